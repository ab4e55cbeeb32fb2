#include "io/model/functions.h"

#include "core/problem/model/atoms.h"

#include <string.h>

static const Expression EMPTY = {0};

static bool require_square(Graph *graph, const char *name, Expression a) {
    if (a.rows != a.columns)
        graph_fail(graph, "%s takes a square matrix, not %s", name,
                   shape_text(a.rows, a.columns).text);
    return !graph_failed(graph);
}

static bool require_size(Graph *graph, double rows, double columns) {
    if (rows > DIMENSION_LIMIT || columns > DIMENSION_LIMIT)
        graph_fail(graph, "a matrix may have at most %d rows or columns", DIMENSION_LIMIT);
    return !graph_failed(graph);
}

static Expression square_root(Graph *graph, Expression a) {
    Expression half = expression_scalar(graph, scalar_constant(0.5));
    return expression_entrywise(graph, graph_power, a, half);
}

static Expression trace(Graph *graph, Expression a) {
    require_square(graph, "trace", a);
    return expression_sum(graph, expression_diagonal(graph, a));
}

static Expression diagonal(Graph *graph, Expression a) {
    if (a.rows != a.columns && !expression_is_vector(a))
        graph_fail(graph, "diag takes a vector or a square matrix, not %s",
                   shape_text(a.rows, a.columns).text);
    return expression_diagonal(graph, a);
}

static Expression column_of(Graph *graph, Expression a) {
    if (!require_size(graph, (double)expression_size(a), 1))
        return EMPTY;
    return expression_reshape(graph, a, (int)expression_size(a), 1);
}

static Expression reshape(Graph *graph, ValueList arguments) {
    Value a = arguments.items[0];
    int rows = value_integer(graph, arguments.items[1], 1, DIMENSION_LIMIT, "a size");
    int columns = value_integer(graph, arguments.items[2], 1, DIMENSION_LIMIT, "a size");
    if (at(rows, 0, columns) != expression_size(a.matrix))
        graph_fail(graph, "cannot reshape %s into %s", value_shape(a).text,
                   shape_text(rows, columns).text);
    return graph_failed(graph) ? EMPTY : expression_reshape(graph, a.matrix, rows, columns);
}

static Expression kronecker(Graph *graph, ValueList arguments) {
    Expression a = arguments.items[0].matrix, b = arguments.items[1].matrix;
    if (!require_size(graph, (double)a.rows * b.rows, (double)a.columns * b.columns))
        return EMPTY;
    return expression_kronecker(graph, a, b);
}

static Expression block_diagonal(Graph *graph, ValueList blocks) {
    double rows = 0, columns = 0;
    size_t count = 0;
    for (size_t k = 0; k < blocks.count; k++) {
        count += expression_count(blocks.items[k].matrix);
        rows += blocks.items[k].matrix.rows;
        columns += blocks.items[k].matrix.columns;
    }
    if (!require_size(graph, rows, columns))
        return EMPTY;
    Mosaic whole = mosaic_begin(graph, (int)rows, (int)columns, count);
    int top = 0, left = 0;
    for (size_t k = 0; k < blocks.count; k++) {
        mosaic_place(&whole, top, left, blocks.items[k].matrix);
        top += blocks.items[k].matrix.rows;
        left += blocks.items[k].matrix.columns;
    }
    return mosaic_end(&whole);
}

/* sign * max(sign * ...): over the entries of one argument, or entry by entry over several. */
static Expression extreme(Graph *graph, const char *name, double sign, ValueList arguments) {
    Expression shape = arguments.items[0].matrix;
    if (arguments.count == 1 && sign > 0)
        return atom_apply(graph, ATOM_MAX, name, shape);
    if (arguments.count == 1)
        return expression_negate(atom_apply(graph, ATOM_MAX, name, expression_negate(shape)));
    for (size_t k = 1; k < arguments.count; k++) {
        Expression a = arguments.items[k].matrix;
        if (expression_is_scalar(shape))
            shape = a;
        else if (!expression_is_scalar(a) && (a.rows != shape.rows || a.columns != shape.columns))
            graph_fail(graph, "%s cannot compare %s and %s", name,
                       shape_text(shape.rows, shape.columns).text,
                       value_shape(arguments.items[k]).text);
    }
    Expression result = expression_new(graph, shape.rows, shape.columns);
    for (size_t e = 0; e < expression_size(result) && !graph_failed(graph); e++) {
        Expression rivals = expression_new(graph, (int)arguments.count, 1);
        for (int k = 0; k < rivals.rows; k++) {
            Expression a = arguments.items[k].matrix;
            rivals.stored[k] = expression_nth(a, expression_is_scalar(a) ? 0 : e);
            rivals.stored[k].scale *= sign;
        }
        Expression greatest = atom_apply(graph, ATOM_MAX, name, rivals);
        if (!expression_is_empty(greatest))
            result.stored[e] = (Scalar){sign * greatest.stored->scale, greatest.stored->cell};
    }
    return result;
}

static Expression maximum(Graph *graph, ValueList arguments) {
    return extreme(graph, "max", 1, arguments);
}

static Expression minimum(Graph *graph, ValueList arguments) {
    return extreme(graph, "min", -1, arguments);
}

static Expression magnitudes(Graph *graph, const char *name, Expression a) {
    Expression result = expression_new(graph, a.rows, a.columns);
    for (size_t k = 0; k < expression_size(result); k++) {
        Expression entry = expression_scalar(graph, expression_nth(a, k));
        Expression size = atom_apply(graph, ATOM_MAX_ABS, name, entry);
        if (!expression_is_empty(size))
            result.stored[k] = expression_nth(size, 0);
    }
    return result;
}

static Expression absolute(Graph *graph, Expression a) {
    return magnitudes(graph, "abs", a);
}

/* The norms of a matrix are those that the norms of vectors induce, as in MATLAB. */
static Expression norm(Graph *graph, ValueList arguments) {
    Expression a = arguments.items[0].matrix, kind = arguments.items[arguments.count - 1].matrix;
    double p = arguments.count == 1         ? 2
               : expression_is_number(kind) ? expression_nth(kind, 0).scale
                                            : 0;
    if (p != 1 && p != 2 && !isinf(p)) {
        graph->place = arguments.items[1].place;
        graph_fail(graph, "the kind of a norm must be 1, 2, inf or \"fro\"");
        return EMPTY;
    }
    if (expression_is_scalar(a) || (expression_is_vector(a) && p == INFINITY))
        return atom_apply(graph, ATOM_MAX_ABS, "norm", a);
    if (p == FROBENIUS_NORM || (expression_is_vector(a) && p == 2))
        return atom_apply(graph, ATOM_NORM, "norm", column_of(graph, a));
    if (p == 2)
        return atom_apply(graph, ATOM_SPECTRAL_NORM, "norm", a);
    Expression sizes = magnitudes(graph, "norm", a);
    if (expression_is_vector(a))
        return expression_sum(graph, sizes);
    if (p == 1)
        sizes = expression_transpose(graph, sizes);
    Expression sums = expression_product(graph, sizes, expression_ones(graph, sizes.columns, 1));
    return atom_apply(graph, ATOM_MAX, "norm", sums);
}

static Expression of_square(Graph *graph, AtomKind kind, const char *name, Expression a) {
    return require_square(graph, name, a) ? atom_apply(graph, kind, name, a) : EMPTY;
}

static Expression largest_eigenvalue(Graph *graph, Expression a) {
    return of_square(graph, ATOM_LAMBDA_MAX, "lambda_max", a);
}

static Expression least_eigenvalue(Graph *graph, Expression a) {
    Expression minus_a = expression_negate(a);
    return expression_negate(of_square(graph, ATOM_LAMBDA_MAX, "lambda_min", minus_a));
}

static Expression log_determinant(Graph *graph, Expression a) {
    return of_square(graph, ATOM_LOGDET, "logdet", a);
}

static Expression inverse(Graph *graph, Expression a) {
    return of_square(graph, ATOM_INVERSE, "inv", a);
}

static const Function FUNCTIONS[] = {
    {"sin", 1, 1, true, .entrywise = CELL_SIN},
    {"cos", 1, 1, true, .entrywise = CELL_COS},
    {"tan", 1, 1, true, .entrywise = CELL_TAN},
    {"exp", 1, 1, true, .entrywise = CELL_EXP},
    {"log", 1, 1, true, .entrywise = CELL_LOG},
    {"sqrt", 1, 1, true, .of_matrix = square_root},
    {"trace", 1, 1, true, .needs_only_diagonal = true, .of_matrix = trace},
    {"diag", 1, 1, true, .needs_only_diagonal = true, .of_matrix = diagonal},
    {"sum", 1, 1, true, .of_matrix = expression_sum},
    {"sumsq", 1, 1, true, .of_matrix = expression_sum_of_squares},
    {"eye", 1, 2, true, .of_sizes = expression_identity},
    {"zeros", 1, 2, true, .of_sizes = expression_zeros},
    {"ones", 1, 2, true, .of_sizes = expression_ones},
    {"vec", 1, 1, .of_matrix = column_of},
    {"reshape", 3, 3, .of_list = reshape},
    {"kron", 2, 2, .of_list = kronecker},
    {"blkdiag", 1, SIZE_MAX, .of_list = block_diagonal},
    {"abs", 1, 1, .of_matrix = absolute},
    {"max", 1, SIZE_MAX, .of_list = maximum},
    {"min", 1, SIZE_MAX, .of_list = minimum},
    {"norm", 1, 2, .of_list = norm},
    {"lambda_max", 1, 1, .of_matrix = largest_eigenvalue},
    {"lambda_min", 1, 1, .of_matrix = least_eigenvalue},
    {"logdet", 1, 1, .of_matrix = log_determinant},
    {"inv", 1, 1, .of_matrix = inverse},
};

const Function *function_named(const char *name) {
    for (size_t k = 0; k < COUNT_OF(FUNCTIONS); k++)
        if (strcmp(FUNCTIONS[k].name, name) == 0)
            return &FUNCTIONS[k];
    return NULL;
}

Expression function_call(Graph *graph, const Function *function, ValueList arguments) {
    static const char *const COUNTS[] = {"", "one argument", "two arguments", "three arguments"};
    if (arguments.count < function->least || arguments.count > function->most)
        graph_fail(graph, "%s takes %s", function->name,
                   function->least == function->most ? COUNTS[function->least]
                                                     : "one or two arguments");
    if (graph_failed(graph))
        return EMPTY;
    Value first = arguments.items[0], last = arguments.items[arguments.count - 1];
    if (function->of_list)
        return function->of_list(graph, arguments);
    if (function->of_matrix)
        return function->of_matrix(graph, first.matrix);
    if (!function->of_sizes)
        return expression_function(graph, function->entrywise, first.matrix);
    int rows = value_integer(graph, first, 1, DIMENSION_LIMIT, "a size");
    int columns = value_integer(graph, last, 1, DIMENSION_LIMIT, "a size");
    return function->of_sizes(graph, rows, columns);
}
