#include "io/model/shapes.h"

#include "io/model/lexer.h"

#include <math.h>
#include <stdlib.h>

static const Expression EMPTY = {0};

void values_push(Graph *graph, ValueList *list, Value value) {
    Value *items = array_reserve(list->items, &list->capacity, list->count + 1, sizeof value);
    if (!items) {
        graph_fail_memory(graph);
        return;
    }
    list->items = items;
    items[list->count++] = value;
}

ShapeText value_shape(Value value) {
    return shape_text(value.matrix.rows, value.matrix.columns);
}

Expression value_fit(Graph *graph, Value value, int rows, int columns) {
    if (value.matrix.rows == rows && value.matrix.columns == columns)
        return value.matrix;
    return value.fits_any_shape ? expression_zeros(graph, rows, columns) : EMPTY;
}

int value_integer(Graph *graph, Value value, int least, int greatest, const char *what) {
    if (graph_failed(graph))
        return least;
    double number = expression_nth(value.matrix, 0).scale;
    bool is_constant = expression_is_constant(value.matrix);
    if (expression_is_scalar(value.matrix) && is_constant && number == floor(number) &&
        number >= least && number <= greatest)
        return (int)number;
    graph->place = value.place;
    if (!is_constant)
        graph_fail(graph, "%s must be constant, but this depends on a variable", what);
    else if (!expression_is_scalar(value.matrix))
        graph_fail(graph, "%s must be a scalar, not %s", what, value_shape(value).text);
    else
        graph_fail(graph, "%s must be a whole number from %d to %d, not %.15g", what, least,
                   greatest, number);
    return least;
}

Expression value_spread(Graph *graph, Value value, Expression like) {
    if (!expression_is_scalar(value.matrix) || expression_is_scalar(like))
        return value.matrix;
    Expression spread = expression_new(graph, like.rows, like.columns);
    for (size_t k = 0; k < expression_size(spread); k++)
        spread.stored[k] = expression_nth(value.matrix, 0);
    return spread;
}

static const char *scalar_advice(Expression a, Expression b) {
    if (!expression_is_scalar(a) && !expression_is_scalar(b))
        return "";
    return "; only a literal 0 fits any shape, so multiply the scalar by eye(n) or ones(m,n)";
}

Expression shaped_sum(Graph *graph, size_t count, const Value *values, const char *verb) {
    Expression *parts = memory_new(count, sizeof *parts);
    if (!parts) {
        graph_fail_memory(graph);
        return EMPTY;
    }
    size_t kept = 0;
    for (size_t k = 0; k < count; k++) {
        Expression part = values[k].matrix;
        if (values[k].fits_any_shape)
            continue;
        if (kept > 0 && (part.rows != parts[0].rows || part.columns != parts[0].columns)) {
            graph->place = values[k].place;
            graph_fail(graph, "cannot %s %s and %s%s", verb,
                       shape_text(parts[0].rows, parts[0].columns).text,
                       value_shape(values[k]).text, scalar_advice(parts[0], part));
        }
        parts[kept++] = part;
    }
    Expression sum = kept > 0 ? parts[0] : values[0].matrix;
    if (kept > 1)
        sum = expression_add(graph, kept, parts);
    memory_free(parts);
    return sum;
}

static Expression multiply(Graph *graph, Value a, Value b) {
    if (expression_is_scalar(a.matrix) || expression_is_scalar(b.matrix))
        return expression_entrywise(graph, graph_multiply, a.matrix, b.matrix);
    if (a.matrix.columns != b.matrix.rows)
        graph_fail(graph, "cannot multiply %s by %s", value_shape(a).text, value_shape(b).text);
    return expression_product(graph, a.matrix, b.matrix);
}

static Expression divide(Graph *graph, Value a, Value b) {
    if (!expression_is_scalar(b.matrix))
        graph_fail(graph, "cannot divide %s by %s; ./ divides entry by entry", value_shape(a).text,
                   value_shape(b).text);
    return expression_entrywise(graph, graph_divide, a.matrix, b.matrix);
}

static Expression raise_to_power(Graph *graph, Value a, Value b) {
    if (expression_is_scalar(a.matrix) && expression_is_scalar(b.matrix))
        return expression_entrywise(graph, graph_power, a.matrix, b.matrix);
    if (a.matrix.rows != a.matrix.columns || !expression_is_scalar(b.matrix))
        graph_fail(graph, "cannot raise %s to the power of %s; .^ works entry by entry",
                   value_shape(a).text, value_shape(b).text);
    int exponent = value_integer(graph, b, 0, DIMENSION_LIMIT, "the power of a matrix");
    return expression_power(graph, a.matrix, exponent);
}

static Expression entry_by_entry(Graph *graph, int operation, Value a, Value b) {
    bool same = a.matrix.rows == b.matrix.rows && a.matrix.columns == b.matrix.columns;
    bool has_scalar = expression_is_scalar(a.matrix) || expression_is_scalar(b.matrix);
    if (operation == TOKEN_DOT_TIMES) /* there is * for scalars */
        has_scalar = a.fits_any_shape || b.fits_any_shape;
    if (!same && !has_scalar)
        graph_fail(graph, "cannot combine %s and %s entry by entry", value_shape(a).text,
                   value_shape(b).text);
    if (operation == TOKEN_DOT_TIMES)
        return expression_entrywise(graph, graph_multiply, a.matrix, b.matrix);
    return expression_entrywise(graph, operation == TOKEN_DOT_DIVIDE ? graph_divide : graph_power,
                                a.matrix, b.matrix);
}

Expression shaped_binary(Graph *graph, int operation, Value a, Value b) {
    switch (operation) {
    case '*':
        return multiply(graph, a, b);
    case '/':
        return divide(graph, a, b);
    case '^':
        return raise_to_power(graph, a, b);
    default:
        return entry_by_entry(graph, operation, a, b);
    }
}
