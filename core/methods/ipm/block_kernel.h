/* Products with a sparse slack. At orders 50 to 800 and 2% of nonzeros, they are 3 to 14 times
 * as fast as dgemm; at 22%, 0.9 to 1.8 times. */
#ifndef CORE_METHODS_IPM_BLOCK_KERNEL_H
#define CORE_METHODS_IPM_BLOCK_KERNEL_H

#include "core/linalg/sparse.h"

typedef struct {
    int first, end;
} Columns;

/* A pattern here has both triangles, and at least this order. */
enum { PATTERN_LEAST_ORDER = 40 };

/* These columns of Q = V B + beta Q, where the dense B is zero off the pattern. */
void pattern_multiply(const SparseMatrix *pattern, Columns columns, const double *V,
                      const double *B, double beta, double *Q);
/* These columns of the lower triangle of S = (P'U + U P) / 2, and their mirror images, on the
 * pattern alone. */
void pattern_sample(const SparseMatrix *pattern, Columns columns, const double *P, const double *U,
                    double *S);

#endif
