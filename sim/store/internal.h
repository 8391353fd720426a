/* What the files of store/ share. */
#pragma once

#include "base/writer.h"
#include "store/database.h"

enum {
    TABLE_HINTS = 251
};

struct row_list {
    struct row *first, *last;
    size_t count;
    /* The last transactions in which a row came or went, and in which one changed in any way. */
    uint64_t relinked_in, changed_in;
    struct built_index *indexes;
};

struct store {
    struct database *database;
    size_t index;
    struct row_list lists[]; /* one for each table */
};

enum change_kind {
    CHANGE_BYTES,
    CHANGE_BLOB,
    CHANGE_TEXT,
    CHANGE_INSERT,
    CHANGE_DELETE,
};

struct change {
    enum change_kind kind;
    struct store *store;
    struct row *row; /* NULL for derived memory */
    void *at;
    size_t len;  /* of the saved bytes, which are the last in `saved`, or of the old blob */
    void *old;   /* the blob's or text's memory */
    bool writes; /* the commit writes the row for this change */
};

struct journal {
    struct change *changes;
    size_t count, capacity;
    struct writer saved;
    uint64_t transaction, epoch;
    bool failed, insists;
};

struct database {
    const struct table **tables;
    size_t table_count;
    uint8_t table_hints[TABLE_HINTS]; /* a table's index, by its address, unless two collide */
    struct store *stores[DATABASE_STORES_MAX];
    size_t store_count;
    uint64_t last_id;
    struct journal journal;
    struct card_file *file; /* NULL in memory */
};

static inline size_t table_hint_at(const struct table *table)
{
    return (uintptr_t)table % TABLE_HINTS;
}

size_t table_index_by_walk(const struct database *database, const struct table *table);

static inline size_t table_index(const struct database *database, const struct table *table)
{
    size_t hint = database->table_hints[table_hint_at(table)];

    return database->tables[hint] == table ? hint : table_index_by_walk(database, table);
}

static inline struct row_list *list_of(const struct store *store, const struct table *table)
{
    return (struct row_list *)&store->lists[table_index(store->database, table)];
}

void indexes_free(struct row_list *list);

struct row *row_new(const struct table *table, uint64_t id);
void row_free(struct row *row);
void row_append(struct store *store, struct row *row);
void row_unlink(struct store *store, struct row *row);
/* Undoes row_unlink(), if all later changes to the list are undone. */
void row_relink(struct store *store, struct row *row);

/* Frees what the changes replaced, and starts the next transaction. */
void journal_accept(struct journal *journal);
void journal_undo(struct journal *journal, size_t length);
void journal_free(struct journal *journal);

/* A column's value: a number for COLUMN_UINT and COLUMN_BOOL, a row for COLUMN_REF, or bytes. */
uint64_t column_number(const struct row *row, const struct column *column);
void column_set_number(struct row *row, const struct column *column, uint64_t value);
struct row *column_row(const struct row *row, const struct column *column);
void column_set_row(struct row *row, const struct column *column, struct row *target);
struct bytes column_bytes(const struct row *row, const struct column *column);
/* False when memory or an array's length is at fault. */
bool column_set_bytes(struct row *row, const struct column *column, struct bytes bytes);
void column_free(struct row *row, const struct column *column);
/* The first column outside its limits, or NULL. */
const struct column *row_check(const struct row *row);

/* Against accidents, not against forgery. Card files hold its results. */
uint64_t digest_number(uint64_t digest, uint64_t number);
/* Of a column that is no reference. */
uint64_t digest_column(uint64_t digest, const struct row *row, const struct column *column);

/* Writes the rows whose changes are marked `writes`, all or none. */
bool card_file_write(struct database *database, size_t row_count, struct error *error);
void card_file_close(struct database *database);
