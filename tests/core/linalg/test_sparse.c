#include "core/linalg/dense.h"
#include "core/linalg/dependent_rows.h"
#include "tests/support/support.h"

#include <math.h>

enum { ROWS = 4, COLUMNS = 3 };

/* Of norm 1. The first two are orthogonal, the third is empty, and the last is 0.6 times the first
 * and 0.8 times the second. */
static const double MATRIX[ROWS][COLUMNS] = {
    {0.6, 0, 0.8}, {-0.8, 0, 0.6}, {0, 0, 0}, {-0.28, 0, 0.96}};

static SparseRows example(Arena *arena) {
    SparseRows A = rows_new(arena, ROWS);
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j < COLUMNS; j++)
            if (MATRIX[i][j] != 0)
                rows_append(arena, &A, j, MATRIX[i][j]);
        rows_close(&A);
    }
    return A;
}

START_TEST(a_dense_matrix_gives_its_diagonal_and_the_nonzeros_below) {
    Arena arena = {0};
    const double A[] = {1, 0, 5, 0, 0, 0, 5, 0, 3};
    SparseMatrix lower = sparse_from_dense(&arena, 3, A, 4);
    ck_assert_mem_eq(lower.start, ((int[]){0, 2, 3, 4}), 4 * sizeof(int));
    ck_assert_mem_eq(lower.rows, ((int[]){0, 2, 1, 2}), 4 * sizeof(int));
    for (int k = 0; k < 4; k++)
        ck_assert_double_eq(lower.values[k], ((double[]){1, 5, 0, 3})[k]);
    ck_assert_int_eq(sparse_from_dense(&arena, 3, A, 3).n, 0);
    arena_free(&arena);
}

START_TEST(the_gram_matrix_keeps_its_diagonal_and_drops_what_cancels) {
    Arena arena = {0};
    SparseRows A = example(&arena), transpose = rows_transposed(&arena, &A, COLUMNS);
    SparseMatrix gram = sparse_gram(&arena, &A, &transpose, 0.5);
    const int start[] = {0, 2, 4, 5, 6}, rows[] = {0, 3, 1, 3, 2, 3};
    const double values[] = {1.5, 0.6, 1.5, 0.8, 0.5, 1.5};
    ck_assert_mem_eq(gram.start, start, sizeof start);
    ck_assert_mem_eq(gram.rows, rows, sizeof rows);
    for (size_t k = 0; k < COUNT_OF(values); k++)
        ck_assert_double_eq_tol(gram.values[k], values[k], 1e-15);

    SparseMatrix full = sparse_full_pattern(&arena, &gram);
    const int full_start[] = {0, 2, 4, 5, 8}, full_rows[] = {0, 3, 1, 3, 2, 0, 1, 3};
    ck_assert_mem_eq(full.start, full_start, sizeof full_start);
    ck_assert_mem_eq(full.rows, full_rows, sizeof full_rows);
    arena_free(&arena);
}

static RowDecision count_null_vector(void *context, RowCombination combination) {
    double image[COLUMNS];
    dense_apply(PLAIN, COLUMNS, ROWS, 1, (const double *)MATRIX, combination.weights, 0, image);
    ck_assert_double_eq(combination.weights[combination.row], -1);
    ck_assert_double_le(fmax(combination.distance, vector_norm(COLUMNS, image)), 1e-14);
    ++*(int *)context;
    return DROP_ROW;
}

static sdp_code find_two_rows(void *rows) {
    int count = 0;
    if (!find_dependent_rows(rows, COLUMNS, count_null_vector, &count))
        return SDP_ERROR_MEMORY;
    ck_assert_int_eq(count, 2);
    return SDP_OK;
}

START_TEST(empty_and_dependent_rows_are_found) {
    Arena arena = {0};
    SparseRows A = example(&arena);
    fail_each_allocation(find_two_rows, &A);
    arena_free(&arena);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_dense_matrix_gives_its_diagonal_and_the_nonzeros_below);
    tcase_add_test(tests, the_gram_matrix_keeps_its_diagonal_and_drops_what_cancels);
    tcase_add_test(tests, empty_and_dependent_rows_are_found);
}
