/* Dualisation. A modelling tool writes a matrix variable as a block with one x_i in each place, so
 * that the Schur matrix has a row for every entry. The other way round it has one for every
 * equation: X becomes the Y of a new problem, and Y its X.
 *
 * A place p that holds one variable, X_p = a x_i - f, is a pivot: it gives x_i = (X_p + f) / a. A
 * variable with no pivot becomes a free entry of the new Y. Every other place q is a constraint
 *
 *     sum_i F_i[q] x_i - X_q = F_0[q],
 *
 * in which X_q is zero if q is an equality. Its multiplier is -Y_q, or twice that off the diagonal.
 */
#include "core/base/deadline.h"
#include "core/linalg/dense.h"
#include "core/presolve/opposites.h"
#include "core/presolve/selection.h"
#include "core/presolve/steps.h"

/* What a place of the upper triangle is, unless it is the number of a constraint. The second row
 * of a pair is a twin. */
enum { PIVOT = -1, TWIN = -2 };

/* R R' is singular, and verifying it would take its eigenvalues. This share of its trace on the
 * diagonal lets R itself or a Cholesky factor do, and is added unless it passes that share of the
 * tolerance. */
static const double DEFINITE_SHARE = 32 * DBL_EPSILON, TOLERANCE_SHARE = 1e-3;

/* The factor is passed on to the verifier if the order is this many times its rank. */
enum { HINT_ORDER_PER_RANK = 4 };

typedef struct {
    const Entry *entry; /* of F_i, with the value a; NULL for a free variable */
    int block;
    int free_row;
} Pivot;

typedef struct {
    Selection selection;    /* drops the equalities' rows */
    int *roles;             /* by place in a block matrix */
    Pivot *pivots;          /* by variable */
    double *shifts;         /* f / a, by variable; NULL if all are zero */
    int *first_constraints; /* by block, and then their count */
    OppositePair *pairs;    /* the equalities */
    int pair_count, free_count, constraint_count;
} Dualisation;

static size_t place_of(const Block *block, const Entry *entry) {
    return block->offset + block_place(block, entry->row, entry->column);
}

static size_t place_of_scalar(const Problem *problem, int row) {
    RowPlace place = place_of_row(problem, row);
    return problem->blocks[place.block].offset + (size_t)place.row;
}

/* How often an entry counts in an inner product. */
static double multiplicity(int row, int column) {
    return row == column ? 1 : 2;
}

/* Such a block holds no equality, and is kept whole. */
static bool is_matrix(const Block *block) {
    return !block_is_vector(block) && block->order > 1;
}

static double shift_of(const Dualisation *self, int variable) {
    return self->shifts ? self->shifts[variable] : 0;
}

/* ---- The way back, and the way there ---- */

/* Where the new problem has a matrix. */
static int matrix_in_dual(const Dualisation *self, const Block *block) {
    return self->selection.places[block->first_row].block;
}

/* A matrix of the new Y, with a margin and as a hint if it comes in factors. False if out of
 * memory. */
static bool take_matrix(const Dualisation *self, const Point *point, double tolerance, int b,
                        Point *whole) {
    const Problem *dual = self->selection.base.reduced;
    const Block *block = &self->selection.base.original->blocks[b];
    int n = block->order, twin = matrix_in_dual(self, block);
    double *X = whole->Y + block->offset;
    if (point->Y || point->factors[twin].rank == 0)
        return sdp_point_dual_block(dual, point, twin + 1, X);
    Factor factor = point->factors[twin];
    size_t size = at(factor.rank, 0, n);
    dense_gram(TRANSPOSED, n, factor.rank, 1, factor.rows, 0, X);
    if (deadline_aborted()) /* which has cut the product short */
        return sdp_point_dual_block(dual, point, twin + 1, X);
    if (point->kind != POINT_SOLUTION || DEFINITE_SHARE * n > TOLERANCE_SHARE * tolerance)
        return true;
    double margin = DEFINITE_SHARE * vector_dot(size, factor.rows, factor.rows);
    for (int i = 0; i < n; i++)
        X[at(n, i, i)] += margin;
    if (n < HINT_ORDER_PER_RANK * factor.rank)
        return true;
    Factor *hint = &whole->slack_hints[b];
    *hint = (Factor){factor.rank, ARENA_NEW(&whole->arena, double, size), false};
    if (hint->rows)
        vector_copy(size, factor.rows, hint->rows);
    return hint->rows != NULL;
}

/* The matrices of the new Y are already in X. */
static double unshifted_variable(const Dualisation *self, const Point *point, const double *X,
                                 Pivot pivot) {
    const Problem *dual = self->selection.base.reduced;
    if (!pivot.entry)
        return dual_entry(dual, point, dual->block_count - 1, pivot.free_row, pivot.free_row);
    const Block *block = &self->selection.base.original->blocks[pivot.block];
    Entry entry = *pivot.entry;
    if (is_matrix(block))
        return X[block->offset + at(block->order, entry.column, entry.row)] / entry.value;
    RowPlace place = self->selection.places[block->first_row + entry.row];
    return dual_entry(dual, point, place.block, place.row, place.row) / entry.value;
}

/* The new Y is X, which passes through the room of whole->Y. */
static bool recover_variables(const Dualisation *self, const Point *point, double tolerance,
                              Point *whole) {
    const Problem *problem = self->selection.base.original;
    whole->slack_hints = ARENA_NEW(&whole->arena, Factor, problem->block_count);
    bool ok = whole->slack_hints != NULL;
    for (int b = 0; b < problem->block_count && ok; b++)
        ok = !is_matrix(&problem->blocks[b]) || take_matrix(self, point, tolerance, b, whole);
    for (int i = 0; i < problem->m && ok; i++)
        whole->x[i] = unshifted_variable(self, point, whole->Y, self->pivots[i]) -
                      point_constant_weight(point) * shift_of(self, i);
    return ok;
}

/* Block by block into place: selection_copy_kept would need all of the slack a second time. */
static bool recover_multipliers(const Dualisation *self, const Point *point, Point *whole) {
    const Problem *problem = self->selection.base.original, *dual = self->selection.base.reduced;
    Point view = *point;
    if (point->kind != POINT_SOLUTION)
        view.X = NULL;
    double *vector = memory_new(dual->order, sizeof *vector);
    bool ok = vector != NULL;
    for (const Block *block = problem->blocks; ok && block < problem->blocks + problem->block_count;
         block++) {
        const RowPlace *places = self->selection.places + block->first_row;
        double *Y = whole->Y + block->offset;
        if (is_matrix(block)) {
            ok = sdp_point_slack_block(dual, &view, matrix_in_dual(self, block) + 1, Y);
            continue;
        }
        for (int i = 0; i < block->order && ok; i++) {
            if (places[i].block != DROPPED && places[i].row == 0)
                ok = sdp_point_slack_block(dual, &view, places[i].block + 1, vector);
            Y[i] = places[i].block == DROPPED ? 0 : vector[places[i].row];
        }
    }
    for (int k = 0; k < self->pair_count; k++) {
        OppositePair pair = self->pairs[k];
        int constraint = self->roles[place_of_scalar(problem, pair.first)];
        set_pair_multiplier(problem, whole, pair, -point->x[constraint]);
    }
    memory_free(vector);
    return ok;
}

static Point *exchanged(const Reduction *reduction, const Point *point, double tolerance) {
    const Dualisation *self = (const Dualisation *)reduction;
    Point *whole = point_new_slackless(reduction->original);
    if (!whole)
        return NULL;
    whole->kind = point_kind_exchanged(point->kind);
    bool ok =
        point->kind == POINT_DUAL_INFEASIBLE || recover_variables(self, point, tolerance, whole);
    if (point->kind == POINT_PRIMAL_INFEASIBLE)
        vector_fill(reduction->original->matrix_size, 0, whole->Y);
    else
        ok = ok && recover_multipliers(self, point, whole);
    if (ok)
        return whole;
    sdp_point_free(whole);
    return NULL;
}

/* A ray is cleaned here first. Its equations can be made exact while they are those of a Y, and no
 * longer once they are pairs of inequalities. */
static Point *dualisation_undo(const Reduction *reduction, const Point *point, double tolerance) {
    return undo_cleaned(exchanged, reduction, point, tolerance);
}

static Point *dualisation_apply(const Reduction *reduction, const Point *point) {
    const Dualisation *self = (const Dualisation *)reduction;
    const Problem *problem = reduction->original, *dual = reduction->reduced;
    Point *swapped = point_new(dual);
    if (!swapped)
        return NULL;
    selection_copy_kept(&self->selection, TO_REDUCED, point->X, swapped->Y);
    selection_copy_kept(&self->selection, TO_REDUCED, point->Y, swapped->X);
    for (int i = 0; i < problem->m; i++)
        if (!self->pivots[i].entry)
            swapped->Y[dual->blocks[dual->block_count - 1].offset + self->pivots[i].free_row] =
                point->x[i];
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        FOR_PLACES(i, j, block) {
            size_t place = block->offset + block_place(block, i, j);
            if (self->roles[place] >= 0)
                swapped->x[self->roles[place]] = -multiplicity(i, j) * point->Y[place];
        }
    for (int k = 0; k < self->pair_count; k++) {
        OppositePair pair = self->pairs[k];
        swapped->x[self->roles[place_of_scalar(problem, pair.first)]] =
            -pair_multiplier(problem, point, pair);
    }
    return swapped;
}

/* ---- Finding the pivots ---- */

static void mark_equalities(Dualisation *self) {
    const Problem *problem = self->selection.base.original;
    self->pair_count = find_equalities(&self->selection.base.arena, problem, &self->pairs);
    for (int k = 0; k < self->pair_count; k++) {
        selection_drop_equality(&self->selection, self->pairs[k]);
        if (self->pairs[k].second != NO_SECOND_ROW)
            self->roles[place_of_scalar(problem, self->pairs[k].second)] = TWIN;
    }
}

static bool is_equality(const Dualisation *self, const Block *block, int row) {
    return self->selection.places[block->first_row + row].block == DROPPED;
}

typedef struct {
    unsigned char variables : 2; /* 0, 1, or 2 for more */
    unsigned char has_constant : 1;
} Occupancy;

/* A matrix makes the best pivot, since its neighbours' constraints stay within it. A bound with a
 * constant makes the worst: it may be far from x_i, which would then lose digits. */
static int pivot_rank(const Block *block, Occupancy occupancy) {
    return block_is_orthant(block) ? 1 + occupancy.has_constant : 0;
}

static void find_occupancy(const Block *block, Occupancy *places) {
    for (size_t e = 0; e < block->constant.count; e++)
        places[place_of(block, &block->constant.entries[e])].has_constant = true;
    for (const Part *part = block->parts; part < block->parts + block->part_count; part++)
        for (const Entry *entry = part->entries; entry < part->entries + part->count; entry++) {
            Occupancy *place = &places[place_of(block, entry)];
            place->variables = place->variables > 0 ? 2 : 1;
        }
}

/* Returns whether some place that was taken for a pivot has a constant. */
static bool offer_pivots(Dualisation *self, int b, Occupancy *places) {
    const Block *blocks = self->selection.base.original->blocks, *block = &blocks[b];
    bool has_shift = false, may_hold_equalities = !is_matrix(block);
    find_occupancy(block, places);
    for (const Part *part = block->parts; part < block->parts + block->part_count; part++)
        for (const Entry *entry = part->entries; entry < part->entries + part->count; entry++) {
            size_t index = place_of(block, entry);
            Occupancy place = places[index];
            if (place.variables > 1 ||
                (may_hold_equalities && is_equality(self, block, entry->row)))
                continue;
            Pivot *pivot = &self->pivots[part->constraint];
            if (pivot->entry) {
                const Block *rival = &blocks[pivot->block];
                size_t taken = place_of(rival, pivot->entry);
                if (pivot_rank(block, place) >= pivot_rank(rival, places[taken]))
                    continue;
                self->roles[taken] = 0;
                self->free_count++;
            }
            *pivot = (Pivot){.entry = entry, .block = b};
            self->roles[index] = PIVOT;
            self->free_count--;
            has_shift |= place.has_constant;
        }
    return has_shift;
}

static void choose_pivots(Dualisation *self) {
    const Problem *problem = self->selection.base.original;
    Arena *arena = &self->selection.base.arena;
    Occupancy *places = memory_new(problem->matrix_size, sizeof *places);
    arena->failed |= !places;
    bool has_shift = false;
    self->free_count = problem->m;
    for (int b = 0; b < problem->block_count && places; b++)
        has_shift |= offer_pivots(self, b, places);
    memory_free(places);
    if (has_shift)
        self->shifts = ARENA_NEW(arena, double, problem->m);
    for (int i = 0, row = 0; row < self->free_count; i++)
        if (!self->pivots[i].entry)
            self->pivots[i].free_row = row++;
}

static void number_constraints(Dualisation *self) {
    const Problem *problem = self->selection.base.original;
    int count = 0;
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        FOR_PLACES(i, j, block) {
            int *role = &self->roles[block->offset + block_place(block, i, j)];
            if (*role >= 0)
                *role = count++;
        }
        self->first_constraints[b + 1] = count;
    }
    self->constraint_count = count;
}

/* ---- The new problem ---- */

/* F_0's entry at a place, found among its sorted entries. */
static double constant_at(const Block *block, const Entry *place) {
    const Entry *low = block->constant.entries, *end = low + block->constant.count;
    for (const Entry *high = end; low < high;) {
        const Entry *middle = low + (high - low) / 2;
        if (place_of(block, middle) < place_of(block, place))
            low = middle + 1;
        else
            high = middle;
    }
    return low < end && place_of(block, low) == place_of(block, place) ? low->value : 0;
}

/* Adds weight * x_i, less its shift, to one of the new matrices. */
static void add_variable(const Dualisation *self, Builder *builder, int matrix, int i,
                         double weight) {
    const Selection *selection = &self->selection;
    Pivot pivot = self->pivots[i];
    if (!pivot.entry) {
        builder_add(builder, matrix, selection->block_count - 1, pivot.free_row, pivot.free_row,
                    weight);
        return;
    }
    const RowPlace *places =
        selection->places + selection->base.original->blocks[pivot.block].first_row;
    RowPlace row = places[pivot.entry->row], column = places[pivot.entry->column];
    builder_add(builder, matrix, row.block, row.row, column.row,
                weight / (pivot.entry->value * multiplicity(row.row, column.row)));
}

static void add_objective(Dualisation *self, Builder *builder) {
    const Problem *problem = self->selection.base.original;
    long double offset = 0;
    for (int i = 0; i < problem->m; i++) {
        const Pivot *pivot = &self->pivots[i];
        if (self->shifts && pivot->entry) {
            self->shifts[i] =
                constant_at(&problem->blocks[pivot->block], pivot->entry) / pivot->entry->value;
            offset += (long double)problem->c[i] * self->shifts[i];
        }
        if (problem->c[i] != 0)
            add_variable(self, builder, CONSTANT_MATRIX, i, -problem->c[i]);
    }
    self->selection.base.objective_scale = -1;
    self->selection.base.objective_offset = (double)offset;
}

/* The constraints of one block's places. Their right sides add up in `sides`. */
static void add_constraints(const Dualisation *self, const Block *block, Builder *builder,
                            Accumulator *sides) {
    for (int p = CONSTANT_MATRIX; p < block->part_count; p++) {
        const Part *part = block_part(block, p);
        for (const Entry *entry = part->entries; entry < part->entries + part->count; entry++) {
            int q = self->roles[place_of(block, entry)], i = part->constraint;
            if (q < 0)
                continue;
            accumulator_add(sides, q,
                            entry->value * (p == CONSTANT_MATRIX ? 1 : -shift_of(self, i)));
            if (p != CONSTANT_MATRIX)
                add_variable(self, builder, q, i, entry->value);
        }
    }
    const RowPlace *places = self->selection.places + block->first_row;
    FOR_PLACES(i, j, block) {
        int q = self->roles[block->offset + block_place(block, i, j)];
        if (q >= 0 && !is_equality(self, block, i))
            builder_add(builder, q, places[i].block, places[i].row, places[j].row,
                        -1 / multiplicity(i, j));
    }
}

/* NULL if out of memory. */
static Problem *build_dual(Dualisation *self) {
    Selection *selection = &self->selection;
    const Problem *problem = selection->base.original;
    selection_renumber(selection);
    if (self->free_count > 0)
        selection_append(selection, CONE_FREE, self->free_count);
    Arena arena = {0};
    Accumulator sides = accumulator_new(&arena, self->constraint_count);
    Builder *builder =
        arena.failed ? NULL : selection_blocks_builder(selection, self->constraint_count, NULL);
    if (builder)
        add_objective(self, builder);
    for (int b = 0; b < problem->block_count && builder; b++)
        if (self->first_constraints[b + 1] > self->first_constraints[b])
            add_constraints(self, &problem->blocks[b], builder, &sides);
    Problem *dual = builder_build(builder);
    for (int q = 0; dual && q < dual->m; q++)
        dual->c[q] = accumulator_value(&sides, q);
    arena_free(&arena);
    return dual;
}

bool dual_form_may_shrink(const Problem *problem) {
    double places = 0;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        places += block_is_scalar(block)   ? block->order / 2.0
                  : block_is_vector(block) ? block->order
                                           : block->order * (block->order + 1.0) / 2;
    return places < 2.0 * problem->m;
}

static bool is_standard(const Dualisation *self) {
    return self->free_count == 0 && self->constraint_count == self->pair_count;
}

/* Leaves the reduced problem NULL unless it is a candidate. False if out of memory. */
static bool find_dual(Dualisation *self, bool only_standard) {
    Reduction *base = &self->selection.base;
    const Problem *problem = base->original;
    self->roles = ARENA_NEW(&base->arena, int, problem->matrix_size);
    self->pivots = ARENA_NEW(&base->arena, Pivot, problem->m);
    self->first_constraints = ARENA_NEW(&base->arena, int, problem->block_count + 1);
    if (!base->arena.failed)
        mark_equalities(self);
    if (!base->arena.failed)
        choose_pivots(self);
    if (base->arena.failed)
        return false;
    number_constraints(self);
    if (self->constraint_count >= problem->m || self->free_count == problem->m ||
        (only_standard && !is_standard(self)))
        return true;
    base->reduced = build_dual(self);
    return base->reduced != NULL;
}

sdp_code dualise(Run *run, FormRule prefers_dual, bool only_standard) {
    const Problem *problem = run_current_problem(run);
    Dualisation *self = selection_new(sizeof *self, problem);
    if (!self)
        return SDP_ERROR_MEMORY;
    Reduction *base = &self->selection.base;
    base->undo = dualisation_undo;
    base->apply = dualisation_apply;
    bool ok = find_dual(self, only_standard);
    if (!base->reduced || !prefers_dual(run, problem,
                                        (DualForm){base->reduced, self->pair_count,
                                                   self->free_count, is_standard(self)})) {
        reduction_free(base);
        return ok ? SDP_OK : SDP_ERROR_MEMORY;
    }
    run_push(run, base);
    run_note(run,
             "presolve: the dual form has %d constraints in place of %d, and %d free variables",
             base->reduced->m, problem->m, self->free_count);
    return SDP_OK;
}
