/* The PUSH command, and the multiplexing application that has nothing else (TS 102 226 9). */
#pragma once

#include "ota/remote.h"

enum {
    INS_PUSH = 0xEC
};

/* Waits for the terminal. A failure may come with response data. */
sw_t push_command(const struct remote_call *call, const struct apdu *apdu, struct writer *out);
void multiplexer_run(const struct remote_call *call, struct bytes script);
