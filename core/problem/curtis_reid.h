/* Curtis and Reid's scaling: the units in which the logarithms of the data's magnitudes, F_0 and c
 * included, are least in the sense of least squares. The scaled problem is the same whatever units
 * the data came in, and factors are carried along a chain such as x_k+1 >= 2 x_k, which balancing
 * norms would leave alone.
 *
 * An entry far below the rest may be noise, so it pulls with a bounded force (Huber's loss). */
#ifndef CORE_PROBLEM_CURTIS_REID_H
#define CORE_PROBLEM_CURTIS_REID_H

#include "core/problem/scaling.h"

/* Sets factors that are powers of two, so that scaling is exact. It stops after about `passes`
 * passes over the data, by when it has found at least what differs between neighbours; and
 * sooner if those are few and all data are near one. False if out of memory. */
bool curtis_reid_scale(const Problem *problem, int passes, Scaling *scaling);

#endif
