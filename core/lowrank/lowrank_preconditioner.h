/* An approximate inverse of the Hessian that acts alike on all columns: that of the shifted slack
 * where its Cholesky factor is sparse, and otherwise that of its diagonal. */
#ifndef CORE_LOWRANK_PRECONDITIONER_H
#define CORE_LOWRANK_PRECONDITIONER_H

#include "core/linalg/sparse_cholesky.h"
#include "core/lowrank/lowrank_factored.h"

typedef struct {
    double *diagonal;         /* the penalties' share of the Hessian, or the inverse of all of it */
    double *weights;          /* scratch, a number a row */
    SparseCholesky *cholesky; /* NULL if the factor would be too dense */
    SparseMatrix matrix, factor;
    int *source; /* the slot of each entry of the matrix */
    bool factored;
    double shift;
} Preconditioner;

/* False if out of memory. Call preconditioner_free either way. */
bool preconditioner_new(const Form *form, Arena *arena, Preconditioner *preconditioner);
void preconditioner_free(Preconditioner *preconditioner);

/* Fits it to an evaluated iterate, whose slack has an eigenvalue near -negativity. False if out
 * of memory. */
bool preconditioner_update(Preconditioner *preconditioner, Factored *iterate, double negativity);
/* out = the tangent part of M^-1 U */
void preconditioner_apply(const Preconditioner *preconditioner, Factored *iterate, const double *U,
                          double *out);

#endif
