#include "core/linalg/dense.h"
#include "core/linalg/krylov.h"
#include "tests/support/support.h"

#include <math.h>

enum { N = 40 };
static const double TOLERANCE = 1e-10;

/* A tridiagonal matrix with 1 + i on the diagonal, and 1/2 -+ skew beside it. */
typedef struct {
    double skew;
    int products_left;
} Matrix;

static bool apply(void *context, const double *x, double *y) {
    Matrix *A = context;
    for (int i = 0; i < N; i++)
        y[i] = (1 + i) * x[i] + (i > 0 ? (0.5 - A->skew) * x[i - 1] : 0) +
               (i + 1 < N ? (0.5 + A->skew) * x[i + 1] : 0);
    return A->products_left-- != 0;
}

static bool divide_by_diagonal(void *context, const double *x, double *y) {
    for (int i = 0; i < N; i++)
        y[i] = x[i] / (1 + i);
    (void)context;
    return true;
}

/* Solves A x = rhs * ones, and checks the residual that the solver claims. */
static KrylovResult solve(Matrix A, int basis_size, KrylovMap precondition, double rhs) {
    Arena arena = {0};
    Krylov krylov = krylov_new(&arena, N, basis_size);
    KrylovSystem system = {apply, precondition, &A, TOLERANCE, 10 * N};
    double b[N], x[N], image[N];
    vector_fill(N, rhs, b);
    vector_fill(N, NAN, x);
    KrylovResult result = (basis_size ? krylov_general : krylov_definite)(&krylov, system, b, x);
    apply(&A, x, image);
    vector_add(N, -1, b, image);
    ck_assert_double_eq_tol(vector_norm(N, image), result.residual, TOLERANCE / 100);
    arena_free(&arena);
    return result;
}

START_TEST(conjugate_gradients_gain_from_a_preconditioner) {
    KrylovResult plain = solve((Matrix){0, -1}, 0, NULL, 1);
    KrylovResult helped = solve((Matrix){0, -1}, 0, divide_by_diagonal, 1);
    ck_assert_double_le(fmax(plain.residual, helped.residual), TOLERANCE);
    ck_assert_int_lt(2L * helped.products, plain.products);
}

START_TEST(a_whole_basis_needs_at_most_n_products) {
    KrylovResult result = solve((Matrix){5, -1}, N, NULL, 1);
    ck_assert_double_le(result.residual, TOLERANCE);
    ck_assert_int_le(result.products, N);
}

START_TEST(bicgstab_goes_on_from_a_full_basis) {
    ck_assert_double_le(solve((Matrix){5, -1}, 3, NULL, 1).residual, TOLERANCE);
}

START_TEST(zero_needs_no_product) {
    ck_assert_int_eq(solve((Matrix){0, -1}, _i, NULL, 0).products, 0);
}

START_TEST(a_stopped_solve_keeps_its_progress) {
    KrylovResult result = solve((Matrix){0, 12}, 8 * _i, NULL, 1);
    ck_assert_int_eq(result.products, 13);
    ck_assert_double_lt(result.residual, sqrt(N) / 2);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, conjugate_gradients_gain_from_a_preconditioner);
    tcase_add_test(tests, a_whole_basis_needs_at_most_n_products);
    tcase_add_test(tests, bicgstab_goes_on_from_a_full_basis);
    tcase_add_loop_test(tests, zero_needs_no_product, 0, 2);
    tcase_add_loop_test(tests, a_stopped_solve_keeps_its_progress, 0, 3);
}
