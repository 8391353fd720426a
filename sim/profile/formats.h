/* The tree to and from text. */
#pragma once

#include "profile/node.h"

/* Fills `root`, an empty map, from text that went through source_text(). */
bool yaml_to_nodes(struct bytes text, struct node *root);

/* Each appends whole lines to `out`, and fails the writer when it cannot. */
void nodes_to_yaml(const struct node *root, struct writer *out);
void nodes_to_json(const struct node *root, struct writer *out);
/* For people: aligned `key  value` lines, with a list of flat maps as a table. Safe on a terminal.
 */
void nodes_to_text(const struct node *root, struct writer *out);
