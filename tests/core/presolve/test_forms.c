/* The dual form, and the passage between cones and what an SDPA file writes for them. */
#include "core/presolve/presolve.h"
#include "core/solve/interior_point.h"
#include "core/solve/pipeline.h"
#include "tests/support/disguise.h"
#include "tests/support/reductions.h"
#include "tests/support/support.h"

#include <math.h>
#include <stdio.h>

enum { KINDS = 3, M = 6 };
static const double SAME_OPTIMUM = 1e-6;

static sdp_code first_stage(Run *run) {
    return stage_apply(run, STAGE_PRESOLVE);
}

static bool always(const Run *run, const Problem *problem, DualForm dual) {
    (void)run, (void)problem, (void)dual;
    return true;
}

static bool never(const Run *run, const Problem *problem, DualForm dual) {
    return !always(run, problem, dual);
}

static sdp_code dualise_at_any_cost(Run *run) {
    return presolve_in_best_form(run, always, NULL);
}

static void assert_close(double value, double expected) {
    ck_assert_double_eq_tol(value, expected, SAME_OPTIMUM * (1 + fabs(expected)));
}

static Problem *of_kind(Recipe recipe, PointKind kind, double *optimum) {
    return kind == POINT_SOLUTION            ? generate_planted(recipe, optimum)
           : kind == POINT_PRIMAL_INFEASIBLE ? generate_primal_infeasible(recipe)
                                             : generate_dual_infeasible(recipe);
}

static const BlockShape EVERY_CONE[] = {
    {CONE_SEMIDEFINITE, 3}, {CONE_SECOND_ORDER, 5}, {CONE_FREE, 2},        {CONE_ROTATED, 4},
    {CONE_NONNEGATIVE, 3},  {CONE_ROTATED, 2},      {CONE_SECOND_ORDER, 1}};

static Problem *in_every_cone(PointKind kind, uint64_t seed) {
    Random random = {seed};
    return generate_in_cones(M, COUNT_OF(EVERY_CONE), EVERY_CONE, kind, &random);
}

/* Frees the problem. */
static Problem *as_sdpa(Problem *problem) {
    Run run;
    ck_assert_int_eq(begin_run(&run, problem), SDP_OK);
    ck_assert_int_eq(presolve_as_sdpa(&run), SDP_OK);
    Problem *restated = problem_copy(run_current_problem(&run));
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
    ck_assert(problem_is_sdpa(restated));
    return restated;
}

/* ---- The dual form ---- */

static const ModellingStyle STYLES[] = {{false, false}, {false, true}, {true, false}, {true, true}};

START_TEST(a_modelled_problem_comes_back) {
    PointKind kind = _i % KINDS;
    ModellingStyle style = STYLES[_i / KINDS];
    Random random = {_i};
    double optimum = NAN, offset;
    Problem *problem = of_kind((Recipe){_i, M, 3, (int[]){5, -3, 4}, 0.7}, kind, &optimum);
    problem = restate_as_modelled(problem, style, &random, &offset);
    if (!style.free_rows)
        problem = disguise_by_permuting(problem, &random);
    Outcome outcome = check_reduction(problem, first_stage, point_kind_exchanged(kind));
    ck_assert_int_eq(outcome.m, M);
    ck_assert_int_eq(outcome.order, 12);
    if (kind == POINT_SOLUTION)
        assert_close(outcome.objective, offset - optimum);
}
END_TEST

/* Its free entries are variables that no cone holds. */
START_TEST(a_modelled_problem_in_cones_comes_back) {
    PointKind kind = _i % KINDS;
    Random random = {_i};
    Problem *problem = in_every_cone(kind, _i);
    double optimum = kind == POINT_SOLUTION ? optimum_as_given(problem) : NAN, offset;
    problem = restate_as_modelled(problem, STYLES[_i / KINDS], &random, &offset);
    Outcome outcome = check_reduction(problem, first_stage, point_kind_exchanged(kind));
    ck_assert_int_eq(outcome.m, M - 2);
    if (kind == POINT_SOLUTION)
        assert_close(outcome.objective, offset - optimum);
}
END_TEST

/* max C.Z over correlation matrices, whose fixed diagonal has no variables, with two more
 * constraints in a block that is not plain. */
static Problem *correlations(int n) {
    Random random = {1};
    Builder *builder = builder_new(n * (n - 1) / 2, NULL, 2, (int[]){n, 2});
    for (int j = 0, k = 0; j < n; j++) {
        builder_add(builder, CONSTANT_MATRIX, 0, j, j, -1);
        for (int i = 0; i < j; i++, k++) {
            builder_add(builder, k, 0, i, j, 1);
            builder_add(builder, k, 1, k % 2, 1, random_normal(&random));
        }
    }
    builder_add(builder, CONSTANT_MATRIX, 1, 0, 0, -1);
    builder_add(builder, CONSTANT_MATRIX, 1, 1, 1, -1);
    Problem *problem = builder_build(builder);
    for (int k = 0; k < problem->m; k++)
        problem->c[k] = random_normal(&random);
    return problem;
}

START_TEST(places_without_a_variable_become_constraints) {
    enum { N = 7 };
    Problem *problem = correlations(N);
    double optimum = optimum_as_given(problem);
    Outcome outcome = check_reduction(problem, dualise_at_any_cost, POINT_SOLUTION);
    ck_assert_int_eq(outcome.m, N + 3);
    assert_close(outcome.objective, optimum);
}
END_TEST

static int constraints_after_first_stage(Problem *problem) {
    Run run;
    ck_assert_int_eq(begin_run(&run, problem), SDP_OK);
    ck_assert_int_eq(first_stage(&run), SDP_OK);
    int m = run_current_problem(&run)->m;
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
    return m;
}

/* min 2 X_12 with trace X = 1, whose two inequalities are matrices of order one. */
START_TEST(an_equality_may_be_a_pair_of_blocks) {
    Builder *builder = builder_new(3, (double[]){0, 2, 0}, 3, (int[]){1, 2, 1});
    for (int i = 0; i < 3; i++)
        builder_add(builder, i, 1, i / 2, (i + 1) / 2, 1);
    for (int b = 0; b < 3; b += 2)
        for (int i = CONSTANT_MATRIX; i < 3; i++)
            builder_add(builder, i, b, 0, 0, i == 1 ? 0 : 1 - b);
    Outcome outcome = check_reduction(builder_build(builder), dualise_at_any_cost, POINT_SOLUTION);
    ck_assert_int_eq(outcome.m, 1);
    assert_close(outcome.objective, -1);
}
END_TEST

START_TEST(the_dual_form_is_taken_where_it_saves_work) {
    check_untouched(correlations(7), first_stage);
    ck_assert_int_eq(constraints_after_first_stage(correlations(40)), 43);
}
END_TEST

/* Each entry is the mean of two variables, which an equality ties: a square matrix made symmetric.
 */
START_TEST(the_dual_form_is_found_once_repeated_variables_are_gone) {
    enum { N = 40, ENTRIES = N * (N - 1) / 2 };
    Builder *builder = builder_new(2 * ENTRIES, NULL, 2, (int[]){N, -ENTRIES});
    builder_set_cone(builder, 1, CONE_FREE);
    for (int j = 0, k = 0; j < N; j++) {
        builder_add(builder, CONSTANT_MATRIX, 0, j, j, -1);
        for (int i = 0; i < 2 * j; i++, k++) {
            builder_add(builder, k, 0, i / 2, j, 0.5);
            builder_add(builder, k, 1, k / 2, k / 2, k % 2 ? 1 : -1);
        }
    }
    ck_assert_int_eq(constraints_after_first_stage(builder_build(builder)), N);
}
END_TEST

static bool keep_first_iteration(const sdp_event *event, void *first) {
    if (event->kind == SDP_EVENT_ITERATION && event->iteration == 1)
        *(sdp_event *)first = *event;
    return true;
}

/* The first iterate of the dual form is that of the problem that was modelled. */
START_TEST(progress_is_told_of_the_problem_as_given) {
    sdp_event events[2] = {0};
    Random random = {1};
    double optimum, offset;
    Problem *problem = generate_planted((Recipe){1, M, 1, (int[]){6}, 1}, &optimum);
    for (int k = 0; k < 2; k++) {
        Options options = options_default();
        options.callback = keep_first_iteration;
        options.callback_context = &events[k];
        sdp_result *result;
        if (k == 1)
            problem = restate_as_modelled(problem, STYLES[0], &random, &offset);
        ck_assert_int_eq(sdp_solve(problem, &options, NULL, &result, NULL), SDP_OK);
        sdp_result_free(result);
    }
    ck_assert_int_eq(events[1].iteration, 1);
    assert_close(events[1].primal_objective, -events[0].dual_objective);
    assert_close(events[1].dual_objective, -events[0].primal_objective);
    sdp_problem_free(problem);
}
END_TEST

/* ---- Cones ---- */

START_TEST(cones_are_restated) {
    Problem *problem = in_every_cone(_i, _i);
    double optimum = _i == POINT_SOLUTION ? optimum_as_given(problem) : NAN;
    Outcome outcome = check_reduction(problem, presolve_as_sdpa, _i);
    ck_assert_int_eq(outcome.largest_order, 5);
    if (_i == POINT_SOLUTION)
        assert_close(outcome.objective, optimum);
}
END_TEST

START_TEST(free_rows_are_eliminated) {
    Problem *problem = in_every_cone(_i, _i);
    double optimum = _i == POINT_SOLUTION ? optimum_as_given(problem) : NAN;
    Outcome outcome = check_reduction(problem, presolve, _i);
    ck_assert_int_eq(outcome.m, M - 2);
    if (_i == POINT_SOLUTION)
        assert_close(outcome.objective, optimum);
}
END_TEST

START_TEST(a_free_row_with_no_variable_is_a_certificate) {
    Builder *builder = builder_new(1, (double[]){1}, 2, (int[]){-1, -1});
    builder_set_cone(builder, 1, CONE_FREE);
    builder_add(builder, 0, 0, 0, 0, 1);
    builder_add(builder, CONSTANT_MATRIX, 1, 0, 0, _i ? 2 : -2);
    ck_assert_int_eq(check_reduction(builder_build(builder), presolve, POINT_PRIMAL_INFEASIBLE).m,
                     -1);
}
END_TEST

/* The first constraint exposes a face of the matrix, and the second, which would too, also enters
 * a cone. */
START_TEST(a_face_is_found_beside_a_cone) {
    Builder *builder = builder_new(3, (double[]){0, 0, 1}, 2, (int[]){3, -3});
    builder_set_cone(builder, 1, CONE_SECOND_ORDER);
    builder_add(builder, 0, 0, 0, 0, 1);
    builder_add(builder, 1, 0, 1, 1, 1);
    builder_add(builder, 1, 1, 1, 1, 1);
    for (int i = 0; i < 3; i++)
        builder_add(builder, 2, 0, i, i, 1);
    builder_add(builder, 2, 1, 0, 0, 1);
    builder_add(builder, CONSTANT_MATRIX, 0, 1, 2, 1);
    builder_add(builder, CONSTANT_MATRIX, 1, 2, 2, 0.1);
    Outcome outcome = check_reduction(builder_build(builder), presolve_faces, POINT_SOLUTION);
    ck_assert_int_eq(outcome.order, 5);
}
END_TEST

/* A matrix with a ring for its pattern, too large to come back dense, and signed entries beside. */
START_TEST(cliques_are_found_beside_cones) {
    enum { N = 2100 };
    Builder *builder = builder_new(2, (double[]){N, -1}, 2, (int[]){N, -2});
    builder_set_cone(builder, 1, CONE_SECOND_ORDER);
    for (int i = 0; i < N; i++) {
        builder_add(builder, 0, 0, i, i, 1);
        builder_add(builder, CONSTANT_MATRIX, 0, i, (i + 1) % N, 1);
    }
    builder_add(builder, 1, 1, 1, 1, 1);
    builder_add(builder, CONSTANT_MATRIX, 1, 0, 0, -3);
    Problem *problem = builder_build(builder);
    sdp_result *result = solve_with(problem, "method=ipm tol=1e-6");
    assert_optimum(result, 2 * N - 3, 1e-5);
    ck_assert_ptr_null(result->point->Y);
    ck_assert_double_eq_tol(dual_entry(problem, result->point, 1, 1, 1), -1, 1e-2);
    sdp_result_free(result);
    sdp_problem_free(problem);
}
END_TEST

static const BlockShape LARGE_CONES[][3] = {
    {{CONE_NONNEGATIVE, 2}, {CONE_SECOND_ORDER, 400}, {CONE_ROTATED, 3}},
    {{CONE_SEMIDEFINITE, 3}, {CONE_ROTATED, 100}, {CONE_SECOND_ORDER, 4}}};

START_TEST(arrows_become_cones) {
    PointKind kind = _i % KINDS;
    Random random = {_i};
    const BlockShape *shapes = LARGE_CONES[_i / KINDS];
    Problem *problem = generate_in_cones(3, 3, shapes, kind, &random);
    double optimum = kind == POINT_SOLUTION ? optimum_as_given(problem) : NAN;
    problem = disguise_by_scaling(disguise_by_permuting(as_sdpa(problem), &random), &random);
    Outcome outcome = check_reduction(problem, first_stage, kind);
    ck_assert_int_le(outcome.largest_order, 3);
    ck_assert_int_eq(outcome.order, shapes[0].order + shapes[1].order + shapes[2].order);
    if (kind == POINT_SOLUTION)
        assert_close(outcome.objective, optimum);
}
END_TEST

/* One entry more in the tail, on its diagonal or off it, and the matrix is no arrow. */
START_TEST(a_near_arrow_is_left_alone) {
    enum { N = 100 };
    Builder *builder = builder_new(2, (double[]){1, 0}, 1, (int[]){N});
    for (int i = 0; i < N; i++) {
        builder_add(builder, 0, 0, i, i, 1);
        builder_add(builder, 1, 0, 0, i, i + 1);
    }
    builder_add(builder, CONSTANT_MATRIX, 0, 5, 5 + _i, 1e-11);
    check_untouched(builder_build(builder), first_stage);
}
END_TEST

/* min sum t_k with t_k >= x_k^2, and sum x_k = N as two inequalities. The optimum is N. */
START_TEST(many_small_blocks_and_a_long_equality_become_cones) {
    enum { N = 400 };
    int orders[N + 1];
    double c[2 * N] = {0};
    for (int k = 0; k <= N; k++)
        orders[k] = k < N ? 2 : -2;
    vector_fill(N, 1, c);
    Builder *builder = builder_new(2 * N, c, N + 1, orders);
    for (int k = 0; k < N; k++) {
        builder_add(builder, k, k, 0, 0, 1);
        builder_add(builder, N + k, k, 0, 1, 1);
        builder_add(builder, CONSTANT_MATRIX, k, 1, 1, -1);
        builder_add(builder, N + k, N, 0, 0, _i ? 1 : -1);
        builder_add(builder, N + k, N, 1, 1, _i ? -2 : 2);
    }
    builder_add(builder, CONSTANT_MATRIX, N, 0, 0, _i ? N : -N);
    builder_add(builder, CONSTANT_MATRIX, N, 1, 1, _i ? -2 * N : 2 * N);
    Problem *problem = builder_build(builder);
    Run run;
    ck_assert_int_eq(begin_run(&run, problem), SDP_OK);
    ck_assert_int_eq(presolve_in_best_form(&run, never, NULL), SDP_OK);
    const Problem *cones = run_current_problem(&run);
    ck_assert_int_eq(cones->largest_order, 0);
    ck_assert(block_is_free(&cones->blocks[N]));
    ck_assert_int_eq(ipm_solve(&run, cones, NULL), SDP_OK);
    ck_assert(run.solved);
    assert_close(run.best.verdict.primal_objective, N);
    double error;
    Point *answer = point_copy(problem, run.best.point);
    ck_assert_int_eq(round_trip(&run, answer, &error), SDP_OK);
    ck_assert_double_le(error, 10 * run.options.tolerance);
    sdp_point_free(answer);
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
}
END_TEST

static sdp_result *solve_by(const Problem *problem, const Method *method, bool presolve) {
    char settings[100];
    snprintf(settings, sizeof settings, "method=%s tol=1e-6 no-presolve=%s", method->name,
             presolve ? "false" : "true");
    return solve_with(problem, settings);
}

START_TEST(every_method_solves_in_every_cone) {
    Problem *problem = in_every_cone(POINT_SOLUTION, 1);
    sdp_result *result = solve_by(problem, method_at(_i / 2), _i % 2);
    ck_assert_msg(result->status == SDP_OPTIMAL, "%s: %s", result->method, result->message);
    assert_optimum(result, optimum_as_given(problem), 1e-4);
    sdp_result_free(result);
    sdp_problem_free(problem);
}
END_TEST

START_TEST(matrix_free_methods_find_rays_in_every_cone) {
    bool primal = _i % 2;
    Problem *problem = in_every_cone(primal ? POINT_PRIMAL_INFEASIBLE : POINT_DUAL_INFEASIBLE, 1);
    sdp_result *result =
        solve_by(problem, method_named(_i / 2 ? "normal-map" : "first-order"), false);
    ck_assert_int_eq(result->status, primal ? SDP_PRIMAL_INFEASIBLE : SDP_DUAL_INFEASIBLE);
    sdp_result_free(result);
    sdp_problem_free(problem);
}
END_TEST

void add_tests(TCase *tests) {
    int methods = 0;
    while (method_at(methods))
        methods++;
    tcase_add_loop_test(tests, a_modelled_problem_comes_back, 0, KINDS * COUNT_OF(STYLES));
    tcase_add_loop_test(tests, a_modelled_problem_in_cones_comes_back, 0, KINDS * COUNT_OF(STYLES));
    tcase_add_test(tests, places_without_a_variable_become_constraints);
    tcase_add_test(tests, an_equality_may_be_a_pair_of_blocks);
    tcase_add_test(tests, the_dual_form_is_taken_where_it_saves_work);
    tcase_add_test(tests, the_dual_form_is_found_once_repeated_variables_are_gone);
    tcase_add_test(tests, progress_is_told_of_the_problem_as_given);
    tcase_add_loop_test(tests, cones_are_restated, 0, KINDS);
    tcase_add_loop_test(tests, free_rows_are_eliminated, 0, KINDS);
    tcase_add_loop_test(tests, a_free_row_with_no_variable_is_a_certificate, 0, 2);
    tcase_add_test(tests, a_face_is_found_beside_a_cone);
    tcase_add_test(tests, cliques_are_found_beside_cones);
    tcase_add_loop_test(tests, arrows_become_cones, 0, KINDS * COUNT_OF(LARGE_CONES));
    tcase_add_loop_test(tests, a_near_arrow_is_left_alone, 0, 2);
    tcase_add_loop_test(tests, many_small_blocks_and_a_long_equality_become_cones, 0, 2);
    tcase_add_loop_test(tests, every_method_solves_in_every_cone, 0, 2 * methods);
    tcase_add_loop_test(tests, matrix_free_methods_find_rays_in_every_cone, 0, 4);
}
