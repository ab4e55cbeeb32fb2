/* The Schur system M x = b: a plan, and a back end that suits its pattern. */
#ifndef CORE_SCHUR_SYSTEM_H
#define CORE_SCHUR_SYSTEM_H

#include "core/schur/outer_products.h"
#include "core/schur/schur.h"

typedef struct {
    int m;
    bool single; /* the next factor is in single precision; see schur_system_single_saving */
    Schur *schur;
    OuterProducts *products; /* NULL if `schur` has the orthants, and there are no other vectors */
    const SchurBackend *backend;
    void *state;
    double bytes; /* that the matrix and its factor will take */
    double room;  /* that the assembly will take besides, on the pool's threads */
    double flops; /* of one assembly and factorisation */
    /* Of a plain sparse matrix, in the assembly's order; NULL for any other back end. */
    const SparseMatrix *pattern;
    SparseCholesky *analysis;
    double *permuted;
    Arena arena;
} SchurSystem;

/* Plans, and chooses sparse or dense storage unless `backend` is given and the blocks are all
 * semidefinite or orthants. Takes little memory. False if out of memory. Call schur_system_free
 * either way. */
bool schur_system_plan(SchurSystem *system, const Problem *problem, Pool *pool,
                       const SchurBackend *backend);
/* Takes the memory for the matrix and its assembly, unless it has it. False if there is none. */
bool schur_system_allocate(SchurSystem *system, Pool *pool);
/* Gives back the memory of a dense matrix, until it is allocated again. */
void schur_system_release(SchurSystem *system);
void schur_system_free(SchurSystem *system);

/* The flops that a factor in single precision would save; 0 if the back end has none. */
double schur_system_single_saving(const SchurSystem *system);
/* Assembles M and factors M + regularization * diag(M). */
FactorOutcome schur_system_factor(SchurSystem *system, const double *U, const double *V,
                                  double regularization);
/* b = M^-1 b, in the problem's own order. */
void schur_system_solve(SchurSystem *system, double *b);

/* What a diagonal entry of M becomes before it is factored. */
static inline double schur_regularized(double diagonal, double regularization) {
    return diagonal == 0 ? 1 : diagonal * (1 + regularization);
}

#endif
