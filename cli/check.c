/* vuicc check: what would make a device reject the card. */
#include "cli/inspect.h"

static int report(const struct invocation *call, vuicc_card *card, struct node *root)
{
    struct node *findings = node_add_list(root, "findings");

    if (!profile_check(card, findings))
        return EXIT_FAILED;
    if (option_given(call, "json"))
        return print_nodes(root, nodes_to_json) != EXIT_DONE || findings->first ? EXIT_FAILED
                                                                                : EXIT_DONE;
    for (const struct node *finding = findings->first; finding; finding = finding->next) {
        const char *element = member_text(finding, "element", NULL);
        print_line("%s%s: %s [%s]",
                   element ? document_format(root->document, "element %s: ", element) : "",
                   member_text(finding, "where", ""), member_text(finding, "problem", ""),
                   member_text(finding, "rule", ""));
    }
    if (!findings->first)
        print_line("no problems found");
    return findings->first ? EXIT_FAILED : EXIT_DONE;
}

static int run(const struct invocation *call)
{
    return inspect(call, report);
}

const struct command check_command = {
    .name = "check",
    .summary = "Find what would make a device reject a card",
    .operands = "[CARD]",
    .details = INSPECT_OPERAND_HELP "The exit status is 1 when there is a finding.\n",
    .min_operands = 0,
    .max_operands = 1,
    .shared = TAKES_PROFILE | TAKES_CARD_FILE | TAKES_JSON,
    .run = run,
};
