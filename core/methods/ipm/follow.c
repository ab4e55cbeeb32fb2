/* The interior-point loop. */
#include "core/methods/ipm/path.h"

#include <float.h>
#include <math.h>

/* A step that rounding spoils is found again with this much more regularisation, so many times at
 * most, while that at least halves its residual. */
static const double RETRY_GROWTH = 100;
enum { MAX_RETRIES = 3 };
/* After more steps of refinement than this, single precision would fail in the next iteration. */
enum { MOST_SINGLE_STEPS = 4 };

static void report(const Path *path, const Step *step) {
    const PathMeasures *is = &path->measures;
    Progress progress = {run_user_objective(path->run, is->primal_objective),
                         run_user_objective(path->run, is->dual_objective), is->primal_error,
                         is->dual_error, is->gap};
    run_iteration(path->run, progress, "steps %.2f %.2f  sigma %.0e", step->length[PRIMAL],
                  step->length[DUAL], step->sigma);
}

/* Whether to leave the step to a higher precision. */
static bool needs_more_precision(const Path *path, const Step *step) {
    return path->settings.stop_if_imprecise && path->algebra->planes < MAX_PLANES &&
           (!path->settings.extended || path->settings.exact) &&
           path_step_is_imprecise(path, &path->measures, step);
}

/* The scaling, the Schur matrix and its factor; the affine step, the combined step, and iterative
 * refinement. */
static FactorOutcome find_step(Path *path, Step *step) {
    FactorOutcome factored = newton_prepare(path);
    if (factored != FACTOR_OK || !run_continue(path->run))
        return factored;
    path_probe_interior(path);
    *step = step_predict(path);
    step_correct(path, step);
    step_refine(path, step);
    return FACTOR_OK;
}

/* The Schur matrix only grows worse, so single precision is left for good once refinement takes
 * more than it saves, or fails. */
static FactorOutcome find_cheap_step(Path *path, Step *step) {
    FactorOutcome factored = find_step(path, step);
    SchurSystem *system = path->system;
    if (!system->single || factored != FACTOR_OK || run_finished(path->run))
        return factored;
    bool spoilt = path_step_is_imprecise(path, &path->measures, step);
    system->single =
        !spoilt && path->refinement_steps <= fmin(path->single_steps / 2, MOST_SINGLE_STEPS);
    return spoilt ? find_step(path, step) : factored;
}

/* A factor that replaces pivots rather than fail shows its want of regularisation only here. */
static FactorOutcome find_precise_step(Path *path, Step *step) {
    FactorOutcome factored = find_cheap_step(path, step);
    bool may_retry = path->system->products && !path->settings.extended;
    for (int retry = 0;
         may_retry && retry < MAX_RETRIES && factored == FACTOR_OK && !run_finished(path->run) &&
         path_step_is_imprecise(path, &path->measures, step);
         retry++) {
        double regularization = path->regularization, residual = step->residual;
        path->regularization = RETRY_GROWTH * fmax(regularization, DBL_EPSILON);
        factored = find_step(path, step);
        if (factored == FACTOR_NOT_DEFINITE || step->residual > residual) {
            path->regularization = REGULARIZATION_DECAY * regularization;
            return find_step(path, step);
        }
        may_retry = step->residual < residual / 2;
    }
    return factored;
}

static bool is_at_goal(const Path *path, double goal) {
    return goal > 0 &&
           (path->measures.error <= goal || (path->settings.exact && path_ray_error(path) <= goal));
}

sdp_code path_follow(Path *path, double goal, PathOutcome *outcome) {
    sdp_code code = SDP_OK;
    *outcome = PATH_ADVANCING;
    if (path->settings.exact) {
        path->target = goal;
        path_measure(path);
    }
    while (code == SDP_OK && *outcome == PATH_ADVANCING && !run_finished(path->run) &&
           !is_at_goal(path, goal)) {
        Step step = {.residual = NAN};
        FactorOutcome factored = find_precise_step(path, &step);
        if (factored == FACTOR_NO_MEMORY)
            return SDP_ERROR_MEMORY;
        if (path->run->stopped)
            break;
        *outcome = PATH_STALLED;
        if (factored != FACTOR_OK || needs_more_precision(path, &step) || !step_take(path, &step))
            break;

        /* The residuals, and termination. */
        PathMeasures before = path->measures;
        path_measure(path);
        report(path, &step);
        code = path_keep_best(path, &before, &step);
        *outcome = path_judge_progress(path, &before, &step);
        if (code == SDP_OK)
            code = path_propose(path, outcome);
    }
    return code;
}
