/* A convex model's cone program as a linear problem, and the way between their points.
 *
 * As inequalities, x is the problem's x and the rows are its X. In standard form the rows are its
 * Y: a row a x_j + b stands for x_j itself, so that `sym X[n]` with X >= 0 is one block of Y, and
 * only the other rows are constraints. Variables that no row stands for are free entries of Y. */
#ifndef CORE_PROBLEM_MODEL_LINEAR_MODEL_H
#define CORE_PROBLEM_MODEL_LINEAR_MODEL_H

#include "core/problem/model/cone_program.h"
#include "core/problem/point.h"

typedef struct {
    /* Its convention gives objectives and statuses as the model's author would quote them. */
    Problem *problem;
    const Model *model;
    bool is_standard;
    /* In standard form: */
    int *places; /* for each variable, the id of the row that stands for it, or -1 - its free entry
                  */
    bool plain_rows_stand; /* all of them */
    bool is_rounded;       /* substituting for the variables has rounded some number */
    Arena arena;
} LinearModel;

/* Whether the model is recognised as convex, and its cone program is no mere relaxation. */
static inline bool model_is_conic(const Model *model) {
    return model->program && !model->program->is_relaxation;
}

/* For a model with a program. Takes the form that has the smaller Newton system, if it may choose.
 * False if out of memory; call linear_model_free in either case. */
bool linear_model_new(const Model *model, bool may_be_standard, LinearModel *linear);
void linear_model_free(LinearModel *linear);

/* In standard form: whether the row stands for a variable. The others are the constraints. */
static inline bool linear_model_row_stands(const LinearModel *linear, const RowWalk *walk) {
    return walk->row.form.count == 1 && linear->places[walk->row.lone.variable] == walk->id;
}

/* A walk over rows that numbers the constraints. As zeros, it begins a walk over all rows. */
typedef struct {
    RowWalk rows;
    int constraint; /* that the row is, or -1 */
    int constraint_count;
} LinearWalk;

/* Begins one that passes over the plain rows, unless some of them are constraints. */
static inline LinearWalk linear_model_short_walk(const LinearModel *linear) {
    bool needs_all = linear->is_standard && !linear->plain_rows_stand;
    return (LinearWalk){.rows =
                            rows_begin(linear->model->program, needs_all ? ALL_ROWS : LISTED_ROWS)};
}

static inline bool linear_model_next(const LinearModel *linear, LinearWalk *walk) {
    if (!rows_next(linear->model->program, &walk->rows))
        return false;
    bool is_constraint = linear->is_standard && !linear_model_row_stands(linear, &walk->rows);
    walk->constraint = is_constraint ? walk->constraint_count++ : -1;
    return true;
}

/* Where a row's entry, or its mirror image, lies in a block matrix; and a free variable in Y. */
size_t linear_model_place(const LinearModel *linear, const ConeRow *row, bool mirrored);
size_t linear_model_free_place(const LinearModel *linear, int variable);

/* Sets the variables and multipliers from a solution. From a ray it sets the multipliers that prove
 * the model infeasible, or the direction in which it is unbounded, and the rest to zero. It may
 * leave out symmetric matrices of more than `most_rows`. False if out of memory. */
bool linear_model_recover(const LinearModel *linear, const Point *point, int most_rows,
                          ModelPoint *values);
/* Whether a solution would come back from those values as it is, but for rounding. */
bool linear_model_keeps_point(const LinearModel *linear, const Point *point);
/* The other way, with the variables as a point or as a direction. NULL if out of memory. */
Point *linear_model_point(const LinearModel *linear, const ModelPoint *values, bool is_direction);

#endif
