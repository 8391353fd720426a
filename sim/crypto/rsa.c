#include "crypto/rsa.h"

#include "crypto/internal.h"

#include <openssl/core_names.h>
#include <openssl/param_build.h>
#include <openssl/rsa.h>

enum part {
    N,
    E,
    D,
    P,
    Q,
    DP,
    DQ,
    Q_INVERSE,
    PART_COUNT,
};

static const struct {
    const char *name;
    size_t offset;
} parts[PART_COUNT] = {
    [N] = {OSSL_PKEY_PARAM_RSA_N, offsetof(struct rsa_key, n)},
    [E] = {OSSL_PKEY_PARAM_RSA_E, offsetof(struct rsa_key, e)},
    [D] = {OSSL_PKEY_PARAM_RSA_D, offsetof(struct rsa_key, d)},
    [P] = {OSSL_PKEY_PARAM_RSA_FACTOR1, offsetof(struct rsa_key, p)},
    [Q] = {OSSL_PKEY_PARAM_RSA_FACTOR2, offsetof(struct rsa_key, q)},
    [DP] = {OSSL_PKEY_PARAM_RSA_EXPONENT1, offsetof(struct rsa_key, dp)},
    [DQ] = {OSSL_PKEY_PARAM_RSA_EXPONENT2, offsetof(struct rsa_key, dq)},
    [Q_INVERSE] = {OSSL_PKEY_PARAM_RSA_COEFFICIENT1, offsetof(struct rsa_key, q_inverse)},
};

static struct bytes *part_of(struct rsa_key *key, enum part part)
{
    return (struct bytes *)((char *)key + parts[part].offset);
}

/* OpenSSL wants n, e and d beside the CRT values; cards keep only the latter. */
static bool complete_crt_key(BIGNUM *number[PART_COUNT], BN_CTX *scratch)
{
    BIGNUM *p_less_1 = BN_CTX_get(scratch);
    BIGNUM *totient = BN_CTX_get(scratch);

    for (enum part part = N; part <= D; part++)
        if (!number[part] && !(number[part] = BN_secure_new()))
            return false;
    return totient && BN_mul(number[N], number[P], number[Q], scratch) &&
           BN_sub(p_less_1, number[P], BN_value_one()) &&
           BN_sub(totient, number[Q], BN_value_one()) &&
           BN_mul(totient, totient, p_less_1, scratch) &&
           BN_mod_inverse(number[E], number[DP], p_less_1, scratch) &&
           BN_mod_inverse(number[D], number[E], totient, scratch);
}

/* Returns how many of the parts make the key; 0 when they make none. */
static size_t complete_private_key(BIGNUM *number[PART_COUNT])
{
    BN_CTX *scratch = BN_CTX_secure_new();
    size_t count = 0;

    if (!scratch)
        return 0;
    BN_CTX_start(scratch);
    if (number[P] && number[Q] && number[DP] && number[DQ] && number[Q_INVERSE])
        count = complete_crt_key(number, scratch) ? PART_COUNT : 0;
    else if (number[N] && number[D] && number[E])
        count = D + 1;
    BN_CTX_end(scratch);
    BN_CTX_free(scratch);
    return count;
}

static EVP_PKEY *build_key(OSSL_LIB_CTX *library, BIGNUM *number[PART_COUNT], size_t count)
{
    OSSL_PARAM_BLD *builder = OSSL_PARAM_BLD_new();
    bool ok = builder && count > 0 && number[N] && BN_num_bytes(number[N]) >= RSA_BITS_MIN / 8 &&
              BN_num_bytes(number[N]) <= RSA_LEN_MAX;

    for (size_t i = 0; ok && i < count; i++)
        ok = number[i] && OSSL_PARAM_BLD_push_BN(builder, parts[i].name, number[i]);
    if (ok)
        return pkey_build(library, "RSA", builder);
    OSSL_PARAM_BLD_free(builder);
    return NULL;
}

static EVP_PKEY_CTX *context_of(OSSL_LIB_CTX *library, struct rsa_key key, bool private)
{
    BIGNUM *number[PART_COUNT] = {NULL};
    EVP_PKEY *pkey;
    EVP_PKEY_CTX *context;

    /* A number may come with a leading 00; anything longer is no part of a key that we take. */
    for (enum part part = N; part < PART_COUNT; part++)
        if (part_of(&key, part)->len <= RSA_LEN_MAX + 1)
            number[part] = number_of(*part_of(&key, part));
    pkey = build_key(library, number, private ? complete_private_key(number) : E + 1);
    context = pkey ? EVP_PKEY_CTX_new_from_pkey(library, pkey, NULL) : NULL;
    EVP_PKEY_free(pkey);
    for (enum part part = N; part < PART_COUNT; part++)
        BN_clear_free(number[part]);
    return context;
}

static bool set_scheme(EVP_PKEY_CTX *context, enum rsa_signature scheme, enum digest digest)
{
    bool pss = scheme == RSA_SIGN_PSS;
    OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_SIGNATURE_PARAM_DIGEST, (char *)digest_name(digest),
                                         0),
        OSSL_PARAM_END,
    };

    return EVP_PKEY_CTX_set_rsa_padding(context, pss ? RSA_PKCS1_PSS_PADDING : RSA_PKCS1_PADDING) >
               0 &&
           EVP_PKEY_CTX_set_params(context, parameters) > 0 &&
           (!pss || EVP_PKEY_CTX_set_rsa_pss_saltlen(context, RSA_PSS_SALTLEN_DIGEST) > 0);
}

typedef int transform_fn(EVP_PKEY_CTX *context, unsigned char *out, size_t *out_len,
                         const unsigned char *in, size_t in_len);

static bool transform(transform_fn *run, EVP_PKEY_CTX *context, struct bytes input,
                      struct writer *out)
{
    uint8_t result[RSA_LEN_MAX];
    size_t len = sizeof(result);
    bool ok = run(context, result, &len, input.len ? input.ptr : result, input.len) == 1;

    if (ok)
        writer_bytes(out, bytes_view(result, len));
    wipe(result, sizeof(result));
    return ok && writer_ok(out);
}

/* OpenSSL wants e, which a card's private key lacks. For such a key it only pads and unpads, under
 * the exponent 1, and raise_to_d() does the rest. */
static bool lacks_e(const struct rsa_key *key)
{
    return key->d.len > 0 && key->e.len == 0 && key->p.len == 0;
}

static struct rsa_key padding_key(const struct rsa_key *key)
{
    static const uint8_t one[] = {1};

    return (struct rsa_key){.n = key->n, .e = BYTES_OF(one), .d = BYTES_OF(one)};
}

static bool raise_to_d(const struct rsa_key *key, struct bytes input, struct writer *out)
{
    BIGNUM *n = number_of(key->n), *d = number_of(key->d), *base = number_of(input);
    BIGNUM *power = BN_secure_new();
    BN_CTX *scratch = BN_CTX_secure_new();
    bool ok = n && d && base && power && scratch && BN_num_bytes(n) <= RSA_LEN_MAX &&
              BN_num_bytes(d) <= RSA_LEN_MAX && BN_cmp(base, n) < 0 &&
              BN_mod_exp_mont_consttime(power, base, d, n, scratch, NULL) &&
              number_write(out, power, (size_t)BN_num_bytes(n));

    BN_CTX_free(scratch);
    BN_clear_free(power);
    BN_clear_free(base);
    BN_clear_free(d);
    BN_free(n);
    return openssl_result(ok);
}

static bool sign(struct crypto *crypto, const struct rsa_key *key, enum rsa_signature scheme,
                 enum digest digest, struct bytes hash, struct writer *out)
{
    struct random_scope scope = {0};
    bool ok = scheme != RSA_SIGN_PSS || random_scope_open(crypto, &scope);
    EVP_PKEY_CTX *context = ok ? context_of(scope.library, *key, true) : NULL;

    ok = context && EVP_PKEY_sign_init(context) == 1 && set_scheme(context, scheme, digest) &&
         transform(EVP_PKEY_sign, context, hash, out);
    EVP_PKEY_CTX_free(context);
    random_scope_close(&scope);
    return openssl_result(ok);
}

bool rsa_sign(struct crypto *crypto, const struct rsa_key *key, enum rsa_signature scheme,
              enum digest digest, struct bytes hash, struct writer *out)
{
    struct rsa_key padder = padding_key(key);
    uint8_t buffer[RSA_LEN_MAX];
    struct writer padded = WRITER_OVER(buffer);

    if (!lacks_e(key))
        return sign(crypto, key, scheme, digest, hash, out);
    return sign(crypto, &padder, scheme, digest, hash, &padded) &&
           raise_to_d(key, writer_view(&padded), out);
}

bool rsa_verify(struct crypto *crypto, const struct rsa_key *key, enum rsa_signature scheme,
                enum digest digest, struct bytes hash, struct bytes signature)
{
    EVP_PKEY_CTX *context = digest_fetch(crypto, digest) ? context_of(NULL, *key, false) : NULL;
    bool ok = context && signature.len > 0 && EVP_PKEY_verify_init(context) == 1 &&
              set_scheme(context, scheme, digest) &&
              EVP_PKEY_verify(context, signature.ptr, signature.len, hash.ptr, hash.len) == 1;

    EVP_PKEY_CTX_free(context);
    return openssl_result(ok);
}

/* From 3.2 on OpenSSL answers bad PKCS #1 padding with random bytes, where a card refuses. Earlier
 * versions ignore the parameter. */
static bool refuse_bad_padding(EVP_PKEY_CTX *context)
{
    unsigned off = 0;
    OSSL_PARAM parameters[] = {OSSL_PARAM_uint("implicit-rejection", &off), OSSL_PARAM_END};

    return EVP_PKEY_CTX_set_params(context, parameters) > 0;
}

static bool operate(struct crypto *crypto, const struct rsa_key *key, enum rsa_operation operation,
                    enum rsa_padding padding, struct bytes input, struct writer *out)
{
    static const struct {
        int (*start)(EVP_PKEY_CTX *context);
        transform_fn *run;
        bool private;
    } operations[] = {
        [RSA_PUBLIC_ENCRYPT] = {EVP_PKEY_encrypt_init, EVP_PKEY_encrypt, false},
        [RSA_PRIVATE_DECRYPT] = {EVP_PKEY_decrypt_init, EVP_PKEY_decrypt, true},
        [RSA_PRIVATE_ENCRYPT] = {EVP_PKEY_sign_init, EVP_PKEY_sign, true},
        [RSA_PUBLIC_DECRYPT] = {EVP_PKEY_verify_recover_init, EVP_PKEY_verify_recover, false},
    };
    static const int paddings[] = {
        [RSA_PAD_NONE] = RSA_NO_PADDING,
        [RSA_PAD_PKCS1] = RSA_PKCS1_PADDING,
        [RSA_PAD_OAEP] = RSA_PKCS1_OAEP_PADDING,
        [RSA_PAD_OAEP_SHA256] = RSA_PKCS1_OAEP_PADDING,
    };
    struct random_scope scope = {0};
    bool randomised = operation == RSA_PUBLIC_ENCRYPT && padding != RSA_PAD_NONE;
    bool ok = !randomised || random_scope_open(crypto, &scope);
    EVP_PKEY_CTX *context =
        ok ? context_of(scope.library, *key, operations[operation].private) : NULL;

    ok = context && operations[operation].start(context) == 1 &&
         EVP_PKEY_CTX_set_rsa_padding(context, paddings[padding]) > 0 &&
         (padding != RSA_PAD_OAEP_SHA256 ||
          EVP_PKEY_CTX_set_rsa_oaep_md_name(context, "SHA256", NULL) > 0) &&
         refuse_bad_padding(context) && transform(operations[operation].run, context, input, out);
    EVP_PKEY_CTX_free(context);
    random_scope_close(&scope);
    return openssl_result(ok);
}

bool rsa_crypt(struct crypto *crypto, const struct rsa_key *key, enum rsa_operation operation,
               enum rsa_padding padding, struct bytes input, struct writer *out)
{
    struct rsa_key padder = padding_key(key);
    uint8_t buffer[RSA_LEN_MAX];
    struct writer padded = WRITER_OVER(buffer);
    bool ok;

    if (lacks_e(key) && operation == RSA_PRIVATE_ENCRYPT)
        ok = operate(crypto, &padder, operation, padding, input, &padded) &&
             raise_to_d(key, writer_view(&padded), out);
    else if (lacks_e(key) && operation == RSA_PRIVATE_DECRYPT)
        ok = raise_to_d(key, input, &padded) &&
             operate(crypto, &padder, operation, padding, writer_view(&padded), out);
    else
        ok = operate(crypto, key, operation, padding, input, out);
    wipe(buffer, sizeof(buffer));
    return ok;
}

static bool export_key(const EVP_PKEY *pkey, size_t modulus_len, struct rsa_new_key *made)
{
    struct writer memory = WRITER_OVER(made->memory);
    bool ok = true;

    for (enum part part = N; ok && part < PART_COUNT; part++) {
        BIGNUM *number = NULL;
        size_t start = memory.len;
        size_t len = part < P ? modulus_len : (modulus_len + 1) / 2;

        ok = EVP_PKEY_get_bn_param(pkey, parts[part].name, &number) == 1 &&
             number_write(&memory, number, part == E ? (size_t)BN_num_bytes(number) : len);
        *part_of(&made->key, part) = bytes_from(writer_view(&memory), start);
        BN_clear_free(number);
    }
    return ok;
}

bool rsa_generate(struct crypto *crypto, unsigned bits, struct bytes exponent,
                  struct rsa_new_key *made)
{
    struct random_scope scope = {0};
    BIGNUM *e = number_of(exponent.len ? exponent : BYTES(0x01, 0x00, 0x01));
    bool ok = bits >= RSA_BITS_MIN && bits <= RSA_BITS_MAX && e && BN_is_odd(e) && !BN_is_one(e) &&
              BN_num_bits(e) <= 64 && random_scope_open(crypto, &scope);
    EVP_PKEY_CTX *context = ok ? EVP_PKEY_CTX_new_from_name(scope.library, "RSA", NULL) : NULL;
    EVP_PKEY *pkey = NULL;

    ok = context && EVP_PKEY_keygen_init(context) == 1 &&
         EVP_PKEY_CTX_set_rsa_keygen_bits(context, (int)bits) > 0 &&
         EVP_PKEY_CTX_set1_rsa_keygen_pubexp(context, e) > 0 &&
         EVP_PKEY_generate(context, &pkey) == 1 && export_key(pkey, (bits + 7) / 8, made);
    EVP_PKEY_free(pkey);
    EVP_PKEY_CTX_free(context);
    BN_free(e);
    random_scope_close(&scope);
    return openssl_result(ok);
}
