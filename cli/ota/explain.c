/* `vuicc ota --explain`: captured packets, field by field. */
#include "cli/ota/report.h"

#include "base/hex.h"
#include "base/tlv.h"
#include "cli/ota/courier.h"
#include "cli/output.h"

struct explainer {
    const struct invocation *call;
    const vuicc_card *card;
    struct sender
        sender; /* with the header of the last command, which says how to read a response */
    struct reassembly parts;
    json_t *reports;
    bool failed;
    struct error error;
};

static const char *algorithm_name(uint8_t identifier, bool crc)
{
    switch (identifier & 0x0F) {
    case ALGORITHM_DES:
        return crc ? "CRC16" : "DES";
    case ALGORITHM_3DES_2_KEYS:
        return crc ? "CRC32" : "3DES with two keys";
    case ALGORITHM_3DES_3_KEYS:
        return "3DES with three keys";
    case ALGORITHM_DES_ECB:
        return "DES in ECB mode";
    case ALGORITHM_AES:
        return "AES";
    default:
        return identifier & 0x03 ? "unknown algorithm" : "implicit algorithm";
    }
}

static json_t *describe(uint8_t value, json_t *meaning)
{
    return json_pack("{s:o, s:o}", "value", json_hex(BYTES(value)), "meaning", meaning);
}

static void report_header(const struct packet_header *header, json_t *report)
{
    static const char *const checks[] = {"no check", "redundancy check", "cryptographic checksum",
                                         "digital signature"};
    static const char *const counters[] = {"no counter", "counter not checked",
                                           "counter must be higher", "counter must be one higher"};
    static const char *const receipts[] = {"no receipt", "receipt always", "receipt on error",
                                           "reserved receipt mode"};

    json_object_set_new(
        report, "spi1",
        describe(header->spi1, json_sprintf("%s, %s, %s", checks[spi_check(header)],
                                            header->spi1 & SPI1_CIPHERED ? "ciphered" : "in clear",
                                            counters[spi_counter(header)])));
    json_object_set_new(
        report, "spi2",
        describe(header->spi2, json_sprintf("%s, %s, %s, by %s", receipts[spi_receipt(header)],
                                            checks[spi_receipt_check(header)],
                                            header->spi2 & SPI2_CIPHERED ? "ciphered" : "in clear",
                                            header->spi2 & SPI2_BY_SUBMIT ? "SMS-SUBMIT"
                                                                          : "SMS-DELIVER-REPORT")));
    json_object_set_new(report, "kic",
                        describe(header->kic, json_sprintf("key version %d, %s", header->kic >> 4,
                                                           algorithm_name(header->kic, false))));
    json_object_set_new(
        report, "kid",
        describe(header->kid,
                 json_sprintf("key version %d, %s", header->kid >> 4,
                              algorithm_name(header->kid, spi_check(header) == CHECK_REDUNDANCY))));
    json_object_set_new(report, "tar", json_hex(BYTES_OF(header->tar)));
}

/* A key from the command line is for the cipher that the packet names. */
static void follow_cipher(struct held_key *key, uint8_t identifier)
{
    if (identifier & 0x03)
        key->kind = (identifier & 0x0F) == ALGORITHM_AES ? CIPHER_AES : CIPHER_DES;
}

static bool explain_command(struct explainer *explainer, struct packet *packet, json_t *report)
{
    struct sender *sender = &explainer->sender;
    struct writer plain = writer_growing(2 * PACKET_MAX);
    size_t len = packet->clear.len + packet->body.len - 2;
    struct packet_verdict verdict;
    struct packet_keys keys;

    json_object_set_new(report, "packet", json_string("command"));
    json_object_set_new(report, "length",
                        packet->length_missing ? json_string("left out")
                                               : json_integer((json_int_t)len));
    report_header(&packet->header, report);
    if (!sender_adopt(sender, explainer->call, explainer->card, &packet->header, &explainer->error))
        return false;
    follow_cipher(&sender->keys.kic, packet->header.kic);
    follow_cipher(&sender->keys.kid, packet->header.kid);
    if (packet->check_len == 4)
        sender->keys.aes_checksum_len = 4;
    keys = keys_view(&sender->keys);
    verdict = packet_open_command(sender->crypto, &keys, packet, &plain);
    if (verdict.status == PACKET_OK) {
        report_fields(packet, report);
    } else {
        json_object_set_new(report, "secured", json_hex(packet->body));
        json_object_set_new(report, "error",
                            json_sprintf("%s; are these the packet's keys?", verdict.why));
        explainer->failed = true;
    }
    writer_free(&plain);
    return true;
}

/* `raw` starts at the packet's length. */
static bool explain_packet(struct explainer *explainer, enum sms_packet kind, struct bytes raw)
{
    json_t *report = json_object();
    struct writer response = writer_growing(2 * PACKET_MAX);
    struct packet packet;
    const char *why;

    if (json_array_append_new(explainer->reports, report) != 0)
        return error_no_memory(&explainer->error);
    if (kind == SMS_RESPONSE_PACKET) {
        json_object_set_new(report, "packet", json_string("response"));
        writer_bytes(&response, SMS_RESPONSE_HEADER);
        writer_bytes(&response, raw);
        report_response(&explainer->sender, writer_view(&response), RECEIPT_SCRIPT, 0, report);
        explainer->failed |= !json_object_get(report, "status");
        writer_free(&response);
        return true;
    }
    why = packet_read_command(FRAMING_SMS, raw, &packet);
    return why ? error_input(&explainer->error, "%s", why)
               : explain_command(explainer, &packet, report);
}

static bool explain_message(struct explainer *explainer, const struct sms *sms)
{
    struct writer whole = writer_growing(2 * PACKET_MAX);
    enum sms_packet kind;
    bool done = true;

    if (courier_collect(&explainer->parts, sms, &kind, &whole))
        done = kind == SMS_NO_PACKET
                   ? error_input(&explainer->error, "the message carries no secured packet")
                   : explain_packet(explainer, kind, writer_view(&whole));
    writer_free(&whole);
    return done;
}

static bool carries_part(const struct sms *sms)
{
    return sms->packet != SMS_NO_PACKET || sms->part.count > 1;
}

/* Peels off an ENVELOPE or a proactive command, a TPDU and a user data header, as far as they are
 * there. */
static bool explain_capture(struct explainer *explainer, struct bytes raw)
{
    struct packet packet;
    struct bytes objects;
    struct apdu apdu;
    struct sms sms;

    if (apdu_parse(raw, &apdu) && apdu.ins == INS_ENVELOPE && apdu.cla & 0x80)
        raw = apdu.data;
    if (tlv_unwrap(raw, VUICC_BTAG_SMS_PP_DOWNLOAD, &objects) ||
        tlv_unwrap(raw, VUICC_BTAG_PROACTIVE_COMMAND, &objects))
        ctlv_find(objects, VUICC_TAG_SMS_TPDU, 0, &raw);
    if (!sms_read(raw, &sms) && (sms.len == raw.len || sms_take_uncounted_packet(raw, &sms)) &&
        carries_part(&sms))
        return explain_message(explainer, &sms);
    if (!sms_read_user_data(raw, &sms) && carries_part(&sms))
        return explain_message(explainer, &sms);
    if (!packet_read_command(FRAMING_SMS, raw, &packet))
        return explain_packet(explainer, SMS_COMMAND_PACKET, raw);
    if (raw.len > 2 && bytes_to_uint(bytes_slice(raw, 0, 2)) == raw.len - 2)
        return explain_packet(explainer, SMS_RESPONSE_PACKET, raw);
    return error_input(&explainer->error, "it is no ENVELOPE, TPDU, user data or secured packet");
}

static bool explain_operands(struct explainer *explainer)
{
    struct writer raw = writer_growing(2 * PACKET_MAX);
    bool done = true;

    for (size_t i = 0; done && i < explainer->call->operand_count; i++) {
        const char *why;

        writer_truncate(&raw, 0);
        why = hex_decode(bytes_of_text(explainer->call->operands[i]), &raw);
        done = why ? error_input(&explainer->error, "%s", why)
                   : explain_capture(explainer, writer_view(&raw));
        if (!done)
            error_input(&explainer->error, "argument %zu: %s", i + 1, explainer->error.text);
    }
    writer_free(&raw);
    for (size_t i = 0; done && i < REASSEMBLY_SLOTS; i++)
        if (explainer->parts.slots[i].parts)
            done = error_input(&explainer->error, "%u of a message's %u parts are given",
                               explainer->parts.slots[i].have, explainer->parts.slots[i].count);
    return done;
}

int explain_packets(const struct invocation *call, const vuicc_card *card, json_t *reports)
{
    struct explainer explainer = {.call = call, .card = card, .reports = reports};
    bool done =
        sender_open(&explainer.sender, call, BYTES(0, 0, 0), card, false, &explainer.error) &&
        explain_operands(&explainer);

    sender_close(&explainer.sender);
    reassembly_clear(&explainer.parts);
    if (!done)
        return report_error(&explainer.error);
    return explainer.failed ? EXIT_FAILED : EXIT_DONE;
}
