#include "cli/program.h"

#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>

/* A fault on each fresh 4 kB page is much of a small solve, above all on a virtual machine. So the
 * heap grows at once by a stretch of huge pages, and keeps what is freed. */
static void prepare_heap(void) {
    enum { HUGE_PAGE = 2 << 20, RESERVE = 3 * HUGE_PAGE };
    mallopt(M_MMAP_THRESHOLD, HUGE_PAGE + HUGE_PAGE / 8);
    mallopt(M_TRIM_THRESHOLD, RESERVE + 2 * HUGE_PAGE);
    mallopt(M_TOP_PAD, RESERVE);
    /* What lies before the first huge page is taken out of use, and never touched. */
    static char *volatile unused;
    unused = malloc(HUGE_PAGE);
    size_t length = HUGE_PAGE - (uintptr_t)unused % HUGE_PAGE;
    if (unused && madvise(unused + length, RESERVE, MADV_HUGEPAGE) == 0)
        unused = realloc(unused, length);
    mallopt(M_TOP_PAD, HUGE_PAGE / 8);
}

int main(int argc, char **argv) {
    prepare_heap();
    return program_run(argc, argv, NULL);
}
