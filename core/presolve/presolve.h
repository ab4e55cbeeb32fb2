/* Reductions of run_current_problem(run). Each entry point pushes those that apply, which may be
 * none, and may finish the run by proposing a certificate that it comes across. */
#ifndef CORE_PRESOLVE_PRESOLVE_H
#define CORE_PRESOLVE_PRESOLVE_H

#include "core/methods.h"

/* What suits every method: blocks are split, and empty rows, dependent constraints, equalities
 * and split variables are removed. The result may have m = 0, or no blocks. */
sdp_code presolve(Run *run);

/* Restricts Y to the face that single constraints expose (c_i = 0 and F_i semidefinite), unless
 * that is only the first of a chain. The multipliers that come back may be too large for the
 * tolerance, so a caller whose method then misses it should pop these and try again. */
sdp_code presolve_faces(Run *run);

/* For when a method has stalled: takes a chain of such faces after all, or else looks for a face
 * that only a combination of constraints exposes. That means solving an auxiliary problem of the
 * same size with `method`, which must be an interior-point method. */
sdp_code presolve_hidden_face(Run *run, MethodFunction method);

/* Decomposes large sparse blocks into overlapping cliques, if that clearly lowers the estimated
 * cost of an interior-point iteration with a sparse factor of the Schur matrix. The result is
 * more degenerate, so a caller whose method stalls on it should pop it and finish on the original.
 */
sdp_code presolve_chordal(Run *run);

#endif
