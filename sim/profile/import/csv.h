/* Rows of cells, as spreadsheets and scripts write them (RFC 4180, with any separator). */
#pragma once

#include "base/reader.h"

enum {
    CSV_COLUMNS_MAX = 256,
};

struct csv {
    struct reader in;
    uint8_t separator; /* a space stands for any run of blanks */
    uint32_t lines_read;
};

/* Cells are views of the text, trimmed and without their quotes. A doubled quote stays doubled. */
struct csv_row {
    uint32_t line;
    size_t count;
    struct bytes cells[CSV_COLUMNS_MAX];
    const char *fault;
};

/* False at the end. */
bool csv_next(struct csv *csv, struct csv_row *row);
bool csv_row_is_blank(const struct csv_row *row);
