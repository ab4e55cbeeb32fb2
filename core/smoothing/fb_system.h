/* The equation phi(Y, X) = 0 on a set of pairs, and its Newton system. One block matrix W stands
 * for a step (dY, dX) along that set, which makes the Jacobian J(W) = dphi(dY, dX) square. */
#ifndef CORE_SMOOTHING_FB_SYSTEM_H
#define CORE_SMOOTHING_FB_SYSTEM_H

#include "core/linalg/krylov.h"
#include "core/run.h"
#include "core/smoothing/fischer_burmeister.h"

/* Sets the step that W stands for. If `rough`, a few digits will do. */
typedef void (*Tangent)(void *context, const double *W, bool rough, double *dY, double *dX);

typedef struct {
    Run *run;
    size_t size;
    double root_order; /* the norm of the identity */
    FischerBurmeister current, trial;
    Tangent tangent;
    void *context;
    Krylov krylov;
    double *dY, *dX, *remainder;
    bool rough; /* products are, until that proves too little */
    long products;
} FbSystem;

FbSystem fb_system_new(Arena *arena, Run *run, Blockwise *blockwise, Tangent tangent,
                       void *context);
/* The block matrices in that. */
int fb_system_matrices(const Problem *shape);

/* Prepares products at the current point. */
void fb_system_linearize(FbSystem *system);
/* result = J(W) */
void fb_system_apply(FbSystem *system, const double *W, double *result);
/* Seeks W with |J(W) - rhs| <= tolerance, and returns the residual that it reached. */
double fb_system_solve(FbSystem *system, const double *rhs, double tolerance, double *W);

/* Sets the trial point to the current one plus length * (dY, dX), without evaluating it. */
void fb_system_move(FbSystem *system, double length);
/* Makes the trial point the current one. */
void fb_system_accept(FbSystem *system);

#endif
