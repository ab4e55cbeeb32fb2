/* The positive semidefinite matrices. A frame is a matrix Q of eigenvectors, with the eigenvalues
 * ascending, and a factor is Cholesky's L. */
#include "core/cone/cone.h"
#include "core/cone/congruence_kernel.h"
#include "core/linalg/parallel.h"
#include "core/linalg/piecewise.h"

#include <float.h>
#include <math.h>

enum {
    MAX_TRIAL_ORDER = 48, /* up to here a trial Cholesky is cheaper than Lanczos */
    LANCZOS_STEPS = 40,   /* at most: the caller's next factorisation catches a poor estimate */
};

static int degree(int n) {
    return n;
}

static double least_eigenvalue(int n, const double *S, double *spare, const EigenWork *work) {
    double *values = spare + square_size(n);
    vector_copy(square_size(n), S, spare);
    return dense_eigenvalues(n, spare, values, work) ? values[0] : NAN;
}

static void compose(int n, const double *Q, const double *values, double *spare, double *S) {
    dense_gram(PLAIN, n, dense_spectral_factor(n, Q, values, 1, spare), 1, spare, 0, S);
}

/* S_+ = S + S_-, so whichever part has the smaller rank will do. */
static void project(int n, const double *S, const double *values, double *spare, double *Q) {
    bool mostly_positive = values[n / 2] > 0;
    int rank = dense_spectral_factor(n, Q, values, mostly_positive ? -1 : 1, spare);
    if (mostly_positive)
        vector_copy(square_size(n), S, Q);
    dense_gram(PLAIN, n, rank, 1, spare, mostly_positive ? 1 : 0, Q);
}

static void multiply(int n, double alpha, const double *A, const double *B, double beta,
                     double *C) {
    dense_multiply(PLAIN, PLAIN, n, n, n, alpha, A, B, beta, C);
}

/* `spare` takes two vectors in double-double, or a trial factor. */
BoundaryWork boundary_work_new(Arena *arena, int order) {
    return (BoundaryWork){
        lanczos_new(arena, order, LANCZOS_STEPS),
        ARENA_NEW(arena, double, 4 * (size_t)order + square_size(MAX_TRIAL_ORDER))};
}

typedef struct {
    int n;
    const HalfLine *line;
    double *spare;
} RelativeChange;

static void apply_relative_change(void *context, const double *x, double *y) {
    const RelativeChange *map = context;
    congruence_apply(map->n, map->line->factor, map->line->D, x, map->spare, y);
}

/* S + t D is semidefinite while t * (least eigenvalue of L^-1 D L^-T) >= -1. */
static double step_to_boundary(int n, const HalfLine *line, double limit,
                               const BoundaryWork *work) {
    if (n <= MAX_TRIAL_ORDER) {
        vector_combine(square_size(n), 1, line->S, limit, line->D, work->spare);
        if (dense_cholesky(n, work->spare))
            return limit;
    }
    RelativeChange map = {n, line, work->spare};
    RitzValue ritz = lanczos_least(&work->lanczos, n, apply_relative_change, &map,
                                   line->accuracy / line->longest, line->accuracy, NULL);
    return step_within(ritz.value - ritz.residual / 2, limit);
}

static double least_relative_eigenvalue(int n, const double *L, double *D, double *spare,
                                        const EigenWork *work) {
    dense_lower_solve(PLAIN, n, n, L, D);
    dense_transpose(n, n, D, spare);
    dense_lower_solve(PLAIN, n, n, L, spare);
    double *values = D;
    return dense_eigenvalues(n, spare, values, work) ? values[0] : NAN;
}

static void times_lower(Side side, Transposition op, int n, const double *L, double *A) {
    piecewise_lower_multiply(side, op, n, n, submatrix(L, n, 0, 0), submatrix(A, n, 0, 0));
}

/* With X = L L' and L' Y L = Q diag(v)^2 Q', the matrix G = L^-T Q diag(v)^(1/2) has
 * G' X G = G^-1 Y G^-T = diag(v). Then W = G G', and H = G^-T. */
static bool nt_scale(int n, const double *L, const double *Y, const NtBlock *nt,
                     const EigenWork *work) {
    double *G = nt->G, *H = nt->H, *v = nt->v;
    vector_copy(square_size(n), Y, G);
    times_lower(ON_RIGHT, PLAIN, n, L, G);
    times_lower(ON_LEFT, TRANSPOSED, n, L, G);
    if (!dense_eigen(n, G, v, work) || !(v[n - 1] > 0))
        return false;
    vector_copy(square_size(n), G, H);
    dense_lower_solve(TRANSPOSED, n, n, L, G);
    times_lower(ON_LEFT, PLAIN, n, L, H);
    for (int j = 0; j < n; j++) {
        v[j] = sqrt(fmax(v[j], DBL_EPSILON * v[n - 1]));
        vector_scale(n, sqrt(v[j]), G + at(n, 0, j));
        vector_scale(n, 1 / sqrt(v[j]), H + at(n, 0, j));
    }
    dense_gram(PLAIN, n, n, 1, G, 0, nt->W);
    return true;
}

/* The term is G Z G', where diag(v) Z + Z diag(v) = P + P' and P = G' dX dY H. */
static void nt_subtract_second_order(int n, const NtBlock *nt, const double *dX, const double *dY,
                                     double *const spare[3], double *S) {
    double *A = spare[0], *B = spare[1], *Z = spare[2];
    multiply(n, 1, dX, nt->G, 0, A);
    multiply(n, 1, dY, nt->H, 0, B);
    dense_multiply(TRANSPOSED, PLAIN, n, n, n, 1, A, B, 0, Z);
    dense_symmetrize(n, Z);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            Z[at(n, i, j)] *= 2 / (nt->v[i] + nt->v[j]);
    multiply(n, 1, nt->G, Z, 0, A);
    dense_multiply_symmetric(PLAIN, TRANSPOSED, n, n, -1, A, nt->G, 1, S);
}

/* The factor is a packed triangle. */
static bool factor_extended(int n, ExtendedArray S) {
    extended_pack(n, S);
    return extended_cholesky(NULL, n, S);
}

typedef struct {
    int n;
    const ExtendedHalfLine *line;
    ExtendedArray vectors; /* two */
} ExtendedRelativeChange;

/* L^-1 D L^-T is well conditioned though its factors are not, so Lanczos can work in doubles. */
static void apply_extended_change(void *context, const double *x, double *y) {
    const ExtendedRelativeChange *map = context;
    ExtendedArray in = map->vectors, out = extended_from(in, map->n);
    extended_clear(2 * (size_t)map->n, in);
    vector_copy(map->n, x, in.high);
    extended_back_solve(map->n, map->n, map->line->factor, in);
    extended_apply(map->n, map->line->D, in, out);
    extended_forward_solve(map->n, map->n, map->line->factor, out);
    vector_copy(map->n, out.high, y);
}

static double step_extended(int n, const ExtendedHalfLine *line, double limit,
                            const BoundaryWork *work) {
    ExtendedRelativeChange map = {n, line, extended_array(work->spare, 2 * (size_t)n)};
    RitzValue ritz = lanczos_least(&work->lanczos, n, apply_extended_change, &map,
                                   line->accuracy / line->longest, line->accuracy, NULL);
    return step_within(ritz.value - ritz.residual / 2, limit);
}

const Cone SEMIDEFINITE_CONE = {
    .kind = CONE_SEMIDEFINITE,
    .name = "semidefinite",
    .is_vector = false,
    .rows_scale_apart = true,
    .degree = degree,
    .negativity = dense_negativity,
    .slack_negativity = dense_negativity,
    .sparse_negativity = sparse_negativity,
    .least_eigenvalue = least_eigenvalue,
    .decompose = dense_eigen,
    .compose = compose,
    .project = project,
    .factor = parallel_cholesky,
    .invert = parallel_cholesky_invert,
    .multiply = multiply,
    .step_to_boundary = step_to_boundary,
    .least_relative_eigenvalue = least_relative_eigenvalue,
    .nt_scale = nt_scale,
    .nt_subtract_second_order = nt_subtract_second_order,
    .extended = {factor_extended, extended_cholesky_invert, extended_multiply, step_extended, NULL},
};
