/* The finished rows of a batch, on disk for --resume.
 *
 * The file is only ever appended to, one write a row, and every line carries a checksum, so a
 * process that is killed at any moment loses no finished row. docs/batch.md gives the format. */
#ifndef CLI_BATCH_JOURNAL_H
#define CLI_BATCH_JOURNAL_H

#include "cli/batch/record.h"

/* Start from {0}. */
typedef struct {
    const Command *command;
    char *path;
    FILE *file;      /* NULL if no journal is kept */
    Record *records; /* sorted by path, with only the latest of each */
    size_t count, capacity;
} Journal;

/* Opens the journal of the output directory, which this creates, or else the batch's own in the
 * user's state directory. A batch that neither resumes nor writes solutions can do without. */
sdp_code journal_open(Journal *journal, const Command *command, sdp_error *error);
void journal_close(Journal *journal);

/* NULL if the journal had no row of this file when it was opened. */
const Record *journal_find(const Journal *journal, const Item *item);
/* Whether the journal has an outcome that this run would only repeat; if so, sets *outcome. */
bool journal_recall(const Journal *journal, const Item *item, Outcome *outcome);
/* Warns, and keeps no more, if the row cannot be written. */
void journal_add(Journal *journal, const Item *item, const Outcome *outcome);

#endif
