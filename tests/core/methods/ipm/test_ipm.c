/* The interior-point method on problems whose answer is planted. */
#include "core/linalg/dense.h"
#include "core/methods/ipm/ipm.h"
#include "core/methods/shared/mehrotra.h"
#include "tests/support/support.h"
#include "tests/support/variants.h"

#include <math.h>
#include <string.h>

enum { SEEDS = 4 };

static Recipe recipe_of(int seed) {
    static const int orders[] = {9, -5, 3, 1};
    return (Recipe){seed, 8 + 3 * seed, COUNT_OF(orders), orders, seed % 2 ? 0.3 : 1};
}

START_TEST(every_variant_finds_a_planted_optimum) {
    double optimum;
    Problem *problem = generate_planted(recipe_of(_i / VARIANT_COUNT), &optimum);
    sdp_result *result = solve_variant(problem, _i % VARIANT_COUNT, "");
    assert_optimum(result, optimum, 1e-7);
    ck_assert_int_le(result->iterations, 25);
    sdp_result_free(result);
    sdp_problem_free(problem);
}
END_TEST

START_TEST(every_variant_certifies_infeasibility) {
    Recipe recipe = recipe_of(_i / VARIANT_COUNT);
    for (int dual = 0; dual < 2; dual++) {
        Problem *problem =
            dual ? generate_dual_infeasible(recipe) : generate_primal_infeasible(recipe);
        sdp_result *result = solve_variant(problem, _i % VARIANT_COUNT, "");
        ck_assert_int_eq(result->status, dual ? SDP_DUAL_INFEASIBLE : SDP_PRIMAL_INFEASIBLE);
        ck_assert_double_le(result->certificate_residual, 1e-8);
        if (dual)
            ck_assert_double_eq_tol(vector_dot(problem->m, problem->c, sdp_point_x(result->point)),
                                    -1, 1e-12);
        sdp_result_free(result);
        sdp_problem_free(problem);
    }
}
END_TEST

/* Large enough for the sparse products, the strips and the shared Cholesky. */
START_TEST(threads_and_sparse_slacks_change_nothing) {
    double optimum;
    Problem *problem =
        generate_planted((Recipe){7, 140, 3, (int[]){130, 12, -20}, 0.002}, &optimum);
    sdp_result *result = solve_with(problem, _i ? "method=ipm threads=3" : "method=ipm");
    assert_optimum(result, optimum, 1e-7);
    sdp_result_free(result);
    sdp_problem_free(problem);

    /* Max-cut on a cycle of even length cuts every edge. */
    enum { N = 132 };
    double c[N];
    vector_fill(N, 1, c);
    Builder *builder = builder_new(N, c, 1, (int[]){N});
    for (int i = 0; i < N; i++) {
        builder_add(builder, i, 0, i, i, 1);
        builder_add(builder, CONSTANT_MATRIX, 0, i, i, 0.5);
        builder_add(builder, CONSTANT_MATRIX, 0, i, (i + 1) % N, -0.25);
    }
    problem = builder_build(builder);
    result =
        solve_with(problem, _i ? "method=ipm no-presolve threads=3" : "method=ipm no-presolve");
    assert_optimum(result, N, 1e-7);
    sdp_result_free(result);
    sdp_problem_free(problem);
}
END_TEST

/* Y11 = 0 leaves Y no interior, and min x2 with [x1 1; 1 x2] psd is not attained. */
static Problem *unattained(void) {
    Builder *builder = builder_new(2, (double[]){0, 1}, 1, (int[]){2});
    builder_add(builder, CONSTANT_MATRIX, 0, 0, 1, -1);
    builder_add(builder, 0, 0, 0, 0, 1);
    builder_add(builder, 1, 0, 1, 1, 1);
    return builder_build(builder);
}

static bool count_warnings(const sdp_event *event, void *count) {
    *(int *)count += event->kind == SDP_EVENT_WARNING && strstr(event->text, "ill-posed");
    return true;
}

START_TEST(divergence_brings_a_warning) {
    Problem *problem = unattained();
    Options options = options_default();
    int warnings = 0;
    options.no_presolve = _i;
    sdp_options_set_callback(&options, count_warnings, &warnings);
    sdp_result *result;
    ck_assert_int_eq(solve_with_method(method_named("ipm"), problem, &options, NULL, &result, NULL),
                     SDP_OK);
    assert_optimum(result, 0, 1e-7);
    ck_assert_int_eq(warnings, 1);
    sdp_result_free(result);
    sdp_problem_free(problem);
}
END_TEST

START_TEST(extended_precision_goes_past_doubles) {
    double optimum;
    Problem *problem = generate_planted((Recipe){3, 40, 1, (int[]){10}, 1}, &optimum);
    sdp_result *plain = solve_with(problem, "method=ipm tol=1e-14 precision=double");
    sdp_result *extended = solve_with(problem, "method=ipm tol=1e-14");
    ck_assert_int_eq(plain->status, SDP_INACCURATE);
    ck_assert_str_ne(plain->message, "");
    assert_optimum(extended, optimum, 1e-13);
    sdp_result_free(plain);
    sdp_result_free(extended);
    sdp_problem_free(problem);
}
END_TEST

START_TEST(limits_keep_the_best_point_and_a_start_saves_work) {
    double optimum;
    Problem *problem = generate_planted(recipe_of(2), &optimum);
    sdp_result *cold = solve_with(problem, "method=ipm");
    sdp_result *cut = solve_with(problem, "method=ipm max-iter=9"), *warm;
    ck_assert_int_eq(cut->status, SDP_ITERATION_LIMIT);
    ck_assert_int_eq(cut->iterations, 9);
    ck_assert_double_eq_tol(cut->primal_objective, optimum, 1e-2 * (1 + fabs(optimum)));
    ck_assert_int_eq(solve_with_method(method_named("ipm"), problem, NULL, cut->point, &warm, NULL),
                     SDP_OK);
    assert_optimum(warm, optimum, 1e-7);
    ck_assert_int_lt(warm->iterations, cold->iterations);

    Options options = options_default();
    options.memory_limit = 1000;
    sdp_error error;
    sdp_result *none;
    ck_assert_int_eq(solve_with_method(method_named("ipm"), problem, &options, NULL, &none, &error),
                     SDP_ERROR_MEMORY);
    ck_assert_ptr_nonnull(strstr(error.message, " kB of memory"));
    sdp_result_free(cold);
    sdp_result_free(cut);
    sdp_result_free(warm);
    sdp_problem_free(problem);
}
END_TEST

static sdp_code solve_tightly(void *problem) {
    Options options = options_default();
    options.threads = 1;
    options.tolerance = 1e-15;
    options.iteration_limit = 24;
    sdp_result *result;
    sdp_code code = sdp_solve(problem, &options, NULL, &result, NULL);
    sdp_result_free(result);
    return code;
}

START_TEST(solving_survives_failed_allocations) {
    double optimum;
    Problem *problem = generate_planted((Recipe){1, 4, 2, (int[]){3, -2}, 1}, &optimum);
    fail_each_allocation(solve_tightly, problem);
    sdp_problem_free(problem);
}
END_TEST

/* Follows one path to its end, breaking off at this many goals. Returns the final objective. */
static double follow_by_goals(const Problem *problem, int goals, int *iterations) {
    Options options = options_default();
    options.threads = 1;
    Run run;
    Ipm *ipm;
    ck_assert_int_eq(run_begin(&run, problem, &options, NULL), SDP_OK);
    ck_assert_int_eq(ipm_new(&run, problem, &ipm), SDP_OK);
    ck_assert_int_eq(ipm_begin(ipm, (PathSettings){.direction = DIRECTION_HKM}, NULL), SDP_OK);
    PathOutcome outcome;
    for (int k = 0; k < goals; k++) {
        double goal = pow(10, -1 - 3 * k);
        ck_assert_int_eq(ipm_follow(ipm, goal, &outcome), SDP_OK);
        ck_assert(outcome == PATH_ADVANCING && ipm_state(ipm).error <= goal && !run.solved);
        ipm_release_memory(ipm);
    }
    ck_assert_int_eq(ipm_end(ipm, ipm_follow(ipm, 0, &outcome)), SDP_OK);
    ipm_free(ipm);
    ck_assert(run.solved);
    *iterations = run.iterations;
    double objective = run.best.verdict.primal_objective;
    run_end(&run, SDP_OK);
    return objective;
}

START_TEST(breaking_off_changes_nothing) {
    double optimum;
    int straight, resumed;
    Problem *problem = generate_planted(recipe_of(1), &optimum);
    ck_assert_double_eq(follow_by_goals(problem, 0, &straight),
                        follow_by_goals(problem, 2, &resumed));
    ck_assert_int_eq(straight, resumed);
    sdp_problem_free(problem);
}
END_TEST

/* Y.(ee') = total and diag(Y) = 1, which leave Y an interior unless the total is 0. */
static Problem *partition(double total) {
    enum { N = 8 };
    double c[N + 1];
    vector_fill(N, 1, c);
    c[N] = total;
    Builder *builder = builder_new(N + 1, c, 1, (int[]){N});
    for (int j = 0; j < N; j++) {
        builder_add(builder, j, 0, j, j, 1);
        for (int i = 0; i <= j; i++) {
            builder_add(builder, N, 0, i, j, 1);
            builder_add(builder, CONSTANT_MATRIX, 0, i, j, cos(i + j * j));
        }
    }
    return builder_build(builder);
}

START_TEST(the_steps_show_whether_there_is_an_interior) {
    Problem *problem = partition(_i);
    Options options = options_default();
    options.threads = 1;
    Run run;
    Ipm *ipm;
    PathOutcome outcome;
    ck_assert_int_eq(run_begin(&run, problem, &options, NULL), SDP_OK);
    ck_assert_int_eq(ipm_new(&run, problem, &ipm), SDP_OK);
    ck_assert_int_eq(ipm_begin(ipm, (PathSettings){.direction = DIRECTION_HKM}, NULL), SDP_OK);
    ck_assert_int_eq(ipm_follow(ipm, 1e-3, &outcome), SDP_OK);
    ck_assert(ipm_state(ipm).dual_has_interior == (_i > 0));
    ipm_end(ipm, SDP_OK);
    ipm_free(ipm);
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
}
END_TEST

START_TEST(a_full_step_is_exactly_one) {
    for (int k = 0; k < 1000; k++) {
        double fraction = 0.9 + 1e-4 * k;
        ck_assert_double_eq(mehrotra_step(fraction, 1 / fraction), 1);
    }
}
END_TEST

/* The Schur matrix is large enough to be factored in single precision at first. */
START_TEST(single_precision_loses_no_accuracy) {
    double optimum;
    Problem *problem = generate_planted((Recipe){5, 1200, 1, (int[]){56}, 0.004}, &optimum);
    sdp_result *result = solve_with(problem, "method=ipm precision=double threads=2");
    assert_optimum(result, optimum, 1e-7);
    ck_assert_int_le(result->iterations, 20);
    sdp_result_free(result);
    sdp_problem_free(problem);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_steps_show_whether_there_is_an_interior, 0, 3);
    tcase_add_test(tests, a_full_step_is_exactly_one);
    tcase_add_test(tests, single_precision_loses_no_accuracy);
    tcase_add_test(tests, breaking_off_changes_nothing);
    tcase_add_loop_test(tests, every_variant_finds_a_planted_optimum, 0, SEEDS * VARIANT_COUNT);
    tcase_add_loop_test(tests, every_variant_certifies_infeasibility, 0, SEEDS * VARIANT_COUNT);
    tcase_add_loop_test(tests, threads_and_sparse_slacks_change_nothing, 0, 2);
    tcase_add_loop_test(tests, divergence_brings_a_warning, 0, 2);
    tcase_add_test(tests, extended_precision_goes_past_doubles);
    tcase_add_test(tests, limits_keep_the_best_point_and_a_start_saves_work);
    tcase_add_test(tests, solving_survives_failed_allocations);
}
