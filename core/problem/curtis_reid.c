#include "core/problem/curtis_reid.h"

#include "core/linalg/dense.h"
#include "core/linalg/krylov.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* An entry this many binary orders below one starts to lose weight. */
static const double HUBER_ORDERS = 4;
/* Conjugate gradients stop at this residual, in binary orders, and reweighting when it moves no
 * factor by more than the second. */
static const double RESIDUAL_ORDERS = 1e-2, SETTLED_ORDERS = 0.25;
/* No factor passes 2 to this power, so that a product of four stays finite. */
enum { MOST_ORDERS = 200 };
/* Leaves are set aside when they are more than this share of the entries. */
static const double LEAST_LEAF_SHARE = 0.3;
enum { MAX_REWEIGHTINGS = 30 };
/* In so few passes no factor is carried far along a chain. If every datum is also within so many
 * binary orders of one, there is little else to find, and these products find it. */
enum { FEW_PASSES = 10, EVEN_ORDERS = 5, EVEN_PRODUCTS = 3 };

/* The unknowns are the logarithms of the factors: F_0's, the m constraints', the rows' and the
 * cost's. Each datum is one equation: its logarithm and those of its factors add up to zero. */
typedef struct {
    const Problem *problem;
    size_t size, cost; /* the count of unknowns, and the place of the last */
    float *logs;       /* of the m costs and then of the entries; NaN for a datum left out */
    float *weights;
    double *diagonal; /* of the normal equations */
} LogFit;

static size_t first_row_unknown(const Problem *problem, const Block *block) {
    return 1 + (size_t)problem->m + (size_t)block->first_row;
}

/* These mark the constraints that have an entry, and the rows that hold more than a constant on the
 * diagonal. Nothing ties the units of the others to the problem. */
static void mark_tied_constraints(const Problem *problem, bool *tied) {
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        for (int k = CONSTANT_MATRIX; k < block->part_count; k++)
            tied[block_part(block, k)->constraint + 1] = true;
}

static void mark_tied_rows(const Block *block, bool *tied) {
    int left = block->order;
    for (int k = CONSTANT_MATRIX; k < block->part_count && left > 0; k++) {
        const Part *part = block_part(block, k);
        for (const Entry *e = part->entries, *end = e + part->count; e < end && left > 0; e++) {
            if ((k == CONSTANT_MATRIX && e->row == e->column) || (tied[e->row] && tied[e->column]))
                continue;
            left -= !tied[e->row] + (!tied[e->column] && e->row != e->column);
            tied[e->row] = tied[e->column] = true;
        }
    }
}

/* Data repeat, so the latest logarithm is kept. */
typedef struct {
    double size;
    float log;
    float most; /* of all the logarithms' magnitudes */
} Logarithms;

static float log_of(Logarithms *latest, double value, bool tied) {
    if (!tied || value == 0)
        return NAN;
    if (fabs(value) != latest->size) {
        latest->size = fabs(value);
        float size = (float)latest->size;
        latest->log = isnormal(size) ? log2f(size) : (float)log2(latest->size);
        latest->most = fabsf(latest->log) > latest->most ? fabsf(latest->log) : latest->most;
    }
    return latest->log;
}

/* Returns the largest magnitude. */
static double take_logs(const LogFit *fit, const bool *tied) {
    const Problem *problem = fit->problem;
    Logarithms latest = {0};
    float *next = fit->logs;
    for (int i = 0; i < problem->m; i++)
        *next++ = log_of(&latest, problem->c[i], tied[i + 1]);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        const bool *rows = tied + first_row_unknown(problem, block);
        for (int k = CONSTANT_MATRIX; k < block->part_count; k++) {
            const Part *part = block_part(block, k);
            for (const Entry *e = part->entries, *end = e + part->count; e < end; e++)
                *next++ = log_of(&latest, e->value, rows[e->row]);
        }
    }
    return latest.most;
}

/* Sets the weight of datum `index`, whose factors' logarithms add up to `shift`, and returns its
 * weighted residual. */
static double reweigh_datum(const LogFit *fit, size_t index, double shift, bool robust) {
    double residual = fit->logs[index] + shift;
    double weight = robust && residual < -HUBER_ORDERS ? -HUBER_ORDERS / residual : 1;
    fit->weights[index] = isnan(residual) ? 0 : (float)weight;
    return isnan(residual) ? 0 : -weight * residual;
}

/* Sets the weights at z, and with them the diagonal and the right side of the normal equations. */
static void reweigh(const LogFit *fit, const double *z, bool robust, double *right) {
    const Problem *problem = fit->problem;
    vector_fill(fit->size, 0, right);
    vector_fill(fit->size, 0, fit->diagonal);
    size_t index = 0;
    for (; index < (size_t)problem->m; index++) {
        right[index + 1] = reweigh_datum(fit, index, z[index + 1] + z[fit->cost], robust);
        right[fit->cost] += right[index + 1];
        fit->diagonal[fit->cost] += fit->diagonal[index + 1] = fit->weights[index];
    }
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        for (int k = CONSTANT_MATRIX; k < block->part_count; k++) {
            const Part *part = block_part(block, k);
            size_t first = first_row_unknown(problem, block), matrix = part->constraint + 1;
            for (const Entry *e = part->entries, *end = e + part->count; e < end;) {
                size_t column = first + e->column;
                double pulls = 0, weights = 0;
                for (; e < end && first + e->column == column; e++, index++) {
                    size_t row = first + e->row;
                    double pull = reweigh_datum(fit, index, z[matrix] + z[row] + z[column], robust);
                    right[row] += pull;
                    fit->diagonal[row] += (row == column ? 3 : 1) * (double)fit->weights[index];
                    pulls += pull;
                    weights += fit->weights[index];
                }
                right[matrix] += pulls;
                right[column] += pulls;
                fit->diagonal[matrix] += weights;
                fit->diagonal[column] += weights;
            }
        }
}

static bool apply_normal_equations(void *context, const double *z, double *y) {
    const LogFit *fit = context;
    const Problem *problem = fit->problem;
    const float *weight = fit->weights;
    vector_fill(fit->size, 0, y);
    for (int i = 1; i <= problem->m; i++)
        y[fit->cost] += y[i] = *weight++ * (z[i] + z[fit->cost]);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        const double *z_rows = z + first_row_unknown(problem, block);
        double *y_rows = y + first_row_unknown(problem, block);
        for (int k = CONSTANT_MATRIX; k < block->part_count; k++) {
            const Part *part = block_part(block, k);
            double own = z[part->constraint + 1], sum = 0;
            /* A column's sum stays in a register, or each entry would wait for the last one's. */
            for (const Entry *e = part->entries, *end = e + part->count; e < end;) {
                int column = e->column;
                double shared = own + z_rows[column], column_sum = 0;
                for (; e < end && e->column == column; e++) {
                    double pull = *weight++ * (shared + z_rows[e->row]);
                    y_rows[e->row] += pull;
                    column_sum += pull;
                }
                y_rows[column] += column_sum;
                sum += column_sum;
            }
            y[part->constraint + 1] += sum;
        }
    }
    return true;
}

static bool apply_jacobi(void *context, const double *r, double *z) {
    const LogFit *fit = context;
    for (size_t u = 0; u < fit->size; u++)
        z[u] = fit->diagonal[u] > 0 ? r[u] / fit->diagonal[u] : 0;
    return true;
}

/* Iteratively reweighted least squares, from the plain solution. */
static void minimize(LogFit *fit, int passes, bool is_even, Arena *arena, double *z) {
    enum { REWEIGHING_PASSES = 2 };
    Krylov krylov = krylov_new(arena, fit->size, 0);
    double *right = ARENA_NEW(arena, double, fit->size),
           *step = ARENA_NEW(arena, double, fit->size);
    for (int round = 0; !arena->failed && round <= MAX_REWEIGHTINGS && passes > 0; round++) {
        reweigh(fit, z, round > 0, right);
        KrylovSystem system = {apply_normal_equations, apply_jacobi, fit, RESIDUAL_ORDERS,
                               is_even ? EVEN_PRODUCTS : passes / 2 + 1};
        passes -= REWEIGHING_PASSES + krylov_definite(&krylov, system, right, step).products;
        vector_add(fit->size, 1, step, z);
        if (is_even || (round > 0 && vector_max_abs(fit->size, step) < SETTLED_ORDERS))
            break;
    }
}

/* Powers and logarithms are taken from the bits: the library's would cost more than the fit. */
enum { FRACTION_BITS = DBL_MANT_DIG - 1, EXPONENT_BIAS = DBL_MAX_EXP - 1 };

static double whole_power_of_two(int orders) {
    uint64_t bits = (uint64_t)(max_int(-MOST_ORDERS, min_int(orders, MOST_ORDERS)) + EXPONENT_BIAS)
                    << FRACTION_BITS;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

static double power_of_two(double orders) {
    return whole_power_of_two(fabs(orders) < MOST_ORDERS ? (int)(orders + copysign(0.5, orders))
                              : orders < 0               ? -MOST_ORDERS
                                                         : MOST_ORDERS);
}

/* power_of_two(-log2 |value|) */
static double reciprocal_power(double value) {
    double size = M_SQRT2 * fabs(value);
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    return whole_power_of_two(EXPONENT_BIAS - (int)(bits >> FRACTION_BITS));
}

/* What nothing ties keeps the user's units, unless all of F_0 or c is smaller than one. */
static void set_factors(const LogFit *fit, const double *z, const bool *tied, Scaling *scaling) {
    const Problem *problem = fit->problem;
    double cost_size = fmin(1, vector_max_abs(problem->m, problem->c));
    double constant_size = fmin(1, problem_largest_constant(problem));
    double cost_orders = z[fit->cost] + (cost_size > 0 ? log2(cost_size) : 0);
    double constant_orders = z[0] + (constant_size > 0 ? log2(constant_size) : 0);
    scaling->constant = power_of_two(z[0]);
    scaling->cost = power_of_two(z[fit->cost]);
    for (int i = 0; i < problem->m; i++)
        scaling->constraint[i] = power_of_two(tied[i + 1] ? z[i + 1] : -cost_orders);
    for (int r = 0, u = 1 + problem->m; r < problem->order; r++, u++)
        scaling->row[r] = power_of_two(tied[u] ? z[u] : -constant_orders / 2);
    scaling_tie_rows(problem, scaling->row);
}

/* A leaf is a constraint with one entry and no cost. Its own factor settles its one equation, so it
 * has no say in the fit. A matrix variable as a modelling tool writes it is nearly all leaves. */
typedef struct {
    Problem rest; /* without the leaves; it shares the problem's entries */
    int *numbers; /* of the constraints in there, or LEAF; NULL if nothing is left out */
} Pruning;

enum { LEAF = -1 };

/* Numbers the constraints that are not leaves, and returns their count. */
static int number_branches(const Problem *problem, int *numbers) {
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        for (const Part *part = block->parts; part < block->parts + block->part_count; part++)
            numbers[part->constraint] += part->count > 1 ? 2 : 1;
    int count = 0;
    for (int i = 0; i < problem->m; i++)
        numbers[i] = numbers[i] == 1 && problem->c[i] == 0 ? LEAF : count++;
    return count;
}

/* Leaves the leaves out if they are many of the entries. */
static Pruning prune(const Problem *problem, Arena *arena) {
    Pruning whole = {*problem, NULL};
    double least_leaves = LEAST_LEAF_SHARE * (double)problem->entry_count;
    int *numbers = problem->m > least_leaves ? ARENA_NEW(arena, int, problem->m) : NULL;
    int m = numbers ? number_branches(problem, numbers) : problem->m, leaves = problem->m - m;
    if (!numbers || leaves <= least_leaves)
        return whole;
    size_t part_count = 0;
    for (int b = 0; b < problem->block_count; b++)
        part_count += (size_t)problem->blocks[b].part_count;
    Problem rest = *problem;
    rest.m = m;
    rest.entry_count -= (size_t)leaves;
    rest.c = ARENA_NEW(arena, double, m);
    rest.blocks = ARENA_NEW(arena, Block, problem->block_count);
    Part *parts = ARENA_NEW(arena, Part, part_count - (size_t)leaves);
    if (arena->failed)
        return whole;
    for (int i = 0; i < problem->m; i++)
        if (numbers[i] != LEAF)
            rest.c[numbers[i]] = problem->c[i];
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        rest.blocks[b] = *block;
        rest.blocks[b].parts = parts;
        for (const Part *part = block->parts; part < block->parts + block->part_count; part++)
            if (numbers[part->constraint] != LEAF)
                *parts++ = (Part){numbers[part->constraint], part->count, part->entries};
        rest.blocks[b].part_count = (int)(parts - rest.blocks[b].parts);
    }
    return (Pruning){rest, numbers};
}

/* The factors of the other constraints come in their pruned order. */
static void scale_leaves(const Problem *problem, const int *numbers, Scaling *scaling) {
    for (int i = problem->m - 1; i >= 0; i--)
        if (numbers[i] != LEAF)
            scaling->constraint[i] = scaling->constraint[numbers[i]];
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        const double *d = scaling->row + block->first_row;
        for (const Part *part = block->parts; part < block->parts + block->part_count; part++)
            if (numbers[part->constraint] == LEAF)
                scaling->constraint[part->constraint] = reciprocal_power(
                    part->entries->value * d[part->entries->row] * d[part->entries->column]);
    }
}

bool curtis_reid_scale(const Problem *problem, int passes, Scaling *scaling) {
    Arena arena = {0};
    Pruning pruning = prune(problem, &arena);
    const Problem *rest = &pruning.rest;
    size_t data = (size_t)rest->m + rest->entry_count;
    LogFit fit = {.problem = rest, .size = (size_t)rest->m + (size_t)rest->order + 2};
    fit.cost = fit.size - 1;
    fit.logs = ARENA_NEW(&arena, float, data);
    fit.weights = ARENA_NEW(&arena, float, data);
    fit.diagonal = ARENA_NEW(&arena, double, fit.size);
    double *z = ARENA_NEW(&arena, double, fit.size);
    bool *tied = ARENA_NEW(&arena, bool, fit.size);
    if (!arena.failed) {
        mark_tied_constraints(rest, tied);
        for (int b = 0; b < problem->block_count; b++)
            mark_tied_rows(&problem->blocks[b],
                           tied + first_row_unknown(rest, &problem->blocks[b]));
        bool is_even = take_logs(&fit, tied) <= EVEN_ORDERS && passes <= FEW_PASSES;
        minimize(&fit, passes, is_even, &arena, z);
    }
    bool ok = !arena.failed;
    if (ok)
        set_factors(&fit, z, tied, scaling);
    if (ok && pruning.numbers)
        scale_leaves(problem, pruning.numbers, scaling);
    arena_free(&arena);
    return ok;
}
