/* vuicc set: changes a card file. */
#include "cli/card_options.h"
#include "cli/output.h"
#include "profile/profile.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static const struct option_spec own_options[] = {
    {.name = "plugin-dir",
     .value = "DIR",
     .help = "a further folder of applet plugins",
     .repeatable = true},
    {0},
};

static bool change(const struct invocation *call, struct node *values, struct error *error)
{
    const char *path = call->operands[0];

    for (size_t i = 1; i < call->operand_count; i++)
        profile_add_value(values, call->operands[i]);
    if (!node_ok(values))
        return false;
    /* Opening would make the file. */
    if (access(path, F_OK) != 0)
        return error_input(error, "%s: %s; `vuicc create` makes a card file", path,
                           strerror(errno));

    vuicc_card *card = card_options_open(call, path, error);
    bool changed = card && profile_set(card, values);
    vuicc_card_close(card);
    return changed;
}

static int run(const struct invocation *call)
{
    struct error error;
    struct document document = document_of(&error);
    bool changed = change(call, document_root(&document), &error);

    document_free(&document);
    return changed ? EXIT_DONE : report_error(&error);
}

const struct command set_command = {
    .name = "set",
    .summary = "Change values in a card file",
    .operands = "FILE KEY=VALUE...",
    .details = "The keys are those of --set, such as imsi, k, opc, sqn and pin1; vuicc-set(1) "
               "lists them.\n"
               "All the values are stored, or none.\n",
    .min_operands = 2,
    .max_operands = ANY_NUMBER,
    .options = own_options,
    .run = run,
};
