/* Facial reduction. If W = A*(w) is positive semidefinite and c'w = 0, then W.Y = 0 for every
 * feasible Y, so Y = V Z V' where the columns of V span the null space of W. */
#ifndef CORE_PRESOLVE_FACE_H
#define CORE_PRESOLVE_FACE_H

#include "core/presolve/rows.h"
#include "core/run.h"

/* V is in echelon form: the identity in the rows that stay, so that it is as sparse as W allows
 * and Z is a principal submatrix of Y. */
typedef struct {
    bool *dropped; /* for each row of the problem */
    int dropped_count;
    Rows basis; /* V's dropped rows by the rows of their blocks; the others are left empty */
} Face;

/* Finds the face that w exposes. With W scaled to a unit diagonal where that exceeds `floor`, and
 * taken as zero elsewhere, what is below `noise` counts as zero. False if W is not semidefinite
 * or is too large to examine, or if the arena fails. */
bool face_find(const Problem *problem, const double *w, double floor, double noise, Arena *arena,
               Face *face);

/* M = M V', for a matrix M with a column for each row of the block and zeros in the dropped ones.
 */
void face_extend_columns(const Rows *basis, const Block *block, int length, double *columns);

/* Restricts the current problem to the face. On the way back x gains the least multiple of w that
 * makes X semidefinite to within the tolerance. */
sdp_code face_push(Run *run, const double *w, const Face *face);

#endif
