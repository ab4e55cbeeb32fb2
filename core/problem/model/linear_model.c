#include "core/problem/model/linear_model.h"

#include "core/linalg/dense.h"

#include <math.h>

static bool is_equation(const ConeProgram *program, const ConeRow *row) {
    return program->blocks[row->block].kind == CONE_FREE;
}

static int equation_count(const ConeProgram *program) {
    int last = program->block_count - 1;
    return last >= 0 && program->blocks[last].kind == CONE_FREE ? program->blocks[last].order : 0;
}

/* The blocks before the free one. */
static int cone_count(const ConeProgram *program) {
    return program->block_count - (equation_count(program) > 0);
}

/* Finds the rows that stand for variables, in the matrices before the vectors.
 * Returns the number of constraints, and that of free variables. */
static int choose_places(LinearModel *linear, int *free_count) {
    const ConeProgram *program = linear->model->program;
    for (int j = 0; j < program->n; j++)
        linear->places[j] = -1;
    int m = 0;
    for (int pass = 0; pass < 2; pass++)
        for (int k = 0; k < (int)program->row_count; k++) {
            const ConeRow *row = &program->rows[k];
            if ((program->blocks[row->block].kind == CONE_SEMIDEFINITE) == pass)
                continue;
            int j = row->form.count == 1 ? coefficients_of(program, row->form)->variable : -1;
            bool stands = j >= 0 && linear->places[j] < 0 && !is_equation(program, row);
            if (stands)
                linear->places[j] = k;
            linear->constraints[k] = stands ? -1 : m++;
            linear->has_slacks |= !stands && !is_equation(program, row);
        }
    *free_count = 0;
    for (int j = 0; j < program->n; j++)
        if (linear->places[j] < 0)
            linear->places[j] = -++*free_count;
    return m;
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
    for (size_t k = 0; k < program->row_count; k++) {
        const ConeRow *row = &program->rows[k];
        builder_add(builder, CONSTANT_MATRIX, row->block, row->row, row->column,
                    row->form.constant);
        for (int e = 0; e < row->form.count; e++) {
            Coefficient term = coefficients_of(program, row->form)[e];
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
                       AffineForm form) {
    const ConeProgram *program = linear->model->program;
    double constant = form.constant;
    for (int e = 0; e < form.count; e++) {
        Coefficient term = coefficients_of(program, form)[e];
        int place = linear->places[term.variable];
        if (place < 0) {
            builder_add(builder, matrix, cone_count(program), -1 - place, -1 - place,
                        sign * term.value);
            continue;
        }
        const ConeRow *row = &program->rows[place];
        double a = coefficients_of(program, row->form)->value, weight = -term.value / a;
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
    *constant = add_form(linear, builder, CONSTANT_MATRIX, -1, program->objective);
    for (size_t k = 0; k < program->row_count; k++) {
        const ConeRow *row = &program->rows[k];
        int i = linear->constraints[k];
        if (i < 0)
            continue;
        c[i] = 0 - add_form(linear, builder, i, 1, row->form);
        if (!is_equation(program, row))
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
    linear->constraints = ARENA_NEW(&linear->arena, int, program->row_count);
    if (linear->arena.failed)
        return false;
    int free_count, m = choose_places(linear, &free_count);
    bool standard = may_be_standard && m + free_count < program->n + equation_count(program);
    double constant = 0;
    linear->is_standard = standard;
    linear->problem = standard ? in_standard_form(linear, m, free_count, &constant)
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

static void set_entry(const LinearModel *linear, const ConeRow *row, double value, double *matrix) {
    matrix[linear_model_place(linear, row, false)] = matrix[linear_model_place(linear, row, true)] =
        value;
}

static double variable_in_standard_form(const LinearModel *linear, const Point *point, int j) {
    const ConeProgram *program = linear->model->program;
    int place = linear->places[j];
    if (place < 0)
        return point->Y[linear_model_free_place(linear, j)];
    const ConeRow *row = &program->rows[place];
    double constant = point->kind == POINT_SOLUTION ? row->form.constant : 0;
    return 0 - (point->Y[linear_model_place(linear, row, false)] + constant) /
                   coefficients_of(program, row->form)->value;
}

static double multiplier_of(const LinearModel *linear, const Point *point, size_t k) {
    const ConeRow *row = &linear->model->program->rows[k];
    if (!linear->is_standard)
        return dual_entry(linear->problem, point, row->block, row->row, row->column);
    int i = linear->constraints[k];
    return i < 0 ? point->X[linear_model_place(linear, row, false)]
                 : point->x[i] / cone_row_multiplicity(row);
}

bool linear_model_recover(const LinearModel *linear, const Point *point, ModelPoint *values) {
    const Model *model = linear->model;
    const ConeProgram *program = model->program;
    Point *dense = linear->is_standard ? point_dense_copy(linear->problem, point) : NULL;
    Arena arena = {0};
    double *x = ARENA_NEW(&arena, double, program->n);
    bool enough = x && (dense || !linear->is_standard);
    if (enough) {
        point = dense ? dense : point;
        for (int j = 0; j < program->n; j++)
            x[j] = dense ? variable_in_standard_form(linear, point, j) : point->x[j];
        vector_fill(model->point_size, 0, values->values);
        links_scatter(&model->unknowns, x, values);
        for (int j = model->graph.variable_count; j < program->n; j++)
            values->values[program->added_values[j - model->graph.variable_count]] = x[j];
        for (size_t k = 0; k < program->row_count; k++) {
            const ConeRow *row = &program->rows[k];
            values->values[row->value] = row->share * multiplier_of(linear, point, k);
            values->values[row->mirror_value] = row->mirror_sign * values->values[row->value];
        }
        values->has_variables = values->has_multipliers = values->has_squares = true;
    }
    arena_free(&arena);
    sdp_point_free(dense);
    return enough;
}

static double row_value(const ConeProgram *program, const ConeRow *row, const double *x,
                        bool is_direction) {
    long double sum = is_direction ? 0 : row->form.constant;
    for (int e = 0; e < row->form.count; e++) {
        Coefficient term = coefficients_of(program, row->form)[e];
        sum += (long double)term.value * x[term.variable];
    }
    return (double)sum;
}

Point *linear_model_point(const LinearModel *linear, const ModelPoint *values, bool is_direction) {
    const Model *model = linear->model;
    const ConeProgram *program = model->program;
    const Problem *problem = linear->problem;
    Point *point = linear->is_standard ? point_new(problem) : point_new_slackless(problem);
    double *x = !point                ? NULL
                : linear->is_standard ? ARENA_NEW(&point->arena, double, program->n)
                                      : point->x;
    if (!x) {
        sdp_point_free(point);
        return NULL;
    }
    links_gather(&model->unknowns, values, x);
    for (int j = model->graph.variable_count; j < program->n; j++)
        x[j] = values->values[program->added_values[j - model->graph.variable_count]];
    for (size_t k = 0; k < program->row_count; k++) {
        const ConeRow *row = &program->rows[k];
        double z =
            (values->values[row->value] + row->mirror_sign * values->values[row->mirror_value]) /
            (2 * row->share);
        if (!linear->is_standard) {
            set_entry(linear, row, z, point->Y);
            continue;
        }
        if (linear->constraints[k] >= 0)
            point->x[linear->constraints[k]] = z * cone_row_multiplicity(row);
        if (!is_equation(program, row)) {
            set_entry(linear, row, z, point->X);
            set_entry(linear, row, -row_value(program, row, x, is_direction), point->Y);
        }
    }
    for (int j = 0; linear->is_standard && j < program->n; j++)
        if (linear->places[j] < 0)
            point->Y[linear_model_free_place(linear, j)] = x[j];
    return point;
}
