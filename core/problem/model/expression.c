#include "core/problem/model/expression.h"

#include "core/linalg/dense.h"

#include <stdio.h>

/* A matrix is sparse if it stores less than this share of its entries. */
static const double SPARSE_SHARE = 0.25;

Scalar expression_search(Expression sparse, int row, int column) {
    const Compact *compact = sparse.compact;
    int low = compact->starts[column], end = compact->starts[column + 1];
    for (int high = end; low < high;) {
        int middle = low + (high - low) / 2;
        if (compact->rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low < end && compact->rows[low] == row ? expression_stored(sparse, low)
                                                  : scalar_constant(0);
}

bool expression_is_constant(Expression a) {
    for (Walk walk = {0}; expression_next(a, &walk);)
        if (walk.entry.cell != ONE)
            return false;
    return true;
}

void expression_get_constants(Expression a, double *values) {
    if (a.compact)
        vector_fill(expression_size(a), 0, values);
    for (Walk walk = {0}; expression_next(a, &walk);)
        values[at(a.rows, walk.row, walk.column)] = walk.entry.scale;
}

ShapeText shape_text(int rows, int columns) {
    ShapeText shape = {"a scalar"};
    if (rows != 1 || columns != 1)
        snprintf(shape.text, sizeof shape.text, "a %dx%d %s", rows, columns,
                 rows == 1 || columns == 1 ? "vector" : "matrix");
    return shape;
}

static Expression unless_failed(const Graph *graph, Expression a) {
    return graph_failed(graph) ? (Expression){0} : a;
}

Expression expression_new(Graph *graph, int rows, int columns) {
    Scalar *stored = graph_allocate(graph, at(rows, 0, columns), sizeof(Scalar));
    return stored ? (Expression){rows, columns, stored, 1, NULL} : (Expression){0};
}

void expression_place(Expression made, int row, int column, Expression block) {
    for (Walk walk = {0}; !expression_is_empty(made) && expression_next(block, &walk);)
        *expression_at(made, row + walk.row, column + walk.column) = walk.entry;
}

/* No matrix is larger than one that could be stored in full. */
bool entries_are_few(double count, double size) {
    return count + 1 < SPARSE_SHARE * size && size * sizeof(Scalar) <= GRAPH_BYTE_LIMIT;
}

Expression expression_new_sparse(Graph *graph, int rows, int columns, size_t count) {
    Expression a = {rows, columns, graph_allocate(graph, count, sizeof(Scalar)), 1,
                    graph_allocate(graph, 1, sizeof(Compact))};
    if (a.compact)
        *a.compact = (Compact){.starts = graph_allocate(graph, columns + 1, sizeof(int)),
                               .rows = graph_allocate(graph, count, sizeof(int))};
    return unless_failed(graph, a);
}

Expression expression_new_sym_variable(Graph *graph, int order) {
    Expression a = {order, order, NULL, 1, graph_allocate(graph, 1, sizeof(Compact))};
    if (a.compact)
        a.compact->first_cell = graph_variables(graph, (int)packed_place(0, order));
    return unless_failed(graph, a);
}

Expression expression_full(Graph *graph, Expression a) {
    if (!a.compact)
        return a;
    if (!a.compact->all) {
        Expression unscaled = a, full = expression_new(graph, a.rows, a.columns);
        if (expression_is_empty(full))
            return full;
        unscaled.scale = 1;
        expression_place(full, 0, 0, unscaled);
        a.compact->all = full.stored;
    }
    return (Expression){a.rows, a.columns, a.compact->all, a.scale, NULL};
}

Expression expression_ones(Graph *graph, int rows, int columns) {
    Expression ones = expression_new(graph, rows, columns);
    for (size_t k = 0; k < expression_size(ones); k++)
        ones.stored[k] = scalar_constant(1);
    return ones;
}

Expression expression_scalar(Graph *graph, Scalar value) {
    Expression scalar = expression_new(graph, 1, 1);
    if (scalar.stored)
        scalar.stored[0] = value;
    return scalar;
}
