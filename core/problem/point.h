/* A point (x, X, Y) of a linear problem: a solution, or a ray that proves infeasibility. */
#ifndef CORE_PROBLEM_POINT_H
#define CORE_PROBLEM_POINT_H

#include "core/problem/problem.h"

typedef enum {
    POINT_SOLUTION,
    POINT_PRIMAL_INFEASIBLE, /* Y psd, A(Y) = 0, F_0.Y > 0; x and X are zero */
    POINT_DUAL_INFEASIBLE,   /* X = A*(x) psd, c'x < 0; Y is zero */
} PointKind;

/* What a point is once the primal and the dual have changed places. */
static inline PointKind point_kind_exchanged(PointKind kind) {
    return kind == POINT_SOLUTION          ? kind
           : kind == POINT_DUAL_INFEASIBLE ? POINT_PRIMAL_INFEASIBLE
                                           : POINT_DUAL_INFEASIBLE;
}

/* A block of Y as R R' (its diagonal, in a diagonal block). R is order x rank, stored row by
 * row, so that Y_ij is the dot product of two runs of `rank` doubles. A vector whose entries may be
 * negative has at most one column r, and y_i = r_i |r_i|. */
typedef struct {
    int rank;
    double *rows;
    bool is_signed;
} Factor;

typedef struct sdp_point {
    PointKind kind;
    double *x;
    double *X;       /* a block matrix; NULL stands for the slack of x, rounded once */
    double *Y;       /* a block matrix; NULL if Y is held in `factors` */
    Factor *factors; /* one a block, or NULL */
    /* One a block, or NULL: R such that X is R R' and a little more on the diagonal. The verifier
     * tests this, which is quicker than factoring X. A copy has none. */
    Factor *slack_hints;
    bool diverging; /* it is this accurate only by being large, and would grow if it were more so */
    Arena arena;
    /* If not NULL, the numbers that the doubles only round. The point owns them; a copy has none.
     */
    struct sdp_exact_point *exact;
    int digits; /* of those, that are worth writing; 0 to write them as fractions */
} Point;

/* All of these return NULL when out of memory. */

/* Zeros, with dense X and Y. */
Point *point_new(const Problem *problem);
/* Zeros, with dense Y and X left as the slack of x. */
Point *point_new_slackless(const Problem *problem);
/* Zeros, with Y in factors of ranks[block] (NULL: 0) and X left as the slack of x. */
Point *point_new_factored(const Problem *problem, const int *ranks);
/* A copy in the same form. */
Point *point_copy(const Problem *problem, const Point *point);
/* A copy with dense X and Y. */
Point *point_dense_copy(const Problem *problem, const Point *point);

/* The weight of F_0 in the slack: -1 for a solution and 0 for a ray. */
static inline double point_constant_weight(const Point *point) {
    return point->kind == POINT_SOLUTION ? -1.0 : 0.0;
}

/* (R R')_ij. Writers and the verifier both use this, so that they see the same doubles. */
double factor_entry(const Factor *factor, int row, int column);

/* An entry of Y in either form. */
static inline double dual_entry(const Problem *problem, const Point *point, int b, int row,
                                int column) {
    const Block *block = &problem->blocks[b];
    return point->Y ? point->Y[block->offset + block_place(block, row, column)]
                    : factor_entry(&point->factors[b], row, column);
}

/* F_0.Y, for either form of Y. */
double point_dual_objective(const Problem *problem, const Point *point);

#endif
