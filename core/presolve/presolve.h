/* Reductions of run_current_problem(run). Each entry point pushes those that apply, which may be
 * none, and may finish the run by proposing a certificate that it comes across. */
#ifndef CORE_PRESOLVE_PRESOLVE_H
#define CORE_PRESOLVE_PRESOLVE_H

#include "core/run/run.h"

/* What suits every method: blocks are split, and empty rows, dependent constraints, equalities
 * and split variables are removed. The result may have m = 0, or no blocks. */
sdp_code presolve(Run *run);

/* A problem with its two sides exchanged. */
typedef struct {
    const Problem *problem;
    int equalities;     /* of the original, which are plain constraints here */
    int free_variables; /* those of the original that no entry of X stands for */
    bool is_standard;   /* the original has nothing but variables in cones, and equalities */
} DualForm;

typedef bool (*FormRule)(const Run *run, const Problem *problem, DualForm dual);

typedef struct {
    /* The flops that a search for the symmetry of this problem may take. */
    double (*budget)(const Run *run, const Problem *problem);
    bool (*prefers)(const Run *run, const Problem *problem, const Problem *reduced);
} SymmetryRule;

/* The same as presolve, and also chooses how the problem is stated: arrow matrices and pairs of
 * inequalities become the cones that they stand for, and the dual form is taken and symmetry is
 * used if the rules prefer that. `symmetry` may be NULL. */
sdp_code presolve_in_best_form(Run *run, FormRule prefers_dual, const SymmetryRule *symmetry);

/* Restates free variables and second-order cones in blocks that an SDPA file can hold. */
sdp_code presolve_as_sdpa(Run *run);

/* Restricts Y to the face that single constraints expose (c_i = 0 and F_i semidefinite), unless
 *  that is only the first of a chain and F_0 is not zero. The multipliers that come back may be too
 * large for the tolerance, so a caller whose method then misses it should pop these and try again.
 */
sdp_code presolve_faces(Run *run);

/* Restricts Y to the face that an x of the current problem nearly exposes, if it does. The x of an
 * interior-point method runs off in such a direction when Y has no interior.  */
sdp_code presolve_face_along(Run *run, const double *direction, double flop_budget);

/* Decomposes large sparse blocks into overlapping cliques, if that clearly lowers the estimated
 * cost of an interior-point iteration with a sparse factor of the Schur matrix. The result is
 * more degenerate, so a caller whose method stalls on it should pop it and finish on the original.
 */
sdp_code presolve_chordal(Run *run);

#endif
