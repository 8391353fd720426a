/* javacard.framework.Util and SensitiveArrays. */
#include "jcvm/api/framework.h"

#include "jcvm/run.h"

#include <string.h>

/* Bytes compare as unsigned, as in jCardSim; the API's text leaves it open. */
static int32_t array_compare(struct jc_call *call)
{
    struct bytes a = jc_read(call, call->arg[0], call->arg[1], call->arg[4]);
    struct bytes b = jc_read(call, call->arg[2], call->arg[3], call->arg[4]);
    int order = b.len > 0 ? memcmp(a.ptr, b.ptr, b.len) : 0;

    return (order > 0) - (order < 0);
}

static int32_t array_copy(struct jc_call *call)
{
    return jc_write(call, call->arg[2], call->arg[3],
                    jc_read(call, call->arg[0], call->arg[1], call->arg[4]));
}

static int32_t array_copy_non_atomic(struct jc_call *call)
{
    return jc_write_non_atomic(call, call->arg[2], call->arg[3],
                               jc_read(call, call->arg[0], call->arg[1], call->arg[4]));
}

static void fill(struct jc_call *call, struct object *array, size_t offset, size_t len,
                 uint8_t value, bool atomic)
{
    struct writer bytes = writer_growing(len);

    writer_fill(&bytes, value, len);
    if (!writer_ok(&bytes))
        jc_abort(call, "out of memory");
    else if (jc_charge(call, len / 16))
        run_write(call->run, array, offset, writer_view(&bytes), atomic);
    writer_free(&bytes);
}

static int32_t fill_bytes(struct jc_call *call, bool atomic)
{
    if (jc_writable(call, call->arg[0], call->arg[1], call->arg[2]))
        fill(call, run_object(call->run, call->arg[0]), (size_t)call->arg[1], (size_t)call->arg[2],
             (uint8_t)call->arg[3], atomic);
    return call->arg[1] + call->arg[2];
}

static int32_t array_fill(struct jc_call *call)
{
    return fill_bytes(call, true);
}

static int32_t array_fill_non_atomic(struct jc_call *call)
{
    return fill_bytes(call, false);
}

static int32_t get_short(struct jc_call *call)
{
    return (int32_t)bytes_to_uint(jc_read(call, call->arg[0], call->arg[1], 2));
}

static int32_t make_short(struct jc_call *call)
{
    return (uint8_t)call->arg[0] << 8 | (uint8_t)call->arg[1];
}

static int32_t set_short(struct jc_call *call)
{
    return jc_write(call, call->arg[0], call->arg[1],
                    BYTES((uint8_t)(call->arg[2] >> 8), (uint8_t)call->arg[2]));
}

static const struct jc_method util_statics[] = {
    {0, "arrayCompare([BS[BSS)B", array_compare},
    {1, "arrayCopy([BS[BSS)S", array_copy},
    {2, "arrayCopyNonAtomic([BS[BSS)S", array_copy_non_atomic},
    {3, "arrayFillNonAtomic([BSSB)S", array_fill_non_atomic},
    {4, "getShort([BS)S", get_short},
    {5, "makeShort(BB)S", make_short},
    {6, "setShort([BSS)S", set_short},
    {7, "arrayFill([BSSB)S", array_fill},
    {0},
};

const struct jc_class jc_util = {.name = "Util", .super = &jc_object, .statics = util_statics};

/* Integrity-sensitive arrays are optional, and the class lets a card say that it has none. */

static int32_t assert_integrity(struct jc_call *call)
{
    jc_check(call, call->arg[0], &jc_object);
    return jc_throw(call, &jc_system_exception, SYSTEM_ILLEGAL_VALUE);
}

static int32_t make_sensitive_array(struct jc_call *call)
{
    return jc_throw_because(call, &jc_system_exception, SYSTEM_ILLEGAL_USE,
                            "the card has no integrity-sensitive arrays");
}

static int32_t clear_array(struct jc_call *call)
{
    struct object *array = run_object(call->run, call->arg[0]);

    if (array && array->type == JC_INSTANCE)
        return jc_throw(call, &jc_system_exception, SYSTEM_ILLEGAL_VALUE);
    array = run_array(call->run, call->arg[0], JC_INSTANCE, INTENT_WRITE);
    if (!array)
        return 0;
    fill(call, array, 0, array->size, 0, true);
    return object_length(array);
}

static const struct jc_method sensitive_statics[] = {
    {0, "assertIntegrity(LObject;)V", assert_integrity},
    {1, "isIntegritySensitive(LObject;)Z", jc_nothing},
    {2, "isIntegritySensitiveArraysSupported()Z", jc_nothing},
    {3, "makeIntegritySensitiveArray(BBS)LObject;", make_sensitive_array},
    {4, "clearArray(LObject;)S", clear_array},
    {0},
};

const struct jc_class jc_sensitive_arrays = {
    .name = "SensitiveArrays", .super = &jc_object, .statics = sensitive_statics};
