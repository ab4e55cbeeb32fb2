/* Block diagonalisation of a partition subspace S, after Murota, Kanno, Kojima and Kojima.
 *
 * In a suitable orthonormal basis all members of S are block diagonal, with many blocks repeated.
 * Q has the vectors of one block of each kind, so a member X is semidefinite just if Q'XQ is. Each
 * vector lies within a fibre, the rows whose diagonal places are of one class. So where fibres are
 * small, as under a mirror symmetry, sparse data stay sparse.
 *
 * The vectors of a block with d copies have the length d^(1/4). Then X -> Q'XQ keeps the Frobenius
 * norm, and a method that depends on that takes the steps that it would have taken. */
#ifndef CORE_PRESOLVE_SYMMETRY_IRREDUCIBLE_H
#define CORE_PRESOLVE_SYMMETRY_IRREDUCIBLE_H

#include "core/linalg/sparse.h"
#include "core/presolve/symmetry/partition.h"

/* A block of Q'XQ. */
typedef struct {
    int block; /* of X */
    int order;
} Piece;

typedef struct {
    SparseRows vectors; /* piece by piece, each over the rows of its block */
    Piece *pieces;      /* in the order of the blocks */
    int piece_count;
    double noise; /* a bound on the relative errors of the vectors */
} AdaptedBasis;

/* False if an eigenproblem fails or time runs out. A lack of memory is reported through the arena.
 */
bool adapted_basis_find(const Problem *problem, const Classes *places, Arena *arena,
                        AdaptedBasis *basis);

#endif
