/* The codec against real cards' exchanges, as Osmocom published them with pySim. */
#include "gp/keys.h"
#include "ota/protection.h"
#include "tests/unit/ota/network.h"

#define SCRIPT "00A40004023F00"
#define KEYS_3DES \
    .kic = "300102030405060708090A0B0C0D0E0F", .kid = "301102030405060708090A0B0C0D0E0F"

static const struct {
    struct security security;
    const char *command, *response;
} real[] = {
    {{.header = "06192222B00011"},
     "00281506192222B00011E87CCEEBB2D93083011CE294F93FC4D8DE80DA1ABAE8C37CA3E72EC4432E5058",
     "027100002412B00011EBC6B497E2CAD7AEDF36ACE0E3A29B38853F0FE9CCDE81913BE5702B73ABCE1F"},
    {{.header = "06193535B00011", KEYS_3DES},
     "00201506193535B00011AE733256918D050B87C94FBFE12E4DC402F262C41CF67F2F",
     "027100001C12B000118BB989492C632529326A2F4681FEB37C825BC9021C9F6D0B"},
    {{.header = "06093535B00011", KEYS_3DES},
     "00201506093535B00011C49AC91AB8159BA5B83A54FB6385E0A5E31694F8B215FAFC",
     "027100001612B0001100000000000000B5BCD6353A421FAE016132"},
    {{.header = "06013535B00011", KEYS_3DES},
     "00201506013535B000113190BE334900F52B025F3F7EDDFE868E96EBF310023B7769",
     "027100000E0AB0001100000000000000016132"},
};

LOOP_TEST(ts102225_5_1_real_packets_are_built_and_opened, ARRAY_LEN(real))
{
    struct receipt receipt = open_receipt(real[_i].security, FRAMING_SMS, unhex(real[_i].response));

    assert_hex(secured_packet(real[_i].security, FRAMING_SMS, SCRIPT), real[_i].command);
    ck_assert_uint_eq(receipt.status, PACKET_OK);
    assert_hex(receipt.data, "01 6132");
}

/* The MF's FCP has the 50 bytes of that card's, so the script has the same result. */
LOOP_TEST(ts102225_5_2_the_card_answers_as_the_real_one_did, ARRAY_LEN(real))
{
    vuicc_card *card = test_card(NULL);
    struct fs *fs = card->current->fs;

    ck_assert_uint_eq(fs_set_fcp(fs, fs->mf,
                                 unhex("6230 82027821 83023F00 A50C800171830400040000870101 8A0105"
                                       "8B032F0601 C610 90027000 830101 830181 83010A 83010B")),
                      SW_OK);
    set_keys(card, 3, KEY_DES, real[1].security.kic, real[1].security.kid);
    assert_hex(download(card, sms_deliver(test_format("027000 %s", real[_i].command))),
               test_format("%s 9000", real[_i].response));
}

TEST(a_message_whose_length_counts_only_its_header_is_taken)
{
    assert_hex(download(test_card(NULL), test_format("400881214365877FF62270520000000003 027000 %s",
                                                     real[0].command)),
               "027100 0024 12 B00011 * 9000");
    assert_contains(test_log(), "TP-UDL does not count");
}

/* The examples of TS 102 225 5.1.3.2, as the gsm0348 library quotes them. */
TEST(ts102225_5_1_3_2_redundancy_checks)
{
    struct packet_keys none = {0};
    uint8_t buffer[8];
    struct writer out = WRITER_OVER(buffer);

    ck_assert(protection_sign(NULL, &(struct protection){CHECK_REDUNDANCY, .kid = 1, .keys = &none},
                              BYTES(1, 2), BYTES(3, 4, 5), &out));
    ck_assert(protection_sign(NULL, &(struct protection){CHECK_REDUNDANCY, .kid = 5, .keys = &none},
                              BYTES(1, 2, 3, 4, 5), NO_BYTES, &out));
    assert_hex(writer_view(&out), "22EC 470B99F4");
}

TEST(ts102225_7_a_link_frames_packets_with_an_identifier_and_a_ber_length)
{
    assert_hex(secured_packet(with_header("00010000B00000", 5), FRAMING_LINK, "AABB"),
               "01 10 0D 00010000B00000 0000000005 00 AABB");
    assert_hex(secured_packet(with_header("00010000B00000", 0), FRAMING_LINK, repeat("AA", 300)),
               "01 82013A 0D *");
}

TEST(ts102226_8_2_1_3_2_4_2_each_field_of_spi1_is_compared_on_its_own)
{
    ck_assert(packet_meets_level(0x06, 0x06));
    ck_assert(packet_meets_level(0x1F, 0x16));
    ck_assert(!packet_meets_level(0x12, 0x06));
    ck_assert(!packet_meets_level(0x15, 0x02));
    ck_assert(!packet_meets_level(0x0E, 0x10));
}

TEST(any_damaged_bit_of_a_signed_packet_keeps_its_script_from_running)
{
    vuicc_card *card = test_card(NULL);
    struct bytes before = read_pl(card);
    struct bytes good = secured_packet(usual(SHARED), FRAMING_SMS, SELECT_PL "00D6000002AABB");
    uint8_t *bad = test_alloc(good.len);

    for (size_t bit = 0; bit < 8 * good.len; bit++) {
        bytes_copy_exact(bad, good.len, good);
        bad[bit / 8] ^= (uint8_t)(1 << bit % 8);
        send_packet(card, bytes_view(bad, good.len));
    }
    assert_hex(read_pl(card), to_hex(before));
    send_packet(card, good);
    assert_hex(read_pl(card), "AABB");
}
