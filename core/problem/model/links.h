/* What ties the numbers of a solver's arrays to a model's expressions and to the values of its
 * points. The links of a symmetric matrix follow from its entries, and are not stored. */
#ifndef CORE_PROBLEM_MODEL_LINKS_H
#define CORE_PROBLEM_MODEL_LINKS_H

#include "core/problem/model/expression.h"

/* A variable or a multiplier: where a ModelPoint holds its values, column by column. */
typedef struct {
    int rows, columns;
    size_t offset;
} Field;

/* A place in a ModelPoint, whose size counts against the limit on the graph's memory. */
typedef uint32_t ValueIndex;

/* One number. An entry of a symmetric matrix has a mirror image; any other entry is its own. */
typedef struct {
    Scalar scalar;              /* what it is */
    size_t index, mirror_index; /* in x, h or A */
    ValueIndex value, mirror_value;
    int block, row, column;  /* in A, from 1 */
    signed char mirror_sign; /* -1 in a skew-symmetric equation */
    bool counts_twice;       /* the solver's number is the point's times sqrt(2) */
} Link;

/* A symmetric matrix as a full block of the solver's array, or as a packed triangle. */
typedef struct {
    Expression expression;
    size_t value, index; /* of its first entry */
    int block;           /* from 1; 0 if it is packed */
} LinkedMatrix;

/* |r| <= t is the block [t, r'; r, t I] >= 0 of A, whose multiplier Y a point holds as the vector
 * (trace Y, 2 Y[2:,1]) of the second-order cone. */
typedef struct {
    int block;    /* from 1 */
    size_t index; /* of the block in A */
    Field multiplier;
} Arrow;

typedef struct {
    LinkedMatrix *matrices;
    Link *links; /* the rest */
    Arrow *arrows;
    int matrix_count, arrow_count;
    size_t count, capacity; /* of `links` */
    size_t size;            /* of the solver's array */
} LinkList;

/* For row <= column. */
static inline Link matrix_link(const LinkedMatrix *matrix, int row, int column, Scalar entry) {
    int order = matrix->expression.rows;
    size_t place = at(order, row, column), mirror = at(order, column, row);
    size_t packed = packed_place(row, column);
    return (Link){.scalar = entry,
                  .index = matrix->index + (matrix->block ? place : packed),
                  .mirror_index = matrix->index + (matrix->block ? mirror : packed),
                  .value = matrix->value + place,
                  .mirror_value = matrix->value + mirror,
                  .block = matrix->block,
                  .row = row + 1,
                  .column = column + 1,
                  .mirror_sign = 1};
}

/* A walk over all links of a list: those of its matrices, and then the rest. It begins as zeros,
 * but for `skips_zeros`, which lets it pass over what a sparse matrix does not store. */
typedef struct {
    bool skips_zeros;
    int matrix;
    Walk within;
    size_t listed;
    Link link;
} LinkWalk;

/* Moves to the next link of a matrix. False after the last. */
static inline bool links_next_in_matrix(const LinkList *list, LinkWalk *walk) {
    for (; walk->matrix < list->matrix_count; walk->matrix++, walk->within = (Walk){0}) {
        const LinkedMatrix *matrix = &list->matrices[walk->matrix];
        Walk *within = &walk->within;
        if (expression_next_upper(&matrix->expression, walk->skips_zeros, within)) {
            walk->link = matrix_link(matrix, within->row, within->column, within->entry);
            return true;
        }
    }
    return false;
}

static inline bool links_next(const LinkList *list, LinkWalk *walk) {
    if (links_next_in_matrix(list, walk))
        return true;
    if (walk->listed == list->count)
        return false;
    walk->link = list->links[walk->listed++];
    return true;
}

/* From the values of a point to a solver's array, and back. */
void links_gather(const LinkList *list, const double *values, double *array);
void links_scatter(const LinkList *list, const double *array, double *values);
/* Fills a solver's array from the values, or the tangents, of the cells. */
void links_evaluate(const LinkList *list, const double *cells, double *array);

#endif
