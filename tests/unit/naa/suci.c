#include "crypto/ecies.h"
#include "tests/unit/crypto/ecies_keys.h"
#include "tests/unit/crypto/fixture.h"
#include "tests/unit/naa/network.h"

#include <stdio.h>

#define GET_SUCI "8078000100"
#define GET_NSWO_SUCI "8078000200"
#define KEYS "A16B 80011E 8120" HOME_A_PUBLIC "80011B 8141 04" HOME_B_X HOME_B_Y
/* Type, MCC 274, MNC 012 and routing indicator 678. */
#define HEADER "01 722410 76F8"

/* The subscriber of TS 33.501 C.4. */
static vuicc_card *subscriber(const char *services, const char *calc_info, const char *more_files)
{
    return set_1_card("", test_format("imsi: '274012001002086'\n"
                                      "mnc_length: 3\n"
                                      "files:\n"
                                      "  ADF.USIM/EF.UST: {services: {124: true, %s}}\n"
                                      "  ADF.USIM/DF.5GS/EF.Routing_Indicator: {data: 76F8FFFF}\n"
                                      "  ADF.USIM/DF.5GS/EF.SUCI_Calc_Info: {size: 200, data: %s}\n"
                                      "  %s\n",
                                      services, calc_info, more_files));
}

static const char *text_of(struct bytes bytes)
{
    return test_format("%.*s", (int)bytes.len, (const char *)bytes.ptr);
}

/* The contents of the A1 object. */
static struct bytes get_suci(vuicc_card *card, const char *command)
{
    struct bytes answer = send_apdu(card, unhex(command)), suci;

    assert_hex(answer, "A1 * 9000");
    ck_assert(tlv_unwrap(bytes_slice(answer, 0, answer.len - 2), 0xA1, &suci));
    return suci;
}

static struct bytes reveal(enum ecies_profile profile, struct bytes output)
{
    struct crypto *crypto = crypto_new();
    struct writer *out = new_output();

    ck_assert(ecies_reveal(crypto, profile,
                           unhex(profile == ECIES_PROFILE_A ? HOME_A_PRIVATE : HOME_B_PRIVATE),
                           output, out));
    crypto_free(crypto);
    return writer_view(out);
}

TEST(ts33501_c_4_2_1_null_scheme)
{
    assert_apdu(subscriber("125: true", "A002 0000" KEYS, ""), GET_SUCI,
                "A10D" HEADER "00 00 00012080F6 9000");
}

TEST(ts31102_7_5_2_profile_a_with_a_new_key_each_time)
{
    vuicc_card *card = subscriber("125: true", "A004 0101 0202" KEYS, "");
    struct bytes suci = get_suci(card, GET_SUCI);

    assert_hex(suci, HEADER "01 1E *");
    assert_hex(reveal(ECIES_PROFILE_A, bytes_from(suci, 8)), "00012080F6");
    ck_assert(!bytes_equal(suci, get_suci(card, GET_SUCI)));
}

TEST(ts31102_7_5_2_profile_b_after_schemes_that_cannot_serve)
{
    struct bytes suci = get_suci(subscriber("125: true", "A006 0C01 0103 0202" KEYS, ""), GET_SUCI);

    assert_hex(suci, HEADER "02 1B *");
    ck_assert_uint_eq(suci.len, 54);
    assert_hex(reveal(ECIES_PROFILE_B, bytes_from(suci, 8)), "00012080F6");
}

TEST(the_usims_own_file_comes_before_the_terminals)
{
    vuicc_card *card = subscriber(
        "125: true", "A002 0000",
        "ADF.USIM/DF.SAIP: {id: 5FD0, EF.SUCI_Calc_Info: {id: 4F01, data: A002 0101" KEYS "}}");

    assert_hex(get_suci(card, GET_SUCI), HEADER "01 1E *");
}

TEST(ts33501_6_12_2_without_a_scheme_the_null_scheme_serves)
{
    assert_hex(get_suci(subscriber("125: true", "FF", ""), GET_SUCI), HEADER "00 00 00012080F6");
}

TEST(a_broken_key_never_lets_the_identity_out)
{
    vuicc_card *card = subscriber("125: true", "A004 0102 0000" KEYS, "");

    assert_apdu(card, GET_SUCI, "6985");
    assert_reason(card, "key 27 is no public key of profile A");
}

TEST(ts24501_9_11_3_4_a_two_digit_mnc_and_no_routing_indicator)
{
    vuicc_card *card = set_1_card("", "files:\n"
                                      "  ADF.USIM/EF.UST: {services: {124: true, 125: true}}\n"
                                      "  ADF.USIM/DF.5GS/EF.Routing_Indicator: {data: FFFFFFFF}\n");

    assert_hex(get_suci(card, GET_SUCI), "01 00F110 F0FF 00 00 0000000010");
}

static const char *supi_nai_file(void)
{
    return test_format("ADF.USIM/DF.5GS/EF.SUPI_NAI: {id: 4F09, data: 801A %s}",
                       to_hex(bytes_of_text("verylongusername1@3gpp.com")));
}

TEST(ts33501_c_4_2_2_a_network_specific_identifier_in_the_clear)
{
    vuicc_card *card = subscriber("125: true, 130: true", "A002 0000", supi_nai_file());

    ck_assert_str_eq(text_of(get_suci(card, GET_SUCI)),
                     "\x11type1.rid678.schid0.useridverylongusername1@3gpp.com");
}

TEST(ts23003_28_7_3_a_network_specific_identifier_concealed)
{
    vuicc_card *card = subscriber("125: true, 130: true", "A002 0202" KEYS, supi_nai_file());
    char key[67], ciphered[35], mac[17], realm[16];

    ck_assert_int_eq(
        sscanf(text_of(get_suci(card, GET_SUCI)),
               "\x11type1.rid678.schid2.hnkey27.ecckey%66[^.].cip%34[^.].mac%16[^@]@%15s", key,
               ciphered, mac, realm),
        4);
    ck_assert_str_eq(realm, "3gpp.com");
    ck_assert_str_eq(
        text_of(reveal(ECIES_PROFILE_B, unhex(test_format("%s%s%s", key, ciphered, mac)))),
        "verylongusername1");
}

TEST(ts31102_7_5_1_the_nswo_context_gives_a_nai_with_service_142)
{
    assert_apdu(subscriber("125: true, 142: false", "A002 0000", ""), GET_NSWO_SUCI, "6985");
    ck_assert_str_eq(
        text_of(get_suci(subscriber("125: true, 142: true", "A002 0000", ""), GET_NSWO_SUCI)),
        "type0.rid678.schid0.userid001002086@5gc-nswo.mnc012.mcc274.3gppnetwork.org");
}

TEST(ts31102_7_5_1_get_identity_has_its_conditions)
{
    vuicc_card *card = subscriber("125: true", "A002 0000", "");

    assert_apdu(subscriber("125: false", "A002 0000", ""), GET_SUCI, "6985");
    assert_apdu(subscriber("125: true, 130: true", "A002 0000", ""), GET_SUCI, "6985");
    assert_apdu(card, "8078010100", "6A86");
    assert_apdu(card, "8078000300", "6A86");
    assert_apdu(card, SELECT_ISIM, "9000");
    assert_apdu(card, GET_SUCI, "6985");
    assert_apdu(card, "00280001 08 31323334FFFFFFFF", "9000");
    vuicc_card_reset(card);
    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, GET_SUCI, "6982");
}
