/* The algebras in double and in double-double, against the plain operations. */
#include "core/linalg/dense.h"
#include "core/methods/ipm/algebra.h"
#include "core/methods/ipm/block_kernel.h"
#include "core/methods/ipm/window_operator.h"
#include "core/problem/operator.h"
#include "tests/support/schur.h"
#include "tests/support/support.h"

enum { LYAPUNOV, DENSE, SPARSE, SHAPES, PRECISIONS = 2 };

typedef struct {
    Problem *problem;
    Pool *pool;
    SchurSystem system;
    Algebra *algebra;
    Random random;
    Arena arena;
} Case;

static void begin(Case *test, int number) {
    int shape = number / PRECISIONS;
    double optimum;
    Recipe recipe = {1, 21, 4, (int[]){53, -6, 1, 7}, shape == DENSE ? 1 : 0.01};
    *test = (Case){shape == LYAPUNOV ? lyapunov_problem() : generate_planted(recipe, &optimum),
                   pool_new(2), .random = {3}};
    ck_assert(schur_system_plan(&test->system, test->problem, test->pool, NULL) &&
              schur_system_allocate(&test->system, test->pool));
    test->algebra = number % PRECISIONS
                        ? algebra_extended(test->problem, test->pool, &test->system)
                        : algebra_double(test->problem, test->pool, &test->system, false);
    ck_assert((window_operator_new(test->problem, &test->arena) == NULL) == (shape == SPARSE));
}

static void end(Case *test) {
    test->algebra->destroy(test->algebra);
    schur_system_free(&test->system);
    pool_free(test->pool);
    arena_free(&test->arena);
    sdp_problem_free(test->problem);
}

static double *new_array(Case *test, size_t n) {
    return ARENA_NEW(&test->arena, double, PRECISIONS *n);
}

static double *random_array(Case *test, size_t n) {
    double *x = new_array(test, n);
    for (size_t k = 0; k < n; k++)
        x[k] = random_normal(&test->random);
    return x;
}

static double *definite_array(Case *test) {
    double *S = new_array(test, test->problem->matrix_size);
    vector_copy(test->problem->matrix_size,
                definite_blocks(test->problem, &test->random, &test->arena), S);
    return S;
}

static void assert_near(size_t n, const double *x, const double *y, double tolerance) {
    for (size_t k = 0; k < n; k++)
        ck_assert_double_eq_tol(x[k], y[k], tolerance);
}

START_TEST(the_operator_and_its_adjoint_are_those_of_the_data) {
    Case test;
    begin(&test, _i);
    size_t m = test.problem->m, size = test.problem->matrix_size;
    double *S = definite_array(&test), *x = random_array(&test, m);
    double *traces = random_array(&test, m), *plain = new_array(&test, size + m);
    test.algebra->apply(test.algebra, S, traces);
    operator_apply(test.problem, S, plain);
    assert_near(m, traces, plain, 1e-14 * vector_max_abs(m, plain));
    test.algebra->adjoint(test.algebra, x, -2, S);
    operator_combine(test.problem, x, -2, plain);
    assert_near(size, S, plain, 1e-14 * vector_max_abs(size, plain));
    end(&test);
}
END_TEST

/* product = A(U A*(x) V), in the algebra's own precision. */
static void multiply(Case *test, const double *U, const double *V, const double *x,
                     double *product) {
    Algebra *algebra = test->algebra;
    double *S = new_array(test, test->problem->matrix_size),
           *Q = new_array(test, test->problem->matrix_size);
    algebra->adjoint(algebra, x, 0, S);
    algebra->times_slack(algebra, V, S, 0, Q);
    algebra->symmetric_product(algebra, Q, U, EVERY_ENTRY, S);
    algebra->apply(algebra, S, product);
}

START_TEST(the_schur_system_of_an_inverse_is_solved_to_the_precision) {
    Case test;
    begin(&test, _i);
    Algebra *algebra = test.algebra;
    size_t m = test.problem->m, size = test.problem->matrix_size;
    double *X = definite_array(&test), *Y = definite_array(&test), *U = new_array(&test, size);
    double *S = new_array(&test, size), *Q = new_array(&test, size);
    double tolerance = algebra->planes == 1 ? 1e-12 : 1e-26;
    ck_assert(algebra->factor(algebra, (const double *[]){X, Y}, (double *[]){S, Q}, U));
    algebra->symmetric_product(algebra, X, U, EVERY_ENTRY, S);
    blocks_add_identity(test.problem, -1, S);
    ck_assert_double_lt(algebra->dot(size, S, S), tolerance * tolerance);

    double *x = random_array(&test, m), *b = new_array(&test, m), *again = new_array(&test, m);
    /* The basis that a Lyapunov inequality is assembled in is rounded to doubles. */
    tolerance = _i / PRECISIONS == LYAPUNOV ? 1e-12 : tolerance;
    multiply(&test, U, Y, x, b);
    vector_copy(PRECISIONS * m, b, x);
    ck_assert_int_eq(algebra->schur_factor(algebra, U, Y, tolerance / 100), FACTOR_OK);
    algebra->schur_solve(algebra, x);
    multiply(&test, U, Y, x, again);
    algebra->combine(m, 1, again, -1, b, again);
    ck_assert_double_lt(vector_norm(m, again), tolerance * vector_norm(m, b));
    end(&test);
}
END_TEST

START_TEST(a_product_with_a_pattern_is_the_dense_product) {
    int n = PATTERN_LEAST_ORDER + 20 * _i + _i % 2;
    Case test = {.random = {_i}};
    double *V = random_array(&test, square_size(n)), *B = random_array(&test, square_size(n));
    double *Q = random_array(&test, square_size(n)), *plain = new_array(&test, square_size(n));
    SparseMatrix pattern = {n, ARENA_NEW(&test.arena, int, n + 1),
                            ARENA_NEW(&test.arena, int, square_size(n)), NULL};
    for (int j = 0, count = 0; j < n; pattern.start[++j] = count)
        for (int i = 0; i < n; i++)
            if ((i + j) % 9)
                B[at(n, i, j)] = 0;
            else
                pattern.rows[count++] = i;
    vector_copy(square_size(n), Q, plain);
    pattern_multiply(&pattern, (Columns){0, n}, V, B, _i, Q);
    dense_multiply(PLAIN, PLAIN, n, n, n, 1, V, B, _i, plain);
    assert_near(square_size(n), Q, plain, 1e-13);
    arena_free(&test.arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_operator_and_its_adjoint_are_those_of_the_data, 0,
                        SHAPES * PRECISIONS);
    tcase_add_loop_test(tests, the_schur_system_of_an_inverse_is_solved_to_the_precision, 0,
                        SHAPES * PRECISIONS);
    tcase_add_loop_test(tests, a_product_with_a_pattern_is_the_dense_product, 0, 4);
}
