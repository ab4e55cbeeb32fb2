/* The factor R grows clique by clique. With S the rows that a clique shares and N its new ones,
 * R_S' = Q [T; 0] makes T' a Cholesky factor of Y_SS, to rounding. Continuing that factorisation,
 *
 *     B = T^-T Y_SN,    C'C = Y_NN - B'B,    R_N' = Q [B; C; 0].
 *
 * For the greatest determinant C goes into columns that no row has used yet. Each step is
 * backward stable, so the known entries are met however nearly singular Y is. */
#include "core/presolve/completion.h"

#include "core/linalg/dense.h"

#include <float.h>
#include <math.h>

static const double SHIFT_GROWTH = 4;

typedef struct {
    Factor *factor;
    double *reflectors, *tau, *columns, *corner;
    bool full; /* the factor has a column for each row */
} Work;

int completion_rank(const CliqueTree *tree) {
    int rank = 0;
    for (int k = 0; k < tree->count; k++)
        rank = max_int(rank, tree->cliques[k].order);
    return rank;
}

/* Applies the reflection I - tau v v' to columns of length r, where v starts at row `first`. */
static void reflect(int r, int first, const double *v, double tau, int count, double *columns) {
    for (int j = 0; j < count; j++) {
        double *column = columns + at(r, first, j);
        vector_add(r - first, -tau * vector_dot(r - first, v, column), v, column);
    }
}

/* Householder's QR of the r x s reflectors, which keep T above the diagonal and the vectors from
 * the diagonal down; T's diagonal goes to `diagonal`. */
static void triangularize(int r, int s, const Work *work, double *diagonal) {
    for (int j = 0; j < s; j++) {
        double *v = work->reflectors + at(r, j, j);
        diagonal[j] = -copysign(vector_norm(r - j, v), v[0]);
        v[0] -= diagonal[j];
        work->tau[j] = -1 / (diagonal[j] * v[0]);
        reflect(r, j, v, work->tau[j], s - j - 1, work->reflectors + at(r, 0, j + 1));
    }
}

/* `used` rows are done. False unless the shifted clique is positive definite. */
static bool extend(const Work *work, const Clique *clique, const double *Y, double shift,
                   int used) {
    int r = work->factor->rank, n = clique->order, s = clique->shared, fresh = n - s;
    double *R = work->factor->rows, *diagonal = work->tau + r;
    for (int i = 0; i < s; i++)
        vector_copy(r, R + at(r, 0, clique->rows[i]), work->reflectors + at(r, 0, i));
    triangularize(r, s, work, diagonal);
    vector_fill(at(r, 0, fresh), 0, work->columns);
    for (int j = 0; j < fresh; j++) {
        double *b = work->columns + at(r, 0, j);
        for (int i = 0; i < s; i++)
            b[i] = (Y[at(n, i, s + j)] - vector_dot(i, work->reflectors + at(r, 0, i), b)) /
                   diagonal[i];
        vector_copy(fresh, Y + at(n, s, s + j), work->corner + at(fresh, 0, j));
        work->corner[at(fresh, j, j)] += shift;
    }
    dense_gram(TRANSPOSED, fresh, r, -1, work->columns, 1, work->corner);
    if (!dense_cholesky(fresh, work->corner))
        return false;
    for (int j = 0; j < fresh && !work->full; j++)
        for (int i = 0; i <= j; i++)
            work->columns[at(r, s + i, j)] = work->corner[at(fresh, j, i)];
    for (int j = s - 1; j >= 0; j--)
        reflect(r, j, work->reflectors + at(r, j, j), work->tau[j], fresh, work->columns);
    for (int j = 0; j < fresh; j++) {
        for (int i = 0; i <= j && work->full; i++)
            work->columns[at(r, used + i, j)] = work->corner[at(fresh, j, i)];
        vector_copy(r, work->columns + at(r, 0, j), R + at(r, 0, clique->rows[s + j]));
    }
    return true;
}

static bool extend_all(const Work *work, const CliqueTree *tree, const double *Y, double shift) {
    int used = 0;
    for (const Clique *clique = tree->cliques; clique < tree->cliques + tree->count; clique++) {
        if (!extend(work, clique, Y, shift, used))
            return false;
        Y += square_size(clique->order);
        used += clique->order - clique->shared;
    }
    return true;
}

bool complete(const CliqueTree *tree, const double *Y, Factor *factor, double *shift) {
    Arena arena = {0};
    size_t size = at(factor->rank, 0, completion_rank(tree)), known = 0;
    Work work = {factor,
                 ARENA_NEW(&arena, double, size),
                 ARENA_NEW(&arena, double, 2 * (size_t)factor->rank),
                 ARENA_NEW(&arena, double, size),
                 ARENA_NEW(&arena, double, size),
                 factor->rank > completion_rank(tree)};
    bool allocated = !arena.failed;
    for (int k = 0; k < tree->count; k++)
        known += square_size(tree->cliques[k].order);
    double largest = vector_max_abs(known, Y);
    *shift = isfinite(largest) ? 0 : NAN;
    while (allocated && isfinite(*shift) && !extend_all(&work, tree, Y, *shift))
        *shift = fmax(SHIFT_GROWTH * *shift, DBL_EPSILON * largest + sqrt(DBL_MIN));
    arena_free(&arena);
    return allocated;
}
