/* Loops over the rows of n x width matrices, stored row by row. The width is a multiple of LANES,
 * and the arrays are aligned to a cache line. */
#ifndef CORE_METHODS_LOWRANK_KERNEL_H
#define CORE_METHODS_LOWRANK_KERNEL_H

#include "core/linalg/native.h"
#include "core/linalg/sparse.h"

enum { LANES = REGISTER_LANES, MAX_WIDTH = 512 };

/* A pattern here has both triangles, and each of its columns starts with the diagonal entry. */

/* A place on or off the diagonal, with its index in a pattern and that of its transpose. */
typedef struct {
    int row, column;
    int slot, mirror;
} Pair;

/* One pass of over-relaxed coordinate descent on C . R R' + phi(R'v), over rows of length 1. */
typedef struct {
    const SparseMatrix *pattern;
    const double *values;
    int batch_count;
    const int *batch_start; /* at most LANES rows each, no two of them adjacent */
    double relaxation;
    const double *vector;       /* v, or NULL */
    double curvature;           /* half of phi's */
    double *sum, *sum_gradient; /* R'v and half of phi's gradient: both are kept up to date */
} SorSweep;

typedef struct {
    /* Returns the square of the distance that R moved. */
    double (*sweep)(const SorSweep *sweep, int width, double *R);
    /* out = A U, or out += A U. */
    void (*multiply)(const SparseMatrix *pattern, const double *values, int width, const double *U,
                     bool accumulate, double *out);
    /* dots[i] = U_i . V_i */
    void (*dots)(int n, int width, const double *U, const double *V, double *dots);
    /* out_i = V_i + weights[i] U_i; V may be NULL or out. */
    void (*add_scaled)(int n, int width, const double *V, const double *weights, const double *U,
                       double *out);
    /* sum = U'v */
    void (*sum)(int n, int width, const double *v, const double *U, double *sum);
    /* out += v row' */
    void (*add_outer)(int n, int width, const double *v, const double *row, double *out);
    /* out_i = U_i B_i, for n square blocks B_i stored row by row. */
    void (*transform)(int n, int width, const double *blocks, const double *U, double *out);
    /* products[p] = (U V' + V U') at pair p. */
    void (*pair_products)(int count, const Pair *pairs, int width, const double *U, const double *V,
                          double *products);
} RowKernels;

extern const RowKernels NATIVE_VERSIONS(ROW_KERNELS);

static inline const RowKernels *row_kernels(void) {
    return NATIVE_CHOICE(ROW_KERNELS, native_lanes());
}

#endif
