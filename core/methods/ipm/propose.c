/* Which iterates are kept, and which are put before the verifier. */
#include "core/methods/ipm/path.h"

#include <math.h>

/* A path is given up after this many proposals that rounding spoils, unless one cuts the best
 * verified error to the share below. */
enum { MAX_REJECTIONS = 3 };
static const double VERIFIED_PROGRESS = 0.9;
/* A rejection lowers the target to no less than this share of the estimated error. */
static const double TARGET_CUT = 0.1;
/* An iterate with a larger error is not worth saving. */
static const double WORTH_SAVING = 0.1;
/* A ray is proposed when, on the equilibrated data, it excludes solutions up to the inverse of
 * this size. */
static const double RAY_RESIDUAL = 1e-8;

static sdp_code propose_as(Path *path, PointKind kind) {
    /* Where tau is 1 the iterate is a point already. */
    const PathIterate *now = &path->now;
    Point view = {.kind = kind,
                  .x = now->x,
                  .X = kind == POINT_SOLUTION ? now->matrix[PRIMAL] : NULL,
                  .Y = now->matrix[DUAL],
                  .diverging = path_diverges(path)};
    if (kind != POINT_SOLUTION || now->tau == 1)
        return run_propose(path->run, &view);
    return run_propose_new(path->run, path_point_before(path, (double[SIDES]){0}));
}

/* Proposes Y or x as a certificate if that seems worth the verifier's time. It always is when the
 * path has come to its end, or goes on in double-double, far from any solution and with
 * objectives that contradict weak duality. */
static sdp_code propose_rays(Path *path, bool stalled) {
    const Problem *problem = path->problem;
    const Scaling *scales = path->scaling;
    const PathMeasures *is = &path->measures;
    double tau = path->now.tau, squares = 0;
    for (int i = 0; i < problem->m; i++)
        squares += pow((problem->c[i] - path->dual_residual[i] / tau) * scales->constraint[i], 2);
    bool lost = (stalled || path->settings.extended) && is->error > NO_SOLUTION_ERROR &&
                is->dual_objective > is->primal_objective;
    double residual = lost ? 0 : sqrt(squares) / scales->constant;
    sdp_code code = SDP_OK;
    if (residual < RAY_RESIDUAL * is->dual_objective)
        code = propose_as(path, POINT_PRIMAL_INFEASIBLE);
    /* A*(x) = X + tau F_0 + R, and X is definite. */
    residual = lost ? 0 : (1 + is->primal_error) / (scales->constant * scales->cost);
    if (code == SDP_OK && !path->run->solved && residual < RAY_RESIDUAL * -is->primal_objective)
        code = propose_as(path, POINT_DUAL_INFEASIBLE);
    return code;
}

/* Rounding to doubles and undoing presolve both add to the errors. If the verifier keeps finding
 * far more than the estimate, they are what is left, and going on will not help. */
static sdp_code propose_solution(Path *path, PathOutcome *outcome) {
    Run *run = path->run;
    sdp_code code = propose_as(path, POINT_SOLUTION);
    double estimate = path->measures.error, verified = run->latest_error;
    if (estimate <= path->target)
        path->target = estimate * fmax(TARGET_CUT, run->options.tolerance / verified / 2);
    if (verified < VERIFIED_PROGRESS * path->best_verified)
        path->rejections = 0;
    else if (verified > 2 * estimate)
        path->rejections++;
    path->best_verified = fmin(path->best_verified, verified);
    if (path->rejections >= MAX_REJECTIONS)
        *outcome = PATH_STALLED;
    return code;
}

sdp_code path_propose(Path *path, PathOutcome *outcome) {
    if (path->settings.exact)
        return SDP_OK;
    /* In double-double the estimate does not see the rounding, and verifying costs little unless
     * presolve has made the blocks far smaller. */
    double error = path->measures.error;
    const Problem *given = path->run->problem;
    bool watched =
        path->settings.extended &&
        (problem_is_small(given) || given->matrix_size <= 2 * path->problem->matrix_size);
    bool near = error <= path->target || (watched && error <= NO_SOLUTION_ERROR);
    sdp_code code = near ? propose_solution(path, outcome) : SDP_OK;
    return code != SDP_OK || path->run->solved ? code
                                               : propose_rays(path, *outcome == PATH_STALLED);
}

sdp_code path_keep_best(Path *path, const PathMeasures *before, const Step *step) {
    path->best_error = fmin(path->best_error, before->error);
    if (path->measures.error <= path->best_error || path->settings.exact) {
        sdp_point_free(path->best);
        path->best = NULL;
    } else if (!path->best && path->best_error < WORTH_SAVING) {
        path->best = path_point_before(path, step->length);
        return path->best ? SDP_OK : SDP_ERROR_MEMORY;
    }
    return SDP_OK;
}
