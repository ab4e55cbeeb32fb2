/* Weisfeiler and Leman's refinement, with the square of a random member of S in place of the
 * multisets. Its entries are integers that doubles hold, so nothing is rounded. */
#include "core/presolve/symmetry/partition.h"

#include "core/base/deadline.h"
#include "core/linalg/dense.h"

#include <math.h>
#include <stdlib.h>

/* A colour's top bits are the entry: sums of 2^15 of their products stay below 2^53. */
enum { ENTRY_BITS = 20, MOST_EXACT_ORDER = 1 << 15 };
/* What a place and an entry of the data cost in a round, in flops of BLAS-3. */
static const double PLACE_FLOPS = 500, ENTRY_FLOPS = 300;

typedef struct {
    const Problem *problem;
    Colour *variables;
    Colour *places; /* each block's upper triangle, packed by columns */
    size_t *first_places;
    double *member, *square;
    Palette palette;
} Refinement;

static size_t packed_size(const Block *block) {
    return block_is_vector(block) ? block_size(block) : (block_size(block) + block->order) / 2;
}

static size_t packed_place(const Block *block, int row, int column) {
    return block_is_vector(block) ? (size_t)row : at(column + 1, 0, column) / 2 + row;
}

double partition_round_flops(const Problem *problem) {
    double flops = ENTRY_FLOPS * (double)problem->entry_count;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        flops += PLACE_FLOPS * (double)packed_size(block) +
                 (block_is_vector(block) ? 0 : pow(block->order, 3));
    return problem->largest_order > MOST_EXACT_ORDER || problem->matrix_size > INT32_MAX / 2
               ? INFINITY
               : flops;
}

static void add_part(const Block *block, const Part *part, Colour weight, Colour *places) {
    for (const Entry *e = part->entries, *end = e + part->count; e < end; e++)
        places[packed_place(block, e->row, e->column)] += weight * colour_of_number(e->value);
}

/* c and F_0, and in place of the identity the rows' colours, which saves rounds. */
static void begin(const Refinement *self, const RowColouring *colouring) {
    const Problem *problem = self->problem;
    for (int i = 0; i < problem->m; i++)
        self->variables[i] = colour_of_number(problem->c[i]) * colouring->variables[i];
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        Colour *places = self->places + self->first_places[b];
        add_part(block, &block->constant, 1, places);
        for (int i = 0; i < block_identity_length(block); i++)
            places[packed_place(block, i, i)] += colouring->rows[block->first_row + i];
    }
}

/* V takes in A(S). */
static void refine_variables(const Refinement *self) {
    const Problem *problem = self->problem;
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        const Colour *places = self->places + self->first_places[b];
        for (const Part *part = block->parts; part < block->parts + block->part_count; part++)
            for (const Entry *e = part->entries, *end = e + part->count; e < end; e++)
                self->variables[part->constraint] +=
                    colour_of_number(e->value) * places[packed_place(block, e->row, e->column)];
    }
    for (int i = 0; i < problem->m; i++)
        self->variables[i] = colour_mix(self->variables[i]);
}

static void add_square(const Refinement *self, int n, Colour *places) {
    Colour *place = places;
    for (int j = 0; j < n; j++)
        for (int i = 0; i <= j; i++, place++) {
            *place = colour_mix(*place);
            int64_t entry = (int64_t)*place / ((int64_t)1 << (64 - ENTRY_BITS));
            self->member[at(n, j, i)] = (double)entry;
        }
    dense_mirror_lower(n, self->member);
    dense_gram(PLAIN, n, n, 1, self->member, 0, self->square);
    for (int j = 0; j < n; j++)
        for (int i = 0; i <= j; i++, places++)
            *places = colour_mix(*places + (Colour)(int64_t)self->square[at(n, i, j)]);
}

/* Second-order cones are alike only as wholes, row by row. Classes never mix kinds of cone. */
static void tag_vector(const Block *block, Colour *places) {
    Colour whole = block->cone->kind;
    for (int i = 0; i < block->order && block_is_lorentz(block); i++)
        whole += colour_mix(colour_abs(places[i])) * colour_tag(i);
    for (int i = 0; i < block->order; i++)
        places[i] = colour_mix(places[i] * colour_tag(whole + (block_is_lorentz(block) ? i : 0)));
}

/* S takes in A*(V) and its own squares. */
static void refine_places(const Refinement *self) {
    const Problem *problem = self->problem;
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        Colour *places = self->places + self->first_places[b];
        for (const Part *part = block->parts; part < block->parts + block->part_count; part++)
            add_part(block, part, self->variables[part->constraint], places);
        if (block_is_vector(block))
            tag_vector(block, places);
        else
            add_square(self, block->order, places);
    }
}

static void unpack_classes(const Problem *problem, const int *packed, int *members) {
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        for (int j = 0; j < block->order; j++)
            for (int i = block_is_vector(block) ? j : 0; i <= j; i++)
                members[block->offset + block_place(block, i, j)] =
                    members[block->offset + block_place(block, j, i)] = *packed++;
}

static bool refine(const Refinement *self, int rounds, int *packed, Partition *partition) {
    const Problem *problem = self->problem;
    size_t size = self->first_places[problem->block_count];
    for (; rounds > 0; rounds--) {
        Partition before = *partition;
        refine_variables(self);
        refine_places(self);
        partition->variables.count = palette_classify(&self->palette, problem->m, self->variables,
                                                      partition->variables.members);
        partition->places.count = palette_classify(&self->palette, size, self->places, packed);
        if (deadline_aborted() || deadline_passed_before(partition_round_flops(problem)) ||
            (partition->variables.count > SYMMETRY_WORTHWHILE_SHARE * problem->m &&
             partition->places.count > SYMMETRY_WORTHWHILE_SHARE * (double)size))
            return false;
        if (partition->variables.count == before.variables.count &&
            partition->places.count == before.places.count)
            return true;
    }
    return false;
}

bool partition_find(const RowColouring *colouring, int rounds, Arena *arena, Partition *partition) {
    const Problem *problem = colouring->problem;
    Arena scratch = {0};
    size_t *first_places = ARENA_NEW(&scratch, size_t, problem->block_count + 1), size = 0;
    for (int b = 0; b < problem->block_count && first_places; b++)
        first_places[b + 1] = size += packed_size(&problem->blocks[b]);
    Refinement self = {problem,
                       ARENA_NEW(&scratch, Colour, problem->m),
                       ARENA_NEW(&scratch, Colour, size),
                       first_places,
                       ARENA_NEW(&scratch, double, square_size(problem->largest_order)),
                       ARENA_NEW(&scratch, double, square_size(problem->largest_order)),
                       palette_new(&scratch, size + problem->m)};
    int *packed = ARENA_NEW(&scratch, int, size);
    *partition = (Partition){{-1, ARENA_NEW(arena, int, problem->m)},
                             {-1, ARENA_NEW(arena, int, problem->matrix_size)}};
    arena->failed |= scratch.failed;
    bool allocated = first_places && !arena->failed;
    if (allocated)
        begin(&self, colouring);
    bool found = allocated && refine(&self, rounds, packed, partition);
    if (found)
        unpack_classes(problem, packed, partition->places.members);
    arena_free(&scratch);
    return found;
}

bool classes_average(const Classes *classes, size_t size, double *values) {
    struct {
        double sum, count;
    } *totals = memory_new((size_t)classes->count + 1, sizeof *totals);
    for (size_t k = 0; k < size && totals; k++) {
        int member = classes->members[k];
        totals[abs(member)].sum += member < 0 ? -values[k] : values[k];
        totals[abs(member)].count++;
    }
    for (size_t k = 0; k < size && totals; k++) {
        int member = classes->members[k];
        double mean = totals[abs(member)].sum / totals[abs(member)].count;
        values[k] = member == 0 ? 0 : member < 0 ? 0 - mean : mean;
    }
    memory_free(totals);
    return totals != NULL;
}
