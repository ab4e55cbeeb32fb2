#include "tests/support/reductions.h"

#include "core/presolve/selection.h"
#include "core/solve/interior_point.h"
#include "tests/support/support.h"

#include <math.h>

sdp_code begin_run(Run *run, const Problem *problem) {
    Options options = options_default();
    options.threads = 1;
    return run_begin(run, problem, &options, NULL);
}

/* Takes a dense point of the problem as read to the current problem. */
static Point *carry_forward(const Run *run, const Reduction *latest, const Point *point) {
    if (!latest)
        return point_dense_copy(run->problem, point);
    Point *earlier = carry_forward(run, latest->earlier, point);
    Point *reduced = earlier ? latest->apply(latest, earlier) : NULL;
    if (reduced)
        reduced->kind =
            latest->objective_scale < 0 ? point_kind_exchanged(earlier->kind) : earlier->kind;
    sdp_point_free(earlier);
    return reduced;
}

sdp_code round_trip(Run *run, const Point *point, double *worst_error) {
    const Problem *reduced = run_current_problem(run);
    Point *dense = carry_forward(run, run->reductions, point);
    Point *factored = dense ? point_new_factored(reduced, NULL) : NULL;
    sdp_code code = factored ? run_propose(run, dense) : SDP_ERROR_MEMORY;
    *worst_error = run->latest_error;
    for (int b = 0; b < reduced->block_count && code == SDP_OK; b++)
        if (!factor_positive_part(&reduced->blocks[b], dense->Y + reduced->blocks[b].offset,
                                  &factored->arena, &factored->factors[b]))
            code = SDP_ERROR_MEMORY;
    if (code == SDP_OK) {
        factored->kind = dense->kind;
        vector_copy(reduced->m, dense->x, factored->x);
        code = run_propose(run, factored);
        *worst_error = fmax(*worst_error, run->latest_error);
    }
    sdp_point_free(dense);
    sdp_point_free(factored);
    return code;
}

typedef struct {
    Problem *problem;
    Reduce reduce;
    Point *answer;
} Case;

static sdp_code attempt_case(void *context) {
    const Case *c = context;
    Run run;
    double error;
    sdp_code code = begin_run(&run, c->problem);
    if (code == SDP_OK)
        code = c->reduce(&run);
    if (code == SDP_OK && !run.solved)
        code = round_trip(&run, c->answer, &error);
    return run_end(&run, code);
}

Outcome check_reduction(Problem *problem, Reduce reduce, PointKind kind) {
    Run run;
    ck_assert_int_eq(begin_run(&run, problem), SDP_OK);
    ck_assert_int_eq(reduce(&run), SDP_OK);
    const Problem *reduced = run_current_problem(&run);
    bool solved_by_presolve = run.solved;
    if (!run.solved)
        ck_assert_int_eq(ipm_solve(&run, reduced, NULL), SDP_OK);
    ck_assert_msg(run.solved, "the error is %g", run.best.verdict.error);
    ck_assert_int_eq(run.best.verdict.kind, kind);
    Outcome outcome = {solved_by_presolve ? -1 : reduced->m, reduced->order, reduced->largest_order,
                       run.best.verdict.primal_objective};
    Case c = {problem, reduce, point_copy(problem, run.best.point)};
    if (!solved_by_presolve) {
        double error;
        ck_assert_int_eq(round_trip(&run, c.answer, &error), SDP_OK);
        ck_assert_double_le(error, 10 * run.options.tolerance);
    }
    run_end(&run, SDP_OK);
    if (kind == POINT_SOLUTION || solved_by_presolve)
        fail_each_allocation(attempt_case, &c);
    sdp_point_free(c.answer);
    sdp_problem_free(problem);
    return outcome;
}

void check_untouched(Problem *problem, Reduce reduce) {
    Run run;
    ck_assert_int_eq(begin_run(&run, problem), SDP_OK);
    ck_assert_int_eq(reduce(&run), SDP_OK);
    ck_assert_ptr_null(run.reductions);
    ck_assert(!run.solved);
    run_end(&run, SDP_OK);
    sdp_problem_free(problem);
}

double optimum_as_given(const Problem *problem) {
    sdp_result *result = solve_with(problem, "method=ipm no-presolve=true");
    ck_assert_int_eq(result->status, SDP_OPTIMAL);
    double optimum = result->primal_objective;
    sdp_result_free(result);
    return optimum;
}
