/* libFuzzer's entry. VUICC_FUZZ_TARGET names the target; VUICC_FUZZ_THOROUGHLY turns on the slow
 * checks. */
#include "tests/fuzz/targets.h"
#include "tests/unit/support/test.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct fuzz_target *target;

/* These three stand in for Check and its runner, so that the tests' helpers serve here too. */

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

int LLVMFuzzerInitialize(int *argc, char ***argv) /* NOLINT: libFuzzer's signature */
{
    const char *name = getenv("VUICC_FUZZ_TARGET");

    (void)argc, (void)argv;
    fuzz_thoroughly = getenv("VUICC_FUZZ_THOROUGHLY");
    for (size_t i = 0; name && i < fuzz_target_count; i++)
        if (strcmp(name, fuzz_targets[i].name) == 0)
            target = &fuzz_targets[i];
    ck_assert_msg(target, "VUICC_FUZZ_TARGET names no target");
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    target->run(bytes_view(data, size));
    test_clean_up();
    return 0;
}
