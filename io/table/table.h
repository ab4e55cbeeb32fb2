/* Matrices of data in text files: CSV, columns between blanks, and Matrix Market. */
#ifndef IO_TABLE_TABLE_H
#define IO_TABLE_TABLE_H

#include "core/base/base.h"
#include "io/bytes/source.h"
#include "io/text/read_options.h"

typedef struct {
    int row, column; /* from 0 */
    double value;
} TableEntry;

/* Zeros may be left out, and entries at one place add up. */
typedef struct {
    int rows, columns;
    TableEntry *entries; /* release them with memory_free, even after an error */
    size_t count, capacity;
} Table;

/* False if out of memory. */
static inline bool table_add(Table *table, int row, int column, double value) {
    if (table->count == table->capacity) {
        TableEntry *entries =
            array_reserve(table->entries, &table->capacity, table->count + 1, sizeof *entries);
        if (!entries)
            return false;
        table->entries = entries;
    }
    table->entries[table->count++] = (TableEntry){row, column, value};
    return true;
}

/* The content decides the format. More than `entry_limit` entries, zeros included, are an error. */
sdp_code table_read(Source *source, const ReadOptions *options, double entry_limit, Table *table,
                    sdp_error *error);

/* The same for one format. */
bool matrix_market_recognize(Source *source);
sdp_code matrix_market_read(Source *source, const ReadOptions *options, double entry_limit,
                            Table *table, sdp_error *error);

#endif
