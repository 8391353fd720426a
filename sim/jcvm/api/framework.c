/* javacard.framework: the package, its exceptions, Applet and AID. Tokens are those of the export
 * file of Java Card 3.2. */
#include "jcvm/api/framework.h"

#include "jcvm/api/toolkit_interface.h"
#include "jcvm/run.h"

enum {
    REASON = 0,
    AID_BYTES = 0,
    RID_LEN = 5,
};

bool exception_has_reason(const struct jc_class *class)
{
    return class_is_a(class, &jc_card_runtime_exception) || class_is_a(class, &jc_card_exception);
}

static const struct jc_class *reason_holder(const struct jc_call *call)
{
    return class_is_a(call->of, &jc_card_exception) ? &jc_card_exception
                                                    : &jc_card_runtime_exception;
}

static int32_t get_reason(struct jc_call *call)
{
    return jc_value(call, call->self, reason_holder(call), REASON);
}

int32_t jc_set_reason(struct jc_call *call)
{
    jc_set_value_non_atomic(call, call->self, reason_holder(call), REASON, call->arg[0]);
    return 0;
}

int32_t jc_throw_it(struct jc_call *call)
{
    /* The log need not say that the exception came from throwIt(). */
    call->run->native = (struct callee){0};
    return jc_throw(call, call->of, call->arg[0]);
}

const struct jc_method jc_exception_statics[] = {
    {0, "<init>(S)V", jc_set_reason},
    {1, "throwIt(S)V", jc_throw_it},
    {0},
};

static const struct jc_method user_exception_statics[] = {
    {0, "<init>()V", jc_set_reason},
    {1, "<init>(S)V", jc_set_reason},
    {2, "throwIt(S)V", jc_throw_it},
    {0},
};

static const struct jc_method exception_virtuals[] = {
    {1, "getReason()S", get_reason},
    {2, "setReason(S)V", jc_set_reason},
    {0},
};

const struct jc_class jc_card_exception = {
    .name = "CardException",
    .super = &jc_exception,
    .statics = jc_exception_statics,
    .virtuals = exception_virtuals,
    .values = 1,
};
const struct jc_class jc_card_runtime_exception = {
    .name = "CardRuntimeException",
    .super = &jc_runtime_exception,
    .statics = jc_exception_statics,
    .virtuals = exception_virtuals,
    .values = 1,
};
static const struct jc_class user_exception = {
    .name = "UserException", .super = &jc_card_exception, .statics = user_exception_statics};
const struct jc_class jc_iso_exception = JC_RUNTIME_EXCEPTION("ISOException");
const struct jc_class jc_pin_exception = JC_RUNTIME_EXCEPTION("PINException");
const struct jc_class jc_apdu_exception = JC_RUNTIME_EXCEPTION("APDUException");
const struct jc_class jc_system_exception = JC_RUNTIME_EXCEPTION("SystemException");
const struct jc_class jc_transaction_exception = JC_RUNTIME_EXCEPTION("TransactionException");

struct bytes jc_aid_bytes(struct jc_call *call, jc_ref aid)
{
    return jc_read_all(call, jc_reference(call, aid, &jc_aid, AID_BYTES));
}

static void set_aid(struct jc_call *call, jc_ref aid, struct bytes bytes)
{
    jc_ref state = jc_new_state(call, aid, &jc_aid, AID_BYTES, (int32_t)bytes.len, JC_PERSISTENT);

    jc_write(call, state, 0, bytes);
}

jc_ref jc_aid_of(struct jc_call *call, struct application *application)
{
    jc_ref aid = permanent_of(call, &jc_aid, application);

    if (!jc_reference(call, aid, &jc_aid, AID_BYTES))
        set_aid(call, aid, blob_view(application->aid));
    return jc_failed(call) ? JC_NULL : aid;
}

static int32_t aid_init(struct jc_call *call)
{
    if (call->arg[2] < AID_MIN || call->arg[2] > AID_MAX)
        return jc_throw(call, &jc_system_exception, SYSTEM_ILLEGAL_VALUE);
    set_aid(call, call->self, jc_read(call, call->arg[0], call->arg[1], call->arg[2]));
    return 0;
}

static int32_t aid_equals(struct jc_call *call)
{
    jc_ref other = call->arg[0];

    return other && jc_check(call, other, &jc_object) && jc_is_a(call, other, &jc_aid) &&
           bytes_equal(jc_aid_bytes(call, call->self), jc_aid_bytes(call, other));
}

static int32_t aid_rid_equals(struct jc_call *call)
{
    return call->arg[0] &&
           bytes_start_with(jc_aid_bytes(call, call->self),
                            bytes_slice(jc_aid_bytes(call, call->arg[0]), 0, RID_LEN));
}

static int32_t aid_equals_bytes(struct jc_call *call)
{
    return call->arg[0] && bytes_equal(jc_aid_bytes(call, call->self),
                                       jc_read(call, call->arg[0], call->arg[1], call->arg[2]));
}

static int32_t aid_partial_equals(struct jc_call *call)
{
    return call->arg[0] &&
           bytes_start_with(jc_aid_bytes(call, call->self),
                            jc_read(call, call->arg[0], call->arg[1], call->arg[2]));
}

static int32_t aid_get_bytes(struct jc_call *call)
{
    struct bytes aid = jc_aid_bytes(call, call->self);

    jc_write(call, call->arg[0], call->arg[1], aid);
    return (int32_t)aid.len;
}

static int32_t aid_get_partial_bytes(struct jc_call *call)
{
    jc_ref bytes = jc_reference(call, call->self, &jc_aid, AID_BYTES);
    int32_t from = call->arg[0], len = call->arg[3] ? call->arg[3] : jc_length(call, bytes) - from;

    jc_write(call, call->arg[1], call->arg[2], jc_read(call, bytes, from, len));
    return len;
}

static const struct jc_method aid_statics[] = {{0, "<init>([BSB)V", aid_init}, {0}};
static const struct jc_method aid_virtuals[] = {
    {0, "equals(LObject;)Z", aid_equals},
    {1, "RIDEquals(LAID;)Z", aid_rid_equals},
    {2, "equals([BSB)Z", aid_equals_bytes},
    {3, "getBytes([BS)B", aid_get_bytes},
    {4, "partialEquals([BSB)Z", aid_partial_equals},
    {5, "getPartialBytes(S[BSB)B", aid_get_partial_bytes},
    {0},
};

const struct jc_class jc_aid = {
    .name = "AID",
    .super = &jc_object,
    .statics = aid_statics,
    .virtuals = aid_virtuals,
    .references = 1,
};

static int32_t applet_install(struct jc_call *call)
{
    return jc_throw(call, &jc_iso_exception, SW_FUNCTION_NOT_SUPPORTED);
}

/* Under GlobalPlatform the AID is the one that INSTALL gave, whichever method is used. */
static int32_t applet_register(struct jc_call *call)
{
    struct jc_run *run = call->run;
    struct object *applet = run_object(run, call->self);

    if (!applet)
        return 0;
    if (!run->installing || applet->owner != run->target || jc_applet_object(call, run->target))
        return jc_throw_because(call, &jc_system_exception, SYSTEM_ILLEGAL_AID,
                                "an applet registers once, in its install()");
    heap_register_applet(run->vm, applet);
    return 0;
}

static int32_t applet_register_as(struct jc_call *call)
{
    struct bytes aid = jc_read(call, call->arg[0], call->arg[1], call->arg[2]);

    if (aid.len < AID_MIN || aid.len > AID_MAX)
        return jc_throw(call, &jc_system_exception, SYSTEM_ILLEGAL_VALUE);
    if (!bytes_equal(aid, blob_view(jc_target(call)->aid)))
        return jc_throw_because(call, &jc_system_exception, SYSTEM_ILLEGAL_AID,
                                "it is not the AID that INSTALL gave");
    return applet_register(call);
}

static int32_t applet_selecting(struct jc_call *call)
{
    return call->run->selecting && call->self == jc_applet_object(call, jc_target(call));
}

static int32_t applet_reselecting(struct jc_call *call)
{
    return call->run->reselecting && jc_application(call) == jc_target(call);
}

static int32_t applet_select(struct jc_call *call)
{
    (void)call;
    return true;
}

static const struct jc_method applet_statics[] = {
    {0, "<init>()V", jc_nothing},
    {APPLET_INSTALL, "install([BSB)V", applet_install},
    {2, "reSelectingApplet()Z", applet_reselecting},
    {0},
};

static const struct jc_method applet_virtuals[] = {
    {1, "register()V", applet_register},
    {2, "register([BSB)V", applet_register_as},
    {3, "selectingApplet()Z", applet_selecting},
    {APPLET_DESELECT, "deselect()V", jc_nothing},
    {APPLET_GET_SHAREABLE, "getShareableInterfaceObject(LAID;B)LShareable;", jc_nothing},
    {APPLET_SELECT, "select()Z", applet_select},
    {APPLET_PROCESS, "process(LAPDU;)V", NULL},
    {0},
};

const struct jc_class jc_applet = {
    .name = "Applet", .super = &jc_object, .statics = applet_statics, .virtuals = applet_virtuals};

static const struct jc_method multi_selectable_methods[] = {
    {MULTI_SELECTABLE_SELECT, "select(Z)Z", NULL},
    {MULTI_SELECTABLE_DESELECT, "deselect(Z)V", NULL},
    {0},
};
static const struct jc_method applet_event_methods[] = {
    {APPLET_EVENT_UNINSTALL, "uninstall()V", NULL},
    {0},
};

static const struct jc_class iso7816 = {.name = "ISO7816", .flags = JC_INTERFACE};
const struct jc_class jc_shareable = {.name = "Shareable", .flags = JC_INTERFACE};
const struct jc_class jc_multi_selectable = {
    .name = "MultiSelectable", .flags = JC_INTERFACE, .virtuals = multi_selectable_methods};
const struct jc_class jc_applet_event = {
    .name = "AppletEvent", .flags = JC_INTERFACE, .virtuals = applet_event_methods};

static const struct jc_class *const classes[] = {
    [0] = &iso7816,
    [1] = &jc_pin,
    [2] = &jc_shareable,
    [3] = &jc_applet,
    [4] = &jc_card_exception,
    [5] = &jc_card_runtime_exception,
    [6] = &jc_aid,
    [7] = &jc_iso_exception,
    [8] = &jc_system,
    [9] = &jc_owner_pin,
    [10] = &jc_apdu,
    [11] = &jc_pin_exception,
    [12] = &jc_apdu_exception,
    [13] = &jc_system_exception,
    [14] = &jc_transaction_exception,
    [15] = &user_exception,
    [16] = &jc_util,
    [17] = &jc_multi_selectable,
    [18] = &jc_applet_event,
    [19] = &jc_owner_pin_x,
    [20] = &jc_owner_pin_predecrement,
    [21] = &jc_owner_pin_builder,
    [22] = &jc_sensitive_arrays,
    [23] = &jc_resources,
};
static const struct jc_class *const hidden[] = {&jc_built_pin_x, &jc_built_pin_predecrement,
                                                &jc_toolkit_entry};

const struct jc_package jc_javacard_framework = {
    .name = "javacard.framework",
    .aid = "A0000000620101",
    .major = 1,
    .minor = 9,
    .classes = JC_CLASSES(classes),
    .hidden = JC_CLASSES(hidden),
};
