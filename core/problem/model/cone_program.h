/* A convex model as a cone program: minimise an affine form in x, subject to rows of affine forms
 * whose negatives lie in cones. The rows are the model's own, and x begins with its unknowns.
 *
 * A sum of squares |r|^2 becomes g u, with a new variable u and (u, g/2, r) in the rotated cone.
 * Any other convex term makes the program a relaxation: a row with one gets a free variable in its
 * place, and the objective is zero. That can still prove the model infeasible.
 *
 * Most entries of a large matrix inequality are zero or a multiple of one variable. Such plain rows
 * are not stored, but read from the model's expressions. */
#ifndef CORE_PROBLEM_MODEL_CONE_PROGRAM_H
#define CORE_PROBLEM_MODEL_CONE_PROGRAM_H

#include "core/cone/cone.h"
#include "core/problem/model/convex_form.h"
#include "core/problem/model/model.h"

typedef struct {
    AffineForm form;        /* of a plain row, only the count */
    Coefficient lone;       /* the first term of the form */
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
    const Model *model;
    ConeRow *rows; /* those that are not plain */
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

static inline const Coefficient *cone_row_terms(const ConeProgram *program, const ConeRow *row) {
    return row->form.count > 1 ? coefficients_of(program, row->form) : &row->lone;
}

static inline bool cone_row_is_equation(const ConeProgram *program, const ConeRow *row) {
    return program->blocks[row->block].kind == CONE_FREE;
}

/* The variable that an entry of a matrix is a multiple of, or -1. */
static inline int entry_variable(const Graph *graph, const Expression *matrix, Scalar entry) {
    if (expression_is_sym_variable(*matrix)) { /* which spares a pass over its cells */
        int first = matrix->compact->first_cell;
        return graph->cells[first].variable + (entry.cell - first);
    }
    return graph->cells[entry.cell].kind == CELL_VARIABLE ? graph->cells[entry.cell].variable : -1;
}

/* Whether the link of a matrix inequality is a plain row, and if so, that row. */
static inline bool plain_row(const ConeProgram *program, const LinkedMatrix *matrix,
                             const Link *link, ConeRow *row) {
    Scalar entry = link->scalar;
    int variable = entry_variable(&program->model->graph, &matrix->expression, entry);
    *row = (ConeRow){.form.count = entry.scale != 0,
                     .lone = {variable, entry.scale},
                     .block = link->block - 1,
                     .row = link->row - 1,
                     .column = link->column - 1,
                     .mirror_sign = 1,
                     .share = 1,
                     .value = link->value,
                     .mirror_value = link->mirror_value};
    return entry.scale == 0 || variable >= 0;
}

/* A walk over the plain rows, and then the others. It begins with rows_begin. */
typedef struct {
    LinkWalk links;
    size_t listed;
    ConeRow row;
    int id; /* of the row, for cone_program_row */
} RowWalk;

typedef enum { ALL_ROWS, NONZERO_ROWS /* and perhaps some zeros */, LISTED_ROWS } RowChoice;

static inline RowWalk rows_begin(const ConeProgram *program, RowChoice choice) {
    int first_matrix = choice == LISTED_ROWS ? program->model->inequalities.matrix_count : 0;
    return (RowWalk){.links = {.skips_zeros = choice == NONZERO_ROWS, .matrix = first_matrix}};
}

ALWAYS_INLINE bool rows_next(const ConeProgram *program, RowWalk *walk) {
    const LinkList *list = &program->model->inequalities;
    while (links_next_in_matrix(list, &walk->links))
        if (plain_row(program, &list->matrices[walk->links.matrix], &walk->links.link,
                      &walk->row)) {
            walk->id = (int)(program->row_count + walk->row.value);
            return true;
        }
    if (walk->listed == program->row_count)
        return false;
    walk->id = (int)walk->listed;
    walk->row = program->rows[walk->listed++];
    return true;
}

ConeRow cone_program_row(const ConeProgram *program, int id);

#endif
