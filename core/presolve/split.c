/* Blocks fall apart into the connected components of their patterns. Single rows gather in one
 * diagonal block, free rows in another, and rows and blocks that no variable enters go. */
#include "core/linalg/dense.h"
#include "core/presolve/selection.h"
#include "core/presolve/steps.h"
#include "core/problem/flat.h"
#include "core/problem/operator.h"

#include <stdlib.h>

/* Gathering this many diagonal or 1 x 1 blocks is not by itself worth a copy of the problem. */
enum { FEW_SCALAR_BLOCKS = 8 };
/* A constant block is examined as a dense matrix, up to this order. */
enum { MOST_CONSTANT_ORDER = 2000 };

/* A row, counted over all blocks, in a union-find forest whose roots are the first rows. */
typedef struct {
    int parent;
    int size;        /* of the component, at its root */
    bool varies;     /* some F_i has a diagonal entry here */
    double constant; /* F_0's diagonal entry */
} ComponentNode;

static int root_of(ComponentNode *nodes, int row) {
    while (nodes[row].parent != row)
        row = nodes[row].parent = nodes[nodes[row].parent].parent;
    return row;
}

/* A second-order cone ties all its rows together. */
static int tie_rows(const Block *block, ComponentNode *nodes) {
    for (int i = 0; i < block->order; i++)
        nodes[i] = (ComponentNode){.parent = 0, .size = block->order};
    return 1;
}

/* Returns the number of components. `nodes` are the block's own. */
static int find_components(const Block *block, ComponentNode *nodes) {
    if (block_is_lorentz(block) && block->order > 1)
        return tie_rows(block, nodes);
    int components = block->order;
    for (int i = 0; i < block->order; i++)
        nodes[i] = (ComponentNode){.parent = i, .size = 1};
    int fewest = block->order == 1 ? 0 : 1;
    for (int p = CONSTANT_MATRIX; p < block->part_count && components > fewest; p++) {
        const Part *part = block_part(block, p);
        for (size_t k = 0; k < part->count && components > fewest; k++) {
            Entry entry = part->entries[k];
            bool is_diagonal = entry.row == entry.column;
            int a = is_diagonal ? 0 : root_of(nodes, entry.row);
            int b = is_diagonal ? 0 : root_of(nodes, entry.column);
            if (a != b) {
                nodes[max_int(a, b)].parent = min_int(a, b);
                nodes[min_int(a, b)].size += nodes[max_int(a, b)].size;
                components--;
            } else if (is_diagonal && p != CONSTANT_MATRIX) {
                nodes[entry.row].varies = true;
            } else if (is_diagonal) {
                nodes[entry.row].constant = entry.value;
            }
        }
    }
    return components;
}

/* One row off a large block does not pay for a copy of the problem. */
static bool falls_apart(const Block *block, ComponentNode *nodes) {
    enum { LARGE_ORDER = 32 };
    int components = find_components(block, nodes), n = block->order;
    bool one_row_off = components == 2 && (nodes[0].size == 1 || nodes[0].size == n - 1);
    return !block_is_vector(block) && components > 1 && !(one_row_off && n > LARGE_ORDER);
}

/* Makes empty single rows of a block that no variable enters, if -F_0 is semidefinite there to
 * within `allowed`. Otherwise the block is left for the method to find a certificate in. */
static bool dissolve_constant_block(const Block *block, double allowed, ComponentNode *nodes,
                                    Arena *arena) {
    int n = block->order;
    if (block->part_count > 0 || n > MOST_CONSTANT_ORDER || n == 1 || block_is_vector(block))
        return false;
    Arena scratch = {0};
    double *X = ARENA_NEW(&scratch, double, square_size(n));
    for (int i = 0; i < n && X; i++)
        X[at(n, i, i)] = allowed;
    if (X)
        part_add(block, &block->constant, -1, X);
    bool holds = X && dense_cholesky(n, X);
    for (int i = 0; i < n && holds; i++)
        nodes[i] = (ComponentNode){.parent = i, .size = 1};
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return holds;
}

static bool is_single(const ComponentNode *nodes, int row) {
    return nodes[row].parent == row && nodes[row].size == 1;
}

static void place_in_block(Selection *selection, int piece, RowPlace *place) {
    int *order = &selection->signed_orders[piece];
    *place = (RowPlace){piece, abs(*order)};
    *order += selection->kinds[piece] == CONE_SEMIDEFINITE ? 1 : -1;
}

/* Gathers the single rows of one kind that vary in a new block, and returns how many do not. */
static int place_single_rows(Selection *selection, const ComponentNode *all_nodes, ConeKind kind) {
    const Problem *problem = selection->base.original;
    int piece = DROPPED, dropped = 0;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        const ComponentNode *nodes = all_nodes + block->first_row;
        RowPlace *places = selection->places + block->first_row;
        for (int i = 0; i < block->order && block_is_free(block) == (kind == CONE_FREE); i++) {
            if (is_single(nodes, i) && nodes[i].varies) {
                piece = piece == DROPPED ? selection_append(selection, kind, 0) : piece;
                place_in_block(selection, piece, &places[i]);
            } else if (is_single(nodes, i)) {
                places[i].block = DROPPED;
                dropped++;
            }
        }
    }
    return dropped;
}

/* Returns the number of rows dropped. */
static int place_rows(Selection *selection, ComponentNode *all_nodes) {
    const Problem *problem = selection->base.original;
    selection->block_count = 0;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++) {
        ComponentNode *nodes = all_nodes + block->first_row;
        RowPlace *places = selection->places + block->first_row;
        for (int i = 0; i < block->order; i++) {
            if (is_single(nodes, i))
                continue;
            int root = root_of(nodes, i);
            int piece =
                root == i ? selection_append(selection, block->cone->kind, 0) : places[root].block;
            place_in_block(selection, piece, &places[i]);
        }
    }
    int dropped = place_single_rows(selection, all_nodes, CONE_NONNEGATIVE);
    return dropped + place_single_rows(selection, all_nodes, CONE_FREE);
}

/* A row that says 0 >= f for a positive f, or 0 = f, is a certificate. */
static sdp_code propose_row(Run *run, const Problem *problem, RowPlace place, double f) {
    Point *ray = ray_new(problem, POINT_PRIMAL_INFEASIBLE);
    if (ray)
        set_dual_scalar(problem, ray, place, 1 / f);
    run_note(run, "presolve: a row that no variable enters is violated");
    return run_propose_new(run, ray);
}

static sdp_code split(Run *run, const Problem *problem, Arena *arena) {
    ComponentNode *all_nodes = ARENA_NEW(arena, ComponentNode, problem->order);
    double allowed = negligible_error(run) * run_constant_scale(run);
    bool worthwhile = false;
    int scalar_blocks = 0;
    RowPlace worst = {0};
    double violation = 0;
    for (int b = 0; b < problem->block_count && !arena->failed; b++) {
        const Block *block = &problem->blocks[b];
        ComponentNode *nodes = all_nodes + block->first_row;
        if (!dissolve_constant_block(block, allowed, nodes, arena))
            worthwhile |= falls_apart(block, nodes);
        scalar_blocks += block_is_scalar(block) || block_is_free(block);
        for (int i = 0; i < block->order; i++) {
            if (!is_single(nodes, i) || nodes[i].varies)
                continue;
            worthwhile = true;
            if ((block_is_free(block) ? fabs(nodes[i].constant) : nodes[i].constant) >
                fabs(violation)) {
                violation = nodes[i].constant;
                worst = (RowPlace){b, i};
            }
        }
    }
    if (arena->failed)
        return SDP_ERROR_MEMORY;
    if (!worthwhile && scalar_blocks <= FEW_SCALAR_BLOCKS)
        return SDP_OK;
    if (fabs(violation) > allowed)
        return propose_row(run, problem, worst, violation);

    Selection *selection = selection_new(sizeof *selection, problem);
    if (!selection)
        return SDP_ERROR_MEMORY;
    int dropped = place_rows(selection, all_nodes);
    run_note(run, "presolve: %d blocks are regrouped as %d, without %d constant rows",
             problem->block_count, selection->block_count, dropped);
    return selection_push(run, selection, selection_copy(selection));
}

sdp_code split_blocks(Run *run) {
    Arena arena = {0};
    sdp_code code = split(run, run_current_problem(run), &arena);
    arena_free(&arena);
    return code;
}
