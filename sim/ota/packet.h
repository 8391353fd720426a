/* Secured packets (TS 102 225 5) in both directions, for the card and for a sender. Checked against
 * pySim, the gsm0348 library and exchanges with real cards, not against the standard's text. */
#pragma once

#include "base/reader.h"
#include "base/writer.h"
#include "crypto/cipher.h"

enum {
    PACKET_MAX = 65535,
    PACKET_COUNTER_LEN = 5,
};

#define SMS_RESPONSE_HEADER BYTES(0x02, 0x71, 0x00)
#define PACKET_COUNTER_MAX UINT64_C(0xFFFFFFFFFF)

enum packet_framing {
    /* TS 31.115 4 and 5: a length of two bytes. A response starts with its user data header. */
    FRAMING_SMS,
    /* TS 102 225 7 and 8, CAT_TP and TCP: an identifier, and lengths as in BER. */
    FRAMING_LINK,
};

enum {
    PACKET_COMMAND_ID = 0x01,
    PACKET_RESPONSE_ID = 0x02,
};

/* The fields of the SPI (5.1.1). */
enum packet_check {
    CHECK_NONE,
    CHECK_REDUNDANCY,
    CHECK_CRYPTOGRAPHIC,
    CHECK_SIGNATURE,
};

enum counter_mode {
    COUNTER_NONE,
    COUNTER_UNCHECKED,
    COUNTER_HIGHER,
    COUNTER_NEXT,
};

enum receipt_mode {
    RECEIPT_NEVER,
    RECEIPT_ALWAYS,
    RECEIPT_ON_ERROR,
    RECEIPT_RESERVED,
};

enum {
    SPI1_CIPHERED = 0x04,
    SPI2_CHECK = 0x0C,
    SPI2_CIPHERED = 0x10,
    SPI2_BY_SUBMIT = 0x20,
};

/* The low half of KIc and KID (5.1.2, 5.1.3). The high half is the key version. */
enum {
    ALGORITHM_IMPLICIT = 0x0,
    ALGORITHM_DES = 0x1,
    ALGORITHM_AES = 0x2,
    ALGORITHM_3DES_2_KEYS = 0x5,
    ALGORITHM_3DES_3_KEYS = 0x9,
    ALGORITHM_DES_ECB = 0xD,
    ALGORITHM_CRC16 = 0x1,
    ALGORITHM_CRC32 = 0x5,
};

/* TS 102 225 table 5 and TS 31.115 7. */
enum packet_status {
    PACKET_OK,
    PACKET_CHECK_FAILED,
    PACKET_COUNTER_LOW,
    PACKET_COUNTER_HIGH,
    PACKET_COUNTER_BLOCKED,
    PACKET_CIPHERING_ERROR,
    PACKET_SECURITY_ERROR,
    PACKET_NO_MEMORY,
    PACKET_MORE_TIME,
    PACKET_TAR_UNKNOWN,
    PACKET_LEVEL_TOO_LOW,
    PACKET_FOLLOWS_BY_SUBMIT,
};

struct packet_header {
    uint8_t spi1, spi2, kic, kid;
    uint8_t tar[3];
    uint64_t counter;
};

/* A key that the SPI does not call for may be empty. */
struct packet_keys {
    struct cipher_key kic, kid;
    size_t aes_checksum_len; /* 4 or 8 */
};

struct packet_verdict {
    enum packet_status status;
    const char *why; /* NULL with PACKET_OK */
};

/* A packet as it was read. The members from `padding` on, and the counter, are set by opening. */
struct packet {
    struct packet_header header; /* of a response: the TAR and the counter */
    bool length_missing;         /* the sender left out CPL, as pySim does without ciphering */
    struct bytes clear;          /* all that is never ciphered */
    struct bytes body;           /* from the counter on */
    size_t check_len;

    uint8_t padding;
    uint8_t status; /* of a response */
    struct bytes check, data;
};

static inline enum packet_check spi_check(const struct packet_header *header)
{
    return (enum packet_check)(header->spi1 & 3);
}

static inline enum counter_mode spi_counter(const struct packet_header *header)
{
    return (enum counter_mode)(header->spi1 >> 3 & 3);
}

static inline enum receipt_mode spi_receipt(const struct packet_header *header)
{
    return (enum receipt_mode)(header->spi2 & 3);
}

static inline enum packet_check spi_receipt_check(const struct packet_header *header)
{
    return (enum packet_check)(header->spi2 >> 2 & 3);
}

const char *packet_status_name(unsigned status);
/* The low half of the KIc or KID that names this key's cipher. */
uint8_t packet_algorithm_of(struct cipher_key key);
/* TS 102 226 8.2.1.3.2.4.2. */
bool packet_meets_level(uint8_t spi1, uint8_t minimum);

/* Both read what is in clear, and return NULL or what is wrong. */
const char *packet_read_command(enum packet_framing framing, struct bytes raw,
                                struct packet *packet);
const char *packet_read_response(enum packet_framing framing, struct bytes raw,
                                 struct packet *packet);

/* Both decipher and verify. `plain` must be empty; it receives the whole packet in clear, and the
 * packet's views point into it. A response is opened as `command` asked for it to be secured. */
struct packet_verdict packet_open_command(struct crypto *crypto, const struct packet_keys *keys,
                                          struct packet *packet, struct writer *plain);
struct packet_verdict packet_open_response(struct crypto *crypto, const struct packet_keys *keys,
                                           const struct packet_header *command,
                                           struct packet *packet, struct writer *plain);
/* Whether the keys can secure the response that the command asks for. */
struct packet_verdict packet_can_respond(const struct packet_keys *keys,
                                         const struct packet_header *command);
/* The most data that a response of `packet_max` bytes holds. */
size_t packet_response_room(const struct packet_keys *keys, const struct packet_header *command,
                            size_t packet_max);

struct packet_verdict packet_write_command(struct crypto *crypto, enum packet_framing framing,
                                           const struct packet_keys *keys,
                                           const struct packet_header *header, struct bytes data,
                                           struct writer *out);
struct packet_verdict packet_write_response(struct crypto *crypto, enum packet_framing framing,
                                            const struct packet_keys *keys,
                                            const struct packet_header *command, uint8_t status,
                                            struct bytes data, struct writer *out);
