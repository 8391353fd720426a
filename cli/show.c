/* vuicc show: a card's identity, PINs, sequence numbers and applications. */
#include "cli/inspect.h"

static int report(const struct invocation *call, vuicc_card *card, struct node *root)
{
    profile_show(card, root, option_given(call, "secrets"));
    return print_nodes(root, option_given(call, "json") ? nodes_to_json : nodes_to_text);
}

static int run(const struct invocation *call)
{
    return inspect(call, report);
}

const struct command show_command = {
    .name = "show",
    .summary = "Print a card's identity, PINs, sequence numbers and applications",
    .operands = "[CARD]",
    .details = INSPECT_OPERAND_HELP,
    .min_operands = 0,
    .max_operands = 1,
    .shared = TAKES_PROFILE | TAKES_CARD_FILE | TAKES_JSON | TAKES_SECRETS,
    .run = run,
};
