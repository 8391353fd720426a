#include "profile/import/csv.h"

#include "base/lines.h"

static bool at_blank(const struct csv *csv)
{
    uint8_t next = reader_peek(&csv->in);

    return next == ' ' || (next == '\t' && csv->separator != '\t');
}

static bool at_cell_end(const struct csv *csv)
{
    uint8_t next = reader_peek(&csv->in);

    return reader_left(&csv->in) == 0 || next == '\n' || next == csv->separator ||
           (csv->separator == ' ' && at_blank(csv));
}

static void skip_blanks(struct csv *csv)
{
    while (at_blank(csv))
        reader_u8(&csv->in);
}

static struct bytes read_quoted(struct csv *csv, struct csv_row *row)
{
    struct bytes start = csv->in.rest;

    while (reader_left(&csv->in) > 0) {
        uint8_t character = reader_u8(&csv->in);
        csv->lines_read += character == '\n';
        if (character == '"' && !text_take(&csv->in, "\""))
            return bytes_slice(start, 0, start.len - reader_left(&csv->in) - 1);
    }
    row->fault = "a quote is not closed";
    return NO_BYTES;
}

/* People keep a spreadsheet from taking digits for a number with '0012 or ="0012". */
static struct bytes without_guard(struct bytes cell)
{
    struct reader in = reader_of(cell);

    if (text_take(&in, "'"))
        return text_until(&in, '\'');
    if (text_take(&in, "=\"\"") || text_take(&in, "=\""))
        return text_until(&in, '"');
    return cell;
}

static struct bytes read_cell(struct csv *csv, struct csv_row *row)
{
    skip_blanks(csv);
    bool quoted = text_take(&csv->in, "\"");
    struct bytes inside = quoted ? read_quoted(csv, row) : NO_BYTES;
    struct bytes start = csv->in.rest;

    while (!at_cell_end(csv))
        reader_u8(&csv->in);
    struct bytes plain = text_trim(bytes_slice(start, 0, start.len - reader_left(&csv->in)));
    if (quoted && plain.len > 0)
        row->fault = "text follows a closing quote";
    return without_guard(quoted ? text_trim(inside) : plain);
}

bool csv_next(struct csv *csv, struct csv_row *row)
{
    if (reader_left(&csv->in) == 0)
        return false;
    row->line = ++csv->lines_read;
    row->count = 0;
    row->fault = NULL;
    for (;;) {
        struct bytes cell = read_cell(csv, row);
        if (row->count < CSV_COLUMNS_MAX)
            row->cells[row->count++] = cell;
        else if (cell.len > 0)
            row->fault = "more than 256 columns";
        if (csv->separator == ' ')
            skip_blanks(csv);
        if (reader_left(&csv->in) == 0 || text_take(&csv->in, "\n"))
            return true;
        if (csv->separator != ' ')
            reader_u8(&csv->in);
    }
}

bool csv_row_is_blank(const struct csv_row *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (row->cells[i].len > 0)
            return false;
    return !row->fault;
}
