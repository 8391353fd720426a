#include "vpcd-bridge/gsmtap.h"

#include "base/apdu.h"
#include "base/reader.h"
#include "vpcd-bridge/t0_terminal.h"

/* The header is libosmocore's struct gsmtap_hdr. Its other fields describe a radio. */
enum {
    VERSION = 2,
    TYPE_SIM = 4,
    WORD_LEN = 4,
    SUB_TYPE_AT = 12,
};

static void write_header(struct writer *out, enum gsmtap_kind kind)
{
    const uint8_t header[GSMTAP_HEADER_LEN] = {VERSION, GSMTAP_HEADER_LEN / WORD_LEN,
                                               TYPE_SIM, [SUB_TYPE_AT] = kind};

    writer_bytes(out, BYTES_OF(header));
}

void gsmtap_write_atr(struct writer *out, struct bytes atr)
{
    write_header(out, GSMTAP_ATR);
    writer_bytes(out, atr);
}

void gsmtap_write_tpdu(struct writer *out, struct bytes command, struct bytes response)
{
    size_t start;

    write_header(out, GSMTAP_TPDU);
    start = out->len;
    t0_write_tpdu(out, bytes_slice(command, 0, TPDU_HEADER_LEN + APDU_DATA_MAX + 1));
    writer_fill(out, 0, TPDU_HEADER_LEN - min_size(out->len - start, TPDU_HEADER_LEN));
    writer_bytes(out, response);
}

bool gsmtap_parse(struct bytes packet, enum gsmtap_kind *kind, struct bytes *body)
{
    struct reader reader = reader_of(packet);
    struct bytes header = reader_bytes(&reader, bytes_at(packet, 1) * WORD_LEN);

    if (header.len < GSMTAP_HEADER_LEN || bytes_at(header, 0) != VERSION ||
        bytes_at(header, 2) != TYPE_SIM || bytes_at(header, SUB_TYPE_AT) > GSMTAP_ATR)
        return false;
    *kind = bytes_at(header, SUB_TYPE_AT);
    *body = reader_rest(&reader);
    return true;
}
