/* A model with `complement` as a map and its directional derivative; no Jacobian is formed. */
#include "core/problem/model/evaluator.h"
#include "core/run/run.h"
#include "core/solve/model_solve.h"

#include <math.h>
#include <stdio.h>

typedef struct {
    Evaluator evaluator;
    double *x, *direction, *tangents;
} ModelMap;

static void take_unknowns(const Model *model, const double *X, double *x) {
    for (LinkWalk walk = {0}; links_next(&model->unknowns, &walk);)
        x[model->graph.cells[walk.link.scalar.cell].variable] = X[walk.link.index];
}

static bool give_value(const double *X, double *value, void *context) {
    ModelMap *map = context;
    const Model *model = map->evaluator.model;
    take_unknowns(model, X, map->x);
    if (!evaluator_move(&map->evaluator, map->x))
        return false;
    links_evaluate(&model->inequalities, map->evaluator.values, value);
    return true;
}

static void give_derivative(const double *X, const double *direction, double *product,
                            void *context) {
    (void)X; /* the evaluator is still there */
    ModelMap *map = context;
    const Model *model = map->evaluator.model;
    take_unknowns(model, direction, map->direction);
    evaluator_tangents(&map->evaluator, map->direction, map->tangents);
    links_evaluate(&model->inequalities, map->tangents, product);
}

static void take_result(const sdp_complementarity_result *found, bool solving,
                        ModelResult *result) {
    *result = (ModelResult){.status = found->status,
                            .objective = NAN,
                            .kkt_error = found->error,
                            .iterations = found->iterations};
    snprintf(result->method, sizeof result->method, "%s", solving ? "smoothing" : "check");
    if (solving)
        snprintf(result->message, sizeof result->message, "%s", found->message);
    else if (found->status != SDP_KKT_POINT)
        result->status = found->error <= USEFUL_ERROR ? SDP_INACCURATE : SDP_FAILED;
}

sdp_code model_run_complementarity(const Model *model, const Options *options,
                                   const ModelPoint *start, ModelPoint *found, ModelResult *result,
                                   sdp_error *error) {
    Arena arena = {0};
    ModelMap map = {.evaluator = evaluator_new(model, &arena)};
    map.x = ARENA_NEW(&arena, double, model->graph.variable_count);
    map.direction = ARENA_NEW(&arena, double, model->graph.variable_count);
    map.tangents = ARENA_NEW(&arena, double, model->graph.cell_count);
    double *X = ARENA_NEW(&arena, double, model->unknowns.size);
    if (arena.failed) {
        arena_free(&arena);
        return error_no_memory(error);
    }
    links_gather(&model->unknowns, start->values, X);
    Options settings = *options;
    if (!found) { /* the solver judges its start, and is allowed no step */
        settings.iteration_limit = 0;
        settings.callback = NULL;
    }
    sdp_complementarity_result *solved = NULL;
    sdp_code code = sdp_solve_complementarity(
        model->block_count, model->block_sizes, give_value, give_derivative, &map, &settings,
        start->has_variables || !found ? X : NULL, &solved, error);
    if (code == SDP_ERROR_DATA && map.evaluator.failed_cell != ONE)
        evaluator_explain(&map.evaluator, error);
    if (code == SDP_OK && solved->error <= fmax(USEFUL_ERROR, options->tolerance)) {
        take_unknowns(model, solved->X, map.x);
        code = model_confirm(model, map.x, options->tolerance, error);
    }
    if (code == SDP_OK)
        take_result(solved, found != NULL, result);
    if (code == SDP_OK && found) {
        links_scatter(&model->unknowns, solved->X, found->values);
        links_scatter(&model->inequalities, solved->Y, found->values);
        found->has_variables = found->has_multipliers = true;
    }
    sdp_complementarity_result_free(solved);
    arena_free(&arena);
    return code;
}
