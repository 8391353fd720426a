/* Install parameters in words, for profiles and for the program's options. The keys are
 * `parameters` for the bytes as they are, or else: specific, protocols, toolkit, tars, msl, access,
 * admin_access, sim_access, volatile_quota and lasting_quota. */
#pragma once

#include "app/registry.h"
#include "profile/node.h"

/* The coded parameters that the members of `entry` describe. */
struct bytes parameters_read(struct node *entry);
/* In words where those make the same bytes again. */
void parameters_export(const struct application *application, struct node *entry);

/* Hex of one or three bytes, or a list of names. */
uint32_t privileges_read(struct node *node, uint32_t fallback);
void privileges_export(uint32_t privileges, struct node *entry);
