#include "crypto/internal.h"

#include <limits.h>
#include <openssl/core_names.h>
#include <openssl/hmac.h>
#include <openssl/kdf.h>

static const struct {
    const char *name;
    size_t len;
} digests[DIGEST_COUNT] = {
    [DIGEST_MD5] = {"MD5", 16},
    [DIGEST_SHA1] = {"SHA1", 20},
    [DIGEST_SHA224] = {"SHA224", 28},
    [DIGEST_SHA256] = {"SHA256", 32},
    [DIGEST_SHA384] = {"SHA384", 48},
    [DIGEST_SHA512] = {"SHA512", 64},
    [DIGEST_RIPEMD160] = {"RIPEMD160", 20},
    [DIGEST_SHA3_224] = {"SHA3-224", 28},
    [DIGEST_SHA3_256] = {"SHA3-256", 32},
    [DIGEST_SHA3_384] = {"SHA3-384", 48},
    [DIGEST_SHA3_512] = {"SHA3-512", 64},
};

size_t digest_len(enum digest digest)
{
    return digests[digest].len;
}

const char *digest_name(enum digest digest)
{
    return digests[digest].name;
}

const EVP_MD *digest_fetch(struct crypto *crypto, enum digest digest)
{
    if (!crypto->digests[digest])
        crypto->digests[digest] = EVP_MD_fetch(NULL, digest_name(digest), NULL);
    return crypto->digests[digest];
}

bool digest_of(struct crypto *crypto, enum digest digest, struct bytes data, struct writer *out)
{
    const EVP_MD *method = digest_fetch(crypto, digest);
    uint8_t *room = writer_reserve(out, digest_len(digest));

    return method && room && EVP_Digest(data.ptr, data.len, room, NULL, method, NULL) == 1;
}

bool digest_hmac(struct crypto *crypto, enum digest digest, struct bytes key, struct bytes data,
                 struct writer *out)
{
    const EVP_MD *method = digest_fetch(crypto, digest);
    uint8_t *room = writer_reserve(out, digest_len(digest));

    return method && room && key.len <= INT_MAX &&
           HMAC(method, key.len ? (const void *)key.ptr : "", (int)key.len, data.ptr, data.len,
                room, NULL);
}

bool digest_x963_kdf(struct crypto *crypto, enum digest digest, struct bytes secret,
                     struct bytes shared_info, size_t len, struct writer *out)
{
    EVP_KDF *kdf = digest_fetch(crypto, digest) ? EVP_KDF_fetch(NULL, "X963KDF", NULL) : NULL;
    EVP_KDF_CTX *context = kdf ? EVP_KDF_CTX_new(kdf) : NULL;
    uint8_t *room = writer_reserve(out, len);
    OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, (char *)digest_name(digest), 0),
        OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_KEY, (void *)secret.ptr, secret.len),
        OSSL_PARAM_END,
        OSSL_PARAM_END,
    };
    bool ok;

    if (shared_info.len > 0)
        parameters[2] = OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_INFO,
                                                          (void *)shared_info.ptr, shared_info.len);
    ok = context && room && EVP_KDF_derive(context, room, len, parameters) == 1;
    EVP_KDF_CTX_free(context);
    EVP_KDF_free(kdf);
    return openssl_result(ok);
}

/* Least significant bit first, so the polynomials are reflected. */
static uint32_t crc(uint32_t remainder, uint32_t polynomial, struct bytes data)
{
    for (size_t i = 0; i < data.len; i++) {
        remainder ^= data.ptr[i];
        for (int bit = 0; bit < 8; bit++)
            remainder = remainder >> 1 ^ (remainder & 1 ? polynomial : 0);
    }
    return remainder;
}

uint16_t checksum_crc16(uint16_t so_far, struct bytes data)
{
    return (uint16_t)~crc((uint16_t)~so_far, 0x8408, data);
}

uint32_t checksum_crc32(uint32_t so_far, struct bytes data)
{
    return ~crc(~so_far, 0xEDB88320, data);
}

uint16_t checksum_crc16_unreflected(uint16_t so_far, struct bytes data)
{
    uint16_t remainder = ~so_far;

    for (size_t i = 0; i < data.len; i++) {
        remainder ^= data.ptr[i] << 8;
        for (int bit = 0; bit < 8; bit++)
            remainder = remainder << 1 ^ (remainder & 0x8000 ? 0x1021 : 0);
    }
    return ~remainder;
}
