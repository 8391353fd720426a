#include "card/element.h"
#include "tests/unit/naa/network.h"
#include "tests/unit/support/profile.h"

#define SQN(seq, ind) ((uint64_t)(seq) << 5 | (ind))

TEST(ts33102_c_2_2_each_slot_has_its_own_number)
{
    vuicc_card *card = set_1_card("", "");

    ck_assert_uint_eq(number_in_auts(card, SQN(0, 7)), 0);
    assert_accepts(card, SQN(100, 3));
    assert_accepts(card, SQN(5, 4));
    ck_assert_uint_eq(number_in_auts(card, SQN(100, 3)), SQN(100, 3));
    ck_assert_uint_eq(number_in_auts(card, SQN(99, 3)), SQN(100, 3));
    ck_assert_uint_eq(number_in_auts(card, SQN(5, 4)), SQN(100, 3));
    assert_accepts(card, SQN(6, 4));
    assert_accepts(card, AUTH_SQN_MAX);
    ck_assert_uint_eq(number_in_auts(card, AUTH_SQN_MAX), AUTH_SQN_MAX);
}

TEST(ts33102_c_2_1_a_number_too_far_ahead_is_refused)
{
    vuicc_card *card = set_1_card("max_delta: 1000, sqn: 320", "");

    ck_assert_uint_eq(number_in_auts(card, SQN(1011, 0)), 320);
    assert_contains(test_log(), "too far ahead");
    assert_accepts(card, SQN(1010, 0));
    assert_accepts(card, SQN(11, 1));
}

TEST(ts33102_c_2_2_a_number_beyond_the_age_limit_is_refused)
{
    vuicc_card *card = set_1_card("age_limit: 10", "");

    assert_accepts(card, SQN(50, 0));
    ck_assert_uint_eq(number_in_auts(card, SQN(40, 1)), SQN(50, 0));
    assert_accepts(card, SQN(41, 1));
}

TEST(without_index_bits_numbers_must_rise)
{
    vuicc_card *card = set_1_card("index_bits: 0", "");

    assert_accepts(card, 1);
    assert_accepts(card, 3);
    ck_assert_uint_eq(number_in_auts(card, 2), 3);
}

TEST(the_check_can_be_turned_off)
{
    vuicc_card *card = set_1_card("check_sqn: false", "");

    assert_accepts(card, 0);
    assert_accepts(card, 64);
    assert_accepts(card, 64);
    assert_accepts(card, 0);
    test_export_again(card);
}

TEST(without_the_anonymity_key_numbers_travel_in_the_clear)
{
    vuicc_card *card = set_1_card("anonymity_key: false", "");
    const char *challenge = "00880081 22 10" SET_1_RAND "10 FF9BB4D0B607 B9B9 4A9FFAC354DFAFB3";

    assert_apdu(card, challenge, SET_1_ANSWER "* 9000");
    assert_apdu(card, challenge, "DC 0E FF9BB4D0B607 * 9000");
}

TEST(applications_share_the_array_unless_they_have_their_own)
{
    vuicc_card *shared = set_1_card("", "");
    vuicc_card *apart = set_1_card("applications: {isim: {sqn: 0}}", "");

    assert_accepts(shared, 64);
    assert_apdu(shared, SELECT_ISIM, "9000");
    ck_assert_uint_eq(number_in_auts(shared, 64), 64);
    assert_accepts(apart, 64);
    assert_apdu(apart, SELECT_ISIM, "9000");
    assert_accepts(apart, 64);
    test_export_again(apart);
}

TEST(ts33102_c_2_2_only_the_slot_named_by_ind_is_stored)
{
    vuicc_card *card = set_1_card("", "");

    assert_accepts(card, SQN(1, 9));
    assert_accepts(card, SQN(2, 9));
    card = test_reopen(card);
    ck_assert_uint_eq(store_count(card->current->platform.store, &sequence_slot_table), 1);
    assert_apdu(card, SELECT_USIM, "9000");
    ck_assert_uint_eq(number_in_auts(card, SQN(2, 9)), SQN(2, 9));
}

TEST(injected_faults_change_nothing)
{
    vuicc_card *card = set_1_card("sqn: 40", "");
    struct naa *naa = card->current->naa;

    naa->fault = NAA_FAULT_MAC;
    assert_hex(send_challenge(card, 96), "9862");
    naa->fault = NAA_FAULT_SYNCHRONISATION;
    ck_assert_uint_eq(number_in_auts(card, 96), 40);
    naa->fault = NAA_FAULT_NONE;
    assert_accepts(card, 96);
}

TEST(random_numbers_are_judged_as_by_a_plain_array)
{
    vuicc_card *card = set_1_card("index_bits: 2, max_delta: 6, age_limit: 4", "");
    uint64_t seed = 33102, slots[4] = {0}, highest = 0;

    for (int step = 0; step < 300; step++) {
        uint64_t top = highest / 4;
        uint64_t sqn = (top > 6 ? top - 6 : 0) * 4 + test_random(&seed, 60);
        uint64_t seq = sqn / 4;

        if (seq <= slots[sqn % 4] || seq > top + 6 || seq + 4 <= top) {
            ck_assert_uint_eq(number_in_auts(card, sqn), highest);
            continue;
        }
        assert_accepts(card, sqn);
        slots[sqn % 4] = seq;
        highest = sqn > highest ? sqn : highest;
    }
}
