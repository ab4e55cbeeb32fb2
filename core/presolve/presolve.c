#include "core/presolve/presolve.h"

#include "core/presolve/steps.h"

/* The reductions that suit every method, in the order that they are tried. Each is one file, which
 * also holds its way back. */
static const PresolveStep STEPS[] = {
    split_blocks,               /* split.c */
    join_split_variables,       /* split_variables.c */
    eliminate_equalities,       /* equalities.c */
    drop_dependent_constraints, /* dependent.c */
};

/* Every reduction keeps a copy of the problem, so a long cascade of them is cut short. */
enum { MAX_ROUNDS = 8 };

/* `idle` counts the steps in a row that have nothing left to do, and those are the first. */
static sdp_code take_turns(Run *run, size_t idle) {
    const size_t count = COUNT_OF(STEPS);
    for (size_t turn = idle; idle < count && turn < MAX_ROUNDS * count && !run_finished(run);
         turn++) {
        const Reduction *before = run->reductions;
        sdp_code code = run_survive_refusal(run, STEPS[turn % count](run));
        if (code != SDP_OK)
            return code;
        idle = run->reductions == before ? idle + 1 : 0;
    }
    return SDP_OK;
}

sdp_code presolve(Run *run) {
    return take_turns(run, 0);
}

static sdp_code unless_ended(Run *run, sdp_code code, PresolveStep step) {
    return code == SDP_OK && !run_finished(run) ? run_survive_refusal(run, step(run)) : code;
}

/* A place in which a tool has put a split variable, or a copy of one, is no pivot. Joining those,
 * and solving the equalities that tie two variables, makes it one and mixes no constraints. */
static sdp_code take_dual_form(Run *run, FormRule prefers_dual) {
    const Reduction *before = run->reductions;
    const Problem *problem = run_current_problem(run);
    if (!dual_form_may_shrink(problem))
        return SDP_OK;
    bool worth_tidying = !problem_is_small(problem);
    sdp_code code = run_survive_refusal(run, dualise(run, prefers_dual, worth_tidying));
    if (!worth_tidying || run->reductions != before)
        return code;
    code = unless_ended(run, code, join_split_variables);
    code = unless_ended(run, code, eliminate_doubletons);
    return code == SDP_OK && !run_finished(run)
               ? run_survive_refusal(run, dualise(run, prefers_dual, false))
               : code;
}

/* Blocks are split first, since every place in one counts against the dual form. Equalities are
 * eliminated afterwards, since that would mix the variables that the dual form is made of, and its
 * choice of pivots would hide a symmetry. */
sdp_code presolve_in_best_form(Run *run, FormRule prefers_dual, const SymmetryRule *symmetry) {
    const Reduction *before = run->reductions;
    sdp_code code = unless_ended(run, SDP_OK, split_blocks);
    code = unless_ended(run, code, recognise_norms);
    if (code == SDP_OK && !run_finished(run))
        code = take_dual_form(run, prefers_dual);
    if (code == SDP_OK && !run_finished(run) && symmetry)
        code = run_survive_refusal(run, reduce_by_symmetry(run, symmetry));
    if (code == SDP_OK)
        code = take_turns(run, run->reductions == before);
    return unless_ended(run, code, merge_opposite_rows);
}
