/* One slot's TCP connection, in vpcd's framing: two bytes of length, then a control or an APDU. */
#pragma once

#include "vpcd-bridge/address.h"
#include "vpcd-bridge/pcscd.h"

enum {
    VPCD_PORT = 35963
};

struct slot;
struct link;

struct route {
    struct address address;
    bool listens;        /* otherwise it connects, and keeps trying */
    struct pcscd *pcscd; /* a private one, in whose network the address is; or NULL */
};

struct link *link_new(struct slot *slot, struct route route, struct error *error);
void link_free(struct link *link);

/* Ends the connection, which is how vpcd learns that the card is gone. A new one is made once the
 * slot holds a card. */
void link_eject(struct link *link);
/* Whether a peer is talking to the card. */
bool link_is_connected(const struct link *link);
/* Whether the reader, if there is one, has noticed the card's last coming or going. */
bool link_is_settled(struct link *link);
