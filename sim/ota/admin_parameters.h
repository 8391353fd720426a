/* The parameters of an administration session (GlobalPlatform Amendment B 3.7 and 3.8), as pySim
 * codes them. */
#pragma once

#include "ota/ota.h"

enum {
    ADMIN_TRIGGER_TAG = 0x81
};

/* Owns what it holds: the session outlasts its trigger. */
struct admin_parameters {
    struct blob connection; /* the objects of OPEN CHANNEL */
    struct blob identity;
    uint8_t key_version, key_id;
    unsigned retries, retry_seconds;
    struct blob host, agent, uri;
};

/* Each parameter comes from the trigger, or else from the object 85 of the domain, or else of the
 * issuer's. Returns NULL, or what is wrong. End with admin_parameters_clear() in either case. */
const char *admin_parameters_read(const struct ota *ota, const struct application *domain,
                                  struct bytes trigger, struct admin_parameters *parameters);
void admin_parameters_clear(struct admin_parameters *parameters);
