/* The $functions of a script. Their arguments and results are bytes; numbers are big-endian. */
#pragma once

#include "cli/run/value.h"

enum {
    FUNCTION_ARGUMENTS_MAX = 8
};

struct function_call {
    struct scope *scope;
    struct bytes name;
    struct bytes arguments[FUNCTION_ARGUMENTS_MAX];
    size_t count;
    struct writer *out;
    struct error *error;
};

bool function_apply(const struct function_call *call);
