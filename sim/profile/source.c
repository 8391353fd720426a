#include "profile/source.h"

#include "base/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    BYTE_ORDER_MARK = 0xFEFF,
    BAD_CHARACTER = 0xFFFD,
    DOS_END_OF_FILE = 0x1A,
};

static const char too_large[] = "larger than 16 MiB";
_Static_assert(DOCUMENT_FILE_MAX == 16 << 20, "the message names the limit");

static const char *read_all(int fd, struct writer *out)
{
    uint8_t buffer[16384];
    struct stat status;
    ssize_t len;

    if (fstat(fd, &status) == 0 && status.st_size > DOCUMENT_FILE_MAX)
        return too_large;
    do {
        len = read(fd, buffer, sizeof(buffer));
        if (len > 0 && (size_t)len > writer_room(out))
            return too_large;
        if (len > 0)
            writer_bytes(out, bytes_view(buffer, (size_t)len));
    } while (len > 0 || (len < 0 && errno == EINTR));
    wipe(buffer, sizeof(buffer));
    if (len < 0)
        return strerror(errno);
    return writer_ok(out) ? NULL : strerror(ENOMEM);
}

const char *source_read(struct document *document, const char *path, struct bytes *contents)
{
    struct writer out = writer_growing(DOCUMENT_FILE_MAX);
    int fd = open(path, O_RDONLY | O_CLOEXEC);

    *contents = NO_BYTES;
    if (fd < 0)
        return strerror(errno);
    const char *fault = read_all(fd, &out);
    uint8_t *copy = fault ? NULL : document_alloc(document, out.len);
    if (copy && bytes_copy_exact(copy, out.len, writer_view(&out)))
        *contents = bytes_view(copy, out.len);
    else if (!fault && !copy)
        fault = strerror(ENOMEM);
    close(fd);
    writer_free(&out);
    return fault;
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

static uint32_t read_utf8(struct reader *in)
{
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    uint32_t code = reader_u8(in);

    if (code < 0x80)
        return code;
    if (code < 0xC2 || code > 0xF4)
        return BAD_CHARACTER;
    unsigned more = code >= 0xF0 ? 3 : code >= 0xE0 ? 2 : 1;
    code &= 0x3FU >> more;
    for (unsigned i = 0; i < more; i++) {
        if ((reader_peek(in) & 0xC0) != 0x80)
            return BAD_CHARACTER;
        code = code << 6 | (reader_u8(in) & 0x3F);
    }
    return code < smallest[more] ? BAD_CHARACTER : code;
}

static uint32_t read_character(struct reader *in, struct encoding encoding)
{
    uint32_t code = encoding.unit == 1 ? read_utf8(in) : read_unit(in, encoding);

    if (encoding.unit == 2 && code >> 10 == 0xD800 >> 10) {
        struct reader ahead = *in;
        uint32_t low = read_unit(&ahead, encoding);
        if (low >> 10 == 0xDC00 >> 10) {
            *in = ahead;
            return 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        }
    }
    return code == 0 || code > 0x10FFFF || code >> 11 == 0xD800 >> 11 ? BAD_CHARACTER : code;
}

/* Returns the length; writes nothing when `to` is NULL. */
static size_t put_utf8(uint8_t *to, uint32_t code)
{
    static const uint8_t lead[] = {0x00, 0xC0, 0xE0, 0xF0};
    size_t more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

    for (size_t i = more; to && i > 0; i--, code >>= 6)
        to[i] = 0x80 | (code & 0x3F);
    if (to)
        to[0] = lead[more] | (uint8_t)code;
    return more + 1;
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
            len += put_utf8(to ? to + len : NULL, code == '\r' ? '\n' : code);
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
