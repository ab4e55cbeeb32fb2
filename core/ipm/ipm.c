/* Which paths the interior-point method follows, and in what precision. */
#include "core/ipm/ipm.h"

#include "core/ipm/path.h"
#include "core/polish/polish.h"
#include "core/presolve/presolve.h"

static sdp_code attempt(Path *path, const Point *start) {
    Run *run = path->run;
    bool may_extend = run->options.precision == PRECISION_AUTO &&
                      algebra_extended_flops(path->problem) < tune("DD", 2e9);
    PathOutcome outcome = PATH_STALLED;
    run_phase(run, path->settings.self_dual ? "self-dual" : "ipm");
    sdp_code code = path_begin(path, start);
    if (code == SDP_OK)
        code = path_follow(path, tune("GOAL", 0), may_extend, &outcome);
    if (code == SDP_OK && !run_finished(run) && tune("POLISH", 0)) {
        Point *p = path_best_point(path);
        polish(run, path->problem, p, 1e12);
        sdp_point_free(p);
    }
    if (code == SDP_OK && !run_finished(run) && may_extend) {
        run_phase(run, "extended");
        code = path_extend(path);
        if (code == SDP_OK)
            code = path_follow(path, 0, false, &outcome);
    }
    if (code == SDP_OK && !run->solved)
        code = run_propose_new(run, path_best_point(path));
    path_free(path);
    return code;
}

static sdp_code ipm_inner(Run *run, const Problem *problem, const Point *start) {
    Arena arena = {0};
    Equilibration scales;
    SchurSystem system;
    pool_hold_blas(run->pool, true);
    bool ok = schur_system_plan(&system, problem, run->pool, run->options.schur_backend) &&
              equilibrate(problem, &arena, &scales) && schur_system_allocate(&system, run->pool);
    PathSettings settings = {run->options.direction, run->options.embedding == EMBEDDING_SELF_DUAL,
                             run->options.precision == PRECISION_EXTENDED, 1};
    sdp_code code = ok ? attempt(&(Path){.run = run, problem, &scales, &system, settings}, start)
                       : SDP_ERROR_MEMORY;
    pool_hold_blas(run->pool, false);
    schur_system_free(&system);
    arena_free(&arena);
    return code;
}

sdp_code ipm_solve(Run *run, const Problem *problem, const Point *start) {
  Reduction *r = run->reductions;
  if (tune("FACE",0)) presolve_faces(run);
  if (tune("HID",0)) presolve_hidden_face(run, ipm_inner);
  if (tune("CHORD",0)) presolve_chordal(run);
  problem = run_current_problem(run);
  sdp_code code = problem->m && problem->block_count && !run->solved ? ipm_inner(run, problem, r == run->reductions ? start : NULL) : SDP_OK;
  while (run->reductions != r) run_pop(run);
  return code;
}
