#include "base/bcd.h"

#include <string.h>

unsigned bcd_digit(struct bytes bcd, size_t index)
{
    return index / 2 < bcd.len ? bytes_at(bcd, index / 2) >> (index % 2 * 4) & 0x0FU : BCD_FILLER;
}

size_t bcd_read(struct bytes bcd, size_t first, char *digits, size_t max)
{
    size_t count = 0;

    for (; count < max && bcd_digit(bcd, first + count) <= 9; count++)
        digits[count] = (char)('0' + bcd_digit(bcd, first + count));
    digits[count] = '\0';
    return count;
}

void bcd_write(struct writer *out, const char *digits, size_t len)
{
    size_t count = strlen(digits);

    for (size_t i = 0; i < 2 * len; i += 2) {
        unsigned low = i < count ? digits[i] & 0x0FU : BCD_FILLER;
        unsigned high = i + 1 < count ? digits[i + 1] & 0x0FU : BCD_FILLER;

        writer_u8(out, (uint8_t)(high << 4 | low));
    }
}

void plmn_encode(struct writer *out, const char *mcc, const char *mnc, size_t mnc_len)
{
    const char digits[] = {mcc[0], mcc[1], mcc[2], mnc_len == 3 ? mnc[2] : BCD_FILLER,
                           mnc[0], mnc[1], 0};

    bcd_write(out, digits, PLMN_LEN);
}

uint8_t bcd_of_number(uint64_t number)
{
    return (uint8_t)(number % 10 << 4 | number / 10 % 10);
}

unsigned bcd_to_seconds(struct bytes time)
{
    unsigned seconds = 0;

    for (size_t i = 0; i < 3; i++)
        seconds = seconds * 60 + (bytes_at(time, i) & 0x0FU) * 10 + (bytes_at(time, i) >> 4);
    return seconds;
}
