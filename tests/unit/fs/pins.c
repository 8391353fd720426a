#include "tests/unit/fs/fixture.h"

#define NEW_PIN "39383736353433FF"
#define UNIVERSAL "37373737FFFFFFFF"

static void assert_pin1_file(vuicc_card *card, const char *response)
{
    assert_select(card, "7F106F07");
    assert_apdu(card, "00B0000002", response);
}

TEST(ts102221_11_1_9_asking_for_the_tries_spends_none)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0020000100", "63C3");
    assert_apdu(card, "00200001", "63C3");
    assert_apdu(card, "002C000100", "63CA");
    assert_apdu(card, "0020000108" WRONG_PIN, "63C2");
    assert_apdu(card, "002000010431323334", "6700");
    assert_apdu(card, "0020010108" PIN1, "6A86");
    assert_apdu(card, "0020000208" PIN1, "6A88");
    assert_apdu(card, "0020000100", "63C2");
    assert_apdu(card, "0020000108" PIN1, "9000");
    assert_apdu(card, "0020000100", "63C3");
}

TEST(ts102221_11_1_9_the_counter_lasts_and_blocks)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0020000108" PIN1, "9000");
    assert_apdu(card, "0020000108" WRONG_PIN, "63C2");
    assert_pin1_file(card, "6982");
    card = test_reopen(card);
    assert_apdu(card, "0024000110" WRONG_PIN NEW_PIN, "63C1");
    assert_apdu(card, "0026000108" WRONG_PIN, "63C0");
    assert_apdu(card, "0020000108" PIN1, "6983");
    assert_apdu(card, "0024000110" PIN1 NEW_PIN, "6983");
    assert_apdu(card, "0020000100", "63C0");
}

TEST(ts102221_11_1_13_unblocking_sets_enables_and_verifies)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0026000108" PIN1, "9000");
    assert_apdu(card, "002C000110" WRONG_PIN NEW_PIN, "63C9");
    assert_apdu(card, "002C000110" PUK1 NEW_PIN, "9000");
    assert_pin1_file(card, "CAFE 9000");
    assert_apdu(card, "002C000100", "63CA");
    vuicc_card_reset(card);
    assert_pin1_file(card, "6982");
    assert_apdu(card, "0020000108" NEW_PIN, "9000");
    assert_apdu(card, "002C000A10" PUK1 NEW_PIN, "6A88");
    for (int left = 9; left >= 0; left--)
        assert_apdu(card, "002C000110" WRONG_PIN PIN1, test_format("63C%d", left));
    assert_apdu(card, "002C000110" PUK1 PIN1, "6983");
}

TEST(ts102221_11_1_10_a_new_pin_is_4_to_8_digits)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0024000110" PIN1 "313233FFFFFFFFFF", "6A80");
    assert_apdu(card, "0024000110" PIN1 "31323334FF35FFFF", "6A80");
    assert_apdu(card, "0024000110" PIN1 NEW_PIN, "9000");
    assert_apdu(card, "0020000108" PIN1, "63C2");
    assert_apdu(card, "0020000108" NEW_PIN, "9000");
    assert_apdu(card, "0024000A10" ADM1 "0102030405060708", "9000");
}

TEST(ts102221_11_1_11_a_disabled_pin_guards_nothing)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0028000108" PIN1, "6985");
    assert_apdu(card, "0026000108" PIN1, "9000");
    assert_apdu(card, "0026000108" PIN1, "6985");
    vuicc_card_reset(card);
    assert_pin1_file(card, "CAFE 9000");
    assert_apdu(card, "0020000108" PIN1, "6984");
    assert_apdu(card, "0024000110" PIN1 NEW_PIN, "6984");
    assert_apdu(card, "0028000108" PIN1, "9000");
    vuicc_card_reset(card);
    assert_pin1_file(card, "6982");
    assert_apdu(card, "0026000A08" ADM1, "6985");
}

TEST(ts102221_9_4_1_the_universal_pin_stands_in_and_switches_the_environment)
{
    vuicc_card *card = fixture_card();
    struct fs *fs = card->current->fs;

    assert_apdu(card, "0026910108" PIN1, "6A88");
    add_pin(fs, fs->mf, KEY_UNIVERSAL_PIN, UNIVERSAL);
    struct file *df = add_file(
        fs, fs->mf, "82027821 83027F30 8A0105" RULE_OPEN "C60C 900100 830101 950100 830111", NULL);
    add_file(fs, df, "82024121 83026F01 8A0105 8B062F06 0103 0001 80020001", "EE");
    finish(card);
    assert_select(card, "7F306F01");
    assert_apdu(card, "00B0000001", "6982");
    assert_apdu(card, "0026910108" PIN1, "9000");
    vuicc_card_reset(card);
    assert_apdu(card, "00A40004027F30", "62 * C60C 900140 830101 950108 830111 9000");
    assert_select(card, "7F306F01");
    assert_apdu(card, "00B0000001", "EE 9000");
    assert_pin1_file(card, "6982");
    assert_apdu(card, "0020001108" UNIVERSAL, "9000");
    assert_pin1_file(card, "CAFE 9000");
}

TEST(ts102221_9_4_3_a_local_pin_serves_only_its_own_df)
{
    vuicc_card *card = fixture_card();
    struct fs *fs = card->current->fs;
    struct file *adf = fs_find_adf(fs, unhex(APP_2), NULL);

    add_pin(fs, adf, KEY_PIN2, NEW_PIN);
    add_file(fs, adf, "82024121 83026F3B 8A0105" RULE_PIN2_WRITES "80020001", NULL);
    finish(card);
    assert_apdu(card, command_of("00A4040C", APP_2), "9000");
    assert_apdu(card, "0020008108" PIN2, "63C2");
    assert_apdu(card, "0020008108" NEW_PIN, "9000");
    assert_select(card, "7FFF6F3B");
    assert_apdu(card, "00D600000100", "9000");
    assert_select(card, "7F106F3B");
    assert_apdu(card, "00D600000100", "6982");
    assert_apdu(card, "0020008100", "63C3");
}

LOOP_TEST(ts102221_9_5_1_each_of_ten_administrative_keys_gives_its_own_right, 9)
{
    static const uint8_t references[] = {0x0B, 0x0C, 0x0D, 0x0E, 0x8A, 0x8B, 0x8C, 0x8D, 0x8E};
    vuicc_card *card = fixture_card();
    struct fs *fs = card->current->fs;

    add_pin(fs, fs->mf, references[_i], NEW_PIN);
    add_file(fs, fs->mf,
             test_format("82024121 83022F70 8A0105 AB0B 800101 A4068301%02X950108 80020001",
                         references[_i]),
             "70");
    finish(card);
    verify_adm(card);
    assert_select(card, "2F70");
    assert_apdu(card, "00B0000001", "6982");
    assert_reason(card, test_format("needs ADM%d ", _i + 2));
    assert_apdu(card, test_format("002000%02X08" NEW_PIN, references[_i]), "9000");
    assert_apdu(card, "00B0000001", "70 9000");
}
