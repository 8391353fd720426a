#include "tests/unit/naa/network.h"
#include "tests/unit/support/profile.h"

#define FREE "access: {read: always, update: always}"

static const char vendor_files[] =
    "files:\n"
    "  DF.SYSTEM:\n"
    "    id: A515\n"
    "    EF.SIM_AUTH_KEY: {id: 6F20, size: 33, " FREE "}\n"
    "    EF.MILENAGE_CFG: {id: 6F21, size: 85, " FREE "}\n"
    "  ADF.USIM:\n"
    "    EF.USIM_AUTH_KEY: {id: AF20, size: 67, " FREE "}\n"
    "    EF.USIM_AUTH_KEY_2G: {id: AF22, size: 33, " FREE "}\n"
    "    EF.USIM_SQN: {id: AF30, size: 206, data: D503 000200000000 000200000000, fill: '00', " FREE
    "}\n";

static vuicc_card *clone(void)
{
    return set_1_card("vendor_files: sysmocom", vendor_files);
}

static void update(vuicc_card *card, const char *path, const char *data)
{
    assert_apdu(card, test_format("00A4080C 04 %s", path), "9000");
    assert_apdu(card, test_format("00D60000 %02zX %s", unhex(data).len, data), "9000");
    assert_apdu(card, SELECT_USIM, "9000");
}

/* What a real SJA5 answers in pySim's test suite. */
TEST(a_key_written_to_the_vendors_file_serves_at_once)
{
    vuicc_card *card = clone();

    update(card, "7FFFAF20",
           "04 56C3A6DA347AE7E43C69D37576725D81 E0012B514F84ECA9BFD6182BEE345E2C");
    assert_apdu(card,
                "00880081 22 10E85B2B7FE58F0E6239B32543D3E3259A 107928EA47AE090000CA8AB1F93C7CB03A",
                "DB 0813484811D553AB35 100F93C4807F4FF57C6CD348FEA590C06D"
                "10608E7BFF4856C73E363E795B165A4158 0835F08EDA84D3B377 9000");
}

/* The layouts are those of pySim's EF_USIM_AUTH_KEY. */
TEST(a_key_that_is_set_goes_into_the_vendors_file)
{
    const char *k = repeat("11", 16), *top = repeat("22", 32);
    vuicc_card *card = clone();

    update(card, "7FFFAF20", test_format("14 %s", repeat("00", 32)));
    ck_assert_pstr_eq(test_set(card, test_format("k=%s", k)), NULL);
    assert_apdu(card, "00A4000C 02 AF20", "9000");
    assert_apdu(card, "00B0000021", test_format("14 %s %s 9000", k, repeat("00", 16)));

    update(card, "7FFFAF20", test_format("16 0A 04 %s %s", top, repeat("00", 16)));
    ck_assert_pstr_eq(test_set(card, test_format("k=%s", k)), NULL);
    assert_apdu(card, "00A4000C 02 AF20", "9000");
    assert_apdu(card, "00B0000033", test_format("16 0A 04 %s %s 9000", top, k));
}

TEST(the_first_number_is_free_and_later_ones_are_judged_from_the_file)
{
    vuicc_card *card = clone();

    assert_accepts(card, 0x7000000001);
    assert_apdu(card, "00A4000C 02 AF30", "9000");
    assert_apdu(card, "00B000001A",
                "5503 000200000000 000200000000 000000000000 007000000001 9000");
    ck_assert_uint_eq(number_in_auts(card, 0x7000000001), 0x7000000001);
    ck_assert_uint_eq(number_in_auts(card, 0x7200000021), 0x7000000001);
    assert_accepts(card, 0x7200000001);
    update(card, "7FFFAF30", "45");
    assert_accepts(card, 0x7200000001);
}

TEST(each_context_has_its_own_file_and_options)
{
    vuicc_card *card = clone();

    update(card, "7FFFAF20", "54" SET_1_K SET_1_OPC);
    assert_apdu(card, SET_1_CHALLENGE, "DB 04A54211D5 10B40BA9A3 * 9000");
    update(card, "7FFFAF22", "24" SET_1_K SET_1_OP);
    assert_apdu(card, GSM_CHALLENGE, "04A54211D5 08" SET_1_KC "9000");
    update(card, "A5156F20", test_format("0E %s", repeat("00", 16)));
    assert_apdu(card, SELECT_DF_GSM, "9000");
    assert_apdu(card, RUN_GSM_ALGORITHM, "23553CBE 9637A89D218AE64D 9000");
}

TEST(the_vendors_constants_are_followed)
{
    vuicc_card *card = clone();
    const char *zeros = repeat("00", 15);

    update(card, "7FFFAF20", "14" SET_1_K SET_1_OPC);
    update(card, "A5156F21",
           test_format("4000402060 %s00 %s01 %s04 %s02 %s08", zeros, zeros, zeros, zeros, zeros));
    assert_apdu(card, SET_1_CHALLENGE, "DB 08A54211D5E3BA50BF 10F769BCD7 * 10B40BA9A3 * 9000");
}

/* Test set 1 of TS 35.232. */
TEST(tuak_has_a_layout_of_its_own)
{
    vuicc_card *card = clone();

    update(card, "7FFFAF20", test_format("06 00 01 %s %s", repeat("55", 32), repeat("AB", 16)));
    assert_apdu(
        card,
        test_format("00880081 22 10 %s 10 608E0F8A8145 FFFF F9A54E6AEAA8618D", repeat("42", 16)),
        "DB 04657ACD64 * 9000");
}

TEST(no_contents_of_the_files_upset_the_card)
{
    vuicc_card *card = clone();

    for (unsigned byte = 0; byte < 256; byte++) {
        update(card, "7FFFAF20", test_format("%02X %02X", byte, byte * 7 % 256));
        update(card, "7FFFAF30", test_format("%02X %02X", byte, byte));
        ck_assert_uint_eq(send_apdu(card, unhex(SET_1_CHALLENGE)).len, 2);
        ck_assert_str_ne(vuicc_card_reason(card), "");
    }
}

TEST(other_cards_ignore_such_files)
{
    vuicc_card *card = set_1_card("", vendor_files);

    update(card, "7FFFAF20", "14" SET_1_OP SET_1_OP);
    assert_apdu(card, SET_1_CHALLENGE, SET_1_ANSWER "* 9000");
}
