/* The operators of the model language, with the shapes that each takes. A mismatch
 * fails the graph at graph->place, and after a failure every result is empty. */
#ifndef IO_MODEL_SHAPES_H
#define IO_MODEL_SHAPES_H

#include "core/problem/model/algebra.h"

/* Of the rows or the columns of a matrix. */
enum { DIMENSION_LIMIT = 1000000 };

typedef struct {
    Expression matrix;
    bool fits_any_shape; /* a literal 0 */
    Place place;         /* for an error about it */
} Value;

/* Start from {0}, and release `items` with memory_free. */
typedef struct {
    Value *items;
    size_t count, capacity;
} ValueList;

void values_push(Graph *graph, ValueList *list, Value value);

ShapeText value_shape(Value value);
/* The value if it has this shape, zeros if it is a literal 0, and otherwise an empty expression. */
Expression value_fit(Graph *graph, Value value, int rows, int columns);
/* A scalar in every entry of a matrix of the shape of `like`; any other value as it is. */
Expression value_spread(Graph *graph, Value value, Expression like);
/* A constant whole number within the bounds; `least` after an error, which names `what`. */
int value_integer(Graph *graph, Value value, int least, int greatest, const char *what);

/* The sum of the values. `verb` is "add" or "compare", for an error. */
Expression shaped_sum(Graph *graph, size_t count, const Value *values, const char *verb);
/* For * / ^ .* ./ and .^, given as kinds of token. */
Expression shaped_binary(Graph *graph, int operation, Value a, Value b);

#endif
