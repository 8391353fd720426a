#include "jcvm/api/toolkit_interface.h"

#include "jcvm/api/uicc.h"
#include "jcvm/applets.h"
#include "jcvm/run.h"

enum {
    PROCESS_TOOLKIT = 0,
    UICC_TOOLKIT_PARAMETER = 0x01,
    SIM_TOOLKIT_PARAMETER = 0x00,
};

static const struct jc_method uicc_methods[] = {{PROCESS_TOOLKIT, "processToolkit(S)V", NULL}, {0}};
static const struct jc_method sim_methods[] = {{PROCESS_TOOLKIT, "processToolkit(B)V", NULL}, {0}};

const struct jc_class jc_uicc_toolkit_interface = {
    .name = "ToolkitInterface",
    .flags = JC_INTERFACE,
    .interfaces = {&jc_shareable},
    .virtuals = uicc_methods,
};
const struct jc_class jc_sim_toolkit_interface = {
    .name = "ToolkitInterface",
    .flags = JC_INTERFACE,
    .interfaces = {&jc_shareable},
    .virtuals = sim_methods,
};

static const struct jc_class *interface_of(const struct jc_call *call, jc_ref object)
{
    if (jc_is_a(call, object, &jc_uicc_toolkit_interface))
        return &jc_uicc_toolkit_interface;
    return jc_is_a(call, object, &jc_sim_toolkit_interface) ? &jc_sim_toolkit_interface : NULL;
}

const struct jc_class jc_toolkit_entry = {
    .name = "ToolkitEntry", .super = &jc_object, .references = 1};

/* TS 102 241 6.7.0: the applet is asked once. Many implement the interface and share nothing. */
static jc_ref toolkit_object(struct jc_call *call, struct application *application)
{
    jc_ref entry = permanent_of(call, &jc_toolkit_entry, application);
    jc_ref object = jc_reference(call, entry, &jc_toolkit_entry, 0);
    bool sim = application->installed_with.sim_toolkit;

    if (object)
        return object;
    object = jc_shareable_of(call, application, JC_NULL,
                             sim ? SIM_TOOLKIT_PARAMETER : UICC_TOOLKIT_PARAMETER);
    jc_abort_transaction(call);
    if (!interface_of(call, object))
        return call->self;
    jc_set_reference(call, entry, &jc_toolkit_entry, 0, object);
    return object;
}

/* The one exception that may reach the terminal (TS 102 241 6.1.1). */
static void take_reply_busy(struct jc_call *call)
{
    struct jc_run *run = call->run;

    if (run->state == RUN_THROWING && jc_is_a(call, run->site.exception, &jc_iso_exception) &&
        (sw_t)object_number(heap_object(run->vm, run->site.exception), 0, 2) == SW_TOOLKIT_BUSY) {
        run->state = RUN_OK;
        cat_reply_busy(uicc_cat(call));
    }
}

static void run_toolkit(struct jc_call *call, void *event)
{
    jc_ref object = toolkit_object(call, jc_target(call));

    call->run->triggered = true;
    if (run_finds_busy(call->run, jc_target(call)))
        run_deny(call->run, "it is active on another channel and is not MultiSelectable "
                            "(Java Card RE 6.2.8.6)");
    else if (interface_of(call, object))
        jc_invoke(call, object, interface_of(call, object), PROCESS_TOOLKIT, event);
    else if (!jc_failed(call))
        jc_abort(call, "it offers no ToolkitInterface (TS 102 241 6.7.0)");
    take_reply_busy(call);
    jc_abort_transaction(call);
}

void toolkit_trigger(void *runtime, struct application *application, uint16_t event)
{
    int32_t argument = (int16_t)event;

    jc_enter(runtime, application, false, run_toolkit, &argument);
}
