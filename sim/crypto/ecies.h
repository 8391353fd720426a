/* The protection schemes that conceal a subscriber's identity (TS 33.501 C.3). */
#pragma once

#include "base/writer.h"
#include "crypto/crypto.h"

enum {
    ECIES_PRIVATE_KEY_LEN = 32,
    ECIES_MAC_LEN = 8,
};

/* The values are the protection scheme identifiers of annex C.1. */
enum ecies_profile {
    ECIES_PROFILE_A = 1, /* X25519 */
    ECIES_PROFILE_B = 2, /* P-256; the home network's point may be compressed or not */
};

/* Of the ephemeral public key, which profile B always compresses. */
size_t ecies_public_key_len(enum ecies_profile profile);
MUST_CHECK bool ecies_new_key(struct crypto *crypto, enum ecies_profile profile,
                              uint8_t private_key[ECIES_PRIVATE_KEY_LEN]);

/* Appends the scheme output: the ephemeral public key, the cipher text and the MAC. An ephemeral
 * key serves once. */
MUST_CHECK bool ecies_conceal(struct crypto *crypto, enum ecies_profile profile,
                              struct bytes ephemeral_private_key, struct bytes home_public_key,
                              struct bytes plain, struct writer *out);
/* The home network's side. Fails if the MAC is wrong. */
MUST_CHECK bool ecies_reveal(struct crypto *crypto, enum ecies_profile profile,
                             struct bytes home_private_key, struct bytes scheme_output,
                             struct writer *out);
