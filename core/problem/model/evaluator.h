/* The values of a model's cells at one x, and their derivatives along one direction. */
#ifndef CORE_PROBLEM_MODEL_EVALUATOR_H
#define CORE_PROBLEM_MODEL_EVALUATOR_H

#include "core/problem/model/model.h"

typedef struct {
    const Model *model;
    const Graph *graph;
    int *live; /* in order, the cells after ONE that the objective or a constraint depends on */
    int live_count;
    double *x;       /* of the latest call of evaluator_move */
    long version;    /* counts the different x so far */
    int failed_cell; /* the first that is not defined at x, or ONE if all are */
    /* For each cell. A cell is a function of the sum of its terms: the identity, in a CELL_SUM. */
    double *values, *slopes, *curvatures;
} Evaluator;

/* Allocates from the arena; test arena->failed. */
Evaluator evaluator_new(const Model *model, Arena *arena);
/* Evaluates at x. False if a value or a first derivative is not finite there. */
bool evaluator_move(Evaluator *evaluator, const double *x);
/* After evaluator_move refused a start: an error that names the operation and its place. */
sdp_code evaluator_explain(const Evaluator *evaluator, sdp_error *error);
/* Sets tangents[cell] to the derivative of each live cell along `direction`. */
void evaluator_tangents(const Evaluator *evaluator, const double *direction, double *tangents);

#endif
