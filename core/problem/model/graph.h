/* The expression graph of a model. Its cells are scalars, each computed from earlier ones: a
 * variable, a sum of products, or a function. A matrix is only a table of multiples of cells, so
 * constants, transposes, indexing and blocks cost no cells, and zeros drop out entry by entry.
 *
 * The first error is kept in the graph. Building may go on after it, and has no effect. */
#ifndef CORE_PROBLEM_MODEL_GRAPH_H
#define CORE_PROBLEM_MODEL_GRAPH_H

#include "core/base/base.h"

/* What the expressions of one model may take, and their first derivatives again. */
#define GRAPH_BYTE_LIMIT 0x1p31
/* Multiplications in the matrix products of one model, and in one evaluation of its Jacobian. */
#define GRAPH_WORK_LIMIT 4e9

typedef struct {
    int line, column;
} Place;

typedef enum {
    CELL_ONE,
    CELL_VARIABLE,
    CELL_SUM,
    CELL_SIN, /* this and the rest are functions of their single term */
    CELL_COS,
    CELL_TAN,
    CELL_EXP,
    CELL_LOG,
    CELL_POWER
} CellKind;

/* The index of the cell whose value is 1. */
enum { ONE = 0 };

/* weight * left * right. In a linear term `right` is ONE, and in a constant one both are. */
typedef struct {
    double weight;
    int left, right;
} Term;

typedef struct {
    CellKind kind;
    int variable;    /* of a CELL_VARIABLE: its index in x */
    int first, end;  /* its terms */
    double exponent; /* of a CELL_POWER */
    Place place;
} Cell;

/* scale * cell. Zero is always {0, ONE}. */
typedef struct {
    double scale;
    int cell;
} Scalar;

typedef struct {
    Cell *cells;
    Term *terms;
    int cell_count, term_count, variable_count;
    size_t cell_capacity, term_capacity;
    int open_term;        /* where the sum being built begins */
    double open_constant; /* its constant part */

    struct Atom *atoms; /* see atoms.h */
    int atom_count;
    size_t atom_capacity;

    Arena arena;
    char *spare; /* the rest of the latest page of small allocations */
    size_t spare_bytes;
    double bytes, work;  /* spent so far */
    double memory_limit; /* the user's, in bytes */
    const char *file;
    Place place; /* of what is being built */
    sdp_error error;
} Graph;

/* A memory limit of 0 is what the machine allows. Call graph_end even if this fails. */
void graph_begin(Graph *graph, const char *file, double memory_limit);
void graph_end(Graph *graph);

static inline bool graph_failed(const Graph *graph) {
    return graph->error.code != SDP_OK;
}

/* Records bad data at graph->place. */
void graph_fail(Graph *graph, const char *format, ...) PRINTF_LIKE(2, 3);
void graph_fail_memory(Graph *graph);
/* Returns the value, and fails if it has overflowed. */
double graph_require_finite(Graph *graph, double value);
/* Forgets the failure, and the sum that it cut short. */
void graph_recover(Graph *graph);
/* The graph's code, with its error copied to *error. */
sdp_code graph_status(const Graph *graph, sdp_error *error);
/* Whether this many more bytes stay within the limits; if not, the graph fails. */
bool graph_affords(Graph *graph, double bytes);
/* The same, and counts them as taken. */
bool graph_spend_bytes(Graph *graph, double bytes);
/* Counts multiplications against their limit, in the same way. */
bool graph_spend_work(Graph *graph, double work);
/* Zeroed memory that lives as long as the graph; NULL after a failure. */
void *graph_allocate(Graph *graph, size_t count, size_t size);
/* Makes room for one more item in the malloc'd array whose pointer is at `items`. */
bool graph_grow(Graph *graph, void *items, size_t *capacity, size_t count, size_t size);
/* A copy of the text, with a NUL, that lives as long as the graph. */
const char *graph_copy_text(Graph *graph, const char *text, size_t length);

static inline Scalar scalar_constant(double value) {
    return (Scalar){value, ONE};
}

/* Cells for the next entries of x, one after another. Returns the first. */
int graph_variables(Graph *graph, int count);
/* A cell that is zero until it is made a variable. */
Scalar graph_placeholder(Graph *graph);
/* Adds a * b to the open sum. */
void graph_add_product(Graph *graph, Scalar a, Scalar b);
/* The open sum; the next begins at zero. */
Scalar graph_close_sum(Graph *graph);
Scalar graph_multiply(Graph *graph, Scalar a, Scalar b);
Scalar graph_divide(Graph *graph, Scalar a, Scalar b);
Scalar graph_power(Graph *graph, Scalar base, Scalar exponent);
/* For the kinds from CELL_SIN to CELL_LOG. */
Scalar graph_function(Graph *graph, CellKind kind, Scalar argument);

/* The sum of a cell's terms, from the values of the cells before it. */
static inline double graph_sum_terms(const Graph *graph, const Cell *cell, const double *values) {
    double sum = 0;
    for (int t = cell->first; t < cell->end; t++) {
        Term term = graph->terms[t];
        sum += term.weight * values[term.left] * values[term.right];
    }
    return sum;
}

typedef struct {
    double value, slope, curvature;
} Expansion;

/* A function cell and its two derivatives at t; not finite outside its domain. */
Expansion cell_expand(const Cell *cell, double t);

typedef struct {
    char text[64];
} CallText;

/* A function cell at t, for messages: "log(-1)". */
CallText cell_call_text(const Cell *cell, double t);

#endif
