/* Rows as SQL. Each table has three columns of the store's own: row_id, element and row_digest. */
#pragma once

#include "store/internal.h"

#include <sqlite3.h>

enum {
    CARD_APPLICATION_ID = 0x55494343, /* "UICC" */
    CARD_FORMAT_VERSION = 1,
};

enum statement_kind {
    SQL_INSERT,
    SQL_UPDATE,
    SQL_DELETE,
    SQL_SELECT,
    SQL_CREATE,
};

/* The places of the store's own columns in SQL_SELECT; the table's follow. */
enum {
    FIELD_ID,
    FIELD_ELEMENT,
    FIELD_DIGEST,
    FIELD_FIRST
};

/* These two return SQLite's result code. */
int sql_prepare(sqlite3 *sqlite, const struct table *table, enum statement_kind kind,
                sqlite3_stmt **statement);
/* Runs an insert, update or delete for the row. */
int sql_write_row(sqlite3_stmt *statement, enum statement_kind kind, const struct store *store,
                  const struct row *row);

uint64_t sql_row_digest(const struct store *store, const struct row *row);
/* Fills an empty database. The error does not name the file. */
bool sql_read_rows(sqlite3 *sqlite, struct database *database, struct error *error);
/* For a result code of SQLite's while reading. */
bool sql_read_error(sqlite3 *sqlite, int code, struct error *error);
