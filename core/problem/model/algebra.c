/* What is done entry by entry. */
#include "core/problem/model/algebra.h"

typedef Scalar (*Operation)(Graph *, Scalar, Scalar);

/* Only the sparse part's places need a sum. */
static Expression add_sparse(Graph *graph, Expression a, Expression sparse) {
    if (expression_count(sparse) == 0)
        return a;
    Expression sum = expression_new(graph, a.rows, a.columns);
    expression_place(sum, 0, 0, a);
    for (Walk walk = {0}; !graph_failed(graph) && expression_next(sparse, &walk);) {
        Scalar *entry = expression_at(sum, walk.row, walk.column);
        graph_add_product(graph, *entry, scalar_constant(1));
        graph_add_product(graph, walk.entry, scalar_constant(1));
        *entry = graph_close_sum(graph);
    }
    return sum;
}

Expression expression_add(Graph *graph, size_t count, const Expression *parts) {
    if (count == 2 && expression_is_sparse(parts[0]) != expression_is_sparse(parts[1])) {
        int sparse = expression_is_sparse(parts[1]);
        return add_sparse(graph, parts[1 - sparse], parts[sparse]);
    }
    size_t entries = 0, size = expression_size(parts[0]);
    for (size_t part = 0; part < count; part++)
        entries += expression_count(parts[part]);
    if (entries_are_few((double)entries / (double)count, (double)size)) {
        Collector sum = collector_begin(graph, parts[0].rows, parts[0].columns, entries);
        for (size_t part = 0; part < count; part++)
            collector_add_block(&sum, 0, 0, parts[part]);
        return collector_end(&sum);
    }
    Expression sum = expression_new(graph, parts[0].rows, parts[0].columns);
    graph_spend_work(graph, (double)count * (double)size);
    for (int j = 0; j < sum.columns; j++)
        for (int i = 0; i < sum.rows && !graph_failed(graph); i++) {
            for (size_t part = 0; part < count; part++)
                graph_add_product(graph, expression_entry(parts[part], i, j), scalar_constant(1));
            *expression_at(sum, i, j) = graph_close_sum(graph);
        }
    return sum;
}

static Scalar operand_at(Expression a, int row, int column) {
    return expression_is_scalar(a) ? expression_entry(a, 0, 0) : expression_entry(a, row, column);
}

/* Whether operation(a, b) is zero wherever `a` is. */
static bool keeps_zeros(Graph *graph, Operation operation, Expression b) {
    return operation == graph_multiply ||
           (expression_is_number(b) &&
            operation(graph, scalar_constant(0), operand_at(b, 0, 0)).scale == 0);
}

static Expression on_nonzeros(Graph *graph, Operation operation, Expression a, Expression b) {
    Expression result = expression_new_sparse(graph, a.rows, a.columns, expression_count(a));
    if (expression_is_empty(result))
        return result;
    *result.compact = (Compact){.starts = a.compact->starts, .rows = a.compact->rows};
    for (Walk walk = {0}; expression_next(a, &walk);)
        result.stored[walk.count - 1] =
            operation(graph, walk.entry, operand_at(b, walk.row, walk.column));
    return result;
}

Expression expression_entrywise(Graph *graph, Operation operation, Expression a, Expression b) {
    if (graph_failed(graph))
        return (Expression){0};
    if (operation == graph_multiply && b.compact && !expression_is_sparse(a) &&
        (expression_is_sparse(b) || expression_is_number(a)))
        return expression_entrywise(graph, operation, b, a);
    if (expression_is_sparse(a) && keeps_zeros(graph, operation, b))
        return on_nonzeros(graph, operation, a, b);
    if (expression_is_sym_variable(a) && expression_is_number(b) && operation != graph_power) {
        a.scale = operation(graph, operand_at(a, 0, 0), operand_at(b, 0, 0)).scale;
        return a.scale != 0 ? a : expression_zeros(graph, a.rows, a.columns);
    }
    Expression shape = expression_is_scalar(a) ? b : a;
    Expression result = expression_new(graph, shape.rows, shape.columns);
    for (int j = 0; j < result.columns; j++)
        for (int i = 0; i < result.rows; i++)
            *expression_at(result, i, j) =
                operation(graph, operand_at(a, i, j), operand_at(b, i, j));
    return result;
}

Expression expression_function(Graph *graph, CellKind kind, Expression a) {
    Expression result = expression_new(graph, a.rows, a.columns);
    for (size_t k = 0; k < expression_size(result); k++)
        result.stored[k] = graph_function(graph, kind, expression_nth(a, k));
    return result;
}

static Expression sum_entries(Graph *graph, Expression a, bool squared) {
    if (graph_spend_work(graph, (double)expression_count(a) + a.columns))
        for (Walk walk = {0}; expression_next(a, &walk);)
            graph_add_product(graph, walk.entry, squared ? walk.entry : scalar_constant(1));
    return expression_scalar(graph, graph_close_sum(graph));
}

Expression expression_sum(Graph *graph, Expression a) {
    return sum_entries(graph, a, false);
}

Expression expression_sum_of_squares(Graph *graph, Expression a) {
    return sum_entries(graph, a, true);
}
