/* Cholesky by column panels. Each task owns a panel: it subtracts the earlier panels from it as
 * they become ready, and then factors it, so no thread waits at a barrier. */
#include "core/linalg/parallel.h"

#include "core/linalg/dense.h"
#include "core/linalg/lapack.h"

#include <math.h>
#include <sched.h>
#include <stdatomic.h>

/* Wide panels suit BLAS-3, and narrow ones keep every thread busy to the end. */
enum { MIN_PARALLEL_ORDER = 128, MIN_PANEL = 32, MAX_PANEL = 256, PANELS_A_THREAD = 5 };

typedef struct {
    int n, width;
    int lag; /* the panels just before a task's own, which other threads may still hold */
    double *A;
    atomic_int ready; /* the panels that are finished */
    atomic_bool failed;
} Factorization;

static void factor_panel(void *context, int panel, int worker) {
    (void)worker;
    Factorization *job = context;
    int n = job->n, first = panel * job->width, width = min_int(job->width, n - first), info = 0;
    int below = n - first - width;
    double *top = job->A + at(n, first, first);
    for (int done = 0; done < panel && !job->failed;) {
        /* The grouping is fixed, so that the sums do not depend on timing. */
        int end = done == 0 && panel > job->lag ? panel - job->lag : done + 1;
        while (job->ready < end && !job->failed)
            sched_yield();
        const double *left = job->A + at(n, first, done * job->width);
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, n - first, width,
                    (end - done) * job->width, -1, left, n, left, n, 1, top, n);
        done = end;
    }
    if (job->failed)
        return;
    dpotrf_("L", &width, top, &n, &info, 1);
    if (info != 0 || !isfinite(top[at(n, width - 1, width - 1)])) {
        job->failed = true;
        return;
    }
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, below, width, 1,
                top, n, top + width, n);
    job->ready++;
}

bool parallel_cholesky(Pool *pool, int n, double *A) {
    int threads = pool_threads(pool);
    if (threads == 1 || n < MIN_PARALLEL_ORDER)
        return dense_cholesky(n, A);
    int width = n / (PANELS_A_THREAD * threads) / MIN_PANEL * MIN_PANEL;
    Factorization job = {.n = n, .width = min_int(MAX_PANEL, max_int(MIN_PANEL, width)), .A = A};
    job.lag = threads - 1;
    pool_run(pool, (n + job.width - 1) / job.width, (double)square_size(n) * n / 3, factor_panel,
             &job);
    return !job.failed;
}
