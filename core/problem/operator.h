/* The operator A(Y) = (F_i . Y), its adjoint A*(x) = sum x_i F_i, and block algebra. */
#ifndef CORE_PROBLEM_OPERATOR_H
#define CORE_PROBLEM_OPERATOR_H

#include "core/linalg/sparse_cholesky.h"
#include "core/problem/problem.h"

/* part . values, where values is one block, not necessarily symmetric. */
double part_dot(const Block *block, const Part *part, const double *values);
/* values += weight * part, in both triangles. */
void part_add(const Block *block, const Part *part, double weight, double *values);
/* The square of the Frobenius norm. */
double part_norm_squared(const Part *part);

/* traces[m] = A(Y); the blocks of Y need not be symmetric. */
void operator_apply(const Problem *problem, const double *Y, double *traces);
/* The same for a symmetric Y, reading one triangle. */
void operator_apply_symmetric(const Problem *problem, const double *Y, double *traces);
/* F_0 . Y */
double operator_constant_dot(const Problem *problem, const double *Y);
/* S += weight * A*(x) + constant_weight * F_0; x may be NULL. */
void operator_add(const Problem *problem, double weight, const double *x, double constant_weight,
                  double *S);
/* S = A*(x) + constant_weight * F_0; the slack is constant_weight = -1. */
void operator_combine(const Problem *problem, const double *x, double constant_weight, double *S);
/* norms[m] = the Frobenius norms of the F_i. */
void operator_norms(const Problem *problem, double *norms);
/* The m x m matrix AA*, with entries F_i . F_j. False if out of memory. */
bool operator_gram(const Problem *problem, Arena *arena, SparseMatrix *gram);
/* An upper bound on the entries of AA*, found without forming it. Negative if out of memory. */
double operator_gram_bound(const Problem *problem);

/* The union of the patterns of all matrices in a block, with the whole diagonal, and zero
 * values. False if out of memory. */
bool block_pattern(const Block *block, Arena *arena, SparseMatrix *pattern);
/* Sets the values of that pattern to A*(x) + constant_weight * F_0, rounded once. */
bool block_combine_sparse(const Block *block, const double *x, double constant_weight,
                          SparseMatrix *pattern);
/* The same, and `rest`, which comes as zeros, gets what each value lacks of the wider sum. */
void block_combine_wide(const Block *block, const double *x, double constant_weight,
                        const SparseMatrix *pattern, double *rest);

/* S += shift * I */
void blocks_add_identity(const Problem *problem, double shift, double *S);
double blocks_trace(const Problem *problem, const double *S);
/* S = (S + S') / 2 */
void blocks_symmetrize(const Problem *problem, double *S);
/* C = alpha A B + beta C */
void blocks_multiply(const Problem *problem, double alpha, const double *A, const double *B,
                     double beta, double *C);
/* Replaces each block by its factor. False unless S is in the interior of the cone. */
bool blocks_factor(const Problem *problem, double *S);
/* The least eigenvalue over all blocks (infinity if there are none, NaN if S is not finite).
 * False if out of memory. */
bool blocks_least_eigenvalue(const Problem *problem, const double *S, double *least);

#endif
