/* How the calls of <vuicc/applet.h> reach the card: through a table, so that a plugin links to
 * nothing and runs in any program that embeds a card. Do not include this file yourself. */
#ifndef VUICC_APPLET_HOST_H
#define VUICC_APPLET_HOST_H

/* The order is the ABI: add at the end. */
/* clang-format off */
#define VUICC_HOST_CALLS(CALL) \
    CALL(log_line, (vuicc_applet *applet, const char *line), (applet, line)) \
    CALL(aid, (vuicc_applet *applet, struct vuicc_bytes *aid), (applet, aid)) \
    CALL(random, (vuicc_applet *applet, void *to, size_t length), (applet, to, length)) \
    CALL(respond, (vuicc_applet *applet, const void *data, size_t length), (applet, data, length)) \
    CALL(data_size, (vuicc_applet *applet), (applet)) \
    CALL(data_read, (vuicc_applet *applet, size_t offset, void *to, size_t length), \
         (applet, offset, to, length)) \
    CALL(data_write, (vuicc_applet *applet, size_t offset, const void *data, size_t length), \
         (applet, offset, data, length)) \
    CALL(begin, (vuicc_applet *applet), (applet)) \
    CALL(commit, (vuicc_applet *applet), (applet)) \
    CALL(abort, (vuicc_applet *applet), (applet)) \
    CALL(set_event, (vuicc_applet *applet, int event), (applet, event)) \
    CALL(clear_event, (vuicc_applet *applet, int event), (applet, event)) \
    CALL(has_event, (vuicc_applet *applet, int event), (applet, event)) \
    CALL(menu_add, (vuicc_applet *applet, const struct vuicc_menu_item *item), (applet, item)) \
    CALL(menu_change, (vuicc_applet *applet, uint8_t id, const struct vuicc_menu_item *item), \
         (applet, id, item)) \
    CALL(menu_enable, (vuicc_applet *applet, uint8_t id, int enabled), (applet, id, enabled)) \
    CALL(menu_set_attribute, (vuicc_applet *applet, uint8_t id, const uint8_t *four_bytes), \
         (applet, id, four_bytes)) \
    CALL(timer_allocate, (vuicc_applet *applet), (applet)) \
    CALL(timer_release, (vuicc_applet *applet, int timer), (applet, timer)) \
    CALL(service_allocate, (vuicc_applet *applet), (applet)) \
    CALL(service_release, (vuicc_applet *applet, int service), (applet, service)) \
    CALL(poll_request, (vuicc_applet *applet, int seconds), (applet, seconds)) \
    CALL(poll_interval, (vuicc_applet *applet), (applet)) \
    CALL(watch_file, (vuicc_applet *applet, int event, int view, int watch), \
         (applet, event, view, watch)) \
    CALL(watch_instructions, (vuicc_applet *applet, const uint8_t *list, size_t count, int \
         watch), \
         (applet, list, count, watch)) \
    CALL(is_outranked, (vuicc_applet *applet), (applet)) \
    CALL(objects, (vuicc_applet *applet, enum vuicc_handler handler, struct vuicc_bytes \
         *objects), \
         (applet, handler, objects)) \
    CALL(find, (vuicc_applet *applet, enum vuicc_handler handler, uint8_t tag, int occurrence, \
         struct vuicc_bytes *value), \
         (applet, handler, tag, occurrence, value)) \
    CALL(find_byte, (vuicc_applet *applet, enum vuicc_handler handler, uint8_t tag, int offset), \
         (applet, handler, tag, offset)) \
    CALL(response_text, (vuicc_applet *applet, char *to, size_t size), (applet, to, size)) \
    CALL(short_message, (vuicc_applet *applet, struct vuicc_bytes *message), (applet, message)) \
    CALL(secured_data, (vuicc_applet *applet, struct vuicc_bytes *data), (applet, data)) \
    CALL(terminal_profile, (vuicc_applet *applet, struct vuicc_bytes *profile), (applet, profile)) \
    CALL(terminal_has, (vuicc_applet *applet, int bit), (applet, bit)) \
    CALL(clear, (vuicc_applet *applet, enum vuicc_handler handler), (applet, handler)) \
    CALL(append, (vuicc_applet *applet, enum vuicc_handler handler, const void *data, size_t \
         length), \
         (applet, handler, data, length)) \
    CALL(append_tlv, (vuicc_applet *applet, enum vuicc_handler handler, uint8_t tag, const void \
         *value, size_t length), \
         (applet, handler, tag, value, length)) \
    CALL(init, (vuicc_applet *applet, uint8_t type, uint8_t qualifier, uint8_t destination), \
         (applet, type, qualifier, destination)) \
    CALL(append_text, (vuicc_applet *applet, uint8_t tag, const char *text), (applet, tag, text)) \
    CALL(append_alpha, (vuicc_applet *applet, const char *text), (applet, text)) \
    CALL(append_item, (vuicc_applet *applet, uint8_t id, const char *text), (applet, id, text)) \
    CALL(send, (vuicc_applet *applet), (applet)) \
    CALL(post, (vuicc_applet *applet, int success), (applet, success)) \
    CALL(post_as_ber, (vuicc_applet *applet, int success, uint8_t tag), (applet, success, tag)) \
    CALL(reply_busy, (vuicc_applet *applet), (applet)) \
    CALL(text_coding, (vuicc_applet *applet, const char *text), (applet, text)) \
    CALL(text_encode, (vuicc_applet *applet, uint8_t dcs, const char *text, void *to, size_t \
         size), \
         (applet, dcs, text, to, size)) \
    CALL(text_decode, (vuicc_applet *applet, uint8_t dcs, const void *data, size_t length, char \
         *to, size_t size), \
         (applet, dcs, data, length, to, size)) \
    CALL(view_open, (vuicc_applet *applet, const void *aid, size_t length, int administrative), \
         (applet, aid, length, administrative)) \
    CALL(view_close, (vuicc_applet *applet, int view), (applet, view)) \
    CALL(select, (vuicc_applet *applet, int view, uint16_t fid, void *fcp, size_t size), \
         (applet, view, fid, fcp, size)) \
    CALL(status, (vuicc_applet *applet, int view, void *fcp, size_t size), \
         (applet, view, fcp, size)) \
    CALL(select_sfi, (vuicc_applet *applet, int view, int sfi), (applet, view, sfi)) \
    CALL(read_binary, (vuicc_applet *applet, int view, int offset, void *to, size_t length), \
         (applet, view, offset, to, length)) \
    CALL(update_binary, (vuicc_applet *applet, int view, int offset, const void *data, size_t \
         length), \
         (applet, view, offset, data, length)) \
    CALL(read_record, (vuicc_applet *applet, int view, int number, int mode, int offset, void \
         *to, size_t length), \
         (applet, view, number, mode, offset, to, length)) \
    CALL(update_record, (vuicc_applet *applet, int view, int number, int mode, int offset, const \
         void *data, size_t length), \
         (applet, view, number, mode, offset, data, length)) \
    CALL(search_record, (vuicc_applet *applet, int view, int mode, int number, uint16_t \
         indication, const void *pattern, size_t length, uint8_t *found, size_t size), \
         (applet, view, mode, number, indication, pattern, length, found, size)) \
    CALL(increase, (vuicc_applet *applet, int view, const void *amount, size_t length, void \
         *record, size_t size), \
         (applet, view, amount, length, record, size)) \
    CALL(set_active, (vuicc_applet *applet, int view, int active), (applet, view, active)) \
    CALL(retrieve_data, (vuicc_applet *applet, int view, uint32_t tag, int offset, void *to, \
         size_t length), \
         (applet, view, tag, offset, to, length)) \
    CALL(list_tags, (vuicc_applet *applet, int view, int first, uint32_t *tags, size_t count), \
         (applet, view, first, tags, count)) \
    CALL(set_data, (vuicc_applet *applet, int view, uint32_t tag, int first, int total_length, \
         const void *data, size_t length), \
         (applet, view, tag, first, total_length, data, length)) \
    CALL(delete_data, (vuicc_applet *applet, int view, uint32_t tag), (applet, view, tag)) \
    CALL(create_file, (vuicc_applet *applet, int view, const void *fcp, size_t length), \
         (applet, view, fcp, length)) \
    CALL(resize_file, (vuicc_applet *applet, int view, const void *fcp, size_t length), \
         (applet, view, fcp, length)) \
    CALL(delete_file, (vuicc_applet *applet, int view, uint16_t fid), (applet, view, fid)) \
    CALL(process_security, (vuicc_applet *applet, const struct vuicc_apdu *apdu), (applet, apdu)) \
    CALL(unwrap, (vuicc_applet *applet, const struct vuicc_apdu *apdu, struct vuicc_apdu *clear), \
         (applet, apdu, clear)) \
    CALL(wrap, (vuicc_applet *applet, uint16_t status_word), (applet, status_word)) \
    CALL(crypt_data, (vuicc_applet *applet, int encrypt, void *data, size_t length), \
         (applet, encrypt, data, length)) \
    CALL(security_level, (vuicc_applet *applet), (applet)) \
    CALL(reset_security, (vuicc_applet *applet), (applet)) \
    CALL(state, (vuicc_applet *applet), (applet)) \
    CALL(set_state, (vuicc_applet *applet, uint8_t state), (applet, state)) \
    CALL(card_state, (vuicc_applet *applet), (applet)) \
    CALL(set_card_state, (vuicc_applet *applet, uint8_t state), (applet, state)) \
    CALL(alpha_encode, (vuicc_applet *applet, const char *text, void *to, size_t size), \
         (applet, text, to, size)) \
    CALL(alpha_decode, (vuicc_applet *applet, const void *data, size_t length, char *to, \
         size_t size), \
         (applet, data, length, to, size))
/* clang-format on */

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are lists with their own parentheses */
#define VUICC_HOST_MEMBER(name, parameters, arguments) int(*call_##name) parameters;
#define VUICC_HOST_WRAPPER(name, parameters, arguments) \
    VUICC_CALL vuicc_##name parameters                  \
    {                                                   \
        return applet->host->call_##name arguments;     \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

struct vuicc_host {
    VUICC_HOST_CALLS(VUICC_HOST_MEMBER)
};

VUICC_HOST_CALLS(VUICC_HOST_WRAPPER)

#endif
