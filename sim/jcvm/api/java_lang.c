#include "jcvm/api/java_lang.h"

static int32_t equals(struct jc_call *call)
{
    return call->self == call->arg[0];
}

static const struct jc_method constructor[] = {{0, "<init>()V", jc_nothing}, {0}};
static const struct jc_method object_virtuals[] = {{0, "equals(LObject;)Z", equals}, {0}};

const struct jc_class jc_object = {
    .name = "Object", .statics = constructor, .virtuals = object_virtuals};

#define PLAIN_CLASS(its_name, its_super)                                  \
    {                                                                     \
        .name = (its_name), .super = &(its_super), .statics = constructor \
    }

const struct jc_class jc_throwable = PLAIN_CLASS("Throwable", jc_object);
const struct jc_class jc_exception = PLAIN_CLASS("Exception", jc_throwable);
const struct jc_class jc_runtime_exception = PLAIN_CLASS("RuntimeException", jc_exception);
static const struct jc_class index_exception =
    PLAIN_CLASS("IndexOutOfBoundsException", jc_runtime_exception);
const struct jc_class jc_array_index_exception =
    PLAIN_CLASS("ArrayIndexOutOfBoundsException", index_exception);
const struct jc_class jc_negative_array_size_exception =
    PLAIN_CLASS("NegativeArraySizeException", jc_runtime_exception);
const struct jc_class jc_null_pointer_exception =
    PLAIN_CLASS("NullPointerException", jc_runtime_exception);
const struct jc_class jc_class_cast_exception =
    PLAIN_CLASS("ClassCastException", jc_runtime_exception);
const struct jc_class jc_arithmetic_exception =
    PLAIN_CLASS("ArithmeticException", jc_runtime_exception);
const struct jc_class jc_security_exception =
    PLAIN_CLASS("SecurityException", jc_runtime_exception);
const struct jc_class jc_array_store_exception =
    PLAIN_CLASS("ArrayStoreException", jc_runtime_exception);
const struct jc_class jc_io_exception = PLAIN_CLASS("IOException", jc_exception);
static const struct jc_class remote_exception = PLAIN_CLASS("RemoteException", jc_io_exception);
static const struct jc_class remote = {.name = "Remote", .flags = JC_INTERFACE};

static const struct jc_class *const lang_classes[] = {
    [0] = &jc_object,
    [1] = &jc_throwable,
    [2] = &jc_exception,
    [3] = &jc_runtime_exception,
    [4] = &index_exception,
    [5] = &jc_array_index_exception,
    [6] = &jc_negative_array_size_exception,
    [7] = &jc_null_pointer_exception,
    [8] = &jc_class_cast_exception,
    [9] = &jc_arithmetic_exception,
    [10] = &jc_security_exception,
    [11] = &jc_array_store_exception,
};
static const struct jc_class *const io_classes[] = {[0] = &jc_io_exception};
static const struct jc_class *const rmi_classes[] = {[0] = &remote, [1] = &remote_exception};

const struct jc_package jc_java_lang = {
    .name = "java.lang", .aid = "A0000000620001", .major = 1, .classes = JC_CLASSES(lang_classes)};
const struct jc_package jc_java_io = {
    .name = "java.io", .aid = "A0000000620002", .major = 1, .classes = JC_CLASSES(io_classes)};
const struct jc_package jc_java_rmi = {
    .name = "java.rmi", .aid = "A0000000620003", .major = 1, .classes = JC_CLASSES(rmi_classes)};
