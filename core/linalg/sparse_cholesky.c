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
    cholmod_sparse *permuted;          /* P A P' for a supernodal factor, and where in A */
    int *source;                       /* each of its entries comes from */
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
    cholmod_free_sparse(&cholesky->permuted, &cholesky->common);
    free(cholesky->source);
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

/* CHOLMOD would permute A by two transposes in every factorisation, which costs more than the
 * factor itself when there is little fill. Here the entries' own numbers are permuted, once. */
static bool plan_permutation(SparseCholesky *cholesky, const SparseMatrix *A) {
    cholmod_common *common = &cholesky->common;
    cholmod_sparse view = view_of(A);
    double *numbers = view.x = malloc(view.nzmax * sizeof *numbers);
    for (size_t k = 0; numbers && k < view.nzmax; k++)
        numbers[k] = (double)k;
    cholmod_sparse *upper =
        numbers ? cholmod_ptranspose(&view, 1, cholesky->factor->Perm, NULL, 0, common) : NULL;
    free(numbers);
    cholmod_free_sparse(&cholesky->permuted, common);
    cholesky->permuted = upper ? cholmod_transpose(upper, 1, common) : NULL;
    cholmod_free_sparse(&upper, common);
    cholesky->source = cholesky->permuted ? calloc(view.nzmax, sizeof(int)) : NULL;
    for (size_t k = 0; cholesky->source && k < view.nzmax; k++)
        cholesky->source[k] = (int)((double *)cholesky->permuted->x)[k];
    return cholesky->source != NULL;
}

FactorOutcome sparse_cholesky_factor(SparseCholesky *cholesky, const SparseMatrix *A,
                                     double shift) {
    if (cholesky->factor->is_super && !cholesky->source && !plan_permutation(cholesky, A))
        return FACTOR_NO_MEMORY;
    bool has_openmp = omp_get_max_active_levels && omp_set_max_active_levels;
    int levels = has_openmp ? omp_get_max_active_levels() : 0;
    if (has_openmp)
        omp_set_max_active_levels(0);
    cholmod_sparse view = view_of(A);
    double complex_shift[2] = {shift, 0};
    if (cholesky->source) {
        double *values = cholesky->permuted->x;
        for (size_t k = 0; k < view.nzmax; k++)
            values[k] = A->values[cholesky->source[k]];
        cholmod_super_numeric(cholesky->permuted, NULL, complex_shift, cholesky->factor,
                              &cholesky->common);
    } else {
        cholmod_factorize_p(&view, complex_shift, NULL, 0, cholesky->factor, &cholesky->common);
    }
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

void sparse_cholesky_solve(SparseCholesky *cholesky, double *b) {
    if (cholesky->factor->n > 0 && solve_into_workspace(cholesky, b))
        memcpy(b, cholesky->solution->x, cholesky->factor->n * sizeof *b);
}
