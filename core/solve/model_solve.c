#include "core/solve/model_solve.h"

#include "core/solve/model_starts.h"

#include <stdio.h>

typedef struct {
    const Model *model;
    const Options *options;
    ModelProblem problem;
    double *x, *mu, *Y;
    ModelResult *result;
    sdp_error *error;
} ModelRun;

static double user_objective(const Model *model, double objective) {
    return model->maximize ? 0 - objective : objective; /* 0 - 0 is not -0 */
}

static bool relay_event(const sdp_event *event, void *context) {
    const ModelRun *run = context;
    sdp_event shown = *event;
    shown.primal_objective = user_objective(run->model, event->primal_objective);
    shown.dual_objective = user_objective(run->model, event->dual_objective);
    return run->options->callback(&shown, run->options->callback_context);
}

static sdp_code begin(ModelRun *run) {
    const Model *model = run->model;
    sdp_code code = model_problem_begin(&run->problem, model, run->error);
    if (code != SDP_OK)
        return code;
    Arena *arena = &run->problem.arena;
    run->x = ARENA_NEW(arena, double, model->unknowns.size);
    run->mu = ARENA_NEW(arena, double, model->equations.size);
    run->Y = ARENA_NEW(arena, double, model->inequalities.size);
    return arena->failed ? error_no_memory(run->error) : SDP_OK;
}

static void gather(const ModelRun *run, const ModelPoint *point) {
    links_gather(&run->model->unknowns, point->values, run->x);
    links_gather(&run->model->equations, point->values, run->mu);
    links_gather(&run->model->inequalities, point->values, run->Y);
}

static void take_result(const ModelRun *run, const sdp_nonlinear_result *found) {
    ModelResult *result = run->result;
    *result = (ModelResult){.status = found->status,
                            .objective = user_objective(run->model, found->objective),
                            .kkt_error = found->kkt_error,
                            .iterations = found->iterations,
                            .starts = found->starts,
                            .starts_at_best = found->starts_at_best};
    snprintf(result->method, sizeof result->method, "%s", found->method);
    snprintf(result->message, sizeof result->message, "%s", found->message);
}

static sdp_code judge(const ModelRun *run, const ModelPoint *point, sdp_nonlinear_result **judged) {
    gather(run, point);
    sdp_code code = sdp_check_nonlinear(run->problem.nonlinear, run->options, run->x, run->mu,
                                        run->Y, judged, run->error);
    if (code == SDP_OK && (*judged)->status != SDP_FAILED)
        code = model_confirm(run->model, run->x, run->options->tolerance, run->error);
    return code;
}

static sdp_code solve(ModelRun *run, ModelPoint *point) {
    gather(run, point);
    if (!evaluator_move(&run->problem.evaluator, run->x))
        return evaluator_explain(&run->problem.evaluator, run->error);
    Options options = *run->options;
    options.callback = options.callback ? relay_event : NULL;
    options.callback_context = run;
    sdp_nonlinear_result *found = NULL;
    const KktPoint start = {run->x, point->has_multipliers ? run->mu : NULL,
                            point->has_multipliers ? run->Y : NULL};
    sdp_code code = model_solve_starts(&run->problem, &options, &start, &found, run->error);
    if (code != SDP_OK)
        return code;
    take_result(run, found);
    links_scatter(&run->model->unknowns, found->x, point->values);
    links_scatter(&run->model->equations, found->mu, point->values);
    links_scatter(&run->model->inequalities, found->Y, point->values);
    point->has_variables = point->has_multipliers = true;
    sdp_nonlinear_result_free(found);
    found = NULL;

    /* A run that was stopped has no time for a second opinion, and claims nothing that needs one.
     */
    if (run->result->status == SDP_TIME_LIMIT || run->result->status == SDP_INTERRUPTED)
        return SDP_OK;
    /* Unscaling the multipliers rounds them, and what counts is the point as the user gets it. */
    code = judge(run, point, &found);
    if (code == SDP_OK)
        run->result->kkt_error = found->kkt_error;
    if (code == SDP_OK && run->result->status == SDP_KKT_POINT)
        run->result->status = found->status;
    sdp_nonlinear_result_free(found);
    return code;
}

sdp_code model_solve(const Model *model, const Options *options, ModelPoint *point,
                     ModelResult *result, sdp_error *error) {
    if (model->is_complementarity)
        return model_run_complementarity(model, options, point, point, result, error);
    ModelRun run = {.model = model, .options = options, .result = result, .error = error};
    sdp_code code = begin(&run);
    if (code == SDP_OK)
        code = solve(&run, point);
    model_problem_end(&run.problem);
    return code;
}

sdp_code model_check(const Model *model, const Options *options, const ModelPoint *point,
                     ModelResult *result, sdp_error *error) {
    if (model->is_complementarity)
        return model_run_complementarity(model, options, point, NULL, result, error);
    ModelRun run = {.model = model, .options = options, .result = result, .error = error};
    sdp_nonlinear_result *judged = NULL;
    sdp_code code = begin(&run);
    if (code == SDP_OK)
        code = judge(&run, point, &judged);
    if (code == SDP_OK)
        take_result(&run, judged);
    sdp_nonlinear_result_free(judged);
    model_problem_end(&run.problem);
    return code;
}
