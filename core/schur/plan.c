/* Orders the constraints, and chooses a basis for each block and a formula for each visit by
 * their estimated cost, after Fujisawa, Kojima and Nakata. */
#include "core/schur/plan.h"

#include "core/schur/outer_products.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The price of each operation, in the flops that BLAS-3 does in the same time. */
static const double LANE_PRODUCT = 25;  /* a multiply-add of two vectors from the second cache */
static const double TILE_PRODUCT = 16;  /* one of two vectors in registers */
static const double LANE_PACKING = 100; /* gathering one vector each from U and V */
static const double LOOKUP = 16;        /* one indexed load and multiply-add */
static const double BLAS_CALL = 2e4;
/* Past this many vectors the second cache is full, and products slow down by up to this factor. */
static const double CACHED_VECTORS = 6000, MEMORY_SLOWDOWN = 4;
enum { COST_CLASSES = 64 };

typedef struct {
    int *position; /* of each constraint */
    int *part_at;  /* for each position, its part in the block in hand */
    Arena scratch;
} Planner;

/* Costly constraints go first, where few rows lie below them to be looked up. Sorting by powers of
 * two only keeps together the constraints of a block. */
static void order_constraints(Schur *schur, Planner *planner) {
    const Problem *problem = schur->problem;
    double *entries = ARENA_NEW(&planner->scratch, double, problem->m);
    if (!entries)
        return;
    for (int b = 0; b < problem->block_count; b++)
        for (int k = 0; !block_is_vector(&problem->blocks[b]) && k < problem->blocks[b].part_count;
             k++) {
            const Part *part = &problem->blocks[b].parts[k];
            entries[part->constraint] = fmax(entries[part->constraint], (double)part->count);
        }
    int next[COST_CLASSES + 1] = {0};
    for (int i = 0; i < problem->m; i++)
        next[COST_CLASSES - ilogb(entries[i] + 1)]++;
    for (int k = 0; k < COST_CLASSES; k++)
        next[k + 1] += next[k];
    for (int i = 0; i < problem->m; i++) {
        planner->position[i] = next[COST_CLASSES - 1 - ilogb(entries[i] + 1)]++;
        schur->order[planner->position[i]] = i;
    }
}

/* Counts the distinct basis vectors of each part. */
static void measure_supports(BlockPlan *plan, int *seen) {
    memset(seen, -1, plan->basis.size * sizeof *seen);
    for (int k = 0; k < plan->block->part_count; k++) {
        plan->support_size[k] = 0;
        for (size_t t = plan->basis.start[k]; t < plan->basis.start[k + 1]; t++) {
            const BasisTerm *term = &plan->basis.terms[t];
            plan->support_size[k] += seen[term->row] != k;
            seen[term->row] = k;
            plan->support_size[k] += seen[term->column] != k;
            seen[term->column] = k;
        }
    }
}

static double formula_cost(const Visit *visit, SchurFormula formula) {
    const BlockPlan *plan = visit->plan;
    const size_t *start = plan->basis.start;
    double size = plan->basis.size, support = visit->support, cost = 0;
    double below = (double)(start[plan->block->part_count] - start[visit->first]);
    double vectors =
        2 * size * fmin(support, SCHUR_CHUNK) + (formula == SCHUR_TABLE ? size * size / 2 : 0);
    double product = LANE_PRODUCT * fmin(MEMORY_SLOWDOWN, fmax(1, vectors / CACHED_VECTORS));
    double packing = size * support * LANE_PACKING, chunks = ceil(support / SCHUR_CHUNK);
    if (formula == SCHUR_SPARSE)
        return packing + below * (2 * support + chunks) * product;
    if (formula == SCHUR_TABLE)
        return packing + pow(size + SCHUR_TILE, 2) * (support * TILE_PRODUCT + chunks * product) +
               below * product;
    for (int k = visit->first; k < visit->end; k++)
        cost += BLAS_CALL + size * size * (2 * plan->support_size[k] + LOOKUP / 2) + below * LOOKUP;
    return cost;
}

static double orthant_cost(const Visit *visit) {
    const BlockPlan *plan = visit->plan;
    double items = 0;
    for (size_t t = plan->basis.start[visit->first]; t < plan->basis.start[visit->end]; t++)
        items += (double)(plan->rows.start[plan->basis.terms[t].row + 1] -
                          (size_t)plan->basis.terms[t].column);
    return items * LOOKUP;
}

/* The visit that begins with part `first`, and its cost. */
static double plan_visit(const BlockPlan *plan, int first, SchurFormula wanted, Visit *visit) {
    *visit = (Visit){plan, first, first, 0, wanted};
    int panel = plan->position[first] / SCHUR_LANES;
    while (visit->end < plan->block->part_count &&
           plan->position[visit->end] / SCHUR_LANES == panel)
        visit->support = max_int(visit->support, plan->support_size[visit->end++]);
    if (block_is_orthant(plan->block))
        return orthant_cost(visit);
    if (wanted == SCHUR_BY_COST) {
        visit->formula = SCHUR_DENSE;
        for (SchurFormula other = SCHUR_SPARSE; other <= SCHUR_TABLE; other++)
            if (formula_cost(visit, other) < formula_cost(visit, visit->formula))
                visit->formula = other;
    }
    /* Every formula first forms V S. */
    double terms = (double)(plan->basis.start[visit->end] - plan->basis.start[first]);
    return formula_cost(visit, visit->formula) + plan->basis.size * terms * LOOKUP / 2;
}

/* Gives the block this basis, and returns what its assembly then costs. */
static double adopt_basis(BlockPlan *plan, Basis basis, int *seen) {
    plan->basis = basis;
    measure_supports(plan, seen);
    double order = plan->block->order, extra = basis.size - order;
    double cost = extra > 0 ? 4 * (order * extra + LOOKUP * basis.size) * basis.size : 0;
    Visit visit = {0};
    while (visit.end < plan->block->part_count)
        cost += plan_visit(plan, visit.end, SCHUR_BY_COST, &visit);
    return cost;
}

static void choose_basis(Schur *schur, BlockPlan *plan, const Part *const *parts, Arena *scratch) {
    int count = plan->block->part_count, order = plan->block->order;
    Basis plain, structured;
    if (!basis_structured(parts, count, order, &schur->arena, &structured))
        return;
    int *seen = ARENA_NEW(scratch, int, structured.size);
    if (!basis_plain(parts, count, order, structured.size > order ? scratch : &schur->arena,
                     &plain) ||
        !seen)
        return;
    double plain_cost = adopt_basis(plan, plain, seen);
    if (structured.size == order)
        return;
    if (adopt_basis(plan, structured, seen) >= plain_cost &&
        basis_plain(parts, count, order, &schur->arena, &plain))
        adopt_basis(plan, plain, seen);
}

static void index_rows(Schur *schur, BlockPlan *plan, const Part *const *parts) {
    int count = plan->block->part_count, order = plan->block->order;
    if (!basis_plain(parts, count, order, &schur->arena, &plan->basis))
        return;
    const Basis *basis = &plan->basis;
    plan->rows.start = ARENA_NEW(&schur->arena, size_t, order + 2);
    plan->rows.terms = ARENA_NEW(&schur->arena, SparseTerm, basis->start[count]);
    if (schur->arena.failed)
        return;
    for (size_t t = 0; t < basis->start[count]; t++)
        plan->rows.start[basis->terms[t].row + 2]++;
    for (int i = 0; i < order; i++)
        plan->rows.start[i + 2] += plan->rows.start[i + 1];
    for (int k = 0; k < count; k++)
        for (BasisTerm *t = basis->terms + basis->start[k]; t < basis->terms + basis->start[k + 1];
             t++) {
            t->column = (int)plan->rows.start[t->row + 1]++;
            plan->rows.terms[t->column] = (SparseTerm){plan->position[k], 2 * t->value};
        }
}

static void plan_block(Schur *schur, const Planner *planner, const Block *block, BlockPlan *plan) {
    int count = block->part_count;
    Arena scratch = {0};
    const Part **parts = ARENA_NEW(&scratch, const Part *, count);
    *plan = (BlockPlan){.block = block, .position = ARENA_NEW(&schur->arena, int, count)};
    plan->support_size = ARENA_NEW(&schur->arena, int, count);
    if (!scratch.failed && !schur->arena.failed) {
        for (int k = 0; k < count; k++) {
            plan->position[k] = planner->position[block->parts[k].constraint];
            planner->part_at[plan->position[k]] = k;
        }
        sort_ints(plan->position, count);
        for (int k = 0; k < count; k++)
            parts[k] = &block->parts[planner->part_at[plan->position[k]]];
        if (block_is_orthant(block))
            index_rows(schur, plan, parts);
        else
            choose_basis(schur, plan, parts, &scratch);
    }
    schur->arena.failed |= scratch.failed;
    arena_free(&scratch);
}

/* The doubles that a visit's formula takes: V(:, support) and S, and then T and G, or a T for
 * each lane. */
static size_t scratch_size(const Visit *visit) {
    size_t size = visit->plan->basis.size, columns = size * visit->support;
    return 2 * columns +
           (visit->formula == SCHUR_DENSE ? columns + size * size : SCHUR_LANES * columns);
}

static size_t packed_size(const Visit *visit) {
    size_t size = schur_tiled(visit->plan->basis.size);
    return SCHUR_LANES * size *
           ((size_t)2 * SCHUR_CHUNK + (visit->formula == SCHUR_TABLE ? size : 0));
}

/* Counts the visits of each panel, or, once there is room for them, files them. */
static void file_visits(Schur *schur, SchurFormula formula) {
    for (int b = 0; b < schur->plan_count; b++) {
        const BlockPlan *plan = &schur->plans[b];
        for (Visit visit = {0}; visit.end < plan->block->part_count;) {
            double cost = plan_visit(plan, visit.end, formula, &visit);
            int panel = plan->position[visit.first] / SCHUR_LANES;
            if (!schur->visits) {
                schur->visit_start[panel + 2]++;
                continue;
            }
            schur->visits[schur->visit_start[panel + 1]++] = visit;
            schur->panel_cost[panel] += cost;
            schur->cost += cost;
        }
    }
}

static void plan_panels(Schur *schur, SchurFormula formula) {
    Arena *arena = &schur->arena;
    file_visits(schur, formula);
    for (int p = 0; p < schur->panel_count; p++)
        schur->visit_start[p + 2] += schur->visit_start[p + 1];
    size_t visit_count = schur->visit_start[schur->panel_count + 1];
    schur->visits = ARENA_NEW(arena, Visit, visit_count);
    if (arena->failed)
        return;
    file_visits(schur, formula);
    for (const Visit *visit = schur->visits; visit < schur->visits + visit_count; visit++) {
        if (block_is_vector(visit->plan->block))
            continue;
        if (packed_size(visit) > schur->packed_size)
            schur->packed_size = packed_size(visit);
        if (scratch_size(visit) > schur->scratch_size)
            schur->scratch_size = scratch_size(visit);
        schur->largest_basis = max_int(schur->largest_basis, visit->plan->basis.size);
    }
}

/* The doubles of U, or of V, in a block's own basis; 0 if it has none. */
static size_t changed_size(const BlockPlan *plan) {
    return plan_has_dictionary(plan) ? square_size(plan->basis.size) : 0;
}

double schur_room_bytes(const Schur *schur, int threads) {
    double lanes = SCHUR_LANES * ((double)schur->problem->m + schur->largest_basis);
    double doubles = threads * (lanes + (double)schur->scratch_size + (double)schur->packed_size);
    for (int b = 0; b < schur->plan_count; b++)
        doubles += 2 * (double)changed_size(&schur->plans[b]);
    return doubles * sizeof(double);
}

bool schur_take_room(Schur *schur) {
    if (schur->workers)
        return true;
    Arena *room = &schur->room;
    SchurWorker *workers = ARENA_NEW(room, SchurWorker, pool_threads(schur->pool));
    for (int w = 0; workers && w < pool_threads(schur->pool); w++) {
        workers[w].panel = ARENA_NEW(room, double, at(SCHUR_LANES, 0, schur->problem->m));
        workers[w].scratch = ARENA_NEW(room, double, schur->scratch_size);
        workers[w].packed = ARENA_NEW(room, double, schur->packed_size);
        workers[w].zeros = ARENA_NEW(room, double, schur->largest_basis);
        workers[w].local = ARENA_NEW(room, int, schur->largest_basis);
        workers[w].support = ARENA_NEW(room, int, at(SCHUR_LANES, 0, schur->largest_basis));
    }
    for (BlockPlan *plan = schur->plans; plan < schur->plans + schur->plan_count; plan++)
        if (changed_size(plan) > 0) {
            plan->U = ARENA_NEW(room, double, changed_size(plan));
            plan->V = ARENA_NEW(room, double, changed_size(plan));
        }
    if (room->failed)
        arena_free(room);
    else
        schur->workers = workers;
    return schur->workers != NULL;
}

static Schur *plan_blocks(const Problem *problem, Pool *pool, SchurFormula formula,
                          bool every_block) {
    Schur *schur = calloc(1, sizeof *schur);
    if (!schur)
        return NULL;
    Arena *arena = &schur->arena;
    schur->problem = problem;
    schur->pool = pool;
    schur->in_lanes = NATIVE_CHOICE(LANE_FORMULAS, native_lanes());
    schur->panel_count = (problem->m + SCHUR_LANES - 1) / SCHUR_LANES;
    schur->order = ARENA_NEW(arena, int, problem->m);
    int count = 0;
    for (int b = 0; b < problem->block_count; b++)
        count += every_block || !outer_products_takes(&problem->blocks[b]);
    schur->plans = ARENA_NEW(arena, BlockPlan, count);
    schur->visit_start = ARENA_NEW(arena, size_t, schur->panel_count + 2);
    schur->panel_cost = ARENA_NEW(arena, double, schur->panel_count);
    Planner planner = {0};
    planner.position = ARENA_NEW(&planner.scratch, int, problem->m);
    planner.part_at = ARENA_NEW(&planner.scratch, int, problem->m);
    if (!arena->failed && !planner.scratch.failed)
        order_constraints(schur, &planner);
    arena->failed |= planner.scratch.failed;
    for (int b = 0; !arena->failed && b < problem->block_count; b++)
        if (every_block || !outer_products_takes(&problem->blocks[b]))
            plan_block(schur, &planner, &problem->blocks[b], &schur->plans[schur->plan_count++]);
    if (!arena->failed)
        plan_panels(schur, formula);
    arena_free(&planner.scratch);
    if (arena->failed) {
        schur_free(schur);
        return NULL;
    }
    return schur;
}

Schur *schur_plan(const Problem *problem, Pool *pool, SchurFormula formula) {
    return plan_blocks(problem, pool, formula, true);
}

Schur *schur_plan_matrices(const Problem *problem, Pool *pool) {
    return plan_blocks(problem, pool, SCHUR_BY_COST, false);
}

Schur *schur_new(const Problem *problem, Pool *pool, SchurFormula formula) {
    Schur *schur = schur_plan(problem, pool, formula);
    if (schur && schur_take_room(schur))
        return schur;
    schur_free(schur);
    return NULL;
}

void schur_free(Schur *schur) {
    if (!schur)
        return;
    arena_free(&schur->room);
    arena_free(&schur->arena);
    free(schur);
}

const int *schur_order(const Schur *schur) {
    return schur->order;
}

int schur_panel_count(const Schur *schur) {
    return schur->panel_count;
}

double schur_panel_cost(const Schur *schur, int panel) {
    return schur->panel_cost[panel];
}

double schur_cost(const Schur *schur) {
    return schur->cost;
}
