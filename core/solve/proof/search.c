#include "core/solve/proof/search.h"

#include "core/linalg/dense.h"
#include "core/problem/operator.h"
#include "core/solve/proof/resolve.h"
#include "core/verify/proof/definite.h"

#include <float.h>
#include <math.h>

/* A mixture first aims to lose this share of the allowance; an exact point wants all the room that
 * it can have. After each failure the centre's weight grows by the factor. */
static const double FIRST_LOSS = 1e-3, FIRST_EXACT_LOSS = 0.5, WEIGHT_GROWTH = 5;
/* The verified Cholesky factorisation needs a weight of about this times n^2 eps. */
static const double LEAST_WEIGHT = 2;
/* What counts as zero, against the largest diagonal entry. The last takes everything. */
static const double THRESHOLDS[] = {1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 2};
/* The same for a centre that conjugate gradients found. */
static const double PLAIN_THRESHOLD = 1e-8;
/* A face that is not yet the smallest is believed only up to this threshold. */
static const double SURE_THRESHOLD = 1e-6;
static const double CENTRE_TOLERANCE = 1e-10, RESOLVE_TOLERANCE = 1e-9;
/* A perturbed solve first aims to lose this share of the allowance, and then that factor more. */
static const double SHIFT_LOSS = 0.3, SHIFT_GROWTH = 300;
/* A term of the exact equations takes about as long as this many flops of a factorisation. */
static const double TERM_FLOPS = 3000;
/* The share of the allowance that a less accurate solve may lose. */
static const double RELAXED_LOSS = 0.2;
enum {
    MOST_REDUCTIONS = 6,
    MOST_SHIFTS = 3,
    /* Where some sum of the F_i is the identity, few steps of conjugate gradients find it. */
    IDENTITY_PRODUCTS = 20,
};

typedef struct {
    Run *run;
    const Problem *problem;
    const Point *point;
    Witness *witness;
    AffineSet *set;                   /* the face that is believed in */
    size_t size;                      /* of a candidate */
    double *optimum, *centre, *trial; /* candidates */
    double *matrix;                   /* a block matrix, for the primal side */
    double traces[2];                 /* of the point's X and Y */
    double rounding_loss; /* what the objective loses to the errors of a factorisation */
    double *panel;        /* for prove_definite */
    ProofOutcome outcome; /* of the latest offer */
    bool has_interior;    /* a point was proved on no face */
    sdp_code code;
    Arena arena;
} Search;

static bool goes_on(const Search *search) {
    return search->code == SDP_OK && search->witness->loss > search->witness->allowance &&
           run_continue(search->run);
}

/* The candidate's block matrix. */
static const double *matrix_of(Search *search, const double *candidate) {
    const Side *side = &search->set->side;
    if (side->dual)
        return candidate;
    operator_combine(search->problem, candidate, side->ray ? 0 : -1, search->matrix);
    return search->matrix;
}

/* Factors the matrices in doubles alone, where that is cheaper than the prover's exact sums. */
static bool may_be_inside(Search *search, const Side *side, const double *candidate) {
    const Problem *problem = search->problem;
    double terms = (double)(side->equations.term_count + side->slack.term_count);
    if (TERM_FLOPS * terms < (double)problem->matrix_size * problem->largest_order)
        return true;
    const double *M = matrix_of(search, candidate);
    double *A = search->witness->work;
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        if (block_is_vector(block))
            continue;
        vector_copy(block_size(block), M + block->offset, A);
        if (!prove_definite(side_drop_pivots(side, b, A), A, 0, search->panel))
            return false;
    }
    return true;
}

static bool offer(Search *search, AffineSet *set, const double *candidate) {
    search->outcome = may_be_inside(search, &set->side, candidate)
                          ? witness_offer(search->witness, set, candidate)
                          : UNPROVED_CONE;
    if (search->outcome == UNPROVED_MEMORY)
        search->code = SDP_ERROR_MEMORY;
    search->has_interior |= search->outcome == PROVED && set->face.dimension == 0;
    return search->outcome == PROVED;
}

static double centre_weight_for_rounding(int order) {
    return LEAST_WEIGHT * (double)square_size(order) * DBL_EPSILON;
}

/* Offers the optimum with more and more of the centre. Both are on the set. */
static bool offer_mixtures(Search *search, AffineSet *set) {
    Witness *witness = search->witness;
    double near = witness_loss(witness, &set->side, affine_set_objective(set, search->optimum));
    double far = witness_loss(witness, &set->side, affine_set_objective(set, search->centre));
    double aim = (witness->exact ? FIRST_EXACT_LOSS : FIRST_LOSS) * witness->allowance;
    double weight = fmax(fmin(aim / fabs(far - near), 0.5),
                         centre_weight_for_rounding(search->problem->largest_order));
    while (goes_on(search) && near + weight * (far - near) < witness->loss) {
        vector_combine(search->size, 1 - weight, search->optimum, weight, search->centre,
                       search->trial);
        if (offer(search, set, search->trial))
            return true;
        if (weight >= 1 || search->outcome != UNPROVED_CONE)
            break;
        weight = fmin(1, fmax(weight, DBL_EPSILON) * WEIGHT_GROWTH);
    }
    return false;
}

static void take_optimum(Search *search, AffineSet *set) {
    const Problem *problem = search->problem;
    if (!set->side.dual)
        vector_copy(problem->m, search->point->x, search->optimum);
    for (int b = 0; set->side.dual && b < problem->block_count; b++)
        sdp_point_dual_block(problem, search->point, b + 1,
                             search->optimum + problem->blocks[b].offset);
    affine_set_project(set, search->optimum);
}

/* True, with a face to be freed, if the matrix shows one. */
static bool find_face(Search *search, const double *M, double threshold, bool widen,
                      RationalFace *face) {
    FaceOutcome outcome =
        rational_face_find(search->problem, M, threshold, widen, search->witness->work, face);
    if (outcome == FACE_NO_MEMORY)
        search->code = SDP_ERROR_MEMORY;
    if (outcome != FACE_FOUND)
        arena_free(&face->store.arena);
    return outcome == FACE_FOUND;
}

/* The set of the face that M shows, unless that has a dimension of `known` or none. Else NULL. */
static AffineSet *set_of_face(Search *search, const double *M, double threshold, int known) {
    RationalFace face;
    if (!find_face(search, M, threshold, true, &face))
        return NULL;
    if (face.dimension == known || face.dimension <= search->set->face.dimension) {
        arena_free(&face.store.arena);
        return NULL;
    }
    AffineSet *set = affine_set_new(&search->set->side, face);
    if (!set)
        search->code = SDP_ERROR_MEMORY;
    return set;
}

/* ---- The optimum's own face: where that is rational, the bound is the optimum itself ---- */

static void try_optimal_faces(Search *search) {
    int known = 0;
    for (size_t t = COUNT_OF(THRESHOLDS); t-- > 0 && goes_on(search);) {
        take_optimum(search, search->set);
        AffineSet *set =
            set_of_face(search, matrix_of(search, search->optimum), THRESHOLDS[t], known);
        known = set ? set->face.dimension : known;
        /* The projection is rid of noise that can hide a larger kernel. */
        for (int round = 0; set; round++) {
            int dimension = set->face.dimension;
            affine_set_project(set, search->optimum);
            bool again = !offer(search, set, search->optimum) && round == 0 && goes_on(search);
            affine_set_free(set);
            set = again ? set_of_face(search, matrix_of(search, search->optimum), THRESHOLDS[0],
                                      dimension)
                        : NULL;
        }
    }
}

/* ---- Centres that cost no solve ---- */

static bool apply_gram(void *context, const double *x, double *product) {
    Search *search = context;
    operator_combine(search->problem, x, 0, search->matrix);
    operator_apply_symmetric(search->problem, search->matrix, product);
    return !deadline_passed_before((double)search->problem->matrix_size);
}

/* The optimum plus a multiple of the d whose sum d_i F_i is nearest to the identity. */
static void try_identity_direction(Search *search) {
    const Problem *problem = search->problem;
    Krylov krylov = krylov_new(&search->arena, problem->m, 0);
    if (search->arena.failed) {
        search->code = SDP_ERROR_MEMORY;
        return;
    }
    vector_fill(problem->matrix_size, 0, search->matrix);
    blocks_add_identity(problem, 1, search->matrix);
    operator_apply_symmetric(problem, search->matrix, search->trial);
    KrylovSystem system = {apply_gram, NULL, search,
                           sqrt(DBL_EPSILON) * vector_norm(problem->m, search->trial),
                           IDENTITY_PRODUCTS};
    krylov_definite(&krylov, system, search->trial, search->centre);
    operator_combine(problem, search->centre, 0, search->matrix);
    RationalFace face;
    if (!find_face(search, search->matrix, PLAIN_THRESHOLD, false, &face))
        return;
    arena_free(&face.store.arena);
    if (face.dimension > 0)
        return;
    double size = fabs(blocks_trace(problem, matrix_of(search, search->optimum))) /
                  max_int(problem->degree, 1);
    vector_combine(problem->m, 1, search->optimum, size > 0 ? size : 1, search->centre,
                   search->centre);
    affine_set_project(search->set, search->centre);
    offer_mixtures(search, search->set);
}

/* The solution of the equations that is nearest to a multiple of the identity. It may be singular,
 * and then shows a face. */
static void try_projected_identity(Search *search) {
    const Problem *problem = search->problem;
    vector_fill(search->size, 0, search->centre);
    blocks_add_identity(problem, search->traces[1] / max_int(problem->degree, 1), search->centre);
    affine_set_project(search->set, search->centre);
    RationalFace face;
    if (!find_face(search, search->centre, PLAIN_THRESHOLD, false, &face))
        return;
    if (face.dimension == 0) {
        arena_free(&face.store.arena);
        offer_mixtures(search, search->set);
        return;
    }
    AffineSet *set = affine_set_new(&search->set->side, face);
    if (set) {
        affine_set_project(set, search->optimum);
        offer_mixtures(search, set);
    } else {
        search->code = SDP_ERROR_MEMORY;
    }
    affine_set_free(set);
}

/* ---- Centres from solves ---- */

static bool resolve(Search *search, Resolve how, double *candidate) {
    bool found = false;
    if (goes_on(search))
        search->code = resolve_side(search->run, search->set, how, candidate, &found);
    if (found)
        affine_set_project(search->set, candidate);
    return found;
}

static void believe(Search *search, AffineSet *set) {
    affine_set_free(search->set);
    search->set = set;
}

static bool leave_face(Search *search) {
    AffineSet *whole = affine_set_new(&search->set->side, (RationalFace){0});
    if (whole)
        believe(search, whole);
    else
        search->code = SDP_ERROR_MEMORY;
    return whole != NULL;
}

typedef enum { CENTRE_PROVED, CENTRE_ON_SMALLER_FACE, CENTRE_UNPROVED } CentreOutcome;

/* A centre that is singular shows a face that holds the whole side. */
static CentreOutcome reduce_face(Search *search) {
    const double *M = matrix_of(search, search->centre);
    AffineSet *plausible = NULL;
    int known = 0;
    bool proved = false;
    for (size_t t = 0; !proved && t < COUNT_OF(THRESHOLDS) && goes_on(search); t++) {
        AffineSet *set = set_of_face(search, M, THRESHOLDS[t], known);
        if (!set)
            continue;
        known = set->face.dimension;
        vector_copy(search->size, search->centre, search->trial);
        affine_set_project(set, search->trial);
        proved = offer(search, set, search->trial);
        if (proved || (search->outcome == UNPROVED_CONE && THRESHOLDS[t] <= SURE_THRESHOLD)) {
            affine_set_free(plausible);
            plausible = set;
        } else {
            affine_set_free(set);
        }
    }
    if (proved)
        vector_copy(search->size, search->trial, search->centre);
    if (plausible)
        believe(search, plausible);
    return proved ? CENTRE_PROVED : plausible ? CENTRE_ON_SMALLER_FACE : CENTRE_UNPROVED;
}

/* Facial reduction. True if it ends with a centre that is proved. */
static bool find_centre(Search *search) {
    CentreOutcome outcome = CENTRE_ON_SMALLER_FACE;
    for (int round = 0; outcome == CENTRE_ON_SMALLER_FACE && round < MOST_REDUCTIONS; round++) {
        if (!resolve(search, (Resolve){false, 0, CENTRE_TOLERANCE}, search->centre))
            return false;
        if (offer(search, search->set, search->centre))
            return true;
        outcome = search->has_interior ? CENTRE_UNPROVED : reduce_face(search);
    }
    return outcome == CENTRE_PROVED;
}

static void try_solved_centre(Search *search) {
    if (!find_centre(search) || !goes_on(search))
        return;
    take_optimum(search, search->set);
    offer_mixtures(search, search->set);
    if (search->set->face.dimension > 0 &&
        resolve(search, (Resolve){true, 0, RESOLVE_TOLERANCE}, search->optimum))
        offer_mixtures(search, search->set);
}

/* Asking for M >= shift I loses about the shift times the trace of the other side's matrix. */
static void try_shifts(Search *search) {
    bool dual = search->set->side.dual;
    double loss = SHIFT_LOSS * search->witness->allowance;
    double most = fabs(search->traces[dual]) / max_int(search->problem->degree, 1);
    for (int k = 0; k < MOST_SHIFTS && loss < search->witness->loss; k++) {
        double shift = fmin(loss / fabs(search->traces[!dual]), most);
        if (!resolve(search, (Resolve){true, shift, RESOLVE_TOLERANCE}, search->trial) ||
            offer(search, search->set, search->trial) || shift == most)
            return;
        loss *= SHIFT_GROWTH;
    }
}

/* Where Y has no interior, x nears its optimum only by growing, until rounding
 * costs more than is gained. A less accurate solution is smaller. */
static void relax_optimum(Search *search) {
    const Witness *witness = search->witness;
    double tolerance = RELAXED_LOSS * witness->allowance / (1 + 2 * fabs(witness->reference));
    if (2 * search->rounding_loss > witness->allowance && !search->set->side.ray)
        resolve(search, (Resolve){true, 0, tolerance}, search->optimum);
}

static void find_traces(Search *search) {
    const Problem *problem = search->problem;
    for (int b = 0; b < problem->block_count; b++) {
        const Block *block = &problem->blocks[b];
        double rounding = block_is_vector(block) ? 0 : centre_weight_for_rounding(block->order);
        for (int i = 0; i < block_identity_length(block); i++)
            search->traces[1] += dual_entry(problem, search->point, b, i, i);
        for (int k = CONSTANT_MATRIX; k < block->part_count; k++) {
            const Part *part = block_part(block, k);
            double weight = k == CONSTANT_MATRIX ? point_constant_weight(search->point)
                                                 : search->point->x[part->constraint];
            for (const Entry *e = part->entries; e < part->entries + part->count; e++)
                if (e->row == e->column && e->row < block_identity_length(block)) {
                    search->traces[0] += weight * e->value;
                    search->rounding_loss += rounding * weight * e->value *
                                             dual_entry(problem, search->point, b, e->row, e->row);
                }
        }
    }
}

/* From the cheapest means to the dearest. */
static void run_search(Search *search) {
    bool dual = search->set->side.dual, exact = search->witness->exact != NULL;
    find_traces(search);
    if (exact)
        try_optimal_faces(search);
    take_optimum(search, search->set);
    if (!dual)
        relax_optimum(search);
    /* A Y in factors is singular. */
    if (!exact && !(dual && search->point->factors))
        offer(search, search->set, search->optimum);
    if (goes_on(search))
        (dual ? try_projected_identity : try_identity_direction)(search);
    try_solved_centre(search);
    try_shifts(search);
    /* The centre may have been no centre, and its face too small. */
    if (search->set->face.dimension > 0 && goes_on(search) && leave_face(search))
        try_shifts(search);
    if (exact && goes_on(search)) {
        take_optimum(search, search->set);
        offer(search, search->set, search->optimum);
    }
}

static const char *why_unproved(const Search *search) {
    if (search->run->stopped)
        return search->run->stop_status == SDP_INTERRUPTED ? "the proof was interrupted"
                                                           : "the proof ran out of time";
    if (search->code == SDP_ERROR_MEMORY)
        return "the proof ran out of memory";
    if (search->outcome == UNPROVED_EQUATIONS)
        return "the equations could not be met exactly, in the cone or on a rational face of it";
    return search->outcome == PROVED
               ? "the ray's objective could not be proved to have its sign"
               : "no point was found strictly inside the cone, or inside a rational face of it";
}

sdp_code search_side(Run *run, const Side *side, const Point *point, Witness *witness,
                     const char **reason) {
    const Problem *problem = side->problem;
    Search search = {run,
                     problem,
                     point,
                     witness,
                     affine_set_new(side, (RationalFace){0}),
                     candidate_size(side),
                     .outcome = UNPROVED_CONE};
    Arena *arena = &search.arena;
    search.optimum = ARENA_NEW(arena, double, search.size);
    search.centre = ARENA_NEW(arena, double, search.size);
    search.trial = ARENA_NEW(arena, double, search.size);
    search.matrix = ARENA_NEW(arena, double, side->dual ? 0 : problem->matrix_size);
    witness->work = ARENA_NEW(arena, double, square_size(problem->largest_order));
    search.panel = ARENA_NEW(arena, double, definite_work_size(problem->largest_order));
    witness->loss = INFINITY;
    if (arena->failed || !search.set)
        search.code = SDP_ERROR_MEMORY;
    else
        run_search(&search);
    run_continue(run);
    *reason = witness->proved ? "" : why_unproved(&search);
    affine_set_free(search.set);
    arena_free(arena);
    return run_survive_refusal(run, search.code);
}
