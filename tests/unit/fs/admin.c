#include "tests/unit/fs/fixture.h"

static const char *create(const char *objects)
{
    return command_of("00E00000", fcp_of(objects));
}

static const char *resize(const char *objects)
{
    return command_of("80D40000", fcp_of(objects));
}

static vuicc_card *administered_card(void)
{
    vuicc_card *card = fixture_card();

    verify_adm(card);
    return card;
}

static size_t free_memory(vuicc_card *card)
{
    struct bytes response = send_apdu(card, unhex("00A40004023F00"));

    assert_hex(response, "62XX 82027821 83023F00 A509 800171 8304 *");
    return bytes_to_uint(bytes_slice(response, 17, 4));
}

TEST(ts102222_6_3_a_new_ef_is_current_and_full_of_ff)
{
    const char *command = create("82024121 83022F11 8A0105" RULE_OPEN "80020003");
    vuicc_card *card = fixture_card();

    assert_apdu(card, command, "6982");
    verify_adm(card);
    assert_apdu(card, command, "9000");
    assert_apdu(card, "00B0000003", "FFFFFF 9000");
    assert_apdu(card, command, "6A89");
    assert_apdu(test_reopen(card), "00B0910003", "FFFFFF 9000");
}

TEST(ts102222_6_3_2_2_patterns_fill_each_record)
{
    vuicc_card *card = administered_card();

    assert_apdu(card, create("820442210004 83022F11 8A0105" RULE_OPEN "80020008 8800 A504C1020102"),
                "9000");
    assert_apdu(card, "00B2020404", "01020202 9000");
    assert_apdu(card, "00A40004022F11",
                "6219 82054221000402 83022F11 8A0105" RULE_OPEN "80020008 8800 9000");
    assert_apdu(card, create("82024121 83022F12 8A0105" RULE_OPEN "80020005 A504C2020102"), "9000");
    assert_apdu(card, "00B0000005", "0102010201 9000");
}

TEST(ts102222_6_3_2_2_a_faulty_fcp_creates_nothing)
{
    static const char *const cases[][2] = {
        {"83022F11 8A0105" RULE_OPEN "80020003", "6A80"},
        {"82024321 83022F11 8A0105" RULE_OPEN "80020003", "6A80"},
        {"82024121 8A0105" RULE_OPEN "80020003", "6A80"},
        {"82024121 83022F11" RULE_OPEN "80020003", "6A80"},
        {"82024121 83022F11 8A0105 80020003", "6A80"},
        {"82024121 83022F11 8A0105" RULE_OPEN, "6A80"},
        {"82024121 83027FFF 8A0105" RULE_OPEN "80020003", "6A80"},
        {"820442210004 83022F11 8A0105" RULE_OPEN "80020007", "6A80"},
        {"820442210000 83022F11 8A0105" RULE_OPEN "80020008", "6A80"},
        {"820442210001 83022F11 8A0105" RULE_OPEN "800200FF", "6A80"},
        {"82024121 83023F00 8A0105" RULE_OPEN "80020003", "6A89"},
        {"82024121 83022F11 8A0105" RULE_OPEN "80020003 880110", "6A89"},
        {"82027821 83027F55 8409" APP_1 "8A0105" RULE_OPEN, "6A8A"},
        {"82027821 83027F55 8A0105" RULE_OPEN "810401000000", "6A84"},
    };
    vuicc_card *card = administered_card();
    size_t before = free_memory(card);

    for (size_t i = 0; i < ARRAY_LEN(cases); i++)
        assert_apdu(card, create(cases[i][0]), cases[i][1]);
    ck_assert_uint_eq(free_memory(card), before);
}

TEST(ts102222_6_3_an_adf_is_created_selected_by_name_and_deleted)
{
    vuicc_card *card = administered_card();

    assert_apdu(card, create("82027821 83027F55 8405F001020304 8A0105" RULE_OPEN), "9000");
    assert_apdu(card, create("82024121 83026F01 8A0105" RULE_OPEN "80020001"), "9000");
    card = test_reopen(card);
    assert_apdu(card, "00A4040405F001020304", "62 * 8405F001020304 * C60C 9001E0 * 9000");
    assert_apdu(card, "00B0810001", "FF 9000");
    assert_apdu(card, "00E40000027F55", "9000");
    assert_apdu(card, "80F2000100", "6A86");
    assert_apdu(card, "00A4040405F001020304", "6A82");
}

TEST(memory_is_finite_reported_and_given_back)
{
    vuicc_card *card = administered_card();
    size_t before = free_memory(card), count = before / (65535 + FS_FILE_OVERHEAD);

    for (size_t i = 0; i <= count; i++)
        assert_apdu(card,
                    create(test_format("82024121 83022E%02zX 8A0105" RULE_OPEN "8002FFFF 8800", i)),
                    i < count ? "9000" : "6A84");
    ck_assert_uint_eq(free_memory(card), before % (65535 + FS_FILE_OVERHEAD));
    assert_apdu(card, resize("83022F05 8002FFFF"), "6A84");
    for (size_t i = 0; i < count; i++)
        assert_apdu(card, test_format("00E40000022E%02zX", i), "9000");
    ck_assert_uint_eq(free_memory(card), before);
}

TEST(ts102222_6_4_deleting_a_df_takes_its_files_and_moves_other_channels)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0070000001", "01 9000");
    assert_apdu(card, "01A4080C067F105F3A4F01", "9000");
    assert_apdu(card, "00E40000027F10", "6982");
    verify_adm(card);
    assert_apdu(card, "00E40000027F10", "9000");
    assert_apdu(card, "00E40000027F10", "6A82");
    assert_apdu(card, "01B0000001", "6986");
    assert_apdu(card, "81F2000000", "62XX 82027821 83023F00 * 9000");
    assert_apdu(card, "00E40000023F00", "6985");
    assert_apdu(test_reopen(card), "00A4080C047F106F3A", "6A82");
}

TEST(a_link_follows_its_target_in_size_and_goes_with_it)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F20");
    assert_apdu(card, resize("83026F07 80020003"), "9000");
    assert_apdu(card, command_of("00A4040C", APP_1), "9000");
    assert_apdu(card, "00B0870000", "A1A1FF 9000");
    test_reopen(card);
    assert_apdu(card, "00E40000026F07", "9000");
    assert_apdu(test_reopen(card), "00A4080C047F206F07", "6A82");
}

TEST(ts102222_6_10_resizing_keeps_the_start_and_fills_the_rest)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, resize("83022FE2 80020002"), "6982");
    assert_select(card, "7F10");
    assert_apdu(card, resize("83026F3A 8002000F A503C10100"), "9000");
    assert_apdu(card, "00B2050403", "000000 9000");
    assert_apdu(card, resize("83026F3A 80020003"), "9000");
    assert_apdu(card, "00A40004026F3A", "62XX 82054221000301 * 80020003 8801D0 9000");
    assert_apdu(card, "00B2010403", "010203 9000");
    assert_apdu(card, resize("83026F3A 80020004"), "6A80");
    assert_apdu(card, resize("83026F3A 80020000"), "6A80");
    assert_apdu(card, resize("83026F39 80020008"), "6981");
    assert_apdu(card, resize("83026F99 80020008"), "6A82");
    assert_select(card, "7F106F50");
    assert_apdu(card, "80DB008004 8002AABB", "9000");
    assert_apdu(card, resize("83026F50 80020003"), "6985");
    assert_apdu(card, resize("83026F50 80020005"), "9000");
    assert_apdu(card, "80DB008002 8100", "6A84");
}

TEST(ts102221_11_1_14_a_deactivated_file_is_selected_with_a_warning_and_not_used)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "0004000000", "6986");
    assert_apdu(card, "00040000022FE2", "6982");
    assert_apdu(card, "00040800047F106F3A", "9000");
    assert_apdu(card, "00B2010403", "6984");
    card = test_reopen(card);
    assert_apdu(card, "00A4080C047F106F3A", "6283");
    assert_apdu(card, "00DC010403000000", "6984");
    assert_apdu(card, "0044000000", "9000");
    assert_apdu(card, "00B2010403", "010203 9000");
}

TEST(ts102222_6_3_2_2_special_file_information_keeps_a_deactivated_file_usable)
{
    vuicc_card *card = administered_card();

    assert_apdu(card, create("82024121 83022F11 8A0104" RULE_OPEN "80020001 A503C00140"), "9000");
    assert_apdu(card, "00D600000155", "9000");
    assert_apdu(card, "00B0000001", "55 9000");
}

TEST(ts102222_6_7_and_6_8_termination_is_for_good)
{
    vuicc_card *card = administered_card();

    assert_select(card, "2F05");
    assert_apdu(card, "00E80000", "9000");
    assert_apdu(card, "00A4000C022F05", "6285");
    assert_apdu(card, "00B0000001", "6985");
    assert_apdu(card, "00440000", "6985");
    assert_apdu(card, "00E40000022F05", "9000");
    assert_apdu(card, "00E80000027F10", "6981");
    assert_apdu(card, "00E60000027F10", "9000");
    assert_apdu(card, "00B201D403", "6985");
    assert_apdu(card, "00A4000C027F10", "6285");
}

TEST(ts102222_6_9_a_terminated_card_answers_only_status)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "00FE000000", "6982");
    verify_adm(card);
    assert_apdu(card, "00FE000000", "9000");
    card = test_reopen(card);
    assert_apdu(card, "80F2000000", "62 * 8A010C * 9000");
    assert_apdu(card, "00A4000C022FE2", "6985");
    assert_apdu(card, "0070000001", "6985");
}
