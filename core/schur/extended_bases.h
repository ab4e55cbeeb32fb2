/* The problem in the bases of a plan (plan.h), for the assembly in double-double. A basis holds the
 * data only to a few roundings. The Schur matrix is then the exact one of data so near, which
 * unlike a rounded Schur matrix stays a good preconditioner however ill conditioned it is. */
#ifndef CORE_SCHUR_EXTENDED_BASES_H
#define CORE_SCHUR_EXTENDED_BASES_H

#include "core/linalg/extended.h"
#include "core/schur/plan.h"

typedef struct ExtendedBases ExtendedBases;

/* `plan` may be NULL. Returns NULL if the arena fails. */
ExtendedBases *extended_bases_new(const Problem *problem, const Schur *plan, Arena *arena);
/* With the matrices S_k, and no F_0. It is the given problem if no block has a dictionary. */
const Problem *extended_bases_problem(const ExtendedBases *bases);
/* Points U and V, which have two planes, at B'UB and B'VB. */
void extended_bases_change(const ExtendedBases *bases, Pool *pool, const double **U,
                           const double **V);

#endif
