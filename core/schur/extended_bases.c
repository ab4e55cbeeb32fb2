#include "core/schur/extended_bases.h"

#include "core/linalg/dense.h"

enum { PLANES = 2 };

struct ExtendedBases {
    const Problem *given;
    Problem problem;
    const Basis **bases; /* by block; NULL where there is no dictionary */
    double *changed[2];  /* U and V; NULL if no block has one */
    ExtendedArray dictionary, transposed, product, corner;
};

/* Parts are in the plan's order, the costly ones first. Entries are in any order, and may repeat.
 */
static void restate_block(const Schur *schur, const BlockPlan *plan, Arena *arena, Block *block) {
    const Basis *basis = &plan->basis;
    Entry *entries = ARENA_NEW(arena, Entry, basis->start[block->part_count]);
    block->parts = ARENA_NEW(arena, Part, block->part_count);
    block->order = basis->size;
    for (int k = 0; k < block->part_count && !arena->failed; k++) {
        size_t first = basis->start[k];
        block->parts[k] =
            (Part){schur->order[plan->position[k]], basis->start[k + 1] - first, entries + first};
        for (size_t t = first; t < basis->start[k + 1]; t++) {
            BasisTerm term = basis->terms[t];
            entries[t] = (Entry){min_int(term.row, term.column), max_int(term.row, term.column),
                                 term.row == term.column ? 2 * term.value : term.value};
        }
    }
}

static void restate(ExtendedBases *self, const Schur *schur, Arena *arena) {
    const Problem *given = self->given;
    Problem *problem = &self->problem;
    problem->blocks = ARENA_NEW(arena, Block, given->block_count);
    self->bases = ARENA_NEW(arena, const Basis *, given->block_count);
    for (int b = 0; b < given->block_count && !arena->failed; b++)
        problem->blocks[b] = given->blocks[b];
    size_t largest = 0;
    for (const BlockPlan *plan = schur->plans; plan < schur->plans + schur->plan_count; plan++)
        if (plan_has_dictionary(plan) && !arena->failed) {
            self->bases[plan->block - given->blocks] = &plan->basis;
            restate_block(schur, plan, arena, &problem->blocks[plan->block - given->blocks]);
            problem->largest_order = max_int(problem->largest_order, plan->basis.size);
            size_t size = at(plan->basis.size, 0, plan->basis.size - plan->block->order);
            largest = size > largest ? size : largest;
        }
    problem->matrix_size = 0;
    for (int b = 0; b < given->block_count && !arena->failed; b++) {
        problem->blocks[b].offset = problem->matrix_size;
        problem->matrix_size += block_size(&problem->blocks[b]);
    }
    for (size_t k = 0; k < COUNT_OF(self->changed); k++)
        self->changed[k] = ARENA_NEW(arena, double, PLANES * problem->matrix_size);
    ExtendedArray *arrays[] = {&self->dictionary, &self->transposed, &self->product, &self->corner};
    for (size_t k = 0; k < COUNT_OF(arrays); k++)
        *arrays[k] = extended_new(arena, largest);
}

ExtendedBases *extended_bases_new(const Problem *problem, const Schur *plan, Arena *arena) {
    ExtendedBases *self = ARENA_NEW(arena, ExtendedBases, 1);
    if (!self)
        return NULL;
    *self = (ExtendedBases){.given = problem, .problem = *problem};
    bool needed = false;
    for (int k = 0; plan && k < plan->plan_count; k++)
        needed |= plan_has_dictionary(&plan->plans[k]);
    if (needed)
        restate(self, plan, arena);
    return arena->failed ? NULL : self;
}

const Problem *extended_bases_problem(const ExtendedBases *bases) {
    return &bases->problem;
}

/* B'AB = [A, AD; D'A, D'AD] */
static void change_block(const ExtendedBases *self, Pool *pool, int n, const Basis *basis,
                         ExtendedArray A, ExtendedArray changed) {
    int size = basis->size, extra = size - n;
    vector_copy(at(n, 0, extra), basis->dictionary, self->dictionary.high);
    dense_transpose(n, extra, basis->dictionary, self->transposed.high);
    extended_clear(at(n, 0, extra), self->product);
    extended_clear(square_size(extra), self->corner);
    extended_add_product_of(pool, n, extra, n, A, self->dictionary, self->product);
    extended_add_product_of(pool, extra, extra, n, self->transposed, self->product, self->corner);
    for (int j = 0; j < size; j++)
        for (int i = 0; i <= j; i++) {
            Extended value = j < n   ? extended_get(A, at(n, i, j))
                             : i < n ? extended_get(self->product, at(n, i, j - n))
                                     : extended_get(self->corner, at(extra, i - n, j - n));
            extended_set(changed, at(size, i, j), value);
            extended_set(changed, at(size, j, i), value);
        }
}

void extended_bases_change(const ExtendedBases *bases, Pool *pool, const double **U,
                           const double **V) {
    const double **matrices[] = {U, V};
    for (size_t k = 0; k < COUNT_OF(matrices) && bases->changed[k]; k++) {
        for (int b = 0; b < bases->given->block_count; b++) {
            const Block *block = &bases->given->blocks[b];
            ExtendedArray from = extended_from(
                extended_array(*matrices[k], bases->given->matrix_size), block->offset);
            ExtendedArray to =
                extended_from(extended_array(bases->changed[k], bases->problem.matrix_size),
                              bases->problem.blocks[b].offset);
            if (bases->bases[b])
                change_block(bases, pool, block->order, bases->bases[b], from, to);
            else
                extended_copy(block_size(block), from, to);
        }
        *matrices[k] = bases->changed[k];
    }
}
