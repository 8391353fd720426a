/* Rules that make a card misbehave. See docs/control.md for their syntax. */
#pragma once

#include "base/error.h"

#include <jansson.h>

enum fault_action {
    FAULT_STATUS_WORD,
    FAULT_DELAY,
    FAULT_SILENCE,
    FAULT_CUT_BEFORE_COMMIT,
    FAULT_CUT_AFTER_COMMIT,
    FAULT_MAC_FAILURE,
    FAULT_SYNC_FAILURE,
    FAULT_MEMORY_FAILURE,
};

struct fault {
    struct fault *next;
    unsigned id;
    char *rule; /* as it was given */
    enum fault_action action;
    unsigned value; /* the status word, or milliseconds */
    char *parts;    /* a copy of the rule, cut up for these two; each is NULL for any */
    const char *command, *file;
    uint64_t skip, count; /* of matches; a count of 0 has no end */
    uint64_t matches, strikes;
    bool applies; /* to the command that is being run */
};

struct faults {
    struct fault *first;
    unsigned last_id;
};

/* The card is for checking the rule's file. Returns NULL on failure. */
struct fault *faults_add(struct faults *faults, const char *rule, const vuicc_card *card,
                         struct error *error);
bool faults_remove(struct faults *faults, unsigned id);
void faults_clear(struct faults *faults);
json_t *faults_describe(const struct faults *faults);

/* The first rule that strikes this command, or NULL. Every rule that matches counts it, so that
 * skip and count mean the same whatever other rules there are. Memory failures are left out. */
const struct fault *faults_before_command(struct faults *faults, const vuicc_card *card,
                                          struct bytes command);
/* The same for memory failures, which count only commands that have changed something. */
const struct fault *faults_before_commit(struct faults *faults);
