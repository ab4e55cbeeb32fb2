#include "core/problem/model/model.h"

#include "core/problem/model/cone_program.h"
#include "core/problem/model/lifting.h"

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
    if (graph_spend_bytes(&model->graph, (double)expression_size(shape) * sizeof(double)))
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

static Expression new_plain_variable(Graph *graph, int rows, int columns) {
    Expression matrix = expression_new(graph, rows, columns);
    int first = graph_variables(graph, (int)expression_size(matrix));
    for (int k = 0; k < (int)expression_size(matrix) && !graph_failed(graph); k++)
        matrix.stored[k] = (Scalar){1, first + k};
    return matrix;
}

Expression model_add_variable(Model *model, Variable variable, int rows, int columns) {
    Graph *graph = &model->graph;
    require_room(graph, variable.symmetric, rows, columns);
    Expression matrix = variable.symmetric ? expression_new_sym_variable(graph, rows)
                                           : new_plain_variable(graph, rows, columns);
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
        if (expression_is_empty(variable->start))
            continue;
        point->has_variables = true;
        expression_get_constants(variable->start, point->values + variable->field.offset);
    }
    if (point && !atoms_settle(model, point)) {
        free(point);
        return NULL;
    }
    return point;
}
