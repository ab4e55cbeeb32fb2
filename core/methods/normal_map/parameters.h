/* The parameters of the normal-map method. */
#ifndef CORE_METHODS_NORMAL_MAP_PARAMETERS_H
#define CORE_METHODS_NORMAL_MAP_PARAMETERS_H

/* ---- The map ---- */

/* An inexact derivative replaces the weights below this by their mean, which leaves low rank. */
static const double NEGLIGIBLE_WEIGHT = 0.02;
/* A derivative of rank r takes 8 r n^2 flops, and its passes over memory as long as this n^2. */
static const double MEMORY_COST = 150;
/* Rebalancing is cheap here, so it is done as soon as the root of |Y| / |X| passes this. */
static const double UNBALANCED = 1.2;

/* ---- Newton's method ---- */

/* The relative residual of a step is the root of |R| / sqrt(n), within these bounds. */
static const double MIN_FORCING = 0.01, MAX_FORCING = 0.1;
/* A step multiplies tau by at least this, or by the root of tau if that is less. */
static const double TAU_FACTOR = 0.2;
/* Steps must lower hypot(|R|, this * tau sqrt(n)). */
static const double TAU_WEIGHT = 3;
/* The GMRES basis is small, since products are cheap. */
enum { BASIS_SIZE = 8 };
/* Of a step, in the line search. A step that needs many shows a problem for another method. */
enum { MAX_HALVINGS = 12, MAX_HALVINGS_ON_BUDGET = 4 };
/* Whole steps below this error are Newton's fast convergence. */
static const double CONVERGING_ERROR = 1e-3;
/* The iterations without halving the merit that end a solve, and a speculative one. */
enum { MAX_IDLE = 20, MAX_IDLE_ON_BUDGET = 5 };
/* What a well conditioned problem takes, counting the verifier; at a rank of n / 4, a product takes
 * n^3 flops. */
enum { USUAL_DECOMPOSITIONS = 16, USUAL_PRODUCTS = 300 };

#endif
