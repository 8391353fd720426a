/* A logical secure element (TS 102 221 clause 7.5): one instance of each layer, and the channels.
 */
#pragma once

#include "app/registry.h"
#include "fs/context.h"

struct vuicc_card;

struct element {
    struct vuicc_card *card;
    struct platform platform;
    struct fs_context channels[APDU_CHANNELS]; /* open when their `fs` is set */
    unsigned commands_since_reset;

    struct fs *fs;
    struct naa *naa;
    struct registry *registry;
    struct plugins *plugins;
    struct cat *cat;
    struct gp *gp;
    struct ota *ota;
    struct jcvm *jcvm;
};

/* With `fresh`, for an empty store; otherwise for rows that came from a card file. */
struct element *element_new(struct vuicc_card *card, struct store *store, bool fresh,
                            struct error *error);
/* Ends the session: tasks unwind and channels close. Rows are still there. */
void element_power_off(struct element *element);
void element_reset(struct element *element);
void element_rolled_back(struct element *element);
/* After the rows are released. */
void element_free(struct element *element);

/* Runs a whole command and appends the whole response. */
sw_t element_command(struct element *element, const struct apdu *apdu, struct writer *out);
/* The length of the proactive command that waits for FETCH, or 0. */
size_t element_proactive_length(struct element *element);

static inline unsigned element_channel_number(const struct element *element,
                                              const struct fs_context *channel)
{
    return (unsigned)(channel - element->channels);
}
