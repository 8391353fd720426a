#include "tests/unit/fs/fixture.h"

static void assert_current_df(vuicc_card *card, const char *fid)
{
    assert_apdu(card, "80F2000000", test_format("62XX 82027821 8302%s * 9000", fid));
}

/* Table 8.1: from the last file selected, the identifier and whether it is in reach. */
TEST(ts102221_8_4_1_an_identifier_reaches_children_the_parent_and_dfs_beside)
{
    static const struct {
        const char *from, *fid, *sw;
    } cases[] = {
        {"2FE2", "7F10", "9000"},         {"2FE2", "2F05", "9000"},
        {"2FE2", "6F3A", "6A82"},         {"7F10", "7F20", "9000"},
        {"7F10", "7F10", "9000"},         {"7F10", "2FE2", "6A82"},
        {"7F10", "4F01", "6A82"},         {"7F106F3A", "5F3A", "9000"},
        {"7F106F3A", "3F00", "9000"},     {"7F105F3A4F01", "7F10", "9000"},
        {"7F105F3A4F01", "6F3A", "6A82"}, {"7F105F3A", "7F20", "6A82"},
        {"2FE2", "FFFF", "6A82"},         {"7F10", "FFFF", "6A82"},
    };
    vuicc_card *card = fixture_card();

    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        assert_select(card, cases[i].from);
        assert_apdu(card, command_of("00A4000C", cases[i].fid), cases[i].sw);
    }
}

TEST(ts102221_11_1_1_2_child_parent_and_paths)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "00A4030C", "6A82");
    assert_apdu(card, "00A4010C022FE2", "6A82");
    assert_apdu(card, "00A4010C027F10", "9000");
    assert_apdu(card, "00A4090C045F3A4F01", "9000");
    assert_current_df(card, "5F3A");
    assert_apdu(card, "00A4030C00", "9000");
    assert_current_df(card, "7F10");
    assert_apdu(card, "00A4080C042FE26F3A", "6A82");
    assert_apdu(card, "00A4080C037F106F", "6700");
    assert_apdu(card, "00A4020C022FE2", "6A86");
    assert_apdu(card, "00A40008022FE2", "6A86");
    assert_current_df(card, "7F10");
    assert_apdu(card, "00A4000C00", "9000");
    assert_current_df(card, "3F00");
}

TEST(ts102221_8_4_1_a_failed_selection_keeps_the_file_and_the_record)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F106F3A");
    assert_apdu(card, "00B2000203", "010203 9000");
    assert_apdu(card, "00A4080C047F206F99", "6A82");
    assert_apdu(card, "00B2000403", "010203 9000");
}

TEST(ts102221_8_4_1_7fff_needs_an_active_application)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "00A40004027FFF", "6A82");
    assert_apdu(card, "00A40804047FFF6F07", "6A82");
    assert_apdu(card, "80F2000112", "6A86");
    assert_apdu(card, command_of("00A4040C", APP_2), "9000");
    assert_select(card, "2FE2");
    assert_select(card, "7FFF6F07");
    assert_apdu(card, "00B0000002", "A2A2 9000");
    assert_select(card, "7F10");
    assert_apdu(card, "00A40004027FFF", "62XX * 8409" APP_2 "* 9000");
}

TEST(ts102221_8_5_1_a_partial_name_takes_first_next_previous_and_last)
{
    static const char *const steps[][2] = {
        {"04", APP_1}, {"06", APP_2}, {"06", NULL}, {"07", APP_1}, {"07", NULL}, {"05", APP_1},
    };
    vuicc_card *card = fixture_card();

    for (size_t i = 0; i < ARRAY_LEN(steps); i++)
        assert_apdu(card, command_of(test_format("00A404%s", steps[i][0]), APP_KIND),
                    steps[i][1] ? test_format("62 * 8409%s * 9000", steps[i][1]) : "6A82");
    assert_apdu(card, command_of("00A4040C", APP_1 "00"), "6A82");
    assert_apdu(card, command_of("00A4040C", APP_2), "9000");
    assert_apdu(test_reopen(card), command_of("00A40405", APP_KIND), "62 * 8409" APP_2 "* 9000");
}

TEST(ts102221_8_5_3_ending_a_session_forgets_the_application_and_its_local_pin)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, command_of("00A4040C", APP_1), "9000");
    assert_apdu(card, "0020008108" PIN2, "9000");
    assert_apdu(card, command_of("00A4044C", APP_2), "6985");
    assert_apdu(card, command_of("00A4044C", APP_1), "9000");
    assert_current_df(card, "3F00");
    assert_apdu(card, "00A4000C027FFF", "6A82");
    assert_select(card, "7F106F3B");
    assert_apdu(card, "00D600000100", "6982");
}

TEST(ts102221_11_1_1_3_only_a_df_has_a_pin_template_unless_the_quirk_is_on)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "00A40804047F106F07",
                "6216 82024121 83026F07 8A0105 8B032F0603 80020002 8800 9000");
    assert_apdu(card, "00A40804027F10", "62 * C60C 9001E0 830101 830181 83010A 9000");
    assert_apdu(card, "0026000108" PIN1, "9000");
    assert_apdu(card, "00A40804027F10", "62 * C60C 900160 830101 830181 83010A 9000");
    card->settings->quirks = 1U << QUIRK_PIN_TEMPLATE_IN_EF;
    assert_apdu(card, "00A40804047F106F07",
                "6224 82024121 * C60C 900160 830101 830181 83010A 9000");
}

TEST(ts102221_11_1_2_status_checks_its_parameters_and_moves_nothing)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F106F3B");
    assert_current_df(card, "7F10");
    assert_apdu(card, "80F2010C", "9000");
    assert_apdu(card, "80F2030C", "6A86");
    assert_apdu(card, "80F2000200", "6A86");
    assert_apdu(card, "00B0000002", "BEEF 9000");
}

TEST(a_link_shows_the_same_contents_in_both_places)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F206F07");
    assert_apdu(card, "00D600010177", "9000");
    card = test_reopen(card);
    assert_apdu(card, command_of("00A4040C", APP_1), "9000");
    assert_apdu(card, "00B0870002", "A177 9000");
}

TEST(ts102221_11_1_1_4_a_written_fcp_has_its_objects_in_order)
{
    uint8_t buffer[FCP_MAX];
    struct writer out = WRITER_OVER(buffer);
    struct fcp fcp = {.kind = FILE_CYCLIC,
                      .shareable = true,
                      .fid = 0x6F39,
                      .life_cycle = 5,
                      .record_len = 3,
                      .record_count = 5,
                      .size = 15,
                      .rule = unhex("8B036F0605")};

    fcp_write(&out, &fcp);
    assert_hex(writer_view(&out), "6219 82054621000305 83026F39 8A0105 8B036F0605 8002000F 8800");
}
