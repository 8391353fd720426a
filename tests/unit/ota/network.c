#include "tests/unit/ota/network.h"

#include "base/tlv.h"
#include "gp/keys.h"
#include "tests/unit/support/seeds.h"

#include <string.h>

struct security usual(const char *tar)
{
    return with_header(test_format("06192222%s", tar), 0);
}

struct security with_header(const char *header, uint64_t counter)
{
    return (struct security){.header = header, .counter = counter};
}

void set_keys(vuicc_card *card, uint8_t version, uint8_t type, const char *kic, const char *kid)
{
    struct element *element = card->current;
    struct application *issuer = registry_issuer(element->registry);
    struct error error;

    for (unsigned id = KEY_ID_ENC; id <= KEY_ID_MAC; id++)
        ck_assert_uint_eq(
            gp_put_key(element->gp, issuer,
                       &(struct new_key){version, (uint8_t)id, type, 8,
                                         .value = unhex(id == KEY_ID_ENC ? kic : kid)}),
            SW_OK);
    ck_assert(card_commit(card, &error));
}

vuicc_card *card_with(const char *applications, const char *more)
{
    return test_card_from(
        test_format("extends: default\nremote_file_management: [%s]\n%s\n", applications, more));
}

const char *install_applet_apdu(const char *load_file, const char *instance, const char *level,
                                const char *tar)
{
    const char *toolkit = test_format("0100000000 %s %s 00", tlv("", level), tlv("", tar));
    const char *parameters = test_format("C900 %s", tlv("EA", tlv("80", toolkit)));

    return tlv("80E60C00", test_format("%s %s %s 0100 %s 00", tlv("", load_file),
                                       tlv("", test_format("%s01", load_file)), tlv("", instance),
                                       tlv("", parameters)));
}

static struct cipher_key key_for(uint8_t identifier, unsigned role, const char *given)
{
    unsigned version = identifier >> 4;
    enum cipher_kind kind = (identifier & 0x0F) == ALGORITHM_AES ? CIPHER_AES : CIPHER_DES;

    if (!given)
        given = test_format("%X0%X102030405060708090A0B0C0D0E0F%s", version & 0xF, role,
                            version == 3 ? "101112131415161718191A1B1C1D1E1F" : "");
    return (struct cipher_key){kind, unhex(given)};
}

static struct packet_header header_of(struct security security, struct packet_keys *keys)
{
    struct reader in = reader_of(unhex(security.header));
    struct packet_header header = {.counter = security.counter};

    header.spi1 = reader_u8(&in);
    header.spi2 = reader_u8(&in);
    header.kic = reader_u8(&in);
    header.kid = reader_u8(&in);
    reader_copy(&in, header.tar, sizeof(header.tar));
    ck_assert(reader_done(&in));
    *keys = (struct packet_keys){key_for(header.kic, 0, security.kic),
                                 key_for(header.kid, 1, security.kid),
                                 security.aes_checksum_len ? security.aes_checksum_len : 8};
    return header;
}

static struct writer test_writer(size_t size)
{
    return writer_over(test_alloc(size), size);
}

struct bytes secured_packet(struct security security, enum packet_framing framing, const char *data)
{
    struct crypto *crypto = crypto_new();
    struct writer out = test_writer(strlen(data) + 128);
    struct packet_keys keys;
    struct packet_header header = header_of(security, &keys);
    struct packet_verdict verdict =
        packet_write_command(crypto, framing, &keys, &header, unhex(data), &out);

    crypto_free(crypto);
    seed_keep_packet(unhex(security.header), unhex(data));
    ck_assert_msg(verdict.status == PACKET_OK, "%s", verdict.why);
    return writer_view(&out);
}

struct receipt open_receipt(struct security security, enum packet_framing framing, struct bytes raw)
{
    struct writer plain = test_writer(raw.len + 8);
    struct packet_keys keys;
    struct packet_header header = header_of(security, &keys);
    struct packet_verdict verdict;
    struct packet packet;
    const char *why = packet_read_response(framing, raw, &packet);
    struct crypto *crypto;

    ck_assert_msg(!why, "%s: %s", to_hex(raw), why);
    crypto = crypto_new();
    verdict = packet_open_response(crypto, &keys, &header, &packet, &plain);
    crypto_free(crypto);
    ck_assert_msg(verdict.status == PACKET_OK, "%.200s: %s", to_hex(raw), verdict.why);
    ck_assert_mem_eq(packet.header.tar, header.tar, sizeof(header.tar));
    return (struct receipt){packet.status, packet.header.counter, packet.data};
}

const char *tlv(const char *tag, const char *value)
{
    struct writer out = test_writer(strlen(tag) + strlen(value) + 8);

    writer_bytes(&out, unhex(tag));
    tlv_put_length(&out, unhex(value).len);
    writer_bytes(&out, unhex(value));
    return to_hex(writer_view(&out));
}

const char *sms_deliver(const char *user_data)
{
    return test_format("40 04812143 7F F6 22705200000000 %02zX %s", unhex(user_data).len,
                       user_data);
}

static struct bytes send_command(vuicc_card *card, const char *header, const char *data)
{
    return send_apdu(card, unhex(test_format("%s %02zX %s", header, unhex(data).len, data)));
}

struct bytes download(vuicc_card *card, const char *tpdu)
{
    return send_command(card, "80C20000",
                        tlv("D1", test_format("82028381 8603819999 %s", tlv("8B", tpdu))));
}

struct bytes send_packet(vuicc_card *card, struct bytes packet)
{
    struct sms_train train = {SMS_DELIVER, SMS_COMMAND_PACKET, unhex("04812143"), packet, 7};
    struct bytes response = NO_BYTES;

    for (unsigned number = 1; number <= sms_train_count(&train); number++) {
        struct writer tpdu = test_writer(SMS_TPDU_MAX);

        sms_train_write(&train, number, &tpdu);
        response = download(card, to_hex(writer_view(&tpdu)));
    }
    return response;
}

struct bytes send_secured(vuicc_card *card, struct security security, const char *data)
{
    return send_packet(card, secured_packet(security, FRAMING_SMS, data));
}

struct bytes without_sw(struct bytes response)
{
    return bytes_slice(response, 0, response.len - 2);
}

struct receipt exchange(vuicc_card *card, struct security security, const char *data)
{
    return open_receipt(security, FRAMING_SMS, without_sw(send_secured(card, security, data)));
}

struct bytes run_script(vuicc_card *card, const char *tar, const char *script)
{
    struct receipt receipt = exchange(card, usual(tar), script);

    ck_assert_uint_eq(receipt.status, PACKET_OK);
    return receipt.data;
}

void start_toolkit(vuicc_card *card)
{
    assert_hex(send_command(card, "80100000", repeat("FF", 20)), "9XXX");
    for (struct bytes command = fetch(card); command.len > 0; command = fetch(card))
        answer(card, command, "00", "");
}

struct bytes fetch(vuicc_card *card)
{
    size_t len = element_proactive_length(card->current);
    struct bytes objects;

    if (len == 0)
        return NO_BYTES;
    ck_assert(tlv_unwrap(without_sw(send_apdu(card, BYTES(0x80, INS_FETCH, 0, 0, (uint8_t)len))),
                         VUICC_BTAG_PROACTIVE_COMMAND, &objects));
    return objects;
}

void answer(vuicc_card *card, struct bytes command, const char *result, const char *objects)
{
    assert_hex(send_command(card, "80140000",
                            test_format("%s 82028281 %s %s", to_hex(bytes_slice(command, 0, 5)),
                                        tlv("83", result), objects)),
               "9XXX");
}

struct bytes fetch_submitted(vuicc_card *card, unsigned *messages)
{
    struct writer packet = test_writer(PACKET_MAX);
    struct sms sms;

    writer_bytes(&packet, SMS_RESPONSE_HEADER);
    do {
        struct bytes command = fetch(card), tpdu;

        assert_hex(command, "8103XX1300 82028183 * 8603819999 8B *");
        ck_assert(ctlv_find(command, VUICC_TAG_SMS_TPDU, 0, &tpdu));
        assert_hex(tpdu, "41XX 04812143 00F6 *");
        ck_assert_pstr_eq(sms_read(tpdu, &sms), NULL);
        ck_assert_int_eq(sms.packet, sms.part.number == 1 ? SMS_RESPONSE_PACKET : SMS_NO_PACKET);
        ck_assert_uint_le(1 + sms.elements.len + sms.payload.len, SMS_USER_DATA_MAX);
        writer_bytes(&packet, sms.payload);
        answer(card, command, "00", "");
    } while (sms.part.number < sms.part.count);
    if (messages)
        *messages = sms.part.count;
    return writer_view(&packet);
}

struct bytes read_pl(vuicc_card *card)
{
    assert_apdu(card, "00A4080C022F05", "9XXX");
    return without_sw(send_apdu(card, unhex("00B0000002")));
}
