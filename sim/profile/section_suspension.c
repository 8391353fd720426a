/* A suspended session, so that an exported card can still be resumed. */
#include "card/element.h"
#include "card/suspension.h"
#include "profile/sections.h"

static void load(struct element *element, struct node *profile)
{
    struct node *node = node_get(profile, "suspended");

    if (!node)
        return;

    struct suspension *suspension = store_insert(element->platform.store, &suspension_table);
    if (!suspension) {
        document_no_memory(node->document);
        return;
    }
    node_hex_copy(node_need(node, "token"), suspension->token, sizeof(suspension->token));
    store_set_blob(element->platform.store, suspension, &suspension->state,
                   node_hex(node_need(node, "state"), 0, SUSPENDED_STATE_MAX));
}

static void export(struct element *element, struct node *profile)
{
    const struct suspension *suspension = store_first(element->platform.store, &suspension_table);

    if (!suspension)
        return;

    struct node *node = node_add_map(profile, "suspended");
    node_add_hex(node, "token", BYTES_OF(suspension->token));
    node_add_hex(node, "state", blob_view(suspension->state));
}

static void show(struct element *element, struct node *report, bool secrets)
{
    (void)secrets;
    if (store_first(element->platform.store, &suspension_table))
        node_add_bool(report, "suspended", true);
}

const struct section suspension_section = {.load = load, .export = export, .show = show};
