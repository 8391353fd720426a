/* vuicc create: makes a card file. */
#include "cli/card_options.h"
#include "cli/output.h"

static int run(const struct invocation *call)
{
    struct error error;
    vuicc_options *options = card_options_from(call, &error);

    if (!options)
        return report_error(&error);
    vuicc_options_set_card_file(options, call->operands[0]);
    bool created = card_options_check(options, vuicc_card_create(options), &error);
    vuicc_options_free(options);
    return created ? EXIT_DONE : report_error(&error);
}

const struct command create_command = {
    .name = "create",
    .summary = "make a card file from a profile",
    .operands = "FILE",
    .details = "An existing file is never overwritten.\n",
    .min_operands = 1,
    .max_operands = 1,
    .shared = TAKES_PROFILE,
    .run = run,
};
