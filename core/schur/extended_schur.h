/* The Schur matrix in double-double. */
#ifndef CORE_SCHUR_EXTENDED_SCHUR_H
#define CORE_SCHUR_EXTENDED_SCHUR_H

#include "core/linalg/extended_factor.h"
#include "core/schur/schur.h"

typedef struct ExtendedSchur ExtendedSchur;

/* It uses the bases of the plan in doubles; with no plan, the data exactly as it is. NULL if the
 * arena fails. */
ExtendedSchur *extended_schur_new(const Problem *given, const Schur *plan, Pool *pool,
                                  Arena *arena);
/* Sets M, in the problem's order. U and V are block matrices in two planes. */
void extended_schur_assemble(const ExtendedSchur *schur, const double *U, const double *V,
                             ExtendedFactor *M);
/* Its estimated work, in flops at the speed of BLAS-3. */
double extended_schur_flops(const Problem *problem, const Schur *plan);

#endif
