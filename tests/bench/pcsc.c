/* Through real pcscd and vpcd: reader 0 holds the card, and reader 1 the floor. Also `exec`. */
#include "tests/bench/bench.h"

#include "crypto/auth.h"

#include <signal.h>
#include <unistd.h>
#include <winscard.h>

#define SELECT_USIM BYTES(0x00, 0xA4, 0x04, 0x0C, 0x07, 0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x02)
#define PCSCD COMMAND("pcscd", "--foreground")
#define POLL_SECONDS 0.4

enum {
    ROUNDS_MAX = 3000,
    SECONDS_MAX = 20, /* for a slow card */
    BURST = 10,       /* of each quick case in a round */
    PATIENCE_SECONDS = 30,
    SQN_STEP = 32,
    TAG_SUCCESS = 0xDB,
    EXEC_RUNS = 15,
};

enum {
    FLOOR,
    SELECT,
    READ,
    UPDATE,
    AUTHENTICATE,
    CASES
};

struct card {
    SCARDCONTEXT context;
    SCARDHANDLE handle;
    DWORD protocol;
    uint8_t response[VUICC_RESPONSE_MAX];
};

struct timed_case {
    struct samples samples;
    const char *refusal;
};

static SCARDCONTEXT wait_for_readers(void)
{
    for (double end = wall_seconds() + PATIENCE_SECONDS; wall_seconds() < end; usleep(200)) {
        SCARDCONTEXT context;
        DWORD len = 0;

        if (SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context) != SCARD_S_SUCCESS)
            continue;
        if (SCardListReaders(context, NULL, NULL, &len) == SCARD_S_SUCCESS)
            return context;
        SCardReleaseContext(context);
    }
    die("pcscd shows no reader");
}

static struct card connect_card(const char *reader)
{
    struct card card = {.context = wait_for_readers()};

    for (double end = wall_seconds() + PATIENCE_SECONDS; wall_seconds() < end; usleep(20000))
        if (SCardConnect(card.context, reader, SCARD_SHARE_SHARED, SCARD_PROTOCOL_ANY, &card.handle,
                         &card.protocol) == SCARD_S_SUCCESS)
            return card;
    die("no card comes into %s", reader);
}

/* Follows 61xx, and counts the TPDUs. Returns the status word. */
static unsigned transmit(struct card *card, struct bytes command, int *tpdus)
{
    DWORD len = sizeof(card->response);

    ++*tpdus;
    if (SCardTransmit(card->handle,
                      card->protocol == SCARD_PROTOCOL_T0 ? SCARD_PCI_T0 : SCARD_PCI_T1,
                      command.ptr, command.len, NULL, card->response, &len) != SCARD_S_SUCCESS ||
        len < 2)
        die("the card does not answer");
    if (card->response[len - 2] == 0x61)
        return transmit(card, BYTES(0x00, 0xC0, 0x00, 0x00, card->response[len - 1]), tpdus);
    return (unsigned)bytes_to_uint(bytes_view(&card->response[len - 2], 2));
}

static void measure(struct timed_case *timed, struct card *card, struct bytes command)
{
    int tpdus = 0;
    double start = wall_seconds();
    unsigned sw = transmit(card, command, &tpdus);

    samples_add(&timed->samples, (wall_seconds() - start) / tpdus);
    if (sw != 0x9000 && sw >> 8 != 0x91 && !timed->refusal)
        timed->refusal = test_format("refused with %04X", sw);
}

static void authenticate(struct timed_case *timed, struct card *card,
                         struct auth_challenge *challenge, uint64_t sqn)
{
    uint8_t buffer[64];
    struct writer command = WRITER_OVER(buffer);
    struct auth_response expected;

    writer_bytes(&command, BYTES(0x00, 0x88, 0x00, 0x81, 0x22, 0x10));
    if (!crypto_random(challenge->crypto, challenge->rand, AUTH_RAND_LEN))
        die("no random numbers");
    writer_bytes(&command, BYTES_OF(challenge->rand));
    writer_u8(&command, 0x10);
    if (!auth_make_vector(challenge, sqn, 0x8000, &command, &expected))
        die("cannot make a challenge");
    measure(timed, card, writer_view(&command));
    if (card->response[0] != TAG_SUCCESS && !timed->refusal)
        timed->refusal = "did not accept the challenge";
}

static void run_rounds(const struct bench *bench, struct timed_case cases[CASES])
{
    struct card card = connect_card("Virtual PCD 00 00"), floor = connect_card("Virtual PCD 00 01");
    const struct auth_keys keys = {AUTH_MILENAGE, bench->k, bench->opc, .op_is_opc = true};
    struct auth_challenge challenge = {.crypto = crypto_new(), .keys = &keys};
    double end = wall_seconds() + SECONDS_MAX;

    for (uint64_t round = 1; round <= ROUNDS_MAX && wall_seconds() < end; round++) {
        for (int i = 0; i < BURST; i++)
            measure(&cases[FLOOR], &floor, SELECT_MF);
        for (int i = 0; i < BURST; i++)
            measure(&cases[SELECT], &card, SELECT_MF);
        transmit(&card, SELECT_PL, &(int){0});
        for (int i = 0; i < BURST; i++)
            measure(&cases[READ], &card, READ_PL);
        for (int i = 0; i < BURST; i++)
            measure(&cases[UPDATE], &card, UPDATE_PL('a' + i));
        transmit(&card, SELECT_USIM, &(int){0});
        authenticate(&cases[AUTHENTICATE], &card, &challenge, SQN_STEP * round);
    }
    crypto_free(challenge.crypto);
    SCardReleaseContext(card.context);
    SCardReleaseContext(floor.context);
}

/* On a gentler signal pcscd takes seconds to end. */
static void stop_pcscd(pid_t pcscd)
{
    process_stop(pcscd, SIGKILL);
    unlink("/run/pcscd/pcscd.comm");
    unlink("/run/pcscd/pcscd.pid");
}

void bench_pcscd(struct bench *bench)
{
    static const struct {
        const char *work;
        double limit;
    } rows[CASES] = {
        [SELECT] = {"SELECT through pcscd", 1.15},
        [READ] = {"READ BINARY through pcscd", 1.15},
        [UPDATE] = {"Stored UPDATE BINARY through pcscd", 1.5},
        [AUTHENTICATE] = {"Milenage AUTHENTICATE through pcscd, per TPDU", 1.5},
    };
    struct timed_case cases[CASES] = {0};
    pid_t pcscd = process_start(PCSCD);

    SCardReleaseContext(wait_for_readers());
    pid_t floor = process_start(COMMAND(bench->floor_card, test_format("%d", VPCD_FIRST_PORT + 1)));
    pid_t card = process_start(
        bench->other_card ?: COMMAND(bench->vuicc, "serve", "--card", temp_path("pcscd.card")));
    run_rounds(bench, cases);
    bench->pcscd_floor = samples_median(&cases[FLOOR].samples);
    for (size_t i = SELECT; i < CASES; i++) {
        double seconds = samples_median(&cases[i].samples);

        if (cases[i].refusal && !bench->other_card)
            die("%s: %s", rows[i].work, cases[i].refusal);
        else if (cases[i].refusal)
            report_absence(rows[i].work, cases[i].refusal);
        else
            report_ratio(rows[i].work, SECONDS, seconds, bench->pcscd_floor, rows[i].limit);
    }
    report_limit("Peak resident memory of that card", BYTES_HELD, process_peak_memory(card), 12e6);
    process_stop(card, SIGKILL);
    process_stop(floor, SIGKILL);
    stop_pcscd(pcscd);
}

void bench_exec(struct bench *bench)
{
    struct samples own_start = {0}, exec = {0};

    for (int run = 0; run < EXEC_RUNS; run++) {
        double start = wall_seconds();
        pid_t pcscd = process_start(PCSCD);
        SCARDCONTEXT context = wait_for_readers();

        samples_add(&own_start, wall_seconds() - start);
        SCardReleaseContext(context);
        stop_pcscd(pcscd);
        samples_add(&exec, process_time(COMMAND(bench->vuicc, "exec", "--", "true"), 0));
    }
    report_ratio("`vuicc exec -- true`", SECONDS, samples_median(&exec),
                 samples_median(&own_start) + POLL_SECONDS, 1);
}
