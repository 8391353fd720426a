#include "gp/scp.h"

enum {
    /* E.4.1 */
    SCP02_C_MAC_KEY = 0x0101,
    SCP02_R_MAC_KEY = 0x0102,
    SCP02_DEK = 0x0181,
    SCP02_ENC_KEY = 0x0182,
    SCP02_CHALLENGE_LEN = 6,

    /* Amendment D table 4-1 */
    SCP03_CARD_CRYPTOGRAM = 0x00,
    SCP03_HOST_CRYPTOGRAM = 0x01,
    SCP03_CARD_CHALLENGE = 0x02,
    SCP03_ENC_KEY = 0x04,
    SCP03_MAC_KEY = 0x06,
    SCP03_R_MAC_KEY = 0x07,
    SCP03_LABEL_ZEROS = 11,

    CLA_SECURED = 0x04,
    MESSAGE_MAX = 0x10100,
};

static struct bytes view_of(const struct scp_key *key)
{
    return bytes_view(key->value, key->len);
}

static bool derive_scp02_key(struct crypto *crypto, struct bytes key, uint16_t constant,
                             uint16_t counter, struct scp_key *derived)
{
    uint8_t input[2 * DES_BLOCK] = {constant >> 8, constant & 0xFF, counter >> 8, counter & 0xFF};
    struct writer out = WRITER_OVER(derived->value);

    derived->len = sizeof(input);
    return cipher_cbc(crypto, des_key(key), CIPHER_ENCRYPT, NO_BYTES, BYTES_OF(input), &out);
}

/* NIST SP 800-108 in counter mode (Amendment D 4.1.5). */
static bool derive_scp03(struct crypto *crypto, struct bytes key, uint8_t constant,
                         const struct bytes context[2], uint8_t *derived, size_t len)
{
    static const uint8_t zeros[SCP03_LABEL_ZEROS];
    struct writer out = writer_over(derived, len);
    uint8_t block[AES_BLOCK];
    bool ok = true;

    for (uint8_t round = 1; ok && out.len < len; round++) {
        struct bytes parts[] = {
            BYTES_OF(zeros),
            BYTES(constant, 0, (uint8_t)(len * 8 >> 8), (uint8_t)(len * 8), round),
            context[0],
            context[1],
        };

        ok = mac_cmac_parts(crypto, key, parts, ARRAY_LEN(parts), block);
        writer_bytes(&out, bytes_slice(BYTES_OF(block), 0, len - out.len));
    }
    wipe(block, sizeof(block));
    return ok;
}

/* E.4.2.3, and Amendment D 6.2.2.1. */
bool scp_pseudo_random_challenge(struct crypto *crypto, const struct scp_keys *keys,
                                 uint32_t counter, struct bytes aid, size_t len, struct writer *out)
{
    struct bytes context[] = {BYTES(counter >> 16 & 0xFF, counter >> 8 & 0xFF, counter & 0xFF),
                              aid};
    uint8_t challenge[SCP_S16];
    struct scp_key mac_key;
    bool ok;

    if (keys->kind == CIPHER_AES) {
        ok = derive_scp03(crypto, keys->enc, SCP03_CARD_CHALLENGE, context, challenge, len);
    } else {
        ok = derive_scp02_key(crypto, keys->mac, SCP02_C_MAC_KEY, (uint16_t)counter, &mac_key) &&
             mac_retail(crypto, view_of(&mac_key), NO_BYTES, PADDING_80, aid, challenge);
        wipe(&mac_key, sizeof(mac_key));
        writer_u16(out, (uint16_t)counter);
        len = SCP02_CHALLENGE_LEN;
    }
    if (ok)
        writer_bytes(out, bytes_view(challenge, len));
    return ok && writer_ok(out);
}

/* E.4.2 */
static bool scp02_cryptogram(const struct scp *scp, struct bytes first, struct bytes second,
                             uint8_t *cryptogram)
{
    uint8_t buffer[2 * SCP_S8];
    struct writer input = WRITER_OVER(buffer);

    writer_bytes(&input, first);
    writer_bytes(&input, second);
    return writer_ok(&input) && mac_cbc(scp->crypto, des_key(view_of(&scp->enc)), NO_BYTES,
                                        PADDING_80, writer_view(&input), cryptogram);
}

static bool start_scp02(struct scp *scp, const struct scp_keys *keys, struct bytes host,
                        struct bytes card)
{
    uint16_t counter = (uint16_t)bytes_to_uint(bytes_slice(card, 0, 2));
    struct crypto *crypto = scp->crypto;

    return derive_scp02_key(crypto, keys->enc, SCP02_ENC_KEY, counter, &scp->enc) &&
           derive_scp02_key(crypto, keys->mac, SCP02_C_MAC_KEY, counter, &scp->mac) &&
           derive_scp02_key(crypto, keys->mac, SCP02_R_MAC_KEY, counter, &scp->response_mac) &&
           derive_scp02_key(crypto, keys->dek, SCP02_DEK, counter, &scp->dek) &&
           scp02_cryptogram(scp, host, card, scp->card_cryptogram) &&
           scp02_cryptogram(scp, card, host, scp->host_cryptogram);
}

static bool derive_scp03_key(const struct scp *scp, struct bytes key, uint8_t constant,
                             const struct bytes context[2], struct scp_key *derived)
{
    derived->len = key.len;
    return derive_scp03(scp->crypto, key, constant, context, derived->value, key.len);
}

/* Amendment D 6.2.1, 6.2.2. */
static bool start_scp03(struct scp *scp, const struct scp_keys *keys, struct bytes host,
                        struct bytes card)
{
    const struct bytes context[] = {host, card};

    scp->dek.len = keys->dek.len;
    return bytes_copy_exact(scp->dek.value, keys->dek.len, keys->dek) &&
           derive_scp03_key(scp, keys->enc, SCP03_ENC_KEY, context, &scp->enc) &&
           derive_scp03_key(scp, keys->mac, SCP03_MAC_KEY, context, &scp->mac) &&
           derive_scp03_key(scp, keys->mac, SCP03_R_MAC_KEY, context, &scp->response_mac) &&
           derive_scp03(scp->crypto, view_of(&scp->mac), SCP03_CARD_CRYPTOGRAM, context,
                        scp->card_cryptogram, scp->mac_len) &&
           derive_scp03(scp->crypto, view_of(&scp->mac), SCP03_HOST_CRYPTOGRAM, context,
                        scp->host_cryptogram, scp->mac_len);
}

bool scp_start(struct scp *scp, struct crypto *crypto, const struct scp_keys *keys,
               struct bytes host_challenge, struct bytes card_challenge)
{
    *scp = (struct scp){
        .crypto = crypto,
        .protocol = keys->kind == CIPHER_DES ? SCP02 : SCP03,
        .mac_len = host_challenge.len,
    };
    if (host_challenge.len > SCP_S16 ||
        !cipher_key_valid((struct cipher_key){keys->kind, keys->enc}) ||
        !cipher_key_valid((struct cipher_key){keys->kind, keys->mac}) ||
        !cipher_key_valid((struct cipher_key){keys->kind, keys->dek}))
        return false;
    if (scp->protocol == SCP02)
        return start_scp02(scp, keys, host_challenge, card_challenge);
    return start_scp03(scp, keys, host_challenge, card_challenge);
}

void scp_write_length(struct writer *out, size_t len)
{
    writer_uint(out, len, len > UINT8_MAX ? 3 : 1);
}

/* E.3.4: each ICV but the first is enciphered with half of the key. */
static bool chain_scp02(struct scp *scp, struct bytes message)
{
    uint8_t icv[DES_BLOCK] = {0};
    struct writer enciphered = WRITER_OVER(icv);

    if (scp->commands > 0 &&
        !cipher_ecb(scp->crypto, des_key(bytes_view(scp->mac.value, DES_BLOCK)), CIPHER_ENCRYPT,
                    bytes_view(scp->chain, DES_BLOCK), &enciphered))
        return false;
    if (!mac_retail(scp->crypto, view_of(&scp->mac), BYTES_OF(icv), PADDING_80, message,
                    scp->chain))
        return false;
    return scp->commands > 0 ||
           bytes_copy_exact(scp->response_chain, DES_BLOCK, bytes_view(scp->chain, DES_BLOCK));
}

/* E.4.4, and Amendment D 6.2.4. */
bool scp_chain_command(struct scp *scp, const struct apdu *apdu)
{
    struct writer message = writer_growing(MESSAGE_MAX);
    bool ok;

    if (scp->protocol == SCP03)
        writer_bytes(&message, BYTES_OF(scp->chain));
    writer_bytes(&message, BYTES((apdu->cla & 0x80) | CLA_SECURED, apdu->ins, apdu->p1, apdu->p2));
    scp_write_length(&message, apdu->data.len + scp->mac_len);
    writer_bytes(&message, apdu->data);
    if (scp->protocol == SCP02)
        ok = writer_ok(&message) && chain_scp02(scp, writer_view(&message));
    else
        ok = writer_ok(&message) &&
             mac_cmac(scp->crypto, view_of(&scp->mac), writer_view(&message), scp->chain);
    writer_free(&message);
    scp->commands++;
    return ok;
}

/* Amendment D 6.2.6, 6.2.7. */
static bool crypt_scp03(const struct scp *scp, enum cipher_direction direction, uint8_t first_byte,
                        uint64_t number, struct bytes data, struct writer *out)
{
    struct cipher_key key = aes_key(view_of(&scp->enc));
    uint8_t counter[AES_BLOCK] = {first_byte};
    struct writer low_half = writer_over(counter + sizeof(number), sizeof(number));
    uint8_t icv[AES_BLOCK];
    struct writer enciphered = WRITER_OVER(icv);

    writer_uint(&low_half, number, sizeof(number));
    return cipher_ecb(scp->crypto, key, CIPHER_ENCRYPT, BYTES_OF(counter), &enciphered) &&
           cipher_cbc(scp->crypto, key, direction, BYTES_OF(icv), data, out);
}

bool scp_crypt_command(const struct scp *scp, enum cipher_direction direction, uint64_t number,
                       struct bytes data, struct writer *out)
{
    if (scp->protocol == SCP03)
        return crypt_scp03(scp, direction, 0x00, number, data, out);
    return cipher_cbc(scp->crypto, des_key(view_of(&scp->enc)), direction, NO_BYTES, data, out);
}

bool scp03_crypt_response(const struct scp *scp, enum cipher_direction direction, struct bytes data,
                          struct writer *out)
{
    return crypt_scp03(scp, direction, 0x80, scp->commands - 1, data, out);
}

/* Amendment D 6.2.5 */
bool scp03_response_mac(const struct scp *scp, struct bytes data, sw_t sw, uint8_t mac[AES_BLOCK])
{
    struct bytes parts[] = {BYTES_OF(scp->chain), data, BYTES(sw1_of(sw), sw & 0xFF)};

    return mac_cmac_parts(scp->crypto, view_of(&scp->response_mac), parts, ARRAY_LEN(parts), mac);
}

/* E.4.5 */
bool scp02_chain_response(struct scp *scp, struct bytes command, struct bytes data, sw_t sw)
{
    struct writer message = writer_growing(2 * (size_t)MESSAGE_MAX);
    uint8_t mac[DES_BLOCK];
    bool ok;

    writer_bytes(&message, command);
    writer_u8(&message, (uint8_t)data.len);
    writer_bytes(&message, data);
    writer_u16(&message, sw);
    ok = writer_ok(&message) &&
         mac_retail(scp->crypto, view_of(&scp->response_mac), BYTES_OF(scp->response_chain),
                    PADDING_80, writer_view(&message), mac) &&
         bytes_copy_exact(scp->response_chain, DES_BLOCK, BYTES_OF(mac));
    writer_free(&message);
    return ok;
}

bool scp_crypt_secret(struct crypto *crypto, struct cipher_key dek, enum cipher_direction direction,
                      struct bytes data, struct writer *out)
{
    if (dek.kind == CIPHER_DES)
        return cipher_ecb(crypto, dek, direction, data, out);
    return cipher_cbc(crypto, dek, direction, NO_BYTES, data, out);
}

struct cipher_key scp_dek(const struct scp *scp)
{
    return (struct cipher_key){scp->protocol == SCP02 ? CIPHER_DES : CIPHER_AES,
                               view_of(&scp->dek)};
}
