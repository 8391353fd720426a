#include "base/reader.h"
#include "base/writer.h"
#include "tests/unit/support/test.h"

TEST(reader_stays_failed_after_the_end)
{
    struct reader reader = reader_of(unhex("0102 03"));

    ck_assert_uint_eq(reader_u16(&reader), 0x0102);
    ck_assert_uint_eq(reader_u16(&reader), 0);
    ck_assert_uint_eq(reader_u8(&reader), 0);
    ck_assert(!reader_ok(&reader) && !reader_done(&reader));
}

TEST(writer_drops_what_does_not_fit)
{
    uint8_t buffer[3];
    struct writer out = WRITER_OVER(buffer);

    writer_u16(&out, 0x0102);
    writer_u16(&out, 0x0304);
    writer_u8(&out, 5);
    ck_assert(!writer_ok(&out));
    assert_hex(writer_view(&out), "0102");
}

TEST(growing_writer_stops_at_its_limit)
{
    struct writer out = writer_growing(2000);

    writer_printf(&out, "%d", 42);
    ck_assert_str_eq(writer_text(&out), "42");
    writer_fill(&out, 0xAA, 1998);
    ck_assert(writer_ok(&out));
    assert_hex(writer_view(&out), "3432 AA * AA");
    writer_u8(&out, 0);
    ck_assert(!writer_ok(&out));
    writer_free(&out);
}

TEST(a_writer_that_outgrows_its_first_buffer_keeps_its_bytes_and_wipes_that_buffer)
{
    uint8_t first[4];
    struct writer out = writer_growing_from(first, sizeof(first), 6);

    writer_bytes(&out, BYTES(1, 2, 3, 4));
    ck_assert_ptr_eq(out.ptr, first);
    writer_bytes(&out, BYTES(5, 6));
    assert_hex(writer_view(&out), "010203040506");
    assert_hex(BYTES_OF(first), "00000000");
    writer_u8(&out, 7);
    ck_assert(!writer_ok(&out));
    writer_free(&out);
}
