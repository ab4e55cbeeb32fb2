/* The reduction by symmetry: what it finds, and its ways back and forth. */
#include "core/presolve/steps.h"
#include "core/solve/pipeline.h"
#include "tests/support/disguise.h"
#include "tests/support/generate_graph.h"
#include "tests/support/reductions.h"
#include "tests/support/support.h"

enum { KINDS = 3, M = 5, ORDER = 6 };
static const double SAME_OPTIMUM = 1e-6;

static double no_limit(const Run *run, const Problem *problem) {
    (void)run, (void)problem;
    return 1e15;
}

static bool always(const Run *run, const Problem *problem, const Problem *reduced) {
    (void)run, (void)problem, (void)reduced;
    return true;
}

static sdp_code reduce(Run *run) {
    return reduce_by_symmetry(run, &(SymmetryRule){no_limit, always});
}

static void assert_close(double value, double expected) {
    ck_assert_double_eq_tol(value, expected, SAME_OPTIMUM * (1 + fabs(expected)));
}

static Problem *cycle(int order) {
    return generate_graph((GraphRecipe){.kind = GRAPH_THETA, .order = order});
}

static double theta_of_cycle(int order) {
    return order * cos(M_PI / order) / (1 + cos(M_PI / order));
}

/* A symmetric circulant matrix has an eigenvalue for each frequency. */
START_TEST(a_cycle_becomes_a_linear_program) {
    Random random = {1};
    Outcome outcome =
        check_reduction(disguise_by_permuting(cycle(11), &random), reduce, POINT_SOLUTION);
    ck_assert_int_eq(outcome.m, 2);
    ck_assert_int_eq(outcome.order, 6);
    ck_assert_int_eq(outcome.largest_order, 1);
    assert_close(outcome.objective, theta_of_cycle(11));
}
END_TEST

/* Two copies of a problem, in the variables u and v. Vector blocks are repeated. A matrix block
 * becomes [A + B, A - B; A - B, A + B] / 2, so that the exchange of u and v changes signs in it. */
static Problem *mirrored(const Problem *half) {
    enum { MOST_BLOCKS = 16 };
    int orders[MOST_BLOCKS], count = half->block_count, twins[MOST_BLOCKS];
    for (int b = 0; b < half->block_count; b++) {
        const Block *block = &half->blocks[b];
        twins[b] = block_is_vector(block) ? count++ : b;
        orders[b] = orders[twins[b]] = block_is_vector(block) ? -block->order : 2 * block->order;
    }
    Builder *builder = builder_new(2 * half->m, NULL, count, orders);
    for (int b = 0; b < half->block_count; b++) {
        const Block *block = &half->blocks[b];
        int n = block->order;
        builder_set_cone(builder, b, block->cone->kind);
        builder_set_cone(builder, twins[b], block->cone->kind);
        for (int k = CONSTANT_MATRIX; k < block->part_count; k++)
            for (int copy = 0; copy < 2; copy++) {
                const Part *part = block_part(block, k);
                int i = k == CONSTANT_MATRIX ? k : part->constraint + copy * half->m;
                for (const Entry *e = part->entries; e < part->entries + part->count; e++) {
                    if (block_is_vector(block)) {
                        builder_add(builder, i, copy ? twins[b] : b, e->row, e->row, e->value);
                        continue;
                    }
                    double across = copy ? -e->value / 2 : e->value / 2;
                    builder_add(builder, i, b, e->row, e->column, e->value / 2);
                    builder_add(builder, i, b, n + e->row, n + e->column, e->value / 2);
                    builder_add(builder, i, b, e->row, n + e->column, across);
                    builder_add(builder, i, b, e->column, n + e->row,
                                e->row == e->column ? 0 : across);
                }
            }
    }
    Problem *whole = builder_build(builder);
    for (int i = 0; i < whole->m; i++)
        whole->c[i] = half->c[i % half->m];
    return whole;
}

static const BlockShape EVERY_CONE[] = {{CONE_SEMIDEFINITE, ORDER},
                                        {CONE_NONNEGATIVE, 3},
                                        {CONE_SECOND_ORDER, 4},
                                        {CONE_ROTATED, 4},
                                        {CONE_FREE, 1}};

static Problem *in_every_cone(PointKind kind) {
    return generate_in_cones(M, COUNT_OF(EVERY_CONE), EVERY_CONE, kind, &(Random){2});
}

START_TEST(a_mirror_halves_every_cone) {
    Problem *half = in_every_cone(_i);
    Outcome outcome = check_reduction(mirrored(half), reduce, _i);
    ck_assert_int_eq(outcome.m, M);
    ck_assert_int_eq(outcome.order, half->order);
    if (_i == POINT_SOLUTION)
        assert_close(outcome.objective, 2 * optimum_as_given(half));
    sdp_problem_free(half);
}
END_TEST

START_TEST(one_changed_entry_breaks_a_mirror) {
    Problem *half = in_every_cone(POINT_SOLUTION), *whole = mirrored(half);
    Part *part = &whole->blocks[0].parts[0];
    part->entries[0].value = nextafter(part->entries[0].value, 0);
    whole->c[0] = nextafter(whole->c[0], 0);
    check_untouched(whole, reduce);
    check_untouched(half, reduce);
}
END_TEST

/* The least of x^6 - 3 x^2, which is -2, by its moments. The odd ones have no cost. */
START_TEST(odd_moments_vanish) {
    enum { DEGREE = 6, ROWS = DEGREE / 2 + 1 };
    const double c[DEGREE] = {0, -3, 0, 0, 0, 1};
    Builder *builder = builder_new(DEGREE, c, 1, (int[]){ROWS});
    for (int j = 0; j < ROWS; j++)
        for (int i = 0; i <= j; i++)
            builder_add(builder, i + j - 1, 0, i, j, i + j == 0 ? -1 : 1);
    Outcome outcome = check_reduction(builder_build(builder), reduce, POINT_SOLUTION);
    ck_assert_int_eq(outcome.m, DEGREE / 2);
    ck_assert_int_eq(outcome.largest_order, ROWS / 2);
    assert_close(outcome.objective, -2);
}
END_TEST

/* The largest eigenvalue of a Hermitian H(x), written in real numbers and twice in one block. The
 * two copies go, and the two halves of a complex number stay. */
START_TEST(a_complex_ideal_keeps_twice_its_rank) {
    enum { COPIES = 2 };
    Random random = {3};
    Builder *builder = builder_new(M, (double[M]){1}, 1, (int[]){2 * COPIES * ORDER});
    for (int k = CONSTANT_MATRIX; k < M; k++)
        for (int j = 0; j < ORDER; j++)
            for (int i = 0; i <= j; i++) {
                double real = i == j ? k == 0 : k == 0 ? 0 : random_normal(&random);
                double imaginary = i == j || k == 0 ? 0 : random_normal(&random);
                for (int top = 0; top < 2 * COPIES * ORDER; top += 2 * ORDER) {
                    builder_add(builder, k, 0, top + i, top + j, real);
                    builder_add(builder, k, 0, top + ORDER + i, top + ORDER + j, real);
                    builder_add(builder, k, 0, top + i, top + ORDER + j, -imaginary);
                    builder_add(builder, k, 0, top + j, top + ORDER + i, imaginary);
                }
            }
    Problem *problem = builder_build(builder);
    double optimum = optimum_as_given(problem);
    Outcome outcome = check_reduction(problem, reduce, POINT_SOLUTION);
    ck_assert_int_eq(outcome.order, ORDER + ORDER);
    assert_close(outcome.objective, optimum);
}
END_TEST

START_TEST(the_search_is_made_only_where_it_can_pay) {
    const int orders[] = {11, 151};
    Problem *problem = cycle(orders[_i]);
    Run run;
    ck_assert_int_eq(begin_run(&run, problem), SDP_OK);
    ck_assert_int_eq(stage_apply(&run, STAGE_PRESOLVE), SDP_OK);
    ck_assert_int_eq(run_current_problem(&run)->m, _i == 0 ? problem->m : 2);
    run_end(&run, SDP_OK);
    sdp_result *result = solve_with(problem, "");
    assert_optimum(result, theta_of_cycle(orders[_i]), SAME_OPTIMUM);
    sdp_result_free(result);
    sdp_problem_free(problem);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_cycle_becomes_a_linear_program);
    tcase_add_loop_test(tests, a_mirror_halves_every_cone, 0, KINDS);
    tcase_add_test(tests, one_changed_entry_breaks_a_mirror);
    tcase_add_test(tests, odd_moments_vanish);
    tcase_add_test(tests, a_complex_ideal_keeps_twice_its_rank);
    tcase_add_loop_test(tests, the_search_is_made_only_where_it_can_pay, 0, 2);
}
