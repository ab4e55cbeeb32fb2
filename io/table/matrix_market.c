/* Matrix Market: a banner, comments, the sizes, and then entries "i j value", or an array by
 * columns. A symmetric matrix gives one triangle. */
#include "io/table/table.h"
#include "io/text/scanner.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char BANNER[] = "%%MatrixMarket";

typedef struct {
    Scanner scanner;
    Table *table;
    Duplicates duplicates;
    bool is_array, is_pattern;
    int mirror_sign;      /* 1 if symmetric, -1 if skew-symmetric, and otherwise 0 */
    unsigned char *given; /* a bit for each entry */
} MarketReader;

/* Sets the bit of an entry, and returns what it was. */
static bool exchange_given(MarketReader *reader, int row, int column, bool is_given) {
    size_t place = at(reader->table->rows, row, column);
    unsigned char *byte = &reader->given[place / CHAR_BIT], bit = 1U << place % CHAR_BIT;
    bool was_given = *byte & bit;
    *byte = is_given ? *byte | bit : *byte & ~bit;
    return was_given;
}

bool matrix_market_recognize(Source *source) {
    Line line;
    for (long ahead = 0; source_peek_line(source, ahead, &line); ahead++) {
        const char *text = line.text + strspn(line.text, " \t");
        if (*text != '\n')
            return strncasecmp(text, BANNER, strlen(BANNER)) == 0 ||
                   memmem(line.text, line.length, BANNER, strlen(BANNER));
    }
    return false;
}

/* The place of the word among the choices, or -1. */
static int choice_of(const char *word, const char *const *choices) {
    for (int k = 0; choices[k]; k++)
        if (strcasecmp(word, choices[k]) == 0)
            return k;
    return -1;
}

static sdp_code read_banner(MarketReader *reader) {
    Scanner *scanner = &reader->scanner;
    char banner[128] = "", words[4][32] = {""};
    while (!strchr(banner, '%') && source_next_line(scanner->source, &scanner->line))
        snprintf(banner, sizeof banner, "%.*s", (int)scanner->line.length,
                 scanner->line.text + strspn(scanner->line.text, " \t"));
    sscanf(banner, "%*s %31s %31s %31s %31s", words[0], words[1], words[2], words[3]);
    int layout = choice_of(words[1], (const char *[]){"coordinate", "array", NULL});
    int kind = choice_of(words[2], (const char *[]){"pattern", "real", "double", "integer", NULL});
    int symmetry =
        choice_of(words[3], (const char *[]){"skew-symmetric", "general", "symmetric", NULL});
    if (strcasecmp(words[0], "matrix") != 0 || layout < 0 || kind < 0 || symmetry < 0 ||
        (layout == 1 && kind == 0))
        return scanner_fail(
            scanner, "expected a matrix that is coordinate or array; real, integer or pattern; "
                     "and general, symmetric or skew-symmetric");
    reader->is_array = layout == 1;
    reader->is_pattern = kind == 0;
    reader->mirror_sign = symmetry - 1;
    return SDP_OK;
}

/* Moves to the next line that is no comment. */
static bool next_line(Scanner *scanner) {
    while (source_next_line(scanner->source, &scanner->line)) {
        scanner->next = scanner->line.text + strspn(scanner->line.text, " \t");
        if (*scanner->next != '%' && scanner_has_field(scanner))
            return true;
    }
    return false;
}

static sdp_code read_integer(Scanner *scanner, const char *what, int least, int most, int *value) {
    if (!scanner_has_field(scanner))
        return scanner_fail(scanner, "the line ends before %s", what);
    sdp_code code = scanner_integer(scanner, what, value);
    if (code == SDP_OK && (*value < least || *value > most))
        return scanner_fail(scanner, "%s must be from %d to %d, not %d", what, least, most, *value);
    return code;
}

static sdp_code read_sizes(MarketReader *reader, double entry_limit, int *count) {
    Scanner *scanner = &reader->scanner;
    Table *table = reader->table;
    if (!next_line(scanner))
        return scanner_fail(scanner, "the file ends before the matrix's sizes");
    sdp_code code = read_integer(scanner, "the number of rows", 1, INT32_MAX, &table->rows);
    if (code == SDP_OK)
        code = read_integer(scanner, "the number of columns", 1, INT32_MAX, &table->columns);
    if (code == SDP_OK && !reader->is_array)
        code = read_integer(scanner, "the number of entries", 0, INT32_MAX, count);
    if (code != SDP_OK)
        return code;
    size_t size = at(table->rows, 0, table->columns);
    if ((double)size > entry_limit)
        return scanner_fail(scanner,
                            "with its zeros the matrix has %zu entries, and %.0f are allowed", size,
                            entry_limit);
    if (reader->mirror_sign && table->rows != table->columns)
        return scanner_fail(scanner, "a symmetric or skew-symmetric matrix must be square");
    if (reader->is_array)
        *count =
            reader->mirror_sign ? table->rows * (table->rows + reader->mirror_sign) / 2 : (int)size;
    reader->given = memory_new(size / CHAR_BIT + 1, 1);
    return reader->given ? SDP_OK : error_no_memory(scanner->error);
}

/* Reads the value of entry (i, j), counted from 0. */
static sdp_code read_value(MarketReader *reader, int i, int j) {
    Scanner *scanner = &reader->scanner;
    double value = 1;
    if (!reader->is_pattern && !scanner_has_field(scanner))
        return scanner_fail(scanner, "the line ends before the value");
    sdp_code code = reader->is_pattern ? SDP_OK : scanner_number(scanner, "the value", &value);
    if (code != SDP_OK)
        return code;
    if (scanner_has_field(scanner))
        return scanner_fail(scanner, "the line goes on after its entry");
    if (exchange_given(reader, i, j, true) && reader->duplicates == DUPLICATES_ERROR)
        return scanner_fail(scanner, "entry (%d, %d) is given twice; see --duplicates", i + 1,
                            j + 1);
    if (reader->mirror_sign < 0 && i == j && value != 0)
        return scanner_fail(scanner, "a skew-symmetric matrix has zeros on its diagonal");
    bool enough = table_add(reader->table, i, j, value);
    if (reader->mirror_sign && i != j) {
        exchange_given(reader, j, i, true);
        enough = enough && table_add(reader->table, j, i, reader->mirror_sign * value);
    }
    return enough ? SDP_OK : error_no_memory(scanner->error);
}

static void keep_last_entries(MarketReader *reader) {
    Table *table = reader->table;
    for (size_t k = table->count; k-- > 0;)
        if (!exchange_given(reader, table->entries[k].row, table->entries[k].column, false))
            table->entries[k].value = 0;
}

static sdp_code read_coordinates(MarketReader *reader) {
    int i = 0, j = 0;
    sdp_code code = read_integer(&reader->scanner, "the row", 1, reader->table->rows, &i);
    if (code == SDP_OK)
        code = read_integer(&reader->scanner, "the column", 1, reader->table->columns, &j);
    return code == SDP_OK ? read_value(reader, i - 1, j - 1) : code;
}

static sdp_code read_entries(MarketReader *reader, int count) {
    Scanner *scanner = &reader->scanner;
    int below = reader->mirror_sign < 0; /* an array's columns begin so far under the diagonal */
    for (int k = 0, i = below, j = 0; k < count; k++) {
        if (!next_line(scanner))
            return scanner_fail(scanner, "the file ends after %d of its %d entries", k, count);
        sdp_code code = reader->is_array ? read_value(reader, i, j) : read_coordinates(reader);
        if (code != SDP_OK)
            return code;
        if (++i == reader->table->rows) {
            j++;
            i = reader->mirror_sign ? j + below : 0;
        }
    }
    if (next_line(scanner))
        return scanner_fail(scanner, "the file goes on after its %d entries", count);
    return source_status(scanner->source, scanner->error);
}

sdp_code matrix_market_read(Source *source, const ReadOptions *options, double entry_limit,
                            Table *table, sdp_error *error) {
    MarketReader reader = {.scanner = {.source = source, .error = error},
                           .table = table,
                           .duplicates = options->duplicates};
    int count = 0;
    sdp_code code = read_banner(&reader);
    if (code == SDP_OK)
        code = read_sizes(&reader, entry_limit, &count);
    if (code == SDP_OK)
        code = read_entries(&reader, count);
    if (code == SDP_OK && reader.duplicates == DUPLICATES_LAST)
        keep_last_entries(&reader);
    memory_free(reader.given);
    return code;
}
