/* The default card, as devices and tools meet it: the commands on which other software cards have
 * failed, and what ADM1 may do. */
#include "tests/unit/naa/network.h"
#include "tests/unit/support/profile.h"

#include <string.h>

#define SELECT_PL "00A4080C 02 2F05"
#define LARGE_FILE "00E00000 16 6214 82024121 83022F77 8A0105 8B032F0602 8002012C"
#define SELECT_ISD "00A40400 08 A000000003000000"

enum {
    STEPS_MAX = 8
};

/* Each step is a TPDU and its answer. */
static const struct {
    const char *what;
    const char *steps[STEPS_MAX][2];
} exchanges[] = {
    {"a bare header is case 1", {{"80F2000C", "9000"}}},
    {"STATUS with Le 00 leads to the FCP",
     {{"80F2000000", "6C2E"}, {"80F200002E", "622C 82027821 83023F00 * 9000"}}},
    {"the ATR offers no extended lengths", {{"80F20000 000168", "6700"}}},
    {"a length of 00 is 256",
     {{"00840000 00", "* 9000"},
      {VERIFY_ADM1, "9000"},
      {LARGE_FILE, "9000"},
      {"00B00000", "6100"},
      {"00C0000000", "FFFF * 9000"},
      {"00B0000000", "FFFF * 9000"},
      {"00B0010000", "6C2C"}}},
    {"data that is cut short writes nothing",
     {{SELECT_PL, "9000"}, {"00D60000 05 AABB", "6700"}, {"00B0000002", "656E 9000"}}},
    {"a length that is cut short or too large",
     {{"00A40000 0002", "6700"}, {"00D60000 000101 AABB", "6700"}}},
    {"class and instruction", {{"30A4000C 02 3F00", "6E00"}, {"00020000 00", "6D00"}}},
    {"channel and secure messaging", {{"01A4000C 02 3F00", "6881"}, {"0CA4000C 02 3F00", "6882"}}},
    {"short identifiers",
     {{SELECT_USIM, "9000"}, {"00B0830004", "00000002 9000"}, {"00B09E0012", "* 000001 9000"}}},
    {"no application is active", {{"00A40004 02 7FFF", "6A82"}, {"80F2000112", "6A86"}}},
    {"SELECT without data",
     {{"00A4000C 02 7F10", "9000"}, {"00A4000C", "9000"}, {"80F200002E", "* 83023F00 * 9000"}}},
    {"no EF, and the wrong one",
     {{"00A4000C 02 7F10", "9000"},
      {"00B0000001", "6986"},
      {"00A4000C 02 6F3A", "9000"},
      {"00B0000001", "6981"}}},
    {"an EF's FCP has no PIN template",
     {{"00A40004 02 2FE2", "6119"},
      {"00C0000019", "6217 82024121 83022FE2 8A0105 8B032F06XX 8002000A 880110 9000"}}},
    {"an EF without an SFI",
     {{"00A40804 04 7F20 6FAE", "6118"}, {"00C0000018", "* 80020001 8800 9000"}}},
    {"a write is read back",
     {{SELECT_PL, "9000"}, {"00D60000 02 AABB", "9000"}, {"00B0000002", "AABB 9000"}}},
    {"a modem that camps updates a record",
     {{SELECT_USIM, "9000"},
      {"00A4000C 02 6FCA", "9000"},
      {"00DC0104 05 0102000000", "9000"},
      {"00B2010405", "0102000000 9000"}}},
    {"a SIM offers 3 V and 1.8 V",
     {{"A0A40000 02 7F20", "9F16"}, {"A0C0000016", "0000 XXXX 7F20 02 0000000000 09 B1 * 9000"}}},
    {"a SIM reads at once, and takes Kc, the location and the cells",
     {{"A0A40000 02 7F20", "9F16"},
      {"A0A40000 02 6F20", "9F0F"},
      {"A0D60000 09 010203040506070801", "9000"},
      {"A0B0000009", "010203040506070801 9000"},
      {"A0A40000 02 6F7E", "9F0F"},
      {"A0D60000 0B 01020304 00F110 0001 FF 00", "9000"},
      {"A0A40000 02 6F74", "9F0F"},
      {"A0D60000 10 00000000000000000000000000000001", "9000"}}},
    {"asking for the tries spends none", {{"0020000100", "63C3"}, {"00200001", "63C3"}}},
    {"Android's carrier API tests, on a channel that starts at the MF",
     {{"0070000001", "01 9000"},
      {"81F200002E", "* 83023F00 * 9000"},
      {"81F2FF0000", "6A86"},
      {"01A4000C 02 FFFF", "6A82"},
      {"0170830100", "6A86"},
      {"FFF2000000", "6E00"},
      {"01A404F000", "6A86"},
      {"01A4040C00", "9000"}}},
    {"the session of a security domain ends as an ADF's does",
     {{"00A4044C 08 A000000003000000", "6985"},
      {SELECT_ISD, "61XX"},
      {"00A4044C 08 A000000003000000", "9000"},
      {"80CA004200", "6D00"}}},
    {"pySim's probes find no eUICC, and step from one DF to the next",
     {{"00A40404 10 A0000005591010FFFFFFFF8900000100", "6A82"},
      {"00A40404 10 A0000005591010FFFFFFFF8900000200", "6A82"},
      {"00A40404 07 A000000087100B", "6A82"},
      {"00A40004 02 7F4D", "6A82"},
      {"00A40004 02 7F20", "61XX"},
      {"00A40004 02 7FE0", "6A82"},
      {"00A40004 02 7F10", "61XX"}}},
    {"a trailing Le, GET RESPONSE in class 84, and none with nothing to get",
     {{"00A40004 02 2FE2 00", "6119"}, {"84C0000019", "6217 * 9000"}, {"00C0000000", "6985"}}},
    {"the card stays silent after TERMINAL PROFILE",
     {{"80100000 08 FFFFFFFFFFFFFFFF", "9000"}, {"80F2000C00", "9000"}}},
    {"EF.UMPC offers suspension, and the longest time is agreed",
     {{"00B0880201", "02 9000"}, {"80760000 04 003C0201", "610A"}, {"00C000000A", "0201 * 9000"}}},
};

LOOP_TEST(it_answers_as_devices_expect, ARRAY_LEN(exchanges))
{
    vuicc_card *card = test_card(NULL);

    for (size_t i = 0; i < STEPS_MAX && exchanges[_i].steps[i][0]; i++) {
        const char *const *step = exchanges[_i].steps[i];
        const char *answer = to_hex(send_tpdu(card, unhex(step[0])));

        ck_assert_msg(hex_matches(step[1], answer), "%s: %s gave %s, not %s", exchanges[_i].what,
                      step[0], answer, step[1]);
    }
}

TEST(iso7816_3_8_2_5_its_atr_adds_up)
{
    uint8_t atr[VUICC_ATR_MAX], sum = 0;
    size_t len = vuicc_card_atr(test_card(NULL), atr);

    for (size_t i = 1; i < len; i++)
        sum ^= atr[i];
    ck_assert_uint_eq(sum, 0);
}

TEST(ts102221_10_2_1_every_instruction_gets_a_status_word)
{
    vuicc_card *card = test_card(NULL);

    assert_apdu(card, SELECT_USIM, "9000");
    for (unsigned header = 0; header < 3 * 256; header++) {
        uint8_t cla = (uint8_t[]){0x00, 0x80, CLA_GSM}[header / 256];
        struct bytes answer = send_tpdu(card, BYTES(cla, (uint8_t)header, 0, 0, 0));
        unsigned group = bytes_at(answer, answer.len - 2) >> 4;

        ck_assert_msg(group == 6 || group == 9, "%02X %02X", cla, header % 256);
    }
}

TEST(it_bends_for_modems_that_need_it)
{
    vuicc_card *card = test_card(NULL);

    ck_assert_pstr_eq(test_set(card, "quirks=no-6cxx,pin-template-in-ef"), NULL);
    assert_tpdu(card, "80F2000000", "622C 82027821 83023F00 * 9000");
    assert_apdu(card, "00A40004 02 2FE2", "62XX 82024121 83022FE2 * C60C 900160 * 9000");
}

TEST(ts102221_11_1_22_2_each_suspension_has_a_new_token)
{
    vuicc_card *card = test_card(NULL);
    struct bytes first = send_apdu(card, unhex("80760000 04 003C0201"));

    ck_assert(!bytes_equal(first, send_apdu(card, unhex("80760000 04 003C0201"))));
}

/* The card's key with the OPc of the first set of TS 35.207 and TS 55.205. */
TEST(ts31102_7_1_2_each_context_answers_through_t0)
{
    vuicc_card *card = test_card(NULL);
    const char *forged = "00880081 22 10" SET_1_RAND "10 55F328B43577 B9B9 4A9FFAC354DFAFB2";

    ck_assert_pstr_eq(test_set(card, "opc=" SET_1_OPC), NULL);
    assert_tpdu(card, "A0A40000 02 7F20", "9F16");
    assert_tpdu(card, RUN_GSM_ALGORITHM, "9F0C");
    assert_tpdu(card, "A0C000000C", SET_1_SRES SET_1_KC "9000");
    assert_tpdu(card, SELECT_USIM, "9000");
    assert_tpdu(card, GSM_CHALLENGE, "610E");
    assert_tpdu(card, "00C000000E", "04" SET_1_SRES "08" SET_1_KC "9000");
    assert_tpdu(card, forged, "9862");
    assert_apdu(card, SET_1_CHALLENGE, SET_1_ANSWER "08" SET_1_KC "9000");
    ck_assert_uint_eq(store_count(card->current->platform.store, &sequence_slot_table), 1);
    assert_tpdu(card, forged, "9862");
}

TEST(ts31102_4_2_8_service_124_comes_with_a_scheme_and_a_routing_indicator)
{
    vuicc_card *card = test_card(NULL);

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00B0840F 01", "3E 9000"); /* services 122 to 126 */
    assert_apdu(card, "00A4000C 02 5FC0", "9000");
    assert_apdu(card, "00B08700 05", "A0020000 A1 9000");
    assert_apdu(card, "00B08A00 02", "F0FF 9000");
}

/* With RAND, SQN and AMF all zero, RES is K, and AK and MAC are parts of it (8.1.2.1). */
TEST(ts34108_8_the_test_usim_has_its_key_mode_and_location)
{
    vuicc_card *card = test_card("ts34108");

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00B0830004", "80000002 9000");
    assert_apdu(card, "00B08B000B", "FFFFFFFF 42F618FFFE FF 01 9000");
    assert_apdu(
        card,
        test_format("00880081 22 10 %s 10 030405060708 0000 0001020304050607", repeat("00", 16)),
        "DB 10 000102030405060708090A0B0C0D0E0F * 9000");
}

TEST(gp_5_1_1_4_a_locked_card_does_not_authenticate_by_any_way)
{
    vuicc_card *card = test_card_from("extends: default\nissuer_domain: {state: locked}\n");

    assert_apdu(card, SELECT_USIM, "6A81");
    assert_apdu(card, "00A4000C 02 7FF0", "9000");
    assert_apdu(card, GSM_CHALLENGE, "6A81");
    assert_apdu(card, "8078000100", "6A81");
    assert_apdu(card, SELECT_DF_GSM, "9000");
    assert_tpdu(card, RUN_GSM_ALGORITHM, "6F00");
}

static void select_file(vuicc_card *card, const struct file *file)
{
    const char *path = "";

    for (; file->parent; file = file->parent)
        path = test_format("%04X%s", file->is.fid, path);
    assert_apdu(card,
                path[0] ? test_format("00A4080C %02zX %s", strlen(path) / 2, path) : "00A4000C",
                "9000");
}

/* Writes the bytes that are there, so that each EF.ARR keeps its rules. */
static const char *update_of(const struct file *ef)
{
    if (!fcp_has_records(&ef->is))
        return test_format("00D60000 01 %02X", bytes_at(file_contents(ef), 0));
    return test_format("00DC%s %02X %s", ef->is.kind == FILE_CYCLIC ? "0003" : "0104",
                       ef->is.record_len, to_hex(file_record(ef, 1)));
}

static void update_and_resize(vuicc_card *card, const struct file *ef)
{
    bool is_iccid = ef->is.fid == 0x2FE2;
    unsigned size = ef->is.size + (ef->is.record_len ? ef->is.record_len : 1U);

    assert_apdu(card, update_of(ef), is_iccid ? "6982" : "9000");
    assert_apdu(card, test_format("80D40000 0A 6208 8302%04X 8002%04X", ef->is.fid, size),
                is_iccid                     ? "6982"
                : ef->is.kind == FILE_CYCLIC ? "6981"
                                             : "9000");
}

/* PIN1 is enabled and not verified, so it lends no right. */
static vuicc_card *card_with_adm1_alone(void)
{
    vuicc_card *card = test_card_from("extends: default\npins: {pin1: {enabled: true}}\n");

    assert_apdu(card, VERIFY_ADM1, "9000");
    return card;
}

TEST(adm1_updates_and_resizes_every_ef_but_the_iccid_and_creates_in_every_df)
{
    vuicc_card *card = card_with_adm1_alone();
    const struct file *mf = card->current->fs->mf;

    for (const struct file *file = mf; file; file = file_walk(file, mf)) {
        select_file(card, file);
        if (!file_is_df(file)) {
            update_and_resize(card, file);
            continue;
        }
        assert_apdu(card, LARGE_FILE, "9000");
        assert_apdu(card, "00E40000 02 2F77", "9000");
        assert_apdu(card, "00E00000 12 6210 82027821 83025F77 8A0105 8B032F0601", "9000");
        assert_apdu(card, "00E40000 02 5F77", "9000");
    }
    test_reopen(card);
}

TEST(adm1_deletes_every_file)
{
    vuicc_card *card = card_with_adm1_alone();
    const struct file *mf = card->current->fs->mf;

    /* From the leaves up, and each EF.ARR after the files that refer to it. */
    while (mf->first_child) {
        const struct file *file = mf;

        while (file->first_child) {
            file = file->first_child;
            if ((file->is.fid == 0x2F06 || file->is.fid == 0x6F06) && file->next_sibling)
                file = file->next_sibling;
        }
        select_file(card, file->parent);
        assert_apdu(card, test_format("00E40000 02 %04X", file->is.fid), "9000");
    }
    test_reopen(card);
}
