#include "ota/protection.h"

#include "crypto/digest.h"

enum {
    IMPLEMENTATION_BITS = 0x03, /* of KIc and KID: implicit, DES, AES or proprietary */
    ALGORITHM_BITS = 0x0F,
    CRC16_LEN = 2,
    CRC32_LEN = 4,
};

struct protection protection_of_command(const struct packet_header *header,
                                        const struct packet_keys *keys)
{
    return (struct protection){spi_check(header), (header->spi1 & SPI1_CIPHERED) != 0, header->kic,
                               header->kid, keys};
}

struct protection protection_of_response(const struct packet_header *command,
                                         const struct packet_keys *keys)
{
    return (struct protection){spi_receipt_check(command), (command->spi2 & SPI2_CIPHERED) != 0,
                               command->kic, command->kid, keys};
}

uint8_t packet_algorithm_of(struct cipher_key key)
{
    if (key.kind == CIPHER_AES)
        return ALGORITHM_AES;
    if (key.value.len == DES_BLOCK)
        return ALGORITHM_DES;
    return key.value.len == 2 * DES_BLOCK ? ALGORITHM_3DES_2_KEYS : ALGORITHM_3DES_3_KEYS;
}

static bool is_implicit(uint8_t identifier)
{
    return (identifier & IMPLEMENTATION_BITS) == ALGORITHM_IMPLICIT;
}

/* A key serves only its own cipher, so that no packet can use a third of a 3DES key as DES. */
static bool key_fits(uint8_t identifier, struct cipher_key key)
{
    return cipher_key_valid(key) &&
           (is_implicit(identifier) || (identifier & ALGORITHM_BITS) == packet_algorithm_of(key));
}

static bool cipher_fits(uint8_t kic, struct cipher_key key)
{
    return key_fits((kic & ALGORITHM_BITS) == ALGORITHM_DES_ECB ? ALGORITHM_DES : kic, key);
}

/* An implicit algorithm is the key's own, in CBC mode. With mode bits beside it, it is ECB: that is
 * how the gsm0348 library asks for 3DES in ECB mode, which has no coding of its own. */
static bool uses_ecb(uint8_t kic)
{
    uint8_t algorithm = kic & ALGORITHM_BITS;

    return algorithm == ALGORITHM_DES_ECB || (is_implicit(kic) && algorithm != ALGORITHM_IMPLICIT);
}

static size_t crc_len(uint8_t kid)
{
    switch (kid & ALGORITHM_BITS) {
    case ALGORITHM_CRC16:
        return CRC16_LEN;
    case ALGORITHM_IMPLICIT:
    case ALGORITHM_CRC32:
        return CRC32_LEN;
    default:
        return 0;
    }
}

struct packet_verdict protection_verify(const struct protection *protection)
{
    if (protection->ciphered && !cipher_fits(protection->kic, protection->keys->kic))
        return (struct packet_verdict){PACKET_CIPHERING_ERROR,
                                       "KIc names another cipher than its key is for"};
    if (protection->check == CHECK_SIGNATURE)
        return (struct packet_verdict){PACKET_SECURITY_ERROR,
                                       "no algorithm is defined for a digital signature"};
    if (protection->check == CHECK_REDUNDANCY && crc_len(protection->kid) == 0)
        return (struct packet_verdict){PACKET_SECURITY_ERROR, "KID names neither CRC16 nor CRC32"};
    if (protection->check == CHECK_CRYPTOGRAPHIC &&
        !key_fits(protection->kid, protection->keys->kid))
        return (struct packet_verdict){PACKET_CHECK_FAILED,
                                       "KID names another cipher than its key is for"};
    return (struct packet_verdict){PACKET_OK, NULL};
}

size_t protection_check_len(const struct protection *protection)
{
    if (protection->check == CHECK_REDUNDANCY)
        return crc_len(protection->kid);
    if (protection->check != CHECK_CRYPTOGRAPHIC)
        return 0;
    return protection->keys->kid.kind == CIPHER_AES ? protection->keys->aes_checksum_len
                                                    : DES_BLOCK;
}

size_t protection_block_len(const struct protection *protection)
{
    return protection->ciphered ? cipher_block_len(protection->keys->kic.kind) : 1;
}

static bool append_check(struct crypto *crypto, const struct protection *protection,
                         struct bytes input, struct writer *out)
{
    size_t len = protection_check_len(protection);
    struct cipher_key key = protection->keys->kid;
    uint8_t mac[CIPHER_BLOCK_MAX];

    if (protection->check == CHECK_REDUNDANCY) {
        writer_uint(out, len == CRC16_LEN ? checksum_crc16(0, input) : checksum_crc32(0, input),
                    len);
        return writer_ok(out);
    }
    if (!mac_cbc(crypto, key, NO_BYTES, PADDING_ZEROS, input, mac))
        return false;
    writer_bytes(out, bytes_slice(BYTES_OF(mac), 0, len));
    return writer_ok(out);
}

/* CMAC needs no joined copy of its input. */
static bool append_cmac(struct crypto *crypto, const struct protection *protection,
                        const struct bytes parts[2], struct writer *out)
{
    uint8_t mac[AES_BLOCK];

    if (!mac_cmac_parts(crypto, protection->keys->kid.value, parts, 2, mac))
        return false;
    writer_bytes(out, bytes_slice(BYTES_OF(mac), 0, protection_check_len(protection)));
    return writer_ok(out);
}

bool protection_sign(struct crypto *crypto, const struct protection *protection, struct bytes head,
                     struct bytes tail, struct writer *out)
{
    struct writer input = writer_growing(head.len + tail.len);
    bool done;

    if (protection->check == CHECK_NONE)
        return true;
    if (protection->check == CHECK_CRYPTOGRAPHIC && protection->keys->kid.kind == CIPHER_AES)
        return append_cmac(crypto, protection, (const struct bytes[]){head, tail}, out);
    writer_bytes(&input, head);
    writer_bytes(&input, tail);
    done = writer_ok(&input) && append_check(crypto, protection, writer_view(&input), out);
    writer_free(&input);
    return done;
}

bool protection_cipher(struct crypto *crypto, const struct protection *protection,
                       enum cipher_direction direction, struct bytes input, struct writer *out)
{
    if (!protection->ciphered) {
        writer_bytes(out, input);
        return writer_ok(out);
    }
    if (uses_ecb(protection->kic))
        return cipher_ecb(crypto, protection->keys->kic, direction, input, out);
    return cipher_cbc(crypto, protection->keys->kic, direction, NO_BYTES, input, out);
}
