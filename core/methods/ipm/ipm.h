/* The primal-dual interior-point method. It is planned once for a problem, and then follows one
 * path at a time, from which its caller may break off and to which it may return:
 *
 *     ipm_new   { ipm_begin   { ipm_follow | ipm_extend }   ipm_end }   ipm_free */
#ifndef CORE_METHODS_IPM_IPM_H
#define CORE_METHODS_IPM_IPM_H

#include "core/problem/multi_point.h"
#include "core/problem/multi_problem.h"
#include "core/run/run.h"

typedef struct Ipm Ipm;

typedef struct {
    Direction direction;
    bool self_dual;
    bool extended;          /* in double-double */
    bool stop_if_imprecise; /* stall before a step in doubles that rounding would spoil */
    bool start_is_central;  /* it is an iterate of another path, and is taken as it is */
    bool stop_on_runaway;   /* give up if x runs away before the errors are small */
    /* If not NULL, the path is for a tolerance beyond doubles, and its problem is exact->problem.
     * It may then be imprecise, and be extended, in any precision; and it proposes nothing. */
    MultiProblem *exact;
} PathSettings;

typedef enum {
    PATH_ADVANCING, /* it could go on, but its error is at the goal, or the run is finished */
    PATH_STALLED,   /* no progress, or rounding would spoil the next step */
    PATH_RUNS_AWAY,
} PathOutcome;

/* Where the path stands. Errors are estimates of the worst DIMACS error. */
typedef struct {
    double error, least_error;
    const double *x;        /* up to a positive factor; good until the path goes on */
    bool dual_has_interior; /* as far as the steps have shown */
    double ray_error;       /* an estimate of the iterate's residual as a certificate */
    bool exhausted;         /* it stalled for want of progress, and not at an imprecise step */
    int planes;
} PathState;

/* What an iteration costs, in flops at the speed of BLAS-3. */
typedef struct {
    double flops, extended_flops;
    double nt_flops;       /* what Nesterov and Todd's scaling adds */
    double extended_bytes; /* the memory of a path in double-double */
} IterationCost;

/* Checks the memory, and holds BLAS to one thread. Call ipm_free whatever it returns. */
sdp_code ipm_new(Run *run, const Problem *problem, Ipm **ipm);
void ipm_free(Ipm *ipm);
IterationCost ipm_iteration_cost(const Ipm *ipm);

/* `start` is a dense point, or NULL. Call ipm_end whatever it returns. */
sdp_code ipm_begin(Ipm *ipm, PathSettings settings, const Point *start);
/* Iterates until the error is at the goal, and proposes solutions and certificates as it comes to
 * them. With a goal of 0 it goes on until the verifier is content. */
sdp_code ipm_follow(Ipm *ipm, double goal, PathOutcome *outcome);
/* Changes to the next precision, at the same iterate. */
sdp_code ipm_extend(Ipm *ipm);
/* Ends a path that came to `code`, tells the run what it showed, and returns the final code. */
sdp_code ipm_end(Ipm *ipm, sdp_code code);

PathState ipm_state(const Ipm *ipm);
/* The best iterate so far, as a dense point. NULL if out of memory. */
Point *ipm_best_point(const Ipm *ipm);
/* The current iterate with all its planes. NULL if out of memory. */
MultiPoint *ipm_multi_point(const Ipm *ipm);
/* Gives back the memory of the Schur matrix until the next iteration. */
void ipm_release_memory(Ipm *ipm);

/* The cost of a usual solve from the sizes alone, as if the Schur matrix were dense and cost
 * nothing to assemble. */
Cost ipm_dense_cost(const Problem *problem);
/* The same from the plan of the Schur matrix. False if out of memory. */
bool ipm_planned_cost(const Run *run, const Problem *problem, Cost *cost);

#endif
