/* An output that lasts until the test ends. */
#pragma once

#include "base/writer.h"
#include "crypto/crypto.h"
#include "tests/unit/support/test.h"

static inline struct writer *new_output(void)
{
    enum {
        CAPACITY = 2048
    };
    struct writer *out = test_alloc(sizeof(*out));

    *out = writer_over(test_alloc(CAPACITY), CAPACITY);
    return out;
}

/* Checks what was written, and empties the writer for the next call. */
#define assert_output(out, pattern) (assert_hex(writer_view(out), pattern), writer_truncate(out, 0))
