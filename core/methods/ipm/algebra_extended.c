/* The algebra in double-double precision. */
#include "core/linalg/dense.h"
#include "core/linalg/extended.h"
#include "core/methods/ipm/algebra.h"
#include "core/methods/ipm/window_operator.h"
#include "core/schur/extended_schur.h"

#include <stdatomic.h>

enum { PLANES = 2, LARGE_ORDER = 48 };
/* The cubic work of an iteration outside the Schur matrix, in multiples of n^3 multiply-adds. */
static const double BLOCK_PRODUCTS = 8;
/* The lone multiply-adds that go to assembling and passing on an entry of a sparse factor. */
static const double SPARSE_ENTRY_OPERATIONS = 8;

typedef struct {
    Algebra base;
    const Problem *problem;
    Pool *pool;
    ExtendedSchur *schur;
    ExtendedFactor *M;
    BoundaryWork *workers;
    WindowOperator *windows; /* NULL unless the data are dense */
    Arena arena;
} ExtendedAlgebra;

static ExtendedArray block_of(const Problem *problem, const double *S, const Block *block) {
    return extended_from(extended_array(S, problem->matrix_size), block->offset);
}

ALWAYS_INLINE void accumulate(ExtendedArray array, size_t index, Extended a, Extended b) {
    extended_set(array, index, extended_add_product(extended_get(array, index), a, b));
}

static void combine(size_t n, double alpha, const double *x, double beta, const double *y,
                    double *z) {
    extended_combine(n, alpha, extended_array(x, n), beta, extended_array(y, n),
                     extended_array(z, n));
}

static double dot(size_t n, const double *x, const double *y) {
    return extended_dot(n, extended_array(x, n), extended_array(y, n)).high;
}

/* sums[index] += part . S, for a symmetric S. */
VECTOR_KERNEL static void add_part_dot(const Block *block, const Part *part, ExtendedArray S,
                                       ExtendedArray sums, size_t index) {
    Extended sum = extended_get(sums, index);
    for (const Entry *e = part->entries, *end = e + part->count; e < end; e++)
        sum = extended_accumulate(sum, extended_of(e->row == e->column ? e->value : 2 * e->value),
                                  extended_get(S, block_place(block, e->row, e->column)));
    extended_set(sums, index, extended_normalized(sum));
}

static void apply(Algebra *base, const double *S, double *traces) {
    const ExtendedAlgebra *self = (ExtendedAlgebra *)base;
    const Problem *problem = self->problem;
    ExtendedArray sums = extended_array(traces, problem->m);
    if (self->windows) {
        window_apply_extended(self->windows, extended_array(S, problem->matrix_size), sums);
        return;
    }
    extended_clear(problem->m, sums);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        for (int k = 0; k < block->part_count; k++)
            add_part_dot(block, &block->parts[k], block_of(problem, S, block), sums,
                         block->parts[k].constraint);
}

VECTOR_KERNEL static void add_part(const Block *block, const Part *part, Extended weight,
                                   ExtendedArray S) {
    for (const Entry *e = part->entries, *end = e + part->count; e < end; e++)
        accumulate(S, block_place(block, e->column, e->row), weight, extended_of(e->value));
}

static void adjoint(Algebra *base, const double *x, double constant_weight, double *S) {
    const ExtendedAlgebra *self = (ExtendedAlgebra *)base;
    const Problem *problem = self->problem;
    if (self->windows) {
        window_combine_extended(self->windows, extended_array(x, problem->m), constant_weight,
                                extended_array(S, problem->matrix_size));
        return;
    }
    vector_fill(PLANES * problem->matrix_size, 0, S);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        ExtendedArray sum = block_of(problem, S, block);
        add_part(block, &block->constant, extended_of(constant_weight), sum);
        for (const Part *part = block->parts; part < block->parts + block->part_count; part++)
            add_part(block, part, extended_get(extended_array(x, problem->m), part->constraint),
                     sum);
        if (!block_is_vector(block)) {
            dense_mirror_lower(block->order, sum.high);
            dense_mirror_lower(block->order, sum.low);
        }
    }
}

/* The arguments of an operation that is shared out by blocks. */
typedef struct {
    const ExtendedAlgebra *self;
    const double *const *inputs;
    double *const *factors, *result;
    atomic_bool failed;
} BlockJob;

/* Of one product of block matrices. */
static double product_flops(const Problem *problem) {
    double flops = 0;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        flops += (double)block_size(block) *
                 (EXTENDED_SCALAR_FLOPS +
                  (block_is_vector(block) ? 0 : EXTENDED_VECTOR_FLOPS * block->order));
    return flops;
}

static void factor_task(void *context, int task, int worker) {
    (void)worker;
    BlockJob *job = context;
    const Problem *problem = job->self->problem;
    const Block *block = &problem->blocks[task / SIDES];
    int side = task % SIDES;
    ExtendedArray L = block_of(problem, job->factors[side], block);
    extended_copy(block_size(block), block_of(problem, job->inputs[side], block), L);
    if (job->failed || !block->cone->extended.factor(block->order, L))
        job->failed = true;
    else if (side == PRIMAL)
        block->cone->extended.invert(block->order, L, block_of(problem, job->result, block));
}

static bool factor(Algebra *base, const double *const matrix[SIDES], double *const factors[SIDES],
                   double *X_inverse) {
    const ExtendedAlgebra *self = (ExtendedAlgebra *)base;
    BlockJob job = {self, matrix, factors, NULL, false};
    job.result = X_inverse;
    pool_run(self->pool, SIDES * self->problem->block_count, product_flops(self->problem),
             factor_task, &job);
    return !job.failed;
}

static void multiply_block(const BlockJob *job, const Block *block) {
    const Problem *problem = job->self->problem;
    ExtendedArray B = block_of(problem, job->inputs[1], block),
                  C = block_of(problem, job->result, block);
    if (block->cone->nt_apply)
        extended_copy(block->order, B, C);
    else
        block->cone->extended.add_product(job->self->pool, block->order,
                                          block_of(problem, job->inputs[0], block), B, C);
}

/* A large block shares out its own product. */
static bool is_large(const Block *block) {
    return !block_is_vector(block) && block->order >= LARGE_ORDER;
}

static void multiply_task(void *context, int b, int worker) {
    (void)worker;
    const BlockJob *job = context;
    if (!is_large(&job->self->problem->blocks[b]))
        multiply_block(job, &job->self->problem->blocks[b]);
}

/* C = A B + beta C, where beta is 0 or 1; or B, in a cone with nt_apply. */
static void multiply(Algebra *base, const double *A, const double *B, double beta, double *C) {
    const ExtendedAlgebra *self = (ExtendedAlgebra *)base;
    const Problem *problem = self->problem;
    if (beta == 0)
        vector_fill(PLANES * problem->matrix_size, 0, C);
    BlockJob job = {self, (const double *[]){A, B}, NULL, C, false};
    pool_run(self->pool, problem->block_count, product_flops(problem), multiply_task, &job);
    for (int b = 0; b < problem->block_count; b++)
        if (is_large(&problem->blocks[b]))
            multiply_block(&job, &problem->blocks[b]);
}

static void symmetric_product(Algebra *base, const double *Q, const double *U, Extent extent,
                              double *S) {
    (void)extent;
    const Problem *problem = ((ExtendedAlgebra *)base)->problem;
    multiply(base, Q, U, 0, S);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        if (block->cone->nt_apply)
            block->cone->extended.nt_apply(block->order, U + block->offset,
                                           block_of(problem, Q, block),
                                           block_of(problem, S, block));
        else if (!block_is_vector(block))
            extended_symmetrize(block->order, block_of(problem, S, block));
}

typedef struct {
    const ExtendedAlgebra *self;
    const StepQuery *query;
    double *steps;
} StepJob;

static void step_task(void *context, int side, int worker) {
    const StepJob *job = context;
    const Problem *problem = job->self->problem;
    double step = job->query->limit;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        ExtendedHalfLine line = {block_of(problem, job->query->factor[side], block),
                                 block_of(problem, job->query->change[side], block),
                                 job->query->accuracy, job->query->limit};
        step = block->cone->extended.step_to_boundary(block->order, &line, step,
                                                      &job->self->workers[worker]);
    }
    job->steps[side] = step;
}

static void steps(Algebra *base, const StepQuery *query, double result[SIDES]) {
    const ExtendedAlgebra *self = (ExtendedAlgebra *)base;
    pool_run(self->pool, SIDES, product_flops(self->problem), step_task,
             &(StepJob){self, query, result});
}

static FactorOutcome schur_factor(Algebra *base, const double *U, const double *V,
                                  double regularization) {
    const ExtendedAlgebra *self = (ExtendedAlgebra *)base;
    extended_schur_assemble(self->schur, U, V, self->M);
    return extended_factor_compute(self->M, self->pool, regularization) ? FACTOR_OK
                                                                        : FACTOR_NOT_DEFINITE;
}

static void schur_solve(Algebra *base, double *b) {
    const ExtendedAlgebra *self = (ExtendedAlgebra *)base;
    extended_factor_solve(self->M, extended_array(b, self->problem->m));
}

static void destroy(Algebra *base) {
    arena_free(&((ExtendedAlgebra *)base)->arena);
}

Algebra *algebra_extended(const Problem *problem, Pool *pool, const SchurSystem *system) {
    Arena arena = {0};
    ExtendedAlgebra *self = ARENA_NEW(&arena, ExtendedAlgebra, 1);
    ExtendedFactor *M = system && system->analysis
                            ? extended_factor_sparse(system->analysis, system->pattern,
                                                     schur_order(system->schur), &arena)
                            : extended_factor_dense(problem->m, &arena);
    ExtendedSchur *schur = extended_schur_new(problem, system ? system->schur : NULL, pool, &arena);
    WindowOperator *windows = window_operator_new(problem, &arena);
    BoundaryWork *workers = ARENA_NEW(&arena, BoundaryWork, pool_threads(pool));
    for (int w = 0; !arena.failed && w < pool_threads(pool); w++)
        workers[w] = boundary_work_new(&arena, problem->largest_order);
    if (arena.failed) {
        arena_free(&arena);
        return NULL;
    }
    *self = (ExtendedAlgebra){{PLANES, combine, dot, apply, adjoint, factor, multiply,
                               symmetric_product, steps, schur_factor, schur_solve, destroy, NULL},
                              problem,
                              pool,
                              schur,
                              M,
                              workers,
                              windows,
                              arena};
    return &self->base;
}

double algebra_extended_flops(const Problem *problem, const SchurSystem *system) {
    double flops = extended_schur_flops(problem, system->schur);
    if (system->analysis)
        flops += EXTENDED_VECTOR_FLOPS * sparse_cholesky_flops(system->analysis) / 2 +
                 SPARSE_ENTRY_OPERATIONS * EXTENDED_SCALAR_FLOPS *
                     sparse_cholesky_size(system->analysis);
    else
        flops += EXTENDED_VECTOR_FLOPS * pow(problem->m, 3) / 6;
    return flops + BLOCK_PRODUCTS * product_flops(problem);
}
