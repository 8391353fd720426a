#include "base/hex.h"

#include "base/reader.h"

int hex_digit(int character)
{
    if (character >= '0' && character <= '9')
        return character - '0';
    if (character >= 'a' && character <= 'f')
        return character - 'a' + 10;
    if (character >= 'A' && character <= 'F')
        return character - 'A' + 10;
    return -1;
}

static bool is_separator(int character)
{
    return character == ' ' || character == ':' || (character >= '\t' && character <= '\r');
}

const char *hex_decode(struct bytes text, struct writer *out)
{
    struct reader reader = reader_of(text);

    while (reader_left(&reader) > 0) {
        int high = reader_u8(&reader);
        if (is_separator(high))
            continue;
        bool alone = reader_left(&reader) == 0 || is_separator(reader_peek(&reader));
        int low = reader_u8(&reader);
        if (high == '0' && (low == 'x' || low == 'X') && hex_digit(reader_peek(&reader)) >= 0)
            continue;
        if (hex_digit(high) < 0 || (!alone && hex_digit(low) < 0))
            return "a character that is no hex digit";
        if (alone)
            return "an odd number of hex digits";
        writer_u8(out, (uint8_t)(hex_digit(high) << 4 | hex_digit(low)));
    }
    return writer_ok(out) ? NULL : "too many bytes";
}

void hex_encode(struct writer *out, struct bytes bytes)
{
    static const char digits[] = "0123456789ABCDEF";
    uint8_t *to = writer_reserve(out, 2 * bytes.len);

    for (size_t i = 0; to && i < bytes.len; i++) {
        to[2 * i] = digits[bytes.ptr[i] >> 4];
        to[2 * i + 1] = digits[bytes.ptr[i] & 0x0F];
    }
}

struct hex_text hex_show(struct bytes bytes)
{
    struct hex_text shown = {{0}};
    struct writer out = writer_over((uint8_t *)shown.text, sizeof(shown.text) - 1);

    hex_encode(&out, bytes_slice(bytes, 0, HEX_SHOWN_MAX));
    if (bytes.len > HEX_SHOWN_MAX)
        writer_bytes(&out, bytes_of_text("..."));
    return shown;
}

bool hex_is_all_digits(const char *text)
{
    while (hex_digit(*text) >= 0)
        text++;
    return *text == '\0';
}
