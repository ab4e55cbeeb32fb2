/* The steps of presolve. Each pushes at most one reduction of run_current_problem(run). */
#ifndef CORE_PRESOLVE_STEPS_H
#define CORE_PRESOLVE_STEPS_H

#include "core/presolve/rows.h"
#include "core/run.h"

#include <float.h>
#include <math.h>

sdp_code split_blocks(Run *run);
sdp_code eliminate_equalities(Run *run);
sdp_code join_split_variables(Run *run);
sdp_code drop_dependent_constraints(Run *run);
/* The same, and lists an x with A*(x) = 0 for each constraint dropped. */
sdp_code drop_and_list_dependent(Run *run, Arena *arena, Rows *null_vectors);

/* A contradiction in the data below this relative size is accepted as an error of the solution;
 * above it, it is a proof of infeasibility. */
static inline double negligible_error(const Run *run) {
    return 0.01 * fmin(run->options.tolerance, 1e-8);
}

/* Whether two numbers differ by no more than a few roundings. */
static inline bool same_number(double a, double b) {
    return fabs(a - b) <= 8 * DBL_EPSILON * fmin(fabs(a), fabs(b));
}

#endif
