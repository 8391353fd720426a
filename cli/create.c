/* vuicc create: makes a card file. */
#include "cli/card_options.h"
#include "cli/create_csv.h"
#include "cli/output.h"

static int create_one(const struct invocation *call)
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

static int run(const struct invocation *call)
{
    const char *csv = option_value(call, "csv");

    return csv ? create_from_csv(call, csv, call->operands[0]) : create_one(call);
}

static const struct option_spec own_options[] = {
    {.name = "csv",
     .value = "KEYS",
     .help = "make a card for each row of this file; FILE is their folder"},
    {0},
};

const struct command create_command = {
    .name = "create",
    .summary = "Make a card file from a profile",
    .operands = "FILE",
    .details = "An existing file is never overwritten.\n",
    .min_operands = 1,
    .max_operands = 1,
    .shared = TAKES_PROFILE,
    .options = own_options,
    .run = run,
};
