/* Whether a problem may have enough symmetry to pay, judged from passes over its entries alone. */
#ifndef CORE_PRESOLVE_SYMMETRY_HINT_H
#define CORE_PRESOLVE_SYMMETRY_HINT_H

#include "core/presolve/symmetry/colour.h"
#include "core/problem/problem.h"

/* A reduction must leave at most this share of the variables, or of the size of the matrices. */
#define SYMMETRY_WORTHWHILE_SHARE 0.8

/* Colour refinement on the rows and the variables, blind to signs. What a permutation of the data
 * can exchange keeps equal colours. */
typedef struct {
    const Problem *problem;
    Colour *rows, *variables;
    Colour *row_sums, *variable_sums;
    Palette palette;
    int row_classes, variable_classes;
    bool stable;
} RowColouring;

RowColouring row_colouring_new(const Problem *problem, Arena *arena);
/* Refines at most so many times, and says whether many rows or variables are still alike. */
bool row_colouring_refine(RowColouring *colouring, int rounds);

/* Whether changes of sign seem to make many variables vanish. False if out of memory. */
bool many_variables_are_odd(const Problem *problem);

#endif
