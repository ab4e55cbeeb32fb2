/* Reductions of run_current_problem(run). Each entry point pushes those that apply, which may be
 * none, and may finish the run by proposing a certificate that it comes across. */
#ifndef CORE_PRESOLVE_PRESOLVE_H
#define CORE_PRESOLVE_PRESOLVE_H

#include "core/run.h"

/* What suits every method: blocks are split, and empty rows, dependent constraints, equalities
 * and split variables are removed. The result may have m = 0, or no blocks. */
sdp_code presolve(Run *run);

#endif
