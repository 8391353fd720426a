/* Frames, calls between bytecode and C, the interpreter's loop and the search for a handler. */
#include "jcvm/instruction.h"
#include "jcvm/run.h"

enum {
    STEPS_PER_CALL = 10,
};

static struct frame *push_frame(struct jc_run *run, size_t locals, size_t stack, size_t limit)
{
    if (run->frame == &run->frames[RUN_FRAMES - 1] || limit > RUN_SLOTS) {
        run_abort(run, "the stack of %d frames and %d words overflows", RUN_FRAMES, RUN_SLOTS);
        return NULL;
    }
    run->frame++;
    *run->frame = (struct frame){.locals = (uint16_t)locals,
                                 .stack = (uint16_t)stack,
                                 .limit = (uint16_t)limit,
                                 .actor = run->actor};
    while (run->top < stack)
        run->slots[run->top++] = SLOT_UNSET;
    return run->frame;
}

void run_leave(struct jc_run *run)
{
    run->top = run->frame->locals;
    run->frame--;
    run->actor = run->frame->actor;
}

struct actor run_actor_for(const struct jc_run *run, const struct object *object)
{
    struct actor actor = run->actor;

    /* Methods of entry points are C, and check their arguments against the caller's context. */
    if (object->access != ACCESS_OWNER)
        return actor;
    if (object->context != actor.context)
        return (struct actor){object->context, object->owner, actor.applet};
    actor.applet = object->owner ? object->owner : actor.applet;
    return actor;
}

static void start_bytecode(struct jc_run *run, const struct bytecode *method, struct actor actor)
{
    size_t stack = run->top + method->max_locals;
    struct frame *frame;

    if (method->abstract) {
        run_abort(run, "an abstract method is called");
        return;
    }
    frame = push_frame(run, run->top - method->arg_words, stack, stack + method->max_stack);
    if (!frame)
        return;
    frame->method = method;
    frame->package = method->package;
    frame->pc = frame->next = method->start;
    frame->actor = run->actor = actor;
}

void run_take_arguments(struct jc_run *run, struct jc_call *call, bool has_self)
{
    struct parameters parameters = parameters_of(call->method);
    size_t top = run->top, count = 0;
    char types[JC_ARGS_MAX];

    for (char type; count < JC_ARGS_MAX && (type = parameters_next(&parameters));)
        types[count++] = type;
    while (count-- > 0)
        call->arg[count] = run_pop(run, types[count]);
    if (has_self)
        call->self = (jc_ref)run_pop(run, 'L');
    run->top = top;
}

static void call_native(struct jc_run *run, struct callee callee, bool has_self, struct actor actor)
{
    struct jc_call call = {.of = callee.of, .method = callee.native, .run = run};
    char type = method_result_type(callee.native);
    struct callee outer = run->native;
    struct actor caller = run->actor;
    int32_t result = 0;

    run->native = callee;
    run->actor = actor;
    run_take_arguments(run, &call, has_self);
    if (!callee.native->run)
        run_abort(run, "the method is abstract");
    if (run_ok(run))
        result = callee.native->run(&call);
    if (run->state != RUN_CANCELLED)
        run_charge(run, STEPS_PER_CALL + heap_sync(run->vm));
    run->native = outer;
    run->actor = caller;
    run->top -= callee_arg_words(callee, has_self);
    if (run_ok(run) && type != 'V')
        run_push(run, type, type == 'Z' ? result != 0 : result);
}

void run_start(struct jc_run *run, struct callee callee, bool has_self, struct actor actor)
{
    if (!callee_found(callee))
        run_abort(run, "the object has no such method");
    else if (run->top < run->frame->stack + callee_arg_words(callee, has_self))
        run_abort(run, "the operand stack lacks arguments");
    else if (callee.native)
        call_native(run, callee, has_self, actor);
    else if (run_charge(run, STEPS_PER_CALL + callee.bytecode->max_locals / 8))
        start_bytecode(run, callee.bytecode, actor);
}

static const struct exception_handler *find_handler(struct jc_run *run,
                                                    const struct jc_class *thrown)
{
    const struct frame *frame = run->frame;

    for (size_t i = 0; i < frame->package->handler_count; i++) {
        const struct exception_handler *handler = &frame->package->handlers[i];

        if (frame->pc >= handler->start && frame->pc < handler->end &&
            run_charge(run, class_search_steps(thrown)) &&
            (!handler->catches || class_is_a(thrown, handler->catches)))
            return handler;
    }
    return NULL;
}

/* Goes to the current method's handler for the exception, or else leaves the method. */
static void unwind(struct jc_run *run)
{
    const struct object *exception = heap_object(run->vm, run->site.exception);
    const struct exception_handler *handler = NULL;

    if (run->state == RUN_THROWING && exception &&
        run_charge(run, STEPS_PER_CALL + run->frame->package->handler_count))
        handler = find_handler(run, exception->class);
    if (!handler) {
        run_leave(run);
        return;
    }
    run->state = RUN_OK;
    run->top = run->frame->stack;
    run->frame->next = handler->target;
    run_push(run, 'L', exception->handle);
}

static void step(struct jc_run *run)
{
    struct frame *frame = run->frame;
    struct instruction instruction;

    frame->pc = frame->next;
    if (--run->steps < 0) {
        run_charge(run, 0);
    } else if (!instruction_decode(frame->method, frame->pc, &instruction)) {
        run_abort(run, "there is no instruction here");
    } else {
        frame->next = instruction.next;
        instruction.opcode->run(run, &instruction);
    }
}

int32_t run_call(struct jc_run *run, struct callee callee, const struct jc_method *declared,
                 jc_ref self, const int32_t *args, struct actor actor)
{
    struct parameters parameters = parameters_of(declared);
    char result_type = method_result_type(declared);
    struct callee outer = run->native;
    struct actor caller = run->actor;
    const struct frame *base;
    int32_t result = 0;

    if (run->nesting == RUN_NESTING_MAX)
        run_abort(run, "calls through the runtime are more than %d deep", RUN_NESTING_MAX);
    if (!run_ok(run) || !(base = push_frame(run, run->top, run->top, run->top + 2 * JC_ARGS_MAX)))
        return 0;
    run->nesting++;
    run->native = (struct callee){0};
    if (self)
        run_push(run, 'L', self);
    for (char type; (type = parameters_next(&parameters));)
        run_push(run, type, *args++);
    if (callee_found(callee) && callee_arg_words(callee, self) != run->top - base->stack)
        run_abort(run, "%s has the wrong parameters", declared->signature);
    else
        run_start(run, callee, self, actor);
    while (run->frame != base)
        run_ok(run) ? step(run) : unwind(run);
    if (run_ok(run) && result_type != 'V')
        result = run_pop(run, result_type);
    run_leave(run);
    run->actor = caller;
    run->native = outer;
    run->nesting--;
    return result;
}
