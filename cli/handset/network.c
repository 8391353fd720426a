/* The proactive commands that a phone would pass to its network, or answer from it. Nothing is
 * sent: they are printed. */
#include "base/bcd.h"
#include "base/hex.h"
#include "cli/handset/phone.h"

#include <string.h>
#include <time.h>

/* TS 24.008 10.5.4.7, TS 23.040 9.2.2.2. */
enum {
    TYPE_OF_NUMBER = 0x70,
    INTERNATIONAL = 0x91,
    UNKNOWN_NUMBER = 0x81,
    TP_VPF = 0x18,
    TP_VPF_RELATIVE = 0x10,
    TP_UDHI = 0x40,
    DCS_ALPHABET = 0x0C,
    PACKING_REQUIRED = 0x01,
};

/* The qualifiers of PROVIDE LOCAL INFORMATION (TS 102 223 8.6). */
enum {
    LOCAL_LOCATION = 0x00,
    LOCAL_IMEI = 0x01,
    LOCAL_TIME = 0x03,
    LOCAL_LANGUAGE = 0x04,
    LOCAL_ACCESS_TECHNOLOGY = 0x06,
    LOCAL_IMEISV = 0x08,
    LOCAL_BATTERY = 0x0A,
};

enum {
    E_UTRAN = 0x08,
    BATTERY_FULL = 0x04,
    IDENTITY_IMEI = 0x0A, /* with an odd number of digits (TS 24.008 10.5.1.4) */
    IDENTITY_IMEISV = 0x03,
};

static const char dialling_digits[] = "0123456789*#p?e";

static void add_digits(struct text *text, struct bytes digits)
{
    size_t at = strlen(text->utf8);

    for (size_t i = 0; i < 2 * digits.len && at < sizeof(text->utf8) - 1; i++) {
        unsigned digit = bytes_at(digits, i / 2) >> 4 * (i % 2) & 0x0F;

        if (digit != 0x0F)
            text->utf8[at++] = dialling_digits[digit];
    }
}

struct text text_of_address(struct bytes address)
{
    struct text text = {""};

    if ((bytes_at(address, 0) & TYPE_OF_NUMBER) == (INTERNATIONAL & TYPE_OF_NUMBER))
        text.utf8[0] = '+';
    add_digits(&text, bytes_from(address, 1));
    return text;
}

static void write_digits(struct writer *out, const char *digits)
{
    for (size_t i = 0; i < strlen(digits); i += 2) {
        long low = strchr(dialling_digits, digits[i]) - dialling_digits;
        long high = strchr(dialling_digits, digits[i + 1]) - dialling_digits; /* F at the end */

        writer_u8(out, (uint8_t)(high << 4 | low));
    }
}

bool write_address(struct writer *out, const char *number)
{
    const char *digits = number + (number[0] == '+');
    size_t count = strspn(digits, "0123456789*#");

    if (count == 0 || count > 40 || digits[count])
        return false;
    size_t opened = tlv_open(out, VUICC_TAG_CR | VUICC_TAG_ADDRESS);
    writer_u8(out, digits > number ? INTERNATIONAL : UNKNOWN_NUMBER);
    write_digits(out, digits);
    tlv_close(out, opened);
    return true;
}

static struct text text_of_hex(struct bytes bytes)
{
    struct text text = {""};
    struct writer out = writer_over((uint8_t *)text.utf8, sizeof(text.utf8) - 1);

    hex_encode(&out, bytes);
    return text;
}

/* `length` is TP-UDL. Data, and messages with a header, come as hex. */
static struct text text_of_user_data(uint8_t dcs, size_t length, struct bytes data, bool binary)
{
    uint8_t alphabet = dcs >= 0xF0 ? dcs & VUICC_DCS_8_BIT : dcs & DCS_ALPHABET;

    if (binary || alphabet == VUICC_DCS_8_BIT)
        return text_of_hex(data);

    struct text text = text_of(alphabet, data);
    size_t end = strlen(text.utf8);
    /* Seven spare zero bits read as one '@' too many. */
    if (alphabet == VUICC_DCS_PACKED && length % 8 == 7 && end > 0 &&
        bytes_at(data, data.len - 1) < 2)
        text.utf8[end - 1] = '\0';
    return text;
}

void perform_send_short_message(struct phone *phone, struct request *request)
{
    struct bytes tpdu;

    if (!request_need(request, VUICC_TAG_SMS_TPDU, 1, &tpdu))
        return;
    struct reader reader = reader_of(tpdu);
    uint8_t first = reader_u8(&reader);
    reader_u8(&reader); /* TP-MR */
    struct bytes to = reader_bytes(&reader, 1 + (reader_u8(&reader) + 1U) / 2);
    reader_u8(&reader); /* TP-PID */
    uint8_t dcs = reader_u8(&reader);
    reader_bytes(&reader, !(first & TP_VPF) ? 0 : (first & TP_VPF) == TP_VPF_RELATIVE ? 1 : 7);
    size_t length = reader_u8(&reader);
    if (!reader_ok(&reader)) {
        request->result = VUICC_RES_DATA_NOT_UNDERSTOOD;
        return;
    }
    struct text text = request->qualifier & PACKING_REQUIRED && !(first & TP_UDHI)
                           ? text_of(VUICC_DCS_8_BIT, reader.rest)
                           : text_of_user_data(dcs, length, reader.rest, first & TP_UDHI);
    phone_say(phone, "SMS to %s: %s", text_of_address(to).utf8, text.utf8);
    phone_say(phone, "  TPDU: %s", text_of_hex(tpdu).utf8);
}

void perform_set_up_call(struct phone *phone, struct request *request)
{
    struct bytes address;

    if (request_need(request, VUICC_TAG_ADDRESS, 1, &address))
        phone_say(phone, "Call to %s", text_of_address(address).utf8);
}

void perform_send_code(struct phone *phone, struct request *request)
{
    struct text digits = {""};
    struct bytes code;

    if (request->type == VUICC_CMD_SEND_SS &&
        request_need(request, VUICC_TAG_SS_STRING, 1, &code)) {
        phone_say(phone, "SS: %s", text_of_address(code).utf8);
    } else if (request->type == VUICC_CMD_SEND_DTMF &&
               request_need(request, VUICC_TAG_DTMF_STRING, 1, &code)) {
        add_digits(&digits, code);
        phone_say(phone, "DTMF: %s", digits.utf8);
    } else if (request->type == VUICC_CMD_SEND_USSD &&
               request_need(request, VUICC_TAG_USSD_STRING, 1, &code)) {
        /* Groups 0 to 3 of the cell broadcast scheme are packed (TS 23.038 5). */
        uint8_t dcs = bytes_at(code, 0) < 0x40 ? VUICC_DCS_PACKED : bytes_at(code, 0);

        phone_say(phone, "USSD: %s", text_of(dcs, bytes_from(code, 1)).utf8);
        tlv_put(&request->extra, VUICC_TAG_CR | VUICC_TAG_TEXT_STRING, NO_BYTES);
    }
}

/* The check digit gives way to a spare digit, or to the software version (TS 23.003 6.2). */
static void write_identity(struct writer *out, const char *imei, bool with_version)
{
    char rest[IMEI_DIGITS + 1];
    size_t opened =
        tlv_open(out, VUICC_TAG_CR | (with_version ? VUICC_TAG_IMEISV : VUICC_TAG_IMEI));

    snprintf(rest, sizeof(rest), "%.13s%s", imei + 1, with_version ? "00" : "0");
    writer_u8(out,
              (uint8_t)((imei[0] - '0') << 4 | (with_version ? IDENTITY_IMEISV : IDENTITY_IMEI)));
    write_digits(out, rest);
    tlv_close(out, opened);
}

void write_time_stamp(const struct phone *phone, struct writer *out)
{
    time_t now = time(NULL) + phone->skipped / MILLISECONDS;
    struct tm utc;

    gmtime_r(&now, &utc);
    writer_bytes(out, BYTES(bcd_of_number(utc.tm_year), bcd_of_number(utc.tm_mon + 1),
                            bcd_of_number(utc.tm_mday), bcd_of_number(utc.tm_hour),
                            bcd_of_number(utc.tm_min), bcd_of_number(utc.tm_sec), 0));
}

void perform_local_information(struct phone *phone, struct request *request)
{
    struct writer *out = &request->extra;
    size_t opened;

    switch (request->qualifier) {
    case LOCAL_LOCATION:
        tlv_put(out, VUICC_TAG_CR | VUICC_TAG_LOCATION_INFORMATION,
                bytes_view(phone->location, phone->location_len));
        break;
    case LOCAL_IMEI:
    case LOCAL_IMEISV:
        write_identity(out, phone->imei, request->qualifier == LOCAL_IMEISV);
        break;
    case LOCAL_TIME:
        opened = tlv_open(out, VUICC_TAG_CR | VUICC_TAG_DATE_TIME_AND_TIME_ZONE);
        write_time_stamp(phone, out);
        tlv_close(out, opened);
        break;
    case LOCAL_LANGUAGE:
        tlv_put(out, VUICC_TAG_CR | VUICC_TAG_LANGUAGE, bytes_of_text(phone->language));
        break;
    case LOCAL_ACCESS_TECHNOLOGY:
        tlv_put(out, VUICC_TAG_CR | VUICC_TAG_ACCESS_TECHNOLOGY, BYTES(E_UTRAN));
        break;
    case LOCAL_BATTERY:
        tlv_put(out, VUICC_TAG_CR | VUICC_TAG_BATTERY_STATE, BYTES(BATTERY_FULL));
        break;
    default:
        request->result = VUICC_RES_BEYOND_CAPABILITIES;
    }
}
