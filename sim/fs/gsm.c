/* How the files look in class A0: SELECT responses (TS 51.011 9.2.1) and status words (9.4). */
#include "fs/internal.h"

enum {
    TYPE_MF = 0x01,
    TYPE_DF = 0x02,
    TYPE_EF = 0x04,
    STRUCTURE_TRANSPARENT = 0x00,
    STRUCTURE_LINEAR = 0x01,
    STRUCTURE_CYCLIC = 0x03,

    /* Offsets in the response. */
    SIZE_AT = 2,
    FID_AT = 4,
    TYPE_AT = 6,
    ACCESS_AT = 8,
    FILE_STATUS_AT = 11,
    CHARACTERISTICS_AT = 13,
    STRUCTURE_AT = 13,
    RECORD_LEN_AT = 14,
    CODES_AT = 18,
    EF_RESPONSE_MIN = 14,
    DF_RESPONSE_MIN = 22,

    INCREASE_ALLOWED = 0x40,
    NOT_INVALIDATED = 0x01,
    USABLE_WHEN_INVALIDATED = 0x04,
    SPECIAL_USABLE_WHEN_DEACTIVATED = 0x40,
    CHARACTERISTICS = 0x31, /* the clock may stop; 3 V and 1.8 V */
    CHV1_DISABLED = 0x80,
    CODE_INITIALISED = 0x80,

    /* 9.3 */
    LEVEL_ALWAYS = 0x0,
    LEVEL_CHV1 = 0x1,
    LEVEL_CHV2 = 0x2,
    LEVEL_ADM = 0x4,
    LEVEL_NEVER = 0xF,
};

/* In the order of the nibbles of bytes 9 to 11; the fourth is reserved. */
static const struct operation operations[] = {
    {ACCESS_READ, INS_READ_BINARY},
    {ACCESS_UPDATE, INS_UPDATE_BINARY},
    {0, INS_INCREASE},
    {0, 0},
    {ACCESS_ACTIVATE, INS_ACTIVATE_FILE},
    {ACCESS_DEACTIVATE, INS_DEACTIVATE_FILE},
};

static unsigned level_of(const struct fs *fs, const struct file *file, struct operation operation)
{
    const struct access_domain rights[] = {
        [LEVEL_ALWAYS] = {.always = true},
        [LEVEL_CHV1] = {.keys = pin_bit(KEY_PIN1)},
        [LEVEL_CHV2] = {.keys = pin_bit(KEY_PIN1) | pin_bit(KEY_PIN2)},
        [LEVEL_ADM] = {.full = true},
    };

    if (operation.ins == 0 || (operation.ins == INS_INCREASE && file->is.kind != FILE_CYCLIC))
        return LEVEL_NEVER;
    for (unsigned level = 0; level < ARRAY_LEN(rights); level++)
        if (rule_allows(fs, file, operation, &rights[level]))
            return level;
    return LEVEL_NEVER;
}

static void write_ef(const struct fs *fs, const struct file *file, struct writer *out)
{
    unsigned levels = 0;
    struct bytes special = NO_BYTES;

    for (size_t i = 0; i < ARRAY_LEN(operations); i++)
        levels = levels << 4 | level_of(fs, file, operations[i]);
    tlv_find(file->is.proprietary, PROPRIETARY_SPECIAL_FILE, 1, &special);
    writer_uint(out, 0, FID_AT);
    writer_u16(out, file->is.fid);
    writer_u8(out, TYPE_EF);
    writer_u8(out, (levels >> 12 & 0xF) == LEVEL_NEVER ? 0 : INCREASE_ALLOWED);
    writer_uint(out, levels, 3);
    writer_u8(out,
              bytes_at(special, 0) & SPECIAL_USABLE_WHEN_DEACTIVATED ? USABLE_WHEN_INVALIDATED : 0);
    writer_u8(out, 2);
    writer_u8(out, file->is.kind == FILE_LINEAR   ? STRUCTURE_LINEAR
                   : file->is.kind == FILE_CYCLIC ? STRUCTURE_CYCLIC
                                                  : STRUCTURE_TRANSPARENT);
    writer_u8(out, file->is.record_len);
}

static unsigned count_codes(const struct pin *pin)
{
    return pin ? 1U + (pin->puk_max_tries > 0) : 0;
}

static void write_df(const struct fs *fs, const struct file *df, struct writer *out)
{
    size_t dfs = 0, efs = 0;

    for (const struct file *child = file_target(df)->first_child; child;
         child = child->next_sibling) {
        dfs += file_is_df(child) && !file_is_adf(child);
        efs += !file_is_df(child);
    }
    writer_uint(out, min_size(fs_free_memory(fs), UINT16_MAX), FID_AT);
    writer_u16(out, df->is.fid);
    writer_u8(out, df->parent ? TYPE_DF : TYPE_MF);
    writer_fill(out, 0, 5);
    writer_u8(out, DF_RESPONSE_MIN - CHARACTERISTICS_AT);
    writer_u8(out, CHARACTERISTICS);
    writer_u8(out, (uint8_t)min_size(dfs, UINT8_MAX));
    writer_u8(out, (uint8_t)min_size(efs, UINT8_MAX));
    writer_u8(out, (uint8_t)(count_codes(pin_find(fs, df, KEY_PIN1)) +
                             count_codes(pin_find(fs, df, KEY_PIN2))));
    writer_fill(out, 0, DF_RESPONSE_MIN - CODES_AT + 1);
}

static void patch_bit(struct writer *out, size_t at, uint8_t bit, bool set)
{
    uint8_t byte = bytes_at(writer_view(out), at);

    writer_patch(out, at, BYTES(set ? byte | bit : byte & (uint8_t)~bit));
}

static void patch_codes(struct writer *out, size_t at, const struct pin *pin)
{
    if (pin)
        writer_patch(out, at,
                     BYTES(CODE_INITIALISED | pin->tries,
                           pin->puk_max_tries ? CODE_INITIALISED | pin->puk_tries : 0));
}

void gsm_describe(const struct fs *fs, const struct file *file, struct writer *out)
{
    size_t start = out->len;

    if (file->gsm_response.len >= (file_is_df(file) ? DF_RESPONSE_MIN : EF_RESPONSE_MIN))
        writer_bytes(out, blob_view(file->gsm_response));
    else
        (file_is_df(file) ? write_df : write_ef)(fs, file, out);
    if (!file_is_df(file)) {
        writer_patch(out, start + SIZE_AT,
                     BYTES((uint8_t)(file->is.size >> 8), (uint8_t)file->is.size));
        patch_bit(out, start + FILE_STATUS_AT, NOT_INVALIDATED,
                  !fcp_is_deactivated(&file->is) && !fcp_is_terminated(&file->is));
        return;
    }
    const struct pin *chv1 = pin_find(fs, file, KEY_PIN1);
    patch_bit(out, start + CHARACTERISTICS_AT, CHV1_DISABLED, !chv1 || !chv1->enabled);
    patch_codes(out, start + CODES_AT, chv1);
    patch_codes(out, start + CODES_AT + 2, pin_find(fs, file, KEY_PIN2));
}

static void write_condition(struct writer *out, unsigned level)
{
    uint8_t key = level == LEVEL_CHV1 ? KEY_PIN1 : level == LEVEL_CHV2 ? KEY_PIN2 : KEY_ADM1;

    if (level == LEVEL_ALWAYS)
        writer_bytes(out, BYTES(0x90, 0x00));
    else
        writer_bytes(out, BYTES(0xA4, 0x06, 0x83, 0x01, key, 0x95, 0x01, 0x08));
}

/* Every administrative level becomes ADM1. */
static void write_rule(struct writer *out, struct bytes response)
{
    uint64_t levels = bytes_to_uint(bytes_slice(response, ACCESS_AT, 3));

    for (size_t i = 0; i < ARRAY_LEN(operations); i++) {
        unsigned level = levels >> 4 * (ARRAY_LEN(operations) - 1 - i) & 0xF;

        if (level == LEVEL_NEVER || operations[i].ins == 0)
            continue;
        if (operations[i].mode)
            tlv_put(out, 0x80, BYTES(operations[i].mode));
        else
            tlv_put(out, 0x84, BYTES(operations[i].ins));
        write_condition(out, level);
    }
}

static bool read_ef(struct bytes response, struct fcp *fcp)
{
    static const uint8_t usable[] = {PROPRIETARY_SPECIAL_FILE, 1, SPECIAL_USABLE_WHEN_DEACTIVATED};
    uint8_t structure = bytes_at(response, STRUCTURE_AT),
            status = bytes_at(response, FILE_STATUS_AT);

    fcp->kind = structure == STRUCTURE_LINEAR   ? FILE_LINEAR
                : structure == STRUCTURE_CYCLIC ? FILE_CYCLIC
                                                : FILE_TRANSPARENT;
    fcp->size = (uint32_t)bytes_to_uint(bytes_slice(response, SIZE_AT, 2));
    fcp->life_cycle = status & NOT_INVALIDATED ? LIFE_CYCLE_ACTIVATED : LIFE_CYCLE_DEACTIVATED;
    fcp->proprietary = status & USABLE_WHEN_INVALIDATED ? BYTES_OF(usable) : NO_BYTES;
    if (!fcp_has_records(fcp))
        return structure == STRUCTURE_TRANSPARENT;
    fcp->record_len = bytes_at(response, RECORD_LEN_AT);
    fcp->record_count = (uint8_t)(fcp->record_len ? fcp->size / fcp->record_len : 0);
    return fcp->record_len > 0;
}

bool fs_fcp_from_gsm(struct bytes response, struct writer *out)
{
    uint8_t type = bytes_at(response, TYPE_AT), buffer[FCP_MAX];
    struct writer rule = WRITER_OVER(buffer);
    struct fcp fcp = {
        .kind = FILE_DF,
        .shareable = true,
        .fid = (uint16_t)bytes_to_uint(bytes_slice(response, FID_AT, 2)),
        .life_cycle = LIFE_CYCLE_ACTIVATED,
    };
    size_t opened = tlv_open(&rule, FCP_RULE_EXPANDED);

    if (type == TYPE_EF && response.len >= EF_RESPONSE_MIN && read_ef(response, &fcp))
        write_rule(&rule, response);
    else if ((type != TYPE_MF && type != TYPE_DF) || response.len < DF_RESPONSE_MIN)
        return false;
    tlv_close(&rule, opened);
    fcp.rule = writer_view(&rule);
    fcp_write(out, &fcp);
    return true;
}

static sw_t pin_status(sw_t sw)
{
    if ((sw & 0xFFF0) == SW_TRIES_LEFT)
        return sw == SW_TRIES_LEFT ? SW_GSM_BLOCKED : SW_GSM_ACCESS_DENIED;
    if (sw == SW_DATA_INVALIDATED || sw == SW_CONDITIONS_NOT_SATISFIED)
        return SW_GSM_CHV_CONTRADICTION;
    return sw == SW_DATA_NOT_FOUND ? SW_GSM_NO_CHV : sw;
}

sw_t fs_gsm_status(uint8_t ins, sw_t sw)
{
    static const sw_t translations[][2] = {
        {SW_MEMORY_PROBLEM, SW_GSM_MEMORY_PROBLEM},
        {SW_NO_CURRENT_EF, SW_GSM_NO_EF},
        {SW_RECORD_NOT_FOUND, SW_GSM_OUT_OF_RANGE},
        {SW_FILE_NOT_FOUND, SW_GSM_NOT_FOUND},
        {SW_INCOMPATIBLE_STRUCTURE, SW_GSM_INCONSISTENT_FILE},
        {SW_SECURITY_NOT_SATISFIED, SW_GSM_ACCESS_DENIED},
        {SW_DATA_INVALIDATED, SW_GSM_INVALIDATION_CONTRADICTION},
        {SW_PIN_BLOCKED, SW_GSM_BLOCKED},
        {SW_INCORRECT_P1_P2, SW_WRONG_P1_P2},
    };

    if (ins >= INS_VERIFY_PIN && ins <= INS_UNBLOCK_PIN)
        sw = pin_status(sw);
    if (sw == SW_WRONG_P1_P2 && (ins == INS_READ_BINARY || ins == INS_UPDATE_BINARY))
        return SW_GSM_OUT_OF_RANGE;
    if (sw1_of(sw) == sw1_of(SW_WRONG_LE))
        return SW_WRONG_LENGTH | (sw & 0xFF);
    for (size_t i = 0; i < ARRAY_LEN(translations); i++)
        if (translations[i][0] == sw)
            return translations[i][1];
    return sw1_of(sw) == 0x69 || sw1_of(sw) == 0x6A ? SW_TECHNICAL_PROBLEM : sw;
}
