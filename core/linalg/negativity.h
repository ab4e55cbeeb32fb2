/* How far a symmetric matrix is from semidefinite: max(0, -least eigenvalue). */
#ifndef CORE_LINALG_NEGATIVITY_H
#define CORE_LINALG_NEGATIVITY_H

#include "core/linalg/sparse_cholesky.h"

/* Both give infinity for a matrix that is not finite, and return false if out of memory. If the
 * deadline passes they give an upper bound, from Gershgorin's discs at worst. */
bool dense_negativity(int n, const double *A, double *negativity);
/* Forms no dense matrix unless A is small or nearly dense. */
bool sparse_negativity(const SparseMatrix *A, double *negativity);
/* The bound from Gershgorin's discs alone. */
bool sparse_negativity_bound(const SparseMatrix *A, double *bound);
/* Whether A - R R' is so dominated by its diagonal that A is definite. R is stored row by row. The
 * test needs the whole triangle of A and a little memory, and is false without them. */
bool exceeds_gram(const SparseMatrix *A, int rank, const double *R);

#endif
