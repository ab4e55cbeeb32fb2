#include "core/problem/model/cone_program.h"

#include <math.h>

typedef struct {
    Model *model;
    Graph *graph;
    ConeProgram *program;
    ConvexForm form;
    size_t added_size; /* of AUXILIARY_SQUARES */
} Restatement;

/* array_reserve for one more item, failing the graph. */
static void *with_room(Graph *graph, void *items, size_t *capacity, size_t count, size_t size) {
    void *grown = array_reserve(items, capacity, count + 1, size);
    if (!grown)
        graph_fail_memory(graph);
    return grown ? grown : items;
}

static void push_row(Restatement *restatement, ConeRow row) {
    ConeProgram *program = restatement->program;
    if (program->row_count == program->row_capacity)
        program->rows = with_room(restatement->graph, program->rows, &program->row_capacity,
                                  program->row_count, sizeof row);
    if (graph_failed(restatement->graph))
        return;
    if (row.form.count > 0)
        row.lone = *coefficients_of(program, row.form);
    program->rows[program->row_count++] = row;
}

static int push_block(Restatement *restatement, ConeKind kind, int order) {
    ConeProgram *program = restatement->program;
    program->blocks = with_room(restatement->graph, program->blocks, &program->block_capacity,
                                program->block_count, sizeof(ConeShape));
    if (!graph_failed(restatement->graph))
        program->blocks[program->block_count++] = (ConeShape){kind, order};
    return program->block_count - 1;
}

static size_t new_value(Restatement *restatement) {
    return restatement->model->point_size + restatement->added_size++;
}

static int new_variable(Restatement *restatement) {
    ConeProgram *program = restatement->program;
    size_t added = program->n - restatement->graph->variable_count;
    program->added_values = with_room(restatement->graph, program->added_values,
                                      &program->added_capacity, added, sizeof(size_t));
    if (!graph_failed(restatement->graph))
        program->added_values[added] = new_value(restatement);
    return program->n++;
}

static AffineForm plus_term(Restatement *restatement, AffineForm form, int variable, double value) {
    CoefficientList *list = &restatement->program->coefficients;
    AffineForm sum = {.constant = form.constant};
    for (int k = 0; k < form.count; k++) {
        Coefficient term = list->items[form.first + k];
        affine_append(restatement->graph, list, &sum, term.variable, term.value);
    }
    affine_append(restatement->graph, list, &sum, variable, value);
    return sum;
}

static ConeRow vector_row(AffineForm form, int block, int row, size_t value) {
    return (ConeRow){form, {0}, block, row, row, 1, 1, value, value};
}

/* The cone is best conditioned if g is |r| at the solution; its value at zero stands in. */
static AffineForm bound_squares(Restatement *restatement) {
    const ConvexForm *form = &restatement->form;
    double size = fabs(form->affine.constant);
    for (size_t k = 0; k < form->square_count; k++)
        size += form->squares[k].constant * form->squares[k].constant;
    double g = isnormal(size) ? ldexp(1, ilogb(size) / 2) : 1;
    int u = new_variable(restatement);
    int block = push_block(restatement, CONE_ROTATED, 2 + (int)form->square_count);
    AffineForm head[2] = {plus_term(restatement, (AffineForm){0}, u, -1), {.constant = -g / 2}};
    for (int k = 0; k < 2 + (int)form->square_count; k++)
        push_row(restatement, vector_row(k < 2 ? head[k] : form->squares[k - 2], block, k,
                                         new_value(restatement)));
    restatement->program->has_squares = true;
    return plus_term(restatement, form->affine, u, g);
}

/* An affine form that stands for the scalar: equal to it, or with `may_exceed` a bound on it. */
static bool restate(Restatement *restatement, Scalar scalar, bool may_exceed, AffineForm *affine) {
    FormKind kind = convex_form_find(&restatement->form, scalar);
    if (kind == FORM_UNKNOWN || (kind != FORM_AFFINE && !may_exceed))
        return false;
    restatement->program->is_relaxation |= kind == FORM_CONVEX;
    if (kind == FORM_CONVEX)
        *affine = plus_term(restatement, (AffineForm){0}, new_variable(restatement), 1);
    else
        *affine = kind == FORM_AFFINE ? restatement->form.affine : bound_squares(restatement);
    return true;
}

static const Constraint *constraint_of(const Model *model, const Link *link) {
    int low = 0, high = model->constraint_count - 1;
    while (low < high) {
        int middle = (low + high + 1) / 2;
        if (model->constraints[middle].multiplier.offset <= link->value)
            low = middle;
        else
            high = middle - 1;
    }
    return &model->constraints[low];
}

/* The entry is taken as the model has it: the link's factor of sqrt(2) would round it. */
static bool restate_link(Restatement *restatement, const Link *link, int block, int row,
                         int column) {
    const Constraint *constraint = constraint_of(restatement->model, link);
    ConeRow cone_row = {.block = block,
                        .row = row,
                        .column = column,
                        .mirror_sign = link->mirror_sign,
                        .share = link->counts_twice ? 0.5F : 1,
                        .value = link->value,
                        .mirror_value = link->mirror_value};
    size_t entry = link->value - constraint->multiplier.offset;
    bool may_exceed = constraint->kind != CONSTRAINT_EQUATION && row == column;
    if (constraint->kind == CONSTRAINT_NORM) {
        if (row > 0)
            return true; /* the rest of the arrow's diagonal */
        cone_row.row = column;
    }
    restatement->graph->place = constraint->place;
    if (!restate(restatement, expression_nth(constraint->expression, entry), may_exceed,
                 &cone_row.form))
        return false;
    push_row(restatement, cone_row);
    return true;
}

static bool restate_inequality(Restatement *restatement, const Link *link) {
    return restate_link(restatement, link, link->block - 1, link->row - 1, link->column - 1);
}

static bool restate_matrix(Restatement *restatement, const LinkedMatrix *matrix) {
    if (expression_is_sym_variable(matrix->expression))
        return true;
    for (Walk walk = {0}; expression_next_upper(&matrix->expression, true, &walk);) {
        Link link = matrix_link(matrix, walk.row, walk.column, walk.entry);
        ConeRow row;
        if (!plain_row(restatement->program, matrix, &link, &row) &&
            !restate_inequality(restatement, &link))
            return false;
    }
    return true;
}

/* Block by block, since a result file has the values of the added cones in that order. */
static bool restate_inequalities(Restatement *restatement) {
    const LinkList *list = &restatement->model->inequalities;
    const LinkedMatrix *matrix = list->matrices, *end = matrix + list->matrix_count;
    for (size_t k = 0; k < list->count || matrix < end;) {
        bool is_matrix = matrix < end && (k == list->count || matrix->block < list->links[k].block);
        if (!(is_matrix ? restate_matrix(restatement, matrix++)
                        : restate_inequality(restatement, &list->links[k++])))
            return false;
    }
    return true;
}

static bool restate_model(Restatement *restatement) {
    const Model *model = restatement->model;
    ConeProgram *program = restatement->program;
    const LinkList *inequalities = &model->inequalities, *equations = &model->equations;
    for (int b = 0, arrow = 0; b < model->block_count; b++) {
        int size = model->block_sizes[b];
        bool is_arrow =
            arrow < inequalities->arrow_count && inequalities->arrows[arrow].block == b + 1;
        arrow += is_arrow;
        ConeKind kind = size < 0 ? CONE_NONNEGATIVE : CONE_SEMIDEFINITE;
        push_block(restatement, is_arrow ? CONE_SECOND_ORDER : kind, size < 0 ? -size : size);
    }
    if (!restate(restatement, model->objective, true, &program->objective) ||
        !restate_inequalities(restatement))
        return false;
    int block = equations->count ? push_block(restatement, CONE_FREE, (int)equations->count) : 0;
    for (int k = 0; k < (int)equations->count; k++)
        if (!restate_link(restatement, &equations->links[k], block, k, k))
            return false;
    if (program->is_relaxation)
        program->objective = (AffineForm){0};
    return true;
}

void cone_program_find(Model *model) {
    Graph *graph = &model->graph;
    ConeProgram *program = graph_allocate(graph, 1, sizeof *program);
    if (!program || model->is_complementarity)
        return;
    program->model = model;
    program->n = graph->variable_count;
    Restatement restatement = {model, graph, program,
                               convex_form_new(graph, &program->coefficients), 0};
    if (restate_model(&restatement)) {
        model->program = program;
        model->auxiliary[AUXILIARY_SQUARES] =
            (Field){(int)restatement.added_size, 1, model->point_size};
        model->point_size += restatement.added_size;
    } else {
        cone_program_free(program);
    }
    convex_form_free(&restatement.form);
}

ConeRow cone_program_row(const ConeProgram *program, int id) {
    if ((size_t)id < program->row_count)
        return program->rows[id];
    const LinkList *list = &program->model->inequalities;
    ValueIndex value = id - (int)program->row_count;
    int low = 0, high = list->matrix_count - 1;
    while (low < high) {
        int middle = (low + high + 1) / 2;
        if (list->matrices[middle].value <= value)
            low = middle;
        else
            high = middle - 1;
    }
    const LinkedMatrix *matrix = &list->matrices[low];
    int place = (int)(value - matrix->value), order = matrix->expression.rows;
    int i = place % order, j = place / order;
    Link link = matrix_link(matrix, i, j, expression_entry(matrix->expression, i, j));
    ConeRow row;
    plain_row(program, matrix, &link, &row);
    return row;
}

void cone_program_free(ConeProgram *program) {
    if (!program)
        return;
    memory_free(program->rows);
    memory_free(program->blocks);
    memory_free(program->coefficients.items);
    memory_free(program->added_values);
}
