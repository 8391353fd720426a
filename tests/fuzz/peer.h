/* All that is outside a card, driven by steps: the terminal, the network, and the servers that hold
 * the default keys. A step gives what a MAC, a checksum or TLS protects, and the peer protects it,
 * so that arbitrary bytes reach the code behind those checks. */
#pragma once

#include "card/card.h"
#include "cli/scp_host.h"

/* The corpus holds these numbers, so new ones go last. */
enum step_kind {
    STEP_TPDU,
    STEP_COMMAND,      /* CLA INS P1 P2 and data; P3 is added, and 61xx and 6Cxx are followed */
    STEP_RESET,        /* with a byte, power off instead */
    STEP_OPEN_SECURE,  /* key version; 1 to encipher, plus 2 for 16-byte challenges */
    STEP_SECURED,      /* as STEP_COMMAND, in that secure channel */
    STEP_PACKET,       /* SPI, KIc, KID, TAR and data, by SMS with the next counter */
    STEP_ANSWER,       /* FETCH, and a TERMINAL RESPONSE with these objects after the devices */
    STEP_SERVE,        /* performs all proactive commands */
    STEP_CHANNEL_DATA, /* arrives on the BIP channel */
    STEP_PDU, /* CAT_TP: flags, offsets of the two numbers, window, LV of the header, data */
    STEP_LINK_PACKET, /* as STEP_PACKET, over TCP or CAT_TP */
    STEP_HTTP,        /* goes through TLS */
    STEP_CHALLENGE,   /* AMF and SQN of a genuine AUTHENTICATE */
    STEP_FAIL_COMMIT, /* the next change is not stored */
    STEP_KINDS,
};

/* Between the steps of a fuzzer's input, each of which starts with its kind. Unlike a length, it
 * survives a change in the size of a step. */
#define STEP_SEPARATOR BYTES(0xF5, 0x5F, 0xE7)

struct peer {
    vuicc_card *card;
    struct writer data; /* of the last command's response */
    sw_t sw;
    uint64_t counter; /* of the last secured packet */

    /* Optional: sees each TPDU after it is answered. A reset has no response. */
    void (*watch)(void *arg, struct bytes tpdu, struct bytes response);
    void *arg;
    struct writer *steps; /* optional: gets the steps, as an input for peer_play() */

    struct crypto *crypto;
    struct scp_host secure;
    bool is_secure;

    /* BIP channel 1. */
    bool is_stream;
    struct writer inbound, outbound;
    size_t delivered;
    uint16_t card_port, own_port, card_sequence, own_sequence;
    struct ssl_st *tls;
};

/* The peer must stay where it is until peer_end(). */
void peer_start(struct peer *peer, vuicc_card *card);
void peer_end(struct peer *peer);
/* Returns the last status word. */
sw_t peer_step(struct peer *peer, enum step_kind kind, struct bytes bytes);
void peer_play(struct peer *peer, struct bytes steps);

/* Takes the bytes up to the next separator. */
struct bytes step_next(struct reader *in);
void step_write(struct writer *out, unsigned kind, struct bytes bytes);

/* Shared by peer.c and peer_bip.c. */
void peer_command(struct peer *peer, struct bytes header, struct bytes data);
bool peer_secure_packet(struct peer *peer, struct bytes step, bool for_link, struct writer *out);
void peer_answer(struct peer *peer, struct bytes objects);
void peer_serve(struct peer *peer, struct bytes unused);
void peer_send_data(struct peer *peer, struct bytes data);
void peer_send_pdu(struct peer *peer, struct bytes step);
void peer_send_link_packet(struct peer *peer, struct bytes step);
void peer_send_http(struct peer *peer, struct bytes text);
void peer_close_channel(struct peer *peer);
