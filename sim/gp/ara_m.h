/* ARA-M, which holds the rules of GlobalPlatform's Secure Element Access Control and of Android's
 * carrier privileges. The commands are as pySim and Android send them. */
#pragma once

#include "gp/gp.h"

enum {
    ACCESS_RULES_MAX = 16 * 1024,
    REFRESH_TAG_LEN = 8,
};

#define ARA_M_AID BYTES(0xA0, 0x00, 0x00, 0x01, 0x51, 0x41, 0x43, 0x4C, 0x00)

struct access_rules {
    struct row row;
    struct application *application;
    struct blob rules; /* objects with tag E2 */
    uint8_t refresh_tag[REFRESH_TAG_LEN];
};

extern const struct table access_rules_table;
extern const struct applet_ops ara_m_ops;

/* The row of an ARA-M, which is added when first asked for. NULL without memory. */
struct access_rules *ara_m_rules(struct gp *gp, struct application *application);
/* Takes a whole E2 object, which replaces the rule for the same applications. It is listed
 * first or last. */
sw_t ara_m_store_rule(struct gp *gp, struct access_rules *rules, struct bytes rule, bool first);
