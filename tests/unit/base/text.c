#include "base/text.h"
#include "base/hex.h"
#include "base/lines.h"
#include "base/utf8.h"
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

TEST(numbers_keep_to_their_range)
{
    uint64_t value = 7;

    ck_assert(parse_number("18446744073709551615", 0, UINT64_MAX, &value) && value == UINT64_MAX);
    ck_assert(!parse_number("18446744073709551616", 0, UINT64_MAX, &value));
    ck_assert(!parse_number("5", 0, 4, &value) && !parse_number("0", 1, 4, &value));
    ck_assert(!parse_number("", 0, 9, &value) && !parse_number("-1", 0, UINT64_MAX, &value));
    ck_assert(!parse_number("0x1", 0, 9, &value) && !parse_number("1A", 0, 99, &value));
    ck_assert(text_to_uint64(bytes_of_text("0X1a"), 26, &value) && value == 26);
    ck_assert(!text_to_uint64(bytes_of_text("0x"), 26, &value));
}

/* The examples of RFC 3629 sections 7 and 10. */
TEST(utf8_takes_only_the_shortest_form_of_a_character)
{
    struct reader in = reader_of(unhex("41 E289A2 CE91 F0A38EB4 EDA18C C0"));
    static const uint32_t codes[] = {0x41, 0x2262, 0x391, 0x233B4, UTF8_INVALID, UTF8_INVALID};

    for (size_t i = 0; i < ARRAY_LEN(codes); i++)
        ck_assert_uint_eq(utf8_read(&in), codes[i]);
    ck_assert(reader_done(&in));
}
