/* The algebra in double precision. Small blocks are shared out among the threads in groups, and a
 * large block in strips of columns. */
#include "core/linalg/dense.h"
#include "core/methods/ipm/algebra.h"
#include "core/methods/ipm/block_kernel.h"
#include "core/methods/ipm/window_operator.h"
#include "core/problem/operator.h"
#include "core/problem/vector_operator.h"

#include <math.h>
#include <stdatomic.h>

enum {
    STRIPPED_ORDER = 96, /* from here a block is shared out by columns */
    GROUPS_A_THREAD = 2,
};
/* Up to this share of nonzeros the pattern's two loops together beat dgemm; see block_kernel.h. */
static const double SPARSE_DENSITY = 0.22;
/* Small blocks run far below the speed of BLAS-3: as if each had this many more rows. */
static const double ORDER_OVERHEAD = 12;

/* Some whole blocks, or one of `strips` strips of a single block. */
typedef struct {
    int first, end;
    int strip, strips;
} Slice;

typedef struct {
    Algebra base;
    const Problem *problem;
    Pool *pool;
    SchurSystem *system;
    VectorOperator *vectors; /* NULL if a block is a matrix */
    WindowOperator *windows; /* NULL unless the data are dense */
    SparseMatrix *patterns;  /* one a block; n = 0 where the slack is dense */
    Slice *slices;
    int slice_count;
    double flops;       /* of one product of block matrices */
    double *transposed; /* room for the largest block that is sampled */
    BoundaryWork *workers;
    double *slice_steps; /* SIDES a slice */
    Arena arena;
} DoubleAlgebra;

/* The arguments of whichever operation is being shared out. */
typedef struct {
    DoubleAlgebra *self;
    const double *left, *right;
    double beta, *result;
    Extent extent;
    const double *const *matrix;
    double *const *factor;
    atomic_bool failed;
    const StepQuery *query;
} BlockOperation;

static Columns columns_of(const Slice *slice, int n) {
    return (Columns){(int)((long)n * slice->strip / slice->strips),
                     (int)((long)n * (slice->strip + 1) / slice->strips)};
}

static bool is_sparse(const DoubleAlgebra *self, int b) {
    return self->patterns[b].n > 0;
}

static void apply(Algebra *base, const double *S, double *traces) {
    const DoubleAlgebra *self = (DoubleAlgebra *)base;
    if (self->vectors)
        vector_operator_apply(self->vectors, S, traces);
    else if (self->windows)
        window_apply(self->windows, S, traces);
    else
        operator_apply_symmetric(self->problem, S, traces);
}

static void adjoint(Algebra *base, const double *x, double constant_weight, double *S) {
    const DoubleAlgebra *self = (DoubleAlgebra *)base;
    if (self->vectors)
        vector_operator_combine(self->vectors, x, constant_weight, S);
    else if (self->windows)
        window_combine(self->windows, x, constant_weight, S);
    else
        operator_combine(self->problem, x, constant_weight, S);
}

static bool factor_block(const Block *block, Pool *pool, const double *S, double *L,
                         double *inverse) {
    vector_copy(block_size(block), S, L);
    bool interior = block->cone->factor(pool, block->order, L);
    if (interior && inverse)
        block->cone->invert(pool, block->order, L, inverse);
    return interior;
}

static void factor_slice(BlockOperation *job, const Slice *slice, int side, Pool *pool) {
    for (int b = slice->first; b < slice->end && !job->failed; b++) {
        const Block *block = &job->self->problem->blocks[b];
        if (!factor_block(block, pool, job->matrix[side] + block->offset,
                          job->factor[side] + block->offset,
                          side == PRIMAL ? job->result + block->offset : NULL))
            job->failed = true;
    }
}

static void factor_task(void *context, int task, int worker) {
    (void)worker;
    BlockOperation *job = context;
    const Slice *slice = &job->self->slices[task % job->self->slice_count];
    if (slice->strips == 1)
        factor_slice(job, slice, task / job->self->slice_count, NULL);
}

static bool factor(Algebra *base, const double *const matrix[SIDES], double *const factors[SIDES],
                   double *X_inverse) {
    DoubleAlgebra *self = (DoubleAlgebra *)base;
    BlockOperation job = {.self = self, .matrix = matrix, .factor = factors};
    job.result = X_inverse;
    pool_run(self->pool, SIDES * self->slice_count, self->flops, factor_task, &job);
    for (const Slice *slice = self->slices; slice < self->slices + self->slice_count; slice++)
        for (int side = 0; side < SIDES && slice->strips > 1 && slice->strip == 0; side++)
            factor_slice(&job, slice, side, self->pool);
    return !job.failed;
}

/* The slice's columns of block b of result = left * right + beta * result. */
static void multiply_block(const BlockOperation *job, const Slice *slice, int b,
                           bool right_is_slack) {
    const Block *block = &job->self->problem->blocks[b];
    const double *A = job->left + block->offset, *B = job->right + block->offset;
    double *C = job->result + block->offset;
    int n = block->order;
    Columns columns = columns_of(slice, n);
    if (block->cone->nt_apply && right_is_slack)
        for (int i = 0; i < n; i++)
            C[i] = B[i];
    else if (block->cone->nt_apply)
        block->cone->nt_apply(n, B, A, C);
    else if (block_is_vector(block))
        block->cone->multiply(n, 1, A, B, job->beta, C);
    else if (right_is_slack && is_sparse(job->self, b))
        pattern_multiply(&job->self->patterns[b], columns, A, B, job->beta, C);
    else
        dense_multiply(PLAIN, PLAIN, n, columns.end - columns.first, n, 1, A,
                       B + at(n, 0, columns.first), job->beta, C + at(n, 0, columns.first));
}

static void slack_task(void *context, int task, int worker) {
    (void)worker;
    const BlockOperation *job = context;
    const Slice *slice = &job->self->slices[task];
    for (int b = slice->first; b < slice->end; b++)
        multiply_block(job, slice, b, true);
}

static void times_slack(Algebra *base, const double *V, const double *B, double beta, double *Q) {
    DoubleAlgebra *self = (DoubleAlgebra *)base;
    BlockOperation job = {.self = self, .left = V, .right = B, .beta = beta};
    job.result = Q;
    pool_run(self->pool, self->slice_count, self->flops, slack_task, &job);
}

static void product_task(void *context, int task, int worker) {
    (void)worker;
    const BlockOperation *job = context;
    const Slice *slice = &job->self->slices[task];
    for (int b = slice->first; b < slice->end; b++) {
        const Block *block = &job->self->problem->blocks[b];
        if (job->extent == ON_PATTERN && is_sparse(job->self, b))
            continue;
        multiply_block(job, slice, b, false);
        if (!block_is_vector(block) && slice->strips == 1)
            dense_symmetrize(block->order, job->result + block->offset);
    }
}

typedef struct {
    const SparseMatrix *pattern;
    const double *P, *U;
    double *S;
} Sampling;

enum { SAMPLE_COLUMNS = 32 }; /* a task */

static void sample_task(void *context, int task, int worker) {
    (void)worker;
    const Sampling *job = context;
    int first = task * SAMPLE_COLUMNS;
    Columns columns = {first, min_int(job->pattern->n, first + SAMPLE_COLUMNS)};
    pattern_sample(job->pattern, columns, job->P, job->U, job->S);
}

static void symmetric_product(Algebra *base, const double *Q, const double *U, Extent extent,
                              double *S) {
    DoubleAlgebra *self = (DoubleAlgebra *)base;
    BlockOperation job = {.self = self, .left = Q, .right = U, .result = S, .extent = extent};
    pool_run(self->pool, self->slice_count, self->flops, product_task, &job);
    for (const Slice *slice = self->slices; slice < self->slices + self->slice_count; slice++)
        for (int b = slice->first; b < slice->end && slice->strip == 0; b++) {
            size_t offset = self->problem->blocks[b].offset;
            int n = self->problem->blocks[b].order;
            if (extent == ON_PATTERN && is_sparse(self, b)) {
                const SparseMatrix *pattern = &self->patterns[b];
                dense_transpose(n, n, Q + offset, self->transposed);
                pool_run(self->pool, (n + SAMPLE_COLUMNS - 1) / SAMPLE_COLUMNS,
                         n / SPARSE_DENSITY * pattern->start[n], sample_task,
                         &(Sampling){pattern, self->transposed, U + offset, S + offset});
            } else if (slice->strips > 1) {
                dense_symmetrize(n, S + offset);
            }
        }
}

static double block_step(const Block *block, const StepQuery *query, int side, double step,
                         const BoundaryWork *work) {
    HalfLine line = {query->matrix[side] + block->offset, query->factor[side] + block->offset,
                     query->change[side] + block->offset, query->accuracy, query->limit};
    return block->cone->step_to_boundary(block->order, &line, step, work);
}

static void step_task(void *context, int task, int worker) {
    const BlockOperation *job = context;
    const DoubleAlgebra *self = job->self;
    const Slice *slice = &self->slices[task / SIDES];
    double step = job->query->limit;
    for (int b = slice->first; b < slice->end && slice->strip == 0; b++)
        step = block_step(&self->problem->blocks[b], job->query, task % SIDES, step,
                          &self->workers[worker]);
    self->slice_steps[task] = step;
}

static void steps(Algebra *base, const StepQuery *query, double result[SIDES]) {
    DoubleAlgebra *self = (DoubleAlgebra *)base;
    pool_run(self->pool, SIDES * self->slice_count, SIDES * self->flops, step_task,
             &(BlockOperation){.self = self, .query = query});
    result[PRIMAL] = result[DUAL] = query->limit;
    for (int task = 0; task < SIDES * self->slice_count; task++)
        result[task % SIDES] = fmin(result[task % SIDES], self->slice_steps[task]);
}

static FactorOutcome schur_factor(Algebra *base, const double *U, const double *V,
                                  double regularization) {
    DoubleAlgebra *self = (DoubleAlgebra *)base;
    return schur_system_allocate(self->system, self->pool)
               ? schur_system_factor(self->system, U, V, regularization)
               : FACTOR_NO_MEMORY;
}

static void schur_solve(Algebra *base, double *b) {
    schur_system_solve(((DoubleAlgebra *)base)->system, b);
}

static void destroy(Algebra *base) {
    arena_free(&((DoubleAlgebra *)base)->arena);
}

/* The aggregate pattern in both triangles, if it is sparse enough to pay. */
static void find_slack_pattern(const Block *block, Arena *arena, SparseMatrix *pattern) {
    Arena scratch = {0};
    SparseMatrix lower;
    int n = block->order;
    arena->failed |= !block_pattern(block, &scratch, &lower);
    if (!arena->failed && 2.0 * lower.start[n] - n <= SPARSE_DENSITY * (double)square_size(n))
        *pattern = sparse_full_pattern(arena, &lower);
    arena_free(&scratch);
}

static double block_flops(const Block *block) {
    return block_is_vector(block) ? ORDER_OVERHEAD * block->order
                                  : 2 * pow(block->order + ORDER_OVERHEAD, 2) * block->order;
}

static void make_slices(DoubleAlgebra *self) {
    const Problem *problem = self->problem;
    int threads = pool_threads(self->pool);
    for (int b = 0; b < problem->block_count; b++)
        self->flops += block_flops(&problem->blocks[b]);
    double share = self->flops / (GROUPS_A_THREAD * threads), filled = INFINITY;
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        bool stripped = threads > 1 && !block_is_vector(block) && block->order >= STRIPPED_ORDER &&
                        block_flops(block) > share;
        if (stripped || filled >= share) {
            int strips = stripped ? threads : 1;
            for (int strip = 0; strip < strips; strip++)
                self->slices[self->slice_count++] = (Slice){b, b + 1, strip, strips};
            filled = stripped ? INFINITY : 0;
        }
        self->slices[self->slice_count - 1].end = b + 1;
        filled += block_flops(block);
    }
}

Algebra *algebra_double(const Problem *problem, Pool *pool, SchurSystem *system,
                        bool sparse_slack) {
    int threads = pool_threads(pool), n = problem->largest_order, largest_sampled = 0;
    /* At most GROUPS_A_THREAD * threads blocks are stripped, with as many groups, and one more
     * before each stripped block. */
    size_t most_slices = (size_t)GROUPS_A_THREAD * threads * (threads + 2) + 2;
    Arena arena = {0};
    DoubleAlgebra *self = ARENA_NEW(&arena, DoubleAlgebra, 1);
    if (!self)
        return NULL;
    *self = (DoubleAlgebra){{1, vector_combine, vector_dot, apply, adjoint, factor, times_slack,
                             symmetric_product, steps, schur_factor, schur_solve, destroy, NULL},
                            .problem = problem,
                            .pool = pool,
                            .system = system};
    self->vectors = n == 0 ? vector_operator_new(problem, &arena) : NULL;
    self->windows = n > 0 ? window_operator_new(problem, &arena) : NULL;
    self->patterns = ARENA_NEW(&arena, SparseMatrix, problem->block_count);
    self->slices = ARENA_NEW(&arena, Slice, most_slices);
    self->slice_steps = ARENA_NEW(&arena, double, most_slices *SIDES);
    self->workers = ARENA_NEW(&arena, BoundaryWork, threads);
    for (int w = 0; !arena.failed && w < threads; w++)
        self->workers[w] = boundary_work_new(&arena, n);
    for (int b = 0; !arena.failed && sparse_slack && b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        if (!block_is_vector(block) && block->order >= PATTERN_LEAST_ORDER)
            find_slack_pattern(block, &arena, &self->patterns[b]);
        if (!arena.failed && is_sparse(self, b))
            largest_sampled = max_int(largest_sampled, block->order);
    }
    self->transposed = ARENA_NEW(&arena, double, square_size(largest_sampled));
    if (arena.failed) {
        arena_free(&arena);
        return NULL;
    }
    make_slices(self);
    self->arena = arena;
    return &self->base;
}
