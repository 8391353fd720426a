#include "base/tlv.h"

enum {
    TAG_NUMBER_FOLLOWS = 0x1F,
    TAG_BYTE_FOLLOWS = 0x80,
    LENGTH_LONG_FORM = 0x80,
    CTLV_REQUIRED = 0x80,
    CTLV_THREE_BYTES = 0x7F,
};

uint32_t tlv_read_tag(struct reader *reader)
{
    uint32_t tag = reader_u8(reader);

    if ((tag & TAG_NUMBER_FOLLOWS) != TAG_NUMBER_FOLLOWS)
        return tag;
    for (int more = 0; more < 2; more++) {
        tag = tag << 8 | reader_u8(reader);
        if (!(tag & TAG_BYTE_FOLLOWS))
            return tag;
    }
    reader_fail(reader);
    return 0;
}

size_t tlv_read_length(struct reader *reader)
{
    uint8_t first = reader_u8(reader);
    size_t count = first & ~LENGTH_LONG_FORM;

    if (first < LENGTH_LONG_FORM)
        return first;
    if (count == 0 || count > 4) {
        reader_fail(reader);
        return 0;
    }
    return (size_t)reader_uint(reader, count);
}

static inline bool read_value(struct reader *reader, struct bytes start, struct tlv *tlv)
{
    bool is_short = reader_peek(reader) < LENGTH_LONG_FORM;

    tlv->value = reader_bytes(reader, is_short ? reader_u8(reader) : tlv_read_length(reader));
    tlv->whole = bytes_slice(start, 0, start.len - reader_left(reader));
    return reader_ok(reader);
}

bool tlv_next(struct reader *reader, struct tlv *tlv)
{
    struct bytes start = reader->rest;

    if (start.len == 0)
        return false;
    *tlv = (struct tlv){.tag = tlv_read_tag(reader)};
    return read_value(reader, start, tlv);
}

bool ctlv_next(struct reader *reader, struct tlv *tlv)
{
    struct bytes start = reader->rest;

    if (start.len == 0)
        return false;
    uint8_t first = reader_u8(reader);
    if (first == CTLV_THREE_BYTES) {
        uint16_t rest = reader_u16(reader);
        *tlv = (struct tlv){.tag = rest & 0x7FFF, .comprehension_required = rest >> 15};
    } else {
        *tlv = (struct tlv){.tag = first & ~CTLV_REQUIRED, .comprehension_required = first >> 7};
    }
    if (first == 0x00 || first == 0x80 || first == 0xFF) /* never tags: TS 101 220 7.1.1 */
        reader_fail(reader);
    return read_value(reader, start, tlv);
}

bool tlv_well_formed(struct bytes list)
{
    struct reader reader = reader_of(list);
    struct tlv tlv;

    while (tlv_next(&reader, &tlv))
        continue;
    return reader_done(&reader);
}

bool tlv_unwrap(struct bytes input, uint32_t tag, struct bytes *value)
{
    struct reader reader = reader_of(input);
    struct tlv tlv;

    if (!tlv_next(&reader, &tlv) || tlv.tag != tag || !reader_done(&reader))
        return false;
    *value = tlv.value;
    return true;
}

static inline bool find(bool (*next)(struct reader *, struct tlv *), struct bytes list,
                        uint32_t tag, size_t min_len, struct bytes *value)
{
    struct reader reader = reader_of(list);
    struct tlv tlv;

    while (next(&reader, &tlv)) {
        if (tlv.tag != tag)
            continue;
        if (tlv.value.len < min_len)
            return false;
        *value = tlv.value;
        return true;
    }
    return false;
}

bool tlv_find(struct bytes list, uint32_t tag, size_t min_len, struct bytes *value)
{
    return find(tlv_next, list, tag, min_len, value);
}

bool ctlv_find(struct bytes list, uint32_t tag, size_t min_len, struct bytes *value)
{
    return find(ctlv_next, list, tag, min_len, value);
}

static size_t significant_bytes(uint64_t value)
{
    size_t count = 1;

    while (value >>= 8)
        count++;
    return count;
}

void tlv_put_tag(struct writer *writer, uint32_t tag)
{
    writer_uint(writer, tag, significant_bytes(tag));
}

void tlv_put_length(struct writer *writer, size_t len)
{
    size_t count = significant_bytes(len);

    if (len >= LENGTH_LONG_FORM)
        writer_u8(writer, (uint8_t)(LENGTH_LONG_FORM | count));
    writer_uint(writer, len, count);
}

void tlv_put(struct writer *writer, uint32_t tag, struct bytes value)
{
    tlv_put_tag(writer, tag);
    tlv_put_length(writer, value.len);
    writer_bytes(writer, value);
}

void tlv_put_uint(struct writer *writer, uint32_t tag, uint64_t value, size_t len)
{
    tlv_put_tag(writer, tag);
    tlv_put_length(writer, len);
    writer_uint(writer, value, len);
}

size_t tlv_open(struct writer *writer, uint32_t tag)
{
    tlv_put_tag(writer, tag);
    return writer->len;
}

void tlv_close(struct writer *writer, size_t opened)
{
    uint8_t buffer[1 + sizeof(size_t)];
    struct writer length = WRITER_OVER(buffer);

    tlv_put_length(&length, writer->len - opened);
    writer_insert(writer, opened, writer_view(&length));
}
