/* vuicc export: the whole card as a profile. */
#include "cli/inspect.h"

static int report(const struct invocation *call, vuicc_card *card, struct node *root)
{
    (void)call;
    if (profile_export(card, root))
        print_line("# A vuicc profile. It holds the card's keys and PINs.");
    return print_nodes(root, nodes_to_yaml);
}

static int run(const struct invocation *call)
{
    return inspect(call, report);
}

const struct command export_command = {
    .name = "export",
    .summary = "Print the whole card, secrets included, as a profile",
    .operands = "[CARD]",
    .details = INSPECT_OPERAND_HELP,
    .min_operands = 0,
    .max_operands = 1,
    .shared = TAKES_PROFILE | TAKES_CARD_FILE,
    .run = run,
};
