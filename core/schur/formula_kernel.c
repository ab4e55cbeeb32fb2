/* The formulas. With S the terms of column j, U S V = U(:, support) T' for T = V S(:, support), so
 * G = U S V + V S U has rank 2 |support|, and M_ij sums value * G(row, column) over the terms of
 * row i. */
#include "core/linalg/piecewise.h"
#include "core/schur/formula_terms.h"

void visit_orthant(const Visit *visit, const double *U, const double *V, SchurWorker *worker) {
    const BlockPlan *plan = visit->plan;
    for (int k = visit->first; k < visit->end; k++) {
        double *column = worker->panel + plan->position[k] % SCHUR_LANES;
        for (size_t t = plan->basis.start[k]; t < plan->basis.start[k + 1]; t++) {
            int row = plan->basis.terms[t].row;
            const SparseTerm *item = plan->rows.terms + plan->basis.terms[t].column;
            double weight = item->value * U[row] * V[row];
            for (; item < plan->rows.terms + plan->rows.start[row + 1]; item++)
                column[at(SCHUR_LANES, 0, item->index)] += weight * item->value;
        }
    }
}

static inline double look_up(const BasisTerm *term, const BasisTerm *end, int size,
                             const double *G) {
    double even = 0, odd = 0;
    for (; term + 1 < end; term += 2) {
        even += term[0].value * G[at(size, term[0].row, term[0].column)];
        odd += term[1].value * G[at(size, term[1].row, term[1].column)];
    }
    if (term < end)
        even += term->value * G[at(size, term->row, term->column)];
    return even + odd;
}

VECTOR_KERNEL void visit_dense(const Visit *visit, const double *U, const double *V,
                               SchurWorker *worker) {
    const BlockPlan *plan = visit->plan;
    const Basis *basis = &plan->basis;
    int size = basis->size;
    double *left = worker->scratch, *T = left + at(2 * size, 0, visit->support);
    double *G = T + at(size, 0, visit->support);
    for (int k = visit->first; k < visit->end; k++) {
        int support = plan->support_size[k];
        multiply_terms(plan, k, V, worker, worker->support, T);
        gather_columns(size, support, worker->support, U, left);
        piecewise_symmetric_sum(size, support, submatrix(left, size, 0, 0),
                                submatrix(T, size, 0, 0), submatrix(G, size, 0, 0));
        double *column = worker->panel + plan->position[k] % SCHUR_LANES;
        for (int i = k; i < plan->block->part_count; i++)
            column[at(SCHUR_LANES, 0, plan->position[i])] += look_up(
                basis->terms + basis->start[i], basis->terms + basis->start[i + 1], size, G);
    }
}
