/* YAML, `extends`, the limits, and errors with file and line. */
#include "profile/node.h"
#include "tests/unit/support/profile.h"

#include <string.h>

#define BLANK "extends: blank\n"
#define DEFAULT "extends: default\n"

static const struct {
    const char *yaml, *message;
} refusals[] = {
    {"", "p.yaml: the profile is empty"},
    {"just words", "p.yaml:1: not a profile"},
    {"imsi: 1\n", "`files` is missing"},
    {BLANK "\nimis: 1\n", "p.yaml:3: imis: unknown key"},
    {BLANK "a: [1,\nb: 2\n", "bad YAML"},
    {BLANK "files:\n\tEF.ICCID:\n", "p.yaml:3: bad YAML"},
    {BLANK "---\nimsi: 1\n", "a second YAML document"},
    {BLANK "memory: 1\nmemory: 2\n", "p.yaml:3: memory: already given in line 2"},
    {BLANK "memory: -1\n", "p.yaml:2: memory: expected a number"},
    {BLANK "memory: 99999999999999999999999\n", "expected a number"},
    {BLANK "memory: [1]\n", "expected a single value"},
    {BLANK "memory: *nowhere\n", "no finished value has this anchor"},
    {BLANK "a: &a [*a]\n", "no finished value has this anchor"},
    {BLANK "memory: !env X\n", "unknown tag"},
    {BLANK "atr: \"3B\\0\"\n", "NUL"},
    {BLANK "atr: 3B0\n", "p.yaml:2: atr: expected hex, found an odd number"},
    {BLANK "atr: 0000\n", "starts with 3B or 3F"},
    {BLANK "quirks: [fast]\n", "expected one of"},
    {BLANK "imsi: 001010000000001\n", "the card has no EF.IMSI"},
    {BLANK "pins: {pin9: {value: 1234}}\n", "pins: pin9: expected pin1"},
    {BLANK "pins: {pin1: {value: 123}}\n", "pin1: value: expected 4 to 8 characters"},
    {BLANK "pins: {pin1: {tries_left: 4}}\n", "from 0 to 3"},
    {BLANK "pins: {adm2: {tries: 4}}\n", "`value` is missing"},
    {BLANK "pins: {adm2: !remove }\n", "nothing of that name to remove"},
    {BLANK "files: {EF.MINE: {size: 1}}\n", "it needs `id`"},
    {BLANK "files: {ADF.MINE: }\n", "it needs `aid`"},
    {BLANK "files: {EF.6F01: }\n", "needs `size` or contents"},
    {BLANK "files: {EF.6F01: {size: 1, colour: red}}\n", "EF.6F01: colour: unknown key"},
    {BLANK "files: {EF.6F01: {size: 1, data: 0102}}\n", "2 bytes, but the file has 1"},
    {BLANK "files: {EF.6F01: {size: 1, sfi: 1F}}\n", "01 to 1E"},
    {BLANK "files: {EF.6F01: {data: 01, text: a}}\n", "give either"},
    {BLANK "files: {EF.6F01: {record_size: 1, records: [0102]}}\n", "a record has 1"},
    {BLANK "files: {EF.6F01: {record_count: 1, records: [01, 02]}}\n", "record 2, but"},
    {BLANK "files: {EF.6F01: {type: transparent, size: 1, records: [01]}}\n", "has no records"},
    {BLANK "files: {EF.6F01: {size: 1, access: {read: pin1 or}}}\n", "expected always, never"},
    {BLANK "files: {EF.6F01: {size: 1, rule: 8B05}}\n", "one whole 8B, 8C or AB"},
    {BLANK "files: {EF.6F01: {link: EF.6F02}, EF.6F02: {link: EF.6F01}}\n", "leads to no file"},
    {BLANK "files:\n  EF.6F01: {size: 1}\n  EF.B: {id: 6F01, size: 1}\n",
     "p.yaml:4: files: EF.B: "},
    {BLANK "files: {DF.7F01/EF.6F01: {size: 1}}\n", "no such directory"},
    {BLANK "files: {EF.6F01: {fcp: 6200}}\n", "EF.6F01: fcp: "},
    {BLANK "memory: 100\nfiles: {EF.6F01: {size: 101}}\n", "p.yaml:3: "},
    {BLANK "files: {EF.ARR: {record_count: 1}}\n", "no free record"},
    {DEFAULT "imsi: 0010100000000011\n", "p.yaml:2: imsi: expected 6 to 15 digits, found 16"},
    {DEFAULT "iccid: 8.9E+18\n", "spreadsheet"},
    {DEFAULT "files: {ADF.USIM/EF.LOCI: {data: 00}}\n", "expected 11 bytes, found 1"},
    {DEFAULT "files: {ADF.USIM/EF.FPLMN: {networks: [26201]}}\n", "expected MCC-MNC"},
    {DEFAULT "spn: caf\xE9\n", "p.yaml:2: spn: has a character that is not UTF-8"},
    {DEFAULT "imsi:\n", "p.yaml:2: imsi: has no value"},
    {DEFAULT "imsi:\xC2\xA0"
             "1\n",
     "p.yaml:2: a no-break space"},
    {"extends:\n", "p.yaml:1: extends: has no value"},
    {"extends: p.yaml\n", "in a circle"},
    {"extends: nothing\n", "no such file or shipped profile (blank, "},
};

LOOP_TEST(a_fault_is_named_with_its_place, ARRAY_LEN(refusals))
{
    assert_contains(profile_refusal(refusals[_i].yaml), refusals[_i].message);
}

TEST(a_message_does_not_quote_a_secret)
{
    ck_assert_ptr_null(strstr(profile_refusal(BLANK "pins: {pin1: {value: 987654321}}"), "98765"));
}

TEST(deep_nesting_is_refused)
{
    assert_contains(profile_refusal(test_format("a: %s", repeat("[", 100000))),
                    "more than 32 deep");
}

TEST(aliases_cannot_multiply_without_limit)
{
    const char *yaml = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n";

    for (int i = 1; i < 12; i++)
        yaml =
            test_format("%sa%d: &a%d [%sx]\n", yaml, i, i, repeat(test_format("*a%d, ", i - 1), 9));
    assert_contains(profile_refusal(yaml), "more than 250000 values");
}

TEST(too_many_anchors_are_refused)
{
    assert_contains(profile_refusal(test_format("a: [%s]", repeat("&a x, ", 1001))),
                    "1000 anchors");
}

TEST(a_file_that_is_too_large_is_refused)
{
    temp_file("big.yaml", bytes_view(test_alloc(DOCUMENT_FILE_MAX + 1), DOCUMENT_FILE_MAX + 1));
    assert_contains(profile_refusal("extends: big.yaml"), "larger than 16 MiB");
}

TEST(extends_goes_sixteen_deep)
{
    temp_file("1.yaml", bytes_of_text("files: {}"));
    for (int i = 2; i <= 17; i++)
        temp_file(test_format("%d.yaml", i), bytes_of_text(test_format("extends: %d.yaml", i - 1)));
    assert_apdu(test_card(temp_path("17.yaml")), "00A4000C 02 3F00", "9000");
    assert_contains(profile_refusal("extends: 17.yaml"), "more than 16 deep");
}

TEST(extends_merges_replaces_and_removes)
{
    temp_file("base.yaml", bytes_of_text(BLANK "files:\n"
                                               "  EF.6F01: {size: 3, data: 010203}\n"
                                               "  EF.6F02: {size: 3, data: 010203}\n"
                                               "  EF.6F03: {size: 1}\n"
                                               "  EF.6F04: {data: 0102}\n"
                                               "  DF.7F01: {EF.6F05: {data: 0102}}\n"));
    vuicc_card *card = test_card_from(test_format("extends: %s\nfiles:\n"
                                                  "  EF.6F01: {text: A}\n"
                                                  "  EF.6F02: !replace {data: AA}\n"
                                                  "  EF.6F03: !remove\n"
                                                  "  EF.6F04:\n"
                                                  "  DF.7F01/EF.6F05: {size: 3}\n",
                                                  temp_path("base.yaml")));

    assert_apdu(card, "00A4000C 02 6F01", "9000");
    assert_apdu(card, "00B00000 00", "41FFFF 9000");
    assert_apdu(card, "00A4000C 02 6F02", "9000");
    assert_apdu(card, "00B00000 00", "AA 9000");
    assert_apdu(card, "00A4000C 02 6F03", "6A82");
    assert_apdu(card, "00A4000C 02 6F04", "9000");
    assert_apdu(card, "00B00000 00", "0102 9000");
    assert_apdu(card, "00A4080C 04 7F01 6F05", "9000");
    assert_apdu(card, "00B00000 00", "0102FF 9000");
}

static const struct {
    const char *mark;
    size_t unit;
    bool little_endian;
    const char *line_end;
} encodings[] = {
    {"EFBBBF", 1, false, "\r\n"}, {"", 1, false, "\r"},  {"FFFE", 2, true, "\r\n"},
    {"FEFF", 2, false, "\n"},     {"", 2, true, "\r\n"}, {"FFFE0000", 4, true, "\n"},
};

/* The text is Latin-1, whose bytes are their own code points. */
LOOP_TEST(any_unicode_encoding_gives_the_same_card, ARRAY_LEN(encodings))
{
    const char *end = encodings[_i].line_end;
    const char *text = test_format("extends: blank%sfiles:%s  EF.6F01: {sfi: 01, text: %s}%s", end,
                                   end, encodings[_i].unit == 1 ? "\xC3\xA9" : "\xE9", end);
    uint8_t buffer[512];
    struct writer out = WRITER_OVER(buffer);

    writer_bytes(&out, unhex(encodings[_i].mark));
    for (; *text; text++) {
        writer_fill(&out, 0, encodings[_i].little_endian ? 0 : encodings[_i].unit - 1);
        writer_u8(&out, (uint8_t)*text);
        writer_fill(&out, 0, encodings[_i].little_endian ? encodings[_i].unit - 1 : 0);
    }
    assert_apdu(test_card(temp_file("p.yaml", writer_view(&out))), "00B08100 00", "C3A9 9000");
}

TEST(a_comment_may_be_in_any_code_page)
{
    assert_apdu(test_card_from(BLANK "# caf\xE9\n"), "00A4000C 02 3F00", "9000");
}
