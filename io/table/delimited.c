/* Tables with a row a line. Headings, empty rows and a first column of labels are left out. */
#include "io/table/fields.h"
#include "io/table/table.h"
#include "io/text/scanner.h"

#include <string.h>

/* Of a field in a message. */
enum { SHOWN_BYTES = 40 };

/* What a line holds, up to its last field that is not empty. */
typedef struct {
    char separator;
    int fields, numbers, fractions, words;
    int margin;      /* empty fields at the start */
    FieldKind first; /* the one after them */
    bool counts_up;  /* its numbers are 0, 1, 2, ..., as the columns of a data frame are named */
} RowSurvey;

typedef struct {
    Scanner scanner;
    Table *table;
    size_t count; /* of the numbers so far, zeros included */
    double entry_limit;
    RowSurvey heading; /* the last line before the data */
    char separator;
    int labels; /* fields to leave out of each row */
    long first_line;
    /* Where each decimal mark was first seen, and whether the comma is surely one. */
    long point_line, comma_line;
    bool comma_is_decimal;
} TableReader;

static RowSurvey survey_row(const char *text, char separator) {
    RowSurvey row = {.separator = separator, .counts_up = true};
    TableField field;
    for (int k = 0; fields_next(&text, separator, &field); k++) {
        if (field.kind == FIELD_EMPTY)
            continue;
        if (row.fields == 0) {
            row.margin = k;
            row.first = field.kind;
        }
        row.fields = k + 1;
        row.counts_up &=
            field.kind == FIELD_NUMBER && !field.decimal_mark && field.value == row.numbers;
        row.numbers += field.kind == FIELD_NUMBER;
        row.fractions += field.kind == FIELD_NUMBER && field.decimal_mark;
        row.words += field.kind == FIELD_WORD;
    }
    return row;
}

static bool is_labelled(RowSurvey row) {
    return row.first == FIELD_WORD && row.numbers > 0 && row.margin + 1 + row.numbers == row.fields;
}

/* The next line with a field, as this row's separator splits it. */
static RowSurvey survey_next(const TableReader *reader, RowSurvey row) {
    RowSurvey next = {0};
    Line line;
    for (long k = 0; next.fields == 0 && source_peek_line(reader->scanner.source, k, &line); k++)
        next = survey_row(line.text, row.separator);
    return next;
}

/* A word before numbers may be a row's name, a heading such as "year,2020,2021", or a fault. */
static bool is_heading(const TableReader *reader, RowSurvey row) {
    RowSurvey next = survey_next(reader, row);
    if (is_labelled(row) && (is_labelled(next) || next.fields == 0))
        return next.fields != row.fields && next.fields > 0;
    if (row.counts_up && row.margin == 1)
        return next.margin == 0 && next.fields == row.fields;
    if (row.numbers == 0 || row.first != FIELD_WORD)
        return row.numbers == 0 && row.words > 0;
    if (next.fields != row.fields)
        return true;
    if (row.fractions > 0 || reader->heading.fields == row.fields)
        return false;
    scanner_warn(&reader->scanner, "this line is taken for a heading, though it has numbers");
    return true;
}

static void begin_data(TableReader *reader, RowSurvey row) {
    RowSurvey heading = reader->heading;
    reader->separator = row.separator;
    reader->first_line = reader->scanner.line.number;
    bool has_corner = heading.margin == row.margin + 1 && heading.fields == row.fields &&
                      heading.separator == row.separator;
    /* A margin is taken for one only if the next row has it too: ",2,3" may lack a number. */
    RowSurvey next = survey_next(reader, row);
    if (next.margin == row.margin)
        reader->labels = row.margin;
    bool has_names = has_corner || (is_labelled(row) && (is_labelled(next) || next.fields == 0));
    reader->labels += has_names;
    reader->table->columns = row.fields - reader->labels;
    if (row.counts_up && row.numbers > 2 && heading.fields == 0)
        scanner_warn(&reader->scanner,
                     "this line is taken for data; if it numbers the columns, remove it");
    if (has_names)
        scanner_warn(&reader->scanner,
                     "the first column is taken for the rows' names, and left out");
}

static sdp_code take_number(TableReader *reader, TableField field, int column) {
    const Scanner *scanner = &reader->scanner;
    if (field.kind == FIELD_EMPTY)
        return scanner_fail(scanner, "column %d is empty", column);
    if (field.kind != FIELD_NUMBER)
        return scanner_fail(scanner,
                            "'%.*s', in column %d, is not a finite number; write numbers without "
                            "units or marks between thousands",
                            min_int(field.length, SHOWN_BYTES), field.text, column);
    long *seen = field.decimal_mark == ',' ? &reader->comma_line : &reader->point_line;
    if (field.decimal_mark && !*seen)
        *seen = scanner->line.number;
    reader->comma_is_decimal |= field.decimal_mark == ',' && !field.may_group;
    if (reader->comma_line && reader->point_line)
        return scanner_fail(
            scanner,
            "line %ld has a decimal point and line %ld a comma in a number; use one "
            "decimal mark, and none between thousands",
            reader->point_line, reader->comma_line);
    if ((double)reader->count >= reader->entry_limit)
        return scanner_fail(scanner, "the table has more than the %.0f entries that are allowed",
                            reader->entry_limit);
    reader->count++;
    if (field.value != 0 &&
        !table_add(reader->table, reader->table->rows, column - 1 - reader->labels, field.value))
        return error_no_memory(scanner->error);
    return SDP_OK;
}

/* A sparse matrix in a table is mostly one spelling of zero. Passes the copies that follow the zero
 * and its separator, which lie from `zero` to *text, and returns their number. */
static int skip_zeros(TableReader *reader, const char *zero, const char **text) {
    const char *next = *text, *end = reader->scanner.line.text + reader->scanner.line.length;
    ptrdiff_t length = next - zero;
    if (next[-1] != reader->separator)
        return 0;
    enum { WORD = 8 };
    while (end - next >= WORD && memcmp(next, next - length, WORD) == 0)
        next += WORD;
    while (next < end && *next == next[-length])
        next++;
    ptrdiff_t copies = (next - *text) / length;
    if ((double)(reader->count + copies) > reader->entry_limit)
        return 0;
    reader->count += copies;
    *text += copies * length;
    return (int)copies;
}

static sdp_code take_row(TableReader *reader) {
    const char *text = reader->scanner.line.text;
    int taken = 0, empty = 0; /* fields, and empty ones that may yet prove to end the line */
    TableField field;
    for (const char *start = text; fields_next(&text, reader->separator, &field);
         start = text, taken++) {
        if (field.kind == FIELD_EMPTY) {
            empty++;
            continue;
        }
        int gap = max_int(taken - empty, reader->labels);
        empty = 0;
        sdp_code code = SDP_OK;
        if (gap < taken)
            code = take_number(reader, (TableField){.kind = FIELD_EMPTY}, gap + 1);
        else if (taken >= reader->labels)
            code = take_number(reader, field, taken + 1);
        if (code != SDP_OK)
            return code;
        if (taken >= reader->labels && field.value == 0)
            taken += skip_zeros(reader, start, &text);
    }
    if (taken == empty)
        return SDP_OK;
    int numbers = max_int(0, taken - empty - reader->labels);
    if (numbers != reader->table->columns)
        return scanner_fail(&reader->scanner,
                            "this row has %d number%s, but that on line %ld has %d", numbers,
                            numbers == 1 ? "" : "s", reader->first_line, reader->table->columns);
    reader->table->rows++;
    return SDP_OK;
}

static sdp_code take_line(TableReader *reader) {
    const char *text = reader->scanner.line.text;
    if (reader->first_line)
        return take_row(reader);
    RowSurvey row = survey_row(text, fields_separator(text));
    if (row.fields == 0)
        return SDP_OK;
    /* Looking ahead may move the line. */
    Line line = reader->scanner.line;
    char *copy = memory_new(line.length + 1, 1);
    if (!copy)
        return error_no_memory(reader->scanner.error);
    reader->scanner.line.text = memcpy(copy, line.text, line.length + 1);
    sdp_code code = SDP_OK;
    if (is_heading(reader, row)) {
        reader->heading = row;
    } else {
        begin_data(reader, row);
        code = take_row(reader);
    }
    memory_free(copy);
    return code;
}

sdp_code table_read(Source *source, const ReadOptions *options, double entry_limit, Table *table,
                    sdp_error *error) {
    *table = (Table){0};
    if (matrix_market_recognize(source))
        return matrix_market_read(source, options, entry_limit, table, error);
    TableReader reader = {.scanner = {.source = source,
                                      .error = error,
                                      .warn = options->warn,
                                      .context = options->context},
                          .table = table,
                          .entry_limit = entry_limit};
    sdp_code code = SDP_OK;
    while (code == SDP_OK && source_next_line(source, &reader.scanner.line))
        code = take_line(&reader);
    if (code == SDP_OK)
        code = source_status(source, error);
    if (code == SDP_OK && reader.count == 0)
        return error_at(error, source_name(source), 0, 0, "the file has no row of numbers");
    if (code == SDP_OK && reader.comma_line && !reader.comma_is_decimal)
        return error_at(error, source_name(source), reader.comma_line, 0,
                        "a comma in a number here may be a decimal mark or separate thousands; "
                        "write decimal points, and no mark between thousands");
    return code;
}
