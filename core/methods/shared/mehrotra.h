/* Mehrotra's rules for a primal-dual step, whatever Newton system gives its directions.
 *
 * The predictor, or affine direction, heads for X Y = 0. The share of the gap X.Y that its longest
 * steps would leave sets the centring parameter sigma. The corrector heads for X Y = sigma mu I,
 * less the predictor's second-order term, and is followed a fraction of the way to the boundary. */
#ifndef CORE_METHODS_SHARED_MEHROTRA_H
#define CORE_METHODS_SHARED_MEHROTRA_H

#include <math.h>
#include <stddef.h>

typedef double (*InnerProduct)(size_t n, const double *x, const double *y);

/* (X + p dX).(Y + d dY) = now + p * primal + d * dual + p d * both */
typedef struct {
    double now, primal, dual, both;
} GapPolynomial;

/* `gap` is X.Y, and the arrays have n numbers. */
static inline GapPolynomial mehrotra_gap(InnerProduct dot, size_t n, double gap, const double *X,
                                         const double *Y, const double *dX, const double *dY) {
    return (GapPolynomial){gap, dot(n, dX, Y), dot(n, X, dY), dot(n, dX, dY)};
}

/* sigma, after the predictor's steps p and d. Mehrotra's own exponent is 3. */
static inline double mehrotra_centring(GapPolynomial gap, double p, double d, double exponent,
                                       double least) {
    double after = gap.now + p * gap.primal + d * gap.dual + p * d * gap.both;
    return fmax(least, fmin(1, pow(fmax(0, after / gap.now), exponent)));
}

/* A step that was cut short shows poor centring, and calls for at least this sigma. */
static inline double mehrotra_least_centring(double step) {
    return (1 - step) * (1 - step) / 2;
}

/* The step that goes this fraction of the way to the boundary, and no further than Newton's,
 * which is then exactly 1. */
static inline double mehrotra_step(double fraction, double to_boundary) {
    return to_boundary >= 1 / fraction ? 1 : fraction * to_boundary;
}

#endif
