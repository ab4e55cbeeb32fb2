/* The road that every solve takes: presolve, method, undo presolve, verify. */
#include "core/linalg/dense.h"
#include "core/methods.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* An x_i F_i this many times larger than F_0 has run off to infinity as far as doubles can tell.
 * That is how a multiplier comes back from a face when the optimum is not attained. */
static const double HUGE_TERM = 1e7;

typedef struct {
    sdp_result shown;
    Point *point;
    char message[sizeof((Run *)0)->message];
} Result;

/* Hands the run's best point over to a new result. */
static sdp_code make_result(Run *run, sdp_result **shown) {
    Result *result = calloc(1, sizeof *result);
    if (!result)
        return SDP_ERROR_MEMORY;
    static const sdp_status solved_status[] = {[POINT_SOLUTION] = SDP_OPTIMAL,
                                               [POINT_PRIMAL_INFEASIBLE] = SDP_PRIMAL_INFEASIBLE,
                                               [POINT_DUAL_INFEASIBLE] = SDP_DUAL_INFEASIBLE};
    const Verdict *verdict = &run->verdict;
    result->point = run->best;
    run->best = NULL;
    result->shown = (sdp_result){.status = run->solved ? solved_status[verdict->kind]
                                                       : run_unsolved_status(run, verdict->error),
                                 .method = run->best_method,
                                 .message = result->message,
                                 .point = result->point,
                                 .primal_objective = verdict->primal_objective,
                                 .dual_objective = verdict->dual_objective,
                                 .certificate_residual = verdict->certificate_residual,
                                 .iterations = run->iterations,
                                 .seconds = run_seconds(run)};
    vector_copy(DIMACS_COUNT, verdict->dimacs, result->shown.dimacs);
    if (!run->solved && !run->stopped)
        snprintf(result->message, sizeof result->message, "%s",
                 run->message[0] ? run->message : "the errors are above the tolerance");
    *shown = &result->shown;
    return SDP_OK;
}

static bool has_huge_term(const Problem *problem, const double *x) {
    double limit = HUGE_TERM * problem_constant_scale(problem);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        for (const Part *part = block->parts; part < block->parts + block->part_count; part++)
            if (fabs(x[part->constraint] * part->entries[0].value) > limit)
                return true;
    return false;
}

static void warn_of_divergence(Run *run) {
    if (run->solved && run->verdict.kind == POINT_SOLUTION &&
        (run->diverged || has_huge_term(run->problem, run->best->x)))
        run_warn(run, "the errors meet the tolerance, but the point was diverging: the optimum may "
                      "not be attained, or the problem may be weakly infeasible");
}

sdp_code solve_with_method(const Method *method, const Problem *problem, const Options *options,
                           const Point *initial, sdp_result **result, sdp_error *error) {
    *result = NULL;
    Run run;
    sdp_code code = run_begin(&run, problem, options, error);
    run.method = run.best_method = method->name;
    if (initial && initial->kind != POINT_SOLUTION)
        initial = NULL;
    if (code == SDP_OK && !run.options.no_presolve)
        run_phase(&run, "presolve");
    if (code == SDP_OK)
        code = run_stages(&run, STAGE_PRESOLVE, method->last_stage, method->solve, initial);
    /* The answer is never worse than the start. */
    if (code == SDP_OK && initial && !run.solved)
        code = run_propose(&run, initial);
    if (code == SDP_OK && !run.best)
        code = run_propose_new(&run, point_new_factored(problem, NULL));
    if (code == SDP_OK) {
        warn_of_divergence(&run);
        code = make_result(&run, result);
    }
    return run_end(&run, code);
}

sdp_code sdp_solve(const Problem *problem, const Options *options, const Point *initial,
                   sdp_result **result, sdp_error *error) {
    const Method *method = method_named(options ? options->method : options_default().method);
    return solve_with_method(method, problem, options, initial, result, error);
}

sdp_code sdp_check(const Problem *problem, const Options *options, const Point *point,
                   sdp_result **result, sdp_error *error) {
    *result = NULL;
    Run run;
    sdp_code code = run_begin(&run, problem, options, error);
    run.method = "check";
    Point claim = *point;
    claim.kind = POINT_SOLUTION;
    if (code == SDP_OK)
        code = run_propose(&run, &claim);
    bool may_be_ray = run.latest_error > NO_SOLUTION_ERROR;
    for (claim.kind = POINT_PRIMAL_INFEASIBLE;
         code == SDP_OK && may_be_ray && !run.solved && claim.kind <= POINT_DUAL_INFEASIBLE;
         claim.kind++) {
        code = run_propose(&run, &claim);
        if (run.latest_error < NO_SOLUTION_ERROR)
            run_explain(&run, "as a certificate of %s infeasibility its residual is %.1e",
                        claim.kind == POINT_PRIMAL_INFEASIBLE ? "primal" : "dual",
                        run.latest_error);
    }
    if (code == SDP_OK)
        code = make_result(&run, result);
    return run_end(&run, code);
}

void sdp_result_free(sdp_result *shown) {
    Result *result = (Result *)shown;
    if (result)
        sdp_point_free(result->point);
    free(result);
}
