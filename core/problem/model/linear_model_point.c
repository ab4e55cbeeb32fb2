/* Between the points of a model and those of its linear problem. */
#include "core/linalg/dense.h"
#include "core/problem/model/linear_model.h"

#include <float.h>
#include <math.h>

/* Of an entry of Y and the right side of its constraint: what rounding may change. */
static const double SAME_ENTRY = 8 * DBL_EPSILON;

static void set_entry(const LinearModel *linear, const ConeRow *row, double value, double *matrix) {
    matrix[linear_model_place(linear, row, false)] = matrix[linear_model_place(linear, row, true)] =
        value;
}

static double variable_at(const LinearModel *linear, const Point *point, int j) {
    const Problem *problem = linear->problem;
    if (!linear->is_standard)
        return point->x[j];
    int place = linear->places[j];
    if (place < 0)
        return dual_entry(problem, point, problem->block_count - 1, -1 - place, -1 - place);
    ConeRow row = cone_program_row(linear->model->program, place);
    double constant = point->kind == POINT_SOLUTION ? row.form.constant : 0;
    return 0 -
           (dual_entry(problem, point, row.block, row.row, row.column) + constant) / row.lone.value;
}

bool linear_model_keeps_point(const LinearModel *linear, const Point *point) {
    const ConeProgram *program = linear->model->program;
    if (!linear->is_standard)
        return !point->X;
    for (LinearWalk walk = linear_model_short_walk(linear); linear_model_next(linear, &walk);) {
        const ConeRow *row = &walk.rows.row;
        if (walk.constraint < 0 || cone_row_is_equation(program, row))
            continue;
        double side = linear->problem->c[walk.constraint];
        long double value = row->form.constant;
        for (int e = 0; e < row->form.count; e++) {
            Coefficient term = cone_row_terms(program, row)[e];
            value += (long double)term.value * variable_at(linear, point, term.variable);
        }
        double y = dual_entry(linear->problem, point, row->block, row->row, row->column);
        if (!(fabsl(value + y) <= SAME_ENTRY * (fabs(y) + fabs(side))))
            return false;
    }
    return true;
}

static void recover_variables(const LinearModel *linear, const Point *point, int most_rows,
                              double *values) {
    const Model *model = linear->model;
    const LinkList *list = &model->unknowns;
    for (const LinkedMatrix *matrix = list->matrices; matrix < list->matrices + list->matrix_count;
         matrix++) {
        int order = matrix->expression.rows, variable = (int)matrix->index;
        double *entries = values + matrix->value;
        for (int j = 0; j < order && order <= most_rows; j++)
            for (int i = 0; i <= j; i++)
                entries[at(order, i, j)] = entries[at(order, j, i)] =
                    variable_at(linear, point, variable++);
    }
    for (size_t k = 0; k < list->count; k++)
        values[list->links[k].value] = variable_at(linear, point, (int)list->links[k].index);
    for (int j = model->graph.variable_count; j < model->program->n; j++)
        values[model->program->added_values[j - model->graph.variable_count]] =
            variable_at(linear, point, j);
}

/* The multipliers are the blocks of Y, or in standard form those of X, but for the constraints' x.
 * A matrix goes straight to its place among the values. */
static bool recover_multipliers(const LinearModel *linear, const Point *point, int most_rows,
                                double *values) {
    const ConeProgram *program = linear->model->program;
    const Problem *problem = linear->problem;
    const LinkedMatrix *matrix = linear->model->inequalities.matrices;
    Arena arena = {0};
    double **blocks = ARENA_NEW(&arena, double *, problem->block_count);
    for (int b = 0; b < problem->block_count && !arena.failed; b++) {
        int order = problem->blocks[b].order;
        bool is_matrix = b < program->block_count && program->blocks[b].kind == CONE_SEMIDEFINITE;
        if (!is_matrix)
            blocks[b] = ARENA_NEW(&arena, double, order);
        else if (order <= most_rows)
            blocks[b] = values + matrix->value;
        matrix += is_matrix;
        if (blocks[b] && linear->is_standard)
            arena.failed = !sdp_point_slack_block(problem, point, b + 1, blocks[b]);
        else if (blocks[b])
            sdp_point_dual_block(problem, point, b + 1, blocks[b]);
    }
    LinearWalk walk = linear_model_short_walk(linear);
    while (!arena.failed && linear_model_next(linear, &walk)) {
        const ConeRow *row = &walk.rows.row;
        double z = 0;
        if (walk.constraint >= 0)
            z = point->x[walk.constraint] / cone_row_multiplicity(row);
        else if (blocks[row->block])
            z = blocks[row->block]
                      [block_place(&problem->blocks[row->block], row->row, row->column)];
        else
            continue;
        values[row->value] = row->share * z;
        values[row->mirror_value] = row->mirror_sign * values[row->value];
    }
    bool enough = !arena.failed;
    arena_free(&arena);
    return enough;
}

static void clear_field(Field field, double *values) {
    vector_fill(at(field.rows, 0, field.columns), 0, values + field.offset);
}

bool linear_model_recover(const LinearModel *linear, const Point *point, int most_rows,
                          ModelPoint *values) {
    const Model *model = linear->model;
    /* Only these have entries that no unknown and no row stands for. */
    clear_field(model->auxiliary[AUXILIARY_ATOMS], values->values);
    for (const Constraint *c = model->constraints; c < model->constraints + model->constraint_count;
         c++)
        if (c->kind == CONSTRAINT_EQUATION || constraint_is_entrywise(c))
            clear_field(c->multiplier, values->values);
    recover_variables(linear, point, most_rows, values->values);
    values->has_variables = values->has_multipliers = values->has_squares = true;
    return recover_multipliers(linear, point, most_rows, values->values);
}

static double row_value(const ConeProgram *program, const ConeRow *row, const double *x,
                        bool is_direction) {
    long double sum = is_direction ? 0 : row->form.constant;
    for (int e = 0; e < row->form.count; e++) {
        Coefficient term = cone_row_terms(program, row)[e];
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
    links_gather(&model->unknowns, values->values, x);
    for (int j = model->graph.variable_count; j < program->n; j++)
        x[j] = values->values[program->added_values[j - model->graph.variable_count]];
    for (LinearWalk walk = {0}; linear_model_next(linear, &walk);) {
        const ConeRow *row = &walk.rows.row;
        double z =
            (values->values[row->value] + row->mirror_sign * values->values[row->mirror_value]) /
            (2 * row->share);
        if (!linear->is_standard) {
            set_entry(linear, row, z, point->Y);
            continue;
        }
        if (walk.constraint >= 0)
            point->x[walk.constraint] = z * cone_row_multiplicity(row);
        if (!cone_row_is_equation(program, row)) {
            set_entry(linear, row, z, point->X);
            set_entry(linear, row, -row_value(program, row, x, is_direction), point->Y);
        }
    }
    for (int j = 0; linear->is_standard && j < program->n; j++)
        if (linear->places[j] < 0)
            point->Y[linear_model_free_place(linear, j)] = x[j];
    return point;
}
