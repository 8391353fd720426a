/* Lengths, classes and T=0, as modems and PC/SC clients use them. */
#include "tests/unit/fs/fixture.h"

#include <string.h>

#define ICCID_FCP "6217 82024121 83022FE2 8A0105 8B032F0602 8002000A 880110"

TEST(iso7816_3_8_2_5_the_atr_has_a_right_check_byte_and_three_voltage_classes)
{
    uint8_t atr[VUICC_ATR_MAX], check = 0;
    size_t len = vuicc_card_atr(fixture_card(), atr);

    for (size_t i = 1; i < len; i++)
        check ^= atr[i];
    ck_assert_uint_eq(check, 0);
    assert_hex(bytes_view(atr, len), "3B 9X XX 80 1F C7 80 31 *");
    ck_assert_uint_eq(len, 6 + (atr[1] & 0x0F) + 1);
}

TEST(iso7816_4_5_1_a_bare_header_is_case_1)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "80F2000C", "9000");
    assert_tpdu(card, "80F2000C00", "9000");
    assert_tpdu(card, "00A4000C", "9000");
}

TEST(ts102221_7_3_1_1_4_case_4_goes_by_get_response_with_or_without_le)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "00A40004022FE2", "6119");
    assert_tpdu(card, "00C0000019", ICCID_FCP "9000");
    assert_tpdu(card, "00A40004022FE200", "6119");
    assert_tpdu(card, "00C0000002", "6217 6117");
    assert_tpdu(card, "00C0000000", "6C17");
    assert_tpdu(card, "00C0000017", "8202 * 880110 9000");
    assert_tpdu(card, "00C0000017", "6985");
}

LOOP_TEST(get_response_comes_in_any_class, 4)
{
    static const char *const classes[] = {"00", "80", "84", "A0"};
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "00A40004022FE2", "6119");
    assert_tpdu(card, test_format("%sC0000019", classes[_i]), ICCID_FCP "9000");
}

TEST(a_response_is_dropped_by_the_next_command_and_is_not_another_channels)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "0070000001", "01 9000");
    assert_tpdu(card, "00A40004022FE2", "6119");
    assert_tpdu(card, "01C0000019", "6985");
    assert_tpdu(card, "00C0000019", "6985");
    assert_tpdu(card, "00A40004022FE2", "6119");
    vuicc_card_reset(card);
    assert_tpdu(card, "00C0000019", "6985");
}

TEST(ts102221_7_3_1_1_5_a_wrong_le_is_corrected)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "80F2000000", "6C2B");
    assert_tpdu(card, "80F200002B", "6229 82027821 83023F00 * 9000");
    assert_tpdu(card, "80F2000004", "6C2B");
    assert_select(card, "2FE2");
    assert_tpdu(card, "00B0000000", "6C0A");
    assert_reason(card, "the response has 10 bytes");
    assert_tpdu(card, "00B0000803", "6C02");
    assert_tpdu(card, "00B0000802", "0091 9000");
}

TEST(a_repeated_command_does_not_run_twice)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "0070000000", "6C01");
    assert_tpdu(card, "0070000001", "01 9000");
    assert_tpdu(card, "0070000001", "02 9000");
}

TEST(the_quirk_answers_without_6cxx)
{
    vuicc_card *card = fixture_card();

    card->settings->quirks = 1U << QUIRK_NO_6CXX;
    assert_tpdu(card, "80F2000000", "6229 * 9000");
    assert_select(card, "7F106F3A");
    assert_tpdu(card, "00B2010400", "010203 9000");
}

TEST(ts102221_7_3_1_1_a_length_of_00_is_256)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "2F05");
    assert_tpdu(card, "00B0000000", test_format("%s 9000", repeat("FF", 256)));
    assert_tpdu(card, "00B0010000", "6C2C");
    assert_tpdu(card, "00B00000", "6100");
    assert_tpdu(card, "00C0000000", test_format("%s 9000", repeat("FF", 256)));
}

TEST(ts102221_7_3_1_1_4_a_warning_comes_before_its_data)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "00040000022F05", "9000");
    assert_tpdu(card, "00A40004022F05", "6283");
    assert_tpdu(card, "00C0000000", "6C16");
    assert_tpdu(card, "00C0000016", "6214 * 8A0104 * 9000");
}

TEST(iso7816_4_5_1_lengths_that_do_not_add_up_change_nothing)
{
    static const char *const commands[] = {
        "",
        "00",
        "00D600",
        "00D6000005AABB",
        "00D6000001AABBCC",
        "00A400000002",
        "80F20000000168",
        "00D60000000002AABB",
        "00B0000001AA",
    };
    vuicc_card *card = fixture_card();

    assert_select(card, "2F05");
    for (size_t i = 0; i < ARRAY_LEN(commands); i++)
        assert_tpdu(card, commands[i], "6700");
    assert_tpdu(card, "00B0000002", "FFFF 9000");
}

TEST(ts102221_10_2_1_class_and_instruction_errors_are_told_apart)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "30A4000C023F00", "6E00");
    assert_tpdu(card, "FFA4000C023F00", "6E00");
    assert_tpdu(card, "80A4000C023F00", "6E00");
    assert_tpdu(card, "0002000000", "6D00");
    assert_tpdu(card, "A002000000", "6D00");
    assert_tpdu(card, "01A4000C023F00", "6881");
    assert_tpdu(card, "4FA4000C023F00", "6881");
    assert_tpdu(card, "0CA4000C023F00", "6882");
}

TEST(every_header_gets_a_status_word_and_every_error_a_reason)
{
    vuicc_card *card = fixture_card();
    uint64_t state = 1;

    card->log.sink = NULL;
    for (unsigned i = 0; i < 2 * 256 * 4; i++) {
        static const uint8_t classes[] = {0x00, 0x80, 0xA0, 0x84};
        uint8_t p3 = (uint8_t)test_random(&state, 3);
        const uint8_t command[] = {classes[i / 256 % 4], (uint8_t)i, 0, 0, p3, 0x3F, 0x00};

        ck_assert_uint_ge(send_tpdu(card, bytes_view(command, 5 + p3)).len, 2);
    }
}

TEST(the_log_names_command_file_and_reason_but_no_pin)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F106F07");
    assert_apdu(card, "00B0000002", "6982");
    assert_apdu(card, "0020000108" PIN1, "9000");
    assert_contains(test_log(), "SELECT MF/7F10/6F07");
    assert_contains(test_log(), "MF/7F10/6F07 needs PIN1 (TS 102 221 9.2)");
    ck_assert_ptr_null(strstr(test_log(), "31323334"));
}

TEST(ts102221_11_1_18_challenges_differ_and_follow_the_seed)
{
    vuicc_card *card = fixture_card();
    const char *first = to_hex(send_apdu(card, unhex("0084000008")));

    assert_hex(unhex(first), "XXXXXXXXXXXXXXXX 9000");
    ck_assert_str_ne(first, to_hex(send_apdu(card, unhex("0084000008"))));
    assert_apdu(fixture_card(), "0084000008", first);
    assert_apdu(card, "0084010008", "6A86");
}
