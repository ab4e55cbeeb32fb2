/* Problems with a planted optimum or a planted certificate. */
#include "tests/support/generate.h"

#include "core/base/random.h"
#include "core/linalg/dense.h"
#include "core/problem/operator.h"

#include <math.h>
#include <stdlib.h>

/* Dense data: F holds the block matrices F_0 to F_m. */
typedef struct {
    Recipe recipe;
    Random random;
    Problem *shape;
    size_t size;
    double *F, *c, *x, *X, *Y;
    Arena arena;
} Draft;

static double *matrix(const Draft *draft, int index) {
    return draft->F + index * draft->size;
}

/* X and Y get the same random eigenvectors, and eigenvalues in [1, 2]. If they are to be
 * complementary, every third eigenvalue goes to Y and the others to X. */
static void draw_pair(Draft *draft, const Block *block, bool complementary) {
    int n = block->order;
    double *Q = ARENA_NEW(&draft->arena, double, block_size(block));
    double *values = ARENA_NEW(&draft->arena, double, n);
    EigenWork work = eigen_work_new(&draft->arena, block_is_orthant(block) ? 0 : n, true);
    for (size_t k = 0; k < block_size(block); k++)
        Q[k] = random_normal(&draft->random);
    if (!block_is_orthant(block))
        dense_eigen(n, Q, values, &work);
    for (int side = 0; side < 2; side++)
        for (int k = 0; k < n; k++) {
            if (complementary && ((block->first_row + k) % 3 == 0) != side)
                continue;
            double *S = (side ? draft->Y : draft->X) + block->offset;
            double value = 1 + random_uniform(&draft->random);
            if (block_is_orthant(block))
                S[k] = value;
            else
                dense_gram(PLAIN, n, 1, value, Q + at(n, 0, k), 1, S);
        }
}

/* Random F_i and x, and the pair (X, Y). */
static Draft draft_new(Recipe recipe, bool complementary) {
    Draft draft = {.recipe = recipe, .random = {recipe.seed}};
    draft.shape = problem_of_shape(recipe.block_count, recipe.signed_orders);
    draft.size = draft.shape->matrix_size;
    draft.F = ARENA_NEW(&draft.arena, double, (recipe.m + 1) * draft.size);
    draft.c = ARENA_NEW(&draft.arena, double, recipe.m);
    draft.x = ARENA_NEW(&draft.arena, double, recipe.m);
    draft.X = ARENA_NEW(&draft.arena, double, draft.size);
    draft.Y = ARENA_NEW(&draft.arena, double, draft.size);
    for (int b = 0; b < recipe.block_count; b++)
        draw_pair(&draft, &draft.shape->blocks[b], complementary);
    for (int i = 1; i <= recipe.m; i++) {
        double *F = matrix(&draft, i);
        for (size_t k = 0; k < draft.size; k++)
            if (random_uniform(&draft.random) < 1 - sqrt(1 - recipe.density))
                F[k] = random_normal(&draft.random);
        F[random_below(&draft.random, (int)draft.size)] += 1;
        blocks_symmetrize(draft.shape, F);
        draft.x[i - 1] = random_normal(&draft.random);
    }
    return draft;
}

/* F_0 = A*(x) - X */
static void make_primal_feasible(const Draft *draft) {
    vector_add(draft->size, -1, draft->X, draft->F);
    for (int i = 0; i < draft->recipe.m; i++)
        vector_add(draft->size, draft->x[i], matrix(draft, i + 1), draft->F);
}

/* c = A(Y) */
static void make_dual_feasible(const Draft *draft) {
    for (int i = 0; i < draft->recipe.m; i++)
        draft->c[i] = vector_dot(draft->size, matrix(draft, i + 1), draft->Y);
}

/* Moves F along `direction` until F . direction = target. */
static void set_product(size_t size, double *F, const double *direction, double target) {
    double excess = vector_dot(size, F, direction) - target;
    vector_add(size, -excess / vector_dot(size, direction, direction), direction, F);
}

static Problem *draft_finish(Draft *draft) {
    const Recipe *recipe = &draft->recipe;
    Builder *builder = builder_new(recipe->m, draft->c, recipe->block_count, recipe->signed_orders);
    for (int index = 0; index <= recipe->m; index++)
        for (int b = 0; b < recipe->block_count; b++) {
            const Block *block = &draft->shape->blocks[b];
            const double *F = matrix(draft, index) + block->offset;
            for (int j = 0; j < block->order; j++)
                for (int i = block_is_orthant(block) ? j : 0; i <= j; i++)
                    builder_add(builder, index - 1, b, i, j, F[block_place(block, i, j)]);
        }
    sdp_problem_free(draft->shape);
    arena_free(&draft->arena);
    return builder_build(builder);
}

Problem *generate_planted(Recipe recipe, double *optimum) {
    Draft draft = draft_new(recipe, true);
    /* F_1 = I gives the primal an interior. */
    double *identity = matrix(&draft, 1);
    vector_fill(draft.size, 0, identity);
    blocks_add_identity(draft.shape, 1, identity);
    double *interior = ARENA_NEW(&draft.arena, double, draft.size);
    double mean = blocks_trace(draft.shape, draft.Y) / draft.shape->order;
    vector_combine(draft.size, mean, identity, -1, draft.Y, interior);
    for (int i = 2; i <= recipe.m; i++) {
        /* F_i . (mean I - Y) = 0 makes mean I feasible; one entry is enough to arrange it. */
        double *F = matrix(&draft, i);
        int b = random_below(&draft.random, recipe.block_count);
        const Block *block = &draft.shape->blocks[b];
        size_t best = block->offset;
        for (int k = 0; k < block->order; k++)
            if (fabs(interior[block->offset + block_place(block, k, k)]) > fabs(interior[best]))
                best = block->offset + block_place(block, k, k);
        if (interior[best] != 0)
            F[best] -= vector_dot(draft.size, F, interior) / interior[best];
    }
    make_primal_feasible(&draft);
    make_dual_feasible(&draft);
    *optimum = vector_dot(recipe.m, draft.c, draft.x);
    return draft_finish(&draft);
}

Problem *generate_primal_infeasible(Recipe recipe) {
    Draft draft = draft_new(recipe, false);
    for (int i = 1; i <= recipe.m; i++)
        set_product(draft.size, matrix(&draft, i), draft.Y, 0);
    make_primal_feasible(&draft);
    set_product(draft.size, draft.F, draft.Y, 1);
    draft.Y = draft.X; /* another definite matrix, so that the dual is feasible */
    make_dual_feasible(&draft);
    return draft_finish(&draft);
}

Problem *generate_dual_infeasible(Recipe recipe) {
    Draft draft = draft_new(recipe, false);
    draft.x[0] = 1;
    vector_copy(draft.size, draft.Y, matrix(&draft, 1));
    for (int i = 1; i < recipe.m; i++)
        vector_add(draft.size, -draft.x[i], matrix(&draft, i + 1), matrix(&draft, 1));
    make_dual_feasible(&draft);
    set_product(recipe.m, draft.c, draft.x, -1);
    make_primal_feasible(&draft);
    return draft_finish(&draft);
}

Problem *generate_in_cones(int m, int count, const BlockShape *shapes, PointKind kind,
                           Random *random) {
    Arena arena = {0};
    int *orders = ARENA_NEW(&arena, int, count);
    double *traces = ARENA_NEW(&arena, double, m);
    for (int b = 0; b < count; b++)
        orders[b] = shapes[b].kind == CONE_SEMIDEFINITE ? shapes[b].order : -shapes[b].order;
    Builder *builder = builder_new(m, NULL, count, orders);
    bool first_is_identity = kind == POINT_DUAL_INFEASIBLE;
    for (int b = 0; b < count; b++) {
        const Cone *cone = cone_of_kind(shapes[b].kind);
        int n = shapes[b].order, ones = cone->head ? cone->head : cone->degree(n);
        builder_set_cone(builder, b, cone->kind);
        for (int j = 0; j < n; j++) {
            if (j < ones) {
                builder_add(builder, CONSTANT_MATRIX, b, j, j,
                            kind == POINT_PRIMAL_INFEASIBLE ? 1 : -1);
                builder_add(builder, 0, b, j, j, first_is_identity);
            }
            for (int k = first_is_identity; k < m; k++)
                for (int i = cone->is_vector ? j : 0; i <= j; i++) {
                    double value = random_normal(random);
                    builder_add(builder, k, b, i, j, value);
                    traces[k] += i == j && j < ones ? value : 0;
                }
        }
    }
    /* The first block is an orthant or a matrix, so this keeps the cones. */
    for (int k = 0; k < m && kind == POINT_PRIMAL_INFEASIBLE; k++)
        builder_add(builder, k, 0, 0, 0, -traces[k]);
    Problem *problem = builder_build(builder);
    vector_copy(m, traces, problem->c);
    problem->c[0] -= first_is_identity;
    arena_free(&arena);
    return problem;
}
