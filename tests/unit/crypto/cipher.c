#include "crypto/cipher.h"

#include "crypto/digest.h"
#include "tests/unit/crypto/fixture.h"

#define NIST_KEY "2B7E151628AED2A6ABF7158809CF4F3C"
#define NIST_KEY_256 "603DEB1015CA71BE2B73AEF0857D77811F352C073B6108D72D9810A30914DFF4"
#define NIST_BLOCK_1 "6BC1BEE22E409F96E93D7E117393172A"
#define NIST_BLOCK_2 "AE2D8A571E03AC9C9EB76FAC45AF8E51"
#define COUNTING "000102030405060708090A0B0C0D0E0F"
#define GP_KEY "404142434445464748494A4B4C4D4E4F"

/* FIPS 197 appendix C, FIPS 81 tables B1 and C1, SP 800-67 appendix B and SP 800-38A F.2.1. */
static const struct {
    enum cipher_kind kind;
    const char *key, *iv, *plain, *ciphered;
} vectors[] = {
    {CIPHER_AES, COUNTING, NULL, "00112233445566778899AABBCCDDEEFF",
     "69C4E0D86A7B0430D8CDB78070B4C55A"},
    {CIPHER_AES, COUNTING "1011121314151617", NULL, "00112233445566778899AABBCCDDEEFF",
     "DDA97CA4864CDFE06EAF70A0EC0D7191"},
    {CIPHER_AES, COUNTING "101112131415161718191A1B1C1D1E1F", NULL,
     "00112233445566778899AABBCCDDEEFF", "8EA2B7CA516745BFEAFC49904B496089"},
    {CIPHER_AES, NIST_KEY, COUNTING, NIST_BLOCK_1 NIST_BLOCK_2,
     "7649ABAC8119B246CEE98E9B12E9197D5086CB9B507219EE95DB113A917678B2"},
    {CIPHER_DES, "0123456789ABCDEF", NULL, "4E6F772069732074", "3FA40E8A984D4815"},
    {CIPHER_DES, "0123456789ABCDEF", "1234567890ABCDEF", "4E6F77206973207468652074696D6520",
     "E5C7CDDE872BF27C43E934008C389C0F"},
    {CIPHER_DES, "0123456789ABCDEF23456789ABCDEF01456789ABCDEF0123", NULL, "5468652071756663",
     "A826FD8CE53B855F"},
};

static bool run_vector(struct crypto *crypto, size_t index, enum cipher_direction direction,
                       const char *input, struct writer *out)
{
    struct cipher_key key = {vectors[index].kind, unhex(vectors[index].key)};

    if (vectors[index].iv)
        return cipher_cbc(crypto, key, direction, unhex(vectors[index].iv), unhex(input), out);
    return cipher_ecb(crypto, key, direction, unhex(input), out);
}

/* Each twice on one context, so that no cached key, direction or chain carries over. */
TEST(block_ciphers_give_the_published_vectors)
{
    struct crypto *crypto = crypto_new();
    struct writer *out = new_output();

    for (size_t step = 0; step < 4 * ARRAY_LEN(vectors); step++) {
        size_t i = step / 4;
        bool encrypts = step % 4 < 2;

        ck_assert(run_vector(crypto, i, encrypts ? CIPHER_ENCRYPT : CIPHER_DECRYPT,
                             encrypts ? vectors[i].plain : vectors[i].ciphered, out));
        assert_output(out, encrypts ? vectors[i].ciphered : vectors[i].plain);
    }
    crypto_free(crypto);
}

TEST(wrong_lengths_are_refused)
{
    struct crypto *crypto = crypto_new();
    struct cipher_key key = aes_key(unhex(COUNTING));
    struct writer *out = new_output();
    uint8_t block[AES_BLOCK];
    struct writer small = writer_over(block, AES_BLOCK - 1);

    ck_assert(!cipher_ecb(crypto, aes_key(unhex(repeat("00", 8))), CIPHER_ENCRYPT, key.value, out));
    ck_assert(!cipher_ecb(crypto, des_key(unhex(NIST_KEY_256)), CIPHER_ENCRYPT, key.value, out));
    ck_assert(!cipher_ecb(crypto, key, CIPHER_ENCRYPT, unhex(repeat("00", 17)), out));
    ck_assert(!cipher_cbc(crypto, key, CIPHER_ENCRYPT, unhex(repeat("00", 8)), key.value, out));
    ck_assert(!cipher_ecb(crypto, key, CIPHER_ENCRYPT, key.value, &small));
    ck_assert(!mac_cbc(crypto, key, NO_BYTES, PADDING_NONE, unhex("00"), block));
    ck_assert(!mac_retail(crypto, unhex(repeat("00", 8)), NO_BYTES, PADDING_80, NO_BYTES, block));
    ck_assert(!mac_cmac(crypto, NO_BYTES, NO_BYTES, block));
    ck_assert_uint_eq(out->len, 0);
    crypto_free(crypto);
}

/* As GlobalPlatformPro prints them for its default key. */
TEST(gp_b_6_key_check_values)
{
    struct crypto *crypto = crypto_new();
    uint8_t check[KEY_CHECK_LEN];

    ck_assert(cipher_key_check(crypto, des_key(unhex(GP_KEY)), check));
    assert_hex(BYTES_OF(check), "8BAF47");
    ck_assert(cipher_key_check(crypto, aes_key(unhex(GP_KEY)), check));
    assert_hex(BYTES_OF(check), "504A77");
    crypto_free(crypto);
}

TEST(iso9797_1_padding_is_added_and_removed)
{
    struct writer *out = new_output();
    struct bytes data = unhex("0180 8000 0000 0000");

    padding_add(out, PADDING_ZEROS, 8, 16);
    assert_output(out, "");
    padding_add(out, PADDING_ZEROS, 8, 0);
    assert_output(out, "0000000000000000");
    padding_add(out, PADDING_80, 8, 8);
    assert_output(out, "8000000000000000");
    padding_add(out, PADDING_PKCS5, 8, 5);
    assert_output(out, "030303");

    ck_assert(padding_remove(PADDING_80, 8, &data));
    assert_hex(data, "0180");
    data = unhex("0102030405030303");
    ck_assert(padding_remove(PADDING_PKCS5, 8, &data));
    assert_hex(data, "0102030405");
    data = unhex("0102030405060780 0000000000000000");
    ck_assert(!padding_remove(PADDING_80, 8, &data));
    ck_assert(!padding_remove(PADDING_PKCS5, 8, &data));
    data = unhex("0909090909090909");
    ck_assert(!padding_remove(PADDING_PKCS5, 8, &data));
}

/* FIPS 113's example, and the worked example of ICAO 9303 part 11, appendix D.3. */
TEST(iso9797_1_macs)
{
    struct crypto *crypto = crypto_new();
    uint8_t mac[DES_BLOCK];

    ck_assert(mac_cbc(crypto, des_key(unhex("0123456789ABCDEF")), NO_BYTES, PADDING_ZEROS,
                      bytes_of_text("7654321 Now is the time for "), mac));
    assert_hex(BYTES_OF(mac), "F1D30F6849312CA4");
    ck_assert(mac_retail(crypto, unhex("7962D9ECE03D1ACD4C76089DCE131543"), NO_BYTES, PADDING_80,
                         unhex("72C29C2371CC9BDB65B779B8E8D37B29ECC154AA56A8799FAE2F498F76ED92F2"),
                         mac));
    assert_hex(BYTES_OF(mac), "5F1448EEA8AD90A7");
    crypto_free(crypto);
}

TEST(a_long_cbc_mac_is_the_last_block_of_cbc)
{
    struct crypto *crypto = crypto_new();
    struct cipher_key key = aes_key(unhex(NIST_KEY));
    struct bytes data = unhex(repeat(NIST_BLOCK_1, 50));
    struct writer *out = new_output();
    uint8_t mac[AES_BLOCK];

    ck_assert(cipher_cbc(crypto, key, CIPHER_ENCRYPT, unhex(COUNTING), data, out));
    ck_assert(mac_cbc(crypto, key, unhex(COUNTING), PADDING_NONE, data, mac));
    assert_hex(writer_view(out), test_format("* %s", to_hex(BYTES_OF(mac))));
    crypto_free(crypto);
}

TEST(sp800_38b_cmac)
{
    struct crypto *crypto = crypto_new();
    struct bytes parts[] = {unhex(NIST_BLOCK_1), NO_BYTES, unhex(NIST_BLOCK_2 "30C81C46A35CE411")};
    uint8_t mac[AES_BLOCK];

    ck_assert(mac_cmac(crypto, unhex(NIST_KEY), NO_BYTES, mac));
    assert_hex(BYTES_OF(mac), "BB1D6929E95937287FA37D129B756746");
    ck_assert(mac_cmac_parts(crypto, unhex(NIST_KEY), parts, ARRAY_LEN(parts), mac));
    assert_hex(BYTES_OF(mac), "DFA66747DE9AE63030CA32611497C827");
    ck_assert(mac_cmac(crypto, unhex(NIST_KEY_256), parts[0], mac));
    assert_hex(BYTES_OF(mac), "28A7023F452E8F82BD4BF28D8C37C35C");
    ck_assert(mac_cmac(crypto, unhex(COUNTING), parts[0], mac));
    ck_assert(mac_cmac(crypto, unhex(NIST_KEY), parts[0], mac));
    assert_hex(BYTES_OF(mac), "070A16B46B4D4144F79BDD9DD04A287C");
    crypto_free(crypto);
}

/* RFC 1321, FIPS 180 and 202, RIPEMD's paper and RFC 4231; the checksums are the catalogued check
 * values. */
TEST(digests_and_checksums)
{
    static const char *const of_abc[DIGEST_COUNT] = {
        "90015098 * 28E17F72", "A9993E36 * 9CD0D89D", "23097D22 * E36C9DA7", "BA7816BF * F20015AD",
        "CB00753F * 34C825A7", "DDAF35A1 * A54CA49F", "8EB208F7 * F15A0BFC", "E642824C * 73B46FDF",
        "3A985DA7 * 11431532", "EC014982 * 28376D25", "B751850B * 4EEC53F0",
    };
    struct crypto *crypto = crypto_new();
    struct writer *out = new_output();

    for (enum digest digest = 0; digest < DIGEST_COUNT; digest++) {
        ck_assert(digest_of(crypto, digest, bytes_of_text("abc"), out));
        assert_output(out, of_abc[digest]);
    }
    ck_assert(digest_hmac(crypto, DIGEST_SHA256, bytes_of_text("Jefe"),
                          bytes_of_text("what do ya want for nothing?"), out));
    assert_output(out, "5BDCC146BF60754E6A042426089575C75A003F089D2739839DEC58B964EC3843");
    ck_assert_uint_eq(
        checksum_crc16(checksum_crc16(0, bytes_of_text("1234")), bytes_of_text("56789")), 0x906E);
    ck_assert_uint_eq(
        checksum_crc32(checksum_crc32(0, bytes_of_text("1234")), bytes_of_text("56789")),
        0xCBF43926);
    ck_assert_uint_eq(checksum_crc16_unreflected(0, bytes_of_text("123456789")), 0xD64E);
    crypto_free(crypto);
}

TEST(a_seed_fixes_the_random_numbers_however_they_are_drawn)
{
    struct crypto *crypto = crypto_new();
    uint8_t whole[40], pieces[40];

    ck_assert(crypto_random(crypto, whole, 40) && crypto_random(crypto, pieces, 40));
    ck_assert(!bytes_equal(BYTES_OF(whole), BYTES_OF(pieces)));
    crypto_seed(crypto, 0);
    ck_assert(crypto_random(crypto, whole, 40));
    /* head -c 16 /dev/zero | sha256sum */
    assert_hex(BYTES_OF(whole), "374708FFF7719DD5979EC875D56CD228 *");
    crypto_seed(crypto, 0);
    ck_assert(crypto_random(crypto, pieces, 7) && crypto_random(crypto, &pieces[7], 33));
    ck_assert(bytes_equal(BYTES_OF(whole), BYTES_OF(pieces)));
    crypto_free(crypto);
}
