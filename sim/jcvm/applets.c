/* Selection and commands (Java Card RE 3, 4). */
#include "jcvm/applets.h"

#include "jcvm/api/framework.h"
#include "jcvm/run.h"

const struct application *active_in_context(const struct jcvm *vm, const struct load_file *context,
                                            unsigned except, const struct application *preferred)
{
    const struct application *found = NULL;

    for (unsigned channel = 0; channel < APDU_CHANNELS; channel++) {
        const struct application *active = registry_selected(vm->host.registry, channel);

        if (channel != except && active && active->load_file == context &&
            (!found || active == preferred))
            found = active;
    }
    return found;
}

bool applet_is_a(struct jcvm *vm, const struct application *application,
                 const struct jc_class *class)
{
    const struct object *instance = heap_applet_of(vm, application);

    return instance && class_is_a(instance->class, class);
}

static void begin(struct jc_run *run, const struct applet_call *call, bool selecting)
{
    run->channel = call->channel;
    run->selecting = selecting;
    run->reselecting = call->reselecting;
}

struct selection {
    const struct applet_call *call;
    const struct application *other; /* that is active in the same context */
    bool accepted;
};

static struct selection selection_for(const struct jcvm *vm, const struct applet_call *call)
{
    return (struct selection){.call = call,
                              .other = active_in_context(vm, call->application->load_file,
                                                         call->channel, call->application)};
}

static void run_select(struct jc_call *call, void *arg)
{
    struct selection *selection = arg;
    int32_t same = selection->other == jc_target(call);

    begin(call->run, selection->call, true);
    if (selection->other)
        selection->accepted =
            jc_invoke(call, call->self, &jc_multi_selectable, MULTI_SELECTABLE_SELECT, &same);
    else
        selection->accepted = jc_invoke(call, call->self, &jc_applet, APPLET_SELECT, NULL);
}

static sw_t select_applet(void *runtime, const struct applet_call *call)
{
    struct jcvm *vm = runtime;
    struct selection selection = selection_for(vm, call);
    sw_t sw;

    if (selection.other && !applet_is_a(vm, call->application, &jc_multi_selectable))
        return refuse(vm->log, SW_CONDITIONS_NOT_SATISFIED,
                      "the applet's package is active on another channel, and the applet is not "
                      "MultiSelectable (Java Card RE 4.3)");
    sw = jc_enter(vm, call->application, true, run_select, &selection);
    if (sw == SW_OK && selection.accepted)
        return SW_OK;
    if (!selection.other)
        heap_clear_transient(vm, call->application->load_file);
    return refuse(vm->log, SW_APPLET_SELECT_FAILED, "%s (Java Card RE 4.6.2)",
                  sw_is_success(sw) ? "the applet's select() declined" : vm->log->reason);
}

static void run_deselect(struct jc_call *call, void *arg)
{
    const struct selection *selection = arg;
    int32_t same = selection->other == jc_target(call);

    begin(call->run, selection->call, false);
    if (selection->other && jc_is_a(call, call->self, &jc_multi_selectable))
        jc_invoke(call, call->self, &jc_multi_selectable, MULTI_SELECTABLE_DESELECT, &same);
    else
        jc_invoke(call, call->self, &jc_applet, APPLET_DESELECT, NULL);
}

/* Java Card RE 4.7. */
static void deselect_applet(void *runtime, const struct applet_call *call)
{
    struct jcvm *vm = runtime;
    struct selection selection = selection_for(vm, call);

    jc_enter(vm, call->application, true, run_deselect, &selection);
    if (!selection.other)
        heap_clear_transient(vm, call->application->load_file);
}

struct processing {
    struct exchange exchange;
    const struct applet_call *call;
    bool crashed; /* by anything but an ISOException */
};

static void run_process(struct jc_call *call, void *arg)
{
    struct processing *processing = arg;
    struct jc_run *run = call->run;
    int32_t apdu = exchange_begin(call, &processing->exchange, processing->call->selecting);

    begin(run, processing->call, processing->call->selecting);
    jc_invoke(call, call->self, &jc_applet, APPLET_PROCESS, &apdu);
    processing->crashed = run_ok(run) ? run->transaction.open
                                      : !jc_is_a(call, run->site.exception, &jc_iso_exception);
}

static sw_t process(void *runtime, const struct applet_call *call, const struct apdu *apdu,
                    struct writer *out)
{
    struct jcvm *vm = runtime;
    struct processing processing = {.exchange = {.command = *apdu, .out = out}, .call = call};
    size_t before = out->len;
    sw_t sw = SW_OK;

    processing.exchange.may_extend = applet_is_a(vm, call->application, &jc_extended_length);
    if (processing.exchange.may_extend && apdu->ins == INS_ENVELOPE &&
        apdu_class_of(apdu->cla) == CLASS_ISO &&
        !envelopes_take(vm, call->channel, &processing.exchange, &sw))
        return sw;
    sw = jc_enter(vm, call->application, true, run_process, &processing);
    if (processing.crashed)
        writer_truncate(out, before);
    return sw;
}

static struct applet_memory free_memory(void *runtime)
{
    return (struct applet_memory){jcvm_free_lasting(runtime), jcvm_free_transient(runtime)};
}

const struct applet_ops jcvm_applet_ops = {
    .load = content_load,
    .unload = content_unload,
    .imports = content_imports,
    .free_memory = free_memory,
    .install = content_install,
    .uninstall = content_uninstall,
    .select = select_applet,
    .deselect = deselect_applet,
    .process = process,
    .toolkit = toolkit_trigger,
    .suspend_request = suspension_request,
    .suspend = suspension_begin,
    .resume = suspension_end,
    .personalise = personalise_applet,
};
