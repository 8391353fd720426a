/* Records traffic as GSMTAP: in a pcap file, to a UDP address, or both. */
#pragma once

#include "base/error.h"

enum {
    TRACE_FIRST_SOURCE_PORT = 49152 /* plus the card's number, to tell the cards apart */
};

struct trace;

/* Either may be NULL. An earlier capture at `path` is replaced; any other file is refused. */
struct trace *trace_open(const char *path, const char *udp_address, struct error *error);
void trace_close(struct trace *trace);

/* Each packet is in the file when these return. They fail once, and the file then stays as it
 * is. A UDP packet that nobody takes is no failure. */
bool trace_atr(struct trace *trace, size_t card, struct bytes atr, struct error *error);
bool trace_tpdu(struct trace *trace, size_t card, struct bytes command, struct bytes response,
                struct error *error);
