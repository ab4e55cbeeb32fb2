#include "core/methods/ipm/window_operator.h"

#include "core/linalg/dense.h"
#include "core/problem/operator.h"
#include "core/schur/hubs.h"

enum { WIDTH = EXTENDED_LANES };
/* Windows pay from so many entries each, and from this many entries for each place of a block
 * matrix, which the adjoint must symmetrise. */
static const double LEAST_FILL = 3, LEAST_ENTRIES = 2;

/* A window holds twice the entries off the diagonal, and those on it once. */
struct WindowOperator {
    const Problem *problem;
    size_t *start;  /* of each part's windows, F_0's too, in the order of the blocks */
    size_t *places; /* where each window begins */
    Register *values;
};

typedef struct {
    WindowOperator *self;
    Hubs hubs;
    size_t *numbers; /* for each window of a block matrix, one more than its latest number */
    size_t count;
} WindowSearch;

/* Counts the part's windows and, if there is room for them, fills them. */
static void cover_part(WindowSearch *search, const Block *block, const Part *part) {
    WindowOperator *self = search->self;
    size_t first = search->count, last_place = self->problem->matrix_size - WIDTH;
    if (!block_is_vector(block))
        hubs_find(&search->hubs, part);
    for (const Entry *e = part->entries, *end = e + part->count; e < end; e++) {
        int hub = block_is_vector(block) ? e->row : hub_of(&search->hubs, e);
        size_t place = block->offset + block_place(block, e->row + e->column - hub, hub);
        size_t *number = &search->numbers[place / WIDTH], begin = place / WIDTH * WIDTH;
        if (*number <= first)
            *number = ++search->count;
        if (!self->values)
            continue;
        self->places[*number - 1] = begin = begin < last_place ? begin : last_place;
        self->values[*number - 1][place - begin] = e->row == e->column ? e->value : 2 * e->value;
    }
}

static void cover_parts(WindowSearch *search) {
    const Problem *problem = search->self->problem;
    size_t *start = search->self->start;
    for (size_t w = 0; w <= problem->matrix_size / WIDTH; w++)
        search->numbers[w] = 0;
    search->count = 0;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        for (int k = CONSTANT_MATRIX; k < block->part_count; k++) {
            cover_part(search, block, block_part(block, k));
            *++start = search->count;
        }
}

WindowOperator *window_operator_new(const Problem *problem, Arena *arena) {
    size_t part_count = 0;
    for (int b = 0; b < problem->block_count; b++)
        part_count += 1 + (size_t)problem->blocks[b].part_count;
    double entries = (double)problem->entry_count;
    if (problem->matrix_size < WIDTH || entries < LEAST_FILL * (double)part_count ||
        entries < LEAST_ENTRIES * (double)problem->matrix_size ||
        !memory_is_ample(entries / LEAST_FILL * (sizeof(Register) + sizeof(size_t))))
        return NULL;
    Arena scratch = {0};
    WindowOperator *self = ARENA_NEW(arena, WindowOperator, 1);
    size_t *start = ARENA_NEW(arena, size_t, part_count + 1);
    WindowSearch search = {self, hubs_new(&scratch, problem->largest_order),
                           ARENA_NEW(&scratch, size_t, problem->matrix_size / WIDTH + 1), 0};
    arena->failed |= scratch.failed;
    if (!arena->failed) {
        *self = (WindowOperator){.problem = problem, .start = start};
        cover_parts(&search);
    }
    bool pays = !arena->failed && entries >= LEAST_FILL * (double)search.count;
    if (pays) {
        self->places = ARENA_NEW(arena, size_t, search.count);
        self->values = ARENA_NEW(arena, Register, search.count);
    }
    if (pays && !arena->failed)
        cover_parts(&search);
    arena_free(&scratch);
    return pays && !arena->failed ? self : NULL;
}

/* Runs over the parts as `part`, whose windows are start[0] to start[1] - 1. */
#define FOR_PARTS(part, start, self)                                                               \
    const size_t *(start) = (self)->start;                                                         \
    for (const Block *block = (self)->problem->blocks,                                             \
                     *end = block + (self)->problem->block_count;                                  \
         block < end; block++)                                                                     \
        for (int k = CONSTANT_MATRIX, (part);                                                      \
             k < block->part_count && ((part) = block_part(block, k)->constraint, true);           \
             k++, (start)++)

VECTOR_KERNEL void window_apply(const WindowOperator *self, const double *S, double *traces) {
    vector_fill(self->problem->m, 0, traces);
    FOR_PARTS(i, start, self) {
        if (i == CONSTANT_MATRIX)
            continue;
        Register sum = {0};
        for (size_t w = start[0]; w < start[1]; w++)
            sum += self->values[w] * *(const Register *)(S + self->places[w]);
        traces[i] +=
            ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
    }
}

VECTOR_KERNEL void window_combine(const WindowOperator *self, const double *x,
                                  double constant_weight, double *S) {
    vector_fill(self->problem->matrix_size, 0, S);
    FOR_PARTS(i, start, self) {
        double weight = i == CONSTANT_MATRIX ? constant_weight : x[i];
        for (size_t w = start[0]; w < start[1] && weight != 0; w++)
            *(Register *)(S + self->places[w]) += weight * self->values[w];
    }
    blocks_symmetrize(self->problem, S);
}

static const Register ZEROS = {0};

ALWAYS_INLINE ExtendedArray window_values(const WindowOperator *self, size_t w) {
    return (ExtendedArray){(double *)&self->values[w], (double *)&ZEROS};
}

VECTOR_KERNEL void window_apply_extended(const WindowOperator *self, ExtendedArray S,
                                         ExtendedArray traces) {
    extended_clear(self->problem->m, traces);
    FOR_PARTS(i, start, self) {
        if (i == CONSTANT_MATRIX)
            continue;
        ExtendedLanes sums = {{0}, {0}};
        for (size_t w = start[0]; w < start[1]; w++)
            lanes_accumulate(&sums, window_values(self, w), extended_from(S, self->places[w]));
        Extended sum = extended_get(traces, i);
        for (int lane = 0; lane < WIDTH; lane++)
            sum = extended_sum(sum, extended_get(lanes_array(&sums), lane));
        extended_set(traces, i, sum);
    }
}

VECTOR_KERNEL void window_combine_extended(const WindowOperator *self, ExtendedArray x,
                                           double constant_weight, ExtendedArray S) {
    const Problem *problem = self->problem;
    extended_clear(problem->matrix_size, S);
    FOR_PARTS(i, start, self) {
        Extended weight = i == CONSTANT_MATRIX ? extended_of(constant_weight) : extended_get(x, i);
        for (size_t w = start[0]; w < start[1]; w++) {
            ExtendedLanes sum = lanes_load(extended_from(S, self->places[w]));
            lanes_accumulate_multiple(&sum, window_values(self, w), weight);
            lanes_store(&sum, extended_from(S, self->places[w]));
        }
    }
    for (int b = 0; b < problem->block_count; b++)
        if (!block_is_vector(&problem->blocks[b]))
            extended_symmetrize(problem->blocks[b].order,
                                extended_from(S, problem->blocks[b].offset));
}
