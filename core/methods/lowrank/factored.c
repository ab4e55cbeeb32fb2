#include "core/methods/lowrank/factored.h"

#include "core/linalg/dense.h"
#include "core/methods/lowrank/parameters.h"

#include <float.h>
#include <math.h>

Factored factored_new(const Nlp *nlp, Run *run, double flop_budget, Arena *arena) {
    size_t generals = (size_t)nlp->structure.general_count;
    /* The envelope exists only if penalty + weight > 0. */
    double dense_penalty = fmax(DENSE_PENALTY, -2 * nlp->dense.upper);
    return (Factored){
        .nlp = nlp,
        .run = run,
        .flop_budget = flop_budget,
        .penalty = 1,
        .estimates = ARENA_NEW(arena, double, generals),
        .multipliers = ARENA_NEW(arena, double, generals),
        .residuals = ARENA_NEW(arena, double, generals),
        .sphere_multipliers = ARENA_NEW(arena, double, (size_t)nlp->structure.sphere_count),
        .dense = {.split = true,
                  .penalty = dense_penalty,
                  .cap = 1 / sqrt(DBL_EPSILON),
                  .sum = ARENA_NEW(arena, double, MAX_WIDTH),
                  .estimate = ARENA_NEW(arena, double, MAX_WIDTH),
                  .sum_gradient = ARENA_NEW(arena, double, MAX_WIDTH)},
        .slack = ARENA_NEW(arena, double, nlp_slots(nlp)),
        .row_scratch = ARENA_NEW(arena, double, (size_t)nlp->n),
        .pair_scratch = ARENA_NEW(arena, double, (size_t)nlp->pair_count),
    };
}

double factored_bytes(const Nlp *nlp, int width) {
    return (2.0 + SCRATCH_MATRICES) * nlp->n * width * sizeof(double);
}

bool factored_resize(Factored *iterate, int width) {
    Factored old = *iterate;
    size_t size = (size_t)old.nlp->n * (size_t)width;
    iterate->matrices = (Arena){0};
    iterate->width = width;
    iterate->R = ARENA_NEW(&iterate->matrices, double, size);
    int kept = min_int(width, old.width);
    for (int i = 0; iterate->R && kept > 0 && i < old.nlp->n; i++)
        vector_copy((size_t)kept, old.R + at(old.width, old.width - kept, i),
                    iterate->R + at(width, width - kept, i));
    double estimate[MAX_WIDTH] = {0};
    vector_copy((size_t)kept, old.dense.estimate + old.width - kept, estimate + width - kept);
    vector_copy(MAX_WIDTH, estimate, iterate->dense.estimate);
    /* Only R is held twice. */
    arena_free(&old.matrices);
    iterate->gradient = ARENA_NEW(&iterate->matrices, double, size);
    for (int k = 0; k < SCRATCH_MATRICES; k++)
        iterate->scratch[k] = ARENA_NEW(&iterate->matrices, double, size);
    return !iterate->matrices.failed;
}

/* Sets row_scratch, on the rows of each sphere, to sign * U . R over that sphere, and returns the
 * number of those rows. */
static int sphere_products(Factored *iterate, double sign, const double *U) {
    const Nlp *nlp = iterate->nlp;
    int count = nlp->n - nlp->structure.free_count;
    double *dots = iterate->row_scratch;
    row_kernels()->dots(count, iterate->width, U, iterate->R, dots);
    iterate->flops += 4.0 * count * iterate->width;
    if (count == nlp->structure.sphere_count) {
        vector_scale((size_t)count, sign, dots);
        return count;
    }
    for (int g = 0; g < nlp->structure.sphere_count; g++) {
        double sum = 0;
        for (int i = nlp->sphere_start[g]; i < nlp->sphere_start[g + 1]; i++)
            sum += dots[i];
        for (int i = nlp->sphere_start[g]; i < nlp->sphere_start[g + 1]; i++)
            dots[i] = sign * sum;
    }
    return count;
}

void factored_retract(Factored *iterate) {
    int count = sphere_products(iterate, 1, iterate->R);
    for (int i = 0; i < count; i++)
        iterate->row_scratch[i] = 1 / sqrt(iterate->row_scratch[i]);
    row_kernels()->add_scaled(count, iterate->width, NULL, iterate->row_scratch, iterate->R,
                              iterate->R);
}

void factored_project(Factored *iterate, double *U) {
    int count = sphere_products(iterate, -1, U);
    row_kernels()->add_scaled(count, iterate->width, U, iterate->row_scratch, iterate->R, U);
}

/* The augmented Lagrangian of |R'v|^2 = target, or a plain penalty if the target is 0. */
static double whole_dense_term(Factored *iterate) {
    const DenseTerm *term = &iterate->nlp->dense;
    DenseState *dense = &iterate->dense;
    size_t width = (size_t)iterate->width;
    double residual = vector_dot(width, dense->sum, dense->sum) - term->target;
    double rho = term->target > 0 ? dense->penalty / term->target : 0;
    double wanted = dense->weight_estimate + rho * residual;
    double t = dense->weight = dense->curvature = fmin(fmax(wanted, term->lower), term->upper);
    vector_combine(width, t, dense->sum, 0, dense->sum, dense->sum_gradient);
    dense->radial_excess = t == wanted ? 2 * rho : 0;
    double change = t - dense->weight_estimate;
    return t * residual - (rho > 0 ? change * change / (2 * rho) : 0);
}

double factored_dense_term(Factored *iterate) {
    const DenseTerm *term = &iterate->nlp->dense;
    DenseState *dense = &iterate->dense;
    size_t width = (size_t)iterate->width;
    double rho = dense->penalty, *u = dense->sum_gradient;
    if (!dense->split || (term->lower == term->upper && term->upper <= rho))
        return whole_dense_term(iterate);
    /* The nearest z is u rho / (rho + t), where t puts it at the target if its limits allow. */
    vector_combine(width, 1, dense->sum, 1 / rho, dense->estimate, u);
    double square = vector_dot(width, u, u) + DBL_MIN;
    double wanted = term->target > 0 ? rho * (sqrt(square / term->target) - 1) : dense->cap;
    double t = dense->weight = fmin(fmax(wanted, term->lower), term->upper);
    double pull = rho * t / fmax(rho + t, DBL_EPSILON * rho);
    vector_scale(width, pull, u);
    dense->curvature = t == wanted && term->target > 0 ? rho : pull;
    return pull * square - t * term->target;
}

/* Returns the sum of max { x r - (x - estimate)^2 / (2 penalty) } over x within its limits. */
static double evaluate_generals(Factored *iterate) {
    const Nlp *nlp = iterate->nlp;
    double value = 0;
    nlp_traces(nlp, iterate->width, iterate->R, iterate->R, iterate->pair_scratch,
               iterate->residuals);
    for (int j = 0; j < nlp->structure.general_count; j++) {
        const General *general = &nlp->generals[j];
        double residual = iterate->residuals[j] -= general->target;
        double x = iterate->estimates[j] + iterate->penalty * residual;
        x = iterate->multipliers[j] = fmin(fmax(x, general->lower), general->upper);
        double change = x - iterate->estimates[j];
        value += x * residual - change * change / (2 * iterate->penalty);
        iterate->noise += fabs(x) * (1 + fabs(general->target));
    }
    nlp_add_adjoint(nlp, iterate->multipliers, iterate->pair_scratch, iterate->slack);
    return value;
}

void factored_evaluate(Factored *iterate) {
    const Nlp *nlp = iterate->nlp;
    int width = iterate->width;
    size_t size = factored_size(iterate);
    double *G = iterate->gradient;
    vector_copy(nlp_slots(nlp), nlp->cost, iterate->slack);
    row_kernels()->multiply(&nlp->pattern, nlp->cost, width, iterate->R, false, G);
    iterate->value = vector_dot(size, G, iterate->R);
    iterate->noise = fabs(iterate->value) + vector_dot(size, iterate->R, iterate->R);
    iterate->flops += 2.0 * width * (double)nlp_slots(nlp) + 6.0 * (double)size;
    if (nlp->structure.general_count > 0) {
        iterate->value += evaluate_generals(iterate);
        row_kernels()->multiply(&nlp->pattern, iterate->slack, width, iterate->R, false, G);
        iterate->flops += 4.0 * (width * (double)nlp_slots(nlp) + (double)nlp->term_count);
    }
    if (nlp->dense.vector) {
        row_kernels()->sum(nlp->n, width, nlp->dense.vector, iterate->R, iterate->dense.sum);
        double term = factored_dense_term(iterate);
        iterate->value += term;
        iterate->noise += fabs(term);
        row_kernels()->add_outer(nlp->n, width, nlp->dense.vector, iterate->dense.sum_gradient, G);
    }
    iterate->noise *= DBL_EPSILON;
    /* The projection adds y_g R on sphere g, and y_g is that sphere's multiplier. */
    factored_project(iterate, G);
    for (int g = 0; g < nlp->structure.sphere_count; g++)
        iterate->sphere_multipliers[g] = iterate->row_scratch[nlp->sphere_start[g]];
    for (int i = 0; i < nlp->n - nlp->structure.free_count; i++)
        iterate->slack[nlp->pattern.start[i]] += iterate->row_scratch[i];
    iterate->gradient_norm = sqrt(vector_dot(size, G, G));
}
