/* The entries of a sparse file as they were written, with their lines, so that repeats can be
 * found and named. Start from {0}. */
#ifndef IO_ENTRY_LIST_H
#define IO_ENTRY_LIST_H

#include "io/scanner.h"
#include "io/sdpa.h"

/* Entries on consecutive lines, in one block of one matrix. */
typedef struct {
    int matrix, block;
    long line; /* of the first */
    size_t first, count;
} Passage;

typedef struct {
    Entry *entries; /* counted from 1, and in either triangle */
    size_t count, capacity;
    Passage *passages;
    size_t passage_count, passage_capacity;
} EntryList;

/* False if out of memory. */
bool entry_list_add(EntryList *list, const EntryLine *entry, long line);
/* Leaves one value in each place and zero in its repeats, or reports the first repeat in `file`. */
sdp_code entry_list_resolve(EntryList *list, Duplicates duplicates, const char *file,
                            sdp_error *error);
void entry_list_build(const EntryList *list, Builder *builder);
void entry_list_free(EntryList *list);

#endif
