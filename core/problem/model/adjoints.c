#include "core/problem/model/adjoints.h"

#include "core/linalg/dense.h"

static void seed_links(const LinkList *list, const double *multipliers, double *adjoints) {
    for (LinkWalk walk = {.skips_zeros = true}; multipliers && links_next(list, &walk);) {
        const Link *link = &walk.link;
        double weight = multipliers[link->index];
        if (link->mirror_index != link->index)
            weight += multipliers[link->mirror_index];
        adjoints[link->scalar.cell] += weight * link->scalar.scale;
    }
}

static void seed(const Model *model, double f_weight, const double *mu, const double *Y,
                 double *adjoints) {
    vector_fill(model->graph.cell_count, 0, adjoints);
    adjoints[model->objective.cell] = f_weight * model->objective.scale;
    seed_links(&model->equations, mu, adjoints);
    seed_links(&model->inequalities, Y, adjoints);
}

void adjoints_sweep(const Evaluator *evaluator, const double *mu, const double *Y,
                    double *adjoints) {
    seed(evaluator->model, 1, mu, Y, adjoints);
    for (int k = evaluator->live_count - 1; k >= 0; k--) {
        int c = evaluator->live[k];
        const Cell *cell = &evaluator->graph->cells[c];
        double adjoint = adjoints[c] * evaluator->slopes[c];
        for (int t = cell->first; t < cell->end; t++) {
            Term term = evaluator->graph->terms[t];
            adjoints[term.left] += adjoint * term.weight * evaluator->values[term.right];
            adjoints[term.right] += adjoint * term.weight * evaluator->values[term.left];
        }
    }
}

void adjoints_differentiate(const Evaluator *evaluator, const double *adjoints,
                            const double *tangents, const double *dmu, const double *dY,
                            double *changes) {
    const double *values = evaluator->values;
    const Term *terms = evaluator->graph->terms;
    seed(evaluator->model, 0, dmu, dY, changes);
    for (int k = evaluator->live_count - 1; k >= 0; k--) {
        int c = evaluator->live[k];
        const Cell *cell = &evaluator->graph->cells[c];
        double adjoint = adjoints[c] * evaluator->slopes[c];
        double change = changes[c] * evaluator->slopes[c];
        if (evaluator->curvatures[c] != 0) /* a function of one linear term */
            change += adjoints[c] * evaluator->curvatures[c] * terms[cell->first].weight *
                      tangents[terms[cell->first].left];
        for (int t = cell->first; t < cell->end; t++) {
            Term term = terms[t];
            changes[term.left] +=
                term.weight * (change * values[term.right] + adjoint * tangents[term.right]);
            changes[term.right] +=
                term.weight * (change * values[term.left] + adjoint * tangents[term.left]);
        }
    }
}

void adjoints_of_variables(const Evaluator *evaluator, const double *adjoints, double *gradient) {
    const Graph *graph = evaluator->graph;
    for (int c = ONE + 1; c < graph->cell_count; c++)
        if (graph->cells[c].kind == CELL_VARIABLE)
            gradient[graph->cells[c].variable] = adjoints[c];
}
