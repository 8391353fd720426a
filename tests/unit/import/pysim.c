/* Small dumps in the forms that pySim has written over the years. */
#include "tests/unit/import/import_test.h"

#include <string.h>

#define BLOCK(names, ids, fcp) "# directory: " names " (" ids ")\n# RAW FCP Template: " fcp "\n"
#define SUMMARY "# Export summary\n"
#define VERIFY_ADM1 "0020000A08 3131313131313131"

/* PIN1 is enabled and PIN2 disabled. */
#define MF_FCP "621C8202782183023F008A01058C0100C60C9001A083010183018183010A"
/* Its rule is in an EF.ARR that the dump lacks. */
#define NOTE_FCP "621C8202412183026F99A504D10212348A01058B036F0602800200048800"
/* Only PIN1 may read. */
#define LIST_FCP "62218205422100020283026F988A0105AB0B800101A406830101950108800200048800"
#define TAGS_FCP "621E8202792183026F97A507840101850200408A01058C020100800200008800"

static const char *script(const char *more)
{
    return test_format(
        "Welcome to pySim-shell!\n" BLOCK("MF", "3f00", "%s") "select MF\n" BLOCK(
            "MF/EF.NOTE", "3f00/6f99", NOTE_FCP) "select MF/EF.NOTE\nupdate_binary "
                                                 "01020304\n" BLOCK("MF/EF.LIST", "3f00/6f98",
                                                                    "%s") "update_record 1 "
                                                                          "aabb\nupdate_record 2 "
                                                                          "ccdd\n"
                                                                          "# directory: MF/EF.GONE "
                                                                          "(3f00/6f96)\n# bad "
                                                                          "file: MF/EF.GONE, got "
                                                                          "6a82\n%s",
        MF_FCP, LIST_FCP, more);
}

static vuicc_card *clone_of(const char *text)
{
    return import_card(bytes_of_text(text));
}

TEST(clone_has_the_fcps_contents_and_pin_states)
{
    vuicc_card *card = clone_of(script(SUMMARY));

    assert_apdu(card, "00A4000402 3F00", "* C60C 9001A0 830101 830181 83010A 9000");
    assert_apdu(card, "00A4000402 6F96", "6A82");
    assert_apdu(card, "00A4000402 6F99", NOTE_FCP "9000");
    assert_apdu(card, "00B0000004", "6982");
    assert_apdu(card, "0020000108 31323334FFFFFFFF", "9000");
    assert_apdu(card, "00B0000004", "01020304 9000");
    assert_apdu(card, "00D6000001 00", "6982");
    assert_contains(test_log(), "ATR, PINs (PIN1 1234, ADM1 11111111), K and OPc");
    assert_contains(test_log(), "access rules of 1 file\n");
}

/* TS 102 221 13.3: anyone may read EF.PL, where a file of an unknown name needs PIN1. */
TEST(a_standard_name_brings_its_rule_in_either_letter_case)
{
    vuicc_card *card = clone_of(script(
        BLOCK("MF/EF.pl", "3f00/2f05",
              "62168202412183022F058A01058B036F0602800200028800") "update_binary 6465\n" SUMMARY));

    assert_apdu(card, "00A4000C02 2F05", "9000");
    assert_apdu(card, "00B0000002", "6465 9000");
}

TEST(adm1_reads_whatever_the_dump_shows)
{
    vuicc_card *card = clone_of(script(SUMMARY));

    assert_apdu(card, VERIFY_ADM1, "9000");
    assert_apdu(card, "00A4000402 6F98", LIST_FCP "9000");
    assert_apdu(card, "00B2020402", "CCDD 9000");
    assert_apdu(card, "00DC020402 0000", "6982");
}

TEST(ber_tlv_objects_and_ara_m_rules_are_cloned)
{
    vuicc_card *card = clone_of(script(
        BLOCK("MF/EF.TAGS", "3f00/6f97",
              TAGS_FCP) "delete_all\nset_data 0x80 0102\nset_data 0x9f20 "
                        "03\n" BLOCK("MF/ADF.ARA-M", "3f00/a00000015141434c00",
                                     "None") "aram_delete_all\n"
                                             "aram_store_ref_ar_do --aid \"\" "
                                             "--device-app-id "
                                             "0102030405060708090a0b0c0d0e0f1011121"
                                             "314 "
                                             "--apdu-always --nfc-never "
                                             "--android-permissions "
                                             "0000000000000004 --pkg-ref "
                                             "a.b\n" BLOCK("MF/ADF.ISD-R",
                                                           "3f00/"
                                                           "a0000005591010ffffffff8900000100",
                                                           "6f00") SUMMARY));

    assert_apdu(card, "00A4000C02 6F97", "9000");
    assert_apdu(card, "80CB008002 9F20", "9F200103 9000");
    assert_apdu(card, "00A4040009 A00000015141434C00", "* 9000");
    assert_apdu(card, "80CAFF4000",
                "FF4033 E231 E11D 4F00 C114 0102030405060708090A0B0C0D0E0F1011121314 CA03612E62"
                "E310 D00101 D10100 DB080000000000000004 9000");
    assert_contains(test_log(), "not cloned: ADF.ISD-R");
}

TEST(export_from_before_2024_has_no_blocks_for_dfs)
{
    vuicc_card *card =
        clone_of("# directory: MF (3f00)\n# file: EF.DIR (2f00)\n# structure: linear_fixed\n"
                 "select MF\nselect EF.DIR\nupdate_record 1 610b4f09a0000000871002ff49\n"
                 "# directory: MF/ADF.USIM (3f00/a0000000871002)\n# file: EF.NOTE (6f99)\n"
                 "# structure: transparent\n# RAW FCP Template: " NOTE_FCP "\n"
                 "select MF\nselect ADF.USIM\nselect EF.NOTE\nupdate_binary 01020304\n"
                 "# total files visited: 2\n");

    assert_apdu(card, "00A4000402 2F00", "62XX 8205 4221 000D 01 * 9000");
    assert_apdu(card, "00A4040C09 A0000000871002FF49", "9000");
    assert_apdu(card, "00A4000402 6F99", NOTE_FCP "9000");
    assert_apdu(card, "00B0000004", "01020304 9000");
}

TEST(ts51011_9_2_1_sim_keeps_its_responses_and_counters)
{
    vuicc_card *card =
        clone_of(BLOCK("MF", "3f00", "000000003f000100000000000901020c0400828a838a")
                     BLOCK("MF/EF.NOTE", "3f00/6f99",
                           "000000026f99040014ff4401020000") "update_binary 0102\n" SUMMARY);

    assert_apdu(card, "00A4000402 3F00", "6E00");
    assert_apdu(card, "A0A4000002 3F00", "000000003F000100000000000901020C0400828A838A 9000");
    assert_apdu(card, "A0A4000002 6F99", "000000026F99040014FF4401020000 9000");
    assert_apdu(card, "A0B0000002", "9804");
    assert_apdu(card, "A020000A08 3131313131313131", "9000");
    assert_apdu(card, "A0B0000002", "0102 9000");
}

TEST(dump_that_ends_early_says_so)
{
    clone_of(script(""));
    assert_contains(test_log(), "the dump ends early");
}

static const char fsdump[] =
    "Using reader 0\n{\"atr\": \"3b021450\", \"aids\": {}, \"files\": {\n"
    "\"MF/EF.LIST\": {\"fcp_raw\": \"" LIST_FCP "\", \"body\": [\"aabb\", \"ccdd\"]},\n"
    "\"MF/EF.TAGS\": {\"fcp_raw\": \"" TAGS_FCP "\", \"body\": {\"128\": \"0102\"}},\n"
    "\"MF/EF.GONE\": {\"error\": {\"sw_actual\": \"6a82\"}},\n"
    "\"MF/DF.GSM/EF.NOTE\": {\"fcp_raw\": \"" NOTE_FCP
    "\", \"error\": {\"sw_actual\": \"6982\"}}}}\n";

TEST(fsdump_gives_atr_records_objects_and_unread_files)
{
    vuicc_card *card = clone_of(fsdump);
    uint8_t atr[VUICC_ATR_MAX];

    assert_hex(bytes_view(atr, vuicc_card_atr(card, atr)), "3B021450");
    assert_apdu(card, "00A4000C02 6F98", "9000");
    assert_apdu(card, "00B2010402", "AABB 9000");
    assert_apdu(card, "00A4000C02 6F97", "9000");
    assert_apdu(card, "80CB008001 80", "80020102 9000");
    assert_apdu(card, "00A4080C04 7F206F99", "9000");
    assert_apdu(card, "00B0000004", "6982");
    assert_apdu(card, VERIFY_ADM1, "9000");
    assert_apdu(card, "00B0000004", "FFFFFFFF 9000");
}

TEST(fsdump_that_pysim_broke_off_says_so)
{
    clone_of(test_format("# Stopping early here due to exception: ...\n#\n%s", fsdump));
    assert_contains(test_log(), "the dump ends early");
}

static const struct {
    const char *more, *message;
} bad_lines[] = {
    {"update_binary 00\n", "input:15: contents without the comments"},
    {"select MF/EF.OTHER\n", "input:15: selects a file"},
    {"update_binary_decoded '{}'\n", "input:15: only pySim can encode"},
    {"terminate_card_usage\n", "input:15: not a command"},
    {BLOCK("MF/EF.A", "3f00/6f99", "6203"), "input:16: FCP: "},
    {BLOCK("MF/EF.A", "3f00/6f99", NOTE_FCP) "update_binary 0102030405\n", "input:17: 5 bytes for"},
    {BLOCK("MF/EF.A", "3f00/6f98", LIST_FCP) "update_record 3 0102\n", "input:17: record 3 of"},
    {BLOCK("MF/EF.A", "3f00/6f98", LIST_FCP) "update_record 1 01\n",
     "input:17: 1 bytes for a record"},
    {BLOCK("MF/EF.NOTE/EF.A", "3f00/6f99/6f98", LIST_FCP), "input:16: EF.NOTE is no DF"},
};

LOOP_TEST(bad_script_is_refused_with_its_line, ARRAY_LEN(bad_lines))
{
    assert_contains(import_refusal(bytes_of_text(script(bad_lines[_i].more))),
                    bad_lines[_i].message);
}

TEST(bad_fsdump_is_refused_with_its_line)
{
    const char *decoded =
        "{\"files\": {\n\"MF/EF.A\": {\"fcp_raw\": \"" NOTE_FCP "\", \"body\": {}}}}";

    assert_contains(import_refusal(bytes_of_text(decoded)), "input:2: EF.A: not hex");
    assert_contains(import_refusal(bytes_view(fsdump, strlen(fsdump) - 9)),
                    "input:6: not valid JSON");
    assert_contains(import_refusal(bytes_of_text(test_format("{\"fcp_raw\": %s", repeat("[", 99)))),
                    "nested more than 32 deep");
}

TEST(damaged_dumps_make_a_card_or_a_message)
{
    import_damaged(bytes_of_text(script(SUMMARY)), 100);
    import_damaged(bytes_of_text(fsdump), 50);
}
