#include "crypto/ec.h"
#include "crypto/rsa.h"
#include "tests/unit/crypto/fixture.h"

/* The key, and these results for the message "sample", come from the openssl program. */
static const char pkcs1_sha1_signature[] =
    "6830BCBB2F9C3DD94FB14DE9227B211BA32588AAECE63E4C03EF04E0499026DE0AD09C7BBD7350D6"
    "95A8EE04901CD7CC79B88230213C2B92CD1193550C65B2AFE5F636ADB27B6D059FE7F034C37EAD65"
    "0AC0F73FCD5336FF889C06B4CF3ACE10";
static const char pss_sha256_signature[] =
    "77467286EE5039D890F2E2DC9823CB6742ADF923D58E4750CAD2B2420E61B4EFC1F0A699E4FECE05"
    "175AC903F4AA6B34F64CB1B086FC430EA1CDB867C86428A08C3BDBEA2261E0D1FA4819EEA90C60DF"
    "D78CF9885516885A0556C4DBF62785C4";
static const char pkcs1_ciphered[] =
    "0BBB665830D6B0D19F30F9F8D3E9C0E7B2A9EC59CF0ECE3BAF3629482E0E5DD7ACB9A282E72425C9"
    "365AB1DA450A654B488C68F1D9EBD43190AE9C13D582164522D2C532AC5B19746ADC6741705A0615"
    "D128AF50C15A9E32C0056A81612631DA";
static const char oaep_ciphered[] =
    "31C0A07FC5ED5E6A536B061AFBD636F27036C2C6E399CB8D15BFE5BD23CB65A6EC1D9FFC4EAC63F7"
    "DE566873A9717D8060B47D3A1471B2CF9C889ADBE7FDECA998B580270275B3C7778DD9BBE5B8AEB7"
    "7771F823D29D91CF45B829DA7B9DA449";

static struct rsa_key whole_key(void)
{
    return (struct rsa_key){
        .n = unhex("D54DFE255B91E619F5F5E2C612308B747955C0B4072284B52B501948C0F45462"
                   "17B3451EC97DDD8874F65BBDED6833A4AD7E02C441906CF5FC88EB09F02ED55F"
                   "4ABD1828E80CA78405F0ABFC07316737C7268DB64819BD09B16071A74F971EB9"),
        .e = unhex("010001"),
        .d = unhex("480392E02DF02E0D69BAE01B1B1D04980836E95E5E624B07975DED8B60899CCB"
                   "9950CEEF3BFBA08567679D459C1768077D0EC478A77918F468828D36310277D7"
                   "915222EF4389890D1AA5C8C3E3C38F53CA726FF7E20E1E4DBFC52833FF75C661"),
        .p = unhex("F4B5B3B3FE865265E03902781BAB5CEF2AC07C8C67AC222460016829019ADD0D"
                   "AB6F78A33179C831E36C6D5B99ABD76D"),
        .q = unhex("DF255C6C0F4718ABD0CB69328946F2F1184EC0AA6D295326E9728BCB4971044E"
                   "5345AADB7B7257CAC0A9050BC73518FD"),
        .dp = unhex("A0E8D20FAB6FFBC28D9C2F2977584935E330CB352FFE9A3CBCFC6FD776FCB41A"
                    "86FE379F67AB229EDB62B2CE26D03E49"),
        .dq = unhex("568B9CFEE42604F18E7776037DAEA0C6D550A5F4F38595947FF24739BEF03065"
                    "5872AAC3996B4D957B8792477129ACD9"),
        .q_inverse = unhex("1C9AC359E086AD6B133B521B575A9824E2CC28D53730369D573084823624BEDA"
                           "1901D029BFD56E2CFA2A44A2895C4A99"),
    };
}

/* RFC 6979 A.2.5. */
#define P256_PRIVATE "C9AFA9D845BA75166B5C215767B1D6934E50C3DB36E89B127B8A622B120F6721"
#define P256_X "60FED4BA255A9D31C961EB74C6356D68C049B8923B61FA6CE669622E60F29FB6"
#define P256_Y "7903FE1008B8BC99A41AE9E95628BC64F2F1B20C2D7E9F5177A3C294D4462299"
#define P256_R "EFD48B2AACB6A8FD1140DD9CD45E81D69D2C877B56AAF991C34D0EA84EAF3716"
#define P256_S "F7CB1C942D657C41D436C7A1B6E29F65F3E900DBB9AFF4064DC4AB2F843ACDA8"

static struct bytes hash_of_sample(struct crypto *crypto, enum digest digest)
{
    struct writer *out = new_output();

    ck_assert(digest_of(crypto, digest, bytes_of_text("sample"), out));
    return writer_view(out);
}

TEST(rsa_signs_and_deciphers_with_each_form_of_private_key)
{
    struct crypto *crypto = crypto_new();
    struct rsa_key key = whole_key();
    const struct rsa_key forms[] = {
        key,
        {.n = key.n, .d = key.d},
        {.p = key.p, .q = key.q, .dp = key.dp, .dq = key.dq, .q_inverse = key.q_inverse},
    };
    struct writer *out = new_output();

    for (size_t i = 0; i < ARRAY_LEN(forms); i++) {
        ck_assert(rsa_sign(crypto, &forms[i], RSA_SIGN_PKCS1, DIGEST_SHA1,
                           hash_of_sample(crypto, DIGEST_SHA1), out));
        assert_output(out, pkcs1_sha1_signature);
        ck_assert(rsa_crypt(crypto, &forms[i], RSA_PRIVATE_DECRYPT, RSA_PAD_PKCS1,
                            unhex(pkcs1_ciphered), out));
        assert_output(out, "73616D706C65");
        ck_assert(rsa_crypt(crypto, &forms[i], RSA_PRIVATE_DECRYPT, RSA_PAD_OAEP,
                            unhex(oaep_ciphered), out));
        assert_output(out, "73616D706C65");
    }
    ck_assert(!rsa_crypt(crypto, &key, RSA_PRIVATE_DECRYPT, RSA_PAD_PKCS1,
                         unhex(pkcs1_sha1_signature), out));
    crypto_free(crypto);
}

TEST(rsa_takes_a_private_key_of_any_unknown_public_exponent)
{
    struct crypto *crypto = crypto_new();
    struct bytes hash = hash_of_sample(crypto, DIGEST_SHA1);
    struct rsa_new_key *made = test_alloc(sizeof(*made));
    struct writer *signature = new_output(), *padded = new_output(), *out = new_output();

    ck_assert(rsa_generate(crypto, 512, unhex("0123456789"), made));
    struct rsa_key bare = {.n = made->key.n, .d = made->key.d};

    ck_assert(rsa_sign(crypto, &bare, RSA_SIGN_PSS, DIGEST_SHA1, hash, signature));
    ck_assert(
        rsa_verify(crypto, &made->key, RSA_SIGN_PSS, DIGEST_SHA1, hash, writer_view(signature)));
    ck_assert(rsa_crypt(crypto, &bare, RSA_PRIVATE_ENCRYPT, RSA_PAD_PKCS1, hash, padded));
    ck_assert(
        rsa_crypt(crypto, &made->key, RSA_PUBLIC_DECRYPT, RSA_PAD_PKCS1, writer_view(padded), out));
    assert_output(out, to_hex(hash));
    ck_assert(!rsa_crypt(crypto, &bare, RSA_PRIVATE_DECRYPT, RSA_PAD_NONE, bare.n, out));
    crypto_free(crypto);
}

TEST(rsa_verifies_only_the_right_scheme_and_hash)
{
    struct crypto *crypto = crypto_new();
    struct rsa_key key = {.n = whole_key().n, .e = whole_key().e};
    struct bytes sha1 = hash_of_sample(crypto, DIGEST_SHA1);
    struct bytes sha256 = hash_of_sample(crypto, DIGEST_SHA256);
    struct bytes pss = unhex(pss_sha256_signature), pkcs1 = unhex(pkcs1_sha1_signature);
    struct writer *out = new_output();

    ck_assert(rsa_verify(crypto, &key, RSA_SIGN_PKCS1, DIGEST_SHA1, sha1, pkcs1));
    ck_assert(rsa_verify(crypto, &key, RSA_SIGN_PSS, DIGEST_SHA256, sha256, pss));
    ck_assert(!rsa_verify(crypto, &key, RSA_SIGN_PKCS1, DIGEST_SHA256, sha256, pss));
    ck_assert(
        !rsa_verify(crypto, &key, RSA_SIGN_PKCS1, DIGEST_SHA1, bytes_from(sha256, 12), pkcs1));
    ck_assert(!rsa_verify(crypto, &key, RSA_SIGN_PKCS1, DIGEST_SHA1, sha1, NO_BYTES));
    ck_assert(!rsa_verify(crypto, &(struct rsa_key){0}, RSA_SIGN_PKCS1, DIGEST_SHA1, sha1, pkcs1));
    ck_assert(!rsa_sign(crypto, &key, RSA_SIGN_PKCS1, DIGEST_SHA1, sha1, out));
    ck_assert(rsa_crypt(crypto, &key, RSA_PUBLIC_DECRYPT, RSA_PAD_NONE, pkcs1, out));
    assert_output(out,
                  test_format("0001FF * FF00 3021300906052B0E03021A05000414 %s", to_hex(sha1)));
    crypto_free(crypto);
}

TEST(rfc6979_a_2_5_ecdsa)
{
    struct crypto *crypto = crypto_new();
    struct bytes hash = hash_of_sample(crypto, DIGEST_SHA256);
    struct bytes point = unhex("04" P256_X P256_Y);
    struct writer *out = new_output();

    ck_assert(ec_public_key(EC_P256, unhex(P256_PRIVATE), false, out));
    assert_output(out, "04" P256_X P256_Y);
    ck_assert(ec_verify(crypto, EC_P256, point, hash, unhex(P256_R P256_S)));
    ck_assert(ec_verify(crypto, EC_P256, unhex("03" P256_X), hash, unhex(P256_R P256_S)));
    ck_assert(!ec_verify(crypto, EC_P256, point, hash, unhex(P256_S P256_R)));
    ck_assert(!ec_verify(crypto, EC_P256, point, hash, unhex(repeat("00", 64))));
    ck_assert(ec_signature_to_der(unhex(P256_R P256_S), out));
    assert_output(out, "3046 022100" P256_R "022100" P256_S);
    crypto_free(crypto);
}

TEST(points_and_scalars_off_the_curve_are_refused)
{
    struct crypto *crypto = crypto_new();
    struct writer *out = new_output();

    ck_assert(ec_point_valid(EC_P256, unhex("04" P256_X P256_Y)));
    ck_assert(!ec_point_valid(EC_P256, unhex("04" P256_Y P256_X)));
    ck_assert(!ec_point_valid(EC_P256, unhex("00")));
    ck_assert(!ec_agree(crypto, EC_P256, unhex(P256_PRIVATE), unhex("04" P256_Y P256_X), out));
    ck_assert(!ec_public_key(EC_P256, unhex("00"), false, out));
    ck_assert(!ec_public_key(EC_P256, unhex(repeat("FF", 32)), false, out));
    crypto_free(crypto);
}

LOOP_TEST(each_curve_signs_and_is_known_by_its_parameters, EC_CURVE_COUNT)
{
    struct crypto *crypto = crypto_new();
    struct bytes hash = hash_of_sample(crypto, DIGEST_SHA256);
    struct writer *secret = new_output(), *point = new_output(), *signature = new_output();
    struct bytes parameters[EC_PARAMETER_COUNT];
    enum ec_curve found;

    ck_assert(ec_generate(crypto, _i, secret));
    ck_assert(ec_public_key(_i, writer_view(secret), false, point));
    ck_assert(ec_sign(crypto, _i, writer_view(secret), hash, signature));
    ck_assert(ec_verify(crypto, _i, writer_view(point), hash, writer_view(signature)));
    for (enum ec_parameter which = 0; which < EC_PARAMETER_COUNT; which++) {
        struct writer *out = new_output();

        ck_assert(ec_parameter(_i, which, out));
        parameters[which] = writer_view(out);
    }
    ck_assert(ec_curve_of(parameters, &found) && (int)found == _i);
    parameters[EC_GENERATOR] = writer_view(point);
    ck_assert(!ec_curve_of(parameters, &found));
    crypto_free(crypto);
}

static struct bytes all_that_is_random(uint64_t seed)
{
    struct crypto *crypto = crypto_new();
    struct bytes hash = hash_of_sample(crypto, DIGEST_SHA1);
    struct rsa_new_key *made = test_alloc(sizeof(*made));
    struct writer *out = new_output();

    crypto_seed(crypto, seed);
    ck_assert(rsa_generate(crypto, 512, NO_BYTES, made));
    ck_assert(rsa_sign(crypto, &made->key, RSA_SIGN_PSS, DIGEST_SHA1, hash, out));
    ck_assert(rsa_verify(crypto, &made->key, RSA_SIGN_PSS, DIGEST_SHA1, hash, writer_view(out)));
    ck_assert(rsa_crypt(crypto, &made->key, RSA_PUBLIC_ENCRYPT, RSA_PAD_PKCS1, hash, out));
    ck_assert(ec_generate(crypto, EC_P256, out));
    ck_assert(ec_sign(crypto, EC_P256, unhex(P256_PRIVATE), hash, out));
    crypto_free(crypto);
    return writer_view(out);
}

TEST(a_seed_fixes_keys_salts_and_nonces)
{
    struct bytes first = all_that_is_random(1), other = all_that_is_random(2);

    assert_hex(all_that_is_random(1), to_hex(first));
    for (size_t at = 0; at < first.len; at += 32)
        ck_assert(!bytes_equal(bytes_slice(first, at, 32), bytes_slice(other, at, 32)));
}
