/* What the entries of domains and of applications in a profile have in common. */
#pragma once

#include "app/registry.h"
#include "profile/node.h"

struct element;

/* Fails the node with the reason that the log has, unless `sw` is 9000. */
bool entry_accepted(struct element *element, const struct node *node, sw_t sw);
struct bytes entry_aid(const struct node *node);
/* The domain that the node names; NULL, as for no node, is the issuer's. */
struct application *entry_domain(struct element *element, const struct node *node);

/* Adds state, privileges and parameters to the request, whose own values are the defaults. */
struct application *entry_install(struct element *element, struct node *entry,
                                  struct install_request request);
/* Sends the commands under `store_data`. */
void entry_personalise(struct element *element, struct application *application,
                       struct node *entry);
void entry_export(const struct application *application, struct node *entry);
const char *entry_state_name(struct document *document, const struct application *application);
