#include "core/methods/lowrank/kernel.h"

#include <float.h>
#include <math.h>

enum { MAX_VECTORS = MAX_WIDTH / NATIVE_LANES };

/* Runs a statement with `vectors`, the length of a row, known to the compiler in the common cases,
 * so that a row stays in registers. */
#define WITH_CONSTANT(count, statement)                                                            \
    case count: {                                                                                  \
        const size_t vectors = (size_t)(count)*NATIVES_PER_REGISTER;                               \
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
        const size_t vectors = (size_t)(width) / NATIVE_LANES;                                     \
        statement;                                                                                 \
    }                                                                                              \
    }

/* The sums of neighbouring lanes of a, and then of b. */
#define FOLD(a, b) (EVENS(a, b) + ODDS(a, b))

/* totals[k] is the sum of the lanes of x[k]. */
ALWAYS_INLINE void total_each(const Native x[LANES], double totals[LANES]) {
    Native sums[LANES / 2];
#pragma GCC unroll 4
    for (size_t k = 0; k < LANES / 2; k++)
        sums[k] = FOLD(x[2 * k], x[2 * k + 1]);
#pragma GCC unroll 2
    for (size_t count = LANES / 4; count >= NATIVES_PER_REGISTER; count /= 2)
#pragma GCC unroll 2
        for (size_t k = 0; k < count; k++)
            sums[k] = FOLD(sums[2 * k], sums[2 * k + 1]);
    for (int k = 0; k < NATIVES_PER_REGISTER; k++)
        ((Native *)totals)[k] = sums[k];
}

/* sum += the rows of U, weighted by the entries of a sparse matrix from `begin` to `end`. */
ALWAYS_INLINE void gather(const int *columns, const double *values, int begin, int end,
                          size_t vectors, const Native *U, Native *restrict sum) {
    for (int k = begin; k < end; k++) {
        const Native *row = U + (size_t)columns[k] * vectors;
        for (size_t v = 0; v < vectors; v++)
            sum[v] += values[k] * row[v];
    }
}

/* The best unit row against the field g is -g / |g|. The row moves to the unit vector along
 * (1 - omega) r - omega g / |g|, which is keep * r + pull * g. A row in no field stays. */
ALWAYS_INLINE void relax(double omega, const double *squares, const double *products, double *keep,
                         double *pull) {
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

ALWAYS_INLINE double sweep_rows(const SorSweep *sweep, size_t vectors, bool dense, Native *R) {
    const int *start = sweep->pattern->start, *columns = sweep->pattern->rows;
    const double *values = sweep->values, *vector = sweep->vector;
    Native fields[LANES * MAX_VECTORS], field[MAX_VECTORS], shift[MAX_VECTORS];
    Native squares[LANES] = {0}, products[LANES] = {0}, moved = {0};
    Native *gradient = (Native *)sweep->sum_gradient, *sum = (Native *)sweep->sum;
    for (size_t v = 0; v < vectors; v++)
        shift[v] = (Native){0};
    for (int b = 0; b < sweep->batch_count; b++) {
        int first = sweep->batch_start[b], count = sweep->batch_start[b + 1] - first;
        /* The rows of a batch all push on R'v at once; this much inertia keeps that a descent. */
        double inertia = 0;
        for (int k = 0; dense && k < count; k++)
            inertia += fabs(sweep->curvature * vector[first + k]);
        for (int k = 0, i = first; k < count; k++, i++) {
            const Native *row = R + (size_t)i * vectors;
            for (size_t v = 0; v < vectors; v++)
                field[v] = (Native){0};
            for (size_t v = 0; dense && v < vectors; v++)
                field[v] = vector[i] * (gradient[v] + sweep->curvature * shift[v]) -
                           inertia * fabs(vector[i]) * row[v];
            gather(columns, values, start[i] + 1, start[i + 1], vectors, R, field);
            Native square = {0}, product = {0};
            for (size_t v = 0; v < vectors; v++) {
                square += field[v] * field[v];
                product += field[v] * row[v];
                fields[(size_t)k * vectors + v] = field[v];
            }
            squares[k] = square;
            products[k] = product;
        }
        double gg[LANES], gr[LANES], keep[LANES], pull[LANES];
        total_each(squares, gg);
        total_each(products, gr);
        relax(sweep->relaxation, gg, gr, keep, pull);
        for (int k = 0, i = first; k < count; k++, i++) {
            Native *row = R + (size_t)i * vectors, distance = {0};
            for (size_t v = 0; v < vectors; v++) {
                Native next = keep[k] * row[v] + pull[k] * fields[(size_t)k * vectors + v];
                Native step = next - row[v];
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
    return native_total(&moved);
}

static double rows_sweep(const SorSweep *sweep, int width, double *R) {
    double moved = 0;
    if (sweep->vector) {
        WITH_VECTORS(width, moved = sweep_rows(sweep, vectors, true, (Native *)R));
    } else {
        WITH_VECTORS(width, moved = sweep_rows(sweep, vectors, false, (Native *)R));
    }
    return moved;
}

ALWAYS_INLINE void multiply_rows(const SparseMatrix *pattern, const double *values, size_t vectors,
                                 const Native *U, bool accumulate, Native *out) {
    const int *start = pattern->start, *columns = pattern->rows;
    Native sum[MAX_VECTORS];
    for (int i = 0, n = pattern->n; i < n; i++, out += vectors) {
        for (size_t v = 0; v < vectors; v++)
            sum[v] = accumulate ? out[v] : (Native){0};
        gather(columns, values, start[i], start[i + 1], vectors, U, sum);
        for (size_t v = 0; v < vectors; v++)
            out[v] = sum[v];
    }
}

static void rows_multiply(const SparseMatrix *pattern, const double *values, int width,
                          const double *U, bool accumulate, double *out) {
    WITH_VECTORS(width, multiply_rows(pattern, values, vectors, (const Native *)U, accumulate,
                                      (Native *)out));
}

ALWAYS_INLINE
void dot_rows(int n, size_t vectors, const Native *U, const Native *V, double *dots) {
    Native partial[LANES] = {0};
    double totals[LANES];
    for (int first = 0; first < n; first += LANES) {
        int count = min_int(LANES, n - first);
        for (int k = 0; k < count; k++) {
            Native sum = {0};
            for (size_t v = 0; v < vectors; v++)
                sum += *U++ * *V++;
            partial[k] = sum;
        }
        total_each(partial, totals);
        for (int k = 0; k < count; k++)
            dots[first + k] = totals[k];
    }
}

static void rows_dots(int n, int width, const double *U, const double *V, double *dots) {
    WITH_VECTORS(width, dot_rows(n, vectors, (const Native *)U, (const Native *)V, dots));
}

static void rows_add_scaled(int n, int width, const double *V, const double *weights,
                            const double *U, double *out) {
    const Native *u = (const Native *)U, *base = (const Native *)V;
    Native *result = (Native *)out;
    for (int i = 0; i < n; i++)
        for (int v = 0; v < width / NATIVE_LANES; v++)
            *result++ = (base ? *base++ : (Native){0}) + weights[i] * *u++;
}

static void rows_sum(int n, int width, const double *v, const double *U, double *sum) {
    size_t vectors = (size_t)width / NATIVE_LANES;
    for (size_t lane = 0; lane < vectors; lane++) {
        Native partial = {0};
        for (int i = 0; i < n; i++)
            partial += v[i] * ((const Native *)U)[(size_t)i * vectors + lane];
        ((Native *)sum)[lane] = partial;
    }
}

static void rows_add_outer(int n, int width, const double *v, const double *row, double *out) {
    Native *result = (Native *)out;
    for (int i = 0; i < n; i++)
        for (int lane = 0; lane < width / NATIVE_LANES; lane++)
            *result++ += v[i] * ((const Native *)row)[lane];
}

ALWAYS_INLINE void transform_rows(int n, size_t vectors, const Native *blocks, const double *U,
                                  Native *out) {
    Native sum[MAX_VECTORS];
    for (int i = 0; i < n; i++) {
        for (size_t v = 0; v < vectors; v++)
            sum[v] = (Native){0};
        for (size_t a = 0; a < vectors * NATIVE_LANES; a++, U++)
            for (size_t v = 0; v < vectors; v++)
                sum[v] += *U * *blocks++;
        for (size_t v = 0; v < vectors; v++)
            *out++ = sum[v];
    }
}

static void rows_transform(int n, int width, const double *blocks, const double *U, double *out) {
    WITH_VECTORS(width, transform_rows(n, vectors, (const Native *)blocks, U, (Native *)out));
}

ALWAYS_INLINE void multiply_pairs(int pair_count, const Pair *pairs, size_t vectors,
                                  const Native *U, const Native *V, double *products) {
    Native partial[LANES] = {0};
    double totals[LANES];
    for (int first = 0; first < pair_count; first += LANES) {
        int count = min_int(LANES, pair_count - first);
        for (int k = 0; k < count; k++) {
            size_t i = (size_t)pairs[first + k].row * vectors;
            size_t j = (size_t)pairs[first + k].column * vectors;
            Native sum = {0};
            for (size_t v = 0; v < vectors; v++)
                sum += U[i + v] * V[j + v] + V[i + v] * U[j + v];
            partial[k] = sum;
        }
        total_each(partial, totals);
        for (int k = 0; k < count; k++)
            products[first + k] = totals[k];
    }
}

static void rows_pair_products(int count, const Pair *pairs, int width, const double *U,
                               const double *V, double *products) {
    WITH_VECTORS(width, multiply_pairs(count, pairs, vectors, (const Native *)U, (const Native *)V,
                                       products));
}

const RowKernels NATIVE_VERSION(ROW_KERNELS) = {
    .sweep = rows_sweep,
    .multiply = rows_multiply,
    .dots = rows_dots,
    .add_scaled = rows_add_scaled,
    .sum = rows_sum,
    .add_outer = rows_add_outer,
    .transform = rows_transform,
    .pair_products = rows_pair_products,
};
