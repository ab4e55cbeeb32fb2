/* Each reduction finds what it should, and its ways back and forth keep solutions and rays. */
#include "core/base/random.h"
#include "core/linalg/dense.h"
#include "core/presolve/presolve.h"
#include "tests/support/disguise.h"
#include "tests/support/reductions.h"
#include "tests/support/support.h"

#include <math.h>

/* w = (1, -1, 1, 0, ...) with errors, at the length of a diverging iterate. */
static sdp_code follow_rough_direction(Run *run) {
    Random random = {1};
    double direction[32] = {1e6, -1e6, 1e6};
    for (int i = 0; i < run->problem->m; i++)
        direction[i] += 100 * random_normal(&random);
    return presolve_face_along(run, direction, INFINITY);
}

static const struct {
    Disguise disguise;
    Reduce reduce;
} UNMASKINGS[] = {{disguise_with_dependent_constraints, presolve},
                  {disguise_as_one_block, presolve},
                  {disguise_with_equalities, presolve},
                  {disguise_with_split_variables, presolve},
                  {disguise_with_face, presolve_faces}};

enum { KINDS = 3 };

START_TEST(a_disguise_is_seen_through) {
    static const int orders[] = {5, -3, 4};
    Recipe recipe = {.seed = _i, .m = 7, .block_count = 3, .signed_orders = orders, .density = 0.7};
    PointKind kind = _i % KINDS;
    double optimum = NAN;
    Problem *problem = kind == POINT_SOLUTION            ? generate_planted(recipe, &optimum)
                       : kind == POINT_PRIMAL_INFEASIBLE ? generate_primal_infeasible(recipe)
                                                         : generate_dual_infeasible(recipe);
    Random random = {_i};
    problem = disguise_by_permuting(UNMASKINGS[_i / KINDS].disguise(problem, &random), &random);
    Outcome outcome = check_reduction(problem, UNMASKINGS[_i / KINDS].reduce, kind);
    ck_assert_int_eq(outcome.m, 7);
    ck_assert_int_eq(outcome.order, 12);
    ck_assert_int_eq(outcome.largest_order, 5);
    if (kind == POINT_SOLUTION)
        ck_assert_double_eq_tol(outcome.objective, optimum, 1e-6);
}
END_TEST

/* One diagonal block, from rows of m coefficients and then the entry of F_0. */
static Problem *linear_program(int m, const double *c, int rows, const double *data) {
    Builder *builder = builder_new(m, c, 1, (int[]){-rows});
    for (int row = 0; row < rows; row++)
        for (int i = 0; i <= m; i++)
            builder_add(builder, i < m ? i : CONSTANT_MATRIX, 0, row, row, *data++);
    return builder_build(builder);
}

static void check_certificate(Problem *problem, Reduce reduce, PointKind kind) {
    ck_assert_int_eq(check_reduction(problem, reduce, kind).m, -1);
}

START_TEST(contradictions_are_certificates) {
    /* An empty constraint with a cost, and F_2 = 2 F_1 with c_2 = 3 c_1. */
    check_certificate(linear_program(2, (double[]){1, 1}, 1, (double[]){1, 0, 0}), presolve,
                      POINT_DUAL_INFEASIBLE);
    check_certificate(linear_program(2, (double[]){1, 3}, 2, (double[]){1, 2, 0, 3, 6, 1}),
                      presolve, POINT_DUAL_INFEASIBLE);
    /* 0 >= 2; and x + y = 1, x - y = 0, x = 1. */
    check_certificate(linear_program(1, (double[]){1}, 2, (double[]){1, 0, 0, 2}), presolve,
                      POINT_PRIMAL_INFEASIBLE);
    double equalities[] = {1, 1, 1, -1, -1, -1, 1, -1, 0, -3, 3, 0, 1, 0, 1, -2, 0, -2};
    check_certificate(linear_program(2, (double[]){1, 1}, 6, equalities), presolve,
                      POINT_PRIMAL_INFEASIBLE);
    /* Y_11 + 2 Y_22 = -1 */
    check_certificate(linear_program(1, (double[]){-1}, 2, (double[]){1, 0, 2, 1}), presolve_faces,
                      POINT_DUAL_INFEASIBLE);
}
END_TEST

START_TEST(near_misses_are_left_alone) {
    const double tiny = 1e-11;
    double narrow[] = {1, 1, 1, -1, -1, -1 - tiny, 1, -1, 0};
    check_untouched(linear_program(2, (double[]){2, 1}, 3, narrow), presolve);
    double nearly_dependent[] = {1, 1, 0, 2, 2 + tiny, 1};
    check_untouched(linear_program(2, (double[]){1, 1}, 2, nearly_dependent), presolve);
    double split_with_a_cost[] = {1, 0, 0, 0, 1, 0, 1, -1, 1};
    check_untouched(linear_program(2, (double[]){1, tiny - 1}, 3, split_with_a_cost), presolve);
    /* Every 2 x 2 minor of this constraint is semidefinite, but it is not. */
    Builder *builder = builder_new(1, NULL, 1, (int[]){3});
    for (int j = 0; j < 3; j++)
        for (int i = 0; i <= j; i++)
            builder_add(builder, 0, 0, i, j, i == j ? 1 : -0.5 - tiny);
    check_untouched(builder_build(builder), presolve_faces);
}
END_TEST

/* On the face Y e = 0, every constraint on the first row would become dense. */
START_TEST(a_face_that_would_fill_the_problem_is_left_alone) {
    enum { N = 300 };
    double c[N] = {0};
    vector_fill(N - 1, 1, c + 1);
    Builder *builder = builder_new(N, c, 1, (int[]){N});
    for (int j = 0; j < N; j++) {
        for (int i = 0; i <= j; i++)
            builder_add(builder, 0, 0, i, j, 1);
        if (j > 0) {
            builder_add(builder, j, 0, 0, 0, 1);
            builder_add(builder, j, 0, j, j, 1);
        }
    }
    check_untouched(builder_build(builder), presolve_faces);
}
END_TEST

START_TEST(a_plain_problem_is_not_copied) {
    static const Reduce entries[] = {presolve, presolve_faces, presolve_chordal,
                                     follow_rough_direction};
    double optimum;
    Recipe recipe = {1, 6, 2, (int[]){50, -3}, 1};
    check_untouched(generate_planted(recipe, &optimum), entries[_i]);
}
END_TEST

START_TEST(dense_dependent_constraints_are_found) {
    double optimum;
    Random random = {1};
    Problem *problem = generate_planted((Recipe){1, 6, 1, (int[]){30}, 1}, &optimum);
    problem = disguise_by_scaling(disguise_with_dependent_constraints(problem, &random), &random);
    Run run;
    ck_assert_int_eq(begin_run(&run, problem), SDP_OK);
    ck_assert_int_eq(presolve(&run), SDP_OK);
    ck_assert_int_eq(run_current_problem(&run)->m, 6);
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
}
END_TEST

START_TEST(equalities_shift_the_objective) {
    /* min 2x + 3y with x + y = 5 and y >= 1 */
    Problem *problem =
        linear_program(2, (double[]){2, 3}, 3, (double[]){1, 1, 5, -3, -3, -15, 0, 1, 1});
    Run run;
    ck_assert_int_eq(begin_run(&run, problem), SDP_OK);
    ck_assert_int_eq(presolve(&run), SDP_OK);
    const Problem *reduced = run_current_problem(&run);
    ck_assert_int_eq(reduced->m, 1);
    const Block *bound = &reduced->blocks[0];
    double z = bound->constant.entries[0].value / bound->parts[0].entries[0].value;
    ck_assert_double_eq_tol(run_user_objective(&run, reduced->c[0] * z), 11, 1e-14);
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
}
END_TEST

/* Is t^2 - 2t + 3 a sum of squares of 1, t, t^2, t^3? The zero coefficient of t^6 removes t^3, and
 * then that of t^4 removes t^2. With an objective the chain would need multipliers. */
static Problem *sum_of_squares(double objective) {
    Builder *builder = builder_new(7, (double[]){3, -2, 1, 0, 0, 0, 0}, 1, (int[]){4});
    builder_add(builder, CONSTANT_MATRIX, 0, 0, 2, objective);
    for (int j = 0; j < 4; j++)
        for (int i = 0; i <= j; i++)
            builder_add(builder, i + j, 0, i, j, 1);
    return builder_build(builder);
}

START_TEST(a_sum_of_squares_loses_its_needless_monomials) {
    Outcome outcome = check_reduction(sum_of_squares(0), presolve_faces, POINT_SOLUTION);
    ck_assert_int_eq(outcome.order, 2);
    ck_assert_int_eq(outcome.m, 3);
    check_untouched(sum_of_squares(1), presolve_faces);
}
END_TEST

/* Y = [1 y'; y Z] for a choice of one among N: diag(Z) = y, the y sum to 1, and so do the entries
 * of Z. That makes Y (-1, e) = 0, which no one constraint says. The constraints on the rows of Z
 * then become dependent. */
static Problem *choice_of_one(int n) {
    Random random = {1};
    double c[32] = {1, 2, 1};
    Builder *builder = builder_new(3 + n + 2, c, 1, (int[]){n + 1});
    builder_add(builder, 0, 0, 0, 0, 1);
    for (int j = 1; j <= n; j++) {
        builder_add(builder, 1, 0, 0, j, 1);
        builder_add(builder, 2 + j, 0, 0, j, -0.5);
        builder_add(builder, 2 + j, 0, j, j, 1);
        for (int i = 1; i <= j; i++) {
            builder_add(builder, 2, 0, i, j, 1);
            builder_add(builder, CONSTANT_MATRIX, 0, i, j, random_normal(&random));
        }
        for (int row = 1; row <= 2; row++)
            if (j != row)
                builder_add(builder, 2 + n + row, 0, row, j, 1);
    }
    return builder_build(builder);
}

START_TEST(a_face_is_found_along_a_direction) {
    enum { N = 5 };
    check_untouched(choice_of_one(N), presolve_faces);
    Outcome outcome = check_reduction(choice_of_one(N), follow_rough_direction, POINT_SOLUTION);
    ck_assert_int_eq(outcome.order, N);
    ck_assert_int_eq(outcome.m, 1 + N);
}
END_TEST

/* A ring with random weights and a small second block. The constraints fix sums along the
 * diagonal: positive for a solution, negative for a ray x, and with alternating signs, which Y = I
 * meets with zeros, for a ray Y. */
static Problem *ring(int n, PointKind kind) {
    enum { M = 4 };
    Random random = {n};
    double cost = kind == POINT_DUAL_INFEASIBLE ? -1 : 1;
    Builder *builder = builder_new(M, (double[]){cost, cost, cost, cost}, 2, (int[]){n, 2});
    for (int i = 0; i < n; i++) {
        builder_add(builder, i % M, 0, i, i, kind == POINT_PRIMAL_INFEASIBLE && i / M % 2 ? -1 : 1);
        builder_add(builder, CONSTANT_MATRIX, 0, i, (i + 1) % n, random_normal(&random));
        builder_add(builder, CONSTANT_MATRIX, 0, i, (i + 2) % n, random_normal(&random));
    }
    for (int i = 0; i < 2; i++)
        builder_add(builder, i, 1, i, i, 1);
    builder_add(builder, CONSTANT_MATRIX, 1, 0, 1, 1);
    return disguise_by_permuting(builder_build(builder), &random);
}

START_TEST(a_ring_is_decomposed) {
    enum { N = 200 };
    Outcome outcome = check_reduction(ring(N, _i), presolve_chordal, _i);
    ck_assert_int_lt(outcome.largest_order, N / 2);
}
END_TEST

/* Every entry of a rank-one Y = e e' is forced, so its completion has no room for error. The block
 * is too large to be given back dense. */
START_TEST(a_large_singular_matrix_is_completed_in_factors) {
    enum { N = 3000 };
    Builder *builder = builder_new(1, (double[]){N}, 1, (int[]){N});
    for (int i = 0; i < N; i++) {
        builder_add(builder, 0, 0, i, i, 1);
        builder_add(builder, CONSTANT_MATRIX, 0, i, (i + 1) % N, 1);
    }
    Problem *problem = builder_build(builder);
    Run run;
    ck_assert_int_eq(begin_run(&run, problem), SDP_OK);
    ck_assert_int_eq(presolve_chordal(&run), SDP_OK);
    Point *point = point_new_slackless(run_current_problem(&run));
    vector_fill(run_current_problem(&run)->matrix_size, 1, point->Y);
    point->x[0] = 2;
    ck_assert_int_eq(run_propose(&run, point), SDP_OK);
    ck_assert_ptr_null(run.best.point->Y);
    ck_assert_double_le(run.best.verdict.error, 1e-12);
    sdp_point_free(point);
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
}
END_TEST

/* Constraints that share a row with all others must not gather in the clique that owns that row. */
START_TEST(a_common_row_does_not_prevent_decomposition) {
    enum { N = 1000 };
    Builder *builder = builder_new(N, NULL, 1, (int[]){N + 1});
    for (int i = 0; i < N; i++) {
        builder_add(builder, i, 0, i, (i + 1) % N, 1);
        builder_add(builder, i, 0, i, N, 1);
        builder_add(builder, i, 0, N, N, 1);
    }
    Problem *problem = builder_build(builder);
    Run run;
    ck_assert_int_eq(begin_run(&run, problem), SDP_OK);
    ck_assert_int_eq(presolve_chordal(&run), SDP_OK);
    const Problem *reduced = run_current_problem(&run);
    for (int b = 0; b < reduced->block_count; b++)
        ck_assert_int_lt(reduced->blocks[b].part_count, N / 4);
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
}
END_TEST

/* More constraints than one batch takes, in groups that share no position. */
START_TEST(dependent_constraints_are_found_in_every_group) {
    enum { GROUPS = 150 };
    Builder *builder = builder_new(3 * GROUPS, NULL, 1, (int[]){-2 * GROUPS});
    for (int i = 0; i < 3 * GROUPS; i++)
        for (int k = 0, row = 2 * (i % GROUPS); k < 2; k++, row++)
            builder_add(builder, i, 0, row, row, k ? 1 + i * i : 1000 - i);
    Problem *problem = builder_build(builder);
    Run run;
    ck_assert_int_eq(begin_run(&run, problem), SDP_OK);
    ck_assert_int_eq(presolve(&run), SDP_OK);
    ck_assert_int_eq(run_current_problem(&run)->m, 2L * GROUPS);
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_disguise_is_seen_through, 0, KINDS * COUNT_OF(UNMASKINGS));
    tcase_add_test(tests, contradictions_are_certificates);
    tcase_add_test(tests, near_misses_are_left_alone);
    tcase_add_test(tests, a_face_that_would_fill_the_problem_is_left_alone);
    tcase_add_loop_test(tests, a_plain_problem_is_not_copied, 0, 4);
    tcase_add_test(tests, dense_dependent_constraints_are_found);
    tcase_add_test(tests, equalities_shift_the_objective);
    tcase_add_test(tests, a_sum_of_squares_loses_its_needless_monomials);
    tcase_add_test(tests, a_face_is_found_along_a_direction);
    tcase_add_loop_test(tests, a_ring_is_decomposed, 0, KINDS);
    tcase_add_test(tests, a_common_row_does_not_prevent_decomposition);
    tcase_add_test(tests, dependent_constraints_are_found_in_every_group);
    tcase_add_test(tests, a_large_singular_matrix_is_completed_in_factors);
}
