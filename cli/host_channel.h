/* A secure channel from the host to the selected security domain, over a terminal. */
#pragma once

#include "cli/scp_host.h"
#include "cli/terminal.h"

/* Wipe it when done. */
struct host_channel {
    struct terminal *terminal;
    struct scp_host host;
    uint8_t key_version;
    struct scp_keys keys; /* empty unless given */
    uint8_t memory[3][CIPHER_KEY_MAX];
    const char *last_command; /* of the opening, by name */
};

/* Takes --key-version, --key, --enc, --mac and --dek. */
bool host_channel_read_options(struct host_channel *channel, const struct invocation *call,
                               struct error *error);
/* Without keys it uses the card's own, or for a card in a reader GlobalPlatform's default. A card
 * that refuses is no failure here: `response` has its last answer. */
bool host_channel_open(struct host_channel *channel, struct response *response,
                       struct error *error);
/* The response has been checked, and is in clear. */
bool host_channel_send(struct host_channel *channel, const struct apdu *clear,
                       struct response *response, struct error *error);
