/* Makes a matrix from products that come in any order: each entry is the sum of those at its place,
 * in the order in which they came. The matrix is sparse if the places are few. */
#ifndef CORE_PROBLEM_MODEL_COLLECTOR_H
#define CORE_PROBLEM_MODEL_COLLECTOR_H

#include "core/problem/model/expression.h"

typedef struct {
    Graph *graph;
    int rows, columns;
    struct Contribution {
        int row, column;
        Scalar left, right;
    } * items; /* NULL once the graph has failed */
    size_t count;
    Arena arena;
} Collector;

/* With room for `most` products. */
Collector collector_begin(Graph *graph, int rows, int columns, size_t most);

static inline void collector_add_product(Collector *collector, int row, int column, Scalar left,
                                         Scalar right) {
    if (collector->items && left.scale != 0 && right.scale != 0)
        collector->items[collector->count++] = (struct Contribution){row, column, left, right};
}

static inline void collector_add(Collector *collector, int row, int column, Scalar value) {
    collector_add_product(collector, row, column, value, scalar_constant(1));
}

/* Adds all of a block, from (row, column) on. That takes the room of expression_count(block). */
void collector_add_block(Collector *collector, int row, int column, Expression block);
Expression collector_end(Collector *collector);

#endif
