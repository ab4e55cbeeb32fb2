/* The verifier, on points whose errors are worked out by hand. */
#include "core/linalg/dense.h"
#include "core/linalg/negativity.h"
#include "tests/support/support.h"

#include <math.h>

/* min x1 + x2 with [x1 1; 1 x2] psd: x = (1, 1), Y = [1 -1; -1 1]. */
static Problem *hyperbola(void) {
    Builder *builder = builder_new(2, (double[]){1, 1}, 1, (int[]){2});
    builder_add(builder, CONSTANT_MATRIX, 0, 1, 0, -1);
    builder_add(builder, 1, 0, 1, 1, 1);
    builder_add(builder, 0, 0, 0, 0, 0.25);
    builder_add(builder, 0, 0, 0, 0, 0.75);
    return builder_build(builder);
}

static Verdict verdict_of(const Problem *problem, const Point *point) {
    Verdict verdict;
    ck_assert(verify(problem, point, &verdict));
    return verdict;
}

START_TEST(each_dimacs_error_has_its_value) {
    Problem *problem = hyperbola();
    Point *point = point_new(problem);
    vector_copy(2, (double[]){1, 2}, point->x);
    vector_copy(4, (double[]){1, 3, 3, 1}, point->X);
    vector_copy(4, (double[]){4, -5, -5, 4}, point->Y);
    Verdict verdict = verdict_of(problem, point);
    double expected[] = {sqrt(18) / 2, 1.0 / 2, 3.0 / 2, 2.0 / 2, -7.0 / 14, -22.0 / 14};
    for (int k = 0; k < DIMACS_COUNT; k++)
        ck_assert_double_eq_tol(verdict.dimacs[k], expected[k], 1e-14);
    ck_assert_double_eq(verdict.error, verdict.dimacs[0]);
    point->Y[0] = NAN;
    ck_assert(isinf(verdict_of(problem, point).error));
    sdp_point_free(point);
    sdp_problem_free(problem);
}
END_TEST

START_TEST(factored_and_dense_forms_agree) {
    Problem *problem = hyperbola();
    Point *factored = point_new_factored(problem, (int[]){1});
    vector_copy(2, (double[]){1, 0.9}, factored->x);
    vector_copy(2, (double[]){1, -1.1}, factored->factors[0].rows);
    Point *dense = point_dense_copy(problem, factored);
    Verdict a = verdict_of(problem, factored), b = verdict_of(problem, dense);
    for (int k = 0; k < DIMACS_COUNT; k++)
        ck_assert_double_eq_tol(a.dimacs[k], b.dimacs[k], 1e-15);
    ck_assert_double_gt(a.dimacs[3], 0.02);
    sdp_point_free(dense);
    sdp_point_free(factored);
    sdp_problem_free(problem);
}
END_TEST

/* The slack is [x1 1; 1 x2], and the hint says that it is nearly all ones. */
START_TEST(a_hint_changes_no_verdict) {
    static const double SHIFTS[] = {1e-12, 0, -1e-12, -0.5};
    Problem *problem = hyperbola();
    Point *point = point_new_slackless(problem);
    vector_fill(2, 1 + SHIFTS[_i], point->x);
    Verdict plain = verdict_of(problem, point);
    point->slack_hints = &(Factor){1, (double[]){1, 1}, false};
    ck_assert_double_eq(verdict_of(problem, point).dimacs[3], plain.dimacs[3]);
    ck_assert(plain.dimacs[3] > 0 || SHIFTS[_i] >= 0);
    sdp_point_free(point);
    sdp_problem_free(problem);
}
END_TEST

START_TEST(a_gram_matrix_is_exceeded_only_with_a_margin) {
    enum { N = 70, RANK = 3 };
    double R[N * RANK], gram[N * N];
    for (int k = 0; k < N * RANK; k++)
        R[k] = sin(1.0 + k * k);
    dense_gram(TRANSPOSED, N, RANK, 1, R, 0, gram);
    Arena arena = {0};
    SparseMatrix A = sparse_from_dense(&arena, N, gram, COUNT_OF(gram));
    ck_assert(!exceeds_gram(&A, RANK, R));
    for (int j = 0; j < N; j++)
        A.values[A.start[j]] += 1e-10;
    ck_assert(exceeds_gram(&A, RANK, R));
    A.values[sparse_find(&A, N - 1, 5)] += 1e-9;
    ck_assert(!exceeds_gram(&A, RANK, R));
    arena_free(&arena);
}
END_TEST

/* 2^60 + 1 - 2^60, which doubles alone would take for 0. */
START_TEST(the_slack_is_summed_wider_than_doubles) {
    Builder *builder = builder_new(3, NULL, 1, (int[]){-1});
    for (int i = 0; i < 3; i++)
        builder_add(builder, i, 0, 0, 0, 1);
    Problem *problem = builder_build(builder);
    Point *point = point_new_slackless(problem);
    vector_copy(3, (double[]){0x1p60, -1, -0x1p60}, point->x);
    ck_assert_double_eq(verdict_of(problem, point).dimacs[3], 1);
    sdp_point_free(point);
    sdp_problem_free(problem);
}
END_TEST

START_TEST(a_ray_must_gain_objective) {
    Problem *problem = hyperbola();
    Point *ray = point_new_slackless(problem);
    ray->kind = POINT_DUAL_INFEASIBLE;
    vector_copy(2, (double[]){1, 1}, ray->x);
    ck_assert(isinf(verdict_of(problem, ray).error));
    vector_copy(2, (double[]){1, -3}, ray->x);
    ck_assert_double_eq_tol(verdict_of(problem, ray).certificate_residual, 1.5, 1e-14);
    ray->kind = POINT_PRIMAL_INFEASIBLE;
    vector_copy(4, (double[]){3, -2, -2, 4}, ray->Y);
    ck_assert_double_eq_tol(verdict_of(problem, ray).certificate_residual, 1.25, 1e-14);
    sdp_point_free(ray);
    sdp_problem_free(problem);
}
END_TEST

/* The path's Laplacian with fixed ends has least eigenvalue 2 - 2 cos(pi / (n + 1)). */
START_TEST(sparse_negativity_finds_the_least_eigenvalue) {
    enum { N = 400 };
    int start[N + 1], rows[2 * N];
    double values[2 * N], shift = (double[]){0, 1e-4, 3}[_i];
    for (int k = 0; k < 2 * N; k++) {
        start[k / 2] = k / 2 * 2;
        rows[k] = (k + 1) / 2;
        values[k] = k % 2 ? -1 : 2 - shift;
    }
    start[N] = 2 * N - 1;
    double negativity, exact = fmax(0, shift - 2 + 2 * cos(M_PI / (N + 1)));
    ck_assert(sparse_negativity(&(SparseMatrix){N, start, rows, values}, &negativity));
    ck_assert_double_eq_tol(negativity, exact, 1e-15 + 1e-2 * exact);
}
END_TEST

static sdp_code check_zero(void *context) {
    Point *point = point_new(context);
    sdp_result *result = NULL;
    sdp_code code = point ? sdp_check(context, NULL, point, &result, NULL) : SDP_ERROR_MEMORY;
    ck_assert(code != SDP_OK || result->status == SDP_FAILED);
    sdp_result_free(result);
    sdp_point_free(point);
    return code;
}

START_TEST(checking_survives_failed_allocations) {
    double optimum;
    Problem *problem = generate_planted((Recipe){1, 5, 2, (int[]){4, -3}, 0.5}, &optimum);
    fail_each_allocation(check_zero, problem);
    sdp_problem_free(problem);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, each_dimacs_error_has_its_value);
    tcase_add_test(tests, factored_and_dense_forms_agree);
    tcase_add_loop_test(tests, a_hint_changes_no_verdict, 0, 4);
    tcase_add_test(tests, a_gram_matrix_is_exceeded_only_with_a_margin);
    tcase_add_test(tests, the_slack_is_summed_wider_than_doubles);
    tcase_add_test(tests, a_ray_must_gain_objective);
    tcase_add_loop_test(tests, sparse_negativity_finds_the_least_eigenvalue, 0, 3);
    tcase_add_test(tests, checking_survives_failed_allocations);
}
