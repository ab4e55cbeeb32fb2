/* CHOLMOD, behind one file. */
#include "core/linalg/sparse_cholesky.h"

#include <cholmod.h>
#include <stdlib.h>
#include <string.h>

/* CHOLMOD's own OpenMP loops start four spinning threads, whatever the user asked for. These are
 * weak because CHOLMOD may be built without OpenMP. */
int omp_get_max_active_levels(void) __attribute__((weak));
void omp_set_max_active_levels(int levels) __attribute__((weak));

struct SparseCholesky {
    cholmod_common common;
    cholmod_factor *factor;
    cholmod_dense *solution, *work[2]; /* kept from one solve to the next */
    double size, flops;
};

int sparse_find(const SparseMatrix *A, int row, int column) {
    int low = A->start[column], high = A->start[column + 1] - 1;
    if (high - low == A->n - 1 - column)
        return low + row - column;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (A->rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void sparse_apply(const SparseMatrix *A, const double *x, double *y) {
    memset(y, 0, A->n * sizeof *y);
    for (int j = 0; j < A->n; j++) {
        double sum = 0;
        for (int k = A->start[j]; k < A->start[j + 1]; k++) {
            int i = A->rows[k];
            sum += A->values[k] * x[i];
            if (i != j)
                y[i] += A->values[k] * x[j];
        }
        y[j] += sum;
    }
}

static cholmod_sparse view_of(const SparseMatrix *A) {
    return (cholmod_sparse){.nrow = A->n,
                            .ncol = A->n,
                            .nzmax = A->start[A->n],
                            .p = A->start,
                            .i = A->rows,
                            .x = A->values,
                            .stype = -1,
                            .itype = CHOLMOD_INT,
                            .xtype = A->values ? CHOLMOD_REAL : CHOLMOD_PATTERN,
                            .dtype = CHOLMOD_DOUBLE,
                            .sorted = true,
                            .packed = true};
}

SparseCholesky *sparse_cholesky_new(const SparseMatrix *A) {
    SparseCholesky *cholesky = calloc(1, sizeof *cholesky);
    if (!cholesky)
        return NULL;
    cholmod_common *common = &cholesky->common;
    cholmod_start(common);
    common->print = 0;
    common->final_ll = true;
    common->quick_return_if_not_posdef = true;
    /* METIS is left out: it is slow to start, and it installs signal handlers. */
    common->nmethods = 1;
    common->method[0].ordering = CHOLMOD_AMD;
    cholmod_sparse view = view_of(A);
    cholesky->factor = cholmod_analyze(&view, common);
    if (!cholesky->factor) {
        sparse_cholesky_free(cholesky);
        return NULL;
    }
    cholesky->size = common->lnz;
    cholesky->flops = common->fl;
    return cholesky;
}

void sparse_cholesky_free(SparseCholesky *cholesky) {
    if (!cholesky)
        return;
    cholmod_free_dense(&cholesky->solution, &cholesky->common);
    cholmod_free_dense(&cholesky->work[0], &cholesky->common);
    cholmod_free_dense(&cholesky->work[1], &cholesky->common);
    cholmod_free_factor(&cholesky->factor, &cholesky->common);
    cholmod_finish(&cholesky->common);
    free(cholesky);
}

double sparse_cholesky_size(const SparseCholesky *cholesky) {
    return cholesky->size;
}

double sparse_cholesky_flops(const SparseCholesky *cholesky) {
    return cholesky->flops;
}

const int *sparse_cholesky_order(const SparseCholesky *cholesky) {
    return cholesky->factor->Perm;
}

static bool solve_into_workspace(SparseCholesky *cholesky, double *b) {
    size_t n = cholesky->factor->n;
    cholmod_dense view = {
        .nrow = n, .ncol = 1, .nzmax = n, .d = n, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE};
    view.x = b;
    return cholmod_solve2(CHOLMOD_A, cholesky->factor, &view, NULL, &cholesky->solution, NULL,
                          &cholesky->work[0], &cholesky->work[1], &cholesky->common);
}

FactorOutcome sparse_cholesky_factor(SparseCholesky *cholesky, const SparseMatrix *A,
                                     double shift) {
    bool has_openmp = omp_get_max_active_levels && omp_set_max_active_levels;
    int levels = has_openmp ? omp_get_max_active_levels() : 0;
    if (has_openmp)
        omp_set_max_active_levels(0);
    cholmod_sparse view = view_of(A);
    double complex_shift[2] = {shift, 0};
    cholmod_factorize_p(&view, complex_shift, NULL, 0, cholesky->factor, &cholesky->common);
    if (has_openmp)
        omp_set_max_active_levels(levels);
    if (cholesky->common.status < CHOLMOD_OK)
        return FACTOR_NO_MEMORY;
    if (cholesky->factor->minor < cholesky->factor->n)
        return FACTOR_NOT_DEFINITE;
    /* A first solve, of any n numbers, takes the workspace that later ones reuse. */
    if (!cholesky->solution && A->n > 0 && !solve_into_workspace(cholesky, cholesky->factor->x))
        return FACTOR_NO_MEMORY;
    return FACTOR_OK;
}

void sparse_cholesky_pivots(const SparseCholesky *cholesky, double *pivots) {
    const cholmod_factor *L = cholesky->factor;
    const int *order = L->Perm;
    const double *values = L->x;
    if (!L->is_super) {
        const int *start = L->p;
        for (size_t k = 0; k < L->n; k++)
            pivots[order[k]] = values[start[k]] * values[start[k]];
        return;
    }
    const int *first = L->super, *row_start = L->pi, *value_start = L->px;
    for (size_t s = 0; s < L->nsuper; s++)
        for (int k = 0; k < first[s + 1] - first[s]; k++) {
            double diagonal = values[value_start[s] + at(row_start[s + 1] - row_start[s], k, k)];
            pivots[order[first[s] + k]] = diagonal * diagonal;
        }
}

static void append_column(SparseMatrix *L, int column, int count, const int *rows,
                          const double *values) {
    int end = L->start[column];
    for (int k = 0; k < count; k++)
        if (values[k] != 0) { /* supernodes are padded with zeros */
            L->rows[end] = rows[k];
            L->values[end++] = values[k];
        }
    L->start[column + 1] = end;
}

void sparse_cholesky_export(const SparseCholesky *cholesky, SparseMatrix *L) {
    const cholmod_factor *factor = cholesky->factor;
    const double *values = factor->x;
    L->n = (int)factor->n;
    L->start[0] = 0;
    if (!factor->is_super) {
        const int *start = factor->p, *counts = factor->nz, *rows = factor->i;
        for (int j = 0; j < L->n; j++)
            append_column(L, j, counts[j], rows + start[j], values + start[j]);
        return;
    }
    const int *first = factor->super, *row_start = factor->pi, *value_start = factor->px;
    const int *rows = factor->s;
    for (size_t s = 0; s < factor->nsuper; s++) {
        int height = row_start[s + 1] - row_start[s];
        for (int k = 0; k < first[s + 1] - first[s]; k++)
            append_column(L, first[s] + k, height - k, rows + row_start[s] + k,
                          values + value_start[s] + at(height, k, k));
    }
}

void sparse_cholesky_solve(SparseCholesky *cholesky, double *b) {
    if (cholesky->factor->n > 0 && solve_into_workspace(cholesky, b))
        memcpy(b, cholesky->solution->x, cholesky->factor->n * sizeof *b);
}
