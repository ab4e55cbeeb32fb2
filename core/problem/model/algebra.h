/* Sums, products and functions of a graph's matrices. The caller checks that shapes agree. */
#ifndef CORE_PROBLEM_MODEL_ALGEBRA_H
#define CORE_PROBLEM_MODEL_ALGEBRA_H

#include "core/problem/model/arrange.h"

/* The sum of one or more parts of one shape. */
Expression expression_add(Graph *graph, size_t count, const Expression *parts);
/* operation(a_ij, b_ij). A scalar stands for every entry. */
Expression expression_entrywise(Graph *graph, Scalar (*operation)(Graph *, Scalar, Scalar),
                                Expression a, Expression b);
Expression expression_function(Graph *graph, CellKind kind, Expression a);
Expression expression_sum(Graph *graph, Expression a);
Expression expression_sum_of_squares(Graph *graph, Expression a);

/* In matrix_product.c. */
Expression expression_product(Graph *graph, Expression a, Expression b);
/* The same with zeros off the diagonal, if the product is square. */
Expression expression_product_diagonal(Graph *graph, Expression a, Expression b);
Expression expression_kronecker(Graph *graph, Expression a, Expression b);
/* Of a square matrix, for an exponent of 0 or more. */
Expression expression_power(Graph *graph, Expression a, int exponent);

#endif
