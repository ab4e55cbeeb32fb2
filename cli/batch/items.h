/* The files of a batch. */
#ifndef CLI_BATCH_ITEMS_H
#define CLI_BATCH_ITEMS_H

#include "cli/report/report.h"

typedef struct {
    char *path;      /* as the user would write it */
    char *real_path; /* absolute, with links to directories followed: the file's identity */
    char *stem;      /* the base name without its ending */
    uint64_t stamp;  /* a hash of the sizes and times of change of the file and its data */
    char *solution;  /* the path to write; NULL without --output-dir */
    char *exact;     /* the same for --exact */
} Item;

/* Start from {0}. */
typedef struct {
    Item *items;
    size_t count, capacity;
} Items;

/* How an item ended. */
typedef struct {
    Report report;
    double peak_bytes;
    bool lasting; /* another try would end the same way, so the row is worth keeping */
    bool resumed; /* it comes from an earlier run */
} Outcome;

/* Takes the named files, and the problems in and below the named directories, each once. */
sdp_code items_collect(const Command *command, Items *items, sdp_error *error);
void items_free(Items *items);

#endif
