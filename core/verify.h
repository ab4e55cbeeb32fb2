/* The verifier: the only judge of a point. */
#ifndef CORE_VERIFY_H
#define CORE_VERIFY_H

#include "core/point.h"

enum { DIMACS_COUNT = 6 };

typedef struct {
    PointKind kind;
    double primal_objective, dual_objective;
    double dimacs[DIMACS_COUNT];
    double certificate_residual;
    double error; /* the worst DIMACS error or the certificate's residual; never NaN */
    /* The second error of a factored Y is a bound. An eigensolver, given its entries, might find
     * up to this much instead; 0 for a dense Y. */
    double eigensolver_noise;
} Verdict;

/* Measures the point as what its kind claims it to be. Sums are wider than doubles. A factored
 * Y with an implicit X needs no dense matrix. False if out of memory. */
bool verify(const Problem *problem, const Point *point, Verdict *verdict);

#endif
