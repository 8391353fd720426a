/* RSA (RFC 8017) on keys given as big-endian numbers. Signatures are made and checked over a hash
 * that the caller has computed with digest_of(). */
#pragma once

#include "crypto/digest.h"

enum {
    RSA_BITS_MIN = 512,
    RSA_BITS_MAX = 4096,
    RSA_LEN_MAX = RSA_BITS_MAX / 8,
};

/* A public key has n and e. A private key has the five CRT values, or n and d. */
struct rsa_key {
    struct bytes n, e, d;
    struct bytes p, q, dp, dq, q_inverse;
};

enum rsa_signature {
    RSA_SIGN_PKCS1,
    RSA_SIGN_PSS, /* MGF1 with the same digest, and a salt of the digest's length */
};

enum rsa_padding {
    RSA_PAD_NONE,
    RSA_PAD_PKCS1,
    RSA_PAD_OAEP, /* SHA-1, no label */
    RSA_PAD_OAEP_SHA256,
};

MUST_CHECK bool rsa_sign(struct crypto *crypto, const struct rsa_key *key,
                         enum rsa_signature scheme, enum digest digest, struct bytes hash,
                         struct writer *out);
MUST_CHECK bool rsa_verify(struct crypto *crypto, const struct rsa_key *key,
                           enum rsa_signature scheme, enum digest digest, struct bytes hash,
                           struct bytes signature);

enum rsa_operation {
    RSA_PUBLIC_ENCRYPT,
    RSA_PRIVATE_DECRYPT,
    RSA_PRIVATE_ENCRYPT, /* the padding of a signature (block type 1), with no DigestInfo */
    RSA_PUBLIC_DECRYPT,
};

MUST_CHECK bool rsa_crypt(struct crypto *crypto, const struct rsa_key *key,
                          enum rsa_operation operation, enum rsa_padding padding,
                          struct bytes input, struct writer *out);

/* A whole key and the memory that it points into; wipe() it after use. */
struct rsa_new_key {
    struct rsa_key key;
    uint8_t memory[3 * RSA_LEN_MAX + 5 * (RSA_LEN_MAX / 2)];
};

/* Without an exponent, 65537. n and d get the modulus's length, the CRT values half of it. */
MUST_CHECK bool rsa_generate(struct crypto *crypto, unsigned bits, struct bytes exponent,
                             struct rsa_new_key *made);
