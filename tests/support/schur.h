/* Data for testing Schur matrices, and their definition. */
#ifndef TESTS_SUPPORT_SCHUR_H
#define TESTS_SUPPORT_SCHUR_H

#include "core/base/random.h"
#include "core/problem/problem.h"

/* A'P + PA for each entry of a symmetric P, two dense matrices of rank 2, and the identity. */
Problem *lyapunov_problem(void);
/* A random positive definite block matrix. */
double *definite_blocks(const Problem *problem, Random *random, Arena *arena);
/* product = A(U A*(x) V) */
void schur_product(const Problem *problem, const double *U, const double *V, const double *x,
                   double *product);

#endif
