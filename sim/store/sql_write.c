/* The statements for a table, and the values that go into them. */
#include "store/sql.h"

static const char *const sql_types[] = {
    [COLUMN_UINT] = "INTEGER NOT NULL",
    [COLUMN_BOOL] = "INTEGER NOT NULL",
    [COLUMN_ARRAY] = "BLOB NOT NULL",
    [COLUMN_BLOB] = "BLOB NOT NULL",
    [COLUMN_TEXT] = "TEXT",
    [COLUMN_REF] = "INTEGER",
};

static void write_column(struct writer *sql, const struct table *table, size_t index,
                         enum statement_kind kind)
{
    const struct column *column = &table->columns[index];

    if (kind == SQL_INSERT) {
        writer_printf(sql, ", ?");
        return;
    }
    /* Brackets, since SQLite takes a missing column in double quotes for a string. */
    writer_printf(sql, ", [%s]", column->name);
    if (kind == SQL_UPDATE)
        writer_printf(sql, " = ?");
    if (kind == SQL_CREATE)
        writer_printf(sql, " %s", sql_types[column->kind]);
    if (kind == SQL_CREATE && column->target)
        writer_printf(sql, " REFERENCES [%s]", column->target->name);
}

static void write_columns(struct writer *sql, const struct table *table, enum statement_kind kind)
{
    for (size_t i = 0; i < table->column_count; i++)
        write_column(sql, table, i, kind);
}

static void write_statement(struct writer *sql, const struct table *table, enum statement_kind kind)
{
    switch (kind) {
    case SQL_INSERT:
        writer_printf(sql, "INSERT INTO [%s] (row_id, element, row_digest", table->name);
        write_columns(sql, table, SQL_SELECT);
        writer_printf(sql, ") VALUES (?1, ?2, ?3");
        write_columns(sql, table, kind);
        writer_printf(sql, ")");
        break;
    case SQL_UPDATE:
        writer_printf(sql, "UPDATE [%s] SET row_digest = ?3", table->name);
        write_columns(sql, table, kind);
        writer_printf(sql, " WHERE row_id = ?1");
        break;
    case SQL_DELETE:
        writer_printf(sql, "DELETE FROM [%s] WHERE row_id = ?1", table->name);
        break;
    case SQL_SELECT:
        writer_printf(sql, "SELECT row_id, element, row_digest");
        write_columns(sql, table, kind);
        writer_printf(sql, " FROM [%s] ORDER BY row_id", table->name);
        break;
    case SQL_CREATE:
        writer_printf(sql, "CREATE TABLE [%s] (row_id INTEGER PRIMARY KEY", table->name);
        writer_printf(sql, ", element INTEGER NOT NULL, row_digest INTEGER");
        write_columns(sql, table, kind);
        writer_printf(sql, ") STRICT");
    }
}

int sql_prepare(sqlite3 *sqlite, const struct table *table, enum statement_kind kind,
                sqlite3_stmt **statement)
{
    uint8_t buffer[4096];
    struct writer sql = WRITER_OVER(buffer);

    write_statement(&sql, table, kind);
    if (!writer_ok(&sql))
        return SQLITE_TOOBIG;
    return sqlite3_prepare_v2(sqlite, writer_text(&sql), -1, statement, NULL);
}

uint64_t sql_row_digest(const struct store *store, const struct row *row)
{
    uint64_t digest = digest_number(row->id, store->index);

    for (size_t i = 0; i < row->table->column_count; i++) {
        const struct column *column = &row->table->columns[i];

        if (column->kind == COLUMN_REF) {
            const struct row *target = column_row(row, column);
            digest = digest_number(digest, target ? target->id : 0);
        } else {
            digest = digest_column(digest, row, column);
        }
    }
    return digest;
}

static int bind_column(sqlite3_stmt *statement, int place, const struct row *row,
                       const struct column *column)
{
    if (column->kind == COLUMN_UINT || column->kind == COLUMN_BOOL)
        return sqlite3_bind_int64(statement, place, (int64_t)column_number(row, column));
    if (column->kind == COLUMN_REF) {
        const struct row *target = column_row(row, column);
        return target ? sqlite3_bind_int64(statement, place, (int64_t)target->id)
                      : sqlite3_bind_null(statement, place);
    }
    struct bytes bytes = column_bytes(row, column);
    if (column->kind == COLUMN_TEXT)
        return sqlite3_bind_text(statement, place, (const char *)bytes.ptr, (int)bytes.len,
                                 SQLITE_STATIC);
    return sqlite3_bind_blob(statement, place, bytes.len ? (const void *)bytes.ptr : "",
                             (int)bytes.len, SQLITE_STATIC);
}

static int bind_values(sqlite3_stmt *statement, const struct store *store, const struct row *row)
{
    int code = sqlite3_bind_int64(statement, 1 + FIELD_ELEMENT, (int64_t)store->index);

    if (code == SQLITE_OK)
        code = sqlite3_bind_int64(statement, 1 + FIELD_DIGEST, (int64_t)sql_row_digest(store, row));
    for (size_t i = 0; i < row->table->column_count && code == SQLITE_OK; i++)
        code = bind_column(statement, 1 + FIELD_FIRST + (int)i, row, &row->table->columns[i]);
    return code;
}

int sql_write_row(sqlite3_stmt *statement, enum statement_kind kind, const struct store *store,
                  const struct row *row)
{
    int code = sqlite3_bind_int64(statement, 1 + FIELD_ID, (int64_t)row->id);

    if (code == SQLITE_OK && kind != SQL_DELETE)
        code = bind_values(statement, store, row);
    if (code == SQLITE_OK)
        code = sqlite3_step(statement);
    sqlite3_reset(statement);
    if (code != SQLITE_DONE)
        return code;
    /* Someone took the row out from under the card; the write must not pass for stored. */
    return sqlite3_changes(sqlite3_db_handle(statement)) == 1 ? SQLITE_OK : SQLITE_CORRUPT;
}
