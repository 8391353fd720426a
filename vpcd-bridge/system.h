/* Small conveniences over descriptors and libevent. */
#pragma once

#include <event2/event.h>
#include <unistd.h>

/* Takes -1, and leaves it. */
static inline void close_fd(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

/* Starts the timer, or starts it again. */
static inline void timer_start(struct event *timer, unsigned ms)
{
    evtimer_add(timer, (&(struct timeval){ms / 1000, ms % 1000 * 1000}));
}

/* Takes NULL. */
static inline void event_discard(struct event *event)
{
    if (event)
        event_free(event);
}
