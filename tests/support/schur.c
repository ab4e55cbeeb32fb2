#include "tests/support/schur.h"

#include "core/problem/operator.h"

Problem *lyapunov_problem(void) {
    enum { N = 24, M = N * (N + 1) / 2 + 3 };
    Random random = {5};
    double A[N][N];
    for (int k = 0; k < N * N; k++)
        A[k / N][k % N] = random_normal(&random);
    Builder *builder = builder_new(M, NULL, 1, (int[]){N});
    int i = 0;
    for (int k = 0; k < N; k++)
        for (int l = 0; l <= k; l++, i++)
            for (int j = 0; j < N; j++) {
                builder_add(builder, i, 0, k, j, (j == k ? 2 : 1) * (i + 1) * A[l][j]);
                builder_add(builder, i, 0, l, j, (j == l ? 2 : 1) * (i + 1) * A[k][j]);
            }
    for (int k = 0; k < N; k++) {
        for (int l = 0; l <= k; l++) {
            builder_add(builder, M - 3, 0, k, l, A[0][k] * A[0][l] + A[1][k] * A[1][l]);
            builder_add(builder, M - 2, 0, k, l, A[2][k] * A[2][l] - A[3][k] * A[3][l]);
        }
        builder_add(builder, M - 1, 0, k, k, 1);
    }
    return builder_build(builder);
}

double *definite_blocks(const Problem *problem, Random *random, Arena *arena) {
    double *S = ARENA_NEW(arena, double, problem->matrix_size);
    for (size_t k = 0; k < problem->matrix_size; k++)
        S[k] = random_uniform(random) - 0.5;
    blocks_symmetrize(problem, S);
    blocks_add_identity(problem, 4, S);
    return S;
}

void schur_product(const Problem *problem, const double *U, const double *V, const double *x,
                   double *product) {
    Arena arena = {0};
    double *F = ARENA_NEW(&arena, double, problem->matrix_size);
    double *UF = ARENA_NEW(&arena, double, problem->matrix_size);
    operator_combine(problem, x, 0, F);
    blocks_multiply(problem, 1, U, F, 0, UF);
    blocks_multiply(problem, 1, UF, V, 0, F);
    operator_apply(problem, F, product);
    arena_free(&arena);
}
