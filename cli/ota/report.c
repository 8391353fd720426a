#include "cli/ota/report.h"

#include "base/tlv.h"
#include "ota/script.h"

void report_append(json_t *report, const char *key, json_t *value)
{
    if (!json_object_get(report, key))
        json_object_set_new(report, key, json_array());
    json_array_append_new(json_object_get(report, key), value);
}

void report_fields(const struct packet *packet, json_t *report)
{
    json_object_set_new(report, "counter", json_integer((json_int_t)packet->header.counter));
    json_object_set_new(report, "padding", json_integer(packet->padding));
    if (packet->check.len > 0)
        json_object_set_new(report, "checksum", json_hex(packet->check));
    if (packet->data.len > 0)
        json_object_set_new(report, "data", json_hex(packet->data));
}

static bool add_response(json_t *report, struct bytes data, sw_t sw)
{
    report_append(report, "responses",
                  json_pack("{s:o, s:o}", "data", json_hex(data), "sw",
                            json_hex(BYTES(sw1_of(sw), (uint8_t)sw))));
    return !sw_is_error(sw);
}

static bool add_error(json_t *report, const char *why)
{
    json_object_set_new(report, "error", json_string(why));
    return false;
}

static bool add_count(json_t *report, uint64_t count, size_t expected)
{
    json_object_set_new(report, "commands", json_integer((json_int_t)count));
    return count >= expected;
}

static bool report_compact(struct bytes data, size_t expected, json_t *report)
{
    struct reader in = reader_of(data);
    uint8_t count = reader_u8(&in);
    sw_t sw = reader_u16(&in);
    bool whole;

    if (!reader_ok(&in))
        return add_error(report, "the response is too short for the compact format");
    whole = add_count(report, count, min_size(expected, UINT8_MAX));
    return add_response(report, reader_rest(&in), sw) && whole;
}

/* TS 102 226 tables 5.12, 5.14 and 5.16. */
static const char *script_error(const struct tlv *object)
{
    static const struct {
        uint8_t tag, value;
        const char *text;
    } errors[] = {
        {SCRIPT_TAG_BAD_FORMAT, BAD_FORMAT_UNKNOWN_TAG, "bad format: unknown tag"},
        {SCRIPT_TAG_BAD_FORMAT, BAD_FORMAT_WRONG_LENGTH, "bad format: wrong length"},
        {SCRIPT_TAG_BAD_FORMAT, BAD_FORMAT_NO_LENGTH, "bad format: length not found"},
        {SCRIPT_TAG_IMMEDIATE_ACTION, 1, "suspension error"},
        {SCRIPT_TAG_CHAINING, CHAINING_NO_PREVIOUS, "chaining: no previous script"},
        {SCRIPT_TAG_CHAINING, CHAINING_NOT_SUPPORTED, "chaining: not supported by the application"},
        {SCRIPT_TAG_CHAINING, CHAINING_UNABLE, "chaining: unable to process"},
    };

    for (size_t i = 0; i < ARRAY_LEN(errors); i++)
        if (errors[i].tag == object->tag && errors[i].value == bytes_at(object->value, 0))
            return errors[i].text;
    return "the response has an unknown object";
}

static bool report_expanded(struct bytes list, size_t expected, json_t *report)
{
    struct reader in = reader_of(list);
    struct tlv object;
    bool good = true;

    while (tlv_next(&in, &object)) {
        struct bytes value = object.value;

        if (object.tag == SCRIPT_TAG_COUNT)
            good &= add_count(report, bytes_to_uint(value), expected);
        else if ((object.tag & 0x7F) == SCRIPT_TAG_R_APDU && value.len >= 2)
            good &= add_response(report, bytes_slice(value, 0, value.len - 2),
                                 (sw_t)bytes_to_uint(bytes_from(value, value.len - 2)));
        else
            good &= add_error(report, script_error(&object));
    }
    return reader_ok(&in) ? good : add_error(report, "the response's objects are cut short");
}

static bool report_script(struct bytes data, enum receipt_data holds, size_t expected,
                          json_t *report)
{
    struct bytes list;

    if (tlv_unwrap(data, SCRIPT_TAG_RESPONSES, &list))
        return report_expanded(list, expected, report);
    if (bytes_start_with(data, BYTES(SCRIPT_TAG_RESPONSES_INDEFINITE, SCRIPT_INDEFINITE_LENGTH)) &&
        data.len >= 4 && bytes_all(bytes_from(data, data.len - 2), 0))
        return report_expanded(bytes_slice(data, 2, data.len - 4), expected, report);
    return holds != RECEIPT_SCRIPT || report_compact(data, expected, report);
}

/* A card refuses in clear what it could not authenticate. Such an answer proves nothing, so it is
 * believed only as a refusal, or when the command had no checksum either. */
static const char *open_response(const struct sender *sender, struct packet *packet,
                                 struct writer *plain)
{
    struct packet_keys keys = keys_view(&sender->keys);
    struct packet_header command = sender->header;
    struct packet unsecured = *packet;
    struct packet_verdict verdict;

    if (spi_check(&command) != CHECK_CRYPTOGRAPHIC && packet->check_len == 0 &&
        spi_receipt_check(&command) == CHECK_CRYPTOGRAPHIC)
        command.spi2 = 0;
    verdict = packet_open_response(sender->crypto, &keys, &command, packet, plain);
    if (verdict.status == PACKET_OK)
        return NULL;
    command.spi2 = 0;
    writer_truncate(plain, 0);
    if (packet_open_response(sender->crypto, &keys, &command, &unsecured, plain).status !=
            PACKET_OK ||
        (unsecured.status == PACKET_OK && spi_check(&command) == CHECK_CRYPTOGRAPHIC))
        return verdict.why;
    *packet = unsecured;
    return NULL;
}

bool report_response(const struct sender *sender, struct bytes raw, enum receipt_data holds,
                     size_t expected, json_t *report)
{
    struct writer plain = writer_growing(2 * PACKET_MAX);
    struct packet packet;
    const char *why = packet_read_response(FRAMING_SMS, raw, &packet);
    bool good;

    if (!why) {
        json_object_set_new(report, "tar", json_hex(BYTES_OF(packet.header.tar)));
        why = open_response(sender, &packet, &plain);
    }
    if (why) {
        writer_free(&plain);
        json_object_set_new(report, "receipt", json_hex(raw));
        return add_error(report, why);
    }
    json_object_set_new(report, "status", json_hex(BYTES(packet.status)));
    json_object_set_new(report, "meaning", json_string(packet_status_name(packet.status)));
    report_fields(&packet, report);
    good = packet.status == PACKET_OK;
    if (good && holds != RECEIPT_BYTES && packet.data.len > 0)
        good = report_script(packet.data, holds, expected, report);
    writer_free(&plain);
    return good;
}

static void print_value(const char *key, json_t *value)
{
    const char *name, *gap = "";
    json_t *member;

    printf("%-10s ", key);
    if (json_is_string(value))
        fputs(json_string_value(value), stdout);
    else if (json_is_integer(value))
        printf("%" JSON_INTEGER_FORMAT, json_integer_value(value));
    json_object_foreach(value, name, member)
    {
        if (json_string_length(member) > 0) {
            printf("%s%s", gap, json_string_value(member));
            gap = " ";
        }
    }
    putchar('\n');
}

void report_print(json_t *reports)
{
    for (size_t i = 0; i < json_array_size(reports); i++) {
        const char *key;
        json_t *value;

        if (i > 0)
            putchar('\n');
        json_object_foreach(json_array_get(reports, i), key, value)
        {
            if (!json_is_array(value))
                print_value(key, value);
            for (size_t item = 0; item < json_array_size(value); item++)
                print_value(key, json_array_get(value, item));
        }
    }
}
