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
#include "core/presolve/opposites.h"
#include "core/presolve/selection.h"
#include "core/presolve/steps.h"

/* What a place of the upper triangle is, unless it is the number of a constraint. The second row
 * of a pair is a twin. */
enum { PIVOT = -1, TWIN = -2 };

/* R R' is singular, and verifying it would take its eigenvalues. This share of its trace on the
 * diagonal lets a Cholesky factor do, and is added unless it passes that share of the tolerance. */
static const double DEFINITE_SHARE = 32 * DBL_EPSILON, TOLERANCE_SHARE = 1e-3;

typedef struct {
    const Entry *entry; /* of F_i, with the value a; NULL for a free variable */
    int block;
    int free_row;
} Pivot;

typedef struct {
    Selection selection;    /* drops the equalities' rows */
    int *roles;             /* by place in a block matrix */
    Pivot *pivots;          /* by variable */
    double *shifts;         /* f / a, by variable */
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

/* ---- The way back, and the way there ---- */

/* The entry of the new Y that stands for variable i. */
static double variable_entry(const Dualisation *self, const Point *point, int i) {
    const Problem *dual = self->selection.base.reduced;
    Pivot pivot = self->pivots[i];
    if (!pivot.entry)
        return dual_entry(dual, point, dual->block_count - 1, pivot.free_row, pivot.free_row);
    const RowPlace *places =
        self->selection.places + self->selection.base.original->blocks[pivot.block].first_row;
    RowPlace row = places[pivot.entry->row];
    return dual_entry(dual, point, row.block, row.row, places[pivot.entry->column].row);
}

/* What to add to the diagonal of each block of a factored Y. */
static void find_margins(const Problem *dual, const Point *point, double tolerance,
                         double *margins) {
    for (int b = 0; b < dual->block_count; b++) {
        int n = dual->blocks[b].order;
        if (block_is_vector(&dual->blocks[b]) || DEFINITE_SHARE * n > TOLERANCE_SHARE * tolerance)
            continue;
        const Factor *factor = &point->factors[b];
        margins[b] =
            DEFINITE_SHARE * vector_dot(at(factor->rank, 0, n), factor->rows, factor->rows);
    }
}

static bool recover_variables(const Dualisation *self, const Point *point, double tolerance,
                              double *x) {
    const Problem *problem = self->selection.base.original, *dual = self->selection.base.reduced;
    double *margins = memory_new((size_t)dual->block_count, sizeof(double));
    if (!margins)
        return false;
    if (!point->Y && point->kind == POINT_SOLUTION)
        find_margins(dual, point, tolerance, margins);
    for (int i = 0; i < problem->m; i++) {
        const Entry *entry = self->pivots[i].entry;
        x[i] = variable_entry(self, point, i);
        if (entry && entry->row == entry->column) {
            int row = problem->blocks[self->pivots[i].block].first_row + entry->row;
            x[i] += margins[self->selection.places[row].block];
        }
        if (entry)
            x[i] /= entry->value;
        if (problem->blocks[self->pivots[i].block].constant.count > 0)
            x[i] -= point_constant_weight(point) * self->shifts[i];
    }
    memory_free(margins);
    return true;
}

static bool recover_multipliers(const Dualisation *self, const Point *point, Point *whole) {
    const Problem *problem = self->selection.base.original, *dual = self->selection.base.reduced;
    Point view = *point;
    if (point->kind != POINT_SOLUTION)
        view.X = NULL;
    Arena arena = {0};
    double *slack = view.X ? view.X : ARENA_NEW(&arena, double, dual->matrix_size);
    bool ok = slack != NULL;
    for (int b = 0; b < dual->block_count && ok && !view.X; b++)
        ok = sdp_point_slack_block(dual, &view, b + 1, slack + dual->blocks[b].offset);
    if (ok)
        selection_copy_kept(&self->selection, TO_ORIGINAL, slack, whole->Y);
    for (int k = 0; k < self->pair_count; k++) {
        OppositePair pair = self->pairs[k];
        int constraint = self->roles[place_of_scalar(problem, pair.first)];
        set_pair_multiplier(problem, whole, pair, -point->x[constraint]);
    }
    arena_free(&arena);
    return ok;
}

static Point *exchanged(const Reduction *reduction, const Point *point, double tolerance) {
    const Dualisation *self = (const Dualisation *)reduction;
    Point *whole = point_new_slackless(reduction->original);
    if (!whole)
        return NULL;
    whole->kind = point_kind_exchanged(point->kind);
    if ((point->kind == POINT_DUAL_INFEASIBLE ||
         recover_variables(self, point, tolerance, whole->x)) &&
        (point->kind == POINT_PRIMAL_INFEASIBLE || recover_multipliers(self, point, whole)))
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

static void offer_pivots(Dualisation *self, int b, Occupancy *places) {
    const Block *blocks = self->selection.base.original->blocks, *block = &blocks[b];
    const Part *end = block->parts + block->part_count;
    for (size_t e = 0; e < block->constant.count; e++)
        places[place_of(block, &block->constant.entries[e])].has_constant = true;
    for (const Part *part = block->parts; part < end; part++)
        for (const Entry *entry = part->entries; entry < part->entries + part->count; entry++) {
            Occupancy *place = &places[place_of(block, entry)];
            place->variables = place->variables > 0 ? 2 : 1;
        }
    for (const Part *part = block->parts; part < end; part++)
        for (const Entry *entry = part->entries; entry < part->entries + part->count; entry++) {
            Occupancy place = places[place_of(block, entry)];
            if (place.variables > 1 || is_equality(self, block, entry->row))
                continue;
            Pivot *pivot = &self->pivots[part->constraint];
            const Block *rival = &blocks[pivot->block];
            if (!pivot->entry ||
                pivot_rank(block, place) < pivot_rank(rival, places[place_of(rival, pivot->entry)]))
                *pivot = (Pivot){.entry = entry, .block = b};
        }
}

static void choose_pivots(Dualisation *self) {
    const Problem *problem = self->selection.base.original;
    Occupancy *places = memory_new(problem->matrix_size, sizeof *places);
    self->selection.base.arena.failed |= !places;
    for (int b = 0; b < problem->block_count && places; b++)
        offer_pivots(self, b, places);
    memory_free(places);
    for (Pivot *pivot = self->pivots; pivot < self->pivots + problem->m; pivot++)
        if (pivot->entry)
            self->roles[place_of(&problem->blocks[pivot->block], pivot->entry)] = PIVOT;
        else
            pivot->free_row = self->free_count++;
}

static void number_constraints(Dualisation *self) {
    const Problem *problem = self->selection.base.original;
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        FOR_PLACES(i, j, block) {
            int *role = &self->roles[block->offset + block_place(block, i, j)];
            if (*role >= 0)
                *role = self->constraint_count++;
        }
        self->first_constraints[b + 1] = self->constraint_count;
    }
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
        Pivot pivot = self->pivots[i];
        if (pivot.entry && problem->blocks[pivot.block].constant.count > 0) {
            self->shifts[i] =
                constant_at(&problem->blocks[pivot.block], pivot.entry) / pivot.entry->value;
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
            accumulator_add(sides, q, entry->value * (p == CONSTANT_MATRIX ? 1 : -self->shifts[i]));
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
    self->shifts = ARENA_NEW(&base->arena, double, problem->m);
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
