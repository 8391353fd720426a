/* The calls of vuicc/applet.h on the instance, the toolkit registry and the handlers. */
#include "cat/alphabet.h"
#include "cat/entry.h"
#include "cat/plugin_call.h"

enum {
    CALLS_AFTER_RESET_MAX = 1000,
    VALUE_MAX = 255,
};

/* A plugin that ignores the reset, as by sending until it succeeds, is taken off its stack. */
static int after_reset(vuicc_applet *applet, ...)
{
    if (++call_of(applet)->calls_after_reset > CALLS_AFTER_RESET_MAX)
        longjmp(call_of(applet)->give_up, 1);
    return VUICC_E_RESET;
}

#define DEFINE_REFUSAL(name, parameters, arguments) \
    static int refuse_##name parameters             \
    {                                               \
        return after_reset arguments;               \
    }
#define REFUSAL(name, parameters, arguments) refuse_##name,

VUICC_HOST_CALLS(DEFINE_REFUSAL)

static const struct vuicc_host host_after_reset = {VUICC_HOST_CALLS(REFUSAL)};

static struct cat *cat_of(vuicc_applet *applet)
{
    return call_of(applet)->plugins->cat;
}

static const struct platform *platform_of(vuicc_applet *applet)
{
    return call_of(applet)->plugins->platform;
}

/* With no place to lend to, the caller learns only the length. */
static int lend(struct bytes bytes, struct vuicc_bytes *to)
{
    if (to)
        *to = (struct vuicc_bytes){bytes.ptr, bytes.len};
    return (int)bytes.len;
}

static const char *or_empty(const char *text)
{
    return text ? text : "";
}

int host_log_line(vuicc_applet *applet, const char *line)
{
    log_detail(platform_of(applet)->log, "%s: %s", call_of(applet)->entries->name, or_empty(line));
    return 0;
}

int host_aid(vuicc_applet *applet, struct vuicc_bytes *aid)
{
    return lend(blob_view(call_of(applet)->application->aid), aid);
}

int host_random(vuicc_applet *applet, void *to, size_t length)
{
    return crypto_random(platform_of(applet)->crypto, to, length) ? 0 : VUICC_E_NO_RESOURCE;
}

int host_respond(vuicc_applet *applet, const void *data, size_t length)
{
    struct writer *response = call_of(applet)->response;

    if (!response)
        return VUICC_E_HANDLER_NOT_AVAILABLE;
    if (length > writer_room(response))
        return VUICC_E_BAD_LENGTH;
    writer_bytes(response, bytes_view(data, length));
    return 0;
}

static struct plugin_instance *instance_of(vuicc_applet *applet, bool create)
{
    return plugins_instance(call_of(applet)->plugins, call_of(applet)->application, create);
}

static struct bytes data_of(vuicc_applet *applet)
{
    const struct plugin_instance *instance = instance_of(applet, false);

    return instance ? blob_view(instance->data) : NO_BYTES;
}

int host_data_size(vuicc_applet *applet)
{
    return (int)data_of(applet).len;
}

int host_data_read(vuicc_applet *applet, size_t offset, void *to, size_t length)
{
    struct bytes stored = bytes_slice(data_of(applet), offset, length);

    wipe(to, length);
    bytes_copy_exact(to, stored.len, stored);
    return 0;
}

int host_data_write(vuicc_applet *applet, size_t offset, const void *data, size_t length)
{
    const struct install_parameters *asked = &call_of(applet)->application->installed_with;
    bool has_quota = asked->has_lasting_quota && asked->lasting_quota > 0;
    size_t limit = has_quota ? min_size(asked->lasting_quota, PLUGIN_DATA_MAX) : PLUGIN_DATA_MAX;
    struct store *store = platform_of(applet)->store;

    if (length == 0)
        return 0;
    if (length > limit || offset > limit - length)
        return VUICC_E_NO_RESOURCE;
    struct plugin_instance *instance = instance_of(applet, true);
    if (!instance || (offset + length > instance->data.len &&
                      !store_resize_blob(store, instance, &instance->data, offset + length, 0)))
        return VUICC_E_NO_RESOURCE;
    return store_write(store, instance, instance->data.ptr + offset, bytes_view(data, length))
               ? 0
               : VUICC_E_NO_RESOURCE;
}

int host_begin(vuicc_applet *applet)
{
    struct plugin_call *call = call_of(applet);

    if (call->in_transaction)
        return VUICC_E_TRANSACTION_IN_PROGRESS;
    call->in_transaction = blob_set(&call->data_before, data_of(applet));
    return call->in_transaction ? 0 : VUICC_E_NO_RESOURCE;
}

int host_commit(vuicc_applet *applet)
{
    struct plugin_call *call = call_of(applet);

    if (!call->in_transaction)
        return VUICC_E_TRANSACTION_NOT_IN_PROGRESS;
    call->in_transaction = false;
    blob_clear(&call->data_before);
    return 0;
}

int host_abort(vuicc_applet *applet)
{
    struct plugin_call *call = call_of(applet);
    struct plugin_instance *instance = call->in_transaction ? instance_of(applet, false) : NULL;

    if (instance)
        store_set_blob(platform_of(applet)->store, instance, &instance->data,
                       blob_view(call->data_before));
    return host_commit(applet);
}

static struct toolkit_entry *own_entry(vuicc_applet *applet)
{
    return entry_of(cat_of(applet), call_of(applet)->application);
}

/* Calls a function of cat/entry.h, if the applet has an entry. */
#define ON_ENTRY(applet, function, ...)                                             \
    (own_entry(applet) ? function(cat_of(applet), own_entry(applet), ##__VA_ARGS__) \
                       : VUICC_E_REGISTRY_ERROR)

int host_set_event(vuicc_applet *applet, int event)
{
    return ON_ENTRY(applet, entry_set_event, event);
}

int host_clear_event(vuicc_applet *applet, int event)
{
    return ON_ENTRY(applet, entry_clear_event, event);
}

int host_has_event(vuicc_applet *applet, int event)
{
    return ON_ENTRY(applet, entry_has_event, event);
}

/* `buffer` has room for one byte too many, so that a text which fills it is refused. */
static struct menu_item menu_item_of(const struct vuicc_menu_item *item,
                                     uint8_t buffer[VALUE_MAX + 1])
{
    struct writer text = writer_over(buffer, VALUE_MAX + 1);

    if (!item)
        return (struct menu_item){0};
    if (item->text)
        alphabet_encode_alpha(&text, item->text);
    struct bytes alpha = item->text
                             ? bytes_view(buffer, writer_ok(&text) ? text.len : VALUE_MAX + 1)
                             : bytes_view(item->alpha.data, item->alpha.length);
    return (struct menu_item){alpha, item->next_action, item->help, item->icon_qualifier,
                              item->icon};
}

int host_menu_add(vuicc_applet *applet, const struct vuicc_menu_item *item)
{
    uint8_t buffer[VALUE_MAX + 1];
    struct menu_item coded = menu_item_of(item, buffer);

    return ON_ENTRY(applet, entry_init_menu, &coded);
}

int host_menu_change(vuicc_applet *applet, uint8_t id, const struct vuicc_menu_item *item)
{
    uint8_t buffer[VALUE_MAX + 1];
    struct menu_item coded = menu_item_of(item, buffer);

    return ON_ENTRY(applet, entry_change_menu, id, &coded);
}

int host_menu_enable(vuicc_applet *applet, uint8_t id, int enabled)
{
    return ON_ENTRY(applet, entry_enable_menu, id, enabled);
}

int host_menu_set_attribute(vuicc_applet *applet, uint8_t id, const uint8_t *four_bytes)
{
    return ON_ENTRY(applet, entry_set_menu_attribute, id,
                    bytes_view(four_bytes, TEXT_ATTRIBUTE_LEN));
}

int host_timer_allocate(vuicc_applet *applet)
{
    return ON_ENTRY(applet, entry_allocate_timer);
}

int host_timer_release(vuicc_applet *applet, int timer)
{
    return ON_ENTRY(applet, entry_release_timer, timer);
}

int host_service_allocate(vuicc_applet *applet)
{
    return ON_ENTRY(applet, entry_allocate_service);
}

int host_service_release(vuicc_applet *applet, int service)
{
    return ON_ENTRY(applet, entry_release_service, service);
}

int host_poll_request(vuicc_applet *applet, int seconds)
{
    return ON_ENTRY(applet, entry_request_poll_interval, seconds);
}

int host_poll_interval(vuicc_applet *applet)
{
    return ON_ENTRY(applet, entry_poll_interval);
}

int host_watch_file(vuicc_applet *applet, int event, int view, int watch)
{
    const struct file_view *open = plugin_view(applet, view);

    return open ? ON_ENTRY(applet, entry_watch_file, event, file_view_current(open), watch)
                : VUICC_E_ILLEGAL_VALUE;
}

int host_watch_instructions(vuicc_applet *applet, const uint8_t *list, size_t count, int watch)
{
    return ON_ENTRY(applet, entry_watch_instructions, bytes_view(list, count), watch);
}

int host_is_outranked(vuicc_applet *applet)
{
    return ON_ENTRY(applet, entry_is_outranked);
}

int host_objects(vuicc_applet *applet, enum vuicc_handler handler, struct vuicc_bytes *objects)
{
    struct handler *list;
    int result = cat_handler(cat_of(applet), handler, &list);

    lend(result < 0 ? NO_BYTES : handler_view(list), objects);
    return result < 0 ? result : list->tag;
}

int host_find(vuicc_applet *applet, enum vuicc_handler handler, uint8_t tag, int occurrence,
              struct vuicc_bytes *value)
{
    struct bytes found = NO_BYTES;
    struct handler *list;
    int result = cat_handler(cat_of(applet), handler, &list);

    if (result >= 0)
        result = handler_find(list, tag, occurrence);
    if (result >= 0)
        result = handler_value(list, &found);
    lend(found, value);
    return result;
}

int host_find_byte(vuicc_applet *applet, enum vuicc_handler handler, uint8_t tag, int offset)
{
    struct handler *list;
    int result = cat_handler(cat_of(applet), handler, &list);

    if (result < 0)
        return result;
    handler_find(list, tag, 1);
    return handler_value_number(list, offset, 1);
}

int host_response_text(vuicc_applet *applet, char *to, size_t size)
{
    struct vuicc_bytes value;
    int result = host_find(applet, VUICC_PROACTIVE_RESPONSE, VUICC_TAG_TEXT_STRING, 1, &value);
    struct bytes string = bytes_view(value.data, value.length), text = bytes_from(string, 1);
    int length = host_text_decode(applet, bytes_at(string, 0), text.ptr, text.len, to, size);

    return result < 0 ? result : length;
}

static int message_part(vuicc_applet *applet, enum message_field offset_field,
                        enum message_field length_field, struct vuicc_bytes *to)
{
    struct bytes part = NO_BYTES;
    struct handler *envelope;
    int result = cat_handler(cat_of(applet), VUICC_ENVELOPE, &envelope);

    if (result >= 0)
        result = handler_message_field(envelope, offset_field);
    if (result >= 0)
        result = handler_value_part(envelope, result, handler_message_field(envelope, length_field),
                                    &part);
    lend(part, to);
    return result < 0 ? result : (int)part.len;
}

int host_short_message(vuicc_applet *applet, struct vuicc_bytes *message)
{
    return message_part(applet, MESSAGE_SHORT_MESSAGE_OFFSET, MESSAGE_SHORT_MESSAGE_LENGTH,
                        message);
}

int host_secured_data(vuicc_applet *applet, struct vuicc_bytes *data)
{
    return message_part(applet, MESSAGE_SECURED_DATA_OFFSET, MESSAGE_SECURED_DATA_LENGTH, data);
}

int host_terminal_profile(vuicc_applet *applet, struct vuicc_bytes *profile)
{
    int length = lend(cat_terminal_profile(cat_of(applet)), profile);

    return length > 0 ? length : VUICC_E_TERMINAL_PROFILE_NOT_AVAILABLE;
}

int host_terminal_has(vuicc_applet *applet, int bit)
{
    return terminal_profile_check(cat_terminal_profile(cat_of(applet)), bit);
}

static int edit_handler(vuicc_applet *applet, enum vuicc_handler which, struct handler **handler)
{
    if (which != VUICC_PROACTIVE && which != VUICC_ENVELOPE_RESPONSE)
        return VUICC_E_BAD_INPUT_PARAMETER;
    return cat_handler(cat_of(applet), which, handler);
}

int host_clear(vuicc_applet *applet, enum vuicc_handler handler)
{
    struct handler *list;
    int result = edit_handler(applet, handler, &list);

    if (result == 0)
        handler_clear(list);
    return result;
}

int host_append(vuicc_applet *applet, enum vuicc_handler handler, const void *data, size_t length)
{
    struct handler *list;
    int result = edit_handler(applet, handler, &list);

    return result < 0 ? result : handler_append(list, bytes_view(data, length));
}

int host_append_tlv(vuicc_applet *applet, enum vuicc_handler handler, uint8_t tag,
                    const void *value, size_t length)
{
    struct handler *list;
    int result = edit_handler(applet, handler, &list);

    return result < 0 ? result : handler_append_tlv(list, tag, bytes_view(value, length), NO_BYTES);
}

int host_init(vuicc_applet *applet, uint8_t type, uint8_t qualifier, uint8_t destination)
{
    struct handler *command;
    int result = edit_handler(applet, VUICC_PROACTIVE, &command);

    if (result == 0)
        handler_init(command, type, qualifier, destination);
    return result;
}

static int append_written(vuicc_applet *applet, uint8_t tag, const struct writer *value)
{
    if (!writer_ok(value))
        return VUICC_E_HANDLER_OVERFLOW;
    return host_append_tlv(applet, VUICC_PROACTIVE, tag, value->ptr, value->len);
}

int host_append_text(vuicc_applet *applet, uint8_t tag, const char *text)
{
    uint8_t buffer[VALUE_MAX], dcs = alphabet_coding_for(or_empty(text));
    struct writer value = WRITER_OVER(buffer);

    if (*or_empty(text))
        writer_u8(&value, dcs);
    alphabet_encode(&value, dcs, or_empty(text));
    return append_written(applet, tag, &value);
}

int host_append_alpha(vuicc_applet *applet, const char *text)
{
    uint8_t buffer[VALUE_MAX];
    struct writer value = WRITER_OVER(buffer);

    alphabet_encode_alpha(&value, or_empty(text));
    return append_written(applet, VUICC_TAG_CR | VUICC_TAG_ALPHA_IDENTIFIER, &value);
}

int host_append_item(vuicc_applet *applet, uint8_t id, const char *text)
{
    uint8_t buffer[VALUE_MAX];
    struct writer value = WRITER_OVER(buffer);

    writer_u8(&value, id);
    alphabet_encode_alpha(&value, or_empty(text));
    return append_written(applet, VUICC_TAG_CR | VUICC_TAG_ITEM, &value);
}

int host_send(vuicc_applet *applet)
{
    host_abort(applet);
    int result = cat_send(cat_of(applet));
    if (result == VUICC_E_RESET)
        applet->host = &host_after_reset;
    return result;
}

int host_post(vuicc_applet *applet, int success)
{
    return cat_post(cat_of(applet), success, -1);
}

int host_post_as_ber(vuicc_applet *applet, int success, uint8_t tag)
{
    return cat_post(cat_of(applet), success, tag);
}

int host_reply_busy(vuicc_applet *applet)
{
    cat_reply_busy(cat_of(applet));
    return 0;
}

int host_text_coding(vuicc_applet *applet, const char *text)
{
    (void)applet;
    return alphabet_coding_for(or_empty(text));
}

int host_text_encode(vuicc_applet *applet, uint8_t dcs, const char *text, void *to, size_t size)
{
    struct writer out = writer_over(to, size);

    (void)applet;
    alphabet_encode(&out, dcs, or_empty(text));
    return writer_ok(&out) ? (int)out.len : VUICC_E_HANDLER_OVERFLOW;
}

int host_alpha_encode(vuicc_applet *applet, const char *text, void *to, size_t size)
{
    struct writer out = writer_over(to, size);

    (void)applet;
    alphabet_encode_alpha(&out, or_empty(text));
    return writer_ok(&out) ? (int)out.len : VUICC_E_HANDLER_OVERFLOW;
}

/* A text that does not fit leaves an empty one. */
static int terminate(struct writer *out, char *to, size_t size)
{
    writer_u8(out, '\0');
    if (writer_ok(out))
        return (int)out->len - 1;
    wipe(to, size);
    return VUICC_E_HANDLER_OVERFLOW;
}

int host_alpha_decode(vuicc_applet *applet, const void *data, size_t length, char *to, size_t size)
{
    struct writer out = writer_over((uint8_t *)to, size);

    (void)applet;
    alphabet_decode_alpha(&out, bytes_view(data, length));
    return terminate(&out, to, size);
}

int host_text_decode(vuicc_applet *applet, uint8_t dcs, const void *data, size_t length, char *to,
                     size_t size)
{
    struct writer out = writer_over((uint8_t *)to, size);

    (void)applet;
    alphabet_decode(&out, dcs, bytes_view(data, length));
    return terminate(&out, to, size);
}
