#include "core/problem/model/evaluator.h"

#include <math.h>
#include <string.h>

static void mark_links(const LinkList *list, bool *is_live) {
    for (LinkWalk walk = {.skips_zeros = true}; links_next(list, &walk);)
        is_live[walk.link.scalar.cell] = true;
}

static void find_live_cells(Evaluator *evaluator, bool *is_live) {
    const Graph *graph = evaluator->graph;
    is_live[evaluator->model->objective.cell] = true;
    mark_links(&evaluator->model->equations, is_live);
    mark_links(&evaluator->model->inequalities, is_live);
    for (int c = graph->cell_count - 1; c > ONE; c--)
        for (int t = graph->cells[c].first; is_live[c] && t < graph->cells[c].end; t++)
            is_live[graph->terms[t].left] = is_live[graph->terms[t].right] = true;
    for (int c = ONE + 1; c < graph->cell_count; c++)
        if (is_live[c])
            evaluator->live[evaluator->live_count++] = c;
}

Evaluator evaluator_new(const Model *model, Arena *arena) {
    size_t cells = model->graph.cell_count;
    Evaluator evaluator = {.model = model, .graph = &model->graph};
    evaluator.live = ARENA_NEW(arena, int, cells);
    evaluator.x = ARENA_NEW(arena, double, model->graph.variable_count);
    evaluator.values = ARENA_NEW(arena, double, cells);
    evaluator.slopes = ARENA_NEW(arena, double, cells);
    evaluator.curvatures = ARENA_NEW(arena, double, cells);
    bool *is_live = ARENA_NEW(arena, bool, cells);
    if (!arena->failed) {
        evaluator.values[ONE] = 1;
        find_live_cells(&evaluator, is_live);
    }
    return evaluator;
}

static Expansion expand(const Evaluator *evaluator, const Cell *cell) {
    if (cell->kind == CELL_VARIABLE)
        return (Expansion){evaluator->x[cell->variable], 1, 0};
    double sum = graph_sum_terms(evaluator->graph, cell, evaluator->values);
    return cell->kind == CELL_SUM ? (Expansion){sum, 1, 0} : cell_expand(cell, sum);
}

bool evaluator_move(Evaluator *evaluator, const double *x) {
    size_t bytes = evaluator->graph->variable_count * sizeof *x;
    if (evaluator->version > 0 && memcmp(evaluator->x, x, bytes) == 0)
        return evaluator->failed_cell == ONE;
    memcpy(evaluator->x, x, bytes);
    evaluator->version++;
    evaluator->failed_cell = ONE;
    for (int k = 0; k < evaluator->live_count; k++) {
        int c = evaluator->live[k];
        Expansion f = expand(evaluator, &evaluator->graph->cells[c]);
        if (!isfinite(f.value) || !isfinite(f.slope)) {
            evaluator->failed_cell = c;
            return false;
        }
        evaluator->values[c] = f.value;
        evaluator->slopes[c] = f.slope;
        /* t^1.5 has no second derivative at 0, but a step can still be taken from there. */
        evaluator->curvatures[c] = isfinite(f.curvature) ? f.curvature : 0;
    }
    return true;
}

sdp_code evaluator_explain(const Evaluator *evaluator, sdp_error *error) {
    const char *file = evaluator->graph->file;
    const Cell *cell = &evaluator->graph->cells[evaluator->failed_cell];
    Place place = cell->place;
    if (cell->kind == CELL_VARIABLE || cell->kind == CELL_SUM)
        return error_at(error, file, place.line, place.column,
                        "at the start a number overflows here");
    bool has_value = isfinite(expand(evaluator, cell).value);
    return error_at(
        error, file, place.line, place.column,
        "at the start this is %s, which %s; give starting values inside its domain",
        cell_call_text(cell, graph_sum_terms(evaluator->graph, cell, evaluator->values)).text,
        has_value ? "has no finite derivative" : "is not a finite real number");
}

void evaluator_tangents(const Evaluator *evaluator, const double *direction, double *tangents) {
    const double *values = evaluator->values;
    tangents[ONE] = 0;
    for (int k = 0; k < evaluator->live_count; k++) {
        int c = evaluator->live[k];
        const Cell *cell = &evaluator->graph->cells[c];
        double sum = cell->kind == CELL_VARIABLE ? direction[cell->variable] : 0;
        for (int t = cell->first; t < cell->end; t++) {
            Term term = evaluator->graph->terms[t];
            sum += term.weight * (tangents[term.left] * values[term.right] +
                                  values[term.left] * tangents[term.right]);
        }
        tangents[c] = evaluator->slopes[c] * sum;
    }
}
