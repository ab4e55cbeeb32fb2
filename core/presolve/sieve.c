/* Faces that single constraints expose: F_i is semidefinite and c_i = 0. If c_i has the sign
 * opposite to F_i's, the constraint is a certificate. */
#include "core/presolve/face.h"
#include "core/presolve/presolve.h"
#include "core/presolve/selection.h"
#include "core/presolve/steps.h"

/* What the elimination of a semidefinite matrix with a unit diagonal may leave by rounding. */
static const double NOISE = 1e-13;
/* Each face can expose another, and each keeps a copy of the problem. */
enum { MAX_FACES = 12 };

typedef struct {
    bool positive, negative; /* it has such a diagonal entry */
    bool indefinite; /* by some 2 x 2 minor; or it has entries in a cone whose faces are not sought
                      */
    double largest;
} Signs;

/* `diagonal` holds zeros before and after. */
static void read_signs(const Part *part, double *diagonal, Signs *signs) {
    const Entry *end = part->entries + part->count;
    for (const Entry *entry = part->entries; entry < end; entry++)
        if (entry->row == entry->column) {
            diagonal[entry->row] = entry->value;
            signs->positive |= entry->value > 0;
            signs->negative |= entry->value < 0;
            signs->largest = fmax(signs->largest, fabs(entry->value));
        }
    for (const Entry *entry = part->entries; entry < end && !signs->indefinite; entry++)
        signs->indefinite =
            !((diagonal[entry->row] / entry->value) * (diagonal[entry->column] / entry->value) >=
              1 - NOISE);
    for (const Entry *entry = part->entries; entry < end; entry++)
        diagonal[entry->row] = 0;
}

/* Sets w_i to the sign of each F_i that may be semidefinite with w_i c_i <= 0, over its size.
 * Returns how many there are. */
static int find_candidates(const Problem *problem, Arena *arena, double *w) {
    Signs *signs = ARENA_NEW(arena, Signs, problem->m);
    double *diagonal = ARENA_NEW(arena, double, problem->order);
    if (arena->failed)
        return 0;
    for (const Block *block = problem->blocks; block < problem->blocks + problem->block_count;
         block++)
        for (const Part *part = block->parts; part < block->parts + block->part_count; part++)
            if (!block_is_sdpa(block))
                signs[part->constraint].indefinite = true;
            else if (!signs[part->constraint].indefinite)
                read_signs(part, diagonal, &signs[part->constraint]);
    int count = 0;
    for (int i = 0; i < problem->m; i++) {
        double sign = signs[i].indefinite ? 0 : signs[i].positive - signs[i].negative;
        if (sign != 0 && sign * problem->c[i] <= 0) {
            w[i] = sign / signs[i].largest;
            count++;
        }
    }
    return count;
}

/* Proposes the candidate with the most negative cost; all with a cost are then struck out. */
static sdp_code propose_negative_cost(Run *run, const Problem *problem, double *w) {
    int best = 0;
    for (int i = 0; i < problem->m; i++)
        if (w[i] * problem->c[i] < w[best] * problem->c[best])
            best = i;
    bool negative = w[best] * problem->c[best] < 0;
    for (int i = 0; i < problem->m; i++)
        w[i] = problem->c[i] == 0 ? w[i] : 0;
    if (!negative || fabs(problem->c[best]) <= negligible_error(run) * run_cost_scale(run))
        return SDP_OK;
    Point *ray = ray_new(problem, POINT_DUAL_INFEASIBLE);
    if (ray)
        ray->x[best] = -1 / problem->c[best];
    return run_propose_new(run, ray);
}

/* The candidates are tried together, since only their sum need be semidefinite. If it is not, they
 * are tried in halves. */
static sdp_code push_some(Run *run, const double *candidates, int count) {
    const Problem *problem = run_current_problem(run);
    Arena arena = {0};
    double *w = ARENA_NEW(&arena, double, problem->m);
    sdp_code code = w ? SDP_OK : SDP_ERROR_MEMORY;
    enum { MOST_TRIALS = 16 };
    /* Trial t takes share number t - shares of `shares`, a power of two. */
    for (int trial = 1, shares = 1; trial < MOST_TRIALS && shares < 2 * count && w; trial++) {
        for (int i = 0, seen = 0; i < problem->m; i++)
            w[i] = candidates[i] != 0 && seen++ % shares == trial - shares ? candidates[i] : 0;
        Arena scratch = {0};
        Face face;
        bool found = face_find(problem, w, 0, NOISE, &scratch, &face) && face.dropped_count > 0;
        code = scratch.failed ? SDP_ERROR_MEMORY : found ? face_push(run, w, NULL, &face) : SDP_OK;
        arena_free(&scratch);
        if (found || code != SDP_OK)
            break;
        if (trial + 1 == 2 * shares)
            shares *= 2;
    }
    arena_free(&arena);
    return code;
}

static sdp_code sieve(Run *run) {
    const Problem *problem = run_current_problem(run);
    Arena arena = {0};
    double *w = ARENA_NEW(&arena, double, problem->m);
    int count = find_candidates(problem, &arena, w);
    sdp_code code = arena.failed ? SDP_ERROR_MEMORY : SDP_OK;
    if (count > 0)
        code = propose_negative_cost(run, problem, w);
    if (count > 0 && code == SDP_OK && !run_finished(run))
        code = push_some(run, w, count);
    arena_free(&arena);
    return code;
}

/* The multiplier of one face grows as 1 / tolerance at worst, which doubles can hold. In a chain
 * each multiplier is squared by the next, unless F_0 = 0 and none is needed. Any chain is followed
 * all the same, since it may end in a certificate. */
sdp_code presolve_faces(Run *run) {
    const Reduction *first = run->reductions;
    sdp_code code = SDP_OK;
    int length = 0;
    for (; length < MAX_FACES && code == SDP_OK && !run_finished(run); length++) {
        const Reduction *before = run->reductions;
        code = sieve(run);
        if (code != SDP_OK || run->reductions == before)
            break;
        code = presolve(run);
    }
    if (length > 1 && run_largest_constant(run) > 0 && !run_finished(run)) {
        while (run->reductions != first)
            run_pop(run);
        run->left_faces = true;
        run_note(run, "presolve: that chain of %d faces is taken back", length);
    }
    return code;
}
