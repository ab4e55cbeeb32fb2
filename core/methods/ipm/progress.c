/* When a path is given up, and what that says of the problem. */
#include "core/methods/ipm/path.h"
#include "core/problem/operator.h"

#include <math.h>

/* A path is given up after this many idle iterations, or iterations in all. An iteration is idle
 * unless it cuts the best error to the share below. */
enum { MAX_IDLE = 8, MAX_ITERATIONS = 200 };
/* Beyond doubles it has this many more for each digit of its target. */
static const double ITERATIONS_PER_DIGIT = 8;
static const double PROGRESS = 0.9;
/* Far from any solution a path may be heading for a certificate. The errors then need not fall, as
 * long as an objective grows by this factor. */
static const double RAY_GROWTH = 1.5;
/* x runs away if, once it has found its scale, it grows by the first factor as the dual error falls
 * by the second, with the worst error still above the third. */
enum { SETTLING_ITERATIONS = 3 };
static const double RUNAWAY_GROWTH = 5, RUNAWAY_FALL = 1e-2, RUNAWAY_ERROR = 0.5;
/* A side diverges if it grows by this factor while the error gains this many digits, from a start
 * that was near a solution. */
static const double DIVERGENCE = 10;
enum { DIVERGENCE_DIGITS = 3, NEAR_DIGITS = 2 };
/* A step is imprecise if it misses the dual equation by this share of the current error. The
 * relative gap stays near one for long, so it counts for at most the second. */
static const double IMPRECISE_SHARE = 0.05, MOST_COUNTED_GAP = 1e-2;
/* A full step from a larger dual error than this shows an interior, and not just rounding. */
static const double CLEAR_INFEASIBILITY = 1e-5;
/* It must leave at most this share of that error. */
static const double CLEAR_REPAIR = 1e-3;
/* Where Y has no interior, no step towards feasibility passes 1, so the first shows one. That is
 * probed for while the error is between the others. */
static const double INTERIOR_STEP = 1.5, FIRST_PROBED_ERROR = 0.5, LAST_PROBED_ERROR = 1e-2;

static double side_size(const Path *path, int side) {
    return blocks_trace(path->problem, path->now.matrix[side]) / path->now.tau;
}

static bool side_diverges(const Path *path, int side) {
    int earlier = path->digits - DIVERGENCE_DIGITS;
    return earlier >= NEAR_DIGITS &&
           side_size(path, side) > DIVERGENCE * path->sizes[earlier][side];
}

bool path_diverges(const Path *path) {
    return side_diverges(path, PRIMAL) || side_diverges(path, DUAL);
}

void path_diagnose(const Path *path) {
    Run *run = path->run;
    bool primal = side_diverges(path, PRIMAL) != run_is_dualised(run);
    if (run->best.error <= NO_SOLUTION_ERROR && path_diverges(path))
        run_explain(run,
                    "%s diverges, so the %s problem has no interior and its partner's optimum "
                    "may not be attained; doubles cannot hold a more accurate point",
                    primal ? "X" : "Y", convention_side(&run->problem->convention, !primal));
    else if (run->best.error > NO_SOLUTION_ERROR || run->best.grade == GRADE_USELESS)
        run_explain(run, "the interior-point method stalled far from any solution or certificate: "
                         "the problem may be weakly infeasible, or have a duality gap");
    else if (path->settings.extended)
        run_explain(run, "rounding the solution to doubles already costs more than the tolerance");
    else
        run_explain(run, "rounding errors stopped the interior-point method%s",
                    run->options.precision == PRECISION_DOUBLE
                        ? ""
                        : "; --precision extended may go further, slowly");
}

double path_tolerable_residual(const Path *path, const PathMeasures *is) {
    double error = fmin(is->error, fmax(is->dual_error, MOST_COUNTED_GAP));
    return fmax(path->target / 2, IMPRECISE_SHARE * error);
}

bool path_step_is_imprecise(const Path *path, const PathMeasures *is, const Step *step) {
    return !(step->residual <= path_tolerable_residual(path, is));
}

void path_probe_interior(Path *path) {
    const PathMeasures *is = &path->measures;
    if (!path->dual_has_interior && !path->settings.self_dual && !path->settings.extended &&
        path->problem->largest_order > 0 && is->dual_error > CLEAR_INFEASIBILITY &&
        is->error <= FIRST_PROBED_ERROR && is->error >= LAST_PROBED_ERROR)
        path->dual_has_interior = newton_repair(path) <= CLEAR_REPAIR &&
                                  step_in_dual(path, 2 * INTERIOR_STEP) > INTERIOR_STEP;
}

/* Notes what the step showed, and says whether the path is still getting anywhere. */
static bool track_progress(Path *path, const PathMeasures *before, const Step *step) {
    const PathMeasures *is = &path->measures;
    path->iterations++;
    path->dual_has_interior |= step->length[DUAL] == 1 && !path->settings.self_dual &&
                               before->dual_error > CLEAR_INFEASIBILITY &&
                               is->dual_error <= CLEAR_REPAIR * before->dual_error;
    while (path->digits < MOST_ERROR_DIGITS && is->error <= pow(10, -path->digits - 1)) {
        path->digits++;
        for (int side = 0; side < SIDES; side++)
            path->sizes[path->digits][side] = side_size(path, side);
    }

    bool moving = is->mu < PROGRESS * before->mu ||
                  is->primal_error < PROGRESS * before->primal_error ||
                  is->dual_error < PROGRESS * before->dual_error ||
                  is->dual_objective > fmax(0, RAY_GROWTH * before->dual_objective) ||
                  is->primal_objective < fmin(0, RAY_GROWTH * before->primal_objective);
    /* Far from a solution, a step that moves is not idle; an imprecise one counts once more. */
    if (!stall_update(&path->stall, is->error, PROGRESS))
        path->stall.idle += path_step_is_imprecise(path, before, step) -
                            (moving && path->best_error > NO_SOLUTION_ERROR);
    /* Many digits may lead away from a point that only seemed to be near a solution. */
    if (path->settings.exact && stall_update(&path->mu_stall, is->mu, PROGRESS))
        path->stall.idle = 0;
    double more = path->settings.exact ? -ITERATIONS_PER_DIGIT * log10(path->target) : 0;
    return path->stall.idle < MAX_IDLE && path->iterations < MAX_ITERATIONS + more &&
           isfinite(is->error);
}

/* From an infeasible start, a dual with no interior makes x grow while the path crawls. */
static bool runs_away(Path *path) {
    if (path->iterations < SETTLING_ITERATIONS)
        return false;
    double size = vector_max_abs(path->problem->m, path->now.x);
    if (size < path->least_x_size) {
        path->least_x_size = size;
        path->dual_error_then = path->measures.dual_error;
    }
    return path->settings.stop_on_runaway && !path->dual_has_interior &&
           size > RUNAWAY_GROWTH * path->least_x_size &&
           path->measures.dual_error < RUNAWAY_FALL * path->dual_error_then &&
           path->measures.error > RUNAWAY_ERROR;
}

PathOutcome path_judge_progress(Path *path, const PathMeasures *before, const Step *step) {
    path->exhausted = !track_progress(path, before, step);
    if (path->settings.exact && path_iterate_is_imprecise(path, before, step))
        return PATH_STALLED;
    return runs_away(path) ? PATH_RUNS_AWAY : path->exhausted ? PATH_STALLED : PATH_ADVANCING;
}
