#include "core/problem/model/lifting.h"

#include "core/linalg/dense.h"
#include "core/problem/model/algebra.h"
#include "core/problem/model/convex_inverse.h"
#include "core/problem/model/uses.h"

#include <string.h>

static Expression difference(Graph *graph, Expression a, Expression b) {
    return expression_add(graph, 2, (Expression[]){a, expression_negate(b)});
}

static Expression times_identity(Graph *graph, Expression t, int n) {
    return expression_entrywise(graph, graph_multiply, expression_identity(graph, n, n), t);
}

/* smaller <= greater */
static void require_order(Model *model, Expression smaller, Expression greater, bool entrywise) {
    model_add_constraint(model,
                         (Constraint){.kind = CONSTRAINT_INEQUALITY,
                                      .expression = difference(&model->graph, smaller, greater),
                                      .entrywise = entrywise});
}

static void require_equal(Model *model, Expression a, Expression b) {
    model_add_constraint(model, (Constraint){.kind = CONSTRAINT_EQUATION,
                                             .expression = difference(&model->graph, a, b)});
}

/* [a, b; b', c] >= 0 */
static void require_blocks(Model *model, Expression a, Expression b, Expression c) {
    Graph *graph = &model->graph;
    Mosaic whole =
        mosaic_begin(graph, a.rows + c.rows, a.rows + c.rows,
                     expression_count(a) + 2 * expression_count(b) + expression_count(c));
    mosaic_place(&whole, 0, 0, a);
    mosaic_place(&whole, 0, a.rows, b);
    mosaic_place(&whole, a.rows, 0, expression_transpose(graph, b));
    mosaic_place(&whole, a.rows, a.rows, c);
    model_add_constraint(model, (Constraint){.kind = CONSTRAINT_INEQUALITY,
                                             .expression = expression_negate(mosaic_end(&whole))});
}

static void bound_entries(Model *model, Expression a, Expression t) {
    Graph *graph = &model->graph;
    Expression ones = expression_ones(graph, a.rows, a.columns);
    require_order(model, a, expression_entrywise(graph, graph_multiply, ones, t), true);
}

static void bound_norm(Model *model, Expression r, Expression t) {
    Mosaic cone = mosaic_begin(&model->graph, r.rows + 1, 1, expression_count(r) + 1);
    mosaic_place(&cone, 0, 0, t);
    mosaic_place(&cone, 1, 0, r);
    model_add_constraint(model, (Constraint){.kind = CONSTRAINT_NORM,
                                             .expression = expression_negate(mosaic_end(&cone))});
}

/* Placeholders from so many rows below the diagonal on. */
static Expression lower_triangle(Graph *graph, int n, int gap) {
    Expression triangle = expression_new(graph, n, n);
    for (int j = 0; j < triangle.columns; j++)
        for (int i = j + gap; i < n; i++)
            *expression_at(triangle, i, j) = graph_placeholder(graph);
    return triangle;
}

static void tie_inverse(Model *model, const Atom *atom) {
    Graph *graph = &model->graph;
    Expression X = atom->argument, W = atom->value;
    Expression identity = expression_identity(graph, X.rows, X.rows);
    if (atom->is_relaxed) {
        require_blocks(model, W, identity, X);
        return;
    }
    if (atom->is_symmetric) { /* X (W - K) = I has as many unknowns as equations, and K = 0 */
        Expression K = lower_triangle(graph, X.rows, 1);
        model_adopt_variable(model, K, false);
        W = difference(graph, W, K);
    }
    require_equal(model, expression_product(graph, X, W), identity);
}

static void tie_logdet(Model *model, Atom *atom) {
    Graph *graph = &model->graph;
    Expression X = atom->argument, Z = lower_triangle(graph, X.rows, 0);
    atom->factor = model_adopt_variable(model, Z, false);
    Expression pivots = expression_diagonal(graph, Z);
    Expression logarithm = expression_sum(graph, expression_function(graph, CELL_LOG, pivots));
    if (atom->is_relaxed) {
        require_blocks(model, X, Z, expression_diagonal(graph, pivots));
        require_order(model, atom->value, logarithm, true);
    } else {
        require_equal(model, X, expression_product(graph, Z, expression_transpose(graph, Z)));
        require_equal(model, difference(graph, atom->value, logarithm), logarithm);
    }
}

static void tie(Model *model, Atom *atom) {
    Graph *graph = &model->graph;
    Expression a = atom->argument, t = atom->value;
    switch (atom->kind) {
    case ATOM_MAX_ABS:
        bound_entries(model, expression_negate(a), t);
        bound_entries(model, a, t);
        break;
    case ATOM_MAX:
        bound_entries(model, a, t);
        break;
    case ATOM_NORM:
        bound_norm(model, a, t);
        break;
    case ATOM_SPECTRAL_NORM:
        require_blocks(model, times_identity(graph, t, a.rows), a,
                       times_identity(graph, t, a.columns));
        break;
    case ATOM_LAMBDA_MAX:
        require_order(model, a, times_identity(graph, t, a.rows), false);
        break;
    case ATOM_LOGDET:
        tie_logdet(model, atom);
        break;
    case ATOM_INVERSE:
        tie_inverse(model, atom);
    }
}

static void refuse_use(Graph *graph, const Atom *atom) {
    bool is_concave = strstr(atom->name, "min") != NULL;
    graph_fail(graph,
               "%s is not smooth, and this use of it is not convex: it may be %s, but not pushed "
               "the other way, put in an equation or off the diagonal of a matrix inequality, or "
               "multiplied by a variable",
               atom->name,
               is_concave ? "maximized or bounded below" : "minimized or bounded above");
}

static bool has_symmetric_argument(Graph *graph, const Atom *atom) {
    Arena scratch = {0};
    graph_spend_work(graph, (double)PROBE_COUNT * graph->term_count);
    Probes probes = probes_new(graph, &scratch);
    bool is_symmetric = !graph_failed(graph) && probes_mirror(&probes, atom->argument, 1);
    arena_free(&scratch);
    return is_symmetric;
}

/* Makes the value a variable, if it has a use. */
static void adopt(Model *model, Atom *atom, const unsigned char *uses) {
    int use = 0;
    for (size_t k = 0; k < expression_size(atom->value); k++)
        use |= uses[atom->value.stored[k].cell];
    if (!use)
        return;
    if (model->is_complementarity)
        graph_fail(&model->graph, "a model with complement can take %s only of constants",
                   atom->name);
    atom->is_symmetric = atom->kind == ATOM_INVERSE && has_symmetric_argument(&model->graph, atom);
    if (atom->kind == ATOM_INVERSE)
        atom->is_relaxed =
            atom->is_symmetric && !(use & USED_INDIRECTLY) && inverse_is_convex(model, atom);
    else
        atom->is_relaxed = !(use & (atom->kind == ATOM_LOGDET ? WANTS_LESS : WANTS_MORE));
    if (!atom->is_relaxed && atom->kind <= ATOM_LAMBDA_MAX)
        refuse_use(&model->graph, atom);
    atom->field = model_adopt_variable(model, atom->value, atom->is_symmetric);
}

void atoms_lift(Model *model) {
    Graph *graph = &model->graph;
    if (graph->atom_count == 0 || graph_failed(graph))
        return;
    Arena scratch = {0};
    size_t offset = model->point_size;
    const unsigned char *uses = uses_find(model, &scratch);
    if (scratch.failed)
        graph_fail_memory(graph);
    Atom *end = graph->atoms + graph->atom_count;
    for (Atom *atom = graph->atoms; atom < end && !graph_failed(graph); atom++) {
        graph->place = atom->place;
        adopt(model, atom, uses);
    }
    Probes probes = probes_new(graph, &scratch);
    for (Atom *atom = graph->atoms; atom < end && !graph_failed(graph); atom++) {
        graph->place = atom->place;
        if (atom->field.rows == 0)
            continue;
        atom_check_argument(graph, atom, &probes);
        tie(model, atom);
    }
    model->auxiliary[AUXILIARY_ATOMS] = (Field){(int)(model->point_size - offset), 1, offset};
    arena_free(&scratch);
}

static void set_identity(int n, double *a) {
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            a[at(n, i, j)] = i == j;
}

static bool settle(const Atom *atom, double *cells, ModelPoint *point) {
    Expression argument = atom->argument;
    Arena scratch = {0};
    double *a = ARENA_NEW(&scratch, double, expression_size(argument));
    double *value = point->values + atom->field.offset, *Z = point->values + atom->factor.offset;
    for (Walk walk = {0}; a && expression_next(argument, &walk);)
        a[at(argument.rows, walk.row, walk.column)] = walk.entry.scale * cells[walk.entry.cell];
    bool defined = a && atom_evaluate(atom, a, value, &scratch);
    if (!defined) {
        set_identity(atom->field.rows, value);
        *value = atom->kind != ATOM_LOGDET;
        set_identity(atom->factor.rows, Z);
    }
    for (int n = atom->factor.rows, j = 0; defined && j < n; j++)
        for (int i = j; i < n; i++)
            Z[at(n, i, j)] = a[at(n, i, j)] * (atom->is_relaxed ? a[at(n, j, j)] : 1);
    for (size_t k = 0; k < expression_size(atom->value); k++)
        cells[atom->value.stored[k].cell] = value[k];
    bool enough = !scratch.failed;
    arena_free(&scratch);
    return enough;
}

bool atoms_settle(const Model *model, ModelPoint *point) {
    const Graph *graph = &model->graph;
    if (model->auxiliary[AUXILIARY_ATOMS].rows == 0)
        return true;
    Arena arena = {0};
    double *cells = ARENA_NEW(&arena, double, graph->cell_count);
    double *x = ARENA_NEW(&arena, double, model->unknowns.size);
    bool enough = !arena.failed;
    if (enough) {
        cells[ONE] = 1;
        links_gather(&model->unknowns, point->values, x);
    }
    for (int c = ONE + 1, next = 0; enough && next < graph->atom_count; c++) {
        const Cell *cell = &graph->cells[c];
        const Atom *atom = &graph->atoms[next];
        if (atom->value.stored->cell == c) {
            enough = atom->field.rows == 0 || settle(atom, cells, point);
            c += (int)expression_size(atom->value) - 1;
            next++;
        } else if (cell->kind == CELL_VARIABLE) {
            cells[c] = x[cell->variable];
        } else {
            double sum = graph_sum_terms(graph, cell, cells);
            cells[c] = cell->kind == CELL_SUM ? sum : cell_expand(cell, sum).value;
        }
    }
    arena_free(&arena);
    return enough;
}
