#include "tests/unit/naa/network.h"

#include <string.h>

#define WITHOUT_SERVICE(number) "files: {ADF.USIM/EF.UST: {services: {" #number ": false}}}"

TEST(ts31102_7_1_2_1_the_3g_context_gives_res_ck_ik_and_kc)
{
    vuicc_card *card = set_1_card("", "");

    assert_tpdu(card, SET_1_CHALLENGE, "6135");
    assert_tpdu(card, "00C0000035", SET_1_ANSWER "08" SET_1_KC "9000");
    ck_assert_ptr_null(strstr(test_log(), SET_1_K));
    ck_assert_ptr_null(strstr(test_log(), "B40BA9A3C58B2A05"));
}

TEST(ts31102_7_1_2_1_kc_needs_service_27)
{
    assert_apdu(set_1_card("", WITHOUT_SERVICE(27)), SET_1_CHALLENGE, SET_1_ANSWER "9000");
}

TEST(ts31102_7_1_1_2_the_gsm_context_needs_service_38)
{
    vuicc_card *card = set_1_card("", "");

    assert_tpdu(card, GSM_CHALLENGE, "610E");
    assert_tpdu(card, "00C000000E", "04" SET_1_SRES "08" SET_1_KC "9000");
    assert_apdu(set_1_card("", WITHOUT_SERVICE(38)), GSM_CHALLENGE, "9864");
}

TEST(ts31103_7_1_2_1_ims_aka_gives_no_kc)
{
    vuicc_card *card = set_1_card("", "");

    assert_apdu(card, SELECT_ISIM, "9000");
    assert_apdu(card, SET_1_CHALLENGE, SET_1_ANSWER "9000");
    assert_apdu(card, GSM_CHALLENGE, "9864");
}

TEST(op_serves_as_well_as_opc)
{
    vuicc_card *card = test_card_from("extends: default\nauthentication: {op: " SET_1_OP "}");

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, SET_1_CHALLENGE, SET_1_ANSWER "* 9000");
}

TEST(ts33102_6_3_3_a_bad_mac_draws_no_auts_and_spends_no_number)
{
    vuicc_card *card = set_1_card("sqn: 64", "");
    struct auth_keys wrong = set_1_keys();

    wrong.op_is_opc = true;
    assert_tpdu(card, challenge_with(&wrong, 32, 0x8000), "9862");
    assert_reason(card, "MAC failure");
    assert_tpdu(card, challenge_with(&wrong, 96, 0x8000), "9862");
    ck_assert_ptr_null(strstr(test_log(), "stale"));
    ck_assert_uint_eq(number_in_auts(card, 32), 64);
    assert_contains(test_log(), "the keys match, but SQN 32 is stale");
    assert_accepts(card, 96);
}

TEST(ts31102_7_1_1_the_application_must_be_current_and_its_pin_verified)
{
    vuicc_card *card = set_1_card("", "pins: {pin1: {enabled: true}}");

    assert_apdu(card, SET_1_CHALLENGE, "6982");
    assert_apdu(card, "00200001 08 31323334FFFFFFFF", "9000");
    assert_apdu(card, "00A4000C 02 3F00", "9000");
    assert_apdu(card, SET_1_CHALLENGE, "6985");
    assert_apdu(card, "00A4080C 04 7FFF 5FC0", "9000");
    assert_apdu(card, SET_1_CHALLENGE, "DB * 9000");
    vuicc_card_reset(card);
    assert_apdu(card, SET_1_CHALLENGE, "6985");
}

TEST(each_channel_authenticates_with_its_own_application)
{
    vuicc_card *card = set_1_card("", "");

    assert_apdu(card, "0070000001", "01 9000");
    assert_apdu(card, "01A4040C 07 A0000000871004", "9000");
    assert_apdu(card, "01880080 11 10" SET_1_RAND, "9864");
    assert_apdu(card, GSM_CHALLENGE, "04 * 9000");
}

TEST(ts31102_7_1_2_malformed_commands_are_refused)
{
    vuicc_card *card = set_1_card("", "");

    assert_apdu(card, "00880180 11 10" SET_1_RAND, "6A86");
    assert_apdu(card, "00880000 11 10" SET_1_RAND, "6A86");
    assert_apdu(card, "00880088 11 10" SET_1_RAND, "6A86");
    assert_apdu(card, "00880082 11 10" SET_1_RAND, "9864");
    assert_apdu(card, "00880084 11 10" SET_1_RAND, "9864");
    assert_apdu(card, "00880081 00", "6700");
    assert_apdu(card, "00880080 10" SET_1_RAND, "6700");
    assert_apdu(card, "00880080 03 02 0102", "6700");
    assert_apdu(card, "00880080 12 10" SET_1_RAND "00", "6700");
    assert_apdu(card, "00880081 11 10" SET_1_RAND, "6700");
    assert_apdu(card, "00880081 14 10" SET_1_RAND "02 0102", "6700");
    assert_apdu(card, "00880081 23 10" SET_1_RAND "11" SET_1_RAND "00", "6700");
    assert_apdu(card, "00880081 23 10" SET_1_RAND "10" SET_1_RAND "00", "6700");
}

TEST(ts51011_8_16_run_gsm_algorithm_needs_df_gsm_and_chv1)
{
    vuicc_card *card = set_1_card("", "pins: {pin1: {enabled: true}}");

    assert_tpdu(card, "A0A40000 02 3F00", "9FXX");
    assert_tpdu(card, RUN_GSM_ALGORITHM, "9408");
    assert_tpdu(card, "A0A40000 02 7F20", "9FXX");
    assert_tpdu(card, RUN_GSM_ALGORITHM, "9804");
    assert_tpdu(card, "A0200001 08 31323334FFFFFFFF", "9000");
    assert_tpdu(card, "A0880001 10" SET_1_RAND, "6B00");
    assert_tpdu(card, "A0880000 02 0102", "67XX");
    assert_tpdu(card, RUN_GSM_ALGORITHM, "9F0C");
    assert_tpdu(card, "A0C000000C", SET_1_SRES SET_1_KC "9000");
}

/* The COMP128 results are osmo-auc-gen's. */
TEST(a_gsm_algorithm_serves_only_gsm)
{
    vuicc_card *card = set_1_card("algorithm: comp128v1", "");

    assert_apdu(card, GSM_CHALLENGE, "04 27C443CA 08 E8D311D150017400 9000");
    assert_apdu(card, SET_1_CHALLENGE, "9864");
}

TEST(applications_may_have_keys_of_their_own)
{
    vuicc_card *card = set_1_card("applications: {sim: {algorithm: comp128v1, ki: " SET_1_K "},"
                                  "isim: {k: " SET_1_OP ", opc: " SET_1_OPC "}}",
                                  "");

    card = test_reopen(card);
    assert_apdu(card, SELECT_ISIM, "9000");
    assert_apdu(card, SET_1_CHALLENGE, "9862");
    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, SET_1_CHALLENGE, "DB * 9000");
    assert_apdu(card, SELECT_DF_GSM, "9000");
    assert_apdu(card, RUN_GSM_ALGORITHM, "27C443CA E8D311D150017400 9000");
}

TEST(a_deleted_application_takes_its_keys_and_numbers_along)
{
    vuicc_card *card =
        set_1_card("applications: {sim: {algorithm: xor-2g, k: " SET_1_K ", accepted: [33]}}", "");

    assert_apdu(card, VERIFY_ADM1, "9000");
    assert_apdu(card, "00A4000C 02 3F00", "9000");
    assert_apdu(card, "00E40000 02 7F20", "9000");
    card = test_reopen(card);
    assert_apdu(card, SELECT_USIM, "9000");
    assert_accepts(card, 33);
}

/* With a K of zeros, XDOUT is RAND. */
TEST(ts34108_8_1_2_the_test_usim_takes_any_number_and_resynchronises_on_amf_ffff)
{
    vuicc_card *card = set_1_card(test_format("algorithm: xor, k: %s", repeat("00", 16)), "");

    for (int replay = 0; replay < 2; replay++)
        assert_apdu(card, "00880081 22 10" SET_1_RAND "10 BE9637A89D21 8000 23553CBE9637289D",
                    "DB 10" SET_1_RAND "10 553CBE9637A89D218AE64DAE47BF3523"
                    "10 3CBE9637A89D218AE64DAE47BF352355 08 * 9000");
    assert_apdu(card, "00880081 22 10" SET_1_RAND "10 BE9637A89D20 FFFF 23553CBE96365762",
                "DC 0E BE9637A89D20 23553CBE9636A89D 9000");
}

/* Test set 1 of TS 35.232. AUTN starts with 111111111111 XOR 719F1E9B9054. */
TEST(tuak_authenticates)
{
    const char *settings = test_format("algorithm: tuak, res_length: 4, k: %s, op: %s",
                                       repeat("AB", 16), repeat("55", 32));
    vuicc_card *card =
        test_card_from(test_format("extends: default\nauthentication: {%s}", settings));

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(
        card,
        test_format("00880081 22 10 %s 10 608E0F8A8145 FFFF F9A54E6AEAA8618D", repeat("42", 16)),
        "DB 04657ACD64 10D71A1E5C6CAFFE986A26F783E5C78BE1"
        "10BE849FA2564F869AECEE6F62D4337E72 08 * 9000");
}

TEST(tuak_with_256_bits_lengthens_autn_and_auts_and_has_no_gsm)
{
    const char *key = repeat("A5", 32);
    struct auth_keys keys = {AUTH_TUAK,     unhex(key),   unhex(key),  .mac_len = 32,
                             .res_len = 32, .ck_len = 32, .ik_len = 32};
    vuicc_card *card = test_card_from(
        test_format("extends: default\nauthentication: {algorithm: tuak, k: %s, op: %s,"
                    " res_length: 32, mac_length: 32, ck_length: 32, ik_length: 32}",
                    key, key));
    const char *value = repeat("XX", 32);

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, challenge_with(&keys, 32, 0),
                test_format("DB 20%s 20%s 20%s 9000", value, value, value));
    assert_apdu(card, challenge_with(&keys, 32, 0),
                test_format("DC 26 XXXXXXXXXXXX %s 9000", value));
    assert_apdu(card, SET_1_CHALLENGE, "6700");
    assert_apdu(card, GSM_CHALLENGE, "9864");
}

TEST(a_card_without_keys_says_so)
{
    vuicc_card *card = test_card_from("extends: default\nauthentication: !remove");

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, SET_1_CHALLENGE, "6985");
    assert_reason(card, "no key K");
}
