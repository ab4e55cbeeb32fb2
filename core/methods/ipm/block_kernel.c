/* Sparse-times-dense products and sampled products. */
#include "core/methods/ipm/block_kernel.h"

#include "core/base/deadline.h"

#include <string.h>

/* Without AVX-512, the compiler would keep the sums in memory if they were any wider. */
typedef double Quad
    __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));

/* So many registers hold the sums of a run of rows. */
enum { RUN_REGISTERS = PATTERN_LEAST_ORDER / 4, ROW_RUN = PATTERN_LEAST_ORDER };

/* The first `done` rows of the run belong to the run before. */
ALWAYS_INLINE void multiply_run(const SparseMatrix *pattern, int j, int done, const double *V,
                                const double *B, double beta, double *Q) {
    Quad sums[RUN_REGISTERS] = {{0}}, run[RUN_REGISTERS];
    for (int r = 0; r < RUN_REGISTERS && beta != 0; r++)
        sums[r] = beta * ((const Quad *)Q)[r];
    for (int k = pattern->start[j]; k < pattern->start[j + 1]; k++) {
        const Quad *column = (const Quad *)(V + at(pattern->n, 0, pattern->rows[k]));
        double weight = B[at(pattern->n, pattern->rows[k], j)];
        for (int r = 0; r < RUN_REGISTERS; r++)
            sums[r] += weight * column[r];
    }
    for (int r = 0; r < RUN_REGISTERS; r++)
        run[r] = sums[r];
    memcpy(Q + done, (double *)run + done, (ROW_RUN - done) * sizeof *Q);
}

VECTOR_KERNEL void pattern_multiply(const SparseMatrix *pattern, Columns columns, const double *V,
                                    const double *B, double beta, double *Q) {
    int n = pattern->n, last = n - ROW_RUN;
    double flops = (double)n * pattern->start[n];
    for (int j = columns.first; j < columns.end && !deadline_passed_before(flops); j++) {
        int i = 0;
        for (; i <= last; i += ROW_RUN)
            multiply_run(pattern, j, 0, V + i, B, beta, Q + at(n, i, j));
        if (i < n)
            multiply_run(pattern, j, i - last, V + last, B, beta, Q + at(n, last, j));
    }
}

VECTOR_KERNEL void pattern_sample(const SparseMatrix *pattern, Columns columns, const double *P,
                                  const double *U, double *S) {
    int n = pattern->n;
    if (deadline_passed_before((double)n * pattern->start[n]))
        return;
    for (int j = columns.first; j < columns.end; j++)
        for (int k = pattern->start[j + 1] - 1; k >= pattern->start[j]; k--) {
            int i = pattern->rows[k];
            if (i < j)
                break;
            const double *P_i = P + at(n, 0, i), *P_j = P + at(n, 0, j);
            const double *U_i = U + at(n, 0, i), *U_j = U + at(n, 0, j);
            double one = 0, other = 0;
#pragma omp simd reduction(+ : one, other)
            for (int r = 0; r < n; r++) {
                one += P_i[r] * U_j[r];
                other += U_i[r] * P_j[r];
            }
            S[at(n, i, j)] = S[at(n, j, i)] = (one + other) / 2;
        }
}
