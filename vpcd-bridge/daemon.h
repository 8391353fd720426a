/* Any number of cards on one event loop. */
#pragma once

#include "vpcd-bridge/slot.h"

#include <signal.h>
#include <sys/signalfd.h>

enum {
    DAEMON_CARDS_MAX = 16000
};

struct daemon;

typedef void daemon_signal_fn(struct daemon *daemon, const struct signalfd_siginfo *signal);

struct daemon {
    struct event_base *events;
    struct monitor monitor;
    struct slot *slots;
    size_t slot_count;
    struct control *control; /* may be NULL */

    /* For the cards that are swapped in later. */
    bool sync, seeded;
    uint64_t seed;

    sigset_t former_mask;
    int signal_fd;
    struct event *signal_event;
    daemon_signal_fn *on_signal;
    void *arg;
};

/* With empty slots. NULL on failure. */
struct daemon *daemon_new(size_t slot_count, struct error *error);
/* False when the trace is not whole. */
bool daemon_free(struct daemon *daemon);

/* From now on these signals, of which the list ends in 0, come between commands and nowhere else.
 * A closed pipe is an error, not a signal. */
bool daemon_catch_signals(struct daemon *daemon, const int *signals, daemon_signal_fn *on_signal,
                          struct error *error);
/* Until daemon_stop(). */
bool daemon_run(struct daemon *daemon, struct error *error);
void daemon_stop(struct daemon *daemon);
