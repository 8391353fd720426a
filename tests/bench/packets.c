/* Secured packets by SMS: AES-128, signed and ciphered both ways, with a rising counter. */
#include "tests/bench/bench.h"

#include "base/tlv.h"
#include "ota/packet.h"
#include "ota/sms.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <stdlib.h>

enum {
    STEPS_MAX = 500,
    ENVELOPE_MAX = 160,
    CHECKSUM_LEN = 8,
    COMMAND_CLEAR_LEN = 10, /* CPL to TAR (TS 31.115 4.2) */
    RESPONSE_CLEAR_LEN = 9, /* the user data header to TAR (4.4) */
};

/* The default card's key version 02. */
static const uint8_t kic[AES_BLOCK] = {0x20, 0x01, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
static const uint8_t kid[AES_BLOCK] = {0x20, 0x11, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

struct packets {
    vuicc_card *card;
    struct crypto *crypto;
    struct packet_keys keys;
    struct packet_header header;
    uint32_t first_tar;
    unsigned tar_count;
    struct bytes data;
    size_t command_len, response_len; /* of the packets */
    uint8_t response[VUICC_RESPONSE_MAX];
    uint8_t buffers[STEPS_MAX][ENVELOPE_MAX];
    struct bytes envelopes[STEPS_MAX];
};

static struct bytes next_envelope(struct packets *packets, uint8_t buffer[ENVELOPE_MAX])
{
    uint8_t packet_buffer[SMS_USER_DATA_MAX];
    struct writer packet = WRITER_OVER(packet_buffer), out = writer_over(buffer, ENVELOPE_MAX);
    struct writer tar = WRITER_OVER(packets->header.tar);

    packets->header.counter++;
    writer_uint(&tar, packets->first_tar + scattered(packets->header.counter, packets->tar_count),
                tar.capacity);
    packet_write_command(packets->crypto, FRAMING_SMS, &packets->keys, &packets->header,
                         packets->data, &packet);
    packets->command_len = packet.len;
    writer_bytes(&out, BYTES(0x80, 0xC2, 0x00, 0x00, 0x00));
    size_t download = tlv_open(&out, 0xD1);
    tlv_put(&out, 0x82, BYTES(0x83, 0x81));
    size_t tpdu = tlv_open(&out, 0x8B);
    sms_train_write(&(struct sms_train){SMS_DELIVER, SMS_COMMAND_PACKET,
                                        BYTES(0x04, 0x81, 0x21, 0x43), writer_view(&packet), 0},
                    1, &out);
    tlv_close(&out, tpdu);
    tlv_close(&out, download);
    writer_patch(&out, 4, BYTES((uint8_t)(out.len - 5)));
    return writer_view(&out);
}

/* The response to the packet that was made last. */
static struct bytes open_response(struct packets *packets)
{
    struct writer plain = writer_over(test_alloc(VUICC_RESPONSE_MAX), VUICC_RESPONSE_MAX);
    struct packet packet;

    if (packet_read_response(FRAMING_SMS, bytes_view(packets->response, packets->response_len),
                             &packet) ||
        packet_open_response(packets->crypto, &packets->keys, &packets->header, &packet, &plain)
                .status != PACKET_OK ||
        packet.status != PACKET_OK || packet.header.counter != packets->header.counter)
        die("a secured packet was refused: %s", vuicc_card_reason(packets->card));
    return packet.data;
}

static void prepare(void *arg, size_t steps)
{
    struct packets *packets = arg;

    if (packets->response_len > 0)
        open_response(packets);
    if (steps > STEPS_MAX)
        die("%d packets in a batch at most", STEPS_MAX);
    for (size_t step = 0; step < steps; step++)
        packets->envelopes[step] = next_envelope(packets, packets->buffers[step]);
}

static void send_packet(void *arg, size_t step)
{
    struct packets *packets = arg;

    packets->response_len = card_send(packets->card, packets->envelopes[step], packets->response);
}

struct packets *packets_new(vuicc_card *card, uint32_t first_tar, unsigned count, struct bytes data)
{
    struct packets *packets = test_alloc(sizeof(*packets));

    packets->card = card;
    packets->crypto = crypto_new();
    packets->keys =
        (struct packet_keys){aes_key(BYTES_OF(kic)), aes_key(BYTES_OF(kid)), CHECKSUM_LEN};
    packets->header = (struct packet_header){.spi1 = 0x16, .spi2 = 0x19, .kic = 0x22, .kid = 0x22};
    packets->first_tar = first_tar;
    packets->tar_count = count;
    packets->data = data;
    prepare(packets, 1);
    send_packet(packets, 0);
    return packets;
}

struct work packets_work(struct packets *packets)
{
    return (struct work){send_packet, packets, prepare};
}

void packets_free(struct packets *packets)
{
    crypto_free(packets->crypto);
}

/* The floor calls OpenSSL itself, with every key scheduled beforehand. */
struct bare_cryptography {
    EVP_CIPHER_CTX *decipher, *encipher;
    EVP_MAC_CTX *cmac;
    size_t command_len, response_len;
};

static bool bare_cbc(EVP_CIPHER_CTX *context, size_t len)
{
    static const uint8_t zeros[SMS_USER_DATA_MAX];
    uint8_t out[SMS_USER_DATA_MAX];

    return EVP_CipherInit_ex2(context, NULL, NULL, zeros, -1, NULL) &&
           EVP_Cipher(context, out, zeros, (unsigned)len) > 0;
}

static bool bare_cmac(EVP_MAC_CTX *context, size_t len)
{
    static const uint8_t zeros[SMS_USER_DATA_MAX];
    uint8_t mac[AES_BLOCK];

    return EVP_MAC_init(context, NULL, 0, NULL) && EVP_MAC_update(context, zeros, len) &&
           EVP_MAC_final(context, mac, &len, sizeof(mac));
}

static void run_bare(void *arg, size_t step)
{
    const struct bare_cryptography *bare = arg;

    (void)step;
    if (!bare_cbc(bare->decipher, bare->command_len - COMMAND_CLEAR_LEN) ||
        !bare_cmac(bare->cmac, bare->command_len - CHECKSUM_LEN) ||
        !bare_cmac(bare->cmac, bare->response_len - CHECKSUM_LEN) ||
        !bare_cbc(bare->encipher, bare->response_len - RESPONSE_CLEAR_LEN))
        die("OpenSSL fails");
}

static struct bare_cryptography bare_for(const struct packets *packets)
{
    const OSSL_PARAM cipher[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_CIPHER, "AES-128-CBC", 0), OSSL_PARAM_END};
    EVP_MAC *mac = EVP_MAC_fetch(NULL, "CMAC", NULL);
    struct bare_cryptography bare = {EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_new(),
                                     EVP_MAC_CTX_new(mac), packets->command_len,
                                     packets->response_len};

    if (!EVP_CipherInit_ex2(bare.decipher, EVP_aes_128_cbc(), kic, NULL, 0, NULL) ||
        !EVP_CipherInit_ex2(bare.encipher, EVP_aes_128_cbc(), kic, NULL, 1, NULL) ||
        !EVP_MAC_init(bare.cmac, kid, sizeof(kid), cipher))
        die("OpenSSL fails");
    EVP_MAC_free(mac);
    return bare;
}

void bench_packets(struct bench *bench)
{
    vuicc_card *card = card_open(NULL, NULL, false);
    struct packets *packets = packets_new(card, 0xB00000, 1, unhex("00A4000C022FE2 00B000000A"));
    struct bare_cryptography bare = bare_for(packets);
    const struct work works[SIDES] = {packets_work(packets), {run_bare, .arg = &bare}};
    double seconds[SIDES];

    (void)bench;
    time_in_turns(CLOCK_THREAD_CPUTIME_ID, works, SIDES, STEPS_MAX, seconds);
    assert_hex(open_response(packets), "02 9000 980001010000000010F9");
    report_ratio("AES secured packet that reads a file, in process", SECONDS, seconds[0],
                 seconds[1], 5);
    EVP_CIPHER_CTX_free(bare.decipher);
    EVP_CIPHER_CTX_free(bare.encipher);
    EVP_MAC_CTX_free(bare.cmac);
    packets_free(packets);
    vuicc_card_close(card);
}
