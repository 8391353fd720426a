/* A folder of cards: made from a key file, and held by one daemon. */
#include "tests/bench/bench.h"

#include <signal.h>
#include <unistd.h>

#define ROW_NAME(work) "1000 cards against 100: " work

enum {
    LARGE,
    SMALL,
    CARDS = 1000,
    FACTOR = 10,
    FIRST_PORT = 20000, /* below those that Linux gives to outgoing connections */
    STARTS = 9,
};

struct daemon {
    unsigned count;
    uint16_t port;
    const char *folder;
    pid_t process;
    int peers[CARDS];
    struct samples starts;
};

static double create_cards(const struct bench *bench, struct daemon *daemon)
{
    struct writer csv = writer_growing(1 << 20);

    writer_printf(&csv, "ICCID,IMSI,Ki,OPc,PIN1,PUK1,ADM1,KIC1,KID1,KIK1\n");
    for (unsigned i = 1; i <= daemon->count; i++)
        writer_printf(&csv,
                      "8900101%012u,00101%010u,%032X,%032X,%04u,%08u,%08u,%032X,%032X,%032X\n", i,
                      i, i, ~i, i, i, i, 3 * i, 5 * i, 7 * i);
    const char *path = temp_file("keys.csv", writer_view(&csv));
    writer_free(&csv);
    daemon->folder = temp_path(test_format("%u cards", daemon->count));
    return process_time(COMMAND(bench->vuicc, "create", "--csv", path, daemon->folder), 0);
}

static void expect_ok(int peer, struct bytes command)
{
    unsigned sw = vpcd_transmit(peer, command);

    if (sw != 0x9000)
        die("%s got %04X", to_hex(command), sw);
}

static double processor_seconds(const struct daemon *daemon)
{
    clockid_t clock;

    if (clock_getcpuclockid(daemon->process, &clock) != 0)
        die("the daemon has gone");
    return clock_seconds(clock);
}

/* The daemon answers only when it has opened every card. */
static void start(const struct bench *bench, struct daemon *daemon)
{
    daemon->process = process_start(COMMAND(bench->vuicc, "serve", "--cards", daemon->folder,
                                            "--listen", test_format("%u", daemon->port)));
    int first = vpcd_connect(daemon->port);
    expect_ok(first, SELECT_MF);
    samples_add(&daemon->starts, processor_seconds(daemon));
    close(first);
}

static void write_to_each(struct daemon *daemon)
{
    for (unsigned i = 0; i < daemon->count; i++) {
        daemon->peers[i] = vpcd_connect((uint16_t)(daemon->port + i));
        expect_ok(daemon->peers[i], SELECT_PL);
        expect_ok(daemon->peers[i], UPDATE_PL('d'));
    }
}

/* Each card in turn gets a run of commands, as from a terminal. */
static void read_from_next(void *arg, size_t step)
{
    enum {
        RUN = 10
    };
    const struct daemon *daemon = arg;

    expect_ok(daemon->peers[step / RUN % daemon->count], step % 2 ? READ_PL : SELECT_PL);
}

void bench_many_cards(struct bench *bench)
{
    static struct daemon daemons[SIDES] = {
        [LARGE] = {CARDS, .port = FIRST_PORT},
        [SMALL] = {CARDS / FACTOR, .port = FIRST_PORT + CARDS},
    };
    struct work works[SIDES];
    double seconds[SIDES], memory[SIDES];

    report_limit("`vuicc create --csv` of 1000 cards", SECONDS,
                 create_cards(bench, &daemons[LARGE]), 10);
    create_cards(bench, &daemons[SMALL]);
    for (int run = 0; run < STARTS; run++) {
        for (size_t i = 0; i < SIDES; i++) {
            if (run > 0)
                process_stop(daemons[i].process, SIGTERM);
            start(bench, &daemons[i]);
        }
    }
    for (size_t i = 0; i < SIDES; i++) {
        write_to_each(&daemons[i]);
        works[i] = (struct work){read_from_next, .arg = &daemons[i]};
    }
    time_in_turns(CLOCK_MONOTONIC, works, SIDES, FACTOR * CARDS, seconds);
    for (size_t i = 0; i < SIDES; i++) {
        memory[i] = process_peak_memory(daemons[i].process);
        process_stop(daemons[i].process, SIGKILL); /* spares the disk a checkpoint for each card */
        for (unsigned k = 0; k < daemons[i].count; k++)
            close(daemons[i].peers[k]);
    }
    report_ratio(ROW_NAME("SELECT and READ BINARY over TCP"), SECONDS, seconds[LARGE],
                 seconds[SMALL], 1.3);
    report_ratio(ROW_NAME("start of `serve`"), SECONDS, samples_median(&daemons[LARGE].starts),
                 samples_median(&daemons[SMALL].starts), FACTOR);
    report_ratio(ROW_NAME("peak resident memory"), BYTES_HELD, memory[LARGE], memory[SMALL],
                 FACTOR);
    report_limit("Peak resident memory of 1000 cards", BYTES_HELD, memory[LARGE], 500e6);
}
