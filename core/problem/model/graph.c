#include "core/problem/model/graph.h"

#include "core/base/machine.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* What the arena spends on the header and the alignment of one allocation. */
enum { ALLOCATION_OVERHEAD = 128 };
/* Allocations no larger than that, of which loops make millions, share pages of this size. */
enum { PAGE_BYTES = 4096 };

void graph_fail(Graph *graph, const char *format, ...) {
    if (graph_failed(graph))
        return;
    char text[sizeof graph->error.message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    error_at(&graph->error, graph->file, graph->place.line, graph->place.column, "%s", text);
}

void graph_fail_memory(Graph *graph) {
    if (!graph_failed(graph))
        error_no_memory(&graph->error);
}

void graph_recover(Graph *graph) {
    graph->error = (sdp_error){0};
    graph->term_count = graph->open_term;
    graph->open_constant = 0;
}

sdp_code graph_status(const Graph *graph, sdp_error *error) {
    if (error && graph_failed(graph))
        *error = graph->error;
    return graph->error.code;
}

bool graph_affords(Graph *graph, double bytes) {
    double needed = graph->bytes + bytes;
    if (needed > GRAPH_BYTE_LIMIT) {
        graph_fail(graph, "the model is too large: its expressions need %s, and the limit is %s",
                   size_text(needed).text, size_text(GRAPH_BYTE_LIMIT).text);
    } else if (needed > graph->memory_limit && !graph_failed(graph)) {
        graph_fail(graph, "the model needs at least %s of memory, and the limit is %s",
                   size_text(needed).text, size_text(graph->memory_limit).text);
        graph->error.code = SDP_ERROR_MEMORY;
    }
    return !graph_failed(graph);
}

bool graph_spend_work(Graph *graph, double work) {
    graph->work += work;
    if (graph->work > GRAPH_WORK_LIMIT)
        graph_fail(graph, "the model is too large: its products take more than %g multiplications",
                   GRAPH_WORK_LIMIT);
    return !graph_failed(graph);
}

bool graph_spend_bytes(Graph *graph, double bytes) {
    if (!graph_affords(graph, bytes))
        return false;
    graph->bytes += bytes;
    return true;
}

static void *allocate_alone(Graph *graph, size_t count, size_t size) {
    if (!graph_spend_bytes(graph, (double)count * (double)size + ALLOCATION_OVERHEAD))
        return NULL;
    void *memory = arena_new(&graph->arena, count, size);
    if (!memory)
        graph_fail_memory(graph);
    return memory;
}

void *graph_allocate(Graph *graph, size_t count, size_t size) {
    if ((double)count * (double)size > ALLOCATION_OVERHEAD || graph_failed(graph))
        return allocate_alone(graph, count, size);
    size_t bytes = (count * size + sizeof(Scalar) - 1) / sizeof(Scalar) * sizeof(Scalar);
    if (!graph->spare || bytes > graph->spare_bytes) {
        graph->spare = allocate_alone(graph, PAGE_BYTES, 1);
        graph->spare_bytes = PAGE_BYTES;
    }
    if (!graph->spare)
        return NULL;
    graph->spare_bytes -= bytes;
    graph->spare += bytes;
    return graph->spare - bytes;
}

static bool grow_by(Graph *graph, void *items, size_t *capacity, size_t count, size_t more,
                    size_t size) {
    if (!graph_spend_bytes(graph, (double)(more * size)))
        return false;
    if (count + more <= *capacity)
        return true;
    void *array;
    memcpy(&array, items, sizeof array);
    array = array_reserve(array, capacity, count + more, size);
    if (array)
        memcpy(items, &array, sizeof array);
    else
        graph_fail_memory(graph);
    return array != NULL;
}

bool graph_grow(Graph *graph, void *items, size_t *capacity, size_t count, size_t size) {
    return grow_by(graph, items, capacity, count, 1, size);
}

const char *graph_copy_text(Graph *graph, const char *text, size_t length) {
    char *copy = graph_allocate(graph, length + 1, 1);
    return copy ? memcpy(copy, text, length) : "";
}

static void push_term(Graph *graph, Term term) {
    if (graph_grow(graph, &graph->terms, &graph->term_capacity, graph->term_count, sizeof term))
        graph->terms[graph->term_count++] = term;
}

/* Gives the open terms to a new cell. */
static Scalar push_cell(Graph *graph, Cell cell) {
    if (!graph_grow(graph, &graph->cells, &graph->cell_capacity, graph->cell_count, sizeof cell))
        return scalar_constant(0);
    cell.first = graph->open_term;
    cell.end = graph->open_term = graph->term_count;
    cell.place = graph->place;
    graph->cells[graph->cell_count] = cell;
    return (Scalar){1, graph->cell_count++};
}

void graph_begin(Graph *graph, const char *file, double memory_limit) {
    *graph = (Graph){.file = file, .memory_limit = memory_limit ? memory_limit : machine_memory()};
    graph->file = graph_copy_text(graph, file, strlen(file));
    push_cell(graph, (Cell){.kind = CELL_ONE});
}

void graph_end(Graph *graph) {
    memory_free(graph->cells);
    memory_free(graph->terms);
    memory_free(graph->atoms);
    arena_free(&graph->arena);
}

int graph_variables(Graph *graph, int count) {
    int first = graph->cell_count;
    if (!grow_by(graph, &graph->cells, &graph->cell_capacity, first, count, sizeof(Cell)))
        return ONE;
    Cell cell = {CELL_VARIABLE, .first = graph->open_term, .end = graph->open_term,
                 .place = graph->place};
    for (int k = 0; k < count; k++) {
        cell.variable = graph->variable_count + k;
        graph->cells[first + k] = cell;
    }
    graph->variable_count += count;
    graph->cell_count += count;
    return first;
}

Scalar graph_placeholder(Graph *graph) {
    return push_cell(graph, (Cell){.kind = CELL_SUM});
}

double graph_require_finite(Graph *graph, double value) {
    if (!isfinite(value))
        graph_fail(graph, "a number overflows here");
    return value;
}

void graph_add_product(Graph *graph, Scalar a, Scalar b) {
    double weight = a.scale * b.scale;
    if (a.cell == ONE && b.cell == ONE)
        graph->open_constant += weight;
    else if (graph_require_finite(graph, weight) != 0)
        push_term(graph, (Term){weight, max_int(a.cell, b.cell), min_int(a.cell, b.cell)});
}

Scalar graph_close_sum(Graph *graph) {
    double constant = graph_require_finite(graph, graph->open_constant);
    graph->open_constant = 0;
    int count = graph->term_count - graph->open_term;
    if (count == 0)
        return scalar_constant(constant);
    if (constant != 0) {
        push_term(graph, (Term){constant, ONE, ONE});
    } else if (count == 1 && graph->terms[graph->open_term].right == ONE) {
        Term only = graph->terms[--graph->term_count];
        return (Scalar){only.weight, only.left};
    }
    return push_cell(graph, (Cell){.kind = CELL_SUM});
}

Scalar graph_multiply(Graph *graph, Scalar a, Scalar b) {
    graph_add_product(graph, a, b);
    return graph_close_sum(graph);
}

Expansion cell_expand(const Cell *cell, double t) {
    double p = cell->exponent, value;
    switch (cell->kind) {
    case CELL_SIN:
        return (Expansion){sin(t), cos(t), -sin(t)};
    case CELL_COS:
        return (Expansion){cos(t), -sin(t), -cos(t)};
    case CELL_TAN:
        value = tan(t);
        return (Expansion){value, 1 + value * value, 2 * value * (1 + value * value)};
    case CELL_EXP:
        value = exp(t);
        return (Expansion){value, value, value};
    case CELL_LOG:
        return (Expansion){log(t), 1 / t, -1 / (t * t)};
    default:
        value = p == 0.5 ? sqrt(t) : pow(t, p);
        return (Expansion){value, p * pow(t, p - 1), p * (p - 1) * pow(t, p - 2)};
    }
}

CallText cell_call_text(const Cell *cell, double t) {
    static const char *const names[] = {
        [CELL_SIN] = "sin", [CELL_COS] = "cos", [CELL_TAN] = "tan",
        [CELL_EXP] = "exp", [CELL_LOG] = "log", [CELL_POWER] = "sqrt"};
    CallText call;
    if (cell->kind != CELL_POWER || cell->exponent == 0.5)
        snprintf(call.text, sizeof call.text, "%s(%g)", names[cell->kind], t);
    else if (cell->exponent == -1)
        snprintf(call.text, sizeof call.text, "1/%g", t);
    else
        snprintf(call.text, sizeof call.text, "(%g)^%g", t, cell->exponent);
    return call;
}

static Scalar apply(Graph *graph, Cell function, Scalar argument) {
    if (argument.cell != ONE) {
        push_term(graph, (Term){argument.scale, argument.cell, ONE});
        return push_cell(graph, function);
    }
    double value = cell_expand(&function, argument.scale).value;
    if (!isfinite(value))
        graph_fail(graph, "%s is not a finite real number",
                   cell_call_text(&function, argument.scale).text);
    return scalar_constant(value);
}

Scalar graph_function(Graph *graph, CellKind kind, Scalar argument) {
    return apply(graph, (Cell){.kind = kind}, argument);
}

Scalar graph_power(Graph *graph, Scalar base, Scalar exponent) {
    if (exponent.cell != ONE) {
        Scalar logarithm = graph_function(graph, CELL_LOG, base);
        return graph_function(graph, CELL_EXP, graph_multiply(graph, exponent, logarithm));
    }
    if (exponent.scale == 0)
        return scalar_constant(1);
    if (exponent.scale == 1)
        return base;
    if (exponent.scale == 2)
        return graph_multiply(graph, base, base);
    return apply(graph, (Cell){.kind = CELL_POWER, .exponent = exponent.scale}, base);
}

Scalar graph_divide(Graph *graph, Scalar a, Scalar b) {
    if (b.cell != ONE)
        return graph_multiply(graph, a, graph_power(graph, b, scalar_constant(-1)));
    if (b.scale == 0)
        graph_fail(graph, "division by zero");
    return graph_multiply(graph, (Scalar){a.scale / b.scale, a.cell}, scalar_constant(1));
}
