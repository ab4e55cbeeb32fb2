/* The formulas. With S the terms of column j, U S V = U(:, support) T' for T = V S(:, support), so
 * G = U S V + V S U has rank 2 |support|, and M_ij sums value * G(row, column) over the terms of
 * row i. */
#include "core/linalg/dense.h"
#include "core/linalg/lapack.h"
#include "core/schur/plan.h"

#include <string.h>

typedef double Lanes __attribute__((vector_size(SCHUR_LANES * sizeof(double)), may_alias));

enum { UNROLLED_SUPPORT = 4 };
/* Above this share of nonzeros in S(support, support), T is formed by BLAS-3. */
static const double DENSE_SUPPORT_SHARE = 0.125;

void visit_diagonal(const Visit *visit, const double *U, const double *V, SchurWorker *worker) {
    const BlockPlan *plan = visit->plan;
    for (int k = visit->first; k < visit->end; k++) {
        double *column = worker->panel + plan->position[k] % SCHUR_LANES;
        for (size_t t = plan->basis.start[k]; t < plan->basis.start[k + 1]; t++) {
            int row = plan->basis.terms[t].row;
            const RowItem *item = plan->row_items + plan->basis.terms[t].column;
            double weight = item->value * U[row] * V[row];
            for (; item < plan->row_items + plan->row_start[row + 1]; item++)
                column[at(SCHUR_LANES, 0, item->position)] += weight * item->value;
        }
    }
}

/* Lists part k's basis vectors at every `stride`th place of `support`, and numbers them. */
static void number_support(const BlockPlan *plan, int k, int *local, int *support, int stride) {
    int count = 0;
    for (size_t t = plan->basis.start[k]; t < plan->basis.start[k + 1]; t++) {
        int ends[] = {plan->basis.terms[t].row, plan->basis.terms[t].column};
        for (int side = 0; side < 2; side++)
            if (local[ends[side]] == 0) {
                support[at(stride, 0, count)] = ends[side];
                local[ends[side]] = ++count;
            }
    }
}

static void forget_support(int count, int *local, const int *support, int stride) {
    for (int s = 0; s < count; s++)
        local[support[at(stride, 0, s)]] = 0;
}

/* Adds S(support, support) into every `stride`th place of a square matrix. */
static void scatter_terms(const BlockPlan *plan, int k, const int *local, int order, double *S,
                          int stride) {
    for (size_t t = plan->basis.start[k]; t < plan->basis.start[k + 1]; t++) {
        const Term *term = &plan->basis.terms[t];
        int a = local[term->row] - 1, b = local[term->column] - 1;
        S[at(order, a, b) * stride] += term->value;
        S[at(order, b, a) * stride] += term->value;
    }
}

static void gather_columns(int size, int count, const int *columns, const double *A, double *to) {
    for (int s = 0; s < count; s++)
        vector_copy(size, A + at(size, 0, columns[s]), to + at(size, 0, s));
}

/* T = V S(:, support); `spare` has room for (size + support) * support doubles. */
static void multiply_terms(const BlockPlan *plan, int k, const double *V, const SchurWorker *worker,
                           double *spare, double *T) {
    int size = plan->basis.size, support = plan->support_size[k];
    const Term *term = plan->basis.terms + plan->basis.start[k];
    const Term *end = plan->basis.terms + plan->basis.start[k + 1];
    if (2.0 * (double)(end - term) > DENSE_SUPPORT_SHARE * (double)square_size(support)) {
        double *S = spare + at(size, 0, support);
        vector_fill(square_size(support), 0, S);
        scatter_terms(plan, k, worker->local, support, S, 1);
        gather_columns(size, support, worker->support, V, spare);
        dense_multiply(PLAIN, PLAIN, size, support, support, 1, spare, S, 0, T);
        return;
    }
    vector_fill(at(size, 0, support), 0, T);
    for (; term < end; term++) {
        vector_add(size, term->value, V + at(size, 0, term->row),
                   T + at(size, 0, worker->local[term->column] - 1));
        vector_add(size, term->value, V + at(size, 0, term->column),
                   T + at(size, 0, worker->local[term->row] - 1));
    }
}

static inline double look_up(const Term *term, const Term *end, int size, const double *G) {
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
    double *G = worker->scratch, *T = G + square_size(size);
    double *left = T + at(size, 0, visit->support);
    for (int k = visit->first; k < visit->end; k++) {
        int support = plan->support_size[k];
        number_support(plan, k, worker->local, worker->support, 1);
        multiply_terms(plan, k, V, worker, left, T);
        gather_columns(size, support, worker->support, U, left);
        forget_support(support, worker->local, worker->support, 1);
        cblas_dsyr2k(CblasColMajor, CblasUpper, CblasNoTrans, size, support, 1, left, size, T, size,
                     0, G, size);
        double *column = worker->panel + plan->position[k] % SCHUR_LANES;
        for (int i = k; i < plan->block->part_count; i++)
            column[at(SCHUR_LANES, 0, plan->position[i])] += look_up(
                basis->terms + basis->start[i], basis->terms + basis->start[i + 1], size, G);
    }
}

/* Appends part k's terms as "add value * V(a, row) to place `column` of T's row a". */
static Entry *list_updates(const BlockPlan *plan, int k, const int *local, int lane,
                           Entry *update) {
    for (size_t t = plan->basis.start[k]; t < plan->basis.start[k + 1]; t++) {
        const Term *term = &plan->basis.terms[t];
        *update++ = (Entry){term->row, (local[term->column] - 1) * SCHUR_LANES + lane, term->value};
        *update++ = (Entry){term->column, (local[term->row] - 1) * SCHUR_LANES + lane, term->value};
    }
    return update;
}

/* For each basis vector, a row of U(:, support) and then one of T, with a part in each lane. A
 * lane with a smaller support, or with no part, has zeros in S and so in T. */
ALWAYS_INLINE void pack_lanes(const Visit *visit, int support, const double *U, const double *V,
                              SchurWorker *worker) {
    const BlockPlan *plan = visit->plan;
    int size = plan->basis.size;
    Lanes *packed = (Lanes *)worker->scratch, *S = packed + at(2 * support, 0, size);
    Lanes *V_row = S + square_size(support);
    /* A sparse S is kept as a list of updates, in the same room. */
    bool listed =
        plan->basis.start[visit->end] - plan->basis.start[visit->first] < square_size(support) &&
        support > UNROLLED_SUPPORT;
    Entry *updates = (Entry *)S, *end = updates;
    if (!listed)
        memset(S, 0, square_size(support) * sizeof *S);
    memset(worker->support, 0, at(SCHUR_LANES, 0, support) * sizeof(int));
    for (int k = visit->first; k < visit->end; k++) {
        int lane = plan->position[k] % SCHUR_LANES;
        number_support(plan, k, worker->local, worker->support + lane, SCHUR_LANES);
        if (listed)
            end = list_updates(plan, k, worker->local, lane, end);
        else
            scatter_terms(plan, k, worker->local, support, (double *)S + lane, SCHUR_LANES);
        forget_support(plan->support_size[k], worker->local, worker->support + lane, SCHUR_LANES);
    }
    /* By symmetry, row a of the chosen columns is read from column a. */
    for (int a = 0; a < size; a++, packed += (size_t)2 * support, U += size, V += size) {
        for (int s = 0; s < support; s++) {
            const int *r = worker->support + at(SCHUR_LANES, 0, s);
            packed[s] =
                (Lanes){U[r[0]], U[r[1]], U[r[2]], U[r[3]], U[r[4]], U[r[5]], U[r[6]], U[r[7]]};
            if (listed)
                packed[support + s] = (Lanes){0};
            else
                V_row[s] =
                    (Lanes){V[r[0]], V[r[1]], V[r[2]], V[r[3]], V[r[4]], V[r[5]], V[r[6]], V[r[7]]};
        }
        for (const Entry *update = updates; update < end; update++)
            ((double *)(packed + support))[update->column] += update->value * V[update->row];
        for (int t = 0; t < support && !listed; t++) {
            Lanes sum = {0};
            for (int s = 0; s < support; s++)
                sum += V_row[s] * S[at(support, s, t)];
            packed[support + t] = sum;
        }
    }
}

/* *sum += weight * G(row, column) */
ALWAYS_INLINE void add_entry(const Lanes *packed, int support, int row, int column, double weight,
                             Lanes *sum) {
    const Lanes *a = packed + at(2 * support, 0, row), *b = packed + at(2 * support, 0, column);
    Lanes one = a[0] * b[support], other = b[0] * a[support];
    for (int s = 1; s < support; s++) {
        one += a[s] * b[support + s];
        other += b[s] * a[support + s];
    }
    *sum += weight * (one + other);
}

ALWAYS_INLINE void sum_lanes(const Visit *visit, int support, const double *U, const double *V,
                             SchurWorker *worker) {
    pack_lanes(visit, support, U, V, worker);
    const BlockPlan *plan = visit->plan;
    int size = plan->basis.size, count = plan->block->part_count;
    Lanes *packed = (Lanes *)worker->scratch, *panel = (Lanes *)worker->panel;
    Lanes *table = packed + at(2 * size + support + 1, 0, support);
    bool tabulated = visit->formula == SCHUR_TABLE;
    for (int b = 0; tabulated && b < size; b++)
        for (int a = 0; a <= b; a++) {
            table[at(size, a, b)] = (Lanes){0};
            add_entry(packed, support, a, b, 1, &table[at(size, a, b)]);
        }
    const Term *term = plan->basis.terms + plan->basis.start[visit->first];
    for (int i = visit->first; i < count; i++) {
        Lanes sum = panel[plan->position[i]];
        for (const Term *end = plan->basis.terms + plan->basis.start[i + 1]; term < end; term++)
            if (tabulated)
                sum += term->value * table[at(size, term->row, term->column)];
            else
                add_entry(packed, support, term->row, term->column, term->value, &sum);
        panel[plan->position[i]] = sum;
    }
}

/* The commonest supports get loops of their own, which the compiler unrolls. */
VECTOR_KERNEL void visit_in_lanes(const Visit *visit, const double *U, const double *V,
                                  SchurWorker *worker) {
    if (visit->support == 1)
        sum_lanes(visit, 1, U, V, worker);
    else if (visit->support == 2)
        sum_lanes(visit, 2, U, V, worker);
    else if (visit->support == UNROLLED_SUPPORT)
        sum_lanes(visit, UNROLLED_SUPPORT, U, V, worker);
    else
        sum_lanes(visit, visit->support, U, V, worker);
}
