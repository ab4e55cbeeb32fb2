#include "tests/support/generate_nonlinear.h"

#include <math.h>
#include <stdlib.h>

static const double IMAGINARY_STEP = 1e-100, DIFFERENCE_STEP = 1e-6;

typedef struct {
    double complex f, h[FORMULA_MOST_VALUES], A[FORMULA_MOST_VALUES];
} Values;

static int block_count(const Formula *formula) {
    int count = 0;
    while (count < FORMULA_MOST_BLOCKS && formula->block_sizes[count] != 0)
        count++;
    return count;
}

static int matrix_size(const Formula *formula) {
    int size = 0;
    for (int b = 0; b < FORMULA_MOST_BLOCKS; b++) {
        int order = formula->block_sizes[b];
        size += order < 0 ? -order : order * order;
    }
    return size;
}

/* The values with an imaginary step in one variable, or in none if that is negative. */
static Values evaluate(const Formula *formula, const double *x, int variable) {
    double complex z[FORMULA_MOST_VARIABLES];
    for (int i = 0; i < formula->n; i++)
        z[i] = x[i] + (i == variable ? IMAGINARY_STEP : 0) * I;
    Values values = {0};
    values.f = formula->values(z, values.h, values.A);
    return values;
}

static double slope(double complex value) {
    return cimag(value) / IMAGINARY_STEP;
}

static bool formula_values(const double *x, double *f, double *h, double *A, void *context) {
    const Formula *formula = context;
    Values values = evaluate(formula, x, -1);
    *f = creal(values.f);
    for (int j = 0; j < formula->l; j++)
        h[j] = creal(values.h[j]);
    for (int k = 0; k < matrix_size(formula); k++)
        A[k] = creal(values.A[k]);
    return cimag(values.f) == 0;
}

static bool formula_derivatives(const double *x, sdp_derivatives *derivatives, void *context) {
    const Formula *formula = context;
    for (int i = 0; i < formula->n; i++) {
        Values values = evaluate(formula, x, i);
        sdp_derivatives_add_objective(derivatives, i, slope(values.f));
        for (int j = 0; j < formula->l; j++)
            sdp_derivatives_add_equation(derivatives, i, j, slope(values.h[j]));
        const double complex *entry = values.A;
        for (int b = 0; b < block_count(formula); b++) {
            int order = abs(formula->block_sizes[b]);
            bool diagonal = formula->block_sizes[b] < 0;
            for (int column = 1; column <= order; column++)
                for (int row = diagonal ? column : 1; row <= (diagonal ? column : order); row++) {
                    double value = slope(*entry++);
                    if (row <= column)
                        sdp_derivatives_add_matrix(derivatives, i, b + 1, row, column, value);
                }
        }
    }
    return true;
}

static double lagrangian_slope(const Formula *formula, const double *x, const double *mu,
                               const double *Y, int variable) {
    Values values = evaluate(formula, x, variable);
    double sum = slope(values.f);
    for (int j = 0; j < formula->l; j++)
        sum += mu[j] * slope(values.h[j]);
    for (int k = 0; k < matrix_size(formula); k++)
        sum += Y[k] * slope(values.A[k]);
    return sum;
}

static bool formula_hessian(const double *x, const double *mu, const double *Y, double *hessian,
                            void *context) {
    const Formula *formula = context;
    int n = formula->n;
    for (int j = 0; j < n; j++) {
        double below[FORMULA_MOST_VARIABLES], above[FORMULA_MOST_VARIABLES];
        for (int i = 0; i < n; i++) {
            double step = i == j ? DIFFERENCE_STEP * (1 + fabs(x[j])) : 0;
            below[i] = x[i] - step;
            above[i] = x[i] + step;
        }
        for (int i = 0; i <= j; i++)
            hessian[at(n, i, j)] = hessian[at(n, j, i)] =
                (lagrangian_slope(formula, above, mu, Y, i) -
                 lagrangian_slope(formula, below, mu, Y, i)) /
                (above[j] - below[j]);
    }
    return true;
}

sdp_code generate_from_formula(const Formula *formula, sdp_nonlinear **problem) {
    return sdp_nonlinear_new(formula->n, formula->l, block_count(formula), formula->block_sizes,
                             formula_values, formula_derivatives, formula_hessian, (void *)formula,
                             problem, NULL);
}

const struct CorrelationCase CORRELATION_CASES[CORRELATION_CASE_COUNT] = {
    {5, 0.1988152906}, {10, 4.283873974}, {15, 10.63107165}, {20, 23.64161327},
    {25, 40.40841895}, {30, 59.26109816}, {40, 114.0425184}, {50, 194.3807723}};

static bool correlation_values(const double *x, double *f, double *h, double *A, void *context) {
    const Correlation *data = context;
    int m = data->order, k = 0;
    (void)h;
    *f = 0;
    for (int i = 0; i < m; i++) {
        A[at(m, i, i)] = CORRELATION_FLOOR - 1;
        for (int j = i + 1; j < m; j++, k++) {
            *f += (x[k] - data->target[k]) * (x[k] - data->target[k]);
            A[at(m, i, j)] = A[at(m, j, i)] = -x[k];
        }
    }
    return true;
}

static bool correlation_derivatives(const double *x, sdp_derivatives *derivatives, void *context) {
    const Correlation *data = context;
    for (int i = 1, k = 0; i <= data->order; i++)
        for (int j = i + 1; j <= data->order; j++, k++) {
            sdp_derivatives_add_objective(derivatives, k, 2 * (x[k] - data->target[k]));
            sdp_derivatives_add_matrix(derivatives, k, 1, i, j, -1);
        }
    return true;
}

static int pair_count(int order) {
    return order * (order - 1) / 2;
}

static bool correlation_hessian(const double *x, const double *mu, const double *Y, double *hessian,
                                void *context) {
    const Correlation *data = context;
    int n = pair_count(data->order);
    (void)x, (void)mu, (void)Y;
    for (int k = 0; k < n; k++)
        hessian[at(n, k, k)] = 2;
    return true;
}

sdp_code generate_correlation(int order, Correlation *data, sdp_nonlinear **problem) {
    const uint64_t multiplier = 16807, modulus = 2147483647;
    uint64_t state = 1;
    data->order = order;
    for (int k = 0; k < pair_count(order); k++) {
        state = state * multiplier % modulus;
        data->target[k] = 2.0 * (double)state / (double)modulus - 1;
    }
    return sdp_nonlinear_new(pair_count(order), 0, 1, &order, correlation_values,
                             correlation_derivatives, correlation_hessian, data, problem, NULL);
}
