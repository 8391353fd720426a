/* java.lang, java.io and java.rmi. */
#pragma once

#include "jcvm/api.h"

extern const struct jc_package jc_java_lang, jc_java_io, jc_java_rmi;

extern const struct jc_class jc_object, jc_throwable, jc_exception, jc_runtime_exception,
    jc_array_index_exception, jc_negative_array_size_exception, jc_null_pointer_exception,
    jc_class_cast_exception, jc_arithmetic_exception, jc_security_exception,
    jc_array_store_exception, jc_io_exception;
