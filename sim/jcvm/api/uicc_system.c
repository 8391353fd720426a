/* The packages uicc.system and uicc.services.highupdatearray. */
#include "jcvm/api/uicc.h"

enum {
    EDIT_HANDLER = 0x01,
    BER_EDIT_HANDLER = 0x02,
    VOLATILE_ARRAY_LEN = 256,
    TERMINAL_CAPABILITY_NOT_AVAILABLE = 1,
    SERVICE_HIGH_UPDATE_ARRAY_BUILDER = 0xA101,
    MINIMUM_UPDATES_JC = 3, /* a million; a card file does not wear */
};

static const struct jc_class exception = JC_RUNTIME_EXCEPTION("UICCSystemException");

static int32_t build(struct jc_call *call, struct bytes contents)
{
    int32_t type = call->arg[0], capacity = call->arg[1];

    if ((type != EDIT_HANDLER && type != BER_EDIT_HANDLER) || capacity < 0)
        return uicc_result(call, VUICC_E_ILLEGAL_VALUE);
    if (contents.len > (size_t)capacity)
        return uicc_result(call, VUICC_E_BAD_INPUT_PARAMETER);
    return tlv_build_handler(call, type == EDIT_HANDLER ? &jc_built_handler : &jc_built_ber_handler,
                             capacity, contents);
}

static int32_t build_empty(struct jc_call *call)
{
    return build(call, NO_BYTES);
}

static int32_t build_filled(struct jc_call *call)
{
    return build(call, uicc_input(call, 2));
}

static int32_t get_volatile_array(struct jc_call *call)
{
    const struct application *caller = jc_application(call);

    if (!caller || caller->load_file != jc_target(call)->load_file)
        return jc_throw_because(call, &jc_security_exception, 0,
                                "the volatile array is for the selected or triggered applet");
    return jc_temporary_bytes(call, call->of, VOLATILE_ARRAY_LEN);
}

static int32_t get_capability(struct jc_call *call)
{
    struct handler *capability;

    if (cat_handler(uicc_cat(call), VUICC_TERMINAL_CAPABILITY, &capability) < 0)
        return jc_throw(call, &exception, TERMINAL_CAPABILITY_NOT_AVAILABLE);
    return tlv_system_handler(call, &jc_system_capability);
}

static const struct jc_method builder_statics[] = {
    {0, "buildTLVHandler(BS)LViewHandler;", build_empty},
    {1, "buildTLVHandler(BS[BSS)LViewHandler;", build_filled},
    {0},
};
static const struct jc_method platform_statics[] = {
    {0, "getTheVolatileByteArray()[B", get_volatile_array}, {0}};
static const struct jc_method capability_statics[] = {
    {0, "getTheHandler()LBERTLVViewHandler;", get_capability}, {0}};

static const struct jc_class builder = JC_STATIC_CLASS("HandlerBuilder", builder_statics);
static const struct jc_class platform = JC_STATIC_CLASS("UICCPlatform", platform_statics);
static const struct jc_class constants = JC_INTERFACE_OF("ServiceConstants", NULL, NULL);
static const struct jc_class capability_class =
    JC_STATIC_CLASS("TerminalCapabilityHandler", capability_statics);

static const struct jc_class *const classes[] = {&builder, &platform, &constants, &capability_class,
                                                 &exception};

/* The tokens are those of version 1.2. By annex F, 1.3 brings a constant. */
const struct jc_package jc_uicc_system = {"uicc.system", "A0000000090005FFFFFFFF8913000000", 1, 3,
                                          .classes = JC_CLASSES(classes)};

static int32_t make_array(struct jc_call *call)
{
    static const enum jc_type by_token[] = {JC_BOOLEANS, JC_BYTES, JC_REFERENCES, JC_SHORTS};

    return jc_new_array(call, by_token[call->method->token], call->arg[0], JC_PERSISTENT);
}

static int32_t get_minimum_updates(struct jc_call *call)
{
    (void)call;
    return MINIMUM_UPDATES_JC;
}

static const struct jc_method high_update_methods[] = {
    {0, "makeHighUpdateBooleanArray(S)[Z", make_array},
    {1, "makeHighUpdateByteArray(S)[B", make_array},
    {2, "makeHighUpdateObjectArray(S)[LObject;", make_array},
    {3, "makeHighUpdateShortArray(S)[S", make_array},
    {4, "getHighUpdateMinimumUpdateProperty()S", get_minimum_updates},
    {0},
};

static const struct jc_class high_update_builder = {
    .name = "HighUpdateArrayBuilder",
    .flags = JC_INTERFACE,
    .interfaces = {&jc_shareable},
    .virtuals = high_update_methods,
};
static const struct jc_class high_update_object =
    JC_ENTRY_POINT_FOR("HighUpdateArrayBuilder", &high_update_builder);

static const struct jc_class *const high_update_classes[] = {&high_update_builder};
static const struct jc_class *const high_update_hidden[] = {&high_update_object};

const struct jc_package jc_uicc_high_update_array = {"uicc.services.highupdatearray",
                                                     "A0000000090005FFFFFFFF8918010000",
                                                     1,
                                                     0,
                                                     .classes = JC_CLASSES(high_update_classes),
                                                     .hidden = JC_CLASSES(high_update_hidden)};

jc_ref uicc_service(struct jc_call *call, uint16_t name)
{
    return name == SERVICE_HIGH_UPDATE_ARRAY_BUILDER ? jc_permanent(call, &high_update_object)
                                                     : JC_NULL;
}
