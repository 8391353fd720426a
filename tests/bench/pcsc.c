/* For scripts/bench. Reader 0 holds vuicc's card, and this program puts the floor card into reader
 * 1. The cases take turns, so that all meet the same load. Standard input has an AUTHENTICATE
 * command for each round. */
#include "base/hex.h"
#include "base/reader.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>
#include <winscard.h>

#define SELECT_LIMIT 1.15
#define SELECT_MF BYTES(0x00, 0xA4, 0x00, 0x0C, 0x02, 0x3F, 0x00)

enum {
    FLOOR_PORT = 35964,
    ROUNDS_MAX = 10000,
    BURST = 10, /* of each quick case in a round */
    TRIES = 500,
    TRY_MICROSECONDS = 20000,
};

enum {
    FLOOR,
    SELECT,
    READ,
    UPDATE,
    AUTHENTICATE,
    CASES
};

struct times {
    double microseconds[ROUNDS_MAX * BURST];
    size_t count;
};

_Noreturn static void fail(const char *what)
{
    fprintf(stderr, "bench: %s\n", what);
    exit(EXIT_FAILURE);
}

static int connect_to_vpcd(void)
{
    const struct sockaddr_in address = {AF_INET, htons(FLOOR_PORT), {htonl(INADDR_LOOPBACK)}, {0}};

    for (int try = 0; try < TRIES; try++) {
        int fd = socket(AF_INET, SOCK_STREAM, 0);

        if (connect(fd, (const struct sockaddr *)&address, sizeof(address)) == 0)
            return fd;
        close(fd);
        usleep(TRY_MICROSECONDS);
    }
    fail("no vpcd");
}

/* The least that a card can do: blocking reads, no stall, one write. */
_Noreturn static void be_floor_card(void)
{
    static const uint8_t atr[] = {0, 2, 0x3B, 0x00}, ok[] = {0, 2, 0x90, 0x00};
    int fd = connect_to_vpcd();
    uint8_t buffer[512];
    size_t len = 0;

    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    for (;;) {
        struct reader reader = reader_of(bytes_view(buffer, len));
        struct bytes body = reader_bytes(&reader, reader_u16(&reader));
        ssize_t got;

        if (reader_ok(&reader)) {
            if (body.len > 1 || bytes_at(body, 0) == 0x04)
                send(fd, body.len > 1 ? ok : atr, sizeof(ok), 0);
            len = reader_left(&reader);
            bytes_copy_exact(buffer, len, reader_rest(&reader));
            continue;
        }
        setsockopt(fd, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
        got = recv(fd, &buffer[len], sizeof(buffer) - len, 0);
        if (got <= 0)
            _exit(EXIT_SUCCESS);
        len += (size_t)got;
    }
}

static SCARDHANDLE connect_card(const char *reader)
{
    for (int try = 0; try < TRIES; try++) {
        SCARDCONTEXT context;
        SCARDHANDLE card;
        DWORD protocol;

        if (SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context) == SCARD_S_SUCCESS) {
            if (SCardConnect(context, reader, SCARD_SHARE_SHARED, SCARD_PROTOCOL_T0, &card,
                             &protocol) == SCARD_S_SUCCESS)
                return card;
            SCardReleaseContext(context);
        }
        usleep(TRY_MICROSECONDS);
    }
    fail("no card");
}

/* Returns the first byte of the answer, which must end in 9000. */
static uint8_t transmit(SCARDHANDLE card, struct bytes command)
{
    uint8_t response[258];
    DWORD len = sizeof(response);

    if (SCardTransmit(card, SCARD_PCI_T0, command.ptr, command.len, NULL, response, &len) !=
            SCARD_S_SUCCESS ||
        len < 2)
        fail("no answer");
    if (response[len - 2] == 0x61)
        return transmit(card, BYTES(0x00, 0xC0, 0x00, 0x00, response[len - 1]));
    if (response[len - 2] != 0x90)
        fail("a command was refused");
    return response[0];
}

static uint8_t measure(struct times *times, SCARDHANDLE card, struct bytes command)
{
    struct timespec start, end;
    uint8_t first;

    clock_gettime(CLOCK_MONOTONIC, &start);
    first = transmit(card, command);
    clock_gettime(CLOCK_MONOTONIC, &end);
    times->microseconds[times->count++] =
        (double)(end.tv_sec - start.tv_sec) * 1e6 + (double)(end.tv_nsec - start.tv_nsec) / 1e3;
    return first;
}

static void run_round(struct times times[CASES], SCARDHANDLE card, SCARDHANDLE floor,
                      struct bytes challenge)
{
    for (int i = 0; i < BURST; i++)
        measure(&times[FLOOR], floor, SELECT_MF);
    for (int i = 0; i < BURST; i++)
        measure(&times[SELECT], card, SELECT_MF);
    transmit(card, BYTES(0x00, 0xA4, 0x00, 0x0C, 0x02, 0x2F, 0x05));
    for (int i = 0; i < BURST; i++)
        measure(&times[READ], card, BYTES(0x00, 0xB0, 0x00, 0x00, 0x0A));
    for (int i = 0; i < BURST; i++)
        measure(&times[UPDATE], card, BYTES(0x00, 0xD6, 0x00, 0x00, 0x01, (uint8_t)i));
    transmit(card, BYTES(0x00, 0xA4, 0x04, 0x0C, 0x07, 0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x02));
    if (measure(&times[AUTHENTICATE], card, challenge) != 0xDB)
        fail("a challenge was not accepted");
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double percentile(const struct times *times, size_t percent)
{
    return times->microseconds[times->count * percent / 100];
}

static int report(struct times times[CASES])
{
    static const char *const names[CASES] = {"SELECT MF, floor card", "SELECT MF", "READ BINARY",
                                             "UPDATE BINARY", "AUTHENTICATE + GET RESPONSE"};

    printf("%-28s %8s %10s %10s %9s\n", "Command", "Count", "Median us", "99% us", "x floor");
    for (size_t i = 0; i < CASES; i++) {
        qsort(times[i].microseconds, times[i].count, sizeof(double), compare);
        printf("%-28s %8zu %10.1f %10.1f %9.2f\n", names[i], times[i].count,
               percentile(&times[i], 50), percentile(&times[i], 99),
               percentile(&times[i], 50) / percentile(&times[FLOOR], 50));
    }
    if (percentile(&times[SELECT], 50) > SELECT_LIMIT * percentile(&times[FLOOR], 50))
        fail("a SELECT takes more than 1.15 times the floor");
    return EXIT_SUCCESS;
}

int main(void)
{
    static struct times times[CASES];
    SCARDHANDLE card, floor;
    char line[256];

    if (fork() == 0)
        be_floor_card();
    card = connect_card("Virtual PCD 00 00");
    floor = connect_card("Virtual PCD 00 01");
    for (int round = 0; round < ROUNDS_MAX && fgets(line, sizeof(line), stdin); round++) {
        uint8_t buffer[64];
        struct writer challenge = WRITER_OVER(buffer);

        if (hex_decode(bytes_of_text(line), &challenge))
            fail("a challenge is no hex");
        run_round(times, card, floor, writer_view(&challenge));
    }
    if (times[FLOOR].count == 0)
        fail("no challenges");
    return report(times);
}
