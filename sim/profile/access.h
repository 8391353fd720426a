/* Access rules and PINs by name. */
#pragma once

#include "profile/catalog.h"
#include "profile/node.h"

/* pin1, pin2, universal, adm1 to adm10, or a key reference in hex. 0 for anything else. */
uint8_t key_reference_by_name(const char *name);

struct key_name {
    char text[12];
};

struct key_name key_reference_name(uint8_t key_reference);

/* The expanded rule (TS 102 221 9.2.6) for an `access` map. The standard file gives what the map
 * does not name. Either may be NULL. */
void access_encode(struct node *access, const struct standard_file *standard, bool is_df,
                   struct writer *out);
