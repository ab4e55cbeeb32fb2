#include "core/methods/lowrank/sweep.h"

#include "core/linalg/dense.h"
#include "core/methods/lowrank/parameters.h"

#include <math.h>

/* Young's theory: below the best omega, the rate lambda of over-relaxation and the rate mu of
 * Jacobi's iteration obey (lambda + omega - 1)^2 = lambda omega^2 mu^2, and the best omega is
 * 2 / (1 + sqrt(1 - mu^2)). Above it the rate is omega - 1 and says nothing, so omega only rises,
 * and by bounded amounts. */
static void adapt_damping(Relaxation *relaxation) {
    int length = relaxation->count - relaxation->window_start;
    if (length * relaxation->damping < RATE_WINDOW)
        return;
    double omega = 2 - relaxation->damping;
    double rate = pow(relaxation->step / relaxation->window_step, 1.0 / length);
    if (relaxation->window_start > 0 && rate > pow(omega - 1, SLOW_EXPONENT)) {
        double mu = rate < 1 ? (rate + omega - 1) / (omega * sqrt(rate)) : 1;
        double best = 2 - 2 / (1 + sqrt(fmax(1 - mu * mu, 0)));
        relaxation->damping =
            fmin(relaxation->damping, fmax(best, DAMPING_SCHEDULE / relaxation->count));
    }
    relaxation->window_start = relaxation->count;
    relaxation->window_step = relaxation->step;
}

static double sweep_once(Factored *iterate, double damping) {
    const Nlp *nlp = iterate->nlp;
    DenseState *dense = &iterate->dense;
    SorSweep sweep = {
        .pattern = &nlp->pattern,
        .values = nlp->cost,
        .batch_count = nlp->batch_count,
        .batch_start = nlp->batch_start,
        .relaxation = 2 - damping,
        .vector = nlp->dense.vector,
        .curvature = dense->curvature,
        .sum = dense->sum,
        .sum_gradient = dense->sum_gradient,
    };
    double moved = row_kernels()->sweep(&sweep, iterate->width, iterate->R);
    iterate->flops += iterate->width * (2.0 * (double)nlp_slots(nlp) + 10.0 * nlp->n);
    if (nlp->dense.vector) {
        factored_dense_term(iterate);
        vector_copy((size_t)iterate->width, dense->sum_gradient, dense->estimate);
        factored_dense_term(iterate);
    }
    return sqrt(moved);
}

/* The multiplier of R'v converges only if the penalty outweighs -v'Sv, and drives the rows round
 * in circles if the penalty is weak; but a strong one damps the sweeps. The diagonal of S is not
 * known yet, and would only help. */
static double first_dense_penalty(const Nlp *nlp) {
    const double *v = nlp->dense.vector;
    double curvature = 0;
    for (int i = 0; i < nlp->n; i++)
        for (int k = nlp->pattern.start[i] + 1; k < nlp->pattern.start[i + 1]; k++)
            curvature += v[i] * nlp->cost[k] * v[nlp->pattern.rows[k]];
    return -PENALTY_MARGIN * curvature;
}

void relaxation_advance(Relaxation *relaxation, Factored *iterate, double reduction) {
    if (relaxation->count == 0)
        relaxation->damping = FIRST_DAMPING;
    if (iterate->nlp->dense.vector) {
        double *penalty = &iterate->dense.penalty;
        if (relaxation->count == 0)
            *penalty = fmax(*penalty, first_dense_penalty(iterate->nlp));
        if (relaxation->cycling)
            *penalty *= 2;
        factored_dense_term(iterate);
    }
    double first_step = relaxation->step;
    for (int left = max_int(SHORTEST_ROUND, relaxation->count / 2); left > 0; left--) {
        relaxation->step = sweep_once(iterate, relaxation->damping);
        relaxation->count++;
        adapt_damping(relaxation);
        if (!(relaxation->step > reduction * first_step) ||
            deadline_passed_before((double)factored_size(iterate) * SWEEPS_BETWEEN_POLLS) ||
            (relaxation->count % SWEEPS_BETWEEN_POLLS == 0 && !factored_may_continue(iterate)))
            break;
    }
    relaxation->cycling = first_step > 0 && relaxation->step > CYCLING_SHARE * first_step;
    factored_retract(iterate);
    factored_evaluate(iterate);
}
