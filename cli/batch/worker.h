/* A child process that solves one file of a batch, and sends its report back through a pipe. */
#ifndef CLI_BATCH_WORKER_H
#define CLI_BATCH_WORKER_H

#include "cli/batch/items.h"

#include <sys/types.h>

typedef enum { KILLED_NOT, KILLED_FOR_TIME, KILLED_FOR_MEMORY } Killing;

typedef struct {
    const Item *item; /* NULL while the worker is idle */
    pid_t process;
    int pipe; /* becomes readable when the process has finished or died */
    double start_time, time_limit, memory_limit;
    Killing killing;
} Worker;

/* `command` is the job for the child, which takes its problem and its output from the item. */
sdp_code worker_start(Worker *worker, const Command *command, const Item *item, sdp_error *error);
/* Kills a process that is far past a limit, which it should have kept by itself. */
void worker_enforce_limits(Worker *worker);
/* Waits for the process to end, and leaves the worker idle. */
Outcome worker_collect(Worker *worker);

#endif
