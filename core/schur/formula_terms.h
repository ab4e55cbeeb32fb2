/* The step that the formulas share: T = V S(:, support), for the terms S of one column. */
#ifndef CORE_SCHUR_FORMULA_TERMS_H
#define CORE_SCHUR_FORMULA_TERMS_H

#include "core/linalg/dense.h"
#include "core/schur/plan.h"

#include <string.h>

/* Lists part k's basis vectors, and numbers them from 1. */
static inline void number_support(const BlockPlan *plan, int k, int *local, int *support) {
    int count = 0;
    for (size_t t = plan->basis.start[k]; t < plan->basis.start[k + 1]; t++) {
        int ends[] = {plan->basis.terms[t].row, plan->basis.terms[t].column};
        for (int side = 0; side < 2; side++)
            if (local[ends[side]] == 0) {
                support[count] = ends[side];
                local[ends[side]] = ++count;
            }
    }
}

static inline void gather_columns(int size, int count, const int *columns, const double *A,
                                  double *to) {
    for (int s = 0; s < count; s++)
        vector_copy(size, A + at(size, 0, columns[s]), to + at(size, 0, s));
}

/* Lists part k's support, and sets T = V S(:, support). Uses the start of the worker's scratch. */
ALWAYS_INLINE void multiply_terms(const BlockPlan *plan, int k, const double *V,
                                  const SchurWorker *worker, int *support, double *T) {
    int size = plan->basis.size, count = plan->support_size[k], *local = worker->local;
    const BasisTerm *term = plan->basis.terms + plan->basis.start[k];
    const BasisTerm *end = plan->basis.terms + plan->basis.start[k + 1];
    number_support(plan, k, local, support);
    if (schur_support_is_dense(count, end - term)) {
        double *columns = worker->scratch, *S = columns + at(size, 0, count);
        memset(S, 0, square_size(count) * sizeof *S);
        for (; term < end; term++) {
            S[at(count, local[term->row] - 1, local[term->column] - 1)] += term->value;
            S[at(count, local[term->column] - 1, local[term->row] - 1)] += term->value;
        }
        gather_columns(size, count, support, V, columns);
        dense_multiply(PLAIN, PLAIN, size, count, count, 1, columns, S, 0, T);
    } else {
        memset(T, 0, at(size, 0, count) * sizeof *T);
    }
    for (; term < end; term++) {
        const double *V_row = V + at(size, 0, term->row), *V_column = V + at(size, 0, term->column);
        double *T_row = T + at(size, 0, local[term->row] - 1);
        double *T_column = T + at(size, 0, local[term->column] - 1), value = term->value;
#pragma omp simd
        for (int a = 0; a < size; a++) {
            T_column[a] += value * V_row[a];
            T_row[a] += value * V_column[a];
        }
    }
    for (int s = 0; s < count; s++)
        local[support[s]] = 0;
}

#endif
