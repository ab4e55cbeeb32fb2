/* Double-double vectors and matrices. */
#include "core/linalg/extended.h"

#include "core/base/deadline.h"

#include "core/linalg/dense.h"

/* The columns that are eliminated, or summed, together. */
enum { PANEL = 32 };
/* The columns of a result that share each load, and hide each other's latency. */
enum { TOGETHER = 4 };

/* One Newton step doubles the digits of a double's reciprocal. */
Extended extended_reciprocal(Extended a) {
    Extended guess = extended_of(1 / a.high);
    Extended miss = extended_add_product(extended_of(1), extended_negated(a), guess);
    return extended_add_product(guess, guess, miss);
}

static Extended reciprocal_root(Extended a) {
    Extended guess = extended_of(1 / sqrt(a.high));
    Extended miss =
        extended_add_product(extended_of(1), extended_negated(a), extended_product(guess, guess));
    return extended_add_product(guess, extended_of(guess.high / 2), miss);
}

VECTOR_KERNEL Extended extended_dot(size_t n, ExtendedArray x, ExtendedArray y) {
    ExtendedLanes sums = {{0}, {0}};
    size_t i = 0;
    for (; i + EXTENDED_LANES <= n; i += EXTENDED_LANES)
        lanes_accumulate(&sums, extended_from(x, i), extended_from(y, i));
    Extended sum = {0, 0};
    for (int lane = 0; i > 0 && lane < EXTENDED_LANES; lane++)
        sum = extended_accumulate(sum, extended_get(lanes_array(&sums), lane), extended_of(1));
    for (; i < n; i++)
        sum = extended_accumulate(sum, extended_get(x, i), extended_get(y, i));
    return extended_normalized(sum);
}

VECTOR_KERNEL void extended_add(size_t n, Extended alpha, ExtendedArray x, ExtendedArray y) {
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        extended_set(y, i, extended_add_product(extended_get(y, i), alpha, extended_get(x, i)));
}

VECTOR_KERNEL void extended_combine(size_t n, double alpha, ExtendedArray x, double beta,
                                    ExtendedArray y, ExtendedArray z) {
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        extended_set(z, i,
                     extended_add_product(extended_product(extended_of(alpha), extended_get(x, i)),
                                          extended_of(beta), extended_get(y, i)));
}

void extended_clear(size_t n, ExtendedArray x) {
    vector_fill(n, 0, x.high);
    vector_fill(n, 0, x.low);
}

void extended_copy(size_t n, ExtendedArray from, ExtendedArray to) {
    vector_copy(n, from.high, to.high);
    vector_copy(n, from.low, to.low);
}

/* Sums of multiples of the same columns, without those whose multiples are all zero. */
typedef struct {
    int width, count; /* of the sums, and of the columns */
    size_t start[PANEL];
    Extended weight[TOGETHER][PANEL];
    size_t target[TOGETHER]; /* where each sum is added */
} Combinations;

/* Keeps the column if some of the weights that have been set for it is not zero. */
static void include(Combinations *sums, size_t start) {
    bool needed = false;
    for (int j = 0; j < sums->width; j++)
        needed |= sums->weight[j][sums->count].high != 0;
    sums->start[sums->count] = start;
    sums->count += needed;
}

ALWAYS_INLINE void sum_rows(const Combinations *sums, int width, ExtendedArray A, int first,
                            ExtendedArray y, ExtendedLanes *rows) {
    ExtendedLanes tile[TOGETHER];
    for (int j = 0; j < width; j++)
        tile[j] = lanes_load(extended_from(y, sums->target[j] + first));
    for (int k = 0; k < sums->count; k++)
#pragma GCC unroll 4
        for (int j = 0; j < width; j++)
            lanes_accumulate_multiple(&tile[j], extended_from(A, sums->start[k] + first),
                                      sums->weight[j][k]);
    for (int j = 0; j < width; j++)
        rows[j] = tile[j];
}

/* The last run of rows overlaps the one before, so it is summed first and stored last. */
ALWAYS_INLINE void add_runs(int n, const Combinations *sums, int width, ExtendedArray A,
                            ExtendedArray y) {
    ExtendedLanes rows[TOGETHER], last[TOGETHER];
    sum_rows(sums, width, A, n - EXTENDED_LANES, y, last);
    for (int i = 0; i < n - EXTENDED_LANES; i += EXTENDED_LANES) {
        sum_rows(sums, width, A, i, y, rows);
        for (int j = 0; j < width; j++)
            lanes_store(&rows[j], extended_from(y, sums->target[j] + i));
    }
    for (int j = 0; j < width; j++)
        lanes_store(&last[j], extended_from(y, sums->target[j] + n - EXTENDED_LANES));
}

/* Adds n rows of each combination of columns of A to its target in y. */
VECTOR_KERNEL static void add_combinations(int n, const Combinations *sums, ExtendedArray A,
                                           ExtendedArray y) {
    if (n < EXTENDED_LANES)
        for (int j = 0; j < sums->width; j++)
            for (int i = 0; i < n; i++) {
                Extended sum = extended_get(y, sums->target[j] + i);
                for (int k = 0; k < sums->count; k++)
                    sum = extended_accumulate(sum, extended_get(A, sums->start[k] + i),
                                              sums->weight[j][k]);
                extended_set(y, sums->target[j] + i, extended_normalized(sum));
            }
    else if (sums->width == TOGETHER)
        add_runs(n, sums, TOGETHER, A, y);
    else if (sums->width == 1)
        add_runs(n, sums, 1, A, y);
    else
        add_runs(n, sums, sums->width, A, y);
}

typedef struct {
    int rows, columns, inner;
    ExtendedArray A, B, C;
} Product;

static void multiply_task(void *context, int task, int worker) {
    (void)worker;
    const Product *job = context;
    if (deadline_passed_before(EXTENDED_VECTOR_FLOPS * (double)at(job->rows, 0, job->inner)))
        return;
    int first = task * TOGETHER;
    Combinations sums;
    sums.width = min_int(TOGETHER, job->columns - first);
    for (int j = 0; j < sums.width; j++)
        sums.target[j] = at(job->rows, 0, first + j);
    for (int k = 0; k < job->inner;) {
        for (sums.count = 0; k < job->inner && sums.count < PANEL; k++) {
            for (int j = 0; j < sums.width; j++)
                sums.weight[j][sums.count] = extended_get(job->B, at(job->inner, k, first + j));
            include(&sums, at(job->rows, 0, k));
        }
        add_combinations(job->rows, &sums, job->A, job->C);
    }
}

void extended_add_product_of(Pool *pool, int rows, int columns, int inner, ExtendedArray A,
                             ExtendedArray B, ExtendedArray C) {
    pool_run(pool, (columns + TOGETHER - 1) / TOGETHER,
             EXTENDED_VECTOR_FLOPS * (double)at(rows, 0, columns) * inner, multiply_task,
             &(Product){rows, columns, inner, A, B, C});
}

void extended_apply(int n, ExtendedArray A, ExtendedArray x, ExtendedArray y) {
    extended_add_product_of(NULL, n, 1, n, A, x, y);
}

void extended_multiply(Pool *pool, int n, ExtendedArray A, ExtendedArray B, ExtendedArray C) {
    extended_add_product_of(pool, n, n, n, A, B, C);
}

VECTOR_KERNEL void extended_symmetrize(int n, ExtendedArray A) {
    Extended half = extended_of(0.5);
    for (int j = 0; j < n; j++)
        for (int i = j + 1; i < n; i++) {
            Extended mean =
                extended_add_product(extended_product(half, extended_get(A, at(n, i, j))), half,
                                     extended_get(A, at(n, j, i)));
            extended_set(A, at(n, i, j), mean);
            extended_set(A, at(n, j, i), mean);
        }
}

void extended_pack(int n, ExtendedArray A) {
    for (int j = 0; j < n; j++)
        extended_copy(n - j, extended_from(A, at(n, j, j)), extended_from(A, triangle_at(n, j, j)));
}

typedef struct {
    int n, first, end; /* the finished panel */
    ExtendedArray A;
} ExtendedElimination;

/* Subtracts the columns from `begin` to `end` of L L' from a few columns of one group. */
static void eliminate(const ExtendedElimination *job, int begin, int end, int first, int width) {
    int n = job->n;
    /* Rows above the diagonal, which the group has room for, make up a short run. */
    int top = max_int(first / EXTENDED_LANES * EXTENDED_LANES, min_int(first, n - EXTENDED_LANES));
    Combinations sums;
    sums.width = width;
    sums.count = 0;
    for (int j = 0; j < width; j++)
        sums.target[j] = triangle_at(n, top, first + j);
    for (int k = begin; k < end; k++) {
        size_t start = triangle_at(n, top, k);
        for (int j = 0; j < width; j++)
            sums.weight[j][sums.count] =
                extended_negated(extended_get(job->A, start + (first + j - top)));
        include(&sums, start);
    }
    if (sums.count > 0)
        add_combinations(n - top, &sums, job->A, job->A);
}

static void eliminate_task(void *context, int task, int worker) {
    (void)worker;
    const ExtendedElimination *job = context;
    /* A task keeps within one group of the triangle's columns. */
    int top = (job->end / EXTENDED_LANES + task) * EXTENDED_LANES;
    int end = min_int(top + EXTENDED_LANES, job->n);
    for (int first = max_int(top, job->end);
         first < end && !deadline_passed_before((double)square_size(job->n)); first += TOGETHER)
        eliminate(job, job->first, job->end, first, min_int(TOGETHER, end - first));
}

VECTOR_KERNEL static void scale(int n, Extended alpha, ExtendedArray x) {
#pragma omp simd
    for (int i = 0; i < n; i++)
        extended_set(x, i, extended_product(alpha, extended_get(x, i)));
}

bool extended_cholesky(Pool *pool, int n, ExtendedArray A) {
    return extended_eliminate(pool, n, n, A);
}

bool extended_eliminate(Pool *pool, int n, int columns, ExtendedArray A) {
    for (int first = 0; first < columns; first += PANEL) {
        if (deadline_passed_before((double)square_size(n)))
            return false;
        ExtendedElimination job = {n, first, min_int(columns, first + PANEL), A};
        for (int j = first; j < job.end; j++) {
            int own = j / TOGETHER * TOGETHER;
            if (j == own)
                eliminate(&job, first, j, j, min_int(TOGETHER, job.end - j));
            eliminate(&job, own, j, j, 1);
            Extended pivot = extended_get(A, triangle_at(n, j, j));
            if (!(pivot.high > 0 && isfinite(pivot.high)))
                return false;
            extended_set(A, triangle_at(n, j, j), reciprocal_root(pivot));
            scale(n - j - 1, extended_get(A, triangle_at(n, j, j)),
                  extended_from(A, triangle_at(n, j + 1, j)));
        }
        pool_run(pool, job.end < n ? (n - 1) / EXTENDED_LANES - job.end / EXTENDED_LANES + 1 : 0,
                 (double)square_size(n - job.end) * PANEL * EXTENDED_VECTOR_FLOPS / 2,
                 eliminate_task, &job);
    }
    return true;
}

VECTOR_KERNEL void extended_forward_solve(int n, int columns, ExtendedArray L, ExtendedArray b) {
    for (int j = 0; j < columns; j++) {
        if (b.high[j] == 0)
            continue;
        extended_set(b, j,
                     extended_product(extended_get(b, j), extended_get(L, triangle_at(n, j, j))));
        extended_add(n - j - 1, extended_negated(extended_get(b, j)),
                     extended_from(L, triangle_at(n, j + 1, j)), extended_from(b, j + 1));
    }
}

VECTOR_KERNEL void extended_back_solve(int n, int columns, ExtendedArray L, ExtendedArray b) {
    for (int j = columns - 1; j >= 0; j--) {
        Extended known = extended_dot(n - j - 1, extended_from(L, triangle_at(n, j + 1, j)),
                                      extended_from(b, j + 1));
        Extended rest = extended_add_product(extended_get(b, j), extended_of(-1), known);
        extended_set(b, j, extended_product(rest, extended_get(L, triangle_at(n, j, j))));
    }
}

/* From the last column back, by L' A^-1 = L^-1, whose strict upper triangle is zero. */
VECTOR_KERNEL void extended_cholesky_invert(int n, ExtendedArray L, ExtendedArray inverse) {
    for (int j = n - 1; j >= 0 && !deadline_passed_before((double)square_size(n)); j--) {
        int below = n - j - 1;
        ExtendedArray l = extended_from(L, triangle_at(n, j + 1, j));
        ExtendedArray column = extended_from(inverse, at(n, j + 1, j));
        Extended reciprocal = extended_get(L, triangle_at(n, j, j));
        extended_clear(below, column);
        Combinations sums;
        sums.width = 1;
        sums.target[0] = 0;
        for (int k = 0; k < below;) {
            for (sums.count = 0; k < below && sums.count < PANEL; k++) {
                sums.weight[0][sums.count] = extended_get(l, k);
                include(&sums, at(n, j + 1, j + 1 + k));
            }
            add_combinations(below, &sums, inverse, column);
        }
        scale(below, extended_negated(reciprocal), column);
        Extended rest = extended_sum(reciprocal, extended_negated(extended_dot(below, l, column)));
        extended_set(inverse, at(n, j, j), extended_product(rest, reciprocal));
        for (int k = 0; k < below; k++)
            extended_set(inverse, at(n, j, j + 1 + k), extended_get(column, k));
    }
}
