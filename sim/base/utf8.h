/* UTF-8 (RFC 3629). */
#pragma once

#include "base/reader.h"

enum {
    UTF8_LEN_MAX = 4,
    UTF8_CODE_MAX = 0x10FFFF,
    UTF8_INVALID = UTF8_CODE_MAX + 1,
};

static inline bool unicode_is_surrogate(uint32_t code)
{
    return code >= 0xD800 && code <= 0xDFFF;
}

/* Takes at least one byte. UTF8_INVALID for what is cut short, overlong, a surrogate or too high.
 */
uint32_t utf8_read(struct reader *in);
/* Returns the length. With `to` NULL it only counts. */
size_t utf8_put(uint8_t *to, uint32_t code);
