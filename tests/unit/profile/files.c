/* What the keys of a profile make of files, PINs and identity. */
#include "tests/unit/support/profile.h"

#include <string.h>

#define SELECT_USIM "00A4040C 07 A0000000871002"
#define SELECT_ISIM "00A4040C 07 A0000000871004"
#define VERIFY_ADM1 "0020000A 08 3131313131313131"

static vuicc_card *card_with(const char *files)
{
    return test_card_from(test_format("extends: blank\nfiles: {%s}", files));
}

static const char *hex_of(const char *text)
{
    return to_hex(bytes_of_text(text));
}

TEST(ts102221_11_1_1_3_a_described_file_has_its_fcp)
{
    vuicc_card *card = card_with("EF.A: {id: 6F01, type: cyclic, record_size: 3, record_count: 2, "
                                 "sfi: 1E, shareable: false, rule: 8B032F0605}");

    assert_apdu(card, "00A40004 02 6F01",
                "621A 82050621000302 83026F01 8A0105 8B032F0605 80020006 8801F0 9000");
}

TEST(an_fcp_comes_back_byte_for_byte_and_its_rule_can_be_overridden)
{
    const char *fcp = "6218 83026F01 82024121 A503D00120 8A0105 8B036F0609 8001 02";
    vuicc_card *card =
        card_with(test_format("EF.A: {fcp: '%s', data: 0102, access: {read: always}}", fcp));

    assert_apdu(card, "00A40004 02 6F01",
                "6218 83026F01 82024121 A503D00120 8A0105 8B036F0609 800102 9000");
    assert_apdu(card, "00B00000 02", "0102 9000");
    test_export_again(card);
}

TEST(keys_beside_an_fcp_change_it)
{
    vuicc_card *card = card_with("EF.A: {fcp: 621382024121 83026F01 8A0105 8C020100 80020002, "
                                 "size: 4, state: deactivated}");

    assert_hex(blob_view(card->current->fs->mf->first_child->fcp),
               "6213 82024121 83026F01 8A0104 8C020100 80020004");
}

TEST(ts102222_6_3_2_2_2_patterns_fill_each_record)
{
    vuicc_card *card = card_with(
        "EF.6F01: {sfi: 01, record_size: 4, record_count: 2, fill: 00FF, records: {2: 0102}},"
        "EF.6F02: {sfi: 02, size: 5, repeat: 0102, data: AA}");

    assert_apdu(card, "00B2010C 04", "00FFFFFF 9000");
    assert_apdu(card, "00B2020C 04", "0102FFFF 9000");
    assert_apdu(card, "00B08200 05", "AA02010201 9000");
}

TEST(a_link_may_come_before_its_target)
{
    vuicc_card *card = card_with("EF.6F01: {sfi: 01, link: DF.7F01/EF.6F02, access: {all: always}},"
                                 "DF.7F01: {EF.6F02: {data: 0102}}");

    assert_apdu(card, "00D68100 01 AA", "9000");
    assert_apdu(card, "00A4080C 04 7F01 6F02", "9000");
    assert_apdu(card, "00B00000 02", "AA02 9000");
    test_export_again(card);
}

TEST(ts102221_9_2_6_conditions_join_by_and_or_by_or)
{
    vuicc_card *card = card_with("EF.ARR: , EF.6F01: {sfi: 01, size: 1, access: {read: pin2 or "
                                 "adm1, update: pin2 and adm1}}");

    assert_apdu(card, "00B08100 01", "6982");
    assert_apdu(card, VERIFY_ADM1, "9000");
    assert_apdu(card, "00B08100 01", "FF 9000");
    assert_apdu(card, "00D68100 01 00", "6982");
    assert_apdu(card, "00200081 08 35363738FFFFFFFF", "9000");
    assert_apdu(card, "00D68100 01 00", "9000");
}

TEST(a_directory_has_its_own_local_pin)
{
    vuicc_card *card =
        card_with("DF.7F01: {pins: {pin2: {value: '0000', tries: 5, tries_left: 2}}}");

    assert_apdu(card, "00200081 00", "63C3");
    assert_apdu(card, "00A4000C 02 7F01", "9000");
    assert_apdu(card, "00200081 00", "63C2");
    test_export_again(card);
}

TEST(ts31102_4_2_friendly_contents_have_their_coding)
{
    vuicc_card *card = test_card_from("extends: default\nfiles:\n  ADF.USIM:\n"
                                      "    EF.FPLMN: {networks: [262-01, 310-410]}\n"
                                      "    EF.PLMNwAcT: {networks: ['234-15:4000']}\n"
                                      "    EF.UST: {services: {1: true, 2: false}}\n"
                                      "    EF.SPN: {text: \xD0\xAF}\n");

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00B08D00 0C", "62F210 130014 FFFFFF FFFFFF 9000");
    assert_apdu(card, "00B08A00 0A", "32F451 4000 FFFFFF 0000 9000");
    assert_apdu(card, "00B08400 01", "9D 9000");
    assert_apdu(card, "00A4000C 02 6F46", "9000");
    assert_apdu(card, "00B00000 05", "00 80042F FF 9000");
}

TEST(ts23003_13_the_isim_and_the_home_network_follow_the_imsi)
{
    vuicc_card *card = test_card(NULL);

    ck_assert_ptr_null(test_set(card, "IMSI=310410123456789"));
    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00B08700 09", "083901141032547698 9000");
    assert_apdu(card, "00B08300 04", "00000003 9000");
    assert_apdu(card, "00B09300 03", "130014 9000");
    assert_apdu(card, SELECT_ISIM, "9000");
    assert_apdu(card, "00B08200 34",
                test_format("8031 %s FF 9000",
                            hex_of("310410123456789@ims.mnc410.mcc310.3gppnetwork.org")));
    assert_apdu(card, "00A4080C 04 7F20 6F07", "9000");
    assert_apdu(card, "00B00000 09", "083901141032547698 9000");
}

TEST(an_identity_of_the_users_own_does_not_follow_the_imsi)
{
    vuicc_card *card = test_card_from("extends: default\nfiles: {ADF.ISIM/EF.IMPI: {text: me@x}}");

    ck_assert_ptr_null(test_set(card, "imsi=26201123456789"));
    assert_apdu(card, SELECT_ISIM, "9000");
    assert_apdu(card, "00B08200 07", "8004 6D654078 FF 9000");
    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00B08700 09", "0821261021436587F9 9000");
}

TEST(a_files_own_contents_outweigh_the_identity_of_the_extended_profile)
{
    vuicc_card *card = test_card_from("extends: default\nfiles:\n"
                                      "  EF.ICCID: {data: 00112233445566778899}\n"
                                      "  ADF.USIM/EF.IMSI: {digits: 262011234567890}\n");

    assert_apdu(card, "00B08200 0A", "00112233445566778899 9000");
    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00B08700 09", "082926102143658709 9000");
    assert_apdu(card, "00B09300 03", "62F210 9000");
}

TEST(ts31102_4_2_26_numbers_are_set)
{
    vuicc_card *card = test_card(NULL);

    ck_assert_ptr_null(test_set(card, "msisdn=+49 170 1234"));
    ck_assert_ptr_null(test_set(card, "smsc=0049"));
    assert_apdu(card, "00A4080C 04 7F10 6F40", "9000");
    assert_apdu(card, "00B20104 00", "* FF 06 91 94711032F4FFFFFFFFFF FFFF 9000");
    assert_apdu(card, "00A4000C 02 6F42", "9000");
    assert_apdu(card, "00B20104 00",
                "* FD FFFFFFFFFFFFFFFFFFFFFFFF 03810094FFFFFFFFFFFFFFFF FFFFFF 9000");
    assert_contains(shown_text(card, false), "+491701234");
}

TEST(a_new_pin_is_unblocked)
{
    vuicc_card *card = test_card_from("extends: blank\npins: {pin1: {tries_left: 0}}");

    ck_assert_ptr_null(test_set(card, "pin1=9999"));
    ck_assert_ptr_null(test_set(card, "pin1_enabled=true"));
    ck_assert_ptr_null(test_set(card, "adm2=0011223344556677"));
    assert_apdu(card, "00200001 00", "63C3");
    assert_apdu(card, "00200001 08 39393939FFFFFFFF", "9000");
    assert_apdu(card, "0020000B 08 0011223344556677", "9000");
    ck_assert_ptr_null(strstr(shown_text(card, false), "9999"));
    assert_contains(shown_text(card, true), "9999");
}

/* The ATR of a sysmoISIM-SJA5, whose check byte is F8. */
TEST(iso7816_3_8_2_5_a_missing_check_byte_is_added)
{
    vuicc_card *card = test_card("blank");
    uint8_t atr[VUICC_ATR_MAX];

    ck_assert_ptr_null(test_set(card, "atr=3B9F96801F878031E073FE211B674A357530350265"));
    assert_hex(bytes_view(atr, vuicc_card_atr(card, atr)),
               "3B9F96801F878031E073FE211B674A357530350265F8");
}

TEST(a_refused_value_changes_nothing)
{
    vuicc_card *card = test_card(NULL);
    const char *before = exported_yaml(card);

    assert_contains(test_set(card, "imsi=12"), "6 to 15 digits");
    assert_contains(test_set(card, "spn=a name that is far too long"), "does not fit");
    assert_contains(test_set(card, "colour=red"), "unknown key; the keys are");
    assert_contains(test_set(card, "imsi"), "KEY=VALUE");
    assert_contains(test_set(card, "EF.NONE=00"), "no such EF");
    ck_assert_str_eq(exported_yaml(card), before);
}
