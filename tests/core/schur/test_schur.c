/* Each way of assembling and factoring the Schur matrix, against its definition. */
#include "core/base/random.h"
#include "core/linalg/dense.h"
#include "core/schur/plan.h"
#include "core/schur/system.h"
#include "tests/support/schur.h"
#include "tests/support/support.h"

#include <math.h>

enum { FORMULAS = SCHUR_TABLE + 1, SHAPES = 5, VECTOR_WIDTHS = 3 };

/* Small blocks in a chain, each sharing a constraint with the next: a sparse Schur matrix. */
static Problem *chain_problem(void) {
    enum { BLOCKS = 100 };
    int orders[BLOCKS];
    for (int b = 0; b < BLOCKS; b++)
        orders[b] = b % 5 ? 3 : -3;
    Builder *builder = builder_new(2 * BLOCKS + 1, NULL, BLOCKS, orders);
    for (int b = 0; b < BLOCKS; b++)
        for (int k = 0; k < 3; k++) {
            builder_add(builder, 2 * b + k, b, k, k, 1 + k);
            builder_add(builder, 2 * b + k, b, 0, orders[b] < 0 ? 0 : k, 0.5);
        }
    return builder_build(builder);
}

static Problem *problem_of(int shape) {
    double optimum;
    if (shape < 3)
        return generate_planted((Recipe){shape, shape ? 37 : 170, 4, (int[]){19, -6, 1, 7},
                                         (double[]){0.02, 0.2, 1}[shape]},
                                &optimum);
    return shape == 3 ? lyapunov_problem() : chain_problem();
}

START_TEST(each_formula_matches_the_definition) {
    Problem *problem = problem_of(_i / FORMULAS % SHAPES);
    int m = problem->m;
    Arena arena = {0};
    Random random = {1};
    double *U = definite_blocks(problem, &random, &arena);
    double *V = definite_blocks(problem, &random, &arena);
    double *M = ARENA_NEW(&arena, double, square_size(m));
    double *column = ARENA_NEW(&arena, double, m);
    Pool *pool = pool_new(1 + _i % 3);
    Schur *schur = schur_new(problem, pool, (SchurFormula)(_i % FORMULAS));
    int lanes = min_int(2 << _i / (FORMULAS * SHAPES), native_lanes());
    schur->in_lanes = NATIVE_CHOICE(LANE_FORMULAS, lanes);
    schur_add_to(schur, U, V, M, m);
    schur_add_to(schur, V, U, M, m);
    for (int j = 0; j < m; j++) {
        double *unit = ARENA_NEW(&arena, double, m);
        unit[j] = 2;
        schur_product(problem, U, V, unit, column);
        for (int i = 0; i < m; i++)
            ck_assert_double_eq_tol(M[at(m, i, j)], column[i],
                                    1e-13 * sqrt(M[at(m, i, i)] * M[at(m, j, j)]));
    }
    schur_free(schur);
    pool_free(pool);
    arena_free(&arena);
    sdp_problem_free(problem);
}
END_TEST

START_TEST(each_back_end_solves) {
    bool sparse = _i == 1, single = _i == 2;
    double optimum;
    Problem *problem = single   ? generate_planted((Recipe){1, 90, 1, (int[]){19}, 0.1}, &optimum)
                       : sparse ? chain_problem()
                                : problem_of(0);
    int m = problem->m;
    Arena arena = {0};
    Random random = {2};
    double *U = definite_blocks(problem, &random, &arena);
    double *x = ARENA_NEW(&arena, double, m), *b = ARENA_NEW(&arena, double, m);
    double *again = ARENA_NEW(&arena, double, m);
    for (int i = 0; i < m; i++)
        x[i] = random_normal(&random);
    schur_product(problem, U, U, x, b);
    Pool *pool = pool_new(2);
    SchurSystem system;
    ck_assert(schur_system_plan(&system, problem, pool, NULL));
    ck_assert(schur_system_allocate(&system, pool));
    ck_assert_str_eq(system.backend->name, sparse ? "sparse" : "dense");
    ck_assert_int_eq(schur_system_factor(&system, U, U, -2), FACTOR_NOT_DEFINITE);
    ck_assert(single == (schur_system_single_saving(&system) > 0));
    system.single = single;
    ck_assert_int_eq(schur_system_factor(&system, U, U, 1e-14), FACTOR_OK);
    vector_copy(m, b, x);
    schur_system_solve(&system, x);
    schur_product(problem, U, U, x, again);
    vector_add(m, -1, b, again);
    ck_assert_double_lt(vector_norm(m, again), (single ? 1e-5 : 1e-11) * vector_norm(m, b));
    ck_assert(!single || vector_norm(m, again) > 1e-9 * vector_norm(m, b));
    schur_system_free(&system);
    pool_free(pool);
    arena_free(&arena);
    sdp_problem_free(problem);
}
END_TEST

static sdp_code plan(void *context) {
    SchurSystem system;
    bool ok =
        schur_system_plan(&system, context, NULL, NULL) && schur_system_allocate(&system, NULL);
    schur_system_free(&system);
    return ok ? SDP_OK : SDP_ERROR_MEMORY;
}

START_TEST(planning_survives_failed_allocations) {
    Problem *problem = problem_of(2 + _i);
    fail_each_allocation(plan, problem);
    sdp_problem_free(problem);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_formula_matches_the_definition, 0,
                        VECTOR_WIDTHS * SHAPES * FORMULAS);
    tcase_add_loop_test(tests, each_back_end_solves, 0, 3);
    tcase_add_loop_test(tests, planning_survives_failed_allocations, 0, 3);
}
