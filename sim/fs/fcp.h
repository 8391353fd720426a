/* File control parameters (TS 102 221 11.1.1.3 and 11.1.1.4). */
#pragma once

#include "base/apdu.h"
#include "base/tlv.h"

enum {
    FID_MF = 0x3F00,
    FID_CURRENT_ADF = 0x7FFF,
    FID_NONE = 0xFFFF,
    FID_DIR = 0x2F00,
    FID_ICCID = 0x2FE2,
    FID_ARR_OF_MF = 0x2F06,
    FID_ARR = 0x6F06,
    FID_IMSI = 0x6F07,
    FID_UST = 0x6F38,
    FID_DF_TELECOM = 0x7F10,
    FID_DF_GSM = 0x7F20,
    FCP_MAX = 256,
    SFI_MAX = 30,
    RECORDS_MAX = 254,
    RECORD_LEN_MAX = 255,
    FILE_SIZE_MAX = 65535,
};

enum {
    KEY_REFERENCE_TAG = 0x83, /* in a PIN status template or a rule */
    FCP_TEMPLATE = 0x62,
    FCP_SIZE = 0x80,
    FCP_TOTAL_SIZE = 0x81,
    FCP_DESCRIPTOR = 0x82,
    FCP_FID = 0x83,
    FCP_DF_NAME = 0x84,
    FCP_SFI = 0x88,
    FCP_LIFE_CYCLE = 0x8A,
    FCP_RULE_REFERENCE = 0x8B,
    FCP_RULE_COMPACT = 0x8C,
    FCP_PROPRIETARY = 0xA5,
    FCP_RULE_EXPANDED = 0xAB,
    FCP_PIN_TEMPLATE = 0xC6,
};

/* Inside the proprietary information (TS 102 221 11.1.1.4.6, TS 102 222 6.3.2.2). */
enum {
    PROPRIETARY_AVAILABLE_MEMORY = 0x83,
    PROPRIETARY_FILE_DETAILS = 0x84,
    PROPRIETARY_RESERVED_SIZE = 0x85,
    PROPRIETARY_MAXIMUM_SIZE = 0x86,
    PROPRIETARY_SPECIAL_FILE = 0xC0,
    PROPRIETARY_FILL_PATTERN = 0xC1,
    PROPRIETARY_REPEAT_PATTERN = 0xC2,
};

/* TS 102 221 table 11.7b. */
enum {
    LIFE_CYCLE_INITIALISATION = 0x03,
    LIFE_CYCLE_DEACTIVATED = 0x04,
    LIFE_CYCLE_ACTIVATED = 0x05,
    LIFE_CYCLE_TERMINATED = 0x0C,
};

enum file_kind {
    FILE_DF, /* the MF and ADFs too */
    FILE_TRANSPARENT,
    FILE_LINEAR,
    FILE_CYCLIC,
    FILE_BER_TLV,
};

struct fcp {
    enum file_kind kind;
    bool shareable;
    uint16_t fid; /* FID_NONE for an ADF that has none */
    uint8_t sfi;  /* 0 for none */
    uint8_t life_cycle;
    uint8_t record_len, record_count;
    uint32_t size;             /* of an EF; for BER-TLV, the most that it may hold */
    uint32_t total_size;       /* 0 when not given */
    struct bytes aid;          /* of an ADF */
    struct bytes rule;         /* the whole 8B, 8C or AB object */
    struct bytes proprietary;  /* the value of A5 */
    struct bytes pin_template; /* the value of C6 */
};

/* Reads a whole 62 template; the views point into it. Returns NULL, or what is wrong. Unknown
 * objects are passed over. An EF without tag 88 takes its SFI from its identifier. */
const char *fcp_parse(struct bytes template, struct fcp *fcp);
/* Writes the template in the order of tables 11.3 and 11.4. */
void fcp_write(struct writer *out, const struct fcp *fcp);
/* A value for C6 that lists these key references; the card keeps its status bits true. */
void fcp_write_pin_template(struct writer *out, struct bytes key_references);
/* Copies a template with one top-level object replaced, or added if it was absent. */
void fcp_replace(struct writer *out, struct bytes template, uint32_t tag, struct bytes value);

static inline bool fcp_has_records(const struct fcp *fcp)
{
    return fcp->kind == FILE_LINEAR || fcp->kind == FILE_CYCLIC;
}

static inline bool fcp_is_deactivated(const struct fcp *fcp)
{
    return (fcp->life_cycle & 0xFD) == LIFE_CYCLE_DEACTIVATED;
}

static inline bool fcp_is_terminated(const struct fcp *fcp)
{
    return (fcp->life_cycle & 0xFC) == LIFE_CYCLE_TERMINATED;
}
