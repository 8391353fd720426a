#include "base/log.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

PRINTF_LIKE(3, 0)
static void emit(struct log *log, enum vuicc_log_level level, const char *format, va_list arguments)
{
    char line[2048];

    if (!log->sink || level > log->level)
        return;
    vsnprintf(line, sizeof(line), format, arguments);
    text_make_printable(line);
    log->sink(log->arg, level, line);
}

void log_notice(struct log *log, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    emit(log, VUICC_LOG_NOTICE, format, arguments);
    va_end(arguments);
}

void log_detail(struct log *log, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    emit(log, VUICC_LOG_COMMAND, format, arguments);
    va_end(arguments);
}

sw_t refuse(struct log *log, sw_t sw, const char *format, ...)
{
    char reason[sizeof(log->reason)];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(reason, sizeof(reason), format, arguments);
    va_end(arguments);
    text_make_printable(reason);
    memcpy(log->reason, reason, strlen(reason) + 1);
    return sw;
}
