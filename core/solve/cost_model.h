/* The one cost model. Methods state their own Cost; which of them runs, and for how much work, is
 * decided here. `auto` acts on these decisions, and --info prints them. */
#ifndef CORE_SOLVE_COST_MODEL_H
#define CORE_SOLVE_COST_MODEL_H

#include "core/presolve/presolve.h"

typedef enum { TRY_LOW_RANK, TRY_NORMAL_MAP, TRY_IPM } Attempt;

typedef struct {
    Attempt attempt;
    double budget; /* in flops; infinite when there is nothing to fall back on */
    double bytes;  /* NaN until decide_on_cliques, if finding it would take a plan */
    char reason[256];
} Decision;

/* The attempt's name in the table of methods. */
const char *attempt_name(Attempt attempt);

/* In STAGE_PRESOLVE: whether to solve the dual form, which has fewer constraints. */
bool decide_dual_form(const Run *run, const Problem *problem, DualForm dual);
/* Likewise, what a search for symmetry may spend, and whether to solve what it leaves. */
double symmetry_budget(const Run *run, const Problem *problem);
bool decide_symmetry(const Run *run, const Problem *problem, const Problem *reduced);
/* After STAGE_PRESOLVE: whether to try the low-rank method. Only then is *decision set. */
bool decide_low_rank(const Run *run, const Problem *problem, Decision *decision);
/* After STAGE_FACES: between the methods with and without a Schur matrix. */
Decision decide_full_rank(const Run *run, const Problem *problem);
/* After STAGE_CLIQUES, where the interior-point method is next: it, or what it gives way to if it
 * does not fit. */
Decision decide_on_cliques(const Run *run, const Problem *problem, const Problem *decomposed,
                           Decision earlier);
/* What normal-map may spend of a budget for the matrix-free methods: all of it, unless newton-cg
 * could follow. */
double normal_map_share(const Run *run, const Problem *problem, double flop_budget);
/* After STAGE_CLIQUES has missed the tolerance: whether to try again with the blocks whole. */
bool decide_whole_blocks(const Run *run, const Problem *problem);
/* The flops that the polish of a given start may spend. */
double polish_budget(const Run *run, const Problem *problem);

#endif
