#include "profile/import/key_file.h"

#include "base/hex.h"
#include "base/lines.h"
#include "profile/codings.h"

#include <ctype.h>
#include <string.h>

enum {
    HEADING_MAX = 40,
    CELL_MAX = 512,
    ICCID_DIGITS_MAX = 20,
    SPREADSHEET_DIGITS = 15,
};

/* Headings in lower case, with letters and digits only. */
static const struct {
    const char *headings;
    struct key_column column;
} known[] = {
    {" iccid icc iccid19 iccid20 ", {"iccid", CELL_ICCID}},
    {" imsi imsi1 ", {"imsi", CELL_IMSI}},
    {" msisdn ", {"msisdn", CELL_DIGITS}},
    {" ki k key ki1 ", {"k", CELL_HEX}},
    {" opc topc ", {"opc", CELL_HEX}},
    {" op top ", {"op", CELL_HEX}},
    {" algorithm algo ", {"algorithm", CELL_TEXT}},
    {" sqn ", {"sqn", CELL_TEXT}},
    {" atr ", {"atr", CELL_HEX}},
    {" acc ", {"acc", CELL_HEX}},
    {" smsc ", {"smsc", CELL_DIGITS}},
    {" mnclength mnclen ", {"mnc_length", CELL_DIGITS}},
    {" mnc ", {"mnc", CELL_DIGITS}},
    {" spn ", {"spn", CELL_TEXT}},
    {" pin1 pin chv1 ", {"pin1", CELL_PIN}},
    {" pin2 chv2 ", {"pin2", CELL_PIN}},
    {" puk1 puk ", {"puk1", CELL_PUK}},
    {" puk2 ", {"puk2", CELL_PUK}},
    {" adm1 adm pinadm pinadmhex admhex adm1hex ", {"adm1", CELL_ADM}},
    {" adm2 ", {"adm2", CELL_ADM}},
    {" eki enck encki kienc encryptedki eopc ", {"k", CELL_ENCRYPTED}},
};

/* The three keys of a set: KIC1 is of version 01, and pySim's SCP02_ENC_1 of the first SCP02 set.
 */
static const char *const key_roles[][2] = {{"kic", "enc"}, {"kid", "mac"}, {"kik", "dek"}};

/* What `pySim-prog --write-csv` writes has no header. */
static const struct key_column pysim_prog_columns[] = {
    {NULL, CELL_IGNORED}, {"iccid", CELL_ICCID}, {NULL, CELL_IGNORED}, {"mnc", CELL_DIGITS},
    {"imsi", CELL_IMSI},  {NULL, CELL_IGNORED},  {"k", CELL_HEX},      {"opc", CELL_HEX},
};

struct heading {
    char text[HEADING_MAX + sizeof("  ")];
};

/* Between spaces, and without a remark in brackets, as in "Ki (hex)". */
static struct heading normalise(struct bytes cell)
{
    struct heading heading = {" "};
    size_t len = 1;

    for (size_t i = 0; i < cell.len && len <= HEADING_MAX && !strchr("([", cell.ptr[i]); i++)
        if (cell.ptr[i] < 0x80 && isalnum(cell.ptr[i]))
            heading.text[len++] = (char)tolower(cell.ptr[i]);
    heading.text[len] = ' ';
    return heading;
}

static struct key_column card_key_column(struct document *document, const struct heading *heading)
{
    struct reader in = reader_of(text_trim(bytes_of_text(heading->text)));
    uint32_t number = 0;

    if (!text_take(&in, "uicc"))
        text_take(&in, "ota");
    unsigned first = text_take(&in, "scp02") ? 0x20 : text_take(&in, "scp03") ? 0x30 : 0x01;
    text_take(&in, "scp80");
    for (size_t i = 0; i < ARRAY_LEN(key_roles); i++) {
        if (!text_take(&in, key_roles[i][0]) && !text_take(&in, key_roles[i][1]))
            continue;
        if (reader_left(&in) == 0)
            number = 1;
        else if (!text_to_uint(in.rest, 15, &number) || number == 0)
            break;
        return (struct key_column){
            document_format(document, "%s%x", key_roles[i][0], first + number - 1), CELL_CARD_KEY};
    }
    return (struct key_column){NULL, CELL_IGNORED};
}

static struct key_column known_column(const struct heading *heading)
{
    for (size_t i = 0; i < ARRAY_LEN(known); i++)
        if (strstr(known[i].headings, heading->text))
            return known[i].column;
    return (struct key_column){NULL, CELL_IGNORED};
}

static bool names_card(enum cell_kind kind)
{
    return kind == CELL_ICCID || kind == CELL_IMSI;
}

/* How many headings are known; 0 unless one of them can name a card. */
static size_t header_score(const struct csv_row *row)
{
    bool has_name = false;
    size_t score = 0;

    for (size_t i = 0; i < row->count && !row->fault; i++) {
        struct heading heading = normalise(row->cells[i]);
        enum cell_kind kind = known_column(&heading).kind;
        has_name |= names_card(kind);
        score += kind != CELL_IGNORED;
    }
    return has_name ? score : 0;
}

static size_t count_digits(struct bytes cell)
{
    size_t digits = 0;

    for (size_t i = 0; i < cell.len; i++)
        digits += cell.ptr[i] >= '0' && cell.ptr[i] <= '9';
    return digits;
}

static bool is_pysim_prog_row(const struct csv_row *row)
{
    return row->count == ARRAY_LEN(pysim_prog_columns) && count_digits(row->cells[1]) >= 18 &&
           row->cells[2].len <= 3 && row->cells[3].len <= 3 && count_digits(row->cells[4]) >= 6 &&
           row->cells[6].len == 32;
}

static bool read_header(struct key_file *file, struct document *document, const struct csv_row *row)
{
    struct key_column *columns = document_alloc(document, row->count * sizeof(*columns));
    struct bytes *headings = document_alloc(document, row->count * sizeof(*headings));

    document->line = row->line;
    file->columns = columns;
    file->headings = headings;
    for (size_t i = 0; i < row->count && columns && headings; i++) {
        struct bytes cell = bytes_slice(row->cells[i], 0, HEADING_MAX);
        struct heading heading = normalise(cell);
        const char *shown =
            document_format(document, "%.*s", (int)cell.len, (const char *)cell.ptr);

        headings[i] = row->cells[i];
        columns[i] = known_column(&heading);
        if (!columns[i].key)
            columns[i] = card_key_column(document, &heading);
        if (columns[i].kind == CELL_ENCRYPTED)
            document_fail(document, "%s holds keys under a transport key; decrypt them first",
                          shown);
        if (!columns[i].key && cell.len > 0)
            phrases_add(&file->ignored, document, shown);
        if (cell.len > 0)
            file->column_count = i + 1;
    }
    return !document->failed;
}

struct candidate {
    struct csv rows; /* after the header */
    struct csv_row header;
    size_t score;
};

/* Card makers' output files name their columns as in "Var_Out: ICCID/IMSI/KI", and part the cells
 * with spaces. */
static void consider(struct candidate *best, struct csv line)
{
    static const uint8_t separators[] = {',', ';', '\t', '|', ' '};
    struct csv_row row;

    bool output_file = text_take(&line.in, "var_out:");
    for (size_t i = 0; i < ARRAY_LEN(separators); i++) {
        struct csv rows = {line.in, output_file ? '/' : separators[i], line.lines_read};
        size_t score = csv_next(&rows, &row) ? header_score(&row) : 0;
        /* A title may well say ICCID, so a later line with as many known headings wins. */
        if (score > best->score ||
            (score > 0 && score == best->score && row.line > best->header.line)) {
            rows.separator = output_file ? ' ' : rows.separator;
            *best = (struct candidate){rows, row, score};
        }
    }
}

/* A row of cards has digits under the header's ICCID or IMSI. It ends the search. */
static bool has_card_under(const struct candidate *best, struct csv line)
{
    struct csv_row row;

    line.separator = best->rows.separator;
    if (best->score == 0 || !csv_next(&line, &row) || row.count < best->score)
        return false;
    for (size_t i = 0; i < min_size(row.count, best->header.count); i++) {
        struct heading heading = normalise(best->header.cells[i]);
        struct bytes cell = row.cells[i];
        if (names_card(known_column(&heading).kind) && 2 * count_digits(cell) > cell.len)
            return true;
    }
    return false;
}

bool key_file_open(struct key_file *file, struct document *document, const char *path,
                   struct bytes text)
{
    struct csv line = {reader_of(text), ',', 0};
    struct candidate best = {0};

    *file = (struct key_file){.path = path};
    document->file = path;
    for (; line.lines_read <= KEY_FILE_TITLE_LINES_MAX && reader_left(&line.in) > 0 &&
           !has_card_under(&best, line);
         line.lines_read++) {
        consider(&best, line);
        text_until(&line.in, '\n');
    }
    if (best.score > 0) {
        file->rows = best.rows;
        return read_header(file, document, &best.header);
    }

    line = file->rows = (struct csv){reader_of(text), ',', 0};
    file->columns = pysim_prog_columns;
    file->column_count = ARRAY_LEN(pysim_prog_columns);
    phrases_add(&file->ignored, document, "name, mcc, smsp");
    while (csv_next(&line, &best.header) && csv_row_is_blank(&best.header))
        continue;
    document->line = 0;
    if (bytes_start_with(text, bytes_of_text("PK\x03\x04")))
        return document_fail(document,
                             "this is a workbook; save it as CSV, with the cells as text");
    return is_pysim_prog_row(&best.header) ||
           document_fail(document, "no header with a column ICCID or IMSI in the first %d lines",
                         KEY_FILE_TITLE_LINES_MAX);
}

/* 8.9E+18 or 8,98821E+18. Hex has no sign and no point. */
static bool is_scientific(const char *text)
{
    size_t mantissa = strspn(text, "0123456789.,");
    const char *rest = text + mantissa;

    return mantissa > 0 && (rest[0] == 'E' || rest[0] == 'e') &&
           (rest[1] == '+' || strcspn(text, ".,") < mantissa);
}

/* What a spreadsheet has done to the value, or NULL. */
static const char *damage(enum cell_kind kind, const char *text)
{
    size_t len = strlen(text);
    bool digits = text[strspn(text, "0123456789")] == '\0';

    if (kind != CELL_TEXT && is_scientific(text))
        return "a spreadsheet turned it into a number such as 8.9E+18, and digits are lost";
    if (!digits)
        return NULL;
    if (kind == CELL_ICCID && len >= SPREADSHEET_DIGITS + 4 &&
        luhn_digit(text, len - 1) != text[len - 1] &&
        strspn(text + SPREADSHEET_DIGITS, "0") == len - SPREADSHEET_DIGITS)
        return "a spreadsheet rounded it to 15 digits";
    /* No country code starts with 1, but the test network 001 does once its zeros are gone. */
    if ((kind == CELL_IMSI && len < IMSI_DIGITS_MAX && text[0] == '1') ||
        (kind == CELL_PIN && len < 4) || ((kind == CELL_PUK || kind == CELL_ADM) && len < 8))
        return "too short; a spreadsheet may have dropped its leading zeros";
    return NULL;
}

/* Digits without their grouping, and an ICCID without the F that pads it. */
static const char *text_of(struct document *document, enum cell_kind kind, struct bytes cell)
{
    char text[CELL_MAX + 1];
    bool number = kind == CELL_ICCID || kind == CELL_IMSI || kind == CELL_DIGITS;
    struct reader in = reader_of(bytes_slice(cell, 0, CELL_MAX));
    size_t len = 0;

    while (reader_left(&in) > 0) {
        if (kind != CELL_TEXT && (text_take(&in, " ") || text_take(&in, "\xC2\xA0")))
            continue;
        text[len] = (char)reader_u8(&in);
        if (text[len] == '"')
            text_take(&in, "\"");
        len += !(number && text[len] == '-');
    }
    while (kind == CELL_ICCID && len > 0 && tolower((unsigned char)text[len - 1]) == 'f')
        len--;
    const char *copy = document_format(document, "%.*s", (int)len, text);
    wipe(text, sizeof(text));
    return copy;
}

static void add_cell(struct node *values, const struct key_column *column, struct bytes cell)
{
    const char *text = text_of(values->document, column->kind, cell);
    bool identity = names_card(column->kind);

    /* pySim's key files have 0 where a card has no such key. */
    if ((!text[0] && !identity) || (column->kind == CELL_CARD_KEY && strcmp(text, "0") == 0))
        return;
    const struct node *earlier = node_find(values, column->key);
    if (earlier && strcmp(earlier->text, text) == 0)
        return;
    const struct node *value = node_add_text(values, column->key, text);
    const char *fault = damage(column->kind, text);
    if (earlier)
        node_fail(value, "two columns give different values");
    else if (cell.len > CELL_MAX)
        node_fail(value, "more than %d characters", CELL_MAX);
    else if (fault)
        node_fail(value, "%s; use the vendor's file, or open it with the columns as text", fault);
    else if (identity && !text[0])
        node_fail(value, "the cell is empty");
    else if (identity)
        node_digits(value, 1, column->kind == CELL_IMSI ? IMSI_DIGITS_MAX : ICCID_DIGITS_MAX);
}

/* Without its own keys the card would quietly get the profile's, which may be public. */
static void check_keys(const struct key_file *file, struct node *values)
{
    bool has_op = node_find(values, "op") || node_find(values, "opc");

    for (size_t i = 0; i < file->column_count; i++) {
        const char *key = file->columns[i].key ? file->columns[i].key : "";
        if (strcmp(key, "k") == 0
                ? !node_find(values, "k")
                : strncmp(key, "op", 2) == 0 && !has_op && !node_find(values, "algorithm"))
            document_fail(values->document, "%s: the cell is empty", key);
    }
    /* A vendor may list OP beside the OPc that follows from it. */
    if (node_find(values, "opc"))
        node_remove(node_find(values, "op"));
}

/* The IMSI has the MNC, so its column adds only its length. */
static void take_mnc_length(struct node *values)
{
    struct node *mnc = node_find(values, "mnc");
    struct bytes digits = bytes_of_text(node_text(mnc, ""));
    struct bytes imsi = bytes_of_text(node_text(node_find(values, "imsi"), ""));

    if ((digits.len == 2 || digits.len == 3) && bytes_start_with(bytes_from(imsi, 3), digits) &&
        !node_find(values, "mnc_length"))
        node_add_uint(values, "mnc_length", digits.len);
    node_remove(mnc);
}

/* Files that were joined repeat their header. */
static bool repeats_header(const struct key_file *file, const struct csv_row *row)
{
    for (size_t i = 0; i < file->column_count; i++)
        if (!file->headings || i >= row->count || !bytes_equal(row->cells[i], file->headings[i]))
            return false;
    return true;
}

/* A spreadsheet's errors, such as #N/A and #VALUE!, only look like comments. */
static bool is_comment(const struct key_file *file, const struct csv_row *row)
{
    struct reader cell = reader_of(row->cells[0]);

    if (!text_take(&cell, "#"))
        return false;
    bool like_error = isupper(reader_peek(&cell)) || reader_peek(&cell) == '#';
    return !like_error || text_contains(cell.rest, " ") || row->count < file->column_count;
}

static bool holds_no_card(const struct key_file *file, const struct csv_row *row)
{
    return csv_row_is_blank(row) || is_comment(file, row) || repeats_header(file, row);
}

struct node *key_file_next(struct key_file *file, struct document *document)
{
    struct csv_row row;

    do {
        if (!csv_next(&file->rows, &row))
            return NULL;
    } while (holds_no_card(file, &row));
    document->file = file->path;
    document->line = row.line;

    while (row.count > file->column_count && row.cells[row.count - 1].len == 0)
        row.count--;
    if (row.fault)
        document_fail(document, "%s", row.fault);
    else if (row.count != file->column_count)
        document_fail(document, "the row has %zu cell%s, and the header %zu", row.count,
                      row.count == 1 ? "" : "s", file->column_count);
    struct node *values = document_root(document);
    for (size_t i = 0; i < file->column_count && node_ok(values); i++)
        if (file->columns[i].key)
            add_cell(values, &file->columns[i], row.cells[i]);
    if (node_ok(values))
        check_keys(file, values);
    take_mnc_length(values);
    return node_ok(values) ? values : NULL;
}

const char *key_file_row_name(const struct node *row)
{
    const struct node *iccid = node_find(row, "iccid");

    return node_text(iccid ? iccid : node_find(row, "imsi"), "");
}
