#include "cli/run/pattern.h"
#include "tests/unit/support/test.h"

/* The value in hex, or the message. */
static const char *evaluate(const char *text)
{
    struct scp_host *host = test_alloc(sizeof(*host));
    struct scope scope = {json_object(), .host = host};
    struct writer value = writer_growing(VALUE_MAX);
    struct error error;
    const char *result;

    *host = (struct scp_host){.crypto = crypto_new()};
    result = value_evaluate(&scope, bytes_of_text(text), &value, &error)
                 ? to_hex(writer_view(&value))
                 : test_format("%s", error.text);
    writer_free(&value);
    json_decref(scope.variables);
    crypto_free(host->crypto);
    return result;
}

/* `then` with what the pattern captured, or NULL where it does not match. */
static const char *capture(const char *text, const char *actual, const char *then)
{
    struct scope scope = {.variables = json_object()};
    struct writer value = writer_growing(VALUE_MAX);
    struct pattern pattern;
    struct error error;
    const char *result;
    bool matched;

    ck_assert(pattern_read(&scope, bytes_of_text(text), &pattern, &error));
    ck_assert(pattern_test(&scope, &pattern, unhex(actual), &matched, &error));
    ck_assert(!matched || value_evaluate(&scope, bytes_of_text(then), &value, &error));
    result = matched ? to_hex(writer_view(&value)) : NULL;
    pattern_free(&pattern);
    writer_free(&value);
    json_decref(scope.variables);
    return result;
}

TEST(values_are_hex_text_lengths_and_functions)
{
    static const char *const cases[][2] = {
        {"0x3f:00 \"a,)\"", "3F00612C29"},
        {"62 (83 (2FE2) 88 ())", "620683022FE28800"},
        {"$slice([$fill(00, 80)], 00, 03)", "818000"},
        {"$slice([$fill(00, 0100)], 00, 03)", "820100"},
        {"$len() $len($fill(00, 012C))", "00012C"},
        {"$fill(0102, 03) $slice(010203, 01)", "0102010203"},
        {"$add(00FF, 01) $add(FF, 02) $sub(0100, 01) $sub(00, 01)", "01000100FFFF"},
        {"$and(F0F0, 3C) $or(F0F0, 0F) $xor(FFFF, 0F0F0F)", "0030F0FFF0F0"},
        {"$tlv(62 (80 (01) 9F70 (0F)), 62, 9F70)", "0F"},
        {"$count(62 (80 () 81 () 80 (01)), 62, 80)", "02"},
        /* The check values that GlobalPlatformPro prints for its default key. */
        {"$kcv_des(404142434445464748494A4B4C4D4E4F)", "8BAF47"},
        {"$kcv_aes(404142434445464748494A4B4C4D4E4F)", "504A77"},
        /* FIPS 197 C.1. */
        {"$wrap_aes(00112233445566778899AABBCCDDEEFF, 000102030405060708090A0B0C0D0E0F)",
         "69C4E0D86A7B0430D8CDB78070B4C55A"},
    };

    for (size_t i = 0; i < ARRAY_LEN(cases); i++)
        ck_assert_str_eq(evaluate(cases[i][0]), cases[i][1]);
}

TEST(a_value_that_cannot_be_made_says_why)
{
    assert_contains(evaluate("$slice(0102, 01, 02)"), "beyond the 2 bytes");
    assert_contains(evaluate("$tlv(80 (01), 81)"), "no object with tag 81");
    assert_contains(evaluate("$count(80 05 00, 80)"), "no list of BER-TLV");
    assert_contains(evaluate("$fill(00, FFFFFFFFFFFFFFFFFF)"), "more than 131072 bytes");
    assert_contains(evaluate("$fill(, 01)"), "nothing to repeat");
    assert_contains(evaluate("$add(01)"), "too few");
    assert_contains(evaluate("$len(,,,,,,,,)"), "more than 8 arguments");
    assert_contains(evaluate("$wrap(00)"), "needs a secure channel");
    assert_contains(evaluate("$kcv_aes(00)"), "does not suit");
    assert_contains(evaluate("01, 02"), "unexpected ,");
}

TEST(captures_take_their_part_of_the_answer)
{
    ck_assert_str_eq(capture("{A} 00 {B} 9000", "11002200339000", "${B} FF ${A}"), "220033FF11");
    ck_assert_str_eq(capture("* 83 ({ID:2}) *", "62048301AA83022FE2", "${ID}"), "2FE2");
    ck_assert_str_eq(capture("61 {N:1} | 6C {N:1}", "6C20", "${N}"), "20");
    ck_assert_str_eq(capture("{A} 9000", "9000", "(${A})"), "00");
    ck_assert_ptr_nonnull(capture("0X 0x12", "0A12", ""));
    ck_assert_ptr_nonnull(capture("not 9000 | none", "6A82", ""));
    ck_assert_ptr_null(capture("not 9000 | none", "", ""));
}

TEST(patterns_match_as_a_second_matcher_says)
{
    static const char *const items[] = {"11", "12", "21", "1X", "X1", "XX", "*", "*"};
    uint64_t seed = 1;

    for (int round = 0; round < 1000; round++) {
        const char *pattern = "", *actual = "";

        for (uint32_t count = 1 + test_random(&seed, 6); count > 0; count--)
            pattern = test_format("%s%s ", pattern, items[test_random(&seed, ARRAY_LEN(items))]);
        for (uint32_t count = test_random(&seed, 7); count > 0; count--)
            actual = test_format("%s%s", actual, items[test_random(&seed, 3)]);
        ck_assert_msg((capture(pattern, actual, "") != NULL) == hex_matches(pattern, actual),
                      "%s against %s", pattern, actual);
    }
}
