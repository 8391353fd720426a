#include "profile/source.h"

#include "base/utf8.h"
#include "base/whole_file.h"

#include <errno.h>
#include <string.h>

enum {
    BYTE_ORDER_MARK = 0xFEFF,
    BAD_CHARACTER = 0xFFFD,
    DOS_END_OF_FILE = 0x1A,
};

const char *source_read(struct document *document, const char *path, struct bytes *contents)
{
    _Static_assert(DOCUMENT_FILE_MAX == 16 << 20, "the message names the limit");
    struct writer out = writer_growing(DOCUMENT_FILE_MAX);
    int fault = whole_file_read(path, &out);
    uint8_t *copy = fault ? NULL : document_alloc(document, out.len);

    *contents = NO_BYTES;
    if (copy && bytes_copy_exact(copy, out.len, writer_view(&out)))
        *contents = bytes_view(copy, out.len);
    writer_free(&out);
    if (fault == EFBIG)
        return "larger than 16 MiB";
    return copy ? NULL : strerror(fault ? fault : ENOMEM);
}

const char *source_beside(struct document *document, const char *file, const char *name)
{
    const char *slash = strrchr(file, '/');

    if (name[0] == '/' || !slash)
        return name;
    return document_format(document, "%.*s/%s", (int)(slash - file), file, name);
}

struct encoding {
    size_t unit;
    bool little_endian;
};

/* By the byte-order mark, or by the zeros around a first character that is ASCII (YAML 1.2, 5.2).
 */
static struct encoding detect(struct bytes raw)
{
    uint32_t start = (uint32_t)bytes_to_uint(bytes_slice(raw, 0, 4));

    if (raw.len < 4)
        return (struct encoding){1, false};
    if (start >> 16 == 0)
        return (struct encoding){4, false};
    if (start == 0xFFFE0000 || (start & 0x00FFFFFF) == 0)
        return (struct encoding){4, true};
    if (start >> 16 == BYTE_ORDER_MARK || start >> 24 == 0)
        return (struct encoding){2, false};
    if (start >> 16 == 0xFFFE || (start & 0x00FF0000) == 0)
        return (struct encoding){2, true};
    return (struct encoding){1, false};
}

static uint32_t read_unit(struct reader *in, struct encoding encoding)
{
    struct bytes unit = reader_bytes(in, encoding.unit);
    uint32_t value = 0;

    for (size_t i = 0; i < unit.len; i++)
        value = value << 8 | bytes_at(unit, encoding.little_endian ? unit.len - 1 - i : i);
    return value;
}

static uint32_t read_character(struct reader *in, struct encoding encoding)
{
    uint32_t code = encoding.unit == 1 ? utf8_read(in) : read_unit(in, encoding);

    if (encoding.unit == 2 && code >> 10 == 0xD800 >> 10) {
        struct reader ahead = *in;
        uint32_t low = read_unit(&ahead, encoding);
        if (low >> 10 == 0xDC00 >> 10) {
            *in = ahead;
            return 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        }
    }
    return code == 0 || code > UTF8_CODE_MAX || unicode_is_surrogate(code) ? BAD_CHARACTER : code;
}

static size_t transcode(struct bytes raw, uint8_t *to)
{
    struct encoding encoding = detect(raw);
    struct reader in = reader_of(raw);
    uint32_t previous = 0;
    size_t len = 0;

    while (reader_left(&in) > 0) {
        uint32_t code = read_character(&in, encoding);
        bool dropped = code == BYTE_ORDER_MARK || (code == '\n' && previous == '\r') ||
                       (code == DOS_END_OF_FILE && reader_left(&in) == 0);
        if (!dropped)
            len += utf8_put(to ? to + len : NULL, code == '\r' ? '\n' : code);
        previous = code;
    }
    return len;
}

static bool is_plain_ascii(struct bytes raw)
{
    for (size_t i = 0; i < raw.len; i++)
        if (raw.ptr[i] > '~' || (raw.ptr[i] < ' ' && raw.ptr[i] != '\n'))
            return false;
    return true;
}

struct bytes source_text(struct document *document, struct bytes raw)
{
    bool plain = is_plain_ascii(raw);
    size_t len = plain ? raw.len : transcode(raw, NULL);
    uint8_t *text = document_alloc(document, len + 1);

    if (!text)
        return bytes_of_text("");
    if (plain)
        bytes_copy_exact(text, len, raw);
    else
        transcode(raw, text);
    return bytes_view(text, len);
}
