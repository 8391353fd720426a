/* Object deletion: mark and sweep. */
#include "jcvm/run.h"

struct marking {
    struct jcvm *vm;
    struct doomed doomed;
    struct object *pending;
    const struct object *obstacle;
};

static bool belongs(const struct object *object, struct doomed doomed)
{
    return (doomed.applet && object->owner == doomed.applet) ||
           (doomed.load_file && object->context == doomed.load_file);
}

/* Entry points, such as an applet's AID object, are the runtime's and may outlive the applet. */
static bool must_go(const struct object *object, struct doomed doomed)
{
    const struct loaded_class *loaded = object->class ? class_loaded(object->class) : NULL;

    if (loaded && doomed.load_file &&
        bytes_equal(loaded->package->id.aid, blob_view(doomed.load_file->aid)))
        return true;
    return belongs(object, doomed) && object->access == ACCESS_OWNER;
}

static void mark(struct marking *marking, struct object *object)
{
    if (!object || object->marked)
        return;
    object->marked = true;
    object->next_marked = marking->pending;
    marking->pending = object;
}

/* What only a waiting invocation or a temporary holds is no obstacle: it becomes null there. */
static void follow(struct object *holder, size_t offset, void *arg)
{
    struct marking *marking = arg;
    struct object *object = heap_object(marking->vm, (jc_ref)object_number(holder, offset, 2));

    if (!object || !must_go(object, marking->doomed))
        mark(marking, object);
    else if (!is_temporary(holder->handle))
        marking->obstacle = holder;
}

static void mark_held(struct marking *marking, jc_ref handle)
{
    struct object *object = heap_object(marking->vm, handle);

    if (object && !must_go(object, marking->doomed))
        mark(marking, object);
}

static void mark_roots(struct marking *marking)
{
    struct jcvm *vm = marking->vm;

    for (struct object *root = vm->roots; root; root = root->next_listed) {
        if (belongs(root, marking->doomed))
            continue;
        if (must_go(root, marking->doomed)) /* only in a damaged heap */
            marking->obstacle = root;
        mark(marking, root);
    }
    for (struct object *object = vm->temporaries; object; object = object->next_listed) {
        object->marked = false;
        mark(marking, object);
    }
    for (const struct object *view = vm->temporaries; view; view = view->next_listed)
        mark_held(marking, view->parent);
    for (const struct jc_run *run = vm->runs; run; run = run->next)
        for (size_t i = 0; i < run->top; i++)
            if (slot_kind(run->slots[i]) == SLOT_REFERENCE)
                mark_held(marking, (jc_ref)run->slots[i]);
}

static void sweep(struct jcvm *vm, struct doomed doomed)
{
    STORE_FOR_EACH (struct object, object, vm->store, &jcvm_object_table) {
        if (!object->marked) {
            store_delete(vm->store, object);
        } else if (belongs(object, doomed)) {
            STORE_SET(vm->store, object, role, ROLE_NONE);
            STORE_SET(vm->store, object, owner, NULL);
            STORE_SET(vm->store, object, context, NULL);
        }
    }
    vm->stale = true;
    heap_sync(vm);
}

const struct object *heap_collect(struct jcvm *vm, struct doomed doomed)
{
    struct marking marking = {.vm = vm, .doomed = doomed};

    heap_sync(vm);
    STORE_FOR_EACH (struct object, object, vm->store, &jcvm_object_table)
        object->marked = false;
    mark_roots(&marking);
    while (marking.pending) {
        struct object *object = marking.pending;

        marking.pending = object->next_marked;
        object_visit_references(object, follow, &marking);
    }
    if (!marking.obstacle)
        sweep(vm, doomed);
    return marking.obstacle;
}
