/* Which paths the interior-point method follows and in what precision, when it starts again on a
 * face, and when it hands over to the polish. */
#include "core/solve/interior_point.h"

#include "core/methods/ipm/ipm.h"
#include "core/methods/polish/polish.h"
#include "core/presolve/presolve.h"
#include "core/solve/methods.h"

#include <math.h>

/* A matrix of this order takes 32 MB. */
enum { UNDISTRIBUTED_ORDER = 2048 };
/* An iteration in double-double may cost this, which is a few seconds, or so many in doubles. */
static const double EXTENDED_BUDGET = 3e10, EXTENDED_RATIO = 4;
/* Iterations below this cost take about a millisecond, so every further attempt is worth making. */
static const double CHEAP_ITERATION = 1e8;
/* By this error, x shows the face of a dual with no interior. */
static const double FACE_ERROR = 3e-2;
/* The search for it may cost so many iterations, or the second number as the last resort. */
static const double FACE_ITERATIONS = 2, LAST_FACE_ITERATIONS = 50;
/* `hybrid` polishes at these errors; the second is for when the first was too early. */
static const double HANDOVER_ERRORS[] = {1e-5, 1e-8};
/* Beside extended precision, the polish may spend this share of what that would cost; without it,
 * as much as this many iterations. */
static const double POLISH_SHARE = 0.3, POLISH_ITERATIONS = 100;
/* A polish that succeeds takes about four steps, each the work of eight iterations. */
static const double USUAL_POLISH_COST = 32;

typedef enum { POLISH_NEVER, POLISH_IF_CHEAPER, POLISH_EARLY } PolishUse;

typedef struct {
    Run *run;
    const Problem *problem;
    PolishUse polish_use;
    bool on_face; /* within another solve, which goes on if this one fails */
    Ipm *ipm;
    IterationCost cost;
    bool may_extend, face_tried, ran_away;
} IpmDriver;

static sdp_code drive(IpmDriver driver, const Point *start);

static sdp_code hand_over_to_polish(IpmDriver *driver, double flop_budget) {
    Run *run = driver->run;
    const char *method = run->method, *phase = run->phase;
    Point *point = ipm_best_point(driver->ipm);
    ipm_release_memory(driver->ipm);
    run->method = "hybrid";
    pool_hold_blas(run->pool, false);
    sdp_code code = point ? polish(run, driver->problem, point, flop_budget) : SDP_ERROR_MEMORY;
    code = run_survive_refusal(run, code);
    pool_hold_blas(run->pool, true);
    run->method = method;
    if (run->phase != phase && !run_finished(run))
        run_phase(run, phase);
    sdp_point_free(point);
    return code;
}

static sdp_code polish_if_cheaper(IpmDriver *driver) {
    double error = ipm_state(driver->ipm).least_error;
    /* An iteration gains about a digit. */
    double iterations = 1 + log10(fmax(1, error / driver->run->options.tolerance));
    double budget = driver->may_extend ? POLISH_SHARE * iterations * driver->cost.extended_flops
                                       : POLISH_ITERATIONS * driver->cost.flops;
    return error > USEFUL_ERROR || budget < USUAL_POLISH_COST * driver->cost.flops
               ? SDP_OK
               : hand_over_to_polish(driver, budget);
}

static sdp_code solve_on_face(Run *run, const Problem *problem, const Point *start) {
    return drive((IpmDriver){run, problem, .on_face = true}, start);
}

/* If Y has no interior, x runs off along the normal of its face. Starting again on that face costs
 * far less than going on in double-double. The iterate is a good start there unless it has stalled.
 */
static sdp_code try_face(IpmDriver *driver, PathOutcome outcome) {
    Run *run = driver->run;
    PathState state = ipm_state(driver->ipm);
    if (driver->on_face || driver->face_tried || state.dual_has_interior ||
        run->options.no_presolve || run_finished(run))
        return SDP_OK;
    const Reduction *known = run->reductions;
    ipm_release_memory(driver->ipm);
    bool last_resort = outcome != PATH_ADVANCING && !driver->may_extend;
    double iterations = last_resort ? LAST_FACE_ITERATIONS : FACE_ITERATIONS;
    sdp_code code =
        presolve_face_along(run, state.x, CHEAP_ITERATION + iterations * driver->cost.flops);
    driver->face_tried = run->reductions != known;
    if (code == SDP_OK && driver->face_tried && !run_finished(run)) {
        Point *iterate = outcome == PATH_ADVANCING ? ipm_best_point(driver->ipm) : NULL;
        code = iterate || outcome != PATH_ADVANCING
                   ? run_reduced(run, known, solve_on_face, iterate)
                   : SDP_ERROR_MEMORY;
        sdp_point_free(iterate);
    }
    while (run->reductions != known)
        run_pop(run);
    pool_hold_blas(run->pool, true);
    return run_survive_refusal(run, code);
}

static sdp_code follow_in_doubles(IpmDriver *driver) {
    Run *run = driver->run;
    PathOutcome outcome;
    sdp_code code = ipm_follow(driver->ipm, FACE_ERROR, &outcome);
    driver->ran_away = outcome == PATH_RUNS_AWAY;
    if (code != SDP_OK || driver->ran_away)
        return code;
    /* Beside second-order cones, a face of the orthants alone is not worth breaking off for. */
    if (driver->problem->largest_order > 0 || problem_is_sdpa(driver->problem))
        code = try_face(driver, outcome);
    for (size_t k = 0; driver->polish_use == POLISH_EARLY && k < COUNT_OF(HANDOVER_ERRORS); k++) {
        if (code != SDP_OK || run_finished(run) || outcome != PATH_ADVANCING)
            return code;
        code = ipm_follow(driver->ipm, HANDOVER_ERRORS[k], &outcome);
        if (code == SDP_OK && !run->stopped && ipm_state(driver->ipm).error <= NO_SOLUTION_ERROR &&
            run->best.verdict.kind == POINT_SOLUTION)
            code = hand_over_to_polish(driver, INFINITY);
    }
    if (code == SDP_OK && outcome == PATH_ADVANCING)
        code = ipm_follow(driver->ipm, 0, &outcome);
    if (code == SDP_OK && !run_finished(run) && driver->polish_use == POLISH_IF_CHEAPER)
        code = polish_if_cheaper(driver);
    return code;
}

static sdp_code propose_best(IpmDriver *driver) {
    return driver->run->solved ? SDP_OK : run_propose_new(driver->run, ipm_best_point(driver->ipm));
}

static sdp_code finish_in_double_double(IpmDriver *driver) {
    PathOutcome outcome;
    sdp_code code = ipm_follow(driver->ipm, 0, &outcome);
    return code == SDP_OK ? propose_best(driver) : code;
}

/* Doubles while they are enough; then a face, and then double-double. */
static sdp_code finish_from_doubles(IpmDriver *driver, bool may_give_way) {
    sdp_code code = follow_in_doubles(driver);
    if (code == SDP_OK)
        code = propose_best(driver);
    /* So far from a solution the embedding is a better hope than more digits. */
    driver->ran_away |= may_give_way && !run_finished(driver->run) &&
                        ipm_state(driver->ipm).least_error > NO_SOLUTION_ERROR;
    if (code != SDP_OK || driver->ran_away)
        return code;
    code = try_face(driver, PATH_STALLED);
    if (code != SDP_OK || run_finished(driver->run) || !driver->may_extend)
        return code;
    code = ipm_extend(driver->ipm);
    return code == SDP_OK ? finish_in_double_double(driver) : code;
}

static sdp_code follow_path(IpmDriver *driver, PathSettings settings, const Point *start) {
    settings.stop_if_imprecise = driver->may_extend;
    sdp_code code = ipm_begin(driver->ipm, settings, start);
    if (code == SDP_OK)
        code = settings.extended ? finish_in_double_double(driver)
                                 : finish_from_doubles(driver, settings.stop_on_runaway);
    return ipm_end(driver->ipm, code);
}

/* HKM from an infeasible start is the fastest. The embedding is the surer guide on problems that
 * are infeasible or have no interior, and comes second unless the user chose. */
static sdp_code follow_paths(IpmDriver *driver, const Point *start) {
    Run *run = driver->run;
    const Options *options = &run->options;
    bool may_embed = options->embedding == EMBEDDING_AUTO && !driver->on_face;
    bool cheap =
        driver->cost.flops + driver->may_extend * driver->cost.extended_flops < CHEAP_ITERATION;
    PathSettings first = {.direction = options->direction,
                          .self_dual = options->embedding == EMBEDDING_SELF_DUAL,
                          .extended = options->precision == PRECISION_EXTENDED,
                          .start_is_central = driver->on_face};
    first.stop_on_runaway = may_embed && !cheap && !first.extended;
    /* x would run away. */
    driver->ran_away = first.stop_on_runaway && run->left_faces && !start;
    bool skipped = driver->ran_away;
    sdp_code code = skipped ? SDP_OK : follow_path(driver, first, start);
    bool cut_short = driver->ran_away;
    if (code != SDP_OK || run_finished(run) || !may_embed ||
        !(cheap || start || run->best.error > USEFUL_ERROR) || !run_may_retry(run))
        return code;

    run_note(run, "the infeasible start %s: trying the self-dual embedding",
             skipped     ? "would run away"
             : cut_short ? "runs away"
                         : "missed the tolerance");
    PathSettings embedded = {options->direction, .self_dual = true, .extended = first.extended};
    /* NT is used where it at most doubles the work. */
    if (options->direction == DIRECTION_AUTO &&
        (cheap || driver->cost.nt_flops <= driver->cost.flops))
        embedded.direction = DIRECTION_NT;
    code = follow_path(driver, embedded, NULL);
    first.stop_on_runaway = false;
    return code == SDP_OK && cut_short && !run_finished(run) && run->best.error > USEFUL_ERROR
               ? follow_path(driver, first, start)
               : code;
}

static void choose_fallbacks(IpmDriver *driver) {
    const Options *options = &driver->run->options;
    driver->cost = ipm_iteration_cost(driver->ipm);
    /* Extended precision and the polish hold a whole matrix of order m, which a back end that
     * shares out the Schur matrix is there to avoid. */
    bool whole_matrix_fits = !options->schur_backend || driver->problem->m <= UNDISTRIBUTED_ORDER;
    if (!whole_matrix_fits && driver->polish_use == POLISH_IF_CHEAPER)
        driver->polish_use = POLISH_NEVER;
    driver->may_extend =
        options->precision == PRECISION_AUTO && whole_matrix_fits && !driver->on_face &&
        driver->cost.extended_flops <= fmax(EXTENDED_BUDGET, EXTENDED_RATIO * driver->cost.flops) &&
        driver->cost.extended_bytes <= memory_available();
}

static sdp_code drive(IpmDriver driver, const Point *start) {
    sdp_code code = ipm_new(driver.run, driver.problem, &driver.ipm);
    if (code == SDP_OK) {
        choose_fallbacks(&driver);
        code = follow_paths(&driver, start);
    }
    ipm_free(driver.ipm);
    return code;
}

sdp_code ipm_solve(Run *run, const Problem *problem, const Point *start) {
    return drive((IpmDriver){run, problem, .polish_use = POLISH_NEVER}, start);
}

sdp_code ipm_solve_or_polish(Run *run, const Problem *problem, const Point *start) {
    return drive((IpmDriver){run, problem, .polish_use = POLISH_IF_CHEAPER}, start);
}

sdp_code ipm_solve_and_polish(Run *run, const Problem *problem, const Point *start) {
    return drive((IpmDriver){run, problem, .polish_use = POLISH_EARLY}, start);
}
