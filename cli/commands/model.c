#include "cli/commands/model.h"

#include "cli/args/paths.h"
#include "cli/commands/model_linear.h"
#include "cli/process/watchdog.h"
#include "cli/report/model_print.h"
#include "core/problem/model/linear_model.h"
#include "core/solve/model_route.h"
#include "io/model/model_result.h"

#include <stdlib.h>

static sdp_code read_point(Job *job, const Model *model, ModelPoint *point) {
    const Command *command = job->command;
    const char *path = command->check ? command->check : command->initial;
    if (!path)
        return SDP_OK;
    Source *source = NULL;
    sdp_code code = source_open(path, &source, &job->error);
    if (code == SDP_OK)
        code = model_result_read(source, model, command->check != NULL, point, &job->error);
    source_close(source);
    job->report.initial_at_fault = code != SDP_OK;
    return code;
}

static sdp_code solve_or_check(Job *job, const Model *model, ModelPoint *point) {
    if (job->factor)
        return error_set(&job->error, SDP_ERROR_ARGUMENT,
                         "a model has no factor to write; -o writes its variables");
    sdp_code code = read_point(job, model, point);
    if (code != SDP_OK)
        return code;
    ModelResult result;
    Options options = job_solver_options(job);
    if (!job->solution && job->command->format != FORMAT_JSON)
        point->most_rows_read = SHOWN_ROWS;
    bool is_linear = model_linear_is_wanted(job->command, model);
    if (is_linear) {
        code = model_linear_run(job, model, point, &result);
    } else if (job->command->check) {
        code = model_route_check(model, &options, point, &result, &job->error);
    } else {
        observer_log(&job->observer, "%s: unknowns %d, equations %zu, blocks %d",
                     source_name(job->source), model->graph.variable_count, model->equations.size,
                     model->block_count);
        code = model_route_solve(model, &options, point, &result, &job->error);
    }
    watchdog_dismiss();
    if (code != SDP_OK)
        return code;
    if (!is_linear)
        report_set_status(&job->report, result.status, result.method, result.message);
    job->report.objective = result.objective;
    job->report.kkt_error = result.kkt_error;
    if (result.status == SDP_PRIMAL_INFEASIBLE || result.status == SDP_DUAL_INFEASIBLE) {
        job->report.certificate_residual = result.certificate_residual;
        job->report.ray_error = result.ray_error;
    }
    job->report.iterations = result.iterations;
    if (options.starts > 1 && !job->command->check && !model->program) {
        job->report.starts = result.starts;
        job->report.starts_at_best = result.starts_at_best;
    }
    if (paths_take_stdout(job->command))
        ticker_stop(&job->observer.ticker);
    if (job->solution)
        model_result_write(job->solution, model, point, &result);
    return SDP_OK;
}

void model_command(Job *job) {
    const Command *command = job->command;
    job->report.model = true;
    Model *model = NULL;
    ModelPoint *point = NULL;
    ModelDigits digits = {0};
    ReadOptions reading = {.duplicates = command->duplicates,
                           .memory_limit = command->options.memory_limit,
                           .warn = observer_warn,
                           .context = &job->observer,
                           .settings = command->settings,
                           .setting_count = command->setting_count};
    sdp_code code = job->format->read_model(job->source, &reading, &model, &job->error);
    if (code == SDP_OK && command->mode == MODE_INFO) {
        observer_end(&job->observer);
        model_print_info(command, model);
    } else if (code == SDP_OK && command->mode == MODE_CONVERT) {
        code = model_linear_convert(job, model);
    } else if (code == SDP_OK) {
        point = model_point_new(model);
        if (point && model_is_conic(model) && options_want_digits(&command->options)) {
            digits.texts = ARENA_NEW(&digits.arena, const char *, model->point_size);
            point->digits = &digits;
        }
        code = point && !digits.arena.failed ? solve_or_check(job, model, point)
                                             : error_no_memory(&job->error);
    }
    ModelValues values = {model, point, &job->report};
    ReportDetails details = model_details(&values);
    job_finish(job, code, code == SDP_OK ? &details : NULL);
    arena_free(&digits.arena);
    free(point);
    model_free(model);
}
