/* javacard.framework.JCSystem and Resources. What came after Java Card 2.2 follows Java Card
 * RE 3.2; the reasons of its exceptions are from memory of the API's documentation. */
#include "jcvm/api/framework.h"

#include "jcvm/run.h"

enum {
    API_VERSION = 0x0302,
    RESOURCES_STATICS = 0, /* the handle of the package's static fields */
};

static int32_t begin_transaction(struct jc_call *call)
{
    if (call->run->transaction.open)
        return jc_throw(call, &jc_transaction_exception, TRANSACTION_IN_PROGRESS);
    transaction_begin(call->run);
    return 0;
}

static int32_t end_transaction(struct jc_call *call, void (*end)(struct jc_run *run))
{
    if (!call->run->transaction.open)
        return jc_throw(call, &jc_transaction_exception, TRANSACTION_NOT_IN_PROGRESS);
    end(call->run);
    return 0;
}

static int32_t abort_transaction(struct jc_call *call)
{
    return end_transaction(call, transaction_abort);
}

static int32_t commit_transaction(struct jc_call *call)
{
    return end_transaction(call, transaction_commit);
}

static int32_t get_transaction_depth(struct jc_call *call)
{
    return call->run->transaction.open;
}

static int32_t get_max_commit_capacity(struct jc_call *call)
{
    (void)call;
    return COMMIT_CAPACITY;
}

static int32_t get_unused_commit_capacity(struct jc_call *call)
{
    return COMMIT_CAPACITY - (int32_t)call->run->transaction.used;
}

static int32_t get_version(struct jc_call *call)
{
    (void)call;
    return API_VERSION;
}

/* An applet has an AID only once it has registered. */
static jc_ref aid_if_registered(struct jc_call *call, struct application *application)
{
    if (!application ||
        (application->kind == APPLET_JAVA_CARD && !jc_applet_object(call, application)))
        return JC_NULL;
    return jc_aid_of(call, application);
}

static int32_t get_aid(struct jc_call *call)
{
    return aid_if_registered(call, jc_application(call));
}

static int32_t get_previous_context_aid(struct jc_call *call)
{
    return aid_if_registered(call, call->run->actor.previous);
}

static struct application *find(struct jc_call *call, struct bytes aid)
{
    return jc_charge(call, STEPS_PER_REGISTRY_SEARCH) ? registry_find(jc_host(call)->registry, aid)
                                                      : NULL;
}

static int32_t lookup_aid(struct jc_call *call)
{
    return aid_if_registered(call,
                             find(call, jc_read(call, call->arg[0], call->arg[1], call->arg[2])));
}

static int32_t is_applet_active(struct jc_call *call)
{
    const struct application *applet =
        call->arg[0] ? find(call, jc_aid_bytes(call, call->arg[0])) : NULL;
    bool active = applet == jc_target(call) && call->run->target_is_selected;

    for (unsigned channel = 0; applet && channel < APDU_CHANNELS; channel++)
        active |= registry_selected(jc_host(call)->registry, channel) == applet;
    return active;
}

jc_ref jc_shareable_of(struct jc_call *call, struct application *server, jc_ref client_aid,
                       int parameter)
{
    jc_ref applet = server ? jc_applet_object(call, server) : JC_NULL, shared;
    int32_t args[] = {client_aid, parameter};

    if (!applet || jc_failed(call))
        return JC_NULL;
    if (run_finds_busy(call->run, server))
        return run_deny(call->run, "the applet is active on another channel and is not "
                                   "MultiSelectable (Java Card RE 6.2.7.2)");
    shared = (jc_ref)jc_invoke(call, applet, &jc_applet, APPLET_GET_SHAREABLE, args);
    /* The client must not learn why it got nothing. */
    if (call->run->state == RUN_THROWING)
        call->run->state = RUN_OK;
    return shared;
}

static int32_t get_applet_shareable(struct jc_call *call)
{
    struct application *server = call->arg[0] ? find(call, jc_aid_bytes(call, call->arg[0])) : NULL;
    jc_ref client = (jc_ref)get_aid(call);

    return client ? jc_shareable_of(call, server, client, call->arg[1]) : JC_NULL;
}

static int32_t get_assigned_channel(struct jc_call *call)
{
    return (int32_t)applet_channel_number(call->run->channel);
}

static int32_t is_transient(struct jc_call *call)
{
    return jc_memory_of(call, call->arg[0]);
}

static int32_t make_transient(struct jc_call *call, enum jc_type type)
{
    if (call->arg[1] != JC_CLEAR_ON_RESET && call->arg[1] != JC_CLEAR_ON_DESELECT)
        return jc_throw(call, &jc_system_exception, SYSTEM_ILLEGAL_VALUE);
    return jc_new_array(call, type, call->arg[0], call->arg[1]);
}

static int32_t make_transient_booleans(struct jc_call *call)
{
    return make_transient(call, JC_BOOLEANS);
}

static int32_t make_transient_bytes(struct jc_call *call)
{
    return make_transient(call, JC_BYTES);
}

static int32_t make_transient_objects(struct jc_call *call)
{
    return make_transient(call, JC_REFERENCES);
}

static int32_t make_transient_shorts(struct jc_call *call)
{
    return make_transient(call, JC_SHORTS);
}

static int32_t make_global_array(struct jc_call *call)
{
    struct object_spec spec = {.type = call->arg[0], .access = ACCESS_ENTRY_POINT};
    const struct object *array;

    if (call->arg[0] < JC_BOOLEANS || call->arg[0] > JC_REFERENCES)
        return jc_throw(call, &jc_system_exception, SYSTEM_ILLEGAL_VALUE);
    if (!run_may_make_array(call->run, call->arg[1], JC_CLEAR_ON_RESET))
        return JC_NULL;
    spec.class = spec.type == JC_REFERENCES ? &jc_object : NULL;
    spec.size = (size_t)call->arg[1] * type_width(spec.type);
    array = run_new_temporary(call->run, spec, true);
    return array ? array->handle : JC_NULL;
}

static int32_t available(struct jc_call *call, int32_t memory)
{
    bool lasting = memory == JC_PERSISTENT;
    struct jcvm *vm = call->run->vm;

    if (memory < JC_PERSISTENT || memory > JC_CLEAR_ON_DESELECT)
        return jc_throw(call, &jc_system_exception, SYSTEM_ILLEGAL_VALUE);
    return (int32_t)min_size(lasting ? jcvm_free_lasting(vm) : jcvm_free_transient(vm),
                             run_quota_left(call->run, jc_application(call), lasting));
}

static int32_t get_available_memory(struct jc_call *call)
{
    return (int32_t)min_size((size_t)available(call, call->arg[0]), INT16_MAX);
}

static int32_t get_available_as_shorts(struct jc_call *call)
{
    int32_t bytes = available(call, call->arg[2]);

    jc_element(call, call->arg[0], JC_SHORTS, call->arg[1] + 1);
    jc_set_element(call, call->arg[0], JC_SHORTS, call->arg[1], bytes >> 16);
    jc_set_element(call, call->arg[0], JC_SHORTS, call->arg[1] + 1, bytes);
    return 0;
}

static int32_t get_available_as_bytes(struct jc_call *call)
{
    uint8_t buffer[4];
    struct writer number = WRITER_OVER(buffer);

    writer_uint(&number, (uint32_t)available(call, call->arg[2]), sizeof(buffer));
    return jc_write(call, call->arg[0], call->arg[1], writer_view(&number));
}

static int32_t is_object_deletion_supported(struct jc_call *call)
{
    (void)call;
    return true;
}

static int32_t request_object_deletion(struct jc_call *call)
{
    call->run->vm->deletion_requested = true;
    return 0;
}

/* Java Card RE 5.3, 6.2.2.2. A view belongs to the context of the shareable object that it is for.
 */
static int32_t make_view(struct jc_call *call)
{
    const struct object *array = run_object(call->run, call->arg[0]);
    const struct object *server = heap_object(call->run->vm, (jc_ref)call->arg[4]);
    int32_t attributes = call->arg[3];
    struct object_spec spec = {.context = call->run->actor.context};
    struct object *view;

    if (array && (array->type == JC_INSTANCE || attributes < VIEW_READABLE ||
                  attributes > (VIEW_READABLE | VIEW_WRITABLE)))
        return jc_throw(call, &jc_system_exception, SYSTEM_ILLEGAL_VALUE);
    array = run_array(call->run, call->arg[0], JC_INSTANCE, (enum intent)attributes);
    if (!array || !run_in_bounds(call->run, array, call->arg[1], call->arg[2]))
        return JC_NULL;
    spec.type = array->type;
    spec.class = array->class;
    spec.context = server && server->context ? server->context : spec.context;
    view = run_new_temporary(call->run, spec, false);
    if (!view)
        return JC_NULL;
    view->view = (uint8_t)attributes;
    view->parent = array->parent ? array->parent : array->handle;
    view->parent_offset = array->parent_offset + (uint32_t)(call->arg[1] * type_width(spec.type));
    view->size = (uint32_t)(call->arg[2] * type_width(spec.type));
    return view->handle;
}

static int32_t is_array_view(struct jc_call *call)
{
    const struct object *object = heap_object(call->run->vm, (jc_ref)call->arg[0]);

    return object && object->view;
}

static int32_t get_attributes(struct jc_call *call)
{
    const struct object *array = run_object(call->run, call->arg[0]);

    if (array && array->type == JC_INSTANCE)
        return jc_throw(call, &jc_system_exception, SYSTEM_ILLEGAL_VALUE);
    return array && array->view ? array->view : VIEW_READABLE | VIEW_WRITABLE;
}

static const struct jc_method system_statics[] = {
    {0, "abortTransaction()V", abort_transaction},
    {1, "beginTransaction()V", begin_transaction},
    {2, "commitTransaction()V", commit_transaction},
    {3, "getAID()LAID;", get_aid},
    {4, "getAppletShareableInterfaceObject(LAID;B)LShareable;", get_applet_shareable},
    {5, "getMaxCommitCapacity()S", get_max_commit_capacity},
    {6, "getPreviousContextAID()LAID;", get_previous_context_aid},
    {7, "getTransactionDepth()B", get_transaction_depth},
    {8, "getUnusedCommitCapacity()S", get_unused_commit_capacity},
    {9, "getVersion()S", get_version},
    {10, "isTransient(LObject;)B", is_transient},
    {11, "lookupAID([BSB)LAID;", lookup_aid},
    {12, "makeTransientBooleanArray(SB)[Z", make_transient_booleans},
    {13, "makeTransientByteArray(SB)[B", make_transient_bytes},
    {14, "makeTransientObjectArray(SB)[LObject;", make_transient_objects},
    {15, "makeTransientShortArray(SB)[S", make_transient_shorts},
    {16, "getAvailableMemory(B)S", get_available_memory},
    {17, "isObjectDeletionSupported()Z", is_object_deletion_supported},
    {18, "requestObjectDeletion()V", request_object_deletion},
    {19, "getAssignedChannel()B", get_assigned_channel},
    {20, "isAppletActive(LAID;)Z", is_applet_active},
    {21, "makeGlobalArray(BS)LObject;", make_global_array},
    {22, "getAvailableMemory([SSB)V", get_available_as_shorts},
    {23, "makeArrayView(LObject;SSSLShareable;)LObject;", make_view},
    {24, "isArrayView(LObject;)Z", is_array_view},
    {25, "getAttributes(LObject;)S", get_attributes},
    {26, "makeBooleanArrayView([ZSSSLShareable;)[Z", make_view},
    {27, "makeByteArrayView([BSSSLShareable;)[B", make_view},
    {28, "makeShortArrayView([SSSSLShareable;)[S", make_view},
    {29, "getAvailableMemory([BSB)V", get_available_as_bytes},
    {0},
};

const struct jc_class jc_system = {
    .name = "JCSystem", .super = &jc_object, .statics = system_statics};

/* Those of the CAP file whose code asks. */
static int32_t get_resources(struct jc_call *call)
{
    const struct package *package = call->run->frame->package;
    struct object_spec spec = {.class = &jc_resources, .size = 2, .access = ACCESS_ENTRY_POINT};
    const struct object *resources;

    if (!package || !(resources = run_new_temporary(call->run, spec, false)))
        return JC_NULL;
    jc_set_value(call, resources->handle, &jc_resources, RESOURCES_STATICS, package->statics);
    return resources->handle;
}

static struct bytes find_resource(struct jc_call *call)
{
    jc_ref handle = (jc_ref)jc_value(call, call->self, &jc_resources, RESOURCES_STATICS);
    const struct object *statics = run_object(call->run, handle);
    struct bytes all = statics && statics->package ? statics->package->resources : NO_BYTES;
    struct bytes contents = NO_BYTES;

    jc_charge(call, bytes_to_uint(bytes_slice(all, 0, 2)));
    if (!cap_find_resource(all, (uint16_t)call->arg[0], &contents))
        jc_throw_because(call, &jc_io_exception, 0, "there is no resource %d", call->arg[0]);
    return contents;
}

static int32_t resource_size(struct jc_call *call)
{
    return (int32_t)find_resource(call).len;
}

static int32_t read_only_view(struct jc_call *call, struct bytes contents)
{
    struct object_spec spec = {
        .type = JC_BYTES, .size = contents.len, .context = call->run->actor.context};
    struct object *view = run_new_temporary(call->run, spec, false);

    if (!view)
        return JC_NULL;
    object_write(view, 0, contents);
    view->view = VIEW_READABLE;
    return view->handle;
}

static int32_t resource_view(struct jc_call *call)
{
    return read_only_view(call, find_resource(call));
}

static int32_t resource_part_view(struct jc_call *call)
{
    struct bytes contents = find_resource(call);
    int32_t offset = call->arg[1], len = call->arg[2];

    if (offset < 0 || len < 0 || offset + len > (int32_t)contents.len)
        return jc_throw(call, &jc_array_index_exception, 0);
    return read_only_view(call, bytes_slice(contents, (size_t)offset, (size_t)len));
}

static const struct jc_method resources_statics[] = {
    {0, "getResources()LResources;", get_resources},
    {0},
};
static const struct jc_method resources_virtuals[] = {
    {1, "getSize(S)S", resource_size},
    {2, "getView(S)[B", resource_view},
    {3, "getView(SSS)[B", resource_part_view},
    {0},
};

const struct jc_class jc_resources = {
    .name = "Resources",
    .super = &jc_object,
    .statics = resources_statics,
    .virtuals = resources_virtuals,
    .values = 1,
};
