#include "base/text.h"
#include "base/hex.h"
#include "tests/unit/support/test.h"

TEST(hex_takes_what_people_type)
{
    assert_hex(unhex("0x3f00 A4:b0\t0Xff"), "3F00A4B0FF");
}

TEST(hex_says_what_is_wrong)
{
    uint8_t buffer[2];
    struct writer out = WRITER_OVER(buffer);

    assert_contains(hex_decode(bytes_of_text("3F0"), &out), "odd");
    assert_contains(hex_decode(bytes_of_text("3 F"), &out), "odd");
    assert_contains(hex_decode(bytes_of_text("3G"), &out), "no hex digit");
    assert_contains(hex_decode(bytes_of_text("0x"), &out), "no hex digit");
    assert_contains(hex_decode(bytes_of_text("010203"), &out), "too many");
}

TEST(control_characters_are_defused)
{
    char text[] = "a\x1b[2J\n\xc2\x9b \xc3\xa9 \xff\xe2\x82";

    text_make_printable(text);
    ck_assert_str_eq(text, "a?[2J??? \xc3\xa9 ???");
}
