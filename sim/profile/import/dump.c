/* A dump's files and their contents. */
#include "profile/import/dump.h"

#include "base/hex.h"
#include "base/lines.h"
#include "fs/context.h"

#include <string.h>
#include <strings.h>

enum {
    FCI_TEMPLATE = 0x6F,
    DIR_APPLICATION = 0x61,
    DIR_AID = 0x4F,
    PROPRIETARY_LINK_PATH = 0x9B, /* seen on the sysmoUSIM-SJS1 */
    ARA_M_RULES_MAX = 65535,
};

/* An fsdump that starts below the MF gives only the names of the DFs above. */
static const struct {
    const char *name;
    const char *id;
} well_known[] = {
    {"DF.TELECOM", "7F10"},
    {"DF.GSM", "7F20"},
    {"ADF.USIM", "A0000000871002"},
    {"ADF.ISIM", "A0000000871004"},
};

struct dump dump_of(struct document *document)
{
    struct dump dump = {.draft = {.document = document},
                        .ara_m_rules = writer_growing(ARA_M_RULES_MAX)};

    draft_add(&dump.draft, NULL, "MF");
    return dump;
}

struct bytes dump_hex(struct dump *dump, struct bytes text, const char *what)
{
    struct document *document = dump->draft.document;
    size_t room = text.len / 2 + 1;
    uint8_t *buffer = document_alloc(document, room);

    if (!buffer)
        return NO_BYTES;
    struct writer out = writer_over(buffer, room);
    const char *fault = hex_decode(text, &out);
    if (fault)
        document_fail(document, "%s: %s", what, fault);
    return fault ? NO_BYTES : writer_view(&out);
}

void dump_path_add(struct dump *dump, struct dump_path *path, struct bytes name, struct bytes id)
{
    struct document *document = dump->draft.document;

    if (path->len == 0 && text_is(name, "MF"))
        return;
    if (path->len + 1 >= FS_DEPTH_MAX) {
        document_fail(document, "a path has more than %d files", FS_DEPTH_MAX);
        return;
    }
    for (size_t i = 0; i < ARRAY_LEN(well_known) && id.len == 0; i++)
        if (text_is(name, well_known[i].name))
            id = dump_hex(dump, bytes_of_text(well_known[i].id), "identifier");
    const char *copy = (const char *)draft_keep(document, name).ptr;
    path->steps[path->len++] = (struct dump_step){copy ? copy : "", id};
}

static struct draft_file *child_named(const struct draft_file *df, const char *name)
{
    for (struct draft_file *file = df->first_child; file; file = file->next_sibling)
        if (strcasecmp(file->name, name) == 0)
            return file;
    return NULL;
}

static struct draft_file *add_step(struct dump *dump, struct draft_file *df,
                                   const struct dump_step *step)
{
    struct draft_file *file = draft_add(&dump->draft, df, step->name);

    if (file && step->id.len == 2)
        file->is.fid = (uint16_t)bytes_to_uint(step->id);
    else if (file && step->id.len >= AID_MIN && step->id.len <= AID_MAX && !df->parent)
        file->is.aid = step->id;
    else
        document_fail(dump->draft.document, "the dump does not give the identifier of %s",
                      step->name);
    return dump->draft.document->failed ? NULL : file;
}

static struct draft_file *parent_of(struct dump *dump, const struct dump_path *path)
{
    struct draft_file *df = dump->draft.mf;

    for (size_t i = 0; i + 1 < path->len && df; i++) {
        struct draft_file *next = child_named(df, path->steps[i].name);
        if (next && next->is.kind != FILE_DF)
            document_fail(dump->draft.document, "%s is no DF", next->name);
        df = next ? next : add_step(dump, df, &path->steps[i]);
    }
    return dump->draft.document->failed ? NULL : df;
}

static void add_application(struct dump *dump, const char *name, struct bytes response)
{
    if (strcasecmp(name, "ADF.ARA-M") == 0)
        dump->has_ara_m = true;
    else if (strcasecmp(name, "ADF.ISD") == 0)
        dump->isd_fci = response;
    else
        phrases_add(&dump->left_out, dump->draft.document, name);
}

static bool read_response(struct document *document, struct bytes response, struct fcp *is)
{
    uint8_t buffer[FCP_MAX];
    struct writer made = WRITER_OVER(buffer);

    if (bytes_at(response, 0) != FCP_TEMPLATE) {
        if (!fs_fcp_from_gsm(response, &made))
            return document_fail(document, "neither an FCP nor a TS 51.011 response");
        response = draft_keep(document, writer_view(&made));
    }
    const char *fault = fcp_parse(response, is);
    return !fault || document_fail(document, "FCP: %s", fault);
}

struct draft_file *dump_add(struct dump *dump, const struct dump_path *path, struct bytes response)
{
    struct document *document = dump->draft.document;
    const char *name = path->len > 0 ? path->steps[path->len - 1].name : "MF";
    struct fcp is;

    if (response.len == 0 || bytes_at(response, 0) == FCI_TEMPLATE) {
        add_application(dump, name, response);
        return NULL;
    }
    struct draft_file *file = parent_of(dump, path);
    if (!file || !read_response(document, response, &is))
        return NULL;
    if (path->len > 0) {
        /* pySim has two names for some identifiers, and so dumps those files twice. */
        struct draft_file *df = file;
        file = child_named(df, name);
        if (!file && is.aid.len == 0)
            file = draft_child(df, is.fid);
        if (!file)
            file = draft_add(&dump->draft, df, name);
    }
    if (!file)
        return NULL;
    if ((file->first_child || !file->parent) && is.kind != FILE_DF) {
        document_fail(document, "%s is no DF", name);
        return NULL;
    }
    if (is.size != file->is.size || is.kind != file->is.kind || is.kind == FILE_BER_TLV)
        file->body = (struct blob){0};
    file->is = is;
    file->line = document->line;
    *(bytes_at(response, 0) == FCP_TEMPLATE ? &file->fcp : &file->gsm_response) = response;
    return file;
}

struct draft_file *dump_add_bare(struct dump *dump, const struct dump_path *path,
                                 enum file_kind kind)
{
    struct draft_file *df = path->len > 0 ? parent_of(dump, path) : NULL;
    struct draft_file *file = df ? add_step(dump, df, &path->steps[path->len - 1]) : NULL;

    if (file) {
        file->is.kind = kind;
        phrases_add(&dump->defaults, dump->draft.document, "FCPs");
    }
    return file;
}

static bool is_bare(const struct draft_file *file)
{
    return file->fcp.len == 0 && file->gsm_response.len == 0;
}

static void write_body(struct dump *dump, struct draft_file *file, size_t offset, struct bytes data)
{
    if (!draft_allocate_body(&dump->draft, file))
        return;
    struct writer body = writer_over(file->body.ptr, file->body.len);
    body.len = file->body.len;
    writer_patch(&body, offset, data);
}

void dump_set_binary(struct dump *dump, struct draft_file *file, size_t offset, struct bytes data)
{
    struct document *document = dump->draft.document;

    if (is_bare(file) && !file->body.ptr)
        file->is.size = (uint32_t)(offset + data.len);
    if (file->is.kind != FILE_TRANSPARENT)
        document_fail(document, "%s is no transparent file", file->name);
    else if (offset + data.len > file->is.size)
        document_fail(document, "%zu bytes for %s, which has %u", offset + data.len, file->name,
                      file->is.size);
    else
        write_body(dump, file, offset, data);
}

static void add_bare_record(struct dump *dump, struct draft_file *file, struct bytes data)
{
    if (data.len == 0 || data.len > RECORD_LEN_MAX || !draft_append(&dump->draft, file, data))
        return;
    if (file->is.record_count++ == 0)
        file->is.record_len = (uint8_t)data.len;
    file->is.size = (uint32_t)file->body.len;
}

void dump_set_record(struct dump *dump, struct draft_file *file, unsigned number, struct bytes data)
{
    struct document *document = dump->draft.document;

    if (is_bare(file) && number == file->is.record_count + 1U && number <= RECORDS_MAX)
        add_bare_record(dump, file, data);
    if (!fcp_has_records(&file->is))
        document_fail(document, "%s has no records", file->name);
    else if (number < 1 || number > file->is.record_count)
        document_fail(document, "record %u of %s, which has %u", number, file->name,
                      file->is.record_count);
    else if (data.len != file->is.record_len)
        document_fail(document, "%zu bytes for a record of %s, which has %u", data.len, file->name,
                      file->is.record_len);
    else
        write_body(dump, file, (number - 1) * data.len, data);
}

void dump_set_object(struct dump *dump, struct draft_file *file, uint32_t tag, struct bytes value)
{
    uint8_t buffer[8];
    struct writer header = WRITER_OVER(buffer);

    if (file->is.kind != FILE_BER_TLV) {
        document_fail(dump->draft.document, "%s is no BER-TLV file", file->name);
        return;
    }
    tlv_put_tag(&header, tag);
    tlv_put_length(&header, value.len);
    draft_append(&dump->draft, file, writer_view(&header));
    draft_append(&dump->draft, file, value);
    if (is_bare(file))
        file->is.size = (uint32_t)file->body.len;
}

/* A path gives only the start of an AID. Where the ADF's own FCP is missing, EF.DIR has the rest.
 */
static void complete_aid(const struct dump *dump, struct draft_file *adf)
{
    const struct draft_file *dir = draft_child(dump->draft.mf, FID_DIR);
    struct bytes entry;
    struct bytes aid;

    for (unsigned number = 1; dir && number <= dir->is.record_count; number++) {
        if (tlv_find(draft_record(dir, number), DIR_APPLICATION, 0, &entry) &&
            tlv_find(entry, DIR_AID, 0, &aid) && aid.len <= AID_MAX &&
            bytes_start_with(aid, adf->is.aid)) {
            adf->is.aid = aid;
            return;
        }
    }
}

static struct draft_file *link_target(const struct dump *dump, const struct draft_file *file)
{
    struct bytes path;

    if (!file->body.ptr || !tlv_find(file->is.proprietary, PROPRIETARY_LINK_PATH, 4, &path) ||
        bytes_to_uint(bytes_slice(path, 0, 2)) != FID_MF)
        return NULL;
    struct draft_file *target = draft_at_path(dump->draft.mf, bytes_from(path, 2));
    if (!target || tlv_find(target->is.proprietary, PROPRIETARY_LINK_PATH, 0, &path))
        return NULL;
    return target->is.kind == file->is.kind && target->is.record_len == file->is.record_len &&
                   bytes_equal(blob_view(target->body), blob_view(file->body))
               ? target
               : NULL;
}

static void complete_files(struct dump *dump)
{
    struct document *document = dump->draft.document;
    unsigned unread = 0;

    for (struct draft_file *file = dump->draft.mf; file; file = draft_next(file)) {
        if (is_bare(file) && file->is.kind == FILE_DF)
            phrases_add(&dump->defaults, document, "FCPs of DFs");
        if (is_bare(file) && file->is.aid.len > 0)
            complete_aid(dump, file);
        file->link = link_target(dump, file);
        unread += file->is.kind != FILE_DF && !file->body.ptr;
    }
    if (unread > 0)
        phrases_add(&dump->defaults, document,
                    document_format(document, "contents of %u file%s (FF)", unread,
                                    unread == 1 ? "" : "s"));
}

static bool is_gsm_only(const struct dump *dump)
{
    for (const struct draft_file *file = dump->draft.mf; file; file = draft_next(file))
        if (file->fcp.len > 0 || file->gsm_response.len > 0)
            return file->gsm_response.len > 0;
    return !draft_find_adf(&dump->draft, NO_BYTES);
}

static void write_clone(struct dump *dump, struct node *root, struct log *log)
{
    struct document *document = root->document;

    if (dump->atr.len > 0)
        node_add_hex(root, "atr", dump->atr);
    else
        phrases_add(&dump->defaults, document, "ATR");
    if (is_gsm_only(dump))
        node_add_bool(root, "gsm_only", true);
    node_add_bool(root, "report_free_memory", false);

    uint32_t adm1_rights = dump_derive_pins(dump);
    dump_write_keys(dump, root);
    complete_files(dump);
    dump_derive_rules(dump, adm1_rights);
    draft_write(&dump->draft, root);
    if (!node_ok(root))
        return;
    log_notice(log, "%s: not in the dump, so default unless --set: %s%s%s%s", document->file,
               dump->defaults.text, dump->left_out.text ? "; not cloned: " : "",
               dump->left_out.text ? dump->left_out.text : "",
               dump->cut_short ? "; the dump ends early, so files may be missing" : "");
}

void dump_finish(struct dump *dump, struct node *root, struct log *log)
{
    root->document->line = 0;
    if (node_ok(root) && !dump->draft.mf->first_child && is_bare(dump->draft.mf) &&
        !dump->has_ara_m)
        document_fail(root->document, "the dump holds no file");
    if (node_ok(root))
        write_clone(dump, root, log);
    writer_free(&dump->ara_m_rules);
}
