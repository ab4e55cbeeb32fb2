/* Dense factorisations shared out over the pool, so that BLAS's own threads can stay asleep. The
 * arithmetic is that of piecewise.h. */
#ifndef CORE_LINALG_PARALLEL_H
#define CORE_LINALG_PARALLEL_H

#include "core/linalg/pool.h"

/* As dense_cholesky, but the upper triangle is overwritten near the diagonal. */
bool parallel_cholesky(Pool *pool, int n, double *A);
/* b = (L L')^-1 b */
void parallel_cholesky_solve(Pool *pool, int n, const double *L, double *b);
/* Both in single precision, which takes half the time. */
bool parallel_cholesky_single(Pool *pool, int n, float *A);
void parallel_cholesky_solve_single(Pool *pool, int n, const float *L, float *b);
/* inverse = (L L')^-1, in both triangles. */
void parallel_cholesky_invert(Pool *pool, int n, const double *L, double *inverse);

#endif
