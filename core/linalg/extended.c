/* Double-double vectors and matrices. */
#include "core/linalg/extended.h"

#include "core/linalg/dense.h"

/* The doubles in the widest vector register, and the columns that Cholesky eliminates together. */
enum { LANES = 8, PANEL = 16 };
/* One multiply-add here takes as long as about this many flops of BLAS-3. */
static const double FLOPS_A_PRODUCT = 20;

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
    double high[LANES] = {0}, low[LANES] = {0};
    ExtendedArray sums = {high, low};
    size_t i = 0;
    for (; i + LANES <= n; i += LANES)
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++)
            extended_set(sums, lane,
                         extended_add_product(extended_get(sums, lane), extended_get(x, i + lane),
                                              extended_get(y, i + lane)));
    Extended sum = {0, 0};
    for (int lane = 0; i > 0 && lane < LANES; lane++)
        sum = extended_add_product(sum, extended_get(sums, lane), extended_of(1));
    for (; i < n; i++)
        sum = extended_add_product(sum, extended_get(x, i), extended_get(y, i));
    return sum;
}

VECTOR_KERNEL void extended_add(size_t n, Extended alpha, ExtendedArray x, ExtendedArray y) {
#pragma GCC ivdep
    for (size_t i = 0; i < n; i++)
        extended_set(y, i, extended_add_product(extended_get(y, i), alpha, extended_get(x, i)));
}

VECTOR_KERNEL void extended_combine(size_t n, double alpha, ExtendedArray x, double beta,
                                    ExtendedArray y, ExtendedArray z) {
#pragma GCC ivdep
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

void extended_multiply(int n, ExtendedArray A, ExtendedArray B, ExtendedArray C) {
    for (int j = 0; j < n; j++)
        for (int k = 0; k < n; k++)
            if (B.high[at(n, k, j)] != 0)
                extended_add(n, extended_get(B, at(n, k, j)), extended_from(A, at(n, 0, k)),
                             extended_from(C, at(n, 0, j)));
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

typedef struct {
    int n, first, end; /* the finished panel */
    ExtendedArray A;
} Elimination;

/* Subtracts columns [first, end) of L L' from column j. */
static void eliminate(const Elimination *job, int end, int j) {
    int n = job->n;
    for (int k = job->first; k < end; k++)
        if (job->A.high[at(n, j, k)] != 0)
            extended_add(n - j, extended_negated(extended_get(job->A, at(n, j, k))),
                         extended_from(job->A, at(n, j, k)), extended_from(job->A, at(n, j, j)));
}

static void eliminate_task(void *context, int task, int worker) {
    (void)worker;
    const Elimination *job = context;
    int first = job->end + task * PANEL;
    for (int j = first; j < min_int(job->n, first + PANEL); j++)
        eliminate(job, job->end, j);
}

VECTOR_KERNEL static void scale(int n, Extended alpha, ExtendedArray x) {
#pragma GCC ivdep
    for (int i = 0; i < n; i++)
        extended_set(x, i, extended_product(alpha, extended_get(x, i)));
}

bool extended_cholesky(Pool *pool, int n, ExtendedArray A) {
    for (int first = 0; first < n; first += PANEL) {
        Elimination job = {n, first, min_int(n, first + PANEL), A};
        for (int j = first; j < job.end; j++) {
            eliminate(&job, j, j);
            Extended pivot = extended_get(A, at(n, j, j));
            if (!(pivot.high > 0 && isfinite(pivot.high)))
                return false;
            extended_set(A, at(n, j, j), reciprocal_root(pivot));
            scale(n - j - 1, extended_get(A, at(n, j, j)), extended_from(A, at(n, j + 1, j)));
        }
        pool_run(pool, (n - job.end + PANEL - 1) / PANEL,
                 FLOPS_A_PRODUCT * PANEL * (double)square_size(n - job.end) / 2, eliminate_task,
                 &job);
    }
    return true;
}

VECTOR_KERNEL void extended_forward_solve(int n, ExtendedArray L, ExtendedArray b) {
    for (int j = 0; j < n; j++) {
        if (b.high[j] == 0)
            continue;
        extended_set(b, j, extended_product(extended_get(b, j), extended_get(L, at(n, j, j))));
        extended_add(n - j - 1, extended_negated(extended_get(b, j)),
                     extended_from(L, at(n, j + 1, j)), extended_from(b, j + 1));
    }
}

VECTOR_KERNEL void extended_back_solve(int n, ExtendedArray L, ExtendedArray b) {
    for (int j = n - 1; j >= 0; j--) {
        Extended known =
            extended_dot(n - j - 1, extended_from(L, at(n, j + 1, j)), extended_from(b, j + 1));
        Extended rest = extended_add_product(extended_get(b, j), extended_of(-1), known);
        extended_set(b, j, extended_product(rest, extended_get(L, at(n, j, j))));
    }
}
