/* Class A0, on the same files. */
#include "tests/unit/fs/fixture.h"

static void select_in_telecom(vuicc_card *card, const char *fid)
{
    assert_tpdu(card, "A0A40000027F10", "9F16");
    assert_tpdu(card, command_of("A0A40000", fid), "9F0F");
}

TEST(ts51011_9_2_1_a_df_offers_3_and_1_8_volts_and_counts_its_codes)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "A0A40000027F10", "9F16");
    assert_tpdu(card, "A0C0000016", "0000 FFFF 7F10 02 0000000000 09 31 01 06 04 00 838A838A 9000");
    assert_apdu(card, "A026000108" PIN1, "9000");
    assert_apdu(card, "A020000208" WRONG_PIN, "9804");
    assert_tpdu(card, "A0F2000016", "0000 FFFF 7F10 02 0000000000 09 B1 01 06 04 00 838A828A 9000");
    assert_tpdu(card, "A0F2000006", "0000 FFFF 7F10 9000");
    assert_tpdu(card, "A0F2000017", "6716");
    assert_tpdu(card, "A0A40000023F00", "9F16");
    assert_tpdu(card, "A0C0000007", "0000 FFFF 3F00 01 9000");
}

TEST(ts51011_9_2_1_an_ef_shows_its_shape_and_its_rules_as_levels)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "A0A40000022FE2", "0000 000A 2FE2 04 00 04FF44 01 02 00 00 9000");
    assert_apdu(card, "A0A40000027F10", "* 9000");
    assert_apdu(card, "A0A40000026F39", "0000 0006 6F39 04 40 000F00 01 02 03 02 9000");
    assert_apdu(card, "A0A40000026F07", "0000 0002 6F07 04 00 11FF44 01 02 00 00 9000");
    assert_apdu(card, "A0A40000026F3B", "0000 0002 6F3B 04 00 02FFFF 01 02 00 00 9000");
}

TEST(ts51011_9_2_3_reads_answer_at_once_and_writes_are_shared_with_class_00)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "A0A40000022F05", "9F0F");
    assert_tpdu(card, "A0D6000009 010203040506070809", "9000");
    assert_tpdu(card, "A0B0000009", "010203040506070809 9000");
    assert_tpdu(card, "00B0000002", "0102 9000");
}

TEST(ts51011_9_4_status_words)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "A0B0000001", "9400");
    assert_tpdu(card, "A0A40000026F99", "9404");
    assert_tpdu(card, "A0A40004023F00", "6B00");
    assert_tpdu(card, "A0A40000013F", "6700");
    assert_tpdu(card, "A0A40000022FE2", "9F0F");
    assert_tpdu(card, "A0B0000A01", "9402");
    assert_tpdu(card, "A0B0820001", "9402");
    assert_tpdu(card, "A0B000000B", "670A");
    assert_tpdu(card, "A0B2010403", "9408");
    assert_tpdu(card, "A0D600000100", "9804");
    select_in_telecom(card, "6F3A");
    assert_tpdu(card, "A0B2050403", "9402");
    assert_tpdu(card, "A0B2010402", "6703");
    assert_tpdu(card, "A0FA000000", "9000");
}

TEST(ts51011_8_9_chvs)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "A028000108" PIN1, "9808");
    assert_tpdu(card, "A020000108" WRONG_PIN, "9804");
    assert_tpdu(card, "A020000108" WRONG_PIN, "9804");
    assert_tpdu(card, "A020000108" WRONG_PIN, "9840");
    assert_tpdu(card, "A020000108" PIN1, "9840");
    assert_tpdu(card, "A02C000010" PUK1 PIN2, "9000");
    assert_tpdu(card, "A024000110" PIN2 PIN1, "9000");
    assert_tpdu(card, "A026000108" PIN1, "9000");
    assert_tpdu(card, "A020000108" PIN1, "9808");
    assert_tpdu(card, "A020000308" PIN1, "9802");
    assert_tpdu(card, "A020000208" PIN2, "9000");
    select_in_telecom(card, "6F3B");
    assert_tpdu(card, "A0D600000100", "9000");
}

TEST(ts51011_8_7_seek_matches_the_start_of_a_record)
{
    vuicc_card *card = fixture_card();

    select_in_telecom(card, "6F3A");
    assert_tpdu(card, "A0A2000002 0203", "9000");
    assert_tpdu(card, "A0B2000403", "020304 9000");
    assert_tpdu(card, "A0A2001202 0203", "9404");
    assert_apdu(card, "A0A2001301 01", "01 9000");
    assert_tpdu(card, "A0A2001101 0A", "9F01");
    assert_tpdu(card, "A0C0000001", "04 9000");
}

TEST(ts51011_8_8_increase_and_the_pointer_of_a_cyclic_file)
{
    vuicc_card *card = fixture_card();

    select_in_telecom(card, "6F39");
    assert_tpdu(card, "A0B2000402", "0003 9000");
    assert_apdu(card, "A032000003 000010", "0013 000010 9000");
    assert_apdu(card, "A032000003 010000", "9850");
}

TEST(ts51011_8_14_invalidate_and_rehabilitate)
{
    vuicc_card *card = fixture_card();

    select_in_telecom(card, "6F3A");
    assert_tpdu(card, "A004000000", "9000");
    assert_tpdu(card, "A004000000", "9810");
    assert_tpdu(card, "A0B2010403", "9810");
    assert_apdu(card, "A0A40000026F3A", "0000 000C 6F3A 04 00 00FF00 00 02 01 03 9000");
    assert_tpdu(card, "A044000000", "9000");
    assert_tpdu(card, "A0B2010403", "010203 9000");
}

TEST(a_sim_has_no_other_class)
{
    vuicc_card *card = fixture_card();

    card->settings->gsm_only = true;
    assert_tpdu(card, "00A40004023F00", "6E00");
    assert_tpdu(card, "A0A40000023F00", "9F16");
}

TEST(a_real_sims_response_becomes_an_fcp)
{
    uint8_t buffer[FCP_MAX];
    struct writer out = WRITER_OVER(buffer);

    /* EF.FDN of a sysmoSIM-GR1: CHV1 to read, CHV2 to update, an administrative level for the rest.
     */
    ck_assert(fs_fcp_from_gsm(unhex("000001366f3b040012f0550102011f"), &out));
    assert_hex(writer_view(&out), "62XX 82054221001F0A 83026F3B 8A0105 AB2C 800101 A406830101950108"
                                  "800102 A406830181950108 800110 A40683010A950108"
                                  "800108 A40683010A950108 80020136 8800");
    ck_assert(!fs_fcp_from_gsm(unhex("000001366f3b04"), &out));
}

TEST(ts51011_9_2_18_get_response_first_of_all_describes_the_mf)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "A0C0000007", "0000 XXXX 3F00 01 9000");
    assert_tpdu(card, "A0C0000007", "6F00");
    vuicc_card_reset(card);
    assert_tpdu(card, "00C0000007", "6985");
}

TEST(ts51011_8_11_only_chv1_can_be_disabled)
{
    vuicc_card *card = fixture_card();

    assert_tpdu(card, "A026000208" PIN2, "6B00");
    assert_tpdu(card, "A028000208" PIN2, "6B00");
    assert_tpdu(card, "A026910108" PIN1, "6B00");
    assert_tpdu(card, "A026000108" PIN1, "9000");
}

TEST(ts51011_9_2_14_invalidate_takes_no_data)
{
    vuicc_card *card = fixture_card();

    verify_adm(card);
    assert_tpdu(card, "A0040000022F05", "6700");
    assert_tpdu(card, "A0440000022F05", "6700");
}

TEST(ts51011_9_4_a_terminated_card_keeps_to_the_sims_status_words)
{
    vuicc_card *card = fixture_card();

    verify_adm(card);
    assert_tpdu(card, "00FE000000", "9000");
    assert_tpdu(card, "A0A40000027F20", "6F00");
}
