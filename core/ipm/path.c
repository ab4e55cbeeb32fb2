/* Mehrotra's predictor-corrector loop. */
#include "core/ipm/path.h"

#include "core/linalg/dense.h"
#include "core/operator.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

enum { MAX_BACKTRACKS = 12, MAX_REFUSALS = 3, EARLY_ITERATIONS = 25 };
static const double SMALL_ERROR = 1e-3;
#define PATIENCE tune("PAT", 8)
/* A step goes between these shares of the way to the boundary, further when steps are long. */
#define LEAST_BOLDNESS tune("G0", 0.9)
#define MOST_BOLDNESS tune("G1", 0.99)
#define PREDICTOR_ACCURACY tune("PA", 0.1)
#define STEP_ACCURACY tune("SA", 0.01)
static const double BACKTRACK = 0.85;
/* An error this far below the target, or this far below the current error, does no harm. */
#define TARGET_SHARE tune("TS", 0.1)
#define ERROR_SHARE tune("ES", 1e-3)
/* A step that would miss the dual equation by this share of the current error is imprecise. */
#define IMPRECISE_SHARE tune("IS", 0.05)
/* An iteration is idle unless it brings the merit below this share of its best. */
static const double PROGRESS = 0.9;
/* A ray is proposed when, on the equilibrated data, it excludes solutions up to the inverse of
 * this size. */
static const double RAY_RESIDUAL = 1e-8;

static void allocate_iterate(const Path *path, Arena *arena, Iterate *iterate) {
    size_t planes = path->algebra->planes;
    iterate->x = ARENA_NEW(arena, double, planes * path->problem->m);
    for (int side = 0; side < SIDES; side++)
        iterate->matrix[side] = ARENA_NEW(arena, double, planes * path->problem->matrix_size);
}

/* Everything whose size depends on the precision. */
static bool allocate_arrays(Path *path) {
    const Problem *problem = path->problem;
    Arena *arena = &path->arrays;
    size_t planes = path->algebra->planes;
    allocate_iterate(path, arena, &path->now);
    allocate_iterate(path, arena, &path->change);
    if (path->settings.correctors > 1)
        allocate_iterate(path, arena, &path->spare_change);
    double **matrices[] = {&path->factor[PRIMAL],
                           &path->factor[DUAL],
                           &path->X_inverse,
                           &path->primal_residual,
                           &path->Q,
                           &path->work};
    for (size_t k = 0; k < COUNT_OF(matrices); k++)
        *matrices[k] = ARENA_NEW(arena, double, planes * problem->matrix_size);
    path->c = ARENA_NEW(arena, double, planes * problem->m);
    path->dual_residual = ARENA_NEW(arena, double, planes * problem->m);
    path->newton = newton_new(path, arena);
    bool nt = path->settings.direction == DIRECTION_NT && planes == 1;
    path->nt = nt ? nt_new(problem, arena) : NULL;
    if (!arena->failed)
        vector_copy(problem->m, problem->c, path->c);
    return !arena->failed;
}

static bool factor_iterate(Path *path) {
    return path->algebra->factor(path->algebra, (const double *const *)path->now.matrix,
                                 path->factor, path->X_inverse);
}

/* Computes the residuals and the measures of the current iterate. */
static void measure(Path *path) {
    Algebra *algebra = path->algebra;
    const Problem *problem = path->problem;
    const Iterate *now = &path->now;
    Measures *is = &path->measures;
    double tau = now->tau, primal_norm = 0;
    algebra->adjoint(algebra, now->x, -tau, path->primal_residual);
    algebra->combine(problem->matrix_size, 1, path->primal_residual, -1, now->matrix[PRIMAL],
                     path->primal_residual);
    algebra->apply(algebra, now->matrix[DUAL], path->dual_residual);
    algebra->combine(problem->m, tau, path->c, -1, path->dual_residual, path->dual_residual);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        primal_norm += vector_norm(block_size(block), path->primal_residual + block->offset);

    is->product = algebra->dot(problem->matrix_size, now->matrix[PRIMAL], now->matrix[DUAL]);
    is->mu = (is->product + tau * now->kappa) / (problem->order + path->settings.self_dual);
    is->primal_objective = algebra->dot(problem->m, path->c, now->x) / tau;
    is->dual_objective = operator_constant_dot(problem, now->matrix[DUAL]) / tau;
    const Run *run = path->run;
    is->gap_scale = (1 + fabs(run_user_objective(run, is->primal_objective)) +
                     fabs(run_user_objective(run, is->dual_objective))) /
                    run_objective_scale(run);
    is->primal_error = primal_norm / (tau * path->constant_scale);
    is->dual_error = vector_norm(problem->m, path->dual_residual) / (tau * path->cost_scale);
    is->gap = fmax(fabs(is->primal_objective - is->dual_objective), is->product / (tau * tau)) /
              is->gap_scale;
    is->error = fmax(is->gap, fmax(is->primal_error, is->dual_error));
    double gap_share =
        fabs(vector_dot(problem->matrix_size, path->primal_residual, now->matrix[DUAL])) /
        (tau * tau * is->gap_scale);
    path->primal_feasible = !path->settings.self_dual &&
                            fmax(is->primal_error, gap_share) < tune("PF", 1e-2) * path->target;
}

sdp_code path_begin(Path *path, const Point *start) {
    const Problem *problem = path->problem;
    Run *run = path->run;
    path->cost_scale = problem_cost_scale(run->problem);
    path->constant_scale = problem_constant_scale(run->problem);
    path->target = run->options.tolerance;
    path->best_merit = path->best_error = path->best_verified = INFINITY;
    path->algebra = path->settings.extended
                        ? algebra_extended(problem, run->pool)
                        : algebra_double(problem, run->pool, path->system, !start);
    if (!path->algebra || !allocate_arrays(path))
        return SDP_ERROR_MEMORY;
    sdp_code code = path_start(path, start);
    path->now.tau = 1;
    if (path->settings.self_dual)
        path->now.kappa =
            vector_dot(problem->matrix_size, path->now.matrix[PRIMAL], path->now.matrix[DUAL]) /
            problem->order;
    measure(path);
    return code;
}

void path_free(Path *path) {
    if (path->algebra)
        path->algebra->destroy(path->algebra);
    sdp_point_free(path->best);
    arena_free(&path->arrays);
    *path = (Path){0};
}

sdp_code path_extend(Path *path) {
    const Problem *problem = path->problem;
    Iterate was = path->now;
    Arena old_arrays = path->arrays;
    path->arrays = (Arena){0};
    path->algebra->destroy(path->algebra);
    path->algebra = algebra_extended(problem, path->run->pool);
    bool ok = path->algebra && allocate_arrays(path);
    if (ok) {
        vector_copy(problem->m, was.x, path->now.x);
        for (int side = 0; side < SIDES; side++)
            vector_copy(problem->matrix_size, was.matrix[side], path->now.matrix[side]);
        /* A matrix that was definite only by rounding is not so here. */
        for (double lift = DBL_EPSILON; !factor_iterate(path) && lift < 1; lift *= 10)
            for (int side = 0; side < SIDES; side++)
                for (int b = 0; b < problem->block_count; b++)
                    for (int i = 0; i < problem->blocks[b].order; i++)
                        path->now.matrix[side][problem->blocks[b].offset +
                                               block_place(&problem->blocks[b], i, i)] *= 1 + lift;
        path->settings.extended = true;
        path->refusals = 0;
        path->regularization = 0;
        path->idle_iterations = 0;
        measure(path);
    }
    arena_free(&old_arrays);
    return ok ? SDP_OK : SDP_ERROR_MEMORY;
}

/* The iterate less the given steps along the latest change, divided by its tau. */
static Point *point_before(const Path *path, const double steps[SIDES], bool with_slack) {
    const Problem *problem = path->problem;
    const Iterate *now = &path->now, *change = &path->change;
    Point *point = with_slack ? point_new(problem) : point_new_slackless(problem);
    if (!point)
        return NULL;
    double scale = 1 / (now->tau - steps[PRIMAL] * change->tau);
    vector_combine(problem->m, scale, now->x, -scale * steps[PRIMAL], change->x, point->x);
    double *matrix[SIDES] = {point->X, point->Y};
    for (int side = with_slack ? PRIMAL : DUAL; side < SIDES; side++)
        vector_combine(problem->matrix_size, scale, now->matrix[side], -scale * steps[side],
                       change->matrix[side], matrix[side]);
    return point;
}

static const double NO_STEPS[SIDES] = {0, 0};

Point *path_best_point(const Path *path) {
    return path->best ? point_copy(path->problem, path->best) : point_before(path, NO_STEPS, true);
}

static sdp_code propose_as(Path *path, PointKind kind) {
    /* Where tau is 1 the iterate is a point already. */
    const Iterate *now = &path->now;
    Point view = {
        kind, now->x, kind == POINT_SOLUTION ? now->matrix[PRIMAL] : NULL, now->matrix[DUAL],
        NULL, {0}};
    if (kind != POINT_SOLUTION || now->tau == 1)
        return run_propose(path->run, &view);
    return run_propose_new(path->run, point_before(path, NO_STEPS, true));
}

/* Proposes Y or x as a certificate if it is nearly one, both as it is and equilibrated. */
static sdp_code propose_rays(Path *path) {
    const Problem *problem = path->problem;
    const Equilibration *scales = path->equilibration;
    const Measures *is = &path->measures;
    double tau = path->now.tau, squares = 0;
    for (int i = 0; i < problem->m; i++)
        squares += pow((problem->c[i] - path->dual_residual[i] / tau) / scales->constraint[i], 2);
    if (sqrt(squares) * scales->constant < RAY_RESIDUAL * is->dual_objective)
        return propose_as(path, POINT_PRIMAL_INFEASIBLE);
    /* A*(x) = X + tau F_0 + R, and X is definite. */
    double violation = scales->constant * (1 + is->primal_error);
    if (violation * scales->cost < RAY_RESIDUAL * -is->primal_objective)
        return propose_as(path, POINT_DUAL_INFEASIBLE);
    return SDP_OK;
}

/* The longest steps to the boundary, up to `limit`; the embedding takes one for both sides. */
static void longest_steps(Path *path, const Iterate *change, double limit, double accuracy,
                          double steps[SIDES]) {
    const Iterate *now = &path->now;
    if (path->settings.self_dual)
        limit = step_to_boundary(fmin(change->tau / now->tau, change->kappa / now->kappa), limit);
    StepQuery query = {{path->factor[PRIMAL], path->factor[DUAL]},
                       {now->matrix[PRIMAL], now->matrix[DUAL]},
                       {change->matrix[PRIMAL], change->matrix[DUAL]},
                       limit,
                       accuracy};
    path->algebra->steps(path->algebra, &query, steps);
    if (path->settings.self_dual || tune("EQ", 0))
        steps[PRIMAL] = steps[DUAL] = fmin(steps[PRIMAL], steps[DUAL]);
}

/* mu after these steps, as a share of mu now. */
static double gap_ratio(const Path *path, const Iterate *change, const double steps[SIDES]) {
    const Iterate *now = &path->now;
    double (*dot)(size_t, const double *, const double *) = path->algebra->dot;
    size_t size = path->problem->matrix_size;
    double p = steps[PRIMAL], d = steps[DUAL], product = path->measures.product;
    double after = product + p * dot(size, change->matrix[PRIMAL], now->matrix[DUAL]) +
                   d * dot(size, now->matrix[PRIMAL], change->matrix[DUAL]) +
                   p * d * dot(size, change->matrix[PRIMAL], change->matrix[DUAL]) +
                   (now->tau + p * change->tau) * (now->kappa + p * change->kappa);
    return fmax(0, after / (product + now->tau * now->kappa));
}

typedef struct {
    double length[SIDES];
    double sigma;
    double miss; /* of the dual equation, as a DIMACS error */
} Step;

static double shorter(const double steps[SIDES]) {
    return fmin(steps[PRIMAL], steps[DUAL]);
}

static Step correct(Path *path, Aim aim, double boldness, Iterate *change) {
    newton_solve(path, aim, change);
    double wanted = fmax(TARGET_SHARE * path->target, ERROR_SHARE * fmin(1, path->measures.error));
    Step step = {.sigma = aim.centre / path->measures.mu,
                 .miss = newton_refine(path, wanted, change)};
    longest_steps(path, change, 1 / boldness, STEP_ACCURACY, step.length);
    for (int side = 0; side < SIDES; side++)
        step.length[side] = fmin(1, boldness * step.length[side]);
    return step;
}

static double merit(const Step *step) {
    double p = step->length[PRIMAL], d = step->length[DUAL];
    return 1 - (tune("MW", 0.5) * fmin(p, d) + (1 - tune("MW", 0.5)) * (p + d) / 2) *
                   (1 - tune("MS", 1) * step->sigma);
}

/* The affine direction shows how far mu can fall, and what second-order term to expect. Further
 * correctors take the last one as their guess, and are kept while they lengthen the step. */
static Step choose_step(Path *path) {
    double reach[SIDES];
    newton_solve(path, (Aim){0, 1, NULL}, &path->change);
    longest_steps(path, &path->change, 1, PREDICTOR_ACCURACY, reach);
    double exponent = fmax(path->last_step > tune("LT", 0.95) ? tune("EL", 2) : 1, tune("E1", 3) * shorter(reach) * shorter(reach));
    double sigma = fmin(1, pow(gap_ratio(path, &path->change, reach), exponent));
    /* A gap far below the target only costs precision. */
    double floor_mu = tune("FL", 0.3) * path->target * path->measures.gap_scale *
                      pow(path->now.tau, 2) / path->problem->order;
    sigma = fmax(sigma, fmin(tune("FM", 0.5), floor_mu / path->measures.mu));
    double boldness = LEAST_BOLDNESS + (MOST_BOLDNESS - LEAST_BOLDNESS) * shorter(reach);
    Aim aim = {sigma * path->measures.mu,
               path->settings.self_dual || tune("ETA", 0) ? 1 - sigma : 1, &path->change};
    Step step = correct(path, aim, boldness, &path->change);
    for (int k = 1; k < path->settings.correctors; k++) {
        double shortest = shorter(step.length);
        if (shortest < tune("CT", 0.9))
            sigma = fmax(sigma, tune("CS", 0.5) * (1 - shortest) * (1 - shortest));
        else
            sigma = fmax(sigma * tune("CD", 0.3), fmin(sigma, floor_mu / path->measures.mu));
        aim.centre = sigma * path->measures.mu;
        aim.reduction = path->settings.self_dual ? 1 - sigma : 1;
        Step other = correct(path, aim, boldness, &path->spare_change);
        if (!(merit(&other) < merit(&step)))
            break;
        Iterate better = path->spare_change;
        path->spare_change = path->change;
        path->change = better;
        step = other;
    }
    return step;
}

static void move(Path *path, double share, const double steps[SIDES]) {
    Iterate *now = &path->now;
    const Iterate *change = &path->change;
    path->algebra->combine(path->problem->m, 1, now->x, share * steps[PRIMAL], change->x, now->x);
    for (int side = 0; side < SIDES; side++)
        path->algebra->combine(path->problem->matrix_size, 1, now->matrix[side],
                               share * steps[side], change->matrix[side], now->matrix[side]);
    now->tau += share * steps[PRIMAL] * change->tau;
    now->kappa += share * steps[PRIMAL] * change->kappa;
}

/* Lanczos only estimates the boundary, so the factorisations have the last word. */
static bool take_step(Path *path, double steps[SIDES]) {
    move(path, 1, steps);
    for (int attempt = 0; !factor_iterate(path); attempt++) {
        double kept = attempt < MAX_BACKTRACKS ? pow(BACKTRACK, attempt + 1) : 0;
        move(path, kept - 1, steps);
        steps[PRIMAL] *= kept;
        steps[DUAL] *= kept;
        if (kept == 0)
            return false;
    }
    return true;
}

/* Saves the previous iterate when it turns out to have been the best so far, and counts the
 * iterations that bring neither a solution nor a certificate nearer. */
static sdp_code track_progress(Path *path, const Measures *before, const double steps[SIDES]) {
    const Measures *is = &path->measures;
    path->best_error = fmin(path->best_error, before->error);
    if (is->error <= path->best_error) {
        sdp_point_free(path->best);
        path->best = NULL;
    } else if (!path->best && path->best_error < 0.1) {
        path->best = point_before(path, steps, true);
        if (!path->best)
            return SDP_ERROR_MEMORY;
    }
    bool diverging = is->dual_objective > fmax(0, 1.5 * before->dual_objective) ||
                     is->primal_objective < fmin(0, 1.5 * before->primal_objective);
    bool early = path->best_error > 1e-3 && (is->mu < PROGRESS * before->mu || diverging ||
                                             is->primal_error < PROGRESS * before->primal_error ||
                                             is->dual_error < PROGRESS * before->dual_error);
    if (is->error < PROGRESS * path->best_merit) {
        path->best_merit = is->error;
        path->idle_iterations = 0;
    } else if (!early) {
        path->idle_iterations++;
    }
    return SDP_OK;
}

static sdp_code iterate(Path *path, bool stop_if_imprecise, PathOutcome *outcome) {
    FactorOutcome factored = newton_prepare(path);
    if (factored == FACTOR_NO_MEMORY)
        return SDP_ERROR_MEMORY;
    Step step = factored == FACTOR_OK ? choose_step(path) : (Step){.miss = NAN};
    Measures before = path->measures;
    bool imprecise =
        !(step.miss <=
          fmax(path->target / 2,
               IMPRECISE_SHARE * fmin(before.error, fmax(before.dual_error, tune("IC", 1e-2)))));
    if (imprecise && stop_if_imprecise) {
        *outcome = PATH_IMPRECISE;
        return SDP_OK;
    }
    if (!isfinite(step.miss) || !(shorter(step.length) > 0) || !take_step(path, step.length)) {
        *outcome = PATH_STALLED;
        return SDP_OK;
    }
    measure(path);
    path->iterations++;
    path->dual_was_feasible |= step.length[DUAL] == 1 && !path->settings.self_dual;
    path->last_step = shorter(step.length);
    const Measures *is = &path->measures;
    Progress progress = {run_user_objective(path->run, is->primal_objective),
                         run_user_objective(path->run, is->dual_objective), is->primal_error,
                         is->dual_error, is->gap};
    run_iteration(path->run, progress,
                  "steps %.2f %.2f  sigma %.0e miss %.0e reg %.0e xy %.0e x %.0e",
                  step.length[PRIMAL], step.length[DUAL], step.sigma, step.miss,
                  path->regularization, is->product / is->gap_scale / pow(path->now.tau, 2),
                  vector_max_abs(path->problem->m, path->now.x) / path->now.tau);
    sdp_code code = track_progress(path, &before, step.length);
    path->idle_iterations += imprecise && path->idle_iterations > 0;
    if (path->idle_iterations >= PATIENCE || path->iterations > 200 || !isfinite(is->error))
        *outcome = PATH_STALLED;
    return code;
}

double path_growth(const Path *path, int side) {
    double size = blocks_trace(path->problem, path->now.matrix[side]) / path->now.tau;
    return path->earlier_size[side] > 0 ? size / path->earlier_size[side] : 1;
}

/* Rounding to doubles and undoing presolve both add to the errors. If the verifier keeps finding
 * far more than the estimate, they are what is left, and going on will not help. */
static sdp_code propose_solution(Path *path, PathOutcome *outcome) {
    Run *run = path->run;
    sdp_code code = propose_as(path, POINT_SOLUTION);
    double estimate = path->measures.error, verified = run->latest_error;
    if (estimate <= path->target)
        path->target = estimate * fmax(TARGET_SHARE, run->options.tolerance / verified / 2);
    if (verified < PROGRESS * path->best_verified)
        path->refusals = 0;
    else if (verified > 2 * estimate)
        path->refusals++;
    path->best_verified = fmin(path->best_verified, verified);
    if (path->refusals >= MAX_REFUSALS)
        *outcome = PATH_STALLED;
    return code;
}

sdp_code path_follow(Path *path, double goal, bool stop_if_imprecise, PathOutcome *outcome) {
    sdp_code code = SDP_OK;
    *outcome = PATH_GOAL_MET;
    while (code == SDP_OK && *outcome == PATH_GOAL_MET && !run_finished(path->run) &&
           !(path->measures.error <= goal)) {
        code = iterate(path, stop_if_imprecise, outcome);
        if (code != SDP_OK || *outcome == PATH_IMPRECISE)
            break;
        double error = path->measures.error;
        if (path->earlier_size[DUAL] == 0 &&
            (error <= SMALL_ERROR || path->iterations >= EARLY_ITERATIONS))
            for (int side = 0; side < SIDES; side++)
                path->earlier_size[side] =
                    blocks_trace(path->problem, path->now.matrix[side]) / path->now.tau;
        /* In double-double the estimate does not see the rounding, and verifying costs little. */
        if (error <= path->target || (path->settings.extended && error <= SMALL_ERROR))
            code = propose_solution(path, outcome);
        else
            code = propose_rays(path);
    }
    return code;
}
