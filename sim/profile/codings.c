#include "profile/codings.h"

#include <string.h>

enum {
    NUMBER_INTERNATIONAL = 0x91,
    NUMBER_UNKNOWN = 0x81,
    IMSI_EVEN = 0x1,
    IMSI_ODD = 0x9,
};

static struct digits read_digits(struct bytes coded, const char *prefix, size_t first_nibble)
{
    struct digits digits = {{0}};
    size_t len = strlen(prefix);
    size_t end = min_size(2 * coded.len, NUMBER_DIGITS_MAX), count;

    memcpy(digits.text, prefix, len);
    count = bcd_read(coded, first_nibble, digits.text + len, NUMBER_DIGITS_MAX - first_nibble);
    for (size_t i = first_nibble + count; i < end; i++)
        if (bcd_digit(coded, i) != BCD_FILLER)
            return (struct digits){{0}};
    return count > 0 ? digits : (struct digits){{0}};
}

void iccid_encode(struct writer *out, const char *digits)
{
    bcd_write(out, digits, ICCID_LEN);
}

struct digits iccid_decode(struct bytes contents)
{
    return read_digits(contents, "", 0);
}

char luhn_digit(const char *digits, size_t len)
{
    unsigned sum = 0;

    for (size_t i = 0; i < len; i++) {
        unsigned value = (unsigned)(digits[len - 1 - i] - '0') * (i % 2 == 0 ? 2 : 1);
        sum += value / 10 + value % 10;
    }
    return (char)('0' + (10 - sum % 10) % 10);
}

void imsi_encode(struct writer *out, const char *digits)
{
    size_t count = strlen(digits);

    if (count == 0)
        return;
    writer_u8(out, (uint8_t)(count / 2 + 1));
    writer_u8(out, (uint8_t)((digits[0] & 0x0F) << 4 | (count % 2 ? IMSI_ODD : IMSI_EVEN)));
    bcd_write(out, digits + 1, IMSI_LEN - 2);
}

struct digits imsi_decode(struct bytes contents)
{
    size_t len = bytes_at(contents, 0);
    struct digits imsi = read_digits(bytes_slice(contents, 1, len < IMSI_LEN ? len : 0), "", 1);
    size_t count = strlen(imsi.text);

    if (count < IMSI_DIGITS_MIN ||
        (bytes_at(contents, 1) & 0x0F) != (count % 2 ? IMSI_ODD : IMSI_EVEN))
        return (struct digits){{0}};
    return imsi;
}

/* After the lists of ITU-T E.212, from memory. The test codes 001 and 999 take either length. */
unsigned imsi_usual_mnc_length(const char *imsi)
{
    static const char three[] = "302 310 311 312 313 314 315 316 334 342 344 346 348 354 356 358 "
                                "360 365 366 376 708 722 732 750";
    static const char both[] = "001 338 350 352 374 404 405 502 714 738 999";
    char mcc[4] = {0};

    memcpy(mcc, imsi, strnlen(imsi, 3));
    if (strstr(both, mcc))
        return 0;
    return strstr(three, mcc) ? 3 : 2;
}

void number_encode(struct writer *out, const char *digits, bool international)
{
    writer_u8(out, (uint8_t)((strlen(digits) + 1) / 2 + 1));
    writer_u8(out, international ? NUMBER_INTERNATIONAL : NUMBER_UNKNOWN);
    bcd_write(out, digits, NUMBER_LEN - 2);
}

struct digits number_decode(struct bytes coded)
{
    size_t len = bytes_at(coded, 0);

    return read_digits(bytes_slice(coded, 2, len > 1 && len < NUMBER_LEN ? len - 1 : 0),
                       bytes_at(coded, 1) == NUMBER_INTERNATIONAL ? "+" : "", 0);
}

static unsigned first_bit(unsigned service, bool two_bits)
{
    return (service - 1) * (two_bits ? 2 : 1);
}

static uint8_t service_mask(unsigned service, bool two_bits)
{
    return (uint8_t)((two_bits ? 3U : 1U) << first_bit(service, two_bits) % 8);
}

size_t service_table_size(unsigned service, bool two_bits)
{
    return first_bit(service, two_bits) / 8 + 1;
}

void service_set(uint8_t *table, unsigned service, bool two_bits)
{
    table[first_bit(service, two_bits) / 8] |= service_mask(service, two_bits);
}

bool service_is_set(struct bytes table, unsigned service, bool two_bits)
{
    uint8_t mask = service_mask(service, two_bits);

    return (bytes_at(table, first_bit(service, two_bits) / 8) & mask) == mask;
}
