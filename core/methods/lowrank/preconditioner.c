#include "core/methods/lowrank/preconditioner.h"

#include "core/linalg/dense.h"
#include "core/methods/lowrank/parameters.h"

#include <math.h>

static void add_support(Accumulator *rows, const Nlp *nlp, const General *general) {
    for (size_t k = general->first; k < general->end; k++) {
        accumulator_add(rows, nlp->pairs[nlp->terms[k].index].row, 1);
        accumulator_add(rows, nlp->pairs[nlp->terms[k].index].column, 1);
    }
}

bool preconditioner_new(Preconditioner *preconditioner, const Nlp *nlp) {
    *preconditioner = (Preconditioner){0};
    Arena *arena = &preconditioner->arena;
    preconditioner->row_sizes = ARENA_NEW(arena, double, (size_t)nlp->n);
    preconditioner->supports = rows_new(arena, nlp->structure.general_count);
    Accumulator rows = accumulator_new(arena, nlp->n);
    for (int j = 0; j < nlp->structure.general_count && !arena->failed; j++) {
        add_support(&rows, nlp, &nlp->generals[j]);
        accumulator_flush(&rows, arena, &preconditioner->supports);
    }
    return !arena->failed;
}

static void release_matrices(Preconditioner *preconditioner) {
    arena_free(&preconditioner->matrices);
    preconditioner->matrices = (Arena){0};
    preconditioner->width = 0;
}

void preconditioner_free(Preconditioner *preconditioner) {
    release_matrices(preconditioner);
    arena_free(&preconditioner->arena);
}

/* ---- A number for each row ---- */

/* Of the penalty's term this takes the trace on each row, less the cross terms, and spreads it over
 * a few directions. */
static void add_penalty_traces(const Factored *iterate, double *diagonal) {
    const Nlp *nlp = iterate->nlp;
    double *squares = iterate->row_scratch;
    row_kernels()->dots(nlp->n, iterate->width, iterate->R, iterate->R, squares);
    for (int j = 0; j < nlp->structure.general_count; j++) {
        if (!factored_is_active(iterate, j))
            continue;
        for (size_t k = nlp->generals[j].first; k < nlp->generals[j].end; k++) {
            const SparseTerm *term = &nlp->terms[k];
            const Pair *pair = &nlp->pairs[term->index];
            double weight = 2 * iterate->penalty * term->value * term->value / PENALTY_DIRECTIONS;
            diagonal[pair->row] += weight * squares[pair->column];
            if (pair->row != pair->column)
                diagonal[pair->column] += weight * squares[pair->row];
        }
    }
}

static void measure_rows(const Factored *iterate, bool with_penalty, double *sizes) {
    const Nlp *nlp = iterate->nlp;
    for (int i = 0; i < nlp->n; i++)
        sizes[i] = fabs(iterate->slack[nlp->pattern.start[i]]);
    if (with_penalty)
        add_penalty_traces(iterate, sizes);
    double mean = 0;
    for (int i = 0; i < nlp->n; i++)
        mean += sizes[i] / nlp->n;
    for (int i = 0; i < nlp->n; i++)
        sizes[i] = mean > 0 ? fmax(sizes[i], LEAST_DIAGONAL * mean) : 1;
}

static void fit_row_sizes(Preconditioner *preconditioner, const Factored *iterate) {
    measure_rows(iterate, true, preconditioner->row_sizes);
    for (int i = 0; i < iterate->nlp->n; i++)
        preconditioner->row_sizes[i] = 1 / preconditioner->row_sizes[i];
}

/* ---- A block for each row ---- */

/* Sets the rows of G that A_j has to those of A_j R. */
static void constraint_gradient(const Preconditioner *preconditioner, const Factored *iterate,
                                int j, double *G) {
    const Nlp *nlp = iterate->nlp;
    int width = iterate->width;
    FOR_TERMS(row, &preconditioner->supports, j)
        vector_fill((size_t)width, 0, G + at(width, 0, row->index));
    for (size_t k = nlp->generals[j].first; k < nlp->generals[j].end; k++) {
        const Pair *pair = &nlp->pairs[nlp->terms[k].index];
        size_t row = at(width, 0, pair->row), column = at(width, 0, pair->column);
        row_kernels()->add_outer(1, width, &nlp->terms[k].value, iterate->R + column, G + row);
        if (row != column)
            row_kernels()->add_outer(1, width, &nlp->terms[k].value, iterate->R + row, G + column);
    }
}

/* block += weight u u' */
static void add_outer(int width, double weight, const double *u, double *block) {
    double scaled[MAX_WIDTH];
    for (int a = 0; a < width; a++)
        scaled[a] = weight * u[a];
    row_kernels()->add_outer(width, width, scaled, u, block);
}

/* A row that is a sphere by itself cannot move along itself. Stiffness there makes the inverse that
 * of the Hessian on the tangent space. */
static void stiffen_spheres(const Factored *iterate, double *blocks) {
    const Nlp *nlp = iterate->nlp;
    int width = iterate->width;
    for (int g = 0; g < nlp->structure.sphere_count; g++) {
        int i = nlp->sphere_start[g];
        if (nlp->sphere_start[g + 1] > i + 1)
            continue;
        double *block = blocks + square_size(width) * (size_t)i;
        double trace = 0;
        for (int a = 0; a < width; a++)
            trace += fabs(block[at(width, a, a)]);
        const double *r = iterate->R + at(width, 0, i);
        add_outer(width, SPHERE_STIFFNESS * trace, r, block);
    }
}

static double blocks_flops(const Preconditioner *preconditioner, const Factored *iterate) {
    const SparseRows *supports = &preconditioner->supports;
    return (2.0 * (double)supports->start[supports->count] +
            SMALL_INVERSE_COST * iterate->nlp->n * iterate->width) *
           (double)square_size(iterate->width);
}

static bool fit_row_blocks(Preconditioner *preconditioner, Factored *iterate) {
    const Nlp *nlp = iterate->nlp;
    int width = iterate->width;
    size_t size = square_size(width), total = size * (size_t)nlp->n;
    if (preconditioner->width != width) {
        release_matrices(preconditioner);
        if (SPARE_MEMORY * (double)total * sizeof(double) > memory_available())
            return false;
        preconditioner->blocks = ARENA_NEW(&preconditioner->matrices, double, total);
        if (!preconditioner->blocks)
            return false;
        preconditioner->width = width;
    }
    double *blocks = preconditioner->blocks, *G = iterate->scratch[0];
    vector_fill(total, 0, blocks);
    measure_rows(iterate, false, preconditioner->row_sizes);
    for (int i = 0; i < nlp->n; i++)
        for (int a = 0; a < width; a++)
            blocks[size * (size_t)i + at(width, a, a)] = preconditioner->row_sizes[i];
    for (int j = 0; j < nlp->structure.general_count; j++) {
        if (!factored_is_active(iterate, j))
            continue;
        constraint_gradient(preconditioner, iterate, j, G);
        FOR_TERMS(row, &preconditioner->supports, j) {
            const double *g = G + at(width, 0, row->index);
            add_outer(width, 2 * iterate->penalty, g, blocks + size * (size_t)row->index);
        }
    }
    stiffen_spheres(iterate, blocks);
    iterate->flops += blocks_flops(preconditioner, iterate);
    for (double *block = blocks; block < blocks + total; block += size) {
        if (deadline_aborted() || !dense_cholesky(width, block))
            return false;
        dense_cholesky_invert(width, block);
    }
    return true;
}

/* ---- The choice ---- */

bool preconditioner_fit(Preconditioner *preconditioner, Factored *iterate, double latest_flops) {
    bool had_blocks = preconditioner->width > 0;
    bool worthwhile = iterate->nlp->structure.general_count > 0 &&
                      latest_flops > BLOCKS_PAYBACK * blocks_flops(preconditioner, iterate);
    if ((had_blocks || worthwhile) && fit_row_blocks(preconditioner, iterate))
        return !had_blocks;
    release_matrices(preconditioner);
    fit_row_sizes(preconditioner, iterate);
    return had_blocks;
}

void preconditioner_apply(const Preconditioner *preconditioner, Factored *iterate, const double *U,
                          double *out) {
    const Nlp *nlp = iterate->nlp;
    bool by_blocks = preconditioner->width > 0;
    if (by_blocks) {
        row_kernels()->transform(nlp->n, iterate->width, preconditioner->blocks, U, out);
        iterate->flops += 2.0 * iterate->width * (double)factored_size(iterate);
    } else {
        row_kernels()->add_scaled(nlp->n, iterate->width, NULL, preconditioner->row_sizes, U, out);
    }
    /* A multiple of a tangent row is tangent, unless the row shares its sphere. */
    if (by_blocks || nlp->structure.sphere_count < nlp->n - nlp->structure.free_count)
        factored_project(iterate, out);
}
