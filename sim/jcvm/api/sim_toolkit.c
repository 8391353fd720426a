/* The package sim.toolkit (TS 43.019): the older names and tokens of uicc.toolkit. */
#include "jcvm/api/toolkit_interface.h"
#include "jcvm/api/uicc.h"

enum {
    SW1_RP_ERROR = 0x9E,
};

static int32_t get_the_handler(struct jc_call *call)
{
    return tlv_system_handler(call, call->of);
}

/* Unlike in the UICC API, an applet may ask before it has registered, and most do. */
static int32_t get_entry(struct jc_call *call)
{
    return jc_permanent_of_applet(call, call->of);
}

static int32_t post(struct jc_call *call)
{
    return tlv_post_response(call, (uint8_t)call->arg[0] != SW1_RP_ERROR, -1);
}

static int32_t post_as_ber(struct jc_call *call)
{
    return tlv_post_response(call, (uint8_t)call->arg[0] != SW1_RP_ERROR, (uint8_t)call->arg[1]);
}

static const struct jc_method view_methods[] = {
    {1, "findTLV(BB)B", tlv_find_tlv},
    {2, "copyValue(S[BSS)S", tlv_copy_value},
    {3, "compareValue(S[BSS)B", tlv_compare_value},
    {4, "getValueByte(S)B", tlv_get_value_byte},
    {5, "findAndCopyValue(B[BS)S", tlv_find_and_copy},
    {6, "findAndCopyValue(BBS[BSS)S", tlv_find_and_copy_part},
    {7, "findAndCompareValue(B[BS)B", tlv_find_and_compare},
    {8, "findAndCompareValue(BBS[BSS)B", tlv_find_and_compare_part},
    {9, "copy([BSS)S", tlv_copy},
    {10, "getLength()S", tlv_get_length},
    {11, "getValueLength()S", tlv_get_value_length},
    {0},
};
static const struct jc_method edit_methods[] = {
    {12, "appendTLV(B[BSS)V", tlv_append_bytes},
    {13, "appendTLV(BB)V", tlv_append_byte},
    {14, "appendTLV(BBB)V", tlv_append_byte_byte},
    {15, "appendTLV(BB[BSS)V", tlv_append_byte_bytes},
    {16, "appendArray([BSS)V", tlv_append_array},
    {17, "clear()V", tlv_clear},
    {0},
};
static const struct jc_method proactive_methods[] = {
    {18, "initGetInput(BB[BSSSS)V", tlv_init_get_input},
    {19, "initDisplayText(BB[BSS)V", tlv_init_display_text},
    {20, "initGetInkey(BB[BSS)V", tlv_init_get_inkey},
    {21, "init(BBB)V", tlv_init},
    {22, "send()B", tlv_send},
    {23, "initCloseChannel(B)V", tlv_init_close_channel},
    {24, "getCapacity()S", tlv_get_capacity},
    {0},
};
static const struct jc_method proactive_response_methods[] = {
    {12, "getItemIdentifier()B", tlv_get_item_identifier},
    {13, "getAdditionalInformationLength()S", tlv_get_additional_length},
    {14, "getTextStringLength()S", tlv_get_text_length},
    {15, "copyTextString([BS)S", tlv_copy_text},
    {16, "copyAdditionalInformation([BSS)S", tlv_copy_additional},
    {17, "getTextStringCodingScheme()B", tlv_get_text_coding},
    {18, "getGeneralResult()B", tlv_get_general_result},
    {19, "getChannelIdentifier()B", tlv_get_channel_identifier},
    {20, "copyChannelData([BSS)S", tlv_copy_channel_data},
    {21, "getCapacity()S", tlv_get_capacity},
    {0},
};
static const struct jc_method envelope_methods[] = {
    {12, "getItemIdentifier()B", tlv_get_item_identifier},
    {13, "getSecuredDataOffset()S", tlv_get_secured_data_offset},
    {14, "getSecuredDataLength()S", tlv_get_secured_data_length},
    {15, "getTPUDLOffset()S", tlv_get_tp_udl_offset},
    {16, "getEnvelopeTag()B", tlv_get_tag},
    {17, "getChannelIdentifier()B", tlv_get_channel_identifier},
    {18, "getCapacity()S", tlv_get_capacity},
    {19, "getUserDataLength()S", tlv_get_user_data_length},
    {0},
};
static const struct jc_method envelope_response_methods[] = {
    {18, "post(B)V", post},
    {19, "postAsBERTLV(BB)V", post_as_ber},
    {20, "getCapacity()S", tlv_get_capacity},
    {0},
};
static const struct jc_method registry_methods[] = {
    {1, "setEventList([BSS)V", toolkit_set_event_list},
    {2, "disableMenuEntry(B)V", toolkit_disable_menu_entry},
    {3, "enableMenuEntry(B)V", toolkit_enable_menu_entry},
    {4, "changeMenuEntry(B[BSSBZBS)V", toolkit_change_menu_entry},
    {5, "allocateTimer()B", toolkit_allocate_timer},
    {6, "clearEvent(B)V", toolkit_clear_event},
    {7, "isEventSet(B)Z", toolkit_is_event_set},
    {8, "releaseTimer(B)V", toolkit_release_timer},
    {9, "setEvent(B)V", toolkit_set_event},
    {10, "getPollInterval()S", toolkit_get_poll_interval},
    {11, "initMenuEntry([BSSBZBS)B", toolkit_init_menu_entry},
    {12, "requestPollInterval(S)V", toolkit_request_poll_interval},
    {0},
};

/* Each returns its own class. */
static const struct jc_method handler_statics[] = {
    {0, "getTheHandler()LViewHandler;", get_the_handler}, {0}};
static const struct jc_method registry_statics[] = {{0, "getEntry()LToolkitRegistry;", get_entry},
                                                    {0}};
static const struct jc_method profile_statics[] = {
    {0, "check(B)Z", terminal_check_bit},     {1, "check([BSS)Z", terminal_check_mask},
    {2, "check(S)Z", terminal_check_bit},     {3, "copy(S[BSS)S", terminal_copy},
    {4, "getValue(SS)S", terminal_get_value}, {0},
};
static const struct jc_method exception_statics[] = {
    {0, "throwIt(S)V", jc_throw_it}, {1, "<init>(S)V", jc_set_reason}, {0}};

static const struct jc_class view_handler = {
    .name = "ViewHandler", .super = &jc_object, .virtuals = view_methods};
static const struct jc_class edit_handler = {
    .name = "EditHandler", .super = &view_handler, .virtuals = edit_methods};

#define SYSTEM_HANDLER(its_name, its_super, methods)                       \
    {                                                                      \
        .name = (its_name), .flags = JC_ENTRY_POINT, .super = (its_super), \
        .statics = handler_statics, .virtuals = (methods)                  \
    }

const struct jc_class jc_sim_proactive_handler =
    SYSTEM_HANDLER("ProactiveHandler", &edit_handler, proactive_methods);
const struct jc_class jc_sim_proactive_response_handler =
    SYSTEM_HANDLER("ProactiveResponseHandler", &view_handler, proactive_response_methods);
const struct jc_class jc_sim_envelope_handler =
    SYSTEM_HANDLER("EnvelopeHandler", &view_handler, envelope_methods);
const struct jc_class jc_sim_envelope_response_handler =
    SYSTEM_HANDLER("EnvelopeResponseHandler", &edit_handler, envelope_response_methods);

const struct jc_class jc_sim_toolkit_exception = {
    .name = "ToolkitException", .super = &jc_card_runtime_exception, .statics = exception_statics};

static const struct jc_class constants = JC_INTERFACE_OF("ToolkitConstants", NULL, NULL);
static const struct jc_class profile = JC_STATIC_CLASS("MEProfile", profile_statics);
static const struct jc_class registry = {
    .name = "ToolkitRegistry",
    .flags = JC_ENTRY_POINT,
    .super = &jc_object,
    .statics = registry_statics,
    .virtuals = registry_methods,
};

static const struct jc_class *const classes[] = {
    [0] = &constants,
    [1] = &jc_sim_toolkit_interface,
    [2] = &view_handler,
    [3] = &profile,
    [4] = &edit_handler,
    [5] = &jc_sim_proactive_response_handler,
    [6] = &jc_sim_envelope_response_handler,
    [7] = &jc_sim_toolkit_exception,
    [8] = &jc_sim_envelope_handler,
    [9] = &registry,
    [10] = &jc_sim_proactive_handler,
};

const struct jc_package jc_sim_toolkit = {"sim.toolkit", "A0000000090003FFFFFFFF8910710002", 2, 6,
                                          .classes = JC_CLASSES(classes)};
