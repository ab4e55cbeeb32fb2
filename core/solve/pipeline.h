/* The stages of reductions around a method. */
#ifndef CORE_SOLVE_PIPELINE_H
#define CORE_SOLVE_PIPELINE_H

#include "core/run/run.h"

/* The reductions, in the order in which they are applied. */
typedef enum { STAGE_PRESOLVE, STAGE_FACES, STAGE_CLIQUES } Stage;

/* Pushes the stage's reductions, unless presolve is off or there is no memory for them. */
sdp_code stage_apply(Run *run, Stage stage);

/* Reduces the current problem by the stages from `stage` to `last`, runs the method on the
 * result, and pops the reductions. If that does not solve it, tries again without each stage in
 * turn. `start` is a point of the current problem, in any form, or NULL. */
sdp_code run_stages(Run *run, Stage stage, Stage last, MethodFunction method, const Point *start);

/* Runs the method on the current problem, from a point of the problem as it was after the reduction
 * `known`. */
sdp_code run_reduced(Run *run, const Reduction *known, MethodFunction method, const Point *start);

/* Runs a method that knows only semidefinite blocks and orthants, on the current problem with its
 * other cones restated in those. */
sdp_code run_restated(Run *run, MethodFunction method, const Point *start);

#endif
