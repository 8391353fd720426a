/* A BIP channel that a PUSH opened, and the task that serves its links (TS 102 226 9). */
#pragma once

#include "ota/link.h"

enum {
    CHANNEL_LINKS_MAX = 4
};

/* Hands an open channel over to a task of its own. A stream starts with its one link. */
bool push_channel_serve(struct ota *ota, uint64_t application, const struct bip_channel *bip);
/* The last channel of this kind that the application opened, or else that any did. */
struct push_channel *push_channel_find(const struct ota *ota, uint64_t application, bool is_stream);
