/* Each layer's part of a profile. A section_TOPIC.c defines one of these, and sections.c lists them
 * in the order of loading. Any function may be NULL. All report failure through their nodes. */
#pragma once

#include "profile/node.h"

struct element;

struct section {
    /* Reads its own top-level keys of `profile` into a new card. Runs even when they are absent. */
    void (*load)(struct element *element, struct node *profile);
    /* Adds the keys from which load() makes the same lasting state again, secrets included. */
    void (*export)(struct element *element, struct node *profile);
    /* Adds to the report of `vuicc show`, which becomes text or JSON. A list of flat maps is shown
     * as a table. Keys and PINs only with `secrets`. */
    void (*show)(struct element *element, struct node *report, bool secrets);
    /* Changes a finished card, for both --set and `vuicc set`. `values` maps the lower-case keys of
     * all the KEY=VALUE given to their values; the section takes those that are its own. */
    void (*set)(struct element *element, struct node *values);
    /* Those keys, between spaces, for the message about an unknown one. */
    const char *set_keys;
    /* Calls check_report() for what would make a device reject the card. */
    void (*check)(struct element *element, struct node *findings);
};

/* `rule` is a fixed word that scripts can match; `where` is a path or a key of the profile. */
void check_report(struct node *findings, const char *rule, const char *where, const char *format,
                  ...) PRINTF_LIKE(4, 5);

/* All sections in turn. */
bool sections_load(struct element *element, struct node *profile);
bool sections_export(struct element *element, struct node *profile);
bool sections_show(struct element *element, struct node *report, bool secrets);
bool sections_set(struct element *element, struct node *values);
bool sections_check(struct element *element, struct node *findings);
