/* The Schur matrix M_ij = trace(F_i U F_j V), for symmetric block matrices U and V.
 *
 * It is assembled in its own order, costliest constraint first, in panels of SCHUR_LANES
 * columns, and of each column only the rows from the diagonal down. */
#ifndef CORE_SCHUR_SCHUR_H
#define CORE_SCHUR_SCHUR_H

#include "core/linalg/pool.h"
#include "core/linalg/register.h"
#include "core/linalg/sparse_cholesky.h"
#include "core/problem/problem.h"

/* The doubles in a cache line, and in the widest vector register. */
enum { SCHUR_LANES = REGISTER_LANES };

typedef enum {
    SCHUR_BY_COST, /* for each block of each panel, the cheapest of those below */
    SCHUR_DENSE,   /* U F_j V by BLAS-3, then one lookup for each entry of F_i */
    SCHUR_SPARSE,  /* only the entries of U F_j V that F_i needs */
    SCHUR_TABLE,   /* all entries of U F_j V for a whole panel at once, then the lookups */
} SchurFormula;

typedef struct Schur Schur;

/* Plans the assembly, without the room to carry it out; the problem must outlive the plan. NULL if
 * out of memory. */
Schur *schur_plan(const Problem *problem, Pool *pool, SchurFormula formula);
/* The same for the matrix blocks that outer_products.h leaves. */
Schur *schur_plan_matrices(const Problem *problem, Pool *pool);
/* That room, on so many threads. */
double schur_room_bytes(const Schur *schur, int threads);
/* Takes the room, unless it has it. False if out of memory. */
bool schur_take_room(Schur *schur);
/* A plan with its room. */
Schur *schur_new(const Problem *problem, Pool *pool, SchurFormula formula);
void schur_free(Schur *schur);
/* order[k] is the constraint in row and column k. */
const int *schur_order(const Schur *schur);
int schur_panel_count(const Schur *schur);
/* The estimated work of one panel, and of them all, in flops at the speed of BLAS-3. */
double schur_panel_cost(const Schur *schur, int panel);
double schur_cost(const Schur *schur);

/* Receives M(i, first + lane) as panel[i * SCHUR_LANES + lane], for i from `first` down; what
 * lies above the diagonal means nothing. It must leave those rows zeroed (a sparse sink: the
 * entries of the pattern, and the first SCHUR_LANES rows). Sinks run on several threads. */
typedef void (*SchurSink)(void *context, int first, double *panel);

/* Computes the listed panels, or all of them if `panels` is NULL. */
void schur_assemble(Schur *schur, const double *U, const double *V, const int *panels, int count,
                    SchurSink sink, void *context);
/* Sets the leading m x m part of M, whose pattern must hold that of schur_pattern. */
void schur_assemble_sparse(Schur *schur, const double *U, const double *V, SparseMatrix *M);
/* M += the whole matrix, in the problem's own order; M has `stride` doubles a column. */
void schur_add_to(Schur *schur, const double *U, const double *V, double *M, int stride);

/* The pattern of M in the assembly's order, without values, or one with n = 0 if M has more than
 * `limit` nonzeros in a triangle. False if out of memory. */
bool schur_pattern(const Schur *schur, double limit, Arena *arena, SparseMatrix *pattern);

/* A way to store, factor and solve with M. Vectors are in the assembly's order. */
typedef struct SchurBackend {
    const char *name;
    /* The memory of this process's share of M. */
    double (*bytes)(const struct SchurBackend *backend, int m);
    /* NULL if out of memory. */
    void *(*create)(const struct SchurBackend *backend, Schur *schur, int m, Pool *pool);
    /* Assembles M, and factors M + regularization * diag(M); a zero on the diagonal counts as 1. */
    FactorOutcome (*factor)(void *state, const double *U, const double *V, double regularization);
    /* b = M^-1 b */
    void (*solve)(void *state, double *b);
    void (*destroy)(void *state);
    void *context;
} SchurBackend;

#endif
