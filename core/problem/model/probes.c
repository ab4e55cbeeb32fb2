#include "core/problem/model/probes.h"

#include "core/base/random.h"

#include <math.h>

typedef struct Probed Probed;

/* Variables are drawn near these values, with either sign. The second point is minus the first, so
 * that each variable has both signs; the small one escapes overflow, as in exp(1000*x). */
static const double PROBE_SCALES[PROBE_COUNT] = {1, -1, 1e-5, 30};
/* Of a value's size: mirror images may differ by this much, as constants printed with 13 digits
 * or computed in different orders do. */
static const double MIRROR_TOLERANCE = 1e-12;
/* Of a value's size: what is left when everything cancels. */
static const double CANCELLATION_TOLERANCE = 1e-14;
/* More than this is never taken for zero, however large the terms that cancelled. */
static const double LARGEST_ZERO = 1e-10;

/* Variables are drawn as they are needed, since a large matrix has few that are. */
static Probed probe_cell(const Probes *probes, int p, int c) {
    if (c == ONE)
        return (Probed){1, 1};
    const Cell *cell = &probes->graph->cells[c];
    if (cell->kind != CELL_VARIABLE)
        return probes->at[p][c - probes->first_cell];
    if (probes->x)
        return (Probed){probes->x[cell->variable], fabs(probes->x[cell->variable])};
    Random random = {(uint64_t)fabs(PROBE_SCALES[p]) << 32 | (uint64_t)cell->variable};
    double draw = 2 * random_uniform(&random) - 1;
    double value = PROBE_SCALES[p] * (draw + copysign(0.5, draw));
    return (Probed){value, fabs(value)};
}

static Probed probe_sum(const Probes *probes, int p, const Cell *cell) {
    Probed sum = {0, 0};
    for (int t = cell->first; t < cell->end; t++) {
        Term term = probes->graph->terms[t];
        Probed a = probe_cell(probes, p, term.left), b = probe_cell(probes, p, term.right);
        sum.value += term.weight * a.value * b.value;
        sum.size += fabs(term.weight) * fmax(a.size * fabs(b.value), fabs(a.value) * b.size);
    }
    return sum;
}

static Probed probe_function(const Cell *cell, Probed argument) {
    bool needs_positive = cell->kind == CELL_LOG || cell->exponent != floor(cell->exponent);
    Expansion f = cell_expand(cell, needs_positive ? fabs(argument.value) : argument.value);
    return (Probed){f.value, fabs(f.value) + fabs(f.slope) * argument.size};
}

static Probes probe_cells(Probes probes, Arena *arena) {
    const Graph *graph = probes.graph;
    int first = ONE + 1;
    while (first < graph->cell_count && graph->cells[first].kind == CELL_VARIABLE)
        first++;
    probes.first_cell = first;
    for (int p = 0; p < probes.count; p++)
        probes.at[p] = ARENA_NEW(arena, Probed, graph->cell_count - first);
    for (int c = first; c < graph->cell_count && !arena->failed; c++) {
        const Cell *cell = &graph->cells[c];
        for (int p = 0; p < probes.count && cell->kind != CELL_VARIABLE; p++) {
            Probed sum = probe_sum(&probes, p, cell);
            probes.at[p][c - first] = cell->kind == CELL_SUM ? sum : probe_function(cell, sum);
        }
    }
    return probes;
}

Probes probes_new(Graph *graph, Arena *arena) {
    Probes probes = {.graph = graph, .count = PROBE_COUNT};
    if (graph_affords(graph, (double)graph->cell_count * PROBE_COUNT * sizeof(Probed)))
        probes = probe_cells(probes, arena);
    if (arena->failed)
        graph_fail_memory(graph);
    return probes;
}

Probes probes_at(const Graph *graph, const double *x, double slack, Arena *arena) {
    return probe_cells((Probes){.graph = graph, .x = x, .count = 1, .slack = slack}, arena);
}

static Probed probe_scalar(const Probes *probes, int p, Scalar scalar) {
    Probed cell = probe_cell(probes, p, scalar.cell);
    return (Probed){scalar.scale * cell.value, fabs(scalar.scale) * cell.size};
}

static bool entries_mirror(const Probes *probes, Expression a, int i, int j, double sign) {
    Scalar upper = expression_entry(a, i, j), lower = expression_entry(a, j, i);
    if (upper.cell == lower.cell && sign * upper.scale == lower.scale)
        return true;
    bool compared = false;
    for (int p = 0; p < probes->count; p++) {
        Probed u = probe_scalar(probes, p, upper), l = probe_scalar(probes, p, lower);
        if (!isfinite(u.size + l.size))
            continue;
        /* A folded constant has forgotten the terms that cancelled in it; the diagonal has not. */
        double diagonal = sqrt(probe_scalar(probes, p, expression_entry(a, i, i)).size) *
                          sqrt(probe_scalar(probes, p, expression_entry(a, j, j)).size);
        double size = u.size + l.size + (isfinite(diagonal) ? diagonal : 0);
        if (!(fabs(sign * u.value - l.value) <= MIRROR_TOLERANCE * size + probes->slack))
            return false;
        compared = true;
    }
    return compared;
}

/* Whether a full matrix mirrors itself cell for cell, as most do. Tiles keep both sides in the
 * cache. */
static bool is_plainly_mirrored(Expression a, double sign) {
    enum { TILE = 16 };
    for (int left = 0; left < a.columns; left += TILE)
        for (int i = 0; i < min_int(left + TILE, a.rows); i++)
            for (int j = max_int(left, i + 1); j < min_int(left + TILE, a.columns); j++) {
                Scalar upper = a.stored[at(a.rows, i, j)], lower = a.stored[at(a.rows, j, i)];
                if (upper.cell != lower.cell || sign * upper.scale != lower.scale)
                    return false;
            }
    return true;
}

/* If a square matrix is not mirrored, (*row, *column) is an entry that shows it. A sparse matrix
 * may store only the lower entry of a pair. */
static bool is_mirrored(const Probes *probes, Expression a, double sign, int *row, int *column) {
    if (a.compact ? expression_is_sym_variable(a) && sign > 0 : is_plainly_mirrored(a, sign))
        return true;
    Walk walk = {0};
    while (expression_is_sparse(a) ? expression_next(a, &walk)
                                   : expression_next_upper(&a, false, &walk)) {
        *row = min_int(walk.row, walk.column);
        *column = max_int(walk.row, walk.column);
        if (*row < *column && !entries_mirror(probes, a, *row, *column, sign))
            return false;
    }
    return true;
}

bool probes_mirror(const Probes *probes, Expression a, double sign) {
    int i, j;
    return a.rows == a.columns && is_mirrored(probes, a, sign, &i, &j);
}

bool probes_require_symmetric(Graph *graph, const Probes *probes, Expression a, const char *what,
                              const char *advice) {
    int i, j;
    if (a.rows != a.columns)
        graph_fail(graph, "%s must be symmetric, but is %s%s", what,
                   shape_text(a.rows, a.columns).text, advice);
    else if (!is_mirrored(probes, a, 1, &i, &j))
        graph_fail(graph,
                   "%s must be symmetric, but the entries [%d,%d] and [%d,%d] of this %dx%d matrix "
                   "differ%s",
                   what, i + 1, j + 1, j + 1, i + 1, a.rows, a.columns, advice);
    return !graph_failed(graph);
}

bool probes_vanish(const Probes *probes, Scalar scalar) {
    for (int p = 0; p < probes->count; p++) {
        Probed probed = probe_scalar(probes, p, scalar);
        double rounding = fmin(CANCELLATION_TOLERANCE * probed.size, LARGEST_ZERO);
        if (!(fabs(probed.value) < rounding + probes->slack)) /* an underflow is not zero */
            return false;
    }
    return true;
}
