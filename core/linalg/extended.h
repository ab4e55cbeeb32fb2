/* Double-double linear algebra: each number is an unevaluated sum of two doubles, which gives
 * about 32 digits. An array keeps its leading and its trailing parts apart, so loops vectorise. */
#ifndef CORE_LINALG_EXTENDED_H
#define CORE_LINALG_EXTENDED_H

#include "core/linalg/pool.h"
#include "core/linalg/register.h"

#include <math.h>

/* A multiply-add in a long vector loop, and one on its own, in the flops that BLAS-3 does in the
 * same time. */
enum { EXTENDED_VECTOR_FLOPS = 8, EXTENDED_SCALAR_FLOPS = 60 };

typedef struct {
    double high, low;
} Extended;

typedef struct {
    double *high, *low;
} ExtendedArray;

/* The n numbers whose trailing parts follow their leading parts. */
static inline ExtendedArray extended_array(const double *planes, size_t n) {
    return (ExtendedArray){(double *)planes, (double *)planes + n};
}

static inline ExtendedArray extended_new(Arena *arena, size_t n) {
    double *high = ARENA_NEW(arena, double, n);
    return (ExtendedArray){high, ARENA_NEW(arena, double, n)};
}

static inline ExtendedArray extended_from(ExtendedArray array, size_t first) {
    return (ExtendedArray){array.high + first, array.low + first};
}

static inline Extended extended_get(ExtendedArray array, size_t index) {
    return (Extended){array.high[index], array.low[index]};
}

static inline void extended_set(ExtendedArray array, size_t index, Extended value) {
    array.high[index] = value.high;
    array.low[index] = value.low;
}

static inline Extended extended_of(double value) {
    return (Extended){value, 0};
}

static inline Extended extended_negated(Extended a) {
    return (Extended){-a.high, -a.low};
}

/* sum + a * b, left for extended_normalized to tidy at the end of a long sum. The product's error
 * comes from a fused multiply-add and the sum's from Knuth's two-sum, both exactly, so the
 * compiler must not fuse or reorder anything here. */
ALWAYS_INLINE Extended extended_accumulate(Extended sum, Extended a, Extended b) {
    double product = a.high * b.high;
    double error = fma(a.high, b.low, fma(a.low, b.high, fma(a.high, b.high, -product)));
    double high = sum.high + product, moved = high - sum.high;
    return (Extended){high, sum.low + (((sum.high - (high - moved)) + (product - moved)) + error)};
}

ALWAYS_INLINE Extended extended_normalized(Extended a) {
    double rounded = a.high + a.low;
    return (Extended){rounded, a.low - (rounded - a.high)};
}

ALWAYS_INLINE Extended extended_add_product(Extended sum, Extended a, Extended b) {
    return extended_normalized(extended_accumulate(sum, a, b));
}

ALWAYS_INLINE Extended extended_sum(Extended a, Extended b) {
    double high = a.high + b.high, moved = high - a.high;
    return extended_normalized(
        (Extended){high, a.low + (((a.high - (high - moved)) + (b.high - moved)) + b.low)});
}

ALWAYS_INLINE Extended extended_product(Extended a, Extended b) {
    return extended_add_product((Extended){0, 0}, a, b);
}

/* As many numbers as the widest vector register holds doubles. */
enum { EXTENDED_LANES = REGISTER_LANES };
typedef struct {
    Register high, low;
} ExtendedLanes;

ALWAYS_INLINE ExtendedArray lanes_array(const ExtendedLanes *lanes) {
    return (ExtendedArray){(double *)&lanes->high, (double *)&lanes->low};
}

ALWAYS_INLINE ExtendedLanes lanes_load(ExtendedArray from) {
    return (ExtendedLanes){*(Register *)from.high, *(Register *)from.low};
}

/* Stores the lanes, normalised. */
ALWAYS_INLINE void lanes_store(const ExtendedLanes *lanes, ExtendedArray to) {
    Register rounded = lanes->high + lanes->low, low = lanes->low - (rounded - lanes->high);
    *(Register *)to.high = rounded;
    *(Register *)to.low = low;
}

/* sum += a b, by two-sum. One fused operation gives both the product's error and its share of
 * the sum's, which saves two of eight additions. */
ALWAYS_INLINE void lanes_add_product(ExtendedLanes *sum, ExtendedArray left, const double *b_high,
                                     const double *b_low, int b_step) {
    ExtendedLanes a = lanes_load(left);
    Register product = b_step ? a.high * *(const Register *)b_high : a.high * *b_high;
    Register high = sum->high + product, moved = high - sum->high, error = moved;
    for (int k = 0, j = 0; k < EXTENDED_LANES; k++, j += b_step)
        error[k] = fma(a.high[k], b_low[j],
                       fma(a.low[k], b_high[j], fma(a.high[k], b_high[j], -moved[k])));
    sum->low += (sum->high - (high - moved)) + error;
    sum->high = high;
}

/* extended_accumulate, lane by lane. */
ALWAYS_INLINE void lanes_accumulate(ExtendedLanes *sum, ExtendedArray left, ExtendedArray right) {
    lanes_add_product(sum, left, right.high, right.low, 1);
}

/* The same with one right factor for all lanes. */
ALWAYS_INLINE void lanes_accumulate_multiple(ExtendedLanes *sum, ExtendedArray left, Extended b) {
    lanes_add_product(sum, left, &b.high, &b.low, 0);
}

Extended extended_reciprocal(Extended a);

Extended extended_dot(size_t n, ExtendedArray x, ExtendedArray y);
/* y += alpha x */
void extended_add(size_t n, Extended alpha, ExtendedArray x, ExtendedArray y);
/* z = alpha x + beta y; z may be x or y. */
void extended_combine(size_t n, double alpha, ExtendedArray x, double beta, ExtendedArray y,
                      ExtendedArray z);
void extended_clear(size_t n, ExtendedArray x);
void extended_copy(size_t n, ExtendedArray from, ExtendedArray to);

/* y += A x, where A is n x n. */
void extended_apply(int n, ExtendedArray A, ExtendedArray x, ExtendedArray y);
/* C += A B, all of order n. */
void extended_multiply(Pool *pool, int n, ExtendedArray A, ExtendedArray B, ExtendedArray C);
/* The same where C is rows x columns. */
void extended_add_product_of(Pool *pool, int rows, int columns, int inner, ExtendedArray A,
                             ExtendedArray B, ExtendedArray C);
/* A = (A + A') / 2 */
void extended_symmetrize(int n, ExtendedArray A);
/* The place of (row, column) in a packed lower triangle of order n. Columns go in groups that start
 * at the same row, so each also has room for a few entries above the diagonal. */
static inline size_t triangle_at(int n, int row, int column) {
    int top = column / EXTENDED_LANES * EXTENDED_LANES;
    size_t before = (size_t)top * (2 * (size_t)n - top + EXTENDED_LANES) / 2;
    return before + at(n - top, row - top, column - top);
}

static inline size_t triangle_size(int n) {
    return triangle_at(n, n - 1, n - 1) + 1;
}

/* Packs the lower triangle of a square matrix, in place. */
void extended_pack(int n, ExtendedArray A);
/* A = L L' in a packed triangle, but with the reciprocals of L's diagonal. False unless A is
 * positive definite. */
bool extended_cholesky(Pool *pool, int n, ExtendedArray A);
/* The same for the leading columns alone, which leaves their Schur complement in the rest. */
bool extended_eliminate(Pool *pool, int n, int columns, ExtendedArray A);
/* b = L^-1 b and b = L^-T b, where L is the identity after its leading columns. */
void extended_forward_solve(int n, int columns, ExtendedArray L, ExtendedArray b);
void extended_back_solve(int n, int columns, ExtendedArray L, ExtendedArray b);
/* inverse = (L L')^-1, in both triangles of a square matrix. */
void extended_cholesky_invert(int n, ExtendedArray L, ExtendedArray inverse);

#endif
