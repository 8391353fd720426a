#include "cli/scp_host.h"

#include "base/reader.h"

enum {
    CLA_SECURED = 0x84
};

static bool crypto_failed(struct error *error)
{
    return error_system(error, "a cryptographic operation failed");
}

bool scp_host_initialize(struct scp_host *host, uint8_t key_version, size_t challenge_len,
                         struct writer *command, struct error *error)
{
    host->challenge_len = challenge_len;
    if (!crypto_random(host->crypto, host->challenge, challenge_len))
        return crypto_failed(error);
    apdu_write(command, &(struct apdu){0x80, INS_INITIALIZE_UPDATE, key_version, 0,
                                       bytes_view(host->challenge, challenge_len), APDU_LE_MAX});
    return true;
}

uint8_t scp_host_key_version(struct bytes answer)
{
    return bytes_at(answer, SCP_DIVERSIFICATION_LEN);
}

static bool encipher(const struct scp *scp, struct bytes data, struct writer *out)
{
    uint8_t buffer[APDU_DATA_MAX + CIPHER_BLOCK_MAX];
    struct writer padded = WRITER_OVER(buffer);

    writer_bytes(&padded, data);
    padding_add(&padded, PADDING_80, scp->protocol == SCP02 ? DES_BLOCK : AES_BLOCK, data.len);
    return writer_ok(&padded) &&
           scp_crypt_command(scp, CIPHER_ENCRYPT, scp->commands, writer_view(&padded), out);
}

static bool wrap(struct scp *scp, bool enciphers, const struct apdu *clear, struct apdu *secured,
                 struct writer *buffer)
{
    *secured = *clear;
    secured->cla = CLA_SECURED;
    if (!enciphers || clear->data.len == 0)
        writer_bytes(buffer, clear->data);
    else if (!encipher(scp, clear->data, buffer))
        return false;
    secured->data = writer_view(buffer);
    if (!scp_chain_command(scp, scp->protocol == SCP02 ? clear : secured))
        return false;
    writer_bytes(buffer, bytes_view(scp->chain, scp->mac_len));
    secured->data = writer_view(buffer);
    return writer_ok(buffer);
}

/* GlobalPlatform 2.3.1 table E-8; Amendment D table 7-2. */
bool scp_host_authenticate(struct scp_host *host, struct scp_keys keys, struct bytes answer,
                           struct writer *command, struct error *error)
{
    struct reader in = reader_of(bytes_from(answer, SCP_DIVERSIFICATION_LEN + 1));
    uint8_t protocol = reader_u8(&in);
    size_t len = host->challenge_len;
    uint8_t memory[2 * SCP_S16];
    struct writer buffer = WRITER_OVER(memory);
    struct bytes challenge, cryptogram;
    struct apdu clear = {.cla = 0x80, .ins = INS_EXTERNAL_AUTHENTICATE, .p1 = host->level};
    struct apdu secured;

    if (protocol == SCP03)
        (void)reader_u8(&in);
    challenge = reader_bytes(&in, len);
    cryptogram = reader_bytes(&in, len);
    if (!reader_ok(&in) || (protocol != SCP02 && protocol != SCP03))
        return error_system(error, "the card answers INITIALIZE UPDATE in neither SCP02 nor SCP03");
    keys.kind = protocol == SCP02 ? CIPHER_DES : CIPHER_AES;
    if (!scp_start(&host->scp, host->crypto, &keys, bytes_view(host->challenge, len), challenge) ||
        !bytes_equal_secret(cryptogram, bytes_view(host->scp.card_cryptogram, len)))
        return error_system(error,
                            "these are not the card's SCP%02X keys of version %02X; nothing more "
                            "was sent",
                            protocol, scp_host_key_version(answer));
    clear.data = bytes_view(host->scp.host_cryptogram, len);
    if (!wrap(&host->scp, false, &clear, &secured, &buffer))
        return crypto_failed(error);
    apdu_write(command, &secured);
    return true;
}

bool scp_host_wrap(struct scp_host *host, const struct apdu *clear, struct apdu *secured,
                   struct writer *buffer, struct error *error)
{
    *secured = *clear;
    return !(host->level & LEVEL_C_MAC) ||
           wrap(&host->scp, host->level & LEVEL_C_DECRYPTION, clear, secured, buffer) ||
           crypto_failed(error);
}

/* E.4.5; Amendment D 6.2.5. */
static bool response_mac(struct scp *scp, const struct apdu *clear, struct bytes data, sw_t sw,
                         uint8_t mac[AES_BLOCK])
{
    uint8_t buffer[5 + APDU_DATA_MAX];
    struct writer command = WRITER_OVER(buffer);

    if (scp->protocol == SCP03)
        return scp03_response_mac(scp, data, sw, mac);
    writer_bytes(&command, BYTES(clear->cla & 0x80, clear->ins, clear->p1, clear->p2));
    writer_lv(&command, clear->data);
    return scp02_chain_response(scp, writer_view(&command), data, sw) &&
           bytes_copy_exact(mac, DES_BLOCK, BYTES_OF(scp->response_chain));
}

bool scp_host_unwrap(struct scp_host *host, const struct apdu *clear, struct bytes *data, sw_t sw,
                     struct error *error)
{
    struct scp *scp = &host->scp;
    size_t len = data->len - min_size(data->len, scp->mac_len);
    struct bytes given = bytes_from(*data, len);
    struct writer plain = WRITER_OVER(host->deciphered);
    uint8_t mac[AES_BLOCK];

    if (!(host->level & LEVEL_R_MAC))
        return true;
    *data = bytes_slice(*data, 0, len);
    if (!response_mac(scp, clear, *data, sw_is_success(sw) ? SW_OK : sw, mac))
        return crypto_failed(error);
    if (sw_is_error(sw) && given.len == 0)
        return true;
    if (!bytes_equal_secret(given, bytes_view(mac, scp->mac_len)))
        return error_system(error, "the R-MAC of the response with %04X is wrong", sw);
    if (!(host->level & LEVEL_R_ENCRYPTION) || len == 0)
        return true;
    if (!scp03_crypt_response(scp, CIPHER_DECRYPT, *data, &plain))
        return error_system(error, "the response cannot be deciphered");
    *data = writer_view(&plain);
    return padding_remove(PADDING_80, AES_BLOCK, data) ||
           error_system(error, "the deciphered response has no padding");
}
