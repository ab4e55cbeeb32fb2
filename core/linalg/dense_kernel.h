/* What dense.c uses in place of BLAS and LAPACK on tiny square matrices. */
#ifndef CORE_LINALG_DENSE_KERNEL_H
#define CORE_LINALG_DENSE_KERNEL_H

#include <stdbool.h>

/* Up to these orders a library call costs more than its arithmetic. */
enum { SMALL_ORDER = 8, SMALL_FACTOR_ORDER = 32 };

void small_multiply(int n, double alpha, const double *A, const double *B, double beta, double *C);
bool small_cholesky(int n, double *A);
void small_cholesky_invert(int n, double *L);

#endif
