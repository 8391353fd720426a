/* SCP02 and SCP03. The recorded exchanges are those of real cards, which Osmocom publishes with
 * pySim. */
#include "gp/keys.h"
#include "gp/session.h"
#include "tests/unit/gp/host.h"

#define ISD_R "A0000005591010FFFFFFFF8900000100"
#define GET_ISD "80F28002", "4F00"
#define CHALLENGE "0102030405060708"

static const struct {
    size_t key_len;
    const char *initialize, *answer, *authenticate, *command, *response;
} recorded[] = {
    {
        16,
        "8050300008B13E5F938FC108C400",
        "000000000000000000003003703EB51047495B249F66C484C1D2EF1948000002",
        "84821100107D5F5826A993EBC89EEA24957FA0B3CE",
        "84E291000EBF3E035C015A558D036518A2829700",
        "BF3E125A1089882119900000000000000000000005971BE68992DBBDFA",
    },
    {
        16,
        "80503000088E1552D0513C60F300",
        "0000000000000000000030037030760CD2C47C1DD395065FE5EAD8A9D7000001",
        "8482030010FD4721A14D9B07003C451D2F8AE6BB21",
        "84E2910018CA9C00F6713D79BC8BAA642BDFF51C3F6A4082D3BD9AD26C00",
        "BF3E125A1089882119900000000000000000000005",
    },
    {
        16,
        "8050300008FDF38259A1E0DE4400",
        "000000000000000000003003703B1ACA81E821F219081CDC01C26B372D000003",
        "84823300108C36F96BCC00724A4E13AD591D7DA3F0",
        "84E2910018267A85DFE4A98FCA6FB0527E0DFECCE4914E40401433C87F00",
        "F3BA2B1013AA6224F5E1C138D71805C569E5439B47576260B75FC021B25097CB2E68F8A0144975B9",
    },
    {
        24,
        "80503100087396430B768B085B00",
        "000000000000000000003103708CFC23522FFDBF1E5DF5542CAC8FD866000003",
        "84821100102145ED30B146F5DB252FB7E624CEC244",
        "84E291000EBF3E035C015AFF42CF801D14394400",
        "BF3E125A1089882119900000000000000000000005162FBD33E04940A9",
    },
    {
        24,
        "805031000869C65DA8202BF19F00",
        "00000000000000000000310370B570A67BE38446717729D6DD3D2EC5B1000001",
        "848203001065DF4F1A356A887905466516D9E5B7C1",
        "84E2910018D2C6FB477C5D4AFE4FD4D21F17EFF10D3578EC1774A12A2D00",
        "BF3E125A1089882119900000000000000000000005",
    },
    {
        24,
        "80503100089B3F2EEF0E8C937400",
        "00000000000000000000310370F6BB305A15BAE1A68F79FB08212FBED7000002",
        "84823300109100BC22D58B45B86A26365CE39FF3CF",
        "84E29100188F7F946C84F70D17994BC6E8791251BB1BB1BF02CF8DE58900",
        "C05176C1B6F72AAE50C32CBEE63B0E95998928FD4DFB2BE9F27FFDE8C8476F5909B4805CC4039599",
    },
    {
        32,
        "805032000811666D57866C6F5400",
        "0000000000000000000032037053EA8847EFA7674E41498A4D66CF0DEE000003",
        "84821100102F2AD190EFF2FAFC4908996D1CEBD310",
        "84E291000EBF3E035C015AF4B680372542B59D00",
        "BF3E125A10898821199000000000000000000000058012DD7F01F1C4C1",
    },
    {
        32,
        "8050320008C6066990FC426E1D00",
        "000000000000000000003203708682CD81BBD8919F2DE3F2664581F118000001",
        "848203001077C493B632EDADAF865A1E64ACC07CE9",
        "84E29100183DDAA60594963BEFAADA3525B492EDE23C2AB2C1CE3AFE4400",
        "BF3E125A1089882119900000000000000000000005",
    },
    {
        32,
        "805032000897B2055FE58599FD00",
        "00000000000000000000320370A8439A22CEDF045FA9F1903B2834F26E000002",
        "8482330010508A0FD959D2E547C6B33154A6BE2057",
        "84E29100187A5EF717EAF1E135AE92FE54429D0E465DECDA65F5FE5AEA00",
        "EA90DBFA648A67C5EB6ABC57F8530B97D0CD5647C5E8732016B55203B078DD2ACE7F8BC5D1C1CD99",
    },
};

/* X0 to XF, over and over. */
static const char *counting_key(unsigned high, size_t len)
{
    const char *key = "";

    for (size_t i = 0; i < len; i++)
        key = test_format("%s%X%zX", key, high, i % 16);
    return key;
}

LOOP_TEST(gp_amendment_d_6_2_exchanges_of_a_real_card_come_out_byte_for_byte, ARRAY_LEN(recorded))
{
    struct bytes expected = unhex(recorded[_i].answer);
    size_t len = recorded[_i].key_len;
    vuicc_card *card = default_card_with(test_format(
        "issuer_domain: {aid: " ISD_R ", keys: {'%02X': {type: aes, enc: '%s', mac: '%s', dek: "
        "'%s', sequence_counter: %d}}}",
        bytes_at(expected, 10), counting_key(0, len), counting_key(1, len), counting_key(2, len),
        bytes_at(expected, expected.len - 1) - 1));
    struct gp_session *session =
        gp_applet_session(card->current->gp, registry_issuer(card->current->registry), 0);
    uint8_t memory[2][256];
    struct writer buffer = WRITER_OVER(memory[0]), response = WRITER_OVER(memory[1]);
    struct apdu command, clear;

    assert_apdu(card, "00A4040010" ISD_R, "* 9000");
    assert_apdu(card, recorded[_i].initialize, JOIN(recorded[_i].answer, "9000"));
    assert_apdu(card, recorded[_i].authenticate, "9000");
    ck_assert(apdu_parse(unhex(recorded[_i].command), &command));
    ck_assert_uint_eq(gp_unwrap(session, &command, &clear, &buffer), SW_OK);
    assert_hex(clear.data, "BF3E035C015A");
    writer_bytes(&response, unhex("BF3E125A1089882119900000000000000000000005"));
    ck_assert_uint_eq(gp_wrap(session, SW_OK, &response, 0), SW_OK);
    assert_hex(writer_view(&response), recorded[_i].response);
}

static vuicc_card *recorded_scp02_card(void)
{
    vuicc_card *card = default_card_with(
        "issuer_domain: {protocols: ['0215'], keys: {'70': {type: des, sequence_counter: 1, "
        "enc: 100102030405060708090A0B0C0D0E0F, mac: 101102030405060708090A0B0C0D0E0F, "
        "dek: 102102030405060708090A0B0C0D0E0F, card_challenge: 6B4524ABEE7C}}}");

    assert_apdu(card, "00A4040000", "6F108408A000000003000000A5049F6501FF 9000");
    assert_apdu(card, "805070000840A62C37FA6304F800",
                "00000000000000000000700200016B4524ABEE7CF32EA3838BC148F3 9000");
    return card;
}

TEST(gp_e_4_an_scp02_exchange_of_a_real_card_comes_out_byte_for_byte)
{
    vuicc_card *card = recorded_scp02_card();

    assert_apdu(card, "8482010010BA6961667737C5BCEBECE14C7D6A4376", "9000");
    assert_apdu(card, "84F220020814DB34FA4341DCA8", "6A80");
    assert_apdu(card, "84CA00660855ED7C5FF069512B00", "66 * 9000");
    assert_apdu(card, "84F22002124F0212345C054F9F70C58FC1B380C4228AF8", "6A80"); /* cut short */
    assert_apdu(card, "84F280020A4F003B95F09317DE6A4E00", "E3 XX 4F08" ISD "* 9000");
}

/* Worked out from the text with PyCryptodome. */
TEST(gp_e_4_2_3_option_55_derives_the_challenge_from_counter_and_aid)
{
    vuicc_card *card = default_card_with("issuer_domain: {keys: {'20': {sequence_counter: 1, "
                                         "mac: 101102030405060708090A0B0C0D0E0F}}}");

    assert_apdu(card, "00A4040000", "* 9000");
    assert_apdu(card, "8050000008" CHALLENGE, "00000000000000000000 2002 0001 FBA6ECC7C4CC * 9000");
}

TEST(gp_e_1_2_a_recorded_session_cannot_be_replayed_even_after_a_restart)
{
    vuicc_card *card = recorded_scp02_card();

    assert_apdu(card, "8482010010BA6961667737C5BCEBECE14C7D6A4376", "9000");
    card = test_export_again(test_reopen(card));
    assert_apdu(card, "00A4040000", "* 9000");
    assert_apdu(card, "805070000840A62C37FA6304F800", "00000000000000000000 7002 0002 * 9000");
    assert_apdu(card, "8482010010BA6961667737C5BCEBECE14C7D6A4376", "6300");
    assert_apdu(card, "80F28002024F00", "6982");
}

TEST(gp_e_1_2_one_counter_serves_one_session_though_two_channels_ask)
{
    vuicc_card *card = recorded_scp02_card();

    assert_apdu(card, "0070000001", "01 9000");
    assert_apdu(card, "01A4040000", "* 9000");
    assert_apdu(card, "815070000840A62C37FA6304F800", "* F32EA3838BC148F3 9000");
    assert_apdu(card, "8582010010BA6961667737C5BCEBECE14C7D6A4376", "9000");
    assert_apdu(card, "8482010010BA6961667737C5BCEBECE14C7D6A4376", "6985");
}

TEST(gp_e_5_2_external_authenticate_is_checked_in_every_part)
{
    static const char *const cases[][2] = {
        {"8482010010BA6961667737C5BDEBECE14C7D6A4376", "6300"},
        {"8482010010BA6961667737C5BCEBECE14C7D6A4377", "6982"},
        {"8482000010BA6961667737C5BCEBECE14C7D6A4376", "6982"}, /* the level was lowered */
        {"8482330010BA6961667737C5BCEBECE14C7D6A4376", "6A86"},
        {"8082010008BA6961667737C5BC", "6982"},
        {"8482010008BA6961667737C5BC", "6700"},
    };

    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        vuicc_card *card = recorded_scp02_card();

        assert_apdu(card, cases[i][0], cases[i][1]);
        assert_apdu(card, "8482010010BA6961667737C5BCEBECE14C7D6A4376", "6985");
        assert_apdu(card, "80F28002024F00", "6982");
    }
}

static const struct opening openings[] = {
    {.version = 0x20},
    {.version = 0x20, .enciphers = true},
    {.version = 0x30},
    {.version = 0x30, .enciphers = true},
    {.version = 0x30, .enciphers = true, .s16 = true},
};

static void assert_aborted(struct host *host)
{
    assert_manage(host, "80F28002", "4F00", "6982");
    assert_apdu(host->card, "80CA006600", "6982");
    assert_reason(host->card, "has ended the secure channel");
}

LOOP_TEST(gp_e_1_6_a_replay_a_gap_and_a_lower_level_each_end_the_session, ARRAY_LEN(openings))
{
    vuicc_card *card = test_card(NULL);
    struct host *host = open_host(card, openings[_i]);
    struct bytes command = wrapped(host, GET_ISD);

    assert_hex(send_apdu(card, command), "E3 * 9000");
    assert_hex(send_apdu(card, command), "6982");
    assert_aborted(host);

    host = open_host(card, openings[_i]);
    (void)wrapped(host, GET_ISD);
    assert_hex(manage(host, GET_ISD), "6982");
    assert_aborted(host);

    host = open_host(card, openings[_i]);
    assert_apdu(card, "80F28002024F00", "6982");
    assert_aborted(host);

    host = open_host(card, openings[_i]);
    host->scp.level = LEVEL_C_MAC;
    assert_hex(manage(host, GET_ISD), openings[_i].enciphers ? "6982" : "E3 * 9000");
}

LOOP_TEST(gp_10_2_3_a_session_belongs_to_its_channel_and_ends_with_selection, ARRAY_LEN(openings))
{
    vuicc_card *card = default_card_with("channels: 20");
    struct opening second = openings[_i];
    struct host *basic = open_host(card, openings[_i]), *further;

    second.channel = 7;
    assert_apdu(card, "00700007", "9000");
    further = open_host(card, second);
    assert_hex(manage(basic, GET_ISD), "E3 * 9000");
    assert_hex(manage(further, GET_ISD), "E3 * 9000");
    assert_apdu(card, "00A4040000", "* 9000");
    assert_hex(manage(basic, GET_ISD), "6982");
    assert_hex(manage(further, GET_ISD), "E3 * 9000");
    basic = open_host(card, openings[_i]);
    vuicc_card_reset(card);
    assert_apdu(card, "00A4040000", "* 9000");
    assert_hex(manage(basic, GET_ISD), "6982");
}

TEST(gp_table_11_2_nothing_but_get_data_works_without_a_channel)
{
    static const char *const commands[] = {"80F28002024F00", "80F0807F",      "80E6020001 00",
                                           "80E8800001 00",  "80E4000001 00", "80D8008101 00",
                                           "80E2900001 00",  "80E6820001 00"};
    vuicc_card *card = test_card(NULL);

    assert_apdu(card, "00A4040000", "* 9000");
    for (size_t i = 0; i < ARRAY_LEN(commands); i++)
        assert_apdu(card, commands[i], "6982");
    assert_apdu(card, "80CA00D300", "D301 00 9000");
    assert_manage(OPEN(card, .enciphers = true), "80CA00D3", "", "D301 83 9000");
}

TEST(gp_e_5_1_initialize_update_refuses_what_it_cannot_serve)
{
    vuicc_card *card = default_card_with(
        "issuer_domain: {protocols: ['0215', '0301'], keys: {'21': {type: des, enc: " USUAL_KEY
        ", mac: " USUAL_KEY ", dek: " USUAL_KEY ", sequence_counter: 65535}}}");
    struct bytes first;

    assert_apdu(card, "00A4040000", "* 9000");
    assert_apdu(card, "8050550008" CHALLENGE, "6A88");
    assert_apdu(card, "8050400008" CHALLENGE, "6A88");
    assert_apdu(card, "8050210008" CHALLENGE, "6985");
    assert_apdu(card, "8050300008" CHALLENGE, "6700");
    assert_apdu(card, "8050200010" CHALLENGE CHALLENGE, "6700");
    /* Without the pseudo-random bit, challenges differ though the counter stands. */
    first = send_apdu(card, unhex("8050000008" CHALLENGE));
    assert_hex(first, "00000000000000000000 2002 0000 * 9000");
    ck_assert(!bytes_equal(first, send_apdu(card, unhex("8050000008" CHALLENGE))));
    ck_assert_uint_eq(send_apdu(card, unhex("8050300010" CHALLENGE CHALLENGE)).len, 45 + 2);
    assert_hex(manage(OPEN(card, .version = 0x20), GET_ISD), "E3 * 9000");
    assert_hex(manage(OPEN(card, .version = 0x30, .s16 = true), GET_ISD), "E3 * 9000");
}

TEST(a_wrapped_initialize_update_starts_a_new_session)
{
    assert_manage(OPEN(test_card(NULL), .version = 0x20), "80502000", CHALLENGE,
                  "00000000000000000000 2002 0001 * 9000");
}

/* E.4.1 and E.4.5, worked from the static key. */
static const char *scp02_r_mac(vuicc_card *card, const char *icv, const char *covered)
{
    uint8_t key[16], mac[DES_BLOCK];
    struct writer derived = WRITER_OVER(key);

    ck_assert(cipher_cbc(card->crypto, des_key(unhex(USUAL_KEY)), CIPHER_ENCRYPT, NO_BYTES,
                         unhex("0102 0000 000000000000000000000000"), &derived));
    ck_assert(mac_retail(card->crypto, BYTES_OF(key), unhex(icv), PADDING_80, unhex(covered), mac));
    return to_hex(BYTES_OF(mac));
}

TEST(gp_e_4_5_the_r_mac_of_scp02_chains_commands_responses_and_errors)
{
    vuicc_card *card = test_card(NULL);
    struct host *host = OPEN(card, .version = 0x20);
    const char *mac = to_hex(bytes_view(host->scp.scp.chain, DES_BLOCK));

    assert_manage(host, "80780003", "", "6985");
    assert_manage(host, "807A1001", "01AA", "9000");
    mac = scp02_r_mac(card, mac, "807A1001 0201AA 00 9000");
    mac = scp02_r_mac(card, mac, "80CA0042 00 05 4203890010 9000");
    assert_manage(host, "80CA0042", "", JOIN("4203890010", mac, "9000"));
    mac = scp02_r_mac(card, mac, "80CA0043 00 00 6A88");
    assert_manage(host, "80CA0043", "", "6A88");
    assert_manage(host, "80780003", "", JOIN(mac, "9000"));
    assert_manage(host, "80CA0042", "", "4203890010 9000");
}

/* Leaves each R-MAC for the test to check. */
static struct host *open_at_level(uint8_t version, uint8_t level)
{
    vuicc_card *card = test_card(NULL);
    struct host *host = test_alloc(sizeof(*host));
    struct scp_keys keys = {version == 0x20 ? CIPHER_DES : CIPHER_AES, unhex(USUAL_KEY),
                            unhex(USUAL_KEY), unhex(USUAL_KEY)};
    struct bytes answer;

    *host = (struct host){.card = card, .scp.level = LEVEL_C_MAC};
    assert_apdu(card, "00A4040000", "* 9000");
    answer = send_apdu(card, unhex(test_format("8050%02X0008" CHALLENGE, version)));
    ck_assert(scp_start(&host->scp.scp, card->crypto, &keys, unhex(CHALLENGE),
                        bytes_slice(answer, version == 0x20 ? 12 : 13, SCP_S8)));
    assert_manage(host, test_format("8082%02X00", level),
                  to_hex(bytes_view(host->scp.scp.host_cryptogram, SCP_S8)), "9000");
    host->scp.level = LEVEL_C_MAC | (level & LEVEL_C_DECRYPTION);
    return host;
}

LOOP_TEST(gp_e_5_2_3_scp02_has_an_r_mac_from_the_start_at_three_levels, 3)
{
    struct host *host = open_at_level(0x20, (uint8_t[]){0x10, 0x11, 0x13}[_i]);
    const char *icv = to_hex(bytes_view(host->scp.scp.chain, DES_BLOCK));
    const char *mac = scp02_r_mac(host->card, icv, "80F28000 024F00 0B 08" ISD "0F9E 9000");

    assert_hex(_i == 0 ? send_apdu(host->card, unhex("80F28000024F0000"))
                       : manage(host, "80F28000", "4F00"),
               JOIN("08" ISD "0F9E", mac, "9000"));
}

LOOP_TEST(gp_e_5_2_3_level_00_takes_commands_in_clear_once_authenticated, 2)
{
    assert_apdu(open_at_level(_i ? 0x30 : 0x20, 0x00)->card, "80F28000024F0000",
                "08" ISD "0F9E 9000");
}

TEST(gp_amendment_d_7_1_3_an_r_mac_session_raises_the_level_for_a_while)
{
    struct host *host = OPEN(test_card(NULL), .version = 0x30);

    assert_manage(host, "807A3001", "", "6985");
    assert_manage(host, "807A1001", "", "9000");
    assert_manage(host, "80CA00D3", "", "D30191 XXXXXXXXXXXXXXXX 9000");
    assert_manage(host, "80CA0043", "", "6A88");
    assert_manage(host, "80780003", "", "XXXXXXXXXXXXXXXX 9000");
    assert_manage(host, "80CA00D3", "", "D30181 9000");
}

TEST(gp_11_1_5_1_a_chain_is_secured_as_a_whole_and_takes_no_other_command)
{
    vuicc_card *card = test_card(NULL);
    struct host *host = OPEN(card, .version = 0x30);

    assert_hex(install_plugin(host, ECHO, INSTANCE, tlv("C9", repeat("55", 600))), DONE);
    assert_apdu(card, "84E68C0001 00", "9000");
    assert_apdu(card, "84E4000001 00", "6985");
    assert_hex(delete_aid(host, INSTANCE), DONE);
}

TEST(a_failed_commit_ends_the_session_and_leaves_the_registry)
{
    vuicc_card *card = test_card(NULL);
    struct host *host = OPEN(card, .version = 0x20);
    const char *before = exported_yaml(card);

    store_fail(card->current->platform.store);
    assert_hex(install_domain(host, SSD, "80", ""), "6581");
    ck_assert_str_eq(exported_yaml(card), before);
    assert_hex(manage(host, GET_ISD), "6982");
}
