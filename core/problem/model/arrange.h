/* Matrices that only rearrange entries, and so cost no cells. The caller checks the shapes. */
#ifndef CORE_PROBLEM_MODEL_ARRANGE_H
#define CORE_PROBLEM_MODEL_ARRANGE_H

#include "core/problem/model/collector.h"

Expression expression_zeros(Graph *graph, int rows, int columns);
Expression expression_identity(Graph *graph, int rows, int columns);

Expression expression_transpose(Graph *graph, Expression a);
/* The same entries, column by column, in another shape of the same size. */
Expression expression_reshape(Graph *graph, Expression a, int rows, int columns);
/* A vector as a diagonal matrix, or the diagonal of a square matrix as a column. */
Expression expression_diagonal(Graph *graph, Expression a);
/* The rows x columns block of `a` whose first entry is (row, column). */
Expression expression_block(Graph *graph, Expression a, int row, int column, int rows, int columns);

/* A matrix that is being put together from blocks which do not overlap. */
typedef struct {
    Expression full; /* empty if the collector takes the blocks */
    Collector collector;
} Mosaic;

/* `count` is the sum of expression_count over the blocks. */
Mosaic mosaic_begin(Graph *graph, int rows, int columns, size_t count);
/* Puts the block's first entry at (row, column). */
void mosaic_place(Mosaic *mosaic, int row, int column, Expression block);
Expression mosaic_end(Mosaic *mosaic);

#endif
