/* How standard files hold digits, networks and services. */
#pragma once

#include "base/bcd.h"

enum {
    ICCID_DIGITS_MIN = 10,
    IMSI_LEN = 9,
    IMSI_DIGITS_MIN = 6,
    NUMBER_DIGITS_MAX = 20,
    NUMBER_LEN = 12,   /* length, type and digits */
    DIALLING_LEN = 14, /* a record of EF.ADN without its name */
    PLMN_WITH_TECHNOLOGY_LEN = 5,
    ALL_TECHNOLOGIES = 0xC880, /* UTRAN, E-UTRAN, NG-RAN and GSM (TS 31.102 4.2.5) */
    AD_MNC_LENGTH = 3,         /* its offset in EF.AD */
};

/* Empty when the bytes are no such number. */
struct digits {
    char text[NUMBER_DIGITS_MAX + 2];
};

/* TS 102 221 13.2. */
void iccid_encode(struct writer *out, const char *digits);
struct digits iccid_decode(struct bytes contents);
/* The digit that Luhn's formula puts after the first `len` (ITU-T E.118). */
char luhn_digit(const char *digits, size_t len);

/* TS 31.102 4.2.2. */
void imsi_encode(struct writer *out, const char *digits);
struct digits imsi_decode(struct bytes contents);
/* The MNC length that the IMSI's country uses: 2 or 3, or 0 where it uses both. */
unsigned imsi_usual_mnc_length(const char *imsi);

/* A dialling number (TS 31.102 4.4.2.3), international after a +. */
void number_encode(struct writer *out, const char *digits, bool international);
struct digits number_decode(struct bytes coded);

/* Services count from 1. The SIM's table has two bits for each: allocated, and activated. */
size_t service_table_size(unsigned service, bool two_bits);
void service_set(uint8_t *table, unsigned service, bool two_bits);
bool service_is_set(struct bytes table, unsigned service, bool two_bits);
