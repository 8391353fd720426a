#include "base/apdu.h"
#include "tests/unit/support/test.h"

TEST(parses_the_four_short_cases)
{
    struct apdu apdu;

    ck_assert(apdu_parse(unhex("80F2000C"), &apdu) && apdu.le == 0 && apdu.data.len == 0);
    ck_assert(apdu_parse(unhex("00B0000000"), &apdu) && apdu.le == 256);
    ck_assert(apdu_parse(unhex("00A4000C023F00"), &apdu) && apdu.le == 0 && apdu.data.len == 2);
    ck_assert(apdu_parse(unhex("00A40004023F0020"), &apdu) && apdu.le == 32);
    assert_hex(apdu.data, "3F00");
}

static const char *const malformed[] = {"00A400", "00D6000005AABB", "00A400000002",
                                        "80F20000000168", "00A4000C023F000000"};

LOOP_TEST(refuses_lengths_that_disagree, ARRAY_LEN(malformed))
{
    struct apdu apdu;

    ck_assert(!apdu_parse(unhex(malformed[_i]), &apdu));
}

TEST(class_byte_carries_twenty_channels)
{
    ck_assert_uint_eq(apdu_channel_of(0x83), 3);
    ck_assert_uint_eq(apdu_channel_of(0x40), 4);
    ck_assert_uint_eq(apdu_channel_of(0xEF), 19);
    ck_assert_uint_eq(apdu_channel_of(0xA0), 0);
    ck_assert_uint_eq(apdu_class_on_channel(0x84, 19), 0xEF);
    ck_assert_uint_eq(apdu_class_on_channel(0xE0, 1), 0x85);
    ck_assert(!apdu_has_secure_messaging(0xA0) && !apdu_has_secure_messaging(0x4F));
}
