#include "core/smoothing/fb_linear.h"

#include <math.h>

/* Below this, tau^2 is lost beside the rounding errors of Y^2 + X^2. */
static const double LEAST_FIRST_TAU = 1e-8;
/* Estimates of the error are rough, so a solve aims this far below what they ask. */
static const double TARGET_MARGIN = 0.1;

static void split_step(void *context, const double *W, bool rough, double *dY, double *dX) {
    Affine *affine = context;
    vector_fill(affine->size, 0, dX);
    affine_add_projection(affine, 1, W, rough ? PROJECT_ROUGHLY : PROJECT_EXACTLY, dX);
    vector_combine(affine->size, 1, W, -1, dX, dY);
}

FbSystem fb_linear_new(Affine *affine) {
    return fb_system_new(&affine->arena, affine->run, &affine->blockwise, split_step, affine);
}

bool fb_linear_start(FbSystem *system, double tau) {
    Affine *affine = system->context;
    FischerBurmeister *point = &system->current;
    affine_first_pair(affine, point->Y, point->X);
    if (!fb_evaluate(point, affine->start ? 0 : tau)) {
        affine_give_up(affine);
        return false;
    }
    if (affine->start)
        fb_set_tau(point, fmin(tau, fmax(LEAST_FIRST_TAU, point->norm / system->root_order)));
    return fb_linear_report(system, NULL);
}

bool fb_linear_report(FbSystem *system, const char *figures) {
    const FischerBurmeister *point = &system->current;
    return affine_report(system->context, (Iterate){point->Y, point->X, point->norm}, figures);
}

void fb_linear_adjoint(FbSystem *system, const double *M, double *W) {
    system->products++;
    fb_adjoint(&system->current, M, W, system->dX);
    vector_add(system->size, -1, W, system->dX);
    affine_add_projection(system->context, 1, system->dX,
                          system->rough ? PROJECT_ROUGHLY : PROJECT_EXACTLY, W);
}

double fb_linear_target(const FbSystem *system) {
    const Affine *affine = system->context;
    return TARGET_MARGIN * affine_target_residual(affine);
}
