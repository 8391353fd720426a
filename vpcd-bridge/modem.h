/* A pseudo-terminal that answers as a modem holding the slot's card. See docs/rigs.md. */
#pragma once

#include "base/error.h"

struct slot;
struct modem;

/* `path` becomes a symbolic link to the terminal. Only a link that a modem has left is replaced. */
struct modem *modem_new(struct slot *slot, const char *path, struct error *error);
void modem_free(struct modem *modem);
