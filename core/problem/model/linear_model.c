#include "core/problem/model/linear_model.h"

#include "core/linalg/dense.h"

#include <math.h>

static int equation_count(const ConeProgram *program) {
    int last = program->block_count - 1;
    return last >= 0 && program->blocks[last].kind == CONE_FREE ? program->blocks[last].order : 0;
}

/* The blocks before the free one. */
static int cone_count(const ConeProgram *program) {
    return program->block_count - (equation_count(program) > 0);
}

static double rows_in_cones(const ConeProgram *program) {
    double count = 0;
    for (int b = 0; b < cone_count(program); b++) {
        ConeShape block = program->blocks[b];
        count +=
            block.kind == CONE_SEMIDEFINITE ? (double)packed_place(0, block.order) : block.order;
    }
    return count;
}

/* Lets rows of the matrices, or of the vectors, stand for variables. Returns how many do. */
static int give_places(LinearModel *linear, RowChoice choice, bool in_matrices) {
    const ConeProgram *program = linear->model->program;
    int count = 0;
    for (RowWalk walk = rows_begin(program, choice); rows_next(program, &walk);) {
        ConeKind kind = program->blocks[walk.row.block].kind;
        if (walk.row.form.count == 1 && linear->places[walk.row.lone.variable] < 0 &&
            kind != CONE_FREE && (kind == CONE_SEMIDEFINITE) == in_matrices) {
            linear->places[walk.row.lone.variable] = walk.id;
            count++;
        }
    }
    return count;
}

/* Finds the rows that stand for variables, in the matrices before the vectors.
 * Returns the number of constraints, and that of free variables. */
static double choose_places(LinearModel *linear, int *free_count) {
    const ConeProgram *program = linear->model->program;
    for (int j = 0; j < program->n; j++)
        linear->places[j] = -1;
    double slacks = rows_in_cones(program) - give_places(linear, NONZERO_ROWS, true);
    slacks -= give_places(linear, LISTED_ROWS, false);
    int listed_slacks = 0;
    for (RowWalk walk = rows_begin(program, LISTED_ROWS); rows_next(program, &walk);)
        listed_slacks +=
            !linear_model_row_stands(linear, &walk) && !cone_row_is_equation(program, &walk.row);
    linear->plain_rows_stand = slacks == listed_slacks;
    *free_count = 0;
    for (int j = 0; j < program->n; j++)
        if (linear->places[j] < 0)
            linear->places[j] = -++*free_count;
    return slacks + equation_count(program);
}

static Builder *begin_problem(LinearModel *linear, int m, int free_count) {
    const ConeProgram *program = linear->model->program;
    int cones = cone_count(program), *orders = ARENA_NEW(&linear->arena, int, cones + 1);
    if (linear->arena.failed)
        return NULL;
    for (int b = 0; b < cones; b++)
        orders[b] =
            program->blocks[b].order * (program->blocks[b].kind == CONE_SEMIDEFINITE ? 1 : -1);
    orders[cones] = -free_count;
    Builder *builder = builder_new(m, NULL, cones + (free_count > 0), orders);
    for (int b = 0; builder && b < cones + (free_count > 0); b++)
        builder_set_cone(builder, b, b < cones ? program->blocks[b].kind : CONE_FREE);
    return builder;
}

/* X = -row. Sets *constant to that of the objective. */
static Problem *as_inequalities(LinearModel *linear, double *constant) {
    const ConeProgram *program = linear->model->program;
    Builder *builder = begin_problem(linear, program->n, equation_count(program));
    for (RowWalk walk = rows_begin(program, NONZERO_ROWS); rows_next(program, &walk);) {
        const ConeRow *row = &walk.row;
        builder_add(builder, CONSTANT_MATRIX, row->block, row->row, row->column,
                    row->form.constant);
        for (int e = 0; e < row->form.count; e++) {
            Coefficient term = cone_row_terms(program, row)[e];
            builder_add(builder, term.variable, row->block, row->row, row->column, -term.value);
        }
    }
    Problem *problem = builder_build(builder);
    for (int e = 0; problem && e < program->objective.count; e++) {
        Coefficient term = coefficients_of(program, program->objective)[e];
        problem->c[term.variable] = term.value;
    }
    *constant = program->objective.constant;
    return problem;
}

/* Adds sign * form to a matrix, in terms of Y = -row, and returns its constant. */
static double add_form(LinearModel *linear, Builder *builder, int matrix, double sign,
                       AffineForm form, const Coefficient *terms) {
    const ConeProgram *program = linear->model->program;
    double constant = form.constant;
    for (int e = 0; e < form.count; e++) {
        Coefficient term = terms[e];
        int place = linear->places[term.variable];
        if (place < 0) {
            builder_add(builder, matrix, cone_count(program), -1 - place, -1 - place,
                        sign * term.value);
            continue;
        }
        ConeRow standing = cone_program_row(program, place), *row = &standing;
        double a = row->lone.value, weight = -term.value / a;
        builder_add(builder, matrix, row->block, row->row, row->column,
                    sign * weight / cone_row_multiplicity(row));
        double shift = weight * row->form.constant, sum = constant + shift;
        linear->is_rounded |= fma(weight, a, term.value) != 0 ||
                              fma(weight, row->form.constant, -shift) != 0 ||
                              sum - constant != shift || sum - shift != constant;
        constant = sum;
    }
    return constant;
}

/* Each constraint is row + Y = 0, with no Y in an equation, and F_0.Y is minus the objective. */
static Problem *in_standard_form(LinearModel *linear, int m, int free_count, double *constant) {
    const ConeProgram *program = linear->model->program;
    double *c = ARENA_NEW(&linear->arena, double, m);
    Builder *builder = begin_problem(linear, m, free_count);
    if (!builder)
        return NULL;
    *constant = add_form(linear, builder, CONSTANT_MATRIX, -1, program->objective,
                         coefficients_of(program, program->objective));
    for (LinearWalk walk = linear_model_short_walk(linear); linear_model_next(linear, &walk);) {
        const ConeRow *row = &walk.rows.row;
        int i = walk.constraint;
        if (i < 0)
            continue;
        c[i] = 0 - add_form(linear, builder, i, 1, row->form, cone_row_terms(program, row));
        if (!cone_row_is_equation(program, row))
            builder_add(builder, i, row->block, row->row, row->column,
                        1 / cone_row_multiplicity(row));
    }
    Problem *problem = builder_build(builder);
    if (problem)
        vector_copy(m, c, problem->c);
    return problem;
}

bool linear_model_new(const Model *model, bool may_be_standard, LinearModel *linear) {
    const ConeProgram *program = model->program;
    *linear = (LinearModel){.model = model};
    linear->places = ARENA_NEW(&linear->arena, int, program->n);
    if (linear->arena.failed)
        return false;
    int free_count;
    double m = choose_places(linear, &free_count);
    bool standard = may_be_standard && m + free_count < program->n + equation_count(program);
    double constant = 0;
    linear->is_standard = standard;
    linear->problem = standard ? in_standard_form(linear, (int)m, free_count, &constant)
                               : as_inequalities(linear, &constant);
    if (linear->problem)
        linear->problem->convention =
            (Convention){.exchanged = standard,
                         .negated = standard != model->maximize,
                         .constant = model->maximize ? 0 - constant : constant};
    return linear->problem != NULL;
}

void linear_model_free(LinearModel *linear) {
    sdp_problem_free(linear->problem);
    arena_free(&linear->arena);
}

size_t linear_model_free_place(const LinearModel *linear, int variable) {
    return linear->problem->blocks[cone_count(linear->model->program)].offset - 1 -
           linear->places[variable];
}

size_t linear_model_place(const LinearModel *linear, const ConeRow *row, bool mirrored) {
    const Block *block = &linear->problem->blocks[row->block];
    return block->offset + (mirrored ? block_place(block, row->column, row->row)
                                     : block_place(block, row->row, row->column));
}
