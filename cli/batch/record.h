/* One line of a journal. */
#ifndef CLI_BATCH_RECORD_H
#define CLI_BATCH_RECORD_H

#include "cli/batch/items.h"

typedef struct {
    char *line; /* decoded in place, and holding the strings below */
    size_t number;
    const char *real_path;
    const char *solution; /* its name in the output directory, or "" */
    uint64_t stamp, settings_hash, limits_hash;
    Outcome outcome;
} Record;

/* The line with its end, for the caller to free; NULL if out of memory. */
char *record_format(const Record *record);
/* Fills in the record from its line. False if that is torn or damaged. */
bool record_parse(Record *record);

#endif
