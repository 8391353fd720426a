/* vuicc handset: plays the phone. */
#include "cli/handset/phone.h"
#include "cli/output.h"
#include "profile/source.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    DEFAULT_TIMEOUT = 10,
    DEFAULT_POLL = 30,
    SECONDS_MAX = 86400,
};

/* What this phone can do (TS 102 223 5.2), by byte number less one. The bits are as
 * Wireshark's dissector names them. */
static const uint8_t default_profile[] = {
    [0] = 0xFF,  /* downloads, menu selection, timers, call control */
    [1] = 0xFF,  /* results, MO short message control, UCS2 */
    [2] = 0xFF,  /* DISPLAY TEXT to REFRESH */
    [3] = 0x7F,  /* SELECT ITEM to PROVIDE LOCAL INFORMATION */
    [4] = 0xFF,  /* SET UP EVENT LIST and its events */
    [5] = 0xFF,  /* more events */
    [7] = 0xDF,  /* TIMER MANAGEMENT, date and time, idle text */
    [8] = 0xEB,  /* DTMF, language, browser, access technology */
    [11] = 0x1F, /* the channel commands */
    [12] = 0xE2, /* seven channels, on a packet bearer */
    [16] = 0x43, /* TCP and UDP as a client, E-UTRAN */
    [17] = 0x40, /* IMEISV */
    [21] = 0x02, /* battery state */
    [24] = 0xFD, /* the events that `event` can send: browsing status to access technologies */
    [25] = 0x03, /* CSG cell selection, contactless state */
    [29] = 0x08, /* REFRESH for steering of roaming */
    [30] = 0x60, /* the IMS events */
    [32] = 0x04, /* poll interval negotiation */
};

/* Network 001-01, tracking area 1, cell 1 (TS 31.111 8.19). */
#define DEFAULT_LOCATION BYTES(0x00, 0xF1, 0x10, 0x00, 0x01, 0x00, 0x00, 0x00, 0x1F)

static bool read_word(const struct invocation *call, const char *name, const char *characters,
                      const char *what, char *word, size_t size, struct error *error)
{
    const char *value = option_value(call, name);

    if (!value)
        return true;
    if (strlen(value) != size - 1 || value[strspn(value, characters)])
        return error_input(error, "--%s takes %zu %s", name, size - 1, what);
    memcpy(word, value, size);
    return true;
}

static bool read_options(const struct invocation *call, struct phone *phone, struct writer *profile,
                         struct error *error)
{
    uint64_t timeout = DEFAULT_TIMEOUT, poll = DEFAULT_POLL, redirect = 0;
    struct writer location = WRITER_OVER(phone->location);

    if (!option_number(call, "timeout", 1, SECONDS_MAX, &timeout, error) ||
        !option_number(call, "poll", 1, SECONDS_MAX, &poll, error) ||
        !option_number(call, "redirect", 1, UINT16_MAX, &redirect, error) ||
        !option_hex(call, "terminal-profile", profile, error) ||
        !option_hex(call, "location", &location, error) ||
        !read_word(call, "imei", "0123456789", "digits", phone->imei, sizeof(phone->imei), error) ||
        !read_word(call, "language", "abcdefghijklmnopqrstuvwxyz", "small letters", phone->language,
                   sizeof(phone->language), error))
        return false;
    if (!option_given(call, "location"))
        writer_bytes(&location, DEFAULT_LOCATION);
    if (!option_given(call, "terminal-profile"))
        writer_bytes(profile, BYTES_OF(default_profile));
    if (!writer_ok(&location) || location.len < LOCATION_MIN)
        return error_input(error, "--location takes %d to %zu bytes", LOCATION_MIN,
                           sizeof(phone->location));
    if (!writer_ok(profile) || profile->len == 0)
        return error_input(error, "--terminal-profile takes 1 to 255 bytes");
    phone->location_len = location.len;
    phone->profile = writer_view(profile);
    phone->timeout_seconds = (unsigned)timeout;
    phone->first_poll_seconds = (unsigned)poll;
    phone->redirect_port = (uint16_t)redirect;
    phone->allow_remote = option_given(call, "allow-remote");
    return true;
}

/* A file may be in any encoding that a profile may; a pipe is read as it comes, in UTF-8. */
static bool open_input(const char *path, struct input *input, struct document *memory)
{
    bool standard = !path || strcmp(path, "-") == 0;
    struct stat status;
    struct bytes raw;

    input->name = memory->file = standard ? "standard input" : path;
    input->interactive = standard && isatty(STDIN_FILENO);
    if (standard || stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
        input->fd = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
        return input->fd >= 0 || error_input(memory->error, "%s: %s", path, strerror(errno));
    }
    const char *problem = source_read(memory, path, &raw);
    if (problem)
        return error_input(memory->error, "%s: %s", path, problem);
    input->fd = -1;
    input->script = source_text(memory, raw);
    return !memory->failed;
}

static void prompt(const struct phone *phone)
{
    if (phone->input.interactive && !phone->done) {
        fputs("> ", stdout);
        fflush(stdout);
    }
}

static void play(struct phone *phone)
{
    phone_start(phone);
    if (phone->input.interactive && !phone->done)
        puts(phone->menu.len ? "Choose an entry by its number; ? lists the commands."
                             : "The card has no menu; ? lists the commands.");
    prompt(phone);
    while (!phone->done) {
        const char *line = input_take(phone);
        size_t printed = phone->unmatched.len;

        if (!line && phone->input.ended)
            break;
        if (line)
            phone_obey(phone, line);
        phone_idle(phone, line ? 0 : NEVER, !line);
        if (line || phone->unmatched.len != printed)
            prompt(phone);
    }
    if (!phone->input.interactive)
        phone_drain(phone);
}

static int run(const struct invocation *call)
{
    uint8_t buffer[APDU_DATA_MAX];
    struct writer profile = WRITER_OVER(buffer);
    struct phone phone = {.imei = "001010000000008", .language = "en"};
    struct error error;
    struct document memory = document_of(&error);

    if (read_options(call, &phone, &profile, &error) &&
        open_input(call->operands[0], &phone.input, &memory))
        phone.terminal = terminal_open(call, &error);
    if (phone.terminal) {
        play(&phone);
        phone_end_session(&phone);
        if (!terminal_close(phone.terminal) && phone.status == EXIT_DONE)
            phone.status = EXIT_FAILED;
    } else {
        phone.status = report_error(&error);
    }
    writer_free(&phone.unmatched);
    document_free(&memory);
    if (phone.input.fd > STDIN_FILENO)
        close(phone.input.fd);
    return phone.status;
}

static const struct option_spec options[] = {
    {"allow-remote", .help = "let channels reach addresses other than loopback"},
    {"redirect", "PORT", .help = "connect every channel to this port of 127.0.0.1"},
    {"timeout", "SECONDS", .help = "how long to wait for an expected text or a peer (10)"},
    {"poll", "SECONDS", .help = "the poll interval until the card sets one (30)"},
    {"terminal-profile", "HEX", .help = "what the phone says that it can do"},
    {"location", "HEX", .help = "the location information to start with"},
    {"imei", "DIGITS", .help = "the phone's IMEI"},
    {"language", "CODE", .help = "the phone's language (en)"},
    {0},
};

const struct command handset_command = {
    .name = "handset",
    .summary = "Play the phone: menus, input, timers, BIP",
    .operands = "[SCRIPT]",
    .details = "Reads commands and answers from SCRIPT or standard input, one on each line;\n"
               "? lists them. For example:\n"
               "\n"
               "  echo Hello | vuicc handset --profile toolkit\n",
    .max_operands = 1,
    .shared = TAKES_TERMINAL,
    .options = options,
    .run = run,
};
