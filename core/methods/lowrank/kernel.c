#include "core/methods/lowrank/kernel.h"

#include <float.h>
#include <math.h>

enum { MAX_VECTORS = MAX_WIDTH / LANES };

/* Runs a statement with `vectors`, the length of a row, known to the compiler in the common cases,
 * so that a row stays in registers. */
#define WITH_CONSTANT(count, statement)                                                            \
    case count: {                                                                                  \
        const size_t vectors = count;                                                              \
        statement;                                                                                 \
        break;                                                                                     \
    }
#define WITH_VECTORS(width, statement)                                                             \
    switch ((width) / LANES) {                                                                     \
        WITH_CONSTANT(1, statement)                                                                \
        WITH_CONSTANT(2, statement)                                                                \
        WITH_CONSTANT(3, statement)                                                                \
        WITH_CONSTANT(4, statement)                                                                \
    default: {                                                                                     \
        const size_t vectors = (size_t)(width) / LANES;                                            \
        statement;                                                                                 \
    }                                                                                              \
    }

/* The sums of neighbouring lanes of a, and then of b. */
#define FOLD(a, b) (EVENS(a, b) + ODDS(a, b))

/* Lane k of *totals is the sum of the lanes of x[k]. */
ALWAYS_INLINE void total_each(const Register x[LANES], Register *totals) {
    Register a = FOLD(x[0], x[1]), b = FOLD(x[2], x[3]), c = FOLD(x[4], x[5]), d = FOLD(x[6], x[7]);
    Register ab = FOLD(a, b), cd = FOLD(c, d);
    *totals = FOLD(ab, cd);
}

ALWAYS_INLINE double total(const Register *x) {
    return (((*x)[0] + (*x)[4]) + ((*x)[2] + (*x)[6])) +
           (((*x)[1] + (*x)[5]) + ((*x)[3] + (*x)[7]));
}

/* sum += the rows of U, weighted by the entries of a sparse matrix from `begin` to `end`. */
ALWAYS_INLINE void gather(const int *columns, const double *values, int begin, int end,
                          size_t vectors, const Register *U, Register *restrict sum) {
    for (int k = begin; k < end; k++) {
        const Register *row = U + (size_t)columns[k] * vectors;
        for (size_t v = 0; v < vectors; v++)
            sum[v] += values[k] * row[v];
    }
}

/* The best unit row against the field g is -g / |g|. The row moves to the unit vector along
 * (1 - omega) r - omega g / |g|, which is keep * r + pull * g. A row in no field stays. */
ALWAYS_INLINE void relax(double omega, const Register *gg, const Register *gr, double *keep,
                         double *pull) {
    const double *squares = (const double *)gg, *products = (const double *)gr;
#pragma omp simd
    for (int k = 0; k < LANES; k++) {
        double toward = -omega / sqrt(squares[k] + DBL_MIN);
        double stay = squares[k] > DBL_MIN / DBL_EPSILON ? 1 - omega : 1;
        double inverse_length =
            1 / sqrt(stay * stay + toward * (2 * stay * products[k] + toward * squares[k]));
        keep[k] = stay * inverse_length;
        pull[k] = toward * inverse_length;
    }
}

ALWAYS_INLINE double sweep_rows(const SorSweep *sweep, size_t vectors, bool dense, Register *R) {
    const int *start = sweep->pattern->start, *columns = sweep->pattern->rows;
    const double *values = sweep->values, *vector = sweep->vector;
    Register fields[LANES * MAX_VECTORS], field[MAX_VECTORS], shift[MAX_VECTORS];
    Register squares[LANES] = {0}, products[LANES] = {0}, moved = {0}, gg, gr;
    Register *gradient = (Register *)sweep->sum_gradient, *sum = (Register *)sweep->sum;
    for (size_t v = 0; v < vectors; v++)
        shift[v] = (Register){0};
    for (int b = 0; b < sweep->batch_count; b++) {
        int first = sweep->batch_start[b], count = sweep->batch_start[b + 1] - first;
        /* The rows of a batch all push on R'v at once; this much inertia keeps that a descent. */
        double inertia = 0;
        for (int k = 0; dense && k < count; k++)
            inertia += fabs(sweep->curvature * vector[first + k]);
        for (int k = 0, i = first; k < count; k++, i++) {
            const Register *row = R + (size_t)i * vectors;
            for (size_t v = 0; v < vectors; v++)
                field[v] = (Register){0};
            for (size_t v = 0; dense && v < vectors; v++)
                field[v] = vector[i] * (gradient[v] + sweep->curvature * shift[v]) -
                           inertia * fabs(vector[i]) * row[v];
            gather(columns, values, start[i] + 1, start[i + 1], vectors, R, field);
            Register square = {0}, product = {0};
            for (size_t v = 0; v < vectors; v++) {
                square += field[v] * field[v];
                product += field[v] * row[v];
                fields[(size_t)k * vectors + v] = field[v];
            }
            squares[k] = square;
            products[k] = product;
        }
        double keep[LANES], pull[LANES];
        total_each(squares, &gg);
        total_each(products, &gr);
        relax(sweep->relaxation, &gg, &gr, keep, pull);
        for (int k = 0, i = first; k < count; k++, i++) {
            Register *row = R + (size_t)i * vectors, distance = {0};
            for (size_t v = 0; v < vectors; v++) {
                Register next = keep[k] * row[v] + pull[k] * fields[(size_t)k * vectors + v];
                Register step = next - row[v];
                row[v] = next;
                distance += step * step;
                if (dense)
                    shift[v] += vector[i] * step;
            }
            moved += distance;
        }
    }
    for (size_t v = 0; dense && v < vectors; v++) {
        sum[v] += shift[v];
        gradient[v] += sweep->curvature * shift[v];
    }
    return total(&moved);
}

VECTOR_KERNEL double rows_sweep(const SorSweep *sweep, int width, double *R) {
    double moved = 0;
    if (sweep->vector) {
        WITH_VECTORS(width, moved = sweep_rows(sweep, vectors, true, (Register *)R))
    } else {
        WITH_VECTORS(width, moved = sweep_rows(sweep, vectors, false, (Register *)R))
    }
    return moved;
}

ALWAYS_INLINE void multiply_rows(const SparseMatrix *pattern, const double *values, size_t vectors,
                                 const Register *U, bool accumulate, Register *out) {
    const int *start = pattern->start, *columns = pattern->rows;
    Register sum[MAX_VECTORS];
    for (int i = 0, n = pattern->n; i < n; i++, out += vectors) {
        for (size_t v = 0; v < vectors; v++)
            sum[v] = accumulate ? out[v] : (Register){0};
        gather(columns, values, start[i], start[i + 1], vectors, U, sum);
        for (size_t v = 0; v < vectors; v++)
            out[v] = sum[v];
    }
}

VECTOR_KERNEL void rows_multiply(const SparseMatrix *pattern, const double *values, int width,
                                 const double *U, bool accumulate, double *out){
    WITH_VECTORS(width, multiply_rows(pattern, values, vectors, (const Register *)U, accumulate,
                                      (Register *)out))}

ALWAYS_INLINE
    void dot_rows(int n, size_t vectors, const Register *U, const Register *V, double *dots) {
    Register partial[LANES] = {0}, totals;
    for (int first = 0; first < n; first += LANES) {
        int count = min_int(LANES, n - first);
        for (int k = 0; k < count; k++) {
            Register sum = {0};
            for (size_t v = 0; v < vectors; v++)
                sum += *U++ * *V++;
            partial[k] = sum;
        }
        total_each(partial, &totals);
        for (int k = 0; k < count; k++)
            dots[first + k] = totals[k];
    }
}

VECTOR_KERNEL void rows_dots(int n, int width, const double *U, const double *V, double *dots){
    WITH_VECTORS(width, dot_rows(n, vectors, (const Register *)U, (const Register *)V, dots))}

VECTOR_KERNEL void rows_add_scaled(int n, int width, const double *V, const double *weights,
                                   const double *U, double *out) {
    const Register *u = (const Register *)U, *base = (const Register *)V;
    Register *result = (Register *)out;
    for (int i = 0; i < n; i++)
        for (int v = 0; v < width / LANES; v++)
            *result++ = (base ? *base++ : (Register){0}) + weights[i] * *u++;
}

VECTOR_KERNEL void rows_sum(int n, int width, const double *v, const double *U, double *sum) {
    size_t vectors = (size_t)width / LANES;
    for (size_t lane = 0; lane < vectors; lane++) {
        Register partial = {0};
        for (int i = 0; i < n; i++)
            partial += v[i] * ((const Register *)U)[(size_t)i * vectors + lane];
        ((Register *)sum)[lane] = partial;
    }
}

VECTOR_KERNEL void rows_add_outer(int n, int width, const double *v, const double *row,
                                  double *out) {
    Register *result = (Register *)out;
    for (int i = 0; i < n; i++)
        for (int lane = 0; lane < width / LANES; lane++)
            *result++ += v[i] * ((const Register *)row)[lane];
}

ALWAYS_INLINE void transform_rows(int n, size_t vectors, const Register *blocks, const double *U,
                                  Register *out) {
    Register sum[MAX_VECTORS];
    for (int i = 0; i < n; i++) {
        for (size_t v = 0; v < vectors; v++)
            sum[v] = (Register){0};
        for (size_t a = 0; a < vectors * LANES; a++, U++)
            for (size_t v = 0; v < vectors; v++)
                sum[v] += *U * *blocks++;
        for (size_t v = 0; v < vectors; v++)
            *out++ = sum[v];
    }
}

VECTOR_KERNEL void rows_transform(int n, int width, const double *blocks, const double *U,
                                  double *out){
    WITH_VECTORS(width, transform_rows(n, vectors, (const Register *)blocks, U, (Register *)out))}

ALWAYS_INLINE void multiply_pairs(int pair_count, const Pair *pairs, size_t vectors,
                                  const Register *U, const Register *V, double *products) {
    Register partial[LANES] = {0}, totals;
    for (int first = 0; first < pair_count; first += LANES) {
        int count = min_int(LANES, pair_count - first);
        for (int k = 0; k < count; k++) {
            size_t i = (size_t)pairs[first + k].row * vectors;
            size_t j = (size_t)pairs[first + k].column * vectors;
            Register sum = {0};
            for (size_t v = 0; v < vectors; v++)
                sum += U[i + v] * V[j + v] + V[i + v] * U[j + v];
            partial[k] = sum;
        }
        total_each(partial, &totals);
        for (int k = 0; k < count; k++)
            products[first + k] = totals[k];
    }
}

VECTOR_KERNEL void rows_pair_products(int count, const Pair *pairs, int width, const double *U,
                                      const double *V, double *products) {
    WITH_VECTORS(width, multiply_pairs(count, pairs, vectors, (const Register *)U,
                                       (const Register *)V, products))
}
