/* vuicc apdu: sends commands and prints the answers. */
#include "base/hex.h"
#include "cli/output.h"
#include "cli/terminal.h"

enum {
    COMMAND_MAX = 4 + 3 + 65535 + 2 /* ISO/IEC 7816-4 5.1, with extended lengths */
};

static bool decode(const struct invocation *call, size_t index, struct writer *command,
                   struct error *error)
{
    const char *problem;

    writer_truncate(command, 0);
    problem = hex_decode(bytes_of_text(call->operands[index]), command);
    if (problem)
        return error_input(error, "command %zu: %s", index + 1, problem);
    if (command->len < 4)
        return error_input(error,
                           "command %zu: shorter than the four bytes of a header; "
                           "put a command that has spaces in quotes",
                           index + 1);
    return true;
}

static void print_response(struct response response)
{
    print_hex(stdout, response.data);
    printf("%s%04X\n", response.data.len ? " " : "", response.sw);
    fflush(stdout);
}

static json_t *describe(struct bytes command, struct response response, const char *reason)
{
    return json_pack("{s:o, s:o, s:o, s:s, s:s*}", "command", json_hex(command), "data",
                     json_hex(response.data), "sw", json_sprintf("%04X", response.sw), "meaning",
                     sw_meaning(response.sw), "reason", reason[0] ? reason : NULL);
}

/* Without a report, prints each answer as it comes. */
static bool send_all(const struct invocation *call, struct terminal *terminal,
                     struct writer *command, json_t *report, struct error *error)
{
    bool raw = option_given(call, "raw");

    for (size_t i = 0; i < call->operand_count; i++) {
        struct response response;

        if (!decode(call, i, command, error) ||
            !(raw ? terminal_exchange : terminal_command)(terminal, writer_view(command), &response,
                                                          error))
            return false;
        if (!report)
            print_response(response);
        else if (json_array_append_new(
                     report, describe(writer_view(command), response, terminal_reason(terminal))))
            return error_no_memory(error);
    }
    return true;
}

static int run_with(const struct invocation *call, struct writer *command)
{
    struct error error;
    struct terminal *terminal;
    json_t *report;
    int status;

    /* A mistake in a late command must not leave the early ones done. */
    for (size_t i = 0; i < call->operand_count; i++)
        if (!decode(call, i, command, &error))
            return report_error(&error);
    terminal = terminal_open(call, &error);
    if (!terminal)
        return report_error(&error);
    report = option_given(call, "json") ? json_array() : NULL;
    status = send_all(call, terminal, command, report, &error) ? EXIT_DONE : report_error(&error);
    if (option_given(call, "json") && print_json(report) != EXIT_DONE)
        status = EXIT_FAILED;
    return terminal_close(terminal) ? status : EXIT_FAILED;
}

static int run(const struct invocation *call)
{
    struct writer command = writer_growing(COMMAND_MAX);
    int status = run_with(call, &command);

    writer_free(&command);
    return status;
}

const struct command apdu_command = {
    .name = "apdu",
    .summary = "Send commands to a card and print the answers",
    .operands = "HEX...",
    .details = "Each argument is one command. Each answer is one line: DATA SW, or SW alone.\n"
               "The exit status is 0 whatever the status words; -v says why one was refused.\n"
               "\n"
               "  vuicc apdu 00A4000C022FE2 00B000000A\n",
    .min_operands = 1,
    .max_operands = ANY_NUMBER,
    .shared = TAKES_TERMINAL | TAKES_JSON,
    .options =
        (const struct option_spec[]){
            {"raw", .help = "send exactly these TPDUs: do not follow 61xx and 6Cxx"},
            {0},
        },
    .run = run,
};
