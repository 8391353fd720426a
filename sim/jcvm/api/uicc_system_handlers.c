/* What the four system handlers add to a list of objects (TS 102 241 6.4 to 6.6). */
#include "jcvm/api/uicc.h"

/* For methods that take nothing and give a number. */
static int32_t ask(struct jc_call *call, int (*question)(struct handler *list))
{
    struct open_handler handler;

    return tlv_open_handler(call, &handler) ? uicc_result(call, question(handler.list)) : 0;
}

int32_t tlv_get_item_identifier(struct jc_call *call)
{
    return ask(call, handler_item_identifier);
}

int32_t tlv_get_channel_identifier(struct jc_call *call)
{
    return ask(call, handler_channel_identifier);
}

int32_t tlv_get_general_result(struct jc_call *call)
{
    return ask(call, handler_general_result);
}

int32_t tlv_get_text_coding(struct jc_call *call)
{
    return ask(call, handler_text_coding);
}

static int32_t get_channel_status(struct jc_call *call)
{
    struct open_handler handler;

    if (!tlv_open_handler(call, &handler))
        return 0;
    return uicc_result(call, handler_channel_status(handler.list, (uint8_t)call->arg[0]));
}

static struct bytes look_at(struct jc_call *call,
                            int (*find)(struct handler *list, struct bytes *found))
{
    struct open_handler handler;
    struct bytes found = NO_BYTES;

    if (tlv_open_handler(call, &handler))
        uicc_result(call, find(handler.list, &found));
    return found;
}

int32_t tlv_get_additional_length(struct jc_call *call)
{
    return (int32_t)look_at(call, handler_additional_information).len;
}

int32_t tlv_copy_additional(struct jc_call *call)
{
    struct bytes information = look_at(call, handler_additional_information), start = NO_BYTES;
    struct handler whole = handler_of(information);

    if (uicc_output_fits(call, 0))
        uicc_result(call, handler_start(&whole, call->arg[2], &start));
    return uicc_output(call, 0, start);
}

int32_t tlv_get_text_length(struct jc_call *call)
{
    return (int32_t)look_at(call, handler_text).len;
}

int32_t tlv_copy_text(struct jc_call *call)
{
    return uicc_output(call, 0, look_at(call, handler_text));
}

int32_t tlv_copy_channel_data(struct jc_call *call)
{
    struct open_handler handler;
    struct bytes data = NO_BYTES;

    if (tlv_open_handler(call, &handler) && uicc_output_fits(call, 0))
        uicc_result(call, handler_channel_data(handler.list, call->arg[2], &data));
    return uicc_output(call, 0, data);
}

static int32_t message_field(struct jc_call *call, enum message_field field)
{
    struct open_handler handler;

    if (!tlv_open_handler(call, &handler))
        return 0;
    return uicc_result(call, handler_message_field(handler.list, field));
}

int32_t tlv_get_tp_udl_offset(struct jc_call *call)
{
    return message_field(call, MESSAGE_TP_UDL_OFFSET);
}

int32_t tlv_get_secured_data_offset(struct jc_call *call)
{
    return message_field(call, MESSAGE_SECURED_DATA_OFFSET);
}

int32_t tlv_get_secured_data_length(struct jc_call *call)
{
    return message_field(call, MESSAGE_SECURED_DATA_LENGTH);
}

int32_t tlv_get_user_data_length(struct jc_call *call)
{
    return message_field(call, MESSAGE_USER_DATA_LENGTH);
}

static int32_t get_short_message_offset(struct jc_call *call)
{
    return message_field(call, MESSAGE_SHORT_MESSAGE_OFFSET);
}

static int32_t get_short_message_length(struct jc_call *call)
{
    return message_field(call, MESSAGE_SHORT_MESSAGE_LENGTH);
}

int32_t tlv_post_response(struct jc_call *call, bool success, int ber_tag)
{
    struct open_handler handler;

    if (!tlv_open_handler(call, &handler))
        return 0;
    return uicc_result(call, cat_post(uicc_cat(call), success, ber_tag));
}

static int32_t post(struct jc_call *call)
{
    return tlv_post_response(call, call->arg[0], -1);
}

static int32_t post_as_ber(struct jc_call *call)
{
    return tlv_post_response(call, call->arg[0], (uint8_t)call->arg[1]);
}

static int32_t init(struct jc_call *call, int32_t type, int32_t qualifier, int32_t destination)
{
    struct open_handler handler;

    if (tlv_open_handler(call, &handler))
        handler_init(handler.list, (uint8_t)type, (uint8_t)qualifier, (uint8_t)destination);
    return 0;
}

int32_t tlv_init(struct jc_call *call)
{
    return init(call, call->arg[0], call->arg[1], call->arg[2]);
}

int32_t tlv_init_close_channel(struct jc_call *call)
{
    return init(call, VUICC_CMD_CLOSE_CHANNEL, 0, VUICC_DEV_CHANNEL | call->arg[0]);
}

static int32_t init_more_time(struct jc_call *call)
{
    return init(call, VUICC_CMD_MORE_TIME, 0, VUICC_DEV_TERMINAL);
}

/* (qualifier, dcs, array, offset, length), and for GET INPUT the two lengths of the answer. */
static int32_t init_with_text(struct jc_call *call, uint8_t type)
{
    uint8_t qualifier = (uint8_t)call->arg[0], dcs = (uint8_t)call->arg[1];
    struct open_handler handler;

    if (!tlv_open_handler(call, &handler))
        return 0;
    struct bytes text = uicc_input(call, 2);
    if (jc_failed(call))
        return 0;
    return uicc_result(call,
                       type == VUICC_CMD_GET_INPUT
                           ? handler_init_get_input(handler.list, qualifier, dcs, text,
                                                    (uint8_t)call->arg[5], (uint8_t)call->arg[6])
                           : handler_init_text(handler.list, type, qualifier, dcs, text));
}

int32_t tlv_init_display_text(struct jc_call *call)
{
    return init_with_text(call, VUICC_CMD_DISPLAY_TEXT);
}

int32_t tlv_init_get_inkey(struct jc_call *call)
{
    return init_with_text(call, VUICC_CMD_GET_INKEY);
}

int32_t tlv_init_get_input(struct jc_call *call)
{
    return init_with_text(call, VUICC_CMD_GET_INPUT);
}

/* Only a real wait renews the budget, or an applet could loop on a command that is refused. */
int32_t tlv_send(struct jc_call *call)
{
    struct open_handler handler;

    if (!tlv_open_handler(call, &handler))
        return 0;
    jc_abort_transaction(call); /* TS 102 241 6.7.0 */
    int result = cat_send(uicc_cat(call));
    if (result >= 0)
        jc_renew_budget(call);
    return uicc_result(call, result);
}

static const struct jc_method envelope_methods[] = {
    {15, "getItemIdentifier()B", tlv_get_item_identifier},
    {16, "getChannelIdentifier()B", tlv_get_channel_identifier},
    {17, "getChannelStatus(B)S", get_channel_status},
    {0},
};
static const struct jc_method usat_envelope_methods[] = {
    {18, "getTPUDLOffset()S", tlv_get_tp_udl_offset},
    {19, "getSecuredDataOffset()S", tlv_get_secured_data_offset},
    {20, "getSecuredDataLength()S", tlv_get_secured_data_length},
    {21, "getUserDataLength()S", tlv_get_user_data_length},
    {22, "getShortMessageOffset()S", get_short_message_offset},
    {23, "getShortMessageLength()S", get_short_message_length},
    {0},
};
static const struct jc_method envelope_response_methods[] = {
    {23, "post(Z)V", post},
    {24, "postAsBERTLV(ZB)V", post_as_ber},
    {0},
};
static const struct jc_method proactive_methods[] = {
    {23, "init(BBB)V", tlv_init},
    {24, "send()B", tlv_send},
    {25, "initDisplayText(BB[BSS)V", tlv_init_display_text},
    {26, "initGetInkey(BB[BSS)V", tlv_init_get_inkey},
    {27, "initGetInput(BB[BSSSS)V", tlv_init_get_input},
    {28, "initCloseChannel(B)V", tlv_init_close_channel},
    {29, "initMoreTime()V", init_more_time},
    {0},
};
static const struct jc_method proactive_response_methods[] = {
    {13, "getGeneralResult()B", tlv_get_general_result},
    {14, "getAdditionalInformationLength()S", tlv_get_additional_length},
    {15, "copyAdditionalInformation([BSS)S", tlv_copy_additional},
    {16, "getItemIdentifier()B", tlv_get_item_identifier},
    {17, "getTextStringLength()S", tlv_get_text_length},
    {18, "getTextStringCodingScheme()B", tlv_get_text_coding},
    {19, "copyTextString([BS)S", tlv_copy_text},
    {20, "getChannelIdentifier()B", tlv_get_channel_identifier},
    {21, "getChannelStatus(B)S", get_channel_status},
    {22, "copyChannelData([BSS)S", tlv_copy_channel_data},
    {0},
};

const struct jc_class jc_envelope_handler =
    JC_INTERFACE_OF("EnvelopeHandler", &jc_ber_view_handler, envelope_methods);
const struct jc_class jc_usat_envelope_handler =
    JC_INTERFACE_OF("USATEnvelopeHandler", &jc_envelope_handler, usat_envelope_methods);
const struct jc_class jc_envelope_response_handler =
    JC_INTERFACE_OF("EnvelopeResponseHandler", &jc_edit_handler, envelope_response_methods);
const struct jc_class jc_proactive_handler =
    JC_INTERFACE_OF("ProactiveHandler", &jc_edit_handler, proactive_methods);
const struct jc_class jc_proactive_response_handler =
    JC_INTERFACE_OF("ProactiveResponseHandler", &jc_view_handler, proactive_response_methods);

const struct jc_class jc_system_envelope =
    JC_ENTRY_POINT_FOR("EnvelopeHandler", &jc_usat_envelope_handler);
const struct jc_class jc_system_envelope_response =
    JC_ENTRY_POINT_FOR("EnvelopeResponseHandler", &jc_envelope_response_handler);
const struct jc_class jc_system_proactive =
    JC_ENTRY_POINT_FOR("ProactiveHandler", &jc_proactive_handler);
const struct jc_class jc_system_proactive_response =
    JC_ENTRY_POINT_FOR("ProactiveResponseHandler", &jc_proactive_response_handler);
const struct jc_class jc_system_capability =
    JC_ENTRY_POINT_FOR("BERTLVViewHandler", &jc_ber_view_handler);
