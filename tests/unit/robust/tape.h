/* The TPDUs of episodes, recorded so that they can be sent again. A card that starts from the same
 * file with the same seed gives the same answers. */
#pragma once

#include "tests/fuzz/workload.h"
#include "tests/unit/support/card.h"

enum {
    TAPE_MAX = 512
};

struct tape {
    struct exchange {
        struct bytes command; /* none for a reset */
        struct bytes response;
    } exchanges[TAPE_MAX];
    size_t count;
};

/* A new card file that is ready for the episodes. */
const char *workload_card_file(const char *name);
/* With the tests' seed and no log. The caller closes it. */
vuicc_card *open_card_file(const char *path, enum database_access access);
/* Copies a card file with its write-ahead log: what the end of the process would leave. */
void copy_card_file(const char *from, const char *to);

void run_episode(vuicc_card *card, const struct episode *episode, unsigned round);
void tape_record(struct tape *tape, vuicc_card *card, const struct episode *episode,
                 unsigned round);
/* Sends one exchange's command, and returns the response. */
struct bytes tape_send(const struct exchange *exchange, vuicc_card *card);
/* A card in memory, read from the file, that has had the first `count` exchanges. */
vuicc_card *tape_twin(const struct tape *tape, const char *path, size_t count);
void tape_play(const struct tape *tape, vuicc_card *card, size_t count);

bool cards_equal(const vuicc_card *a, const vuicc_card *b, struct error *difference);
size_t open_descriptors(int process);
/* The number in an environment variable, by which a test is made longer than CI can afford. */
unsigned long test_amount(const char *variable, unsigned long usual);
