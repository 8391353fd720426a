/* javacard.framework.OwnerPIN and its interfaces. Those of Java Card 3.0.5 (OwnerPINx and the rest)
 * are from memory of the API's documentation. */
#include "jcvm/api/framework.h"

enum {
    PIN_VALUE,
    PIN_FLAGS, /* transient */
    PIN_REFERENCES
};

enum {
    PIN_LENGTH,
    PIN_TRY_LIMIT,
    PIN_TRIES,
    PIN_VALUES
};

enum {
    FLAG_VALIDATED,
    FLAG_PREDECREMENT,
    FLAGS
};

enum predecrement {
    NOT_DECREMENTED,
    DECREMENTED,
    FOUND_BLOCKED,
};

enum {
    PIN_ILLEGAL_VALUE = 1,
    PIN_ILLEGAL_STATE = 2,
    GET_VALIDATED_FLAG = 3,
    SET_VALIDATED_FLAG = 7,
};

static int32_t value(struct jc_call *call, unsigned field)
{
    return jc_value(call, call->self, &jc_owner_pin, field);
}

static int32_t flag(struct jc_call *call, int32_t which)
{
    return jc_element(call, jc_reference(call, call->self, &jc_owner_pin, PIN_FLAGS), JC_BYTES,
                      which);
}

static void set_flag(struct jc_call *call, int32_t which, int32_t to)
{
    jc_set_element(call, jc_reference(call, call->self, &jc_owner_pin, PIN_FLAGS), JC_BYTES, which,
                   to);
}

static int32_t get_validated_flag(struct jc_call *call)
{
    return flag(call, FLAG_VALIDATED);
}

static int32_t set_validated_flag(struct jc_call *call)
{
    set_flag(call, FLAG_VALIDATED, call->arg[0] != 0);
    return 0;
}

/* These two go through the virtual methods, by which a subclass may keep the flag elsewhere. */
static int32_t is_validated(struct jc_call *call)
{
    return jc_invoke(call, call->self, &jc_owner_pin, GET_VALIDATED_FLAG, NULL);
}

static void validate(struct jc_call *call, int32_t validated)
{
    jc_invoke(call, call->self, &jc_owner_pin, SET_VALIDATED_FLAG, &validated);
}

/* An aborted transaction must not give a try back. */
static void set_tries(struct jc_call *call, int32_t tries)
{
    jc_set_value_non_atomic(call, call->self, &jc_owner_pin, PIN_TRIES, tries);
}

static jc_ref construct(struct jc_call *call, jc_ref pin)
{
    int32_t limit = call->arg[0], size = call->arg[1];

    jc_new_state(call, pin, &jc_owner_pin, PIN_VALUE, size, JC_PERSISTENT);
    jc_new_state(call, pin, &jc_owner_pin, PIN_FLAGS, FLAGS, JC_CLEAR_ON_RESET);
    jc_set_value(call, pin, &jc_owner_pin, PIN_LENGTH, size);
    jc_set_value(call, pin, &jc_owner_pin, PIN_TRY_LIMIT, limit);
    jc_set_value(call, pin, &jc_owner_pin, PIN_TRIES, limit);
    return pin;
}

static bool check_limits(struct jc_call *call)
{
    if (call->arg[0] < 1 || call->arg[1] < 1)
        jc_throw(call, &jc_pin_exception, PIN_ILLEGAL_VALUE);
    return !jc_failed(call);
}

static int32_t init(struct jc_call *call)
{
    return check_limits(call) ? construct(call, call->self) : 0;
}

static bool compare(struct jc_call *call)
{
    struct bytes given = jc_read(call, call->arg[0], call->arg[1], call->arg[2]);
    jc_ref stored = jc_reference(call, call->self, &jc_owner_pin, PIN_VALUE);

    if (!bytes_equal_secret(given, jc_read(call, stored, 0, value(call, PIN_LENGTH))) ||
        jc_failed(call))
        return false;
    set_tries(call, value(call, PIN_TRY_LIMIT));
    validate(call, true);
    return true;
}

/* False if the PIN was blocked. */
static bool spend_try(struct jc_call *call)
{
    int32_t tries;

    validate(call, false);
    tries = value(call, PIN_TRIES);
    if (tries > 0)
        set_tries(call, tries - 1);
    return tries > 0;
}

static int32_t check(struct jc_call *call)
{
    return spend_try(call) && compare(call);
}

static int32_t get_tries_remaining(struct jc_call *call)
{
    return value(call, PIN_TRIES);
}

static int32_t reset_and_unblock(struct jc_call *call)
{
    set_tries(call, value(call, PIN_TRY_LIMIT));
    validate(call, false);
    return 0;
}

static int32_t reset(struct jc_call *call)
{
    return is_validated(call) ? reset_and_unblock(call) : 0;
}

static int32_t update(struct jc_call *call)
{
    jc_ref stored = jc_reference(call, call->self, &jc_owner_pin, PIN_VALUE);

    if (call->arg[2] > jc_length(call, stored))
        return jc_throw(call, &jc_pin_exception, PIN_ILLEGAL_VALUE);
    jc_write(call, stored, 0, jc_read(call, call->arg[0], call->arg[1], call->arg[2]));
    jc_set_value(call, call->self, &jc_owner_pin, PIN_LENGTH, call->arg[2]);
    jc_set_value(call, call->self, &jc_owner_pin, PIN_TRIES, value(call, PIN_TRY_LIMIT));
    validate(call, false);
    return 0;
}

static int32_t get_try_limit(struct jc_call *call)
{
    return value(call, PIN_TRY_LIMIT);
}

static int32_t set_tries_remaining(struct jc_call *call)
{
    if (call->arg[0] < 0 || call->arg[0] > value(call, PIN_TRY_LIMIT))
        return jc_throw(call, &jc_pin_exception, PIN_ILLEGAL_VALUE);
    jc_set_value(call, call->self, &jc_owner_pin, PIN_TRIES, call->arg[0]);
    validate(call, false);
    return 0;
}

static int32_t set_try_limit(struct jc_call *call)
{
    if (call->arg[0] < 1)
        return jc_throw(call, &jc_pin_exception, PIN_ILLEGAL_VALUE);
    jc_set_value(call, call->self, &jc_owner_pin, PIN_TRY_LIMIT, call->arg[0]);
    return set_tries_remaining(call);
}

static int32_t decrement_tries_remaining(struct jc_call *call)
{
    set_flag(call, FLAG_PREDECREMENT, spend_try(call) ? DECREMENTED : FOUND_BLOCKED);
    return value(call, PIN_TRIES);
}

static int32_t check_after_decrement(struct jc_call *call)
{
    int32_t state = flag(call, FLAG_PREDECREMENT);

    set_flag(call, FLAG_PREDECREMENT, NOT_DECREMENTED);
    validate(call, false);
    if (state == NOT_DECREMENTED)
        return jc_throw(call, &jc_pin_exception, PIN_ILLEGAL_STATE);
    return state == DECREMENTED && compare(call);
}

static int32_t build(struct jc_call *call)
{
    static const struct jc_class *const types[] = {&jc_owner_pin, &jc_built_pin_x,
                                                   &jc_built_pin_predecrement};

    if (call->arg[2] < 1 || call->arg[2] > (int32_t)ARRAY_LEN(types))
        return jc_throw(call, &jc_system_exception, SYSTEM_ILLEGAL_USE);
    return check_limits(call) ? construct(call, jc_new(call, types[call->arg[2] - 1])) : 0;
}

static const struct jc_method pin_methods[] = {
    {0, "check([BSB)Z", NULL},
    {1, "getTriesRemaining()B", NULL},
    {2, "isValidated()Z", NULL},
    {3, "reset()V", NULL},
    {0},
};
static const struct jc_method pin_x_methods[] = {
    {4, "update([BSB)V", NULL},
    {5, "getTryLimit()B", get_try_limit},
    {6, "setTryLimit(B)V", set_try_limit},
    {7, "setTriesRemaining(B)V", set_tries_remaining},
    {0},
};
static const struct jc_method predecrement_methods[] = {
    {8, "decrementTriesRemaining()B", decrement_tries_remaining},
    {0},
};
static const struct jc_method owner_pin_statics[] = {{0, "<init>(BB)V", init}, {0}};
static const struct jc_method owner_pin_virtuals[] = {
    {1, "check([BSB)Z", check},
    {2, "getTriesRemaining()B", get_tries_remaining},
    {GET_VALIDATED_FLAG, "getValidatedFlag()Z", get_validated_flag},
    {4, "isValidated()Z", is_validated},
    {5, "reset()V", reset},
    {6, "resetAndUnblock()V", reset_and_unblock},
    {SET_VALIDATED_FLAG, "setValidatedFlag(Z)V", set_validated_flag},
    {8, "update([BSB)V", update},
    {0},
};
static const struct jc_method built_predecrement_virtuals[] = {
    {1, "check([BSB)Z", check_after_decrement},
    {0},
};
static const struct jc_method builder_statics[] = {{0, "buildOwnerPIN(BBB)LPIN;", build}, {0}};

const struct jc_class jc_pin = {.name = "PIN", .flags = JC_INTERFACE, .virtuals = pin_methods};
const struct jc_class jc_owner_pin_x = {
    .name = "OwnerPINx", .flags = JC_INTERFACE, .super = &jc_pin, .virtuals = pin_x_methods};
const struct jc_class jc_owner_pin_predecrement = {
    .name = "OwnerPINxWithPredecrement",
    .flags = JC_INTERFACE,
    .super = &jc_owner_pin_x,
    .virtuals = predecrement_methods,
};
const struct jc_class jc_owner_pin = {
    .name = "OwnerPIN",
    .super = &jc_object,
    .interfaces = {&jc_pin},
    .statics = owner_pin_statics,
    .virtuals = owner_pin_virtuals,
    .references = PIN_REFERENCES,
    .values = PIN_VALUES,
};
const struct jc_class jc_built_pin_x = {
    .name = "OwnerPINx", .super = &jc_owner_pin, .interfaces = {&jc_owner_pin_x}};
const struct jc_class jc_built_pin_predecrement = {
    .name = "OwnerPINxWithPredecrement",
    .super = &jc_owner_pin,
    .interfaces = {&jc_owner_pin_predecrement},
    .virtuals = built_predecrement_virtuals,
};
const struct jc_class jc_owner_pin_builder = {
    .name = "OwnerPINBuilder", .super = &jc_object, .statics = builder_statics};
