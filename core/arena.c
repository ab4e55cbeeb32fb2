/* Arenas and plain arrays. */
#include "core/base.h"

#include <stdlib.h>
#include <sys/mman.h>

enum {
    CACHE_LINE = 64,
    PAGE = 4096,
    /* From here up, page faults cost more than the unused end of a 2 MB page. */
    HUGE_PAGE_THRESHOLD = 4 << 20,
};

struct ArenaChunk {
    struct ArenaChunk *next;
};

static char *align_up(char *address, size_t alignment) {
    return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

void *arena_new(Arena *arena, size_t count, size_t size) {
    size_t bytes = 0;
    struct ArenaChunk *chunk = NULL;
    if (!arena->failed && !__builtin_mul_overflow(count, size, &bytes) && bytes < PTRDIFF_MAX / 2)
        chunk = calloc(1, bytes + sizeof *chunk + CACHE_LINE);
    if (!chunk) {
        arena->failed = true;
        return NULL;
    }
    chunk->next = arena->chunks;
    arena->chunks = chunk;
    char *memory = align_up((char *)(chunk + 1), CACHE_LINE);
    if (bytes >= HUGE_PAGE_THRESHOLD)
        madvise(align_up(memory, PAGE), bytes - PAGE, MADV_HUGEPAGE);
    return memory;
}

void arena_free(Arena *arena) {
    /* The arena may itself live in one of its chunks. */
    struct ArenaChunk *chunk = arena->chunks;
    *arena = (Arena){0};
    while (chunk) {
        struct ArenaChunk *next = chunk->next;
        free(chunk);
        chunk = next;
    }
}

void *array_reserve(void *items, size_t *capacity, size_t needed, size_t item_size) {
    enum { FIRST_CAPACITY = 16 };
    if (items && needed <= *capacity)
        return items;
    size_t grown = *capacity < FIRST_CAPACITY ? FIRST_CAPACITY : 2 * *capacity, bytes = 0;
    if (grown < needed)
        grown = needed;
    if (__builtin_mul_overflow(grown, item_size, &bytes))
        return NULL;
    void *moved = realloc(items, bytes);
    if (moved)
        *capacity = grown;
    return moved;
}

static int compare_ints(const void *left, const void *right) {
    int a = *(const int *)left, b = *(const int *)right;
    return (a > b) - (a < b);
}

void sort_ints(int *items, size_t count) {
    for (size_t k = 1; k < count; k++)
        if (items[k - 1] > items[k]) {
            qsort(items, count, sizeof *items, compare_ints);
            return;
        }
}
