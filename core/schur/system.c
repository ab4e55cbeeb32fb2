/* The sparse back end, and the choice between all of them. */
#include "core/schur/system.h"

#include "core/base/deadline.h"
#include "core/linalg/dense.h"
#include "core/schur/bordered.h"
#include "core/schur/dense_schur.h"

#include <math.h>

/* The sparse factor is considered from this order, and up to this share of nonzeros in M. */
enum { MIN_SPARSE_ORDER = 64 };
static const double MAX_SPARSE_DENSITY = 0.4;
/* What a flop and a nonzero of a sparse factor cost, in dense flops. */
static const double SPARSE_FLOP = 2, SPARSE_NONZERO = 150;
/* From this many flops for each entry of the data, a border of nearly all rows is worth ordering.
 * It needs more refinement, and must be the cheaper by the second. */
static const double HEAVY_FILL_FLOPS = 5e3, WIDE_BORDER_HANDICAP = 3;

typedef struct {
    Schur *schur;
    SparseMatrix M;
    SparseCholesky *cholesky;
    Arena arena;
} SparseSchur;

static FactorOutcome sparse_factor(void *state, const double *U, const double *V,
                                   double regularization) {
    SparseSchur *self = state;
    schur_assemble_sparse(self->schur, U, V, &self->M);
    if (deadline_aborted())
        return FACTOR_NOT_DEFINITE;
    for (int j = 0; j < self->M.n; j++) {
        double *diagonal = &self->M.values[self->M.start[j]];
        *diagonal = schur_regularized(*diagonal, regularization);
    }
    return sparse_cholesky_factor(self->cholesky, &self->M, 0);
}

static void sparse_solve(void *state, double *b) {
    sparse_cholesky_solve(((SparseSchur *)state)->cholesky, b);
}

static void sparse_destroy(void *state) {
    SparseSchur *self = state;
    sparse_cholesky_free(self->cholesky);
    arena_free(&self->arena);
}

/* Its state is made while the choice is, so it has no `create`. */
static const SchurBackend SPARSE = {
    .name = "sparse", .factor = sparse_factor, .solve = sparse_solve, .destroy = sparse_destroy};

static double sparse_limit(const SchurSystem *system) {
    return MAX_SPARSE_DENSITY * (double)square_size(system->m) / 2;
}

/* Takes the cost of a sparse factor, of a matrix with so many entries, if that is the cheaper or
 * the only one that fits. */
static bool sparse_wins(SchurSystem *system, const SparseCholesky *cholesky, double entries,
                        double assembly_flops, double handicap) {
    double available = memory_available() - system->room, size = sparse_cholesky_size(cholesky);
    double flops =
        SPARSE_FLOP * sparse_cholesky_flops(cholesky) + SPARSE_NONZERO * size + assembly_flops;
    double bytes = (2 * size + 3 * entries) * sizeof(double);
    if (fmax(bytes, system->bytes) > available ? bytes >= system->bytes
                                               : handicap * flops >= system->flops)
        return false;
    system->flops = flops;
    system->bytes = bytes;
    return true;
}

/* A pattern that is too large to be analysed leaves the dense back end. */
static void consider_sparse(SchurSystem *system, SparseSchur *self) {
    self->schur = system->schur;
    if (schur_pattern(system->schur, sparse_limit(system), &self->arena, &self->M) && self->M.n > 0)
        self->cholesky = sparse_cholesky_new(&self->M);
    if (self->cholesky && sparse_wins(system, self->cholesky, self->M.start[self->M.n], 0, 1)) {
        system->backend = &SPARSE;
        system->pattern = &self->M;
        system->analysis = self->cholesky;
        system->state = self;
    } else {
        sparse_destroy(self);
    }
}

/* Its flops count `handicap` times against those of the back end so far. */
static void consider_bordered(SchurSystem *system, double handicap) {
    Bordered *self = bordered_plan(system->schur, system->products, sparse_limit(system));
    if (self && sparse_wins(system, bordered_analysis(self), bordered_entries(self),
                            SCATTER_FLOPS * bordered_products(self), handicap)) {
        if (system->state)
            system->backend->destroy(system->state);
        system->backend = &BORDERED_BACKEND;
        system->state = self;
    } else if (self) {
        BORDERED_BACKEND.destroy(self);
    }
}

static void consider_borders(SchurSystem *system) {
    const SparseRows *rows = &system->products->rows;
    consider_bordered(system, 1);
    if (system->flops > HEAVY_FILL_FLOPS * (double)rows->start[rows->count] &&
        outer_products_keep_out_short_rows(system->products))
        consider_bordered(system, WIDE_BORDER_HANDICAP);
}

static bool plan_outer_products(SchurSystem *system, const Problem *problem) {
    system->products = outer_products_new(problem, schur_order(system->schur), &system->arena);
    if (!system->products)
        return false;
    system->flops += outer_products_dense_flops(system->products);
    system->bytes += (double)outer_products_room(system->products) * sizeof(double);
    return true;
}

bool schur_system_plan(SchurSystem *system, const Problem *problem, Pool *pool,
                       const SchurBackend *backend) {
    int m = problem->m;
    bool plain = problem_is_sdpa(problem) && (backend || !outer_products_has_long_row(problem));
    if (!plain)
        backend = NULL;
    *system = (SchurSystem){.m = m, .backend = backend ? backend : &DENSE_BACKEND};
    system->bytes = system->backend->bytes(system->backend, m);
    system->flops = (double)square_size(m) * m / 3;
    system->permuted = ARENA_NEW(&system->arena, double, m);
    system->schur =
        plain ? schur_plan(problem, pool, SCHUR_BY_COST) : schur_plan_matrices(problem, pool);
    SparseSchur *sparse = ARENA_NEW(&system->arena, SparseSchur, 1);
    if (system->arena.failed || !system->schur || (!plain && !plan_outer_products(system, problem)))
        return false;
    system->room = schur_room_bytes(system->schur, pool_threads(pool));
    if (!plain && m >= MIN_SPARSE_ORDER)
        consider_borders(system);
    else if (!backend && m >= MIN_SPARSE_ORDER)
        consider_sparse(system, sparse);
    system->flops += schur_cost(system->schur);
    return true;
}

bool schur_system_allocate(SchurSystem *system, Pool *pool) {
    if (!schur_take_room(system->schur))
        return false;
    if (system->backend == &SPARSE) {
        SparseSchur *self = system->state;
        if (!self->M.values)
            self->M.values = ARENA_NEW(&self->arena, double, self->M.start[self->M.n]);
        return self->M.values != NULL;
    }
    if (!system->state)
        system->state = system->backend->create(system->backend, system->schur, system->m, pool);
    if (system->state && system->backend == &DENSE_BACKEND && system->products)
        return dense_schur_add_products(system->state, system->products);
    return system->state != NULL;
}

void schur_system_release(SchurSystem *system) {
    if (system->state && system->backend->create) {
        system->backend->destroy(system->state);
        system->state = NULL;
    }
}

void schur_system_free(SchurSystem *system) {
    if (system->state)
        system->backend->destroy(system->state);
    schur_free(system->schur);
    arena_free(&system->arena);
    *system = (SchurSystem){0};
}

double schur_system_single_saving(const SchurSystem *system) {
    return system->backend == &DENSE_BACKEND && !system->products ? pow(system->m, 3) / 6 : 0;
}

FactorOutcome schur_system_factor(SchurSystem *system, const double *U, const double *V,
                                  double regularization) {
    if (system->backend == &DENSE_BACKEND)
        dense_schur_use_single(system->state, system->single);
    return system->backend->factor(system->state, U, V, regularization);
}

void schur_system_solve(SchurSystem *system, double *b) {
    const int *order = schur_order(system->schur);
    for (int k = 0; k < system->m; k++)
        system->permuted[k] = b[order[k]];
    system->backend->solve(system->state, system->permuted);
    for (int k = 0; k < system->m; k++)
        b[order[k]] = system->permuted[k];
}
