/* What all the methods without a Schur matrix must do. Presolve is off, so that they meet each
 * difficulty themselves. */
#include "core/linalg/dense.h"
#include "core/methods/filter_tr/filter_tr.h"
#include "core/methods/first_order/first_order.h"
#include "core/methods/normal_map/newton_cg.h"
#include "core/methods/normal_map/normal_map_newton.h"
#include "core/methods/smoothing/smoothing.h"
#include "tests/support/generate_sparse.h"
#include "tests/support/support.h"

#include <math.h>
#include <string.h>

static const Method METHODS[] = {{.name = "filter-tr", .solve = filter_tr_solve},
                                 {.name = "smoothing", .solve = smoothing_solve},
                                 {.name = "normal-map", .solve = normal_map_solve},
                                 {.name = "newton-cg", .solve = newton_cg_solve},
                                 {.name = "first-order", .solve = first_order_solve}};
enum { METHOD_COUNT = COUNT_OF(METHODS), NEWTON_CG = 3, FIRST_ORDER = 4 };

static const int MIXED_ORDERS[] = {8, -5, 6, 1};
static const Recipe MIXED = {1, 25, COUNT_OF(MIXED_ORDERS), MIXED_ORDERS, 0.5};
static const SparseRecipe SPARSE = {1, 40, 350, 3};

static Options plain_options(void) {
    Options options = options_default();
    options.threads = 1;
    options.no_presolve = true;
    return options;
}

static sdp_result *solve(int method, const Problem *problem, Options options, const Point *start) {
    sdp_result *result;
    ck_assert_int_eq(solve_with_method(&METHODS[method], problem, &options, start, &result, NULL),
                     SDP_OK);
    return result;
}

/* Frees the problem. */
static void assert_outcome(int method, Problem *problem, sdp_status status, double optimum) {
    ck_assert_ptr_nonnull(problem);
    sdp_result *result = solve(method, problem, plain_options(), NULL);
    ck_assert_int_eq(result->status, status);
    if (status == SDP_OPTIMAL)
        assert_optimum(result, optimum, 1e-6);
    sdp_result_free(result);
    sdp_problem_free(problem);
}

START_TEST(blocks_of_all_kinds_are_solved) {
    double optimum;
    Problem *problem = generate_planted(MIXED, &optimum);
    assert_outcome(_i, problem, SDP_OPTIMAL, optimum);
}

START_TEST(threads_share_the_blocks) {
    double optimum;
    Problem *problem = generate_planted((Recipe){2, 200, 3, (int[]){25, 24, 26}, 0.02}, &optimum);
    Options options = plain_options();
    options.threads = 2;
    sdp_result *result = solve(_i, problem, options, NULL);
    assert_optimum(result, optimum, 1e-6);
    sdp_result_free(result);
    sdp_problem_free(problem);
}

START_TEST(many_constraints_take_few_iterations) {
    double optimum;
    Problem *problem = generate_sparse_planted(SPARSE, &optimum);
    sdp_result *result = solve(_i, problem, plain_options(), NULL);
    assert_optimum(result, optimum, 1e-6);
    ck_assert_int_le(result->iterations, _i == FIRST_ORDER ? 200 : _i == NEWTON_CG ? 60 : 14);
    sdp_result_free(result);
    sdp_problem_free(problem);
}

/* min x1 + cost x2 subject to (x1 + 2 x2) I >= [1 1; 1 1], and an x3 that appears nowhere. */
static Problem *dependent_problem(double cost) {
    Builder *builder = builder_new(3, (double[]){1, cost, 0}, 1, &(int){2});
    for (int j = 0; j < 2; j++) {
        builder_add(builder, 0, 0, j, j, 1);
        builder_add(builder, 1, 0, j, j, 2);
        for (int i = 0; i <= j; i++)
            builder_add(builder, CONSTANT_MATRIX, 0, i, j, 1);
    }
    return builder_build(builder);
}

START_TEST(dependent_constraints_are_solved_or_refuted) {
    assert_outcome(_i, dependent_problem(2), SDP_OPTIMAL, 2);
    assert_outcome(_i, dependent_problem(2.5), SDP_DUAL_INFEASIBLE, NAN);
}

START_TEST(infeasibility_is_proved) {
    assert_outcome(_i, generate_primal_infeasible(MIXED), SDP_PRIMAL_INFEASIBLE, NAN);
    assert_outcome(_i, generate_dual_infeasible(MIXED), SDP_DUAL_INFEASIBLE, NAN);
}

/* With c = 0 or F_0 = 0, one of the two least matrices is zero and gives no unit. */
START_TEST(zero_data_is_solved) {
    for (int zeros = 1; zeros < 4; zeros++) {
        Builder *builder = builder_new(1, &(double){zeros & 1 ? 0 : 3}, 1, &(int){2});
        builder_add(builder, 0, 0, 0, 0, 1);
        builder_add(builder, 0, 0, 1, 1, 1);
        builder_add(builder, CONSTANT_MATRIX, 0, 0, 1, zeros & 2 ? 0 : 1);
        assert_outcome(_i, builder_build(builder), SDP_OPTIMAL, 0);
    }
}

START_TEST(a_tolerance_out_of_reach_ends_with_a_reason) {
    double optimum;
    Problem *problem = generate_planted(MIXED, &optimum);
    Options options = plain_options();
    options.tolerance = 1e-30;
    sdp_result *result = solve(_i, problem, options, NULL);
    ck_assert_int_eq(result->status, SDP_INACCURATE);
    ck_assert_double_le(vector_max_abs(DIMACS_COUNT, result->dimacs), 1e-11);
    ck_assert_ptr_nonnull(strstr(result->message, "stalled"));
    ck_assert_int_le(result->iterations, _i == FIRST_ORDER ? 10000 : _i == NEWTON_CG ? 400 : 100);
    sdp_result_free(result);
    sdp_problem_free(problem);
}

START_TEST(a_limited_run_is_resumed_from_its_point) {
    Problem *problem = generate_sparse_interior(SPARSE);
    Options options = plain_options();
    sdp_result *whole = solve(_i, problem, options, NULL);
    options.iteration_limit = whole->iterations * 3 / 4;
    sdp_result *part = solve(_i, problem, options, NULL);
    ck_assert_int_eq(part->status, SDP_ITERATION_LIMIT);
    ck_assert_int_eq(part->iterations, options.iteration_limit);
    sdp_result *rest = solve(_i, problem, options, part->point);
    assert_optimum(rest, whole->primal_objective, 1e-6);
    sdp_result *again = solve(_i, problem, options, rest->point);
    ck_assert_int_eq(again->status, SDP_OPTIMAL);
    ck_assert_int_le(again->iterations, 2);
    sdp_result *results[] = {whole, part, rest, again};
    for (size_t k = 0; k < COUNT_OF(results); k++)
        sdp_result_free(results[k]);
    sdp_problem_free(problem);
}

static bool stop_in_third_iteration(const sdp_event *event, void *context) {
    (void)context;
    return event->iteration < 2 || (event->iteration == 2 && event->kind == SDP_EVENT_ITERATION);
}

START_TEST(an_interrupt_keeps_the_best_point) {
    Problem *problem = generate_sparse_interior(SPARSE);
    Options options = plain_options();
    options.callback = stop_in_third_iteration;
    sdp_result *result = solve(_i, problem, options, NULL);
    ck_assert_int_eq(result->status, SDP_INTERRUPTED);
    ck_assert_int_le(result->iterations, 3);
    ck_assert_double_le(result->dimacs[0], 1e-8);
    sdp_result_free(result);
    sdp_problem_free(problem);
}

typedef struct {
    const Method *method;
    Problem *problem;
    Options options;
} Trial;

static sdp_code try_to_solve(void *context) {
    const Trial *trial = context;
    sdp_result *result;
    sdp_code code =
        solve_with_method(trial->method, trial->problem, &trial->options, NULL, &result, NULL);
    sdp_result_free(result);
    return code;
}

START_TEST(lack_of_memory_is_an_error) {
    Trial trial = {&METHODS[_i], generate_primal_infeasible((Recipe){1, 2, 1, &(int){3}, 1}),
                   plain_options()};
    fail_each_allocation(try_to_solve, &trial);
    trial.options.memory_limit = 100;
    ck_assert_int_eq(try_to_solve(&trial), SDP_ERROR_MEMORY);
    sdp_problem_free(trial.problem);
}

START_TEST(an_attempt_keeps_to_its_budget) {
    Problem *problem = generate_sparse_interior(SPARSE);
    Options options = plain_options();
    Run run;
    ck_assert_int_eq(run_begin(&run, problem, &options, NULL), SDP_OK);
    double usual = normal_map_cost(problem, 1).flops;
    ck_assert_int_eq(
        normal_map_attempt(&run, problem, NULL, (NormalMapBudget){usual / 10, usual / 10}, NULL),
        SDP_OK);
    ck_assert(!run_finished(&run) && run.iterations <= 2 && !run.reductions && !run.message[0]);
    ck_assert_int_eq(
        normal_map_attempt(&run, problem, NULL, (NormalMapBudget){2 * usual, 2 * usual}, NULL),
        SDP_OK);
    ck_assert(run.solved);
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
}

START_TEST(a_warm_start_is_a_complementary_point_of_the_problem_given) {
    double optimum;
    Problem *problem = generate_planted(MIXED, &optimum);
    Options options = plain_options();
    Run run;
    Point *point;
    ck_assert_int_eq(run_begin(&run, problem, &options, NULL), SDP_OK);
    ck_assert_int_eq(first_order_warm_start(&run, problem, NULL, 1e-3, &point), SDP_OK);
    Verdict verdict;
    ck_assert(!run.solved && !run.reductions && verify(problem, point, &verdict));
    ck_assert_double_le(verdict.error, 1e-2);
    ck_assert_double_le(fmax(verdict.dimacs[1], fmax(verdict.dimacs[3], verdict.dimacs[5])), 1e-12);
    sdp_point_free(point);
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, blocks_of_all_kinds_are_solved, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, threads_share_the_blocks, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, many_constraints_take_few_iterations, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, dependent_constraints_are_solved_or_refuted, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, infeasibility_is_proved, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, zero_data_is_solved, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, a_tolerance_out_of_reach_ends_with_a_reason, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, a_limited_run_is_resumed_from_its_point, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, an_interrupt_keeps_the_best_point, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, lack_of_memory_is_an_error, 0, METHOD_COUNT);
    tcase_add_test(tests, an_attempt_keeps_to_its_budget);
    tcase_add_test(tests, a_warm_start_is_a_complementary_point_of_the_problem_given);
}
