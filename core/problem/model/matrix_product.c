/* Products of a graph's matrices. */
#include "core/problem/model/algebra.h"

#include <math.h>

/* The terms of a * b: products of two entries that are neither zero nor both constant. */
static double count_product_terms(Expression a, Expression b) {
    double terms = 0;
    for (int k = 0; k < a.columns; k++) {
        double a_varying = 0, a_nonzero = 0, b_varying = 0, b_nonzero = 0;
        for (int i = 0; i < a.rows; i++) {
            a_varying += expression_entry(a, i, k).cell != ONE;
            a_nonzero += expression_entry(a, i, k).scale != 0;
        }
        for (int j = 0; j < b.columns; j++) {
            b_varying += expression_entry(b, k, j).cell != ONE;
            b_nonzero += expression_entry(b, k, j).scale != 0;
        }
        terms += a_nonzero * b_nonzero - (a_nonzero - a_varying) * (b_nonzero - b_varying);
    }
    return terms;
}

/* The rows at which each column of a matrix is not zero. */
typedef struct {
    size_t *starts;
    int *rows;
} Nonzeros;

static Nonzeros find_nonzeros(Expression a, Arena *arena) {
    Nonzeros found = {ARENA_NEW(arena, size_t, a.columns + 1), NULL};
    size_t count = 0;
    for (size_t k = 0; k < expression_size(a); k++)
        count += expression_stored(a, k).scale != 0;
    found.rows = ARENA_NEW(arena, int, count);
    count = 0;
    for (int j = 0; j < a.columns && !arena->failed; j++) {
        for (int i = 0; i < a.rows; i++)
            if (expression_entry(a, i, j).scale != 0)
                found.rows[count++] = i;
        found.starts[j + 1] = count;
    }
    return found;
}

static size_t nonzero_count(Nonzeros nonzeros, int column) {
    return nonzeros.starts[column + 1] - nonzeros.starts[column];
}

/* result = a' b. Each inner product runs over the nonzeros of its sparser column. */
static void multiply_columns(Graph *graph, Expression a, Nonzeros in_a, Expression b, Nonzeros in_b,
                             Expression result) {
    graph_spend_work(graph, fmin((double)in_a.starts[a.columns] * b.columns,
                                 (double)in_b.starts[b.columns] * a.columns));
    for (int j = 0; j < result.columns; j++)
        for (int i = 0; i < result.rows && !graph_failed(graph); i++) {
            bool by_a = nonzero_count(in_a, i) < nonzero_count(in_b, j);
            const int *rows = by_a ? in_a.rows + in_a.starts[i] : in_b.rows + in_b.starts[j];
            size_t count = by_a ? nonzero_count(in_a, i) : nonzero_count(in_b, j);
            for (size_t k = 0; k < count; k++)
                graph_add_product(graph, expression_entry(a, rows[k], i),
                                  expression_entry(b, rows[k], j));
            *expression_at(result, i, j) = graph_close_sum(graph);
        }
}

static Expression full_product(Graph *graph, Expression a, Expression b) {
    if (graph_failed(graph) || !graph_affords(graph, count_product_terms(a, b) * sizeof(Term)))
        return (Expression){0};
    Expression a_rows = expression_transpose(graph, a); /* so that both are read in order */
    Expression result = expression_new(graph, a.rows, b.columns);
    Arena scratch = {0};
    Nonzeros in_a = find_nonzeros(a_rows, &scratch), in_b = find_nonzeros(b, &scratch);
    if (scratch.failed)
        graph_fail_memory(graph);
    else if (!expression_is_empty(result))
        multiply_columns(graph, a_rows, in_a, b, in_b, result);
    arena_free(&scratch);
    return result;
}

/* Column j of a b is the sum over k of column k of a, times b_kj. */
static Expression sparse_product(Graph *graph, Expression a, Expression b, size_t count) {
    Collector product = collector_begin(graph, a.rows, b.columns, count);
    for (Walk in_b = {0}; product.items && expression_next(b, &in_b);) {
        Walk in_a = {.column = in_b.row, .count = expression_start(a, in_b.row)};
        while (in_a.count < expression_start(a, in_b.row + 1) && expression_next(a, &in_a))
            collector_add_product(&product, in_a.row, in_b.column, in_a.entry, in_b.entry);
    }
    return collector_end(&product);
}

Expression expression_product(Graph *graph, Expression a, Expression b) {
    if (graph_failed(graph))
        return (Expression){0};
    if (expression_is_sparse(a) || expression_is_sparse(b)) {
        size_t count = 0;
        for (Walk walk = {0}; expression_next(b, &walk);)
            count += expression_start(a, walk.row + 1) - expression_start(a, walk.row);
        double largest = fmax((double)a.rows * b.columns,
                              fmax((double)expression_size(a), (double)expression_size(b)));
        if (entries_are_few((double)count, largest))
            return sparse_product(graph, a, b, count);
    }
    return full_product(graph, expression_full(graph, a), expression_full(graph, b));
}

/* The sums run over the entries of b, and b' a' has the same diagonal if a has fewer. */
Expression expression_product_diagonal(Graph *graph, Expression a, Expression b) {
    bool by_a = expression_count(a) < expression_count(b);
    Expression walked = by_a ? expression_transpose(graph, a) : b;
    graph_spend_work(graph, (double)expression_count(walked));
    Expression diagonal = expression_new(graph, a.rows, 1);
    Walk walk = {0};
    for (int i = 0; i < diagonal.rows; i++) {
        while (walk.count < expression_start(walked, i + 1) && expression_next(walked, &walk))
            graph_add_product(graph, walk.entry,
                              by_a ? expression_entry(b, walk.row, i)
                                   : expression_entry(a, i, walk.row));
        diagonal.stored[i] = graph_close_sum(graph);
    }
    return expression_diagonal(graph, diagonal);
}

Expression expression_kronecker(Graph *graph, Expression a, Expression b) {
    int rows = a.rows * b.rows, columns = a.columns * b.columns;
    size_t count = expression_count(a) * expression_count(b);
    if (entries_are_few((double)count, (double)rows * columns)) {
        Collector product = collector_begin(graph, rows, columns, count);
        for (Walk in_a = {0}; product.items && count > 0 && expression_next(a, &in_a);)
            for (Walk in_b = {0}; expression_next(b, &in_b);)
                collector_add_product(&product, in_a.row * b.rows + in_b.row,
                                      in_a.column * b.columns + in_b.column, in_a.entry,
                                      in_b.entry);
        return collector_end(&product);
    }
    Expression result = expression_new(graph, rows, columns);
    for (int j = 0; j < result.columns; j++)
        for (int i = 0; i < result.rows; i++)
            *expression_at(result, i, j) =
                graph_multiply(graph, expression_entry(a, i / b.rows, j / b.columns),
                               expression_entry(b, i % b.rows, j % b.columns));
    return result;
}

Expression expression_power(Graph *graph, Expression a, int exponent) {
    if (exponent <= 1)
        return exponent ? a : expression_identity(graph, a.rows, a.rows);
    Expression half = expression_power(graph, a, exponent / 2);
    Expression even = expression_product(graph, half, half);
    return exponent % 2 ? expression_product(graph, even, a) : even;
}
