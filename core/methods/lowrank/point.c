#include "core/methods/lowrank/point.h"

#include "core/linalg/dense.h"
#include "core/methods/lowrank/parameters.h"

#include <math.h>

/* A constraint that is not a sphere, in the problem's units. */
typedef struct {
    int constraint;
    double x;
    double residual; /* without the slack */
    bool taken_up;   /* by this slack */
    Slack slack;
} ConstraintState;

static int state_count(const Nlp *nlp) {
    return nlp->structure.general_count + (nlp->structure.dense.constraint != NO_CONSTRAINT);
}

/* A slack may be positive only where the multiplier is at its limit. */
static ConstraintState constraint_state(const Factored *iterate, int j) {
    const Nlp *nlp = iterate->nlp;
    ConstraintState state;
    bool at_lower, at_upper;
    if (j < nlp->structure.general_count) {
        const General *general = &nlp->generals[j];
        state = (ConstraintState){.constraint = general->constraint,
                                  .x = iterate->multipliers[j] * nlp->cost_unit / general->norm,
                                  .residual = iterate->residuals[j] * general->norm};
        at_lower = iterate->multipliers[j] == general->lower;
        at_upper = iterate->multipliers[j] == general->upper;
    } else {
        const DenseTerm *term = &nlp->dense;
        double sign = nlp->structure.dense.sign, t = iterate->dense.weight;
        double square = vector_dot((size_t)iterate->width, iterate->dense.sum, iterate->dense.sum);
        state = (ConstraintState){.constraint = nlp->structure.dense.constraint,
                                  .x = sign * (t - term->in_cost) * nlp->cost_unit / term->norm,
                                  .residual = sign * (square - term->target) * term->norm};
        at_lower = t == (sign > 0 ? term->lower : term->upper);
        at_upper = t == (sign > 0 ? term->upper : term->lower);
    }
    if (at_lower || at_upper) {
        bool lower = at_lower && (!at_upper || state.residual < 0);
        state.slack = (lower ? nlp->structure.lower : nlp->structure.upper)[state.constraint];
        state.x = state.slack.limit;
        state.taken_up = lower ? state.residual < 0 : state.residual > 0;
    }
    return state;
}

FactoredMeasures factored_measure(const Factored *iterate) {
    const Nlp *nlp = iterate->nlp;
    const DenseState *dense = &iterate->dense;
    FactoredMeasures measures = {
        .overlap = vector_dot(factored_size(iterate), iterate->gradient, iterate->R)};
    for (int k = 0; nlp->dense.vector && k < iterate->width; k++)
        measures.overlap +=
            (dense->weight * dense->sum[k] - dense->sum_gradient[k]) * dense->sum[k];
    measures.gap = measures.overlap *= nlp->cost_unit;
    for (int g = 0; g < nlp->structure.sphere_count; g++)
        measures.objective += iterate->sphere_multipliers[g] * nlp->cost_unit;
    for (int j = 0; j < state_count(nlp); j++) {
        ConstraintState state = constraint_state(iterate, j);
        measures.objective += state.x * nlp->problem->c[state.constraint];
        if (!state.taken_up) {
            measures.residual += state.residual * state.residual;
            measures.gap -= state.x * state.residual;
        }
    }
    measures.residual = sqrt(measures.residual);
    return measures;
}

static void write_x(const Factored *iterate, double shift, double *x) {
    const Nlp *nlp = iterate->nlp;
    for (int g = 0; g < nlp->structure.sphere_count; g++) {
        int k = nlp->sphere_constraint[g];
        x[k] = (iterate->sphere_multipliers[g] + shift) * nlp->cost_unit / nlp->problem->c[k];
    }
    for (int j = 0; j < state_count(nlp); j++) {
        ConstraintState state = constraint_state(iterate, j);
        x[state.constraint] = state.x;
    }
}

/* `slacks` is zeroed room for a number a row. Nothing off the diagonal constrains a slack, so it
 * can share the first column with the other rows. */
static void write_factors(const Factored *iterate, double *slacks, Factor *factors) {
    const Nlp *nlp = iterate->nlp;
    size_t width = (size_t)iterate->width;
    for (int j = 0; j < state_count(nlp); j++) {
        ConstraintState state = constraint_state(iterate, j);
        if (state.taken_up)
            slacks[state.slack.row] = -state.residual / state.slack.coefficient;
    }
    for (int b = 0; b < nlp->problem->block_count; b++) {
        const Block *block = &nlp->problem->blocks[b];
        for (int i = 0, row = block->first_row; i < block->order; i++, row++) {
            double *out = factors[b].rows + at(factors[b].rank, 0, i);
            if (nlp->structure.owner[row] == ROW_SLACK) {
                out[0] = sqrt(slacks[row]);
                continue;
            }
            const double *r = iterate->R + (size_t)nlp->position[row] * width;
            if (factors[b].rank == 1)
                out[0] = nlp->structure.row_scale[row] * vector_norm(width, r);
            else
                vector_combine(width, nlp->structure.row_scale[row], r, 0, r, out);
        }
    }
}

Point *factored_to_point(const Factored *iterate, PointKind kind, double shift) {
    const Problem *problem = iterate->nlp->problem;
    Arena arena = {0};
    int *ranks = ARENA_NEW(&arena, int, (size_t)problem->block_count);
    double *slacks = ARENA_NEW(&arena, double, (size_t)problem->order);
    Point *point = NULL;
    if (!arena.failed) {
        for (int b = 0; kind != POINT_DUAL_INFEASIBLE && b < problem->block_count; b++)
            ranks[b] = block_size(&problem->blocks[b]) == (size_t)problem->blocks[b].order
                           ? 1
                           : iterate->width;
        point = point_new_factored(problem, ranks);
    }
    if (point) {
        point->kind = kind;
        if (kind != POINT_PRIMAL_INFEASIBLE)
            write_x(iterate, shift, point->x);
        if (kind != POINT_DUAL_INFEASIBLE)
            write_factors(iterate, slacks, point->factors);
    }
    arena_free(&arena);
    return point;
}

/* Replaces each block of Y by its eigenvectors, scaled by the roots of their eigenvalues, and
 * returns the largest rank. */
static int factor_blocks(const Problem *problem, double *Y, double *values, const EigenWork *work) {
    int largest_rank = 0;
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        double *Q = Y + block->offset;
        int n = block->order, rank = 0;
        for (int i = 0; block_is_orthant(block) && i < n; i++)
            Q[i] = sqrt(fmax(Q[i], 0));
        if (block_is_orthant(block))
            continue;
        if (!dense_psd_factor(n, Q, values, work)) {
            vector_fill(square_size(n), 0, Q);
            continue;
        }
        for (int k = 0; k < n; k++)
            rank += values[k] > NEGLIGIBLE_EIGENVALUE * values[n - 1];
        largest_rank = max_int(largest_rank, rank);
    }
    return largest_rank;
}

static void read_factors(Factored *iterate, const double *roots) {
    const Nlp *nlp = iterate->nlp;
    int width = iterate->width;
    for (int b = 0; b < nlp->problem->block_count; b++) {
        const Block *block = &nlp->problem->blocks[b];
        int columns = block_is_vector(block) ? 1 : block->order;
        for (int i = 0, row = block->first_row; i < block->order; i++, row++)
            for (int k = 1; nlp->structure.owner[row] != ROW_SLACK && k <= min_int(columns, width);
                 k++)
                iterate->R[at(width, width - k, nlp->position[row])] =
                    roots[block->offset + at(block->order, i, columns - k)] /
                    nlp->structure.row_scale[row];
    }
}

static void read_multipliers(Factored *iterate, const double *x) {
    const Nlp *nlp = iterate->nlp;
    for (int j = 0; j < nlp->structure.general_count; j++)
        iterate->estimates[j] =
            x[nlp->generals[j].constraint] * nlp->generals[j].norm / nlp->cost_unit;
    if (!nlp->dense.vector)
        return;
    const RankOne *source = &nlp->structure.dense;
    double t = nlp->dense.in_cost;
    if (source->constraint != NO_CONSTRAINT)
        t += source->sign * x[source->constraint] * nlp->dense.norm / nlp->cost_unit;
    iterate->dense.weight = t;
    iterate->dense.cap = t > 0 ? t : iterate->dense.cap;
    row_kernels()->sum(nlp->n, iterate->width, nlp->dense.vector, iterate->R,
                       iterate->dense.estimate);
    vector_scale((size_t)iterate->width, t, iterate->dense.estimate);
}

bool factored_from_point(Factored *iterate, const Point *point, int least_width, int most_width) {
    const Problem *problem = iterate->nlp->problem;
    Arena arena = {0};
    double *roots = ARENA_NEW(&arena, double, problem->matrix_size);
    double *values = ARENA_NEW(&arena, double, (size_t)problem->largest_order);
    EigenWork work = eigen_work_new(&arena, problem->largest_order, true);
    bool allocated = !arena.failed;
    if (allocated) {
        vector_copy(problem->matrix_size, point->Y, roots);
        int width = LANES * (factor_blocks(problem, roots, values, &work) / LANES + 1);
        allocated = factored_resize(iterate, min_int(max_int(width, least_width), most_width));
    }
    if (allocated) {
        read_factors(iterate, roots);
        read_multipliers(iterate, point->x);
    }
    arena_free(&arena);
    return allocated;
}
