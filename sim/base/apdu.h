/* Command APDUs (ISO/IEC 7816-4 5.1) and the class byte (TS 102 221 10.1.1). */
#pragma once

#include "base/writer.h"

enum {
    APDU_HEADER_LEN = 4,
    TPDU_HEADER_LEN = 5, /* with P3 */
    APDU_DATA_MAX = 255,
    APDU_LE_MAX = 256,
    APDU_LE_ALL = 65536, /* P3 = 00 in a remote script: all there is (TS 102 226 5.1.1) */
    APDU_CHANNELS = 20,
    CLA_UICC = 0x80,
    CLA_GSM = 0xA0,
    P1_SELECT_BY_NAME = 0x04,
    AID_MIN = 5, /* TS 101 220 4 */
    AID_MAX = 16,
};

enum {
    INS_DEACTIVATE_FILE = 0x04,
    INS_TERMINAL_PROFILE = 0x10,
    INS_FETCH = 0x12,
    INS_TERMINAL_RESPONSE = 0x14,
    INS_VERIFY_PIN = 0x20,
    INS_CHANGE_PIN = 0x24,
    INS_DISABLE_PIN = 0x26,
    INS_ENABLE_PIN = 0x28,
    INS_UNBLOCK_PIN = 0x2C,
    INS_INCREASE = 0x32,
    INS_ACTIVATE_FILE = 0x44,
    INS_MANAGE_CHANNEL = 0x70,
    INS_SUSPEND_UICC = 0x76,
    INS_GET_IDENTITY = 0x78,
    INS_MANAGE_LSI = 0x7C,
    INS_GET_CHALLENGE = 0x84,
    INS_AUTHENTICATE = 0x88,
    INS_SEARCH_RECORD = 0xA2,
    INS_SELECT = 0xA4,
    INS_TERMINAL_CAPABILITY = 0xAA,
    INS_READ_BINARY = 0xB0,
    INS_READ_RECORD = 0xB2,
    INS_GET_RESPONSE = 0xC0,
    INS_ENVELOPE = 0xC2,
    INS_GET_DATA = 0xCA,
    INS_RETRIEVE_DATA = 0xCB,
    INS_RESIZE_FILE = 0xD4,
    INS_UPDATE_BINARY = 0xD6,
    INS_SET_DATA = 0xDB,
    INS_UPDATE_RECORD = 0xDC,
    INS_CREATE_FILE = 0xE0,
    INS_DELETE_FILE = 0xE4,
    INS_TERMINATE_DF = 0xE6,
    INS_TERMINATE_EF = 0xE8,
    INS_STATUS = 0xF2,
    INS_SLEEP = 0xFA,
    INS_TERMINATE_CARD = 0xFE,
};

/* ISO/IEC 7816-3 12.1.2: which way data goes. */
enum apdu_case {
    APDU_CASE_1 = 1, /* none */
    APDU_CASE_2,     /* out of the card */
    APDU_CASE_3,     /* into the card */
    APDU_CASE_4,     /* both */
};

enum apdu_class {
    CLASS_INVALID = 0,
    CLASS_ISO = 1,         /* 0X, 4X, 6X */
    CLASS_PROPRIETARY = 2, /* 8X, CX, EX */
    CLASS_GSM = 4,         /* A0 */
};

struct apdu {
    uint8_t cla, ins, p1, p2;
    struct bytes data;
    /* Bytes expected: 0 when absent, 256 for 00. Under T=0 a case 1 command also ends in 00, and a
     * case 4 command may come without Le, so only the instruction tells the case. */
    size_t le;
};

/* Takes the short forms. False when the bytes disagree with Lc, or use extended lengths. */
bool apdu_parse(struct bytes raw, struct apdu *apdu);
void apdu_write(struct writer *out, const struct apdu *apdu);

enum apdu_class apdu_class_of(uint8_t cla);
unsigned apdu_channel_of(uint8_t cla);
bool apdu_has_secure_messaging(uint8_t cla);
/* The same class on another channel. */
uint8_t apdu_class_on_channel(uint8_t cla, unsigned channel);
