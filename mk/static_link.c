/* Only in the statically linked program. CHOLMOD refers to two libraries that it does not need
 * here. The definitions are weak, so that they give way if the real ones are linked. */

#define WEAK __attribute__((weak))

/* METIS has no static library in Debian, and sdpsolve always orders by AMD. */
enum { METIS_ERROR = -4 };
WEAK int METIS_NodeND(void);
WEAK int METIS_ComputeVertexSeparator(void);

int METIS_NodeND(void) {
    return METIS_ERROR;
}

int METIS_ComputeVertexSeparator(void) {
    return METIS_ERROR;
}

/* OpenMP only shares out CHOLMOD's copying loops, and its spinning threads then starve those of
 * OpenBLAS, which do the arithmetic. This is OpenMP with a team of one. */
WEAK void GOMP_parallel(void (*body)(void *), void *data, unsigned threads, unsigned flags);
WEAK int omp_get_num_threads(void);
WEAK int omp_get_thread_num(void);

void GOMP_parallel(void (*body)(void *), void *data, unsigned threads, unsigned flags) {
    (void)threads;
    (void)flags;
    body(data);
}

int omp_get_num_threads(void) {
    return 1;
}

int omp_get_thread_num(void) {
    return 0;
}
