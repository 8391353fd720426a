#include "base/lines.h"

#include "base/hex.h"

#include <string.h>
#include <strings.h>

struct bytes text_until(struct reader *in, uint8_t separator)
{
    size_t len = 0;

    while (len < reader_left(in) && bytes_at(in->rest, len) != separator)
        len++;
    struct bytes text = reader_bytes(in, len);
    if (reader_left(in) > 0)
        reader_u8(in);
    return text;
}

/* The length of the blank that the text starts with, or 0. */
static size_t blank_len(struct bytes text)
{
    uint8_t first = bytes_at(text, 0);

    if (first == 0xC2 && bytes_at(text, 1) == 0xA0)
        return 2;
    return first == ' ' || first == '\t' || first == '\n';
}

static void skip_blanks(struct reader *in)
{
    while (blank_len(in->rest) > 0)
        reader_bytes(in, blank_len(in->rest));
}

struct bytes text_word(struct reader *in)
{
    size_t len = 0;

    skip_blanks(in);
    while (len < reader_left(in) && blank_len(bytes_from(in->rest, len)) == 0)
        len++;
    return reader_bytes(in, len);
}

bool text_take(struct reader *in, const char *prefix)
{
    size_t len = strlen(prefix);

    if (!text_is(bytes_slice(in->rest, 0, len), prefix))
        return false;
    reader_bytes(in, len);
    return true;
}

struct bytes text_trim(struct bytes text)
{
    struct reader in = reader_of(text);

    skip_blanks(&in);
    text = in.rest;
    for (;;) {
        if (text.len >= 1 && blank_len(bytes_from(text, text.len - 1)) == 1)
            text.len -= 1;
        else if (text.len >= 2 && blank_len(bytes_from(text, text.len - 2)) == 2)
            text.len -= 2;
        else
            return text;
    }
}

bool text_is(struct bytes text, const char *word)
{
    return text.len == strlen(word) &&
           (text.len == 0 || strncasecmp((const char *)text.ptr, word, text.len) == 0);
}

bool text_contains(struct bytes text, const char *part)
{
    size_t len = strlen(part);

    for (size_t at = 0; at + len <= text.len; at++)
        if (text_is(bytes_slice(text, at, len), part))
            return true;
    return false;
}

static bool read_digits(struct reader *in, unsigned base, uint64_t max, uint64_t *value)
{
    uint64_t number = 0;

    do {
        unsigned digit = (unsigned)hex_digit(reader_u8(in));

        if (digit >= base || digit > max || number > (max - digit) / base)
            return false;
        number = number * base + digit;
    } while (reader_left(in) > 0);
    *value = number;
    return true;
}

bool text_to_uint64(struct bytes text, uint64_t max, uint64_t *value)
{
    struct reader in = reader_of(text);
    unsigned base = text_take(&in, "0x") ? 16 : 10;

    return read_digits(&in, base, max, value);
}

bool text_to_uint(struct bytes text, uint32_t max, uint32_t *value)
{
    uint64_t number;

    if (!text_to_uint64(text, max, &number))
        return false;
    *value = (uint32_t)number;
    return true;
}

bool parse_number(const char *text, uint64_t min, uint64_t max, uint64_t *value)
{
    struct reader in = reader_of(bytes_of_text(text));
    uint64_t number;

    if (!read_digits(&in, 10, max, &number) || number < min)
        return false;
    *value = number;
    return true;
}
