#include "tests/unit/fs/fixture.h"

#define KEY(reference) "A4068301" reference "950108"

/* Whether reading is allowed with no key, PIN1, ADM1, and both. */
static const struct {
    const char *rule, *reads, *words;
} cases[] = {
    {"AB05 800101 9000", "yyyy", "always"},
    {"AB05 800101 9700", "nnnn", "never"},
    {"AB05 800102 9000", "nnnn", "never"},
    {"AB00", "nnnn", "never"},
    {"AB03 800101", "nnnn", "never"},
    {"AB13 800101" KEY("01") KEY("0A"), "nnny", "PIN1 and ADM1"},
    {"AB15 800101 AF10" KEY("01") KEY("0A"), "nnny", "PIN1 and ADM1"},
    {"AB15 800101 A010" KEY("01") KEY("0A"), "nyyy", "PIN1 or ADM1"},
    {"AB16 800101" KEY("01") "800103" KEY("0A"), "nyyy", "PIN1 or ADM1"},
    {"AB19 800101 AF14" KEY("01") "A00A 9700" KEY("0A"), "nnny", "PIN1 and (never or ADM1)"},
    {"AB0E 8401B0 800102" KEY("01"), "nyny", "PIN1"},
    {"AB06 8C0200B0 9000", "yyyy", "always"},
    {"AB06 800101 9E011A", "nnyy", "ADM1"},
    {"AB05 800101 A000", "nnnn", "never"},
    {"8C03 03 FF 00", "yyyy", "always"},
    {"8C03 03 00 FF", "nnnn", "never"},
    {"8C02 01 10", "nyny", "PIN1"},
    {"8C04 01 11 01 1A", "nyyy", "PIN1 or ADM1"},
    {"8C02 01 20", "nnnn", "never"},
    {"8C02 03 00", "nnnn", "never"},
    {"8C01 00", "nnnn", "never"},
    /* EF.LOCI of a sysmoISIM-SJA5. */
    {"8C07 BB 1A1A11111111", "nyny", "PIN1"},
    {RULE_PIN1, "nyny", "PIN1"},
    {"8B032F0608", "nnnn", "never"},
    {"8B032F0609", "nnnn", "never"},
    {"8B036F0601", "nnnn", "never"},
};

LOOP_TEST(ts102221_9_2_rules_in_every_form, ARRAY_LEN(cases))
{
    vuicc_card *card = fixture_card();
    struct fs *fs = card->current->fs;
    struct file *file = add_file(
        fs, fs->mf, test_format("82024121 83022F70 8A0105 %s 80020001", cases[_i].rule), "70");
    uint8_t buffer[128];
    struct writer words = WRITER_OVER(buffer);

    for (unsigned keys = 0; keys < 4; keys++) {
        finish(card);
        if (keys & 1)
            assert_apdu(card, "0020000108" PIN1, "9000");
        if (keys & 2)
            verify_adm(card);
        assert_select(card, "2F70");
        assert_apdu(card, "00B0000001", cases[_i].reads[keys] == 'y' ? "70 9000" : "6982");
    }
    rule_explain(fs, file, (struct operation){ACCESS_READ, INS_READ_BINARY}, &words);
    ck_assert_str_eq(writer_text(&words), cases[_i].words);
}

TEST(ts102221_9_2_7_a_changed_ef_arr_holds_at_once)
{
    vuicc_card *card = fixture_card();

    verify_adm(card);
    assert_apdu(card, test_format("00DC033428 8001019000 %s", repeat("FF", 35)), "9000");
    assert_select(card, "7F106F07");
    assert_apdu(card, "00B0000002", "CAFE 9000");
}

static sw_t run(struct fs_context *context, const char *command)
{
    uint8_t buffer[APDU_LE_MAX];
    struct writer out = WRITER_OVER(buffer);
    struct apdu apdu;

    ck_assert(apdu_parse(unhex(command), &apdu));
    return fs_command(context, &apdu, &out);
}

/* The domain, and whether it reads an open file and one under PIN1, and writes one under ADM1. */
static const char *const domains[][2] = {
    {"00", "yyy"}, {"FF", "nnn"}, {"02000004", "ynn"}, {"02010000", "nyn"}, {"02000104", "yny"},
};

LOOP_TEST(ts102226_8_2_1_3_2_5_an_access_domain_is_apart_from_the_terminals_pins,
          ARRAY_LEN(domains))
{
    static const char *const steps[][2] = {
        {"00A4080C022F05", "00B0000001"},
        {"00A4080C047F106F07", "00B0000001"},
        {"00A4080C022FE2", "00D600000198"},
    };
    vuicc_card *card = fixture_card();
    struct access_domain domain;
    struct fs_context context;

    assert_apdu(card, "0026000108" PIN1, "9000");
    verify_adm(card);
    ck_assert(access_domain_parse(unhex(domains[_i][0]), &domain));
    fs_context_open(&context, card->current->fs, FS_REMOTE, FS_SCOPE_SHARED, NULL, domain);
    for (size_t i = 0; i < ARRAY_LEN(steps); i++) {
        ck_assert_uint_eq(run(&context, steps[i][0]), SW_OK);
        ck_assert_uint_eq(run(&context, steps[i][1]),
                          domains[_i][1][i] == 'y' ? SW_OK : SW_SECURITY_NOT_SATISFIED);
    }
    fs_context_close(&context);
}

TEST(a_context_stays_inside_its_scope)
{
    struct fs *fs = fixture_card()->current->fs;
    struct access_domain full = {.full = true};
    struct fs_context shared, view;

    fs_context_open(&shared, fs, FS_REMOTE, FS_SCOPE_SHARED, NULL, full);
    fs_context_open(&view, fs, FS_APPLET, FS_SCOPE_ADF, fs_find_adf(fs, unhex(APP_1), NULL), full);
    ck_assert_uint_eq(run(&shared, "00A4000C027FF2"), SW_FILE_NOT_FOUND);
    ck_assert_uint_eq(run(&shared, "00A4080C047FF26F07"), SW_FILE_NOT_FOUND);
    ck_assert_uint_eq(run(&shared, command_of("00A4040C", APP_1)), SW_INCORRECT_P1_P2);
    ck_assert_uint_eq(run(&view, "00A4000C026F07"), SW_OK);
    ck_assert_uint_eq(run(&view, "00A4000C023F00"), SW_FILE_NOT_FOUND);
    ck_assert_uint_eq(run(&view, "00A4000C027FF2"), SW_FILE_NOT_FOUND);
    ck_assert_uint_eq(run(&view, "00A4030C"), SW_FILE_NOT_FOUND);
    fs_delete(fs, view.at.adf);
    ck_assert_uint_eq(run(&view, "00B0000001"), SW_FILE_NOT_FOUND);
    fs_context_close(&shared);
    fs_context_close(&view);
}
