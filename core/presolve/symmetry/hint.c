#include "core/presolve/symmetry/hint.h"

#include "core/base/deadline.h"
#include "core/linalg/sparse.h"

#include <math.h>

RowColouring row_colouring_new(const Problem *problem, Arena *arena) {
    RowColouring self = {.problem = problem,
                         .rows = ARENA_NEW(arena, Colour, problem->order),
                         .variables = ARENA_NEW(arena, Colour, problem->m),
                         .row_sums = ARENA_NEW(arena, Colour, problem->order),
                         .variable_sums = ARENA_NEW(arena, Colour, problem->m),
                         .palette = palette_new(arena, max_int(problem->order, problem->m))};
    for (int i = 0; i < problem->m && !arena->failed; i++)
        self.variables[i] = colour_tag(colour_of_number(fabs(problem->c[i])));
    for (int b = 0; b < problem->block_count && !arena->failed; b++) {
        const Block *block = &problem->blocks[b];
        for (int i = 0; i < block->order; i++)
            self.rows[block->first_row + i] =
                colour_tag(colour_tag(block->cone->kind) + (block_is_lorentz(block) ? i : 0));
    }
    return self;
}

/* Each entry tells its two rows and its variable of the others and of its own size. */
static void exchange_colours(const RowColouring *self, const Block *block) {
    const Colour *rows = self->rows + block->first_row;
    Colour *sums = self->row_sums + block->first_row;
    for (int k = CONSTANT_MATRIX; k < block->part_count; k++) {
        const Part *part = block_part(block, k);
        Colour own = k == CONSTANT_MATRIX ? 1 : self->variables[part->constraint], sum = 0;
        double value = 0;
        Colour size = 0;
        for (const Entry *e = part->entries, *end = e + part->count; e < end; e++) {
            if (fabs(e->value) != value)
                size = colour_tag(colour_of_number(value = fabs(e->value)));
            Colour entry = size * own * (e->row == e->column ? 1 : rows[e->row] * rows[e->column]);
            sums[e->row] += entry;
            sums[e->column] += entry;
            sum += entry * (rows[e->row] + rows[e->column]);
        }
        if (k != CONSTANT_MATRIX)
            self->variable_sums[part->constraint] += sum;
    }
}

static int recolour(const Palette *palette, int count, Colour *colours, Colour *sums) {
    for (int k = 0; k < count; k++) {
        colours[k] = colour_tag(colour_mix(colours[k]) + sums[k]);
        sums[k] = 0;
    }
    return palette_classify(palette, count, colours, NULL);
}

/* Scalar rows that are alike save nothing unless variables are, so only matrices count. */
static bool many_are_alike(const RowColouring *self) {
    const Problem *problem = self->problem;
    if (self->variable_classes <= SYMMETRY_WORTHWHILE_SHARE * problem->m)
        return true;
    int count = 0;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        for (int i = 0; i < block->order && !block_is_vector(block); i++)
            self->row_sums[count++] = self->rows[block->first_row + i];
    int classes = palette_classify(&self->palette, count, self->row_sums, NULL);
    memset(self->row_sums, 0, count * sizeof *self->row_sums);
    return classes < SYMMETRY_WORTHWHILE_SHARE * count;
}

bool row_colouring_refine(RowColouring *self, int rounds) {
    const Problem *problem = self->problem;
    for (; rounds > 0 && !self->stable && many_are_alike(self); rounds--) {
        if (deadline_passed_before((double)problem->entry_count))
            return false;
        for (int b = 0; b < problem->block_count; b++)
            exchange_colours(self, &problem->blocks[b]);
        int before = self->row_classes + self->variable_classes;
        self->row_classes = recolour(&self->palette, problem->order, self->rows, self->row_sums);
        self->variable_classes =
            recolour(&self->palette, problem->m, self->variables, self->variable_sums);
        self->stable = self->row_classes + self->variable_classes == before;
    }
    return many_are_alike(self);
}

/* ---- Changes of sign ---- */

/* F_0 and the variables with a cost are even, and join the rows of their entries. A variable with
 * an entry between rows that are joined is even too. */
typedef struct {
    int *parents; /* by row: a union-find forest */
    bool *even;   /* by variable */
    bool *joined; /* by part, counted over all blocks: its rows have been */
    int even_count;
} Parity;

static bool lies_within(int *parents, const Part *part) {
    for (const Entry *e = part->entries, *end = e + part->count; e < end; e++)
        if (forest_root(parents, e->row) == forest_root(parents, e->column))
            return true;
    return false;
}

/* A scalar row may be one of a pair that the change exchanges, and shows nothing. */
static void spread_parity(const Problem *problem, Parity *parity) {
    bool *joined = parity->joined;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        int *parents = parity->parents + block->first_row;
        for (int k = CONSTANT_MATRIX; k < block->part_count && !block_is_vector(block);
             k++, joined++) {
            const Part *part = block_part(block, k);
            if (k != CONSTANT_MATRIX && !parity->even[part->constraint]) {
                parity->even[part->constraint] = lies_within(parents, part);
                parity->even_count += parity->even[part->constraint];
            }
            if (*joined || (k != CONSTANT_MATRIX && !parity->even[part->constraint]))
                continue;
            *joined = true;
            for (const Entry *e = part->entries, *end = e + part->count; e < end; e++)
                parents[forest_root(parents, e->row)] = forest_root(parents, e->column);
        }
    }
}

/* Those that no matrix block has are taken to be even, as are those with a cost. */
static size_t begin_parity(const Problem *problem, Parity *parity) {
    size_t part_count = 0;
    memset(parity->even, true, problem->m * sizeof *parity->even);
    parity->even_count = problem->m;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        for (int i = 0; i < block->order; i++)
            parity->parents[block->first_row + i] = i;
        for (int k = 0; k < block->part_count && !block_is_vector(block); k++) {
            int i = block->parts[k].constraint;
            parity->even_count -= parity->even[i] && problem->c[i] == 0;
            parity->even[i] = problem->c[i] != 0;
        }
        part_count += 1 + (size_t)block->part_count;
    }
    return part_count;
}

bool many_variables_are_odd(const Problem *problem) {
    Arena arena = {0};
    Parity parity = {ARENA_NEW(&arena, int, problem->order), ARENA_NEW(&arena, bool, problem->m),
                     NULL, 0};
    if (!arena.failed)
        parity.joined = ARENA_NEW(&arena, bool, begin_parity(problem, &parity));
    bool many = !arena.failed;
    for (int before = -1, calm = 0; many && calm < 2; before = parity.even_count) {
        many = parity.even_count <= SYMMETRY_WORTHWHILE_SHARE * problem->m &&
               !deadline_passed_before((double)problem->entry_count);
        calm = parity.even_count == before ? calm + 1 : 0;
        if (many && calm < 2)
            spread_parity(problem, &parity);
    }
    arena_free(&arena);
    return many;
}
