/* Reading, writing and searching EFs of each structure. */
#include "tests/unit/fs/fixture.h"

TEST(ts102221_11_1_4_what_is_written_is_read)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "2F05");
    assert_apdu(card, "00D6012A02AABB", "9000");
    assert_apdu(card, "00B0012903", "FFAABB 9000");
    assert_apdu(card, "00D6012B02CCDD", "6700");
    assert_apdu(card, "00D6012C01CC", "6B00");
    assert_apdu(card, "00B0012C01", "6B00");
    assert_apdu(card, "00D6000000", "6700");
    assert_apdu(card, "00B0012903", "FFAABB 9000");
}

TEST(ts102221_10_2_1_no_ef_and_the_wrong_structure_are_told_apart)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F10");
    assert_apdu(card, "00B0000001", "6986");
    assert_apdu(card, "00B2010403", "6986");
    assert_select(card, "7F106F3A");
    assert_apdu(card, "00B0000001", "6981");
    assert_apdu(card, "803200000101", "6981");
    assert_apdu(card, "80CB00800180", "6981");
    assert_select(card, "2F05");
    assert_apdu(card, "00B2010403", "6981");
    assert_apdu(card, "00A2010401FF", "6981");
}

TEST(ts102221_8_4_3_an_sfi_selects_its_file)
{
    vuicc_card *card = fixture_card();

    assert_apdu(card, "00B0820102", "0001 9000");
    assert_apdu(card, "00B0000001", "98 9000");
    /* Without tag 88, the low five bits of the identifier. */
    assert_apdu(card, "00D6850001AB", "9000");
    assert_apdu(card, "00B0000001", "AB 9000");
    assert_apdu(card, "00B09E0001", "6A82");
    assert_apdu(card, "00B0A20001", "6A86");
    assert_select(card, "7F10");
    assert_apdu(card, "00B0870001", "6A82");
    assert_apdu(card, "00B202D403", "040506 9000");
    assert_apdu(card, "00DC03D403112233", "9000");
    assert_apdu(card, "00B2030403", "112233 9000");
}

TEST(ts102221_11_1_5_the_record_pointer_of_a_linear_file)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F106F3A");
    assert_apdu(card, "00B2000403", "6A83");
    assert_apdu(card, "00B2000303", "0A0203 9000");
    assert_apdu(card, "00B2000203", "6A83");
    assert_apdu(card, "00B2010403", "010203 9000");
    assert_apdu(card, "00B2000403", "0A0203 9000");
    assert_apdu(card, "00B2050403", "6A83");
    assert_apdu(card, "00B2010503", "6A86");
    assert_select(card, "7F106F3A");
    assert_tpdu(card, "00B20002FF", "6C03");
    assert_apdu(card, "00B2000403", "6A83");
    assert_apdu(card, "00B2000203", "010203 9000");
    assert_apdu(card, "00B2000303", "6A83");
}

TEST(ts102221_11_1_6_update_record_in_every_mode)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F106F3A");
    assert_apdu(card, "00DC000203111111", "9000");
    assert_apdu(card, "00DC000203222222", "9000");
    assert_apdu(card, "00DC040403444444", "9000");
    assert_apdu(card, "00DC000403555555", "9000");
    assert_apdu(card, "00DC000303666666", "9000");
    assert_apdu(card, "00DC000303777777", "6A83");
    assert_apdu(card, "00DC0002027777", "6700");
    assert_hex(file_contents(card->current->channels[0].at.ef), "666666 555555 020304 444444");
}

TEST(ts102221_8_2_2_3_a_cyclic_file_wraps_and_drops_its_oldest)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F106F39");
    assert_apdu(card, "00DC0104020009", "6981");
    assert_apdu(card, "00DC0003020004", "9000");
    assert_apdu(card, "00B2000402", "0004 9000");
    assert_apdu(card, "00B2000302", "0002 9000");
    assert_apdu(card, "00B2000202", "0004 9000");
    assert_apdu(card, "00B2020402", "0003 9000");
}

TEST(ts102221_11_1_8_increase_returns_sum_and_value)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F10");
    assert_apdu(card, "8032990001FF", "0102 FF 9000");
    assert_apdu(card, "8032000002FEFD", "FFFF FEFD 9000");
    assert_apdu(card, "803200000101", "9850");
    assert_apdu(card, "8032000003000001", "6700");
    assert_hex(file_contents(card->current->channels[0].at.ef), "FFFF 0102 0003");
}

TEST(ts102221_11_1_7_a_simple_search_finds_the_pattern_anywhere_in_a_record)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F106F3A");
    assert_apdu(card, "00A20004020203", "6A83");
    assert_apdu(card, "00A20104020203", "010304 9000");
    assert_apdu(card, "00A20305020203", "0301 9000");
    assert_apdu(card, "00B2000403", "020304 9000");
    assert_apdu(card, "00A20004020203", "0304 9000");
    /* The answer of a sysmoISIM-SJA2. */
    assert_apdu(card, "00A2010401EE", "6A83");
    assert_apdu(card, "00B2000403", "020304 9000");
    assert_apdu(card, "00A2010701EE", "6A86");
}

TEST(ts102221_11_1_7_an_enhanced_search_starts_at_an_offset_or_after_a_value)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F10");
    assert_apdu(card, "00A201D603 0401 02", "0104 9000");
    assert_apdu(card, "00A2000603 0600 02", "0304 9000");
    assert_apdu(card, "00A2000603 0700 02", "01 9000");
    assert_apdu(card, "00A2010603 0C03 04", "03 9000");
    assert_apdu(card, "00A2040603 0D02 03", "040301 9000");
    assert_apdu(card, "00A2010603 0409 02", "6A83");
    assert_apdu(card, "00A2010603 0100 02", "6A80");
    assert_apdu(card, "00A2010602 0400", "6700");
}

TEST(ts102221_11_3_objects_are_set_listed_replaced_and_deleted)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F106F50");
    assert_apdu(card, "80CB0080015C", "5C00 9000");
    assert_apdu(card, "80DB008004 8002AABB", "9000");
    assert_apdu(card, "80DB008003 9F2000", "9000");
    assert_apdu(card, "80DB008003 8001CC", "9000");
    assert_apdu(card, "80CB0080015C", "5C03 80 9F20 9000");
    assert_apdu(card, "80CB00800180", "8001CC 9000");
    assert_apdu(card, "00A40004026F50", "62 * 83020252 * 80020006 8800 9000");
    assert_apdu(card, "80DB00800180", "9000");
    assert_apdu(card, "80CB00800180", "6A88");
    assert_apdu(card, "80DB008003 0401CC", "6A80");
    assert_apdu(card, "80DB008004 8001CCDD", "6700");
    assert_apdu(card, "80DB008004 80820258", "6A84");
    assert_apdu(card, "80CB000000", "6A86");
}

TEST(ts102221_11_3_a_long_object_goes_in_blocks)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F106F50");
    assert_apdu(card, test_format("80DB0080CC 81820190 %s", repeat("11", 200)), "63F1");
    assert_apdu(card, test_format("80DB000064 %s", repeat("99", 100)), "63F1");
    assert_apdu(card, test_format("80DB004064 %s", repeat("22", 100)), "63F1");
    assert_apdu(card, test_format("80DB000065 %s", repeat("33", 101)), "6700");
    assert_apdu(card, test_format("80DB000064 %s", repeat("33", 100)), "9000");
    assert_apdu(card, "80DB00000100", "6A86");

    assert_tpdu(card, "80CB00800181", "62F1");
    assert_tpdu(card, "80C0000000",
                test_format("81820190 %s %s 9000", repeat("11", 200), repeat("22", 52)));
    const char *rest = test_format("%s %s 9000", repeat("22", 48), repeat("33", 100));
    assert_apdu(card, "80CB000000", rest);
    assert_apdu(card, "80CB004000", rest);
    assert_apdu(card, "80CB000000", "6A86");
}

TEST(ts102221_11_3_an_unfinished_object_is_deleted)
{
    vuicc_card *card = fixture_card();

    assert_select(card, "7F106F50");
    assert_apdu(card, "80DB008003 8001CC", "9000");
    assert_apdu(card, "80DB008003 800511", "63F1");
    assert_select(card, "7F106F50");
    assert_apdu(card, "80DB000004 22334455", "6A86");
    assert_apdu(card, "80CB00800180", "6A88");
}
