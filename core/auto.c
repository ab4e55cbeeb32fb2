/* `auto`: gives a method that may be much faster a budget of work, and falls back on the
 * interior-point method. */
#include "core/ipm/ipm.h"
#include "core/lowrank/lowrank.h"
#include "core/methods.h"
#include "core/polish/polish.h"
#include "core/presolve/presolve.h"
#include "core/smoothing/matrix_free.h"

#include <math.h>
#include <stdio.h>

/* The matrix-free method is tried when it is expected to cost at most the first share of the
 * interior-point method, and may spend the second. */
static const double MATRIX_FREE_ADVANTAGE = 0.5, MATRIX_FREE_BUDGET = 0.5;
/* A given start with an error up to this is polished first, for at most the cost of a solve. */
static const double POLISHABLE_ERROR = 1e-4;

/* The low-rank method may spend this share of what the interior-point method would. */
static const double LOW_RANK_BUDGET = 1;
static const char LOW_RANK_REASON[] =
    "the constraints are of a kind that leads to a solution of low rank";
/* Every budget has this much more: a few milliseconds. */
static const double SMALL_CHANGE = 1e8;

typedef struct {
    bool chosen;
    double budget; /* infinite when there is nothing to fall back on */
    double bytes;
    char reason[sizeof((Forecast *)0)->reason];
} Choice;

/* Compares with the rough cost first, since planning a Schur matrix takes time. */
static bool weigh_matrix_free(const Run *run, const Problem *problem, Choice *choice) {
    MatrixFreeCost own = matrix_free_cost(problem, run->options.threads);
    IpmCost ipm = ipm_rough_cost(problem);
    double limit = run->options.memory_limit;
    if ((ipm.bytes > limit || own.flops <= MATRIX_FREE_ADVANTAGE * ipm.flops) &&
        !ipm_planned_cost(run, problem, &ipm))
        return false;
    bool forced = ipm.bytes > limit && own.bytes < ipm.bytes;
    choice->chosen =
        forced || (own.flops <= MATRIX_FREE_ADVANTAGE * ipm.flops && own.bytes <= limit);
    choice->budget = forced ? INFINITY : MATRIX_FREE_BUDGET * ipm.flops;
    choice->bytes = choice->chosen ? own.bytes : ipm.bytes;
    if (forced)
        snprintf(choice->reason, sizeof choice->reason,
                 "the interior-point method would need %s of memory, and the limit is %s",
                 size_text(ipm.bytes).text, size_text(limit).text);
    else
        snprintf(choice->reason, sizeof choice->reason,
                 "about %.0e flops with a Schur matrix, and %.0e without", ipm.flops, own.flops);
    return true;
}

static sdp_code solve_on_faces(Run *run, const Problem *problem, const Point *start) {
    Choice choice;
    if (!weigh_matrix_free(run, problem, &choice))
        return SDP_ERROR_MEMORY;
    if (choice.chosen) {
        run->method = "smoothing";
        run_note(run, "auto chooses %s: %s", run->method, choice.reason);
        sdp_code code = matrix_free_attempt(run, problem, start, choice.budget);
        if (code != SDP_OK || run_finished(run) || isinf(choice.budget))
            return code;
    }
    run->method = "ipm";
    run_note(run, "auto chooses %s: %s", run->method,
             choice.chosen ? "the matrix-free method did not finish within its budget"
                           : choice.reason);
    return run_stages(run, STAGE_CLIQUES, STAGE_CLIQUES, ipm_solve_or_polish, start);
}

sdp_code auto_solve(Run *run, const Problem *problem, const Point *start) {
    IpmCost ipm = ipm_rough_cost(problem);
    run->method = "hybrid";
    sdp_code code = start ? run_propose(run, start) : SDP_OK;
    if (code == SDP_OK && start && !run->solved && run->latest_error <= POLISHABLE_ERROR) {
        run_note(run, "auto chooses %s: the start is near a solution", run->method);
        code = polish(run, problem, start, ipm.flops + SMALL_CHANGE);
    }
    if (code == SDP_OK && !run_finished(run) && lowrank_suits(problem)) {
        run->method = "lowrank";
        run_note(run, "auto chooses %s: %s", run->method, LOW_RANK_REASON);
        double budget = ipm.bytes > run->options.memory_limit
                            ? INFINITY
                            : LOW_RANK_BUDGET * ipm.flops + SMALL_CHANGE;
        code = lowrank_attempt(run, problem, start, budget);
        if (isinf(budget))
            return code;
    }
    if (code != SDP_OK || run_finished(run))
        return code;
    return run_stages(run, STAGE_FACES, STAGE_FACES, solve_on_faces, start);
}

/* A few copies of the data, and some arrays the size of a factor of the largest rank that an
 * optimal Y can need. */
static double lowrank_bytes(const Problem *problem) {
    enum { DATA_COPIES = 4, FACTOR_ARRAYS = 4 };
    return DATA_COPIES * (double)problem->entry_count * sizeof(Entry) +
           FACTOR_ARRAYS * sqrt(2.0 * problem->m) * problem->order * sizeof(double);
}

static sdp_code forecast_reduced(Run *run, Forecast *forecast) {
    sdp_code code = run->options.no_presolve ? SDP_OK : presolve(run);
    if (code != SDP_OK)
        return code;
    const Problem *problem = run_current_problem(run);
    *forecast = (Forecast){
        "presolve",     "presolve settles the problem", 0, problem->m, problem->block_count,
        problem->order, problem->largest_order};
    if (run->solved || problem->m == 0 || problem->block_count == 0)
        return SDP_OK;
    if (lowrank_suits(problem)) {
        forecast->method = "lowrank";
        forecast->bytes = lowrank_bytes(problem);
        snprintf(forecast->reason, sizeof forecast->reason, "%s", LOW_RANK_REASON);
        return SDP_OK;
    }
    Choice choice;
    if (!weigh_matrix_free(run, problem, &choice))
        return SDP_ERROR_MEMORY;
    forecast->method = choice.chosen ? "smoothing" : "ipm";
    forecast->bytes = choice.bytes;
    snprintf(forecast->reason, sizeof forecast->reason, "%s", choice.reason);
    return SDP_OK;
}

sdp_code solve_forecast(const Problem *problem, const Options *options, Forecast *forecast,
                        sdp_error *error) {
    Run run;
    sdp_code code = run_begin(&run, problem, options, error);
    return run_end(&run, code == SDP_OK ? forecast_reduced(&run, forecast) : code);
}
