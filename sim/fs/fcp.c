#include "fs/fcp.h"

/* TS 102 221 table 11.5. */
enum {
    DESCRIPTOR_SHAREABLE = 0x40,
    DESCRIPTOR_INTERNAL = 0x08,
    DATA_CODING = 0x21,
    PIN_STATUS_TAG = 0x90,
    USAGE_QUALIFIER_TAG = 0x95,
    UNIVERSAL_PIN = 0x11,
    SFI_SHIFT = 3,
    SFI_MASK = 0x1F,
};

static const uint8_t descriptors[] = {
    [FILE_DF] = 0x38,     [FILE_TRANSPARENT] = 0x01, [FILE_LINEAR] = 0x02,
    [FILE_CYCLIC] = 0x06, [FILE_BER_TLV] = 0x39,
};

/* The first value of each tag from 80 to 8A; a NULL pointer where there is none. */
struct objects {
    struct bytes values[FCP_LIFE_CYCLE - FCP_SIZE + 1];
};

static bool find_value(const struct objects *objects, uint32_t tag, size_t min_len,
                       struct bytes *value)
{
    struct bytes found = objects->values[tag - FCP_SIZE];

    if (!found.ptr || found.len < min_len)
        return false;
    *value = found;
    return true;
}

static struct bytes *place_for(uint32_t tag, struct objects *objects, struct fcp *fcp)
{
    if (tag == FCP_RULE_REFERENCE || tag == FCP_RULE_COMPACT || tag == FCP_RULE_EXPANDED)
        return &fcp->rule;
    if (tag == FCP_PROPRIETARY || tag == FCP_PIN_TEMPLATE)
        return tag == FCP_PROPRIETARY ? &fcp->proprietary : &fcp->pin_template;
    return tag >= FCP_SIZE && tag <= FCP_LIFE_CYCLE ? &objects->values[tag - FCP_SIZE] : NULL;
}

/* In one pass, since a card parses every FCP as it opens. */
static bool collect(struct bytes list, struct objects *objects, struct fcp *fcp)
{
    struct reader reader = reader_of(list);
    struct tlv tlv;

    while (tlv_next(&reader, &tlv)) {
        struct bytes *place = place_for(tlv.tag, objects, fcp);

        if (place && !place->ptr)
            *place = place == &fcp->rule ? tlv.whole : tlv.value;
    }
    return reader_done(&reader);
}

static const char *parse_descriptor(const struct objects *objects, struct fcp *fcp)
{
    struct bytes value;

    if (!find_value(objects, FCP_DESCRIPTOR, 2, &value))
        return "no file descriptor (tag 82)";
    uint8_t type = bytes_at(value, 0) & (uint8_t)~DESCRIPTOR_SHAREABLE;
    if (type < descriptors[FILE_DF])
        type &= (uint8_t)~DESCRIPTOR_INTERNAL;
    while (fcp->kind < ARRAY_LEN(descriptors) && descriptors[fcp->kind] != type)
        fcp->kind++;
    if (fcp->kind == ARRAY_LEN(descriptors))
        return "a file type or structure that a UICC does not have";
    fcp->shareable = bytes_at(value, 0) & DESCRIPTOR_SHAREABLE;
    if (!fcp_has_records(fcp))
        return NULL;
    if (bytes_at(value, 2) != 0 || bytes_at(value, 3) == 0)
        return "a record length that is not 1 to 255";
    fcp->record_len = bytes_at(value, 3);
    fcp->record_count = bytes_at(value, 4);
    return NULL;
}

static uint64_t number_in(const struct objects *objects, uint32_t tag, uint64_t otherwise)
{
    struct bytes value;

    return find_value(objects, tag, 1, &value) ? bytes_to_uint(value) : otherwise;
}

static uint64_t proprietary_number(const struct fcp *fcp, uint32_t tag, uint64_t otherwise)
{
    struct bytes value;

    return tlv_find(fcp->proprietary, tag, 1, &value) ? bytes_to_uint(value) : otherwise;
}

static const char *parse_size(const struct objects *objects, struct fcp *fcp)
{
    uint64_t size = number_in(objects, FCP_SIZE, (uint64_t)fcp->record_len * fcp->record_count);

    if (fcp->kind == FILE_BER_TLV)
        size = proprietary_number(fcp, PROPRIETARY_MAXIMUM_SIZE,
                                  proprietary_number(fcp, PROPRIETARY_RESERVED_SIZE, size));
    if (size > FILE_SIZE_MAX)
        return "a size above 65535 bytes";
    fcp->size = (uint32_t)size;
    if (!fcp_has_records(fcp))
        return NULL;
    if (size % fcp->record_len != 0)
        return "a size that is no whole number of records";
    if (size / fcp->record_len > RECORDS_MAX)
        return "more than 254 records";
    fcp->record_count = (uint8_t)(size / fcp->record_len);
    return NULL;
}

static const char *parse_names(const struct objects *objects, struct fcp *fcp)
{
    struct bytes value;

    if (fcp->kind == FILE_DF && find_value(objects, FCP_DF_NAME, 0, &fcp->aid) &&
        (fcp->aid.len == 0 || fcp->aid.len > AID_MAX))
        return "a DF name that is not 1 to 16 bytes";
    if (find_value(objects, FCP_FID, 0, &value)) {
        if (value.len != 2)
            return "a file identifier that is not two bytes";
        fcp->fid = (uint16_t)bytes_to_uint(value);
    }
    /* Some cards give an ADF's identifier as 7FFF, which names whichever one is current. */
    if (fcp->aid.len > 0 && fcp->fid == FID_CURRENT_ADF)
        fcp->fid = FID_NONE;
    if (fcp->fid == FID_NONE && fcp->aid.len == 0)
        return "no file identifier (tag 83)";
    if (fcp->kind != FILE_DF) {
        fcp->sfi = find_value(objects, FCP_SFI, 0, &value) ? bytes_at(value, 0) >> SFI_SHIFT
                                                           : fcp->fid & SFI_MASK;
        fcp->sfi = fcp->sfi > SFI_MAX ? 0 : fcp->sfi;
    }
    return NULL;
}

const char *fcp_parse(struct bytes template, struct fcp *fcp)
{
    struct objects objects = {0};
    struct bytes list;

    *fcp = (struct fcp){.fid = FID_NONE};
    if (template.len > FCP_MAX)
        return "more than 256 bytes";
    if (!tlv_unwrap(template, FCP_TEMPLATE, &list) || !collect(list, &objects, fcp))
        return "no well-formed template with tag 62";
    fcp->life_cycle = (uint8_t)number_in(&objects, FCP_LIFE_CYCLE, LIFE_CYCLE_ACTIVATED);
    uint64_t total_size = number_in(&objects, FCP_TOTAL_SIZE, 0);
    fcp->total_size = total_size > UINT32_MAX ? UINT32_MAX : (uint32_t)total_size;
    const char *problem = parse_descriptor(&objects, fcp);
    if (!problem)
        problem = parse_names(&objects, fcp);
    return problem || fcp->kind == FILE_DF ? problem : parse_size(&objects, fcp);
}

static void write_descriptor(struct writer *out, const struct fcp *fcp)
{
    uint8_t type = descriptors[fcp->kind] | (fcp->shareable ? DESCRIPTOR_SHAREABLE : 0);

    if (fcp_has_records(fcp))
        tlv_put(out, FCP_DESCRIPTOR,
                BYTES(type, DATA_CODING, 0, fcp->record_len, fcp->record_count));
    else
        tlv_put(out, FCP_DESCRIPTOR, BYTES(type, DATA_CODING));
}

/* A BER-TLV file must state its memory (TS 102 221 11.1.1.4.6), so those objects are written anew.
 */
static void write_proprietary(struct writer *out, const struct fcp *fcp)
{
    struct reader reader = reader_of(fcp->proprietary);
    struct tlv tlv;

    if (fcp->kind != FILE_BER_TLV) {
        if (fcp->proprietary.len > 0)
            tlv_put(out, FCP_PROPRIETARY, fcp->proprietary);
        return;
    }
    size_t opened = tlv_open(out, FCP_PROPRIETARY);
    tlv_put_uint(out, PROPRIETARY_AVAILABLE_MEMORY, fcp->size, 2);
    tlv_put(out, PROPRIETARY_FILE_DETAILS, BYTES(0x01));
    tlv_put_uint(out, PROPRIETARY_RESERVED_SIZE, fcp->size, 2);
    tlv_put_uint(out, PROPRIETARY_MAXIMUM_SIZE, fcp->size, 2);
    while (tlv_next(&reader, &tlv))
        if (tlv.tag < PROPRIETARY_AVAILABLE_MEMORY || tlv.tag > PROPRIETARY_MAXIMUM_SIZE)
            writer_bytes(out, tlv.whole);
    tlv_close(out, opened);
}

void fcp_write(struct writer *out, const struct fcp *fcp)
{
    size_t opened = tlv_open(out, FCP_TEMPLATE);

    write_descriptor(out, fcp);
    if (fcp->fid != FID_NONE)
        tlv_put_uint(out, FCP_FID, fcp->fid, 2);
    if (fcp->aid.len > 0)
        tlv_put(out, FCP_DF_NAME, fcp->aid);
    write_proprietary(out, fcp);
    tlv_put(out, FCP_LIFE_CYCLE, BYTES(fcp->life_cycle));
    writer_bytes(out, fcp->rule);
    if (fcp->pin_template.len > 0)
        tlv_put(out, FCP_PIN_TEMPLATE, fcp->pin_template);
    if (fcp->kind != FILE_DF)
        tlv_put_uint(out, FCP_SIZE, fcp->kind == FILE_BER_TLV ? 0 : fcp->size, 2);
    if (fcp->total_size > 0)
        tlv_put_uint(out, FCP_TOTAL_SIZE, fcp->total_size, fcp->total_size > UINT16_MAX ? 4 : 2);
    if (fcp->kind != FILE_DF)
        tlv_put(out, FCP_SFI, fcp->sfi ? BYTES((uint8_t)(fcp->sfi << SFI_SHIFT)) : NO_BYTES);
    tlv_close(out, opened);
}

/* TS 102 221 9.5.2. */
void fcp_write_pin_template(struct writer *out, struct bytes key_references)
{
    size_t opened = tlv_open(out, PIN_STATUS_TAG);

    writer_fill(out, 0, key_references.len > 8 ? (key_references.len + 7) / 8 : 1);
    tlv_close(out, opened);
    for (size_t i = 0; i < key_references.len; i++) {
        if (bytes_at(key_references, i) == UNIVERSAL_PIN)
            tlv_put(out, USAGE_QUALIFIER_TAG, BYTES(0x00));
        tlv_put(out, KEY_REFERENCE_TAG, bytes_slice(key_references, i, 1));
    }
}

void fcp_replace(struct writer *out, struct bytes template, uint32_t tag, struct bytes value)
{
    struct reader outer = reader_of(template);
    struct tlv whole = {0}, tlv;
    bool replaced = false;

    tlv_next(&outer, &whole);
    struct reader reader = reader_of(whole.value);
    size_t opened = tlv_open(out, whole.tag);
    while (tlv_next(&reader, &tlv)) {
        if (tlv.tag == tag && !replaced)
            tlv_put(out, tag, value);
        else
            writer_bytes(out, tlv.whole);
        replaced |= tlv.tag == tag;
    }
    if (!replaced)
        tlv_put(out, tag, value);
    tlv_close(out, opened);
}
