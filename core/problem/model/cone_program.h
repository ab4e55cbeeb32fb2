/* A convex model as a cone program: minimise an affine form in x, subject to rows of affine forms
 * whose negatives lie in cones. The rows are the model's own, and x begins with its unknowns.
 *
 * A sum of squares |r|^2 becomes g u, with a new variable u and (u, g/2, r) in the rotated cone.
 * Any other convex term makes the program a relaxation: a row with one gets a free variable in its
 * place, and the objective is zero. That can still prove the model infeasible. */
#ifndef CORE_PROBLEM_MODEL_CONE_PROGRAM_H
#define CORE_PROBLEM_MODEL_CONE_PROGRAM_H

#include "core/cone/cone.h"
#include "core/problem/model/convex_form.h"
#include "core/problem/model/model.h"

typedef struct {
    AffineForm form;
    int block, row, column; /* from 0; a vector's entries are on the diagonal */
    /* A ModelPoint holds the multiplier times `share` at `value`, and times mirror_sign as well at
     * mirror_value. */
    signed char mirror_sign;
    float share;
    ValueIndex value, mirror_value;
} ConeRow;

typedef struct {
    ConeKind kind; /* of the multiplier: CONE_FREE for the equations, which are the last block */
    int order;
} ConeShape;

typedef struct ConeProgram {
    int n;
    AffineForm objective;
    ConeRow *rows;
    size_t row_count, row_capacity;
    ConeShape *blocks;
    int block_count;
    size_t block_capacity;
    CoefficientList coefficients;
    size_t *added_values; /* where a ModelPoint holds the variables after the model's unknowns */
    size_t added_capacity;
    bool has_squares, is_relaxation;
} ConeProgram;

/* Sets model->program, if the model is recognised as convex. For model_finish. */
void cone_program_find(Model *model);
void cone_program_free(ConeProgram *program);

/* An inner product of matrices counts an entry off the diagonal twice. */
static inline double cone_row_multiplicity(const ConeRow *row) {
    return row->row == row->column ? 1 : 2;
}

static inline const Coefficient *coefficients_of(const ConeProgram *program, AffineForm form) {
    return program->coefficients.items + form.first;
}

#endif
