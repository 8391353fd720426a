/* Block ciphers, their padding and their MACs.
 *
 * Here and in the other headers of this folder, results are appended to a writer, which must not
 * hold the input. False means a wrong length, a full writer or a failure inside OpenSSL. */
#pragma once

#include "base/writer.h"
#include "crypto/crypto.h"

enum {
    DES_BLOCK = 8,
    AES_BLOCK = 16,
    CIPHER_BLOCK_MAX = 16,
    CIPHER_KEY_MAX = 32,
    KEY_CHECK_LEN = 3,
};

enum cipher_kind {
    CIPHER_DES, /* by the key's length: 8 is DES, 16 two-key and 24 three-key 3DES */
    CIPHER_AES, /* 16, 24 or 32 */
};

enum cipher_direction {
    CIPHER_DECRYPT,
    CIPHER_ENCRYPT,
};

struct cipher_key {
    enum cipher_kind kind;
    struct bytes value;
};

static inline struct cipher_key des_key(struct bytes value)
{
    return (struct cipher_key){CIPHER_DES, value};
}

static inline struct cipher_key aes_key(struct bytes value)
{
    return (struct cipher_key){CIPHER_AES, value};
}

static inline size_t cipher_block_len(enum cipher_kind kind)
{
    return kind == CIPHER_DES ? DES_BLOCK : AES_BLOCK;
}

bool cipher_key_valid(struct cipher_key key);

/* The input is whole blocks, or nothing. An IV is one block, or NO_BYTES for zeros. */
MUST_CHECK bool cipher_ecb(struct crypto *crypto, struct cipher_key key,
                           enum cipher_direction direction, struct bytes input, struct writer *out);
MUST_CHECK bool cipher_cbc(struct crypto *crypto, struct cipher_key key,
                           enum cipher_direction direction, struct bytes iv, struct bytes input,
                           struct writer *out);

/* The first bytes of a block of 00 (DES) or 01 (AES) enciphered (GP 2.3.1 B.6). */
MUST_CHECK bool cipher_key_check(struct crypto *crypto, struct cipher_key key,
                                 uint8_t check[KEY_CHECK_LEN]);

enum padding {
    PADDING_NONE,
    PADDING_ZEROS, /* ISO/IEC 9797-1 method 1: 00s if needed; no data becomes one block */
    PADDING_80,    /* ISO/IEC 9797-1 method 2: always 80, then 00s */
    PADDING_PKCS5, /* RFC 8018 6.1.1: n bytes of value n */
};

/* Appends what pads `data_len` bytes to whole blocks. */
void padding_add(struct writer *out, enum padding padding, size_t block_len, size_t data_len);
/* False when the last block holds no such padding. Zeros are left: they look like data. */
MUST_CHECK bool padding_remove(enum padding padding, size_t block_len, struct bytes *data);

/* Each MAC fills one block of the key's cipher; callers take the leftmost bytes that they need. */

/* ISO/IEC 9797-1 algorithm 1: the last block of CBC. GP's "full triple DES MAC". */
MUST_CHECK bool mac_cbc(struct crypto *crypto, struct cipher_key key, struct bytes iv,
                        enum padding padding, struct bytes data, uint8_t *mac);
/* ISO/IEC 9797-1 algorithm 3: single DES, then 3DES on the last block. The key has 16 or 24 bytes.
 */
MUST_CHECK bool mac_retail(struct crypto *crypto, struct bytes key, struct bytes iv,
                           enum padding padding, struct bytes data, uint8_t mac[DES_BLOCK]);
/* NIST SP 800-38B, with AES. */
MUST_CHECK bool mac_cmac(struct crypto *crypto, struct bytes key, struct bytes data,
                         uint8_t mac[AES_BLOCK]);
/* The same over several runs of bytes, as if joined. */
MUST_CHECK bool mac_cmac_parts(struct crypto *crypto, struct bytes key, const struct bytes *parts,
                               size_t count, uint8_t mac[AES_BLOCK]);
