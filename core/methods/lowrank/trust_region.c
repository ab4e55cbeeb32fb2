#include "core/methods/lowrank/trust_region.h"

#include "core/linalg/dense.h"
#include "core/linalg/krylov.h"
#include "core/methods/lowrank/parameters.h"

#include <math.h>

enum { RESIDUAL, PRECONDITIONED, DIRECTION, PRODUCT, SAVED, STEP, BEND };

bool trust_region_start(TrustRegion *region, Factored *iterate, Arena *arena) {
    const Nlp *nlp = iterate->nlp;
    iterate->dense.split = false;
    iterate->dense.penalty = 1;
    iterate->dense.weight_estimate = nlp->dense.target > 0 ? iterate->dense.weight : 1;
    factored_evaluate(iterate);
    *region = (TrustRegion){
        .last_residual = INFINITY,
        .traces = ARENA_NEW(arena, double, (size_t)nlp->structure.general_count),
        .adjoint = ARENA_NEW(arena, double, nlp_slots(nlp)),
    };
    return preconditioner_new(&region->preconditioner, nlp) && !arena->failed;
}

/* out += factor rho A*(traces) R, over the active constraints. The traces are overwritten. */
static void add_penalty_force(TrustRegion *region, Factored *iterate, double factor, double *out) {
    const Nlp *nlp = iterate->nlp;
    for (int j = 0; j < nlp->structure.general_count; j++)
        region->traces[j] *= factored_is_active(iterate, j) ? factor * iterate->penalty : 0;
    vector_fill(nlp_slots(nlp), 0, region->adjoint);
    nlp_add_adjoint(nlp, region->traces, iterate->pair_scratch, region->adjoint);
    row_kernels()->multiply(&nlp->pattern, region->adjoint, iterate->width, iterate->R, true, out);
}

/* out = the tangent part of S U + 2 rho A*(A(U R')) R + v (J U'v)', where J is the dense term's
 * Hessian. */
static void apply_hessian(TrustRegion *region, Factored *iterate, const double *U, double *out) {
    const Nlp *nlp = iterate->nlp;
    int width = iterate->width;
    row_kernels()->multiply(&nlp->pattern, iterate->slack, width, U, false, out);
    iterate->flops += 2.0 * width * (double)nlp_slots(nlp) + 10.0 * (double)factored_size(iterate);
    if (nlp->structure.general_count > 0) {
        nlp_traces(nlp, width, U, iterate->R, iterate->pair_scratch, region->traces);
        add_penalty_force(region, iterate, 2, out);
        iterate->flops += 4.0 * (width * (double)nlp_slots(nlp) + (double)nlp->term_count);
    }
    if (nlp->dense.vector) {
        const DenseState *dense = &iterate->dense;
        _Alignas(LANES * sizeof(double)) double sum[MAX_WIDTH];
        row_kernels()->sum(nlp->n, width, nlp->dense.vector, U, sum);
        double radial = dense->radial_excess * vector_dot((size_t)width, dense->sum, sum);
        vector_combine((size_t)width, dense->curvature, sum, radial, dense->sum, sum);
        row_kernels()->add_outer(nlp->n, width, nlp->dense.vector, sum, out);
    }
    factored_project(iterate, out);
}

/* Minimises the model of f whose gradient is minus scratch[RESIDUAL], until that has fallen by this
 * factor. Along the step U the model is f + 2 t slope + t^2 curvature. */
static TruncatedStep truncated_cg(TrustRegion *region, Factored *iterate, double fall,
                                  int most_products, double *U) {
    size_t size = factored_size(iterate);
    double *r = iterate->scratch[RESIDUAL], *z = iterate->scratch[PRECONDITIONED];
    double *d = iterate->scratch[DIRECTION], *Hd = iterate->scratch[PRODUCT];
    double goal = fall * fall * vector_dot(size, r, r);
    vector_fill(size, 0, U);
    vector_fill(size, 0, d);
    ConjugateGradients cg = {size, vector_dot, vector_combine, U, r, z, d, Hd, INFINITY};
    preconditioner_apply(&region->preconditioner, iterate, r, z);
    TruncatedStep model = {0};
    cg_truncated_direction(&cg, &model);
    if (region->steps == 0 || region->radius == 0) /* f has changed */
        region->radius = fmax(region->radius, sqrt(fmax(cg.rz, 0)));
    model.radius = region->radius;
    for (int products = 1; cg.rz > 0 && products <= most_products; products++) {
        apply_hessian(region, iterate, d, Hd);
        region->products++;
        cg_truncated_advance(&cg, &model);
        if (model.at_boundary || vector_dot(size, r, r) <= goal ||
            (products % PRODUCTS_BETWEEN_POLLS == 0 && !factored_may_continue(iterate)))
            break;
        preconditioner_apply(&region->preconditioner, iterate, r, z);
        cg_truncated_direction(&cg, &model);
    }
    return model;
}

/* R = saved + t step + t^2 bend, back on the spheres. */
static void move_to(Factored *iterate, double t, bool bent) {
    size_t size = factored_size(iterate);
    vector_combine(size, 1, iterate->scratch[SAVED], t, iterate->scratch[STEP], iterate->R);
    if (bent)
        vector_add(size, t * t, iterate->scratch[BEND], iterate->R);
    factored_retract(iterate);
    factored_evaluate(iterate);
}

/* A large penalty makes a narrow, curved valley, which a straight step soon leaves. The
 * second-order correction takes back what the full step, where the iterate now is, has added to the
 * residuals beyond their linear change. */
static void find_bend(TrustRegion *region, Factored *iterate) {
    const Nlp *nlp = iterate->nlp;
    size_t count = (size_t)nlp->structure.general_count;
    double *force = iterate->scratch[RESIDUAL];
    nlp_traces(nlp, iterate->width, iterate->scratch[STEP], iterate->scratch[SAVED],
               iterate->pair_scratch, region->traces);
    vector_combine(count, 2, region->traces, -1, iterate->residuals, region->traces);
    move_to(iterate, 0, false);
    vector_add(count, 1, iterate->residuals, region->traces);
    vector_fill(factored_size(iterate), 0, force);
    add_penalty_force(region, iterate, 1, force);
    factored_project(iterate, force);
    truncated_cg(region, iterate, BEND_FORCING, max_int(LEAST_BEND_PRODUCTS, region->products),
                 iterate->scratch[BEND]);
}

/* The decrease from `before` as a share of what the model predicts at t. */
static double gain_ratio(const Factored *iterate, const TruncatedStep *model, double t,
                         double before, double noise) {
    double predicted = -t * (2 * model->slope + t * model->curvature);
    return (before - iterate->value + noise) / (predicted + noise);
}

static TruncatedStep find_step(TrustRegion *region, Factored *iterate, double reduction) {
    if (preconditioner_fit(&region->preconditioner, iterate, region->cg_flops))
        region->radius = 0; /* the norm has changed */
    double flops = iterate->flops;
    vector_combine(factored_size(iterate), -1, iterate->gradient, 0, iterate->gradient,
                   iterate->scratch[RESIDUAL]);
    region->products = 0;
    TruncatedStep model = truncated_cg(region, iterate, fmax(FORCING, reduction / 2), MAX_PRODUCTS,
                                       iterate->scratch[STEP]);
    region->cg_flops = iterate->flops - flops;
    region->steps++;
    return model;
}

void trust_region_step(TrustRegion *region, Factored *iterate, double reduction) {
    TruncatedStep model = find_step(region, iterate, reduction);
    double before = iterate->value, noise = NOISE_MARGIN * iterate->noise, t = 1;
    vector_copy(factored_size(iterate), iterate->R, iterate->scratch[SAVED]);
    move_to(iterate, t, false);
    bool bent = iterate->nlp->structure.general_count > 0 &&
                gain_ratio(iterate, &model, t, before, noise) < GOOD_RATIO;
    if (bent) {
        find_bend(region, iterate);
        move_to(iterate, t, true);
    }
    /* A step that fails is shortened: that is far cheaper than solving again. */
    for (int backtrack = 0; backtrack <= MAX_BACKTRACKS; backtrack++) {
        double share = gain_ratio(iterate, &model, t, before, noise);
        if (share >= ACCEPTED_RATIO) {
            if (backtrack > 0)
                region->radius = t * sqrt(model.xx);
            else if (share >= GOOD_RATIO && model.at_boundary)
                region->radius *= 2;
            return;
        }
        t /= 2;
        move_to(iterate, backtrack < MAX_BACKTRACKS ? t : 0, bent);
    }
    region->radius = t * sqrt(model.xx);
}

static double awaited_change(const Factored *iterate) {
    double square = 0;
    for (int j = 0; j < iterate->nlp->structure.general_count; j++)
        square += pow(iterate->multipliers[j] - iterate->estimates[j], 2);
    if (iterate->nlp->dense.vector) {
        const DenseState *dense = &iterate->dense;
        double length = vector_norm((size_t)iterate->width, dense->sum);
        bool rising = iterate->nlp->dense.target == 0 &&
                      dense->weight < fmin(dense->cap, iterate->nlp->dense.upper);
        /* A rise in the weight by a factor shrinks R'v by as much, and leaves sum_gradient. */
        square += pow(length * (rising ? 1 : dense->weight - dense->weight_estimate), 2);
    }
    return sqrt(square);
}

bool trust_region_wants_multipliers(const TrustRegion *region, const Factored *iterate) {
    double accuracy = INNER_ACCURACY * awaited_change(iterate) / sqrt(iterate->penalty);
    return iterate->gradient_norm <= accuracy || region->steps >= MAX_INNER_STEPS;
}

void trust_region_update_multipliers(TrustRegion *region, Factored *iterate) {
    double residual = awaited_change(iterate) / iterate->penalty;
    vector_copy((size_t)iterate->nlp->structure.general_count, iterate->multipliers,
                iterate->estimates);
    DenseState *dense = &iterate->dense;
    dense->weight_estimate = dense->weight;
    if (iterate->nlp->dense.target == 0)
        dense->weight_estimate =
            fmax(fmin(fmin(DENSE_WEIGHT_GROWTH * fmax(dense->weight, dense->penalty), dense->cap),
                      iterate->nlp->dense.upper),
                 iterate->nlp->dense.lower);
    if (residual > WANTED_FALL * region->last_residual && region->steps < MAX_INNER_STEPS &&
        iterate->penalty < MAX_PENALTY) {
        iterate->penalty *= PENALTY_GROWTH;
        dense->penalty *= iterate->nlp->dense.target > 0 ? PENALTY_GROWTH : 1;
    }
    region->last_residual = residual;
    region->steps = 0;
    factored_evaluate(iterate);
}

double trust_region_awaited_gain(const Factored *iterate) {
    return pow(awaited_change(iterate), 2) / iterate->penalty;
}

void trust_region_set_penalty(TrustRegion *region, Factored *iterate, double penalty) {
    iterate->penalty = penalty;
    region->steps = 0;
    factored_evaluate(iterate);
}
