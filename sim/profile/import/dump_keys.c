/* A clone's keys and applications: those in sysmocom's vendor files where the dump has them, and
 * else those of a shipped profile. */
#include "profile/import/dump.h"
#include "profile/importers.h"

enum {
    DF_SYSTEM = 0xA515,
    EF_SIM_KEY = 0x6F20,
    EF_CARD_KEYS = 0x6F22,
    EF_AKA_KEY = 0xAF20,
    FCI_TEMPLATE = 0x6F,
};

static struct node *read_shipped(struct document *document, const char *name)
{
    struct document origin = *document;
    struct log quiet = {0};
    struct node *profile = profile_read(document, name, &quiet);

    document->file = origin.file;
    document->line = origin.line;
    document->layer = origin.layer;
    return profile;
}

/* The copy counts as the dump's own, so that a profile that extends the dump overrides it. */
static void adopt(struct node *node)
{
    node->file = node->document->file;
    node->line = 0;
    node->layer = node->document->layer;
    for (struct node *child = node->first; child; child = child->next)
        adopt(child);
}

static struct node *take(struct node *root, const struct node *defaults, const char *key)
{
    const struct node *original = node_find(defaults, key);
    struct node *copy = original ? node_add_copy(root, key, original) : NULL;

    if (copy)
        adopt(copy);
    return copy;
}

static bool was_read(const struct draft_file *file)
{
    return file && file->body.ptr;
}

static void write_authentication(struct dump *dump, struct node *root, const struct node *defaults)
{
    const struct draft_file *key = draft_child(draft_child(dump->draft.mf, DF_SYSTEM), EF_SIM_KEY);
    bool known = was_read(key);

    for (const struct draft_file *adf = dump->draft.mf->first_child; adf; adf = adf->next_sibling) {
        const struct draft_file *own = adf->is.aid.len > 0 ? draft_child(adf, EF_AKA_KEY) : NULL;
        known |= was_read(own);
        key = own ? own : key;
    }
    take(root, defaults, "authentication");
    if (key)
        node_add_text(node_ensure_map(root, "authentication"), "vendor_files", "sysmocom");
    if (!known)
        phrases_add(&dump->defaults, root->document,
                    node_find(root, "gsm_only") ? "Ki" : "K and OPc");
}

static void write_issuer_domain(struct dump *dump, struct node *root, const struct node *defaults)
{
    struct node *issuer = take(root, defaults, "issuer_domain");
    struct bytes fci;
    struct bytes aid;

    if (!issuer)
        return;
    if (tlv_unwrap(dump->isd_fci, FCI_TEMPLATE, &fci) && tlv_find(fci, FCP_DF_NAME, 1, &aid)) {
        node_remove(node_find(issuer, "aid"));
        node_add_hex(issuer, "aid", aid);
        node_add_hex(issuer, "fci", dump->isd_fci);
    }
    if (was_read(draft_child(draft_child(dump->draft.mf, DF_SYSTEM), EF_CARD_KEYS))) {
        node_remove(node_find(issuer, "keys"));
        node_add_bool(issuer, "vendor_files", true);
    } else {
        phrases_add(&dump->defaults, root->document, "SCP and OTA keys");
    }
}

static void write_remote_management(struct dump *dump, struct node *root,
                                    const struct node *defaults)
{
    struct node *all = take(root, defaults, "remote_file_management");
    struct node *next;

    for (struct node *entry = all ? all->first : NULL; entry; entry = next) {
        const struct node *adf = node_find(entry, "adf");
        next = entry->next;
        if (adf && !draft_find_adf(&dump->draft, node_hex(adf, 1, AID_MAX)))
            node_remove(entry);
    }
    if (all)
        phrases_add(&dump->defaults, root->document, "TARs");
}

static void write_ara_m(const struct dump *dump, struct node *root)
{
    struct node *rules = node_add_list(node_add_map(root, "ara_m"), "rules");
    struct reader in = reader_of(writer_view(&dump->ara_m_rules));
    struct tlv rule;

    while (tlv_next(&in, &rule))
        node_add_hex(rules, NULL, rule.whole);
}

void dump_write_keys(struct dump *dump, struct node *root)
{
    const struct node *defaults =
        read_shipped(root->document, node_find(root, "gsm_only") ? "gsm" : "default");

    write_authentication(dump, root, defaults);
    write_issuer_domain(dump, root, defaults);
    write_remote_management(dump, root, defaults);
    if (dump->has_ara_m)
        write_ara_m(dump, root);
}
