/* A symmetric matrix in double-double, dense or sparse, that becomes its own Cholesky factor. Each
 * supernode is the leading columns of a packed triangle on its rows; a dense matrix is just one. */
#ifndef CORE_LINALG_EXTENDED_FACTOR_H
#define CORE_LINALG_EXTENDED_FACTOR_H

#include "core/linalg/extended.h"
#include "core/linalg/sparse_cholesky.h"

typedef struct ExtendedFactor ExtendedFactor;

/* These return NULL if the arena fails. */
ExtendedFactor *extended_factor_dense(int n, Arena *arena);
/* For an analysed pattern, whose row k is the matrix's row order[k]. */
ExtendedFactor *extended_factor_sparse(SparseCholesky *analysis, const SparseMatrix *pattern,
                                       const int *order, Arena *arena);

void extended_factor_clear(ExtendedFactor *factor);
/* Adds to some entries of a row; only zeros may lie outside the pattern. Threads may add to
 * different entries. */
void extended_factor_add(ExtendedFactor *factor, int row, int count, const int *columns,
                         ExtendedArray values);
/* Factors A + regularization * diag(A), where a zero on the diagonal counts as 1. False unless that
 * is positive definite, or if the deadline passes. */
bool extended_factor_compute(ExtendedFactor *factor, Pool *pool, double regularization);
/* b = A^-1 b */
void extended_factor_solve(const ExtendedFactor *factor, ExtendedArray b);

#endif
