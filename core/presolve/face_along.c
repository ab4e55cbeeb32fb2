/* Faces that only a combination of constraints exposes, found from a direction that nearly does.
 *
 * An approximate face would turn dependent constraints into nearly dependent ones. So the face is
 * taken only if its basis rounds to simple fractions, as in combinatorial problems, and some w near
 * the direction then exposes it exactly. */
#include "core/base/deadline.h"
#include "core/linalg/dense.h"
#include "core/linalg/krylov.h"
#include "core/presolve/face.h"
#include "core/presolve/presolve.h"
#include "core/problem/operator.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The errors that are supposed, in turn, in W scaled to a unit diagonal and in the basis. */
static const double NOISES[] = {1e-4, 2e-3, 3e-2};
enum { MAX_DENOMINATOR = 24 };
/* w must fit the rounded face to the first share of |W|. It is refined down to the second, while
 * each run of conjugate gradients cuts the residual to the third share of what it was. */
static const double EXACT_FIT = 1e-14, WANTED_FIT = 1e-17, LEAST_GAIN = 1e-3;
enum { FIT_STEPS = 300 };
/* A step takes as long as this many flops of BLAS-3, for each entry of the data and of a matrix. */
static const double STEP_FLOPS = 125;
/* The trace of W starts at 1, and the fit is given up if it falls to this. */
static const double LEAST_TRACE = 0.5;

static bool round_to_fractions(SparseRows *basis, double noise) {
    for (SparseTerm *term = basis->terms; term < basis->terms + basis->start[basis->count];
         term++) {
        int d = 1;
        while (fabs(term->value - round(term->value * d) / d) > noise)
            if (++d > MAX_DENOMINATOR)
                return false;
        term->value = round(term->value * d) / d;
    }
    return true;
}

/* The least-squares problem A*(w) V = 0, c'w = 0. */
typedef struct {
    const Problem *problem;
    const Face *face;
    double *matrix;
    long double *wide;
    double cost_weight;
    double steps_left;               /* for the first runs, which show whether a face is one */
    double *w, *w_tail, *correction; /* w is the sum of the first two */
    double *norms, *traces;          /* of the constraints */
    double *descent, *preconditioned, *direction, *product; /* for conjugate gradients */
} FaceFit;

/* Replaces a block W by W V. */
static void multiply_by_basis(const Face *face, const Block *block, double *W) {
    int n = block->order, length = block_is_vector(block) ? 1 : n;
    for (int i = 0; i < n; i++) {
        FOR_TERMS(term, &face->basis, block->first_row + i)
            vector_add(n, term->value, W + at(n, 0, i), W + at(n, 0, term->index));
        if (face->dropped[block->first_row + i])
            vector_fill(length, 0, W + at(length, 0, i));
    }
}

/* The same for the W of the fit's own w, with wide sums. */
static void multiply_widely(const FaceFit *fit, const Block *block, double *W) {
    int n = block->order, length = block_is_vector(block) ? 1 : n;
    long double *wide = fit->wide;
    memset(wide, 0, block_size(block) * sizeof *wide);
    for (const Part *part = block->parts; part < block->parts + block->part_count; part++) {
        long double weight = (long double)fit->w[part->constraint] + fit->w_tail[part->constraint];
        for (const Entry *e = part->entries; e < part->entries + part->count; e++)
            wide[block_place(block, e->column, e->row)] =
                wide[block_place(block, e->row, e->column)] += weight * e->value;
    }
    for (int i = 0; i < n; i++)
        FOR_TERMS(term, &fit->face->basis, block->first_row + i)
            for (int k = 0; k < n; k++)
                wide[at(n, k, term->index)] += term->value * wide[at(n, k, i)];
    for (int i = 0; i < n; i++)
        for (int k = 0; k < length; k++)
            W[at(length, k, i)] =
                fit->face->dropped[block->first_row + i] ? 0 : (double)wide[at(length, k, i)];
}

/* From the residuals W V, in the matrix, and c'w: sets the gradient of half their square, and
 * returns that square. */
static double fit_gradient(const FaceFit *fit, double cost, double *gradient) {
    const Problem *problem = fit->problem;
    double square = vector_dot(problem->matrix_size, fit->matrix, fit->matrix);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        face_extend_columns(&fit->face->basis, block, block->order, fit->matrix + block->offset);
    operator_apply(problem, fit->matrix, gradient);
    vector_add(problem->m, fit->cost_weight * cost, problem->c, gradient);
    return square + fit->cost_weight * cost * cost;
}

/* Sets the descent at w, and returns the norm of the residuals. */
static double measure_fit(const FaceFit *fit) {
    const Problem *problem = fit->problem;
    long double cost = 0;
    for (int i = 0; i < problem->m; i++)
        cost += problem->c[i] * ((long double)fit->w[i] + fit->w_tail[i]);
    for (int b = 0; b < problem->block_count; b++)
        multiply_widely(fit, &problem->blocks[b], fit->matrix + problem->blocks[b].offset);
    double square = fit_gradient(fit, (double)cost, fit->descent);
    vector_scale(problem->m, -1, fit->descent);
    return sqrt(square);
}

/* Conjugate gradients from the descent at w, scaled by the norms of the constraints, until the
 * residual has about this size. False as soon as w is on its way to zero, which fits any face,
 * or if a first run uses up the steps. */
static bool descend(FaceFit *fit, double goal, bool first) {
    const Problem *problem = fit->problem;
    int m = problem->m;
    double trace = vector_dot(m, fit->traces, fit->w);
    vector_fill(m, 0, fit->correction);
    ConjugateGradients cg = {m,
                             vector_dot,
                             vector_combine,
                             fit->correction,
                             fit->descent,
                             fit->preconditioned,
                             fit->direction,
                             fit->product,
                             INFINITY};
    for (int step = 0; step < FIT_STEPS && !deadline_passed(); step++) {
        for (int i = 0; i < m; i++)
            cg.z[i] = cg.r[i] / (fit->norms[i] * fit->norms[i]);
        cg_new_direction(&cg);
        if (!(cg.rz > goal * goal))
            break;
        if (first && --fit->steps_left < 0)
            return false;
        operator_combine(problem, cg.p, 0, fit->matrix);
        for (int b = 0; b < problem->block_count; b++)
            multiply_by_basis(fit->face, &problem->blocks[b],
                              fit->matrix + problem->blocks[b].offset);
        cg_advance(&cg, cg.rz / fit_gradient(fit, vector_dot(m, problem->c, cg.p), cg.Ap));
        if (!(trace + vector_dot(m, fit->traces, fit->correction) > LEAST_TRACE))
            return false;
    }
    return true;
}

/* Moves a w of trace 1 to one that exposes the face, if there is one: conjugate gradients, refined
 * with wide residuals. */
static bool fit_to_face(FaceFit *fit, double size) {
    vector_fill(fit->problem->m, 0, fit->w_tail);
    for (double before = INFINITY;;) {
        double residual = measure_fit(fit);
        if (residual <= WANTED_FIT * size || !(residual < LEAST_GAIN * before))
            return residual <= EXACT_FIT * size;
        if (!descend(fit, fmax(sqrt(DBL_EPSILON) * residual, WANTED_FIT * size / 4), isinf(before)))
            return false;
        for (int i = 0; i < fit->problem->m; i++) {
            long double sum = (long double)fit->w[i] + (fit->w_tail[i] + fit->correction[i]);
            fit->w[i] = (double)sum;
            fit->w_tail[i] = (double)(sum - fit->w[i]);
        }
        before = residual;
    }
}

static FaceFit fit_new(Arena *arena, const Problem *problem, const Face *face) {
    FaceFit fit = {.problem = problem,
                   .face = face,
                   .matrix = ARENA_NEW(arena, double, problem->matrix_size),
                   .wide = ARENA_NEW(arena, long double, problem->matrix_size)};
    double **vectors[] = {&fit.w,      &fit.w_tail,  &fit.correction,     &fit.norms,
                          &fit.traces, &fit.descent, &fit.preconditioned, &fit.direction,
                          &fit.product};
    for (size_t k = 0; k < COUNT_OF(vectors); k++)
        *vectors[k] = ARENA_NEW(arena, double, problem->m);
    if (arena->failed)
        return fit;
    operator_norms(problem, fit.norms);
    blocks_add_identity(problem, 1, fit.matrix);
    operator_apply(problem, fit.matrix, fit.traces);
    double square = 0;
    for (int i = 0; i < problem->m; i++) {
        fit.norms[i] += fit.norms[i] == 0;
        square += pow(problem->c[i] / fit.norms[i], 2);
    }
    fit.cost_weight = square > 0 ? 1 / square : 0;
    return fit;
}

sdp_code presolve_face_along(Run *run, const double *direction, double flop_budget) {
    const Problem *problem = run_current_problem(run);
    Arena arena = {0};
    Face face, check;
    FaceFit fit = fit_new(&arena, problem, &face);
    fit.steps_left =
        flop_budget / (STEP_FLOPS * (double)(problem->entry_count + problem->matrix_size));
    double *w = fit.w, trace = 0, size = 0;
    if (!arena.failed) {
        operator_combine(problem, direction, 0, fit.matrix);
        trace = blocks_trace(problem, fit.matrix);
        size = vector_norm(problem->matrix_size, fit.matrix) / trace;
    }
    bool found = false;
    for (size_t k = 0; k < COUNT_OF(NOISES) && trace > 0 && !found && !arena.failed; k++) {
        if (fit.steps_left < 0)
            break;
        vector_combine(problem->m, 1 / trace, direction, 0, direction, w);
        double floor = NOISES[k] / problem->order;
        found = face_find(problem, w, floor, NOISES[k], &arena, &face) &&
                round_to_fractions(&face.basis, NOISES[k]) && fit_to_face(&fit, size) &&
                face_find(problem, w, floor, NOISES[k], &arena, &check) &&
                check.dropped_count == face.dropped_count;
    }
    sdp_code code = arena.failed ? SDP_ERROR_MEMORY
                    : found      ? face_push(run, w, fit.w_tail, &face)
                                 : SDP_OK;
    arena_free(&arena);
    return code == SDP_OK && found ? presolve(run) : code;
}
