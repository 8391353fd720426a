/* An IoT minimal profile leaves out what follows from its header, and the access rules. */
#include "base/hex.h"
#include "profile/import/saip.h"

enum {
    RULE_RECORD_LEN = 40,
    DIR_RECORD_LEN = 32,
};

#define ALWAYS "9000"
#define NEVER "9700"
#define PIN1 "A406830101950108"
#define PIN2 "A406830181950108"
#define ADM1 "A40683010A950108"

/* The records that the templates refer to (SAIP annex A, by way of pySim). */
static const char *const standard_rules[] = {
    "800101" ALWAYS "800102" PIN1 "800158" ADM1,
    "800101" PIN1 "80015A" ADM1,
    "80015B" ADM1,
    "800101" ALWAYS "80011A" NEVER "800140" ADM1,
    "800103" PIN1 "800158" ADM1,
    "800111" PIN1 "80014A" ADM1,
    "800103" PIN1 "800158" ADM1 "840132" PIN1,
    "800101" PIN1 "800102" PIN2 "800158" ADM1,
    "800101" ALWAYS "80011A" PIN1 "800140" ADM1,
    "800101" ALWAYS "80015A" ADM1,
    "800101" ALWAYS "800118" ADM1 "800142" NEVER,
    "800101" PIN1 "80015A" NEVER,
    "800113" PIN1 "800148" ADM1,
    "80015E" ADM1,
};

static const uint8_t read_always[] = {FCP_RULE_REFERENCE, 3, 0x2F, 0x06, 10};

/* NULL if the package made the file itself. */
static struct draft_file *add_records(struct saip *saip, struct draft_file *df, const char *name,
                                      struct fcp is)
{
    struct draft_file *file = draft_child(df, is.fid) ? NULL : draft_add(&saip->draft, df, name);

    if (!file)
        return NULL;
    is.kind = FILE_LINEAR;
    is.shareable = true;
    is.life_cycle = LIFE_CYCLE_ACTIVATED;
    is.size = (uint32_t)is.record_len * is.record_count;
    is.rule = BYTES_OF(read_always);
    file->is = is;
    return draft_allocate_body(&saip->draft, file) ? file : NULL;
}

static void add_rules(struct saip *saip, struct draft_file *df, uint16_t fid, uint8_t sfi)
{
    struct draft_file *file = add_records(saip, df, "EF.ARR",
                                          (struct fcp){.fid = fid,
                                                       .sfi = sfi,
                                                       .record_len = RULE_RECORD_LEN,
                                                       .record_count = ARRAY_LEN(standard_rules)});

    for (size_t i = 0; file && i < ARRAY_LEN(standard_rules); i++) {
        struct writer record = writer_over(&file->body.ptr[i * RULE_RECORD_LEN], RULE_RECORD_LEN);
        hex_decode(bytes_of_text(standard_rules[i]), &record);
    }
}

static void add_directory(struct saip *saip, struct bytes aid)
{
    struct draft_file *file = add_records(
        saip, saip->draft.mf, "EF.DIR",
        (struct fcp){.fid = FID_DIR, .sfi = 0x1E, .record_len = DIR_RECORD_LEN, .record_count = 1});

    if (!file)
        return;
    struct writer record = writer_over(file->body.ptr, file->body.len);
    size_t opened = tlv_open(&record, 0x61);
    tlv_put(&record, DER_AID, aid);
    tlv_put(&record, 0x50, bytes_of_text("USIM"));
    tlv_close(&record, opened);
}

static bool is_unwritten(const struct draft_file *file)
{
    return file && bytes_all(blob_view(file->body), 0xFF);
}

void saip_complete_iot(struct saip *saip)
{
    struct draft_file *usim = saip->places[SAIP_IN_USIM];
    struct draft_file *iccid = draft_child(saip->draft.mf, FID_ICCID);
    struct draft_file *services = draft_child(usim, FID_UST);

    if (!usim) {
        saip_fail(saip, "it makes no USIM");
        return;
    }
    saip_not_honoured(saip, "the IoT templates' own defaults (those of the full ones are used)");
    add_rules(saip, saip->draft.mf, FID_ARR_OF_MF, 0);
    add_rules(saip, usim, FID_ARR, 0x17);
    add_directory(saip, usim->is.aid);
    /* The header has the digits in reading order, and the file has each pair swapped. */
    for (size_t i = is_unwritten(iccid) ? iccid->body.len : 0; i-- > 0;)
        iccid->body.ptr[i] =
            (uint8_t)(bytes_at(saip->iccid, i) << 4 | bytes_at(saip->iccid, i) >> 4);
    if (is_unwritten(services))
        wipe(services->body.ptr, services->body.len);
}
