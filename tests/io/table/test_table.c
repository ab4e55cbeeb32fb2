#include "core/base/random.h"
#include "io/table/table.h"
#include "tests/support/support.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define COORDINATE "%%MatrixMarket matrix coordinate "

static void count_warning(const char *message, void *count) {
    (void)message;
    ++*(int *)count;
}

static sdp_code read_text(const char *text, Table *table, int *warnings, sdp_error *error) {
    Source *source = NULL;
    ReadOptions options = {.warn = count_warning, .context = warnings};
    *table = (Table){0};
    sdp_code code = source_open_memory("t", text, strlen(text), &source, error);
    if (code == SDP_OK)
        code = table_read(source, &options, 1000, table, error);
    source_close(source);
    return code;
}

/* All of these are [1.5, -2; 0, 400]. */
static const struct {
    const char *text;
    int warnings;
} SAVED[] = {
    {"1.5,-2\n0,400", 0},
    {"\xef\xbb\xbf"
     "a,b\r\n1.5, -2\r\n0, 4e2\r\n\r\n",
     0},
    {"Run 7 of 2024\n\n\"x, cm\",\"y\"\n\"1.5\",\"-2\"\n,\n0,400,\n", 0},
    {"sep=;\nx;y\n1,5;-2\n0;4,0E+02\n;\n", 0},
    {"x\ty\n1,5\t−2\n0\t400\n", 0},
    {"\"1,5\",-2\n0,400\n", 0},
    {"# saved by a script\n  1.5   -2  # first\n\t0\t\t400\n", 0},
    {"% MATLAB\n[1.5 -2;\n 0 4.0D+02];\n", 0},
    {"[[1.5 -2. ]\n [0. 400.]]\n", 0},
    {",,\n,1.5,-2\n,0,400\n", 0},
    {",0,1\n0,1.5,-2\n1,0,400\n", 1},
    {"\"\",\"V1\",\"V2\"\n\"1\",1.5,-2\n\"2\",0,400\n", 1},
    {"name,x,y\nfirst,1.5,-2\nsecond,0,400\n", 1},
    {COORDINATE "real general\n% a comment\n2 2 3\n1 1 1.5\n2 2 400\n1 2 -2\n", 0},
    {"%%MatrixMarket matrix array real general\n2 2\n1.5\n0\n-2\n400\n", 0},
};

/* Also checks that no entry lies outside the table. */
static double entry_of(const Table *table, int row, int column) {
    double sum = 0;
    for (size_t k = 0; k < table->count; k++) {
        TableEntry entry = table->entries[k];
        ck_assert(entry.row >= 0 && entry.row < table->rows);
        ck_assert(entry.column >= 0 && entry.column < table->columns);
        sum += entry.row == row && entry.column == column ? entry.value : 0;
    }
    return sum;
}

static void assert_table(const char *text, int expected_warnings, const double expected[4]) {
    Table table;
    sdp_error error;
    int warnings = 0;
    ck_assert_msg(read_text(text, &table, &warnings, &error) == SDP_OK, "%s in\n%s", error.message,
                  text);
    ck_assert_msg(table.rows == 2 && table.columns == 2 && warnings == expected_warnings, "%s",
                  text);
    for (int k = 0; k < 4; k++)
        ck_assert_msg(entry_of(&table, k / 2, k % 2) == expected[k], "%s", text);
    memory_free(table.entries);
}

START_TEST(tables_are_read_as_they_are_saved) {
    for (size_t k = 0; k < COUNT_OF(SAVED); k++)
        assert_table(SAVED[k].text, SAVED[k].warnings, (double[]){1.5, -2, 0, 400});
    assert_table(COORDINATE "pattern symmetric\n2 2 1\n2 1\n", 0, (double[]){0, 1, 1, 0});
    assert_table("%%MatrixMarket matrix array integer symmetric\n2 2\n1\n2\n3\n", 0,
                 (double[]){1, 2, 2, 3});
    assert_table("%%MatrixMarket matrix array real skew-symmetric\n2 2\n5\n", 0,
                 (double[]){0, -5, 5, 0});
}
END_TEST

START_TEST(runs_of_zeros_keep_their_length) {
    static const char *const texts[] = {
        "1,0,0,0,0,0,0,0,0,0,0,0,0.5,0,0\n0,0,0,0,0,0,0,0,0,0,0,0,0,0,07\n",
        "1;0,0;0,0;0,0;0,0;0,0;0,0;0,0;0,0;0,0;0,0;0,0;0,5;0,0;0,0\n0;0;0;0;0;0;0;0;0;0;0;0;0;0;7;"
        "\n",
        "1 0e0 0e0 0e0 0e0 0e0 0e0  0e0  0e0  0e0 0e0 0e0 .5 0 0 \n0 0 0 0 0 0 0 0 0 0 0 0 0 0 7 # "
        "0\n",
    };
    Table table;
    sdp_error error;
    int warnings = 0;
    for (size_t k = 0; k < COUNT_OF(texts); k++) {
        ck_assert_int_eq(read_text(texts[k], &table, &warnings, &error), SDP_OK);
        ck_assert(table.rows == 2 && table.columns == 15 && table.count == 3);
        ck_assert(entry_of(&table, 0, 12) == 0.5 && entry_of(&table, 1, 14) == 7);
        memory_free(table.entries);
    }
    char many[4000] = "1,";
    for (size_t k = 2; k + 2 < sizeof many; k++)
        many[k] = k % 2 ? ',' : '0';
    ck_assert_int_eq(read_text(many, &table, &warnings, &error), SDP_ERROR_DATA);
    ck_assert_msg(strstr(error.message, "more than the 1000 entries"), "%s", error.message);
    memory_free(table.entries);
}
END_TEST

START_TEST(repeated_entries_are_summed_or_replaced) {
    static const char TEXT[] = COORDINATE "real symmetric\n2 2 4\n2 1 3\n1 1 5\n1 2 4\n1 1 0\n";
    Source *source = NULL;
    Table table;
    ReadOptions options = {.duplicates = _i ? DUPLICATES_LAST : DUPLICATES_SUM};
    ck_assert_int_eq(source_open_memory("t", TEXT, strlen(TEXT), &source, NULL), SDP_OK);
    ck_assert_int_eq(table_read(source, &options, 4, &table, NULL), SDP_OK);
    ck_assert(entry_of(&table, 0, 1) == (_i ? 4 : 7) && entry_of(&table, 1, 0) == (_i ? 4 : 7));
    ck_assert(entry_of(&table, 0, 0) == (_i ? 0 : 5));
    memory_free(table.entries);
    source_close(source);
}
END_TEST

START_TEST(faults_give_their_line) {
    static const char *const faults[][2] = {
        {"a,b\n", "t: the file has no row of numbers"},
        {"1,2\n3\n", "t:2: this row has 1 number, but that on line 1 has 2"},
        {"1,2,3\n4,,6\n", "t:2: column 2 is empty"},
        {",2,3\n4,5,6\n", "t:1: column 1 is empty"},
        {"NaN,2\n3,4\n", "t:1: 'NaN', in column 1"},
        {"1,2\n#DIV/0!,4\n", "t:2: '#DIV/0!', in column 1"},
        {"a,b\nabout 1,2\n3,4\n", "t:2: 'about 1', in column 1"},
        {"l.5,2.5\n3,4\n", "t:1: 'l.5', in column 1"},
        {"1,x\n3,4\n", "t:1: 'x', in column 2"},
        {"1,2\n3,4%\n", "t:2: '4%', in column 2"},
        {"1,2\n3,1e999\n", "t:2: '1e999'"},
        {"1,2\nTotal,4\n", "t:2: 'Total'"},
        {"1;1.234,5\n", "t:1: '1.234,5'"},
        {"1,5;2\n1.234;4\n", "t:2: line 2 has a decimal point and line 1 a comma"},
        {"1,234\t2\n3\t4\n", "t:1: a comma in a number here may be"},
        {COORDINATE "complex general\n", "t:1: expected a matrix that is"},
        {COORDINATE "real general\n2 2 2\n1 1 1\n", "t:3: the file ends after 1 of its 2"},
        {COORDINATE "real general\n2 2 1\n3 1 1\n", "t:3: the row must be from 1 to 2"},
        {COORDINATE "real symmetric\n2 2 2\n1 2 1\n2 1 1\n", "t:4: entry (2, 1) is given twice"},
        {COORDINATE "real general\n99999 99999 0\n", "t:2: with its zeros the matrix has"},
    };
    for (size_t k = 0; k < COUNT_OF(faults); k++) {
        Table table;
        sdp_error error;
        int warnings = 0;
        ck_assert_msg(read_text(faults[k][0], &table, &warnings, &error) == SDP_ERROR_DATA, "%s",
                      faults[k][0]);
        ck_assert_msg(strncmp(error.message, faults[k][1], strlen(faults[k][1])) == 0, "%s",
                      error.message);
        memory_free(table.entries);
    }
}
END_TEST

START_TEST(mutations_are_read_or_refused) {
    static const char PIECES[] = ",;\t \n\"#%[]-.e019x\xc2\xe2";
    Random random = {0};
    for (int round = 0; round < 20000; round++) {
        char text[256];
        int length = snprintf(text, sizeof text, "%s", SAVED[round % COUNT_OF(SAVED)].text),
            warnings = 0;
        for (int k = 0; k <= round % 4; k++)
            text[random_below(&random, length)] = PIECES[random_below(&random, sizeof PIECES - 1)];
        Table table;
        sdp_error error;
        sdp_code code = read_text(text, &table, &warnings, &error);
        ck_assert_msg(
            code == SDP_ERROR_DATA ||
                (code == SDP_OK && isfinite(entry_of(&table, table.rows - 1, table.columns - 1))),
            "%s", text);
        memory_free(table.entries);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, tables_are_read_as_they_are_saved);
    tcase_add_test(tests, runs_of_zeros_keep_their_length);
    tcase_add_loop_test(tests, repeated_entries_are_summed_or_replaced, 0, 2);
    tcase_add_test(tests, faults_give_their_line);
    tcase_add_test(tests, mutations_are_read_or_refused);
}
