/* Checks of a reduction and of its ways back and forth. */
#ifndef TESTS_SUPPORT_REDUCTIONS_H
#define TESTS_SUPPORT_REDUCTIONS_H

#include "core/run/run.h"

typedef sdp_code (*Reduce)(Run *run);

/* run_begin on one thread. */
sdp_code begin_run(Run *run, const Problem *problem);

/* Takes the point forward and proposes it, as it is and then with Y in factors. */
sdp_code round_trip(Run *run, const Point *point, double *worst_error);

/* Requires that the problem is solved without presolve. */
double optimum_as_given(const Problem *problem);

/* Of the reduced problem, and the optimum. */
typedef struct {
    int m, order, largest_order;
    double objective;
} Outcome;

/* Reduces, solves, and requires an answer of this kind that also survives a round trip and a lack
 * of memory. Frees the problem. */
Outcome check_reduction(Problem *problem, Reduce reduce, PointKind kind);
/* Requires that nothing is reduced. Frees the problem. */
void check_untouched(Problem *problem, Reduce reduce);

#endif
