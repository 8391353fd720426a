/* What each kind of step does to the card, and the terminal's state that steps share. */
#pragma once

#include "cli/host_channel.h"
#include "cli/ota/courier.h"
#include "cli/run/pattern.h"

struct player {
    struct terminal *terminal; /* NULL while rehearsing */
    struct scope scope;
    struct error *error;
    bool withholds_secrets;

    struct host_channel channel;
    struct courier courier; /* has no terminal until the card has a terminal profile */
    uint64_t counter;       /* the highest that a secured packet has had */
    sw_t last_sw;
    uint8_t command_details[3]; /* of the proactive command that was fetched last */
    bool has_fetched;

    /* Of the step that is running: */
    struct pattern expected;
    struct writer value; /* scratch, empty at its start */
    struct writer answer;
};

enum step_answer {
    ANSWER_NONE,
    ANSWER_BYTES,
    ANSWER_RESPONSE, /* ends in a status word */
};

struct step_kind {
    const char *word;
    /* While rehearsing it evaluates all that it would, and sends nothing. */
    bool (*play)(struct player *player, struct bytes text);
    enum step_answer answer;
    const char *usual_expectation; /* may be NULL */
};

extern const struct step_kind step_command;

const struct step_kind *step_kind_named(struct bytes word);
/* The player must stay where it is. End with player_close(), also after a failure; the terminal is
 * the caller's. */
bool player_open(struct player *player, struct error *error);
void player_close(struct player *player);
/* After a reset or a change of card. */
void player_forget_session(struct player *player);
/* Makes the response the step's answer. */
bool player_answer(struct player *player, struct response response);

/* In steps_secure.c. */
bool play_scp(struct player *player, struct bytes text);
bool play_secure(struct player *player, struct bytes text);
bool play_ota(struct player *player, struct bytes text);
bool play_ota_options(struct player *player, struct bytes text);
