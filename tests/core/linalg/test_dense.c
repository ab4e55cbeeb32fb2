/* Factorisations in both precisions, Lanczos, and the pool. */
#include "core/base/random.h"
#include "core/linalg/dense.h"
#include "core/linalg/extended.h"
#include "core/linalg/lanczos.h"
#include "core/linalg/parallel.h"
#include "tests/support/support.h"

static const int ORDERS[] = {1, 2, 7, 8, 21, 33, 70, 150};

static double *definite_matrix(int n, Arena *arena) {
    Random random = {(uint64_t)n};
    double *B = ARENA_NEW(arena, double, square_size(n));
    double *A = ARENA_NEW(arena, double, 2 * square_size(n)); /* a second plane of zeros */
    for (size_t k = 0; k < square_size(n); k++)
        B[k] = random_normal(&random);
    dense_gram(PLAIN, n, n, 1.0 / n, B, 0, A);
    for (int i = 0; i < n; i++)
        A[at(n, i, i)] += 0.5;
    return A;
}

START_TEST(the_inverse_inverts) {
    int n = ORDERS[_i / 2];
    Arena arena = {0};
    Pool *pool = pool_new(1 + _i % 2);
    double *A = definite_matrix(n, &arena), *L = definite_matrix(n, &arena);
    double *inverse = ARENA_NEW(&arena, double, square_size(n));
    ck_assert(parallel_cholesky(pool, n, L));
    parallel_cholesky_invert(pool, n, L, inverse);
    dense_multiply(PLAIN, PLAIN, n, n, n, 1, A, inverse, 0, L);
    for (size_t k = 0; k < square_size(n); k++)
        ck_assert_double_eq_tol(L[k], k % (n + 1) == 0, 1e-13);
    A[square_size(n) - 1] = _i % 4 < 2 ? -1 : NAN;
    ck_assert(!parallel_cholesky(pool, n, A));
    pool_free(pool);
    arena_free(&arena);
}
END_TEST

START_TEST(factors_solve_in_both_precisions) {
    int n = (int[]){1, 70, 333, 1100}[_i / 2];
    Arena arena = {0};
    Pool *pool = pool_new(1 + 2 * (_i % 2));
    double *A = definite_matrix(n, &arena), *x = ARENA_NEW(&arena, double, n);
    float *single = ARENA_NEW(&arena, float, square_size(n)), *y = ARENA_NEW(&arena, float, n);
    for (size_t k = 0; k < square_size(n); k++) {
        single[k] = (float)A[k];
        x[k % n] += A[k] * cos((int)(k / n));
    }
    for (int i = 0; i < n; i++)
        y[i] = (float)x[i];
    ck_assert(parallel_cholesky(pool, n, A) && parallel_cholesky_single(pool, n, single));
    parallel_cholesky_solve(pool, n, A, x);
    parallel_cholesky_solve_single(pool, n, single, y);
    for (int i = 0; i < n; i++) {
        ck_assert_double_eq_tol(x[i], cos(i), 1e-13);
        ck_assert_double_eq_tol(y[i], cos(i), 1e-4);
    }
    single[square_size(n) - 1] = -1;
    ck_assert(!parallel_cholesky_single(pool, n, single));
    pool_free(pool);
    arena_free(&arena);
}
END_TEST

START_TEST(double_double_solves_to_thirty_digits) {
    int n = ORDERS[_i];
    Arena arena = {0};
    ExtendedArray A = extended_array(definite_matrix(n, &arena), square_size(n));
    ExtendedArray L = extended_array(definite_matrix(n, &arena), square_size(n));
    ExtendedArray x = extended_new(&arena, n), residual = extended_new(&arena, n);
    vector_fill(n, 1, x.high);
    vector_fill(n, -1, residual.high);
    extended_pack(n, L);
    ck_assert(extended_cholesky(NULL, n, L));
    extended_forward_solve(n, n, L, x);
    extended_back_solve(n, n, L, x);
    extended_apply(n, A, x, residual);
    ck_assert_double_lt(vector_max_abs(n, residual.high), 1e-28);
    ck_assert_double_gt(vector_max_abs(n, x.low), 0);
    arena_free(&arena);
}
END_TEST

typedef struct {
    int n;
    const double *A;
} Matrix;

static void apply_matrix(void *context, const double *x, double *y) {
    const Matrix *matrix = context;
    dense_apply(PLAIN, matrix->n, matrix->n, -1, matrix->A, x, 0, y);
}

START_TEST(lanczos_agrees_with_lapack) {
    int n = ORDERS[_i];
    Arena arena = {0};
    Matrix matrix = {n, definite_matrix(n, &arena)};
    double *vector = ARENA_NEW(&arena, double, n), *values = ARENA_NEW(&arena, double, n);
    Lanczos lanczos = lanczos_new(&arena, n, 80);
    RitzValue ritz = lanczos_least(&lanczos, n, apply_matrix, &matrix, 1e-9, 0, vector);
    apply_matrix(&matrix, vector, values);
    vector_add(n, -ritz.value, vector, values);
    ck_assert_double_lt(vector_norm(n, values), 1e-8);
    EigenWork work = eigen_work_new(&arena, n, false);
    ck_assert(dense_eigenvalues(n, definite_matrix(n, &arena), values, &work));
    ck_assert_double_eq_tol(ritz.value, -values[n - 1], 1e-10);
    arena_free(&arena);
}
END_TEST

static void count_task(void *counts, int task, int worker) {
    ((int *)counts)[task] += worker < 3;
}

START_TEST(the_pool_runs_each_task_once) {
    enum { TASKS = 50, JOBS = 200 };
    int counts[TASKS] = {0};
    Pool *pool = pool_new(3);
    for (int job = 0; job < JOBS; job++)
        pool_run(pool, TASKS, 1e9, count_task, counts);
    pool_free(pool);
    for (int task = 0; task < TASKS; task++)
        ck_assert_int_eq(counts[task], JOBS);
}
END_TEST

START_TEST(a_factor_squares_to_the_positive_part) {
    Arena arena = {0};
    EigenWork work = eigen_work_new(&arena, 2, true);
    double R[] = {1, 2, 2, 1}, values[2], part[4]; /* the eigenvalues are -1 and 3 */
    ck_assert(dense_psd_factor(2, R, values, &work));
    ck_assert_double_eq(vector_max_abs(2, R), 0);
    dense_gram(PLAIN, 2, 2, 1, R, 0, part);
    for (int k = 0; k < 4; k++)
        ck_assert_double_eq_tol(part[k], 1.5, 1e-14);
    arena_free(&arena);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, factors_solve_in_both_precisions, 0, 8);
    tcase_add_test(tests, a_factor_squares_to_the_positive_part);
    tcase_add_loop_test(tests, the_inverse_inverts, 0, 2 * COUNT_OF(ORDERS));
    tcase_add_loop_test(tests, double_double_solves_to_thirty_digits, 0, COUNT_OF(ORDERS));
    tcase_add_loop_test(tests, lanczos_agrees_with_lapack, 0, COUNT_OF(ORDERS));
    tcase_add_test(tests, the_pool_runs_each_task_once);
}
