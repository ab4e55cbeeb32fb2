#include "core/solve/model_starts.h"

#include "core/base/machine.h"
#include "core/solve/multistart.h"

#include <math.h>

/* slope * x[variable] + constant; the slope is NaN for a scalar of any other form. */
typedef struct {
    int variable;
    double slope, constant;
} SingleVariableForm;

static SingleVariableForm single_variable_form(const Graph *graph, int c, int depth) {
    enum { MOST_DEPTH = 4 };
    const Cell *cell = &graph->cells[c];
    const SingleVariableForm other = {.slope = NAN};
    if (cell->kind == CELL_VARIABLE)
        return (SingleVariableForm){cell->variable, 1, 0};
    if (cell->kind != CELL_SUM || cell->end - cell->first > 2 || depth == MOST_DEPTH)
        return other;
    SingleVariableForm form = {0};
    for (int t = cell->first; t < cell->end; t++) {
        Term term = graph->terms[t];
        if (term.left == ONE) {
            form.constant += term.weight;
            continue;
        }
        if (term.right != ONE || form.slope != 0)
            return other;
        SingleVariableForm inner = single_variable_form(graph, term.left, depth + 1);
        form = (SingleVariableForm){inner.variable, term.weight * inner.slope,
                                    form.constant + term.weight * inner.constant};
    }
    return form;
}

/* No diagonal entry of A is positive, in a matrix block either. */
static void find_bounds(const Model *model, double *lower, double *upper) {
    vector_fill(model->graph.variable_count, -INFINITY, lower);
    vector_fill(model->graph.variable_count, INFINITY, upper);
    for (LinkWalk walk = {.skips_zeros = true}; links_next(&model->inequalities, &walk);) {
        const Link *link = &walk.link;
        if (link->row != link->column)
            continue;
        SingleVariableForm form = single_variable_form(&model->graph, link->scalar.cell, 0);
        double slope = link->scalar.scale * form.slope, bound = -form.constant / form.slope;
        if (slope > 0)
            upper[form.variable] = fmin(upper[form.variable], bound);
        else if (slope < 0)
            lower[form.variable] = fmax(lower[form.variable], bound);
    }
}

sdp_code model_solve_starts(const ModelProblem *problem, const Options *options,
                            const KktPoint *start, sdp_nonlinear_result **result,
                            sdp_error *error) {
    if (options->starts == 1)
        return sdp_solve_nonlinear(problem->nonlinear, options, start->x, start->mu, start->Y,
                                   result, error);
    const Model *model = problem->evaluator.model;
    int count = min_int(options->starts, options->threads ? options->threads : machine_cores());
    Arena arena = {0};
    ModelProblem *others = ARENA_NEW(&arena, ModelProblem, count - 1);
    const Nonlinear **copies = ARENA_NEW(&arena, const Nonlinear *, count);
    double *lower = ARENA_NEW(&arena, double, model->graph.variable_count);
    double *upper = ARENA_NEW(&arena, double, model->graph.variable_count);
    sdp_code code = arena.failed ? error_no_memory(error) : SDP_OK;
    int begun = 0;
    for (; code == SDP_OK && begun < count - 1; begun++) {
        code = model_problem_begin(&others[begun], model, error);
        copies[begun + 1] = others[begun].nonlinear;
    }
    if (code == SDP_OK) {
        copies[0] = problem->nonlinear;
        find_bounds(model, lower, upper);
        code = multistart_solve(&(StartPlan){copies, count, *start, lower, upper}, options, result,
                                error);
    }
    while (begun > 0)
        model_problem_end(&others[--begun]);
    arena_free(&arena);
    return code;
}
