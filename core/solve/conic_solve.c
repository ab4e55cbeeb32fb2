#include "core/solve/conic_solve.h"

#include "core/base/machine.h"
#include "core/linalg/dense.h"
#include "core/problem/model/linear_model.h"
#include "core/verify/grade.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>

/* If the model's point misses the tolerance that the linear problem's met, a second solve aims this
 * many times lower than the miss calls for, and no lower than doubles allow. */
static const double SECOND_MARGIN = 10, LEAST_TOLERANCE = 1e-14;

Options options_left(const Options *options, double start_time, int iterations) {
    Options left = *options;
    left.time_limit = fmax(0, options->time_limit - (machine_seconds() - start_time));
    if (left.iteration_limit < INT_MAX)
        left.iteration_limit = max_int(0, options->iteration_limit - iterations);
    return left;
}

static bool is_certificate(sdp_status status) {
    return status == SDP_PRIMAL_INFEASIBLE || status == SDP_DUAL_INFEASIBLE;
}

bool model_result_is_definite(const ModelResult *result) {
    return result->status == SDP_KKT_POINT || is_certificate(result->status);
}

/* The linear problem's objective leaves out a constant, which may cancel most of it. So the gap is
 * measured against the model's objective as well, unless doubles are too coarse for that. */
ModelResult conic_result(const sdp_result *found, const Options *options) {
    double primal = found->primal_objective, dual = found->dual_objective;
    double gap =
        options_want_digits(options) ? 0 : fabs(primal - dual) / (1 + fabs(primal) + fabs(dual));
    double error = vector_max_abs(DIMACS_COUNT, found->dimacs);
    ModelResult result = {.status = found->status,
                          .objective = primal,
                          .kkt_error = gap > error ? gap : error,
                          .iterations = found->iterations,
                          .certificate_residual = found->certificate_residual,
                          .ray_error = found->ray_error};
    snprintf(result.method, sizeof result.method, "%s", found->method);
    snprintf(result.message, sizeof result.message, "%s", found->message);
    if (found->status == SDP_OPTIMAL && gap <= options->tolerance) {
        result.status = SDP_KKT_POINT;
    } else if (found->status == SDP_OPTIMAL) {
        result.status = gap <= USEFUL_ERROR ? SDP_INACCURATE : SDP_FAILED;
        snprintf(result.message, sizeof result.message,
                 "the gap is %.1e of the objective, in which large constants cancel", gap);
    }
    return result;
}

static sdp_code check_as(const LinearModel *linear, const Options *options,
                         const ModelPoint *values, bool is_direction, ModelResult *result,
                         sdp_error *error) {
    Point *point = linear_model_point(linear, values, is_direction);
    sdp_result *judged = NULL;
    sdp_code code =
        point ? sdp_check(linear->problem, options, point, &judged, error) : error_no_memory(error);
    *result = judged ? conic_result(judged, options) : (ModelResult){.status = SDP_FAILED};
    sdp_result_free(judged);
    sdp_point_free(point);
    return code;
}

/* A ray of the standard form may pass in either form, since each rounds what the other holds. */
static sdp_code check(const LinearModel *linear, const Options *options, const ModelPoint *values,
                      ModelResult *result, sdp_error *error) {
    sdp_code code = check_as(linear, options, values, false, result, error);
    if (code != SDP_OK || result->status != SDP_FAILED || !linear->is_standard)
        return code;
    ModelResult as_ray;
    code = check_as(linear, options, values, true, &as_ray, error);
    if (code == SDP_OK && !is_certificate(as_ray.status)) {
        LinearModel inequalities;
        code = linear_model_new(linear->model, false, &inequalities)
                   ? check_as(&inequalities, options, values, true, &as_ray, error)
                   : error_no_memory(error);
        linear_model_free(&inequalities);
    }
    if (code == SDP_OK && is_certificate(as_ray.status))
        *result = as_ray;
    return code;
}

sdp_code conic_check(const Model *model, const Options *options, const ModelPoint *point,
                     ModelResult *result, sdp_error *error) {
    LinearModel linear;
    sdp_code code = linear_model_new(model, true, &linear)
                        ? check(&linear, options, point, result, error)
                        : error_no_memory(error);
    linear_model_free(&linear);
    return code;
}

/* What counts is the point as the user gets it, in which the rows' values follow from the
 * variables. It is judged again, unless it is just the linear problem's point in other words. */
static sdp_code take_point(const LinearModel *linear, const Options *options,
                           const sdp_result *found, ModelPoint *point, ModelResult *result,
                           sdp_error *error) {
    *result = conic_result(found, options);
    bool is_same =
        result->status == SDP_KKT_POINT && linear_model_keeps_point(linear, found->point);
    bool is_final = is_same && !linear->model->program->has_squares;
    int most_rows = is_final && point->most_rows_read ? point->most_rows_read : INT_MAX;
    if (!linear_model_recover(linear, found->point, most_rows, point))
        return error_no_memory(error);
    if (is_same || (!model_result_is_definite(result) && result->status != SDP_INACCURATE))
        return SDP_OK;
    Options judging = *options;
    judging.callback = NULL;
    judging.time_limit = INFINITY;
    ModelResult judged;
    sdp_code code = check(linear, &judging, point, &judged, error);
    if (code == SDP_OK) {
        judged.iterations = found->iterations;
        snprintf(judged.method, sizeof judged.method, "%s", found->method);
        if (judged.status == found->status)
            snprintf(judged.message, sizeof judged.message, "%s", found->message);
        *result = judged;
    }
    return code;
}

static sdp_code solve(const LinearModel *linear, const Options *options, const Point *start,
                      ModelPoint *point, ModelResult *result, sdp_error *error) {
    double start_time = machine_seconds();
    sdp_result *first = NULL, *second = NULL;
    sdp_code code = sdp_solve(linear->problem, options, start, &first, error);
    if (code == SDP_OK)
        code = take_point(linear, options, first, point, result, error);
    if (code == SDP_OK && first->status == SDP_OPTIMAL && result->status != SDP_KKT_POINT) {
        Options tighter = options_left(options, start_time, first->iterations);
        double reached = vector_max_abs(DIMACS_COUNT, first->dimacs);
        double share = fmin(1, options->tolerance / result->kkt_error) / SECOND_MARGIN;
        tighter.tolerance = fmax(share * reached, LEAST_TOLERANCE);
        code = sdp_solve(linear->problem, &tighter, first->point, &second, error);
    }
    if (code == SDP_OK && second) {
        second->iterations += first->iterations;
        if (second->status == SDP_FAILED)
            second->status = SDP_INACCURATE; /* to be judged, by the tolerance that was asked for */
        code = take_point(linear, options, second, point, result, error);
    }
    sdp_result_free(first);
    sdp_result_free(second);
    return code;
}

sdp_code conic_solve(const Model *model, const Options *options, ModelPoint *point,
                     ModelResult *result, sdp_error *error) {
    LinearModel linear;
    bool has_start = point->has_multipliers && (point->has_squares || !model->program->has_squares);
    bool enough = linear_model_new(model, true, &linear);
    Point *start = enough && has_start ? linear_model_point(&linear, point, false) : NULL;
    sdp_code code = enough && (start || !has_start)
                        ? solve(&linear, options, start, point, result, error)
                        : error_no_memory(error);
    sdp_point_free(start);
    linear_model_free(&linear);
    return code;
}
