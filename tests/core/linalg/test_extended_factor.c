/* Sparse and dense factors in double-double. */
#include "core/base/random.h"
#include "core/linalg/dense.h"
#include "core/linalg/extended_factor.h"
#include "tests/support/support.h"

static const int ORDERS[] = {1, 9, 60, 300};

/* A diagonally dominant matrix with a few random entries a column. A has both triangles. */
static SparseMatrix random_matrix(int n, double *A, Arena *arena) {
    Random random = {(uint64_t)n};
    SparseMatrix pattern = {n, ARENA_NEW(arena, int, n + 1), ARENA_NEW(arena, int, square_size(n)),
                            NULL};
    for (int j = 0, count = 0; j < n; pattern.start[++j] = count)
        for (int i = j; i < n; i++)
            if (i == j || random_uniform(&random) < 5.0 / n) {
                pattern.rows[count++] = i;
                A[at(n, i, j)] = A[at(n, j, i)] = i == j ? 20 : random_uniform(&random);
            }
    return pattern;
}

/* Row k of A is the factor's row order[k]. */
static void fill(ExtendedFactor *factor, const SparseMatrix *pattern, const double *A,
                 const int *order) {
    extended_factor_clear(factor);
    for (int j = 0; j < pattern->n; j++)
        for (int k = pattern->start[j]; k < pattern->start[j + 1]; k++)
            extended_factor_add(
                factor, order[j], 1, &order[pattern->rows[k]],
                extended_array((double[]){A[at(pattern->n, pattern->rows[k], j)], 0}, 1));
}

START_TEST(solves_to_thirty_digits_and_refuses_an_indefinite_matrix) {
    int n = ORDERS[_i / 2];
    Arena arena = {0};
    ExtendedArray A = extended_new(&arena, square_size(n));
    SparseMatrix pattern = random_matrix(n, A.high, &arena);
    SparseCholesky *analysis = sparse_cholesky_new(&pattern);
    int *order = ARENA_NEW(&arena, int, n);
    ExtendedArray b = extended_new(&arena, n), x = extended_new(&arena, n);
    ExtendedArray residual = extended_new(&arena, n);
    for (int k = 0; k < n; k++) {
        order[k] = n - 1 - k;
        b.high[order[k]] = 1.0 / (k + 1);
        residual.high[k] = -b.high[order[k]];
    }
    ExtendedFactor *factor = _i % 2 ? extended_factor_sparse(analysis, &pattern, order, &arena)
                                    : extended_factor_dense(n, &arena);
    fill(factor, &pattern, A.high, order);
    ck_assert(extended_factor_compute(factor, NULL, 0));
    extended_factor_solve(factor, b);
    for (int k = 0; k < n; k++)
        extended_set(x, k, extended_get(b, order[k]));
    extended_apply(n, A, x, residual);
    ck_assert_double_lt(vector_max_abs(n, residual.high), 1e-29);

    A.high[at(n, n / 2, n / 2)] = -1;
    fill(factor, &pattern, A.high, order);
    ck_assert(!extended_factor_compute(factor, NULL, 0));
    sparse_cholesky_free(analysis);
    arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, solves_to_thirty_digits_and_refuses_an_indefinite_matrix, 0,
                        2 * COUNT_OF(ORDERS));
}
