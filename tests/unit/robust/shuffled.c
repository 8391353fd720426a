/* Episodes run into each other, with failed commits, resets and odd answers among their steps.
 * VUICC_TEST_SHUFFLES says on how many cards. */
#include "tests/fuzz/mutate.h"
#include "tests/unit/robust/tape.h"
#include "tests/unit/support/profile.h"

enum {
    STEPS_LEN_MAX = 1 << 16,
    EPISODES_EACH = 6,
};

static void record_steps(struct writer steps[EPISODES], const char *path)
{
    struct peer peer;

    peer_start(&peer, open_card_file(path, DATABASE_READ_ONLY));
    for (unsigned i = 0; i < EPISODES; i++) {
        steps[i] = writer_growing(STEPS_LEN_MAX);
        peer.steps = &steps[i];
        episode_run(&episodes[i], &peer, i + 1);
    }
    peer_end(&peer);
    vuicc_card_close(peer.card);
}

static void play_shuffled(struct peer *peer, const struct writer recorded[EPISODES],
                          uint64_t *random)
{
    struct reader in = reader_of(writer_view(&recorded[test_random(random, EPISODES)]));
    struct writer steps = writer_growing(STEPS_LEN_MAX);

    if (test_random(random, 4) > 0)
        step_next(&in); /* the reset */
    writer_bytes(&steps, in.rest);
    for (unsigned left = test_random(random, 3); left > 0; left--)
        steps_splice(&steps, writer_view(&recorded[test_random(random, EPISODES)]), random);
    for (unsigned left = test_random(random, 4); left > 0; left--)
        steps_disturb(&steps, random);
    peer_play(peer, writer_view(&steps));
    writer_free(&steps);
}

TEST(the_file_follows_the_card_through_any_order_of_steps)
{
    const char *original = workload_card_file("original"), *path = temp_path("card");
    struct writer recorded[EPISODES];
    struct error difference;
    struct peer peer;

    record_steps(recorded, original);
    for (uint64_t seed = 1; seed <= test_amount("VUICC_TEST_SHUFFLES", 10); seed++) {
        uint64_t random = seed;

        copy_card_file(original, path);
        peer_start(&peer, test_own_card(open_card_file(path, DATABASE_WRITE)));
        for (int i = 0; i < EPISODES_EACH; i++)
            play_shuffled(&peer, recorded, &random);
        peer_end(&peer);
        vuicc_card_reset(peer.card);
        ck_assert_msg(cards_equal(peer.card,
                                  test_own_card(open_card_file(path, DATABASE_READ_ONLY)),
                                  &difference),
                      "seed %lu: %s", (unsigned long)seed, difference.text);
        test_export_again(peer.card);
        test_close_cards();
    }
    for (size_t i = 0; i < EPISODES; i++)
        writer_free(&recorded[i]);
}
