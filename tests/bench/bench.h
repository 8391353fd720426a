/* What the benchmarks share. scripts/bench runs them; docs/speed.md explains each figure. */
#pragma once

#include "base/writer.h"
#include "crypto/cipher.h"
#include "tests/unit/support/test.h"
#include "vuicc/card.h"

#include <sys/types.h>
#include <time.h>

#define SELECT_MF BYTES(0x00, 0xA4, 0x00, 0x0C, 0x02, 0x3F, 0x00)
#define SELECT_PL BYTES(0x00, 0xA4, 0x00, 0x0C, 0x02, 0x2F, 0x05)
#define READ_PL BYTES(0x00, 0xB0, 0x00, 0x00, 0x02)
#define UPDATE_PL(value) BYTES(0x00, 0xD6, 0x00, 0x00, 0x01, (uint8_t)(value))
#define COMMAND(...) ((const char *const[]){__VA_ARGS__, NULL})

enum {
    VPCD_FIRST_PORT = 35963,
    SIDES = 2, /* a figure and its floor, or a card and one of ten times its size */
};

struct bench {
    const char *vuicc, *floor_card; /* programs */
    const char *const *other_card;  /* a command to time in place of vuicc, or NULL */
    struct bytes k, opc;
    double pcscd_floor; /* seconds; 0 until it is measured */
};

void bench_pcscd(struct bench *bench);
void bench_in_process(struct bench *bench);
void bench_writes(struct bench *bench);
void bench_packets(struct bench *bench);
void bench_start(struct bench *bench);
void bench_exec(struct bench *bench);
void bench_sizes(struct bench *bench);
void bench_many_cards(struct bench *bench);
void bench_etsi_suite(struct bench *bench);

/* report.c: the rows of a Markdown table. Figures are in seconds or bytes. */
enum unit {
    SECONDS,
    BYTES_HELD,
    COUNT,
};

void report_header(void);
/* The goal is at most `limit` times the floor; with 0 there is none. */
void report_ratio(const char *work, enum unit unit, double figure, double floor, double limit);
void report_limit(const char *work, enum unit unit, double figure, double limit);
void report_absence(const char *work, const char *why);
bool report_all_held(void);
_Noreturn void die(const char *format, ...) PRINTF_LIKE(1, 2);

/* timing.c */
struct samples {
    double *values;
    size_t count, capacity;
};

double clock_seconds(clockid_t clock);
double wall_seconds(void);
void samples_add(struct samples *samples, double value);
/* Also frees them. */
double samples_median(struct samples *samples);

struct work {
    void (*run)(void *arg, size_t step);
    void *arg;
    void (*prepare)(void *arg, size_t steps); /* optional, before each batch and not timed */
};

/* Runs batches of the works in turn, and gives the median time of a step of each. */
void time_in_turns(clockid_t clock, const struct work *works, size_t count, size_t steps,
                   double *seconds);

/* Visits each number below `count` once in as many steps, far from the one before. */
static inline unsigned scattered(size_t step, unsigned count)
{
    return (unsigned)(step * 7919 % count); /* a prime that divides no count here */
}

/* card.c: a card in this process. Any refusal ends the benchmark. */
vuicc_card *card_open(const char *profile, const char *card_file, bool sync);
void card_create(const char *profile, const char *card_file);
/* Follows 61xx, and returns the length of the data. */
size_t card_send(vuicc_card *card, struct bytes command, uint8_t response[VUICC_RESPONSE_MAX]);
void card_do(vuicc_card *card, struct bytes command);

/* Sends its commands, one in each step, round and round. */
struct repetition {
    vuicc_card *card;
    const struct bytes *commands;
    size_t count, next;
};

#define REPEATING(...)                                            \
    {                                                             \
        .commands = (const struct bytes[]){__VA_ARGS__},          \
        .count = ARRAY_LEN(((const struct bytes[]){__VA_ARGS__})) \
    }

void repetition_run(void *repetition, size_t step);

/* packets.c: secured packets with the default card's keys, to `count` TARs from the first on. */
struct packets *packets_new(vuicc_card *card, uint32_t first_tar, unsigned count,
                            struct bytes data);
struct work packets_work(struct packets *packets);
void packets_free(struct packets *packets);

/* counting.c: what `steps` steps of a work do. */
size_t count_allocations(struct work work, size_t steps);
size_t count_system_calls(struct work (*make)(void *arg), void *arg, size_t steps);

/* process.c: other programs, and the reader's side of vpcd's protocol on loopback. */
pid_t process_start(const char *const *command);
void process_stop(pid_t process, int signal);
/* Runs a command to its end, and returns how long it took. */
double process_time(const char *const *command, int status_max);
/* The file that has the output of them all. */
const char *process_log(void);
double process_peak_memory(pid_t process);

int vpcd_listen(uint16_t port);
int vpcd_accept(int listener);
/* Waits for the server. */
int vpcd_connect(uint16_t port);
void vpcd_send(int fd, struct bytes body);
/* Returns the status word. */
unsigned vpcd_transmit(int fd, struct bytes command);
