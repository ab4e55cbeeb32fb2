/* The starting point.
 *
 * The Newton steps and Cholesky's rounding errors are unchanged when constraints, rows and columns
 * are scaled. So the data is left as it is, and the scaling decides only where to start and how to
 * measure a ray. */
#include "core/linalg/dense.h"
#include "core/methods/ipm/path.h"
#include "core/problem/operator.h"
#include "core/problem/ruiz.h"

#include <math.h>

/* Row factors need only be right to within a small multiple. */
static const RuizRule RULE = {RUIZ_MAX_NORM, .sweeps = 2};
/* The cold X and Y are these multiples of the sizes that the data suggests: a start that is too
 * small costs far more iterations than one that is too large. */
static const double X_MARGIN = 100, Y_MARGIN = 10;
/* The cold start's share in a warm one lies between these. */
static const double LEAST_COLD_SHARE = 1e-6, MOST_COLD_SHARE = 0.5;
/* A least-squares solution is shifted by the first times its distance from the cone, and by the
 * second in equilibrated units. */
static const double LEAST_SQUARES_SHIFT = 1.5, LEAST_SQUARES_MARGIN = 1e-2;

Scaling path_scaling(const Problem *problem, Arena *arena) {
    Scaling scaling = ruiz_scaling(problem, RULE, arena);
    if (!arena->failed)
        ruiz_scale_objectives(problem, &scaling);
    return scaling;
}

/* Adds `share` of the cold start: in the equilibrated problem, multiples of the identity. */
static void add_cold_start(const Path *path, double share) {
    const Problem *problem = path->problem;
    const Scaling *scales = path->scaling;
    double X_size = share * X_MARGIN / scales->constant, Y_size = share * Y_MARGIN / scales->cost;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        for (int i = 0, length = block_identity_length(block); i < length; i++) {
            size_t place = block->offset + block_place(block, i, i);
            double d = scales->row[block->first_row + i];
            path->now.matrix[PRIMAL][place] += block_identity_entry(block) * X_size / (d * d);
            path->now.matrix[DUAL][place] += block_identity_entry(block) * Y_size * (d * d);
        }
}

/* Mehrotra's start, from the cold one: the least-squares solutions, shifted into the cone and then
 * by as much again as balances their products. It is kept only if it is interior. */
static sdp_code start_by_least_squares(Path *path) {
    const Problem *problem = path->problem;
    const Scaling *scales = path->scaling;
    path_measure(path);
    FactorOutcome factored = newton_prepare(path);
    if (factored != FACTOR_OK)
        return factored == FACTOR_NO_MEMORY ? SDP_ERROR_MEMORY : SDP_OK;
    newton_least_squares(path);
    double **S = path->change.matrix, least[SIDES], trace[SIDES];
    Point view = {.x = path->change.x, .X = S[PRIMAL], .Y = S[DUAL]};
    free_clear(path, S[PRIMAL]);
    scaling_convert(scales, INTO_SCALED_UNITS, problem, &view);
    for (int side = 0; side < SIDES; side++) {
        if (!blocks_least_eigenvalue(problem, S[side], &least[side]))
            return SDP_ERROR_MEMORY;
        blocks_add_identity(
            problem, fmax(0, -LEAST_SQUARES_SHIFT * least[side]) + LEAST_SQUARES_MARGIN, S[side]);
        trace[side] = blocks_trace(problem, S[side]);
    }
    double product = vector_dot(problem->matrix_size, S[PRIMAL], S[DUAL]);
    for (int side = 0; side < SIDES; side++)
        blocks_add_identity(problem, product / trace[SIDES - 1 - side] / 2, S[side]);
    scaling_convert(scales, OUT_OF_SCALED_UNITS, problem, &view);
    if (path->algebra->factor(path->algebra, (const double *const *)S, path->factor,
                              path->X_inverse)) {
        PathIterate cold = path->now;
        path->now = (PathIterate){view.x, {view.X, view.Y}, cold.tau, cold.kappa};
        path->change = (PathIterate){cold.x, {cold.matrix[PRIMAL], cold.matrix[DUAL]}, 0, 0};
    }
    path_factor(path);
    return SDP_OK;
}

/* False unless the blend is interior. */
static bool blend_start(Path *path, const Point *start, double share) {
    const Problem *problem = path->problem;
    PathIterate *now = &path->now;
    vector_combine(problem->m, 1 - share, start->x, 0, start->x, now->x);
    vector_combine(problem->matrix_size, 1 - share, start->X, 0, start->X, now->matrix[PRIMAL]);
    vector_combine(problem->matrix_size, 1 - share, start->Y, 0, start->Y, now->matrix[DUAL]);
    add_cold_start(path, share);
    free_clear(path, now->matrix[PRIMAL]);
    return path_factor(path);
}

sdp_code path_start(Path *path, const Point *start) {
    const Problem *problem = path->problem;
    PathIterate *now = &path->now;
    if (start && path->settings.start_is_central && blend_start(path, start, 0))
        return SDP_OK;
    Verdict verdict = {.error = INFINITY};
    if (start && !verify(problem, start, &verdict))
        return SDP_ERROR_MEMORY;
    double share = fmin(fmax(verdict.error, LEAST_COLD_SHARE), MOST_COLD_SHARE);
    while (start && isfinite(verdict.error) && share < 1) {
        if (blend_start(path, start, share))
            return SDP_OK;
        share *= 10;
    }
    vector_fill(problem->m, 0, now->x);
    vector_fill(problem->matrix_size, 0, now->matrix[PRIMAL]);
    vector_fill(problem->matrix_size, 0, now->matrix[DUAL]);
    add_cold_start(path, 1);
    bool by_least_squares =
        path_factor(path) && path->lorentz && !path->settings.self_dual && !path->settings.extended;
    return by_least_squares ? start_by_least_squares(path) : SDP_OK;
}
