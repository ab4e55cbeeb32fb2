#include "core/methods/lowrank/nlp.h"

#include "core/linalg/dense.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

/* An entry of C or of some A_j, on the problem's rows and scaled by them. */
typedef struct {
    int ends[2];
    int general; /* j, or CONSTANT_MATRIX */
    double value;
} Edge;

/* Edge k seen from its end e is the half 2 k + e. */
typedef struct {
    Nlp *nlp;
    Edge *edges;
    size_t count, capacity;
    bool failed;
    int *general_of;          /* each constraint's j */
    int *half_start, *halves; /* the halves at each of the problem's rows */
    int *slot_of;             /* each half's place in the pattern */
    int *marks;               /* scratch, a number a row */
    struct RowByDegree *sorted;
} NlpBuilder;

typedef struct RowByDegree {
    int group, degree, row;
} RowByDegree;

static void add_edge(NlpBuilder *builder, int general, int i, int j, double value) {
    const Structure *structure = &builder->nlp->structure;
    if (structure->owner[i] == ROW_SLACK)
        return;
    /* Halves and slots are counted in ints. */
    Edge *edges = builder->count >= INT_MAX / 4 ? NULL
                                                : array_reserve(builder->edges, &builder->capacity,
                                                                builder->count + 1, sizeof(Edge));
    if (!edges) {
        builder->failed = true;
        return;
    }
    builder->edges = edges;
    edges[builder->count++] =
        (Edge){{i, j}, general, value * structure->row_scale[i] * structure->row_scale[j]};
}

static void add_part(NlpBuilder *builder, const Block *block, const Part *part, int general) {
    double sign = general == CONSTANT_MATRIX ? -1 : 1;
    for (const Entry *e = part->entries; e < part->entries + part->count; e++)
        add_edge(builder, general, block->first_row + e->row, block->first_row + e->column,
                 sign * e->value);
}

/* Adds what is left of F_0 once its multiple of vv' is taken out. */
static void add_remainder(NlpBuilder *builder, const Block *block) {
    const RankOne *dense = &builder->nlp->structure.dense;
    const double *v = dense->vector + block->first_row;
    const Entry *e = block->constant.entries, *end = e + block->constant.count;
    for (int j = 0; j < block->order; j++)
        for (int i = 0; i <= j; i++) {
            double entry = e < end && e->row == i && e->column == j ? (e++)->value : 0;
            double taken = dense->in_constant * v[i] * v[j];
            if (!equal_to_rounding(entry, taken))
                add_edge(builder, CONSTANT_MATRIX, block->first_row + i, block->first_row + j,
                         taken - entry);
        }
}

static void add_problem(NlpBuilder *builder) {
    Nlp *nlp = builder->nlp;
    const Problem *problem = nlp->problem;
    for (int k = 0, j = 0; k < problem->m; k++)
        if (nlp->structure.classes[k] == CLASS_GENERAL) {
            nlp->generals[j].constraint = k;
            builder->general_of[k] = j++;
        }
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        if (b == nlp->structure.dense.block && nlp->structure.dense.in_constant != 0)
            add_remainder(builder, block);
        else
            add_part(builder, block, &block->constant, CONSTANT_MATRIX);
        for (const Part *part = block->parts; part < block->parts + block->part_count; part++)
            if (nlp->structure.classes[part->constraint] == CLASS_GENERAL)
                add_part(builder, block, part, builder->general_of[part->constraint]);
    }
}

static int near_end(const NlpBuilder *builder, int half) {
    return builder->edges[half / 2].ends[half % 2];
}

static int far_end(const NlpBuilder *builder, int half) {
    return near_end(builder, half ^ 1);
}

static void bucket_halves(NlpBuilder *builder) {
    int *start = builder->half_start, half_count = 2 * (int)builder->count;
    for (int half = 0; half < half_count; half++)
        start[near_end(builder, half)]++;
    for (int i = 0; i < builder->nlp->problem->order; i++)
        start[i + 1] += start[i];
    for (int half = half_count - 1; half >= 0; half--)
        builder->halves[--start[near_end(builder, half)]] = half;
}

static int compare_keys(const void *left, const void *right) {
    const RowByDegree *a = left, *b = right;
    if (a->group != b->group)
        return a->group < b->group ? -1 : 1;
    return a->degree != b->degree ? a->degree - b->degree : a->row - b->row;
}

/* The least colour that no earlier neighbour has; form->position holds the colours so far. */
static int colour_row(NlpBuilder *builder, int row) {
    int *colours = builder->nlp->position, colour = 0;
    for (int k = builder->half_start[row]; k < builder->half_start[row + 1]; k++) {
        int neighbour = far_end(builder, builder->halves[k]);
        if (neighbour < row)
            builder->marks[colours[neighbour]] = row + 1;
    }
    while (builder->marks[colour] == row + 1)
        colour++;
    return colours[row] = colour;
}

/* Orders the rows by sphere, or for sweeps by colour, so that the rows of a batch are independent,
 * and then by degree, so that the lengths of the inner loops are predictable. */
static void order_rows(NlpBuilder *builder) {
    Nlp *nlp = builder->nlp;
    const int *owner = nlp->structure.owner;
    bool sweeps = structure_allows_sweeps(&nlp->structure);
    RowByDegree *keys = builder->sorted;
    for (int i = 0, count = 0; i < nlp->problem->order; i++) {
        if (owner[i] == ROW_SLACK)
            continue;
        int group = sweeps ? colour_row(builder, i) : owner[i] == ROW_FREE ? INT_MAX : owner[i];
        int degree = 0;
        for (int k = builder->half_start[i]; k < builder->half_start[i + 1]; k++)
            degree += far_end(builder, builder->halves[k]) != i;
        keys[count++] = (RowByDegree){group, degree, i};
    }
    qsort(keys, (size_t)nlp->n, sizeof *keys, compare_keys);
    for (int i = 0, spheres = 0, batches = 0; i < nlp->n; i++) {
        int sphere = owner[keys[i].row];
        nlp->position[keys[i].row] = i;
        if (sphere != ROW_FREE) {
            if (i == 0 || sphere != owner[keys[i - 1].row])
                nlp->sphere_constraint[spheres++] = sphere;
            nlp->sphere_start[spheres] = i + 1;
        }
        if (!sweeps)
            continue;
        if (i == 0 || keys[i].group != keys[i - 1].group ||
            i - nlp->batch_start[batches - 1] == LANES)
            nlp->batch_count = ++batches;
        nlp->batch_start[batches] = i + 1;
    }
}

static void build_pattern(NlpBuilder *builder) {
    Nlp *nlp = builder->nlp;
    int *start = nlp->pattern.start, *columns = nlp->pattern.rows;
    int *latest = builder->marks, slots = 0; /* the latest slot in each column */
    for (int i = 0; i < nlp->n; i++)
        latest[i] = -1;
    for (int i = 0; i < nlp->n; i++) {
        int row = builder->sorted[i].row;
        columns[latest[i] = slots++] = i;
        for (int k = builder->half_start[row]; k < builder->half_start[row + 1]; k++) {
            int half = builder->halves[k], j = nlp->position[far_end(builder, half)];
            if (latest[j] < start[i])
                columns[latest[j] = slots++] = j;
            builder->slot_of[half] = latest[j];
        }
        start[i + 1] = slots;
    }
}

/* The unit is the mean absolute sum of a row off the diagonal, which is all that moves a row on a
 * sphere by itself, or of the whole row otherwise. */
static void build_cost(const NlpBuilder *builder) {
    Nlp *nlp = builder->nlp;
    bool sweeps = structure_allows_sweeps(&nlp->structure);
    double sum = 0;
    for (size_t k = 0; k < builder->count; k++) {
        const Edge *edge = &builder->edges[k];
        if (edge->general != CONSTANT_MATRIX)
            continue;
        nlp->cost[builder->slot_of[2 * k]] = edge->value;
        nlp->cost[builder->slot_of[2 * k + 1]] = edge->value;
        sum += fabs(edge->value) * (edge->ends[0] != edge->ends[1] ? 2 : !sweeps);
    }
    if (!sweeps || sum == 0)
        sum += fabs(nlp->structure.dense.in_constant) * nlp->dense.norm * nlp->n;
    nlp->cost_unit = sum > 0 ? sum / nlp->n : 1;
    vector_scale(nlp_slots(nlp), 1 / nlp->cost_unit, nlp->cost);
}

/* `pair_at` is zeroed room for a number a slot. */
static void build_generals(const NlpBuilder *builder, int *pair_at) {
    Nlp *nlp = builder->nlp;
    const Edge *edges = builder->edges;
    for (size_t k = 0; k < builder->count; k++)
        if (edges[k].general != CONSTANT_MATRIX) {
            General *general = &nlp->generals[edges[k].general];
            general->end++;
            general->norm +=
                edges[k].value * edges[k].value * (edges[k].ends[0] == edges[k].ends[1] ? 1 : 2);
        }
    for (General *g = nlp->generals; g < nlp->generals + nlp->structure.general_count; g++) {
        g->first = nlp->term_count;
        nlp->term_count += g->end;
        g->end = g->first;
        g->norm = g->norm > 0 ? sqrt(g->norm) : 1;
        g->target = nlp->problem->c[g->constraint] / g->norm;
        g->lower = nlp->structure.lower[g->constraint].limit * g->norm / nlp->cost_unit;
        g->upper = nlp->structure.upper[g->constraint].limit * g->norm / nlp->cost_unit;
    }
    for (size_t k = 0; k < builder->count; k++) {
        if (edges[k].general == CONSTANT_MATRIX)
            continue;
        int slot = builder->slot_of[2 * k];
        if (pair_at[slot] == 0) {
            nlp->pairs[nlp->pair_count] =
                (Pair){nlp->position[edges[k].ends[0]], nlp->position[edges[k].ends[1]], slot,
                       builder->slot_of[2 * k + 1]};
            pair_at[slot] = ++nlp->pair_count;
        }
        General *general = &nlp->generals[edges[k].general];
        nlp->terms[general->end++] =
            (SparseTerm){pair_at[slot] - 1, edges[k].value / general->norm};
    }
}

static void build_dense_vector(Nlp *nlp) {
    const Structure *structure = &nlp->structure;
    double *v = nlp->dense.vector;
    for (int i = 0; i < nlp->problem->order; i++)
        if (structure->owner[i] != ROW_SLACK)
            v[nlp->position[i]] = structure->dense.vector[i] * structure->row_scale[i];
    nlp->dense.norm = vector_dot((size_t)nlp->n, v, v);
    vector_scale((size_t)nlp->n, 1 / sqrt(nlp->dense.norm), v);
}

static void build_dense_limits(Nlp *nlp) {
    const RankOne *source = &nlp->structure.dense;
    DenseTerm *dense = &nlp->dense;
    double unit = dense->norm / nlp->cost_unit;
    dense->lower = dense->upper = dense->in_cost = -source->in_constant * unit;
    if (source->constraint == NO_CONSTRAINT)
        return;
    double lower = nlp->structure.lower[source->constraint].limit;
    double upper = nlp->structure.upper[source->constraint].limit;
    dense->lower += unit * (source->sign > 0 ? lower : -upper);
    dense->upper += unit * (source->sign > 0 ? upper : -lower);
    dense->target = source->sign * nlp->problem->c[source->constraint] / dense->norm;
}

static bool assemble(NlpBuilder *builder, Arena *arena, Arena *scratch) {
    Nlp *nlp = builder->nlp;
    size_t n = (size_t)nlp->n, order = (size_t)nlp->problem->order, terms = 0;
    size_t halves = 2 * builder->count;
    for (size_t k = 0; k < builder->count; k++)
        terms += builder->edges[k].general != CONSTANT_MATRIX;
    builder->half_start = ARENA_NEW(scratch, int, order + 1);
    builder->halves = ARENA_NEW(scratch, int, halves);
    builder->slot_of = ARENA_NEW(scratch, int, halves);
    builder->marks = ARENA_NEW(scratch, int, n + 1);
    builder->sorted = ARENA_NEW(scratch, RowByDegree, n);
    int *pair_at = ARENA_NEW(scratch, int, terms > 0 ? halves + n : 0);
    nlp->position = ARENA_NEW(arena, int, order);
    nlp->pattern = (SparseMatrix){nlp->n, ARENA_NEW(arena, int, n + 1),
                                  ARENA_NEW(arena, int, halves + n), NULL};
    nlp->cost = ARENA_NEW(arena, double, halves + n);
    nlp->sphere_start = ARENA_NEW(arena, int, n + 1);
    nlp->sphere_constraint = ARENA_NEW(arena, int, n);
    nlp->batch_start = ARENA_NEW(arena, int, n + 1);
    nlp->terms = ARENA_NEW(arena, SparseTerm, terms);
    nlp->pairs = ARENA_NEW(arena, Pair, terms);
    if (nlp->structure.dense.block != NO_BLOCK)
        nlp->dense.vector = ARENA_NEW(arena, double, n);
    if (arena->failed || scratch->failed)
        return false;
    bucket_halves(builder);
    order_rows(builder);
    build_pattern(builder);
    if (nlp->dense.vector)
        build_dense_vector(nlp);
    build_cost(builder);
    build_generals(builder, pair_at);
    build_dense_limits(nlp);
    return true;
}

bool nlp_build(const Problem *problem, Arena *arena, Nlp *nlp) {
    *nlp = (Nlp){.problem = problem};
    if (!structure_find(problem, arena, &nlp->structure))
        return false;
    nlp->n = nlp->structure.row_count;
    nlp->generals = ARENA_NEW(arena, General, (size_t)nlp->structure.general_count);
    Arena scratch = {0};
    NlpBuilder builder = {.nlp = nlp, .general_of = ARENA_NEW(&scratch, int, (size_t)problem->m)};
    builder.edges = array_reserve(NULL, &builder.capacity, (size_t)nlp->n + 1, sizeof(Edge));
    bool built = builder.edges && !arena->failed && !scratch.failed;
    if (built) {
        add_problem(&builder);
        built = !builder.failed && assemble(&builder, arena, &scratch);
    }
    memory_free(builder.edges);
    arena_free(&scratch);
    return built;
}

void nlp_traces(const Nlp *nlp, int width, const double *U, const double *V, double *products,
                double *traces) {
    row_kernels()->pair_products(nlp->pair_count, nlp->pairs, width, U, V, products);
    for (int p = 0; p < nlp->pair_count; p++)
        products[p] *= nlp->pairs[p].row == nlp->pairs[p].column ? 0.5 : 1;
    for (int j = 0; j < nlp->structure.general_count; j++) {
        double trace = 0;
        for (size_t k = nlp->generals[j].first; k < nlp->generals[j].end; k++)
            trace += nlp->terms[k].value * products[nlp->terms[k].index];
        traces[j] = trace;
    }
}

void nlp_add_adjoint(const Nlp *nlp, const double *weights, double *sums, double *values) {
    vector_fill((size_t)nlp->pair_count, 0, sums);
    for (int j = 0; j < nlp->structure.general_count; j++)
        for (size_t k = nlp->generals[j].first; k < nlp->generals[j].end; k++)
            sums[nlp->terms[k].index] += weights[j] * nlp->terms[k].value;
    for (int p = 0; p < nlp->pair_count; p++)
        values[nlp->pairs[p].mirror] = values[nlp->pairs[p].slot] += sums[p];
}
