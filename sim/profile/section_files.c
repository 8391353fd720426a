/* The file system: its memory, its tree, and the identity that the files hold. */
#include "card/element.h"
#include "profile/check.h"
#include "profile/files.h"
#include "profile/identity.h"
#include "profile/sections.h"

#include <string.h>

/* An export of files that fill this much is still a profile of a size that can be read. */
enum {
    MEMORY_MAX = 4 << 20
};

static void load(struct element *element, struct node *profile)
{
    struct fs *fs = element->fs;
    struct store *store = element->platform.store;
    struct node *last = node_get(profile, "last_application");

    STORE_SET(store, fs->settings, memory,
              (uint32_t)node_uint(node_get(profile, "memory"), 0, MEMORY_MAX, FS_DEFAULT_MEMORY));
    STORE_SET(store, fs->settings, reports_memory,
              node_bool(node_get(profile, "report_free_memory"), true));
    files_load(fs, profile);
    STORE_SET(store, fs->settings, terminated, node_bool(node_get(profile, "terminated"), false));
    if (!node_ok(last))
        return;

    struct file *adf = file_by_path(fs->mf, node_text(last, ""));
    if (adf && file_is_adf(adf))
        STORE_SET(store, fs->settings, last_application, adf);
    else
        node_fail(last, "names no ADF");
}

static void export(struct element *element, struct node *profile)
{
    const struct fs_settings *settings = element->fs->settings;

    node_add_uint(profile, "memory", settings->memory);
    if (!settings->reports_memory)
        node_add_bool(profile, "report_free_memory", false);
    if (settings->terminated)
        node_add_bool(profile, "terminated", true);
    if (settings->last_application)
        node_add_text(profile, "last_application", file_key(settings->last_application).text);
    files_export(element->fs, profile);
}

static void show_digits(struct node *report, const char *key, struct digits digits)
{
    if (digits.text[0])
        node_add_text(report, key, digits.text);
    else
        node_add(report, key, NODE_EMPTY);
}

static void show(struct element *element, struct node *report, bool secrets)
{
    const struct fs *fs = element->fs;
    struct identity identity = identity_of(fs);

    (void)secrets;
    show_digits(report, "iccid", identity.iccid);
    show_digits(report, "imsi", identity.imsi);
    node_add_uint(report, "mnc_length", identity.mnc_length);
    show_digits(report, "msisdn", identity.msisdn);
    node_add_uint(report, "files", store_count(element->platform.store, &file_table));
    node_add_uint(report, "free_memory", fs_free_memory(fs));
    if (fs->settings->terminated)
        node_add_bool(report, "terminated", true);

    struct node *list = node_add_list(report, "adfs");
    for (const struct file *adf = fs->mf->first_child; adf; adf = adf->next_sibling) {
        struct node *row = file_is_adf(adf) ? node_add_map(list, NULL) : NULL;
        node_add_text(row, "name", file_label(adf).text);
        node_add_hex(row, "aid", adf->is.aid);
    }
}

/* PATH=HEX writes the start of a file, as UPDATE BINARY would. */
static void set_contents(struct fs *fs, struct node *value)
{
    struct file *file = file_by_path(fs->mf, value->key);
    struct bytes data = node_hex(value, 0, FILE_SIZE_MAX);

    value->used = true;
    if (!file || file_is_df(file))
        node_fail(value, "the card has no such EF");
    else if (file->is.kind != FILE_BER_TLV && data.len > file->is.size)
        node_fail(value, "%zu bytes, but the file has %u", data.len, (unsigned)file->is.size);
    else if (node_ok(value) &&
             (file->is.kind == FILE_BER_TLV ? fs_set_contents(fs, file_target(file), data)
                                            : fs_write(fs, file_target(file), 0, data)) != SW_OK)
        node_fail(value, "%s", fs->platform->log->reason);
}

static void set(struct element *element, struct node *values)
{
    identity_set(element->fs, values);
    for (struct node *value = values->first; node_ok(value); value = value->next)
        if (strstr(value->key, "EF."))
            set_contents(element->fs, value);
}

static void check(struct element *element, struct node *findings)
{
    check_files(element->fs, findings);
}

const struct section files_section = {
    .load = load,
    .export = export,
    .show = show,
    .set = set,
    .set_keys = "iccid imsi mnc_length msisdn smsc spn acc PATH/EF.NAME",
    .check = check,
};
