#include "core/problem/model/atoms.h"

#include "core/linalg/dense.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

/* So many atoms back, an inverse is looked for that is written again. */
enum { RECALLED_ATOMS = 1000 };

static bool largest_eigenvalue(int n, double *a, double *value, Arena *scratch) {
    double *values = ARENA_NEW(scratch, double, n);
    EigenWork work = eigen_work_new(scratch, n, false);
    if (scratch->failed || !dense_eigenvalues(n, a, values, &work))
        return false;
    *value = values[n - 1];
    return true;
}

static bool spectral_norm(int rows, int columns, double *a, double *value, Arena *scratch) {
    int n = min_int(rows, columns);
    double *gram = ARENA_NEW(scratch, double, square_size(n));
    double size = fmax(vector_max_abs(at(rows, 0, columns), a), DBL_MIN);
    if (scratch->failed)
        return false;
    vector_scale(at(rows, 0, columns), 1 / size, a);
    dense_gram(n == rows ? PLAIN : TRANSPOSED, n, max_int(rows, columns), 1, a, 0, gram);
    bool found = largest_eigenvalue(n, gram, value, scratch);
    *value = size * sqrt(*value);
    return found;
}

static bool log_determinant(int n, double *a, double *value) {
    if (!dense_cholesky(n, a))
        return false;
    *value = 0;
    for (int i = 0; i < n; i++)
        *value += 2 * log(a[at(n, i, i)]);
    return true;
}

/* The inverse of a symmetric matrix is made symmetric, as a matrix inequality needs it. */
static bool invert(int n, double *a, double *inverse, Arena *scratch) {
    int *pivots = ARENA_NEW(scratch, int, n);
    bool symmetric = true;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            symmetric &= a[at(n, i, j)] == a[at(n, j, i)];
            inverse[at(n, i, j)] = i == j;
        }
    if (scratch->failed || !dense_lu(n, a, pivots))
        return false;
    dense_lu_solve(n, n, a, pivots, inverse);
    if (symmetric)
        dense_symmetrize(n, inverse);
    return true;
}

static bool evaluate(const Atom *atom, double *a, double *value, Arena *scratch) {
    int n = atom->argument.rows;
    size_t size = expression_size(atom->argument);
    switch (atom->kind) {
    case ATOM_MAX:
        *value = a[0];
        for (size_t k = 1; k < size; k++)
            *value = fmax(*value, a[k]);
        return true;
    case ATOM_MAX_ABS:
        *value = vector_max_abs(size, a);
        return true;
    case ATOM_NORM:
        *value = vector_norm(size, a);
        return true;
    case ATOM_SPECTRAL_NORM:
        return spectral_norm(n, atom->argument.columns, a, value, scratch);
    case ATOM_LAMBDA_MAX:
        return largest_eigenvalue(n, a, value, scratch);
    case ATOM_LOGDET:
        return log_determinant(n, a, value);
    default:
        return invert(n, a, value, scratch);
    }
}

bool atom_evaluate(const Atom *atom, double *a, double *value, Arena *scratch) {
    return isfinite(vector_max_abs(expression_size(atom->argument), a)) &&
           evaluate(atom, a, value, scratch) &&
           isfinite(vector_max_abs(expression_size(atom->value), value));
}

void atom_check_argument(Graph *graph, const Atom *atom, const Probes *probes) {
    if (atom->kind != ATOM_LAMBDA_MAX && atom->kind != ATOM_LOGDET)
        return;
    char what[64];
    snprintf(what, sizeof what, "the argument of %s", atom->name);
    probes_require_symmetric(graph, probes, atom->argument, what, "");
}

/* inv(X)*A + A'*inv(X) is symmetric only if both have the same variable. */
static const Atom *same_inverse(const Graph *graph, Expression a) {
    for (int k = max_int(0, graph->atom_count - RECALLED_ATOMS); k < graph->atom_count; k++) {
        Expression b = graph->atoms[k].argument;
        bool same = graph->atoms[k].kind == ATOM_INVERSE && b.rows == a.rows;
        for (size_t e = 0; same && e < expression_size(a); e++)
            same = expression_nth(a, e).cell == expression_nth(b, e).cell &&
                   expression_nth(a, e).scale == expression_nth(b, e).scale;
        if (same)
            return &graph->atoms[k];
    }
    return NULL;
}

static void fold(Graph *graph, const Atom *atom) {
    Expression a = atom->argument;
    if (atom->kind >= ATOM_SPECTRAL_NORM)
        graph_spend_work(graph, (double)expression_size(a) * min_int(a.rows, a.columns));
    Probes constants = {.graph = graph, .count = 1};
    atom_check_argument(graph, atom, &constants);
    Arena scratch = {0};
    double *entries = ARENA_NEW(&scratch, double, expression_size(a));
    double *value = ARENA_NEW(&scratch, double, expression_size(atom->value));
    bool defined = false;
    if (!scratch.failed && !graph_failed(graph)) {
        expression_get_constants(a, entries);
        defined = atom_evaluate(atom, entries, value, &scratch);
    }
    for (size_t k = 0; defined && k < expression_size(atom->value); k++)
        atom->value.stored[k] = scalar_constant(value[k]);
    if (scratch.failed)
        graph_fail_memory(graph);
    else if (!defined)
        graph_fail(graph, "%s is not defined here: %s", atom->name,
                   atom->kind == ATOM_INVERSE  ? "the matrix is singular"
                   : atom->kind == ATOM_LOGDET ? "the matrix is not positive definite"
                                               : "a number overflows");
    arena_free(&scratch);
}

Expression atom_apply(Graph *graph, AtomKind kind, const char *name, Expression argument) {
    int order = kind == ATOM_INVERSE ? argument.rows : 1;
    Atom atom = {kind, name, graph->place, argument, .value = expression_new(graph, order, order)};
    if (graph_failed(graph))
        return (Expression){0};
    if (expression_is_constant(argument)) {
        fold(graph, &atom);
        return atom.value;
    }
    const Atom *earlier = kind == ATOM_INVERSE ? same_inverse(graph, argument) : NULL;
    if (earlier)
        return earlier->value;
    for (size_t k = 0; k < expression_size(atom.value); k++)
        atom.value.stored[k] = graph_placeholder(graph);
    if (graph_grow(graph, &graph->atoms, &graph->atom_capacity, graph->atom_count, sizeof atom))
        graph->atoms[graph->atom_count++] = atom;
    return atom.value;
}
