/* The six DIMACS errors, and the residuals of certificates. */
#include "core/verify/verify.h"

#include "core/base/deadline.h"
#include "core/linalg/dense.h"
#include "core/linalg/negativity.h"
#include "core/problem/operator.h"

#include <float.h>
#include <math.h>

/* Sums over the blocks. */
typedef struct {
    Wide *traces;         /* F_0.Y, and then F_i.Y */
    bool *is_met;         /* for each trace: Y is not zero at every entry of the matrix */
    Wide slack_residual;  /* the sum of the blocks' norms of A*(x) - F_0 - X */
    Wide complementarity; /* X.Y */
    double X_negativity, Y_negativity, Y_noise;
    bool X_bounded, Y_bounded; /* the negativity is only an upper bound */
    bool short_of_memory;
    double Y_trace, Y_block_negativity; /* of the block at hand */
    double uncertainty;                 /* each residual, weighted by the other side */
} Tally;

/* A pattern that covers one block's data, with the exact slack and Y on it. */
typedef struct {
    const Block *block;
    SparseMatrix pattern; /* its values are the slack, rounded */
    double *rest;         /* of the slack */
    const double *full_Y; /* the block of a dense Y; or NULL, and the next is on the pattern */
    double *Y;
    const Factor *hint;
} BlockView;

static Wide slack_at(const BlockView *view, int k) {
    return (Wide)view->pattern.values[k] + view->rest[k];
}

/* (row, column) is place k of the pattern. */
static double Y_at(const BlockView *view, int k, int row, int column) {
    return view->full_Y ? view->full_Y[block_place(view->block, row, column)] : view->Y[k];
}

/* What a diagonal entry adds to the size of its block: the trace, where the cone has one. */
static double trace_share(const Block *block, int row, double value) {
    return block_is_free(block)                                  ? fabs(value)
           : block_is_lorentz(block) && row >= block->cone->head ? 0
                                                                 : value;
}

static bool may_be_bound(const Block *block, double negativity) {
    return !block_is_vector(block) && negativity > 0 && deadline_aborted();
}

static bool tally_dual(const BlockView *view, const Point *point, int b, Tally *tally) {
    const Block *block = view->block;
    const SparseMatrix *pattern = &view->pattern;
    double trace = 0;
    for (int j = 0; j < block->order; j++) {
        for (int k = pattern->start[j]; !point->Y && k < pattern->start[j + 1]; k++)
            view->Y[k] = factor_entry(&point->factors[b], pattern->rows[k], j);
        trace += trace_share(block, j, Y_at(view, pattern->start[j], j, j));
    }
    for (int k = CONSTANT_MATRIX; k < block->part_count; k++) {
        const Part *part = block_part(block, k);
        Wide sum = 0;
        bool met = false;
        for (const Entry *e = part->entries, *end = e + part->count; e < end; e++) {
            double Y = point->Y ? view->full_Y[block_place(block, e->column, e->row)]
                                : view->Y[sparse_find(pattern, e->column, e->row)];
            if (Y != 0)
                sum += (Wide)(e->row == e->column ? e->value : 2 * e->value) * Y;
            met |= Y != 0;
        }
        if (met) {
            tally->traces[part->constraint + 1] += sum;
            tally->is_met[part->constraint + 1] = true;
        }
    }
    tally->Y_trace = trace;
    /* R R' is semidefinite but for the rounding of its entries, whose norm this covers. */
    double negativity = !isfinite(trace)         ? INFINITY
                        : block_is_vector(block) ? 0
                                                 : trace * DBL_EPSILON / 2;
    if (!point->Y)
        tally->Y_noise = fmax(tally->Y_noise, negativity * sqrt(block->order));
    const double *Y = point->Y ? view->full_Y : block_is_vector(block) ? view->Y : NULL;
    if (Y && !block->cone->negativity(block->order, Y, &negativity))
        return false;
    tally->Y_negativity = fmax(tally->Y_negativity, negativity);
    tally->Y_bounded |= point->Y && may_be_bound(block, negativity);
    tally->Y_block_negativity = negativity;
    return true;
}

static void tally_slack_negativity(const BlockView *view, double negativity, Tally *tally) {
    double trace = 0;
    for (int j = 0; j < view->pattern.n; j++)
        trace += trace_share(view->block, j, view->pattern.values[view->pattern.start[j]]);
    tally->X_negativity = fmax(tally->X_negativity, negativity);
    tally->X_bounded |= may_be_bound(view->block, negativity);
    tally->uncertainty +=
        negativity * fabs(tally->Y_trace) + tally->Y_block_negativity * fabs(trace);
}

/* X is the slack itself, rounded. */
static bool tally_implicit_slack(const BlockView *view, Tally *tally) {
    const SparseMatrix *X = &view->pattern;
    Wide squares = 0, product = 0;
    for (int j = 0; j < X->n; j++)
        for (int k = X->start[j]; k < X->start[j + 1]; k++) {
            double Y = Y_at(view, k, X->rows[k], j);
            if (Y == 0 && view->rest[k] == 0)
                continue;
            Wide weight = X->rows[k] == j ? 1 : 2, difference = view->rest[k];
            squares += weight * difference * difference;
            if (Y == 0)
                continue;
            product += weight * X->values[k] * Y;
            tally->uncertainty += fabs((double)(weight * difference) * Y);
        }
    tally->slack_residual += sqrtl(squares);
    tally->complementarity += product;
    double negativity = 0;
    bool is_definite = view->hint && exceeds_gram(X, view->hint->rank, view->hint->rows);
    if (!is_definite && !view->block->cone->sparse_negativity(X, &negativity)) {
        /* The factor of X can take far more memory than the whole solve did. */
        tally->X_bounded = tally->short_of_memory = true;
        if (!sparse_negativity_bound(X, &negativity))
            return false;
    }
    tally_slack_negativity(view, negativity, tally);
    return true;
}

static bool tally_given_slack(const BlockView *view, const Point *point, int b, Tally *tally) {
    const Block *block = view->block;
    const SparseMatrix *pattern = &view->pattern;
    const double *X = point->X + block->offset;
    Wide squares = 0, product = 0;
    for (int j = 0; j < block->order; j++)
        for (int i = j, k = pattern->start[j]; i < (block_is_vector(block) ? j + 1 : block->order);
             i++) {
            size_t place = block_place(block, i, j);
            bool in_pattern = k < pattern->start[j + 1] && pattern->rows[k] == i;
            if (!in_pattern && X[place] == 0)
                continue;
            Wide weight = i == j ? 1 : 2;
            Wide difference = (in_pattern ? slack_at(view, k++) : 0) - X[place];
            squares += weight * difference * difference;
            double Y =
                point->Y ? point->Y[block->offset + place] : factor_entry(&point->factors[b], i, j);
            product += weight * X[place] * Y;
            tally->uncertainty += fabs((double)(weight * difference) * Y);
        }
    tally->slack_residual += sqrtl(squares);
    tally->complementarity += product;
    double negativity;
    if (!block->cone->slack_negativity(block->order, X, &negativity))
        return false;
    tally_slack_negativity(view, negativity, tally);
    return true;
}

/* Where half the places are known to be used, by a dense matrix or by as many variables, the true
 * pattern would save less than finding it costs. */
static bool cover_data(const Block *block, Arena *arena, SparseMatrix *pattern) {
    size_t half = block_size(block) / 4;
    bool dense = (size_t)block->part_count >= half;
    for (int k = CONSTANT_MATRIX; k < block->part_count && !dense; k++)
        dense = block_part(block, k)->count >= half;
    if (block_is_vector(block) || !dense)
        return block_pattern(block, arena, pattern);
    *pattern = sparse_triangle(arena, block->order);
    return !arena->failed;
}

static bool tally_block(const Problem *problem, const Point *point, int b, Tally *tally) {
    Arena arena = {0};
    const Block *block = &problem->blocks[b];
    BlockView view = {block, .full_Y = point->Y ? point->Y + block->offset : NULL};
    if (point->slack_hints && point->slack_hints[b].rank > 0)
        view.hint = &point->slack_hints[b];
    if (cover_data(block, &arena, &view.pattern)) {
        int count = view.pattern.start[view.pattern.n];
        view.rest = ARENA_NEW(&arena, double, count);
        view.Y = ARENA_NEW(&arena, double, point->Y ? 0 : count);
    }
    bool ok = view.rest && view.Y;
    if (ok && point->kind != POINT_DUAL_INFEASIBLE)
        ok = tally_dual(&view, point, b, tally);
    if (ok && point->kind != POINT_PRIMAL_INFEASIBLE) {
        block_combine_wide(view.block, point->x, point_constant_weight(point), &view.pattern,
                           view.rest);
        /* A ray is judged by x alone. */
        ok = point->X && point->kind == POINT_SOLUTION ? tally_given_slack(&view, point, b, tally)
                                                       : tally_implicit_slack(&view, tally);
    }
    arena_free(&arena);
    return ok;
}

/* Of r = A(Y) - weight * c. */
typedef struct {
    double norm;
    double weighted; /* the sum of |x_i r_i| */
} TraceResidual;

static TraceResidual trace_residual(const Problem *problem, const double *x, const Tally *tally,
                                    double weight) {
    Wide squares = 0, weighted = 0;
    for (int i = 0; i < problem->m; i++) {
        if (!tally->is_met[i + 1] && problem->c[i] == 0 && isfinite(x[i]))
            continue;
        Wide difference = tally->traces[i + 1] - weight * problem->c[i];
        squares += difference * difference;
        weighted += fabsl(x[i] * difference);
    }
    return (TraceResidual){(double)sqrtl(squares), (double)weighted};
}

static void judge_solution(const Problem *problem, const double *x, const Tally *tally, Wide cost,
                           Verdict *verdict) {
    double cost_scale = problem_cost_scale(problem);
    double constant_scale = problem_constant_scale(problem);
    Wide gap_scale = 1 + fabsl(cost) + fabsl(tally->traces[0]);
    verdict->primal_objective = (double)cost;
    verdict->dual_objective = (double)tally->traces[0];
    TraceResidual residual = trace_residual(problem, x, tally, 1);
    verdict->dimacs[0] = residual.norm / cost_scale;
    verdict->dimacs[1] = tally->Y_negativity / cost_scale;
    verdict->eigensolver_noise = tally->Y_noise / cost_scale;
    verdict->dimacs[2] = (double)(tally->slack_residual / constant_scale);
    verdict->dimacs[3] = tally->X_negativity / constant_scale;
    verdict->dimacs[4] = (double)((cost - tally->traces[0]) / gap_scale);
    verdict->dimacs[5] = (double)(tally->complementarity / gap_scale);
    verdict->only_bounded[1] = tally->Y_bounded;
    verdict->only_bounded[3] = tally->X_bounded;
    verdict->error = vector_max_abs(DIMACS_COUNT, verdict->dimacs);
    verdict->uncertainty =
        (double)fabsl(cost - tally->traces[0]) + tally->uncertainty + residual.weighted;
}

/* The ray's violation when it is scaled to gain one unit of objective. */
static void judge_ray(double violation, Wide gain, Verdict *verdict) {
    bool gains = gain > 0 && isfinite((double)gain);
    verdict->certificate_residual = gains ? (double)(violation / gain) : INFINITY;
}

double verify_factor_bytes(const Problem *problem) {
    double bytes = 0;
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        if (block_is_vector(block) ||
            (double)block_size(block) * sizeof(double) <= memory_available())
            continue;
        Arena arena = {0};
        SparseMatrix pattern;
        SparseCholesky *cholesky =
            block_pattern(block, &arena, &pattern) ? sparse_cholesky_new(&pattern) : NULL;
        if (cholesky)
            bytes = fmax(bytes, sparse_cholesky_bytes(cholesky));
        sparse_cholesky_free(cholesky);
        arena_free(&arena);
    }
    return bytes;
}

bool verdict_is_complete(const Verdict *verdict) {
    return !verdict->only_bounded[1] && !verdict->only_bounded[3];
}

Verdict verdict_unknown(PointKind kind) {
    return (Verdict){.kind = kind,
                     .primal_objective = NAN,
                     .dual_objective = NAN,
                     .dimacs = {NAN, NAN, NAN, NAN, NAN, NAN},
                     .certificate_residual = NAN,
                     .ray = {NAN, NAN, NAN},
                     .error = INFINITY,
                     .equilibrated_error = NAN};
}

bool verify(const Problem *problem, const Point *point, Verdict *verdict) {
    *verdict = verdict_unknown(point->kind);
    Arena arena = {0};
    Tally tally = {.traces = ARENA_NEW(&arena, Wide, problem->m + 1),
                   .is_met = ARENA_NEW(&arena, bool, problem->m + 1)};
    bool ok = !arena.failed;
    double flops = 0;
    for (int b = 0; ok && b < problem->block_count; b++) {
        /* Many small blocks are a long step too. The negativities see what this finds. */
        deadline_passed_before(flops);
        ok = tally_block(problem, point, b, &tally);
        flops += (double)block_size(&problem->blocks[b]) * problem->blocks[b].order;
    }
    verdict->short_of_memory = tally.short_of_memory;
    ok = ok && (point->kind == POINT_SOLUTION || !tally.short_of_memory);
    Wide cost = 0;
    for (int i = 0; i < problem->m; i++)
        if (problem->c[i] != 0 || !isfinite(point->x[i]))
            cost += (Wide)problem->c[i] * point->x[i];
    if (ok && point->kind == POINT_SOLUTION)
        judge_solution(problem, point->x, &tally, cost, verdict);
    else if (ok && point->kind == POINT_PRIMAL_INFEASIBLE)
        judge_ray(fmax(trace_residual(problem, point->x, &tally, 0).norm, tally.Y_negativity),
                  tally.traces[0], verdict);
    else if (ok)
        judge_ray(tally.X_negativity, -cost, verdict);
    if (ok && point->kind != POINT_SOLUTION) {
        ok = ray_error_measure(problem, point, &verdict->ray);
        if (deadline_aborted())
            verdict->ray.error = verdict->certificate_residual = INFINITY;
        verdict->error = verdict->ray.error;
    }
    if (isnan(verdict->error))
        verdict->error = INFINITY;
    arena_free(&arena);
    return ok;
}
