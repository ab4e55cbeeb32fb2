/* The steps of presolve. Each pushes at most one reduction of run_current_problem(run). */
#ifndef CORE_PRESOLVE_STEPS_H
#define CORE_PRESOLVE_STEPS_H

#include "core/run.h"

#include <float.h>
#include <math.h>

sdp_code split_blocks(Run *run);
sdp_code eliminate_equalities(Run *run);
sdp_code join_split_variables(Run *run);
sdp_code drop_dependent_constraints(Run *run);

/* A contradiction in the data below this relative size is accepted as an error of the solution;
 * above it, it is a proof of infeasibility. */
static inline double negligible_error(const Run *run) {
    return 0.01 * fmin(run->options.tolerance, 1e-8);
}

/* Whether two numbers differ by no more than a few roundings. */
static inline bool same_number(double a, double b) {
    return fabs(a - b) <= 8 * DBL_EPSILON * fmin(fabs(a), fabs(b));
}

/* Proposes a point and frees it. NULL stands for one that there was no memory for. */
static inline sdp_code propose_and_free(Run *run, Point *point) {
    sdp_code code = point ? run_propose(run, point) : SDP_ERROR_MEMORY;
    sdp_point_free(point);
    return code;
}

#endif
