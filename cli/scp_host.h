/* The host's end of SCP02 and SCP03. It makes and reads bytes; the caller carries them. */
#pragma once

#include "base/error.h"
#include "gp/scp.h"
#include "gp/session.h"

enum {
    SCP_HOST_DATA_MAX = 223, /* still fits a command when it is padded and has a MAC of 16 bytes */
    SCP_HOST_RESPONSE_MAX = 1 << 16,
};

/* Wipe it when done. */
struct scp_host {
    struct crypto *crypto;
    uint8_t level; /* P1 of EXTERNAL AUTHENTICATE */
    bool lacks_dek;
    uint8_t challenge[SCP_S16];
    size_t challenge_len;
    struct scp scp;
    uint8_t deciphered[SCP_HOST_RESPONSE_MAX];
};

/* Appends INITIALIZE UPDATE. */
bool scp_host_initialize(struct scp_host *host, uint8_t key_version, size_t challenge_len,
                         struct writer *command, struct error *error);
/* The version that the card's answer names. */
uint8_t scp_host_key_version(struct bytes answer);
/* Checks the card's answer against the keys, whose kind it tells, and appends EXTERNAL
 * AUTHENTICATE. */
bool scp_host_authenticate(struct scp_host *host, struct scp_keys keys, struct bytes answer,
                           struct writer *command, struct error *error);
/* The secured form of a command, whose data goes to `buffer` and may exceed 255 bytes. */
bool scp_host_wrap(struct scp_host *host, const struct apdu *clear, struct apdu *secured,
                   struct writer *buffer, struct error *error);
/* Checks the R-MAC of the response to `clear`, and leaves its data in clear, as the level says. */
bool scp_host_unwrap(struct scp_host *host, const struct apdu *clear, struct bytes *data, sw_t sw,
                     struct error *error);
