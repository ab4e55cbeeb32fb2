#include "core/solve/pipeline.h"

#include "core/presolve/presolve.h"
#include "core/solve/cost_model.h"
#include "core/solve/trivial.h"

static sdp_code presolve_in_cheaper_form(Run *run) {
    static const SymmetryRule SYMMETRY = {symmetry_budget, decide_symmetry};
    return presolve_in_best_form(run, decide_dual_form, &SYMMETRY);
}

sdp_code stage_apply(Run *run, Stage stage) {
    static sdp_code (*const reduce[])(Run * run) = {[STAGE_PRESOLVE] = presolve_in_cheaper_form,
                                                    [STAGE_FACES] = presolve_faces,
                                                    [STAGE_CLIQUES] = presolve_chordal};
    if (run->options.no_presolve)
        return SDP_OK;
    const char *method = run->method;
    run->method = "presolve";
    sdp_code code = run_survive_refusal(run, reduce[stage](run));
    run->method = method;
    return code;
}

/* Carries a point through the reductions after `known`, up to `latest`. */
static Point *reduce_point(const Reduction *known, const Reduction *latest, const Point *point) {
    Point *earlier = latest->earlier == known ? point_dense_copy(latest->original, point)
                                              : reduce_point(known, latest->earlier, point);
    Point *reduced = earlier ? latest->apply(latest, earlier) : NULL;
    sdp_point_free(earlier);
    return reduced;
}

/* Runs the stages after `stage`, and the method. `start` is a point of the problem as it was
 * after the reduction `known`. */
static sdp_code solve_reduced(Run *run, Stage stage, Stage last, MethodFunction method,
                              const Reduction *known, const Point *start) {
    const Problem *problem = run_current_problem(run);
    if (problem_is_trivial(problem))
        return solve_trivial(run, problem);
    Point *carried = NULL;
    if (start && (run->reductions != known || !start->X || !start->Y)) {
        start = carried = run->reductions == known ? point_dense_copy(problem, start)
                                                   : reduce_point(known, run->reductions, start);
        if (!carried)
            return SDP_ERROR_MEMORY;
    }
    sdp_code code = stage < last ? run_stages(run, stage + 1, last, method, start)
                                 : method(run, problem, start);
    sdp_point_free(carried);
    return code;
}

sdp_code run_stages(Run *run, Stage stage, Stage last, MethodFunction method, const Point *start) {
    const Reduction *known = run->reductions;
    const Problem *problem = run_current_problem(run);
    sdp_code code = stage_apply(run, stage);
    bool reduced = run->reductions != known;
    if (code == SDP_OK && !run_finished(run))
        code = solve_reduced(run, stage, last, method, known, start);
    while (run->reductions != known)
        run_pop(run);
    code = run_excuse(run, code);
    /* The first stage seldom costs accuracy, and undoing it would bring back what rounding has
     * done to the data. */
    bool keep =
        stage == STAGE_PRESOLVE && (!problem_is_small(problem) ||
                                    (run->made_consistent && run->best.grade <= GRADE_INACCURATE));
    if (code != SDP_OK || !reduced || run_finished(run) || keep || !run_may_retry(run) ||
        (stage == STAGE_CLIQUES && !decide_whole_blocks(run, problem)))
        return code;
    run_note(run, "the reduced problem gave an error of %.1e: trying without the reduction",
             run->best.error);
    code = run_excuse(run, solve_reduced(run, stage, last, method, known, start));
    /* What the reduced problem gave still stands. */
    return run->best.point ? run_survive_refusal(run, code) : code;
}

sdp_code run_reduced(Run *run, const Reduction *known, MethodFunction method, const Point *start) {
    return solve_reduced(run, STAGE_PRESOLVE, STAGE_PRESOLVE, method, known, start);
}

sdp_code run_restated(Run *run, MethodFunction method, const Point *start) {
    const Reduction *known = run->reductions;
    sdp_code code = presolve_as_sdpa(run);
    if (code == SDP_OK)
        code = run_reduced(run, known, method, start);
    while (run->reductions != known)
        run_pop(run);
    return code;
}
