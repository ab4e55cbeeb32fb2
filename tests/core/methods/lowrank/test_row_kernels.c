/* Every version of the loops over rows that this CPU can run, against their definitions. */
#include "core/base/random.h"
#include "core/linalg/dense.h"
#include "core/methods/lowrank/kernel.h"
#include "tests/support/support.h"

#include <math.h>

enum { N = 11, VERSIONS = 3, ROW_WIDTHS = 5 };
static const double CLOSE = 1e-12;

typedef struct {
    const RowKernels *kernels;
    int width;
    double *U, *V, *weights, *out;
    SparseMatrix path; /* of a path graph, with the diagonal first in each column */
    Arena arena;
} Case;

static double *random_array(Arena *arena, size_t count, Random *random) {
    double *values = ARENA_NEW(arena, double, count);
    for (size_t k = 0; k < count; k++)
        values[k] = random_normal(random);
    return values;
}

static Case case_new(int number) {
    Random random = {number};
    int lanes = min_int(2 << number % VERSIONS, native_lanes());
    Case c = {.kernels = NATIVE_CHOICE(ROW_KERNELS, lanes),
              .width = LANES * (1 + number / VERSIONS)};
    c.U = random_array(&c.arena, at(c.width, 0, N), &random);
    c.V = random_array(&c.arena, at(c.width, 0, N * c.width), &random);
    c.out = random_array(&c.arena, at(c.width, 0, N), &random);
    c.weights = random_array(&c.arena, at(3, 0, N), &random);
    c.path = (SparseMatrix){N, ARENA_NEW(&c.arena, int, N + 1),
                            ARENA_NEW(&c.arena, int, at(3, 0, N)), c.weights};
    for (int j = 0, k = 0; j < N; c.path.start[++j] = k) {
        c.path.rows[k++] = j;
        for (int i = j - 1; i <= j + 1; i += 2)
            if (i >= 0 && i < N)
                c.path.rows[k++] = i;
    }
    return c;
}

static double dot_of(const Case *c, const double *A, int i, const double *B, int j) {
    return vector_dot(c->width, A + at(c->width, 0, i), B + at(c->width, 0, j));
}

/* The sum over column i of the path, from its entry `first` on. */
static double field_of(const Case *c, const double *R, int i, int first, int k) {
    double sum = 0;
    for (int e = c->path.start[i] + first; e < c->path.start[i + 1]; e++)
        sum += c->weights[e] * R[at(c->width, k, c->path.rows[e])];
    return sum;
}

START_TEST(products_have_their_values) {
    Case c = case_new(_i);
    int width = c.width;
    c.kernels->multiply(&c.path, c.weights, width, c.U, false, c.out);
    for (int k = 0; k < N * width; k++)
        ck_assert_double_eq_tol(c.out[k], field_of(&c, c.U, k / width, 0, k % width), CLOSE);
    c.kernels->dots(N, width, c.U, c.V, c.out);
    for (int i = 0; i < N; i++)
        ck_assert_double_eq_tol(c.out[i], dot_of(&c, c.U, i, c.V, i), CLOSE);
    c.kernels->pair_products(1, &(Pair){2, 7, 0, 0}, width, c.U, c.V, c.out);
    ck_assert_double_eq_tol(c.out[0], dot_of(&c, c.U, 2, c.V, 7) + dot_of(&c, c.U, 7, c.V, 2),
                            CLOSE);
    c.kernels->add_scaled(N, width, c.V, c.weights, c.U, c.out);
    c.kernels->add_outer(N, width, c.weights, c.V, c.out);
    for (int k = 0; k < N * width; k++)
        ck_assert_double_eq_tol(c.out[k], c.V[k] + c.weights[k / width] * (c.U[k] + c.V[k % width]),
                                CLOSE);
    c.kernels->sum(N, width, c.weights, c.U, c.out);
    dense_multiply(PLAIN, PLAIN, width, 1, N, -1, c.U, c.weights, 1, c.out);
    ck_assert_double_lt(vector_max_abs(width, c.out), CLOSE);
    c.kernels->transform(N, width, c.V, c.U, c.out);
    for (int i = 0; i < N; i++)
        dense_multiply(PLAIN, PLAIN, width, 1, width, -1, c.V + i * square_size(width),
                       c.U + at(width, 0, i), 1, c.out + at(width, 0, i));
    ck_assert_double_lt(vector_max_abs(at(width, 0, N), c.out), CLOSE);
    arena_free(&c.arena);
}
END_TEST

/* With no rows adjacent and no over-relaxation, each row turns against its field. */
START_TEST(a_sweep_turns_each_row_against_its_field) {
    Case c = case_new(_i);
    int width = c.width;
    for (int j = 0; j < N; j++) /* the first rows now have the last for their neighbours */
        for (int e = c.path.start[j] + 1; e < c.path.start[j + 1]; e++)
            c.path.rows[e] = LANES + e % (N - LANES);
    for (int i = 0; i < N; i++)
        vector_scale(width, 1 / sqrt(dot_of(&c, c.U, i, c.U, i)), c.U + at(width, 0, i));
    vector_copy(at(width, 0, N), c.U, c.out);
    SorSweep sweep = {&c.path, c.weights, 1, (int[]){0, LANES}, .relaxation = 1};
    double moved = c.kernels->sweep(&sweep, width, c.out);
    for (int i = 0; i < LANES; i++) {
        for (int k = 0; k < width; k++)
            c.V[k] = field_of(&c, c.U, i, 1, k);
        ck_assert_double_eq_tol(dot_of(&c, c.out, i, c.out, i), 1, CLOSE);
        ck_assert_double_eq_tol(dot_of(&c, c.out, i, c.V, 0), -vector_norm(width, c.V), CLOSE);
        moved -= 2 - 2 * dot_of(&c, c.out, i, c.U, i);
    }
    ck_assert_double_eq_tol(moved, 0, CLOSE);
    arena_free(&c.arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, products_have_their_values, 0, VERSIONS * ROW_WIDTHS);
    tcase_add_loop_test(tests, a_sweep_turns_each_row_against_its_field, 0, VERSIONS * ROW_WIDTHS);
}
