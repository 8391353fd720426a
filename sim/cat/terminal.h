/* The side of the toolkit runtime that card/ drives: its life, the terminal's commands, and what
 * happens elsewhere on the card. */
#pragma once

#include "cat/entry.h"
#include "fs/context.h"

/* One row, or none while all is as on a new card. */
struct toolkit_settings {
    struct row row;
    bool test_events;         /* the test configuration state of annex E */
    uint16_t negotiated_poll; /* seconds, or 0 (6.7.1.4) */
};

/* An object of a watched file that the terminal has begun to set. It is a row so that a transfer
 * which a loss of power ends is reported in the next session (6.2). */
struct open_transfer {
    struct row row;
    struct blob aid, path; /* as in struct file_watch */
    uint32_t tag;
};

extern const struct table toolkit_settings_table, open_transfer_table;

struct cat *cat_new(const struct platform *platform, struct fs *fs, struct registry *registry);
/* Checks the rows of a card file. */
bool cat_load(struct cat *cat, struct error *error);
void cat_free(struct cat *cat);
/* `among_elements`: the card has several logical secure elements (clause 11). */
void cat_start_session(struct cat *cat, bool among_elements);
/* Unwinds every task and forgets the session. */
void cat_end_session(struct cat *cat);
void cat_rolled_back(struct cat *cat);

const struct toolkit_settings *cat_settings(const struct cat *cat);
/* Makes the row if there is none. NULL without memory. */
struct toolkit_settings *cat_edit_settings(struct cat *cat);
/* For a profile that brings an entry's state: an entry with its menu entries, none initialised. */
sw_t cat_add_entry(struct cat *cat, struct application *application);

sw_t cat_terminal_profile_command(struct cat *cat, const struct apdu *apdu);
sw_t cat_terminal_capability_command(struct cat *cat, const struct apdu *apdu);
sw_t cat_fetch_command(struct cat *cat, const struct apdu *apdu, struct writer *out);
sw_t cat_terminal_response_command(struct cat *cat, const struct apdu *apdu);
sw_t cat_envelope_command(struct cat *cat, const struct apdu *apdu, struct writer *out);
size_t cat_proactive_length(const struct cat *cat);

/* While `resume_possible`, events are queued and trigger no applet (6.1.0). */
void cat_before_command(struct cat *cat, bool resume_possible);
/* `channel` is NULL if the command was an applet's. */
void cat_after_command(struct cat *cat, const struct fs_context *channel, const struct apdu *apdu,
                       sw_t sw, bool resume_possible);

void cat_file_changed(struct cat *cat, const struct fs_context *by, const struct fs_change *change);
void cat_application_ended(struct cat *cat, struct bytes aid);
sw_t cat_registry_changed(struct cat *cat, enum registry_change change,
                          struct application *application);

/* SUSPEND UICC. A resume voids the queued events. */
sw_t cat_suspend(struct cat *cat, struct writer *state);
void cat_resume(struct cat *cat, struct bytes state);
