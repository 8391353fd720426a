/* What terminals and servers do to a card, as episodes that cover every kind of change. An episode
 * runs on a card that any earlier one was cut off on, and fails the test at an unexpected answer.
 */
#pragma once

#include "tests/fuzz/peer.h"

#define LEDGER_PACKAGE "F0000000B1"
#define LEDGER LEDGER_PACKAGE "01"

enum {
    EPISODES = 14,
    PACKETS_PER_ROUND = 16,
};

struct episode {
    const char *name;
    /* `round` starts at 1 and must rise on one card: it makes counters fresh and values differ. */
    void (*run)(struct peer *peer, unsigned round);
};

extern const struct episode episodes[EPISODES];

/* Starts with a reset. */
void episode_run(const struct episode *episode, struct peer *peer, unsigned round);
/* Makes a card of the profile `toolkit` ready for them: installs the Java Card applet LEDGER. */
void workload_prepare(struct peer *peer);
/* Runs them all, and adds what they do not leave behind, so that every table has rows. */
void workload_enrich(struct peer *peer);

/* Takes a step that is given in hex. `pattern` is for the data and status word; NULL takes any. */
#define take_step(peer, kind, pattern, ...) \
    take_step_at(__FILE__, __LINE__, peer, kind, pattern, test_format(__VA_ARGS__))
void take_step_at(const char *file, int line, struct peer *peer, enum step_kind kind,
                  const char *pattern, const char *hex);
/* Loads and installs a package of one applet, whose AID is the package's and 01, through the open
 * secure channel. */
void workload_install(struct peer *peer, const char *package, struct bytes load_file,
                      const char *parameters);
