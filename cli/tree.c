/* vuicc tree: a card's files. */
#include "cli/inspect.h"

#include <string.h>

static const char *indented_name(const struct node *file)
{
    const char *name = member_text(file, "path", "");
    const char *element = member_text(file, "element", NULL);
    int depth = 1;

    if (strcmp(name, "MF") == 0)
        return element ? document_format(file->document, "MF of element %s", element) : name;
    for (const char *slash; (slash = strchr(name, '/')); name = slash + 1)
        depth++;
    return document_format(file->document, "%*s%s", 2 * depth, "", name);
}

static const char *note(const struct node *file)
{
    const char *state = member_text(file, "state", ""), *link = member_text(file, "link", NULL);
    const char *text =
        link ? document_format(file->document, "-> %s", link) : member_text(file, "aid", "");

    if (strcmp(state, "activated") == 0)
        return text;
    return document_format(file->document, "%s %s", state, text);
}

static void add_row(struct node *table, const struct node *file)
{
    struct node *row = node_add_map(table, NULL);

    node_add_text(row, "file", indented_name(file));
    node_add_text(row, "id", member_text(file, "id", "-"));
    node_add_text(row, "sfi", member_text(file, "sfi", ""));
    node_add_text(row, "type", node_find(file, "size") ? member_text(file, "type", "") : "");
    if (node_find(file, "record_size"))
        node_add_format(row, "size", "%s x %s", member_text(file, "record_count", ""),
                        member_text(file, "record_size", ""));
    else
        node_add_text(row, "size", member_text(file, "size", ""));
    node_add_text(row, "read", member_text(file, "read", ""));
    node_add_text(row, "update", member_text(file, "update", ""));
    node_add_text(row, "note", note(file));
}

static int report(const struct invocation *call, vuicc_card *card, struct node *root)
{
    struct node *files = node_add_list(root, "files");

    if (!profile_tree(card, files) || option_given(call, "json"))
        return print_nodes(root, nodes_to_json);

    struct node *table = node_add_list(root, "table");
    for (const struct node *file = files->first; file; file = file->next)
        add_row(table, file);
    return print_nodes(table, nodes_to_text);
}

static int run(const struct invocation *call)
{
    return inspect(call, report);
}

const struct command tree_command = {
    .name = "tree",
    .summary = "List a card's files, with their sizes and access rules",
    .operands = "[CARD]",
    .details = INSPECT_OPERAND_HELP,
    .min_operands = 0,
    .max_operands = 1,
    .shared = TAKES_PROFILE | TAKES_CARD_FILE | TAKES_JSON,
    .run = run,
};
