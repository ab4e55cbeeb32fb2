/* Faces that only a combination of constraints exposes. The auxiliary problem
 *
 *     min c'w   subject to   A*(w) psd,  trace A*(w) <= 1
 *
 * has the optimum 0 if Y is feasible at all, and an interior-point method ends at the W of greatest
 * rank among its solutions. That W is only approximate, and an approximate face would turn
 * dependent constraints into nearly dependent ones. So the face is taken only if its basis rounds
 * to simple fractions, as in combinatorial problems, and w can then be made to fit it exactly. */
#include "core/linalg/dense.h"
#include "core/operator.h"
#include "core/presolve/face.h"
#include "core/presolve/presolve.h"
#include "core/presolve/steps.h"

static const double AUXILIARY_TOLERANCE = 1e-8;
enum { AUXILIARY_ITERATIONS = 30 };
/* The centre of the solutions has a trace of at least 1/2 if there is a face, and 0 otherwise. */
static const double LEAST_TRACE = 0.1;
/* The errors expected in the diagonal of W, and in its scaled entries and the basis. */
static const double DIAGONAL_NOISE = 1e-6, NOISE = 1e-4;
enum { MAX_DENOMINATOR = 24 };
/* w must fit the rounded face to this share of |W|. */
static const double EXACT_FIT = 1e-14;
enum { FIT_STEPS = 300, FIT_RESTARTS = 3 };

static Problem *auxiliary_problem(const Problem *problem, Arena *arena) {
    int last = problem->block_count;
    int *orders = ARENA_NEW(arena, int, last + 1);
    double *c = ARENA_NEW(arena, double, problem->m);
    if (arena->failed)
        return NULL;
    for (int b = 0; b < last; b++)
        orders[b] = block_signed_order(&problem->blocks[b]);
    orders[last] = -1;
    vector_add(problem->m, 1 / problem_cost_scale(problem), problem->c, c);
    Builder *builder = builder_new(problem->m, c, last + 1, orders);
    if (!builder)
        return NULL;
    builder_add(builder, CONSTANT_MATRIX, last, 0, 0, -1);
    for (int b = 0; b < last; b++)
        for (int p = 0; p < problem->blocks[b].part_count; p++) {
            const Part *part = &problem->blocks[b].parts[p];
            for (const Entry *entry = part->entries; entry < part->entries + part->count; entry++) {
                builder_add(builder, part->constraint, b, entry->row, entry->column, entry->value);
                if (entry->row == entry->column)
                    builder_add(builder, part->constraint, last, 0, 0, -entry->value);
            }
        }
    return builder_build(builder);
}

static bool outer_run_continues(const sdp_event *event, void *run) {
    (void)event;
    return run_continue(run);
}

static sdp_code solve_auxiliary(Run *run, MethodFunction method, Arena *arena, double *w) {
    Problem *auxiliary = auxiliary_problem(run_current_problem(run), arena);
    if (!auxiliary)
        return SDP_ERROR_MEMORY;
    Options options = options_default();
    options.tolerance = AUXILIARY_TOLERANCE;
    options.iteration_limit = AUXILIARY_ITERATIONS;
    options.precision = PRECISION_DOUBLE;
    options.threads = run->options.threads;
    options.memory_limit = run->options.memory_limit;
    options.callback = outer_run_continues;
    options.callback_context = run;
    Run inner;
    sdp_code code = run_begin(&inner, auxiliary, &options, run->error);
    if (code == SDP_OK)
        code = method(&inner, auxiliary, NULL);
    if (code == SDP_OK && inner.best && inner.best->kind == POINT_SOLUTION)
        vector_copy(auxiliary->m, inner.best->x, w);
    code = run_end(&inner, code);
    sdp_problem_free(auxiliary);
    return code;
}

static bool round_to_fractions(Rows *basis) {
    for (Term *term = basis->terms; term < basis->terms + basis->start[basis->count]; term++) {
        int d = 1;
        while (fabs(term->value - round(term->value * d) / d) > NOISE)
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
} Fit;

/* Replaces a block W by W V V', and returns |W V|^2. */
static double multiply_by_basis(const Face *face, const Block *block, double *W) {
    int n = block->order, length = block->diagonal ? 1 : n;
    for (int i = 0; i < n; i++) {
        FOR_TERMS(term, &face->basis, block->first_row + i)
            vector_add(n, term->value, W + at(n, 0, i), W + at(n, 0, term->index));
        if (face->dropped[block->first_row + i])
            vector_fill(length, 0, W + at(length, 0, i));
    }
    double square = vector_dot(block_size(block), W, W);
    face_extend_columns(&face->basis, block, n, W);
    return square;
}

/* Sets the gradient of half the squared residual of w, and returns that square. */
static double fit_gradient(const Fit *fit, const double *w, double *gradient) {
    const Problem *problem = fit->problem;
    long double wide_cost = 0;
    for (int i = 0; i < problem->m; i++)
        wide_cost += (long double)problem->c[i] * w[i];
    double cost = (double)wide_cost, square = fit->cost_weight * cost * cost;
    face_combine(problem, w, 0, fit->wide, fit->matrix);
    for (int b = 0; b < problem->block_count; b++)
        square += multiply_by_basis(fit->face, &problem->blocks[b],
                                    fit->matrix + problem->blocks[b].offset);
    operator_apply(problem, fit->matrix, gradient);
    vector_add(problem->m, fit->cost_weight * cost, problem->c, gradient);
    return square;
}

/* Conjugate gradients, each run of which gains about eight digits. Returns the residual. */
static double fit_to_face(const Fit *fit, double *w, double *work) {
    size_t m = (size_t)fit->problem->m;
    double *gradient = work, *direction = work + m, *product = work + 2 * m;
    for (int restart = 0; restart < FIT_RESTARTS; restart++) {
        fit_gradient(fit, w, gradient);
        vector_copy(m, gradient, direction);
        double square = vector_dot(m, gradient, gradient), goal = DBL_EPSILON * square;
        for (int step = 0; step < FIT_STEPS && square > goal; step++) {
            double length = square / fit_gradient(fit, direction, product), before = square;
            vector_add(m, -length, direction, w);
            vector_add(m, -length, product, gradient);
            square = vector_dot(m, gradient, gradient);
            vector_combine(m, 1, gradient, square / before, direction, direction);
        }
    }
    return sqrt(fit_gradient(fit, w, gradient));
}

static sdp_code push_if_exact(Run *run, Arena *arena, double *w) {
    const Problem *problem = run_current_problem(run);
    Face face, check;
    Fit fit = {problem, &face, ARENA_NEW(arena, double, problem->matrix_size),
               ARENA_NEW(arena, long double, problem->matrix_size),
               1 / (1 + vector_dot(problem->m, problem->c, problem->c))};
    double *work = ARENA_NEW(arena, double, 3 * (size_t)problem->m);
    if (arena->failed)
        return SDP_ERROR_MEMORY;
    operator_combine(problem, w, 0, fit.matrix);
    double size = vector_norm(problem->matrix_size, fit.matrix);
    if (blocks_trace(problem, fit.matrix) > LEAST_TRACE &&
        face_find(problem, w, DIAGONAL_NOISE, NOISE, arena, &face) &&
        round_to_fractions(&face.basis) && fit_to_face(&fit, w, work) <= EXACT_FIT * size &&
        face_find(problem, w, DIAGONAL_NOISE, NOISE, arena, &check) &&
        check.dropped_count == face.dropped_count)
        return face_push(run, w, &face);
    return arena->failed ? SDP_ERROR_MEMORY : SDP_OK;
}

sdp_code presolve_hidden_face(Run *run, MethodFunction method) {
    const Problem *problem = run_current_problem(run);
    const Reduction *before = run->reductions;
    int length;
    sdp_code code = push_face_chain(run, &length);
    if (code != SDP_OK || length > 0 || run_finished(run))
        return code;
    Arena arena = {0};
    double *w = ARENA_NEW(&arena, double, problem->m);
    code = solve_auxiliary(run, method, &arena, w);
    if (code == SDP_OK && !run_finished(run))
        code = push_if_exact(run, &arena, w);
    arena_free(&arena);
    return code == SDP_OK && run->reductions != before ? presolve(run) : code;
}
