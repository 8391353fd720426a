/* The instructions that touch objects, each with its rule of the firewall (Java Card RE 6.2.8). */
#include "jcvm/api/framework.h"
#include "jcvm/instruction.h"
#include "jcvm/run.h"

/* The linker has checked this too, but safety does not rest on its having seen every path. */
static const struct constant *constant_of(struct jc_run *run, const struct instruction *instruction)
{
    const struct package *package = run->frame->package;
    size_t index = (size_t)instruction_constant(instruction);

    if (index < package->constant_count &&
        (instruction->opcode->constants & 1u << package->constants[index].tag))
        return &package->constants[index];
    run_abort(run, "%s names a wrong constant", instruction->opcode->name);
    return NULL;
}

static const struct jc_class *class_of(const struct object *object)
{
    return object->type == JC_INSTANCE ? object->class : &jc_object;
}

static bool is_a(struct jc_run *run, const struct jc_class *class, const struct jc_class *other)
{
    return class == other ||
           (run_charge(run, class_search_steps(class)) && class_is_a(class, other));
}

static void push_from(struct jc_run *run, char type, const struct object *object, size_t offset,
                      size_t width)
{
    run_push(run, type, object_number(object, offset, width));
}

static struct object *pop_element(struct jc_run *run, char type, enum intent intent, size_t *offset)
{
    int32_t index = run_pop(run, 'S');
    jc_ref handle = (jc_ref)run_pop(run, 'L');
    const struct object *seen = heap_object(run->vm, handle);
    enum jc_type wanted = type == 'L' ? JC_REFERENCES : type == 'I' ? JC_INTS : JC_SHORTS;
    struct object *array;

    if (type == 'B')
        wanted = seen && seen->type == JC_BOOLEANS ? JC_BOOLEANS : JC_BYTES;
    array = run_array(run, handle, wanted, intent);
    *offset = (size_t)index * type_width(wanted);
    return array && run_in_bounds(run, array, index, 1) ? array : NULL;
}

void do_array_load(struct jc_run *run, const struct instruction *instruction)
{
    size_t offset;
    const struct object *array = pop_element(run, instruction->opcode->type, INTENT_READ, &offset);

    if (array)
        push_from(run, instruction->opcode->type, array, offset, type_width(array->type));
}

void do_array_store(struct jc_run *run, const struct instruction *instruction)
{
    char type = instruction->opcode->type;
    int32_t value = run_pop(run, type);
    size_t offset;
    struct object *array = pop_element(run, type, INTENT_WRITE, &offset);
    const struct object *stored = type == 'L' ? heap_object(run->vm, (jc_ref)value) : NULL;

    if (!array || (stored && !run_may_store(run, stored->handle)))
        return;
    if (stored && !is_a(run, class_of(stored), array->class))
        run_throw(run, &jc_array_store_exception, 0, NULL);
    run_write_number(run, array, offset, type_width(array->type), value, true);
}

void do_arraylength(struct jc_run *run, const struct instruction *instruction)
{
    const struct object *array =
        run_array(run, (jc_ref)run_pop(run, 'L'), JC_INSTANCE, INTENT_LENGTH);

    (void)instruction;
    if (array)
        run_push(run, 'S', object_length(array));
}

/* A field: where it is, and how many bytes it has. */
struct place {
    struct object *object;
    size_t offset, width;
};

static struct place static_place(struct jc_run *run, const struct instruction *instruction)
{
    const struct constant *field = constant_of(run, instruction);
    char type = instruction->opcode->type;
    struct place place = {.width = type == 'I' ? 4 : type == 'B' ? 1 : 2};
    size_t references;

    if (!field)
        return place;
    references = 2 * (size_t)field->package->image.references;
    place.offset = field->offset;
    if (type == 'L'
            ? place.offset >= references || place.offset % 2 != 0
            : place.offset < references || place.offset + place.width > field->package->image.size)
        run_abort(run, "a static field has another type");
    place.object = run_object(run, field->package->statics);
    return place;
}

static jc_ref this_object(struct jc_run *run)
{
    const struct frame *frame = run->frame;

    return run_value(run, frame->locals < frame->stack ? run->slots[frame->locals] : SLOT_UNSET,
                     SLOT_REFERENCE);
}

static bool field_has_type(const struct constant *field, char type)
{
    const struct loaded_class *class = class_loaded(field->class);

    for (unsigned cell = field->token; cell <= field->token + (type == 'I' ? 1u : 0u); cell++)
        if (cell >= class->cells ||
            (cell - class->first_reference < class->reference_count) != (type == 'L'))
            return false;
    return true;
}

static struct place field_place(struct jc_run *run, const struct instruction *instruction)
{
    const struct constant *field = constant_of(run, instruction);
    const struct opcode *opcode = instruction->opcode;
    jc_ref handle = opcode->variant == OF_THIS ? this_object(run) : (jc_ref)run_pop(run, 'L');
    struct place place = {run_object(run, handle), 0, opcode->type == 'I' ? 4 : 2};

    if (!place.object || !run_may_use(run, place.object))
        return (struct place){0};
    if (!is_a(run, class_of(place.object), field->class) || !field_has_type(field, opcode->type)) {
        run_abort(run, "the object has no such field");
        return (struct place){0};
    }
    place.offset = 2 * ((size_t)class_first_cell(field->class) + field->token);
    return place;
}

static void get(struct jc_run *run, char type, struct place place)
{
    if (place.object)
        push_from(run, type, place.object, place.offset, place.width);
}

static void put(struct jc_run *run, char type, struct place place, int32_t value)
{
    if (place.object && (type != 'L' || run_may_store(run, (jc_ref)value)))
        run_write_number(run, place.object, place.offset, place.width, value, true);
}

void do_getstatic(struct jc_run *run, const struct instruction *instruction)
{
    get(run, instruction->opcode->type, static_place(run, instruction));
}

void do_putstatic(struct jc_run *run, const struct instruction *instruction)
{
    int32_t value = run_pop(run, instruction->opcode->type);

    put(run, instruction->opcode->type, static_place(run, instruction), value);
}

void do_getfield(struct jc_run *run, const struct instruction *instruction)
{
    get(run, instruction->opcode->type, field_place(run, instruction));
}

void do_putfield(struct jc_run *run, const struct instruction *instruction)
{
    int32_t value = run_pop(run, instruction->opcode->type);

    put(run, instruction->opcode->type, field_place(run, instruction), value);
}

/* The object below the other arguments of a call. */
static struct object *receiver(struct jc_run *run, size_t words)
{
    if (words == 0 || run->top < run->frame->stack + words) {
        run_abort(run, "the operand stack lacks arguments");
        return NULL;
    }
    return run_object(run, run_value(run, run->slots[run->top - words], SLOT_REFERENCE));
}

static void dispatch(struct jc_run *run, const struct object *object, struct callee callee,
                     size_t words)
{
    if (callee_found(callee) && callee_arg_words(callee, true) != words)
        run_abort(run, "the object's method has other parameters");
    else if (run_charge(run, class_search_steps(class_of(object))))
        run_start(run, callee, true, run_actor_for(run, object));
}

void do_invokevirtual(struct jc_run *run, const struct instruction *instruction)
{
    const struct constant *method = constant_of(run, instruction);
    size_t words = method ? callee_arg_words(method->callee, true) : 0;
    const struct object *object = receiver(run, words);

    if (object && run_may_use(run, object))
        dispatch(run, object, class_find_virtual(class_of(object), method->class, method->token),
                 words);
}

static bool is_shared(struct jc_run *run, const struct object *object,
                      const struct jc_class *interface)
{
    return object->access == ACCESS_OWNER && !run_owns(run, object) &&
           class_is_interface(interface) && is_a(run, interface, &jc_shareable) &&
           is_a(run, class_of(object), &jc_shareable);
}

void do_invokeinterface(struct jc_run *run, const struct instruction *instruction)
{
    const struct constant *interface = constant_of(run, instruction);
    size_t words = (size_t)instruction->operand[0];
    const struct object *object = receiver(run, words);

    if (!object)
        return;
    if (!is_shared(run, object, interface->class))
        run_may_use(run, object);
    else if (run_finds_busy(run, object->owner))
        run_deny(run, "the server is active on another channel (Java Card RE 6.2.8.6)");
    if (!class_is_interface(interface->class))
        run_abort(run, "invokeinterface names a class");
    if (run_ok(run))
        dispatch(run, object,
                 class_find_interface_method(class_of(object), interface->class,
                                             (uint8_t)instruction->operand[2]),
                 words);
}

/* No context is switched, so bytecode gains nothing by it. But C must get the object that it was
 * written for, and a constructor must not remake one of the runtime's. */
void do_invokespecial(struct jc_run *run, const struct instruction *instruction)
{
    const struct constant *method = constant_of(run, instruction);
    const struct object *object;

    if (!method)
        return;
    if (method->callee.native && method->tag == CONSTANT_STATIC_METHOD &&
        !method_is_constructor(method->callee.native))
        run_abort(run, "invokespecial names a static method");
    object = receiver(run, callee_arg_words(method->callee, true));
    if (!object)
        return;
    if (method->callee.native && (object->access != ACCESS_OWNER || !run_owns(run, object)))
        run_deny(run, "the object belongs to another context (Java Card RE 6.2.8)");
    else if (method->callee.native && !is_a(run, class_of(object), method->callee.of))
        run_abort(run, "the object has no such method");
    else
        run_start(run, method->callee, true, run->actor);
}

void do_invokestatic(struct jc_run *run, const struct instruction *instruction)
{
    const struct constant *method = constant_of(run, instruction);

    if (method && method->callee.native && method_is_constructor(method->callee.native))
        run_abort(run, "invokestatic names a constructor");
    else if (method)
        run_start(run, method->callee, false, run->actor);
}

static void push_new(struct jc_run *run, const struct object *object)
{
    if (object)
        run_push(run, 'L', object->handle);
}

void do_new(struct jc_run *run, const struct instruction *instruction)
{
    const struct constant *constant = constant_of(run, instruction);

    if (constant && !class_is_constructible(constant->class))
        run_abort(run, "%s cannot be instantiated", class_name(constant->class).text);
    else if (constant)
        push_new(run,
                 run_allocate(run, (struct object_spec){.class = constant->class,
                                                        .size = 2 * class_cells(constant->class)}));
}

void do_newarray(struct jc_run *run, const struct instruction *instruction)
{
    int32_t type = instruction->operand[0] - ATYPE_BASE;

    if (type < JC_BOOLEANS || type > JC_INTS)
        run_abort(run, "newarray has a bad operand");
    else
        push_new(run, run_new_array(run, type, NULL, run_pop(run, 'S'), JC_PERSISTENT));
}

void do_anewarray(struct jc_run *run, const struct instruction *instruction)
{
    const struct constant *element = constant_of(run, instruction);

    if (element)
        push_new(run, run_new_array(run, JC_REFERENCES, element->class, run_pop(run, 'S'),
                                    JC_PERSISTENT));
}

void do_athrow(struct jc_run *run, const struct instruction *instruction)
{
    const struct object *exception = run_object(run, (jc_ref)run_pop(run, 'L'));

    (void)instruction;
    if (exception && !is_a(run, class_of(exception), &jc_throwable))
        run_abort(run, "what is thrown is no Throwable");
    else if (exception && run_may_use(run, exception))
        run_throw_object(run, exception->handle);
}

/* Java Card VM 7.5.16, and Java Card RE 6.2.8.8 to 6.2.8.10. */
static bool has_type(struct jc_run *run, const struct instruction *instruction,
                     const struct object *object)
{
    int32_t atype = instruction->operand[0];
    const struct constant *constant = NULL;

    if (atype != ATYPE_CLASS && (atype <= ATYPE_BASE || atype > ATYPE_REFERENCES))
        run_abort(run, "%s has a bad operand", instruction->opcode->name);
    else if (atype == ATYPE_CLASS || atype == ATYPE_REFERENCES)
        constant = constant_of(run, instruction);
    if (!run_ok(run) || !((atype == ATYPE_CLASS && is_shared(run, object, constant->class)) ||
                          run_may_use(run, object)))
        return false;
    if (atype == ATYPE_CLASS)
        return is_a(run, class_of(object), constant->class);
    return object->type == atype - ATYPE_BASE &&
           (!constant || is_a(run, object->class, constant->class));
}

void do_checkcast(struct jc_run *run, const struct instruction *instruction)
{
    jc_ref handle = (jc_ref)run_pop(run, 'L');
    const struct object *object = heap_object(run->vm, handle);

    if (object && !has_type(run, instruction, object))
        run_throw(run, &jc_class_cast_exception, 0, NULL);
    run_push(run, 'L', handle);
}

void do_instanceof(struct jc_run *run, const struct instruction *instruction)
{
    const struct object *object = heap_object(run->vm, (jc_ref)run_pop(run, 'L'));

    run_push(run, 'S', object && has_type(run, instruction, object));
}
