#include "base/text.h"

#include "base/utf8.h"

#include <string.h>

static bool is_printable(uint32_t code)
{
    return code >= 0x20 && (code < 0x7F || code >= 0xA0) && code != UTF8_INVALID;
}

void text_make_printable(char *text)
{
    struct reader in = reader_of(bytes_of_text(text));

    while (reader_left(&in) > 0) {
        size_t left = reader_left(&in);
        bool printable = is_printable(utf8_read(&in));
        size_t len = left - reader_left(&in);

        if (!printable)
            memset(text, '?', len);
        text += len;
    }
}
