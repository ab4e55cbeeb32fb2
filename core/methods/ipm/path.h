/* Following the central path of the homogeneous self-dual embedding
 *
 *     A*(x) - tau F_0 = X,   A(Y) = tau c,   F_0.Y - c'x = kappa,   X Y = mu I,   tau kappa = mu,
 *
 * or, with tau held at 1 and kappa at 0, that of the problem itself from an infeasible start. */
#ifndef CORE_METHODS_IPM_PATH_H
#define CORE_METHODS_IPM_PATH_H

#include "core/methods/ipm/algebra.h"
#include "core/methods/ipm/ipm.h"
#include "core/methods/shared/stall.h"
#include "core/problem/scaling.h"

/* An iterate, or a change of one. */
typedef struct {
    double *x, *matrix[SIDES]; /* x, X and Y */
    double tau, kappa;
} PathIterate;

/* Of the iterate divided by tau, in the units of the DIMACS errors. */
typedef struct {
    double primal_objective, dual_objective;
    double gap_scale; /* 1 + |primal| + |dual| in the user's units, brought back to these */
    double primal_error, dual_error, gap, error;
    double product, mu; /* X.Y, and its mean with tau kappa */
} PathMeasures;

/* No error that matters has more zeros than this. */
enum { MOST_ERROR_DIGITS = 16 };

typedef struct NtScaling NtScaling;

typedef struct {
    Run *run;
    const Problem *problem;
    const Scaling *scaling; /* which would equilibrate the problem */
    SchurSystem *system;
    PathSettings settings;
    int correctors;      /* at most, for each factorisation */
    double single_steps; /* of refinement, that cost what a factor in single precision saves */
    Algebra *algebra;
    NtScaling *nt; /* NULL if no block is scaled so */
    bool hkm;      /* the blocks that have no nt_apply take HKM's direction */
    bool has_free;
    bool lorentz;       /* there is no semidefinite block, and not only orthants */
    double free_weight; /* in equilibrated units */
    double cost_scale, constant_scale;

    PathIterate now, change, spare_change;
    PathMeasures measures;
    double wide_tau[MAX_PLANES]; /* now.tau after a step, before it was rounded */
    double *c, *factor[SIDES], *X_inverse;
    const double *U, *V;     /* the scaling: dY = ... - sym(V dX U) */
    double *primal_residual; /* A*(x) - tau F_0 - X */
    double *dual_residual;   /* tau c - A(Y) */
    bool primal_feasible;    /* so nearly that the primal residual is left alone */
    double *Q, *work;        /* block matrices */
    struct NewtonSystem *newton;
    bool dual_has_interior; /* as shown by a full step in Y, or by a probe */
    bool exhausted;         /* too many iterations were idle, or there were too many in all */
    double regularization;
    int refinement_steps; /* of conjugate gradients, for the latest change */
    double last_step;     /* the shorter of the two */

    int iterations, rejections;
    Stall stall;          /* of the error */
    Stall mu_stall;       /* of mu, on the exact data */
    double target;        /* the estimated error at which to propose */
    double best_verified; /* among this path's proposals */
    /* The traces of X and Y when the error first had each number of zeros, up to `digits`. */
    double sizes[MOST_ERROR_DIGITS + 1][SIDES];
    int digits;
    double least_x_size, dual_error_then;
    Point *best; /* an earlier iterate, if that was better than the current one */
    double best_error;
    Arena arrays;
} Path;

/* A lack of memory is reported through the arena. */
Scaling path_scaling(const Problem *problem, Arena *arena);
/* Sets the iterate to the cold start, or to `start` drawn a little towards it. */
sdp_code path_start(Path *path, const Point *start);

/* The first seven fields of the path must be set, and the rest zero. Call path_free either way. */
sdp_code path_begin(Path *path, const Point *start);
void path_free(Path *path);
/* Goes on in the next precision. */
sdp_code path_extend(Path *path);
/* As ipm_follow. */
sdp_code path_follow(Path *path, double goal, PathOutcome *outcome);
/* The best iterate so far, as a dense point. NULL if out of memory. */
Point *path_best_point(const Path *path);

/* The iterate less these steps along the latest change, as a dense point. */
Point *path_point_before(const Path *path, const double steps[SIDES]);
/* Factors X and Y and inverts X. False unless both are positive definite. */
bool path_factor(Path *path);
/* Zeroes the chosen blocks of S. */
void path_clear_blocks(const Path *path, bool (*chosen)(const Block *), double *S);
/* Computes the residuals and the measures. */
void path_measure(Path *path);
/* Rescales the iterate so that tau is a power of two. Neither tau nor its change is then rounded,
 * which would be a residual of the size of a double's last digit. False if that leaves the cone. */
bool path_settle_tau(Path *path);
/* Moves X and Y away from the boundary, to which the last steps in a lower precision have brought
 * them too near. It costs a few digits of the error. */
void path_recentre(Path *path);
/* The iterate divided by tau. NULL if out of memory. */
MultiPoint *path_multi_point(const Path *path);
/* As in PathState; infinite outside the embedding. */
double path_ray_error(const Path *path);

typedef struct {
    double length[SIDES];
    double sigma;
    double fraction; /* of the way to the boundary */
    double residual; /* of the dual equation, as a DIMACS error */
} Step;

/* How far Y can go along path->change, up to the limit. */
double step_in_dual(Path *path, double limit);
/* These set path->change in turn, once the Newton system is prepared. The first chooses sigma and
 * the fraction, the second the length, and the third finds the residual. */
Step step_predict(Path *path);
void step_correct(Path *path, Step *step);
void step_refine(Path *path, Step *step);
/* Moves along it, shortening the step if need be. False if no step can be taken. */
bool step_take(Path *path, Step *step);

/* Notes a step from an iterate with these measures, and says whether the path goes on. */
PathOutcome path_judge_progress(Path *path, const PathMeasures *before, const Step *step);
/* The residual in the dual equation that a step from an iterate with these measures may have. */
double path_tolerable_residual(const Path *path, const PathMeasures *is);
/* Whether rounding has spoilt the step from an iterate with these measures. */
bool path_step_is_imprecise(const Path *path, const PathMeasures *is, const Step *step);
/* Whether the step shows that the precision has given out: it was short so near a solution, or left
 * a residual that does harm and is far above what it should be. */
bool path_iterate_is_imprecise(const Path *path, const PathMeasures *before, const Step *step);
/* Once the Newton system is prepared, and while that is still in doubt, tries to show that the dual
 * has an interior. Uses path->change. */
void path_probe_interior(Path *path);
/* Whether X or Y keeps growing as the error falls. */
bool path_diverges(const Path *path);
/* Tells the run what the iterates show about why the tolerance was missed. */
void path_diagnose(const Path *path);

/* Saves the iterate before the step, if that turns out to have been the best so far. */
sdp_code path_keep_best(Path *path, const PathMeasures *before, const Step *step);
/* Proposes the iterate as a solution or a certificate, if it seems to be one. The path stalls if
 * the verifier keeps rejecting its solutions. */
sdp_code path_propose(Path *path, PathOutcome *outcome);

/* What sets the right side of the Newton system. */
typedef struct {
    double centre;                /* sigma mu */
    double reduction;             /* the share of the residuals that a full step removes */
    const PathIterate *predictor; /* a change whose second-order term is to be offset, or NULL */
} RightSide;

/* Each factorisation first tries this many times less regularisation than the last. */
enum { REGULARIZATION_DECAY = 2 };

struct NewtonSystem *newton_new(const Path *path, Arena *arena);
/* Factors the Schur matrix at the current iterate, with as little regularisation as will do. */
FactorOutcome newton_prepare(Path *path);
/* Once it is prepared, sets path->change to the x and X = A*(x) - F_0, and to the Y with A(Y) = c,
 * that are least in the norms of its scaling. */
void newton_least_squares(Path *path);
/* Likewise, sets the change of Y to the least one that removes the dual residual. Returns the
 * share of that which it leaves. */
double newton_repair(Path *path);
/* Computes a change, which may be rhs.predictor. */
void newton_solve(Path *path, RightSide rhs, PathIterate *change);
/* Refines path->change, made with this reduction, until its dual equation holds to `wanted`. Sets
 * *residual to how well it does, and returns whether the change was altered. */
bool newton_refine(Path *path, double reduction, double wanted, double *residual);

/* Whether the block takes Nesterov and Todd's direction even where the others take HKM's. */
bool nt_is_required(const Block *block);
NtScaling *nt_new(const Path *path, Arena *arena);
/* W with W X W = Y, but X^-1 in the blocks that take HKM's direction. NULL on failure. */
const double *nt_scale(const Path *path);
/* S -= the second-order term of the change, in Nesterov and Todd's symmetrisation. */
void nt_subtract_second_order(NtScaling *nt, const PathIterate *change, double *S);

/* Puts the weights that stand for the scaling of the free blocks into W. */
void free_set_weights(const Path *path, double *W);
/* Zeroes the free blocks of S. */
void free_clear(const Path *path, double *S);
/* Takes out of path->change what would move X in a free block, and sets the next weight by it. */
void free_drop_leak(Path *path);

#endif
