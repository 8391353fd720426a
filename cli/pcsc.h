/* A card in a PC/SC reader, through pcsc-lite. */
#pragma once

#include "base/error.h"
#include "base/writer.h"

struct pcsc_card;

/* `reader` is a position in the list of readers, a name, or a part of only one name. The card is
 * held in a transaction, so that no other program's commands come between ours. */
struct pcsc_card *pcsc_connect(const char *reader, struct error *error);
void pcsc_disconnect(struct pcsc_card *card);

bool pcsc_reset(struct pcsc_card *card, struct error *error);
struct bytes pcsc_atr(const struct pcsc_card *card);
/* Under T=1 a whole APDU is one exchange, and a command keeps its Le. */
bool pcsc_uses_t0(const struct pcsc_card *card);
/* Appends the data and the status word. */
bool pcsc_transmit(struct pcsc_card *card, struct bytes command, struct writer *response,
                   struct error *error);

/* Waits until each of the first `count` readers holds a card. While one does not, and pcscd
 * answers, it calls `hurry`. */
bool pcsc_wait_for_cards(size_t count, unsigned seconds, void (*hurry)(void *arg), void *arg,
                         struct error *error);
