/* The plan of an assembly, shared by the files of this folder. */
#ifndef CORE_SCHUR_PLAN_H
#define CORE_SCHUR_PLAN_H

#include "core/linalg/native.h"
#include "core/linalg/sparse.h"
#include "core/schur/schur.h"

/* value * (b_row b_column' + b_column b_row'), for two vectors b of a basis. */
typedef Entry BasisTerm;

/* A block's constraints written in a basis B = [I, D] as F_k = B S_k B'. Then
 * trace(F_i U F_j V) = trace(S_i (B'UB) S_j (B'VB)), and a few well-chosen columns D make S_k far
 * sparser than F_k. Parts are in the assembly's order. */
typedef struct {
    int size;           /* the columns of B */
    double *dictionary; /* D: order x (size - order) */
    size_t *start;      /* part k is terms[start[k]..start[k + 1]) */
    BasisTerm *terms;
} Basis;

/* B = I. */
bool basis_plain(const Part *const *parts, int count, int order, Arena *arena, Basis *basis);
/* D holds the factors of low-rank parts, and the dense rows that parts share. If there are none,
 * size = order and nothing else is set. */
bool basis_structured(const Part *const *parts, int count, int order, Arena *arena, Basis *basis);

typedef struct {
    const Block *block;
    int *position; /* of each part in the assembly's order; ascending */
    Basis basis;
    int *support_size; /* how many basis vectors each part uses */
    double *U, *V;     /* B'UB and B'VB, if there is a dictionary */

    /* A diagonal block by rows, with the constraints' positions as indices. The `column` of a term
     * of the basis is its place here. */
    SparseRows rows;
} BlockPlan;

static inline bool plan_has_dictionary(const BlockPlan *plan) {
    return !block_is_vector(plan->block) && plan->basis.size > plan->block->order;
}

/* The parts of one block that fall in one panel. */
typedef struct {
    const BlockPlan *plan;
    int first, end;
    int support; /* the largest among them */
    SchurFormula formula;
} Visit;

/* The columns of a support that are packed into lanes at a time, so as to stay in the cache. */
enum { SCHUR_CHUNK = 8 };

/* The table is made of square tiles of this side. */
enum { SCHUR_TILE = 4 };

static inline int schur_tiled(int size) {
    return (size + SCHUR_TILE - 1) / SCHUR_TILE * SCHUR_TILE;
}

/* Whether V S is better formed by BLAS-3 than term by term. */
static inline bool schur_support_is_dense(int support, size_t terms) {
    return terms > (size_t)SCHUR_CHUNK * support;
}

typedef struct {
    double *panel, *scratch;
    double *packed; /* a chunk in lanes, and then the table */
    const double *zeros;
    int *local;   /* a basis vector's place in a support, plus one; zero between uses */
    int *support; /* the basis vectors of the part in each lane */
} SchurWorker;

struct Schur {
    const Problem *problem;
    Pool *pool;
    const struct LaneFormulas *in_lanes;
    int *order;
    int plan_count;
    BlockPlan *plans;
    int panel_count;
    size_t *visit_start; /* panel p makes visits[visit_start[p]..visit_start[p + 1]) */
    Visit *visits;
    double *panel_cost, cost;
    size_t scratch_size, packed_size; /* the most that a visit takes */
    int largest_basis;
    SchurWorker *workers; /* NULL until there is room for assembling */
    Arena arena, room;
};

/* Each adds a visit's share to worker->panel. U and V are in the block's basis. */
void visit_orthant(const Visit *visit, const double *U, const double *V, SchurWorker *worker);
void visit_dense(const Visit *visit, const double *U, const double *V, SchurWorker *worker);

/* The same by the sparse or the table formula. */
typedef struct LaneFormulas {
    void (*visit)(const Visit *visit, const double *U, const double *V, SchurWorker *worker);
} LaneFormulas;

extern const LaneFormulas NATIVE_VERSIONS(LANE_FORMULAS);

#endif
