/* Sparse matrices: symmetric ones by compressed columns, as CHOLMOD takes them, and general ones by
 * compressed rows. Functions that take an arena report a lack of memory through it. */
#ifndef CORE_LINALG_SPARSE_H
#define CORE_LINALG_SPARSE_H

#include "core/base/base.h"

/* Column j has rows[start[j]] to rows[start[j + 1] - 1]. Unless its owner says otherwise, these are
 * the lower triangle, ascending. A pattern has no values. */
typedef struct {
    int n;
    int *start, *rows;
    double *values;
} SparseMatrix;

/* The place of (row, column), row >= column, among the values; it must be in the pattern. */
static inline int sparse_find(const SparseMatrix *A, int row, int column) {
    int low = A->start[column], high = A->start[column + 1] - 1;
    if (high - low == A->n - 1 - column)
        return low + row - column;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (A->rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The whole lower triangle, with zero values. */
SparseMatrix sparse_triangle(Arena *arena, int n);
/* The diagonal of a dense A and the nonzeros below it; of order 0 if they are too many. */
SparseMatrix sparse_from_dense(Arena *arena, int n, const double *A, size_t most_entries);
/* y = A x */
void sparse_apply(const SparseMatrix *A, const double *x, double *y);
/* The pattern of A in both triangles. */
SparseMatrix sparse_full_pattern(Arena *arena, const SparseMatrix *A);

/* The root of a node in a union-find forest, whose paths this shortens. */
static inline int forest_root(int *parents, int node) {
    while (parents[node] != node)
        node = parents[node] = parents[parents[node]];
    return node;
}

typedef struct {
    int index;
    double value;
} SparseTerm;

/* Row i is terms[start[i]] to terms[start[i + 1] - 1]. */
typedef struct {
    int count;
    size_t *start;
    SparseTerm *terms;
    size_t capacity;
} SparseRows;

#define FOR_TERMS(term, rows, i)                                                                   \
    for (const SparseTerm *(term) = (rows)->terms + (rows)->start[i];                              \
         (term) < (rows)->terms + (rows)->start[(i) + 1]; (term)++)

static inline int row_length(const SparseRows *rows, int i) {
    return (int)(rows->start[i + 1] - rows->start[i]);
}

/* No rows yet, and room for `limit`. Append the terms of each in turn, and close it. */
SparseRows rows_new(Arena *arena, int limit);
void rows_append(Arena *arena, SparseRows *rows, int index, double value);
void rows_close(SparseRows *rows);
/* Or fill `count` rows in any order, as in a counting sort: count row i's terms in start[i + 2],
 * make room, and put each term at start[i + 1]++. */
SparseRows rows_to_count(Arena *arena, int count);
void rows_make_room(Arena *arena, SparseRows *rows);
/* The indices of each row of the result ascend. */
SparseRows rows_transposed(Arena *arena, const SparseRows *rows, int columns);

/* A sparse sum that knows what has cancelled. */
typedef struct {
    int count;
    int *indices;                /* those in use, in the order of their first terms */
    double *values, *magnitudes; /* by index: the sum of the terms, and of their sizes */
} Accumulator;

Accumulator accumulator_new(Arena *arena, int size);
void accumulator_add(Accumulator *sum, int index, double value);
void accumulator_add_row(Accumulator *sum, double weight, const SparseRows *rows, int i);
/* The sum at an index; 0 if it is within the rounding errors of its terms. */
double accumulator_value(const Accumulator *sum, int index);
void accumulator_clear(Accumulator *sum);
/* Moves the nonzeros of the sum into a new row. */
void accumulator_flush(Accumulator *sum, Arena *arena, SparseRows *rows);

/* A B, with an empty accumulator as wide as B. */
SparseRows rows_product(Arena *arena, const SparseRows *A, const SparseRows *B, Accumulator *sum);

/* The multiplications that form A A' off its diagonal, given the transpose of A. */
double sparse_gram_products(const SparseRows *transpose);
/* An upper bound on the entries of A A' in the lower triangle. */
double sparse_gram_bound(const SparseRows *A, const SparseRows *transpose);
/* The Gram matrix A A' + shift I, with its whole diagonal and without the entries that cancel. The
 * arena also fails if the deadline passes. */
SparseMatrix sparse_gram(Arena *arena, const SparseRows *A, const SparseRows *transpose,
                         double shift);

#endif
