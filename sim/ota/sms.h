/* Short messages (TS 23.040 9.2) and cell broadcast pages (TS 23.041 9.4.1.2), as far as they carry
 * secured packets (TS 31.115 4 and 5). The layouts follow pySim; cell broadcast is from memory. */
#pragma once

#include "base/writer.h"

enum {
    SMS_USER_DATA_MAX = 140,
    SMS_TPDU_MAX = 176,
    SMS_ADDRESS_MAX = 12, /* with its length and type */
    SMS_PARTS_MAX = 255,
    SMS_REPORT_DATA_MAX = 159, /* in the SMS-DELIVER-REPORT of an RP-ACK */
    BROADCAST_PAGE_LEN = 88,
    BROADCAST_PAGES_MAX = 15,
    BROADCAST_FIRST_SECURED = 0x1080,
    BROADCAST_LAST_SECURED = 0x109F,
};

enum sms_kind {
    SMS_DELIVER,
    SMS_SUBMIT,
};

/* Information elements of the user data header. */
enum sms_packet {
    SMS_NO_PACKET = 0,
    SMS_COMMAND_PACKET = 0x70,
    SMS_RESPONSE_PACKET = 0x71,
};

/* Where a message stands in a concatenation. One that stands alone is part 1 of 1. */
struct sms_part {
    uint32_t reference; /* bit 16 is set in a 16-bit one */
    unsigned count, number;
};

struct sms {
    enum sms_kind kind;
    size_t len;           /* of the TPDU */
    struct bytes address; /* the originator or destination, as coded */
    uint8_t coding;
    struct bytes before_length; /* the TPDU up to TP-UDL */
    struct sms_part part;
    enum sms_packet packet; /* only a first part says so */
    struct bytes elements;  /* the user data header without its length */
    struct bytes payload;   /* the user data after the header */
};

/* NULL, or what is wrong. Bytes after the user data are left alone, as in a record of EF.SMS. */
const char *sms_read(struct bytes tpdu, struct sms *sms);
/* The same for user data alone, which starts with its header. */
const char *sms_read_user_data(struct bytes user_data, struct sms *sms);
/* Some senders count only the header in TP-UDL, as pySim's test vectors do. If the message
 * announces a packet and has none, this takes the rest of the TPDU for it, and returns true. */
bool sms_take_uncounted_packet(struct bytes tpdu, struct sms *sms);
bool sms_is_8_bit(uint8_t coding);
/* Appends the message's header elements other than those of concatenation. */
void sms_write_other_elements(const struct sms *sms, struct writer *out);
/* Codes a number such as +4912345. False unless it has 1 to 20 digits. */
bool sms_write_address(const char *number, struct writer *out);

/* A packet on its way into messages. */
struct sms_train {
    enum sms_kind kind;
    enum sms_packet packet;
    struct bytes address;
    struct bytes payload; /* from the packet's length on */
    uint8_t reference;
};

/* May exceed SMS_PARTS_MAX: the packet is then too long. */
unsigned sms_train_count(const struct sms_train *train);
/* The TPDU of one part, counted from 1. */
void sms_train_write(const struct sms_train *train, unsigned number, struct writer *out);

struct broadcast_page {
    uint16_t identifier;
    struct sms_part part; /* the reference joins the serial number and the identifier */
    struct bytes header, content;
};

bool broadcast_read(struct bytes raw, struct broadcast_page *page);
unsigned broadcast_count(struct bytes packet);
void broadcast_write(struct bytes packet, uint16_t serial, unsigned number, struct writer *out);
