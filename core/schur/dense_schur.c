#include "core/schur/dense_schur.h"

#include "core/base/deadline.h"
#include "core/linalg/dense.h"
#include "core/linalg/parallel.h"
#include "core/schur/system.h"

#include <float.h>
#include <string.h>

/* Single precision is always regularised by about its own rounding. It then gives a preconditioner
 * for some iterations after the plain factorisation would have failed. */
static const double SINGLE_REGULARIZATION = 4 * FLT_EPSILON;

typedef struct {
    Schur *schur;
    Pool *pool;
    int m;
    void *M; /* of doubles, or in its first half of floats */
    float *single_side;
    Arena arena;
    bool single;
    OuterProducts *products; /* may be NULL */
    double *room;            /* for adding them */
} DenseSchur;

static double dense_bytes(const SchurBackend *backend, int m) {
    (void)backend;
    return (double)square_size(m) * sizeof(double);
}

static void *dense_create(const SchurBackend *backend, Schur *schur, int m, Pool *pool) {
    (void)backend;
    Arena arena = {0};
    DenseSchur *self = ARENA_NEW(&arena, DenseSchur, 1);
    double *M = ARENA_NEW(&arena, double, square_size(m));
    float *side = ARENA_NEW(&arena, float, m);
    if (arena.failed) {
        arena_free(&arena);
        return NULL;
    }
    *self = (DenseSchur){schur, pool, m, M, side, arena, .single = false};
    return self;
}

bool dense_schur_add_products(void *state, OuterProducts *products) {
    DenseSchur *self = state;
    self->products = products;
    if (!self->room)
        self->room = ARENA_NEW(&self->arena, double, outer_products_room(products));
    return self->room != NULL;
}

void dense_schur_use_single(void *state, bool single) {
    ((DenseSchur *)state)->single = single;
}

static void dense_store(void *context, int first, double *panel) {
    enum { ROWS_AT_A_TIME = 64 }; /* stay in the first cache while each lane is read */
    const DenseSchur *self = context;
    int m = self->m;
    for (int top = first; top < m; top += ROWS_AT_A_TIME) {
        int bottom = min_int(m, top + ROWS_AT_A_TIME);
        for (int j = first; j < min_int(m, first + SCHUR_LANES); j++) {
            const double *lane = panel + (j - first);
            for (int i = top; i < bottom && self->single; i++)
                ((float *)self->M)[at(m, i, j)] = (float)lane[at(SCHUR_LANES, 0, i)];
            for (int i = top; i < bottom && !self->single; i++)
                ((double *)self->M)[at(m, i, j)] = lane[at(SCHUR_LANES, 0, i)];
        }
        memset(panel + at(SCHUR_LANES, 0, top), 0,
               at(SCHUR_LANES, 0, bottom - top) * sizeof *panel);
    }
}

static bool factor_single(const DenseSchur *self) {
    float *M = self->M;
    for (int i = 0; i < self->m; i++)
        M[at(self->m, i, i)] *= (float)(1 + SINGLE_REGULARIZATION);
    return parallel_cholesky_single(self->pool, self->m, M);
}

static bool factor_double(const DenseSchur *self, double regularization) {
    double *M = self->M;
    for (int i = 0; i < self->m; i++)
        M[at(self->m, i, i)] = schur_regularized(M[at(self->m, i, i)], regularization);
    return parallel_cholesky(self->pool, self->m, M);
}

static FactorOutcome dense_factor(void *state, const double *U, const double *V,
                                  double regularization) {
    DenseSchur *self = state;
    schur_assemble(self->schur, U, V, NULL, 0, dense_store, self);
    if (self->products) {
        outer_products_update(self->products, U, V);
        outer_products_add_to(self->products, self->room, self->M);
    }
    return !deadline_aborted() &&
                   (self->single ? factor_single(self) : factor_double(self, regularization))
               ? FACTOR_OK
               : FACTOR_NOT_DEFINITE;
}

static void dense_solve(void *state, double *b) {
    const DenseSchur *self = state;
    if (!self->single) {
        parallel_cholesky_solve(self->pool, self->m, self->M, b);
        return;
    }
    double size = vector_max_abs(self->m, b) + DBL_MIN;
    for (int i = 0; i < self->m; i++)
        self->single_side[i] = (float)(b[i] / size);
    parallel_cholesky_solve_single(self->pool, self->m, self->M, self->single_side);
    for (int i = 0; i < self->m; i++)
        b[i] = size * self->single_side[i];
}

static void dense_destroy(void *state) {
    arena_free(&((DenseSchur *)state)->arena);
}

const SchurBackend DENSE_BACKEND = {"dense",     dense_bytes,   dense_create, dense_factor,
                                    dense_solve, dense_destroy, NULL};
