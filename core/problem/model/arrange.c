#include "core/problem/model/arrange.h"

Expression expression_zeros(Graph *graph, int rows, int columns) {
    return entries_are_few(0, (double)rows * columns)
               ? expression_new_sparse(graph, rows, columns, 0)
               : expression_new(graph, rows, columns);
}

Expression expression_identity(Graph *graph, int rows, int columns) {
    int order = min_int(rows, columns);
    Collector identity = collector_begin(graph, rows, columns, order);
    for (int i = 0; i < order; i++)
        collector_add(&identity, i, i, scalar_constant(1));
    return collector_end(&identity);
}

Expression expression_transpose(Graph *graph, Expression a) {
    if (expression_is_sym_variable(a))
        return a;
    if (expression_is_sparse(a)) {
        Collector transposed = collector_begin(graph, a.columns, a.rows, expression_count(a));
        for (Walk walk = {0}; expression_next(a, &walk);)
            collector_add(&transposed, walk.column, walk.row, walk.entry);
        return collector_end(&transposed);
    }
    if (expression_is_vector(a))
        return expression_reshape(graph, a, a.columns, a.rows);
    Expression result = expression_new(graph, a.columns, a.rows);
    for (int j = 0; j < result.columns; j++)
        for (int i = 0; i < result.rows; i++)
            *expression_at(result, i, j) = expression_entry(a, j, i);
    return result;
}

Expression expression_reshape(Graph *graph, Expression a, int rows, int columns) {
    a = expression_full(graph, a);
    return expression_is_empty(a) ? a : (Expression){rows, columns, a.stored, a.scale, NULL};
}

Expression expression_diagonal(Graph *graph, Expression a) {
    if (expression_is_vector(a) && !expression_is_scalar(a)) {
        int order = max_int(a.rows, a.columns);
        Collector matrix = collector_begin(graph, order, order, order);
        for (int i = 0; i < order; i++)
            collector_add(&matrix, i, i, expression_nth(a, i));
        return collector_end(&matrix);
    }
    Expression column = expression_new(graph, a.rows, 1);
    for (int i = 0; i < column.rows; i++)
        column.stored[i] = expression_entry(a, i, i);
    return column;
}

Expression expression_block(Graph *graph, Expression a, int row, int column, int rows,
                            int columns) {
    Expression result = expression_new(graph, rows, columns);
    for (int j = 0; j < result.columns; j++)
        for (int i = 0; i < result.rows; i++)
            *expression_at(result, i, j) = expression_entry(a, row + i, column + j);
    return result;
}

Mosaic mosaic_begin(Graph *graph, int rows, int columns, size_t count) {
    if (entries_are_few((double)count, (double)rows * columns))
        return (Mosaic){.collector = collector_begin(graph, rows, columns, count)};
    return (Mosaic){.full = expression_new(graph, rows, columns)};
}

void mosaic_place(Mosaic *mosaic, int row, int column, Expression block) {
    if (mosaic->collector.graph)
        collector_add_block(&mosaic->collector, row, column, block);
    else
        expression_place(mosaic->full, row, column, block);
}

Expression mosaic_end(Mosaic *mosaic) {
    return mosaic->collector.graph ? collector_end(&mosaic->collector) : mosaic->full;
}
