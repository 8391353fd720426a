/* Applets for vuicc, as C plugins. See vuicc-applet(3).
 *
 *   cc -shared -fPIC $(pkg-config --cflags vuicc) -o NAME.so NAME.c
 *
 * A function returns a value or 0, or a negative enum vuicc_error. Keep no state in static
 * variables: one plugin serves every instance on every card of the process. A text that is NULL
 * counts as empty, and NULL may stand for a struct vuicc_bytes that is not wanted. */
#ifndef VUICC_APPLET_H
#define VUICC_APPLET_H

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "toolkit.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Rises only with a change that breaks built plugins. Additions keep it. */
#define VUICC_APPLET_ABI 1

/* What an entry is called with. It is valid until that entry returns. */
typedef struct vuicc_applet {
    const struct vuicc_host *host;
    void *session; /* the instance's `session_size` bytes, zeroed at each reset */
} vuicc_applet;

/* The card's own memory, valid until the entry returns or the applet next changes it. */
struct vuicc_bytes {
    const uint8_t *data;
    size_t length;
};

/* Plugins make these two as well, so they never get further members. */
struct vuicc_apdu {
    uint8_t cla, ins, p1, p2;
    struct vuicc_bytes data;
    size_t le; /* 0 when absent, 256 for 00 */
    unsigned channel;
    int selecting; /* this is the SELECT that chose the applet */
};

struct vuicc_menu_item {
    const char *text;         /* UTF-8, or NULL to use `alpha` */
    struct vuicc_bytes alpha; /* as TS 102 221 annex A codes it */
    uint8_t next_action, help, icon_qualifier, icon;
};

/* Every entry may be NULL. */
struct vuicc_plugin {
    uint32_t abi, size, host_size; /* set by VUICC_PLUGIN() */
    const char *name;
    const char *load_file, *module; /* AIDs, in hex */
    uint16_t version;               /* major, minor */
    size_t session_size;

    /* Gets the value of C9. A negative result refuses the installation, or the selection. */
    int (*install)(vuicc_applet *applet, struct vuicc_bytes parameters);
    void (*uninstall)(vuicc_applet *applet);
    int (*select)(vuicc_applet *applet, unsigned channel);
    void (*deselect)(vuicc_applet *applet, unsigned channel);
    /* Returns the status word. */
    uint16_t (*process)(vuicc_applet *applet, const struct vuicc_apdu *apdu);
    /* May be called again while it waits in vuicc_send(). */
    void (*toolkit)(vuicc_applet *applet, int event);

    /* SUSPEND UICC (TS 102 241 10.2), in seconds. The first returns the longest time that it
     * accepts; less than `shortest` rejects the request. */
    long (*suspend_request)(vuicc_applet *applet, long shortest, long longest);
    void (*suspend)(vuicc_applet *applet, long longest);
    void (*resume)(vuicc_applet *applet);

    /* STORE DATA from the applet's security domain, past secure messaging. Like process(). */
    uint16_t (*personalise)(vuicc_applet *applet, const struct vuicc_apdu *apdu);
};

/* Once in each plugin: VUICC_PLUGIN(.name = "hello", .load_file = "...", .module = "...", ...); */
#define VUICC_PLUGIN(...)                                                                 \
    extern __attribute__((visibility("default"))) const struct vuicc_plugin vuicc_plugin; \
    const struct vuicc_plugin vuicc_plugin = {.abi = VUICC_APPLET_ABI,                    \
                                              .size = sizeof(struct vuicc_plugin),        \
                                              .host_size = sizeof(struct vuicc_host),     \
                                              __VA_ARGS__}

#define VUICC_CALL static inline int

/* The instance */

VUICC_CALL vuicc_log_line(vuicc_applet *applet, const char *line);
VUICC_CALL vuicc_aid(vuicc_applet *applet, struct vuicc_bytes *aid);
VUICC_CALL vuicc_random(vuicc_applet *applet, void *to, size_t length);
/* Appends to the response of process(). */
VUICC_CALL vuicc_respond(vuicc_applet *applet, const void *data, size_t length);

/* Lasting data: up to 64 KiB for each instance, stored with the card. It grows as it is written,
 * and reads as zeros beyond its end. */

VUICC_CALL vuicc_data_size(vuicc_applet *applet);
VUICC_CALL vuicc_data_read(vuicc_applet *applet, size_t offset, void *to, size_t length);
VUICC_CALL vuicc_data_write(vuicc_applet *applet, size_t offset, const void *data, size_t length);
/* A transaction covers the lasting data. One that is open at vuicc_send(), or when the entry
 * returns, is aborted. */
VUICC_CALL vuicc_begin(vuicc_applet *applet);
VUICC_CALL vuicc_commit(vuicc_applet *applet);
VUICC_CALL vuicc_abort(vuicc_applet *applet);

/* The toolkit registry (uicc.toolkit.ToolkitRegistry). It needs toolkit install parameters. */

VUICC_CALL vuicc_set_event(vuicc_applet *applet, int event);
VUICC_CALL vuicc_clear_event(vuicc_applet *applet, int event);
VUICC_CALL vuicc_has_event(vuicc_applet *applet, int event);
/* Returns the item identifier. */
VUICC_CALL vuicc_menu_add(vuicc_applet *applet, const struct vuicc_menu_item *item);
VUICC_CALL vuicc_menu_change(vuicc_applet *applet, uint8_t id, const struct vuicc_menu_item *item);
VUICC_CALL vuicc_menu_enable(vuicc_applet *applet, uint8_t id, int enabled);
VUICC_CALL vuicc_menu_set_attribute(vuicc_applet *applet, uint8_t id, const uint8_t *four_bytes);
VUICC_CALL vuicc_timer_allocate(vuicc_applet *applet);
VUICC_CALL vuicc_timer_release(vuicc_applet *applet, int timer);
VUICC_CALL vuicc_service_allocate(vuicc_applet *applet);
VUICC_CALL vuicc_service_release(vuicc_applet *applet, int service);
VUICC_CALL vuicc_poll_request(vuicc_applet *applet, int seconds);
VUICC_CALL vuicc_poll_interval(vuicc_applet *applet);
/* For the file that is current in a view; `watch` is 0 to stop. */
VUICC_CALL vuicc_watch_file(vuicc_applet *applet, int event, int view, int watch);
VUICC_CALL vuicc_watch_instructions(vuicc_applet *applet, const uint8_t *list, size_t count,
                                    int watch);
/* Whether an applet of the same or a higher priority waits for the proactive handler. */
VUICC_CALL vuicc_is_outranked(vuicc_applet *applet);

/* Reading a handler */

/* All its objects. Returns its BER-TLV tag, or 0. */
VUICC_CALL vuicc_objects(vuicc_applet *applet, enum vuicc_handler handler,
                         struct vuicc_bytes *objects);
/* Occurrences count from 1. Returns the length of the value. */
VUICC_CALL vuicc_find(vuicc_applet *applet, enum vuicc_handler handler, uint8_t tag, int occurrence,
                      struct vuicc_bytes *value);
VUICC_CALL vuicc_find_byte(vuicc_applet *applet, enum vuicc_handler handler, uint8_t tag,
                           int offset);
/* The text string of the last response, as UTF-8 with a terminator. Returns its length. */
VUICC_CALL vuicc_response_text(vuicc_applet *applet, char *to, size_t size);
/* Of the short message or cell broadcast page in the envelope handler. */
VUICC_CALL vuicc_short_message(vuicc_applet *applet, struct vuicc_bytes *message);
VUICC_CALL vuicc_secured_data(vuicc_applet *applet, struct vuicc_bytes *data);
VUICC_CALL vuicc_terminal_profile(vuicc_applet *applet, struct vuicc_bytes *profile);
/* Bit 0 is b1 of the profile's first byte. */
VUICC_CALL vuicc_terminal_has(vuicc_applet *applet, int bit);

/* Writing to the proactive handler or the envelope response handler */

VUICC_CALL vuicc_clear(vuicc_applet *applet, enum vuicc_handler handler);
VUICC_CALL vuicc_append(vuicc_applet *applet, enum vuicc_handler handler, const void *data,
                        size_t length);
VUICC_CALL vuicc_append_tlv(vuicc_applet *applet, enum vuicc_handler handler, uint8_t tag,
                            const void *value, size_t length);
/* These four are for the proactive handler. Texts are UTF-8, and go in the GSM alphabet if it has
 * all their characters, else in UCS2. */
VUICC_CALL vuicc_init(vuicc_applet *applet, uint8_t type, uint8_t qualifier, uint8_t destination);
VUICC_CALL vuicc_append_text(vuicc_applet *applet, uint8_t tag, const char *text);
VUICC_CALL vuicc_append_alpha(vuicc_applet *applet, const char *text);
VUICC_CALL vuicc_append_item(vuicc_applet *applet, uint8_t id, const char *text);
/* Waits for the terminal and returns the general result. After VUICC_E_RESET every call fails so.
 */
VUICC_CALL vuicc_send(vuicc_applet *applet);
VUICC_CALL vuicc_post(vuicc_applet *applet, int success);
VUICC_CALL vuicc_post_as_ber(vuicc_applet *applet, int success, uint8_t tag);
/* Has the ENVELOPE answered with 9300. */
VUICC_CALL vuicc_reply_busy(vuicc_applet *applet);

/* Text. The last two return a length; decoding adds a terminator. */

VUICC_CALL vuicc_text_coding(vuicc_applet *applet, const char *text);
VUICC_CALL vuicc_text_encode(vuicc_applet *applet, uint8_t dcs, const char *text, void *to,
                             size_t size);
VUICC_CALL vuicc_text_decode(vuicc_applet *applet, uint8_t dcs, const void *data, size_t length,
                             char *to, size_t size);

/* The same for an alpha identifier (TS 102 221 annex A), such as a name in a file. */
VUICC_CALL vuicc_alpha_encode(vuicc_applet *applet, const char *text, void *to, size_t size);
VUICC_CALL vuicc_alpha_decode(vuicc_applet *applet, const void *data, size_t length, char *to,
                              size_t size);

/* Files (uicc.access), with the rights of the install parameters. A view is a small number, and is
 * closed when the entry returns. */

/* The ADF with this whole AID, or with none the shared file system. Returns the view. */
VUICC_CALL vuicc_view_open(vuicc_applet *applet, const void *aid, size_t length,
                           int administrative);
VUICC_CALL vuicc_view_close(vuicc_applet *applet, int view);
/* These two copy as much of the FCP as fits, and return how much that was. */
VUICC_CALL vuicc_select(vuicc_applet *applet, int view, uint16_t fid, void *fcp, size_t size);
VUICC_CALL vuicc_status(vuicc_applet *applet, int view, void *fcp, size_t size);
VUICC_CALL vuicc_select_sfi(vuicc_applet *applet, int view, int sfi);
VUICC_CALL vuicc_read_binary(vuicc_applet *applet, int view, int offset, void *to, size_t length);
VUICC_CALL vuicc_update_binary(vuicc_applet *applet, int view, int offset, const void *data,
                               size_t length);
VUICC_CALL vuicc_read_record(vuicc_applet *applet, int view, int number, int mode, int offset,
                             void *to, size_t length);
VUICC_CALL vuicc_update_record(vuicc_applet *applet, int view, int number, int mode, int offset,
                               const void *data, size_t length);
/* Returns how many record numbers it copied. */
VUICC_CALL vuicc_search_record(vuicc_applet *applet, int view, int mode, int number,
                               uint16_t indication, const void *pattern, size_t length,
                               uint8_t *found, size_t size);
/* Returns the length of the new record. */
VUICC_CALL vuicc_increase(vuicc_applet *applet, int view, const void *amount, size_t length,
                          void *record, size_t size);
VUICC_CALL vuicc_set_active(vuicc_applet *applet, int view, int active);
/* These three return how many bytes, or tags, remain. */
VUICC_CALL vuicc_retrieve_data(vuicc_applet *applet, int view, uint32_t tag, int offset, void *to,
                               size_t length);
VUICC_CALL vuicc_list_tags(vuicc_applet *applet, int view, int first, uint32_t *tags, size_t count);
VUICC_CALL vuicc_set_data(vuicc_applet *applet, int view, uint32_t tag, int first, int total_length,
                          const void *data, size_t length);
VUICC_CALL vuicc_delete_data(vuicc_applet *applet, int view, uint32_t tag);
/* For an administrative view. `fcp` is the value of the FCP template. */
VUICC_CALL vuicc_create_file(vuicc_applet *applet, int view, const void *fcp, size_t length);
VUICC_CALL vuicc_resize_file(vuicc_applet *applet, int view, const void *fcp, size_t length);
VUICC_CALL vuicc_delete_file(vuicc_applet *applet, int view, uint16_t fid);

/* The applet's security domain (org.globalplatform). The first four return a status word, and are
 * for process(), personalise(), and the toolkit entry when a secured packet triggers it. There the
 * response is what the envelope response handler holds. */

/* Answers INITIALIZE UPDATE, EXTERNAL AUTHENTICATE, and BEGIN and END R-MAC SESSION; for any other
 * command it does nothing and returns 0. */
VUICC_CALL vuicc_process_security(vuicc_applet *applet, const struct vuicc_apdu *apdu);
/* Checks and deciphers a command as the secure channel demands. With no channel open, a command in
 * clear passes: ask vuicc_security_level() too. */
VUICC_CALL vuicc_unwrap(vuicc_applet *applet, const struct vuicc_apdu *apdu,
                        struct vuicc_apdu *clear);
/* Protects the response so far, which is to end in this status word. */
VUICC_CALL vuicc_wrap(vuicc_applet *applet, uint16_t status_word);
/* Whole blocks, in place, with the session's data encryption key. */
VUICC_CALL vuicc_crypt_data(vuicc_applet *applet, int encrypt, void *data, size_t length);
/* 0, or 80 with the bits of EXTERNAL AUTHENTICATE's P1. */
VUICC_CALL vuicc_security_level(vuicc_applet *applet);
VUICC_CALL vuicc_reset_security(vuicc_applet *applet);
/* Life cycles, as GET STATUS codes them. An applet may give itself a state from 07 to 7F that has
 * the low three bits set, or lock itself with 80; the card's needs a privilege. */
VUICC_CALL vuicc_state(vuicc_applet *applet);
VUICC_CALL vuicc_set_state(vuicc_applet *applet, uint8_t state);
VUICC_CALL vuicc_card_state(vuicc_applet *applet);
VUICC_CALL vuicc_set_card_state(vuicc_applet *applet, uint8_t state);

#include "applet_host.h"

/* A line in the card's log, shown with -v. */
__attribute__((format(printf, 2, 3))) VUICC_CALL vuicc_log(vuicc_applet *applet, const char *format,
                                                           ...)
{
    char line[256];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(line, sizeof(line), format, arguments);
    va_end(arguments);
    return vuicc_log_line(applet, line);
}

/* These three build a command from UTF-8, send it, and return the general result. */

VUICC_CALL vuicc_display_text(vuicc_applet *applet, const char *text)
{
    int result = vuicc_init(applet, VUICC_CMD_DISPLAY_TEXT, 0x80, VUICC_DEV_DISPLAY);

    if (result == 0)
        result = vuicc_append_text(applet, VUICC_TAG_CR | VUICC_TAG_TEXT_STRING, text);
    return result < 0 ? result : vuicc_send(applet);
}

/* vuicc_response_text() then gives the input. */
VUICC_CALL vuicc_get_input(vuicc_applet *applet, uint8_t qualifier, const char *prompt,
                           uint8_t min_length, uint8_t max_length)
{
    const uint8_t lengths[] = {min_length, max_length};
    int result = vuicc_init(applet, VUICC_CMD_GET_INPUT, qualifier, VUICC_DEV_TERMINAL);

    if (result == 0)
        result = vuicc_append_text(applet, VUICC_TAG_CR | VUICC_TAG_TEXT_STRING, prompt);
    if (result == 0)
        result = vuicc_append_tlv(applet, VUICC_PROACTIVE, VUICC_TAG_CR | VUICC_TAG_RESPONSE_LENGTH,
                                  lengths, sizeof(lengths));
    return result < 0 ? result : vuicc_send(applet);
}

/* Items count from 1; vuicc_find_byte() then gives the response's item identifier. */
VUICC_CALL vuicc_select_item(vuicc_applet *applet, const char *title, const char *const *items,
                             size_t count)
{
    int result = vuicc_init(applet, VUICC_CMD_SELECT_ITEM, 0, VUICC_DEV_TERMINAL);

    if (result == 0)
        result = vuicc_append_alpha(applet, title);
    for (size_t i = 0; result == 0 && i < count; i++)
        result = vuicc_append_item(applet, (uint8_t)(i + 1), items[i]);
    return result < 0 ? result : vuicc_send(applet);
}

#ifdef __cplusplus
}
#endif

#endif
