#include "core/problem/model/model_problem.h"

#include "core/problem/model/adjoints.h"

static bool give_values(const double *x, double *f, double *h, double *A, void *context) {
    Evaluator *evaluator = &((ModelProblem *)context)->evaluator;
    const Model *model = evaluator->model;
    if (!evaluator_move(evaluator, x))
        return false;
    *f = model->objective.scale * evaluator->values[model->objective.cell];
    links_evaluate(&model->equations, evaluator->values, h);
    links_evaluate(&model->inequalities, evaluator->values, A);
    return true;
}

static void release_callbacks(ModelProblem *problem) {
    gradients_free(&problem->gradients);
    arena_free(&problem->callback_arena);
    problem->gradients = (Gradients){0};
    problem->callback_arena = (Arena){0};
}

static sdp_code prepare_callbacks(void *context, sdp_error *error) {
    ModelProblem *problem = context;
    if (problem->prepared)
        return SDP_OK;
    Arena *arena = &problem->callback_arena;
    sdp_code code = gradients_new(&problem->gradients, &problem->evaluator, arena, error);
    if (code == SDP_OK)
        problem->hessian = model_hessian_new(&problem->evaluator, &problem->gradients, arena);
    if (code == SDP_OK && arena->failed)
        code = error_no_memory(error);
    problem->prepared = code == SDP_OK;
    if (!problem->prepared)
        release_callbacks(problem);
    return code;
}

static bool differentiate_at(ModelProblem *problem, const double *x) {
    if (!evaluator_move(&problem->evaluator, x))
        return false;
    gradients_update(&problem->gradients, &problem->evaluator);
    return true;
}

static bool give_derivatives(const double *x, sdp_derivatives *derivatives, void *context) {
    ModelProblem *problem = context;
    const Model *model = problem->evaluator.model;
    if (!differentiate_at(problem, x))
        return false;
    Gradient g = gradient_of(&problem->gradients, model->objective.cell);
    for (int i = 0; i < g.count; i++)
        sdp_derivatives_add_objective(derivatives, g.variables[i],
                                      model->objective.scale * g.values[i]);
    for (size_t k = 0; k < model->equations.count; k++) {
        const Link *link = &model->equations.links[k];
        g = gradient_of(&problem->gradients, link->scalar.cell);
        for (int i = 0; i < g.count; i++)
            sdp_derivatives_add_equation(derivatives, g.variables[i], (int)link->index,
                                         link->scalar.scale * g.values[i]);
    }
    for (LinkWalk walk = {.skips_zeros = true}; links_next(&model->inequalities, &walk);) {
        const Link *link = &walk.link;
        g = gradient_of(&problem->gradients, link->scalar.cell);
        for (int i = 0; i < g.count; i++)
            sdp_derivatives_add_matrix(derivatives, g.variables[i], link->block, link->row,
                                       link->column, link->scalar.scale * g.values[i]);
    }
    return true;
}

static bool give_hessian(const double *x, const double *mu, const double *Y, double *H,
                         void *context) {
    ModelProblem *problem = context;
    if (!differentiate_at(problem, x))
        return false;
    model_hessian(&problem->hessian, &problem->evaluator, &problem->gradients, mu, Y, H);
    return true;
}

static void sweep_gradient(const double *x, const double *mu, const double *Y, double *gradient,
                           void *context) {
    ModelProblem *problem = context;
    evaluator_move(&problem->evaluator, x);
    adjoints_sweep(&problem->evaluator, mu, Y, problem->adjoints);
    adjoints_of_variables(&problem->evaluator, problem->adjoints, gradient);
}

static void sweep_tangent(const double *d, double *dh, double *dA, void *context) {
    ModelProblem *problem = context;
    const Model *model = problem->evaluator.model;
    evaluator_tangents(&problem->evaluator, d, problem->tangents);
    links_evaluate(&model->equations, problem->tangents, dh);
    links_evaluate(&model->inequalities, problem->tangents, dA);
}

static void sweep_hessian(const double *dmu, const double *dY, double *product, void *context) {
    ModelProblem *problem = context;
    adjoints_differentiate(&problem->evaluator, problem->adjoints, problem->tangents, dmu, dY,
                           problem->changes);
    adjoints_of_variables(&problem->evaluator, problem->changes, product);
}

static const Sweeps SWEEPS = {sweep_gradient, sweep_tangent, sweep_hessian, prepare_callbacks};

sdp_code model_problem_begin(ModelProblem *problem, const Model *model, sdp_error *error) {
    *problem = (ModelProblem){0};
    Arena *arena = &problem->arena;
    problem->evaluator = evaluator_new(model, arena);
    problem->adjoints = ARENA_NEW(arena, double, model->graph.cell_count);
    problem->tangents = ARENA_NEW(arena, double, model->graph.cell_count);
    problem->changes = ARENA_NEW(arena, double, model->graph.cell_count);
    if (arena->failed)
        return error_no_memory(error);
    sdp_code code =
        sdp_nonlinear_new(model->graph.variable_count, (int)model->equations.size,
                          model->block_count, model->block_sizes, give_values, give_derivatives,
                          give_hessian, problem, &problem->nonlinear, error);
    if (code == SDP_OK) {
        problem->nonlinear->sweeps = &SWEEPS;
        problem->nonlinear->constant_objective = model->objective.cell == ONE;
        problem->nonlinear->convex = model->program != NULL;
    }
    return code;
}

void model_problem_end(ModelProblem *problem) {
    sdp_nonlinear_free(problem->nonlinear);
    release_callbacks(problem);
    arena_free(&problem->arena);
}
