/* A block's aggregate pattern, and sums of its matrices on that pattern. */
#include "core/problem/operator.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* Lists the rows of the entries of each column, the diagonal included, in
 * rows[start[column]..start[column + 1]); repeats stay. */
static void bucket_by_column(const Block *block, size_t *start, int *rows) {
    size_t *next = start + 1;
    for (int k = CONSTANT_MATRIX; k < block->part_count; k++) {
        const Part *part = block_part(block, k);
        for (size_t e = 0; e < part->count; e++)
            next[part->entries[e].column + 1]++;
    }
    for (int j = 0; j < block->order; j++) {
        next[j + 1] += next[j] + 1;
        rows[next[j]++] = j;
    }
    for (int k = CONSTANT_MATRIX; k < block->part_count; k++) {
        const Part *part = block_part(block, k);
        for (size_t e = 0; e < part->count; e++)
            rows[next[part->entries[e].column]++] = part->entries[e].row;
    }
}

/* Transposes the buckets into the lower triangle, which sorts them; counts if `fill` is false. */
static void transpose_buckets(const size_t *start, const int *rows, int *seen, bool fill,
                              SparseMatrix *pattern) {
    memset(seen, -1, pattern->n * sizeof *seen);
    for (int j = 0; j < pattern->n; j++)
        for (size_t e = start[j]; e < start[j + 1]; e++) {
            int i = rows[e];
            if (seen[i] == j)
                continue;
            seen[i] = j;
            if (fill)
                pattern->rows[pattern->start[i + 1]++] = j;
            else
                pattern->start[i + 2]++;
        }
}

static bool diagonal_pattern(int n, Arena *arena, SparseMatrix *pattern) {
    *pattern = (SparseMatrix){n, ARENA_NEW(arena, int, n + 1), ARENA_NEW(arena, int, n),
                              ARENA_NEW(arena, double, n)};
    for (int j = 0; j < n && !arena->failed; j++) {
        pattern->rows[j] = j;
        pattern->start[j + 1] = j + 1;
    }
    return !arena->failed;
}

bool block_pattern(const Block *block, Arena *arena, SparseMatrix *pattern) {
    int n = block->order;
    if (block_is_vector(block))
        return diagonal_pattern(n, arena, pattern);
    size_t total = n;
    for (int k = CONSTANT_MATRIX; k < block->part_count; k++)
        total += block_part(block, k)->count;
    Arena scratch = {.failed = total > INT_MAX};
    size_t *start = ARENA_NEW(&scratch, size_t, n + 2);
    int *rows = ARENA_NEW(&scratch, int, total), *seen = ARENA_NEW(&scratch, int, n);
    *pattern = (SparseMatrix){.n = n, .start = ARENA_NEW(arena, int, n + 2)};
    arena->failed |= scratch.failed;
    if (!arena->failed) {
        bucket_by_column(block, start, rows);
        transpose_buckets(start, rows, seen, false, pattern);
        for (int j = 0; j < n; j++)
            pattern->start[j + 2] += pattern->start[j + 1];
        pattern->rows = ARENA_NEW(arena, int, pattern->start[n + 1]);
        pattern->values = ARENA_NEW(arena, double, pattern->start[n + 1]);
    }
    if (!arena->failed)
        transpose_buckets(start, rows, seen, true, pattern);
    arena_free(&scratch);
    return !arena->failed;
}

/* A long double is the sum of two doubles, which are far quicker to store. */
void block_combine_wide(const Block *block, const double *x, double constant_weight,
                        const SparseMatrix *pattern, double *rest) {
    double *values = pattern->values;
    memset(values, 0, pattern->start[pattern->n] * sizeof *values);
    for (int k = CONSTANT_MATRIX; k < block->part_count; k++) {
        const Part *part = block_part(block, k);
        double weight = k == CONSTANT_MATRIX ? constant_weight : x[part->constraint];
        for (const Entry *e = part->entries, *end = e + part->count; e < end; e++) {
            int place = sparse_find(pattern, e->column, e->row);
            if ((e->value == 1 || k == CONSTANT_MATRIX) && values[place] == 0) {
                values[place] += weight * e->value; /* which is exact */
                continue;
            }
            long double sum = (long double)values[place] + rest[place];
            sum += (long double)weight * e->value;
            values[place] = (double)sum;
            rest[place] = (double)(sum - values[place]);
        }
    }
}

bool block_combine_sparse(const Block *block, const double *x, double constant_weight,
                          SparseMatrix *pattern) {
    double *rest = memory_new(pattern->start[pattern->n], sizeof *rest);
    if (rest)
        block_combine_wide(block, x, constant_weight, pattern, rest);
    memory_free(rest);
    return rest != NULL;
}
