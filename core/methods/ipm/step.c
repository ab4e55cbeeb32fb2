/* The predictor, the correctors and the move. */
#include "core/linalg/dense.h"
#include "core/methods/ipm/path.h"
#include "core/methods/shared/mehrotra.h"

#include <math.h>

/* A step goes between these fractions of the way to the boundary, further when steps are long. */
static const double LEAST_FRACTION = 0.9, MOST_FRACTION = 0.99;
/* The relative accuracy of the distance to the boundary, for the predictor and for the step. */
static const double PREDICTOR_ACCURACY = 0.1, STEP_ACCURACY = 0.01;
/* A step at least this long shows that the iterate is well centred. */
static const double LONG_STEP = 0.9;
/* After a long step a further corrector takes this share of sigma. */
static const double SIGMA_CUT = 0.3;
/* A gap far below the target only costs precision, so sigma is raised to reach the first share
 * of it, but not above the second. */
static const double GAP_TARGET_SHARE = 0.3, MOST_RAISED_SIGMA = 0.5;
/* From the least-squares start the gap can close before the residuals do, and leave no room to
 * remove them. So sigma is at least the first for each digit by which they lag, once the gap is
 * below the second. */
static const double LAG_SIGMA = 0.1, CLOSING_GAP = 0.5;
/* A residual in the dual equation does no harm this far below the target or the current error. */
static const double TARGET_SHARE = 0.1, ERROR_SHARE = 1e-3;
/* It is always refined to this share of what would make the step imprecise. */
static const double TOLERABLE_SHARE = 0.2;
/* A step that leaves the cone is cut by this factor, then by its square, and so on. */
static const double BACKTRACK = 0.85;
enum { MAX_BACKTRACKS = 12 };

/* The longest steps to the boundary, up to `limit`; the embedding takes one for both sides. */
static void longest_steps(Path *path, const PathIterate *change, double limit, double accuracy,
                          double steps[SIDES]) {
    const PathIterate *now = &path->now;
    if (path->settings.self_dual)
        limit = step_within(fmin(change->tau / now->tau, change->kappa / now->kappa), limit);
    StepQuery query = {{path->factor[PRIMAL], path->factor[DUAL]},
                       {now->matrix[PRIMAL], now->matrix[DUAL]},
                       {change->matrix[PRIMAL], change->matrix[DUAL]},
                       limit,
                       accuracy};
    path->algebra->steps(path->algebra, &query, steps);
    if (path->settings.self_dual)
        steps[PRIMAL] = steps[DUAL] = fmin(steps[PRIMAL], steps[DUAL]);
}

/* X.Y + tau kappa along the change. */
static GapPolynomial gap_along(const Path *path, const PathIterate *change) {
    const PathIterate *now = &path->now;
    GapPolynomial gap = mehrotra_gap(path->algebra->dot, path->problem->matrix_size,
                                     path->measures.product, now->matrix[PRIMAL], now->matrix[DUAL],
                                     change->matrix[PRIMAL], change->matrix[DUAL]);
    return (GapPolynomial){gap.now + now->tau * now->kappa, gap.primal + change->tau * now->kappa,
                           gap.dual + now->tau * change->kappa,
                           gap.both + change->tau * change->kappa};
}

static double shorter(const double steps[SIDES]) {
    return fmin(steps[PRIMAL], steps[DUAL]);
}

static void set_length(Path *path, const PathIterate *change, Step *step) {
    longest_steps(path, change, 1 / step->fraction, STEP_ACCURACY, step->length);
    for (int side = 0; side < SIDES; side++)
        step->length[side] = mehrotra_step(step->fraction, step->length[side]);
}

/* The embedding removes residuals at the pace of the gap. */
static double reduction_at(const Path *path, double sigma) {
    return path->settings.self_dual ? 1 - sigma : 1;
}

static double least_sigma(const Path *path) {
    const PathMeasures *is = &path->measures;
    double target_mu = GAP_TARGET_SHARE * path->target * is->gap_scale * pow(path->now.tau, 2) /
                       max_int(1, path->problem->degree);
    double digits_behind = log10(fmax(is->primal_error, is->dual_error) / is->gap);
    bool closing = path->lorentz && is->gap < CLOSING_GAP;
    return fmin(MOST_RAISED_SIGMA,
                fmax(closing ? LAG_SIGMA * digits_behind : 0, target_mu / is->mu));
}

double step_in_dual(Path *path, double limit) {
    double steps[SIDES];
    longest_steps(path, &path->change, limit, PREDICTOR_ACCURACY, steps);
    return steps[DUAL];
}

Step step_predict(Path *path) {
    double steps[SIDES];
    newton_solve(path, (RightSide){.centre = 0, .reduction = 1}, &path->change);
    longest_steps(path, &path->change, 1, PREDICTOR_ACCURACY, steps);
    /* Mehrotra's cube is right when steps are long, and otherwise too eager for matrices. */
    double exponent = fmax(path->last_step > LONG_STEP ? 2 : 1, 3 * pow(shorter(steps), 2));
    if (path->lorentz)
        exponent = 3;
    return (Step){.sigma = mehrotra_centring(gap_along(path, &path->change), steps[PRIMAL],
                                             steps[DUAL], exponent, least_sigma(path)),
                  .fraction = LEAST_FRACTION + (MOST_FRACTION - LEAST_FRACTION) * shorter(steps)};
}

/* Sets `change` and the step's length, with path->change as the predictor. */
static void correct(Path *path, Step *step, PathIterate *change) {
    if (deadline_aborted()) {
        *step = (Step){.residual = NAN};
        return;
    }
    RightSide rhs = {step->sigma * path->measures.mu, reduction_at(path, step->sigma),
                     &path->change};
    newton_solve(path, rhs, change);
    set_length(path, change, step);
}

/* The share of the gap that a step removes, with the shorter side counted three times. */
static double gain(const Step *step) {
    double total = step->length[PRIMAL] + step->length[DUAL] + 2 * shorter(step->length);
    return total / 4 * (1 - step->sigma);
}

/* Further correctors take the last one as their predictor, and are kept while they gain more. */
void step_correct(Path *path, Step *step) {
    correct(path, step, &path->change);
    for (int k = 1; k < path->correctors; k++) {
        double length = shorter(step->length);
        Step other = *step;
        other.sigma = length < LONG_STEP ? fmax(step->sigma, mehrotra_least_centring(length))
                                         : fmax(least_sigma(path), SIGMA_CUT * step->sigma);
        correct(path, &other, &path->spare_change);
        if (!(gain(&other) > gain(step)))
            break;
        PathIterate better = path->spare_change;
        path->spare_change = path->change;
        path->change = better;
        *step = other;
    }
}

void step_refine(Path *path, Step *step) {
    double wanted = fmax(TARGET_SHARE * path->target, ERROR_SHARE * fmin(1, path->measures.error));
    wanted = fmin(wanted, TOLERABLE_SHARE * path_tolerable_residual(path, &path->measures));
    if (!deadline_aborted() &&
        newton_refine(path, reduction_at(path, step->sigma), wanted, &step->residual))
        set_length(path, &path->change, step);
}

static void move(Path *path, double share, const double steps[SIDES]) {
    PathIterate *now = &path->now;
    const PathIterate *change = &path->change;
    path->algebra->combine(path->problem->m, 1, now->x, share * steps[PRIMAL], change->x, now->x);
    for (int side = 0; side < SIDES; side++)
        path->algebra->combine(path->problem->matrix_size, 1, now->matrix[side],
                               share * steps[side], change->matrix[side], now->matrix[side]);
    double length = share * steps[PRIMAL];
    if (path->algebra->exact)
        multi_add_products(1, 1, 1, multi_constant(&length), multi_constant(&change->tau),
                           multi_array(path->wide_tau, 1, path->algebra->planes));
    now->tau += length * change->tau;
    now->kappa += share * steps[PRIMAL] * change->kappa;
}

/* Lanczos only estimates the boundary, so the factorisations have the last word. */
bool step_take(Path *path, Step *step) {
    double *steps = step->length;
    /* A move by what is not finite could not be taken back. */
    double size =
        vector_max_abs(path->problem->m, path->change.x) + path->change.tau + path->change.kappa;
    if (!isfinite(step->residual + size + steps[PRIMAL] + steps[DUAL]) || !(shorter(steps) > 0) ||
        deadline_aborted())
        return false;
    if (path->has_free)
        free_drop_leak(path);
    multi_copy(1, multi_constant(&path->now.tau), multi_array(path->wide_tau, 1, MAX_PLANES));
    move(path, 1, steps);
    for (int attempt = 0; !path_factor(path); attempt++) {
        double kept =
            attempt < MAX_BACKTRACKS && !deadline_aborted() ? pow(BACKTRACK, attempt + 1) : 0;
        move(path, kept - 1, steps);
        steps[PRIMAL] *= kept;
        steps[DUAL] *= kept;
        if (kept == 0)
            return false;
    }
    path->last_step = shorter(steps);
    return !(path->settings.self_dual && path->algebra->exact) || path_settle_tau(path);
}
