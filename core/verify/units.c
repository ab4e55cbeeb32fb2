#include "core/verify/units.h"

#include "core/base/deadline.h"
#include "core/linalg/dense.h"
#include "core/problem/curtis_reid.h"

#include <math.h>

/* Each effort may pass over the data this often, and on a small problem visit this many entries:
 * the first takes about as long as reading the file. */
static const struct {
    double passes, visits;
} EFFORTS[] = {[UNITS_QUICK] = {10, 1e5}, [UNITS_THOROUGH] = {200, 1e8}};

typedef struct {
    double least, most;
} Range;

static Range range_of(int count, const double *factors) {
    Range range = {count > 0 ? INFINITY : 1, count > 0 ? 0 : 1};
    for (int k = 0; k < count; k++) {
        range.least = factors[k] < range.least ? factors[k] : range.least;
        range.most = factors[k] > range.most ? factors[k] : range.most;
    }
    return range;
}

/* The most by which weight * factor, over the range, differs from one or from itself. */
static double spread(double weight, Range range) {
    return fmax(1, weight * range.most) / fmin(1, weight * range.least);
}

static void compare_with_user_units(Units *units) {
    const Problem *problem = units->problem;
    const Scaling *scaling = &units->scaling;
    double cost = 0, constant = 0;
    for (int i = 0; i < problem->m; i++)
        if (problem->c[i] != 0)
            cost = fmax(cost, fabs(problem->c[i]) * scaling->cost * scaling->constraint[i]);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        const double *d = scaling->row + block->first_row;
        for (const Entry *e = block->constant.entries, *end = e + block->constant.count; e < end;
             e++)
            constant =
                fmax(constant, fabs(e->value) * scaling->constant * d[e->row] * d[e->column]);
    }
    units->has_cost = cost > 0;
    units->has_constant = constant > 0;
    Range constraints = range_of(problem->m, scaling->constraint);
    Range rows = range_of(problem->order, scaling->row);
    rows = (Range){rows.least * rows.least, rows.most * rows.most};
    double dual_weight = scaling->cost * problem_cost_scale(problem) / (1 + cost);
    double primal_weight = scaling->constant * problem_constant_scale(problem) / (1 + constant);
    units->growth[0] = dual_weight * constraints.most;
    units->growth[1] = dual_weight / rows.least;
    units->growth[2] = units->growth[3] = primal_weight * rows.most;
    units->distortion = fmax(fmax(spread(primal_weight, rows), spread(dual_weight, constraints)),
                             spread(dual_weight, (Range){1 / rows.most, 1 / rows.least}));
}

bool units_find(Units *units, const Problem *problem, UnitsEffort effort) {
    *units = (Units){.problem = problem};
    units->scaling = scaling_new(problem, &units->arena);
    double pass = 1.0 + (double)problem->entry_count + problem->m + problem->order;
    int passes = (int)fmax(EFFORTS[effort].passes, EFFORTS[effort].visits / pass);
    if (units->arena.failed || !curtis_reid_scale(problem, passes, &units->scaling))
        return false;
    compare_with_user_units(units);
    return true;
}

void units_free(Units *units) {
    sdp_problem_free(units->scaled);
    arena_free(&units->arena);
    *units = (Units){0};
}

/* With c = 0 the zero matrix is an optimal Y, and nothing gives Y a unit: only X is in question.
 * With F_0 = 0 it is the other way round. */
static double worst_error(const Units *units, const double dimacs[DIMACS_COUNT]) {
    bool both = units->has_cost && units->has_constant;
    const bool counts[DIMACS_COUNT / 2] = {units->has_cost, units->has_constant, both};
    double worst = 0;
    for (int k = 0; k < DIMACS_COUNT; k++)
        if (counts[k / 2])
            worst = isnan(dimacs[k]) ? INFINITY : fmax(worst, fabs(dimacs[k]));
    return worst;
}

double units_error_bound(const Units *units, const Verdict *verdict) {
    double objectives = fabs(verdict->primal_objective) + fabs(verdict->dual_objective);
    double gap_growth = (1 + objectives) / (units_objective(units) + objectives);
    double bounds[DIMACS_COUNT];
    for (int k = 0; k < DIMACS_COUNT; k++)
        bounds[k] = verdict->dimacs[k] * (k < DIMACS_RESIDUALS ? units->growth[k] : gap_growth);
    return worst_error(units, bounds);
}

bool units_judge(Units *units, const Point *point, double enough, Verdict *verdict) {
    verdict->equilibrated_error = units_error_bound(units, verdict);
    if (verdict->equilibrated_error <= enough || isinf(verdict->error) || deadline_aborted())
        return true;
    if (!units->scaled)
        units->scaled = scaling_of_problem(&units->scaling, units->problem);
    Point *scaled = units->scaled ? point_copy(units->problem, point) : NULL;
    if (!scaled)
        return false;
    scaling_convert(&units->scaling, INTO_SCALED_UNITS, units->problem, scaled);
    Verdict equilibrated;
    bool ok = verify(units->scaled, scaled, &equilibrated);
    sdp_point_free(scaled);
    if (ok) {
        verdict->equilibrated_error =
            fmin(verdict->equilibrated_error, worst_error(units, equilibrated.dimacs));
        verdict->uncertainty =
            fmin(verdict->uncertainty, equilibrated.uncertainty * units_objective(units));
    }
    return ok;
}
