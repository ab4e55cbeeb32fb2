#include "cli/commands/model_linear.h"

#include "cli/commands/convert.h"
#include "cli/commands/proof.h"
#include "cli/process/watchdog.h"
#include "core/solve/conic_solve.h"
#include "io/model/model_digits.h"

#include <limits.h>
#include <math.h>

/* A double that needs more bits than this is most likely a number that was rounded. */
enum { ROUNDED_BITS = 44 };

/* The standard form is taken only if it rounds nothing. Call linear_model_free in any case. */
static sdp_code restate(Job *job, const Model *model, const char *option, LinearModel *linear) {
    *linear = (LinearModel){0};
    if (!model_is_conic(model))
        return error_set(&job->error, SDP_ERROR_ARGUMENT,
                         "%s takes a model that is linear, convex quadratic or restatable with "
                         "cones, and %s is not known to be",
                         option, model->graph.file);
    bool enough = linear_model_new(model, true, linear);
    if (enough && linear->is_rounded && job->command->mode != MODE_CONVERT) {
        linear_model_free(linear);
        enough = linear_model_new(model, false, linear);
    }
    return enough ? SDP_OK : error_no_memory(&job->error);
}

sdp_code model_linear_convert(Job *job, const Model *model) {
    LinearModel linear;
    sdp_code code = restate(job, model, "--convert", &linear);
    if (code == SDP_OK)
        code = convert_problem(job, linear.problem);
    linear_model_free(&linear);
    return code;
}

bool model_linear_is_wanted(const Command *command, const Model *model) {
    return command->prove || command->exact || command->options.digits > 0 ||
           (model_is_conic(model) && options_want_digits(&command->options));
}

static bool seems_rounded(double value) {
    int exponent;
    double scaled = ldexp(frexp(value, &exponent), ROUNDED_BITS);
    return scaled != floor(scaled);
}

static void warn_of_rounding(Job *job, const ConeProgram *program) {
    bool rounded = seems_rounded(program->objective.constant);
    for (size_t k = 0; k < program->coefficients.count; k++)
        rounded |= seems_rounded(program->coefficients.items[k].value);
    for (RowWalk walk = rows_begin(program, NONZERO_ROWS); rows_next(program, &walk);)
        rounded |= seems_rounded(walk.row.form.constant) || seems_rounded(walk.row.lone.value);
    if (rounded)
        observer_warn(
            "a model's coefficients are doubles, and some of these are rounded: digits and "
            "proofs hold for the rounded ones",
            &job->observer);
}

static sdp_code check_as(Job *job, const LinearModel *linear, const ModelPoint *values,
                         bool is_direction, sdp_result **judged) {
    Options options = job_solver_options(job);
    Point *point = linear_model_point(linear, values, is_direction);
    bool enough =
        point && (!values->digits || model_digits_point(linear, values, is_direction, point));
    sdp_code code = enough ? sdp_check(linear->problem, &options, point, judged, &job->error)
                           : error_no_memory(&job->error);
    sdp_point_free(point);
    return code;
}

static sdp_code check(Job *job, const ConeProgram *program, const LinearModel *linear,
                      const ModelPoint *values, sdp_result **judged) {
    if (program->has_squares && !values->has_squares)
        return error_at(
            &job->error, job->command->check, 0, 0,
            "the file lacks 'auxiliary 2', which a solve with --digits or --prove writes");
    sdp_code code = check_as(job, linear, values, false, judged);
    sdp_result *ray = NULL;
    if (*judged && (*judged)->status == SDP_FAILED && linear->is_standard)
        code = check_as(job, linear, values, true, &ray);
    bool is_unbounded = ray && ray->status == SDP_DUAL_INFEASIBLE;
    sdp_result_free(is_unbounded ? *judged : ray);
    if (is_unbounded)
        *judged = ray;
    return code;
}

static sdp_code solve(Job *job, const LinearModel *linear, ModelPoint *values, sdp_result **found) {
    Options options = job_solver_options(job);
    sdp_code code = sdp_solve(linear->problem, &options, NULL, found, &job->error);
    if (code != SDP_OK)
        return code;
    const Point *point = (*found)->point;
    if (!point->exact)
        values->digits = NULL;
    bool enough = linear_model_recover(linear, point, INT_MAX, values) &&
                  (!values->digits || model_digits_recover(linear, point, values));
    return enough ? SDP_OK : error_no_memory(&job->error);
}

sdp_code model_linear_run(Job *job, const Model *model, ModelPoint *point, ModelResult *result) {
    const Command *command = job->command;
    const char *option = command->prove ? "--prove" : command->exact ? "--exact" : "--digits";
    LinearModel linear;
    sdp_result *found = NULL;
    sdp_code code = restate(job, model, option, &linear);
    if (code == SDP_OK) {
        warn_of_rounding(job, model->program);
        code = command->check ? check(job, model->program, &linear, point, &found)
                              : solve(job, &linear, point, &found);
    }
    watchdog_dismiss();
    if (code == SDP_OK && found) {
        *result = conic_result(found, &command->options);
        report_set_status(&job->report, result->status, result->method, result->message);
        snprintf(job->report.primal_digits, sizeof job->report.primal_digits, "%s",
                 found->primal_objective_digits);
        if (command->check)
            point->digits = NULL; /* as the user wrote them, they need not be JSON's numbers */
        code = proof_add(job, linear.problem, found->point);
    }
    sdp_result_free(found);
    linear_model_free(&linear);
    return code;
}
