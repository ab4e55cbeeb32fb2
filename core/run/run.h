/* One solve in progress. A method logs through events.h, keeps to budget.h, works on the problem
 * that reduction.h leaves, and offers its points through propose.h. */
#ifndef CORE_RUN_RUN_H
#define CORE_RUN_RUN_H

#include "core/base/deadline.h"
#include "core/base/limits.h"
#include "core/linalg/blas_buffers.h"
#include "core/linalg/pool.h"
#include "core/problem/digits.h"
#include "core/run/budget.h"
#include "core/run/events.h"
#include "core/run/incumbent.h"
#include "core/run/options.h"
#include "core/run/propose.h"
#include "core/run/reduction.h"
#include "core/verify/units.h"

#define UNKNOWN_KKT_ERROR "the KKT error is unknown: there was no time left to measure it"

/* The objective's drift is taken over this many iterations. */
enum { RECENT_ITERATIONS = 4 };

typedef struct Run {
    Options options; /* with the threads and the memory limit filled in */
    MemoryAccount *account;
    BlasBuffers blas_buffers;
    Pool *pool;
    sdp_error *error; /* never NULL; a bare SDP_ERROR_MEMORY need not fill it in */
    sdp_error spare_error;
    const char *method, *phase;
    double start_time, event_seconds; /* the second is that of the latest event */
    Deadline deadline;
    Limits outer_limits; /* the thread's own, which run_end puts back */
    int iterations;
    double work, work_budget; /* flops: spent by all attempts, and allowed once one is repeated */
    bool dual_left_out;       /* of `best`, for want of time to write it */
    bool stopped;             /* by a limit or by the callback: wind up and return */
    sdp_status stop_status;   /* which, if so */
    char message[256];        /* what is known of why the tolerance was missed */
    Progress recent[RECENT_ITERATIONS]; /* by the count of iterations, modulo their number */

    const Problem *problem; /* as read; NULL in a nonlinear solve */
    Units units;            /* of `problem`; found when first needed */
    /* `problem`, or its copy in other units: methods and reductions take their scales from it. */
    const Problem *base;
    Reduction *reductions; /* those in force, latest first */
    DataRounding rounding; /* see run_rounding */
    bool rounding_known;
    bool nearly_dependent; /* presolve kept constraints that are dependent within the tolerance */
    bool made_consistent;  /* it took a contradiction in the data for rounding */
    bool left_faces;       /* it showed that Y has no interior, and could not mend that */

    Incumbent best;
    double latest_error; /* the joint error of the latest proposal, best or not */
    bool many_digits;    /* `best` is graded on the exact data: a ray too must meet the tolerance */
    bool solved;         /* `best` is conclusive */
} Run;

/* Works on run_current_problem(run), which is `problem`, from the dense point `start` if that is
 * not NULL. Proposes points until run_finished(run) or until it can do no better, always
 * proposes its best before returning, and pops whatever it pushed. */
typedef sdp_code (*MethodFunction)(Run *run, const Problem *problem, const Point *start);

/* `options`, `problem` and `error` may be NULL. Call run_end whatever this returns; the run must
 * not move until then. */
sdp_code run_begin(Run *run, const Problem *problem, const Options *options, sdp_error *error);
/* Stops the threads, frees what is left, and returns `code`, with its message filled in. */
sdp_code run_end(Run *run, sdp_code code);
double run_seconds(const Run *run);

/* Whether a method should return now: the problem is solved, or the run was stopped. */
static inline bool run_finished(const Run *run) {
    return run->solved || run->stopped;
}

/* Finds run->units, unless that has been done. False if out of memory. */
bool run_find_units(Run *run);
/* How the data as read were rounded. It is found when first asked for. */
DataRounding run_rounding(Run *run);
/* A contradiction that is a smaller share of its terms than this may be due to that rounding, or
 * leave a point within the tolerance. */
double run_clear_gain(Run *run);
/* The status of a run that ended with this error and neither a solution nor a certificate. */
sdp_status run_unsolved_status(const Run *run, double error);

#endif
