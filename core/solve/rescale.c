#include "core/solve/rescale.h"

#include <math.h>

/* Beyond the first distortion the equilibrated units come first. They are tried second beyond the
 * next, and beyond the last if there is no useful point at all. */
static const double GREAT_DISTORTION = 1e8, MARKED_DISTORTION = 1e4, SLIGHT_DISTORTION = 10;

static sdp_code solve_as_read(Run *run, const Method *method, const Point *start) {
    run->method = method->name;
    return run_stages(run, STAGE_PRESOLVE, method->last_stage, method->solve, start);
}

/* NULL if out of memory. */
static Reduction *equilibration(Run *run) {
    Units units;
    Reduction *reduction = NULL;
    if (units_find(&units, run->problem, UNITS_THOROUGH)) {
        run_note(run, "the data's units are uneven by %.0e: solving in equilibrated ones",
                 units.distortion);
        reduction = reduction_by_scaling(run->problem, &units.scaling);
    }
    units_free(&units);
    return reduction;
}

static sdp_code solve_equilibrated(Run *run, const Method *method, const Point *start) {
    Reduction *reduction = equilibration(run);
    if (!reduction)
        return SDP_ERROR_MEMORY;
    run_push(run, reduction);
    run->base = reduction->reduced;
    Point *scaled_start = start ? reduction->apply(reduction, start) : NULL;
    sdp_code code =
        start && !scaled_start ? SDP_ERROR_MEMORY : solve_as_read(run, method, scaled_start);
    sdp_point_free(scaled_start);
    run->base = run->problem;
    run_pop(run);
    return code;
}

static bool worth_another_try(Run *run, sdp_code code) {
    return code == SDP_OK && !run_finished(run) &&
           (run->best.grade > GRADE_EQUILIBRATED || problem_is_small(run->problem)) &&
           run_may_retry(run);
}

sdp_code run_in_suitable_units(Run *run, const Method *method, const Point *start) {
    if (!run_find_units(run))
        return SDP_ERROR_MEMORY;
    double distortion = run->units.distortion;
    sdp_code (*first)(Run *, const Method *, const Point *) = solve_as_read;
    sdp_code (*second)(Run *, const Method *, const Point *) = solve_equilibrated;
    if (distortion > GREAT_DISTORTION) {
        first = solve_equilibrated;
        second = solve_as_read;
    }
    sdp_code code = first(run, method, start);
    /* In such uneven units iterates seem feasible that are not, so their drift shows nothing. */
    bool has_even_drift = first == solve_equilibrated && run->best.grade <= GRADE_EQUILIBRATED;
    double even_drift = run->best.drift;
    if (distortion >
            (run->best.grade <= GRADE_INACCURATE ? MARKED_DISTORTION : SLIGHT_DISTORTION) &&
        worth_another_try(run, code))
        code = run_survive_refusal(run, second(run, method, start));
    if (run->nearly_dependent && run->best.grade > GRADE_OPTIMAL && worth_another_try(run, code)) {
        run_note(run, "trying without the constraints that are dependent within the tolerance");
        run->rounding.matrices = run->options.tolerance;
        code = run_survive_refusal(run, first(run, method, start));
    }
    if (has_even_drift)
        run->best.drift = fmin(run->best.drift, even_drift);
    return code;
}
