#include "core/linalg/dependent_rows.h"

#include "core/linalg/dense.h"
#include "core/linalg/sparse_cholesky.h"

#include <limits.h>
#include <math.h>
#include <string.h>

static const double GRAM_SHIFT = 1e-13;   /* lets the factorisation pass a dependent row */
static const double RETRY_SHIFT = 1e-11;  /* where rounding has outweighed that */
static const double SMALL_PIVOT = 1e-6;   /* a pivot is the squared distance from earlier rows */
static const double NO_WEIGHT = 1e-15;    /* a smaller weight in a combination is noise */
static const double MOST_FLOPS = 2e10;    /* beyond this the methods are left to regularise */
static const double SCALAR_SLOWDOWN = 10; /* of a sparse multiplication against a flop of BLAS */
static const double FULL_SHARE = 0.5;     /* of nonzeros, from which rows are multiplied by BLAS */
static const double ENTRY_BYTES =
    128; /* for an entry of the Gram matrix, with its copies and fill */
/* A column is long from this multiple of the root of the number of rows. The others are tried alone
 * if they take this share of the products, of which there are at least so many. */
static const double LONG_COLUMN_ROOTS = 3, SHORT_SHARE = 0.1, LEAST_FILLING_PRODUCTS = 1e6;
enum { MAX_PASSES = 3, MAX_SOLVES = 3 };
/* Dense rows show their independence on twice as many columns as there are rows, and this many. */
enum { SAMPLE_MARGIN = 16 };

/* An independent row has had a small pivot, but is far from the basis. */
typedef enum { BASIC, INDEPENDENT, CANDIDATE, DEPENDENT } RowState;

typedef struct {
    const SparseRows *rows;
    int columns;
    SparseMatrix gram, masked;
    SparseCholesky *cholesky;
    RowState *states;
    double *by_row;                            /* the pivots, or one candidate's weights */
    Register *weights, *correction, *residual; /* one for each row, two for each, one a column */
    Arena arena;
} RowSearch;

/* sparse_gram by BLAS, for rows that are mostly full. */
static SparseMatrix full_gram(Arena *arena, const SparseRows *A, int columns) {
    int n = A->count;
    Arena scratch = {0};
    double *rows = ARENA_NEW(&scratch, double, at(columns, 0, n));
    double *product = ARENA_NEW(&scratch, double, square_size(n));
    SparseMatrix gram = sparse_triangle(arena, n);
    arena->failed |= scratch.failed;
    for (int i = 0; i < n && !arena->failed; i++)
        FOR_TERMS(term, A, i)
            rows[at(columns, term->index, i)] = term->value;
    if (!arena->failed)
        dense_gram(TRANSPOSED, n, columns, 1, rows, 0, product);
    for (int j = 0, k = 0; j < n && !arena->failed; j++)
        for (int i = j; i < n; i++)
            gram.values[k++] = product[at(n, i, j)] + (i == j ? GRAM_SHIFT : 0);
    arena_free(&scratch);
    return gram;
}

/* Forms and analyses A A'. False if the arena fails. */
static bool form_gram(RowSearch *search, const SparseRows *A, const SparseRows *transpose) {
    Arena *arena = &search->arena;
    if (arena->failed)
        return false;
    bool full = transpose->count >= A->count &&
                (double)A->start[A->count] >= FULL_SHARE * A->count * transpose->count;
    search->masked = search->gram =
        full ? full_gram(arena, A, transpose->count) : sparse_gram(arena, A, transpose, GRAM_SHIFT);
    search->masked.values =
        ARENA_NEW(arena, double, arena->failed ? 0 : search->gram.start[A->count]);
    sparse_cholesky_free(search->cholesky);
    search->cholesky = arena->failed ? NULL : sparse_cholesky_new(&search->gram);
    arena->failed = !search->cholesky;
    return !arena->failed;
}

static bool in_basis(const RowSearch *search, int i) {
    return search->states[i] == BASIC || search->states[i] == INDEPENDENT;
}

/* Factors the Gram matrix of the basis, with the identity in the other rows. */
static FactorOutcome factor_basis(RowSearch *search) {
    const SparseMatrix *gram = &search->gram;
    for (int j = 0; j < gram->n; j++)
        for (int k = gram->start[j]; k < gram->start[j + 1]; k++) {
            int i = gram->rows[k];
            search->masked.values[k] =
                in_basis(search, i) && in_basis(search, j) ? gram->values[k] : i == j;
        }
    FactorOutcome outcome = sparse_cholesky_factor(search->cholesky, &search->masked, 0);
    if (outcome == FACTOR_NOT_DEFINITE)
        outcome = sparse_cholesky_factor(search->cholesky, &search->masked, RETRY_SHIFT);
    search->arena.failed |= outcome == FACTOR_NO_MEMORY;
    return outcome;
}

/* Returns how many there are; -1 if that cannot be told. */
static int mark_candidates(RowSearch *search) {
    if (sparse_cholesky_flops(search->cholesky) > MOST_FLOPS || factor_basis(search) != FACTOR_OK)
        return -1;
    int count = 0;
    sparse_cholesky_pivots(search->cholesky, search->by_row);
    for (int i = 0; i < search->rows->count; i++)
        if (search->states[i] == BASIC && search->by_row[i] < SMALL_PIVOT) {
            search->states[i] = CANDIDATE;
            count++;
        }
    return count;
}

/* Some candidates, each in its lane of the weights and the residuals. */
typedef struct {
    int count, rows[REGISTER_LANES];
    double distances[REGISTER_LANES];
} Candidates;

/* Sets the residuals and their norms, and says whether they are all mere rounding. */
VECTOR_KERNEL static bool measure_residuals(const RowSearch *search, Candidates *batch) {
    Register weight_squares = {0}, squares = {0}, *residual = search->residual;
    memset(residual, 0, search->columns * sizeof *residual);
    for (int i = 0; i < search->rows->count; i++) {
        double *lanes = (double *)&search->weights[i], size = 0;
        for (int k = 0; k < REGISTER_LANES; k++)
            size += fabs(lanes[k] = fabs(lanes[k]) < NO_WEIGHT ? 0 : lanes[k]);
        if (size == 0)
            continue;
        Register weights = search->weights[i];
        weight_squares += weights * weights;
        FOR_TERMS(term, search->rows, i)
            residual[term->index] -= term->value * weights;
    }
    for (int p = 0; p < search->columns; p++)
        squares += residual[p] * residual[p];
    bool settled = true;
    for (int k = 0; k < batch->count; k++) {
        batch->distances[k] = sqrt(squares[k]);
        settled &= batch->distances[k] < NO_WEIGHT * sqrt(weight_squares[k]);
    }
    return settled;
}

/* Adds the combinations of the basis that are nearest to the residuals. Returns their norm. */
VECTOR_KERNEL static double correct_weights(const RowSearch *search) {
    int n = search->rows->count;
    for (int i = 0; i < n; i++) {
        Register sum = {0};
        if (in_basis(search, i))
            FOR_TERMS(term, search->rows, i)
                sum += term->value * search->residual[term->index];
        search->correction[i] = sum;
    }
    sparse_cholesky_solve_lanes(search->cholesky, search->correction, search->correction + n);
    for (int i = 0; i < n; i++)
        search->weights[i] += search->correction[i];
    return vector_norm(at(REGISTER_LANES, 0, n), (double *)search->correction);
}

/* Finds the combination of the basis that is nearest to each candidate. The second correction is
 * also the rate of the refinement, so its square is what is left. */
static void project(RowSearch *search, Candidates *batch) {
    memset(search->weights, 0, search->rows->count * sizeof *search->weights);
    for (int k = 0; k < batch->count; k++)
        search->weights[batch->rows[k]][k] = -1;
    double correction = INFINITY;
    for (int solves = 0; !measure_residuals(search, batch) && solves < MAX_SOLVES &&
                         (solves < 2 || correction * correction > NO_WEIGHT);
         solves++)
        correction = correct_weights(search);
}

/* The next candidates from row *next on. */
static Candidates next_candidates(const RowSearch *search, int *next) {
    Candidates batch = {0};
    for (; *next < search->rows->count && batch.count < REGISTER_LANES; ++*next)
        if (search->states[*next] == CANDIDATE)
            batch.rows[batch.count++] = *next;
    return batch;
}

/* Marks those that are far from the basis. False if the search is over. */
static bool judge_batch(RowSearch *search, Candidates batch, RowJudge judge, void *context,
                        bool *far) {
    project(search, &batch);
    for (int k = 0; k < batch.count; k++) {
        int i = batch.rows[k];
        for (int j = 0; j < search->rows->count; j++)
            search->by_row[j] = search->weights[j][k];
        RowDecision decision =
            judge(context, (RowCombination){i, search->by_row, batch.distances[k]});
        if (decision == END_SEARCH)
            return false;
        if (decision == DROP_ROW)
            search->states[i] = DEPENDENT;
        far[i] = batch.distances[k] * batch.distances[k] > SMALL_PIVOT;
    }
    return true;
}

/* A row can have a small pivot only because of another candidate. It then joins the basis for good,
 * and the others are tried again. */
static void judge_candidates(RowSearch *search, RowJudge judge, void *context) {
    int n = search->rows->count;
    bool *far = ARENA_NEW(&search->arena, bool, n), again = far != NULL;
    for (int pass = 0; pass < MAX_PASSES && again; pass++) {
        if (mark_candidates(search) <= 0 || factor_basis(search) != FACTOR_OK)
            return;
        if (!search->weights) {
            search->weights = ARENA_NEW(&search->arena, Register, n);
            search->correction = ARENA_NEW(&search->arena, Register, 2 * (size_t)n);
            search->residual = ARENA_NEW(&search->arena, Register, search->columns);
        }
        int next = 0;
        for (Candidates batch; (batch = next_candidates(search, &next)).count > 0;)
            if (search->arena.failed || !judge_batch(search, batch, judge, context, far))
                return;
        again = memchr(far, true, n) != NULL;
        for (int i = 0; i < n; i++)
            if (search->states[i] == CANDIDATE)
                search->states[i] = far[i] ? INDEPENDENT : BASIC;
        memset(far, false, n);
    }
}

/* Whether every stride-th column, without those of more than `longest` terms, is enough to show
 * that the rows are independent. */
static bool sample_is_independent(RowSearch *search, const SparseRows *transpose, int stride,
                                  int longest) {
    int n = search->rows->count;
    SparseRows sample = rows_new(&search->arena, search->columns / stride + 1);
    for (int p = 0; p < search->columns && !search->arena.failed; p += stride) {
        if (row_length(transpose, p) > longest)
            continue;
        FOR_TERMS(term, transpose, p)
            rows_append(&search->arena, &sample, term->index, term->value);
        rows_close(&sample);
    }
    SparseRows A = rows_transposed(&search->arena, &sample, n);
    bool independent = form_gram(search, &A, &sample) && mark_candidates(search) == 0;
    memset(search->states, 0, (size_t)n * sizeof *search->states);
    return independent;
}

/* Whether a few long columns fill the Gram matrix, and the rows are independent without them. */
static bool short_columns_suffice(RowSearch *search, const SparseRows *transpose, double products) {
    int longest = (int)(LONG_COLUMN_ROOTS * sqrt(search->rows->count));
    double short_products = 0;
    for (int p = 0; p < transpose->count; p++)
        if (row_length(transpose, p) <= longest)
            short_products += (double)square_size(row_length(transpose, p)) / 2;
    return products >= LEAST_FILLING_PRODUCTS && short_products <= SHORT_SHARE * products &&
           sample_is_independent(search, transpose, 1, longest);
}

static bool needs_full_search(RowSearch *search, const SparseRows *transpose) {
    double n = search->rows->count, products = sparse_gram_products(transpose);
    double flops = SCALAR_SLOWDOWN * products;
    if (ENTRY_BYTES * sparse_gram_bound(search->rows, transpose) > memory_available())
        return false;
    int stride = (int)(products / (n * n / 2) / (2 * n + SAMPLE_MARGIN));
    if (stride > 2 && flops / stride <= MOST_FLOPS &&
        sample_is_independent(search, transpose, stride, INT_MAX))
        return false;
    return flops <= MOST_FLOPS && !short_columns_suffice(search, transpose, products);
}

bool find_dependent_rows(const SparseRows *rows, int columns, RowJudge judge, void *context) {
    RowSearch search = {.rows = rows, .columns = columns};
    Arena *arena = &search.arena;
    SparseRows transpose = rows_transposed(arena, rows, columns);
    search.states = ARENA_NEW(arena, RowState, rows->count);
    search.by_row = ARENA_NEW(arena, double, rows->count);
    if (!arena->failed && needs_full_search(&search, &transpose) &&
        form_gram(&search, rows, &transpose))
        judge_candidates(&search, judge, context);
    bool allocated = !arena->failed;
    sparse_cholesky_free(search.cholesky);
    arena_free(arena);
    return allocated;
}
