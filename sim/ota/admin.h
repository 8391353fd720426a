/* Administration sessions: RFM and RAM over HTTPS (TS 102 226 7.4, 8.3; GlobalPlatform Amendment B,
 * SCP81). They follow pySim's server and a real card's published traces; the rest is from memory.
 */
#pragma once

#include "ota/remote.h"

enum {
    ADMIN_SESSIONS_MAX = 4
};

bool admin_is_trigger(struct bytes data);
/* Answers the security domain's packet, and starts the session that it asks for. */
void admin_trigger(const struct remote_call *call, struct bytes data);
