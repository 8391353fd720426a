/* The checked cursor through which all input passes. A read beyond the end gives zeros or no bytes
 * and fails the reader for good, so a parser checks once, after its last read. */
#pragma once

#include "base/bytes.h"

struct reader {
    struct bytes rest;
    bool failed;
};

static inline struct reader reader_of(struct bytes bytes)
{
    return (struct reader){bytes, false};
}

static inline bool reader_ok(const struct reader *reader)
{
    return !reader->failed;
}

static inline size_t reader_left(const struct reader *reader)
{
    return reader->rest.len;
}

/* Everything was read, and no more. */
static inline bool reader_done(const struct reader *reader)
{
    return !reader->failed && reader->rest.len == 0;
}

static inline void reader_fail(struct reader *reader)
{
    *reader = (struct reader){NO_BYTES, true};
}

static inline struct bytes reader_bytes(struct reader *reader, size_t len)
{
    struct bytes taken = {reader->rest.ptr, len};

    if (len > reader->rest.len) {
        reader_fail(reader);
        return NO_BYTES;
    }
    if (len > 0)
        reader->rest = bytes_view(reader->rest.ptr + len, reader->rest.len - len);
    return taken;
}

static inline uint8_t reader_u8(struct reader *reader)
{
    return bytes_at(reader_bytes(reader, 1), 0);
}

/* The next byte without taking it; 0 at the end. */
static inline uint8_t reader_peek(const struct reader *reader)
{
    return bytes_at(reader->rest, 0);
}

/* Numbers are big-endian. */
static inline uint64_t reader_uint(struct reader *reader, size_t len)
{
    return bytes_to_uint(reader_bytes(reader, len));
}

static inline uint16_t reader_u16(struct reader *reader)
{
    return (uint16_t)reader_uint(reader, 2);
}

static inline uint32_t reader_u32(struct reader *reader)
{
    return (uint32_t)reader_uint(reader, 4);
}

static inline struct bytes reader_rest(struct reader *reader)
{
    return reader_bytes(reader, reader->rest.len);
}

/* A length byte and that many bytes. */
static inline struct bytes reader_lv(struct reader *reader)
{
    return reader_bytes(reader, reader_u8(reader));
}

static inline void reader_copy(struct reader *reader, void *to, size_t len)
{
    if (!bytes_copy_exact(to, len, reader_bytes(reader, len)))
        wipe(to, len);
}
