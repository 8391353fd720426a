/* Short messages, cell broadcast and EF.SMS (TS 31.115), and applets as receivers. */
#include "tests/unit/cat/probe.h"
#include "tests/unit/ota/network.h"

#define WRITE SELECT_PL "00D6000002AABB"
#define BIG_FILE "files: {EF.BIG: {id: 2F99, size: 1000, repeat: '0102030405'}}"
#define READ_BIG "00A4000C022F99" READ_ALL

static struct bytes part(vuicc_card *card, struct bytes packet, const char *element,
                         unsigned number)
{
    size_t third = packet.len / 3;
    const char *header = test_format("%s03%02X %s", element, number, number == 1 ? "7000" : "");

    return download(
        card, sms_deliver(test_format("%s %s", tlv("", header),
                                      to_hex(bytes_slice(packet, (number - 1) * third,
                                                         number == 3 ? packet.len : third)))));
}

static const unsigned orders[][4] = {{1, 2, 2, 3}, {3, 2, 3, 1}, {2, 1, 1, 3}, {3, 1, 3, 2}};

LOOP_TEST(ts31115_4_3_parts_come_in_any_order_and_may_repeat, 2 * ARRAY_LEN(orders))
{
    vuicc_card *card = test_card(NULL);
    struct bytes packet = secured_packet(usual(SHARED), FRAMING_SMS, WRITE);
    const char *element = _i % 2 ? "0003 07" : "0804 1234";
    const unsigned *order = orders[_i / 2];

    for (size_t i = 0; i < 3; i++)
        assert_hex(part(card, packet, element, order[i]), "9000");
    assert_hex(read_pl(card), "656E");
    assert_hex(
        open_receipt(usual(SHARED), FRAMING_SMS, without_sw(part(card, packet, element, order[3])))
            .data,
        "02 9000");
}

TEST(ts31115_4_3_messages_with_other_references_do_not_mix)
{
    vuicc_card *card = test_card(NULL);
    struct bytes packet = secured_packet(usual(SHARED), FRAMING_SMS, WRITE);

    assert_hex(part(card, packet, "0003 07", 1), "9000");
    assert_hex(part(card, packet, "0804 0007", 2), "9000");
    assert_hex(part(card, packet, "0003 08", 2), "9000");
    assert_hex(part(card, packet, "0003 07", 3), "9000");
    assert_hex(part(card, packet, "0003 07", 2), "027100 * 9000");
}

TEST(incomplete_messages_are_bounded_and_go_at_a_reset)
{
    vuicc_card *card = test_card(NULL);
    struct bytes packet = secured_packet(usual(SHARED), FRAMING_SMS, WRITE);

    for (unsigned reference = 0; reference <= REASSEMBLY_SLOTS; reference++)
        for (unsigned number = 1; number <= 2; number++)
            part(card, packet, test_format("0003 %02X", reference), number);
    assert_contains(test_log(), "an incomplete message is dropped");
    assert_hex(part(card, packet, "0003 01", 3), "027100 * 9000");
    assert_hex(part(card, packet, "0003 00", 3), "9000");
    vuicc_card_reset(card);
    assert_hex(part(card, packet, "0003 02", 3), "9000");
}

TEST(a_late_repeat_is_forgotten_before_its_reference_comes_round)
{
    vuicc_card *card = test_card(NULL);
    struct bytes old = secured_packet(usual(SHARED), FRAMING_SMS, SELECT_PL);
    struct bytes packet = secured_packet(usual(SHARED), FRAMING_SMS, WRITE);

    part(card, old, "0003 FF", 3);
    for (unsigned reference = 0; reference < REASSEMBLY_PATIENCE; reference++)
        for (unsigned number = 1; number <= 3; number++)
            part(card, old, test_format("0003 %02X", reference), number);
    for (unsigned number = 1; number <= 3; number++)
        part(card, packet, "0003 FF", number);
    assert_hex(read_pl(card), "AABB");
}

TEST(no_damaged_message_disturbs_the_card)
{
    vuicc_card *card = test_card("toolkit");
    struct bytes packet = secured_packet(with_header("00010000C00002", 0), FRAMING_SMS, WRITE);
    struct bytes good = unhex(sms_deliver(test_format("07 0003070201 7000 %s", to_hex(packet))));
    uint8_t *bad = test_alloc(good.len);
    uint64_t state = 3;

    for (unsigned round = 0; round < 1000; round++) {
        bytes_copy_exact(bad, good.len, good);
        for (unsigned count = 1 + test_random(&state, 3); count > 0; count--)
            bad[test_random(&state, 36)] = (uint8_t)test_random(&state, round % 2 ? 4 : 256);
        download(card, to_hex(bytes_view(bad, good.len - (round % 7 == 0))));
    }
    assert_script(card, SHARED, WRITE, "02 9000");
}

TEST(ts31115_4_3_the_longest_concatenation_is_taken)
{
    vuicc_card *card = test_card(NULL);

    assert_script(card, SHARED, tlv("AA", repeat("2207" SELECT_PL, 3790)),
                  "AB08 80020ECE 23029000");
}

TEST(ts31115_4_4_a_receipt_goes_by_submit_when_asked)
{
    vuicc_card *card = test_card(NULL);
    struct security security = with_header("06392222B00000", 0);

    start_toolkit(card);
    assert_hex(send_secured(card, security, WRITE), "91XX");
    assert_hex(open_receipt(security, FRAMING_SMS, fetch_submitted(card, NULL)).data, "02 9000");
    ck_assert_uint_eq(fetch(card).len, 0);
}

TEST(ts31115_4_5_a_long_receipt_is_announced_and_follows_in_parts)
{
    vuicc_card *card = card_with("{tars: [B00000]}", BIG_FILE);
    unsigned messages;

    start_toolkit(card);
    ck_assert_uint_eq(exchange(card, usual(SHARED), READ_BIG).status, PACKET_FOLLOWS_BY_SUBMIT);
    assert_hex(open_receipt(usual(SHARED), FRAMING_SMS, fetch_submitted(card, &messages)).data,
               test_format("02 9000 %s", repeat("0102030405", 200)));
    ck_assert_uint_eq(messages, 8);
}

TEST(ts102225_5_2_too_many_waiting_packets_are_refused_for_want_of_memory)
{
    vuicc_card *card = test_card(NULL);

    start_toolkit(card);
    for (unsigned i = 0; i < OTA_PACKETS_MAX; i++)
        send_secured(card, with_header("06392222B00000", 0), SELECT_PL);
    ck_assert_uint_eq(exchange(card, usual(SHARED), WRITE).status, PACKET_NO_MEMORY);
    for (unsigned i = 0; i < OTA_PACKETS_MAX; i++)
        fetch_submitted(card, NULL);
    assert_script(card, SHARED, WRITE, "02 9000");
}

static struct bytes page(vuicc_card *card, const char *header, struct bytes content)
{
    const char *whole =
        test_format("%s %s %s", header, to_hex(content), repeat("0D", 82 - content.len));

    return send_apdu(
        card, unhex(tlv("80C20000", tlv("D2", test_format("82028381 %s", tlv("8C", whole))))));
}

TEST(refusals_that_wait_for_the_terminal_keep_no_good_packet_out)
{
    vuicc_card *card = test_card(NULL);

    start_toolkit(card);
    for (unsigned i = 0; i < OTA_PACKETS_MAX; i++)
        send_secured(card, with_header("00210000B00000", 0), SELECT_PL);
    assert_script(card, SHARED, WRITE, "02 9000");
    assert_hex(fetch_submitted(card, NULL), "027100 000B 0A B00000 0000000000 00 0A");
}

TEST(ts31115_5_a_packet_comes_in_cell_broadcast_pages_and_gets_no_receipt)
{
    vuicc_card *card = test_card(NULL);
    struct bytes packet =
        secured_packet(usual(SHARED), FRAMING_SMS, test_format("%s" WRITE, repeat(SELECT_PL, 10)));

    assert_hex(page(card, "0001 0032 F6 12", bytes_slice(packet, 0, 82)), "9000");
    assert_hex(page(card, "0001 0032 F6 22", bytes_from(packet, 82)), "9000");
    assert_hex(page(card, "0001 109F F6 22", bytes_from(packet, 82)), "9000");
    assert_hex(read_pl(card), "656E");
    assert_hex(page(card, "0001 109F F6 12", bytes_slice(packet, 0, 82)), "9000");
    assert_hex(read_pl(card), "AABB");
}

static struct bytes store_message(vuicc_card *card, const char *state, struct security security)
{
    const char *start =
        test_format("%s 03819999 %s", state,
                    sms_deliver(test_format("027000 %s",
                                            to_hex(secured_packet(security, FRAMING_SMS, WRITE)))));

    assert_apdu(card, "00A4040C07A0000000871002", "9000");
    assert_apdu(card, "00A4000C026F3C", "9000");
    return send_apdu(
        card, unhex(test_format("00DC0104B0 %s %s", start, repeat("FF", 176 - unhex(start).len))));
}

TEST(ts31115_4_a_packet_comes_by_an_update_of_ef_sms)
{
    vuicc_card *card = test_card(NULL);
    struct security security = with_header("06392222B00000", 0);

    start_toolkit(card);
    assert_hex(store_message(card, "01", security), "9000");
    assert_hex(read_pl(card), "656E");
    assert_hex(store_message(card, "03", security), "91XX");
    assert_hex(open_receipt(security, FRAMING_SMS, fetch_submitted(card, NULL)).data, "02 9000");
    assert_hex(read_pl(card), "AABB");
}

LOOP_TEST(a_2g_sim_takes_packets_in_class_a0, 2)
{
    vuicc_card *card = test_card(_i ? "gsm" : NULL);
    struct security security = with_header("06191515B00010", 0);
    struct bytes packet = secured_packet(security, FRAMING_SMS, "A0A40000027F20 A0C0000000");
    const char *tpdu = sms_deliver(test_format("027000 %s", to_hex(packet)));
    struct bytes response = send_apdu(
        card, unhex(tlv("A0C20000", tlv("D1", test_format("82028381 %s", tlv("8B", tpdu))))));

    assert_hex(open_receipt(security, FRAMING_SMS, without_sw(response)).data,
               "02 9000 XXXXXXXX 7F20 02 *");
}

static vuicc_card *card_with_echo(const char *level)
{
    vuicc_card *card = test_card(NULL);

    assert_script(card, ISSUER, install_applet_apdu(ECHO, ECHO "01", level, "123456"), "01 6101");
    return card;
}

TEST(ts102226_4_any_other_application_gets_the_data_and_answers_in_the_receipt)
{
    vuicc_card *card = card_with_echo("0102");
    const char *data = repeat("0123456789", 120);

    assert_script(card, "123456", "C0FFEE", "C0FFEE");
    ck_assert_uint_eq(exchange(card, with_header("00010000123456", 0), "00").status,
                      PACKET_LEVEL_TOO_LOW);
    start_toolkit(card);
    ck_assert_uint_eq(exchange(card, usual("123456"), data).status, PACKET_FOLLOWS_BY_SUBMIT);
    assert_hex(open_receipt(usual("123456"), FRAMING_SMS, fetch_submitted(card, NULL)).data, data);
}

TEST(ts102226_8_2_1_3_2_4_an_empty_level_means_no_check)
{
    assert_hex(exchange(card_with_echo(""), with_header("00010000123456", 0), "42").data, "42");
}

TEST(a_locked_application_takes_no_packets)
{
    vuicc_card *card = card_with_echo("0102");

    assert_script(card, ISSUER, "80F0408008" ECHO "01", "01 9000");
    assert_hex(send_secured(card, usual("123456"), "42"),
               "027100 000B 0A 123456 0000000000 00 09 9000");
}

TEST(a_message_that_is_no_packet_is_acknowledged)
{
    vuicc_card *card = test_card(NULL);

    assert_hex(download(card, "04 04812143 7F F6 22705200000000 02 AABB"), "9000");
    assert_hex(download(card, "04 04812143 7F F6 22705200000000 03 AABB"), "6700");
}

static void busy_at_first(vuicc_applet *applet, char name, int event)
{
    (void)name;
    (void)event;
    if (probe.result_count == 0)
        probe_note(vuicc_reply_busy(applet));
}

static vuicc_card *card_with_busy_applet(int event)
{
    vuicc_card *card = probe_card();

    ck_assert_uint_eq(probe_try_install(card, 'A', "800B 0100000000 00 03123456 00"), SW_OK);
    ck_assert_int_eq(
        entry_set_event(cat_in(card), entry_of(cat_in(card), probe_application(card, 'A')), event),
        0);
    probe.react = busy_at_first;
    return card;
}

TEST(ts102241_6_1_1_a_packet_that_finds_its_applet_busy_is_taken_when_its_last_part_comes_again)
{
    vuicc_card *card = card_with_busy_applet(VUICC_EVENT_FORMATTED_SMS_PP_ENV);
    struct security security = with_header("1E192222123456", 1);
    struct bytes packet = secured_packet(security, FRAMING_SMS, "42");

    part(card, packet, "0003 07", 1);
    part(card, packet, "0003 07", 3);
    assert_hex(part(card, packet, "0003 07", 2), "9300");
    ck_assert_uint_eq(
        open_receipt(security, FRAMING_SMS, without_sw(part(card, packet, "0003 07", 2))).status,
        PACKET_OK);
    assert_trace("A2 A2");
    ck_assert_uint_eq(exchange(card, security, "42").status, PACKET_COUNTER_LOW);
}

TEST(a_concatenated_message_without_a_packet_outlasts_9300_too)
{
    vuicc_card *card = card_with_busy_applet(VUICC_EVENT_UNFORMATTED_SMS_PP_ENV);

    assert_hex(download(card, sms_deliver("05 0003070201 AA")), "9000");
    assert_hex(download(card, sms_deliver("05 0003070202 BB")), "9300");
    assert_hex(download(card, sms_deliver("05 0003070202 BB")), "9000");
    assert_trace("A4 A4");
}

TEST(a_busy_applet_says_so_in_the_receipt_when_there_is_no_envelope)
{
    vuicc_card *card = card_with_busy_applet(VUICC_EVENT_FORMATTED_SMS_PP_UPD);
    struct security security = with_header("1E392222123456", 1);

    start_toolkit(card);
    for (unsigned i = 0; i < 2; i++) {
        store_message(card, "03", security);
        ck_assert_uint_eq(open_receipt(security, FRAMING_SMS, fetch_submitted(card, NULL)).status,
                          i == 0 ? PACKET_NO_MEMORY : PACKET_OK);
    }
}
