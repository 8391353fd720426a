/* The sending entity of `vuicc ota`: how its packets are secured, and how they travel. */
#pragma once

#include "cli/command.h"
#include "ota/keys.h"

struct sender {
    struct crypto *crypto;
    struct packet_header header; /* of the next packet */
    struct held_keys keys;
    bool broadcast;
    uint8_t address[SMS_ADDRESS_MAX];
    size_t address_len;
    uint8_t reference;
};

/* Whether the options leave a key to be taken from a card. */
bool sender_needs_card(const struct invocation *call);
/* Reads the options. What they leave out comes from `card`, if there is one; its counter only with
 * `is_target`. End with sender_close(), also after a failure. */
bool sender_open(struct sender *sender, const struct invocation *call, struct bytes default_tar,
                 const vuicc_card *card, bool is_target, struct error *error);
void sender_close(struct sender *sender);
/* Takes the keys of another packet's TAR and version from the card, unless the options gave them.
 */
bool sender_adopt(struct sender *sender, const struct invocation *call, const vuicc_card *card,
                  const struct packet_header *header, struct error *error);

/* Secures the data, and appends its TPDUs or pages, each after a length byte. */
bool sender_write(struct sender *sender, struct bytes data, struct writer *messages,
                  struct error *error);
/* Steps the counter, for the next packet. */
void sender_advance(struct sender *sender);
