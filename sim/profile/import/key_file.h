/* A vendor's or pySim's table of cards: a row for each, whose cells are values for --set. */
#pragma once

#include "profile/import/csv.h"
#include "profile/import/draft.h"

enum {
    KEY_FILE_ROWS_MAX = 100000,
    KEY_FILE_TITLE_LINES_MAX = 100,
};

enum cell_kind {
    CELL_IGNORED,
    CELL_TEXT,
    CELL_HEX,
    CELL_ICCID,
    CELL_IMSI,
    CELL_DIGITS,
    CELL_PIN,
    CELL_PUK,
    CELL_ADM,
    CELL_CARD_KEY,  /* of a security domain */
    CELL_ENCRYPTED, /* under a transport key */
};

struct key_column {
    const char *key; /* for --set */
    enum cell_kind kind;
};

/* A plain value: a copy goes on from the same row. */
struct key_file {
    struct csv rows;
    const char *path;
    size_t column_count;
    const struct key_column *columns;
    const struct bytes *headings; /* NULL without a header */
    struct phrases ignored;       /* the headings that mean nothing here */
};

/* Finds the header in text from source_text(), or fails the document. */
bool key_file_open(struct key_file *file, struct document *document, const char *path,
                   struct bytes text);
/* The next row as a map in `document`, which may be another than the first. NULL at the end, and
 * for a bad row, which fails the document. */
struct node *key_file_next(struct key_file *file, struct document *document);
/* The row's ICCID, or else its IMSI: digits only. */
const char *key_file_row_name(const struct node *row);
