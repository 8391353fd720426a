/* The toolkit registry: uicc.toolkit.ToolkitRegistry (TS 102 241 6.3, annex A). An application has
 * an entry if it was installed with toolkit parameters. */
#pragma once

#include "cat/cat.h"

enum {
    EVENT_SET_SIZE = 20,
    TEXT_ATTRIBUTE_LEN = 4,
    POLL_SECONDS_MAX = 15300,
};

#define DEFAULT_ATTRIBUTE BYTES(0x00, 0x00, 0x03, 0x90) /* 6.7.1.1 */

struct toolkit_entry {
    struct row row;
    struct application *application;
    uint8_t events[EVENT_SET_SIZE]; /* those that setEvent() takes, from -1 up */
    uint8_t timers, services;       /* bit n for timer n + 1, and for service n */
    uint16_t poll_seconds;          /* 0 for none, FFFF for the system's */
    bool told_of_memory_failure;
    struct blob test_instructions; /* for VUICC_EVENT_TEST_RX_APDU */
};

/* One for each entry of the install parameters, in their order. */
struct menu_entry {
    struct row row;
    struct toolkit_entry *owner;
    uint8_t identifier;
    uint8_t position; /* in the card's list, from 1; 0 until the applet initialises it */
    bool enabled, help;
    struct blob text;
    uint8_t next_action, icon_qualifier, icon;
    uint8_t attribute[TEXT_ATTRIBUTE_LEN];
};

/* By path, so that it outlasts the file. */
struct file_watch {
    struct row row;
    struct toolkit_entry *owner;
    uint16_t event;
    struct blob aid;  /* empty outside an ADF */
    struct blob path; /* below the MF, or the ADF */
};

extern const struct table toolkit_entry_table, menu_entry_table, file_watch_table;

/* NULL without toolkit parameters. */
struct toolkit_entry *entry_of(const struct cat *cat, const struct application *application);

int entry_set_event(struct cat *cat, struct toolkit_entry *entry, int event);
/* All or none. */
int entry_set_events(struct cat *cat, struct toolkit_entry *entry, const int16_t *events,
                     size_t count);
int entry_clear_event(struct cat *cat, struct toolkit_entry *entry, int event);
bool entry_has_event(const struct cat *cat, const struct toolkit_entry *entry, int event);
/* ToolkitRegistrySystem.isPrioritizedProactiveHandlerAvailableEventSet(). */
bool entry_is_outranked(const struct cat *cat, const struct toolkit_entry *entry);

struct menu_item {
    struct bytes text;
    uint8_t next_action;
    bool help;
    uint8_t icon_qualifier, icon;
};

/* Returns the item identifier. */
int entry_init_menu(struct cat *cat, struct toolkit_entry *entry, const struct menu_item *item);
int entry_change_menu(struct cat *cat, struct toolkit_entry *entry, uint8_t identifier,
                      const struct menu_item *item);
int entry_enable_menu(struct cat *cat, struct toolkit_entry *entry, uint8_t identifier,
                      bool enabled);
int entry_set_menu_attribute(struct cat *cat, struct toolkit_entry *entry, uint8_t identifier,
                             struct bytes attribute);
/* Position, identifier and state of each menu entry, for GET STATUS (TS 102 226 8.2.1.4). */
void cat_write_menu_parameters(const struct cat *cat, const struct application *application,
                               struct writer *out);

int entry_allocate_timer(struct cat *cat, struct toolkit_entry *entry);
int entry_release_timer(struct cat *cat, struct toolkit_entry *entry, int timer);
int entry_allocate_service(struct cat *cat, struct toolkit_entry *entry);
int entry_release_service(struct cat *cat, struct toolkit_entry *entry, int service);
int entry_request_poll_interval(struct cat *cat, struct toolkit_entry *entry, int seconds);
int entry_poll_interval(const struct cat *cat, const struct toolkit_entry *entry);

/* (de)registerFileEvent, and with VUICC_EVENT_TEST_EXTERNAL_FILE_READ
 * (de)registerTestEventFileRead. `file_list` is the value of a File List object; `aid` is NULL
 * outside an ADF. */
int entry_watch_files(struct cat *cat, struct toolkit_entry *entry, int event,
                      struct bytes file_list, const struct bytes *aid, bool watch);
/* The same for file_view_current(). */
int entry_watch_file(struct cat *cat, struct toolkit_entry *entry, int event,
                     const struct file *file, bool watch);
/* (de)registerTestEventRxApdu. */
int entry_watch_instructions(struct cat *cat, struct toolkit_entry *entry,
                             struct bytes instructions, bool watch);
