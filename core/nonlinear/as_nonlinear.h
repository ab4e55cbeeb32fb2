/* The two nonlinear methods as rows of the table of methods for linear problems. */
#ifndef CORE_NONLINEAR_AS_NONLINEAR_H
#define CORE_NONLINEAR_AS_NONLINEAR_H

#include "core/run.h"

sdp_code qp_free_solve(Run *run, const Problem *problem, const Point *start);
sdp_code filter_ssdp_solve(Run *run, const Problem *problem, const Point *start);

#endif
