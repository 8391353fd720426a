/* Rows in memory, and the lists that hold them. */
#include "store/internal.h"

#include <assert.h>
#include <stdlib.h>

size_t table_index(const struct database *database, const struct table *table)
{
    size_t index = database->table_hints[table_hint_at(table)];

    if (database->tables[index] == table)
        return index;
    index = 0;
    while (index < database->table_count && database->tables[index] != table)
        index++;
    assert(index < database->table_count && "no layer lists this table");
    return index;
}

struct row_list *list_of(const struct store *store, const struct table *table)
{
    return (struct row_list *)&store->lists[table_index(store->database, table)];
}

struct row *row_new(const struct table *table, uint64_t id)
{
    struct row *row = calloc(1, table->row_size);

    if (row)
        *row = (struct row){.table = table, .id = id};
    return row;
}

void row_free(struct row *row)
{
    const struct table *table = row->table;

    if (table->release)
        table->release(row);
    for (size_t i = 0; i < table->column_count; i++)
        column_free(row, &table->columns[i]);
    wipe(row, table->row_size);
    free(row);
}

void row_relink(struct store *store, struct row *row)
{
    struct row_list *list = list_of(store, row->table);

    *(row->previous ? &row->previous->next : &list->first) = row;
    *(row->next ? &row->next->previous : &list->last) = row;
    list->count++;
    list->relinked_in = list->changed_in = store->database->journal.transaction;
}

void row_append(struct store *store, struct row *row)
{
    row->previous = list_of(store, row->table)->last;
    row_relink(store, row);
}

void row_unlink(struct store *store, struct row *row)
{
    struct row_list *list = list_of(store, row->table);

    *(row->previous ? &row->previous->next : &list->first) = row->next;
    *(row->next ? &row->next->previous : &list->last) = row->previous;
    list->count--;
    list->relinked_in = list->changed_in = store->database->journal.transaction;
}

void *store_first(const struct store *store, const struct table *table)
{
    return list_of(store, table)->first;
}

void *store_next(const void *row)
{
    struct row *next = ((const struct row *)row)->next;

    /* A deleted row keeps its place, and its successor may have gone since. */
    while (next && store_is_deleted(next))
        next = next->next;
    return next;
}

size_t store_count(const struct store *store, const struct table *table)
{
    return list_of(store, table)->count;
}

bool store_is_deleted(const void *row)
{
    return ((const struct row *)row)->state & ROW_DELETED;
}
