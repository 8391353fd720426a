#include "ota/sms.h"

#include "base/reader.h"

#include <string.h>

enum {
    TYPE_BITS = 0x03,
    NO_MORE_MESSAGES = 0x04,
    HAS_HEADER = 0x40,
    PROTOCOL_DATA_DOWNLOAD = 0x7F,
    CODING_8_BIT_CLASS_2 = 0xF6,
    TIME_STAMP_LEN = 7,
    ADDRESS_DIGITS_MAX = 20,

    ELEMENT_CONCATENATION = 0x00,
    ELEMENT_CONCATENATION_16 = 0x08,
    PACKET_ELEMENT_LEN = 2,
    SINGLE_ROOM = SMS_USER_DATA_MAX - 1 - PACKET_ELEMENT_LEN,
    PART_ROOM = SMS_USER_DATA_MAX - 1 - 5, /* after the element of concatenation */
    FIRST_PART_ROOM = PART_ROOM - PACKET_ELEMENT_LEN,

    BROADCAST_HEADER_LEN = 6,
    BROADCAST_ROOM = BROADCAST_PAGE_LEN - BROADCAST_HEADER_LEN,
};

enum alphabet {
    ALPHABET_7_BIT,
    ALPHABET_8_BIT,
    ALPHABET_UCS2,
};

/* TS 23.038 4. */
static enum alphabet alphabet_of(uint8_t coding)
{
    if (coding < 0x80)
        return (coding >> 2 & 3) == 3 ? ALPHABET_7_BIT : (enum alphabet)(coding >> 2 & 3);
    if (coding >> 4 == 0xF)
        return coding & 0x04 ? ALPHABET_8_BIT : ALPHABET_7_BIT;
    return coding >> 4 == 0xE ? ALPHABET_UCS2 : ALPHABET_7_BIT;
}

bool sms_is_8_bit(uint8_t coding)
{
    return alphabet_of(coding) == ALPHABET_8_BIT;
}

/* TS 23.040 9.2.3.24.1 and 9.2.3.24.8: an element with impossible numbers is ignored. */
static void read_concatenation(struct bytes value, size_t reference_len, struct sms *sms)
{
    struct reader in = reader_of(value);
    struct sms_part part = {.reference = (uint32_t)reader_uint(&in, reference_len)};

    part.reference |= reference_len == 2 ? 1U << 16 : 0;
    part.count = reader_u8(&in);
    part.number = reader_u8(&in);
    if (reader_done(&in) && part.number >= 1 && part.number <= part.count)
        sms->part = part;
}

const char *sms_read_user_data(struct bytes user_data, struct sms *sms)
{
    struct reader in = reader_of(user_data), elements;

    sms->part = (struct sms_part){.count = 1, .number = 1};
    sms->packet = SMS_NO_PACKET;
    sms->elements = reader_lv(&in);
    sms->payload = reader_rest(&in);
    for (elements = reader_of(sms->elements); reader_left(&elements) > 0;) {
        uint8_t identifier = reader_u8(&elements);
        struct bytes value = reader_lv(&elements);

        if (identifier == ELEMENT_CONCATENATION || identifier == ELEMENT_CONCATENATION_16)
            read_concatenation(value, identifier == ELEMENT_CONCATENATION ? 1 : 2, sms);
        else if (identifier == SMS_COMMAND_PACKET || identifier == SMS_RESPONSE_PACKET)
            sms->packet = (enum sms_packet)identifier;
    }
    return reader_ok(&in) && reader_ok(&elements) ? NULL : "the user data header is cut short";
}

static size_t validity_len(uint8_t first)
{
    static const uint8_t by_format[] = {0, 7, 1, 7};

    return by_format[first >> 3 & 3];
}

const char *sms_read(struct bytes tpdu, struct sms *sms)
{
    struct reader in = reader_of(tpdu);
    uint8_t first = reader_u8(&in);
    struct bytes user_data;
    size_t len;

    *sms = (struct sms){.kind = (enum sms_kind)(first & TYPE_BITS), .part = {0, 1, 1}};
    if (sms->kind != SMS_DELIVER && sms->kind != SMS_SUBMIT)
        return "the TPDU is neither SMS-DELIVER nor SMS-SUBMIT";
    if (sms->kind == SMS_SUBMIT)
        reader_u8(&in);
    if (reader_peek(&in) > ADDRESS_DIGITS_MAX)
        return "the address has more than 20 digits";
    sms->address = reader_bytes(&in, 2 + (reader_peek(&in) + 1U) / 2);
    reader_u8(&in);
    sms->coding = reader_u8(&in);
    reader_bytes(&in, sms->kind == SMS_SUBMIT ? validity_len(first) : TIME_STAMP_LEN);
    sms->before_length = bytes_slice(tpdu, 0, tpdu.len - reader_left(&in));
    len = reader_u8(&in);
    user_data =
        reader_bytes(&in, alphabet_of(sms->coding) == ALPHABET_7_BIT ? (len * 7 + 7) / 8 : len);
    if (!reader_ok(&in))
        return "the TPDU is cut short";
    sms->len = tpdu.len - reader_left(&in);
    if (first & HAS_HEADER)
        return sms_read_user_data(user_data, sms);
    sms->payload = user_data;
    return NULL;
}

bool sms_take_uncounted_packet(struct bytes tpdu, struct sms *sms)
{
    if (sms->packet != SMS_COMMAND_PACKET || sms->part.count > 1 || sms->payload.len > 0 ||
        sms->len == tpdu.len)
        return false;
    sms->payload = bytes_from(tpdu, sms->len);
    sms->len = tpdu.len;
    return true;
}

void sms_write_other_elements(const struct sms *sms, struct writer *out)
{
    for (struct reader in = reader_of(sms->elements); reader_left(&in) > 0;) {
        uint8_t identifier = reader_u8(&in);
        struct bytes value = reader_lv(&in);

        if (identifier != ELEMENT_CONCATENATION && identifier != ELEMENT_CONCATENATION_16) {
            writer_u8(out, identifier);
            writer_lv(out, value);
        }
    }
}

bool sms_write_address(const char *number, struct writer *out)
{
    bool international = number[0] == '+';
    const char *digits = international ? &number[1] : number;
    size_t count = strlen(digits);

    if (count == 0 || count > ADDRESS_DIGITS_MAX || strspn(digits, "0123456789") != count)
        return false;
    writer_u8(out, (uint8_t)count);
    writer_u8(out, international ? 0x91 : 0x81);
    for (size_t i = 0; i < count; i += 2)
        writer_u8(out,
                  (uint8_t)((i + 1 < count ? digits[i + 1] - '0' : 0xF) << 4 | (digits[i] - '0')));
    return writer_ok(out);
}

unsigned sms_train_count(const struct sms_train *train)
{
    if (train->payload.len <= SINGLE_ROOM)
        return 1;
    return 1 + (unsigned)((train->payload.len - FIRST_PART_ROOM + PART_ROOM - 1) / PART_ROOM);
}

static void write_user_data(const struct sms_train *train, unsigned number, struct writer *out)
{
    unsigned count = sms_train_count(train);
    uint8_t buffer[SMS_USER_DATA_MAX];
    struct writer elements = WRITER_OVER(buffer);
    struct bytes payload = train->payload;

    if (count > 1) {
        writer_u8(&elements, ELEMENT_CONCATENATION);
        writer_lv(&elements, BYTES(train->reference, (uint8_t)count, (uint8_t)number));
        payload = number == 1
                      ? bytes_slice(payload, 0, FIRST_PART_ROOM)
                      : bytes_slice(payload, FIRST_PART_ROOM + (number - 2) * PART_ROOM, PART_ROOM);
    }
    if (number == 1)
        writer_bytes(&elements, BYTES((uint8_t)train->packet, 0));
    writer_u8(out, (uint8_t)(1 + elements.len + payload.len));
    writer_lv(out, writer_view(&elements));
    writer_bytes(out, payload);
}

void sms_train_write(const struct sms_train *train, unsigned number, struct writer *out)
{
    if (train->kind == SMS_SUBMIT) {
        writer_bytes(out, BYTES(HAS_HEADER | SMS_SUBMIT, 0)); /* the terminal sets TP-MR */
        writer_bytes(out, train->address);
        writer_bytes(out, BYTES(0, CODING_8_BIT_CLASS_2));
    } else {
        writer_u8(out, HAS_HEADER | (number == sms_train_count(train) ? NO_MORE_MESSAGES : 0));
        writer_bytes(out, train->address);
        writer_bytes(out, BYTES(PROTOCOL_DATA_DOWNLOAD, CODING_8_BIT_CLASS_2));
        writer_bytes(out, BYTES(0x00, 0x10, 0x10, 0, 0, 0, 0)); /* 1 January 2000 */
    }
    write_user_data(train, number, out);
}

bool broadcast_read(struct bytes raw, struct broadcast_page *page)
{
    struct reader in = reader_of(raw);
    uint8_t numbers;

    page->header = bytes_slice(raw, 0, BROADCAST_HEADER_LEN);
    page->part.reference = reader_u32(&in);
    page->identifier = (uint16_t)page->part.reference;
    reader_u8(&in);
    numbers = reader_u8(&in);
    page->part.number = numbers >> 4;
    page->part.count = numbers & 0x0F;
    if (page->part.number == 0 || page->part.count == 0)
        page->part.number = page->part.count = 1;
    page->content = reader_rest(&in);
    return reader_ok(&in) && page->part.number <= page->part.count;
}

unsigned broadcast_count(struct bytes packet)
{
    return (unsigned)((packet.len + BROADCAST_ROOM - 1) / BROADCAST_ROOM);
}

void broadcast_write(struct bytes packet, uint16_t serial, unsigned number, struct writer *out)
{
    struct bytes content = bytes_slice(packet, (number - 1) * BROADCAST_ROOM, BROADCAST_ROOM);

    writer_u16(out, serial);
    writer_u16(out, BROADCAST_FIRST_SECURED);
    writer_u8(out, CODING_8_BIT_CLASS_2);
    writer_u8(out, (uint8_t)(number << 4 | broadcast_count(packet)));
    writer_bytes(out, content);
    writer_fill(out, 0, BROADCAST_ROOM - content.len);
}
