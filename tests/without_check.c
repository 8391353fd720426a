/* Stands in for Check and its runner, so that the unit tests' helpers serve the fuzzer and the
 * benchmarks too. */
#include "tests/unit/support/test.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void _mark_point(const char *file, int line) /* NOLINT: Check's name */
{
    (void)file, (void)line;
}

PRINTF_LIKE(4, 5)
void _ck_assert_failed(const char *file, int line, const char *expr, const char *msg,
                       ...) /* NOLINT */
{
    va_list arguments;

    dprintf(2, "%s:%d: %s: ", file, line, expr);
    va_start(arguments, msg);
    if (msg)
        vdprintf(2, msg, arguments);
    va_end(arguments);
    dprintf(2, "\n");
    abort();
}

void test_skip(const char *why)
{
    ck_abort_msg("%s", why);
}
