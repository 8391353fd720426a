/* What the runtime knows of each event (TS 102 241 tables 1 and 2, TS 31.130). */
#pragma once

#include "base/bytes.h"

enum event_trait {
    EVENT_HAS_ENVELOPE = 0x01,
    EVENT_HAS_RESPONSE = 0x02,
    EVENT_NO_PROACTIVE = 0x04,
    EVENT_EXCLUSIVE = 0x08, /* one applet at most */
    EVENT_NEEDS_TAR = 0x10,
    EVENT_IMPLIED = 0x20,  /* registered by a menu entry, a timer, a file...; not by setEvent() */
    EVENT_DOWNLOAD = 0x40, /* the terminal sends it if SET UP EVENT LIST names it */
};

struct event_kind {
    const char *name;
    int16_t event;
    uint8_t traits;
    uint8_t code;         /* in an event list (TS 102 223 8.25) */
    uint16_t profile_bit; /* by which the terminal offers the download; 0 if it is not checked */
};

extern const struct event_kind event_kinds[];
extern const size_t event_kind_count;

/* NULL for an event that the card does not support. */
const struct event_kind *event_find(int event);
const struct event_kind *event_by_code(uint8_t code);
const struct event_kind *event_by_name(const char *name);
