/* Changes to an input that keep its steps whole. */
#pragma once

#include "base/writer.h"

/* A run of up to `most` steps at a random place, with their separators. It may be empty. */
struct bytes steps_choose(struct bytes steps, size_t most, uint64_t *random, size_t *offset);
/* Both insert at a random place: a few steps of `from`, or a failed commit, a reset or an answer.
 */
void steps_splice(struct writer *steps, struct bytes from, uint64_t *random);
void steps_disturb(struct writer *steps, uint64_t *random);
