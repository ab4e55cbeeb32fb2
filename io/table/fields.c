#include "io/table/fields.h"

#include "io/text/number.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* Of the text of a number. */
enum { LONGEST_NUMBER = 400 };

static const char NO_BREAK_SPACE[] = "\u00a0", MINUS[] = "−";

static bool is_spreadsheet_error(const char *text) {
    static const char *const ERRORS[] = {"#N/A",  "#DIV/0!", "#VALUE!", "#REF!",
                                         "#NUM!", "#NAME?",  "#NULL!",  "#NV"};
    for (size_t k = 0; k < COUNT_OF(ERRORS); k++)
        if (strncmp(text, ERRORS[k], strlen(ERRORS[k])) == 0)
            return true;
    return false;
}

static bool ends_line(const char *text) {
    return *text == '\n' || *text == '%' || *text == '\x1a' ||
           (*text == '#' && !is_spreadsheet_error(text));
}

/* The brackets of a printed array count as blanks. */
static size_t blank_length(const char *text, char separator) {
    if (*text == ' ' || *text == '[' || *text == ']' || (*text == '\t' && separator != '\t'))
        return 1;
    return *text == *NO_BREAK_SPACE && text[1] == NO_BREAK_SPACE[1] ? 2 : 0;
}

static const char *skip_blanks(const char *text, char separator) {
    while (blank_length(text, separator))
        text += blank_length(text, separator);
    return text;
}

char fields_separator(const char *line) {
    static const char SEPARATORS[] = ";\t,|";
    size_t best = strlen(SEPARATORS);
    bool quoted = false, has_run_of_blanks = false;
    for (const char *c = line; *c != '\n' && (quoted || !ends_line(c)); c++) {
        quoted ^= *c == '"';
        if (quoted || (*c != ';' && *c != '\t' && *c != ',' && *c != '|'))
            continue;
        bool pads = *c == '\t' && (c == line || c[-1] == ',' || c[1] == ',');
        has_run_of_blanks |= *c == '\t' && (c[1] == '\t' || c[1] == ' ');
        size_t rank = strchr(SEPARATORS, *c) - SEPARATORS;
        if (!pads && !ends_line(skip_blanks(c + 1, ' ')) && rank < best)
            best = rank;
    }
    bool aligns =
        SEPARATORS[best] == '\t' && has_run_of_blanks && !memchr(line, ',', strcspn(line, "\n"));
    return SEPARATORS[best] && !aligns ? SEPARATORS[best] : ' ';
}

static bool is_missing(const TableField *field) {
    static const char *const WORDS[] = {"nan", "na", "n/a", "inf", "infinity", "null", "none", "?"};
    for (size_t k = 0; k < COUNT_OF(WORDS); k++)
        if (strlen(WORDS[k]) == (size_t)field->length &&
            strncasecmp(WORDS[k], field->text, field->length) == 0)
            return true;
    return *field->text == '#';
}

/* One to three digits, of which the first is not 0, then the mark, and three digits more. */
static bool could_be_thousands(const char *number, const char *mark) {
    number += *number == '-' || *number == '+';
    return *number != '0' && mark > number && mark - number <= 3 && strlen(mark) == 4 &&
           strspn(mark + 1, "0123456789") == 3;
}

static void classify(TableField *field, char separator) {
    char number[LONGEST_NUMBER + 1];
    bool has_minus = strncmp(field->text, MINUS, strlen(MINUS)) == 0;
    int skipped = has_minus ? (int)strlen(MINUS) - 1 : 0;
    int length = min_int(field->length - skipped, LONGEST_NUMBER);
    memcpy(number, field->text + skipped, length);
    number[length] = '\0';
    if (has_minus)
        number[0] = '-';
    char *mark = strpbrk(number, ".,");
    if (mark) {
        field->decimal_mark = *mark;
        field->may_group = could_be_thousands(number, mark) && separator != ';';
        *mark = '.';
    }
    const char *end = number_parse(number, &field->value);
    if (end && !*end && length < LONGEST_NUMBER && isfinite(field->value))
        field->kind = FIELD_NUMBER;
    else if (end || *number == '-' || *number == '+' || is_missing(field))
        field->kind = FIELD_FAULTY;
    else
        field->kind = FIELD_WORD;
}

static bool ends_field(const char *text, char separator) {
    if (*text == separator || (separator == ' ' && blank_length(text, ' ')))
        return true;
    if (*text == ';' || (*text == ',' && separator == ' ')) /* as at the end of MATLAB's rows */
        return ends_line(skip_blanks(text + 1, ' '));
    return ends_line(text) && (*text != '%' || blank_length(text - 1, ' '));
}

/* Most fields are a number that ends right at the separator, and need no further look. */
static bool take_plain_number(const char **next, char separator, TableField *field) {
    const char *text = *next, *end = number_parse(text, &field->value);
    if (!end || (*end != separator && *end != '\n') || end - text >= LONGEST_NUMBER ||
        !isfinite(field->value))
        return false;
    *field = (TableField){FIELD_NUMBER, .text = text, .length = (int)(end - text),
                          .value = field->value};
    for (const char *c = text; c < end && !field->decimal_mark; c++)
        field->decimal_mark = *c == '.' ? '.' : 0;
    *next = end + (*end == separator);
    return true;
}

bool fields_next(const char **next, char separator, TableField *field) {
    const char *text = skip_blanks(*next, separator);
    if (ends_line(text))
        return false;
    *next = text;
    if (take_plain_number(next, separator, field))
        return true;
    *field = (TableField){.kind = FIELD_EMPTY};
    const char *last = NULL, *c = text; /* `last` is the end of the last character that counts */
    for (bool quoted = false; *c != '\n' && (quoted || !ends_field(c, separator));) {
        size_t blank = blank_length(c, separator);
        quoted ^= *c == '"';
        if (!blank && *c != '"') {
            field->text = last ? field->text : c;
            last = c + 1;
        }
        c += blank ? blank : 1;
    }
    *next = c + (*c == separator || *c == ';' || *c == ',');
    if (last) {
        field->length = (int)fmin((double)(last - field->text), 2 * LONGEST_NUMBER);
        classify(field, separator);
    }
    return true;
}
