#include "base/text.h"

#include <stddef.h>
#include <stdint.h>

/* The length of the printable character that starts here, or 0. RFC 3629 section 4. */
static size_t printable_len(const uint8_t *text)
{
    static const uint32_t lowest[] = {0, 0, 0xA0, 0x800, 0x10000};
    size_t len = text[0] >= 0xF0 ? 4 : text[0] >= 0xE0 ? 3 : 2;
    uint32_t code = text[0] & (0x7FU >> len);

    if (text[0] < 0x80)
        return text[0] >= 0x20 && text[0] != 0x7F;
    if (text[0] < 0xC0 || text[0] > 0xF4)
        return 0;
    for (size_t i = 1; i < len; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3F);
    }
    if (code < lowest[len] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return 0;
    return len;
}

void text_make_printable(char *text)
{
    while (*text) {
        size_t len = printable_len((const uint8_t *)text);
        if (len == 0)
            *text++ = '?';
        text += len;
    }
}
