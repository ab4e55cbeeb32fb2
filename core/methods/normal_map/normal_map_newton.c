/* Follows the zeros of the normal map as tau falls, by inexact Newton steps. */
#include "core/methods/normal_map/normal_map_newton.h"

#include "core/methods/normal_map/normal_map.h"
#include "core/methods/normal_map/parameters.h"
#include "core/methods/shared/complementarity/jacobian.h"

#include <math.h>
#include <stdio.h>

enum { MATRICES = 3 };

typedef struct {
    Affine affine;
    NormalMap map;
    Jacobian jacobian;
    double *origin, *rhs, *step;
    NormalMapBudget budget;
    double step_budget; /* the count of flops that ends the attempt in this step */
    double length;      /* of the latest step */
} NormalMapNewton;

static int count_matrices(const Problem *problem) {
    return NORMAL_MAP_MATRICES + MATRICES + jacobian_matrices(problem, BASIS_SIZE);
}

Cost normal_map_cost(const Problem *problem, int threads) {
    double dense = USUAL_DECOMPOSITIONS * (EIGEN_COST + 2) + USUAL_PRODUCTS;
    return (Cost){.flops = dense * blockwise_cube(problem) +
                           USUAL_PRODUCTS * affine_projection_cost(problem),
                  .bytes = affine_bytes(problem, threads, count_matrices(problem))};
}

static double merit(const NormalMapNewton *newton) {
    return hypot(newton->map.norm, TAU_WEIGHT * newton->map.tau * newton->affine.root_order);
}

static bool within_budget(const NormalMapNewton *newton) {
    return affine_flops(&newton->affine) <= newton->step_budget && run_continue(newton->affine.run);
}

/* A step gains at most two digits, and later steps cost no less: so one that takes more than its
 * share of what is left shows that the budget will not do. */
static void allot_budget(NormalMapNewton *newton) {
    const Affine *affine = &newton->affine;
    double spent = affine_flops(affine);
    double digits = log10(fmin(1, affine->history.error) / affine->run->options.tolerance);
    bool converging = affine->history.error <= CONVERGING_ERROR && newton->length == 1;
    double budget = converging ? newton->budget.converging : newton->budget.searching;
    newton->step_budget = spent + (budget - spent) / fmax(1, digits / 2);
}

static bool apply_jacobian(void *context, const double *H, bool inexact, double *result) {
    const NormalMapNewton *newton = context;
    normal_map_derivative(&newton->map, inexact, H, result);
    return within_budget(newton);
}

/* tau follows |R| / sqrt(n) down, and waits after a step that had to be shortened. */
static double choose_aim(const NormalMapNewton *newton) {
    const NormalMap *map = &newton->map;
    double factor = newton->length < 1 ? 1 : fmin(TAU_FACTOR, sqrt(map->tau));
    return fmin(map->tau, fmax(factor * map->tau, map->norm / newton->affine.root_order));
}

static void find_step(NormalMapNewton *newton, double aim) {
    const Affine *affine = &newton->affine;
    normal_map_descent(&newton->map, aim, newton->rhs);
    double size = vector_norm(affine->size, newton->rhs);
    double needed = affine_target_residual(affine) / size;
    double forcing = fmax(fmax(MIN_FORCING, needed), sqrt(size / affine->root_order));
    jacobian_solve(&newton->jacobian, newton->rhs, fmin(MAX_FORCING, forcing) * size, newton->step);
}

/* False if no length lowers the merit, or the budget is spent. */
static bool take_step(NormalMapNewton *newton) {
    size_t size = newton->affine.size;
    NormalMap *map = &newton->map;
    double tau = map->tau, aim = choose_aim(newton), before = merit(newton);
    allot_budget(newton);
    find_step(newton, aim);
    vector_copy(size, map->W, newton->origin);
    newton->length = 1;
    int halvings = newton->affine.speculative ? MAX_HALVINGS_ON_BUDGET : MAX_HALVINGS;
    for (int k = 0; k < halvings && within_budget(newton); k++, newton->length /= 2) {
        double next = sqrt((1 - newton->length) * tau * tau + newton->length * aim * aim);
        vector_combine(size, 1, newton->origin, newton->length, newton->step, map->W);
        if (normal_map_evaluate(map, next) && merit(newton) < before)
            return true;
    }
    return false;
}

static void follow(NormalMapNewton *newton) {
    Affine *affine = &newton->affine;
    NormalMap *map = &newton->map;
    int max_idle = affine->speculative ? MAX_IDLE_ON_BUDGET : MAX_IDLE;
    for (bool moving = normal_map_start(map, 1); moving && take_step(newton);) {
        char figures[128];
        snprintf(figures, sizeof figures, "Psi %.2e  tau %.1e  step %.2g  products %ld  flops %.2e",
                 (map->norm * map->norm + map->tau * map->tau) / 2, map->tau, newton->length,
                 newton->jacobian.products, affine_flops(affine));
        moving = affine_report(affine, normal_map_pair(map), figures) &&
                 affine_progressing(affine, merit(newton), max_idle);
        if (moving)
            normal_map_balance(map);
    }
    affine_end_attempt(affine, newton->budget.searching);
}

sdp_code normal_map_attempt(Run *run, const Problem *problem, const Point *start,
                            NormalMapBudget budget, Point **best) {
    NormalMapNewton newton = {.budget = budget, .length = 1};
    Affine *affine = &newton.affine;
    run_phase(run, "normal-map");
    if (affine_begin(affine, run, problem, start, count_matrices(problem))) {
        affine->speculative = isfinite(budget.searching);
        newton.map = normal_map_new(affine);
        jacobian_init(&newton.jacobian, &affine->arena, &affine->blockwise, BASIS_SIZE,
                      apply_jacobian, &newton);
        double **matrices[MATRICES] = {&newton.origin, &newton.rhs, &newton.step};
        if (affine_allocate(affine, MATRICES, matrices))
            follow(&newton);
    }
    if (best)
        *best = run_finished(run) ? NULL : affine_hand_over(affine);
    return affine_end(affine);
}

sdp_code normal_map_solve(Run *run, const Problem *problem, const Point *start) {
    return normal_map_attempt(run, problem, start, (NormalMapBudget){INFINITY, INFINITY}, NULL);
}
