/* The formula of hubs.h, on eight constraints at once, one in each lane of a vector register. */
#include "core/schur/extended_schur.h"

#include "core/base/deadline.h"
#include "core/schur/extended_bases.h"
#include "core/schur/hubs.h"

#include <string.h>

/* Up to this order, all of U F V + V F U is tabulated when that is less work. */
enum { MAX_TABLE_ORDER = 400 };

typedef struct {
    ExtendedLanes *packed; /* order x hubs x PIECES */
    ExtendedLanes *table;
    ExtendedLanes *rows;    /* the table of a diagonal block; zero between uses */
    ExtendedArray products; /* s and t of each hub of one part */
    Hubs hubs;
} ExtendedWorker;

struct ExtendedSchur {
    const Problem *problem; /* in the bases */
    ExtendedBases *bases;
    Pool *pool;
    ExtendedWorker *workers;
};

typedef struct {
    const ExtendedSchur *schur;
    const Block *block;
    ExtendedArray U, V;
    ExtendedFactor *M;
} ExtendedAssembly;

/* Fills one lane of the packed rows, which have room for `width` hubs. */
static void pack_part(const ExtendedAssembly *job, const ExtendedWorker *worker, const Part *part,
                      int lane, int width) {
    int n = job->block->order, count = part ? hubs_find(&worker->hubs, part) : 0;
    ExtendedArray S = worker->products, T = extended_from(S, at(n, 0, count));
    extended_clear(at(n, 0, 2 * count), S);
    for (size_t k = 0; part && k < part->count; k++) {
        const Entry *e = &part->entries[k];
        int hub = hub_of(&worker->hubs, e);
        size_t from = at(n, 0, e->row + e->column - hub),
               to = at(n, 0, worker->hubs.number[hub] - 1);
        Extended value = extended_of(e->row == e->column ? e->value / 2 : e->value);
        extended_add(n, value, extended_from(job->U, from), extended_from(S, to));
        extended_add(n, value, extended_from(job->V, from), extended_from(T, to));
    }
    for (int a = 0; a < n; a++)
        for (int h = 0; h < width; h++) {
            Extended pieces[PIECES] = {{0, 0}};
            if (h < count) {
                pieces[U_COLUMN] = extended_get(job->U, at(n, a, worker->hubs.rows[h]));
                pieces[V_COLUMN] = extended_get(job->V, at(n, a, worker->hubs.rows[h]));
                pieces[U_PRODUCT] = extended_get(S, at(n, a, h));
                pieces[V_PRODUCT] = extended_get(T, at(n, a, h));
            }
            for (int k = 0; k < PIECES; k++)
                extended_set(lanes_array(&worker->packed[at(width, h, a) * PIECES + k]), lane,
                             pieces[k]);
        }
}

/* entry = (U F V + V F U)(a, b) */
ALWAYS_INLINE void form_entry(const ExtendedWorker *worker, int width, int a, int b,
                              ExtendedLanes *entry) {
    const ExtendedLanes *left = worker->packed + at(width, 0, a) * PIECES;
    const ExtendedLanes *right = worker->packed + at(width, 0, b) * PIECES;
    ExtendedLanes sum = {{0}, {0}};
    for (int h = 0; h < width; h++, left += PIECES, right += PIECES)
        for (int k = 0; k < PIECES; k++)
            lanes_accumulate(&sum, lanes_array(&left[k]), lanes_array(&right[PIECES - 1 - k]));
    lanes_store(&sum, lanes_array(entry));
}

static size_t table_place(const Block *block, int a, int b) {
    return block_is_vector(block) ? (size_t)a : (size_t)b * (b + 1) / 2 + a;
}

/* Sums each later part against the entries, from `table` if there is one, and adds to M. */
VECTOR_KERNEL static void sum_parts(const ExtendedAssembly *job, const ExtendedWorker *worker,
                                    int first, int width, ExtendedLanes *table) {
    const Block *block = job->block;
    for (int b = 0; table && !block_is_vector(block) && b < block->order; b++)
        for (int a = 0; a <= b; a++)
            form_entry(worker, width, a, b, &table[table_place(block, a, b)]);
    int columns[EXTENDED_LANES] = {0};
    for (int j = first; j < min_int(first + EXTENDED_LANES, block->part_count); j++)
        columns[j - first] = block->parts[j].constraint;
    for (int i = first; i < block->part_count; i++) {
        const Part *part = &block->parts[i];
        ExtendedLanes sum = {{0}, {0}}, formed;
        for (const Entry *e = part->entries, *end = e + part->count; e < end; e++) {
            if (!table)
                form_entry(worker, width, e->row, e->column, &formed);
            lanes_accumulate_multiple(
                &sum, lanes_array(table ? &table[table_place(block, e->row, e->column)] : &formed),
                extended_of(e->row == e->column ? e->value / 2 : e->value));
        }
        extended_factor_add(job->M, part->constraint, min_int(i + 1 - first, EXTENDED_LANES),
                            columns, lanes_array(&sum));
    }
}

/* Sets, or with a weight of 0 clears, a lane of a diagonal block's table. */
static void tabulate_orthant(const ExtendedAssembly *job, const Part *part, int lane, double weight,
                             ExtendedLanes *table) {
    for (const Entry *e = part->entries, *end = e + part->count; e < end; e++) {
        Extended scale =
            extended_product(extended_get(job->U, e->row), extended_get(job->V, e->row));
        extended_set(lanes_array(&table[e->row]), lane,
                     extended_product(scale, extended_of(weight * e->value)));
    }
}

/* The same for a cone that applies its own scaling. */
static void tabulate_scaled(const ExtendedAssembly *job, const ExtendedWorker *worker,
                            const Part *part, int lane) {
    int n = job->block->order;
    ExtendedArray F = worker->products, scaled = extended_from(F, n);
    extended_clear(n, F);
    for (const Entry *e = part->entries, *end = e + part->count; e < end; e++)
        F.high[e->row] = 2 * e->value;
    job->block->cone->extended.nt_apply(n, job->U.high, F, scaled);
    for (int i = 0; i < n; i++)
        extended_set(lanes_array(&worker->rows[i]), lane, extended_get(scaled, i));
}

static void assemble_task(void *context, int task, int worker_index) {
    const ExtendedAssembly *job = context;
    const ExtendedWorker *worker = &job->schur->workers[worker_index];
    const Block *block = job->block;
    int first = task * EXTENDED_LANES, count = min_int(EXTENDED_LANES, block->part_count - first);
    const Part *parts = block->parts + first;
    if (deadline_passed())
        return;
    if (block->cone->nt_apply) {
        for (int lane = 0; lane < count; lane++)
            tabulate_scaled(job, worker, &parts[lane], lane);
        sum_parts(job, worker, first, 0, worker->rows);
        memset(worker->rows, 0, block->order * sizeof *worker->rows);
        return;
    }
    if (block_is_orthant(block)) {
        for (int lane = 0; lane < count; lane++)
            tabulate_orthant(job, &parts[lane], lane, 2, worker->rows);
        sum_parts(job, worker, first, 0, worker->rows);
        for (int lane = 0; lane < count; lane++)
            tabulate_orthant(job, &parts[lane], lane, 0, worker->rows);
        return;
    }
    int width = 0;
    for (int lane = 0; lane < count; lane++)
        width = max_int(width, hubs_find(&worker->hubs, &parts[lane]));
    for (int lane = 0; lane < EXTENDED_LANES; lane++)
        pack_part(job, worker, lane < count ? &parts[lane] : NULL, lane, width);
    size_t below = 0;
    for (int i = first; i < block->part_count; i++)
        below += block->parts[i].count;
    bool tabulate = block->order <= MAX_TABLE_ORDER && below > square_size(block->order) / 2;
    sum_parts(job, worker, first, width, tabulate ? worker->table : NULL);
}

/* The hubs are guessed from the entries: a few for each full row, and at most a dense part's. The
 * entries are the basis's terms if there is one. */
static double block_flops(const Block *block, const Basis *basis) {
    double n = basis ? basis->size : block->order, below = 0, products = 0;
    for (int k = block->part_count - 1; k >= 0; k--) {
        double count =
            (double)(basis ? basis->start[k + 1] - basis->start[k] : block->parts[k].count);
        double hubs = fmin(sqrt(2 * count), 1 + 4 * count / n);
        below += count + 1;
        products += below + (block->cone->nt_apply ? PIECES * EXTENDED_LANES * n : 0);
        if (!block_is_vector(block))
            products +=
                2 * n * count + PIECES * hubs * (EXTENDED_LANES * n + fmin(below, n * n / 2));
    }
    return EXTENDED_VECTOR_FLOPS * products;
}

void extended_schur_assemble(const ExtendedSchur *schur, const double *U, const double *V,
                             ExtendedFactor *M) {
    const Problem *problem = schur->problem;
    extended_factor_clear(M);
    extended_bases_change(schur->bases, schur->pool, &U, &V);
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        ExtendedAssembly job = {
            schur, block, extended_from(extended_array(U, problem->matrix_size), block->offset),
            extended_from(extended_array(V, problem->matrix_size), block->offset), M};
        pool_run(schur->pool, (block->part_count + EXTENDED_LANES - 1) / EXTENDED_LANES,
                 block_flops(block, NULL), assemble_task, &job);
    }
}

double extended_schur_flops(const Problem *problem, const Schur *plan) {
    double flops = 0;
    for (int b = 0; b < problem->block_count; b++)
        flops += block_flops(&problem->blocks[b], NULL);
    for (const BlockPlan *own = plan->plans; own < plan->plans + plan->plan_count; own++)
        if (plan_has_dictionary(own))
            flops += block_flops(own->block, &own->basis) - block_flops(own->block, NULL);
    return flops;
}

ExtendedSchur *extended_schur_new(const Problem *given, const Schur *plan, Pool *pool,
                                  Arena *arena) {
    ExtendedBases *bases = extended_bases_new(given, plan, arena);
    if (!bases)
        return NULL;
    const Problem *problem = extended_bases_problem(bases);
    ExtendedSchur *schur = ARENA_NEW(arena, ExtendedSchur, 1);
    ExtendedWorker *workers = ARENA_NEW(arena, ExtendedWorker, pool_threads(pool));
    int n = problem->largest_order, table_order = min_int(n, MAX_TABLE_ORDER);
    for (int w = 0; !arena->failed && w < pool_threads(pool); w++)
        workers[w].hubs = hubs_new(arena, n);
    size_t most = 0; /* rows times hubs */
    int longest = 0;
    for (const Block *block = problem->blocks;
         !arena->failed && block < problem->blocks + problem->block_count; block++) {
        longest = max_int(longest, block_is_vector(block) ? block->order : 0);
        for (int k = 0; !block_is_vector(block) && k < block->part_count; k++) {
            size_t size = at(block->order, 0, hubs_find(&workers->hubs, &block->parts[k]));
            most = size > most ? size : most;
        }
    }
    for (int w = 0; !arena->failed && w < pool_threads(pool); w++) {
        workers[w].packed = ARENA_NEW(arena, ExtendedLanes, most * PIECES);
        workers[w].table = ARENA_NEW(arena, ExtendedLanes, at(table_order + 1, 0, table_order) / 2);
        workers[w].rows = ARENA_NEW(arena, ExtendedLanes, longest);
        workers[w].products = extended_new(arena, 2 * (most + longest));
    }
    if (arena->failed)
        return NULL;
    *schur = (ExtendedSchur){problem, bases, pool, workers};
    return schur;
}
