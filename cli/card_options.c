#include "cli/card_options.h"

#include "cli/output.h"
#include "vpcd-bridge/trace.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void log_to_stderr(void *arg, enum vuicc_log_level level, const char *line)
{
    (void)arg;
    if (level == VUICC_LOG_NOTICE)
        report_notice("%s", line);
    else
        fprintf(stderr, "%s\n", line);
}

vuicc_options *card_options_from(const struct invocation *call, struct error *error)
{
    uint64_t seed = 0;
    vuicc_options *options;
    const char *value;

    if (!option_number(call, "seed", 0, UINT64_MAX, &seed, error))
        return NULL;
    options = vuicc_options_new();
    if (!options) {
        error_no_memory(error);
        return NULL;
    }
    if (option_given(call, "seed"))
        vuicc_options_set_seed(options, seed);
    if (option_given(call, "profile"))
        vuicc_options_set_profile(options, option_value(call, "profile"));
    if (option_given(call, "card"))
        vuicc_options_set_card_file(options, option_value(call, "card"));
    for (size_t position = 0; (value = option_next(call, "set", &position));)
        vuicc_options_add_override(options, value);
    for (size_t position = 0; (value = option_next(call, "plugin-dir", &position));)
        vuicc_options_add_plugin_dir(options, value);
    vuicc_options_set_sync(options, option_given(call, "sync"));
    vuicc_options_set_log(options,
                          option_given(call, "verbose") ? VUICC_LOG_COMMAND : VUICC_LOG_NOTICE,
                          log_to_stderr, NULL);
    return options;
}

bool card_options_check(const vuicc_options *options, enum vuicc_result result, struct error *error)
{
    if (result == VUICC_OK)
        return true;
    if (result == VUICC_BAD_INPUT)
        return error_input(error, "%s", vuicc_options_error(options));
    return error_system(error, "%s", vuicc_options_error(options));
}

vuicc_card *card_options_open(const struct invocation *call, const char *card_file,
                              struct error *error)
{
    vuicc_options *options = card_options_from(call, error);
    vuicc_card *card = NULL;

    if (!options)
        return NULL;
    if (card_file)
        vuicc_options_set_card_file(options, card_file);
    if (!card_options_check(options, vuicc_card_open(options, &card), error))
        card = NULL;
    vuicc_options_free(options);
    return card;
}

static bool stderr_shows_colour(void)
{
    const char *no_colour = getenv("NO_COLOR");
    const char *term = getenv("TERM");

    return isatty(STDERR_FILENO) && !(no_colour && no_colour[0]) && term &&
           strcmp(term, "dumb") != 0;
}

bool card_options_log_format(const struct invocation *call, enum log_format *format,
                             struct error *error)
{
    static const struct {
        const char *name;
        enum log_format format;
    } formats[] = {
        {"text", LOG_TEXT}, {"colour", LOG_COLOUR}, {"color", LOG_COLOUR}, {"json", LOG_JSON}};
    const char *name = option_value(call, "log-format");

    *format = LOG_NOTICES;
    if (option_given(call, "verbose"))
        *format = stderr_shows_colour() ? LOG_COLOUR : LOG_TEXT;
    for (size_t i = 0; name && i < ARRAY_LEN(formats); i++) {
        if (strcmp(name, formats[i].name) == 0) {
            *format = formats[i].format;
            return true;
        }
    }
    return !name || error_input(error, "--log-format %s: not text, colour or json", name);
}

bool card_options_trace(const struct invocation *call, struct trace **trace, struct error *error)
{
    const char *path = option_value(call, "trace");
    const char *address = option_value(call, "gsmtap");

    *trace = path || address ? trace_open(path, address, error) : NULL;
    return *trace || (!path && !address);
}
