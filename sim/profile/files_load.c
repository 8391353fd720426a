/* Makes the file tree: first every file, then what depends on other files. */
#include "fs/pin.h"
#include "profile/access.h"
#include "profile/files.h"
#include "profile/identity.h"

#include <string.h>
#include <strings.h>

enum {
    TAG_APPLICATION = 0x61,
    TAG_AID = 0x4F,
    TAG_LABEL = 0x50,
    LABEL_MAX = 16,
};

struct loader {
    struct fs *fs;
    struct store *store;
    struct planned_file *made, **made_end;
    struct planned_file *waiting, **waiting_end; /* links whose targets come later */
};

static bool refused(const struct loader *loader, const struct node *node, sw_t sw)
{
    if (sw != SW_OK)
        node_fail(node, "%s", loader->fs->platform->log->reason);
    return sw != SW_OK;
}

static bool is_file_key(const char *key)
{
    return strncmp(key, "EF.", 3) == 0 || strncmp(key, "DF.", 3) == 0 ||
           strncmp(key, "ADF.", 4) == 0;
}

static void make_children(struct loader *loader, struct file *df, struct node *node);

static void make_file(struct loader *loader, struct planned_file *plan, struct file *link)
{
    uint8_t buffer[FCP_MAX];
    struct writer fcp = WRITER_OVER(buffer);
    struct node *node = plan->node;

    file_plan(plan, link, &fcp);
    if (!node_ok(node) ||
        refused(loader, node,
                fs_create(loader->fs, plan->parent, writer_view(&fcp), link, &plan->file)))
        return;
    plan->next = NULL;
    *loader->made_end = plan;
    loader->made_end = &plan->next;

    struct file *file = plan->file;
    if (plan->parent && strcasecmp(plan->name, file_key_of_fcp(&file->is).text) != 0)
        store_set_text(loader->store, file, &file->name, plan->name);
    store_set_blob(loader->store, file, &file->gsm_response,
                   node_hex(node_get(node, "gsm_response"), 1, FCP_MAX));
    if (!file_is_df(file) && (!link || plan->contents.given || plan->contents.pattern))
        contents_write(&plan->contents, loader->fs, file, node);
    if (file_is_df(file) && plan->parent) {
        pins_load(loader->fs, file, node);
        make_children(loader, file_target(file), node);
    }
}

/* False when it has to wait for its target. */
static bool make_when_ready(struct loader *loader, struct planned_file *plan)
{
    struct node *link = node_get(plan->node, "link");
    struct file *target = link ? file_by_path(loader->fs->mf, node_text(link, "")) : NULL;

    if (link && !target)
        return false;
    make_file(loader, plan, target ? file_target(target) : NULL);
    return true;
}

static void wait_for_target(struct loader *loader, struct planned_file *plan)
{
    plan->next = NULL;
    *loader->waiting_end = plan;
    loader->waiting_end = &plan->next;
}

static void make_child(struct loader *loader, struct file *df, struct node *node)
{
    struct planned_file *plan = document_alloc(node->document, sizeof(*plan));
    const char *slash = strrchr(node->key, '/');

    if (!plan)
        return;
    node->used = true;
    *plan =
        (struct planned_file){.node = node, .name = slash ? slash + 1 : node->key, .parent = df};
    if (slash)
        plan->parent = file_by_path(
            df, document_format(node->document, "%.*s", (int)(slash - node->key), node->key));
    if (!plan->parent || !file_is_df(plan->parent))
        node_fail(node, "no such directory comes before this");
    else if (!is_file_key(plan->name) || strlen(plan->name) > FS_NAME_MAX)
        node_fail(node, "a name starts with EF., DF. or ADF. and has %d characters at most",
                  FS_NAME_MAX);
    else if (!make_when_ready(loader, plan))
        wait_for_target(loader, plan);
}

static void make_children(struct loader *loader, struct file *df, struct node *node)
{
    for (struct node *child = node->first; node_ok(child); child = child->next)
        if (child->key && is_file_key(child->key))
            make_child(loader, df, child);
}

/* A link may lead to another, so this takes as many rounds as a path has files. */
static void make_waiting(struct loader *loader)
{
    for (unsigned round = 0; loader->waiting && round < FS_DEPTH_MAX; round++) {
        struct planned_file *next, *plan = loader->waiting;

        loader->waiting = NULL;
        loader->waiting_end = &loader->waiting;
        for (; plan; plan = next) {
            next = plan->next;
            if (!make_when_ready(loader, plan))
                wait_for_target(loader, plan);
        }
    }
    if (loader->waiting)
        node_fail(node_get(loader->waiting->node, "link"), "leads to no file");
}

/* TS 102 221 9.2.7: the search goes up from the parent, and ends at an ADF or the MF. */
static struct file *nearest_arr(const struct file *file)
{
    for (const struct file *df = file->parent ? file->parent : file; df; df = df->parent) {
        struct file *arr = file_child(df, df->parent ? FID_ARR : FID_ARR_OF_MF);
        if (arr && arr->is.kind == FILE_LINEAR)
            return arr;
        if (file_is_adf(df))
            break;
    }
    return NULL;
}

/* The record that holds the rule, now or already; 0 when there is no room. */
static unsigned place_rule(struct fs *fs, struct file *arr, struct bytes rule)
{
    unsigned unused = 0;

    for (unsigned number = 1; number <= arr->is.record_count; number++) {
        struct bytes record = file_record(arr, number);
        if (bytes_start_with(record, rule) && bytes_all(bytes_from(record, rule.len), 0xFF))
            return number;
        if (!unused && bytes_all(record, 0xFF))
            unused = number;
    }
    if (!unused || rule.len > arr->is.record_len)
        return 0;
    return fs_write(fs, file_target(arr), (size_t)(unused - 1) * arr->is.record_len, rule) == SW_OK
               ? unused
               : 0;
}

static void encode_rule(const struct loader *loader, const struct planned_file *plan,
                        struct node *access, struct writer *out)
{
    uint8_t buffer[2 * FCP_MAX];
    struct writer rule = WRITER_OVER(buffer);
    struct file *arr = plan->verbatim ? NULL : nearest_arr(plan->file);

    access_encode(access, plan->standard, file_is_df(plan->file), &rule);
    if (!writer_ok(&rule))
        out->failed = true;
    if (!arr) {
        tlv_put(out, FCP_RULE_EXPANDED, writer_view(&rule));
        return;
    }
    unsigned record = place_rule(loader->fs, arr, writer_view(&rule));
    if (record == 0)
        node_fail(access ? access : plan->node,
                  "%s has no free record of %zu bytes for the rule; raise its `record_count` or "
                  "`record_size`",
                  file_path(arr).text, rule.len);
    tlv_put_uint(out, FCP_RULE_REFERENCE, (uint32_t)arr->is.fid << 8 | record, 3);
}

static void read_rule(const struct node *node, struct writer *out)
{
    struct bytes rule = node_hex(node, 0, FCP_MAX), value;

    if (rule.len > 0 && !tlv_unwrap(rule, FCP_RULE_REFERENCE, &value) &&
        !tlv_unwrap(rule, FCP_RULE_COMPACT, &value) && !tlv_unwrap(rule, FCP_RULE_EXPANDED, &value))
        node_fail(node, "expected one whole 8B, 8C or AB object");
    writer_bytes(out, rule);
}

static void write_pin_template(const struct fs *fs, const struct file *df, struct writer *out)
{
    uint8_t buffer[32];
    struct writer references = WRITER_OVER(buffer);

    STORE_FOR_EACH (struct pin, pin, fs->platform->store, &pin_table)
        if (pin_find(fs, df, pin->key_reference) == pin)
            writer_u8(&references, pin->key_reference);
    fcp_write_pin_template(out, writer_view(&references));
}

static void complete_fcp(const struct loader *loader, const struct planned_file *plan)
{
    uint8_t rule_buffer[FCP_MAX], pins_buffer[FCP_MAX], fcp_buffer[FCP_MAX];
    struct writer rule = WRITER_OVER(rule_buffer), pins = WRITER_OVER(pins_buffer);
    struct writer template = WRITER_OVER(fcp_buffer);
    struct node *given = node_later(node_get(plan->node, "access"), node_get(plan->node, "rule"));
    struct file *file = plan->file;
    struct fcp fcp = file->is;

    if (given && strcmp(given->key, "rule") == 0)
        read_rule(given, &rule);
    else if (given || !plan->verbatim)
        encode_rule(loader, plan, given, &rule);
    if (plan->verbatim) {
        store_set_blob(loader->store, file, &file->rule, writer_view(&rule));
    } else {
        fcp.rule = writer_view(&rule);
        if (file_is_df(file) && !node_get(plan->node, "pin_template")) {
            write_pin_template(loader->fs, file, &pins);
            fcp.pin_template = writer_view(&pins);
        }
        fcp_write(&template, &fcp);
    }
    if (!writer_ok(&rule) || !writer_ok(&template))
        node_fail(plan->node, "the FCP or its rule is longer than %d bytes", FCP_MAX);
    if (node_ok(plan->node) && !plan->verbatim)
        refused(loader, plan->node, fs_set_fcp(loader->fs, file, writer_view(&template)));
}

/* TS 102 221 13.1. */
static void list_applications(const struct loader *loader, const struct planned_file *dir)
{
    const struct fcp *shape = &dir->file->is;
    size_t used = 0;

    for (struct file *adf = loader->fs->mf->first_child; adf; adf = adf->next_sibling) {
        uint8_t buffer[RECORD_LEN_MAX];
        struct writer record = writer_over(buffer, shape->record_len);

        if (!file_is_adf(adf))
            continue;
        size_t opened = tlv_open(&record, TAG_APPLICATION);
        tlv_put(&record, TAG_AID, adf->is.aid);
        if (adf->name)
            tlv_put(&record, TAG_LABEL,
                    bytes_slice(bytes_of_text(strchr(adf->name, '.') + 1), 0, LABEL_MAX));
        tlv_close(&record, opened);
        if (!writer_ok(&record) || used == shape->record_count) {
            node_fail(dir->node, "no room for %s; raise `record_count` or `record_size`",
                      file_key(adf).text);
            return;
        }
        refused(loader, dir->node,
                fs_write(loader->fs, dir->file, used++ * shape->record_len, writer_view(&record)));
    }
}

static bool is_unwritten_dir(const struct planned_file *plan)
{
    return plan->standard && plan->standard->fid == FID_DIR && !plan->file->link &&
           !plan->contents.given && !plan->contents.pattern;
}

/* Contents from a profile that extends the one with the `imsi` outweigh it; and so for the rest. */
static void yield_to_later_contents(const struct planned_file *plan, struct node *profile)
{
    static const char *const keys[] = {"ICCID", "iccid", "IMSI", "imsi", "MSISDN", "msisdn"};
    const struct node *contents =
        plan->contents.given ? plan->contents.given : plan->contents.pattern;

    for (size_t i = 0; contents && i < ARRAY_LEN(keys); i += 2) {
        struct node *value = strcmp(plan->name + strlen("EF."), keys[i]) == 0
                                 ? node_find(profile, keys[i + 1])
                                 : NULL;
        const struct file *adf = file_adf(plan->file);

        if (!value || value->layer <= contents->layer ||
            (adf && adf != file_by_path(adf->parent, "ADF.USIM")))
            continue;
        struct digits imsi = imsi_decode(file_contents(plan->file));
        if (strcmp(value->key, "imsi") == 0 && imsi.text[0] && value->text)
            value->text = document_format(profile->document, "%s", imsi.text);
        else
            node_remove(value);
    }
}

void files_load(struct fs *fs, struct node *profile)
{
    struct loader loader = {.fs = fs, .store = fs->platform->store};
    struct planned_file mf = {.node = node_find(profile, "files"), .name = "MF"};

    if (!mf.node) {
        node_fail(profile,
                  "`files` is missing; `extends: default` gives those of the default card");
        return;
    }
    loader.made_end = &loader.made;
    loader.waiting_end = &loader.waiting;
    mf.node->used = true;
    make_file(&loader, &mf, NULL);
    if (!node_ok(profile))
        return;
    pins_load(fs, fs->mf, profile);
    make_children(&loader, fs->mf, mf.node);
    make_waiting(&loader);
    for (struct planned_file *plan = loader.made; plan && node_ok(profile); plan = plan->next) {
        complete_fcp(&loader, plan);
        if (is_unwritten_dir(plan))
            list_applications(&loader, plan);
        yield_to_later_contents(plan, profile);
    }
    if (node_ok(profile))
        identity_set(fs, profile);
}
