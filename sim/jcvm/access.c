/* The firewall (Java Card RE 6.2.8), and the making of objects. */
#include "jcvm/run.h"

#include "jcvm/api/framework.h"

static const struct load_file *selected_context(const struct jc_run *run)
{
    const struct application *selected =
        run->target_is_selected ? run->target
                                : registry_selected(run->vm->host.registry, run->channel);

    return selected ? selected->load_file : NULL;
}

struct object *run_object(struct jc_run *run, jc_ref handle)
{
    struct object *object = heap_object(run->vm, handle);

    if (!object)
        run_throw(run, &jc_null_pointer_exception, 0, NULL);
    return run_ok(run) ? object : NULL;
}

bool run_deny(struct jc_run *run, const char *why)
{
    run_throw(run, &jc_security_exception, 0, why);
    return false;
}

bool run_owns(const struct jc_run *run, const struct object *object)
{
    return !run->actor.context || object->context == run->actor.context;
}

bool run_may_use(struct jc_run *run, const struct object *object)
{
    if (object->access == ACCESS_OWNER && !run_owns(run, object))
        return run_deny(run, "the object belongs to another context (Java Card RE 6.2.8)");
    if (object->memory == JC_CLEAR_ON_DESELECT && run->actor.context &&
        object->context != selected_context(run))
        return run_deny(run, "CLEAR_ON_DESELECT memory of an applet that is not selected "
                             "(Java Card RE 6.1.5)");
    return true;
}

bool run_may_store(struct jc_run *run, jc_ref value)
{
    return !is_temporary(value) ||
           run_deny(run, "a temporary object cannot be stored (Java Card RE 5.2)");
}

bool run_finds_busy(struct jc_run *run, const struct application *applet)
{
    const struct object *instance = applet ? heap_applet_of(run->vm, applet) : NULL;

    run_charge(run, STEPS_PER_REGISTRY_SEARCH);
    if (!instance || applet->load_file == selected_context(run) ||
        class_is_a(instance->class, &jc_multi_selectable))
        return false;
    for (unsigned channel = 0; channel < APDU_CHANNELS; channel++)
        if (channel != run->channel && registry_selected(run->vm->host.registry, channel) == applet)
            return true;
    return false;
}

struct object *run_array(struct jc_run *run, jc_ref handle, enum jc_type type, enum intent intent)
{
    struct object *array = run_object(run, handle);

    if (!array || !run_may_use(run, array))
        return NULL;
    if (array->type == JC_INSTANCE || (type != JC_INSTANCE && array->type != type))
        run_abort(run, "an object is not the array that it is taken for");
    else if (array->view && (intent & ~array->view))
        run_deny(run, "the array view does not allow this (Java Card RE 6.2.8.2)");
    return run_ok(run) ? array : NULL;
}

bool run_in_bounds(struct jc_run *run, const struct object *array, int32_t offset, int32_t len)
{
    if (offset < 0 || len < 0 || (int64_t)offset + len > object_length(array))
        run_throw(run, &jc_array_index_exception, 0, NULL);
    return run_ok(run);
}

/* What the runtime keeps for the applet is free. */
size_t run_quota_left(struct jc_run *run, const struct application *applet, bool lasting)
{
    const struct install_parameters *asked = applet ? &applet->installed_with : NULL;
    size_t left = !asked ? 0 : lasting ? asked->lasting_quota : asked->volatile_quota;

    if (left == 0)
        return SIZE_MAX;
    run_charge(run, run->vm->object_count);
    STORE_FOR_EACH (const struct object, object, run->vm->store, &jcvm_object_table)
        if (object->owner == applet && object->role != ROLE_PERMANENT &&
            (object->memory == JC_PERSISTENT) == lasting)
            left -= min_size(left, object->size);
    return left;
}

static bool within_quota(struct jc_run *run, const struct object_spec *spec)
{
    bool lasting = spec->memory == JC_PERSISTENT;

    if (spec->role != ROLE_PERMANENT && spec->size > run_quota_left(run, spec->owner, lasting))
        run_throw(run, &jc_system_exception,
                  lasting ? SYSTEM_NO_RESOURCE : SYSTEM_NO_TRANSIENT_SPACE,
                  lasting ? "the quota in tag C8 is used up" : "the quota in tag C7 is used up");
    return run_ok(run);
}

struct object *run_allocate_as(struct jc_run *run, const struct object_spec *spec)
{
    struct object *object;

    if (!run_ok(run) || !run_charge(run, STEPS_PER_LASTING_WRITE + spec->size / 8) ||
        !within_quota(run, spec))
        return NULL;
    object = heap_new(run->vm, spec);
    if (object)
        return object;
    if (spec->memory != JC_PERSISTENT && !heap_has_room(run->vm, 0, spec->size))
        run_throw(run, &jc_system_exception, SYSTEM_NO_TRANSIENT_SPACE, "transient memory is full");
    else
        run_throw(run, &jc_system_exception, SYSTEM_NO_RESOURCE, "lasting memory is full");
    return NULL;
}

struct object *run_allocate(struct jc_run *run, struct object_spec spec)
{
    spec.context = run->actor.context;
    spec.owner = run->actor.applet;
    return run_allocate_as(run, &spec);
}

bool run_in_selected_context(const struct jc_run *run)
{
    return run->actor.context && run->actor.context == selected_context(run);
}

bool run_may_make_array(struct jc_run *run, int32_t length, enum jc_memory memory)
{
    if (length < 0)
        run_throw(run, &jc_negative_array_size_exception, 0, NULL);
    else if (length > INT16_MAX)
        run_throw(run, &jc_system_exception, SYSTEM_NO_RESOURCE, "the array is too long");
    else if (memory != JC_PERSISTENT && memory != JC_CLEAR_ON_RESET &&
             memory != JC_CLEAR_ON_DESELECT)
        run_throw(run, &jc_system_exception, SYSTEM_ILLEGAL_VALUE, NULL);
    else if (memory == JC_CLEAR_ON_DESELECT && !run_in_selected_context(run))
        run_throw(run, &jc_system_exception, SYSTEM_ILLEGAL_TRANSIENT,
                  "CLEAR_ON_DESELECT memory is for the selected applet (Java Card RE 6.1.5)");
    return run_ok(run);
}

struct object *run_new_array(struct jc_run *run, enum jc_type type, const struct jc_class *element,
                             int32_t length, enum jc_memory memory)
{
    if (!run_may_make_array(run, length, memory))
        return NULL;
    return run_allocate(run, (struct object_spec){.type = type,
                                                  .class = element,
                                                  .size = (size_t)length * type_width(type),
                                                  .memory = memory});
}

struct object *run_new_temporary(struct jc_run *run, struct object_spec spec, bool counted)
{
    struct object *object;

    if (!run_ok(run) || !run_charge(run, STEPS_PER_LASTING_WRITE + spec.size))
        return NULL;
    if (run->temporaries == RUN_TEMPORARIES_MAX ||
        run->temporary_bytes + spec.size > RUN_TEMPORARY_BYTES_MAX) {
        run_throw(run, &jc_system_exception, SYSTEM_NO_RESOURCE,
                  "the invocation has too many temporary objects");
        return NULL;
    }
    object = heap_new_temporary(run->vm, &spec, run, counted);
    if (!object) {
        run_throw(run, &jc_system_exception, SYSTEM_NO_TRANSIENT_SPACE, "transient memory is full");
        return NULL;
    }
    run->temporaries++;
    run->temporary_bytes += spec.size;
    return object;
}

struct object *run_singleton(struct jc_run *run, const struct jc_class *class, enum jc_type type,
                             size_t size)
{
    struct object_spec spec = {
        .type = type, .class = class, .size = size, .access = ACCESS_ENTRY_POINT};
    struct object *object = run->vm->temporaries;
    size_t passed = 0;

    for (; object && (object->run || object->class != class || object->type != type); passed++)
        object = object->next_listed;
    if (!run_ok(run) || !run_charge(run, passed))
        return NULL;
    if (!object && !(object = heap_new_temporary(run->vm, &spec, NULL, false)))
        run_abort(run, "no room for a temporary object");
    return object;
}
