#include "store/database.h"
#include "tests/unit/support/test.h"

enum {
    NUMBERS = 40
};

struct thing {
    struct row row;
    uint16_t number;
};

static const struct column columns[] = {UINT_COLUMN(struct thing, number)};
static const struct table thing_table = {TABLE_OF("things", struct thing, columns)};

/* A multiple of five has no key, and any other number has two. */
static size_t number_keys(const void *row, uint64_t keys[STORE_KEYS_MAX])
{
    keys[0] = ((const struct thing *)row)->number;
    keys[1] = keys[0] + NUMBERS;
    return keys[0] % 5 ? 2 : 0;
}

static const struct store_index by_number = {number_keys, .keys_change = true};

static bool has_key(const struct thing *thing, uint64_t key)
{
    return thing->number % 5 && thing->number == key % NUMBERS;
}

/* Returns how many rows the search offered. */
static size_t assert_search_is_walk(const struct store *store, uint64_t key)
{
    const struct thing *walked = store_first(store, &thing_table);
    size_t offered = 0;

    STORE_FOR_CANDIDATES (const struct thing, found, store, &thing_table, &by_number, key) {
        offered++;
        if (!has_key(found, key))
            continue;
        while (walked && !has_key(walked, key))
            walked = store_next(walked);
        ck_assert_ptr_eq(found, walked);
        walked = store_next(walked);
    }
    while (walked && !has_key(walked, key))
        walked = store_next(walked);
    ck_assert_ptr_null(walked);
    return offered;
}

static struct thing *any_thing(const struct store *store, uint64_t *seed)
{
    struct thing *thing = store_first(store, &thing_table);

    for (size_t n = thing ? test_random(seed, store_count(store, &thing_table)) : 0; n > 0; n--)
        thing = store_next(thing);
    return thing;
}

static void change_something(struct database *database, uint64_t *seed)
{
    struct store *store = database_store(database, 0);
    struct thing *thing = any_thing(store, seed);
    uint32_t choice = test_random(seed, 10);
    struct error error;

    if (choice < 3 || !thing) {
        thing = store_insert(store, &thing_table);
        assert_search_is_walk(store, 0);
        thing->number = (uint16_t)test_random(seed, NUMBERS);
    } else if (choice == 3) {
        store_delete(store, thing);
        ck_assert_ptr_null(store_find(store, &thing_table, thing->row.id));
    } else if (choice == 4) {
        STORE_SET(store, thing, number, (uint16_t)test_random(seed, NUMBERS));
    } else if (choice == 5) {
        database_roll_back(database);
    } else {
        ck_assert(database_commit(database, &error));
    }
}

TEST(a_search_finds_what_a_walk_finds_through_commits_and_rollbacks)
{
    struct database *database = database_new((const struct table *const[]){&thing_table}, 1);
    struct store *store = database_store(database, 0);
    size_t shortened = 0;
    uint64_t seed = 1;

    for (int step = 0; step < 1500; step++) {
        change_something(database, &seed);
        struct thing *thing = any_thing(store, &seed);
        if (!thing)
            continue;
        ck_assert_ptr_eq(store_find(store, &thing_table, thing->row.id), thing);
        assert_search_is_walk(store, test_random(&seed, 2 * NUMBERS));
        shortened += assert_search_is_walk(store, thing->number) < store_count(store, &thing_table);
    }
    ck_assert_uint_gt(shortened, 300);
    database_free(database);
}
