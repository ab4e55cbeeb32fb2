/* The multipliers that a face drops. In the basis of V and the dropped rows P,
 *
 *     X + t W + s I  is definite when  t  exceeds about  |B|^2,   B = G^-1/2 V' X_P W_PP^-1/2,
 *
 * where G = V' (X + s I) V and s is the shortfall allowed. G is nearly singular at a solution, so t
 * grows as 1 / s unless the coupling V' X_P vanishes where G does. The spare directions are used
 * first to make B small, by least squares, and then the least t is searched for. */
#include "core/linalg/dense.h"
#include "core/presolve/face.h"
#include "core/problem/operator.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* X may first be short of semidefinite by this share of the tolerance; two raises bring that to
 * just within the tolerance. */
static const double FIRST_SHORTFALL = 0.1, SHORTFALL_GROWTH = 3.05;
/* Rounding t W into X errs by about the first times t and the Frobenius norm of W, and finding the
 * eigenvalues of the sum by the second times t and its greatest eigenvalue. */
static const double SUM_ROUNDING = DBL_EPSILON / 6, EIGENVALUE_ROUNDING = DBL_EPSILON / 2;
/* That limits t. But x is rounded too, which can spoil X sooner and by chance, so smaller t are
 * tried over this range, and many of them at the last shortfall that is within the tolerance. */
static const double TRIAL_RANGE = 32;
enum { LAST_CHANCE_TRIALS = 24, MOST_HALVINGS = 64 };
/* The least squares are damped by this share of their largest diagonal entry, and left out if they
 * would take more flops than this. */
static const double DAMPING = 1e-14, MOST_FLOPS = 4e9;
/* If t W is this many times the rest of X, the coupling does not vanish and t grows as 1 / s. */
static const double DIVERGING_MULTIPLIER = 1e5;

typedef struct {
    const ReducingCertificate *certificate;
    const Problem *problem;
    const Point *point;
    double *X, *W, *trial, *moved;
    long double *wide;
    Arena arena;
} MultiplierSearch;

/* Replaces a column by V' times it, in the rows that stay. */
static void fold(const Face *face, const Block *block, double *column) {
    for (int i = 0; i < block->order; i++)
        if (face->dropped[block->first_row + i]) {
            FOR_TERMS(term, &face->basis, block->first_row + i)
                column[term->index] += term->value * column[i];
            column[i] = 0;
        }
}

/* The columns of B that a block has. */
static int coupled_rows(const Face *face, const Block *block) {
    int count = 0;
    for (int i = 0; i < block->order && !block_is_vector(block); i++)
        count += face->dropped[block->first_row + i];
    return count < block->order ? count : 0;
}

/* Sets `trial` to the Cholesky factors of G, with W_PP in the dropped rows and columns. */
static bool factor_on_face(const MultiplierSearch *search, double shortfall) {
    const Face *face = &search->certificate->face;
    const Problem *problem = search->problem;
    vector_copy(problem->matrix_size, search->X, search->W);
    blocks_add_identity(problem, shortfall, search->W);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        if (coupled_rows(face, block) == 0)
            continue;
        int n = block->order;
        double *half = search->W + block->offset, *G = search->trial + block->offset;
        for (int j = 0; j < n; j++)
            fold(face, block, half + at(n, 0, j));
        dense_transpose(n, n, half, G);
        for (int j = 0; j < n; j++)
            fold(face, block, G + at(n, 0, j));
        const bool *dropped = face->dropped + block->first_row;
        for (int p = 0; p < block->part_count; p++) {
            const Part *part = &block->parts[p];
            double weight = search->certificate->w[part->constraint];
            for (const Entry *entry = part->entries; entry < part->entries + part->count; entry++)
                if (dropped[entry->row] && dropped[entry->column])
                    G[at(n, entry->column, entry->row)] += weight * entry->value;
        }
        if (!dense_cholesky(n, G))
            return false;
    }
    return true;
}

/* The entries of B for the block matrix S in place of X. */
static void weigh_coupling(const MultiplierSearch *search, const double *S, double *B) {
    const Face *face = &search->certificate->face;
    const Problem *problem = search->problem;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        int n = block->order, count = coupled_rows(face, block);
        const bool *dropped = face->dropped + block->first_row;
        const double *L = search->trial + block->offset;
        for (int j = 0, k = 0; k < count; j++) {
            if (!dropped[j])
                continue;
            double *column = B + at(n, 0, k++);
            vector_copy(n, S + block->offset + at(n, 0, j), column);
            fold(face, block, column);
            for (int i = 0, earlier = 0; i < j; earlier += dropped[i++])
                if (dropped[i] && L[at(n, j, i)] != 0)
                    vector_add(n, -L[at(n, j, i)], B + at(n, 0, earlier), column);
            vector_scale(n, 1 / L[at(n, j, j)], column);
        }
        if (count > 0)
            dense_lower_solve(PLAIN, n, count, L, B);
        B += at(n, 0, count);
    }
}

static void reduce_coupling(MultiplierSearch *search, double shortfall, double *x) {
    const Problem *problem = search->problem;
    const SparseRows *spare = &search->certificate->spare;
    int count = spare->count;
    double size = 0;
    for (int b = 0; b < problem->block_count; b++)
        size += at(problem->blocks[b].order, 0,
                   coupled_rows(&search->certificate->face, &problem->blocks[b]));
    double each = size * (count + problem->largest_order) + 10.0 * problem->matrix_size;
    /* A single direction is w itself. */
    if (count <= 1 || size == 0 || count * each > MOST_FLOPS || !factor_on_face(search, shortfall))
        return;
    int length = (int)size;
    double *columns = ARENA_NEW(&search->arena, double, at(length, 0, count + 1));
    double *normal = ARENA_NEW(&search->arena, double, square_size(count));
    double *step = ARENA_NEW(&search->arena, double, count),
           *scales = ARENA_NEW(&search->arena, double, count);
    double *direction = search->moved;
    if (search->arena.failed)
        return;
    for (int k = 0; k < count; k++) {
        vector_fill(problem->m, 0, direction);
        FOR_TERMS(term, spare, k)
            direction[term->index] = term->value;
        operator_combine(problem, direction, 0, search->W);
        double norm = vector_norm(problem->matrix_size, search->W);
        scales[k] = norm > 0 ? 1 / norm : 0;
        weigh_coupling(search, search->W, columns + at(length, 0, k));
        vector_scale(length, scales[k], columns + at(length, 0, k));
    }
    weigh_coupling(search, search->X, columns + at(length, 0, count));
    dense_gram(TRANSPOSED, count, length, 1, columns, 0, normal);
    dense_apply(TRANSPOSED, length, count, -1, columns, columns + at(length, 0, count), 0, step);
    /* This keeps a direction whose coupling is mere rounding from taking a long step. */
    double largest = fmax(vector_max_abs(square_size(count), normal), 1 / shortfall);
    for (int k = 0; k < count; k++)
        normal[at(count, k, k)] += DAMPING * largest;
    if (!dense_cholesky(count, normal))
        return;
    dense_cholesky_solve(count, 1, normal, step);
    for (int k = 0; k < count; k++)
        FOR_TERMS(term, spare, k)
            x[term->index] += step[k] * scales[k] * term->value;
}

/* operator_combine with wider sums, for multipliers so large that their matrices cancel. */
static void combine_widely(const Problem *problem, const double *x, double constant_weight,
                           long double *wide, double *S) {
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        memset(wide, 0, block_size(block) * sizeof *wide);
        for (int p = CONSTANT_MATRIX; p < block->part_count; p++) {
            const Part *part = block_part(block, p);
            long double weight = p == CONSTANT_MATRIX ? constant_weight : x[part->constraint];
            for (size_t k = 0; k < part->count && weight != 0; k++) {
                Entry entry = part->entries[k];
                wide[block_place(block, entry.column, entry.row)] += weight * entry.value;
            }
        }
        for (size_t k = 0; k < block_size(block); k++)
            S[block->offset + k] = (double)wide[k];
        if (!block_is_vector(block))
            dense_mirror_lower(block->order, S + block->offset);
    }
}

/* moved = x + t w, rounded once: t is so large that w's own rounding would shift the objective. */
static void move_along(const ReducingCertificate *certificate, const double *x, double t,
                       double *moved) {
    for (int i = 0; i < certificate->problem->m; i++)
        moved[i] =
            (double)((long double)t * certificate->w[i] + (t * certificate->w_tail[i] + x[i]));
}

/* Judges x + t w as it will be rounded, in the blocks that w reaches. */
static bool is_definite(const MultiplierSearch *search, double t, double shortfall) {
    const Problem *problem = search->problem;
    move_along(search->certificate, search->point->x, t, search->moved);
    combine_widely(problem, search->moved, point_constant_weight(search->point), search->wide,
                   search->trial);
    blocks_add_identity(problem, shortfall, search->trial);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        double *values = search->trial + block->offset;
        const bool *dropped = search->certificate->face.dropped + block->first_row;
        if (!memchr(dropped, true, (size_t)block->order))
            continue;
        for (int i = 0; i < block->order && block_is_orthant(block); i++)
            if (dropped[i] && !(values[i] > 0))
                return false;
        if (!block_is_orthant(block) && !dense_cholesky(block->order, values))
            return false;
    }
    return true;
}

/* Lowers a multiplier that works to the least. Where rounding is no concern it takes some more,
 * which often closes the shortfall altogether. */
static double lower_multiplier(const MultiplierSearch *search, double t, double shortfall) {
    int works = 0, fails = MOST_HALVINGS;
    while (fails - works > 1) {
        int middle = (works + fails) / 2;
        if (is_definite(search, ldexp(t, -middle), shortfall))
            works = middle;
        else
            fails = middle;
    }
    double least = ldexp(t, -works);
    return least < t / (TRIAL_RANGE * TRIAL_RANGE) ? TRIAL_RANGE * least : least;
}

/* The shortfall is raised until some t with no more rounding error than that will do. */
static double least_multiplier(const MultiplierSearch *search, double allowed) {
    const Problem *problem = search->problem;
    operator_combine(problem, search->certificate->w, 0, search->W);
    double norm = vector_norm(problem->matrix_size, search->W);
    double greatest = norm * (norm / blocks_trace(problem, search->W)); /* roughly */
    double rounding = fmax(SUM_ROUNDING * norm, EIGENVALUE_ROUNDING * greatest);
    double hopeless = allowed + vector_norm(problem->matrix_size, search->X);
    for (double shortfall = FIRST_SHORTFALL * allowed; shortfall > 0 && shortfall < hopeless;) {
        bool last_chance = shortfall <= allowed && SHORTFALL_GROWTH * shortfall > allowed;
        int trials = last_chance ? LAST_CHANCE_TRIALS : 1;
        for (int trial = 0; trial <= trials; trial++) {
            double t = shortfall / rounding * pow(TRIAL_RANGE, -(double)trial / trials);
            if (is_definite(search, t, shortfall))
                return lower_multiplier(search, t, shortfall);
        }
        shortfall *= SHORTFALL_GROWTH * fmax(1, sqrt(shortfall / allowed));
    }
    return 0;
}

bool face_recover_multipliers(const ReducingCertificate *certificate, Point *point,
                              double tolerance) {
    const Problem *problem = certificate->problem;
    /* With F_0 = 0 the slack of x = 0 is complementary to every Y. */
    if (point->kind == POINT_SOLUTION && certificate->largest_constant == 0) {
        vector_fill(problem->m, 0, point->x);
        return true;
    }
    MultiplierSearch search = {.certificate = certificate, .problem = problem, .point = point};
    search.moved = ARENA_NEW(&search.arena, double, problem->m);
    search.wide = ARENA_NEW(&search.arena, long double, problem->matrix_size);
    search.X = ARENA_NEW(&search.arena, double, problem->matrix_size);
    search.W = ARENA_NEW(&search.arena, double, problem->matrix_size);
    search.trial = ARENA_NEW(&search.arena, double, problem->matrix_size);
    if (!search.arena.failed) {
        double allowed = tolerance * (point->kind == POINT_SOLUTION
                                          ? 1 + certificate->largest_constant
                                          : fabs(vector_dot(problem->m, problem->c, point->x)));
        operator_combine(problem, point->x, point_constant_weight(point), search.X);
        reduce_coupling(&search, allowed / 2, point->x);
        double t = least_multiplier(&search, allowed);
        move_along(certificate, point->x, t, point->x);
        point->diverging |= t * vector_norm(problem->matrix_size, search.W) >
                            DIVERGING_MULTIPLIER * vector_norm(problem->matrix_size, search.X);
    }
    bool allocated = !search.arena.failed;
    arena_free(&search.arena);
    return allocated;
}
