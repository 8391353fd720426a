/* The terminal's end of the contacts: a card in this process, or any card in a PC/SC reader. */
#pragma once

#include "base/sw.h"
#include "cli/command.h"

struct terminal;

struct response {
    struct bytes data; /* valid until the terminal's next command */
    sw_t sw;
};

/* The card that --reader or the card options choose, with -v and --trace in force. A card in a
 * reader is left in the state in which it is found, and held until terminal_close(). */
struct terminal *terminal_open(const struct invocation *call, struct error *error);
/* A terminal for a card that stays the caller's. NULL when memory runs out. */
struct terminal *terminal_for_card(vuicc_card *card);
/* False when the trace could not be written whole, which has then been reported. */
bool terminal_close(struct terminal *terminal);

/* The card in this process, or NULL for one in a reader. */
vuicc_card *terminal_card(const struct terminal *terminal);
/* Starts again with the card that the options describe: a new one, unless it is kept in a file or
 * sits in a reader, in which case it is only reset. */
bool terminal_renew(struct terminal *terminal, struct error *error);
bool terminal_reset(struct terminal *terminal, struct error *error);
struct bytes terminal_atr(const struct terminal *terminal);

/* These two fail only when no status word comes back. */

/* One TPDU, exactly as given. */
bool terminal_exchange(struct terminal *terminal, struct bytes command, struct response *response,
                       struct error *error);
/* A whole command (TS 102 221 7.3.1): repeats it after 6Cxx, and collects what 61xx, 9Fxx and 9Exx
 * announce or a warning holds back. A warning or 9Exx stays the status word. 91xx is the caller's
 * to follow. */
bool terminal_command(struct terminal *terminal, struct bytes command, struct response *response,
                      struct error *error);
/* Why the last command was refused; "" when it was not, or the card is in a reader. */
const char *terminal_reason(const struct terminal *terminal);
