#include "core/linalg/host.h"

#include "core/base/threads.h"
#include "core/linalg/lapack.h"

#include <fenv.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

/* A smaller call, under about 0.5 ms, gains little from threads, and on a crowded core waits for
 * them many times as long. */
static const double THREADED_FLOPS = 3e7;

/* Present if OpenBLAS is built with OpenMP. */
int omp_get_max_threads(void) __attribute__((weak));
void omp_set_num_threads(int threads) __attribute__((weak));

static struct {
    pthread_mutex_t lock;
    int borrowers;
    int host_threads;
    int started; /* OpenBLAS is known to have this many, with the caller */
} process = {.lock = PTHREAD_MUTEX_INITIALIZER};

static _Thread_local struct {
    int allowed;
    bool threaded; /* the latest call was large */
    femode_t host_mode;
    int host_openmp_threads;
} thread;

/* Rounding to nearest, no traps, and results below the normal range flushed to zero. The inverse of
 * a banded matrix decays into that range, where arithmetic is very slow on x86. */
static void set_solver_mode(void) {
    fesetmode(FE_DFL_MODE);
#ifdef __SSE2__
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
#endif
}

/* That build takes its count from each calling thread's OpenMP setting, and frees the buffers of
 * other calls when it changes. So it is held to one thread, and the process's count is let be. */
static bool blas_uses_openmp(void) {
    return openblas_get_parallel() == OPENBLAS_OPENMP && omp_get_max_threads && omp_set_num_threads;
}

/* OpenBLAS does not notice if a new thread fails to start, and then waits for it for ever. Its
 * threads outlive the solve, so they must inherit the host's mode. */
static bool start_blas_threads(int count) {
    if (count <= process.started)
        return true;
    if (!threads_can_start(count - process.started))
        return false;
    femode_t mode;
    fegetmode(&mode);
    fesetmode(&thread.host_mode);
    openblas_set_num_threads(count);
    fesetmode(&mode);
    process.started = count;
    return true;
}

static void share_blas(int before, int request) {
    pthread_mutex_lock(&process.lock);
    if (process.borrowers == 0) {
        process.host_threads = openblas_get_num_threads();
        process.started = max_int(process.started, process.host_threads);
    }
    process.borrowers += (request > 0) - (before > 0);
    int count = process.host_threads;
    if (process.borrowers > 0)
        count = process.borrowers == 1 && request > 0 && start_blas_threads(request) ? request : 1;
    if (count != openblas_get_num_threads())
        openblas_set_num_threads(count);
    pthread_mutex_unlock(&process.lock);
}

static void hold_openmp(int before, int request) {
    if (before == 0)
        thread.host_openmp_threads = omp_get_max_threads();
    omp_set_num_threads(request > 0 ? 1 : thread.host_openmp_threads);
}

int host_borrow(int blas_threads) {
    int before = thread.allowed;
    if (before == 0 && blas_threads == 0)
        return 0;
    if (before == 0) {
        fegetmode(&thread.host_mode);
        set_solver_mode();
    }
    if (blas_uses_openmp())
        hold_openmp(before, blas_threads);
    else
        share_blas(before, min_int(blas_threads, 1));
    if (blas_threads == 0)
        fesetmode(&thread.host_mode);
    thread.allowed = blas_threads;
    thread.threaded = false;
    return before;
}

int host_blas_threads(void) {
    return thread.allowed > 1 && !blas_uses_openmp() ? thread.allowed : 1;
}

void host_expect_blas(double flops) {
    bool threaded = flops >= THREADED_FLOPS && host_blas_threads() > 1;
    if (threaded || thread.threaded)
        share_blas(thread.allowed, threaded ? thread.allowed : 1);
    thread.threaded = threaded;
}

void host_lend_to_workers(bool lent) {
    if (!blas_uses_openmp())
        share_blas(!lent, lent);
}

void host_adopt_thread(void) {
    if (blas_uses_openmp())
        omp_set_num_threads(1);
}
