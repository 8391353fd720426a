/* Digests, what is built on them, and checksums. */
#pragma once

#include "base/writer.h"
#include "crypto/crypto.h"

enum {
    DIGEST_MAX = 64
};

enum digest {
    DIGEST_MD5,
    DIGEST_SHA1,
    DIGEST_SHA224,
    DIGEST_SHA256,
    DIGEST_SHA384,
    DIGEST_SHA512,
    DIGEST_RIPEMD160,
    DIGEST_SHA3_224,
    DIGEST_SHA3_256,
    DIGEST_SHA3_384,
    DIGEST_SHA3_512,
    DIGEST_COUNT,
};

size_t digest_len(enum digest digest);
MUST_CHECK bool digest_of(struct crypto *crypto, enum digest digest, struct bytes data,
                          struct writer *out);
MUST_CHECK bool digest_hmac(struct crypto *crypto, enum digest digest, struct bytes key,
                            struct bytes data, struct writer *out);
/* `len` bytes by ANSI X9.63 (SEC 1 3.6.1), which BSI TR-03111 and GP Amendment A use too. */
MUST_CHECK bool digest_x963_kdf(struct crypto *crypto, enum digest digest, struct bytes secret,
                                struct bytes shared_info, size_t len, struct writer *out);

/* The checksums of ISO/IEC 13239 (X.25 and IEEE 802.3; TS 102 225 5.1.3.2). `so_far` is 0, or the
 * checksum of the bytes before these. */
uint16_t checksum_crc16(uint16_t so_far, struct bytes data);
uint32_t checksum_crc32(uint32_t so_far, struct bytes data);
/* The first with each byte's most significant bit first, as Java Card has it. */
uint16_t checksum_crc16_unreflected(uint16_t so_far, struct bytes data);
