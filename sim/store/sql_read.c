/* From a card file's tables to rows in memory. Nothing in the file is trusted. */
#include "store/sql.h"

#include <stdlib.h>
#include <string.h>

/* What is known of a row until all are read. */
struct loaded {
    struct row *row;
    struct store *store;
    bool has_digest;
    uint64_t digest;
    size_t first_reference;
};

struct loader {
    struct database *database;
    struct writer rows;       /* struct loaded */
    struct writer references; /* uint64_t: the identifiers in each row's references, 0 for NULL */
    struct error *error;
};

bool sql_read_error(sqlite3 *sqlite, int code, struct error *error)
{
    switch (code & 0xFF) {
    case SQLITE_ERROR:
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
    case SQLITE_TOOBIG:
        return error_input(error, "the card file is damaged: %s", sqlite3_errmsg(sqlite));
    default:
        return error_system(error, "%s", sqlite3_errstr(code));
    }
}

static bool damaged(struct loader *loader, const struct row *row, const char *column,
                    const char *how)
{
    return error_input(loader->error, "the card file is damaged: table %s, row %llu: %s %s",
                       row->table->name, (unsigned long long)row->id, column, how);
}

static bool read_number(struct loader *loader, sqlite3_stmt *statement, int field, struct row *row,
                        const struct column *column)
{
    uint64_t value = (uint64_t)sqlite3_column_int64(statement, field);

    if (column->kind == COLUMN_REF) {
        writer_bytes(&loader->references, bytes_view(&value, sizeof(value)));
        return true;
    }
    column_set_number(row, column, value);
    return column_number(row, column) == value ||
           damaged(loader, row, column->name, "is too large");
}

static bool read_bytes(struct loader *loader, sqlite3_stmt *statement, int field, struct row *row,
                       const struct column *column)
{
    struct bytes bytes = {sqlite3_column_blob(statement, field), 0};

    bytes.len = (size_t)sqlite3_column_bytes(statement, field);
    if (column->kind == COLUMN_ARRAY ? bytes.len != column->size : bytes.len > column->max)
        return damaged(loader, row, column->name, "has the wrong length");
    if ((bytes.len && !bytes.ptr) || !column_set_bytes(row, column, bytes))
        return error_no_memory(loader->error);
    return true;
}

static bool read_column(struct loader *loader, sqlite3_stmt *statement, int field, struct row *row,
                        const struct column *column)
{
    static const int types[] = {
        [COLUMN_UINT] = SQLITE_INTEGER, [COLUMN_BOOL] = SQLITE_INTEGER,
        [COLUMN_ARRAY] = SQLITE_BLOB,   [COLUMN_BLOB] = SQLITE_BLOB,
        [COLUMN_TEXT] = SQLITE_TEXT,    [COLUMN_REF] = SQLITE_INTEGER,
    };
    int type = sqlite3_column_type(statement, field);

    if (type == SQLITE_NULL && column->kind == COLUMN_TEXT)
        return true;
    if (type != types[column->kind] && !(type == SQLITE_NULL && column->kind == COLUMN_REF))
        return damaged(loader, row, column->name, "has the wrong type");
    return types[column->kind] == SQLITE_INTEGER
               ? read_number(loader, statement, field, row, column)
               : read_bytes(loader, statement, field, row, column);
}

static struct store *store_at(struct loader *loader, int64_t index)
{
    if (index < 0 || index >= DATABASE_STORES_MAX) {
        error_input(loader->error, "the card file is damaged: it names element %lld",
                    (long long)index);
        return NULL;
    }
    while (!database_store(loader->database, (size_t)index)) {
        if (!database_add_store(loader->database)) {
            error_no_memory(loader->error);
            return NULL;
        }
    }
    return database_store(loader->database, (size_t)index);
}

static bool read_row(struct loader *loader, sqlite3_stmt *statement, const struct table *table)
{
    struct loaded loaded = {
        .store = store_at(loader, sqlite3_column_int64(statement, FIELD_ELEMENT)),
        .has_digest = sqlite3_column_type(statement, FIELD_DIGEST) != SQLITE_NULL,
        .digest = (uint64_t)sqlite3_column_int64(statement, FIELD_DIGEST),
        .first_reference = loader->references.len / sizeof(uint64_t),
    };

    if (!loaded.store)
        return false;
    struct row *row = row_new(table, (uint64_t)sqlite3_column_int64(statement, FIELD_ID));
    if (!row)
        return error_no_memory(loader->error);
    row_append(loaded.store, row);
    loaded.row = row;
    writer_bytes(&loader->rows, bytes_view(&loaded, sizeof(loaded)));
    if (row->id == 0 || row->id > INT64_MAX / 2)
        return damaged(loader, row, "row_id", "is out of range");
    if (row->id > loader->database->last_id)
        loader->database->last_id = row->id;
    for (size_t i = 0; i < table->column_count; i++)
        if (!read_column(loader, statement, FIELD_FIRST + (int)i, row, &table->columns[i]))
            return false;
    return true;
}

static bool read_table(struct loader *loader, sqlite3 *sqlite, const struct table *table)
{
    sqlite3_stmt *statement = NULL;
    int code = sql_prepare(sqlite, table, SQL_SELECT, &statement);
    bool ok = true;

    if (code == SQLITE_OK)
        while (ok && (code = sqlite3_step(statement)) == SQLITE_ROW)
            ok = read_row(loader, statement, table);
    if (ok && code != SQLITE_DONE)
        ok = sql_read_error(sqlite, code, loader->error);
    sqlite3_finalize(statement);
    return ok;
}

static int compare_id(const void *id, const void *loaded)
{
    uint64_t a = *(const uint64_t *)id, b = ((const struct loaded *)loaded)->row->id;

    return (a > b) - (a < b);
}

static int compare_rows(const void *a, const void *b)
{
    return compare_id(&((const struct loaded *)a)->row->id, b);
}

static bool finish_row(struct loader *loader, const struct loaded *loaded, size_t count)
{
    const uint64_t *ids = (const void *)loader->references.ptr;
    size_t next = loaded->first_reference;
    struct row *row = loaded->row;

    for (size_t i = 0; i < row->table->column_count; i++) {
        const struct column *column = &row->table->columns[i];

        if (column->kind != COLUMN_REF || ids[next++] == 0)
            continue;
        const struct loaded *target =
            bsearch(&ids[next - 1], loader->rows.ptr, count, sizeof(*loaded), compare_id);
        if (!target || target->store != loaded->store)
            return damaged(loader, row, column->name, "leads nowhere");
        column_set_row(row, column, target->row);
    }
    const struct column *wrong = row_check(row);
    if (wrong)
        return damaged(loader, row, wrong->name, "is outside its limits");
    if (loaded->has_digest && loaded->digest != sql_row_digest(loaded->store, row))
        return damaged(loader, row, "row_digest", "does not match");
    return true;
}

static bool finish_rows(struct loader *loader)
{
    struct loaded *rows = (void *)loader->rows.ptr;
    size_t count = loader->rows.len / sizeof(*rows);

    if (!writer_ok(&loader->rows) || !writer_ok(&loader->references))
        return error_no_memory(loader->error);
    if (count > 0)
        qsort(rows, count, sizeof(*rows), compare_rows);
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && rows[i].row->id == rows[i - 1].row->id)
            return damaged(loader, rows[i].row, "row_id", "is used twice");
        if (!finish_row(loader, &rows[i], count))
            return false;
    }
    return true;
}

bool sql_read_rows(sqlite3 *sqlite, struct database *database, struct error *error)
{
    struct loader loader = {database, writer_growing(SIZE_MAX / 2), writer_growing(SIZE_MAX / 2),
                            error};
    bool ok = true;

    for (size_t i = 0; ok && i < database->table_count; i++)
        ok = read_table(&loader, sqlite, database->tables[i]);
    ok = ok && finish_rows(&loader);
    writer_free(&loader.rows);
    writer_free(&loader.references);
    return ok;
}
