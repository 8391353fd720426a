/* Every method of every built-in package, with what any bytecode could pass: numbers at their
 * edges, null, and whatever objects earlier calls gave, in any role. The sanitizers are the judge.
 */
#include "jcvm/api/framework.h"
#include "jcvm/run.h"
#include "tests/unit/jcvm/applets.h"
#include "tests/unit/jcvm/assembly.h"

#include <stdio.h>

enum {
    POOL = 96,
    FIXED_OBJECTS = 8, /* at the start of the pool, never replaced */
    CALLS = 6000,
    STEPS_PER_TRY = 200000, /* too few for slow key generation */
};

struct hostile {
    uint64_t seed;
    jc_ref pool[POOL];
    size_t pooled;
    unsigned returned;
};

static uint32_t below(struct hostile *hostile, size_t limit)
{
    return test_random(&hostile->seed, (uint32_t)limit);
}

static void keep(struct hostile *hostile, jc_ref object)
{
    for (size_t i = FIXED_OBJECTS; i < hostile->pooled; i++)
        if (hostile->pool[i] == object)
            return;
    size_t at = hostile->pooled < POOL ? hostile->pooled++
                                       : FIXED_OBJECTS + below(hostile, POOL - FIXED_OBJECTS);

    hostile->pool[at] = object;
}

/* One of this class if there is any, so that calls get past their first check. */
static struct object *pick(struct hostile *hostile, struct jc_call *call,
                           const struct jc_class *class)
{
    size_t start = below(hostile, hostile->pooled);

    for (size_t i = 0; class && i < hostile->pooled; i++) {
        jc_ref handle = hostile->pool[(start + i) % hostile->pooled];

        if (jc_is_a(call, handle, class))
            return heap_object(call->run->vm, handle);
    }
    return heap_object(call->run->vm, hostile->pool[start]);
}

static const struct jc_class *class_in(const char *descriptor)
{
    char name[64] = "";

    sscanf(descriptor, "L%63[^;]", name);
    return assembly_api_class(name, NULL, NULL);
}

static int32_t argument(struct hostile *hostile, struct jc_call *call, char type, const char *as)
{
    static const int32_t edges[] = {-32768, -1, 24, 32, 64, 127, 128, 192, 255, 256, 512, 32767};
    const struct object *object;

    if (type != 'L' && below(hostile, 4) == 0)
        return edges[below(hostile, ARRAY_LEN(edges))];
    if (type != 'L')
        return below(hostile, 2) ? (int32_t)below(hostile, 2) : (int32_t)below(hostile, 20);
    if (below(hostile, 10) == 0)
        object = pick(hostile, call, NULL);
    else if (as[0] == '[')
        object =
            heap_object(call->run->vm, hostile->pool[as[1] == 'S' ? 0 : 1 + below(hostile, 3)]);
    else
        object = pick(hostile, call, class_in(as));
    return object ? object->handle : JC_NULL;
}

static void try_call(struct hostile *hostile, struct jc_call *call, struct callee callee,
                     jc_ref self)
{
    struct parameters parameters = parameters_of(callee.native);
    struct jc_run *run = call->run;
    int32_t args[JC_ARGS_MAX], *next = args, result;
    const struct object *given;

    for (const char *as = parameters.next; *as != ')'; as = parameters.next)
        *next++ = argument(hostile, call, parameters_next(&parameters), as);
    result = run_call(run, callee, callee.native, self, args, run->actor);
    hostile->returned += run_ok(run);
    given = heap_object(run->vm, (jc_ref)result);
    if (!run_ok(run) || method_result_type(callee.native) != 'L' || !given)
        return;
    ck_assert_msg(given->access != ACCESS_STATE && given->role != ROLE_STATICS,
                  "%s gives away hidden state", callee.native->signature);
    keep(hostile, given->handle);
}

static const struct jc_method *any_method(struct hostile *hostile, const struct jc_method *table)
{
    size_t count = 0;

    while (table && table[count].signature)
        count++;
    return count > 0 ? &table[below(hostile, count)] : NULL;
}

static void try_static(struct hostile *hostile, struct jc_call *call, const struct jc_class *class)
{
    const struct jc_method *method = any_method(hostile, class->statics);
    struct object_spec spec = {.class = class, .size = 2 * class_cells(class)};
    const struct object *made;

    if (method && !method_is_constructor(method)) {
        try_call(hostile, call, (struct callee){.native = method, .of = class}, JC_NULL);
    } else if (method && below(hostile, 4) == 0 && (made = run_allocate(call->run, spec))) {
        keep(hostile, made->handle);
        try_call(hostile, call, (struct callee){.native = method, .of = class}, made->handle);
    }
}

static void try_virtual(struct hostile *hostile, struct jc_call *call, const struct jc_class *class)
{
    const struct jc_method *method = any_method(hostile, class->virtuals);
    const struct object *self = method ? pick(hostile, call, class) : NULL;
    struct callee callee;

    if (!self || self->type != JC_INSTANCE || !run_may_use(call->run, self))
        return;
    callee = class_is_interface(class)
                 ? class_find_interface_method(self->class, class, method->token)
                 : class_find_virtual(self->class, class, method->token);
    if (callee.native)
        try_call(hostile, call, callee, self->handle);
}

static void try_one(struct hostile *hostile, struct jc_call *call)
{
    size_t packages = 0;
    struct jc_classes classes;
    const struct jc_class *class;

    while (jc_packages[packages])
        packages++;
    classes = jc_packages[below(hostile, packages)]->classes;
    class = classes.count > 0 ? classes.at[below(hostile, classes.count)] : NULL;
    call->run->state = RUN_OK;
    call->run->steps = STEPS_PER_TRY;
    if (class && below(hostile, 3) == 0)
        try_static(hostile, call, class);
    else if (class)
        try_virtual(hostile, call, class);
}

static void call_at_random(struct jc_call *call, void *arg)
{
    struct hostile *hostile = arg;
    struct application *applet = jc_target(call);
    uint8_t response[APDU_LE_MAX];
    struct writer out = WRITER_OVER(response);
    struct exchange exchange = {.command = {.cla = 0x80, .data = BYTES(1, 2, 3)}, .out = &out};

    call->run->actor = (struct actor){applet->load_file, applet, NULL};
    keep(hostile, jc_new_array(call, JC_SHORTS, 4, JC_PERSISTENT));
    keep(hostile, jc_new_array(call, JC_BYTES, 0, JC_PERSISTENT));
    keep(hostile, jc_new_array(call, JC_BYTES, 24, JC_CLEAR_ON_DESELECT));
    keep(hostile, jc_new_array(call, JC_BYTES, 600, JC_PERSISTENT));
    keep(hostile, jc_new_array(call, JC_REFERENCES, 4, JC_PERSISTENT));
    keep(hostile, exchange_begin(call, &exchange, false));
    keep(hostile, call->self);
    keep(hostile, JC_NULL);
    for (int left = CALLS; left > 0; left--)
        try_one(hostile, call);
    call->run->state = RUN_OK;
    jc_abort_transaction(call);
}

LOOP_TEST(no_call_into_the_api_harms_the_card, 4)
{
    struct hostile hostile = {.seed = 1 + (uint64_t)_i};
    vuicc_card *card = test_card(NULL);
    struct error error;

    load_source(card, ".package " PACKAGE " 1.0" APPLET_CLASS("Main", APPLET, ""));
    ck_assert_uint_eq(
        install_with(card, APPLET, NULL, "C900 EA14 8008 0101200001000001 8103 000100 8203 000100"),
        SW_OK);
    jc_enter(card->current->jcvm, registry_find(card->current->registry, unhex(APPLET)), true,
             call_at_random, &hostile);
    ck_assert_uint_gt(hostile.returned, CALLS / 20);
    ck_assert_msg(card_commit(card, &error), "%s", error.text);
    test_reopen(card);
}
