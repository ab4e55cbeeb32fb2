#include "core/problem/model/links.h"

#include "core/linalg/dense.h"

#include <math.h>

/* Y = [a, z'/2; z/2, z z'/(4 a)], with a such that its trace is z_0. */
static void gather_arrow(Arrow arrow, const double *values, double *array) {
    int n = arrow.multiplier.rows;
    const double *z = values + arrow.multiplier.offset;
    double *Y = array + arrow.index, norm = vector_norm(n - 1, z + 1), head = fmax(z[0], norm);
    double a = (head + sqrt((head - norm) * (head + norm))) / 2;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            Y[at(n, i, j)] = a > 0 ? (i ? z[i] / 2 : a) * (j ? z[j] / 2 : a) / a : 0;
    Y[0] += z[0] - head;
}

static void scatter_arrow(Arrow arrow, const double *array, double *values) {
    int n = arrow.multiplier.rows;
    double *z = values + arrow.multiplier.offset;
    const double *Y = array + arrow.index;
    z[0] = Y[0];
    for (int i = 1; i < n; i++) {
        z[0] += Y[at(n, i, i)];
        z[i] = 2 * Y[i];
    }
}

/* The solver's number over the point's. */
static double link_scale(const Link *link) {
    return link->counts_twice ? M_SQRT2 : 1;
}

void links_gather(const LinkList *list, const double *values, double *array) {
    for (LinkWalk walk = {0}; links_next(list, &walk);) {
        const Link *link = &walk.link;
        double value = values[link->value];
        double mirrored = link->mirror_sign * values[link->mirror_value];
        double mean = value + (mirrored - value) / 2;
        array[link->index] = array[link->mirror_index] = link_scale(link) * mean;
    }
    for (int k = 0; k < list->arrow_count; k++)
        gather_arrow(list->arrows[k], values, array);
}

void links_scatter(const LinkList *list, const double *array, double *values) {
    for (LinkWalk walk = {0}; links_next(list, &walk);) {
        const Link *link = &walk.link;
        values[link->value] = array[link->index] / link_scale(link);
        values[link->mirror_value] = link->mirror_sign * values[link->value];
    }
    for (int k = 0; k < list->arrow_count; k++)
        scatter_arrow(list->arrows[k], array, values);
}

void links_evaluate(const LinkList *list, const double *cells, double *array) {
    for (LinkWalk walk = {0}; links_next(list, &walk);) {
        const Link *link = &walk.link;
        array[link->index] = link->scalar.scale * cells[link->scalar.cell];
        array[link->mirror_index] = array[link->index];
    }
}
