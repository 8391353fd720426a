/* SEARCH RECORD (TS 102 221 11.1.7) and SEEK (TS 51.011 8.7, 9.2.7). */
#include "fs/internal.h"

#include <string.h>

/* Tables 11.12 and 11.13. */
enum {
    SEARCH_FORWARD = 0x04,
    SEARCH_BACKWARD = 0x05,
    SEARCH_ENHANCED = 0x06,
    ENHANCED_FROM_NEXT = 0x06,
    ENHANCED_AFTER_VALUE = 0x08,
    GOES_BACKWARD = 0x01, /* in every mode, of SEEK too */

    SEEK_FROM_POINTER = 0x02,
    SEEK_RETURNS_NUMBER = 0x10,
};

struct search {
    struct bytes pattern;
    bool backward;
    uint8_t start_mode; /* how the first record is found: see record_find() */
    bool after_value;   /* `from` is a byte after which the search starts, not an offset */
    uint8_t from;
};

static bool matches(const struct search *search, struct bytes record)
{
    size_t offset = search->from;

    if (search->after_value)
        for (offset = 1; offset <= record.len && bytes_at(record, offset - 1) != search->from;)
            offset++;
    record = bytes_from(record, offset);
    return record.len > 0 &&
           memmem(record.ptr, record.len, search->pattern.ptr, search->pattern.len);
}

static sw_t parse_search(struct fs_context *context, const struct apdu *apdu, struct search *search)
{
    struct log *log = context_log(context);
    struct reader reader = reader_of(apdu->data);
    uint8_t mode = apdu->p2 & RECORD_MODE_MASK;

    if (mode < SEARCH_FORWARD || mode > SEARCH_ENHANCED || apdu->p2 >> RECORD_SFI_SHIFT > SFI_MAX)
        return refuse(log, SW_INCORRECT_P1_P2, "P2 %02X is no search mode (TS 102 221 11.1.7.2)",
                      apdu->p2);
    *search = (struct search){.start_mode = RECORD_ABSOLUTE};
    if (mode == SEARCH_ENHANCED) {
        mode = reader_u8(&reader);
        search->from = reader_u8(&reader);
        search->after_value = mode & ENHANCED_AFTER_VALUE;
        mode &= (uint8_t)~ENHANCED_AFTER_VALUE;
    }
    search->pattern = reader_rest(&reader);
    if (search->pattern.len == 0)
        return refuse(log, SW_WRONG_LENGTH,
                      "there is no pattern to search for (TS 102 221 11.1.7.2)");
    if (mode < SEARCH_FORWARD || mode > RECORD_MODE_MASK)
        return refuse(log, SW_WRONG_DATA, "no such search indication (TS 102 221 table 11.13)");
    search->backward = mode & GOES_BACKWARD;
    if (mode >= ENHANCED_FROM_NEXT)
        search->start_mode = search->backward ? RECORD_PREVIOUS : RECORD_NEXT;
    return SW_OK;
}

sw_t search_record_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    struct search search = {0};
    unsigned record, first = 0;
    sw_t sw;

    if (is_gsm(apdu))
        return seek_command(context, apdu, out);
    if ((sw = parse_search(context, apdu, &search)) != SW_OK ||
        (sw = context_use_ef(context, apdu->p2 >> RECORD_SFI_SHIFT, KINDS_RECORDS,
                             (struct operation){ACCESS_READ, apdu->ins})) != SW_OK ||
        (sw = record_find(context, apdu->p1, search.start_mode, &record)) != SW_OK)
        return sw;
    const struct file *ef = context->at.ef;
    for (; record >= 1 && record <= ef->is.record_count; record += search.backward ? -1U : 1U) {
        if (matches(&search, file_record(ef, record))) {
            writer_u8(out, (uint8_t)record);
            first = first ? first : record;
        }
    }
    if (!first)
        return refuse(
            context_log(context), context->user == FS_APPLET ? SW_END_OF_FILE : SW_RECORD_NOT_FOUND,
            "no record of %s holds the pattern (TS 102 221 11.1.7.1)", file_path(ef).text);
    context->at.record = first;
    return SW_OK;
}

sw_t seek_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    struct log *log = context_log(context);
    bool backward = apdu->p2 & GOES_BACKWARD;

    if (apdu->p1 != 0 || apdu->p2 & ~(SEEK_RETURNS_NUMBER | SEEK_FROM_POINTER | GOES_BACKWARD))
        return refuse(log, SW_INCORRECT_P1_P2, "SEEK has no P1 %02X with P2 %02X (TS 51.011 9.2.7)",
                      apdu->p1, apdu->p2);
    sw_t sw = context_use_ef(context, 0, KINDS_LINEAR, (struct operation){ACCESS_READ, apdu->ins});
    if (sw != SW_OK)
        return sw;
    const struct file *ef = context->at.ef;
    if (apdu->data.len == 0 || apdu->data.len > ef->is.record_len)
        return refuse(log, SW_WRONG_LENGTH,
                      "the pattern has %zu bytes, not 1 to %u (TS 51.011 8.7)", apdu->data.len,
                      ef->is.record_len);
    unsigned record = apdu->p2 & SEEK_FROM_POINTER ? context->at.record : 0;
    if (backward && record == 0)
        record = ef->is.record_count + 1U;
    while (record += backward ? -1U : 1U, record >= 1 && record <= ef->is.record_count) {
        if (!bytes_start_with(file_record(ef, record), apdu->data))
            continue;
        context->at.record = record;
        if (apdu->p2 & SEEK_RETURNS_NUMBER)
            writer_u8(out, (uint8_t)record);
        return SW_OK;
    }
    return refuse(log, SW_GSM_NOT_FOUND, "no record of %s starts with the pattern (TS 51.011 8.7)",
                  file_path(ef).text);
}
