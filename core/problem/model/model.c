#include "core/problem/model/model.h"

#include "core/linalg/dense.h"
#include "core/problem/model/cone_program.h"
#include "core/problem/model/lifting.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

Model *model_new(const char *file, double memory_limit) {
    Model *model = calloc(1, sizeof *model);
    if (model)
        graph_begin(&model->graph, file, memory_limit);
    return model;
}

void model_free(Model *model) {
    if (!model)
        return;
    cone_program_free(model->program);
    graph_end(&model->graph);
    memory_free(model->variables);
    memory_free(model->constraints);
    memory_free(model->dropped.links);
    free(model);
}

static Field new_field(Model *model, Expression shape) {
    Field field = {shape.rows, shape.columns, model->point_size};
    model->point_size += expression_size(shape);
    return field;
}

static void require_room(Graph *graph, bool symmetric, int rows, int columns) {
    double count = symmetric ? rows * (rows + 1.0) / 2 : (double)rows * columns;
    if (graph->variable_count + count > MODEL_VARIABLE_LIMIT)
        graph_fail(graph, "the model is too large: it has %.0f unknowns, and the limit is %d",
                   graph->variable_count + count, MODEL_VARIABLE_LIMIT);
}

static Field push_variable(Model *model, Variable variable, Expression matrix) {
    Graph *graph = &model->graph;
    variable.place = graph->place;
    variable.expression = matrix;
    variable.field = new_field(model, matrix);
    if (graph_grow(graph, &model->variables, &model->variable_capacity, model->variable_count,
                   sizeof variable))
        model->variables[model->variable_count++] = variable;
    return variable.field;
}

Field model_adopt_variable(Model *model, Expression matrix, bool symmetric) {
    Graph *graph = &model->graph;
    require_room(graph, symmetric, matrix.rows, matrix.columns);
    for (int j = 0; j < matrix.columns && !graph_failed(graph); j++)
        for (int i = 0; i < (symmetric ? j + 1 : matrix.rows); i++) {
            if (expression_at(matrix, i, j)->cell == ONE)
                continue;
            Cell *cell = &graph->cells[expression_at(matrix, i, j)->cell];
            cell->kind = CELL_VARIABLE;
            cell->variable = graph->variable_count++;
            if (symmetric)
                graph->cells[expression_at(matrix, j, i)->cell] = *cell;
        }
    return push_variable(model, (Variable){.name = "", .symmetric = symmetric}, matrix);
}

Expression model_add_variable(Model *model, Variable variable, int rows, int columns) {
    Graph *graph = &model->graph;
    require_room(graph, variable.symmetric, rows, columns);
    Expression matrix = expression_zeros(graph, rows, columns);
    for (int j = 0; j < matrix.columns; j++)
        for (int i = 0; i < (variable.symmetric ? j + 1 : rows); i++) {
            *expression_at(matrix, i, j) = graph_variable(graph);
            if (variable.symmetric)
                *expression_at(matrix, j, i) = *expression_at(matrix, i, j);
        }
    push_variable(model, variable, matrix);
    return matrix;
}

void model_add_constraint(Model *model, Constraint constraint) {
    constraint.place = model->graph.place;
    constraint.multiplier = new_field(model, constraint.expression);
    if (graph_grow(&model->graph, &model->constraints, &model->constraint_capacity,
                   model->constraint_count, sizeof constraint))
        model->constraints[model->constraint_count++] = constraint;
}

bool model_digits_set(ModelDigits *digits, size_t index, const char *sign, const char *number) {
    size_t size = strlen(sign) + strlen(number) + 1;
    char *text = ARENA_NEW(&digits->arena, char, size);
    if (text)
        snprintf(text, size, "%s%s", sign, number);
    digits->texts[index] = text;
    return text != NULL;
}

ModelPoint *model_point_new(const Model *model) {
    size_t bytes = sizeof(ModelPoint) + model->point_size * sizeof(double);
    ModelPoint *point = calloc(1, bytes);
    memory_expect_filling(point, bytes);
    for (int v = 0; point && v < model->variable_count; v++) {
        const Variable *variable = &model->variables[v];
        if (!variable->start.entries)
            continue;
        point->has_variables = true;
        for (size_t k = 0; k < expression_size(variable->start); k++)
            point->values[variable->field.offset + k] = variable->start.entries[k].scale;
    }
    if (point && !atoms_settle(model, point)) {
        free(point);
        return NULL;
    }
    return point;
}

/* Y = [a, z'/2; z/2, z z'/(4 a)], with a such that its trace is z_0. */
static void gather_arrow(Arrow arrow, const ModelPoint *point, double *array) {
    int n = arrow.constraint->multiplier.rows;
    const double *z = point->values + arrow.constraint->multiplier.offset;
    double *Y = array + arrow.index, norm = vector_norm(n - 1, z + 1), head = fmax(z[0], norm);
    double a = (head + sqrt((head - norm) * (head + norm))) / 2;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            Y[at(n, i, j)] = a > 0 ? (i ? z[i] / 2 : a) * (j ? z[j] / 2 : a) / a : 0;
    Y[0] += z[0] - head;
}

static void scatter_arrow(Arrow arrow, const double *array, ModelPoint *point) {
    int n = arrow.constraint->multiplier.rows;
    double *z = point->values + arrow.constraint->multiplier.offset;
    const double *Y = array + arrow.index;
    z[0] = Y[0];
    for (int i = 1; i < n; i++) {
        z[0] += Y[at(n, i, i)];
        z[i] = 2 * Y[i];
    }
}

/* The solver's number over the point's. */
static double link_scale(const Link *link) {
    return link->counts_twice ? M_SQRT2 : 1;
}

void links_gather(const LinkList *list, const ModelPoint *point, double *array) {
    for (size_t k = 0; k < list->count; k++) {
        const Link *link = &list->links[k];
        double value = point->values[link->value];
        double mirrored = link->mirror_sign * point->values[link->mirror_value];
        double mean = value + (mirrored - value) / 2;
        array[link->index] = array[link->mirror_index] = link_scale(link) * mean;
    }
    for (int k = 0; k < list->arrow_count; k++)
        gather_arrow(list->arrows[k], point, array);
}

void links_scatter(const LinkList *list, const double *array, ModelPoint *point) {
    for (size_t k = 0; k < list->count; k++) {
        const Link *link = &list->links[k];
        point->values[link->value] = array[link->index] / link_scale(link);
        point->values[link->mirror_value] = link->mirror_sign * point->values[link->value];
    }
    for (int k = 0; k < list->arrow_count; k++)
        scatter_arrow(list->arrows[k], array, point);
}
