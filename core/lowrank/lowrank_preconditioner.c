#include "core/lowrank/lowrank_preconditioner.h"

#include "core/linalg/dense.h"

#include <math.h>

/* A factor pays while it has at most this many times the entries of the matrix. */
static const double MOST_FILL = 6;
/* The slack is singular on the range of R. Shifts below this magnify that range, which the
 * projection then smears over everything else. */
static const double LEAST_SHIFT = 1e-4;
static const double SHIFT_GROWTH = 4;
enum { MAX_FACTOR_ATTEMPTS = 12 };
/* No row is scaled as if it were softer than this share of the mean. */
static const double LEAST_STIFFNESS = 0.1;

static void copy_lower_pattern(const RowPattern *pattern, SparseMatrix *matrix, int *source) {
    for (int i = 0; i < pattern->n; i++)
        for (int k = pattern->start[i]; k < pattern->start[i + 1]; k++)
            matrix->start[pattern->columns[k]] += pattern->columns[k] <= i;
    for (int j = 0; j < pattern->n; j++)
        matrix->start[j + 1] += matrix->start[j];
    for (int i = pattern->n - 1; i >= 0; i--)
        for (int k = pattern->start[i]; k < pattern->start[i + 1]; k++)
            if (pattern->columns[k] <= i) {
                int place = --matrix->start[pattern->columns[k]];
                matrix->rows[place] = i;
                source[place] = k;
            }
}

static SparseMatrix matrix_new(Arena *arena, int n, size_t count) {
    return (SparseMatrix){n, ARENA_NEW(arena, int, (size_t)n + 1), ARENA_NEW(arena, int, count),
                          ARENA_NEW(arena, double, count)};
}

bool preconditioner_new(const Form *form, Arena *arena, Preconditioner *preconditioner) {
    size_t count = (form_slots(form) + (size_t)form->n) / 2;
    *preconditioner = (Preconditioner){
        .diagonal = ARENA_NEW(arena, double, (size_t)form->n),
        .weights = ARENA_NEW(arena, double, (size_t)form->n),
        .matrix = matrix_new(arena, form->n, count),
        .source = ARENA_NEW(arena, int, count),
    };
    if (arena->failed)
        return false;
    copy_lower_pattern(&form->pattern, &preconditioner->matrix, preconditioner->source);
    preconditioner->cholesky = sparse_cholesky_new(&preconditioner->matrix);
    if (!preconditioner->cholesky)
        return false;
    double size = sparse_cholesky_size(preconditioner->cholesky);
    if (size > MOST_FILL * (double)form_slots(form))
        preconditioner_free(preconditioner);
    else
        preconditioner->factor = matrix_new(arena, form->n, (size_t)size);
    return !arena->failed;
}

void preconditioner_free(Preconditioner *preconditioner) {
    sparse_cholesky_free(preconditioner->cholesky);
    preconditioner->cholesky = NULL;
}

/* The penalty adds 2 rho (A_j R)(A_j R)' to the Hessian. This is the trace of each row's block of
 * that, less the cross terms, spread over a few directions. */
static void penalty_diagonal(Preconditioner *preconditioner, Factored *iterate) {
    const Form *form = iterate->form;
    double *squares = preconditioner->weights, *diagonal = preconditioner->diagonal;
    vector_fill((size_t)form->n, 0, diagonal);
    rows_dots(form->n, iterate->width, iterate->R, iterate->R, squares);
    double share = 0.5;
    for (int j = 0; j < form->roles.general_count; j++)
        for (size_t k = form->generals[j].first;
             factored_is_active(iterate, j) && k < form->generals[j].end; k++) {
            const Pair *pair = &form->pairs[form->terms[k].pair];
            double weight = share * iterate->penalty * form->terms[k].value * form->terms[k].value;
            diagonal[pair->row] += weight * squares[pair->column];
            if (pair->row != pair->column)
                diagonal[pair->column] += weight * squares[pair->row];
        }
}

static FactorOutcome factor_slack(Preconditioner *preconditioner, Factored *iterate,
                                  double negativity) {
    SparseMatrix *M = &preconditioner->matrix, *L = &preconditioner->factor;
    for (int k = 0; k < M->start[M->n]; k++)
        M->values[k] = iterate->slack[preconditioner->source[k]];
    for (int i = 0; i < M->n; i++)
        M->values[M->start[i]] += preconditioner->diagonal[i];
    double shift = fmax(LEAST_SHIFT, SHIFT_GROWTH * negativity);
    shift = fmax(shift, preconditioner->shift / (SHIFT_GROWTH * SHIFT_GROWTH));
    FactorOutcome outcome = FACTOR_NOT_DEFINITE;
    for (int k = 0; k < MAX_FACTOR_ATTEMPTS && outcome == FACTOR_NOT_DEFINITE; k++) {
        outcome = sparse_cholesky_factor(preconditioner->cholesky, M, shift);
        iterate->flops += sparse_cholesky_flops(preconditioner->cholesky);
        preconditioner->shift = shift;
        shift *= SHIFT_GROWTH;
    }
    if (outcome != FACTOR_OK)
        return outcome;
    sparse_cholesky_export(preconditioner->cholesky, L);
    const int *order = sparse_cholesky_order(preconditioner->cholesky);
    for (int k = 0; k < L->start[L->n]; k++)
        L->rows[k] = order[L->rows[k]];
    for (int j = 0; j < L->n; j++)
        L->values[L->start[j]] = 1 / L->values[L->start[j]];
    return FACTOR_OK;
}

bool preconditioner_update(Preconditioner *preconditioner, Factored *iterate, double negativity) {
    const Form *form = iterate->form;
    penalty_diagonal(preconditioner, iterate);
    FactorOutcome outcome = preconditioner->cholesky
                                ? factor_slack(preconditioner, iterate, negativity)
                                : FACTOR_NOT_DEFINITE;
    preconditioner->factored = outcome == FACTOR_OK;
    if (outcome != FACTOR_NOT_DEFINITE)
        return outcome == FACTOR_OK;
    double *diagonal = preconditioner->diagonal, mean = 0;
    for (int i = 0; i < form->n; i++) {
        diagonal[i] += fabs(iterate->slack[form->pattern.start[i]]);
        mean += diagonal[i] / form->n;
    }
    for (int i = 0; i < form->n; i++)
        diagonal[i] = 1 / fmax(diagonal[i], fmax(LEAST_STIFFNESS * mean, LEAST_SHIFT));
    return true;
}

void preconditioner_apply(const Preconditioner *preconditioner, Factored *iterate, const double *U,
                          double *out) {
    const SparseMatrix *L = &preconditioner->factor;
    if (preconditioner->factored) {
        vector_copy(factored_size(iterate), U, out);
        rows_solve(&(RowPattern){L->n, L->start, L->rows}, L->values, iterate->width, out);
        iterate->flops += 4.0 * L->start[L->n] * iterate->width;
    } else {
        rows_add_scaled(iterate->form->n, iterate->width, NULL, preconditioner->diagonal, U, out);
    }
    factored_project(iterate, out);
}
