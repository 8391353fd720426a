/* libFuzzer's entry. VUICC_FUZZ_TARGET names the target; VUICC_FUZZ_THOROUGHLY turns on the slow
 * checks. */
#include "tests/fuzz/targets.h"
#include "tests/unit/support/test.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct fuzz_target *target;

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
