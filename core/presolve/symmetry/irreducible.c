/* A random member of S splits each fibre into eigenspaces. Other random members carry one vector of
 * an eigenspace into all those of the same simple ideal. The vectors so reached span an invariant
 * subspace, whether the ideal is real, complex or of any other type. */
#include "core/presolve/symmetry/irreducible.h"

#include "core/base/deadline.h"
#include "core/base/random.h"
#include "core/linalg/dense.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* Eigenvalues are equal if they are closer than this share of the largest. */
static const double EQUAL_EIGENVALUES = 1e-10;
/* Random members have entries near 1. Between a true component of their image of a unit vector,
 * which is about as large, and one that is rounding, lies this. */
static const double LEAST_COMPONENT = 1e-4;
/* An eigenvector's error is this many roundings, over its relative distance from the others. */
static const double ROUNDINGS = 16;

enum { UNREACHED = -1 };

/* Rows are taken fibre by fibre. The eigenvectors and the kept vectors are columns of the fibre's
 * length. */
typedef struct {
    int first_row, length;
    int dimension, kept;
    int piece;
    const double *vectors;
    double *kept_vectors;
} Eigenspace;

typedef struct {
    int n;
    const int *members; /* the classes of the block's places */
    const int *sizes;   /* of all classes */
    int *rows;          /* fibre by fibre */
    Eigenspace *spaces;
    int space_count;
    double *image, *coordinates;
    Random random;
    uint64_t draw; /* stands for the random member at hand */
    AdaptedBasis *basis;
} Decomposition;

static double random_entry(const Decomposition *self, int i, int j) {
    int member = self->members[at(self->n, self->rows[i], self->rows[j])];
    return (double)(int64_t)colour_mix((Colour)(int64_t)member * self->draw) / 0x1p63;
}

static void draw_member(Decomposition *self) {
    self->draw = random_bits(&self->random) | 1;
}

typedef struct {
    int fibre, row;
} FibreRow;

static int compare_fibres(const void *left, const void *right) {
    const FibreRow *a = left, *b = right;
    return a->fibre != b->fibre ? a->fibre - b->fibre : a->row - b->row;
}

static int fibre_of(const Decomposition *self, int position) {
    return self->members[at(self->n, self->rows[position], self->rows[position])];
}

/* Classes are numbered as they occur, so the rows keep their order as far as they can. */
static bool sort_rows(Decomposition *self, Arena *arena) {
    FibreRow *sorted = ARENA_NEW(arena, FibreRow, self->n);
    for (int i = 0; i < self->n && sorted; i++)
        sorted[i] = (FibreRow){self->members[at(self->n, i, i)], i};
    arena->failed |= sorted && !array_sort(sorted, self->n, sizeof *sorted, compare_fibres);
    for (int i = 0; i < self->n && sorted; i++)
        self->rows[i] = sorted[i].row;
    return !arena->failed;
}

static int fibre_length(const Decomposition *self, int first) {
    int end = first;
    while (end < self->n && fibre_of(self, end) == fibre_of(self, first))
        end++;
    return end - first;
}

/* U and `kept` have room for the fibre's square. */
static bool split_fibre(Decomposition *self, int first, int k, double *U, double *kept,
                        const EigenWork *work) {
    double *values = self->image;
    for (int j = 0; j < k; j++)
        for (int i = j; i < k; i++)
            U[at(k, i, j)] = random_entry(self, first + i, first + j);
    if (!dense_eigen(k, U, values, work))
        return false;
    double size = vector_max_abs(k, values);
    for (int j = 0; j < k; j++) {
        double gap = j == 0 ? size : values[j] - values[j - 1];
        if (j == 0 || gap > EQUAL_EIGENVALUES * size) {
            self->spaces[self->space_count++] =
                (Eigenspace){first, k, 0, 0, UNREACHED, U + at(k, 0, j), kept + at(k, 0, j)};
            self->basis->noise = fmax(self->basis->noise, ROUNDINGS * DBL_EPSILON * size / gap);
        }
        self->spaces[self->space_count - 1].dimension++;
    }
    return true;
}

static bool split_fibres(Decomposition *self, Arena *arena) {
    size_t squares = 0;
    int longest = 0;
    for (int first = 0, k; first < self->n; first += k) {
        k = fibre_length(self, first);
        squares += square_size(k);
        longest = max_int(longest, k);
    }
    double *U = ARENA_NEW(arena, double, squares), *kept = ARENA_NEW(arena, double, squares);
    EigenWork work = eigen_work_new(arena, longest, true);
    bool ok = !arena->failed;
    draw_member(self);
    for (int first = 0, k; ok && first < self->n; first += k) {
        k = fibre_length(self, first);
        ok = split_fibre(self, first, k, U, kept, &work);
        U += square_size(k);
        kept += square_size(k);
    }
    return ok;
}

/* Keeps what self->image has in the space beyond the vectors kept so far, if it has anything. */
static bool keep_component(const Decomposition *self, Eigenspace *space) {
    int k = space->length;
    double *v = space->kept_vectors + at(k, 0, space->kept);
    const double *image = self->image + space->first_row;
    double squares = 0;
    for (int j = 0; j < space->dimension; j++) {
        self->coordinates[j] = vector_dot(k, space->vectors + at(k, 0, j), image);
        squares += self->coordinates[j] * self->coordinates[j];
    }
    if (squares < LEAST_COMPONENT * LEAST_COMPONENT)
        return false;
    dense_apply(PLAIN, k, space->dimension, 1, space->vectors, self->coordinates, 0, v);
    for (int j = 0; j < 2 * space->kept; j++) { /* twice is enough */
        const double *earlier = space->kept_vectors + at(k, 0, j % space->kept);
        vector_add(k, -vector_dot(k, earlier, v), earlier, v);
    }
    double norm = vector_norm(k, v);
    if (norm < LEAST_COMPONENT)
        return false;
    vector_scale(k, 1 / norm, v);
    space->kept++;
    return true;
}

/* Applies the random member to a vector of a space, and returns how many new vectors that gives.
 * The piece's first vector reaches every space of its ideal directly, so no other need look for
 * them. */
static int carry(const Decomposition *self, const Eigenspace *from, const double *v,
                 bool is_first) {
    int added = 0;
    for (int q = 0, formed = -1; q < self->space_count; q++) {
        Eigenspace *to = &self->spaces[q];
        if (to->kept == to->dimension ||
            !(to->piece == from->piece || (is_first && to->piece == UNREACHED)))
            continue;
        for (int i = to->first_row; formed != to->first_row && i < to->first_row + to->length;
             i++) {
            self->image[i] = 0;
            for (int j = 0; j < from->length; j++)
                self->image[i] += random_entry(self, from->first_row + j, i) * v[j];
        }
        formed = to->first_row;
        if (keep_component(self, to)) {
            to->piece = from->piece;
            added++;
        }
    }
    return added;
}

/* A component may be small by chance, so it takes two members that add nothing to end the search.
 */
static void close_piece(Decomposition *self, const Eigenspace *first) {
    for (int calm = 0; calm < 2 && !deadline_passed_before(pow(self->n, 3));) {
        int added = 0;
        draw_member(self);
        for (const Eigenspace *space = first; space < self->spaces + self->space_count; space++)
            for (int j = 0; j < space->kept && space->piece == first->piece; j++)
                added += carry(self, space, space->kept_vectors + at(space->length, 0, j),
                               space == first && j == 0);
        calm = added > 0 ? 0 : calm + 1;
    }
}

static void append_piece(const Decomposition *self, const Eigenspace *any, int block,
                         Arena *arena) {
    AdaptedBasis *basis = self->basis;
    double in_all_blocks = self->sizes[abs(fibre_of(self, any->first_row))];
    double length = sqrt(sqrt(in_all_blocks / any->length * any->dimension / any->kept));
    int first = basis->vectors.count;
    for (const Eigenspace *space = self->spaces; space < self->spaces + self->space_count; space++)
        for (int j = 0; j < space->kept && space->piece == basis->piece_count; j++) {
            const double *v = space->kept_vectors + at(space->length, 0, j);
            for (int i = 0; i < space->length; i++)
                if (fabs(v[i]) > basis->noise)
                    rows_append(arena, &basis->vectors, self->rows[space->first_row + i],
                                length * v[i]);
            rows_close(&basis->vectors);
        }
    basis->pieces[basis->piece_count++] = (Piece){block, basis->vectors.count - first};
}

static bool decompose_matrix(int b, int n, const int *members, const int *sizes, Arena *arena,
                             AdaptedBasis *basis) {
    Arena scratch = {0};
    Decomposition self = {.n = n,
                          .members = members,
                          .sizes = sizes,
                          .rows = ARENA_NEW(&scratch, int, n),
                          .spaces = ARENA_NEW(&scratch, Eigenspace, n),
                          .image = ARENA_NEW(&scratch, double, n),
                          .coordinates = ARENA_NEW(&scratch, double, n),
                          .basis = basis};
    bool ok = sort_rows(&self, &scratch) && split_fibres(&self, &scratch);
    for (int p = 0; ok && p < self.space_count; p++) {
        Eigenspace *space = &self.spaces[p];
        if (space->piece != UNREACHED)
            continue;
        space->piece = basis->piece_count;
        space->kept = 1;
        vector_copy(space->length, space->vectors, space->kept_vectors);
        close_piece(&self, space);
        append_piece(&self, space, b, arena);
        ok = !arena->failed && !deadline_aborted();
    }
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return ok;
}

/* One row of each class that no earlier block has, which it marks by a size of 0. But a
 * second-order cone stays whole. */
static void choose_rows(const Block *block, int b, const int *members, int *sizes, Arena *arena,
                        AdaptedBasis *basis) {
    int first = basis->vectors.count;
    for (int i = 0; i < block->order; i++) {
        int *copies = &sizes[abs(members[block_is_lorentz(block) ? 0 : i])];
        if (*copies == 0)
            continue;
        rows_append(arena, &basis->vectors, i, sqrt(sqrt(*copies)));
        rows_close(&basis->vectors);
        *copies *= block_is_lorentz(block);
    }
    if (basis->vectors.count > first)
        basis->pieces[basis->piece_count++] = (Piece){b, basis->vectors.count - first};
}

/* Blocks with the same classes of places say the same. They get the same number. */
static void number_blocks(const Problem *problem, const Classes *places, Arena *arena,
                          int *numbers) {
    Colour *colours = ARENA_NEW(arena, Colour, problem->block_count);
    Palette palette = palette_new(arena, problem->block_count);
    for (int b = 0; b < problem->block_count && !arena->failed; b++) {
        const Block *block = &problem->blocks[b];
        for (size_t k = 0; k < block_size(block); k++)
            colours[b] += colour_tag(abs(places->members[block->offset + k]));
    }
    if (!arena->failed)
        palette_classify(&palette, problem->block_count, colours, numbers);
}

bool adapted_basis_find(const Problem *problem, const Classes *places, Arena *arena,
                        AdaptedBasis *basis) {
    *basis = (AdaptedBasis){.vectors = rows_new(arena, problem->order),
                            .pieces = ARENA_NEW(arena, Piece, problem->order)};
    Arena scratch = {.failed = arena->failed};
    int *sizes = ARENA_NEW(&scratch, int, places->count + 1);
    for (size_t k = 0; k < problem->matrix_size && sizes; k++)
        sizes[abs(places->members[k])] += places->members[k] != 0;
    int *numbers = ARENA_NEW(&scratch, int, problem->block_count);
    number_blocks(problem, places, &scratch, numbers);
    arena->failed |= scratch.failed;
    bool ok = !scratch.failed;
    for (int b = 0, distinct = 0; ok && b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        const int *members = places->members + block->offset;
        if (numbers[b] <= distinct)
            continue;
        distinct++;
        if (block_is_vector(block))
            choose_rows(block, b, members, sizes, arena, basis);
        else
            ok = decompose_matrix(b, block->order, members, sizes, arena, basis);
    }
    arena_free(&scratch);
    return ok && !arena->failed;
}
