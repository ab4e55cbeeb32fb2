/* The operator A and its adjoint for data with long dense rows, a vector register at a time. Each
 * entry lies in the column of its hub (core/schur/hubs.h), and each matrix is a list of the windows
 * of a block matrix in which it has entries. On Lyapunov inequalities that is 2 to 5 times as fast
 * as going entry by entry. */
#ifndef CORE_METHODS_IPM_WINDOW_OPERATOR_H
#define CORE_METHODS_IPM_WINDOW_OPERATOR_H

#include "core/linalg/extended.h"
#include "core/problem/problem.h"

typedef struct WindowOperator WindowOperator;

/* NULL if the windows would be mostly empty, or if the arena fails. */
WindowOperator *window_operator_new(const Problem *problem, Arena *arena);

/* traces = A(S), for a symmetric S. */
void window_apply(const WindowOperator *self, const double *S, double *traces);
void window_apply_extended(const WindowOperator *self, ExtendedArray S, ExtendedArray traces);
/* S = A*(x) + constant_weight * F_0 */
void window_combine(const WindowOperator *self, const double *x, double constant_weight, double *S);
void window_combine_extended(const WindowOperator *self, ExtendedArray x, double constant_weight,
                             ExtendedArray S);

#endif
