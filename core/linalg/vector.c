/* Vector operations. Nothing here is fused, so equal entries give equal results wherever they lie,
 * and a symmetric matrix stays exactly symmetric. */
#include "core/linalg/dense.h"

#include <math.h>
#include <string.h>

VECTOR_KERNEL double vector_dot(size_t n, const double *x, const double *y) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

double vector_norm(size_t n, const double *x) {
    return sqrt(vector_dot(n, x, x));
}

VECTOR_KERNEL double vector_max_abs(size_t n, const double *x) {
    /* Without their signs, doubles are ordered like their bits, and NaN comes last. */
    int64_t largest = 0;
    for (size_t i = 0; i < n; i++) {
        int64_t bits;
        memcpy(&bits, &x[i], sizeof bits);
        bits &= INT64_MAX;
        largest = bits > largest ? bits : largest;
    }
    double value;
    memcpy(&value, &largest, sizeof value);
    return value;
}

VECTOR_KERNEL void vector_add(size_t n, double alpha, const double *x, double *y) {
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        y[i] += alpha * x[i];
}

VECTOR_KERNEL void vector_combine(size_t n, double alpha, const double *x, double beta,
                                  const double *y, double *z) {
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        z[i] = alpha * x[i] + beta * y[i];
}

VECTOR_KERNEL void vector_scale(size_t n, double alpha, double *x) {
    for (size_t i = 0; i < n; i++)
        x[i] *= alpha;
}

void vector_copy(size_t n, const double *from, double *to) {
    if (n > 0)
        memmove(to, from, n * sizeof *to);
}

VECTOR_KERNEL void vector_fill(size_t n, double value, double *x) {
    for (size_t i = 0; i < n; i++)
        x[i] = value;
}
