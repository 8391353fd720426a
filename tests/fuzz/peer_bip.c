/* The steps of the proactive session, and the servers at the far end of a BIP channel. */
#include "base/tlv.h"
#include "ota/cattp_pdu.h"
#include "ota/packet.h"
#include "tests/fuzz/peer.h"
#include "tests/unit/support/test.h"
#include "vuicc/toolkit.h"

#include <openssl/err.h>
#include <openssl/ssl.h>

enum {
    COMMANDS_MAX = 64, /* an applet may send commands without end */
    CHUNK_MAX = 230,
    CHANNEL_1_OPEN = 0x81,
    TCP_CLIENT = 0x02,
    HANDSHAKE_FLIGHTS = 3,
};

void peer_close_channel(struct peer *peer)
{
    writer_truncate(&peer->inbound, 0);
    writer_truncate(&peer->outbound, 0);
    peer->delivered = 0;
    SSL_free(peer->tls);
    peer->tls = NULL;
}

/* Copies the objects of the command that waits, if one does. */
static bool fetch_command(struct peer *peer, struct writer *command)
{
    size_t len = element_proactive_length(peer->card->current);
    struct bytes objects;

    if (len == 0)
        return false;
    peer_command(peer, BYTES(0x80, INS_FETCH, 0, 0), NO_BYTES);
    if (!tlv_unwrap(writer_view(&peer->data), VUICC_BTAG_PROACTIVE_COMMAND, &objects))
        return false;
    writer_bytes(command, objects);
    return true;
}

static void respond(struct peer *peer, struct bytes command, struct bytes objects)
{
    uint8_t buffer[APDU_DATA_MAX];
    struct writer out = WRITER_OVER(buffer);

    writer_bytes(&out, bytes_slice(command, 0, 5));
    tlv_put(&out, VUICC_TAG_DEVICE_IDENTITIES, BYTES(VUICC_DEV_TERMINAL, VUICC_DEV_UICC));
    writer_bytes(&out, bytes_slice(objects, 0, writer_room(&out)));
    peer_command(peer, BYTES(0x80, INS_TERMINAL_RESPONSE, 0, 0), writer_view(&out));
}

void peer_answer(struct peer *peer, struct bytes objects)
{
    uint8_t buffer[VUICC_RESPONSE_MAX];
    struct writer command = WRITER_OVER(buffer);

    if (fetch_command(peer, &command))
        respond(peer, writer_view(&command), objects);
}

static uint8_t waiting_length(const struct peer *peer)
{
    return (uint8_t)min_size(peer->inbound.len - peer->delivered, UINT8_MAX);
}

static void perform(struct peer *peer, struct bytes command, struct writer *out)
{
    uint8_t type = bytes_at(command, 3);
    struct bytes value = NO_BYTES;

    tlv_put(out, VUICC_TAG_RESULT, BYTES(0x00));
    if (type == VUICC_CMD_OPEN_CHANNEL) {
        peer_close_channel(peer);
        ctlv_find(command, VUICC_TAG_TRANSPORT_LEVEL, 1, &value);
        peer->is_stream = bytes_at(value, 0) == TCP_CLIENT;
        tlv_put(out, VUICC_TAG_CHANNEL_STATUS, BYTES(CHANNEL_1_OPEN, 0));
    } else if (type == VUICC_CMD_SEND_DATA) {
        ctlv_find(command, VUICC_TAG_CHANNEL_DATA, 0, &value);
        writer_bytes(&peer->outbound, value);
        tlv_put(out, VUICC_TAG_CHANNEL_DATA_LENGTH, BYTES(UINT8_MAX));
    } else if (type == VUICC_CMD_RECEIVE_DATA) {
        ctlv_find(command, VUICC_TAG_CHANNEL_DATA_LENGTH, 1, &value);
        value = bytes_slice(writer_view(&peer->inbound), peer->delivered,
                            min_size(bytes_at(value, 0), CHUNK_MAX));
        peer->delivered += value.len;
        tlv_put(out, VUICC_TAG_CHANNEL_DATA, value);
        tlv_put(out, VUICC_TAG_CHANNEL_DATA_LENGTH, BYTES(waiting_length(peer)));
    }
}

void peer_serve(struct peer *peer, struct bytes unused)
{
    (void)unused;
    for (int i = 0; i < COMMANDS_MAX; i++) {
        uint8_t fetched[VUICC_RESPONSE_MAX], buffer[APDU_DATA_MAX];
        struct writer command = WRITER_OVER(fetched), objects = WRITER_OVER(buffer);

        if (!fetch_command(peer, &command))
            return;
        perform(peer, writer_view(&command), &objects);
        respond(peer, writer_view(&command), writer_view(&objects));
    }
}

void peer_send_data(struct peer *peer, struct bytes data)
{
    writer_truncate(&peer->inbound, 0);
    writer_bytes(&peer->inbound, data);
    peer->delivered = 0;
    peer_command(peer, BYTES(0x80, INS_ENVELOPE, 0, 0),
                 BYTES(VUICC_BTAG_EVENT_DOWNLOAD, 14, 0x99, 1, 0x09, 0x82, 2, VUICC_DEV_TERMINAL,
                       VUICC_DEV_UICC, 0xB8, 2, CHANNEL_1_OPEN, 0, 0xB7, 1, waiting_length(peer)));
    peer_serve(peer, NO_BYTES);
}

/* TS 102 127 5.3.2: only these take up a sequence number. */
static bool is_numbered(const struct cattp_pdu *pdu)
{
    return pdu->data.len > 0 || pdu->flags & (CATTP_SYN | CATTP_NUL);
}

static void follow_card_pdus(struct peer *peer)
{
    struct reader in = reader_of(writer_view(&peer->outbound));
    struct cattp_pdu pdu;

    while (reader_left(&in) > 0 && !cattp_pdu_read(&in, &pdu)) {
        peer->card_port = pdu.source;
        peer->own_port = pdu.destination;
        if (is_numbered(&pdu))
            peer->card_sequence = pdu.sequence;
    }
    writer_truncate(&peer->outbound, 0);
}

/* The PDU's two numbers are offsets from the right ones. */
static void send_pdu(struct peer *peer, struct cattp_pdu pdu)
{
    struct writer out = writer_growing(PACKET_MAX);
    bool in_sequence = pdu.sequence == 0;

    follow_card_pdus(peer);
    pdu.source = peer->own_port;
    pdu.destination = peer->card_port;
    pdu.sequence += peer->own_sequence;
    pdu.acknowledged += peer->card_sequence;
    peer->own_sequence += in_sequence && is_numbered(&pdu);
    cattp_pdu_write(&pdu, &out);
    peer_send_data(peer, writer_view(&out));
    writer_free(&out);
}

void peer_send_pdu(struct peer *peer, struct bytes step)
{
    struct reader in = reader_of(step);
    struct cattp_pdu pdu = {.flags = reader_u8(&in)};

    pdu.sequence = (uint16_t)(int8_t)reader_u8(&in);
    pdu.acknowledged = (uint16_t)(int8_t)reader_u8(&in);
    pdu.window = reader_u8(&in);
    pdu.variable = reader_lv(&in);
    pdu.data = reader_rest(&in);
    send_pdu(peer, pdu);
}

void peer_send_link_packet(struct peer *peer, struct bytes step)
{
    struct writer packet = writer_growing(PACKET_MAX);
    bool made = peer_secure_packet(peer, step, true, &packet);

    if (made && peer->is_stream)
        peer_send_data(peer, writer_view(&packet));
    else if (made)
        send_pdu(peer, (struct cattp_pdu){CATTP_ACK, .window = 8, .data = writer_view(&packet)});
    writer_free(&packet);
}

static unsigned give_default_key(SSL *tls, const char *identity, unsigned char *key, unsigned room)
{
    struct writer out = writer_over(key, room);

    (void)tls, (void)identity;
    writer_bytes(&out, bytes_of_text("@ABCDEFGHIJKLMNO"));
    return (unsigned)out.len;
}

static SSL *new_server(void)
{
    SSL_CTX *context = SSL_CTX_new(TLS_server_method());
    SSL *tls = context ? SSL_new(context) : NULL;

    SSL_CTX_free(context);
    ck_assert(tls && SSL_set_cipher_list(tls, "PSK-AES128-CBC-SHA256"));
    SSL_set_psk_server_callback(tls, give_default_key);
    SSL_set_bio(tls, BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    SSL_set_accept_state(tls);
    return tls;
}

/* Requests are read and dropped. */
static void take_records(struct peer *peer)
{
    uint8_t ignored[1024];

    BIO_write(SSL_get_rbio(peer->tls), peer->outbound.ptr, (int)peer->outbound.len);
    writer_truncate(&peer->outbound, 0);
    while (SSL_read(peer->tls, ignored, sizeof(ignored)) > 0)
        continue;
}

static void send_records(struct peer *peer)
{
    BIO *records = SSL_get_wbio(peer->tls);
    size_t len = BIO_ctrl_pending(records);
    uint8_t *copy = test_alloc(len);

    if (len > 0 && BIO_read(records, copy, (int)len) > 0)
        peer_send_data(peer, bytes_view(copy, len));
}

void peer_send_http(struct peer *peer, struct bytes text)
{
    if (!peer->tls && peer->is_stream && peer->outbound.len > 0)
        peer->tls = new_server();
    for (int i = 0; i < HANDSHAKE_FLIGHTS && peer->tls && !SSL_is_init_finished(peer->tls); i++) {
        take_records(peer);
        send_records(peer);
    }
    if (peer->tls) {
        take_records(peer);
        if (text.len > 0)
            SSL_write(peer->tls, text.ptr, (int)text.len);
        else
            SSL_shutdown(peer->tls);
        send_records(peer);
    }
    ERR_clear_error();
}
