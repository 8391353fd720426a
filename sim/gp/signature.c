/* The signatures of DAPs, tokens and receipts, in the scheme that the key's type implies (C.3). */
#include "crypto/ec.h"
#include "crypto/rsa.h"
#include "gp/internal.h"

enum {
    RSA_SCHEME_1_MAX = 128 /* B.3.1 */
};

static struct bytes component(struct bytes components, uint8_t type)
{
    struct bytes value = NO_BYTES;

    (void)key_component(components, type, &value);
    return value;
}

static size_t rsa_len(const struct rsa_key *rsa)
{
    return rsa->n.len > 0 ? rsa->n.len : 2 * bytes_without_leading_zeros(rsa->p).len;
}

/* Tables 11-75 to 11-77. */
bool key_as_rsa(struct bytes components, struct rsa_key *rsa)
{
    bool crt;

    *rsa = (struct rsa_key){
        .n = component(components, KEY_RSA_MODULUS),
        .e = component(components, KEY_RSA_EXPONENT),
        .d = component(components, KEY_RSA_PRIVATE_EXPONENT),
        .p = component(components, KEY_RSA_P),
        .q = component(components, KEY_RSA_Q),
        .dp = component(components, KEY_RSA_DP),
        .dq = component(components, KEY_RSA_DQ),
        .q_inverse = component(components, KEY_RSA_Q_INVERSE),
    };
    if (rsa->n.len == 0)
        rsa->n = component(components, KEY_RSA_SECRET_MODULUS);
    rsa->n = bytes_without_leading_zeros(rsa->n);
    crt = rsa->p.len && rsa->q.len && rsa->dp.len && rsa->dq.len && rsa->q_inverse.len;
    return (crt || (rsa->n.len > 0 && (rsa->e.len > 0 || rsa->d.len > 0))) &&
           rsa_len(rsa) >= RSA_BITS_MIN / 8 && rsa_len(rsa) <= RSA_LEN_MAX;
}

/* By reference (table B-2), or by the parameters of a curve that the card knows. */
static bool key_curve(struct bytes components, enum ec_curve *curve)
{
    struct bytes parameters[EC_PARAMETER_COUNT];
    struct bytes reference;

    if (key_component(components, KEY_EC_CURVE, &reference)) {
        *curve = (enum ec_curve)bytes_at(reference, 0);
        return reference.len == 1 && *curve < EC_GP_CURVE_COUNT;
    }
    for (unsigned i = 0; i < EC_PARAMETER_COUNT; i++)
        parameters[i] = component(components, (uint8_t)(KEY_EC_PRIME + i));
    return parameters[EC_PRIME].len > 0 && ec_curve_of(parameters, curve) &&
           *curve < EC_GP_CURVE_COUNT;
}

bool asymmetric_key_valid(struct bytes components)
{
    struct reader list = reader_of(components);
    struct rsa_key rsa;
    enum ec_curve curve;
    struct bytes value;
    uint8_t type;

    while (key_next_component(&list, &type, &value))
        continue;
    if (!reader_ok(&list))
        return false;
    if (key_as_rsa(components, &rsa))
        return true;
    if (!key_curve(components, &curve))
        return false;
    if (key_component(components, KEY_EC_PUBLIC, &value))
        return ec_point_valid(curve, value);
    value = component(components, KEY_EC_PRIVATE);
    return value.len == ec_len(curve) && !bytes_all(value, 0);
}

/* B.3 and table B-3. */
enum digest signature_digest(const struct key *key)
{
    struct rsa_key rsa;
    enum ec_curve curve;

    if (key_type_is_secret(key->type))
        return DIGEST_SHA1;
    if (key_as_rsa(blob_view(key->value), &rsa))
        return rsa_len(&rsa) <= RSA_SCHEME_1_MAX ? DIGEST_SHA1 : DIGEST_SHA256;
    if (!key_curve(blob_view(key->value), &curve) || ec_len(curve) < digest_len(DIGEST_SHA384))
        return DIGEST_SHA256;
    return ec_len(curve) < digest_len(DIGEST_SHA512) ? DIGEST_SHA384 : DIGEST_SHA512;
}

static enum rsa_signature rsa_scheme(enum digest digest)
{
    return digest == DIGEST_SHA1 ? RSA_SIGN_PKCS1 : RSA_SIGN_PSS;
}

static bool make_mac(struct gp *gp, const struct key *key, struct bytes message, struct writer *out)
{
    struct cipher_key cipher;
    uint8_t *mac;

    if (!key_as_cipher(key, &cipher))
        return false;
    mac = writer_reserve(out, cipher_block_len(cipher.kind));
    if (mac && cipher.kind == CIPHER_DES)
        return mac_retail(gp->crypto, cipher.value, NO_BYTES, PADDING_80, message, mac);
    return mac && mac_cmac(gp->crypto, cipher.value, message, mac);
}

bool signature_verify(struct gp *gp, const struct key *key, struct bytes message,
                      struct bytes signature)
{
    struct bytes components = blob_view(key->value);
    enum digest digest = signature_digest(key);
    uint8_t buffer[DIGEST_MAX];
    struct writer computed = WRITER_OVER(buffer);
    struct rsa_key rsa;
    enum ec_curve curve;

    if (key_type_is_secret(key->type))
        return make_mac(gp, key, message, &computed) &&
               bytes_equal_secret(writer_view(&computed), signature);
    if (!digest_of(gp->crypto, digest, message, &computed))
        return false;
    if (key_as_rsa(components, &rsa))
        return rsa_verify(gp->crypto, &rsa, rsa_scheme(digest), digest, writer_view(&computed),
                          signature);
    return key_curve(components, &curve) &&
           ec_verify(gp->crypto, curve, component(components, KEY_EC_PUBLIC),
                     writer_view(&computed), signature);
}

bool signature_make(struct gp *gp, const struct key *key, struct bytes message, struct writer *out)
{
    struct bytes components = blob_view(key->value);
    enum digest digest = signature_digest(key);
    uint8_t buffer[DIGEST_MAX];
    struct writer hash = WRITER_OVER(buffer);
    struct rsa_key rsa;
    enum ec_curve curve;

    if (key_type_is_secret(key->type))
        return make_mac(gp, key, message, out);
    if (!digest_of(gp->crypto, digest, message, &hash))
        return false;
    if (key_as_rsa(components, &rsa))
        return rsa_sign(gp->crypto, &rsa, rsa_scheme(digest), digest, writer_view(&hash), out);
    return key_curve(components, &curve) &&
           ec_sign(gp->crypto, curve, component(components, KEY_EC_PRIVATE), writer_view(&hash),
                   out);
}
