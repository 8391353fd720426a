/* Status words: TS 102 221 10.2.1, ISO/IEC 7816-4 5.1.3, and TS 51.011 9.4 for class A0. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef uint16_t sw_t;

enum {
    SW_LEN = 2
};

enum {
    SW_OK = 0x9000,
    SW_PROACTIVE_PENDING = 0x9100, /* | length */
    SW_TOOLKIT_BUSY = 0x9300,
    SW_BYTES_AVAILABLE = 0x6100, /* | length */

    SW_WARNING = 0x6200,
    SW_END_OF_FILE = 0x6282,
    SW_FILE_DEACTIVATED = 0x6283,
    SW_FILE_TERMINATED = 0x6285,
    SW_MORE_DATA = 0x62F1,
    SW_MORE_DATA_AND_PROACTIVE = 0x62F2,
    SW_AUTHENTICATION_FAILED = 0x6300,
    SW_MORE_STATUS = 0x6310,
    SW_TRIES_LEFT = 0x63C0, /* | tries */
    SW_MORE_DATA_EXPECTED = 0x63F1,
    SW_MORE_EXPECTED_AND_PROACTIVE = 0x63F2,

    SW_EXECUTION_ERROR = 0x6400,
    SW_MEMORY_PROBLEM = 0x6581,
    SW_WRONG_LENGTH = 0x6700,
    SW_CHANNEL_NOT_SUPPORTED = 0x6881,
    SW_SECURE_MESSAGING_NOT_SUPPORTED = 0x6882,
    SW_INCOMPATIBLE_STRUCTURE = 0x6981,
    SW_SECURITY_NOT_SATISFIED = 0x6982,
    SW_PIN_BLOCKED = 0x6983,
    SW_DATA_INVALIDATED = 0x6984,
    SW_CONDITIONS_NOT_SATISFIED = 0x6985,
    SW_NO_CURRENT_EF = 0x6986,
    SW_APPLET_SELECT_FAILED = 0x6999,
    SW_WRONG_DATA = 0x6A80,
    SW_FUNCTION_NOT_SUPPORTED = 0x6A81,
    SW_FILE_NOT_FOUND = 0x6A82,
    SW_RECORD_NOT_FOUND = 0x6A83,
    SW_NOT_ENOUGH_MEMORY = 0x6A84,
    SW_INCORRECT_P1_P2 = 0x6A86,
    SW_LC_INCONSISTENT = 0x6A87,
    SW_DATA_NOT_FOUND = 0x6A88,
    SW_FILE_EXISTS = 0x6A89,
    SW_DF_NAME_EXISTS = 0x6A8A,
    SW_WRONG_P1_P2 = 0x6B00,
    SW_WRONG_LE = 0x6C00, /* | length */
    SW_INS_NOT_SUPPORTED = 0x6D00,
    SW_CLA_NOT_SUPPORTED = 0x6E00,
    SW_TECHNICAL_PROBLEM = 0x6F00,

    SW_MAXIMUM_REACHED = 0x9850,
    SW_AUTHENTICATION_ERROR = 0x9862,
    SW_SESSION_EXPIRED = 0x9863,
    SW_CONTEXT_NOT_SUPPORTED = 0x9864,

    SW_GSM_MEMORY_PROBLEM = 0x9240,
    SW_GSM_NO_EF = 0x9400,
    SW_GSM_OUT_OF_RANGE = 0x9402,
    SW_GSM_NOT_FOUND = 0x9404,
    SW_GSM_INCONSISTENT_FILE = 0x9408,
    SW_GSM_NO_CHV = 0x9802,
    SW_GSM_ACCESS_DENIED = 0x9804,
    SW_GSM_CHV_CONTRADICTION = 0x9808,
    SW_GSM_INVALIDATION_CONTRADICTION = 0x9810,
    SW_GSM_BLOCKED = 0x9840,
    SW_GSM_ERROR_RESPONSE = 0x9E00, /* | length */
    SW_GSM_RESPONSE = 0x9F00,       /* | length */
};

static inline uint8_t sw1_of(sw_t sw)
{
    return (uint8_t)(sw >> 8);
}

static inline bool sw_is_warning(sw_t sw)
{
    return sw1_of(sw) == 0x62 || sw1_of(sw) == 0x63;
}

/* The command was done in full: 9000, 91xx, 61xx or 9Fxx. */
static inline bool sw_is_success(sw_t sw)
{
    return sw == SW_OK || sw1_of(sw) == 0x91 || sw1_of(sw) == 0x61 || sw1_of(sw) == 0x9F;
}

static inline bool sw_is_error(sw_t sw)
{
    return !sw_is_success(sw) && !sw_is_warning(sw);
}

const char *sw_meaning(sw_t sw);
