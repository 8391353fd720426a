/* Elliptic curves over prime fields. A private key is a big-endian number and a public key is a
 * point as in SEC 1 2.3.3, compressed or not. */
#pragma once

#include "crypto/digest.h"

enum {
    EC_LEN_MAX = 66,
    EC_POINT_MAX = 1 + 2 * EC_LEN_MAX,
};

/* The first values are the key parameter references of GP 2.3.1 table B-2. */
enum ec_curve {
    EC_P256,
    EC_P384,
    EC_P521,
    EC_BRAINPOOL_P256R1,
    EC_BRAINPOOL_P256T1,
    EC_BRAINPOOL_P384R1,
    EC_BRAINPOOL_P384T1,
    EC_BRAINPOOL_P512R1,
    EC_BRAINPOOL_P512T1,
    EC_GP_CURVE_COUNT,
    EC_P192 = EC_GP_CURVE_COUNT,
    EC_P224,
    EC_SECP192K1,
    EC_SECP256K1,
    EC_BRAINPOOL_P192R1,
    EC_BRAINPOOL_P224R1,
    EC_BRAINPOOL_P320R1,
    EC_CURVE_COUNT,
};

/* The length of a private key, of a coordinate and of half a signature. */
size_t ec_len(enum ec_curve curve);

/* y^2 = x^3 + ax + b modulo `prime`; the generator is a point. All cofactors are 1. */
enum ec_parameter {
    EC_PRIME,
    EC_A,
    EC_B,
    EC_GENERATOR,
    EC_ORDER,
    EC_PARAMETER_COUNT,
};

MUST_CHECK bool ec_parameter(enum ec_curve curve, enum ec_parameter which, struct writer *out);
/* Finds the curve that has these parameters. */
MUST_CHECK bool ec_curve_of(const struct bytes parameters[EC_PARAMETER_COUNT],
                            enum ec_curve *curve);

MUST_CHECK bool ec_generate(struct crypto *crypto, enum ec_curve curve, struct writer *private_key);
MUST_CHECK bool ec_public_key(enum ec_curve curve, struct bytes private_key, bool compressed,
                              struct writer *out);
bool ec_point_valid(enum ec_curve curve, struct bytes point);

/* ECDSA over a hash that the caller has computed. A signature is r and s, each of ec_len(). */
MUST_CHECK bool ec_sign(struct crypto *crypto, enum ec_curve curve, struct bytes private_key,
                        struct bytes hash, struct writer *out);
MUST_CHECK bool ec_verify(struct crypto *crypto, enum ec_curve curve, struct bytes public_key,
                          struct bytes hash, struct bytes signature);
/* Between that form and the SEQUENCE of two INTEGERs of X9.62. */
MUST_CHECK bool ec_signature_to_der(struct bytes signature, struct writer *out);
MUST_CHECK bool ec_signature_from_der(enum ec_curve curve, struct bytes der, struct writer *out);

/* ECDH: the x coordinate of the shared point. */
MUST_CHECK bool ec_agree(struct crypto *crypto, enum ec_curve curve, struct bytes private_key,
                         struct bytes public_key, struct writer *out);
/* The whole of that point, uncompressed. */
MUST_CHECK bool ec_multiply(enum ec_curve curve, struct bytes private_key, struct bytes point,
                            struct writer *out);
