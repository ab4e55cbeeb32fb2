/* A Cholesky factor with room to spare proves a matrix definite; eigenvalues settle the rest. */
#include "core/linalg/negativity.h"

#include "core/base/deadline.h"
#include "core/linalg/dense.h"
#include "core/linalg/lanczos.h"

#include <float.h>
#include <math.h>

/* The room to spare, as a share of the Frobenius norm: above the rounding of a factorisation. */
static const double MARGIN = 4 * DBL_EPSILON;
/* Each shift that fails is followed by one this much larger. */
static const double SHIFT_GROWTH = 100;
/* The relative accuracy wanted of the shifted matrix's least eigenvalue. */
static const double LANCZOS_ACCURACY = 1e-6;
/* Below this order, or above this share of nonzeros, the dense factorisation is the faster. */
enum { SPARSE_ORDER = 150, LANCZOS_STEPS = 80 };
static const double SPARSE_DENSITY = 0.1;

static double dense_gershgorin(int n, const double *A) {
    double bound = 0;
    for (int j = 0; j < n; j++) {
        double reach = -A[at(n, j, j)] - fabs(A[at(n, j, j)]);
        for (int i = 0; i < n; i++)
            reach += fabs(A[at(n, i, j)]);
        bound = isnan(reach) ? INFINITY : fmax(bound, reach);
    }
    return bound;
}

bool sparse_negativity_bound(const SparseMatrix *A, double *bound) {
    double *reach = memory_new(A->n, sizeof *reach);
    if (!reach)
        return false;
    *bound = 0;
    for (int j = 0; j < A->n; j++) {
        for (int k = A->start[j]; k < A->start[j + 1]; k++) {
            bool diagonal = A->rows[k] == j;
            reach[j] += diagonal ? -A->values[k] : fabs(A->values[k]);
            reach[A->rows[k]] += diagonal ? 0 : fabs(A->values[k]);
        }
        *bound = isnan(reach[j]) ? INFINITY : fmax(*bound, reach[j]);
    }
    memory_free(reach);
    return true;
}

/* A is destroyed. Its strict upper triangle and `diagonal` keep a copy through the first try. */
static bool negativity_in_place(int n, double *A, Arena *arena, double *negativity) {
    double *diagonal = ARENA_NEW(arena, double, n);
    if (arena->failed)
        return false;
    double margin = MARGIN * vector_norm(square_size(n), A);
    for (int i = 0; i < n; i++) {
        diagonal[i] = A[at(n, i, i)];
        A[at(n, i, i)] -= margin;
    }
    *negativity = 0;
    if (dense_cholesky(n, A))
        return true;
    *negativity = INFINITY;
    if (deadline_aborted())
        return true;
    for (int j = 0; j < n; j++)
        for (int i = j; i < n; i++)
            A[at(n, i, j)] = i == j ? diagonal[i] : A[at(n, j, i)];
    EigenWork work = eigen_work_new(arena, n, false);
    if (arena->failed)
        return false;
    *negativity = dense_eigenvalues(n, A, diagonal, &work) ? fmax(0, -diagonal[0]) : INFINITY;
    return true;
}

/* The most entries in a triangle for which the sparse factorisation is the faster. */
static size_t sparse_limit(int n) {
    return n < SPARSE_ORDER ? 0 : (size_t)(SPARSE_DENSITY * (double)square_size(n) / 2);
}

bool dense_negativity(int n, const double *A, double *negativity) {
    Arena arena = {0};
    bool ok = true;
    *negativity = INFINITY;
    SparseMatrix nonzeros = sparse_from_dense(&arena, n, A, sparse_limit(n));
    if (nonzeros.n > 0) {
        ok = !arena.failed && sparse_negativity(&nonzeros, negativity);
    } else if (!deadline_aborted() && !deadline_passed_before(pow(n, 3))) {
        double *copy = ARENA_NEW(&arena, double, square_size(n));
        if (copy)
            vector_copy(square_size(n), A, copy);
        ok = copy && negativity_in_place(n, copy, &arena, negativity);
    }
    if (ok && isinf(*negativity) && deadline_aborted())
        *negativity = dense_gershgorin(n, A);
    arena_free(&arena);
    return ok;
}

typedef struct {
    SparseCholesky *cholesky;
    int n;
} Inverse;

static void apply_negated_inverse(void *context, const double *x, double *y) {
    const Inverse *inverse = context;
    vector_combine(inverse->n, -1, x, 0, x, y);
    sparse_cholesky_solve(inverse->cholesky, y);
}

/* Finds a shift that makes A definite, which bounds the answer, and then the least eigenvalue of
 * A + shift I from the largest of its inverse. */
static bool negativity_by_shifts(const SparseMatrix *A, double norm, Arena *arena,
                                 double *negativity) {
    Inverse inverse = {sparse_cholesky_new(A), A->n};
    *negativity = INFINITY;
    if (!inverse.cholesky)
        return deadline_aborted();
    double shift = -MARGIN * norm;
    FactorOutcome outcome = sparse_cholesky_factor(inverse.cholesky, A, shift);
    while (outcome == FACTOR_NOT_DEFINITE && shift <= norm && !deadline_aborted()) {
        shift = fabs(shift) * SHIFT_GROWTH;
        outcome = sparse_cholesky_factor(inverse.cholesky, A, shift);
    }
    *negativity = outcome == FACTOR_OK ? fmax(0, shift) : INFINITY;
    if (outcome == FACTOR_OK && shift > 0) {
        Lanczos lanczos = lanczos_new(arena, A->n, LANCZOS_STEPS);
        RitzValue ritz = arena->failed ? (RitzValue){NAN, NAN}
                                       : lanczos_least(&lanczos, A->n, apply_negated_inverse,
                                                       &inverse, 0, LANCZOS_ACCURACY, NULL);
        if (ritz.value < 0)
            *negativity = fmax(0, shift + 1 / (ritz.value - ritz.residual));
    }
    sparse_cholesky_free(inverse.cholesky);
    return outcome != FACTOR_NO_MEMORY && !arena->failed;
}

bool sparse_negativity(const SparseMatrix *A, double *negativity) {
    int n = A->n, count = A->start[n];
    double norm = M_SQRT2 * vector_norm(count, A->values); /* at least the Frobenius norm */
    if (!isfinite(norm) || MARGIN * norm == 0) {
        *negativity = isfinite(norm) ? norm : INFINITY;
        return true;
    }
    Arena arena = {0};
    bool ok = true;
    if (deadline_aborted()) {
        *negativity = INFINITY;
    } else if ((size_t)count <= sparse_limit(n)) {
        ok = negativity_by_shifts(A, norm, &arena, negativity);
    } else {
        double *dense = ARENA_NEW(&arena, double, square_size(n));
        for (int j = 0; dense && j < n; j++)
            for (int k = A->start[j]; k < A->start[j + 1]; k++)
                dense[at(n, A->rows[k], j)] = A->values[k];
        if (dense)
            dense_mirror_lower(n, dense);
        ok = dense && negativity_in_place(n, dense, &arena, negativity);
    }
    if (ok && deadline_aborted()) {
        double bound;
        ok = sparse_negativity_bound(A, &bound);
        *negativity = ok ? fmin(*negativity, bound) : INFINITY;
    }
    arena_free(&arena);
    return ok;
}

/* Gershgorin's discs of A - R R', doubled for their own rounding, must clear that of R R', whose
 * norm is at most rank u trace(R R') for the unit roundoff u. */
bool exceeds_gram(const SparseMatrix *A, int rank, const double *R) {
    enum { PANEL = 32 };
    int n = A->n;
    if ((size_t)A->start[n] != (square_size(n) + (size_t)n) / 2)
        return false;
    double *reach = memory_new(at(n, 0, PANEL + 1), sizeof *reach);
    if (!reach)
        return false;
    double *panel = reach + n;
    double rounding = (rank + 1) * (DBL_EPSILON / 2) * vector_dot(at(rank, 0, n), R, R);
    bool exceeds = true;
    for (int first = 0; first < n && exceeds; first += PANEL) {
        int height = n - first, width = min_int(PANEL, height);
        const double *rows = R + at(rank, 0, first);
        dense_multiply(TRANSPOSED, PLAIN, height, width, rank, 1, rows, rows, 0, panel);
        for (int j = first; j < first + width; j++) {
            const double *a = A->values + A->start[j];
            const double *gram = panel + at(height, j - first, j - first);
            double radius = reach[j];
#pragma omp simd reduction(+ : radius)
            for (int i = 1; i < n - j; i++) {
                radius += fabs(a[i] - gram[i]);
                reach[j + i] += fabs(a[i] - gram[i]);
            }
            exceeds &= isfinite(a[0]) && a[0] - gram[0] > 2 * radius + rounding;
        }
    }
    memory_free(reach);
    return exceeds && !deadline_aborted();
}
