#include "core/smoothing/fb_system.h"

#include "core/operator.h"

#include <math.h>

enum {
    /* GMRES needs fewer products than BiCGStab, but its work grows with its basis. A small system
     * gets a whole basis, which makes the solve as sure as a direct one. */
    BASIS_SIZE = 30,
    WHOLE_BASIS_LIMIT = 400,
    MAX_PRODUCTS = 2000, /* in one solve */
    /* A solve that took fewer products is too well conditioned to suffer from rough ones. */
    TRUSTED_PRODUCTS = 60,
};

static int basis_size(const Problem *shape) {
    size_t unknowns = (shape->matrix_size + shape->order) / 2;
    return unknowns <= WHOLE_BASIS_LIMIT ? (int)shape->matrix_size : BASIS_SIZE;
}

int fb_system_matrices(const Problem *shape) {
    return 2 * FB_MATRICES + 3 + krylov_vector_count(basis_size(shape));
}

FbSystem fb_system_new(Arena *arena, Run *run, Blockwise *blockwise, Tangent tangent,
                       void *context) {
    const Problem *shape = blockwise->shape;
    size_t size = shape->matrix_size;
    return (FbSystem){
        .run = run,
        .size = size,
        .root_order = sqrt(max_int(shape->order, 1)),
        .current = fb_new(arena, blockwise),
        .trial = fb_new(arena, blockwise),
        .tangent = tangent,
        .context = context,
        .krylov = krylov_new(arena, size, basis_size(shape)),
        .dY = ARENA_NEW(arena, double, size),
        .dX = ARENA_NEW(arena, double, size),
        .remainder = ARENA_NEW(arena, double, size),
        .rough = true,
    };
}

void fb_system_linearize(FbSystem *system) {
    blockwise_allow_single(system->current.blockwise, system->rough);
    fb_linearize(&system->current);
}

void fb_system_apply(FbSystem *system, const double *W, double *result) {
    system->products++;
    system->tangent(system->context, W, system->rough, system->dY, system->dX);
    fb_derivative(&system->current, system->dY, system->dX, result);
}

static bool apply_jacobian(void *context, const double *W, double *result) {
    FbSystem *system = context;
    fb_system_apply(system, W, result);
    return run_continue(system->run);
}

/* Rounding leaves W slightly unsymmetric, and each Newton step would magnify that. */
static KrylovResult solve_once(FbSystem *system, const double *rhs, double tolerance, double *W) {
    KrylovSystem jacobian = {.apply = apply_jacobian,
                             .context = system,
                             .tolerance = tolerance,
                             .max_products = MAX_PRODUCTS};
    KrylovResult result = krylov_general(&system->krylov, jacobian, rhs, W);
    blocks_symmetrize(system->current.blockwise->shape, W);
    return result;
}

double fb_system_solve(FbSystem *system, const double *rhs, double tolerance, double *W) {
    KrylovResult result = solve_once(system, rhs, tolerance, W);
    if (!system->rough || result.products < TRUSTED_PRODUCTS || system->run->stopped)
        return result.residual;
    system->rough = false;
    fb_system_linearize(system);
    fb_system_apply(system, W, system->remainder);
    vector_add(system->size, -1, rhs, system->remainder);
    double residual = vector_norm(system->size, system->remainder);
    if (residual > 2 * tolerance)
        return solve_once(system, rhs, tolerance, W).residual;
    system->rough = true;
    return residual;
}

void fb_system_move(FbSystem *system, double length) {
    vector_combine(system->size, 1, system->current.Y, length, system->dY, system->trial.Y);
    vector_combine(system->size, 1, system->current.X, length, system->dX, system->trial.X);
}

void fb_system_accept(FbSystem *system) {
    FischerBurmeister accepted = system->trial;
    system->trial = system->current;
    system->current = accepted;
}
