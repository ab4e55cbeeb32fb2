#include "core/solve/matrix_free.h"

#include "core/methods/first_order/first_order.h"
#include "core/methods/normal_map/newton_cg.h"
#include "core/solve/cost_model.h"

#include <math.h>

/* Up to this error, the point at which normal-map gave up is a better start than none. */
static const double WARM_ERROR = 1e-4;
/* While it converges, it may overrun its share of the budget by this factor. */
static const double CONVERGING_SHARE = 3;

/* With c = 0, Y = 0 is optimal beside any feasible x. That is no interior point, and these methods
 * would near it slowly, so x = 0 is worth a try. */
static sdp_code try_origin(Run *run, const Problem *problem) {
    if (vector_max_abs(problem->m, problem->c) > 0)
        return SDP_OK;
    Point *origin = point_new_slackless(problem);
    sdp_code code = origin ? run_propose(run, origin) : SDP_ERROR_MEMORY;
    sdp_point_free(origin);
    return code;
}

static void go_on_with(Run *run, const char *method) {
    run_note(run, "%s is too slow here, so %s goes on", run->method, method);
    run->method = method;
}

/* Normal-map within `first_budget`, and newton-cg with what is left of the whole. */
static sdp_code run_newton_methods(Run *run, const Problem *problem, const Point *start,
                                   double first_budget, double flop_budget, Point **best) {
    double before = run->work;
    Point *reached = NULL;
    NormalMapBudget budget = {first_budget, fmin(flop_budget, CONVERGING_SHARE * first_budget)};
    sdp_code code = normal_map_attempt(run, problem, start, budget, &reached);
    if (code == SDP_OK && !run_finished(run)) {
        go_on_with(run, "newton-cg");
        code = newton_cg_attempt(run, problem,
                                 reached && run->latest_error <= WARM_ERROR ? reached : start,
                                 flop_budget - (run->work - before), best);
    }
    sdp_point_free(reached);
    return code;
}

sdp_code matrix_free_attempt(Run *run, const Problem *problem, const Point *start,
                             double flop_budget) {
    sdp_code code = try_origin(run, problem);
    if (code != SDP_OK || run_finished(run))
        return code;
    double first_budget = normal_map_share(run, problem, flop_budget);
    if (first_budget == flop_budget)
        return normal_map_attempt(run, problem, start, (NormalMapBudget){flop_budget, flop_budget},
                                  NULL);
    Point *best = NULL;
    code = run_newton_methods(run, problem, start, first_budget, flop_budget,
                              isinf(flop_budget) ? &best : NULL);
    if (best && !run_finished(run)) {
        go_on_with(run, "first-order");
        code = first_order_solve(run, problem, best);
    }
    sdp_point_free(best);
    return code;
}
