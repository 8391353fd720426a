/* The shipped profiles. */
#include "base/installation.h"
#include "profile/catalog.h"
#include "tests/unit/support/profile.h"

#include <glob.h>

#define SELECT_USIM "00A4040C 07 A0000000871002"
#define VERIFY_ADM1 "0020000A 08 3131313131313131"

TEST(each_passes_the_check_and_survives_export_and_a_card_file)
{
    char folder[PATH_MAX];
    glob_t found;

    ck_assert(installation_profile_dir(folder));
    ck_assert_int_eq(glob(test_format("%s/*.yaml", folder), 0, NULL, &found), 0);
    ck_assert_uint_ge(found.gl_pathc, 5);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        vuicc_card *card = test_card(found.gl_pathv[i]);
        const char *findings = findings_text(card);

        ck_assert_msg(!findings[0], "%s:\n%.1500s", found.gl_pathv[i], findings);
        test_export_again(card);
        test_reopen(card);
    }
    globfree(&found);
}

TEST(the_default_card_has_its_identity_and_pins)
{
    vuicc_card *card = test_card(NULL);

    assert_apdu(card, "00B08200 0A", "980001010000000010F9 9000");
    assert_apdu(card, "00B201F4 00", "61XX 4F10 A0000000871002 * 5004 5553494D * 9000");
    assert_apdu(card, "00B202F4 00", "61XX 4F10 A0000000871004 * 5004 4953494D * 9000");
    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00B08700 09", "080910100000000010 9000");
    assert_apdu(card, "002C0001 00", "63CA");
    assert_apdu(card, "00280001 08 31323334FFFFFFFF", "9000");
    assert_apdu(card, "00200081 08 35363738FFFFFFFF", "9000");
    assert_apdu(card, "002C0001 10 3132333435363738 30303030FFFFFFFF", "9000");
    assert_apdu(card, "002C0081 10 3837363534333231 30303030FFFFFFFF", "9000");
}

TEST(ts31102_annex_h_short_identifiers_lead_to_the_right_files)
{
    vuicc_card *card = test_card(NULL);

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00B08300 04", "00000002 9000");
    assert_apdu(card, "00B09E00 12", "FFFFFFFFFFFFFFFFFFFFFFFFFFFFFF 000001 9000");
    assert_apdu(card, "00B08B00 0B", "FFFFFFFFFFFFFF 0000 FF 01 9000");
}

TEST(anyone_may_update_the_languages)
{
    vuicc_card *card = test_card(NULL);

    assert_apdu(card, "00D68500 0A 6465 6672 6573 6974 7074", "9000");
    assert_apdu(card, "00B08500 00", "6465 6672 6573 6974 7074 9000");
}

TEST(adm1_alone_may_update_every_file_but_the_iccid)
{
    vuicc_card *card = test_card(NULL);
    const struct fs *fs = card->current->fs;
    const struct access_domain adm1 = {.always = true, .keys = pin_bit(KEY_ADM1)};

    for (const struct file *file = fs->mf; file; file = file_walk(file, fs->mf)) {
        struct operation change = {ACCESS_UPDATE, INS_UPDATE_BINARY};
        bool is_iccid = file->is.fid == 0x2FE2;

        if (file_is_df(file))
            change = (struct operation){ACCESS_CREATE_EF, INS_CREATE_FILE};
        ck_assert_msg(rule_allows(fs, file, change, &adm1) != is_iccid, "%s", file_path(file).text);
        ck_assert(rule_allows(fs, file, (struct operation){0, INS_RESIZE_FILE}, &adm1) != is_iccid);
        ck_assert(rule_allows(fs, file, (struct operation){ACCESS_DELETE, INS_DELETE_FILE}, &adm1));
        ck_assert_uint_eq(bytes_at(file->is.rule, 0), FCP_RULE_REFERENCE);
    }
}

TEST(the_sim_and_the_usim_share_their_files)
{
    vuicc_card *card = test_card(NULL);

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00D68B00 04 01020304", "9000");
    vuicc_card_reset(card);
    assert_tpdu(card, "A0A40000 02 7F20", "9FXX");
    assert_tpdu(card, "A0A40000 02 6F7E", "9FXX");
    assert_tpdu(card, "A0B00000 04", "01020304 9000");
}

TEST(the_gsm_card_knows_only_class_a0)
{
    vuicc_card *card = test_card("gsm");

    assert_tpdu(card, "00A4000C 02 3F00", "6E00");
    assert_tpdu(card, "A0A40000 02 7F20", "9FXX");
    assert_tpdu(card, "A0A40000 02 6F07", "9FXX");
    assert_tpdu(card, "A0B00000 09", "080910100000000010 9000");
    assert_tpdu(card, "A0D60000 01 08", "9804");
}

TEST(the_blank_card_can_be_built_on)
{
    vuicc_card *card = test_card("blank");
    const char *create = "00E00000 15 6213 82024121 83026F01 8A0105 8C020100 80020002";

    assert_apdu(card, create, "6982");
    assert_apdu(card, VERIFY_ADM1, "9000");
    assert_apdu(card, create, "9000");
}

TEST(the_suites_files_refer_to_its_five_rules_by_number)
{
    vuicc_card *card = test_card("ts102268");

    for (int rule = 1; rule <= 5; rule++) {
        assert_apdu(card, test_format("00A40804 04 7F4A 6FB%d", rule),
                    test_format("* 8B032F060%d * 9000", rule));
        assert_apdu(card, "00A4040C 10 A0000000090005FFFFFFFF89E0000002", "9000");
        assert_apdu(card, test_format("00A40804 06 7FFF 7F4A 5F1%d", rule),
                    test_format("* 8B036F060%d * 9000", rule));
    }
}
