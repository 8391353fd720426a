#include "base/tlv.h"
#include "tests/unit/support/test.h"

TEST(reads_tags_of_one_to_three_bytes)
{
    struct reader reader = reader_of(unhex("4F01AA 9F7000 DF810281 01BB"));
    struct tlv tlv;

    ck_assert(tlv_next(&reader, &tlv) && tlv.tag == 0x4F);
    ck_assert(tlv_next(&reader, &tlv) && tlv.tag == 0x9F70 && tlv.value.len == 0);
    ck_assert(tlv_next(&reader, &tlv) && tlv.tag == 0xDF8102);
    assert_hex(tlv.value, "BB");
    assert_hex(tlv.whole, "DF8102 8101 BB");
    ck_assert(!tlv_next(&reader, &tlv) && reader_done(&reader));
}

static const char *const malformed[] = {
    "4F", "4F02AA", "9F", "DF818101 00", "4F8000", "4F84FFFFFFFF", "4F850000000000"};

LOOP_TEST(refuses_malformed_objects, ARRAY_LEN(malformed))
{
    ck_assert(!tlv_well_formed(unhex(malformed[_i])));
}

TEST(find_asks_for_a_least_length)
{
    struct bytes value;

    ck_assert(tlv_find(unhex("8001AA 8102BBCC"), 0x81, 2, &value));
    assert_hex(value, "BBCC");
    ck_assert(!tlv_find(unhex("8001AA 8102BBCC"), 0x80, 2, &value));
}

TEST(comprehension_flag_is_apart_from_the_tag)
{
    struct reader reader = reader_of(unhex("8201AA 0200 7F812301BB FF00"));
    struct tlv tlv;

    ck_assert(ctlv_next(&reader, &tlv) && tlv.tag == 2 && tlv.comprehension_required);
    ck_assert(ctlv_next(&reader, &tlv) && tlv.tag == 2 && !tlv.comprehension_required);
    ck_assert(ctlv_next(&reader, &tlv) && tlv.tag == 0x123 && tlv.comprehension_required);
    ck_assert(!ctlv_next(&reader, &tlv) && !reader_ok(&reader));
}

TEST(nested_lengths_take_their_shortest_form)
{
    struct writer out = writer_growing(1000);
    size_t outer = tlv_open(&out, 0xFF40);

    tlv_put(&out, 0x80, unhex(repeat("11", 127)));
    tlv_put(&out, 0x81, unhex(repeat("22", 128)));
    tlv_close(&out, outer);
    assert_hex(writer_view(&out),
               test_format("FF40 820104 807F%s 818180%s", repeat("11", 127), repeat("22", 128)));
    writer_free(&out);
}
