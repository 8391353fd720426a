#include "tests/bench/bench.h"

#include <stdlib.h>

enum {
    ROUNDS_MIN = 7,
    ROUNDS_MAX = 301,
};

#define SECONDS_PER_COMPARISON 1.0

double clock_seconds(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

double wall_seconds(void)
{
    return clock_seconds(CLOCK_MONOTONIC);
}

void samples_add(struct samples *samples, double value)
{
    if (samples->count == samples->capacity) {
        samples->capacity = 2 * samples->capacity + 64;
        samples->values = reallocarray(samples->values, samples->capacity, sizeof(value));
    }
    if (!samples->values)
        die("out of memory");
    samples->values[samples->count++] = value;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double samples_median(struct samples *samples)
{
    if (samples->count == 0)
        die("nothing was measured");
    qsort(samples->values, samples->count, sizeof(double), compare);
    double median = samples->values[samples->count / 2];
    free(samples->values);
    *samples = (struct samples){0};
    return median;
}

static double time_batch(clockid_t clock, const struct work *work, size_t steps)
{
    if (work->prepare)
        work->prepare(work->arg, steps);
    double start = clock_seconds(clock);
    for (size_t step = 0; step < steps; step++)
        work->run(work->arg, step);
    return (clock_seconds(clock) - start) / (double)steps;
}

void time_in_turns(clockid_t clock, const struct work *works, size_t count, size_t steps,
                   double *seconds)
{
    struct samples *samples = test_alloc(count * sizeof(*samples));
    double end = wall_seconds() + SECONDS_PER_COMPARISON;

    for (int round = 0; round < ROUNDS_MIN || (round < ROUNDS_MAX && wall_seconds() < end); round++)
        for (size_t i = 0; i < count; i++)
            samples_add(&samples[i], time_batch(clock, &works[i], steps));
    for (size_t i = 0; i < count; i++)
        seconds[i] = samples_median(&samples[i]);
}
