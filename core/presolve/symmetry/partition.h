/* The partition subspace of Permenter and Parrilo's Jordan reduction, with signs.
 *
 * The variables, and the places of a block matrix, fall into classes. V holds the x, and S the
 * block matrices, whose members of a class are equal up to their signs, and whose others are zero.
 * If
 *
 *     c is in V,   F_0 and I are in S,   A(S) is in V,   A*(V) is in S,   and S holds its squares,
 *
 * then averaging over the classes keeps a point feasible, and keeps its objectives. So V and S hold
 * a solution or a certificate, if there is one. */
#ifndef CORE_PRESOLVE_SYMMETRY_PARTITION_H
#define CORE_PRESOLVE_SYMMETRY_PARTITION_H

#include "core/presolve/symmetry/hint.h"

/* Classes are numbered from 1. A member has its class's number times its sign, or 0. */
typedef struct {
    int count;
    int *members;
} Classes;

typedef struct {
    Classes variables, places;
} Partition;

/* What a round of the search costs, in flops at the speed of BLAS-3. */
double partition_round_flops(const Problem *problem);
/* Refines the colouring, with signs and on all places. False if that takes more rounds than these,
 * or leaves too many classes to pay. */
bool partition_find(const RowColouring *colouring, int rounds, Arena *arena, Partition *partition);

/* Replaces each of `size` values by the signed mean of its class. False if out of memory. */
bool classes_average(const Classes *classes, size_t size, double *values);

#endif
