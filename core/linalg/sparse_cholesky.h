/* The Cholesky factor of a sparse symmetric matrix, by CHOLMOD. */
#ifndef CORE_LINALG_SPARSE_CHOLESKY_H
#define CORE_LINALG_SPARSE_CHOLESKY_H

#include "core/linalg/register.h"
#include "core/linalg/sparse.h"
#include "core/linalg/supernodal.h"

typedef struct SparseCholesky SparseCholesky;

typedef enum { FACTOR_OK, FACTOR_NOT_DEFINITE, FACTOR_NO_MEMORY } FactorOutcome;

/* Orders the pattern and analyses it, without the memory of the factor. NULL if out of memory,
 * or if the deadline passes. */
SparseCholesky *sparse_cholesky_new(const SparseMatrix *A);
/* The same for sparse_cholesky_factor_signed. */
SparseCholesky *sparse_cholesky_new_signed(const SparseMatrix *A);
void sparse_cholesky_free(SparseCholesky *cholesky);
/* The nonzeros of the factor, and the flops to compute it. */
double sparse_cholesky_size(const SparseCholesky *cholesky);
double sparse_cholesky_flops(const SparseCholesky *cholesky);
/* About what it will hold once it is factored. */
double sparse_cholesky_bytes(const SparseCholesky *cholesky);
/* order[k] is the row eliminated in step k. */
const int *sparse_cholesky_order(const SparseCholesky *cholesky);
/* The supernodes of the factor of the analysed A, without values, in the arena. */
Supernodes sparse_cholesky_supernodes(SparseCholesky *cholesky, const SparseMatrix *A,
                                      Arena *arena);

/* P (A + shift I) P' = L L', for an A of the analysed pattern. Not definite if the deadline
 * passes. */
FactorOutcome sparse_cholesky_factor(SparseCholesky *cholesky, const SparseMatrix *A, double shift);
/* P A P' = L S L', with S a diagonal of signs, for a quasi-definite A. The pivot of row i is
 * replaced by substitutes[i] > 0 if it has cancelled, or is negative by less than that. */
FactorOutcome sparse_cholesky_factor_signed(SparseCholesky *cholesky, const SparseMatrix *A,
                                            const double *substitutes);
/* Whether that S is the identity. */
bool sparse_cholesky_is_definite(const SparseCholesky *cholesky);
/* pivots[i] = the square of the diagonal entry of L that eliminated row i of A. */
void sparse_cholesky_pivots(const SparseCholesky *cholesky, double *pivots);
/* b = (A + shift I)^-1 b. Allocates nothing; not for two threads at once. */
void sparse_cholesky_solve(SparseCholesky *cholesky, double *b);
/* The same in each lane of B, with a factor that is not signed. `spare` is as long as B. */
void sparse_cholesky_solve_lanes(const SparseCholesky *cholesky, Register *B, Register *spare);

#endif
