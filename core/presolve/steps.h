/* The steps of presolve. Each pushes at most one reduction of run_current_problem(run). */
#ifndef CORE_PRESOLVE_STEPS_H
#define CORE_PRESOLVE_STEPS_H

#include "core/presolve/presolve.h"
#include "core/problem/flat.h"

#include <float.h>
#include <math.h>

typedef sdp_code (*PresolveStep)(Run *run);

sdp_code split_blocks(Run *run);
sdp_code recognise_norms(Run *run);
sdp_code merge_opposite_rows(Run *run);
/* Whether the dual form would have fewer constraints if every variable had a pivot, and all scalar
 * rows came in pairs. This takes no look at the entries. */
bool dual_form_may_shrink(const Problem *problem);
sdp_code dualise(Run *run, FormRule prefers_dual, bool only_standard);
sdp_code reduce_by_symmetry(Run *run, const SymmetryRule *rule);
/* Only the equalities that tie two variables. */
sdp_code eliminate_doubletons(Run *run);
sdp_code eliminate_equalities(Run *run);
sdp_code join_split_variables(Run *run);
sdp_code drop_dependent_constraints(Run *run);
/* The same, and lists an x with A*(x) = 0 for each constraint dropped. */
sdp_code drop_and_list_dependent(Run *run, Arena *arena, SparseRows *null_vectors);

/* Rounding errors add up to at most this many times one of them, also where the data were printed
 * to a fixed number of decimals. */
enum { ROUNDING_MARGIN = 10 };

/* Whether a combination of constraints that leaves this share of its terms is zero to the digits of
 * the data. If only the tolerance would let it pass, the run remembers that. */
static inline bool explained_by_rounding(Run *run, double share) {
    if (share <= ROUNDING_MARGIN * run_rounding(run).matrices)
        return true;
    run->nearly_dependent |= share <= run->options.tolerance;
    return false;
}

/* A contradiction in the data below this share of the scale of the DIMACS errors is accepted as an
 * error of the solution, even if it is all that its terms hold. */
static inline double negligible_error(const Run *run) {
    return 0.01 * fmin(run->options.tolerance, 1e-8);
}

/* Whether two numbers differ by no more than a few roundings. */
static inline bool same_number(double a, double b) {
    return fabs(a - b) <= 8 * DBL_EPSILON * fmin(fabs(a), fabs(b));
}

#endif
