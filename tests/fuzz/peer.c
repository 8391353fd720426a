/* The steps that need no BIP channel. */
#include "tests/fuzz/peer.h"

#include "base/tlv.h"
#include "crypto/auth.h"
#include "gp/session.h"
#include "ota/packet.h"
#include "ota/sms.h"
#include "tests/unit/support/test.h"
#include "vuicc/toolkit.h"

#include <string.h>

enum {
    RESPONSES_MAX = 300,
    STEPS_MAX = 200,
    BUFFER_MAX = 1 << 20,
    KEY_LEN = 16,
};

void peer_start(struct peer *peer, vuicc_card *card)
{
    *peer = (struct peer){
        .card = card,
        .data = writer_growing(BUFFER_MAX),
        .inbound = writer_growing(BUFFER_MAX),
        .outbound = writer_growing(BUFFER_MAX),
        .crypto = crypto_new(),
    };
    ck_assert_ptr_nonnull(peer->crypto);
    crypto_seed(peer->crypto, 1);
}

void peer_end(struct peer *peer)
{
    peer_close_channel(peer);
    writer_free(&peer->data);
    writer_free(&peer->inbound);
    writer_free(&peer->outbound);
    crypto_free(peer->crypto);
}

/* Appends to the data. The copy is of the exact size, so that ASan sees a read beyond it. */
static void exchange(struct peer *peer, struct bytes tpdu)
{
    uint8_t buffer[VUICC_RESPONSE_MAX];
    struct blob copy = {0};
    struct bytes response = {buffer, 0};

    if (blob_set(&copy, tpdu))
        response.len = vuicc_card_transmit(peer->card, copy.ptr, copy.len, buffer);
    blob_clear(&copy);
    peer->sw = (sw_t)bytes_to_uint(bytes_from(response, response.len - 2));
    if (response.len < 2 || (sw_is_error(peer->sw) && !vuicc_card_reason(peer->card)[0]))
        ck_abort_msg("%.200s: %s without a reason", to_hex(tpdu), to_hex(response));
    writer_bytes(&peer->data, bytes_slice(response, 0, response.len - 2));
    if (peer->watch)
        peer->watch(peer->arg, tpdu, response);
}

static void send_tpdu_step(struct peer *peer, struct bytes tpdu)
{
    writer_truncate(&peer->data, 0);
    exchange(peer, tpdu);
}

void peer_command(struct peer *peer, struct bytes header, struct bytes data)
{
    uint8_t buffer[APDU_HEADER_LEN + 1 + APDU_DATA_MAX];
    struct writer tpdu = WRITER_OVER(buffer);
    uint8_t cla = bytes_at(header, 0);

    writer_uint(&tpdu, bytes_to_uint(bytes_slice(header, 0, APDU_HEADER_LEN)), APDU_HEADER_LEN);
    writer_lv(&tpdu, bytes_slice(data, 0, APDU_DATA_MAX));
    send_tpdu_step(peer, writer_view(&tpdu));
    if (data.len == 0 && sw1_of(peer->sw) == 0x6C) {
        buffer[APDU_HEADER_LEN] = (uint8_t)peer->sw;
        exchange(peer, writer_view(&tpdu));
    }
    if (cla != CLA_GSM)
        cla = apdu_class_on_channel(0x00, apdu_channel_of(cla));
    for (int i = 0; i < RESPONSES_MAX && (sw1_of(peer->sw) == 0x61 || sw1_of(peer->sw) == 0x9F);
         i++)
        exchange(peer, BYTES(cla, INS_GET_RESPONSE, 0, 0, (uint8_t)peer->sw));
}

static void send_command_step(struct peer *peer, struct bytes step)
{
    peer_command(peer, step, bytes_from(step, APDU_HEADER_LEN));
}

static void send_written(struct peer *peer, struct bytes raw)
{
    struct apdu apdu;

    if (apdu_parse(raw, &apdu))
        peer_command(peer, raw, apdu.data);
}

static void reset(struct peer *peer, struct bytes step)
{
    if (step.len > 0)
        vuicc_card_power_off(peer->card);
    else
        vuicc_card_reset(peer->card);
    peer->is_secure = false;
    peer->sw = SW_OK;
    peer_close_channel(peer);
    if (peer->watch)
        peer->watch(peer->arg, NO_BYTES, NO_BYTES);
}

static void open_secure(struct peer *peer, struct bytes step)
{
    struct bytes key = bytes_of_text("@ABCDEFGHIJKLMNO"); /* 40 to 4F */
    uint8_t buffer[64];
    struct writer command = WRITER_OVER(buffer);
    struct error error;

    peer->secure = (struct scp_host){
        peer->crypto, .level = LEVEL_C_MAC | (bytes_at(step, 1) & 1 ? LEVEL_C_DECRYPTION : 0)};
    ck_assert(scp_host_initialize(&peer->secure, bytes_at(step, 0), bytes_at(step, 1) & 2 ? 16 : 8,
                                  &command, &error));
    send_written(peer, writer_view(&command));
    writer_truncate(&command, 0);
    peer->is_secure =
        scp_host_authenticate(&peer->secure, (struct scp_keys){.enc = key, .mac = key, .dek = key},
                              writer_view(&peer->data), &command, &error);
    if (peer->is_secure)
        send_written(peer, writer_view(&command));
}

static void send_secured_step(struct peer *peer, struct bytes step)
{
    struct apdu clear = {bytes_at(step, 0), bytes_at(step, 1), bytes_at(step, 2), bytes_at(step, 3),
                         .data = bytes_slice(step, APDU_HEADER_LEN, SCP_HOST_DATA_MAX)};
    uint8_t buffer[APDU_DATA_MAX];
    struct writer data = WRITER_OVER(buffer);
    struct apdu secured;
    struct error error;

    if (peer->is_secure && scp_host_wrap(&peer->secure, &clear, &secured, &data, &error))
        peer_command(peer, BYTES(secured.cla, secured.ins, secured.p1, secured.p2), secured.data);
}

/* The default card's KIc (role 0) or KID (role 1). */
static struct cipher_key default_key(uint8_t identifier, uint8_t role, uint8_t key[2 * KEY_LEN])
{
    for (size_t i = 0; i < (size_t)2 * KEY_LEN; i++)
        key[i] = (uint8_t)i;
    key[0] = identifier & 0xF0;
    key[1] = (uint8_t)(role << 4 | 1);
    return (struct cipher_key){(identifier & 0x0F) == ALGORITHM_AES ? CIPHER_AES : CIPHER_DES,
                               bytes_view(key, identifier >> 4 == 3 ? 2 * KEY_LEN : KEY_LEN)};
}

bool peer_secure_packet(struct peer *peer, struct bytes step, bool for_link, struct writer *out)
{
    struct reader in = reader_of(step);
    struct packet_header header = {.counter = ++peer->counter};
    uint8_t kic[2 * KEY_LEN], kid[2 * KEY_LEN];

    header.spi1 = reader_u8(&in);
    header.spi2 = reader_u8(&in);
    header.kic = reader_u8(&in);
    header.kid = reader_u8(&in);
    reader_copy(&in, header.tar, sizeof(header.tar));
    struct packet_keys keys = {default_key(header.kic, 0, kic), default_key(header.kid, 1, kid), 8};
    return packet_write_command(peer->crypto, for_link ? FRAMING_LINK : FRAMING_SMS, &keys, &header,
                                reader_rest(&in), out)
               .status == PACKET_OK;
}

static void download_message(struct peer *peer, const struct sms_train *train, unsigned number)
{
    uint8_t buffer[APDU_DATA_MAX];
    struct writer out = WRITER_OVER(buffer);
    size_t envelope = tlv_open(&out, VUICC_BTAG_SMS_PP_DOWNLOAD);

    tlv_put(&out, VUICC_TAG_DEVICE_IDENTITIES, BYTES(VUICC_DEV_NETWORK, VUICC_DEV_UICC));
    size_t message = tlv_open(&out, VUICC_TAG_SMS_TPDU);
    sms_train_write(train, number, &out);
    tlv_close(&out, message);
    tlv_close(&out, envelope);
    peer_command(peer, BYTES(0x80, INS_ENVELOPE, 0, 0), writer_view(&out));
}

static void send_packet_step(struct peer *peer, struct bytes step)
{
    struct writer packet = writer_growing(PACKET_MAX);

    if (peer_secure_packet(peer, step, false, &packet)) {
        struct sms_train train = {SMS_DELIVER, SMS_COMMAND_PACKET, BYTES(0x04, 0x81, 0x21, 0x43),
                                  writer_view(&packet), (uint8_t)peer->counter};

        for (unsigned number = 1; number <= sms_train_count(&train); number++)
            download_message(peer, &train, number);
    }
    writer_free(&packet);
}

static void send_challenge_step(struct peer *peer, struct bytes step)
{
    struct auth_keys keys = {AUTH_MILENAGE, unhex("465B5CE8B199B49FAA5F0A2EE238A6BC"),
                             unhex("E8ED289DEBA952E4283B54E88E6183CA"), .op_is_opc = true};
    struct auth_challenge challenge = {.crypto = peer->crypto, .keys = &keys};
    struct auth_response expected;
    uint8_t token[AUTH_TOKEN_MAX], buffer[APDU_DATA_MAX];
    struct writer autn = WRITER_OVER(token), data = WRITER_OVER(buffer);

    ck_assert(auth_make_vector(&challenge, bytes_to_uint(bytes_slice(step, 2, 6)),
                               (uint16_t)bytes_to_uint(bytes_slice(step, 0, 2)), &autn, &expected));
    writer_lv(&data, BYTES_OF(challenge.rand));
    writer_lv(&data, writer_view(&autn));
    peer_command(peer, BYTES(0x00, INS_AUTHENTICATE, 0x00, 0x81), writer_view(&data));
}

static bool refuse_once(void *card)
{
    ((vuicc_card *)card)->may_commit = NULL;
    return false;
}

static void fail_commit(struct peer *peer, struct bytes unused)
{
    (void)unused;
    peer->card->may_commit = refuse_once;
    peer->card->may_commit_arg = peer->card;
}

sw_t peer_step(struct peer *peer, enum step_kind kind, struct bytes bytes)
{
    static void (*const run[STEP_KINDS])(struct peer *, struct bytes) = {
        [STEP_TPDU] = send_tpdu_step,
        [STEP_COMMAND] = send_command_step,
        [STEP_RESET] = reset,
        [STEP_OPEN_SECURE] = open_secure,
        [STEP_SECURED] = send_secured_step,
        [STEP_PACKET] = send_packet_step,
        [STEP_ANSWER] = peer_answer,
        [STEP_SERVE] = peer_serve,
        [STEP_CHANNEL_DATA] = peer_send_data,
        [STEP_PDU] = peer_send_pdu,
        [STEP_LINK_PACKET] = peer_send_link_packet,
        [STEP_HTTP] = peer_send_http,
        [STEP_CHALLENGE] = send_challenge_step,
        [STEP_FAIL_COMMIT] = fail_commit,
    };

    if (peer->steps)
        step_write(peer->steps, kind, bytes);
    run[kind](peer, bytes);
    return peer->sw;
}

void peer_play(struct peer *peer, struct bytes steps)
{
    struct reader in = reader_of(steps);

    for (int i = 0; i < STEPS_MAX && reader_left(&in) > 0; i++) {
        struct bytes step = step_next(&in);

        peer_step(peer, bytes_at(step, 0) % STEP_KINDS, bytes_from(step, 1));
    }
    peer->card->may_commit = NULL;
}

struct bytes step_next(struct reader *in)
{
    struct bytes separator = STEP_SEPARATOR;
    const uint8_t *end =
        in->rest.len ? memmem(in->rest.ptr, in->rest.len, separator.ptr, separator.len) : NULL;

    if (!end)
        return reader_rest(in);
    struct bytes step = reader_bytes(in, (size_t)(end - in->rest.ptr));
    reader_bytes(in, separator.len);
    return step;
}

void step_write(struct writer *out, unsigned kind, struct bytes bytes)
{
    writer_u8(out, (uint8_t)kind);
    writer_bytes(out, bytes);
    writer_bytes(out, STEP_SEPARATOR);
}
