/* Follows the zeros of the normal map as tau falls, by inexact Newton steps with MINRES. */
#include "core/smoothing/matrix_free.h"

#include "core/operator.h"
#include "core/smoothing/normal_map.h"

#include <math.h>
#include <stdio.h>

enum { MAX_PRODUCTS = 2000, MAX_HALVINGS = 12, PATIENCE = 16 };

typedef struct {
    Affine affine;
    NormalMap map;
    Krylov krylov;
    double *origin, *rhs, *step;
    double budget, length;
    long products;
} Path;

enum { MATRICES = 3 };

static int matrix_count(void) {
    return NORMAL_MAP_MATRICES + MATRICES + krylov_vector_count(0);
}

MatrixFreeCost matrix_free_cost(const Problem *problem, int threads) {
    return (MatrixFreeCost){.flops = 1000 * blockwise_cube(problem),
                            .bytes = affine_bytes(problem, threads, matrix_count())};
}

static bool within_budget(Path *path) {
    return affine_flops(&path->affine) <= path->budget && run_continue(path->affine.run);
}

static bool apply_jacobian(void *context, const double *H, double *result) {
    Path *path = context;
    path->products++;
    normal_map_derivative(&path->map, 0.01, H, result);
    return within_budget(path);
}

static double choose_aim(const Path *path) {
    const NormalMap *map = &path->map;
    double distance = map->norm / (map->tau * path->affine.root_order);
    double factor = fmin(1, fmax(fmin(0.2, 1 * pow(map->tau, 0.5)), distance * 2));
    return factor * map->tau;
}

static bool take_step(Path *path) {
    Affine *affine = &path->affine;
    NormalMap *map = &path->map;
    double tau = map->tau, aim = choose_aim(path), weight = 0.3 * affine->root_order;
    double merit = hypot(map->norm, weight * tau);
    normal_map_descent(map, aim, path->rhs);
    double size = vector_norm(affine->size, path->rhs);
    KrylovSystem system = {
        .apply = apply_jacobian,
        .context = path,
        .tolerance = fmin(0.5 * size, fmax(0.1 * size, 0.2 * affine_target_residual(affine))),
        .max_products = MAX_PRODUCTS};
    krylov_general(&path->krylov, system, path->rhs, path->step);
    blocks_symmetrize(affine->problem, path->step);
    vector_copy(affine->size, map->W, path->origin);
    path->length = 1;
    for (int k = 0; k < MAX_HALVINGS && within_budget(path); k++, path->length /= 2) {
        double next = sqrt((1 - path->length) * tau * tau + path->length * aim * aim);
        vector_combine(affine->size, 1, path->origin, path->length, path->step, map->W);
        if (normal_map_evaluate(map, next) && hypot(map->norm, weight * next) < merit)
            return true;
    }
    return false;
}

static void follow(Path *path) {
    Affine *affine = &path->affine;
    NormalMap *map = &path->map;
    affine_first_pair(affine, map->Y, map->X);
    vector_combine(affine->size, 1, map->Y, -1, map->X, map->W);
    blockwise_allow_single(&affine->blockwise, 1);
    bool moving = normal_map_evaluate(map, 0.5);
    while (moving && take_step(path)) {
        char figures[128];
        snprintf(figures, sizeof figures,
                 "residual %.2e  tau %.1e  step %.2g  products %ld  flops %.2g", map->norm,
                 map->tau, path->length, path->products, affine_flops(affine));
        moving = affine_report(affine, (Iterate){map->Y, map->X, map->norm}, figures) &&
                 affine_progressing(affine, hypot(map->norm, map->tau), PATIENCE);
        normal_map_balance(map);
    }
    affine_give_up(affine);
}

sdp_code matrix_free_attempt(Run *run, const Problem *problem, const Point *start,
                             double flop_budget) {
    Path path = {.budget = flop_budget};
    Affine *affine = &path.affine;
    run_phase(run, "smoothing");
    if (affine_begin(affine, run, problem, start, matrix_count())) {
        path.map = normal_map_new(affine);
        path.krylov = krylov_new(&affine->arena, affine->size, 30);
        double **matrices[MATRICES] = {&path.origin, &path.rhs, &path.step};
        if (affine_allocate(affine, MATRICES, matrices))
            follow(&path);
    }
    return affine_end(affine);
}
