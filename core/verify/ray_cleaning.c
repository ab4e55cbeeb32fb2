#include "core/verify/ray_cleaning.h"

#include "core/base/deadline.h"
#include "core/linalg/dense.h"
#include "core/verify/least_change.h"
#include "core/verify/ray_error.h"

#include <float.h>
#include <math.h>

/* In turn, what is below these shares of the largest component is supposed to be noise. */
static const double CUTS[] = {0, 1e-13, 1e-10, 1e-7, 1e-4};
/* A sum that is left with this share of its terms has not cancelled, so they are noise. */
static const double UNCANCELLED = 0.25;
/* Ratios this near to fractions with such denominators are taken to be those fractions. */
static const double FRACTION_NOISE = 1e-11;
enum { MAX_DENOMINATOR = 100, MOST_INTEGER_BITS = 20 };
/* Removing noise can lay more of it bare. */
enum { MAX_ROUNDS = 12 };

typedef struct {
    const Problem *problem;
    const Scaling *scaling;
    Point *trial, *best;
    RayError latest, least;
    bool failed; /* to allocate */
} Cleaning;

static double gain_of(const Problem *problem, const Point *ray) {
    if (ray->kind == POINT_DUAL_INFEASIBLE)
        return -vector_dot(problem->m, problem->c, ray->x);
    return point_dual_objective(problem, ray);
}

void ray_normalize(const Problem *problem, Point *ray) {
    bool primal = ray->kind == POINT_PRIMAL_INFEASIBLE;
    double gain = gain_of(problem, ray);
    double scale = gain > 0 ? 1 / gain : 1, Y_scale = primal ? scale : 0;
    vector_scale(problem->m, primal ? 0 : scale, ray->x);
    ray->X = NULL;
    if (ray->Y)
        vector_scale(problem->matrix_size, Y_scale, ray->Y);
    for (int b = 0; !ray->Y && b < problem->block_count; b++)
        vector_scale((size_t)problem->blocks[b].order * ray->factors[b].rank, sqrt(Y_scale),
                     ray->factors[b].rows);
}

/* Measures the trial, and keeps a copy if it is the best. False if there is no reason to go on
 * with it: it gains nothing, or is as clean as rounding allows. */
static bool weigh_trial(Cleaning *cleaning) {
    cleaning->failed |= !ray_error_measure(cleaning->problem, cleaning->trial, &cleaning->latest);
    if (!cleaning->failed && (!cleaning->best || cleaning->latest.error < cleaning->least.error)) {
        sdp_point_free(cleaning->best);
        cleaning->best = point_copy(cleaning->problem, cleaning->trial);
        cleaning->least = cleaning->latest;
        cleaning->failed = !cleaning->best;
    }
    return !cleaning->failed && cleaning->latest.gain > 0 &&
           cleaning->latest.violation > RAY_ROUNDING && !deadline_passed();
}

/* ---- Y, which proves the primal infeasible ---- */

static void clear_row(const Problem *problem, Point *ray, int b, int row) {
    const Block *block = &problem->blocks[b];
    if (!ray->Y) {
        const Factor *factor = &ray->factors[b];
        vector_fill(factor->rank, 0, factor->rows + at(factor->rank, 0, row));
        return;
    }
    double *Y = ray->Y + block->offset;
    int head = block->cone->head;
    if (row < head)
        vector_fill(block->order - head, 0, Y + head);
    for (int j = 0; !block_is_vector(block) && j < block->order; j++)
        Y[at(block->order, row, j)] = Y[at(block->order, j, row)] = 0;
    Y[block_place(block, row, row)] = 0;
}

/* Whether a point of the cone may be negative there. */
static bool row_is_signed(const Block *block, int row) {
    return row >= block_identity_length(block);
}

static void cut_rows(const Cleaning *cleaning, double share) {
    const Problem *problem = cleaning->problem;
    double largest = 0;
    for (int cutting = 0; cutting < 2; cutting++)
        for (int b = 0; b < problem->block_count; b++)
            for (int i = 0; i < problem->blocks[b].order; i++) {
                double d = cleaning->scaling->row[problem->blocks[b].first_row + i];
                double size = dual_entry(problem, cleaning->trial, b, i, i) / (d * d);
                size = row_is_signed(&problem->blocks[b], i) ? fabs(size) : size;
                largest = fmax(largest, size);
                if (cutting && size <= share * largest)
                    clear_row(problem, cleaning->trial, b, i);
            }
}

/* Tapia's indicator: rows that the projection would largely remove are noise. If there are none,
 * the projection is made. Returns whether rows went. */
static bool project_or_clear(Cleaning *cleaning) {
    const Problem *problem = cleaning->problem;
    Point *ray = cleaning->trial;
    Arena arena = {0};
    const double *change = least_change(problem, ray, 0, NULL, &arena);
    bool cleared = false;
    for (int b = 0; change && b < problem->block_count; b++)
        for (int i = 0; i < problem->blocks[b].order; i++) {
            size_t place = problem->blocks[b].offset + block_place(&problem->blocks[b], i, i);
            double sign = block_is_free(&problem->blocks[b]) ? copysign(1, ray->Y[place]) : 1;
            if (i >= problem->blocks[b].cone->head && block_is_lorentz(&problem->blocks[b]))
                break;
            if (sign * change[place] < -(1 - UNCANCELLED) * sign * ray->Y[place]) {
                clear_row(problem, ray, b, i);
                cleared = true;
            }
        }
    if (change && !cleared)
        vector_add(problem->matrix_size, 1, change, ray->Y);
    cleaning->failed |= !change;
    arena_free(&arena);
    return cleared;
}

static void clean_dual_matrix(Cleaning *cleaning) {
    double before = INFINITY;
    for (int round = 0; round < MAX_ROUNDS && !cleaning->failed; round++) {
        ray_normalize(cleaning->problem, cleaning->trial);
        if (!weigh_trial(cleaning) || !cleaning->trial->Y ||
            cleaning->latest.violation > before / 2)
            return;
        before = project_or_clear(cleaning) ? INFINITY : cleaning->latest.violation;
    }
}

/* ---- x, which proves the dual infeasible ---- */

static void cut_variables(const Cleaning *cleaning, double share) {
    double *x = cleaning->trial->x, largest = 0;
    const double *units = cleaning->scaling->constraint;
    for (int i = 0; i < cleaning->problem->m; i++)
        largest = fmax(largest, fabs(x[i]) / units[i]);
    for (int i = 0; i < cleaning->problem->m; i++)
        if (fabs(x[i]) / units[i] <= share * largest)
            x[i] = 0;
}

/* Clears the variables of each entry of A*(x) that its cone could not have: a negative one on the
 * diagonal, one that dwarfs its diagonal or its head, or any in a free block. Returns whether there
 * were any. */
static bool clear_uncancelled(Cleaning *cleaning, const Block *block) {
    Arena arena = {0};
    SparseMatrix sum;
    double *sizes, *x = cleaning->trial->x;
    bool ok = ray_combination(block, x, &arena, &sum, &sizes), cleared = false;
    for (const Part *part = block->parts; ok && part < block->parts + block->part_count; part++)
        for (const Entry *e = part->entries, *end = e + part->count;
             e < end && x[part->constraint] != 0; e++) {
            double value = sum.values[sparse_find(&sum, e->column, e->row)];
            if (block_is_free(block))
                value = -fabs(value);
            if (e->row == e->column && (block_is_free(block) || !row_is_signed(block, e->row))
                    ? value < -UNCANCELLED * sizes[e->row]
                    : UNCANCELLED * fabs(value) > sqrt(sizes[e->row]) * sqrt(sizes[e->column])) {
                x[part->constraint] = 0;
                cleared = true;
            }
        }
    cleaning->failed |= !ok;
    arena_free(&arena);
    return cleared;
}

static bool is_near_integer(double value) {
    return fabs(value - round(value)) <= FRACTION_NOISE * fabs(value);
}

/* Terms in a row with an empty diagonal must cancel exactly. They can if x is a vector of small
 * integers, times a factor with so few bits that the products are exact. False if it is none. */
static bool snap_to_integers(int m, double *x) {
    double least = INFINITY, most = vector_max_abs(m, x);
    for (int i = 0; i < m; i++)
        least = x[i] == 0 ? least : fmin(least, fabs(x[i]));
    int denominator = 1;
    for (int i = 0; i < m && denominator <= MAX_DENOMINATOR; i++)
        if (!is_near_integer(x[i] / least * denominator)) {
            denominator++;
            i = -1;
        }
    double unit = least / denominator;
    if (denominator > MAX_DENOMINATOR || !(most / unit < 1 << MOST_INTEGER_BITS))
        return false;
    int shift = DBL_MANT_DIG - 2 - ilogb(round(most / unit)) - ilogb(unit);
    double short_unit = ldexp(round(ldexp(unit, shift)), -shift);
    for (int i = 0; i < m; i++)
        x[i] = round(x[i] / unit) * short_unit;
    return true;
}

static void clean_direction(Cleaning *cleaning) {
    const Problem *problem = cleaning->problem;
    bool cleared = true;
    for (int round = 0; round < MAX_ROUNDS && cleared; round++) {
        ray_normalize(problem, cleaning->trial);
        if (!weigh_trial(cleaning) ||
            (snap_to_integers(problem->m, cleaning->trial->x) && !weigh_trial(cleaning)))
            return;
        cleared = false;
        for (int b = 0; b < problem->block_count; b++)
            cleared |= clear_uncancelled(cleaning, &problem->blocks[b]);
    }
}

/* How many components a cut has left. */
static int support_size(const Problem *problem, const Point *ray) {
    int count = 0;
    for (int i = 0; ray->kind == POINT_DUAL_INFEASIBLE && i < problem->m; i++)
        count += ray->x[i] != 0;
    for (int b = 0; ray->kind == POINT_PRIMAL_INFEASIBLE && b < problem->block_count; b++)
        for (int i = 0; i < problem->blocks[b].order; i++)
            count += dual_entry(problem, ray, b, i, i) != 0;
    return count;
}

Point *ray_cleaned(const Problem *problem, const Scaling *scaling, const Point *ray) {
    Cleaning cleaning = {.problem = problem, .scaling = scaling};
    bool primal = ray->kind == POINT_PRIMAL_INFEASIBLE, clean = false;
    int support = -1;
    for (size_t k = 0; k < COUNT_OF(CUTS) && !cleaning.failed && !clean; k++) {
        cleaning.trial = point_copy(problem, ray);
        cleaning.failed = !cleaning.trial;
        if (cleaning.failed)
            break;
        (primal ? cut_rows : cut_variables)(&cleaning, CUTS[k]);
        int left = support_size(problem, cleaning.trial);
        if (left != support)
            (primal ? clean_dual_matrix : clean_direction)(&cleaning);
        support = left;
        sdp_point_free(cleaning.trial);
        clean = cleaning.least.gain > 0 && cleaning.least.violation <= RAY_ROUNDING;
    }
    if (!cleaning.failed)
        return cleaning.best;
    sdp_point_free(cleaning.best);
    return NULL;
}
