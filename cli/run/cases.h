/* Runs the cases of a script, and says how each ended. */
#pragma once

#include "cli/run/listing.h"
#include "cli/run/steps.h"

#include <signal.h>

struct case_runner {
    struct player player;
    json_t *given;    /* the variables that each script starts with */
    const char *only; /* a part of the names of the cases to run; may be NULL */
    bool skips_risky;
    const volatile sig_atomic_t *interrupted;
    bool stopped; /* nothing more may be sent */
    /* Gets each case as vuicc-run(1) shows it under --json, and takes over the reference. */
    void (*finished)(void *arg, json_t *result);
    void *arg;
};

/* Finds every mistake that shows without a card, and the cases that lack a secret. */
bool cases_rehearse(struct case_runner *runner, struct listing *listing);
void cases_run(struct case_runner *runner, const struct listing *listing);
/* How many of them --only leaves. */
size_t cases_count(const struct case_runner *runner, const struct listing *listing);
