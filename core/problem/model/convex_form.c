#include "core/problem/model/convex_form.h"

#include "core/linalg/dense.h"
#include "core/problem/model/semidefinite_factor.h"

#include <math.h>
#include <string.h>

/* Of a quadratic that is no plain sum of squares, whose dense matrix is factored. */
enum { MOST_QUADRATIC_VARIABLES = 1500 };
/* Of functions inside one another. */
enum { MOST_COMPOSITIONS = 32 };
/* Multiplications, and terms visited, after which nothing more is recognised. */
static const double WORK_LIMIT = 4e9, VISIT_LIMIT = 5e8;

/* weight * left * right */
typedef struct {
    double weight;
    AffineForm left, right;
} AffineProduct;

typedef struct {
    AffineProduct *items;
    size_t count;
} ProductList;

ConvexForm convex_form_new(Graph *graph, CoefficientList *coefficients) {
    ConvexForm form = {.coefficients = coefficients, .graph = graph, .sum = flat_sum_new(graph)};
    form.places = ARENA_NEW(&form.sum.arena, int, graph->variable_count);
    if (!form.places)
        graph_fail_memory(graph);
    return form;
}

void convex_form_free(ConvexForm *form) {
    flat_sum_free(&form->sum);
    memory_free(form->squares);
}

void affine_append(Graph *graph, CoefficientList *list, AffineForm *affine, int variable,
                   double value) {
    if (value == 0)
        return;
    if (!isfinite(value))
        graph_fail(graph, "a number overflows here");
    Coefficient *items =
        array_reserve(list->items, &list->capacity, list->count + 1, sizeof *items);
    if (!items) {
        graph_fail_memory(graph);
        return;
    }
    list->items = items;
    affine->first = list->count - affine->count++;
    items[list->count++] = (Coefficient){variable, value};
}

/* The affine part of a scalar. The rest is left in form->sum. */
static AffineForm flatten(ConvexForm *form, Scalar scalar) {
    const FlatSum *sum = &form->sum;
    flat_sum_set(&form->sum, scalar, scalar_constant(0));
    AffineForm affine = {.constant = sum->constant};
    if (!isfinite(sum->constant))
        graph_fail(form->graph, "a number overflows here");
    for (int k = 0; k < sum->count; k++)
        affine_append(form->graph, form->coefficients, &affine, sum->variables[k],
                      sum->coefficients[sum->variables[k]]);
    return affine;
}

static bool must_give_up(const ConvexForm *form) {
    return form->work > WORK_LIMIT || form->sum.work > VISIT_LIMIT || graph_failed(form->graph);
}

static void push_square(ConvexForm *form, AffineForm square) {
    AffineForm *squares =
        array_reserve(form->squares, &form->square_capacity, form->square_count + 1, sizeof square);
    if (!squares) {
        graph_fail_memory(form->graph);
        return;
    }
    form->squares = squares;
    squares[form->square_count++] = square;
}

static bool is_plain_square(AffineProduct product) {
    return product.weight >= 0 && product.left.first == product.right.first &&
           product.left.count == product.right.count &&
           product.left.constant == product.right.constant;
}

/* A sum of products and an affine form, as x'Qx + l'x + constant over the variables that occur. */
typedef struct {
    int n, curved; /* Q is curved x curved: the later variables occur in l alone */
    int *variables;
    double *Q, *l, constant;
} Quadratic;

static void give_places(ConvexForm *form, Quadratic *q, AffineForm affine) {
    for (int k = 0; k < affine.count; k++) {
        int variable = form->coefficients->items[affine.first + k].variable;
        if (!form->places[variable]) {
            q->variables[q->n++] = variable;
            form->places[variable] = q->n;
        }
    }
}

static void add_linear(const ConvexForm *form, double weight, AffineForm affine, double *l) {
    for (int k = 0; k < affine.count; k++) {
        Coefficient term = form->coefficients->items[affine.first + k];
        l[form->places[term.variable] - 1] += weight * term.value;
    }
}

static void add_product(const ConvexForm *form, Quadratic *q, AffineProduct product) {
    AffineForm a = product.left, b = product.right;
    for (int k = 0; k < b.count; k++) {
        Coefficient term = form->coefficients->items[b.first + k];
        add_linear(form, product.weight * term.value, a,
                   q->Q + at(q->curved, 0, form->places[term.variable] - 1));
    }
    add_linear(form, product.weight * b.constant, a, q->l);
    add_linear(form, product.weight * a.constant, b, q->l);
    q->constant += product.weight * a.constant * b.constant;
}

/* x'Qx is the sum of (r'x)^2 over the columns r of the factor R. */
static void take_factor(ConvexForm *form, const Quadratic *q, const double *R) {
    for (int j = 0; j < q->curved; j++) {
        AffineForm square = {0};
        for (int i = 0; i < q->curved; i++)
            affine_append(form->graph, form->coefficients, &square, q->variables[i],
                          R[at(q->curved, i, j)]);
        if (square.count > 0)
            push_square(form, square);
    }
    form->affine = (AffineForm){.constant = q->constant};
    for (int i = 0; i < q->n; i++)
        affine_append(form->graph, form->coefficients, &form->affine, q->variables[i], q->l[i]);
}

/* Turns products into squares and a change of form->affine, if their sum is convex. */
static bool complete_squares(ConvexForm *form, ProductList products, Arena *arena) {
    size_t most = form->affine.count;
    for (size_t k = 0; k < products.count; k++) {
        most += products.items[k].left.count + products.items[k].right.count;
        form->work += (double)products.items[k].left.count * products.items[k].right.count;
    }
    Quadratic q = {.variables = ARENA_NEW(arena, int, most), .constant = form->affine.constant};
    if (arena->failed)
        return false;
    for (size_t k = 0; k < products.count; k++) {
        give_places(form, &q, products.items[k].left);
        give_places(form, &q, products.items[k].right);
    }
    q.curved = q.n;
    give_places(form, &q, form->affine);
    const double *R = NULL;
    if (q.curved <= MOST_QUADRATIC_VARIABLES && !must_give_up(form)) {
        form->work += pow(q.curved, 3) / 2;
        q.Q = ARENA_NEW(arena, double, square_size(q.curved));
        q.l = ARENA_NEW(arena, double, q.n);
    }
    if (q.Q && q.l) {
        add_linear(form, 1, form->affine, q.l);
        for (size_t k = 0; k < products.count; k++)
            add_product(form, &q, products.items[k]);
        dense_symmetrize(q.curved, q.Q);
        R = semidefinite_factor(q.curved, q.Q, arena);
    }
    if (R)
        take_factor(form, &q, R);
    for (int i = 0; i < q.n; i++)
        form->places[q.variables[i]] = 0;
    return R != NULL;
}

/* Plain squares are kept as they are, unless the other products need them, as in x^2 + x*y + y^2.
 */
static bool find_squares(ConvexForm *form, ProductList products, Arena *arena) {
    ProductList mixed = {products.items, 0};
    for (size_t k = 0; k < products.count; k++)
        if (!is_plain_square(products.items[k])) {
            AffineProduct held = products.items[k];
            products.items[k] = mixed.items[mixed.count];
            mixed.items[mixed.count++] = held;
        }
    if (mixed.count > 0 && !complete_squares(form, mixed, arena))
        return mixed.count < products.count && complete_squares(form, products, arena);
    for (size_t k = mixed.count; k < products.count; k++) {
        AffineForm square = products.items[k].left;
        double root = sqrt(products.items[k].weight);
        square.constant *= root;
        for (int e = 0; e < square.count; e++)
            form->coefficients->items[square.first + e].value *= root;
        if (root > 0)
            push_square(form, square);
    }
    return true;
}

static FormKind find(ConvexForm *form, Scalar scalar, int depth);

/* A convex function that rises takes a convex argument, one that falls a concave one, and one that
 * does neither an affine one. A power that is not whole has a half-line as its domain. */
static bool function_is_convex(ConvexForm *form, Term use, int depth) {
    const Cell *cell = &form->graph->cells[use.left];
    double p = cell->exponent;
    bool is_power = cell->kind == CELL_POWER, on_half_line = is_power && p != floor(p);
    bool is_concave = cell->kind == CELL_LOG || (is_power && p > 0 && p < 1);
    bool is_convex = cell->kind == CELL_EXP || (on_half_line && !is_concave) ||
                     (is_power && p > 0 && fmod(p, 2) == 0);
    if (!(use.weight > 0 ? is_convex : is_concave))
        return false;
    Term inner = form->graph->terms[cell->first];
    bool falls = is_concave || (is_power && p < 0);
    FormKind argument =
        find(form, (Scalar){falls ? -inner.weight : inner.weight, inner.left}, depth + 1);
    return is_power && p > 1 ? argument == FORM_AFFINE : argument != FORM_UNKNOWN;
}

static bool flatten_product(ConvexForm *form, Term term, AffineProduct *product) {
    product->weight = term.weight;
    product->left = product->right = flatten(form, (Scalar){1, term.left});
    if (form->sum.nonlinear_count == 0 && term.right != term.left)
        product->right = flatten(form, (Scalar){1, term.right});
    return form->sum.nonlinear_count == 0;
}

static FormKind find_nonlinear(ConvexForm *form, AffineForm affine, int depth, Arena *arena) {
    size_t count = form->sum.nonlinear_count;
    Term *terms = ARENA_NEW(arena, Term, count);
    ProductList products = {ARENA_NEW(arena, AffineProduct, count), 0};
    if (arena->failed)
        return FORM_UNKNOWN;
    memcpy(terms, form->sum.nonlinear, count * sizeof *terms);
    for (size_t k = 0; k < count; k++) {
        bool is_known = terms[k].right == ONE
                            ? function_is_convex(form, terms[k], depth)
                            : flatten_product(form, terms[k], &products.items[products.count++]);
        if (!is_known || must_give_up(form))
            return FORM_UNKNOWN;
    }
    form->affine = affine;
    if (!find_squares(form, products, arena))
        return FORM_UNKNOWN;
    return products.count < count ? FORM_CONVEX : FORM_QUADRATIC;
}

static FormKind find(ConvexForm *form, Scalar scalar, int depth) {
    if (depth > MOST_COMPOSITIONS || must_give_up(form))
        return FORM_UNKNOWN;
    form->affine = flatten(form, scalar);
    if (form->sum.nonlinear_count == 0)
        return FORM_AFFINE;
    Arena arena = {0};
    FormKind kind = find_nonlinear(form, form->affine, depth, &arena);
    if (arena.failed)
        graph_fail_memory(form->graph);
    arena_free(&arena);
    return kind;
}

FormKind convex_form_find(ConvexForm *form, Scalar scalar) {
    form->square_count = 0;
    const Cell *cell = &form->graph->cells[scalar.cell];
    if (cell->kind == CELL_VARIABLE && !graph_failed(form->graph)) {
        form->affine = (AffineForm){0};
        affine_append(form->graph, form->coefficients, &form->affine, cell->variable, scalar.scale);
        return FORM_AFFINE;
    }
    FormKind kind = find(form, scalar, 0);
    return kind == FORM_QUADRATIC && form->square_count == 0 ? FORM_AFFINE : kind;
}
