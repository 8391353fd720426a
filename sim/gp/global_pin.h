/* The global PIN that applets share (GlobalPlatform 2.3.1 8.2). It is none of the UICC's PINs. */
#pragma once

#include "gp/gp.h"

enum {
    GLOBAL_PIN_MAX = 32
};

/* org.globalplatform.CVM */
enum pin_format {
    PIN_FORMAT_ASCII = 1,
    PIN_FORMAT_BCD,
    PIN_FORMAT_HEX,
};

/* One row, once anything has been set. It is active with a value and a limit, and then blocked with
 * no tries left. */
struct global_pin {
    struct row row;
    struct blob value;
    bool binary; /* else it is digits, in ASCII */
    uint8_t try_limit, tries;
};

struct global_pin_state {
    bool active, blocked, submitted, verified;
    uint8_t tries;
};

extern const struct table global_pin_table;

/* Adds the row when first asked. NULL without memory. */
struct global_pin *global_pin_of(struct gp *gp);
struct global_pin_state global_pin_state(const struct gp *gp);
/* Forgets that it was submitted. */
bool global_pin_reset_state(struct gp *gp);
bool global_pin_verify(struct gp *gp, struct bytes code, int format);

/* These are for applications with CVM Management; the caller checks that. */
bool global_pin_update(struct gp *gp, struct bytes code, int format);
bool global_pin_set_try_limit(struct gp *gp, int limit);
bool global_pin_set_blocked(struct gp *gp, bool blocked);
