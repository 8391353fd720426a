/* A profile's logical secure elements. */
#include "tests/unit/support/profile.h"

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
