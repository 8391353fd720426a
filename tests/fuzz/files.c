/* The other files that users hand in. The first bytes tell the kind: a capture, or else edits
 * to a sound card file. */
#include "profile/profile.h"
#include "store/internal.h"
#include "tests/fuzz/targets.h"
#include "tests/fuzz/workload.h"
#include "tests/unit/support/card.h"
#include "vpcd-bridge/capture.h"
#include "vpcd-bridge/recording.h"

#include <sqlite3.h>

enum edit {
    EDIT_NUMBER,
    EDIT_BYTES,
    EDIT_PATCH, /* an offset of two bytes, and what to write there */
    EDIT_NULL,
    EDIT_DELETE_ROW,
    EDIT_COPY_CELL, /* from the row with that number */
    EDIT_END,       /* the steps that follow are those of peer.h */
    EDIT_FILE,      /* an offset of three bytes in the file, and what to write there */
    EDIT_KINDS,
};

struct sample {
    vuicc_card *card;
    struct blob image;
};

static const struct sample *sample(void)
{
    static struct sample made;
    struct error error;
    struct peer peer;

    if (made.card)
        return &made;
    made.card = fuzz_new_card("toolkit");
    peer_start(&peer, made.card);
    workload_prepare(&peer);
    workload_enrich(&peer);
    ck_assert_msg(database_image(made.card->database, &made.image, &error), "%s", error.text);
    peer_end(&peer);
    return &made;
}

static const char *new_value(enum edit edit, const struct table *table, const struct column *column,
                             struct bytes value)
{
    unsigned number = (unsigned)bytes_to_uint(bytes_slice(value, 0, 2));

    if (edit == EDIT_NUMBER)
        return test_format("0x0%s", to_hex(bytes_slice(value, 0, 7)));
    if (edit == EDIT_BYTES)
        return test_format(column->kind == COLUMN_TEXT ? "CAST(x'%s' AS TEXT)" : "x'%s'",
                           to_hex(value));
    if (edit == EDIT_PATCH)
        return test_format("CAST(substr([%s], 1, %u) || x'%s' || substr([%s], %zu) AS BLOB)",
                           column->name, number, to_hex(bytes_from(value, 2)), column->name,
                           number + value.len - 1);
    if (edit == EDIT_COPY_CELL)
        return test_format("(SELECT [%s] FROM [%s] LIMIT 1 OFFSET %u)", column->name, table->name,
                           number);
    return "NULL";
}

/* The table, the row, the column and the value. A row without its digest counts as edited by hand.
 */
static void apply(sqlite3 *sqlite, enum edit edit, struct reader in)
{
    const struct database *database = sample()->card->database;
    const struct table *table = database->tables[reader_u8(&in) % database->table_count];
    const char *row = test_format(
        "WHERE row_id = (SELECT row_id FROM [%s] LIMIT 1 OFFSET %u %% (SELECT count(*) FROM [%s]))",
        table->name, reader_u8(&in), table->name);
    const struct column *column = &table->columns[reader_u8(&in) % table->column_count];

    sqlite3_exec(sqlite,
                 edit == EDIT_DELETE_ROW
                     ? test_format("DELETE FROM [%s] %s", table->name, row)
                     : test_format("UPDATE [%s] SET row_digest = NULL, [%s] = %s %s", table->name,
                                   column->name, new_value(edit, table, column, reader_rest(&in)),
                                   row),
                 NULL, NULL, NULL);
}

static struct bytes patched_image(struct reader in)
{
    struct bytes image = blob_view(sample()->image);
    struct writer copy = writer_over(test_alloc(image.len), image.len);

    writer_bytes(&copy, image);
    while (reader_left(&in) > 0 && reader_peek(&in) % EDIT_KINDS != EDIT_END) {
        struct reader step = reader_of(step_next(&in));
        enum edit edit = reader_u8(&step) % EDIT_KINDS;
        size_t offset = reader_uint(&step, 3) % image.len;

        if (edit == EDIT_FILE)
            writer_patch(&copy, offset, bytes_slice(step.rest, 0, image.len - offset));
    }
    return writer_view(&copy);
}

static const char *edited_card_file(struct reader *in)
{
    const char *path = temp_file("input", patched_image(*in));
    sqlite3 *sqlite;

    ck_assert_int_eq(sqlite3_open(path, &sqlite), SQLITE_OK);
    sqlite3_exec(sqlite, "PRAGMA synchronous = OFF; BEGIN", NULL, NULL, NULL);
    while (reader_left(in) > 0) {
        struct reader step = reader_of(step_next(in));
        enum edit edit = reader_u8(&step) % EDIT_KINDS;

        if (edit == EDIT_END)
            break;
        if (edit != EDIT_FILE)
            apply(sqlite, edit, step);
    }
    sqlite3_exec(sqlite, "COMMIT", NULL, NULL, NULL);
    sqlite3_close(sqlite);
    return path;
}

static void use_card_file(const char *path, struct bytes steps)
{
    struct card_options options = fuzz_card_options();
    struct error error = {0};
    vuicc_card *card = card_load(&options, path, DATABASE_READ_ONLY, &error);
    struct document document = document_of(&error);
    struct peer peer;

    ck_assert_msg(card || error.text[0], "a card file is refused without a reason");
    if (!card)
        return;
    fuzz_report_on(test_own_card(card));
    profile_export(card, document_root(&document));
    document_free(&document);
    peer_start(&peer, card);
    peer.counter = UINT16_MAX;
    peer_play(&peer, steps);
    peer_end(&peer);
}

static void read_capture(const char *path)
{
    for (int whole_commands = 0; whole_commands < 2; whole_commands++) {
        struct recording recording = {0};
        struct error error = {0};

        ck_assert_msg(recording_read(path, whole_commands, &recording, &error) || error.text[0],
                      "a capture is refused without a reason");
        recording_free(&recording);
    }
}

void fuzz_files(struct bytes input)
{
    struct reader in = reader_of(input);

    if (capture_has_magic(input)) {
        read_capture(temp_file("input", input));
    } else {
        const char *path = edited_card_file(&in);
        use_card_file(path, reader_rest(&in));
    }
}
