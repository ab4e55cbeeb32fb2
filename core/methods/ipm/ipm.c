/* The method's plan, its costs, and the life of a path. */
#include "core/methods/ipm/ipm.h"

#include "core/methods/ipm/path.h"

#include <math.h>

/* The block matrices that are held at once, the verifier's among them; the work of an iteration
 * on a block, and of each further corrector, in multiples of n^3; and the usual iterations. */
static const double BLOCK_MATRICES = 17, BLOCK_FLOPS = 10, CORRECTOR_FLOPS = 6;
/* What NT scaling adds to that. */
static const double NT_FLOPS = 40;
static const double USUAL_ITERATIONS = 20;
/* Passes over a matrix, the data and the Schur factor in a corrector, in flops an entry. */
static const double PASS_FLOPS = 400, DATA_FLOPS = 150, SOLVE_FLOPS = 20;
enum { MAX_CORRECTORS = 5 };
/* A cold path begins in single precision if that pays for so many steps of refinement. */
static const double LEAST_SINGLE_STEPS = 3;

struct Ipm {
    Run *run;
    const Problem *problem;
    Scaling scaling;
    SchurSystem system;
    IterationCost cost;
    Path path;
    double error_before; /* the run's, when the path began */
    int iterations_before;
    Arena arena;
};

static double cubic_flops(const Problem *problem) {
    double flops = 0;
    for (int b = 0; b < problem->block_count; b++)
        flops += block_is_vector(&problem->blocks[b]) ? 0 : pow(problem->blocks[b].order, 3);
    return flops;
}

static Cost cost_with(const Problem *problem, double schur_flops, double schur_bytes) {
    return (Cost){USUAL_ITERATIONS * (schur_flops + BLOCK_FLOPS * cubic_flops(problem)),
                  schur_bytes + BLOCK_MATRICES * (double)problem->matrix_size * sizeof(double)};
}

Cost ipm_dense_cost(const Problem *problem) {
    return cost_with(problem, pow(problem->m, 3) / 3, pow(problem->m, 2) * sizeof(double));
}

bool ipm_planned_cost(const Run *run, const Problem *problem, Cost *cost) {
    *cost = cost_with(problem, 0, 0);
    if (cost->bytes > memory_available()) {
        *cost = ipm_dense_cost(problem);
        return true;
    }
    SchurSystem system;
    bool ok = schur_system_plan(&system, problem, run->pool, run->options.schur_backend);
    *cost = cost_with(problem, system.flops, system.bytes + system.room);
    schur_system_free(&system);
    return ok;
}

/* A step of refinement costs about as much. */
static double corrector_flops(const Ipm *ipm) {
    const Problem *problem = ipm->problem;
    return CORRECTOR_FLOPS * cubic_flops(problem) + PASS_FLOPS * (double)problem->matrix_size +
           DATA_FLOPS * (double)problem->entry_count +
           SOLVE_FLOPS * ipm->system.bytes / sizeof(double);
}

/* The further correctors together may cost as much as the factorisation that they reuse. */
static int corrector_count(const Ipm *ipm) {
    return 1 + (int)fmin(MAX_CORRECTORS - 1, ipm->system.flops / corrector_flops(ipm));
}

static sdp_code plan(Ipm *ipm) {
    Run *run = ipm->run;
    const Problem *problem = ipm->problem;
    const char *what = "the interior-point method";
    if (cost_with(problem, 0, 0).bytes > memory_available())
        return run_require_memory(run, ipm_dense_cost(problem).bytes, what);
    ipm->scaling = path_scaling(problem, &ipm->arena);
    if (ipm->arena.failed ||
        !schur_system_plan(&ipm->system, problem, run->pool, run->options.schur_backend))
        return SDP_ERROR_MEMORY;
    Cost cost = cost_with(problem, ipm->system.flops, ipm->system.bytes + ipm->system.room);
    ipm->cost = (IterationCost){
        .flops = cost.flops / USUAL_ITERATIONS,
        .extended_flops = algebra_extended_flops(problem, &ipm->system),
        .nt_flops = NT_FLOPS * cubic_flops(problem),
        .extended_bytes = 2 * (ipm->system.analysis ? cost : ipm_dense_cost(problem)).bytes};
    run_note(run, "the Schur matrix, of order %d, is %s: %s and about %.1e flops an iteration",
             problem->m, ipm->system.backend->name, size_text(ipm->system.bytes).text,
             ipm->cost.flops);
    bool extended = run->options.precision == PRECISION_EXTENDED;
    return run_require_memory(run, extended ? ipm->cost.extended_bytes : cost.bytes, what);
}

sdp_code ipm_new(Run *run, const Problem *problem, Ipm **ipm) {
    Arena arena = {0};
    *ipm = ARENA_NEW(&arena, Ipm, 1);
    if (!*ipm)
        return SDP_ERROR_MEMORY;
    **ipm = (Ipm){.run = run, .problem = problem, .arena = arena};
    pool_hold_blas(run->pool, true);
    return plan(*ipm);
}

void ipm_free(Ipm *ipm) {
    if (!ipm)
        return;
    pool_hold_blas(ipm->run->pool, false);
    schur_system_free(&ipm->system);
    arena_free(&ipm->arena);
}

IterationCost ipm_iteration_cost(const Ipm *ipm) {
    return ipm->cost;
}

sdp_code ipm_begin(Ipm *ipm, PathSettings settings, const Point *start) {
    Run *run = ipm->run;
    run_phase(run, settings.extended ? "extended" : settings.self_dual ? "self-dual" : "ipm");
    ipm->error_before = run->best.error;
    ipm->iterations_before = run->iterations;
    ipm->path =
        (Path){.run = run,
               .problem = ipm->problem,
               .scaling = &ipm->scaling,
               .system = &ipm->system,
               .settings = settings,
               .correctors = corrector_count(ipm),
               .single_steps = schur_system_single_saving(&ipm->system) / corrector_flops(ipm)};
    ipm->system.single = ipm->path.single_steps >= LEAST_SINGLE_STEPS && !start &&
                         !settings.extended && !settings.exact;
    return path_begin(&ipm->path, start);
}

sdp_code ipm_follow(Ipm *ipm, double goal, PathOutcome *outcome) {
    return path_follow(&ipm->path, goal, outcome);
}

sdp_code ipm_extend(Ipm *ipm) {
    run_phase(ipm->run, ipm->path.settings.extended ? "multi-double" : "extended");
    ipm_release_memory(ipm);
    ipm->system.single = false;
    return path_extend(&ipm->path);
}

/* Memory was refused on the way. Without the path's own, its best point may yet be verified. */
static sdp_code salvage(Ipm *ipm) {
    Run *run = ipm->run;
    ipm_release_memory(ipm);
    Point *point = ipm_best_point(ipm);
    path_free(&ipm->path);
    return run_propose_new(run, point) == SDP_OK && run->solved
               ? run_survive_refusal(run, SDP_ERROR_MEMORY)
               : SDP_ERROR_MEMORY;
}

sdp_code ipm_end(Ipm *ipm, sdp_code code) {
    Run *run = ipm->run;
    Path *path = &ipm->path;
    bool proposes = !path->settings.exact;
    if (code == SDP_OK && proposes && (run->best.error < ipm->error_before || !run->message[0]))
        path_diagnose(path);
    run->work += path->iterations * ipm->cost.flops;
    if (code == SDP_ERROR_MEMORY && proposes && run->iterations > ipm->iterations_before &&
        !path->arrays.failed && path->algebra)
        code = salvage(ipm);
    path_free(path);
    return code;
}

PathState ipm_state(const Ipm *ipm) {
    const Path *path = &ipm->path;
    return (PathState){.error = path->measures.error,
                       .least_error = fmin(path->best_error, path->measures.error),
                       .x = path->now.x,
                       .dual_has_interior = path->dual_has_interior,
                       .ray_error = path_ray_error(path),
                       .exhausted = path->exhausted,
                       .planes = path->algebra->planes};
}

Point *ipm_best_point(const Ipm *ipm) {
    return path_best_point(&ipm->path);
}

MultiPoint *ipm_multi_point(const Ipm *ipm) {
    return path_multi_point(&ipm->path);
}

void ipm_release_memory(Ipm *ipm) {
    schur_system_release(&ipm->system);
}
