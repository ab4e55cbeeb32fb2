/* The library's proofs from end to end: bounds, exact solutions, and the check of those. */
#include "core/linalg/dense.h"
#include "core/solve/inner_solve.h"
#include "core/solve/proof/search.h"
#include "core/verify/proof/exact_check.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* Against |objective| + ZERO_OBJECTIVE, a bound may lose this multiple of the tolerance before more
 * is tried. No tolerance counts as below the last figure, since the search works in doubles. */
static const double BOUND_LOSS = 400, ZERO_OBJECTIVE = 0.01, LEAST_TOLERANCE = 1e-13;
/* Each side of an exact solution may use this share of the gap that the tolerance allows. */
static const double EXACT_LOSS = 0.45;
/* The solve that it is rounded from has this share of the tolerance, and at most the second. */
static const double EXACT_SHARPENING = 1e-3, LOOSEST_SHARPENED = 1e-11;

typedef struct {
    sdp_proof shown;
    Point *point;
    char reasons[2][sizeof((ExactVerdict *)0)->fault]; /* by side: the primal's and the dual's */
} OwnedProof;

typedef struct {
    Run run;
    const Problem *problem;
    const ExactData *data;
    ExactData *made;
    PointKind kind;
    OwnedProof *proof;
    Witness sides[2]; /* the primal and the dual */
} Proving;

static bool has_side(PointKind kind, bool dual) {
    return kind != (dual ? POINT_DUAL_INFEASIBLE : POINT_PRIMAL_INFEASIBLE);
}

static sdp_code begin_proving(Proving *proving, const Problem *problem, const Options *options,
                              PointKind kind, sdp_error *error) {
    *proving = (Proving){.problem = problem, .kind = kind, .proof = calloc(1, sizeof(OwnedProof))};
    mpq_inits(proving->sides[0].bound, proving->sides[1].bound, NULL);
    sdp_code code = run_begin(&proving->run, NULL, options, error);
    proving->run.method = "the proof";
    if (code != SDP_OK || !proving->proof)
        return SDP_ERROR_MEMORY;
    run_phase(&proving->run, "prove");
    return exact_data_of(problem, &proving->data, &proving->made, proving->run.error);
}

/* A bound in the author's convention. Unless it is a whole number it is one double further out than
 * it need be, so that any decimal that reads back as this double is a bound too. */
static double outward_bound(const Proving *proving, mpq_ptr bound, RoundingDirection direction) {
    if (proving->problem->convention.negated)
        mpq_neg(bound, bound);
    mpq_add(bound, bound, &proving->data->constant);
    double rounded = rational_to_double(bound, direction);
    if (rounded == floor(rounded) && fabs(rounded) * DBL_EPSILON < 1)
        return rounded;
    return nextafter(rounded, direction == ROUND_UP ? INFINITY : -INFINITY);
}

static void fill_proof(Proving *proving) {
    sdp_proof *shown = &proving->proof->shown;
    bool lower = !proving->problem->convention.negated; /* the side that gives the lower bound */
    Witness *sides = proving->sides;
    *shown = (sdp_proof){.proved = true,
                         .lower_bound = NAN,
                         .upper_bound = NAN,
                         .lower_reason = proving->proof->reasons[lower],
                         .upper_reason = proving->proof->reasons[!lower],
                         .message = "",
                         .point = proving->proof->point};
    for (int dual = 0; dual < 2; dual++)
        if (has_side(proving->kind, dual) && !sides[dual].proved) {
            shown->proved = false;
            shown->message = proving->proof->reasons[dual];
        }
    if (proving->kind == POINT_SOLUTION && sides[lower].proved)
        shown->lower_bound = outward_bound(proving, sides[lower].bound, ROUND_DOWN);
    if (proving->kind == POINT_SOLUTION && sides[!lower].proved)
        shown->upper_bound = outward_bound(proving, sides[!lower].bound, ROUND_UP);
}

static sdp_code end_proving(Proving *proving, sdp_code code, sdp_proof **proof) {
    *proof = proving->proof ? &proving->proof->shown : NULL;
    if (code == SDP_OK && *proof) {
        fill_proof(proving);
    } else {
        sdp_proof_free(*proof);
        *proof = NULL;
    }
    mpq_clears(proving->sides[0].bound, proving->sides[1].bound, NULL);
    exact_data_free(proving->made);
    return run_end(&proving->run, code);
}

static void set_reason(Proving *proving, bool dual, const char *reason) {
    snprintf(proving->proof->reasons[dual], sizeof proving->proof->reasons[dual], "%s", reason);
}

static sdp_code search_sides(Proving *proving, const Point *point, ExactPoint *exact) {
    const Problem *problem = proving->problem;
    double objectives[2] = {vector_dot(problem->m, problem->c, point->x),
                            point_dual_objective(problem, point)};
    double tolerance = fmax(proving->run.options.tolerance, LEAST_TOLERANCE);
    sdp_code code = SDP_OK;
    for (int dual = 0; dual < 2 && code == SDP_OK; dual++) {
        if (!has_side(point->kind, dual))
            continue;
        Side side = {.problem = problem, proving->data, dual, point->kind != POINT_SOLUTION};
        Witness *witness = &proving->sides[dual];
        double size = fabs(objectives[dual]);
        witness->exact = exact;
        witness->reference = objectives[dual];
        witness->allowance = side.ray ? size / 2
                             : exact  ? EXACT_LOSS * tolerance * (1 + 2 * size)
                                      : BOUND_LOSS * tolerance * (ZERO_OBJECTIVE + size);
        const char *reason;
        code = search_side(&proving->run, &side, point, witness, &reason);
        set_reason(proving, dual, reason);
    }
    return code;
}

sdp_code sdp_prove(const Problem *problem, const Options *options, const Point *point,
                   sdp_proof **proof, sdp_error *error) {
    Proving proving;
    sdp_code code = begin_proving(&proving, problem, options, point->kind, error);
    if (code == SDP_OK)
        code = search_sides(&proving, point, NULL);
    return end_proving(&proving, code, proof);
}

/* What the search found counts for nothing here: the verdicts are those of the exact check. */
static sdp_code check_sides(Proving *proving, const ExactPoint *exact) {
    bool ray = proving->kind != POINT_SOLUTION;
    for (int dual = 0; dual < 2; dual++) {
        Witness *side = &proving->sides[dual];
        if (!has_side(proving->kind, dual))
            continue;
        ExactVerdict verdict =
            exact_check(proving->problem, proving->data, exact, dual, ray, side->bound);
        if (verdict.outcome == UNPROVED_MEMORY && !deadline_aborted())
            return SDP_ERROR_MEMORY;
        bool wrong_sign = ray && mpq_sgn(side->bound) != (dual ? 1 : -1);
        side->proved = verdict.outcome == PROVED && !wrong_sign;
        set_reason(proving, dual,
                   verdict.outcome == UNPROVED_MEMORY ? "the exact check was cut short"
                   : verdict.outcome == PROVED && wrong_sign
                       ? "the ray's objective has the wrong sign"
                       : verdict.fault);
    }
    return SDP_OK;
}

/* Divides the ray by the size of its objective. */
static void normalise_ray(const Problem *problem, ExactPoint *ray, mpq_ptr objective) {
    struct {
        Rational *values;
        size_t count;
    } parts[] = {
        {ray->x, problem->m}, {ray->X, problem->matrix_size}, {ray->Y, problem->matrix_size}};
    mpq_t quotient;
    mpq_init(quotient);
    mpq_abs(objective, objective);
    for (size_t p = 0; p < COUNT_OF(parts); p++)
        for (size_t k = 0; k < parts[p].count; k++) {
            mpq_div(quotient, &parts[p].values[k], objective);
            parts[p].values[k] = rational_keep(&ray->store, quotient);
        }
    mpq_clear(quotient);
}

static bool all_proved(const Proving *proving) {
    return (proving->sides[0].proved || !has_side(proving->kind, false)) &&
           (proving->sides[1].proved || !has_side(proving->kind, true));
}

/* Kernels show only in a point that is more accurate than the tolerance asks. */
static sdp_code sharpen(Proving *proving, sdp_result **sharper) {
    Options options = options_default();
    options.tolerance =
        fmax(fmin(EXACT_SHARPENING * proving->run.options.tolerance, LOOSEST_SHARPENED),
             LEAST_TOLERANCE);
    sdp_code code = inner_solve_with(&proving->run, proving->problem, options, sharper);
    if (*sharper &&
        !(vector_max_abs(DIMACS_COUNT, (*sharper)->dimacs) <= proving->run.options.tolerance)) {
        sdp_result_free(*sharper);
        *sharper = NULL;
    }
    return run_survive_refusal(&proving->run, code);
}

static sdp_code find_exact_point(Proving *proving, const Point *point) {
    const Problem *problem = proving->problem;
    sdp_result *sharper = NULL;
    sdp_code code = point->kind == POINT_SOLUTION ? sharpen(proving, &sharper) : SDP_OK;
    ExactPoint *exact = exact_point_new(problem);
    if (code == SDP_OK)
        code = exact ? search_sides(proving, sharper ? sharper->point : point, exact)
                     : SDP_ERROR_MEMORY;
    sdp_result_free(sharper);
    if (code == SDP_OK && all_proved(proving)) {
        exact->kind = point->kind;
        if (point->kind != POINT_SOLUTION)
            normalise_ray(problem, exact, proving->sides[has_side(point->kind, true)].bound);
        code = exact->store.arena.failed ? SDP_ERROR_MEMORY : check_sides(proving, exact);
    }
    if (code != SDP_OK || !all_proved(proving)) {
        exact_point_free(exact);
        return code;
    }
    Point *found = proving->proof->point = exact_point_rounded(problem, exact);
    if (!found) {
        exact_point_free(exact);
        return SDP_ERROR_MEMORY;
    }
    found->exact = exact;
    return SDP_OK;
}

sdp_code sdp_find_exact(const Problem *problem, const Options *options, const Point *point,
                        sdp_proof **proof, sdp_error *error) {
    Proving proving;
    sdp_code code = begin_proving(&proving, problem, options, point->kind, error);
    if (code == SDP_OK)
        code = find_exact_point(&proving, point);
    return end_proving(&proving, code, proof);
}

sdp_code sdp_check_exact(const Problem *problem, const Options *options, const Point *point,
                         sdp_status claim, sdp_proof **proof, sdp_error *error) {
    bool infeasible = claim == SDP_PRIMAL_INFEASIBLE || claim == SDP_DUAL_INFEASIBLE;
    bool our_primal = (claim == SDP_PRIMAL_INFEASIBLE) != problem->convention.exchanged;
    PointKind kind = !infeasible  ? POINT_SOLUTION
                     : our_primal ? POINT_PRIMAL_INFEASIBLE
                                  : POINT_DUAL_INFEASIBLE;
    Proving proving;
    sdp_code code = begin_proving(&proving, problem, options, kind, error);
    if (code == SDP_OK && !point->exact)
        code = error_set(proving.run.error, SDP_ERROR_ARGUMENT,
                         "the point has no exact numbers: read it with sdp_point_read_exact");
    if (code == SDP_OK)
        code = check_sides(&proving, point->exact);
    return end_proving(&proving, code, proof);
}

void sdp_proof_free(sdp_proof *shown) {
    OwnedProof *proof = (OwnedProof *)shown;
    if (proof)
        sdp_point_free(proof->point);
    free(proof);
}
