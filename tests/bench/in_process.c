/* Commands to a card file through the library. */
#include "tests/bench/bench.h"

#include <sqlite3.h>

enum {
    READ_STEPS = 2000,
    COUNTED_STEPS = 1000,
    WRITE_STEPS = 1000, /* SQLite checkpoints after as many pages, so each batch has one */
    SYNCED_STEPS = 20,
    ROWS = 100, /* about as many as the default card has files */
};

static struct work on_new_card(struct repetition *repetition, bool sync)
{
    static unsigned cards;

    repetition->card = card_open(NULL, temp_path(test_format("%u.card", cards++)), sync);
    card_do(repetition->card, SELECT_PL);
    return (struct work){repetition_run, .arg = repetition};
}

/* None of these has run on the card before. It has given one response, for which it allocates its
 * buffer. */
static void browse(void *card, size_t step)
{
    (void)step;
    card_do(card, SELECT_MF);
    card_do(card, BYTES(0x00, 0xA4, 0x00, 0x04, 0x02, 0x2F, 0x00));
    card_do(card, BYTES(0x00, 0xB2, 0x01, 0x04, 0x30));
    card_do(card, BYTES(0x00, 0xA4, 0x04, 0x04, 0x07, 0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x02));
    card_do(card, BYTES(0x00, 0xA4, 0x08, 0x04, 0x04, 0x7F, 0xFF, 0x6F, 0x07));
    card_do(card, BYTES(0x00, 0xB0, 0x00, 0x00, 0x09));
}

/* Both counters must see this, or their zeros mean nothing. */
static void write_and_allocate(void *card, size_t step)
{
    card_do(card, UPDATE_PL(step));
    vuicc_options_free(vuicc_options_new());
}

static struct work counted_work(void *work)
{
    struct work made = *(struct work *)work;
    vuicc_card *card = card_open(NULL, temp_path("counted.card"), false);

    card_do(card, SELECT_PL);
    card_do(card, READ_PL);
    made.arg = card;
    return made;
}

static size_t allocations_of(struct work *work)
{
    struct work made = counted_work(work);
    size_t count = count_allocations(made, COUNTED_STEPS);

    vuicc_card_close(made.arg);
    return count;
}

static void report_counts(void)
{
    struct work control = {.run = write_and_allocate}, reads = {.run = browse};

    if (count_system_calls(counted_work, &control, COUNTED_STEPS) < COUNTED_STEPS ||
        allocations_of(&control) < COUNTED_STEPS)
        die("the counters miss what a write does");
    report_limit("System calls in 6,000 SELECTs and READs", COUNT,
                 (double)count_system_calls(counted_work, &reads, COUNTED_STEPS), 0);
    report_limit("Allocations in them", COUNT, (double)allocations_of(&reads), 0);
}

void bench_in_process(struct bench *bench)
{
    struct repetition select = REPEATING(SELECT_MF, SELECT_PL), read = REPEATING(READ_PL);
    const struct work works[] = {on_new_card(&select, false), on_new_card(&read, false)};
    double seconds[ARRAY_LEN(works)];

    if (bench->pcscd_floor == 0)
        bench_pcscd(bench);
    time_in_turns(CLOCK_THREAD_CPUTIME_ID, works, ARRAY_LEN(works), READ_STEPS, seconds);
    report_ratio("SELECT in process", SECONDS, seconds[0], bench->pcscd_floor, 0.01);
    report_ratio("READ BINARY in process", SECONDS, seconds[1], bench->pcscd_floor, 0.01);
    vuicc_card_close(select.card);
    vuicc_card_close(read.card);
    report_counts();
}

static sqlite3_stmt *prepare_bare_update(bool sync)
{
    const char *setup =
        test_format("PRAGMA page_size = 1024; PRAGMA journal_mode = WAL; PRAGMA synchronous = %s;"
                    "CREATE TABLE files (id INTEGER PRIMARY KEY, body BLOB);"
                    "WITH RECURSIVE n(i) AS (VALUES (1) UNION SELECT i + 1 FROM n WHERE i < %d)"
                    "INSERT INTO files SELECT i, zeroblob(10) FROM n",
                    sync ? "FULL" : "NORMAL", ROWS);
    sqlite3_stmt *update = NULL;
    sqlite3 *sqlite = NULL;

    if (sqlite3_open_v2(temp_path(sync ? "synced.db" : "bare.db"), &sqlite,
                        SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX,
                        NULL) != SQLITE_OK ||
        sqlite3_exec(sqlite, setup, NULL, NULL, NULL) != SQLITE_OK ||
        sqlite3_prepare_v2(sqlite, "UPDATE files SET body = ? WHERE id = 3", -1, &update, NULL) !=
            SQLITE_OK)
        die("%s", sqlite3_errmsg(sqlite));
    return update;
}

static void bare_update(void *update, size_t step)
{
    const uint8_t body[10] = {step % 2};

    sqlite3_bind_blob(update, 1, body, sizeof(body), SQLITE_STATIC);
    if (sqlite3_step(update) != SQLITE_DONE)
        die("%s", sqlite3_errmsg(sqlite3_db_handle(update)));
    sqlite3_reset(update);
}

/* A synced write mostly waits, so its measure is the clock's time and not the processor's. */
static void compare_writes(const char *work, bool sync)
{
    struct repetition update = REPEATING(UPDATE_PL(0), UPDATE_PL(1));
    sqlite3_stmt *bare = prepare_bare_update(sync);
    sqlite3 *sqlite = sqlite3_db_handle(bare);
    const struct work works[SIDES] = {on_new_card(&update, sync), {bare_update, .arg = bare}};
    double seconds[SIDES];

    time_in_turns(sync ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID, works, SIDES,
                  sync ? SYNCED_STEPS : WRITE_STEPS, seconds);
    report_ratio(work, SECONDS, seconds[0], seconds[1], 1.5);
    vuicc_card_close(update.card);
    sqlite3_finalize(bare);
    sqlite3_close(sqlite);
}

void bench_writes(struct bench *bench)
{
    (void)bench;
    compare_writes("Stored UPDATE BINARY in process", false);
    compare_writes("The same with `--sync`", true);
}
