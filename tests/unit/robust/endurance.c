/* The daemon takes all episodes over and over, with resets, reconnections and requests on its
 * control socket. VUICC_TEST_COMMANDS says for how many commands. */
#include "tests/unit/robust/served.h"
#include "tests/unit/robust/tape.h"
#include "vpcd-bridge/system.h"
#include "vpcd-bridge/unix_socket.h"

#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    PARTS = 10,
    WARM_UP_ROUNDS = 4 * EPISODES,
    GROWTH_KIB_MAX = 256, /* what the allocator settles into */
};

struct run {
    struct served served;
    struct peer peer; /* its card is the daemon's twin */
    unsigned round;
    unsigned long commands, resets, connections;
};

struct usage {
    unsigned long kib;
    size_t descriptors;
};

static void pass_on(void *arg, struct bytes tpdu, struct bytes response)
{
    struct run *run = arg;

    ++*(tpdu.len > 0 ? &run->commands : &run->resets);
    if (!served_send(&run->served, tpdu) ||
        (tpdu.len > 0 && !bytes_equal(served_receive(&run->served), response)))
        ck_abort_msg("round %u: the daemon does not answer %s as its twin does", run->round,
                     to_hex(tpdu));
}

/* Returns when the daemon has closed the connection. */
static void ask_for_status(void)
{
    static const char request[] =
        "{\"op\": \"status\"}\n{\"op\": \"read\", \"path\": \"EF.NONE\"}\n";
    int fd = unix_connect(temp_path("control"));
    char reply[512];

    ck_assert(write(fd, request, strlen(request)) > 0 && shutdown(fd, SHUT_WR) == 0);
    while (read(fd, reply, sizeof(reply)) > 0)
        continue;
    close_fd(&fd);
}

static void run_round(struct run *run)
{
    const void *mark = test_mark();

    run->round++;
    if (run->round % 5 == 0) {
        served_connect(&run->served);
        run->connections++;
        ask_for_status();
    }
    episode_run(&episodes[run->round % EPISODES], &run->peer, run->round);
    test_free_since(mark);
}

static struct usage usage_of(struct run *run)
{
    FILE *status = fopen(test_format("/proc/%d/status", run->served.pid), "r");
    struct usage usage = {.descriptors = open_descriptors(run->served.pid)};
    char line[256];

    ck_assert_ptr_nonnull(status);
    while (fgets(line, sizeof(line), status))
        if (strncmp(line, "RssAnon:", strlen("RssAnon:")) == 0)
            usage.kib = strtoul(line + strlen("RssAnon:"), NULL, 10);
    fclose(status);
    ck_assert_uint_gt(usage.kib, 0);
    return usage;
}

TEST(the_daemon_does_not_grow)
{
    unsigned long commands = test_amount("VUICC_TEST_COMMANDS", 1000);
    const char *path = workload_card_file("card");
    struct run run = {0};

    peer_start(&run.peer, test_own_card(open_card_file(path, DATABASE_READ_ONLY)));
    run.peer.watch = pass_on;
    run.peer.arg = &run;
    served_start(&run.served, path);
    while (run.round < WARM_UP_ROUNDS)
        run_round(&run);
    struct usage first = usage_of(&run), last = first;
    run.commands = run.resets = run.connections = 0;
    for (unsigned part = 1; part <= PARTS; part++) {
        while (run.commands < commands * part / PARTS)
            run_round(&run);
        last = usage_of(&run);
        if (getenv("VUICC_TEST_COMMANDS"))
            printf("%lu commands, %lu resets, %lu reconnections: %lu KiB (from %lu), %zu "
                   "descriptors\n",
                   run.commands, run.resets, run.connections, last.kib, first.kib,
                   last.descriptors);
        fflush(stdout);
    }
    ck_assert_uint_eq(last.descriptors, first.descriptors);
#ifndef __SANITIZE_ADDRESS__ /* which holds freed memory back */
    ck_assert_uint_le(last.kib, first.kib + GROWTH_KIB_MAX);
#endif
    ck_assert_int_eq(served_stop(&run.served, SIGTERM), 0);
    close_fd(&run.served.fd);
    peer_end(&run.peer);
}

static size_t heap_after(vuicc_card *card, unsigned commands)
{
    for (unsigned i = 0; i < commands; i++) {
        const void *mark = test_mark();

        assert_apdu(card, "00A4040006" LEDGER, "9000");
        test_free_since(mark);
    }
    vuicc_card_reset(card);
    return mallinfo2().uordblks;
}

TEST(java_handles_that_are_given_back_keep_no_memory)
{
    vuicc_card *card =
        test_own_card(open_card_file(workload_card_file("card"), DATABASE_READ_ONLY));
    size_t before = heap_after(card, 100);

    ck_assert_uint_le(heap_after(card, 2000), before + 4096);
}
