/* Lays a model out as the arrays of a solver: each scalar condition once, and none that is void. */
#include "core/problem/model/cone_program.h"
#include "core/problem/model/lifting.h"
#include "core/problem/model/probes.h"

#include <math.h>

/* A constant entry of a constraint that is wrong by no more than this is put down to rounding. */
static const double CONSTANT_TOLERANCE = 1e-12;

typedef struct {
    Model *model;
    Graph *graph;
    Probes probes;
} Layout;

/* Entry (i, j) of `a`, tied to (j, i) unless mirror_sign is 0. It has no index yet. */
static Link link_entry(Expression a, Field field, int i, int j, double mirror_sign) {
    bool mirrored = mirror_sign != 0 && i != j;
    return (Link){.scalar = expression_entry(a, i, j),
                  .value = field.offset + at(a.rows, i, j),
                  .mirror_value = field.offset + (mirrored ? at(a.rows, j, i) : at(a.rows, i, j)),
                  .mirror_sign = mirrored && mirror_sign < 0 ? -1 : 1};
}

/* The same for an entry that is a condition of its own. One that stands for two entries is scaled,
 * so that the norm of the conditions is the Frobenius norm. */
static Link link_condition(const Constraint *constraint, int i, int j) {
    Link link =
        link_entry(constraint->expression, constraint->multiplier, i, j, constraint->mirror_sign);
    if (constraint->mirror_sign && i != j) {
        link.counts_twice = true;
        link.scalar.scale *= M_SQRT2;
    }
    return link;
}

static void push_link(LinkList *list, Link link) {
    list->links[list->count++] = link;
}

/* Gives the link the next number of the solver's array. */
static void append_link(LinkList *list, Link link) {
    link.index = link.mirror_index = list->size++;
    push_link(list, link);
}

/* Appends a symmetric matrix as a full block, or a vector as a diagonal one. Returns its size. */
static int append_block(Layout *layout, LinkList *list, Expression a, Field field) {
    int block = layout->model->block_count + 1;
    if (!expression_is_vector(a)) {
        list->matrices[list->matrix_count++] = (LinkedMatrix){a, field.offset, list->size, block};
        list->size += expression_size(a);
        return a.rows;
    }
    for (int j = 0; j < a.columns; j++)
        for (int i = 0; i < a.rows; i++) {
            Link link = link_entry(a, field, i, j, 0);
            link.block = block;
            link.row = i + 1;
            link.column = j + 1;
            append_link(list, link);
        }
    return -(int)expression_size(a);
}

/* Whether entry (i, j) holds whatever x is. Such an equation would make the Jacobian singular, and
 * such an inequality may leave no interior. A constant entry that does not hold is an error. */
static bool is_void(Layout *layout, const Constraint *constraint, int i, int j) {
    Scalar entry = expression_entry(constraint->expression, i, j);
    if (entry.cell != ONE) {
        bool vanishes = probes_vanish(&layout->probes, entry);
        Link link = {.scalar = entry, .index = constraint - layout->model->constraints};
        LinkList *dropped = &layout->model->dropped;
        if (vanishes && graph_grow(layout->graph, &dropped->links, &dropped->capacity,
                                   dropped->count, sizeof link))
            push_link(dropped, link);
        return vanishes;
    }
    double excess = constraint->kind == CONSTRAINT_EQUATION ? fabs(entry.scale) : entry.scale;
    if (excess > CONSTANT_TOLERANCE)
        graph_fail(
            layout->graph,
            "this constraint cannot hold: its entry [%d,%d] has no variable, and is off by %g",
            i + 1, j + 1, excess);
    return true;
}

/* Moves to the next entry that is a condition of its own. */
static bool next_condition(Layout *layout, const Constraint *constraint, Walk *walk) {
    const Expression *a = &constraint->expression;
    while (constraint->mirror_sign ? expression_next_upper(a, true, walk)
                                   : expression_next(*a, walk))
        if (!is_void(layout, constraint, walk->row, walk->column))
            return true;
    return false;
}

static void lay_out_equation(Layout *layout, Constraint *constraint) {
    Expression a = constraint->expression;
    double sign = probes_mirror(&layout->probes, a, 1) ? 1 : -probes_mirror(&layout->probes, a, -1);
    constraint->mirror_sign = sign;
    for (Walk walk = {0}; next_condition(layout, constraint, &walk);)
        append_link(&layout->model->equations, link_condition(constraint, walk.row, walk.column));
}

static void lay_out_matrix_constraint(Layout *layout, Constraint *constraint) {
    Model *model = layout->model;
    Expression a = constraint->expression;
    const char *what = constraint->kind == CONSTRAINT_COMPLEMENT ? "the expression of a complement"
                                                                 : "a matrix inequality";
    if (expression_is_vector(a) ||
        probes_require_symmetric(
            layout->graph, &layout->probes, a, what,
            "; write M + M', declare a variable with sym, or compare entries with .<=")) {
        int size = append_block(layout, &model->inequalities, a, constraint->multiplier);
        model->block_sizes[model->block_count++] = size;
        constraint->mirror_sign = size > 0;
    }
}

static void lay_out_arrow(Layout *layout, const Constraint *constraint) {
    Model *model = layout->model;
    LinkList *list = &model->inequalities;
    int n = constraint->expression.rows, block = model->block_count + 1;
    for (int k = 0; k < 2 * n - 1; k++) { /* the first row, and then the rest of the diagonal */
        int entry = k < n ? k : 0, j = k < n ? k : k - n + 1, i = k < n ? 0 : j;
        Link link = link_entry(constraint->expression, constraint->multiplier, entry, 0, 0);
        link.index = list->size + at(n, i, j);
        link.mirror_index = list->size + at(n, j, i);
        link.block = block;
        link.row = i + 1;
        link.column = j + 1;
        push_link(list, link);
    }
    list->arrows[list->arrow_count++] = (Arrow){block, list->size, constraint->multiplier};
    list->size += square_size(n);
    model->block_sizes[model->block_count++] = n;
}

static bool is_entrywise_inequality(const Constraint *constraint) {
    return constraint->kind == CONSTRAINT_INEQUALITY && constraint_is_entrywise(constraint);
}

/* All of them share the last block, which is diagonal. */
static void lay_out_entrywise_inequalities(Layout *layout) {
    Model *model = layout->model;
    int count = 0;
    for (int c = 0; c < model->constraint_count; c++) {
        Constraint *constraint = &model->constraints[c];
        if (!is_entrywise_inequality(constraint))
            continue;
        layout->graph->place = constraint->place;
        Expression a = constraint->expression;
        constraint->mirror_sign = a.rows > 1 && probes_mirror(&layout->probes, a, 1);
        for (Walk walk = {0}; next_condition(layout, constraint, &walk);) {
            Link link = link_condition(constraint, walk.row, walk.column);
            link.block = model->block_count + 1;
            link.row = link.column = ++count;
            append_link(&model->inequalities, link);
        }
    }
    if (count > 0)
        model->block_sizes[model->block_count++] = -count;
}

static bool is_symmetric_matrix(const Variable *variable) {
    return variable->symmetric && variable->field.rows > 1;
}

/* In a complementarity problem the variables follow the order of their statements. */
static void lay_out_variable(Layout *layout, const Variable *variable) {
    Model *model = layout->model;
    Expression a = variable->expression;
    layout->graph->place = variable->place;
    if (variable->symmetric && !expression_is_empty(variable->start))
        probes_require_symmetric(layout->graph, &layout->probes, variable->start,
                                 "the start of a sym variable", "");
    LinkList *list = &model->unknowns;
    if (model->is_complementarity) {
        append_block(layout, list, a, variable->field);
    } else if (is_symmetric_matrix(variable)) {
        list->matrices[list->matrix_count++] =
            (LinkedMatrix){a, variable->field.offset, list->size, 0};
        list->size += packed_place(0, a.rows);
    } else {
        for (Walk walk = {0}; expression_next(a, &walk);)
            if (walk.entry.cell != ONE)
                append_link(list, link_entry(a, variable->field, walk.row, walk.column, 0));
    }
}

static void lay_out(Layout *layout) {
    Model *model = layout->model;
    for (int v = 0; v < model->variable_count && !model->is_complementarity; v++)
        lay_out_variable(layout, &model->variables[v]);
    for (int c = 0; c < model->constraint_count; c++) {
        Constraint *constraint = &model->constraints[c];
        if (constraint->kind == CONSTRAINT_COMPLEMENT)
            lay_out_variable(layout, &model->variables[constraint->variable]);
        layout->graph->place = constraint->place;
        if (constraint->kind == CONSTRAINT_EQUATION)
            lay_out_equation(layout, constraint);
        else if (constraint->kind == CONSTRAINT_NORM)
            lay_out_arrow(layout, constraint);
        else if (!is_entrywise_inequality(constraint))
            lay_out_matrix_constraint(layout, constraint);
    }
    lay_out_entrywise_inequalities(layout);
}

static void allocate_list(Graph *graph, LinkList *list, size_t links, size_t matrices) {
    list->links = graph_allocate(graph, links, sizeof(Link));
    list->matrices = graph_allocate(graph, matrices, sizeof(LinkedMatrix));
}

/* Room for as many links as the variables and the constraints could have. */
static void allocate_links(Model *model) {
    Graph *graph = &model->graph;
    size_t unknowns = 0, equations = 0, inequalities = 0, matrices = 0;
    for (int v = 0; v < model->variable_count; v++)
        if (!is_symmetric_matrix(&model->variables[v]))
            unknowns += expression_size(model->variables[v].expression);
    for (int c = 0; c < model->constraint_count; c++) {
        const Constraint *constraint = &model->constraints[c];
        Expression a = constraint->expression;
        if (constraint->kind == CONSTRAINT_EQUATION)
            equations += expression_count(a);
        else if (constraint_is_entrywise(constraint))
            inequalities += constraint->kind == CONSTRAINT_INEQUALITY ? expression_count(a)
                                                                      : 2 * expression_size(a);
        else
            matrices++;
    }
    allocate_list(graph, &model->unknowns, unknowns, model->variable_count);
    allocate_list(graph, &model->equations, equations, 0);
    allocate_list(graph, &model->inequalities, inequalities, matrices);
    model->inequalities.arrows = graph_allocate(graph, graph->atom_count, sizeof(Arrow));
    model->block_sizes = graph_allocate(graph, model->constraint_count + 1, sizeof(int));
}

void model_finish(Model *model) {
    Graph *graph = &model->graph;
    Arena scratch = {0};
    model->stated_variables = model->variable_count;
    model->stated_constraints = model->constraint_count;
    atoms_lift(model);
    allocate_links(model);
    Layout layout = {model, graph, probes_new(graph, &scratch)};
    if (!graph_failed(graph))
        lay_out(&layout);
    arena_free(&scratch);
    cone_program_find(model);
}

static const Constraint *find_wrong_guess(const Model *model, const Probes *probes) {
    for (int c = 0; c < model->constraint_count; c++) {
        const Constraint *constraint = &model->constraints[c];
        if (constraint->mirror_sign &&
            !probes_mirror(probes, constraint->expression, constraint->mirror_sign))
            return constraint;
    }
    for (size_t k = 0; k < model->dropped.count; k++)
        if (!probes_vanish(probes, model->dropped.links[k].scalar))
            return &model->constraints[model->dropped.links[k].index];
    return NULL;
}

sdp_code model_confirm(const Model *model, const double *x, double tolerance, sdp_error *error) {
    Arena arena = {0};
    Probes probes = probes_at(&model->graph, x, tolerance, &arena);
    sdp_code code = arena.failed ? error_no_memory(error) : SDP_OK;
    const Constraint *wrong = arena.failed ? NULL : find_wrong_guess(model, &probes);
    if (wrong)
        code = error_at(error, model->graph.file, wrong->place.line, wrong->place.column,
                        "this constraint seemed symmetric, or to hold everywhere in some entry, "
                        "but is not so at the solution; scale or shift its variables toward 1");
    arena_free(&arena);
    return code;
}
