/* Seeded problems whose answer is known by construction. */
#ifndef TESTS_SUPPORT_GENERATE_H
#define TESTS_SUPPORT_GENERATE_H

#include "core/base/random.h"
#include "core/problem/point.h"

typedef struct {
    uint64_t seed;
    int m;
    int block_count;
    const int *signed_orders;
    double density; /* the chance that an entry of a constraint matrix is not zero */
} Recipe;

/* Plants a complementary pair (X, Y), and sets *optimum. Both sides have an interior. */
Problem *generate_planted(Recipe recipe, double *optimum);
/* Plants a positive definite Y with A(Y) = 0 and F_0.Y > 0. */
Problem *generate_primal_infeasible(Recipe recipe);
/* Plants an x with A*(x) positive definite and c'x < 0. */
Problem *generate_dual_infeasible(Recipe recipe);

typedef struct {
    ConeKind kind;
    int order;
} BlockShape;

/* Random data around two identities. A solution has them for a feasible X and Y; for a ray, Y = I
 * or A*(1, 0, ...) = I is the ray. Entries of Y that are free are zero in it. */
Problem *generate_in_cones(int m, int count, const BlockShape *shapes, PointKind kind,
                           Random *random);

#endif
