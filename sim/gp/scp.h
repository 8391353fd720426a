/* The arithmetic of SCP02 (GlobalPlatform 2.3.1 appendix E) and SCP03 (Amendment D), which is the
 * same for the card and for the host. */
#pragma once

#include "base/apdu.h"
#include "base/sw.h"
#include "crypto/cipher.h"

enum {
    SCP02 = 0x02,
    SCP03 = 0x03,

    /* Bits of the option "i". S16 is from Amendment D 1.2, by way of pySim and GlobalPlatformPro.
     */
    SCP02_PSEUDO_RANDOM = 0x40,
    SCP03_S16 = 0x01,
    SCP03_PSEUDO_RANDOM = 0x10,
    SCP03_R_MAC = 0x20,
    SCP03_R_ENCRYPTION = 0x40,

    SCP_S8 = 8,
    SCP_S16 = 16,
    SCP_DIVERSIFICATION_LEN = 10,
};

enum {
    INS_INITIALIZE_UPDATE = 0x50,
    INS_END_R_MAC_SESSION = 0x78,
    INS_BEGIN_R_MAC_SESSION = 0x7A,
    INS_EXTERNAL_AUTHENTICATE = 0x82,
    INS_GET_DATA_ODD = 0xCB,
    INS_PUT_KEY = 0xD8,
    INS_STORE_DATA = 0xE2,
    INS_DELETE = 0xE4,
    INS_INSTALL = 0xE6,
    INS_LOAD = 0xE8,
    INS_SET_STATUS = 0xF0,
    INS_GET_STATUS = 0xF2,
};

/* DES keys make it SCP02, and AES keys SCP03. */
struct scp_keys {
    enum cipher_kind kind;
    struct bytes enc, mac, dek;
};

struct scp_key {
    uint8_t value[CIPHER_KEY_MAX];
    size_t len;
};

/* One session. Wipe it when done. */
struct scp {
    struct crypto *crypto;
    uint8_t protocol;
    size_t mac_len; /* of challenges and cryptograms too */
    struct scp_key enc, mac, response_mac, dek;
    uint8_t card_cryptogram[SCP_S16], host_cryptogram[SCP_S16];
    uint8_t chain[AES_BLOCK];          /* the whole of the last C-MAC */
    uint8_t response_chain[DES_BLOCK]; /* SCP02: the last R-MAC */
    uint64_t commands;                 /* how many C-MACs there have been */
};

/* In SCP02 a card challenge starts with the sequence counter. */
MUST_CHECK bool scp_pseudo_random_challenge(struct crypto *crypto, const struct scp_keys *keys,
                                            uint32_t counter, struct bytes aid, size_t len,
                                            struct writer *out);
/* Derives the session keys and both cryptograms. */
MUST_CHECK bool scp_start(struct scp *scp, struct crypto *crypto, const struct scp_keys *keys,
                          struct bytes host_challenge, struct bytes card_challenge);

/* Moves the chain on; its first `mac_len` bytes are then the C-MAC. SCP02 takes the data in clear,
 * and SCP03 as it is sent. */
MUST_CHECK bool scp_chain_command(struct scp *scp, const struct apdu *apdu);
/* The padded data field of the command that is `number` after EXTERNAL AUTHENTICATE. */
MUST_CHECK bool scp_crypt_command(const struct scp *scp, enum cipher_direction direction,
                                  uint64_t number, struct bytes data, struct writer *out);

/* SCP03: the padded data field of the response to the last command. */
MUST_CHECK bool scp03_crypt_response(const struct scp *scp, enum cipher_direction direction,
                                     struct bytes data, struct writer *out);
MUST_CHECK bool scp03_response_mac(const struct scp *scp, struct bytes data, sw_t sw,
                                   uint8_t mac[AES_BLOCK]);
/* SCP02: moves `response_chain` on. `command` is the clear header, Lc and data. */
MUST_CHECK bool scp02_chain_response(struct scp *scp, struct bytes command, struct bytes data,
                                     sw_t sw);

/* Keys and other secrets: ECB under DES, CBC from zero under AES (E.4.7, Amendment D 6.2.8, TS 102
 * 226 8.2.1.5). */
MUST_CHECK bool scp_crypt_secret(struct crypto *crypto, struct cipher_key dek,
                                 enum cipher_direction direction, struct bytes data,
                                 struct writer *out);
struct cipher_key scp_dek(const struct scp *scp);

/* The length that a MAC or a token covers: three bytes beyond 255 (11.1.5.1, C.4). */
void scp_write_length(struct writer *out, size_t len);
