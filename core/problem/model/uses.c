#include "core/problem/model/uses.h"

#include <math.h>

enum { ANY_USE = WANTS_EITHER | USED_INDIRECTLY };

typedef struct {
    const Graph *graph;
    unsigned char *uses;
    bool *is_nonnegative;
} UseSearch;

static bool is_nonnegative(const UseSearch *search, Scalar a) {
    return a.scale >= 0 && search->is_nonnegative[a.cell];
}

static bool atom_is_nonnegative(const UseSearch *search, const Atom *atom) {
    for (size_t k = 0; atom->kind == ATOM_MAX && k < expression_size(atom->argument); k++)
        if (is_nonnegative(search, expression_nth(atom->argument, k)))
            return true;
    return atom->kind >= ATOM_MAX_ABS && atom->kind <= ATOM_SPECTRAL_NORM;
}

static bool cell_is_nonnegative(const UseSearch *search, const Cell *cell) {
    if (cell->kind == CELL_EXP || (cell->kind == CELL_POWER && fabs(fmod(cell->exponent, 2)) != 1))
        return true;
    bool all = cell->first < cell->end && (cell->kind == CELL_SUM || cell->kind == CELL_POWER);
    for (int t = cell->first; all && t < cell->end; t++) {
        Term term = search->graph->terms[t];
        all = term.weight > 0 && (term.left == term.right || (search->is_nonnegative[term.left] &&
                                                              search->is_nonnegative[term.right]));
    }
    return all;
}

static void find_signs(UseSearch *search) {
    const Graph *graph = search->graph;
    search->is_nonnegative[ONE] = true;
    for (int c = ONE + 1, next = 0; c < graph->cell_count; c++) {
        bool is_atom = next < graph->atom_count && graph->atoms[next].value.stored->cell == c;
        search->is_nonnegative[c] = is_atom ? atom_is_nonnegative(search, &graph->atoms[next++])
                                            : cell_is_nonnegative(search, &graph->cells[c]);
    }
}

/* The use of a, given that of -a. */
static int reversed(int use) {
    int wants = use & WANTS_EITHER;
    return wants == WANTS_LESS || wants == WANTS_MORE ? use ^ WANTS_EITHER : use;
}

static void use_scalar(UseSearch *search, Scalar a, int use) {
    search->uses[a.cell] |= a.scale < 0 ? reversed(use) : use;
}

/* The semidefinite order is monotone in the diagonal entries alone. */
static void use_matrix(UseSearch *search, Expression a, int on_diagonal, int elsewhere) {
    for (Walk walk = {0}; expression_next(a, &walk);)
        use_scalar(search, walk.entry, walk.row == walk.column ? on_diagonal : elsewhere);
}

static void use_argument(UseSearch *search, const Atom *atom) {
    int use = 0;
    for (size_t k = 0; k < expression_size(atom->value); k++)
        use |= search->uses[atom->value.stored[k].cell];
    if (!use)
        return;
    use |= USED_INDIRECTLY;
    Expression a = atom->argument;
    if (atom->kind == ATOM_MAX_ABS || atom->kind == ATOM_NORM)
        for (Walk walk = {0}; expression_next(a, &walk);)
            search->uses[walk.entry.cell] |=
                search->is_nonnegative[walk.entry.cell] ? use : ANY_USE;
    else if (atom->kind == ATOM_SPECTRAL_NORM || atom->kind == ATOM_INVERSE)
        use_matrix(search, a, ANY_USE, ANY_USE);
    else
        use_matrix(search, a, use, atom->kind == ATOM_MAX ? use : ANY_USE);
}

/* The use of the sum of a cell's terms, given that of the cell. */
static int use_of_operand(const UseSearch *search, const Cell *cell, int use) {
    if (cell->kind == CELL_SUM)
        return use;
    Term term = search->graph->terms[cell->first];
    bool rises = cell->kind == CELL_EXP || cell->kind == CELL_LOG;
    bool on_half_line = cell->exponent != floor(cell->exponent) ||
                        is_nonnegative(search, (Scalar){term.weight, term.left});
    if (cell->kind == CELL_POWER && (on_half_line || fmod(cell->exponent, 2) == 1))
        return (cell->exponent > 0 ? use : reversed(use)) | USED_INDIRECTLY;
    return rises ? use | USED_INDIRECTLY : ANY_USE;
}

static void use_terms(UseSearch *search, const Cell *cell, int use) {
    for (int t = cell->first; t < cell->end; t++) {
        Term term = search->graph->terms[t];
        int through = use_of_operand(search, cell, use) | (term.right == ONE ? 0 : USED_INDIRECTLY);
        use_scalar(search, (Scalar){term.weight, term.left},
                   search->is_nonnegative[term.right] ? through : ANY_USE);
        use_scalar(search, (Scalar){term.weight, term.right},
                   search->is_nonnegative[term.left] ? through : ANY_USE);
    }
}

unsigned char *uses_find(const Model *model, Arena *arena) {
    const Graph *graph = &model->graph;
    UseSearch search = {graph, ARENA_NEW(arena, unsigned char, graph->cell_count),
                        ARENA_NEW(arena, bool, graph->cell_count)};
    if (arena->failed)
        return NULL;
    find_signs(&search);
    use_scalar(&search, model->objective, WANTS_LESS);
    for (int c = 0; c < model->constraint_count; c++) {
        const Constraint *constraint = &model->constraints[c];
        if (constraint->kind != CONSTRAINT_INEQUALITY)
            use_matrix(&search, constraint->expression, ANY_USE, ANY_USE);
        else if (constraint_is_entrywise(constraint))
            use_matrix(&search, constraint->expression, WANTS_LESS, WANTS_LESS);
        else
            use_matrix(&search, constraint->expression, WANTS_LESS | USED_INDIRECTLY, ANY_USE);
    }
    for (int c = graph->cell_count - 1, last = graph->atom_count - 1; c > ONE; c--) {
        if (last >= 0 && graph->atoms[last].value.stored->cell == c)
            use_argument(&search, &graph->atoms[last--]);
        else if (search.uses[c])
            use_terms(&search, &graph->cells[c], search.uses[c]);
    }
    return search.uses;
}
