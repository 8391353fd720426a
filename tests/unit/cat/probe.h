/* Applets for tests of the toolkit runtime. Each is an instance of one plugin and has a letter for
 * its name. All note their events, and then do what the test has set. */
#pragma once

#include "cat/plugins.h"
#include "cat/terminal.h"
#include "tests/unit/support/card.h"

struct probe {
    struct vuicc_plugin *entries;
    void (*react)(vuicc_applet *applet, char name, int event);
    int results[16]; /* for react() to leave its findings in */
    size_t result_count;
};

extern struct probe probe;

/* The default card with the plugin, and "UICC TEST" in EF.SUME. */
vuicc_card *probe_card(void);
vuicc_card *probe_card_from(const char *yaml);
/* Gives a reopened card the plugin again. */
vuicc_card *probe_adopt(vuicc_card *card);

/* Priority 1, 8 timers, texts of 32 bytes, these menu pairs, 2 channels, 8 services. */
const char *probe_parameters(unsigned priority, const char *menu_pairs);
/* `objects` go inside tag EA. */
sw_t probe_try_install(vuicc_card *card, char name, const char *objects);
/* With full access to the files, and registered to the event unless that is 0. */
struct toolkit_entry *probe_install(vuicc_card *card, char name, unsigned priority, int event);
/* With an initialised menu entry, labelled with its name, for each pair. */
struct toolkit_entry *probe_install_menu(vuicc_card *card, char name, const char *menu_pairs);
struct application *probe_application(vuicc_card *card, char name);
void probe_lock(vuicc_card *card, char name, bool locked);
sw_t probe_delete(vuicc_card *card, char name);

/* The triggers since the last call, as in "A7 B-1". */
const char *probe_trace(void);
int probe_note(int result);
/* The same for what was noted, as numbers. */
const char *probe_notes(void);
/* A reaction: DISPLAY TEXT of the applet's name, with the result noted. */
void probe_display(vuicc_applet *applet, char name, int event);

#define assert_trace(expected) ck_assert_str_eq(probe_trace(), expected)
#define assert_notes(...) ck_assert_str_eq(probe_notes(), test_format(__VA_ARGS__))

/* The terminal's side. Each returns data and status word. */

#define NO_SYSTEM_COMMANDS "0901"
#define ALL_FACILITIES "FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF"
#define FROM_TERMINAL "82028281"

struct bytes send_profile(vuicc_card *card, const char *profile);
struct bytes send_envelope(vuicc_card *card, uint8_t tag, const char *objects);
struct bytes send_download(vuicc_card *card, uint8_t code, const char *objects);
struct bytes send_selection(vuicc_card *card, uint8_t item);
struct bytes send_status(vuicc_card *card);
struct bytes send_fetch(vuicc_card *card);
struct bytes send_response(vuicc_card *card, const char *objects);
/* Fetches the pending command, answers with its details and then `rest`, and returns the command.
 */
struct bytes serve(vuicc_card *card, const char *rest);
/* Sends the profile and performs all that follows. */
void start_session(vuicc_card *card, const char *profile);

static inline struct cat *cat_in(vuicc_card *card)
{
    return card->current->cat;
}

/* For probe_card_from(). */
#define TWO_ELEMENTS "elements: [{extends: toolkit}]\n"
