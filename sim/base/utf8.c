#include "base/utf8.h"

uint32_t utf8_read(struct reader *in)
{
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    uint32_t code = reader_u8(in);
    unsigned more = code >= 0xF0 ? 3 : code >= 0xE0 ? 2 : 1;

    if (code < 0x80)
        return code;
    if (code < 0xC2 || code > 0xF4)
        return UTF8_INVALID;
    code &= 0x3FU >> more;
    for (unsigned i = 0; i < more; i++) {
        if ((reader_peek(in) & 0xC0) != 0x80)
            return UTF8_INVALID;
        code = code << 6 | (reader_u8(in) & 0x3F);
    }
    if (code < smallest[more] || code > UTF8_CODE_MAX || unicode_is_surrogate(code))
        return UTF8_INVALID;
    return code;
}

size_t utf8_put(uint8_t *to, uint32_t code)
{
    static const uint8_t lead[] = {0x00, 0xC0, 0xE0, 0xF0};
    size_t more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

    for (size_t i = more; to && i > 0; i--, code >>= 6)
        to[i] = 0x80 | (code & 0x3F);
    if (to)
        to[0] = lead[more] | (uint8_t)code;
    return more + 1;
}
