/* Symmetry. Where x can be taken in V and X in S (symmetry/partition.h), the reduced problem has a
 * variable for each class, x = B z, and the blocks Q'XQ (symmetry/irreducible.h). Its Z gives back
 * the Y that averages Q Z Q' over the classes, which is semidefinite and has the same traces. */
#include "core/linalg/dense.h"
#include "core/presolve/selection.h"
#include "core/presolve/steps.h"
#include "core/presolve/symmetry/irreducible.h"

#include <stdlib.h>

/* So many passes over the data tell most problems from the symmetric ones, and are always made. */
enum { FREE_ROUNDS = 4 };
/* Further passes may take this share of the budget, at these flops of BLAS-3 for each entry or row.
 */
static const double HINT_SHARE = 0.1, HINT_FLOPS = 150;
/* A search that cannot afford these rounds is not begun. */
enum { USUAL_ROUNDS = 5, MOST_ROUNDS = 100 };
/* What a term of Q'FQ costs, in the same flops. */
static const double TERM_FLOPS = 100;

typedef struct {
    Reduction base;
    Partition partition;
    AdaptedBasis basis;
    double *weights; /* by class of variables: the entries of B, up to their signs */
} Symmetry;

/* The reduced variable of x_i, and B's entry; the second is 0 if x_i is. */
static SparseTerm variable_term(const Symmetry *self, int i) {
    int member = self->partition.variables.members[i];
    return (SparseTerm){abs(member) - 1, copysign(self->weights[abs(member)], member)};
}

/* ---- The way back, and the way there ---- */

/* Y += Q Z Q' for one piece. `column` has the order of Y's block. */
static void lift_piece(const Symmetry *self, int p, const double *Z, double *column, double *Y) {
    const Block *piece = &self->base.reduced->blocks[p];
    const Block *block = &self->base.original->blocks[self->basis.pieces[p].block];
    const SparseRows *Q = &self->basis.vectors;
    for (int a = 0; a < piece->order && block_is_vector(block); a++)
        FOR_TERMS(q, Q, piece->first_row + a)
            Y[block->offset + q->index] = q->value * q->value * Z[piece->offset + a];
    for (int a = 0; a < piece->order && !block_is_vector(block); a++) {
        vector_fill(block->order, 0, column);
        for (int b = 0; b < piece->order; b++)
            FOR_TERMS(q, Q, piece->first_row + b)
                column[q->index] += q->value * Z[piece->offset + at(piece->order, b, a)];
        FOR_TERMS(q, Q, piece->first_row + a)
            vector_add(block->order, q->value, column,
                       Y + block->offset + at(block->order, 0, q->index));
    }
}

/* Y, which must be zero, becomes the average of Q Z Q'. False if out of memory. */
static bool lift(const Symmetry *self, const double *Z, double *Y) {
    const Problem *problem = self->base.original;
    double *column = memory_new(problem->largest_order, sizeof *column);
    for (int p = 0; p < self->basis.piece_count && column; p++)
        lift_piece(self, p, Z, column, Y);
    memory_free(column);
    return column && classes_average(&self->partition.places, problem->matrix_size, Y);
}

static Point *symmetry_undo(const Reduction *reduction, const Point *point, double tolerance) {
    (void)tolerance;
    const Symmetry *self = (const Symmetry *)reduction;
    Point *whole = point_new_slackless(reduction->original);
    Point *dense = point->Y ? NULL : point_dense_copy(reduction->reduced, point);
    bool ok = whole && (point->Y || dense) && lift(self, dense ? dense->Y : point->Y, whole->Y);
    sdp_point_free(dense);
    if (!ok) {
        sdp_point_free(whole);
        return NULL;
    }
    whole->kind = point->kind;
    for (int i = 0; i < reduction->original->m; i++) {
        SparseTerm term = variable_term(self, i);
        whole->x[i] = term.value == 0 ? 0 : term.value * point->x[term.index] + 0.0;
    }
    return whole;
}

/* Z = Q'SQ, where S is first replaced by its average. False if out of memory. */
static bool compress(const Symmetry *self, double *S, double *Z) {
    const Problem *problem = self->base.original, *reduced = self->base.reduced;
    const SparseRows *Q = &self->basis.vectors;
    double *column = memory_new(problem->largest_order, sizeof *column);
    bool ok = column && classes_average(&self->partition.places, problem->matrix_size, S);
    for (int p = 0; p < reduced->block_count && ok; p++) {
        const Block *piece = &reduced->blocks[p];
        const Block *block = &problem->blocks[self->basis.pieces[p].block];
        for (int a = 0; a < piece->order && block_is_vector(block); a++)
            FOR_TERMS(q, Q, piece->first_row + a)
                Z[piece->offset + a] = q->value * q->value * S[block->offset + q->index];
        for (int a = 0; a < piece->order && !block_is_vector(block); a++) {
            vector_fill(block->order, 0, column);
            FOR_TERMS(q, Q, piece->first_row + a)
                vector_add(block->order, q->value,
                           S + block->offset + at(block->order, 0, q->index), column);
            for (int b = 0; b < piece->order; b++)
                FOR_TERMS(q, Q, piece->first_row + b)
                    Z[piece->offset + at(piece->order, b, a)] += q->value * column[q->index];
        }
    }
    memory_free(column);
    return ok;
}

static Point *symmetry_apply(const Reduction *reduction, const Point *point) {
    const Symmetry *self = (const Symmetry *)reduction;
    const Problem *problem = reduction->original;
    Point *whole = point_copy(problem, point), *small = point_new(reduction->reduced);
    bool ok = whole && small && classes_average(&self->partition.variables, problem->m, whole->x) &&
              compress(self, whole->X, small->X) && compress(self, whole->Y, small->Y);
    for (int i = 0; i < problem->m && ok; i++) {
        SparseTerm term = variable_term(self, i);
        if (term.value != 0)
            small->x[term.index] = whole->x[i] / term.value;
    }
    sdp_point_free(whole);
    if (!ok)
        sdp_point_free(small);
    return ok ? small : NULL;
}

/* ---- The new problem ---- */

/* One block of the data on its way through Q. Its vectors are numbered from 0. */
typedef struct {
    const Symmetry *symmetry;
    const Block *block;
    int count;        /* of the vectors */
    RowPlace *places; /* theirs, in the new problem */
    SparseRows rows;  /* of Q */
    Accumulator sum;  /* over pairs of vectors, or over single ones in a vector block */
} Compression;

static void add_entry(Compression *self, Entry entry, double weight) {
    const SparseTerm *next = self->rows.terms + self->rows.start[entry.column],
                     *end = next + row_length(&self->rows, entry.column);
    int stride = block_is_vector(self->block) ? 0 : self->count;
    FOR_TERMS(a, &self->rows, entry.row) {
        int piece = self->places[a->index].block;
        while (next < end && self->places[next->index].block < piece)
            next++;
        for (const SparseTerm *b = entry.row == entry.column ? a : next;
             b < end && self->places[b->index].block == piece; b++) {
            double mirrors = entry.row != entry.column && a->index == b->index ? 2 : 1;
            accumulator_add(
                &self->sum,
                (int)at(stride, min_int(a->index, b->index), max_int(a->index, b->index)),
                mirrors * weight * entry.value * a->value * b->value);
        }
    }
}

static void add_part(Compression *self, const Part *part, double weight) {
    for (size_t e = 0; e < part->count; e++)
        add_entry(self, part->entries[e], weight);
}

static void flush(Compression *self, int matrix, Builder *builder) {
    Accumulator *sum = &self->sum;
    for (const int *k = sum->indices; k < sum->indices + sum->count; k++) {
        RowPlace row = self->places[*k % self->count];
        RowPlace column = block_is_vector(self->block) ? row : self->places[*k / self->count];
        if (fabs(sum->values[*k]) > self->symmetry->basis.noise * sum->magnitudes[*k])
            builder_add(builder, matrix, row.block, row.row, column.row, sum->values[*k]);
    }
    accumulator_clear(sum);
}

static int compare_indices(const void *left, const void *right) {
    const SparseTerm *a = left, *b = right;
    return a->index != b->index ? a->index - b->index
                                : (a->value > b->value) - (a->value < b->value);
}

/* The block's parts go class by class. */
static bool add_classes(Compression *self, Arena *arena, Builder *builder) {
    const Block *block = self->block;
    SparseTerm *sorted = ARENA_NEW(arena, SparseTerm, block->part_count);
    for (int k = 0; k < block->part_count && sorted; k++)
        sorted[k] =
            (SparseTerm){variable_term(self->symmetry, block->parts[k].constraint).index, k};
    if (!sorted || !array_sort(sorted, block->part_count, sizeof *sorted, compare_indices))
        return false;
    add_part(self, &block->constant, 1);
    flush(self, CONSTANT_MATRIX, builder);
    for (int k = 0; k < block->part_count; k++) {
        const Part *part = &block->parts[(int)sorted[k].value];
        SparseTerm term = variable_term(self->symmetry, part->constraint);
        if (term.value != 0)
            add_part(self, part, term.value);
        if (k + 1 == block->part_count || sorted[k + 1].index != term.index)
            flush(self, term.index, builder);
    }
    return true;
}

/* The pieces from `first` to `end` are those of one block, and begin at that vector. */
static bool compress_block(const Symmetry *symmetry, int first, int end, int *vector,
                           Builder *builder) {
    const AdaptedBasis *basis = &symmetry->basis;
    const Block *block = &symmetry->base.original->blocks[basis->pieces[first].block];
    Arena arena = {0};
    Compression self = {symmetry, block, .places = ARENA_NEW(&arena, RowPlace, block->order)};
    for (int p = first; p < end && self.places; p++)
        for (int a = 0; a < basis->pieces[p].order; a++)
            self.places[self.count++] = (RowPlace){p, a};
    SparseRows own = {self.count, basis->vectors.start + *vector, basis->vectors.terms, 0};
    *vector += self.count;
    self.rows = rows_transposed(&arena, &own, block->order);
    self.sum = accumulator_new(&arena, self.count * (block_is_vector(block) ? 1 : self.count));
    bool ok = !arena.failed && add_classes(&self, &arena, builder);
    arena_free(&arena);
    return ok;
}

/* B's columns have about unit norm, and entries that round nothing. */
static void choose_weights(Symmetry *self, double *c) {
    const Problem *problem = self->base.original;
    const Classes *classes = &self->partition.variables;
    for (int i = 0; i < problem->m; i++)
        self->weights[abs(classes->members[i])]++;
    for (int k = 1; k <= classes->count; k++) {
        double size = self->weights[k];
        self->weights[k] = ldexp(1, -ilogb(size) / 2);
        c[k - 1] = size * self->weights[k];
    }
    self->weights[0] = 0;
    for (int i = 0, k = 1; i < problem->m; i++)
        if (classes->members[i] == k)
            c[k++ - 1] *= problem->c[i];
}

/* NULL if out of memory. */
static Problem *build_reduced(Symmetry *self) {
    const AdaptedBasis *basis = &self->basis;
    const Block *blocks = self->base.original->blocks;
    Arena *arena = &self->base.arena;
    int m = self->partition.variables.count, *orders = ARENA_NEW(arena, int, basis->piece_count);
    double *c = ARENA_NEW(arena, double, m);
    self->weights = ARENA_NEW(arena, double, m + 1);
    if (arena->failed)
        return NULL;
    choose_weights(self, c);
    for (int p = 0; p < basis->piece_count; p++)
        orders[p] =
            basis->pieces[p].order * (block_is_vector(&blocks[basis->pieces[p].block]) ? -1 : 1);
    Builder *builder = builder_new(m, c, basis->piece_count, orders);
    for (int first = 0, end = 0, vector = 0; builder && first < basis->piece_count; first = end) {
        int b = basis->pieces[first].block;
        for (; end < basis->piece_count && basis->pieces[end].block == b; end++)
            builder_set_cone(builder, end, blocks[b].cone->kind);
        if (!compress_block(self, first, end, &vector, builder) || deadline_passed()) {
            sdp_builder_free(builder);
            return NULL;
        }
    }
    return builder_build(builder);
}

/* ---- The search ---- */

/* About the terms of all Q'FQ: an entry meets the vectors of its two rows, piece by piece. */
static double compression_flops(const Symmetry *self) {
    const Problem *problem = self->base.original;
    const AdaptedBasis *basis = &self->basis;
    double terms = 0;
    for (int p = 0, vector = 0; p < basis->piece_count; vector += basis->pieces[p++].order) {
        const Block *block = &problem->blocks[basis->pieces[p].block];
        const size_t *start = basis->vectors.start + vector;
        terms += pow((double)(start[basis->pieces[p].order] - start[0]) / block->order, 2) *
                 (double)block_size(block);
    }
    return TERM_FLOPS * terms / (double)problem->matrix_size * (double)problem->entry_count;
}

/* Leaves the reduced problem NULL unless it is found within the budget. */
static void search(Run *run, const SymmetryRule *rule, Symmetry *self, Arena *scratch) {
    const Problem *problem = self->base.original;
    RowColouring colouring = row_colouring_new(problem, scratch);
    bool alike = !scratch->failed && row_colouring_refine(&colouring, FREE_ROUNDS);
    bool odd = !scratch->failed && many_variables_are_odd(problem);
    double budget = alike || odd ? rule->budget(run, problem) : 0;
    double rounds = fmin(budget / partition_round_flops(problem), MOST_ROUNDS);
    if (!(rounds >= USUAL_ROUNDS))
        return;
    double pass = HINT_FLOPS * ((double)problem->entry_count + problem->order + problem->m);
    alike = row_colouring_refine(&colouring, (int)fmin(HINT_SHARE * budget / pass, MOST_ROUNDS));
    Arena *arena = &self->base.arena;
    if ((odd || (alike && colouring.stable)) &&
        partition_find(&colouring, (int)rounds, arena, &self->partition) &&
        adapted_basis_find(problem, &self->partition.places, arena, &self->basis) &&
        compression_flops(self) <= budget) {
        self->base.reduced = build_reduced(self);
        arena->failed |= !self->base.reduced;
    }
}

sdp_code reduce_by_symmetry(Run *run, const SymmetryRule *rule) {
    const Problem *problem = run_current_problem(run);
    Symmetry *self = reduction_new(sizeof *self, problem);
    if (!self)
        return SDP_ERROR_MEMORY;
    Arena scratch = {0};
    search(run, rule, self, &scratch);
    bool failed = scratch.failed || self->base.arena.failed;
    arena_free(&scratch);
    const Problem *reduced = self->base.reduced;
    if (failed || !reduced || !rule->prefers(run, problem, reduced)) {
        reduction_free(&self->base);
        return failed ? SDP_ERROR_MEMORY : SDP_OK;
    }
    self->base.undo = symmetry_undo;
    self->base.apply = symmetry_apply;
    run_push(run, &self->base);
    run_note(run,
             "presolve: symmetry leaves %d of %d variables, and blocks of order %d in all and "
             "%d at most",
             reduced->m, problem->m, reduced->order, reduced->largest_order);
    return SDP_OK;
}
