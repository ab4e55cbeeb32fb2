/* The problem on a face, with matrices V' F_i V, and the way back from it. */
#include "core/presolve/face.h"

#include "core/linalg/dense.h"
#include "core/presolve/selection.h"
#include "core/presolve/steps.h"
#include "core/problem/operator.h"

/* The restricted problem may have this many times the entries of the data and of Y, plus an
 * allowance for small problems. */
enum { FILL_FACTOR = 10, FILL_ALLOWANCE = 10000000 };
/* What building an entry takes, and what the way back takes for an entry of X. */
enum { BYTES_PER_ENTRY = 64 };

typedef struct {
    Selection selection;
    ReducingCertificate certificate;
} FaceReduction;

void face_extend_columns(const SparseRows *basis, const Block *block, int length, double *columns) {
    for (int i = 0; i < block->order; i++)
        FOR_TERMS(term, basis, block->first_row + i)
            vector_add(length, term->value, columns + at(length, 0, term->index),
                       columns + at(length, 0, i));
}

/* Y = V Z V', where Y holds Z in the rows that stay. */
static void extend_dense(const SparseRows *basis, const Block *block, double *Y) {
    int n = block->order;
    face_extend_columns(basis, block, n, Y);
    for (int i = 0; i < n; i++)
        FOR_TERMS(term, basis, block->first_row + i)
            for (int j = 0; j < n; j++)
                Y[at(n, i, j)] += term->value * Y[at(n, term->index, j)];
    dense_symmetrize(n, Y);
}

static Point *face_undo(const Reduction *reduction, const Point *point, double tolerance) {
    const FaceReduction *face = (const FaceReduction *)reduction;
    const Problem *problem = reduction->original;
    Point *whole = selection_undo(reduction, point, tolerance);
    for (int b = 0; b < problem->block_count && whole; b++) {
        const Block *block = &problem->blocks[b];
        if (!whole->Y)
            face_extend_columns(&face->certificate.face.basis, block, whole->factors[b].rank,
                                whole->factors[b].rows);
        else if (!block_is_vector(block))
            extend_dense(&face->certificate.face.basis, block, whole->Y + block->offset);
    }
    if (whole && whole->kind != POINT_PRIMAL_INFEASIBLE &&
        !face_recover_multipliers(&face->certificate, whole, tolerance)) {
        sdp_point_free(whole);
        return NULL;
    }
    return whole;
}

/* V' X V is not a submatrix of X, but it is the slack of x. */
static Point *face_apply(const Reduction *reduction, const Point *point) {
    Point *kept = selection_apply(reduction, point);
    if (kept)
        operator_combine(reduction->reduced, kept->x, -1, kept->X);
    return kept;
}

/* Both triangles of a part. */
static SparseRows part_rows(Arena *arena, const Part *part, int n) {
    SparseRows lower = rows_new(arena, n), both = rows_new(arena, n);
    size_t k = 0;
    for (int j = 0; j < n && !arena->failed; j++) {
        for (; k < part->count && part->entries[k].column == j; k++)
            rows_append(arena, &lower, part->entries[k].row, part->entries[k].value);
        rows_close(&lower);
    }
    SparseRows upper = rows_transposed(arena, &lower, n);
    for (int j = 0; j < n && !arena->failed; j++) {
        FOR_TERMS(term, &lower, j)
            rows_append(arena, &both, term->index, term->value);
        FOR_TERMS(term, &upper, j)
            if (term->index != j)
                rows_append(arena, &both, term->index, term->value);
        rows_close(&both);
    }
    return both;
}

/* One block's V, and the part that is being restricted. */
typedef struct {
    Builder *builder;
    const RowPlace *places;
    int order, piece; /* the block's order, and its number in the reduced problem */
    SparseRows V, transposed;
    Accumulator sum;
} Restriction;

/* False if out of memory. */
static bool add_restricted(Restriction *r, const Part *part) {
    int matrix = part->constraint;
    bool mixes = false;
    for (const Entry *entry = part->entries; entry < part->entries + part->count; entry++)
        for (int side = 0; side < 2; side++) {
            int row = side ? entry->row : entry->column;
            mixes |= r->places[row].block == DROPPED && row_length(&r->V, row) > 0;
        }
    if (!mixes) {
        for (const Entry *entry = part->entries; entry < part->entries + part->count; entry++) {
            RowPlace row = r->places[entry->row], column = r->places[entry->column];
            if (row.block != DROPPED && column.block != DROPPED)
                builder_add(r->builder, matrix, r->piece, row.row, column.row, entry->value);
        }
        return true;
    }
    Arena arena = {0};
    SparseRows F = part_rows(&arena, part, r->order);
    SparseRows half = rows_product(&arena, &r->transposed, &F, &r->sum);
    SparseRows restricted = rows_product(&arena, &half, &r->V, &r->sum);
    for (int i = 0; i < restricted.count; i++)
        FOR_TERMS(term, &restricted, i)
            if (term->index >= i)
                builder_add(r->builder, matrix, r->piece, i, term->index, term->value);
    bool allocated = !arena.failed;
    arena_free(&arena);
    return allocated;
}

static bool restrict_block(const FaceReduction *face, const Block *block, Builder *builder) {
    Arena arena = {0};
    int n = block->order, kept = 0;
    Restriction r = {.builder = builder,
                     .places = face->selection.places + block->first_row,
                     .order = n,
                     .V = rows_new(&arena, n),
                     .sum = accumulator_new(&arena, n)};
    for (int i = 0; i < n && !arena.failed; i++) {
        if (r.places[i].block != DROPPED) {
            r.piece = r.places[i].block;
            rows_append(&arena, &r.V, kept++, 1);
        }
        FOR_TERMS(term, &face->certificate.face.basis, block->first_row + i)
            rows_append(&arena, &r.V, r.places[term->index].row, term->value);
        rows_close(&r.V);
    }
    r.transposed = rows_transposed(&arena, &r.V, kept);
    bool done = !arena.failed;
    for (int p = CONSTANT_MATRIX; p < block->part_count && done; p++)
        done = add_restricted(&r, block_part(block, p));
    arena_free(&arena);
    return done;
}

/* An upper bound on the entries of all V' F_i V. */
static double restricted_entries(const Problem *problem, const Face *face) {
    double total = 0;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        for (int p = CONSTANT_MATRIX; p < block->part_count; p++) {
            const Part *part = block_part(block, p);
            double count = 0;
            for (const Entry *entry = part->entries; entry < part->entries + part->count; entry++)
                count += (1.0 + row_length(&face->basis, block->first_row + entry->row)) *
                         (1.0 + row_length(&face->basis, block->first_row + entry->column));
            total += fmin(count, (double)block_size(block));
        }
    return total;
}

sdp_code face_push(Run *run, const double *w, const double *w_tail, const Face *found) {
    const Problem *problem = run_current_problem(run);
    double entries = restricted_entries(problem, found);
    if (entries >
            FILL_FACTOR * (double)(problem->entry_count + problem->matrix_size) + FILL_ALLOWANCE ||
        BYTES_PER_ENTRY * (entries + (double)problem->matrix_size) > memory_available())
        return SDP_OK;
    FaceReduction *face = selection_new(sizeof *face, problem);
    if (!face)
        return SDP_ERROR_MEMORY;
    Selection *selection = &face->selection;
    Arena *arena = &selection->base.arena;
    selection->base.undo = face_undo;
    selection->base.apply = face_apply;
    face->certificate.largest_constant = run_largest_constant(run);
    face->certificate.problem = problem;

    face->certificate.face.dropped = ARENA_NEW(arena, bool, problem->order);
    face->certificate.w = ARENA_NEW(arena, double, problem->m);
    face->certificate.w_tail = ARENA_NEW(arena, double, problem->m);
    face->certificate.face.basis = rows_new(arena, problem->order);
    if (arena->failed)
        return selection_push(run, selection, NULL);
    vector_copy(problem->m, w, face->certificate.w);
    if (w_tail)
        vector_copy(problem->m, w_tail, face->certificate.w_tail);
    for (int i = 0; i < problem->order; i++) {
        face->certificate.face.dropped[i] = found->dropped[i];
        if (found->dropped[i])
            selection->places[i].block = DROPPED;
        FOR_TERMS(term, &found->basis, i)
            rows_append(arena, &face->certificate.face.basis, term->index, term->value);
        rows_close(&face->certificate.face.basis);
    }
    selection_renumber(selection);
    Builder *builder = selection_builder(selection, problem->c);
    for (int b = 0; b < problem->block_count && builder && !arena->failed; b++)
        arena->failed = !restrict_block(face, &problem->blocks[b], builder);
    run_note(run, "presolve: the constraints confine Y to a face with %d fewer rows",
             found->dropped_count);
    sdp_code code = selection_push(run, selection, builder);
    return code == SDP_OK ? drop_and_list_dependent(run, arena, &face->certificate.spare) : code;
}
