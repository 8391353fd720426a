/* A card's own cryptographic context: its random numbers, and the OpenSSL objects that it keeps
 * so as not to fetch them for each command. */
#pragma once

#include "base/bytes.h"

struct crypto;

/* Touches OpenSSL only when first used, since starting it takes milliseconds. */
struct crypto *crypto_new(void);
void crypto_free(struct crypto *crypto);

/* From here on the random numbers depend on the seed alone. */
void crypto_seed(struct crypto *crypto, uint64_t seed);
MUST_CHECK bool crypto_random(struct crypto *crypto, uint8_t *out, size_t len);
