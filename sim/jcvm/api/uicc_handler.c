/* ViewHandler, EditHandler and their BER-TLV forms: the methods that all handlers have. */
#include "jcvm/api/uicc.h"

enum {
    TLV_OBJECT_MAX = 3 + 255,
    BYTES_SEARCHED_PER_STEP = 2,
    GET_LENGTH = 0,
    COPY = 1,
};

enum {
    BUILT_BUFFER,
    BUILT_REFERENCES
};
enum {
    BUILT_LENGTH,
    BUILT_SELECTED,
    BUILT_TAG,
    BUILT_VALUES
};

const struct jc_class jc_built_handler = {
    .name = "EditHandler",
    .super = &jc_object,
    .interfaces = {&jc_edit_handler},
    .references = BUILT_REFERENCES,
    .values = BUILT_VALUES,
};
const struct jc_class jc_built_ber_handler = {
    .name = "BERTLVEditHandler", .super = &jc_built_handler, .interfaces = {&jc_ber_edit_handler}};

static const struct {
    const struct jc_class *class;
    enum vuicc_handler which;
} system_handlers[] = {
    {&jc_system_proactive, VUICC_PROACTIVE},
    {&jc_system_proactive_response, VUICC_PROACTIVE_RESPONSE},
    {&jc_system_envelope, VUICC_ENVELOPE},
    {&jc_system_envelope_response, VUICC_ENVELOPE_RESPONSE},
    {&jc_system_capability, VUICC_TERMINAL_CAPABILITY},
    {&jc_sim_proactive_handler, VUICC_PROACTIVE},
    {&jc_sim_proactive_response_handler, VUICC_PROACTIVE_RESPONSE},
    {&jc_sim_envelope_handler, VUICC_ENVELOPE},
    {&jc_sim_envelope_response_handler, VUICC_ENVELOPE_RESPONSE},
};

/* TS 102 241 6.6: only from processToolkit(). */
static bool open_system(struct open_handler *handler, enum vuicc_handler which)
{
    struct jc_call *call = handler->call;

    uicc_result(call, which == VUICC_TERMINAL_CAPABILITY || jc_is_triggered(call)
                          ? cat_handler(uicc_cat(call), which, &handler->list)
                          : VUICC_E_HANDLER_NOT_AVAILABLE);
    return !jc_failed(call);
}

static uint16_t built_value(const struct open_handler *handler, unsigned field)
{
    return (uint16_t)jc_value(handler->call, handler->object, &jc_built_handler, field);
}

static jc_ref built_buffer(const struct open_handler *handler)
{
    return jc_reference(handler->call, handler->object, &jc_built_handler, BUILT_BUFFER);
}

static bool open_built(struct open_handler *handler, jc_ref object)
{
    handler->object = object;
    handler->list = &handler->built;
    handler->built = handler_of(
        jc_read(handler->call, built_buffer(handler), 0, built_value(handler, BUILT_LENGTH)));
    handler->built.capacity = (size_t)jc_length(handler->call, built_buffer(handler));
    handler->built.selected = built_value(handler, BUILT_SELECTED);
    handler->built.tag = (uint8_t)built_value(handler, BUILT_TAG);
    return !jc_failed(handler->call);
}

static bool open_object(struct jc_call *call, jc_ref object, struct open_handler *handler)
{
    *handler = (struct open_handler){.call = call};
    for (size_t i = 0; i < ARRAY_LEN(system_handlers); i++)
        if (jc_is_a(call, object, system_handlers[i].class))
            return open_system(handler, system_handlers[i].which);
    return open_built(handler, object);
}

bool tlv_open_handler(struct jc_call *call, struct open_handler *handler)
{
    return open_object(call, call->self, handler) &&
           jc_charge(call, handler->list->length / BYTES_SEARCHED_PER_STEP);
}

static void keep_value(const struct open_handler *handler, unsigned field, size_t value)
{
    if (built_value(handler, field) != value)
        jc_set_value(handler->call, handler->object, &jc_built_handler, field, (int32_t)value);
}

/* Stores what has changed in a built handler, also when the result is an error. */
static int32_t finish(const struct open_handler *handler, int result)
{
    if (handler->object) {
        keep_value(handler, BUILT_LENGTH, handler->built.length);
        keep_value(handler, BUILT_SELECTED, handler->built.selected);
        keep_value(handler, BUILT_TAG, handler->built.tag);
    }
    return uicc_result(handler->call, result);
}

jc_ref tlv_system_handler(struct jc_call *call, const struct jc_class *class)
{
    jc_ref object = jc_temporary(call, class);
    struct open_handler handler;

    return open_object(call, object, &handler) ? object : JC_NULL;
}

static bool is_applets_own(const struct jc_call *call, jc_ref handler)
{
    for (size_t i = 0; i < ARRAY_LEN(system_handlers); i++)
        if (jc_is_a(call, handler, system_handlers[i].class))
            return false;
    return !jc_is_a(call, handler, &jc_built_handler);
}

static struct bytes ask_for_contents(struct jc_call *call, unsigned argument)
{
    static const uint8_t zeros[TLV_OBJECT_MAX];
    jc_ref handler = (jc_ref)call->arg[argument];

    jc_check(call, handler, &jc_view_handler);
    int32_t length = jc_invoke(call, handler, &jc_view_handler, GET_LENGTH, NULL);

    if (length < 0 || length > TLV_OBJECT_MAX)
        uicc_result(call, VUICC_E_INCORRECT_PARAMETERS);
    jc_ref array = jc_new_global_bytes(call, BYTES_OF(zeros));

    jc_invoke(call, (jc_ref)call->arg[argument], &jc_view_handler, COPY,
              (int32_t[]){array, 0, length});
    return jc_read(call, array, 0, length);
}

struct bytes tlv_contents(struct jc_call *call, unsigned argument)
{
    jc_ref handler = (jc_ref)call->arg[argument];
    struct open_handler open;

    if (is_applets_own(call, handler))
        return ask_for_contents(call, argument);

    return open_object(call, handler, &open) ? handler_view(open.list) : NO_BYTES;
}

static int32_t append(struct open_handler *handler, struct bytes bytes)
{
    struct handler *list = handler->list;

    if (jc_failed(handler->call))
        return 0;
    if (!handler->object)
        return finish(handler, handler_append(list, bytes));
    if (bytes.len > list->capacity - list->length)
        return finish(handler, VUICC_E_HANDLER_OVERFLOW);
    jc_write(handler->call, built_buffer(handler), (int32_t)list->length, bytes);
    list->length += bytes.len;
    return finish(handler, 0);
}

jc_ref tlv_build_handler(struct jc_call *call, const struct jc_class *class, int32_t capacity,
                         struct bytes contents)
{
    jc_ref object = jc_new(call, class);
    struct open_handler handler;

    jc_new_state(call, object, &jc_built_handler, BUILT_BUFFER, capacity, JC_PERSISTENT);
    if (!open_object(call, object, &handler))
        return JC_NULL;
    handler.built.tag = 0x01;
    append(&handler, contents);
    return object;
}

int32_t tlv_get_length(struct jc_call *call)
{
    struct open_handler handler;

    return tlv_open_handler(call, &handler) ? (int32_t)handler.list->length : 0;
}

int32_t tlv_get_capacity(struct jc_call *call)
{
    struct open_handler handler;

    return tlv_open_handler(call, &handler) ? (int32_t)handler.list->capacity : 0;
}

int32_t tlv_get_tag(struct jc_call *call)
{
    struct open_handler handler;

    return tlv_open_handler(call, &handler) ? handler.list->tag : 0;
}

static int32_t set_tag(struct jc_call *call)
{
    struct open_handler handler;

    if (!tlv_open_handler(call, &handler))
        return 0;
    handler.list->tag = (uint8_t)call->arg[0];
    return finish(&handler, 0);
}

static int32_t get_size(struct jc_call *call)
{
    struct open_handler handler;

    return tlv_open_handler(call, &handler) ? handler_size(handler.list) : 0;
}

int32_t tlv_copy(struct jc_call *call)
{
    struct open_handler handler;
    struct bytes start = NO_BYTES;

    if (!tlv_open_handler(call, &handler) || !uicc_output_fits(call, 0))
        return 0;
    finish(&handler, handler_start(handler.list, call->arg[2], &start));
    return uicc_output(call, 0, start);
}

int32_t tlv_find_tlv(struct jc_call *call)
{
    struct open_handler handler;

    if (!tlv_open_handler(call, &handler))
        return 0;
    return finish(&handler,
                  handler_find(handler.list, (uint8_t)call->arg[0], (uint8_t)call->arg[1]));
}

int32_t tlv_get_value_length(struct jc_call *call)
{
    struct open_handler handler;
    struct bytes value;

    return tlv_open_handler(call, &handler) ? finish(&handler, handler_value(handler.list, &value))
                                            : 0;
}

static int32_t get_number(struct jc_call *call, int length)
{
    struct open_handler handler;

    if (!tlv_open_handler(call, &handler))
        return 0;
    return finish(&handler, handler_value_number(handler.list, call->arg[0], length));
}

int32_t tlv_get_value_byte(struct jc_call *call)
{
    return get_number(call, 1);
}

static int32_t get_value_short(struct jc_call *call)
{
    return get_number(call, 2);
}

/* The three ways to name bytes of a value. Each checks the applet's array too, and gives no bytes
 * after an exception. */

/* (valueOffset, array, offset, length) */
static struct bytes current_part(struct jc_call *call)
{
    struct open_handler handler;
    struct bytes part = NO_BYTES;

    if (tlv_open_handler(call, &handler) &&
        jc_in_bounds(call, call->arg[1], call->arg[2], call->arg[3]))
        finish(&handler, handler_value_part(handler.list, call->arg[0], call->arg[3], &part));
    return part;
}

/* (tag, array, offset) */
static struct bytes found_value(struct jc_call *call)
{
    struct open_handler handler;
    struct bytes value = NO_BYTES;

    if (tlv_open_handler(call, &handler) && jc_in_bounds(call, call->arg[1], call->arg[2], 0))
        finish(&handler, handler_find_value(handler.list, (uint8_t)call->arg[0], &value));
    return value;
}

/* (tag, occurrence, valueOffset, array, offset, length) */
static struct bytes found_part(struct jc_call *call)
{
    struct open_handler handler;
    struct bytes part = NO_BYTES;

    if (tlv_open_handler(call, &handler) &&
        jc_in_bounds(call, call->arg[3], call->arg[4], call->arg[5]))
        finish(&handler,
               handler_find_part(handler.list, (uint8_t)call->arg[0], (uint8_t)call->arg[1],
                                 call->arg[2], call->arg[5], &part));
    return part;
}

static int32_t compare(struct jc_call *call, unsigned first, struct bytes value)
{
    return handler_compare(
        value, jc_read(call, call->arg[first], call->arg[first + 1], (int32_t)value.len));
}

int32_t tlv_copy_value(struct jc_call *call)
{
    return uicc_output(call, 1, current_part(call));
}

int32_t tlv_compare_value(struct jc_call *call)
{
    return compare(call, 1, current_part(call));
}

int32_t tlv_find_and_copy(struct jc_call *call)
{
    return uicc_output(call, 1, found_value(call));
}

int32_t tlv_find_and_compare(struct jc_call *call)
{
    return compare(call, 1, found_value(call));
}

int32_t tlv_find_and_copy_part(struct jc_call *call)
{
    return uicc_output(call, 3, found_part(call));
}

int32_t tlv_find_and_compare_part(struct jc_call *call)
{
    return compare(call, 3, found_part(call));
}

int32_t tlv_clear(struct jc_call *call)
{
    struct open_handler handler;

    if (!tlv_open_handler(call, &handler))
        return 0;
    handler_clear(handler.list);
    return finish(&handler, 0);
}

int32_t tlv_append_array(struct jc_call *call)
{
    struct open_handler handler;

    return tlv_open_handler(call, &handler) ? append(&handler, uicc_input(call, 0)) : 0;
}

/* Every appendTLV(): the tag, then a number or an array for each part of the value. */
static int32_t append_tlv(struct jc_call *call, struct bytes first, struct bytes second)
{
    uint8_t buffer[TLV_OBJECT_MAX];
    struct handler object = handler_over(buffer, sizeof(buffer));
    struct open_handler handler;

    if (!tlv_open_handler(call, &handler))
        return 0;
    uicc_result(call, handler_append_tlv(&object, (uint8_t)call->arg[0], first, second));
    return append(&handler, handler_view(&object));
}

#define BYTE_ARG(n) BYTES((uint8_t)call->arg[n])
#define SHORT_ARG(n) BYTES((uint8_t)(call->arg[n] >> 8), (uint8_t)call->arg[n])

int32_t tlv_append_bytes(struct jc_call *call)
{
    return append_tlv(call, uicc_input(call, 1), NO_BYTES);
}

int32_t tlv_append_byte(struct jc_call *call)
{
    return append_tlv(call, BYTE_ARG(1), NO_BYTES);
}

static int32_t append_short(struct jc_call *call)
{
    return append_tlv(call, SHORT_ARG(1), NO_BYTES);
}

int32_t tlv_append_byte_byte(struct jc_call *call)
{
    return append_tlv(call, BYTE_ARG(1), BYTE_ARG(2));
}

static int32_t append_byte_short(struct jc_call *call)
{
    return append_tlv(call, BYTE_ARG(1), SHORT_ARG(2));
}

static int32_t append_short_short(struct jc_call *call)
{
    return append_tlv(call, SHORT_ARG(1), SHORT_ARG(2));
}

int32_t tlv_append_byte_bytes(struct jc_call *call)
{
    return append_tlv(call, BYTE_ARG(1), uicc_input(call, 2));
}

static int32_t append_bytes_bytes(struct jc_call *call)
{
    struct bytes first = uicc_input(call, 1);

    return append_tlv(call, first, uicc_input(call, 4));
}

static const struct jc_method view_methods[] = {
    {GET_LENGTH, "getLength()S", tlv_get_length},
    {COPY, "copy([BSS)S", tlv_copy},
    {2, "findTLV(BB)B", tlv_find_tlv},
    {3, "getValueLength()S", tlv_get_value_length},
    {4, "getValueByte(S)B", tlv_get_value_byte},
    {5, "getValueShort(S)S", get_value_short},
    {6, "copyValue(S[BSS)S", tlv_copy_value},
    {7, "compareValue(S[BSS)B", tlv_compare_value},
    {8, "findAndCopyValue(B[BS)S", tlv_find_and_copy},
    {9, "findAndCopyValue(BBS[BSS)S", tlv_find_and_copy_part},
    {10, "findAndCompareValue(B[BS)B", tlv_find_and_compare},
    {11, "findAndCompareValue(BBS[BSS)B", tlv_find_and_compare_part},
    {12, "getCapacity()S", tlv_get_capacity},
    {0},
};
static const struct jc_method ber_view_methods[] = {
    {13, "getTag()B", tlv_get_tag},
    {14, "getSize()S", get_size},
    {0},
};
static const struct jc_method edit_methods[] = {
    {13, "clear()V", tlv_clear},
    {14, "appendArray([BSS)V", tlv_append_array},
    {15, "appendTLV(B[BSS)V", tlv_append_bytes},
    {16, "appendTLV(BB)V", tlv_append_byte},
    {17, "appendTLV(BS)V", append_short},
    {18, "appendTLV(BBB)V", tlv_append_byte_byte},
    {19, "appendTLV(BBS)V", append_byte_short},
    {20, "appendTLV(BSS)V", append_short_short},
    {21, "appendTLV(BB[BSS)V", tlv_append_byte_bytes},
    {22, "appendTLV(B[BSS[BSS)V", append_bytes_bytes},
    {0},
};
static const struct jc_method ber_edit_methods[] = {
    {23, "getTag()B", tlv_get_tag},
    {24, "getSize()S", get_size},
    {25, "setTag(B)V", set_tag},
    {0},
};

const struct jc_class jc_view_handler = JC_INTERFACE_OF("ViewHandler", NULL, view_methods);
const struct jc_class jc_ber_view_handler =
    JC_INTERFACE_OF("BERTLVViewHandler", &jc_view_handler, ber_view_methods);
const struct jc_class jc_edit_handler =
    JC_INTERFACE_OF("EditHandler", &jc_view_handler, edit_methods);
const struct jc_class jc_ber_edit_handler = {
    .name = "BERTLVEditHandler",
    .flags = JC_INTERFACE,
    .super = &jc_edit_handler,
    .interfaces = {&jc_ber_view_handler},
    .virtuals = ber_edit_methods,
};
