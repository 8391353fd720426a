/* The keys of a security domain in a profile. */
#pragma once

#include "gp/keys.h"
#include "profile/node.h"

struct element;

void keys_load(struct element *element, struct application *domain, struct node *entry);
void keys_export(struct element *element, const struct application *domain, struct node *entry);
void keys_show(struct element *element, struct node *report, bool secrets);
/* kicN, kidN and kikN, in the issuer's domain. */
void keys_set(struct element *element, struct node *values);
