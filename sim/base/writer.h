/* The checked cursor through which all output passes. A write that does not fit is dropped and
 * fails the writer for good, so a builder checks once, after its last write. */
#pragma once

#include "base/bytes.h"

struct writer {
    uint8_t *ptr;
    size_t len;
    size_t capacity;
    size_t limit; /* how far a growing writer may grow; 0 over a caller's buffer */
    bool failed;
    bool borrows; /* a growing writer that is still in its caller's buffer */
};

#define WRITER_OVER(array) writer_over((array), sizeof(array))

static inline struct writer writer_over(uint8_t *buffer, size_t capacity)
{
    return (struct writer){.ptr = buffer, .capacity = capacity};
}

/* Allocates as it goes; end it with writer_free(). */
static inline struct writer writer_growing(size_t limit)
{
    return (struct writer){.limit = limit};
}

/* The same, but it allocates only once it outgrows the caller's buffer. */
#define WRITER_GROWING_FROM(array, limit) writer_growing_from((array), sizeof(array), (limit))

static inline struct writer writer_growing_from(uint8_t *buffer, size_t capacity, size_t limit)
{
    return (struct writer){buffer, 0, min_size(capacity, limit), limit, .borrows = true};
}

static inline bool writer_ok(const struct writer *writer)
{
    return !writer->failed;
}

static inline struct bytes writer_view(const struct writer *writer)
{
    return bytes_view(writer->ptr, writer->len);
}

void writer_free(struct writer *writer);
size_t writer_room(const struct writer *writer);
/* Cuts back to an earlier length and forgets a failure. */
void writer_truncate(struct writer *writer, size_t len);
/* Appends `len` (at least one) bytes for the caller to fill; NULL when they do not fit. */
uint8_t *writer_reserve(struct writer *writer, size_t len);

/* `bytes` must not lie inside a growing writer's own buffer. */
void writer_bytes(struct writer *writer, struct bytes bytes);
void writer_fill(struct writer *writer, uint8_t value, size_t count);
void writer_u8(struct writer *writer, uint8_t value);
/* Numbers are big-endian. */
void writer_u16(struct writer *writer, uint16_t value);
void writer_uint(struct writer *writer, uint64_t value, size_t len);
/* A length byte and the bytes; fails beyond 255. */
void writer_lv(struct writer *writer, struct bytes bytes);
/* Text, without its terminator. */
void writer_printf(struct writer *writer, const char *format, ...) PRINTF_LIKE(2, 3);
/* What was written as a C string, valid until the next write; "" after a failure. */
const char *writer_text(struct writer *writer);

/* Both change what is already written. */
void writer_patch(struct writer *writer, size_t offset, struct bytes bytes);
void writer_insert(struct writer *writer, size_t offset, struct bytes bytes);
