/* Facial reduction. If W = A*(w) is positive semidefinite and c'w = 0, then W.Y = 0 for every
 * feasible Y, so Y = V Z V' where the columns of V span the null space of W. */
#ifndef CORE_PRESOLVE_FACE_H
#define CORE_PRESOLVE_FACE_H

#include "core/linalg/sparse.h"
#include "core/run/run.h"

/* V is in echelon form: the identity in the rows that stay, so that it is as sparse as W allows
 * and Z is a principal submatrix of Y. */
typedef struct {
    bool *dropped; /* for each row of the problem */
    int dropped_count;
    SparseRows basis; /* V's dropped rows by the rows of their blocks; the others are left empty */
} Face;

/* Finds the face that w exposes. With W scaled to a unit diagonal where that exceeds `floor`, and
 * taken as zero elsewhere, what is below `noise` counts as zero. False if W is not semidefinite
 * or is too large to examine, or if the arena fails. */
bool face_find(const Problem *problem, const double *w, double floor, double noise, Arena *arena,
               Face *face);

/* M = M V', for a matrix M with a column for each row of the block and zeros in the dropped ones.
 */
void face_extend_columns(const SparseRows *basis, const Block *block, int length, double *columns);

/* The w that exposes a face, with what else the way back needs. */
typedef struct {
    const Problem *problem;
    Face face;
    double *w, *w_tail; /* the second is what doubles could not hold */
    SparseRows spare;   /* directions d with V' A*(d) V = 0 and c'd = 0 */

    double largest_constant; /* see run_largest_constant */
} ReducingCertificate;

/* Moves x along w and the spare directions so that X, semidefinite on the face, is so everywhere to
 * within the tolerance, or as nearly as doubles allow. False if out of memory. */
bool face_recover_multipliers(const ReducingCertificate *certificate, Point *point,
                              double tolerance);

/* Restricts the current problem to the face, and drops the constraints that become dependent.
 * Does nothing if the matrices would fill in too much. `w_tail` may be NULL. */
sdp_code face_push(Run *run, const double *w, const double *w_tail, const Face *found);

#endif
