/* The workload runs, and gives the fuzzers their seeds. */
#include "tests/unit/support/seeds.h"
#include "store/internal.h"
#include "tests/fuzz/workload.h"
#include "tests/unit/support/profile.h"

static void keep_card_file_seeds(const vuicc_card *card, struct bytes steps, size_t number)
{
    enum {
        EDIT_COPY_CELL = 5,
        EDIT_END
    };

    for (size_t table = number; table < card->database->table_count; table += EPISODES) {
        struct writer seed = writer_growing(1 << 20);

        step_write(&seed, EDIT_COPY_CELL, BYTES((uint8_t)table, 0, 1, 0, 0));
        step_write(&seed, EDIT_END, NO_BYTES);
        writer_bytes(&seed, steps);
        seed_keep("files", writer_view(&seed));
        writer_free(&seed);
    }
}

TEST(each_episode_runs_twice_in_a_row)
{
    struct peer peer;

    peer_start(&peer, test_card("toolkit"));
    workload_prepare(&peer);
    for (unsigned i = 0; i < EPISODES; i++) {
        struct writer steps = writer_growing(1 << 20);

        episode_run(&episodes[i], &peer, 2 * i + 1);
        peer.steps = &steps;
        episode_run(&episodes[i], &peer, 2 * i + 2);
        peer.steps = NULL;
        seed_keep(peer.counter > (2 * i + 2) * PACKETS_PER_ROUND ? "remote" : "card",
                  writer_view(&steps));
        keep_card_file_seeds(peer.card, writer_view(&steps), i);
        writer_free(&steps);
    }
    peer_end(&peer);
}

TEST(a_card_of_all_episodes_survives_its_file_and_its_export)
{
    struct peer peer;

    peer_start(&peer, test_card("toolkit"));
    workload_prepare(&peer);
    workload_enrich(&peer);
    peer_end(&peer);
    test_export_again(test_reopen(peer.card));
}
