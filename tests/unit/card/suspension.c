#include "tests/unit/fs/fixture.h"

static const char *suspend(vuicc_card *card)
{
    struct bytes response = send_apdu(card, unhex("8076000004 003C 0201"));

    assert_hex(response, "0201 XXXXXXXXXXXXXXXX 9000");
    return command_of("80760100", to_hex(bytes_slice(response, 2, 8)));
}

TEST(ts102221_11_1_22_a_session_comes_back_from_the_card_file)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0020000108" PIN1, "9000");
    assert_select(card, "7F106F3A");
    assert_apdu(card, "00B2000203", "010203 9000");
    assert_apdu(card, "0070000500", "9000");
    assert_apdu(card, command_of("41A4040C", APP_2), "9000");
    assert_apdu(card, "41A4000C026F07", "9000");
    const char *resume = suspend(card);

    card = test_reopen(card);
    assert_select(card, "2FE2");
    assert_apdu(card, "00B0000001", "98 9000");
    assert_apdu(card, resume, "9000");
    assert_apdu(card, "00B2000203", "040506 9000");
    assert_apdu(card, "41B0000002", "A2A2 9000");
    assert_apdu(card, "C1F2000100", "8409" APP_2 "9000");
    assert_select(card, "7F106F07");
    assert_apdu(card, "00B0000002", "CAFE 9000");
    assert_apdu(card, resume, "6985");
}

TEST(ts102221_11_1_22_a_wrong_token_or_another_command_drops_the_session)
{
    vuicc_card *card = fixture_card();
    const char *resume = suspend(card);

    vuicc_card_reset(card);
    assert_apdu(card, "8076010008 0000000000000000", "6982");
    assert_apdu(card, resume, "6985");
    const char *second = suspend(card);
    ck_assert_str_ne(resume, second);
    vuicc_card_reset(card);
    assert_apdu(card, "80F2000C00", "9000");
    assert_apdu(card, second, "6985");
}

TEST(ts102221_11_1_22_durations_are_checked)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "8076000004 0201 003C", "6A80");
    assert_apdu(card, "8076000004 0001 0501", "6A80");
    assert_apdu(card, "8076000002 0001", "6700");
    assert_apdu(card, "8076020004 0001 0001", "6A86");
}
