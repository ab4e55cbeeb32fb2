/* A model: named variables, an objective and constraints over one graph, and the way in which they
 * become the x, h and A of a nonlinear problem, or the X and F(X) of a complementarity problem. */
#ifndef CORE_PROBLEM_MODEL_MODEL_H
#define CORE_PROBLEM_MODEL_MODEL_H

#include "core/problem/model/links.h"

/* Of scalar unknowns; a symmetric matrix counts one triangle. */
enum { MODEL_VARIABLE_LIMIT = 1000000 };

typedef struct {
    const char *name;
    Place place;
    bool symmetric;
    Expression expression;
    Expression start; /* constant; empty if none was given */
    Field field;
} Variable;

typedef enum {
    CONSTRAINT_EQUATION,   /* expression = 0 */
    CONSTRAINT_INEQUALITY, /* expression <= 0 */
    CONSTRAINT_COMPLEMENT, /* variable >= 0, expression >= 0, and their inner product is 0 */
    CONSTRAINT_NORM        /* minus the expression, a column, is in the second-order cone */
} ConstraintKind;

typedef struct {
    ConstraintKind kind;
    Place place;
    Expression expression;
    bool entrywise;     /* of an inequality: even between matrices */
    int variable;       /* of a complement: an index into the model's variables */
    Field multiplier;   /* of a complement: the value of its expression */
    double mirror_sign; /* set by model_finish: 1 or -1 if one triangle stands for both, or 0 */
} Constraint;

static inline bool constraint_is_entrywise(const Constraint *constraint) {
    return constraint->entrywise || expression_is_vector(constraint->expression);
}

/* Values of a point that the model does not name: the variables and multipliers that stand for its
 * atoms (lifting.h), and those of the cones that stand for its squares (cone_program.h). */
enum { AUXILIARY_ATOMS, AUXILIARY_SQUARES, AUXILIARY_COUNT };

typedef struct {
    Graph graph;
    Variable *variables;
    Constraint *constraints;
    int variable_count, constraint_count;
    size_t variable_capacity, constraint_capacity;
    Scalar objective; /* to be minimised */
    bool maximize;    /* the user's objective is minus that */
    bool is_complementarity;

    /* Set by model_finish. */
    int stated_variables, stated_constraints; /* the user's, which come first */
    Field auxiliary[AUXILIARY_COUNT];
    size_t point_size;
    LinkList unknowns;     /* x, or X */
    LinkList equations;    /* h and mu */
    LinkList inequalities; /* A and Y, or F(X) */
    LinkList dropped;      /* entries taken to be zero for every x; `index` is their constraint */
    int *block_sizes;
    int block_count;
    struct ConeProgram *program; /* NULL unless the model is known to be convex */
} Model;

/* NULL if there is no memory. Later errors are kept in the graph, and placed at graph.place. */
Model *model_new(const char *file, double memory_limit);
void model_free(Model *model);
/* Takes the name, the symmetry and the start from `variable`, and returns its expression. */
Expression model_add_variable(Model *model, Variable variable, int rows, int columns);
/* The same for a matrix whose placeholders become the unknowns; its other entries are zero. */
Field model_adopt_variable(Model *model, Expression matrix, bool symmetric);
void model_add_constraint(Model *model, Constraint constraint);
/* Checks what can only be checked on the whole, such as symmetry, and makes the links. */
void model_finish(Model *model);
/* Symmetry and identities were decided at a few points. This is an error unless they hold at x too,
 * within the tolerance, so that a solution never rests on a wrong guess. */
sdp_code model_confirm(const Model *model, const double *x, double tolerance, sdp_error *error);

/* A point's values as decimals of any length. Where a text is NULL, the double is all there is. */
typedef struct {
    const char **texts;
    Arena arena;
} ModelDigits;

/* Keeps the sign and the number as one text. False if out of memory. */
bool model_digits_set(ModelDigits *digits, size_t index, const char *sign, const char *number);

/* Values for a model's variables and multipliers, in the user's terms. */
typedef struct {
    bool has_variables; /* false if they are all just the default, zero */
    bool has_multipliers;
    bool has_squares;    /* AUXILIARY_SQUARES belongs to the rest */
    int most_rows_read;  /* if set, a solve need not fill in larger matrices */
    ModelDigits *digits; /* NULL unless the caller has lent room for them */
    double values[];
} ModelPoint;

/* The starting values of the model. Release it with free; NULL if there is no memory. */
ModelPoint *model_point_new(const Model *model);

#endif
