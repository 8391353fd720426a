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
    bool powered;
    unsigned commands_since_reset; /* those before the one that is running */

    struct fs *fs;
    struct naa *naa;
    struct registry *registry;
    struct plugins *plugins;
    struct cat *cat;
    struct gp *gp;
    struct ota *ota;
    struct jcvm *jcvm;
};

struct element *element_new(struct vuicc_card *card, struct store *store);
/* Makes the layers: with `fresh` for an empty store, otherwise for rows that came from a card file.
 */
bool element_start(struct element *element, bool fresh, struct error *error);
/* Ends the session: tasks unwind and channels close. Rows are still there. */
void element_power_off(struct element *element);
void element_reset(struct element *element);
void element_rolled_back(struct element *element);
/* After the rows are released. */
void element_free(struct element *element);

/* Selects an application with no command from the terminal, and drops its answer. */
sw_t element_reselect(struct element *element, unsigned channel, struct application *application);
/* By GlobalPlatform's SET STATUS, which stops the network applications too. */
bool element_is_locked(const struct element *element);
/* Opens a closed channel at the MF. */
struct fs_context *element_open_channel(struct element *element, unsigned number);

/* Runs a whole command and appends the whole response. */
sw_t element_command(struct element *element, const struct apdu *apdu, struct writer *out);
/* The length of the proactive command that waits for FETCH, or 0. */
size_t element_proactive_length(struct element *element);

static inline unsigned element_channel_number(const struct element *element,
                                              const struct fs_context *channel)
{
    return (unsigned)(channel - element->channels);
}
