/* The Newton step. With residuals R (primal) and r (dual), reduction eta, theta = dtau / tau and
 * E = centre X^-1 - Y - (second-order term), the change is
 *
 *     dx = d + theta x,   dX = B + theta X,   dY = E - theta Y - sym(V B U),
 *     B = A*(d) + (eta + theta) R,            M d = A(E) - eta (g + r) - theta (A(Y) + tau c + g),
 *
 * where g = A(V R U), and (U, V) is (X^-1, Y) for HKM and (W, W) for NT. Moving along the iterate
 * itself keeps F_0, and the cancellation that it would bring, out of every equation. A
 * second-order cone is always scaled by NT, and a free block has E = 0 and weights for a scaling.
 */
#include "core/linalg/dense.h"
#include "core/linalg/krylov.h"
#include "core/methods/ipm/path.h"

#include <float.h>
#include <math.h>

enum { MAX_REFINEMENTS = 3, MAX_CG_STEPS = 12, CG_PATIENCE = 3 };
/* After a failure the regularisation grows by the first; past the second the matrix is given up. */
static const double REGULARIZATION_GROWTH = 30;
static const double MAX_REGULARIZATION = 1e-2;

/* Vectors of length m. */
typedef struct NewtonSystem {
    double *g, h;       /* h = R . (V R U) */
    double *tau_column; /* M^-1 (A(Y) + tau c + g) */
    double *gap_row;    /* g - r */
    double pivot;       /* the coefficient of theta in the gap equation */
    double *wanted_traces;
    double *residual, *correction, *best_correction, *search, *image, *preconditioned;
} NewtonSystem;

NewtonSystem *newton_new(const Path *path, Arena *arena) {
    NewtonSystem *newton = ARENA_NEW(arena, NewtonSystem, 1);
    if (!newton)
        return NULL;
    double **vectors[] = {&newton->g,
                          &newton->tau_column,
                          &newton->gap_row,
                          &newton->residual,
                          &newton->wanted_traces,
                          &newton->correction,
                          &newton->search,
                          &newton->best_correction,
                          &newton->image,
                          &newton->preconditioned};
    for (size_t k = 0; k < COUNT_OF(vectors); k++)
        *vectors[k] = ARENA_NEW(arena, double, (size_t)path->algebra->planes * path->problem->m);
    return newton;
}

static void copy(const Path *path, size_t n, const double *from, double *to) {
    vector_copy(path->algebra->planes * n, from, to);
}

/* work = sym(V B U) */
static void apply_scaling(Path *path, const double *B, Extent extent) {
    Algebra *algebra = path->algebra;
    algebra->times_slack(algebra, path->V, B, 0, path->Q);
    algebra->symmetric_product(algebra, path->Q, path->U, extent, path->work);
}

static FactorOutcome factor_schur(Path *path) {
    Algebra *algebra = path->algebra;
    double least = pow(DBL_EPSILON, algebra->planes);
    path->regularization /= REGULARIZATION_DECAY;
    for (;;) {
        FactorOutcome outcome =
            algebra->schur_factor(algebra, path->U, path->V, path->regularization);
        if (outcome == FACTOR_NOT_DEFINITE && path->system->single) {
            path->system->single = false;
            continue;
        }
        if (outcome != FACTOR_NOT_DEFINITE || path->regularization > MAX_REGULARIZATION ||
            deadline_aborted())
            return outcome;
        path->regularization = REGULARIZATION_GROWTH * fmax(path->regularization, least);
    }
}

FactorOutcome newton_prepare(Path *path) {
    Algebra *algebra = path->algebra;
    NewtonSystem *newton = path->newton;
    const PathIterate *now = &path->now;
    size_t m = path->problem->m, size = path->problem->matrix_size;
    path->U = path->nt ? nt_scale(path) : path->X_inverse;
    path->V = path->hkm ? now->matrix[DUAL] : path->U;
    FactorOutcome outcome = path->U ? factor_schur(path) : FACTOR_NOT_DEFINITE;
    if (outcome != FACTOR_OK)
        return outcome;

    vector_fill(algebra->planes * m, 0, newton->g);
    newton->h = 0;
    if (!path->primal_feasible) {
        apply_scaling(path, path->primal_residual, ON_PATTERN);
        algebra->apply(algebra, path->work, newton->g);
        newton->h = algebra->dot(size, path->primal_residual, path->work);
    }
    if (path->settings.self_dual) {
        algebra->combine(m, 1, newton->g, -1, path->dual_residual, newton->gap_row);
        algebra->combine(m, 2 * now->tau, path->c, 1, newton->gap_row, newton->tau_column);
        algebra->schur_solve(algebra, newton->tau_column);
        newton->pivot = path->measures.product + now->tau * now->kappa + newton->h +
                        2 * algebra->dot(size, path->primal_residual, now->matrix[DUAL]) -
                        algebra->dot(m, newton->gap_row, newton->tau_column);
    }
    return FACTOR_OK;
}

void newton_least_squares(Path *path) {
    Algebra *algebra = path->algebra;
    size_t m = path->problem->m, size = path->problem->matrix_size;
    double *x = path->change.x, *X = path->change.matrix[PRIMAL];
    copy(path, m, path->c, x);
    algebra->schur_solve(algebra, x);
    algebra->adjoint(algebra, x, 0, X);
    apply_scaling(path, X, EVERY_ENTRY);
    copy(path, size, path->work, path->change.matrix[DUAL]);
    vector_fill(algebra->planes * m, 0, x);
    algebra->adjoint(algebra, x, 1, X);
    apply_scaling(path, X, ON_PATTERN);
    algebra->apply(algebra, path->work, x);
    algebra->schur_solve(algebra, x);
    algebra->adjoint(algebra, x, -1, X);
}

double newton_repair(Path *path) {
    Algebra *algebra = path->algebra;
    size_t m = path->problem->m;
    double *x = path->change.x, *X = path->change.matrix[PRIMAL];
    copy(path, m, path->dual_residual, x);
    algebra->schur_solve(algebra, x);
    algebra->adjoint(algebra, x, 0, X);
    apply_scaling(path, X, EVERY_ENTRY);
    copy(path, path->problem->matrix_size, path->work, path->change.matrix[DUAL]);
    double *left = path->newton->residual;
    algebra->apply(algebra, path->work, left);
    algebra->combine(m, 1, left, -1, path->dual_residual, left);
    return vector_norm(m, left) / vector_norm(m, path->dual_residual);
}

/* Puts E into dY, but for HKM's second-order term sym(dY dX X^-1), whose dY dX stays in Q so that
 * it can share its last product with sym(V B U). Returns E, good on the pattern. */
static const double *form_target(Path *path, RightSide rhs, double *dY) {
    Algebra *algebra = path->algebra;
    size_t size = path->problem->matrix_size;
    const double *Y = path->now.matrix[DUAL];
    bool hkm_term = rhs.predictor && path->hkm, nt_term = rhs.predictor && path->nt;
    if (hkm_term)
        algebra->times_slack(algebra, rhs.predictor->matrix[DUAL], rhs.predictor->matrix[PRIMAL], 0,
                             path->Q);
    /* dY may be the predictor's, which the second-order term has yet to read. */
    algebra->combine(size, rhs.centre, path->X_inverse, -1, Y, nt_term ? path->work : dY);
    if (nt_term) {
        nt_subtract_second_order(path->nt, rhs.predictor, path->work);
        copy(path, size, path->work, dY);
    }
    free_clear(path, dY);
    if (!hkm_term)
        return dY;
    if (nt_term)
        path_clear_blocks(path, nt_is_required, path->Q);
    algebra->symmetric_product(algebra, path->Q, path->U, ON_PATTERN, path->work);
    algebra->combine(size, 1, dY, -1, path->work, path->work);
    return path->work;
}

/* Solves the gap equation for theta, given the d of theta = 0, and sets dtau and dkappa. */
static double homogeneous_share(const Path *path, RightSide rhs, const double *E,
                                PathIterate *change) {
    const Algebra *algebra = path->algebra;
    const NewtonSystem *newton = path->newton;
    const PathIterate *now = &path->now;
    size_t size = path->problem->matrix_size;
    double pair = now->tau * now->kappa;
    double pair_change =
        rhs.centre - pair - (rhs.predictor ? rhs.predictor->tau * rhs.predictor->kappa : 0);
    double theta =
        (rhs.reduction * (path->measures.product + pair - newton->h) + pair_change +
         algebra->dot(size, now->matrix[PRIMAL], E) + algebra->dot(size, path->primal_residual, E) -
         algebra->dot(path->problem->m, newton->gap_row, change->x)) /
        newton->pivot;
    change->tau = theta * now->tau;
    change->kappa = (pair_change - theta * pair) / now->tau;
    return theta;
}

void newton_solve(Path *path, RightSide rhs, PathIterate *change) {
    Algebra *algebra = path->algebra;
    NewtonSystem *newton = path->newton;
    const PathIterate *now = &path->now;
    size_t m = path->problem->m, size = path->problem->matrix_size;
    double *dx = change->x, *dX = change->matrix[PRIMAL], *dY = change->matrix[DUAL];

    const double *E = form_target(path, rhs, dY);
    algebra->apply(algebra, E, dx);
    algebra->combine(m, 1, dx, -rhs.reduction, newton->g, dx);
    algebra->combine(m, 1, dx, -rhs.reduction, path->dual_residual, dx);
    algebra->schur_solve(algebra, dx);
    double theta = path->settings.self_dual ? homogeneous_share(path, rhs, E, change) : 0;
    if (theta != 0)
        algebra->combine(m, 1, dx, -theta, newton->tau_column, dx);

    algebra->adjoint(algebra, dx, 0, dX);
    if (!path->primal_feasible)
        algebra->combine(size, 1, dX, rhs.reduction + theta, path->primal_residual, dX);
    algebra->times_slack(algebra, path->V, dX, rhs.predictor && path->hkm ? 1 : 0, path->Q);
    algebra->symmetric_product(algebra, path->Q, path->U, EVERY_ENTRY, path->work);
    algebra->combine(size, 1, dY, -1, path->work, dY);
    if (theta != 0) {
        algebra->combine(m, 1, dx, theta, now->x, dx);
        algebra->combine(size, 1, dX, theta, now->matrix[PRIMAL], dX);
        algebra->combine(size, 1, dY, -theta, now->matrix[DUAL], dY);
    }
}

/* The change of Y that would remove a residual, relative to Y: sqrt(r' M^-1 r / mu). Where Y has no
 * interior this can be large though the residual is tiny, and the path is then lost. */
static double relative_repair(const Path *path, const double *residual) {
    Algebra *algebra = path->algebra;
    double *solved = path->newton->preconditioned;
    copy(path, path->problem->m, residual, solved);
    algebra->schur_solve(algebra, solved);
    return sqrt(fabs(algebra->dot(path->problem->m, residual, solved)) / path->measures.mu);
}

/* What a residual of the dual equation adds to the DIMACS errors: to its own, and to the gap. A
 * path that has far to go also counts the share of its progress that is at risk. */
static double residual_error(const Path *path, const double *residual) {
    int m = path->problem->m;
    double tau = path->now.tau;
    double error =
        fmax(vector_norm(m, residual) / (tau * path->cost_scale),
             fabs(vector_dot(m, residual, path->now.x)) / (tau * tau * path->measures.gap_scale));
    return path->settings.exact ? fmax(error, fmin(path->measures.error, NO_SOLUTION_ERROR) *
                                                  relative_repair(path, residual))
                                : error;
}

static double measure_residual(Path *path, const double *dY) {
    NewtonSystem *newton = path->newton;
    path->algebra->apply(path->algebra, dY, newton->residual);
    path->algebra->combine(path->problem->m, 1, newton->residual, -1, newton->wanted_traces,
                           newton->residual);
    return residual_error(path, newton->residual);
}

/* Solves M best_correction = residual by conjugate gradients on the true operator, with the factor
 * as the preconditioner; this makes up for regularisation and for the factor's rounding. Returns
 * the error that is expected to remain. */
static double find_correction(Path *path, double wanted, double error) {
    Algebra *algebra = path->algebra;
    NewtonSystem *n = path->newton;
    size_t m = path->problem->m;
    vector_fill(algebra->planes * m, 0, n->correction);
    vector_fill(algebra->planes * m, 0, n->search);
    ConjugateGradients cg = {m,           algebra->dot,      algebra->combine, n->correction,
                             n->residual, n->preconditioned, n->search,        n->image,
                             INFINITY};
    for (int step = 0, idle = 0; step < MAX_CG_STEPS && idle < CG_PATIENCE && error > wanted;
         step++, idle++) {
        path->refinement_steps++;
        copy(path, m, n->residual, n->preconditioned);
        algebra->schur_solve(algebra, n->preconditioned);
        cg_new_direction(&cg);
        algebra->adjoint(algebra, n->search, 0, path->work);
        apply_scaling(path, path->work, ON_PATTERN);
        algebra->apply(algebra, path->work, n->image);
        double length = cg.rz / cg_curvature(&cg);
        if (!(length > 0 && isfinite(length)))
            break;
        cg_advance(&cg, length);
        double reached = residual_error(path, n->residual);
        if (reached < error) {
            idle = reached < error / 2 ? -1 : idle;
            error = reached;
            copy(path, m, n->correction, n->best_correction);
        }
    }
    return error;
}

/* The correction is added to dY, not worked into it, so its rounding errors are as small as it. */
static void add_correction(Path *path, double sign, PathIterate *change) {
    Algebra *algebra = path->algebra;
    size_t size = path->problem->matrix_size;
    const double *correction = path->newton->best_correction;
    algebra->combine(path->problem->m, 1, change->x, sign, correction, change->x);
    algebra->adjoint(algebra, correction, 0, path->work);
    algebra->combine(size, 1, change->matrix[PRIMAL], sign, path->work, change->matrix[PRIMAL]);
    apply_scaling(path, path->work, EVERY_ENTRY);
    algebra->combine(size, 1, change->matrix[DUAL], -sign, path->work, change->matrix[DUAL]);
}

bool newton_refine(Path *path, double reduction, double wanted, double *residual) {
    PathIterate *change = &path->change;
    path->algebra->combine(path->problem->m, reduction, path->dual_residual, change->tau, path->c,
                           path->newton->wanted_traces);
    path->refinement_steps = 0;
    double unrefined = measure_residual(path, change->matrix[DUAL]), error = unrefined;
    for (int round = 0; round < MAX_REFINEMENTS && error > wanted; round++) {
        if (!(find_correction(path, wanted, error) < error / 2))
            break;
        add_correction(path, 1, change);
        double refined = measure_residual(path, change->matrix[DUAL]);
        if (!(refined < error)) {
            add_correction(path, -1, change);
            break;
        }
        error = refined;
    }
    *residual = error;
    return error < unrefined;
}
