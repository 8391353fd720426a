/* A profile's logical secure elements. */
#include "tests/unit/naa/network.h"
#include "tests/unit/support/profile.h"

#define TWO_DEFAULT_CARDS "extends: default\nelements: [{extends: default}]\n"

TEST(ts102241_11_each_element_has_its_own_files)
{
    vuicc_card *card = test_card_from("extends: default\n"
                                      "elements:\n"
                                      "  - extends: default\n"
                                      "    imsi: 001010000000002\n"
                                      "    files: {EF.6F01: {size: 1}}\n");

    for (int element = 0; element < 2; element++) {
        assert_apdu(card, test_format("807C00%02X", element), "9000");
        assert_apdu(card, "00A4000C 02 6F01", element ? "9000" : "6A82");
        assert_apdu(card, "00A4040C 07 A0000000871002", "9000");
        assert_apdu(card, "00B08700 09", test_format("0809101000000000%d0 9000", element + 1));
    }
    assert_contains(shown_text(card, false), "001010000000002");
    test_export_again(card);
    test_reopen(card);
}

TEST(an_element_cannot_say_what_belongs_to_the_card)
{
    const char *start = "extends: blank\nelements:\n  - extends: gsm\n";

    test_card_from(start);
    assert_contains(profile_refusal(test_format("%s    atr: 3B00\n", start)),
                    "p.yaml:4: elements: atr: belongs to the card");
    assert_contains(profile_refusal(test_format("%s    elements: []\n", start)),
                    "cannot have elements");
    assert_contains(profile_refusal(test_format("%s%s", start, repeat("  - files: {}\n", 31))),
                    "32 elements at most");
    assert_contains(profile_refusal("extends: blank\nelements: [{extends: p.yaml}]"),
                    "in a circle");
}

TEST(ts102241_11_2_each_element_authenticates_with_its_own_identity_key_and_numbers)
{
    const char *const imsis[] = {"080910100000000010 9000", "089999070000002143 9000"};
    vuicc_card *card = test_card_from(TWO_DEFAULT_CARDS);

    ck_assert_pstr_eq(test_set(card, "element1.imsi=999700000001234"), NULL);
    ck_assert_pstr_eq(test_set(card, "Element1.OP=" SET_1_OP), NULL);
    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, SET_1_CHALLENGE, "9862");
    ck_assert_pstr_eq(test_set(card, "element0.opc=" SET_1_OPC), NULL);
    card = test_reopen(card);
    for (int element = 0; element < 2; element++) {
        assert_apdu(card, test_format("807C00%02X", element), "9000");
        assert_apdu(card, SELECT_USIM, "9000");
        assert_apdu(card, "00B08700 09", imsis[element]);
        assert_apdu(card, SET_1_CHALLENGE, SET_1_ANSWER "08" SET_1_KC "9000");
        assert_apdu(card, SET_1_CHALLENGE, "DC0E * 9000");
    }
}

TEST(a_value_for_an_element_is_checked_like_any_other)
{
    vuicc_card *card = test_card_from(TWO_DEFAULT_CARDS);

    assert_contains(test_set(card, "element2.imsi=001010000000002"), "elements are 0 to 1");
    assert_contains(test_set(card, "element1.imsy=1"), "element1: imsy: unknown key");
    assert_contains(test_set(card, "element1.imsi=1"), "element1: imsi: expected");
    assert_contains(test_set(card, "element1=1"), "unknown key");
    assert_contains(test_set(card, "element1.=1"), "KEY=VALUE");
    ck_assert_pstr_eq(test_set(card, "element1.ADF.USIM/EF.AD=80"), NULL);
    assert_apdu(card, "807C0001", "9000");
    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00B08300 01", "80 9000");
}

TEST(ts102241_11_5_1_an_applet_stays_in_its_element)
{
    vuicc_card *card = test_card_from("extends: default\nelements: [{extends: toolkit}]\n");
    const char *select_echo = "00A40400 08 F076756963630201";

    assert_apdu(card, select_echo, "6A82");
    assert_apdu(card, "807C0001", "9000");
    assert_apdu(card, select_echo, "9000");
    assert_apdu(card, "80100000 02 0901", "9000");
    assert_apdu(card, "80020000 01 AB", "AB 9000");
    assert_apdu(card, "807C0000", "9000");
    assert_apdu(card, "80020000 01 AB", "6D00");
}

TEST(ts102241_11_6_a_card_with_elements_neither_offers_nor_takes_suspension)
{
    vuicc_card *card = test_card_from(TWO_DEFAULT_CARDS);

    for (int element = 0; element < 2; element++) {
        assert_apdu(card, test_format("807C00%02X", element), "9000");
        assert_apdu(card, "00B08802 01", "00 9000");
        assert_apdu(card, "80760000 04 003C0201", "6D00");
    }
}
