#include "profile/import/draft.h"

#include "base/hex.h"
#include "profile/catalog.h"

#include <string.h>
#include <strings.h>

enum {
    PHRASES_TEXT_MAX = 500,
    SPARE_MEMORY = 64 * 1024,
};

struct draft_file *draft_add(struct draft *draft, struct draft_file *parent, const char *name)
{
    unsigned depth = 1;

    for (const struct draft_file *above = parent; above; above = above->parent)
        depth++;
    if (depth > FS_DEPTH_MAX)
        document_fail(draft->document, "a path has more than %d files", FS_DEPTH_MAX);
    if (++draft->count > DRAFT_FILES_MAX)
        document_fail(draft->document, "more than %d files", DRAFT_FILES_MAX);
    struct draft_file *file = document_alloc(draft->document, sizeof(*file));
    if (!file || draft->document->failed)
        return NULL;

    *file = (struct draft_file){
        .parent = parent,
        .name = name,
        .line = draft->document->line,
        .is = {.shareable = true,
               .fid = parent ? FID_NONE : FID_MF,
               .life_cycle = LIFE_CYCLE_ACTIVATED},
    };
    struct draft_file **place = parent ? &parent->first_child : &draft->mf;
    while (*place)
        place = &(*place)->next_sibling;
    *place = file;
    return file;
}

bool draft_allocate_body(struct draft *draft, struct draft_file *file)
{
    size_t len = file->is.kind == FILE_BER_TLV ? 0 : file->is.size;

    if (file->body.ptr)
        return true;
    if (file->is.size > FILE_SIZE_MAX)
        return document_fail(draft->document, "a file has more than %d bytes", FILE_SIZE_MAX);
    uint8_t *body = document_alloc(draft->document, len + 1);
    if (!body)
        return false;
    file->body = (struct blob){memset(body, 0xFF, len), len};
    return true;
}

bool draft_append(struct draft *draft, struct draft_file *file, struct bytes objects)
{
    if (file->body.len == 0)
        file->body.ptr = document_alloc(draft->document, FILE_SIZE_MAX);
    if (!file->body.ptr)
        return false;

    struct writer body = writer_over(file->body.ptr, FILE_SIZE_MAX);
    body.len = file->body.len;
    writer_bytes(&body, objects);
    file->body.len = body.len;
    return writer_ok(&body) ||
           document_fail(draft->document, "a file has more than %d bytes", FILE_SIZE_MAX);
}

struct node *draft_pins(struct draft *draft, struct draft_file *df)
{
    if (!df->pins)
        df->pins = document_root(draft->document);
    return df->pins;
}

struct draft_file *draft_child(const struct draft_file *df, uint16_t fid)
{
    for (struct draft_file *file = df ? df->first_child : NULL; file; file = file->next_sibling)
        if (file->is.fid == fid && fid != FID_NONE)
            return file;
    return NULL;
}

struct draft_file *draft_at_path(const struct draft_file *df, struct bytes path)
{
    struct draft_file *file = (struct draft_file *)df;
    struct reader in = reader_of(path);

    while (file && reader_left(&in) > 0)
        file = draft_child(file->link ? file->link : file, reader_u16(&in));
    return reader_ok(&in) ? file : NULL;
}

struct bytes draft_record(const struct draft_file *file, unsigned number)
{
    if (!file || number == 0)
        return NO_BYTES;
    return bytes_slice(blob_view(file->body), (size_t)(number - 1) * file->is.record_len,
                       file->is.record_len);
}

struct draft_file *draft_find_adf(const struct draft *draft, struct bytes aid_prefix)
{
    for (struct draft_file *file = draft->mf ? draft->mf->first_child : NULL; file;
         file = file->next_sibling)
        if (file->is.aid.len > 0 && bytes_start_with(file->is.aid, aid_prefix))
            return file;
    return NULL;
}

struct draft_file *draft_next(const struct draft_file *file)
{
    if (file->first_child)
        return file->first_child;
    while (file && !file->next_sibling)
        file = file->parent;
    return file ? file->next_sibling : NULL;
}

static bool is_adf(const struct draft_file *file)
{
    return file->is.aid.len > 0 && file->parent && !file->parent->parent;
}

static bool name_is_usable(const struct draft_file *file, const char *prefix)
{
    static const char allowed[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
                                  "0123456789._-+";
    const char *name = file->name;

    if (!name || strncmp(name, prefix, strlen(prefix)) != 0 || strlen(name) == strlen(prefix) ||
        strlen(name) > FS_NAME_MAX || name[strspn(name, allowed)] != '\0')
        return false;
    for (const struct draft_file *other = file->parent->first_child; other != file;
         other = other->next_sibling)
        if (other->name && strcasecmp(other->name, name) == 0)
            return false;
    return true;
}

static const char *key_of(struct document *document, const struct draft_file *file)
{
    const char *prefix = is_adf(file) ? "ADF." : file->is.kind == FILE_DF ? "DF." : "EF.";

    if (name_is_usable(file, prefix))
        return file->name;
    if (is_adf(file))
        return document_format(document, "%s%s", prefix, hex_show(file->is.aid).text);
    return document_format(document, "%s%04X", prefix, file->is.fid);
}

const char *draft_path(const struct draft *draft, const struct draft_file *file)
{
    if (!file->parent)
        return "MF";
    const char *path = key_of(draft->document, file);
    for (file = file->parent; file->parent; file = file->parent)
        path = document_format(draft->document, "%s/%s", key_of(draft->document, file), path);
    return path;
}

static void write_ef_shape(const struct draft_file *file, struct node *entry)
{
    if (file->is.sfi)
        node_add_hex_uint(entry, "sfi", file->is.sfi, 1);
    else
        node_add_text(entry, "sfi", "none");
    if (file->link)
        return;
    node_add_text(entry, "type", file_kind_names[file->is.kind]);
    if (fcp_has_records(&file->is)) {
        node_add_uint(entry, "record_size", file->is.record_len);
        node_add_uint(entry, "record_count", file->is.record_count);
    } else {
        node_add_uint(entry, "size", file->is.size);
    }
}

static void add_if_any(struct node *entry, const char *key, struct bytes value)
{
    if (value.len > 0)
        node_add_hex(entry, key, value);
}

static void write_description(const struct draft_file *file, struct node *entry)
{
    if (file->parent && file->is.fid == FID_NONE)
        node_add_text(entry, "id", "none");
    else if (file->parent)
        node_add_hex_uint(entry, "id", file->is.fid, 2);
    add_if_any(entry, "aid", file->is.aid);
    if (file->is.kind != FILE_DF)
        write_ef_shape(file, entry);
    if (!file->is.shareable)
        node_add_bool(entry, "shareable", false);
    if (file->is.life_cycle != LIFE_CYCLE_ACTIVATED)
        node_add_hex_uint(entry, "state", file->is.life_cycle, 1);
    add_if_any(entry, "proprietary", file->is.proprietary);
    add_if_any(entry, "pin_template", file->is.pin_template);
}

/* Contents are always given, or a standard name would bring its own. */
static void write_contents(const struct draft_file *file, struct node *entry)
{
    if (file->is.kind == FILE_BER_TLV) {
        node_add_hex(entry, "data", blob_view(file->body));
    } else if (!file->body.ptr) {
        node_add_text(entry, "fill", "FF");
    } else if (fcp_has_records(&file->is)) {
        struct node *records = node_add_list(entry, "records");
        for (unsigned number = 1; number <= file->is.record_count; number++)
            node_add_hex(records, NULL, draft_record(file, number));
    } else {
        node_add_hex(entry, "data", blob_view(file->body));
    }
}

static void write_file(const struct draft *draft, const struct draft_file *file,
                       struct node *parent)
{
    struct document *document = draft->document;
    bool verbatim = file->fcp.len > 0 || file->gsm_response.len > 0;

    document->line = file->line;
    struct node *entry = node_add_map(parent, file->parent ? key_of(document, file) : "files");
    add_if_any(entry, "fcp", file->fcp);
    add_if_any(entry, "gsm_response", file->gsm_response);
    if (!verbatim)
        write_description(file, entry);
    add_if_any(entry, "rule",
               verbatim || file->hidden_rule.len ? file->hidden_rule : file->is.rule);
    if (file->link)
        node_add_text(entry, "link", draft_path(draft, file->link));
    else if (file->is.kind != FILE_DF)
        write_contents(file, entry);
    if (file->pins)
        node_add_copy(file->parent ? entry : parent, "pins", file->pins);
    for (const struct draft_file *child = file->first_child; child && node_ok(entry);
         child = child->next_sibling)
        write_file(draft, child, entry);
}

void draft_write(const struct draft *draft, struct node *root)
{
    size_t memory = SPARE_MEMORY;

    for (const struct draft_file *file = draft->mf; file; file = draft_next(file))
        memory += FS_FILE_OVERHEAD + file->is.size;
    if (memory > FS_DEFAULT_MEMORY)
        node_add_uint(root, "memory", memory);
    write_file(draft, draft->mf, root);
    draft->document->line = 0;
}

struct bytes draft_keep(struct document *document, struct bytes bytes)
{
    uint8_t *copy = document_alloc(document, bytes.len + 1);

    return copy && bytes_copy_exact(copy, bytes.len, bytes) ? bytes_view(copy, bytes.len)
                                                            : NO_BYTES;
}

void phrases_add(struct phrases *phrases, struct document *document, const char *phrase)
{
    const char *text = phrases->text;

    if (text && (strstr(text, phrase) || strstr(text, ", ...")))
        return;
    phrases->count++;
    if (text && strlen(text) > PHRASES_TEXT_MAX)
        phrase = "...";
    phrases->text = document_format(document, "%s%s%s", text ? text : "", text ? ", " : "", phrase);
}
