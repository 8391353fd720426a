#include "base/error.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

PRINTF_LIKE(3, 0)
static void set(struct error *error, enum vuicc_result result, const char *format,
                va_list arguments)
{
    char text[sizeof(error->text)];

    vsnprintf(text, sizeof(text), format, arguments);
    text_make_printable(text);
    memcpy(error->text, text, strlen(text) + 1);
    error->result = result;
}

bool error_input(struct error *error, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    set(error, VUICC_BAD_INPUT, format, arguments);
    va_end(arguments);
    return false;
}

bool error_system(struct error *error, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    set(error, VUICC_FAILED, format, arguments);
    va_end(arguments);
    return false;
}

bool error_no_memory(struct error *error)
{
    return error_system(error, "out of memory");
}

bool error_prefix(struct error *error, const char *prefix)
{
    enum vuicc_result result = error->result;

    error_input(error, "%s: %s", prefix, error->text);
    error->result = result;
    return false;
}
