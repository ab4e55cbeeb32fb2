/* Diagonal scaling of constraints, rows and both objectives, as a reduction. */
#include "core/linalg/dense.h"
#include "core/reduction.h"

#include <math.h>

typedef struct {
    Reduction base;
    Scaling scaling;
    double *inverse_row;
} ScalingReduction;

/* S = weight * D S D */
static void congruence(const Problem *problem, double weight, const double *row, double *S) {
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        const double *d = row + block->first_row;
        double *values = S + block->offset;
        int n = block->order;
        for (int j = 0; j < n; j++)
            if (block->diagonal)
                values[j] *= weight * (d[j] * d[j]);
            else
                for (int i = 0; i < n; i++)
                    values[at(n, i, j)] *= weight * (d[i] * d[j]);
    }
}

static Point *undo(const Reduction *reduction, const Point *scaled, double tolerance) {
    (void)tolerance;
    const ScalingReduction *self = (const ScalingReduction *)reduction;
    const Scaling *scaling = &self->scaling;
    const Problem *problem = reduction->original;
    Point *point = point_copy(problem, scaled);
    if (!point)
        return NULL;
    for (int i = 0; i < problem->m; i++)
        point->x[i] *= scaling->constraint[i] / scaling->constant;
    if (point->X)
        congruence(problem, 1 / scaling->constant, self->inverse_row, point->X);
    if (point->Y)
        congruence(problem, 1 / scaling->cost, scaling->row, point->Y);
    for (int b = 0; !point->Y && b < problem->block_count; b++) {
        const Factor *factor = &point->factors[b];
        const double *d = scaling->row + problem->blocks[b].first_row;
        for (int i = 0; i < problem->blocks[b].order; i++)
            vector_scale(factor->rank, d[i] / sqrt(scaling->cost),
                         factor->rows + at(factor->rank, 0, i));
    }
    return point;
}

static Point *apply(const Reduction *reduction, const Point *original) {
    const ScalingReduction *self = (const ScalingReduction *)reduction;
    const Scaling *scaling = &self->scaling;
    const Problem *problem = reduction->original;
    Point *point = point_dense_copy(problem, original);
    if (!point)
        return NULL;
    for (int i = 0; i < problem->m; i++)
        point->x[i] *= scaling->constant / scaling->constraint[i];
    congruence(problem, scaling->constant, scaling->row, point->X);
    congruence(problem, scaling->cost, self->inverse_row, point->Y);
    return point;
}

static void scale_problem(const Scaling *scaling, Problem *problem) {
    for (int i = 0; i < problem->m; i++)
        problem->c[i] *= scaling->cost * scaling->constraint[i];
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        const double *d = scaling->row + block->first_row;
        for (int k = CONSTANT_MATRIX; k < block->part_count; k++) {
            const Part *part = block_part(block, k);
            double weight =
                k == CONSTANT_MATRIX ? scaling->constant : scaling->constraint[part->constraint];
            for (Entry *e = part->entries, *end = e + part->count; e < end; e++)
                e->value *= weight * (d[e->row] * d[e->column]);
        }
    }
}

Reduction *reduction_by_scaling(const Problem *problem, const Scaling *scaling) {
    ScalingReduction *self = reduction_new(sizeof *self, problem);
    if (!self)
        return NULL;
    Reduction *reduction = &self->base;
    self->scaling = *scaling;
    self->scaling.constraint = ARENA_NEW(&reduction->arena, double, problem->m);
    self->scaling.row = ARENA_NEW(&reduction->arena, double, problem->order);
    self->inverse_row = ARENA_NEW(&reduction->arena, double, problem->order);
    reduction->reduced = problem_copy(problem);
    if (reduction->arena.failed || !reduction->reduced) {
        reduction_free(reduction);
        return NULL;
    }
    vector_copy(problem->m, scaling->constraint, self->scaling.constraint);
    vector_copy(problem->order, scaling->row, self->scaling.row);
    for (int i = 0; i < problem->order; i++)
        self->inverse_row[i] = 1 / scaling->row[i];
    scale_problem(scaling, reduction->reduced);
    reduction->objective_scale = 1 / (scaling->constant * scaling->cost);
    reduction->undo = undo;
    reduction->apply = apply;
    return reduction;
}
