#include "core/solve/cost_model.h"

#include "core/methods/ipm/ipm.h"
#include "core/methods/lowrank/lowrank.h"
#include "core/methods/normal_map/newton_cg.h"
#include "core/methods/normal_map/normal_map_newton.h"
#include "core/presolve/cliques.h"

#include <math.h>
#include <stdio.h>

/* Work is measured in solves by the interior-point method, which is the one to fall back on. */

/* The normal-map method is tried when it is expected to cost at most this. */
static const double NORMAL_MAP_ADVANTAGE = 0.5;
/* Where Y is known to have no interior it seldom converges, and must promise far more. */
static const double DEGENERATE_ADVANTAGE = 0.02;
/* The low-rank method is tried at this, where its fit is not clear; it may then spend as much. */
static const double LOW_RANK_ADVANTAGE = 0.25;
/* The dual form must cost at most this, unless it is also the simpler. */
static const double DUAL_FORM_ADVANTAGE = 0.5;
/* What each attempt ahead of the interior-point method may spend, and all of them together. */
static const double POLISH_BUDGET = 1, LOW_RANK_BUDGET = 1, NORMAL_MAP_BUDGET = 0.5;
static const double TOTAL_BUDGET = 1.5;
/* The matrix-free methods get only the first of that, unless it is less than the second times what
 * normal-map usually takes: a solve that is not over by then is seldom over soon. */
static const double LEAST_NORMAL_MAP_BUDGET = 0.15, USUAL_COSTS_ALLOWED = 1.5;
/* Normal-map gives way to newton-cg when it would pass this share of that method's usual cost. */
static const double SHARE_BEFORE_NEWTON_CG = 0.5;
/* The search for symmetry may spend this much, and needs the memory of so many block matrices. */
static const double SYMMETRY_BUDGET = 0.25, SYMMETRY_MATRICES = 8;
/* Up to this many times the entries cost less than any symmetry saves. */
static const double HARMLESS_FILL = 1.5;
/* These flops take a few milliseconds, and are not worth saving. */
static const double NEGLIGIBLE_FLOPS = 1e8;

const char *attempt_name(Attempt attempt) {
    static const char *const names[] = {
        [TRY_LOW_RANK] = "lowrank", [TRY_NORMAL_MAP] = "normal-map", [TRY_IPM] = "ipm"};
    return names[attempt];
}

/* An attempt's own share of the interior-point method's flops, or what earlier ones have left. */
static double allowance(const Run *run, double share, Cost ipm) {
    double left = TOTAL_BUDGET * ipm.flops + NEGLIGIBLE_FLOPS - run->work;
    return fmax(0, fmin(share * ipm.flops, left));
}

double polish_budget(const Run *run, const Problem *problem) {
    return allowance(run, POLISH_BUDGET, ipm_dense_cost(problem)) + NEGLIGIBLE_FLOPS;
}

double normal_map_share(const Run *run, const Problem *problem, double flop_budget) {
    double usual = newton_cg_cost(problem, run->options.threads).flops;
    double share = SHARE_BEFORE_NEWTON_CG * usual;
    return share + usual <= flop_budget ? share : flop_budget;
}

/* The variables that meet in one matrix make a dense part of the Schur matrix. */
static double least_ipm_flops(const Problem *problem) {
    Problem dense_part = *problem;
    dense_part.m = 0;
    for (int b = 0; b < problem->block_count; b++)
        if (!block_is_vector(&problem->blocks[b]))
            dense_part.m = max_int(dense_part.m, problem->blocks[b].part_count);
    return ipm_dense_cost(&dense_part).flops;
}

bool decide_dual_form(const Run *run, const Problem *problem, DualForm dual) {
    /* The Schur matrix of a standard form is what its equalities would leave to solve anyway. */
    if (dual.is_standard)
        return true;
    bool simpler = dual.free_variables < dual.equalities;
    if (ipm_dense_cost(problem).flops <= NEGLIGIBLE_FLOPS)
        return simpler;
    double share = simpler ? 1 : DUAL_FORM_ADVANTAGE;
    if (ipm_dense_cost(dual.problem).flops <= share * least_ipm_flops(problem))
        return true;
    Cost as_given, dualised;
    return ipm_planned_cost(run, problem, &as_given) &&
           ipm_planned_cost(run, dual.problem, &dualised) &&
           dualised.flops <= share * as_given.flops;
}

/* What a chordal decomposition would leave of the interior-point method's work. */
static double share_on_cliques(const Problem *problem) {
    Arena arena = {0};
    double whole = 0, saving = 0;
    for (int b = 0; b < problem->block_count; b++) {
        CliqueTree tree;
        whole += whole_block_cost(&problem->blocks[b]);
        saving += clique_tree_find(&problem->blocks[b], &arena, &tree) ? tree.saving : 0;
    }
    arena_free(&arena);
    return 1 - saving / whole;
}

/* Of the cheaper method that takes the blocks whole. */
static double full_rank_flops(const Run *run, const Problem *problem) {
    return fmin(ipm_dense_cost(problem).flops,
                normal_map_cost(problem, run->options.threads).flops);
}

/* Symmetry would hide the structure that the low-rank method needs. The estimate on cliques is a
 * low one, so the search may spend all of that. */
double symmetry_budget(const Run *run, const Problem *problem) {
    double ipm = ipm_dense_cost(problem).flops;
    if (ipm <= NEGLIGIBLE_FLOPS ||
        SYMMETRY_MATRICES * (double)problem->matrix_size * sizeof(double) > memory_available())
        return 0;
    LowRankFit fit = lowrank_fit(problem);
    if (fit == FIT_CLEAR)
        return 0;
    double flops = full_rank_flops(run, problem);
    if (fit == FIT_IF_CHEAPER)
        flops = fmin(flops, lowrank_cost(problem).flops);
    return fmin(SYMMETRY_BUDGET * flops, ipm * share_on_cliques(problem));
}

/* Nothing in the reduced problem is larger, but its data may be denser. */
bool decide_symmetry(const Run *run, const Problem *problem, const Problem *reduced) {
    Cost as_given, smaller;
    return (double)reduced->entry_count <= HARMLESS_FILL * (double)problem->entry_count ||
           (ipm_planned_cost(run, reduced, &smaller) &&
            smaller.flops <= normal_map_cost(problem, run->options.threads).flops &&
            ipm_planned_cost(run, problem, &as_given) && smaller.flops <= as_given.flops);
}

static bool decide_low_rank_by_cost(const Run *run, const Problem *problem, Decision *decision) {
    Cost low_rank = lowrank_cost(problem), rival = ipm_dense_cost(problem);
    if (low_rank.flops > LOW_RANK_ADVANTAGE * rival.flops)
        return false;
    rival.flops = fmin(rival.flops * share_on_cliques(problem),
                       normal_map_cost(problem, run->options.threads).flops);
    if (low_rank.flops > LOW_RANK_ADVANTAGE * rival.flops)
        return false;
    *decision =
        (Decision){TRY_LOW_RANK, allowance(run, LOW_RANK_ADVANTAGE, rival), low_rank.bytes, ""};
    snprintf(decision->reason, sizeof decision->reason,
             "about %.0e flops if Y has low rank, and %.0e otherwise", low_rank.flops, rival.flops);
    return true;
}

bool decide_low_rank(const Run *run, const Problem *problem, Decision *decision) {
    LowRankFit fit = lowrank_fit(problem);
    if (fit != FIT_CLEAR)
        return fit == FIT_IF_CHEAPER && decide_low_rank_by_cost(run, problem, decision);
    Cost ipm = ipm_dense_cost(problem);
    *decision =
        (Decision){.attempt = TRY_LOW_RANK,
                   .budget = ipm.bytes > memory_available()
                                 ? INFINITY
                                 : allowance(run, LOW_RANK_BUDGET, ipm) + NEGLIGIBLE_FLOPS,
                   .bytes = lowrank_cost(problem).bytes,
                   .reason = "the constraints are of a kind that leads to a solution of low rank"};
    return true;
}

/* Planning a Schur matrix takes time, so it is done only where the dense cost would lose. */
static Cost ipm_cost_against(const Run *run, const Problem *problem, Cost rival) {
    Cost dense = ipm_dense_cost(problem), planned;
    bool loses =
        dense.bytes > memory_available() || rival.flops <= NORMAL_MAP_ADVANTAGE * dense.flops;
    return loses && ipm_planned_cost(run, problem, &planned) ? planned : dense;
}

static bool fits_better(Cost rival, Cost ipm) {
    return ipm.bytes > memory_available() && rival.bytes < ipm.bytes;
}

static Decision for_want_of_memory(Cost normal_map, Cost ipm) {
    Decision decision = {.attempt = TRY_NORMAL_MAP, .budget = INFINITY, .bytes = normal_map.bytes};
    MemoryBalance balance = memory_balance();
    snprintf(decision.reason, sizeof decision.reason,
             "the interior-point method would need %s of memory, and the limit is %s",
             size_text(balance.used + ipm.bytes).text, size_text(balance.limit).text);
    return decision;
}

Decision decide_full_rank(const Run *run, const Problem *problem) {
    /* Without matrices the Schur matrix has the pattern of AA*, which the rival would factor too.
     */
    if (problem->largest_order == 0 && !problem_is_sdpa(problem))
        return (Decision){TRY_IPM, INFINITY, NAN,
                          "with no matrix blocks, the Schur matrix is as sparse as the data allow"};
    Cost normal_map = normal_map_cost(problem, run->options.threads);
    Cost ipm = ipm_cost_against(run, problem, normal_map);
    double advantage = run->left_faces && ipm.bytes <= memory_available() ? DEGENERATE_ADVANTAGE
                                                                          : NORMAL_MAP_ADVANTAGE;
    bool faster =
        normal_map.flops <= advantage * ipm.flops && normal_map.bytes <= memory_available();
    if (fits_better(normal_map, ipm))
        return faster ? for_want_of_memory(normal_map, ipm)
                      : (Decision){TRY_IPM, INFINITY, ipm.bytes,
                                   "it is the faster, if a decomposition makes it fit"};
    double share =
        fmin(NORMAL_MAP_BUDGET,
             fmax(LEAST_NORMAL_MAP_BUDGET, USUAL_COSTS_ALLOWED * normal_map.flops / ipm.flops));
    Decision decision = {.attempt = faster ? TRY_NORMAL_MAP : TRY_IPM,
                         .budget = faster ? allowance(run, share, ipm) : INFINITY,
                         .bytes = faster ? normal_map.bytes : ipm.bytes};
    snprintf(decision.reason, sizeof decision.reason,
             "about %.0e flops with a Schur matrix, and %.0e without", ipm.flops, normal_map.flops);
    return decision;
}

Decision decide_on_cliques(const Run *run, const Problem *problem, const Problem *decomposed,
                           Decision earlier) {
    Cost ipm;
    if (decomposed != problem && ipm_planned_cost(run, decomposed, &ipm) &&
        ipm.bytes <= memory_available()) {
        Decision decision = {TRY_IPM, INFINITY, memory_balance().used + ipm.bytes, ""};
        snprintf(decision.reason, sizeof decision.reason,
                 "about %.0e flops after a chordal decomposition", ipm.flops);
        return decision;
    }
    if (isnan(earlier.bytes))
        earlier.bytes =
            (ipm_planned_cost(run, problem, &ipm) ? ipm : ipm_dense_cost(problem)).bytes;
    ipm = (Cost){.bytes = earlier.bytes};
    Cost normal_map = normal_map_cost(problem, run->options.threads);
    return fits_better(normal_map, ipm) ? for_want_of_memory(normal_map, ipm) : earlier;
}

/* A useful point is not worth a solve that would overrun the budget for retries by itself. */
bool decide_whole_blocks(const Run *run, const Problem *problem) {
    Cost ipm;
    return run->best.grade > GRADE_INACCURATE ||
           (ipm_planned_cost(run, problem, &ipm) && ipm.flops <= run->work_budget);
}
