/* Points in their dense, factored and implicit forms. */
#include "core/problem/point.h"

#include "core/linalg/dense.h"
#include "core/problem/exact_point.h"
#include "core/problem/operator.h"

#include <math.h>

static Point *point_with(const Problem *problem, bool dense_X, bool dense_Y) {
    Arena arena = {0};
    Point *point = ARENA_NEW(&arena, Point, 1);
    double *x = ARENA_NEW(&arena, double, problem->m);
    double *X = dense_X ? ARENA_NEW(&arena, double, problem->matrix_size) : NULL;
    double *Y = dense_Y ? ARENA_NEW(&arena, double, problem->matrix_size) : NULL;
    Factor *factors = dense_Y ? NULL : ARENA_NEW(&arena, Factor, problem->block_count);
    if (arena.failed) {
        arena_free(&arena);
        return NULL;
    }
    *point = (Point){.x = x, .X = X, .Y = Y, .factors = factors, .arena = arena};
    return point;
}

static Point *unless_failed(Point *point) {
    if (point && point->arena.failed) {
        sdp_point_free(point);
        return NULL;
    }
    return point;
}

static void allocate_factor(const Problem *problem, Point *point, int b, int rank) {
    size_t size = (size_t)problem->blocks[b].order * rank;
    point->factors[b] =
        (Factor){rank, ARENA_NEW(&point->arena, double, size), !block_is_sdpa(&problem->blocks[b])};
}

Point *point_new(const Problem *problem) {
    return point_with(problem, true, true);
}

Point *point_new_slackless(const Problem *problem) {
    return point_with(problem, false, true);
}

Point *point_new_factored(const Problem *problem, const int *ranks) {
    Point *point = point_with(problem, false, false);
    for (int b = 0; point && b < problem->block_count; b++)
        allocate_factor(problem, point, b, ranks ? ranks[b] : 0);
    return unless_failed(point);
}

Point *point_copy(const Problem *problem, const Point *point) {
    Point *copy = point_with(problem, point->X != NULL, point->Y != NULL);
    for (int b = 0; copy && !point->Y && b < problem->block_count; b++)
        allocate_factor(problem, copy, b, point->factors[b].rank);
    copy = unless_failed(copy);
    if (!copy)
        return NULL;
    copy->kind = point->kind;
    copy->diverging = point->diverging;
    vector_copy(problem->m, point->x, copy->x);
    if (point->X)
        vector_copy(problem->matrix_size, point->X, copy->X);
    if (point->Y)
        vector_copy(problem->matrix_size, point->Y, copy->Y);
    for (int b = 0; !point->Y && b < problem->block_count; b++)
        vector_copy((size_t)problem->blocks[b].order * point->factors[b].rank,
                    point->factors[b].rows, copy->factors[b].rows);
    return copy;
}

Point *point_dense_copy(const Problem *problem, const Point *point) {
    Point *copy = point_new(problem);
    if (!copy)
        return NULL;
    copy->kind = point->kind;
    vector_copy(problem->m, point->x, copy->x);
    for (int b = 0; b < problem->block_count; b++) {
        size_t offset = problem->blocks[b].offset;
        copy->arena.failed |= !sdp_point_slack_block(problem, point, b + 1, copy->X + offset);
        sdp_point_dual_block(problem, point, b + 1, copy->Y + offset);
    }
    return unless_failed(copy);
}

double factor_entry(const Factor *factor, int row, int column) {
    const double *a = factor->rows + at(factor->rank, 0, row);
    const double *b = factor->rows + at(factor->rank, 0, column);
    if (factor->is_signed && factor->rank > 0)
        return a[0] * fabs(a[0]);
    /* Four sums hide the latency of addition, in an order that no compiler may change. */
    double sums[4] = {0};
    int k = 0;
    for (; k + 4 <= factor->rank; k += 4)
        for (int lane = 0; lane < 4; lane++)
            sums[lane] += a[k + lane] * b[k + lane];
    for (; k < factor->rank; k++)
        sums[0] += a[k] * b[k];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

const double *sdp_point_x(const Point *point) {
    return point->x;
}

bool sdp_point_slack_block(const Problem *problem, const Point *point, int block, double *values) {
    if (sdp_problem_block_size(problem, block) == 0)
        return false;
    const Block *shape = &problem->blocks[block - 1];
    if (point->X) {
        vector_copy(block_size(shape), point->X + shape->offset, values);
        return true;
    }
    Arena arena = {0};
    SparseMatrix slack;
    bool ok = block_pattern(shape, &arena, &slack) &&
              block_combine_sparse(shape, point->x, point_constant_weight(point), &slack);
    vector_fill(block_size(shape), 0, values);
    for (int j = 0; ok && j < shape->order; j++)
        for (int k = slack.start[j]; k < slack.start[j + 1]; k++)
            values[block_place(shape, slack.rows[k], j)] =
                values[block_place(shape, j, slack.rows[k])] = slack.values[k];
    arena_free(&arena);
    return ok;
}

bool sdp_point_dual_block(const Problem *problem, const Point *point, int block, double *values) {
    if (sdp_problem_block_size(problem, block) == 0)
        return false;
    const Block *shape = &problem->blocks[block - 1];
    if (point->Y) {
        vector_copy(block_size(shape), point->Y + shape->offset, values);
        return true;
    }
    for (int j = 0; j < shape->order; j++)
        for (int i = j; i < (block_is_vector(shape) ? j + 1 : shape->order); i++)
            values[block_place(shape, i, j)] = factor_entry(&point->factors[block - 1], i, j);
    if (!block_is_vector(shape))
        dense_mirror_lower(shape->order, values);
    return true;
}

void sdp_point_free(Point *point) {
    if (!point)
        return;
    exact_point_free(point->exact);
    arena_free(&point->arena);
}

double point_dual_objective(const Problem *problem, const Point *point) {
    double sum = 0;
    for (int b = 0; b < problem->block_count; b++) {
        const Part *constant = &problem->blocks[b].constant;
        for (const Entry *e = constant->entries, *end = e + constant->count; e < end; e++)
            sum += (e->row == e->column ? 1 : 2) * e->value *
                   dual_entry(problem, point, b, e->row, e->column);
    }
    return sum;
}
