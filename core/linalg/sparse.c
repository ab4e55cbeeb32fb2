#include "core/linalg/sparse.h"

#include "core/base/deadline.h"

#include <limits.h>
#include <math.h>
#include <string.h>

/* A sum below this share of its terms' sizes is the rounding error of a zero. */
static const double CANCELLATION = 1e-13;

SparseMatrix sparse_triangle(Arena *arena, int n) {
    size_t count = (square_size(n) + (size_t)n) / 2;
    arena->failed |= count > INT_MAX;
    SparseMatrix A = {n, ARENA_NEW(arena, int, n + 1), ARENA_NEW(arena, int, count),
                      ARENA_NEW(arena, double, count)};
    for (int j = 0; j < n && !arena->failed; j++) {
        int first = A.start[j];
        for (int i = j; i < n; i++)
            A.rows[first + i - j] = i;
        A.start[j + 1] = first + n - j;
    }
    return A;
}

SparseMatrix sparse_from_dense(Arena *arena, int n, const double *A, size_t most_entries) {
    size_t count = 0;
    for (int j = 0; j < n && count <= most_entries; j++) {
        count++;
        for (int i = j + 1; i < n; i++)
            count += A[at(n, i, j)] != 0;
    }
    if (count > most_entries || count > INT_MAX)
        return (SparseMatrix){0};
    SparseMatrix S = {n, ARENA_NEW(arena, int, n + 1), ARENA_NEW(arena, int, count),
                      ARENA_NEW(arena, double, count)};
    for (int j = 0, k = 0; j < n && !arena->failed; S.start[++j] = k)
        for (int i = j; i < n; i++)
            if (A[at(n, i, j)] != 0 || i == j) {
                S.rows[k] = i;
                S.values[k++] = A[at(n, i, j)];
            }
    return S;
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

SparseMatrix sparse_full_pattern(Arena *arena, const SparseMatrix *A) {
    int n = A->n;
    SparseMatrix full = {n, ARENA_NEW(arena, int, n + 2),
                         ARENA_NEW(arena, int, 2 * (size_t)A->start[n]), NULL};
    if (arena->failed)
        return (SparseMatrix){0};
    int *next = full.start + 1;
    for (int j = 0; j < n; j++)
        for (int k = A->start[j]; k < A->start[j + 1]; k++) {
            next[j + 1]++;
            next[A->rows[k] + 1] += A->rows[k] != j;
        }
    for (int j = 0; j < n; j++)
        next[j + 1] += next[j];
    for (int j = 0; j < n; j++)
        for (int k = A->start[j]; k < A->start[j + 1]; k++) {
            full.rows[next[j]++] = A->rows[k];
            if (A->rows[k] != j)
                full.rows[next[A->rows[k]]++] = j;
        }
    return full;
}

/* start[count + 1] is the end of the row that is still open. */
SparseRows rows_new(Arena *arena, int limit) {
    enum { FIRST_CAPACITY = 16 };
    return (SparseRows){.start = ARENA_NEW(arena, size_t, (size_t)limit + 2),
                        .terms = ARENA_NEW(arena, SparseTerm, FIRST_CAPACITY),
                        .capacity = FIRST_CAPACITY};
}

void rows_append(Arena *arena, SparseRows *rows, int index, double value) {
    size_t *end = &rows->start[rows->count + 1];
    if (*end == rows->capacity) {
        SparseTerm *terms = ARENA_NEW(arena, SparseTerm, 2 * rows->capacity);
        if (!terms)
            return;
        rows->terms = memcpy(terms, rows->terms, *end * sizeof(SparseTerm));
        rows->capacity *= 2;
    }
    rows->terms[(*end)++] = (SparseTerm){index, value};
}

void rows_close(SparseRows *rows) {
    rows->count++;
    rows->start[rows->count + 1] = rows->start[rows->count];
}

void rows_make_room(Arena *arena, SparseRows *rows) {
    for (int i = 0; i < rows->count; i++)
        rows->start[i + 2] += rows->start[i + 1];
    rows->capacity = rows->start[rows->count + 1];
    rows->terms = ARENA_NEW(arena, SparseTerm, rows->capacity);
}

SparseRows rows_to_count(Arena *arena, int count) {
    return (SparseRows){.count = count, .start = ARENA_NEW(arena, size_t, (size_t)count + 2)};
}

SparseRows rows_transposed(Arena *arena, const SparseRows *rows, int columns) {
    SparseRows result = rows_to_count(arena, columns);
    if (arena->failed)
        return result;
    for (size_t k = rows->start[0]; k < rows->start[rows->count]; k++)
        result.start[rows->terms[k].index + 2]++;
    rows_make_room(arena, &result);
    for (int i = 0; i < rows->count && !arena->failed; i++)
        FOR_TERMS(term, rows, i)
            result.terms[result.start[term->index + 1]++] = (SparseTerm){i, term->value};
    return result;
}

Accumulator accumulator_new(Arena *arena, int size) {
    return (Accumulator){.indices = ARENA_NEW(arena, int, size),
                         .values = ARENA_NEW(arena, double, size),
                         .magnitudes = ARENA_NEW(arena, double, size)};
}

void accumulator_add(Accumulator *sum, int index, double value) {
    if (value == 0)
        return;
    if (sum->magnitudes[index] == 0)
        sum->indices[sum->count++] = index;
    sum->values[index] += value;
    sum->magnitudes[index] += fabs(value);
}

void accumulator_add_row(Accumulator *sum, double weight, const SparseRows *rows, int i) {
    FOR_TERMS(term, rows, i)
        accumulator_add(sum, term->index, weight * term->value);
}

double accumulator_value(const Accumulator *sum, int index) {
    double value = sum->values[index];
    return fabs(value) < CANCELLATION * sum->magnitudes[index] ? 0 : value;
}

void accumulator_clear(Accumulator *sum) {
    for (int k = 0; k < sum->count; k++)
        sum->values[sum->indices[k]] = sum->magnitudes[sum->indices[k]] = 0;
    sum->count = 0;
}

void accumulator_flush(Accumulator *sum, Arena *arena, SparseRows *rows) {
    for (int k = 0; k < sum->count; k++) {
        double value = accumulator_value(sum, sum->indices[k]);
        if (value != 0)
            rows_append(arena, rows, sum->indices[k], value);
    }
    rows_close(rows);
    accumulator_clear(sum);
}

SparseRows rows_product(Arena *arena, const SparseRows *A, const SparseRows *B, Accumulator *sum) {
    SparseRows product = rows_new(arena, A->count);
    for (int i = 0; i < A->count && !arena->failed; i++) {
        FOR_TERMS(term, A, i)
            accumulator_add_row(sum, term->value, B, term->index);
        accumulator_flush(sum, arena, &product);
    }
    return product;
}

double sparse_gram_products(const SparseRows *transpose) {
    double products = 0;
    for (int p = 0; p < transpose->count; p++)
        products += 0.5 * row_length(transpose, p) * (row_length(transpose, p) - 1);
    return products;
}

double sparse_gram_bound(const SparseRows *A, const SparseRows *transpose) {
    double n = A->count;
    return n + fmin(sparse_gram_products(transpose), n * (n - 1) / 2);
}

/* The indices lie from `first` to before `end`. If they are many, a pass over those is quickest. */
static void sort_indices(Accumulator *sum, int first, int end) {
    enum { SORT_PASSES = 32 };
    if (sum->count < (end - first) / SORT_PASSES) {
        sort_ints(sum->indices, sum->count);
        return;
    }
    for (int i = first, k = 0; k < sum->count; i++) {
        sum->indices[k] = i;
        k += sum->magnitudes[i] != 0;
    }
}

/* Gustavson's product: column j of the lower triangle, appended to `gram`. */
static void append_gram_column(const SparseRows *A, const SparseRows *transpose, int j,
                               double shift, Accumulator *sum, SparseMatrix *gram) {
    FOR_TERMS(term, A, j) {
        const SparseTerm *other = transpose->terms + transpose->start[term->index + 1];
        do {
            other--;
            accumulator_add(sum, other->index, term->value * other->value);
        } while (other->index > j);
    }
    sort_indices(sum, j, A->count);
    int next = gram->start[j];
    gram->rows[next] = j;
    gram->values[next++] = sum->values[j] + shift;
    for (const int *i = sum->indices; i < sum->indices + sum->count; i++)
        if (*i != j && accumulator_value(sum, *i) != 0) {
            gram->rows[next] = *i;
            gram->values[next++] = sum->values[*i];
        }
    gram->start[j + 1] = next;
    accumulator_clear(sum);
}

SparseMatrix sparse_gram(Arena *arena, const SparseRows *A, const SparseRows *transpose,
                         double shift) {
    int n = A->count;
    double bound = sparse_gram_bound(A, transpose), products = sparse_gram_products(transpose);
    Arena scratch = {.failed = bound > INT_MAX};
    Accumulator sum = accumulator_new(&scratch, n);
    SparseMatrix roomy = {n, ARENA_NEW(arena, int, n + 1), ARENA_NEW(&scratch, int, (size_t)bound),
                          ARENA_NEW(&scratch, double, (size_t)bound)};
    arena->failed |= scratch.failed;
    for (int j = 0; j < n && !arena->failed; j++) {
        append_gram_column(A, transpose, j, shift, &sum, &roomy);
        arena->failed = deadline_passed_before(products);
    }
    size_t count = arena->failed ? 0 : roomy.start[n];
    SparseMatrix gram = {n, roomy.start, ARENA_NEW(arena, int, count),
                         ARENA_NEW(arena, double, count)};
    if (!arena->failed) {
        memcpy(gram.rows, roomy.rows, count * sizeof *gram.rows);
        memcpy(gram.values, roomy.values, count * sizeof *gram.values);
    }
    arena_free(&scratch);
    return gram;
}
