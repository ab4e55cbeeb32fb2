/* Matrices of a graph's scalars. A matrix stores every entry, or only those that may not be zero,
 * or none if it is a multiple of a sym variable, whose cells follow one another. Readers see no
 * difference. Once the graph has failed, a result may be empty. */
#ifndef CORE_PROBLEM_MODEL_EXPRESSION_H
#define CORE_PROBLEM_MODEL_EXPRESSION_H

#include "core/problem/model/graph.h"

/* How a matrix does without some of its entries. */
typedef struct {
    int *starts, *rows; /* of those that it stores, by columns; NULL in a sym variable */
    int first_cell;     /* of a sym variable, whose upper triangle is numbered by columns */
    Scalar *all;        /* kept by expression_full */
} Compact;

typedef struct {
    int rows, columns;
    Scalar *stored;   /* column by column, and never changed once the expression is made */
    double scale;     /* of all entries; 1 or -1 unless they are those of a sym variable */
    Compact *compact; /* NULL if every entry is stored */
} Expression;

static inline size_t expression_size(Expression a) {
    return (size_t)a.rows * (size_t)a.columns;
}

static inline bool expression_is_empty(Expression a) {
    return a.rows == 0;
}

static inline bool expression_is_scalar(Expression a) {
    return a.rows == 1 && a.columns == 1;
}

static inline bool expression_is_vector(Expression a) {
    return a.rows == 1 || a.columns == 1;
}

static inline bool expression_is_sparse(Expression a) {
    return a.compact && a.compact->starts;
}

static inline bool expression_is_sym_variable(Expression a) {
    return a.compact && !a.compact->starts;
}

/* The entries that may not be zero are numbered by columns. This is the first of a column. */
static inline size_t expression_start(Expression a, int column) {
    const int *starts = a.compact ? a.compact->starts : NULL;
    return starts ? (size_t)starts[column] : at(a.rows, 0, column);
}

static inline size_t expression_count(Expression a) {
    return expression_start(a, a.columns);
}

/* The place of (row, column), with row <= column, in an upper triangle that is packed by columns.
 */
static inline size_t packed_place(int row, int column) {
    return (size_t)column * ((size_t)column + 1) / 2 + (size_t)row;
}

static inline Scalar expression_stored(Expression a, size_t k) {
    return (Scalar){a.scale * a.stored[k].scale, a.stored[k].cell};
}

Scalar expression_search(Expression sparse, int row, int column);

static inline Scalar expression_entry(Expression a, int row, int column) {
    if (!a.compact)
        return expression_stored(a, at(a.rows, row, column));
    if (a.compact->starts)
        return expression_search(a, row, column);
    size_t place = packed_place(min_int(row, column), max_int(row, column));
    return (Scalar){a.scale, a.compact->first_cell + (int)place};
}

/* Entry k of all, counted by columns. */
static inline Scalar expression_nth(Expression a, size_t k) {
    return a.compact ? expression_entry(a, (int)(k % a.rows), (int)(k / a.rows))
                     : expression_stored(a, k);
}

/* A walk over a matrix, by columns. It begins as zeros. */
typedef struct {
    int row, column;
    Scalar entry;
    size_t count; /* of the entries so far */
} Walk;

/* Moves to the next entry that may not be zero. False at the end. */
static inline bool expression_next(Expression a, Walk *walk) {
    if (walk->count == expression_count(a))
        return false;
    size_t k = walk->count++;
    while (expression_start(a, walk->column + 1) <= k)
        walk->column++;
    walk->row =
        expression_is_sparse(a) ? a.compact->rows[k] : (int)(k - expression_start(a, walk->column));
    walk->entry = expression_is_sym_variable(a) ? expression_entry(a, walk->row, walk->column)
                                                : expression_stored(a, k);
    return true;
}

/* The same in the upper triangle of a square matrix, with or without a sparse one's zeros. */
static inline bool expression_next_upper(const Expression *a, bool skips_zeros, Walk *walk) {
    if (skips_zeros && expression_is_sparse(*a)) {
        while (expression_next(*a, walk))
            if (walk->row <= walk->column)
                return true;
        return false;
    }
    if (walk->count++ > 0 && walk->row++ == walk->column) {
        walk->row = 0;
        walk->column++;
    }
    if (walk->column == a->columns)
        return false;
    walk->entry = expression_entry(*a, walk->row, walk->column);
    return true;
}

bool expression_is_constant(Expression a);

static inline bool expression_is_number(Expression a) {
    return expression_is_scalar(a) && expression_is_constant(a);
}

/* All entries of a constant, by columns. */
void expression_get_constants(Expression a, double *values);

typedef struct {
    char text[40];
} ShapeText;

/* "a scalar", "a 3x1 vector" or "a 2x3 matrix". */
ShapeText shape_text(int rows, int columns);

/* Zeros that are all stored, to be filled in through `stored` or expression_at. */
Expression expression_new(Graph *graph, int rows, int columns);

static inline Scalar *expression_at(Expression made, int row, int column) {
    return &made.stored[at(made.rows, row, column)];
}

/* Copies a block into such zeros, from (row, column) on. */
void expression_place(Expression made, int row, int column, Expression block);

/* Whether a matrix of this size is better off storing just so many entries. */
bool entries_are_few(double count, double size);
/* Room for `count` entries, whose starts and rows are to be filled in too. */
Expression expression_new_sparse(Graph *graph, int rows, int columns, size_t count);
/* A symmetric matrix of the next entries of x. */
Expression expression_new_sym_variable(Graph *graph, int order);
/* The same matrix with every entry stored, which happens only once for it. */
Expression expression_full(Graph *graph, Expression a);

Expression expression_ones(Graph *graph, int rows, int columns);
Expression expression_scalar(Graph *graph, Scalar value);

static inline Expression expression_negate(Expression a) {
    a.scale = -a.scale;
    return a;
}

#endif
