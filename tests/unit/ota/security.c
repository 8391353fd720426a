/* The receiving entity: TS 102 225, and TS 102 226 4 and 6.1. */
#include "gp/keys.h"
#include "tests/unit/ota/network.h"

#define WRITE SELECT_PL "00D6000002AABB"
#define OPEN_TAR "{tars: [B00000]}"
#define KEY_8 "0123456789ABCDEF"
#define KEY_16 KEY_8 "FEDCBA9876543210"
#define KEY_24 KEY_16 "1122334455667788"

/* A refusal before authentication: no security, no counter, and no write. */
static void assert_refused(vuicc_card *card, struct security security, const char *status)
{
    assert_hex(send_secured(card, security, WRITE),
               test_format("027100 000B 0A %s 0000000000 00 %s 9000", &security.header[8], status));
    assert_hex(read_pl(card), "656E");
}

static const struct {
    uint8_t type;
    const char *key, *header;
} algorithms[] = {
    {KEY_DES, KEY_8, "06194141B00000"},  {KEY_DES, KEY_8, "06194D41B00000"},
    {KEY_DES, KEY_16, "06194545B00000"}, {KEY_DES, KEY_24, "06194949B00000"},
    {KEY_DES, KEY_16, "06194040B00000"}, {KEY_AES, KEY_16, "06194242B00000"},
    {KEY_AES, KEY_24, "06194242B00000"}, {KEY_AES, KEY_16 KEY_16, "02094242B00000"},
    {KEY_DES, KEY_16, "00010000B00000"}, {KEY_DES, KEY_16, "01050001B00000"},
    {KEY_DES, KEY_16, "01050005B00000"}, {KEY_DES, KEY_16, "05054545B00000"},
    {KEY_DES, KEY_16, "04014500B00000"}, {KEY_DES, KEY_16, "02114545B00000"},
};

LOOP_TEST(ts102225_5_1_1_every_check_and_cipher_is_taken, ARRAY_LEN(algorithms))
{
    vuicc_card *card = card_with(OPEN_TAR, "");
    struct security security = {algorithms[_i].header, 0, algorithms[_i].key, algorithms[_i].key,
                                8};

    set_keys(card, 4, algorithms[_i].type, security.kic, security.kid);
    assert_hex(exchange(card, security, WRITE).data, "02 9000");
    assert_hex(read_pl(card), "AABB");
}

TEST(ts102225_5_1_3_an_aes_checksum_has_the_length_of_its_key)
{
    vuicc_card *card = test_card(NULL);
    struct security short_sum = {"02094242B00000", 0, KEY_16, KEY_16, 4};

    set_keys(card, 4, KEY_AES, KEY_16, KEY_16);
    assert_refused(card, short_sum, "06");
    gp_put_key(card->current->gp, registry_issuer(card->current->registry),
               &(struct new_key){4, KEY_ID_MAC, KEY_AES, 4, .value = unhex(KEY_16)});
    assert_hex(exchange(card, short_sum, WRITE).data, "02 9000");
}

TEST(ts102226_4_data_that_fails_authentication_changes_nothing_and_gets_a_plain_answer)
{
    vuicc_card *card = test_card(NULL);

    assert_refused(card, (struct security){"16192222B00000", 9, .kid = KEY_16}, "01");
    assert_contains(test_log(), "packet to TAR B00000 dropped, checksum failed");
    assert_refused(card, (struct security){"16192222B00000", 9, .kic = KEY_16}, "01");
    assert_refused(card, with_header("16192525B00000", 9), "05");
    assert_refused(card, with_header("12092525B00000", 9), "01");
    assert_refused(card, with_header("16191522B00000", 9), "06");
    assert_refused(card, with_header("16197272B00000", 9), "06");
    assert_refused(card, with_header("16192222123456", 9), "09");
    ck_assert_uint_eq(exchange(card, with_header("1E192222B00000", 1), WRITE).status, PACKET_OK);
}

TEST(ts102225_5_1_2_a_3des_key_is_not_taken_for_single_des)
{
    assert_refused(test_card(NULL), (struct security){"02091111B00000", .kid = "1011020304050607"},
                   "01");
}

TEST(ts102225_5_1_1_a_digital_signature_and_a_ragged_ciphertext_are_refused)
{
    vuicc_card *card = test_card(NULL);

    assert_hex(send_packet(card, unhex("0016 15 03010000B00000 0000000000 00 0000000000000000")),
               "027100 000B 0A B00000 0000000000 00 06 9000");
    assert_hex(send_packet(card, unhex(test_format("0019 15 06011515B00000 %s", repeat("00", 17)))),
               "027100 000B 0A B00000 0000000000 00 05 9000");
}

TEST(ts102225_4_1_a_sender_without_a_checksum_draws_nothing_signed_or_ciphered)
{
    assert_hex(send_secured(card_with(OPEN_TAR, ""), with_header("00191515B00000", 0), SELECT_PL),
               "027100 000E 0A B00000 0000000000 00 00 019000 9000");
}

TEST(ts102226_6_1_the_minimum_security_level_is_checked_before_the_keys)
{
    vuicc_card *card = test_card(NULL);

    assert_refused(card, with_header("00010000B00000", 0), "0A");
    assert_refused(card, with_header("01010005B00000", 0), "0A");
    assert_refused(card, (struct security){"02097575000000", .kid = KEY_16}, "0A");
    assert_contains(test_log(), "SPI1 is 02, and the application needs 06");
}

TEST(ts102226_6_1_each_remote_management_application_has_its_own_level)
{
    vuicc_card *card = card_with("{tars: [B00000], msl: '16'}, {tars: [B00002], msl: '02'}", "");

    assert_refused(card, usual(SHARED), "0A");
    assert_script(card, "B00002", SELECT_PL, "01 9000");
}

static uint8_t status_with(vuicc_card *card, const char *spi1, uint64_t counter)
{
    struct receipt receipt =
        exchange(card, with_header(test_format("%s192222B00000", spi1), counter), SELECT_PL);

    ck_assert_uint_eq(receipt.counter, counter);
    return receipt.status;
}

TEST(ts102225_5_1_4_the_four_counter_modes)
{
    vuicc_card *card = test_card(NULL);

    ck_assert_uint_eq(status_with(card, "16", 0), PACKET_COUNTER_LOW);
    ck_assert_uint_eq(status_with(card, "16", 10), PACKET_OK);
    ck_assert_uint_eq(status_with(card, "16", 10), PACKET_COUNTER_LOW);
    ck_assert_uint_eq(status_with(card, "06", 99), PACKET_OK);
    ck_assert_uint_eq(status_with(card, "0E", 99), PACKET_OK);
    ck_assert_uint_eq(status_with(card, "0E", 1), PACKET_OK);
    ck_assert_uint_eq(status_with(card, "1E", 12), PACKET_COUNTER_HIGH);
    ck_assert_uint_eq(status_with(card, "1E", 9), PACKET_COUNTER_LOW);
    ck_assert_uint_eq(status_with(card, "1E", 11), PACKET_OK);
    /* Each key version counts for itself. */
    ck_assert_uint_eq(exchange(card, with_header("1E191515B00000", 1), SELECT_PL).status,
                      PACKET_OK);
}

TEST(ts102225_5_1_4_a_counter_lasts_and_blocks_at_its_maximum)
{
    vuicc_card *card = test_card(NULL);

    ck_assert_uint_eq(status_with(card, "16", 500), PACKET_OK);
    card = test_reopen(test_export_again(card));
    ck_assert_uint_eq(status_with(card, "16", 500), PACKET_COUNTER_LOW);
    ck_assert_uint_eq(status_with(card, "16", PACKET_COUNTER_MAX), PACKET_OK);
    ck_assert_uint_eq(status_with(card, "16", PACKET_COUNTER_MAX), PACKET_COUNTER_BLOCKED);
    ck_assert_uint_eq(status_with(card, "1E", 0), PACKET_COUNTER_BLOCKED);
}

TEST(a_failed_commit_keeps_neither_the_counter_nor_the_writes)
{
    vuicc_card *card = test_card(NULL);
    struct security security = with_header("1E192222B00000", 1);

    store_fail(card->current->platform.store);
    assert_hex(send_secured(card, security, WRITE), "6581");
    assert_hex(read_pl(card), "656E");
    assert_hex(exchange(card, security, WRITE).data, "02 9000");
}

TEST(a_failed_commit_sends_no_receipt_by_submit)
{
    vuicc_card *card = test_card(NULL);

    start_toolkit(card);
    store_fail(card->current->platform.store);
    assert_hex(send_secured(card, with_header("16392222B00000", 1), WRITE), "6581");
    ck_assert_uint_eq(fetch(card).len, 0);
}

TEST(ts102225_5_1_1_a_receipt_comes_always_never_or_on_error)
{
    vuicc_card *card = test_card(NULL);

    assert_hex(send_secured(card, with_header("16002222B00000", 1), WRITE), "9000");
    assert_hex(read_pl(card), "AABB");
    assert_hex(send_secured(card, with_header("16002222B00000", 1), WRITE), "9000");
    assert_hex(send_secured(card, with_header("16022222B00000", 2), WRITE), "9000");
    assert_hex(send_secured(card, with_header("16022222B00000", 2), WRITE),
               "027100 000B 0A B00000 0000000002 00 02 9000");
}

TEST(a_packet_without_its_length_is_taken_and_logged)
{
    vuicc_card *card = test_card(NULL);

    /* pySim's own test vector. */
    set_keys(card, 3, KEY_DES, "C21DD66ACAC13CB3BC8B331B24AFB57B",
             "12110C78E678C25408233076AA033615");
    assert_hex(
        send_packet(card, unhex("1502193535B00000000000000000072EA17BDB72060E00A40000023F00")),
        "027100 001C 12 B00000 * 9000");
    assert_contains(test_log(), "lacks its length");
    assert_contains(test_log(), "packet to TAR B00000 accepted");
}

TEST(a_header_that_is_cut_short_fails_the_envelope)
{
    vuicc_card *card = test_card(NULL);
    struct bytes packet = secured_packet(usual(SHARED), FRAMING_SMS, WRITE);

    for (size_t len = 0; len < packet.len; len++)
        assert_hex(send_packet(card, bytes_slice(packet, 0, len)), "6700");
    assert_hex(send_packet(card, unhex("0008 15 06192222B00000")), "6700");
    assert_hex(read_pl(card), "656E");
}
