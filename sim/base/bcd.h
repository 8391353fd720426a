/* Decimal digits, two to a byte with the first in the low half (TS 24.008 10.5.1.4). */
#pragma once

#include "base/writer.h"

enum {
    BCD_FILLER = 0x0F,
    PLMN_LEN = 3,
    ICCID_LEN = 10,
    IMSI_DIGITS_MAX = 15,
};

/* The half byte at an index; the filler beyond the end. */
unsigned bcd_digit(struct bytes bcd, size_t index);
/* From half byte `first` up to one that is no digit. `digits` has room for `max` and a terminator.
 * Returns how many there are. */
size_t bcd_read(struct bytes bcd, size_t first, char *digits, size_t max);
/* Exactly `len` bytes, padded with the filler. */
void bcd_write(struct writer *out, const char *digits, size_t len);
/* TS 24.008 10.5.1.13. `mnc` has `mnc_len` digits. */
void plmn_encode(struct writer *out, const char *mcc, const char *mnc, size_t mnc_len);

/* The last two digits of a number. */
uint8_t bcd_of_number(uint64_t number);
/* Hours, minutes and seconds, as in a timer value (TS 102 223 8.38). */
unsigned bcd_to_seconds(struct bytes time);
#define BCD_OF_SECONDS(seconds)                                                \
    BYTES(bcd_of_number((seconds) / 3600), bcd_of_number((seconds) / 60 % 60), \
          bcd_of_number((seconds) % 60))
