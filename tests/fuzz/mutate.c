#include "tests/fuzz/mutate.h"

#include "tests/fuzz/peer.h"
#include "tests/unit/support/test.h"

enum {
    RUN_MAX = 6
};

/* Where the step with that number starts, or else the end. */
static size_t offset_of_step(struct bytes steps, size_t number)
{
    struct reader in = reader_of(steps);

    while (number-- > 0 && reader_left(&in) > 0)
        step_next(&in);
    return steps.len - reader_left(&in);
}

struct bytes steps_choose(struct bytes steps, size_t most, uint64_t *random, size_t *offset)
{
    uint32_t count = 0;

    for (struct reader in = reader_of(steps); reader_left(&in) > 0; count++)
        step_next(&in);
    size_t first = test_random(random, count + 1), len = 1 + test_random(random, (uint32_t)most);
    *offset = offset_of_step(steps, first);
    return bytes_slice(steps, *offset, offset_of_step(steps, first + len) - *offset);
}

void steps_splice(struct writer *steps, struct bytes from, uint64_t *random)
{
    size_t offset;
    struct bytes run = steps_choose(from, RUN_MAX, random, &offset);

    steps_choose(writer_view(steps), 1, random, &offset);
    writer_insert(steps, offset, run);
}

void steps_disturb(struct writer *steps, uint64_t *random)
{
    static const uint8_t kinds[] = {STEP_FAIL_COMMIT, STEP_FAIL_COMMIT, STEP_SERVE, STEP_ANSWER,
                                    STEP_RESET};
    uint8_t buffer[16];
    struct writer step = WRITER_OVER(buffer);
    uint8_t kind = kinds[test_random(random, sizeof(kinds))];
    size_t offset;

    step_write(&step, kind,
               kind == STEP_ANSWER ? BYTES(0x83, 1, (uint8_t)test_random(random, 0x40)) : NO_BYTES);
    steps_choose(writer_view(steps), 1, random, &offset);
    writer_insert(steps, offset, writer_view(&step));
}
