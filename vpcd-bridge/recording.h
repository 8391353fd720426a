/* What a terminal and a card said to each other, read from a GSMTAP capture. */
#pragma once

#include "base/error.h"
#include "base/sw.h"
#include "base/writer.h"

struct step {
    size_t frame;
    bool is_reset;
    const char *name; /* of the command */
    struct blob command;
    struct blob data; /* of the answer; after a reset, the ATR */
    sw_t sw;
    bool data_unknown; /* the terminal did not ask for it */
};

struct recording {
    struct step *steps;
    size_t count, capacity;
    size_t incomplete; /* commands that the card turned away before their data was sent */
};

/* With `whole_commands`, a command's repetition after 6Cxx and its GET RESPONSEs become part of it.
 * Free the recording also after a failure. */
bool recording_read(const char *path, bool whole_commands, struct recording *recording,
                    struct error *error);
void recording_free(struct recording *recording);
