/* Each released format of card files has a card in tests/fixtures/, with its export. They never
 * change: every later version must open both whole. */
#include "card/suspension.h"
#include "store/sql.h"
#include "tests/unit/ota/network.h"
#include "tests/unit/robust/tape.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    LATER_ROUND = 100 /* than any of workload_enrich() */
};

static const char *fixture(int format, const char *suffix)
{
    return test_format("tests/fixtures/format-%d.%s", format, suffix);
}

static void write_fixtures(void)
{
    vuicc_card *card = test_card("toolkit");
    const struct database *database = card->database;
    struct error error;
    struct peer peer;

    peer_start(&peer, card);
    workload_prepare(&peer);
    workload_enrich(&peer);
    peer_end(&peer);
    for (size_t i = 0; i < database->table_count; i++)
        ck_assert_msg(database->stores[0]->lists[i].count > 0, "workload_enrich() leaves %s empty",
                      database->tables[i]->name);
    ck_assert_msg(database_write_file(database, fixture(CARD_FORMAT_VERSION, "card"), &error), "%s",
                  error.text);
    FILE *profile = fopen(fixture(CARD_FORMAT_VERSION, "yaml"), "w");
    ck_assert(profile && fputs(exported_yaml(card), profile) >= 0 && fclose(profile) == 0);
}

TEST(the_present_format_has_a_fixture)
{
    if (getenv("VUICC_WRITE_FIXTURES"))
        write_fixtures();
    ck_assert_msg(access(fixture(CARD_FORMAT_VERSION, "card"), R_OK) == 0,
                  "make it with VUICC_WRITE_FIXTURES=1 make check SUITE=robust/fixtures");
}

/* A copy, since opening may migrate it. */
static vuicc_card *open_fixture(int format)
{
    copy_card_file(fixture(format, "card"), temp_path("card"));
    return test_own_card(open_card_file(temp_path("card"), DATABASE_WRITE));
}

static size_t rows_in_memory(const struct database *database, size_t table)
{
    size_t count = 0;

    for (size_t i = 0; i < database->store_count; i++)
        count += database->stores[i]->lists[table].count;
    return count;
}

LOOP_TEST(no_row_of_a_fixture_is_lost, CARD_FORMAT_VERSION)
{
    const vuicc_card *card = open_fixture(_i + 1);
    struct error difference;
    sqlite3 *sqlite;

    copy_card_file(fixture(_i + 1, "card"), temp_path("untouched"));
    ck_assert_int_eq(sqlite3_open(temp_path("untouched"), &sqlite), SQLITE_OK);
    for (size_t i = 0; i < card->database->table_count; i++) {
        const char *sql = test_format("SELECT count(*) FROM [%s]", card->database->tables[i]->name);
        sqlite3_stmt *count = NULL;

        /* A later format may have more tables. */
        if (sqlite3_prepare_v2(sqlite, sql, -1, &count, NULL) == SQLITE_OK &&
            sqlite3_step(count) == SQLITE_ROW)
            ck_assert_uint_eq(rows_in_memory(card->database, i), sqlite3_column_int(count, 0));
        sqlite3_finalize(count);
    }
    sqlite3_close(sqlite);
    ck_assert_msg(cards_equal(card, test_card(fixture(_i + 1, "yaml")), &difference), "%s",
                  difference.text);
}

/* What workload_enrich() left, as a terminal sees it. */
static void check_state(struct peer *peer)
{
    const struct suspension *suspension =
        store_first(peer->card->current->platform.store, &suspension_table);

    ck_assert_ptr_nonnull(suspension);
    take_step(peer, STEP_COMMAND, "9000", "80760100 %s", to_hex(BYTES_OF(suspension->token)));
    take_step(peer, STEP_COMMAND, "9000", "00A4000C 2F56");
    take_step(peer, STEP_COMMAND, "8103 010203 9000", "80CB0080 81");
    take_step(peer, STEP_COMMAND, "9000", "00A4040C A0000000871002");
    take_step(peer, STEP_CHALLENGE, "DC 0E * 9000", "8000 000000000084");
    take_step(peer, STEP_COMMAND, "9000", "00A40400" LEDGER);
    take_step(peer, STEP_COMMAND, "0006 9000", "80000000");
    take_step(peer, STEP_COMMAND, "* 9000", "00A40400 A00000015141434C00");
    take_step(peer, STEP_COMMAND, "FF40 0D E20B E104 4F00 C100 E303 D00101 9000", "80CAFF40");
    take_step(peer, STEP_COMMAND, "6F * 9000", "00A40400 F0000000D1");
    take_step(peer, STEP_COMMAND, "6F * 9000", "00A40400 A000000003000000");
    take_step(peer, STEP_COMMAND, "E0 * C004 01 21 8010 * C004 01 31 8810 * 9000", "80CA00E0");
    /* The counter is low, which the receipt tells with status 02. */
    take_step(peer, STEP_PACKET, "027100 000B 0A B00000 XXXXXXXXXX 00 02 XXXX", "16012222" SHARED);
    /* The chain of scripts still has EF.PL selected, with what the last episode wrote. */
    take_step(peer, STEP_PACKET, "* 2306 0000000D 9000 9000",
              "02012222" SHARED "AA0A 830103 2205 00B0000004");
}

LOOP_TEST(a_fixture_and_its_export_keep_their_state_and_still_work, 2 * CARD_FORMAT_VERSION)
{
    int format = _i / 2 + 1;
    struct peer peer;

    peer_start(&peer, _i % 2 ? test_card(fixture(format, "yaml")) : open_fixture(format));
    check_state(&peer);
    for (unsigned i = 0; i < EPISODES; i++)
        episode_run(&episodes[i], &peer, LATER_ROUND + i);
    peer_end(&peer);
}
