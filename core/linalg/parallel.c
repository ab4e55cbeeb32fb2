/* Cholesky by column panels. Each task owns a panel: it subtracts the earlier panels from it as
 * they become ready, and then finishes it, so no thread waits at a barrier. A triangular solve is
 * the same pipeline on the pieces of a vector. */
#include "core/linalg/parallel.h"

#include "core/base/deadline.h"
#include "core/linalg/piecewise.h"

#include <math.h>
#include <stdatomic.h>

/* Wide panels suit BLAS-3, and narrow ones keep every thread busy to the end. */
enum { MIN_PARALLEL_ORDER = 128, MIN_PANEL = 32, MAX_PANEL = 256, PANELS_A_THREAD = 5 };
enum { INVERSE_STRIP = 48 };
/* A solve is bound by memory: from this order its factor is beyond one core's second cache. */
enum { MIN_PARALLEL_SOLVE = 512, SOLVE_PIECE = 128 };
/* An entry of a factor takes as long to read as this many flops of BLAS-3. */
static const double READ_FLOPS = 16;

typedef struct Pipeline Pipeline;

/* Indices count in the order of the work. */
struct Pipeline {
    int n, width;
    /* Subtracts from the panel what the finished indices from `begin` to `end` contribute. */
    void (*update)(const Pipeline *job, int first, int width, int begin, int end);
    bool (*finish)(const Pipeline *job, int first, int width);
    bool single;
    void *A, *b;
    int lag;          /* the panels just before a task's own, which other threads may still hold */
    atomic_int ready; /* the panels that are finished */
    atomic_bool failed;
};

static void run_panel(void *context, int panel, int worker) {
    (void)worker;
    Pipeline *job = context;
    int first = panel * job->width, width = min_int(job->width, job->n - first);
    for (int done = 0; done < panel && !job->failed;) {
        /* The grouping is fixed, so that the sums do not depend on timing. */
        int end = done == 0 && panel > job->lag ? panel - job->lag : done + 1;
        for (int spins = 0; job->ready < end && !job->failed;)
            pool_pause(&spins);
        job->update(job, first, width, done * job->width, end * job->width);
        done = end;
    }
    if (job->failed || !job->finish(job, first, width))
        job->failed = true;
    else
        job->ready++;
}

static bool run_pipeline(Pool *pool, Pipeline *job, double flops) {
    job->lag = pool_threads(pool) - 1;
    pool_run(pool, (job->n + job->width - 1) / job->width, flops, run_panel, job);
    return !job->failed;
}

/* ---- Factoring ---- */

static void update_panel(const Pipeline *job, int first, int width, int begin, int end) {
    Submatrix left = submatrix(job->A, job->n, first, begin);
    piecewise_multiply(PLAIN, TRANSPOSED, job->n - first, width, end - begin, -1, left, left, 1,
                       submatrix(job->A, job->n, first, first));
}

static bool finish_panel(const Pipeline *job, int first, int width) {
    int n = job->n;
    Submatrix top = submatrix(job->A, n, first, first);
    if (deadline_passed_before((double)square_size(n) * width) || !piecewise_cholesky(width, top))
        return false;
    piecewise_lower_solve(ON_RIGHT, TRANSPOSED, n - first - width, width, top,
                          submatrix(top.values, n, width, 0));
    return true;
}

static void update_single_panel(const Pipeline *job, int first, int width, int begin, int end) {
    int n = job->n, rows = n - first;
    int step = (int)fmin(n, fmax(MAX_PANEL, piece_flops() / rows / width));
    float *A = job->A;
    for (int k = begin; k < end && !deadline_passed_before((double)square_size(n) * width);
         k += step)
        cblas_sgemm(CblasColMajor, CblasNoTrans, CblasTrans, rows, width, min_int(step, end - k),
                    -1, A + at(n, first, k), n, A + at(n, first, k), n, 1, A + at(n, first, first),
                    n);
}

static bool finish_single_panel(const Pipeline *job, int first, int width) {
    int n = job->n, info = 0;
    float *top = (float *)job->A + at(n, first, first);
    if (deadline_passed_before((double)square_size(n) * width))
        return false;
    spotrf_("L", &width, top, &n, &info, 1);
    for (int i = 0; i < width; i++)
        info |= !isnormal(top[at(n, i, i)]);
    if (info == 0)
        cblas_strsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit,
                    n - first - width, width, 1, top, n, top + width, n);
    return info == 0;
}

static int panel_width(const Pool *pool, int n) {
    int width = n / (PANELS_A_THREAD * pool_threads(pool)) / MIN_PANEL * MIN_PANEL;
    return min_int(MAX_PANEL, max_int(MIN_PANEL, width));
}

bool parallel_cholesky(Pool *pool, int n, double *A) {
    if (pool_threads(pool) == 1 || n < MIN_PARALLEL_ORDER)
        return dense_cholesky(n, A);
    Pipeline job = {n, panel_width(pool, n), update_panel, finish_panel, .A = A};
    return run_pipeline(pool, &job, (double)square_size(n) * n / 3);
}

bool parallel_cholesky_single(Pool *pool, int n, float *A) {
    Pipeline job = {n, panel_width(pool, n), update_single_panel, finish_single_panel,
                    .single = true};
    job.A = A;
    return run_pipeline(pool, &job, (double)square_size(n) * n / 3);
}

/* ---- Solving ---- */

/* b[to] -= op(the rows x columns of L from (row, column) on) b[from] */
static void subtract_product(const Pipeline *job, Transposition op, int row, int column, int rows,
                             int columns) {
    size_t corner = at(job->n, row, column);
    int from = op == PLAIN ? column : row, to = op == PLAIN ? row : column;
    if (job->single)
        cblas_sgemv(CblasColMajor, blas_op(op), rows, columns, -1, (float *)job->A + corner, job->n,
                    (float *)job->b + from, 1, 1, (float *)job->b + to, 1);
    else
        cblas_dgemv(CblasColMajor, blas_op(op), rows, columns, -1, (double *)job->A + corner,
                    job->n, (double *)job->b + from, 1, 1, (double *)job->b + to, 1);
}

static bool solve_piece(const Pipeline *job, Transposition op, int first, int width) {
    size_t corner = at(job->n, first, first);
    if (job->single)
        cblas_strsv(CblasColMajor, CblasLower, blas_op(op), CblasNonUnit, width,
                    (float *)job->A + corner, job->n, (float *)job->b + first, 1);
    else
        cblas_dtrsv(CblasColMajor, CblasLower, blas_op(op), CblasNonUnit, width,
                    (double *)job->A + corner, job->n, (double *)job->b + first, 1);
    return true;
}

static void update_forward(const Pipeline *job, int first, int width, int begin, int end) {
    subtract_product(job, PLAIN, first, begin, width, end - begin);
}

static bool finish_forward(const Pipeline *job, int first, int width) {
    return solve_piece(job, PLAIN, first, width);
}

static void update_back(const Pipeline *job, int first, int width, int begin, int end) {
    subtract_product(job, TRANSPOSED, job->n - end, job->n - first - width, end - begin, width);
}

static bool finish_back(const Pipeline *job, int first, int width) {
    return solve_piece(job, TRANSPOSED, job->n - first - width, width);
}

static void solve(Pool *pool, int n, bool single, const void *L, void *b) {
    int width = pool_threads(pool) == 1 || n < MIN_PARALLEL_SOLVE ? max_int(n, 1) : SOLVE_PIECE;
    Pipeline forward = {n, width, update_forward, finish_forward, single, (void *)L, b, .lag = 0};
    Pipeline back = {n, width, update_back, finish_back, single, (void *)L, b, .lag = 0};
    run_pipeline(pool, &forward, READ_FLOPS * (double)square_size(n) / 2);
    run_pipeline(pool, &back, READ_FLOPS * (double)square_size(n) / 2);
}

void parallel_cholesky_solve(Pool *pool, int n, const double *L, double *b) {
    solve(pool, n, false, L, b);
}

void parallel_cholesky_solve_single(Pool *pool, int n, const float *L, float *b) {
    solve(pool, n, true, L, b);
}

/* ---- Inverting ---- */

typedef struct {
    int n;
    const double *L;
    double *inverse;
} Inversion;

/* From its diagonal down, a strip of the inverse depends only on the trailing part of L. */
static void invert_strip(void *context, int strip, int worker) {
    (void)worker;
    const Inversion *job = context;
    int n = job->n, first = strip * INVERSE_STRIP, width = min_int(INVERSE_STRIP, n - first);
    const double *L = job->L + at(n, first, first);
    double *Z = job->inverse + at(n, first, first);
    for (int j = 0; j < width; j++) {
        vector_fill(n - first, 0, Z + at(n, 0, j));
        Z[at(n, j, j)] = 1;
    }
    for (Transposition op = PLAIN; op <= TRANSPOSED; op++)
        piecewise_lower_solve(ON_LEFT, op, n - first, width, submatrix(L, n, 0, 0),
                              submatrix(Z, n, 0, 0));
}

void parallel_cholesky_invert(Pool *pool, int n, const double *L, double *inverse) {
    if (pool_threads(pool) == 1 || n < MIN_PARALLEL_ORDER) {
        vector_copy(square_size(n), L, inverse);
        dense_cholesky_invert(n, inverse);
        return;
    }
    pool_run(pool, (n + INVERSE_STRIP - 1) / INVERSE_STRIP, (double)square_size(n) * n,
             invert_strip, &(Inversion){n, L, inverse});
    dense_mirror_lower(n, inverse);
}
