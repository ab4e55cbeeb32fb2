#include "cli/program.h"
#include "core/base/machine.h"

#include "core/linalg/blas_buffers.h"
#include "core/linalg/lapack.h"

#include <malloc.h>
#include <math.h>
#include <sched.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sysexits.h>
#include <unistd.h>

static cpu_set_t allowed_cores;
static bool cores_hidden;

/* OpenBLAS's OpenMP build maps a buffer for each of these as it is loaded, whatever it is shown. */
static int openmp_threads(char **environment) {
    static const char SETTING[] = "OMP_NUM_THREADS=";
    long threads = sysconf(_SC_NPROCESSORS_CONF);
    for (; *environment; environment++) {
        bool found = strncmp(*environment, SETTING, strlen(SETTING)) == 0;
        long asked = found ? strtol(*environment + strlen(SETTING), NULL, 10) : 0;
        if (asked > 0 && asked < threads)
            threads = asked;
    }
    return (int)threads;
}

/* As it is loaded, OpenBLAS starts a thread for each core that it sees. It ends the process if one
 * fails to start, and each spins, and maps a buffer or tries for ever. So it is shown one core; a
 * solve later asks for the threads that it needs and can have. */
static void hide_cores(int argc, char **argv, char **environment) {
    (void)argc, (void)argv;
    int buffers = openblas_get_parallel() == OPENBLAS_OPENMP ? openmp_threads(environment) : 0;
    if (buffers > 0 && buffers * BLAS_BUFFER_BYTES > machine_address_room()) {
        dprintf(STDERR_FILENO,
                "sdpsolve: OpenBLAS needs %s of address space for %d OMP_NUM_THREADS, which is "
                "more than ulimit -v or -d leaves\n",
                size_text(buffers * BLAS_BUFFER_BYTES).text, buffers);
        _exit(EX_OSERR);
    }
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    cores_hidden = sched_getaffinity(0, sizeof allowed_cores, &allowed_cores) == 0 &&
                   sched_setaffinity(0, sizeof one, &one) == 0;
}

/* This runs before any library's constructor, whether the program is linked statically or not. */
__attribute__((used,
               section(".preinit_array"))) static void (*before_libraries)(int, char **,
                                                                           char **) = hide_cores;

/* A fault on each fresh 4 kB page is much of a small solve, above all on a virtual machine. So the
 * heap grows at once by a stretch of huge pages, and keeps what is freed. */
static void prepare_heap(void) {
    enum { HUGE_PAGE = 2 << 20, RESERVE = 7 * HUGE_PAGE, GROWTH = HUGE_PAGE / 8 };
    mallopt(M_MMAP_THRESHOLD, HUGE_PAGE + 2 * GROWTH);
    mallopt(M_TRIM_THRESHOLD, RESERVE + 2 * HUGE_PAGE);
    mallopt(M_TOP_PAD, RESERVE + HUGE_PAGE);
    /* What lies before the first huge page is taken out of use, and never touched. That page must
     * not be touched before the advice either, as it would be by malloc's note of the heap's top.
     */
    static char *volatile unused;
    unused = malloc(GROWTH);
    size_t length = GROWTH + sizeof(max_align_t);
    length += HUGE_PAGE - ((uintptr_t)unused + length) % HUGE_PAGE;
    if (unused && madvise(unused + length, RESERVE, MADV_HUGEPAGE) == 0)
        unused = realloc(unused, length);
    mallopt(M_TOP_PAD, GROWTH);
}

int main(int argc, char **argv) {
    if (cores_hidden)
        sched_setaffinity(0, sizeof allowed_cores, &allowed_cores);
    if (!isinf(machine_address_room()))
        mallopt(M_ARENA_MAX, 1); /* each further heap would map 64 MB */
    prepare_heap();
    return program_run(argc, argv, NULL);
}
