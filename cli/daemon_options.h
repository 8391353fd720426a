/* What serve and exec have in common: their cards, faults and modems. */
#pragma once

#include "cli/command.h"
#include "vpcd-bridge/daemon.h"

/* For both commands' tables. */
/* clang-format off */
#define DAEMON_OPTIONS \
    {"card", "FILE", .help = "keep a card in this file, which is made if missing", \
     .repeatable = true}, \
    {"cards", "DIR", .help = "hold each card file of this folder, in the order of their names"}, \
    {"fault", "RULE", .help = "inject a fault, such as sw=6F00,command=select,count=1", \
     .repeatable = true}, \
    {"control", "PATH", .help = "the socket for 'vuicc ctl'"}, \
    {"modem", "PATH", .help = "answer AT commands on a pseudo-terminal, linked from this path"}
/* clang-format on */

/* A daemon that holds the cards, with no links, modems or control socket yet. */
struct daemon *daemon_from_options(const struct invocation *call, size_t cards_max,
                                   struct error *error);
bool daemon_add_modems(struct daemon *daemon, const struct invocation *call, struct error *error);
