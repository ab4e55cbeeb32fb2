#include "core/problem/model/convex_inverse.h"

#include "core/linalg/dense.h"
#include "core/problem/model/flat_sum.h"
#include "core/problem/model/semidefinite_factor.h"

typedef struct {
    const Model *model;
    const Atom *atom;
    int n, first_variable; /* the entries of the inverse are the variables from this one on */
    FlatSum sum;
    double *matrix; /* n x n */
} InverseTest;

static bool matrix_is_semidefinite(InverseTest *test) {
    Arena scratch = {0};
    dense_symmetrize(test->n, test->matrix);
    bool is_semidefinite = semidefinite_factor(test->n, test->matrix, &scratch) != NULL;
    if (scratch.failed)
        graph_fail_memory(test->sum.graph);
    arena_free(&scratch);
    return is_semidefinite;
}

/* Whether E <= 0 says that X >= C, for a constant C >= 0. */
static bool bounds_argument(InverseTest *test, const Constraint *constraint) {
    Expression E = constraint->expression, X = test->atom->argument;
    if (constraint->kind != CONSTRAINT_INEQUALITY || E.rows != X.rows || E.columns != X.columns ||
        constraint->entrywise)
        return false;
    for (size_t k = 0; k < expression_size(X); k++) {
        flat_sum_set(&test->sum, expression_nth(E, k), expression_nth(X, k));
        if (!flat_sum_is_constant(&test->sum))
            return false;
        test->matrix[k] = test->sum.constant;
    }
    return matrix_is_semidefinite(test);
}

static bool rises_with_inverse(InverseTest *test, Scalar scalar) {
    flat_sum_set(&test->sum, scalar, scalar_constant(0));
    bool occurs = false;
    for (int k = 0; k < test->sum.count; k++)
        occurs |= test->sum.variables[k] >= test->first_variable;
    if (occurs)
        vector_copy(square_size(test->n), test->sum.coefficients + test->first_variable,
                    test->matrix);
    return !occurs || matrix_is_semidefinite(test);
}

static bool is_convex(InverseTest *test) {
    const Model *model = test->model;
    bool is_bounded = false, rises = rises_with_inverse(test, model->objective);
    for (int c = 0; c < model->constraint_count && rises; c++) {
        const Constraint *constraint = &model->constraints[c];
        is_bounded = is_bounded || bounds_argument(test, constraint);
        if (constraint->kind == CONSTRAINT_INEQUALITY && constraint_is_entrywise(constraint))
            for (size_t k = 0; k < expression_size(constraint->expression) && rises; k++)
                rises = rises_with_inverse(test, expression_nth(constraint->expression, k));
    }
    return is_bounded && rises;
}

/* For the length of the test, each entry of the inverse is a variable of its own. */
static void set_cells(Graph *graph, Expression inverse, CellKind kind, int first_variable) {
    for (int k = 0; k < (int)expression_size(inverse); k++) {
        graph->cells[inverse.stored[k].cell].kind = kind;
        graph->cells[inverse.stored[k].cell].variable = first_variable + k;
    }
    graph->variable_count =
        first_variable + (kind == CELL_VARIABLE ? (int)expression_size(inverse) : 0);
}

bool inverse_is_convex(Model *model, const Atom *atom) {
    Graph *graph = &model->graph;
    InverseTest test = {model, atom, atom->argument.rows, graph->variable_count, .matrix = NULL};
    set_cells(graph, atom->value, CELL_VARIABLE, test.first_variable);
    test.sum = flat_sum_new(graph);
    test.matrix = ARENA_NEW(&test.sum.arena, double, square_size(test.n));
    if (test.sum.arena.failed)
        graph_fail_memory(graph);
    bool convex = !graph_failed(graph) && is_convex(&test);
    graph_spend_work(graph, test.sum.work + graph->cell_count);
    flat_sum_free(&test.sum);
    set_cells(graph, atom->value, CELL_SUM, test.first_variable);
    return convex;
}
