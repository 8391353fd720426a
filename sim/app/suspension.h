/* The applets' part in SUSPEND UICC (TS 102 241 10.2). Times are in seconds. */
#pragma once

#include "app/registry.h"

enum {
    SUSPENSION_UNITS = 5
};

/* A duration is a unit, then a count (TS 102 221 11.1.22.2.2). */
extern const uint32_t suspension_unit_seconds[SUSPENSION_UNITS];

/* Lowers `*longest` to what every applet accepts, or refuses with 9864. */
sw_t applets_agree_to_suspend(struct registry *registry, const struct suspension_range *range,
                              uint32_t *longest);
void applets_suspend(struct registry *registry, uint32_t longest);
void applets_resume(struct registry *registry);
