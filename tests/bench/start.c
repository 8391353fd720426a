/* From the start of a card's process to its first answer. This program plays vpcd, since pcscd
 * would add up to 400 ms of its own. */
#include "tests/bench/bench.h"

#include <signal.h>
#include <unistd.h>

enum {
    RUNS_MAX = 301,
    SECONDS_MAX = 10,
    CONTROL_POWER_ON = 0x01,
};

struct starter {
    const char *work;
    const char *const *command;
    double limit;
    struct samples samples;
};

static void start_once(int listener, struct starter *starter)
{
    double start = wall_seconds();
    pid_t card = process_start(starter->command);
    int fd = vpcd_accept(listener);

    vpcd_send(fd, BYTES(CONTROL_POWER_ON));
    unsigned sw = vpcd_transmit(fd, SELECT_MF);
    samples_add(&starter->samples, wall_seconds() - start);
    if (sw != 0x9000 && sw >> 8 != 0x61)
        die("%s answers SELECT with %04X", starter->command[0], sw);
    process_stop(card, SIGTERM);
    close(fd);
}

/* The first is the floor. */
static void compare_starts(struct starter *starters, size_t count)
{
    int listener = vpcd_listen(VPCD_FIRST_PORT);
    double end = wall_seconds() + SECONDS_MAX;

    for (int run = 0; run < RUNS_MAX && wall_seconds() < end; run++)
        for (size_t i = 0; i < count; i++)
            start_once(listener, &starters[i]);
    close(listener);
    double floor = samples_median(&starters[0].samples);
    for (size_t i = 1; i < count; i++)
        report_ratio(starters[i].work, SECONDS, samples_median(&starters[i].samples), floor,
                     starters[i].limit);
}

void bench_start(struct bench *bench)
{
    const char *file = temp_path("start.card");
    const char *port = test_format("%d", VPCD_FIRST_PORT);
    struct starter floor = {.command = COMMAND(bench->floor_card, port)};
    struct starter other[] = {floor, {"Start to first answer", bench->other_card, .limit = 3}};
    struct starter own[] = {
        floor,
        {"Start to first answer, from a card file", COMMAND(bench->vuicc, "serve", "--card", file),
         .limit = 3},
        {"Start to first answer, from the default profile", COMMAND(bench->vuicc, "serve"),
         .limit = 10},
        {"The floor card's start, linked to libcrypto and SQLite",
         .command = COMMAND(test_format("%s-two", bench->floor_card), port)},
        {"The floor card's start, linked to all of vuicc's libraries",
         .command = COMMAND(test_format("%s-all", bench->floor_card), port)},
    };

    card_create(NULL, file);
    if (bench->other_card)
        compare_starts(other, ARRAY_LEN(other));
    else
        compare_starts(own, ARRAY_LEN(own));
}
