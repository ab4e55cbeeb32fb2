/* The primal-dual interior-point method. */
#ifndef CORE_IPM_IPM_H
#define CORE_IPM_IPM_H

#include "core/run.h"

/* A MethodFunction. */
sdp_code ipm_solve(Run *run, const Problem *problem, const Point *start);

#endif
