/* Prints the rows of a batch as a table, CSV or JSON lines, and sums them up. */
#ifndef CLI_BATCH_ROWS_H
#define CLI_BATCH_ROWS_H

#include "cli/batch/items.h"
#include "cli/batch/reference.h"

typedef struct {
    const Command *command;
    const Reference *reference;
    int name_width;
    size_t count, resumed, definite, errors;
    size_t charged; /* rows that the mean counts at the time limit */
    size_t by_status[SDP_KKT_POINT + 1], by_match[MATCH_DIFFERS + 1];
    double seconds, log_seconds; /* sums: of the times, and of the logarithms of shifted times */
} Rows;

/* Prints the heading. */
Rows rows_begin(const Command *command, const Items *items, const Reference *reference);
/* Prints and flushes one row. */
void rows_add(Rows *rows, const Item *item, const Outcome *outcome);
void rows_print_summary(const Rows *rows, size_t file_count);

#endif
