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
