/* Inexact Newton steps on the smoothed normal map: the fastest method without a Schur matrix. */
#ifndef CORE_METHODS_NORMAL_MAP_NORMAL_MAP_NEWTON_H
#define CORE_METHODS_NORMAL_MAP_NORMAL_MAP_NEWTON_H

#include "core/run/run.h"

/* The flops that an attempt may take in all: while it is still searching, and once it converges. */
typedef struct {
    double searching, converging;
} NormalMapBudget;

Cost normal_map_cost(const Problem *problem, int threads);

/* A MethodFunction. */
sdp_code normal_map_solve(Run *run, const Problem *problem, const Point *start);

/* The same with a budget: it returns once its counted work passes that, or clearly will, and seeks
 * certificates only if the budget is infinite. If `best` is not NULL, it is set to the best point
 * of an unfinished run, dense and for the caller to free, or else to NULL. */
sdp_code normal_map_attempt(Run *run, const Problem *problem, const Point *start,
                            NormalMapBudget budget, Point **best);

#endif
