/* The applets' part in SUSPEND UICC (TS 102 241 10.2). Times are in seconds. */
#pragma once

#include "app/registry.h"

/* Lowers `*longest` to what every applet accepts, or refuses with 9864. */
sw_t applets_agree_to_suspend(struct registry *registry, uint32_t shortest, uint32_t *longest);
void applets_suspend(struct registry *registry, uint32_t longest);
void applets_resume(struct registry *registry);
