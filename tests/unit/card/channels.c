#include "tests/unit/fs/fixture.h"

static const char *on_channel(unsigned channel, const char *rest)
{
    return test_format("%02X%s", channel < 4 ? channel : 0x40 + channel - 4, rest);
}

TEST(ts102221_8_7_twenty_channels_each_have_their_own_file)
{
    vuicc_card *card = fixture_card();

    for (unsigned channel = 1; channel < 20; channel++) {
        assert_apdu(card, "0070000001", test_format("%02X 9000", channel));
        assert_apdu(card, on_channel(channel, channel % 2 ? "A4000C022FE2" : "A4000C022F05"),
                    "9000");
    }
    assert_apdu(card, "0070000001", "6A81");
    for (unsigned channel = 1; channel < 20; channel++)
        assert_apdu(card, on_channel(channel, "B0000001"), channel % 2 ? "98 9000" : "FF 9000");
    assert_apdu(card, "00B0000001", "6986");
}

TEST(ts102221_11_1_17_the_terminal_may_choose_and_close)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0070000300", "9000");
    assert_apdu(card, "0070000300", "6A86");
    assert_apdu(card, "0070001400", "6881");
    assert_apdu(card, "03A4000C022FE2", "9000");
    assert_apdu(card, "0070800300", "9000");
    assert_apdu(card, "03B0000001", "6881");
    assert_apdu(card, "0070800300", "6881");
    assert_apdu(card, "0070800000", "6A86");
    assert_apdu(card, "0070400000", "6A86");
    assert_apdu(card, "0070000300", "9000");
    assert_apdu(card, "03B0000001", "6986");
    assert_apdu(card, "0370800300", "9000");
}

TEST(ts102221_8_7_a_channel_starts_where_its_opener_is_unless_that_is_the_basic_one)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, command_of("00A4040C", APP_2), "9000");
    assert_apdu(card, "0070000001", "01 9000");
    assert_apdu(card, "81F2000100", "6A86");
    assert_apdu(card, command_of("01A4040C", APP_1), "9000");
    assert_apdu(card, "0170000001", "02 9000");
    assert_apdu(card, "82F2000100", "8409" APP_1 "9000");
    assert_apdu(card, "02B0870002", "A1A1 9000");
}

TEST(ts102221_8_8_a_file_that_is_not_shareable_has_one_user)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0070000001", "01 9000");
    assert_select(card, "7F106F19");
    assert_apdu(card, "01A4080C047F106F19", "6985");
    assert_select(card, "7F10");
    assert_apdu(card, "01A4080C047F106F19", "9000");
    assert_apdu(card, "00E40000026F19", "6985");
}

TEST(ts102221_9_4_global_pins_hold_on_every_channel_and_local_ones_on_their_own)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0070000001", "01 9000");
    assert_apdu(card, "0020000108" PIN1, "9000");
    assert_apdu(card, "0020008108" PIN2, "9000");
    assert_apdu(card, "01A4080C047F106F07", "9000");
    assert_apdu(card, "01B0000002", "CAFE 9000");
    assert_apdu(card, "01A4000C026F3B", "9000");
    assert_apdu(card, "01D600000100", "6982");
}

TEST(ts102221_6_5_a_reset_closes_channels_and_forgets_pins_and_selection)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0070000001", "01 9000");
    assert_apdu(card, "0020000108" PIN1, "9000");
    assert_select(card, "7F106F07");
    vuicc_card_reset(card);
    assert_apdu(card, "01A4000C023F00", "6881");
    assert_apdu(card, "00B0000002", "6986");
    assert_select(card, "7F106F07");
    assert_apdu(card, "00B0000002", "6982");
}
