/* Files from templates and from generic file management. */
#include "base/hex.h"
#include "profile/import/saip.h"

#include <string.h>

enum {
    FCP_LINK_PATH = 0xC7,
    FID_IOT_USIM = 0x7FF0,
    PATH_LEN_MAX = 2 * FS_DEPTH_MAX,
    PATTERN_MAX = 200,
};

/* The tags of the steps that make and fill a file. */
struct step_tags {
    uint32_t descriptor, offset, content;
};

static const struct step_tags template_tags = {DER_CONSTRUCTED | 1, DER_FIELD | 2, DER_FIELD | 3};
static const struct step_tags management_tags = {FCP_TEMPLATE, DER_INTEGER, DER_FIELD | 1};

/* The file that is being filled. */
struct cursor {
    struct draft_file *file;
    size_t offset;
};

struct draft_file *saip_file_at(struct saip *saip, struct bytes path)
{
    bool from_mf = bytes_to_uint(bytes_slice(path, 0, 2)) == FID_MF;
    struct draft_file *file = draft_at_path(saip->draft.mf, bytes_from(path, from_mf ? 2 : 0));

    if (!file)
        saip_fail(saip, "there is no file at the path %s", path.len ? hex_show(path).text : "3F00");
    return file && file->link ? file->link : file;
}

/* TS 102 221 table 11.5. */
static void read_descriptor(struct saip *saip, struct bytes descriptor, struct fcp *is)
{
    uint8_t byte = bytes_at(descriptor, 0);
    uint64_t record_len = bytes_to_uint(bytes_slice(descriptor, 2, 2));

    is->shareable = byte & 0x40;
    if ((byte & 0x3F) == 0x38)
        is->kind = FILE_DF;
    else if ((byte & 0x3F) == 0x39)
        is->kind = FILE_BER_TLV;
    else if ((byte & 0x37) == 0x01)
        is->kind = FILE_TRANSPARENT;
    else if ((byte & 0x33) == 0x02)
        is->kind = byte & 0x04 ? FILE_CYCLIC : FILE_LINEAR;
    else
        saip_fail(saip, "the file descriptor %02X is not known", byte);
    if (record_len > RECORD_LEN_MAX)
        saip_fail(saip, "records of %u bytes; %d at most", (unsigned)record_len, RECORD_LEN_MAX);
    if (record_len > 0)
        is->record_len = (uint8_t)record_len;
}

/* How far the steps up to the next file write. */
static size_t extent_of(struct bytes steps, const struct step_tags *tags)
{
    struct reader in = reader_of(steps);
    size_t extent = 0;
    struct tlv step;

    while (tlv_next(&in, &step) && (step.tag == tags->offset || step.tag == tags->content))
        extent += step.tag == tags->offset ? (uint16_t)bytes_to_uint(step.value) : step.value.len;
    return extent;
}

/* Where neither the package nor the template has a size, the contents give it. */
static void settle_size(struct saip *saip, struct draft_file *file, struct bytes fcp, size_t extent)
{
    struct fcp *is = &file->is;
    struct bytes given = saip_get(saip, fcp, FCP_SIZE, 0, 4, "efFileSize");
    struct bytes proprietary = saip_get(saip, fcp, FCP_PROPRIETARY, 0, SIZE_MAX, "proprietary");
    struct bytes most = saip_get(saip, proprietary, PROPRIETARY_MAXIMUM_SIZE, 1, 4, "maximum size");
    size_t size = fcp_has_records(is) ? (size_t)is->record_len * is->record_count : is->size;

    if (given.ptr)
        size = bytes_to_uint(given);
    else if (size == 0)
        size = most.ptr ? bytes_to_uint(most) : extent;
    if (size == 0 && !given.ptr && is->kind != FILE_BER_TLV)
        saip_fail(saip, "EF %04X needs efFileSize", is->fid);
    if (size > FILE_SIZE_MAX)
        saip_fail(saip, "EF %04X has %zu bytes; %d at most", is->fid, size, FILE_SIZE_MAX);
    is->size = (uint32_t)size;
    if (!fcp_has_records(is))
        return;

    size_t count = is->record_len ? (size + is->record_len - 1) / is->record_len : 0;
    if (count < 1 || count > RECORDS_MAX || (given.ptr && size % is->record_len != 0))
        saip_fail(saip, "EF %04X: %zu bytes are not 1 to %d records of %u", is->fid, size,
                  RECORDS_MAX, is->record_len);
    is->record_count = (uint8_t)count;
    is->size = (uint32_t)(count * is->record_len);
}

/* A lone record number means EF.ARR of the MF for the MF and its children, and else 6F06. */
static struct bytes rule_object(struct saip *saip, const struct draft_file *file,
                                struct bytes reference)
{
    uint8_t buffer[8];
    struct writer out = WRITER_OVER(buffer);
    size_t opened = tlv_open(&out, FCP_RULE_REFERENCE);

    if (reference.len == 1)
        writer_u16(&out, file->parent && file->parent->parent ? FID_ARR : FID_ARR_OF_MF);
    else if (reference.len != 3)
        saip_fail(saip, "file %04X needs securityAttributesReferenced of 1 or 3 bytes",
                  file->is.fid);
    writer_bytes(&out, reference);
    tlv_close(&out, opened);
    return draft_keep(saip->document, writer_view(&out));
}

/* The package lists only the key references. */
static struct bytes pin_template(struct saip *saip, struct bytes fcp)
{
    struct bytes references = saip_get(saip, fcp, FCP_PIN_TEMPLATE, 0, 27, "pinStatusTemplateDO");
    uint8_t buffer[FCP_MAX];
    struct writer out = WRITER_OVER(buffer);

    if (references.len == 0)
        return NO_BYTES;
    fcp_write_pin_template(&out, references);
    return draft_keep(saip->document, writer_view(&out));
}

/* The patterns are used up when the file is made; the rest stays in its FCP. */
static struct bytes lasting_proprietary(struct saip *saip, struct bytes proprietary)
{
    uint8_t special = saip_byte(saip, proprietary, PROPRIETARY_SPECIAL_FILE, 0, "special file");
    struct bytes most = saip_get(saip, proprietary, PROPRIETARY_MAXIMUM_SIZE, 1, 4, "maximum size");
    uint8_t buffer[16];
    struct writer out = WRITER_OVER(buffer);

    if (most.ptr)
        tlv_put_uint(&out, PROPRIETARY_MAXIMUM_SIZE, min_size(bytes_to_uint(most), FILE_SIZE_MAX),
                     2);
    if (special)
        tlv_put_uint(&out, PROPRIETARY_SPECIAL_FILE, special, 1);
    return draft_keep(saip->document, writer_view(&out));
}

/* A pattern is its head, then the middle over and over, then its tail. */
struct pattern {
    struct bytes head, middle, tail;
};

static struct pattern filling(struct bytes start, struct bytes tail)
{
    return (struct pattern){start, bytes_from(start, start.len - 1), tail};
}

static struct bytes decode(struct saip *saip, struct bytes text)
{
    uint8_t buffer[PATTERN_MAX];
    struct writer out = WRITER_OVER(buffer);

    hex_decode(text, &out);
    return draft_keep(saip->document, writer_view(&out));
}

static struct pattern pattern_of(struct saip *saip, struct bytes proprietary, const char *usual)
{
    struct bytes fill =
        saip_get(saip, proprietary, PROPRIETARY_FILL_PATTERN, 1, PATTERN_MAX, "fillPattern");
    struct bytes repeat =
        saip_get(saip, proprietary, PROPRIETARY_REPEAT_PATTERN, 1, PATTERN_MAX, "repeatPattern");
    const char *star = usual ? strchr(usual, '*') : NULL;

    if (fill.ptr)
        return filling(fill, NO_BYTES);
    if (repeat.ptr)
        return (struct pattern){.middle = repeat};
    if (star)
        return filling(decode(saip, bytes_view(usual, (size_t)(star - usual))),
                       decode(saip, bytes_of_text(star + 1)));
    return (struct pattern){.middle = decode(saip, bytes_of_text(usual ? usual : "FF"))};
}

/* Each record is filled on its own (TS 102 222 6.3.2.2.2). */
static void fill(struct draft_file *file, struct pattern pattern)
{
    size_t unit = fcp_has_records(&file->is) ? file->is.record_len : file->body.len;

    for (size_t i = 0; i < file->body.len && pattern.middle.len > 0; i++) {
        size_t at = i % unit;
        if (unit - at <= pattern.tail.len)
            file->body.ptr[i] = bytes_at(pattern.tail, pattern.tail.len - (unit - at));
        else if (at < pattern.head.len)
            file->body.ptr[i] = bytes_at(pattern.head, at);
        else
            file->body.ptr[i] = bytes_at(pattern.middle, at % pattern.middle.len);
    }
}

static void make_link(struct saip *saip, struct draft_file *file, struct bytes path)
{
    struct draft_file *target = saip_file_at(saip, path);

    for (const struct draft_file *above = file; above; above = above->parent)
        if (above == target)
            target = NULL;
    if (!target || (target->is.kind == FILE_DF) != (file->is.kind == FILE_DF))
        saip_fail(saip, "file %04X cannot be a link to %s", file->is.fid, hex_show(path).text);
    else
        file->link = target;
}

static void make_ef(struct saip *saip, struct draft_file *file, const struct saip_file *usual,
                    struct bytes fcp, size_t extent)
{
    struct bytes sfi = saip_get(saip, fcp, FCP_SFI, 0, 1, "shortEFID");
    struct bytes proprietary = saip_get(saip, fcp, FCP_PROPRIETARY, 0, SIZE_MAX, "proprietary");
    uint8_t implied = usual ? usual->sfi : file->is.fid & 0x1F;

    file->is.sfi = sfi.ptr ? bytes_at(sfi, 0) >> 3 : implied;
    if (file->is.sfi > SFI_MAX)
        file->is.sfi = 0;
    file->is.proprietary = lasting_proprietary(saip, proprietary);
    if (file->link)
        return;
    settle_size(saip, file, fcp, extent);
    if (saip_ok(saip) && draft_allocate_body(&saip->draft, file))
        fill(file, pattern_of(saip, proprietary, usual ? usual->pattern : NULL));
}

static void note_df(struct saip *saip, struct draft_file *df)
{
    static const uint8_t prefixes[][7] = {
        [SAIP_IN_USIM] = {0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x02},
        [SAIP_IN_ISIM] = {0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x04},
        [SAIP_IN_CSIM] = {0xA0, 0x00, 0x00, 0x03, 0x43, 0x10, 0x02},
    };
    static const char *const names[] = {
        [SAIP_IN_USIM] = "ADF.USIM", [SAIP_IN_ISIM] = "ADF.ISIM", [SAIP_IN_CSIM] = "ADF.CSIM"};

    if (!saip->element_has_df)
        saip->pin_context = df;
    saip->element_has_df = true;
    if (!df->parent)
        saip->places[SAIP_IN_MF] = df;
    if (df->is.aid.len == 0)
        return;
    saip->places[SAIP_IN_ADF] = df;
    for (size_t place = SAIP_IN_USIM; place < ARRAY_LEN(names); place++) {
        if (df->name ? strcmp(df->name, names[place]) == 0
                     : bytes_start_with(df->is.aid, BYTES_OF(prefixes[place]))) {
            df->name = names[place];
            saip->places[place] = df;
        }
    }
}

static struct fcp identify(struct saip *saip, const struct saip_file *usual, struct bytes fcp)
{
    struct bytes descriptor =
        (usual ? saip_get : saip_need)(saip, fcp, FCP_DESCRIPTOR, 2, 5, "fileDescriptor");
    struct bytes fid = saip_get(saip, fcp, FCP_FID, 2, 2, "fileID");
    struct fcp is = {
        .shareable = true,
        .fid = usual ? usual->fid : FID_NONE,
        .aid = saip_get(saip, fcp, FCP_DF_NAME, AID_MIN, AID_MAX, "dfName"),
        .life_cycle = saip_byte(saip, fcp, FCP_LIFE_CYCLE, LIFE_CYCLE_ACTIVATED, "lcsi"),
    };
    bool is_adf = usual && strncmp(usual->name, "ADF.", 4) == 0;

    if (usual) {
        is.kind = (enum file_kind)usual->kind;
        is.record_count = usual->record_count;
        is.record_len = fcp_has_records(&is) ? (uint8_t)usual->size : 0;
        is.size = usual->size;
    }
    if (descriptor.ptr)
        read_descriptor(saip, descriptor, &is);
    if (is_adf && !is.aid.ptr && saip->iot_pix.ptr) {
        is.fid = FID_IOT_USIM;
        is.aid = decode(saip, bytes_of_text(document_format(saip->document, "A000000087%s",
                                                            hex_show(saip->iot_pix).text)));
    }
    if (fid.ptr)
        is.fid = (uint16_t)bytes_to_uint(fid);
    if (is_adf && !is.aid.ptr)
        saip_fail(saip, "%s needs dfName", usual->name);
    if (is.fid == FID_NONE && !is.aid.ptr)
        saip_fail(saip, "%s needs fileID", usual ? usual->name : "a file");
    if (is.kind != FILE_DF && (is.aid.ptr || is.fid == FID_MF))
        saip_fail(saip, "an MF or ADF has the descriptor of an EF");
    return is;
}

/* `usual` is the template's file, or NULL. */
static struct draft_file *create(struct saip *saip, struct draft_file *df,
                                 const struct saip_file *usual, struct bytes fcp, size_t extent)
{
    struct fcp is = identify(saip, usual, fcp);
    struct bytes link = saip_get(saip, fcp, FCP_LINK_PATH, 0, PATH_LEN_MAX, "linkPath");
    struct bytes rule =
        saip_get(saip, fcp, FCP_RULE_REFERENCE, 1, 3, "securityAttributesReferenced");

    df = is.aid.ptr ? saip->draft.mf : df && df->link ? df->link : df;
    if (is.fid == FID_MF ? saip->draft.mf != NULL : draft_child(df, is.fid) != NULL)
        saip_fail(saip, "file %04X is made twice", is.fid);
    else if (is.fid != FID_MF && (!df || df->is.kind != FILE_DF))
        saip_fail(saip, "file %04X comes before its DF", is.fid);
    struct draft_file *file = draft_add(&saip->draft, df, usual ? usual->name : NULL);
    if (!file)
        return NULL;

    file->is = is;
    file->is.rule =
        rule_object(saip, file, !rule.ptr && usual ? bytes_view(&usual->rule, 1) : rule);
    if (link.len > 0)
        make_link(saip, file, link);
    if (is.kind == FILE_DF) {
        file->is.pin_template = pin_template(saip, fcp);
        note_df(saip, file);
    } else {
        make_ef(saip, file, usual, fcp, extent);
    }
    return saip_ok(saip) ? file : NULL;
}

/* An offset counts from the end of the last content. */
static void write_step(struct saip *saip, struct cursor *at, const struct tlv *step,
                       const struct step_tags *tags)
{
    struct draft_file *file = at->file && at->file->link ? at->file->link : at->file;

    if (step->tag != tags->offset && step->tag != tags->content) {
        saip_not_honoured(saip, "file step %02X (element %u)", step->tag, saip->number);
    } else if (!file || file->is.kind == FILE_DF) {
        saip_fail(saip, "contents without an EF");
    } else if (step->tag == tags->offset) {
        at->offset += min_size(bytes_to_uint(step->value), FILE_SIZE_MAX);
    } else if (file->is.kind == FILE_BER_TLV) {
        draft_append(&saip->draft, file, step->value);
    } else if (at->offset + step->value.len > file->body.len) {
        saip_fail(saip, "contents up to byte %zu for EF %04X, which has %zu",
                  at->offset + step->value.len, file->is.fid, file->body.len);
    } else {
        bytes_copy_exact(&file->body.ptr[at->offset], step->value.len, step->value);
        at->offset += step->value.len;
    }
}

/* A field may make several files, as for EF.ADN. Returns the last. */
static struct draft_file *read_field(struct saip *saip, struct draft_file *df,
                                     const struct saip_file *usual, struct bytes steps)
{
    struct reader in = reader_of(steps);
    struct cursor at = {0};
    struct tlv step;

    if (reader_peek(&in) == (DER_FIELD | 0))
        return NULL; /* doNotCreate */
    if (reader_peek(&in) != template_tags.descriptor)
        at.file = create(saip, df, usual, NO_BYTES, extent_of(steps, &template_tags));
    while (saip_ok(saip) && tlv_next(&in, &step)) {
        if (step.tag == template_tags.descriptor)
            at = (struct cursor){
                create(saip, df, usual, step.value, extent_of(in.rest, &template_tags)), 0};
        else
            write_step(saip, &at, &step, &template_tags);
    }
    return at.file;
}

static unsigned template_version(struct saip *saip, const struct saip_template *template,
                                 struct bytes fields)
{
    struct bytes id = saip_need(saip, fields, DER_FIELD | 1, 1, SIZE_MAX, "templateID");
    struct bytes known = BYTES(0x67, 0x81, 0x0F, 0x01, 0x02, template->arc);
    unsigned version = id.len == known.len ? 1 : bytes_at(id, known.len);

    if (!bytes_start_with(id, known) || id.len > known.len + 1 || version > template->last_version)
        saip_not_honoured(saip, "template %s of %s (the known defaults are used)",
                          hex_show(id).text, template->name);
    return version;
}

enum {
    FIRST_FILE_FIELD = 2
};

static bool find_field(struct bytes fields, size_t index, struct bytes *steps)
{
    uint32_t number = (uint32_t)index + FIRST_FILE_FIELD;

    *steps = NO_BYTES;
    return tlv_find(fields, number < 0x1F ? DER_CONSTRUCTED | number : 0xBF00 | number, 0, steps);
}

void saip_read_template(struct saip *saip, const struct saip_template *template,
                        struct bytes fields)
{
    unsigned version = template_version(saip, template, fields);
    struct draft_file *base = saip->places[template->place];
    struct draft_file *df = base;
    struct reader in = reader_of(fields);
    struct tlv field;

    for (size_t i = 0; i < template->count && saip_ok(saip); i++) {
        const struct saip_file *usual = saip_template_file(template, version, i);
        struct bytes steps;
        bool wanted = find_field(fields, i, &steps) || template->created_by_default;
        /* An IoT profile's EF.DIR and EF.ARR are sized by saip_complete_iot(). */
        if (!steps.ptr && usual->kind != FILE_DF && usual->size == 0 && saip->iot_pix.ptr)
            wanted = false;
        struct draft_file *file =
            wanted ? read_field(saip, usual->kind == FILE_DF ? base : df, usual, steps) : NULL;
        if (usual->kind == FILE_DF)
            df = file ? file : draft_child(base, usual->fid);
        if (usual->kind == FILE_DF && i == 0)
            base = df;
    }
    while (tlv_next(&in, &field))
        if (saip_tag_number(field.tag) >= template->count + FIRST_FILE_FIELD)
            saip_not_honoured(saip, "file %u of %s", saip_tag_number(field.tag), template->name);
    if (template->picks && template->created_by_default && saip_ok(saip))
        saip_complete_iot(saip);
}

void saip_read_file_management(struct saip *saip, struct bytes fields)
{
    struct reader commands =
        reader_of(saip_need(saip, fields, DER_CONSTRUCTED | 1, 0, SIZE_MAX, "fileManagementCMD"));
    struct draft_file *df = saip->draft.mf;
    struct cursor at = {0};
    struct tlv command;
    struct tlv step;

    while (saip_ok(saip) && tlv_next(&commands, &command)) {
        struct reader in = reader_of(command.value);
        while (saip_ok(saip) && tlv_next(&in, &step)) {
            if (step.tag == (DER_FIELD | 0))
                at = (struct cursor){
                    saip->draft.mf || step.value.len ? saip_file_at(saip, step.value) : NULL, 0};
            else if (step.tag == management_tags.descriptor)
                at = (struct cursor){
                    create(saip, df, NULL, step.value, extent_of(in.rest, &management_tags)), 0};
            else
                write_step(saip, &at, &step, &management_tags);
            if (at.file)
                df = at.file->is.kind == FILE_DF ? at.file : at.file->parent;
        }
    }
}
