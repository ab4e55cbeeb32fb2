#include "core/presolve/selection.h"

#include "core/linalg/dense.h"
#include "core/problem/flat.h"
#include "core/verify/ray_cleaning.h"

#include <math.h>
#include <stdlib.h>

/* Past this many doubles a dense Y costs more to verify than a reduced problem costs to solve. */
enum { LARGE_MATRIX = 1 << 22 };

void *selection_new(size_t size, const Problem *problem) {
    Selection *selection = reduction_new(size, problem);
    if (!selection)
        return NULL;
    Arena *arena = &selection->base.arena;
    selection->places = ARENA_NEW(arena, RowPlace, problem->order);
    selection->variables = ARENA_NEW(arena, int, problem->m);
    selection->signed_orders = ARENA_NEW(arena, int, problem->order + 1);
    selection->kinds = ARENA_NEW(arena, ConeKind, problem->order + 1);
    if (arena->failed) {
        reduction_free(&selection->base);
        return NULL;
    }
    for (int b = 0; b < problem->block_count; b++)
        for (int i = 0; i < problem->blocks[b].order; i++)
            selection->places[problem->blocks[b].first_row + i] = (RowPlace){b, i};
    selection_renumber(selection);
    selection->base.undo = selection_undo;
    selection->base.apply = selection_apply;
    return selection;
}

void selection_renumber(Selection *selection) {
    const Problem *problem = selection->base.original;
    int m = 0;
    for (int *variable = selection->variables, *end = variable + problem->m; variable < end;
         variable++)
        if (*variable != DROPPED)
            *variable = m++;
    selection->m = m;
    selection->block_count = 0;
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        RowPlace *places = selection->places + block->first_row;
        int order = 0;
        for (int i = 0; i < block->order; i++)
            if (places[i].block != DROPPED)
                places[i] = (RowPlace){selection->block_count, order++};
        if (order > 0)
            selection_append(selection, block->cone->kind, order);
    }
}

int selection_append(Selection *selection, ConeKind kind, int order) {
    selection->signed_orders[selection->block_count] = kind == CONE_SEMIDEFINITE ? order : -order;
    selection->kinds[selection->block_count] = kind;
    return selection->block_count++;
}

void selection_drop_equality(Selection *selection, OppositePair equality) {
    selection->places[equality.first].block = DROPPED;
    if (equality.second != NO_SECOND_ROW)
        selection->places[equality.second].block = DROPPED;
}

Builder *selection_blocks_builder(const Selection *selection, int m, const double *c) {
    Builder *builder = builder_new(m, c, selection->block_count, selection->signed_orders);
    for (int b = 0; b < selection->block_count; b++)
        builder_set_cone(builder, b, selection->kinds[b]);
    return builder;
}

Builder *selection_builder(Selection *selection, const double *costs) {
    double *c = ARENA_NEW(&selection->base.arena, double, selection->m);
    if (selection->base.arena.failed)
        return NULL;
    for (int i = 0; i < selection->base.original->m; i++)
        if (selection->variables[i] != DROPPED)
            c[selection->variables[i]] = costs[i];
    return selection_blocks_builder(selection, selection->m, c);
}

Builder *selection_copy(Selection *selection) {
    const Problem *problem = selection->base.original;
    Builder *builder = selection_builder(selection, problem->c);
    for (int b = 0; b < problem->block_count && builder; b++) {
        const Block *block = &problem->blocks[b];
        const RowPlace *places = selection->places + block->first_row;
        for (int p = CONSTANT_MATRIX; p < block->part_count; p++) {
            const Part *part = block_part(block, p);
            bool constant = p == CONSTANT_MATRIX;
            int matrix = constant ? CONSTANT_MATRIX : selection->variables[part->constraint];
            for (size_t k = 0; k < part->count && (constant || matrix != DROPPED); k++) {
                Entry entry = part->entries[k];
                RowPlace row = places[entry.row], column = places[entry.column];
                if (row.block != DROPPED && row.block == column.block)
                    builder_add(builder, matrix, row.block, row.row, column.row, entry.value);
            }
        }
    }
    return builder;
}

sdp_code selection_push(Run *run, Selection *selection, Builder *builder) {
    selection->base.reduced = builder ? builder_build(builder) : NULL;
    if (!selection->base.reduced || selection->base.arena.failed) {
        reduction_free(&selection->base);
        return SDP_ERROR_MEMORY;
    }
    run_push(run, &selection->base);
    return SDP_OK;
}

static size_t index_in(const Block *block, int row, int column) {
    return block->offset + block_place(block, row, column);
}

/* The block of the reduced problem that has just these rows, in their order; or NULL. */
static const Block *kept_whole(const Selection *selection, const Block *block) {
    const RowPlace *places = selection->places + block->first_row;
    for (int i = 0; i < block->order; i++)
        if (places[i].block == DROPPED || places[i].block != places[0].block || places[i].row != i)
            return NULL;
    const Block *piece = &selection->base.reduced->blocks[places[0].block];
    return piece->cone == block->cone && piece->order == block->order ? piece : NULL;
}

void selection_copy_kept(const Selection *selection, CopyDirection direction, const double *from,
                         double *to) {
    const Problem *problem = selection->base.original;
    bool back = direction == TO_ORIGINAL;
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        const RowPlace *places = selection->places + block->first_row;
        const Block *same = kept_whole(selection, block);
        if (same)
            vector_copy(block_size(block), from + (back ? same : block)->offset,
                        to + (back ? block : same)->offset);
        for (int j = 0; j < block->order && !same; j++) {
            if (places[j].block == DROPPED)
                continue;
            const Block *piece = &selection->base.reduced->blocks[places[j].block];
            int last = block_is_vector(piece) ? j : block->order - 1;
            for (int i = block_is_vector(piece) ? j : 0; i <= last; i++) {
                if (places[i].block != places[j].block)
                    continue;
                size_t whole = index_in(block, i, j);
                size_t kept = index_in(piece, places[i].row, places[j].row);
                to[back ? whole : kept] = from[back ? kept : whole];
            }
        }
    }
}

bool prefers_factors(const Reduction *reduction) {
    size_t size = reduction->original->matrix_size;
    return size > LARGE_MATRIX && size / 8 > reduction->reduced->matrix_size;
}

static double signed_root(double value) {
    return copysign(sqrt(fabs(value)), value);
}

bool factor_positive_part(const Block *block, const double *Y, Arena *arena, Factor *factor) {
    int n = block->order;
    factor->rank = block_is_vector(block) ? 1 : n;
    factor->is_signed = !block_is_sdpa(block);
    factor->rows = ARENA_NEW(arena, double, block_size(block));
    if (arena->failed)
        return false;
    if (block_is_vector(block)) {
        for (int i = 0; i < n; i++)
            factor->rows[i] = Y[i] < 0 && !factor->is_signed ? 0 : signed_root(Y[i]);
        return true;
    }
    Arena scratch = {0};
    double *Q = ARENA_NEW(&scratch, double, square_size(n));
    double *values = ARENA_NEW(&scratch, double, n);
    EigenWork work = eigen_work_new(&scratch, n, true);
    bool allocated = !scratch.failed;
    if (allocated) {
        vector_copy(square_size(n), Y, Q);
        if (!dense_psd_factor(n, Q, values, &work))
            vector_fill(square_size(n), NAN, Q);
        dense_transpose(n, n, Q, factor->rows);
    }
    arena_free(&scratch);
    return allocated;
}

/* The pieces of a block share the columns of its factor: no matrix sees the terms between them. */
static Point *join_factors(const Selection *selection, const Factor *pieces, int *ranks) {
    const Problem *problem = selection->base.original;
    for (int b = 0; b < problem->block_count; b++) {
        const RowPlace *places = selection->places + problem->blocks[b].first_row;
        ranks[b] = 1;
        for (int i = 0; i < problem->blocks[b].order; i++)
            if (places[i].block != DROPPED && block_is_sdpa(&problem->blocks[b]))
                ranks[b] = max_int(ranks[b], pieces[places[i].block].rank);
    }
    Point *whole = point_new_factored(problem, ranks);
    for (int b = 0; b < problem->block_count && whole; b++) {
        const RowPlace *places = selection->places + problem->blocks[b].first_row;
        for (int i = 0; i < problem->blocks[b].order; i++) {
            const Factor *piece = places[i].block == DROPPED ? NULL : &pieces[places[i].block];
            if (!piece || piece->rank == 0)
                continue;
            double *row = whole->factors[b].rows + at(ranks[b], 0, i);
            if (whole->factors[b].is_signed)
                *row = signed_root(factor_entry(piece, places[i].row, places[i].row));
            else
                vector_copy(piece->rank, piece->rows + at(piece->rank, 0, places[i].row), row);
        }
    }
    return whole;
}

static Point *undo_in_factors(const Selection *selection, const Point *point) {
    const Problem *reduced = selection->base.reduced;
    Arena arena = {0};
    int *ranks = ARENA_NEW(&arena, int, selection->base.original->block_count);
    Factor *pieces = point->Y ? ARENA_NEW(&arena, Factor, reduced->block_count) : point->factors;
    bool ready = !arena.failed;
    for (int b = 0; b < reduced->block_count && point->Y && ready; b++)
        ready = factor_positive_part(&reduced->blocks[b], point->Y + reduced->blocks[b].offset,
                                     &arena, &pieces[b]);
    Point *whole = ready ? join_factors(selection, pieces, ranks) : NULL;
    arena_free(&arena);
    return whole;
}

Point *selection_undo(const Reduction *reduction, const Point *point, double tolerance) {
    (void)tolerance;
    const Selection *selection = (const Selection *)reduction;
    bool dense = point->Y && !selection->in_factors && !prefers_factors(reduction);
    Point *whole =
        dense ? point_new_slackless(reduction->original) : undo_in_factors(selection, point);
    if (!whole)
        return NULL;
    whole->kind = point->kind;
    if (dense)
        selection_copy_kept(selection, TO_ORIGINAL, point->Y, whole->Y);
    for (int i = 0; i < reduction->original->m; i++)
        if (selection->variables[i] != DROPPED)
            whole->x[i] = point->x[selection->variables[i]];
    return whole;
}

Point *selection_apply(const Reduction *reduction, const Point *point) {
    const Selection *selection = (const Selection *)reduction;
    Point *kept = point_new(reduction->reduced);
    if (!kept)
        return NULL;
    selection_copy_kept(selection, TO_REDUCED, point->X, kept->X);
    selection_copy_kept(selection, TO_REDUCED, point->Y, kept->Y);
    for (int i = 0; i < reduction->original->m; i++)
        if (selection->variables[i] != DROPPED)
            kept->x[selection->variables[i]] = point->x[i];
    return kept;
}

Point *undo_cleaned(Point *(*undo)(const Reduction *, const Point *, double),
                    const Reduction *reduction, const Point *point, double tolerance) {
    if (point->kind == POINT_SOLUTION)
        return undo(reduction, point, tolerance);
    Units units;
    Point *ray = units_find(&units, reduction->reduced, UNITS_QUICK)
                     ? ray_cleaned(reduction->reduced, &units.scaling, point)
                     : NULL;
    Point *whole = ray ? undo(reduction, ray, tolerance) : NULL;
    sdp_point_free(ray);
    units_free(&units);
    return whole;
}

void set_dual_scalar(const Problem *problem, Point *point, RowPlace place, double value) {
    if (point->Y) {
        point->Y[index_in(&problem->blocks[place.block], place.row, place.row)] = value;
    } else {
        Factor *factor = &point->factors[place.block];
        factor->rows[at(factor->rank, 0, place.row)] = signed_root(value);
    }
}

void set_pair_multiplier(const Problem *problem, Point *point, OppositePair pair, double value) {
    bool second = value < 0 && pair.second != NO_SECOND_ROW;
    set_dual_scalar(problem, point, place_of_row(problem, second ? pair.second : pair.first),
                    second ? -value / pair.ratio : value + 0.0); /* which is never -0 */
}

static double dual_scalar(const Problem *problem, const Point *point, int row) {
    RowPlace place = place_of_row(problem, row);
    return dual_entry(problem, point, place.block, place.row, place.row);
}

double pair_multiplier(const Problem *problem, const Point *point, OppositePair pair) {
    double second = pair.second == NO_SECOND_ROW ? 0 : dual_scalar(problem, point, pair.second);
    return dual_scalar(problem, point, pair.first) - pair.ratio * second;
}

RowPlace place_of_row(const Problem *problem, int row) {
    int low = 0, high = problem->block_count - 1;
    while (low < high) {
        int middle = (low + high + 1) / 2;
        if (problem->blocks[middle].first_row <= row)
            low = middle;
        else
            high = middle - 1;
    }
    return (RowPlace){low, row - problem->blocks[low].first_row};
}

Point *ray_new(const Problem *problem, PointKind kind) {
    int *ranks = memory_new(problem->block_count, sizeof(int));
    for (int b = 0; b < problem->block_count && ranks; b++)
        ranks[b] = 1;
    Point *ray = ranks ? point_new_factored(problem, ranks) : NULL;
    memory_free(ranks);
    if (ray)
        ray->kind = kind;
    return ray;
}
