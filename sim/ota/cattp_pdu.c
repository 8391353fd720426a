#include "ota/cattp_pdu.h"

enum {
    CHECKSUM_AT = 16
};

/* 5.3.2.2: that of RFC 793, without a pseudo header. Over a sound PDU it is zero. */
static uint16_t checksum(struct bytes pdu)
{
    uint64_t sum = 0;

    for (size_t i = 0; i < pdu.len; i += 2)
        sum += (unsigned)bytes_at(pdu, i) << 8 | bytes_at(pdu, i + 1);
    while (sum > UINT16_MAX)
        sum = (sum & UINT16_MAX) + (sum >> 16);
    return (uint16_t)~sum;
}

static bool flags_agree(const struct cattp_pdu *pdu)
{
    if (pdu->flags & (CATTP_SYN | CATTP_RST | CATTP_NUL) && pdu->data.len > 0)
        return false;
    if (pdu->flags & CATTP_SEG && pdu->data.len == 0)
        return false;
    return !(pdu->flags & CATTP_RST && pdu->flags & (CATTP_SYN | CATTP_EACK));
}

const char *cattp_pdu_read(struct reader *in, struct cattp_pdu *pdu)
{
    struct bytes start = in->rest;
    size_t header_len, data_len;

    pdu->flags = reader_u8(in);
    reader_u16(in);
    header_len = reader_u8(in);
    pdu->source = reader_u16(in);
    pdu->destination = reader_u16(in);
    data_len = reader_u16(in);
    pdu->sequence = reader_u16(in);
    pdu->acknowledged = reader_u16(in);
    pdu->window = reader_u16(in);
    reader_u16(in);
    if (header_len < CATTP_HEADER_LEN)
        reader_fail(in);
    pdu->variable = reader_bytes(in, header_len - min_size(header_len, CATTP_HEADER_LEN));
    pdu->data = reader_bytes(in, data_len);
    if (!reader_ok(in))
        return "its lengths do not fit its bytes";
    if (checksum(bytes_slice(start, 0, header_len + data_len)) != 0)
        return "its checksum is wrong";
    return flags_agree(pdu) ? NULL : "its flags contradict each other or its data";
}

void cattp_pdu_write(const struct cattp_pdu *pdu, struct writer *out)
{
    size_t start = out->len;
    uint16_t sum;

    writer_bytes(out, BYTES(pdu->flags, 0, 0, (uint8_t)(CATTP_HEADER_LEN + pdu->variable.len)));
    writer_u16(out, pdu->source);
    writer_u16(out, pdu->destination);
    writer_u16(out, (uint16_t)pdu->data.len);
    writer_u16(out, pdu->sequence);
    writer_u16(out, pdu->acknowledged);
    writer_u16(out, pdu->window);
    writer_u16(out, 0);
    writer_bytes(out, pdu->variable);
    writer_bytes(out, pdu->data);
    sum = checksum(bytes_from(writer_view(out), start));
    writer_patch(out, start + CHECKSUM_AT, BYTES(sum >> 8, (uint8_t)sum));
}
