/* CHOLMOD, behind one file. */
#include "core/linalg/sparse_cholesky.h"

#include "core/base/deadline.h"
#include "core/base/threads.h"

#include <cholmod.h>
#include <limits.h>
#include <string.h>

typedef SuiteSparse_long Long;

/* CHOLMOD's allocator can be replaced only for the whole process, so its memory is charged by these
 * bounds before each step: bytes for a row, and for an entry of A or of L. */
static const double ANALYSIS_ROW_BYTES = 80, ANALYSIS_ENTRY_BYTES = 12;
static const double SIMPLICIAL_ROW_BYTES = 112, SIMPLICIAL_ENTRY_BYTES = 12;
static const double SUPERNODAL_ROW_BYTES = 160, PERMUTED_ENTRY_BYTES = 12;
/* A supernodal factor holds explicit zeros, square diagonal blocks and an update matrix. This
 * guess at its bytes for a nonzero serves plans only. */
static const double SUPERNODAL_ENTRY_BYTES = 16;
/* A pattern with fewer entries is ordered in milliseconds. */
static const double BACKGROUND_ENTRIES = 3e4;
/* A simplicial factorisation cannot be stopped, and does about this many flops a second. */
static const double SIMPLICIAL_RATE = 2e9;
static const char FACTOR_NAME[] = "a sparse Cholesky factor";

/* The analysis and a simplicial factor, which has an index for each value, use CHOLMOD's 32-bit
 * interface. A supernodal factor has few indices and may be huge, and uses the 64-bit one. */
struct SparseCholesky {
    cholmod_common common, long_common;
    cholmod_factor *analysis; /* which becomes the simplicial factor */
    cholmod_factor *factor;   /* that, or the supernodal one; NULL until it is first needed */
    cholmod_dense *solution, *work[2]; /* kept from one solve to the next */
    bool supernodal;
    double *reordered;       /* a vector in the order of a signed factor; NULL for any other */
    cholmod_sparse pattern;  /* while it is being ordered */
    PermutedMatrix permuted; /* P A P' for a supernodal factor */
    SupernodalWork supernodal_work;
    double size, flops, entries;
    MemoryCharge charge;
    Arena arena;
};

static cholmod_sparse view_of(const SparseMatrix *A) {
    return (cholmod_sparse){.nrow = A->n,
                            .ncol = A->n,
                            .nzmax = A->start[A->n],
                            .p = A->start,
                            .i = A->rows,
                            .x = A->values,
                            .stype = -1,
                            .itype = CHOLMOD_INT,
                            .xtype = A->values ? CHOLMOD_REAL : CHOLMOD_PATTERN,
                            .dtype = CHOLMOD_DOUBLE,
                            .sorted = true,
                            .packed = true};
}

static void configure(cholmod_common *common) {
    common->print = 0;
    common->useGPU = false;
    common->final_ll = true;
    common->quick_return_if_not_posdef = true;
    /* METIS is left out: it is slow to start, and it installs signal handlers. */
    common->nmethods = 1;
    common->method[0].ordering = CHOLMOD_AMD;
    /* Supernodes can take as much memory as the factor, so the analysis leaves them for later. */
    common->supernodal = CHOLMOD_SIMPLICIAL;
}

/* Charges what CHOLMOD holds now, and `more`. */
static bool charge(SparseCholesky *cholesky, double more, const char *what) {
    size_t held = cholesky->common.memory_inuse + cholesky->long_common.memory_inuse;
    return memory_charge(&cholesky->charge, (double)held + more, what);
}

static void analyze(void *context) {
    SparseCholesky *cholesky = context;
    cholesky->analysis = cholmod_analyze(&cholesky->pattern, &cholesky->common);
}

static void discard(void *cholesky) {
    sparse_cholesky_free(cholesky);
}

/* A long ordering works on a copy of the pattern, so that it can be left behind. False if it was,
 * and `cholesky` with it. */
static bool analyze_in_time(SparseCholesky *cholesky, const SparseMatrix *A) {
    cholesky->pattern = view_of(A);
    if (cholesky->entries < BACKGROUND_ENTRIES) {
        analyze(cholesky);
        return true;
    }
    SparseMatrix copy = {A->n, ARENA_NEW(&cholesky->arena, int, A->n + 1),
                         ARENA_NEW(&cholesky->arena, int, A->start[A->n]), NULL};
    if (cholesky->arena.failed)
        return true;
    memcpy(copy.start, A->start, (A->n + 1) * sizeof(int));
    memcpy(copy.rows, A->rows, A->start[A->n] * sizeof(int));
    cholesky->pattern = view_of(&copy);
    if (!thread_run_cancellable(analyze, discard, cholesky))
        return false;
    arena_free(&cholesky->arena);
    return true;
}

SparseCholesky *sparse_cholesky_new(const SparseMatrix *A) {
    SparseCholesky *cholesky = memory_new(1, sizeof *cholesky);
    if (!cholesky)
        return NULL;
    cholmod_common *common = &cholesky->common;
    cholmod_start(common);
    cholmod_l_start(&cholesky->long_common);
    configure(common);
    configure(&cholesky->long_common);
    cholesky->entries = A->start[A->n];
    if (charge(cholesky, ANALYSIS_ROW_BYTES * A->n + ANALYSIS_ENTRY_BYTES * cholesky->entries,
               "ordering a sparse matrix") &&
        !analyze_in_time(cholesky, A))
        return NULL;
    if (!cholesky->analysis) {
        sparse_cholesky_free(cholesky);
        return NULL;
    }
    charge(cholesky, 0, NULL);
    cholesky->size = common->lnz;
    cholesky->flops = common->fl;
    cholesky->supernodal = A->n > 0 && (common->fl >= common->supernodal_switch * common->lnz ||
                                        common->lnz > INT_MAX / 2);
    return cholesky;
}

SparseCholesky *sparse_cholesky_new_signed(const SparseMatrix *A) {
    SparseCholesky *cholesky = sparse_cholesky_new(A);
    if (cholesky)
        cholesky->supernodal = true;
    return cholesky;
}

void sparse_cholesky_free(SparseCholesky *cholesky) {
    if (!cholesky)
        return;
    cholmod_dense **vectors[] = {&cholesky->solution, &cholesky->work[0], &cholesky->work[1]};
    for (size_t k = 0; k < COUNT_OF(vectors); k++)
        if (cholesky->supernodal)
            cholmod_l_free_dense(vectors[k], &cholesky->long_common);
        else
            cholmod_free_dense(vectors[k], &cholesky->common);
    if (cholesky->supernodal)
        cholmod_l_free_factor(&cholesky->factor, &cholesky->long_common);
    cholmod_free_factor(&cholesky->analysis, &cholesky->common);
    cholmod_l_finish(&cholesky->long_common);
    cholmod_finish(&cholesky->common);
    memory_charge(&cholesky->charge, 0, NULL);
    arena_free(&cholesky->arena);
    memory_free(cholesky);
}

double sparse_cholesky_size(const SparseCholesky *cholesky) {
    return cholesky->size;
}

double sparse_cholesky_flops(const SparseCholesky *cholesky) {
    return cholesky->flops;
}

double sparse_cholesky_bytes(const SparseCholesky *cholesky) {
    double n = (double)cholesky->analysis->n;
    if (cholesky->supernodal)
        return SUPERNODAL_ROW_BYTES * n + SUPERNODAL_ENTRY_BYTES * cholesky->size +
               PERMUTED_ENTRY_BYTES * cholesky->entries;
    /* A is transposed twice on its way to the factor. */
    return SIMPLICIAL_ROW_BYTES * n +
           SIMPLICIAL_ENTRY_BYTES * (cholesky->size + 2 * cholesky->entries);
}

const int *sparse_cholesky_order(const SparseCholesky *cholesky) {
    return cholesky->analysis->Perm;
}

static cholmod_dense dense_view(size_t rows, double *values) {
    cholmod_dense view = {.nrow = rows,
                          .ncol = 1,
                          .nzmax = rows,
                          .d = rows,
                          .xtype = CHOLMOD_REAL,
                          .dtype = CHOLMOD_DOUBLE};
    view.x = values;
    return view;
}

static bool solve_into_workspace(SparseCholesky *cholesky, double *b) {
    cholmod_dense view = dense_view(cholesky->factor->n, b);
    return (cholesky->supernodal ? cholmod_l_solve2 : cholmod_solve2)(
        CHOLMOD_A, cholesky->factor, &view, NULL, &cholesky->solution, NULL, &cholesky->work[0],
        &cholesky->work[1], cholesky->supernodal ? &cholesky->long_common : &cholesky->common);
}

/* The pattern of a triangle of P A P', where row i of A moves to step[i], with the place in A of
 * each entry if `source` is not NULL. Columns are not sorted. */
static cholmod_sparse permuted_triangle(const SparseMatrix *A, const int *step, bool upper,
                                        int *source, Arena *arena) {
    cholmod_sparse triangle = view_of(A);
    Long *start = ARENA_NEW(arena, Long, A->n + 2), *rows = ARENA_NEW(arena, Long, triangle.nzmax);
    for (int filling = 0; filling < 2 && !arena->failed; filling++) {
        for (int j = 0; j < A->n; j++)
            for (int k = A->start[j]; k < A->start[j + 1]; k++) {
                int low = min_int(step[j], step[A->rows[k]]);
                int high = max_int(step[j], step[A->rows[k]]);
                Long place = start[(upper ? high : low) + 2 - filling]++;
                if (filling)
                    rows[place] = upper ? low : high;
                if (filling && source)
                    source[place] = k;
            }
        for (int j = 0; !filling && j < A->n; j++)
            start[j + 2] += start[j + 1];
    }
    triangle.p = start;
    triangle.i = rows;
    triangle.x = NULL;
    triangle.stype = upper ? 1 : -1;
    triangle.itype = CHOLMOD_LONG;
    triangle.xtype = CHOLMOD_PATTERN;
    triangle.sorted = false;
    return triangle;
}

/* The symbolic supernodal factor in the analysis's order, whose inverse it sets. NULL if out of
 * memory. */
static cholmod_factor *find_supernodes(SparseCholesky *cholesky, const SparseMatrix *A, int *step) {
    /* The supernodes have no more row indices than the factor has nonzeros. */
    if (!charge(cholesky, SUPERNODAL_ROW_BYTES * A->n + sizeof(Long) * cholesky->size, FACTOR_NAME))
        return NULL;
    for (int k = 0; k < A->n; k++)
        step[sparse_cholesky_order(cholesky)[k]] = k;
    cholmod_common *common = &cholesky->long_common;
    Arena scratch = {0};
    cholmod_sparse upper = permuted_triangle(A, step, true, NULL, &scratch);
    Long *parent = ARENA_NEW(&scratch, Long, A->n);
    cholmod_factor *L = scratch.failed ? NULL : cholmod_l_allocate_factor(A->n, common);
    if (L) {
        L->ordering = cholesky->analysis->ordering;
        for (int k = 0; k < A->n; k++) {
            ((Long *)L->Perm)[k] = sparse_cholesky_order(cholesky)[k];
            ((Long *)L->ColCount)[k] = ((const int *)cholesky->analysis->ColCount)[k];
        }
        if (!cholmod_l_etree(&upper, parent, common) ||
            !cholmod_l_super_symbolic(&upper, NULL, parent, L, common))
            cholmod_l_free_factor(&L, common);
    }
    arena_free(&scratch);
    return L;
}

static Supernodes supernodes_of(const cholmod_factor *L) {
    return (Supernodes){(int)L->nsuper, L->super, L->pi, L->px, L->s, L->x};
}

static const long *copy_indices(const long *indices, long count, Arena *arena) {
    long *copy = ARENA_NEW(arena, long, count);
    return copy ? memcpy(copy, indices, count * sizeof *copy) : NULL;
}

Supernodes sparse_cholesky_supernodes(SparseCholesky *cholesky, const SparseMatrix *A,
                                      Arena *arena) {
    int *step = ARENA_NEW(arena, int, A->n);
    cholmod_factor *L = step ? find_supernodes(cholesky, A, step) : NULL;
    Supernodes copy = {0};
    arena->failed |= !L;
    if (L) {
        Supernodes found = supernodes_of(L);
        copy.count = found.count;
        copy.first = copy_indices(found.first, found.count + 1, arena);
        copy.row_start = copy_indices(found.row_start, found.count + 1, arena);
        copy.rows = copy_indices(found.rows, found.row_start[found.count], arena);
        cholmod_l_free_factor(&L, &cholesky->long_common);
    }
    charge(cholesky, 0, NULL);
    return copy;
}

/* CHOLMOD would permute A by two transposes in every factorisation, which costs more than the
 * factor itself when there is little fill. Here the entries' places are permuted, once. */
static bool plan_supernodal(SparseCholesky *cholesky, const SparseMatrix *A) {
    double row_bytes = SUPERNODAL_ROW_BYTES * A->n;
    Arena *arena = &cholesky->arena;
    int *step = ARENA_NEW(arena, int, A->n);
    cholmod_factor *L = step ? find_supernodes(cholesky, A, step) : NULL;
    arena->failed |=
        !L || !charge(cholesky, row_bytes + sizeof(double) * (double)L->xsize, FACTOR_NAME) ||
        !cholmod_l_change_factor(CHOLMOD_REAL, true, true, true, true, L, &cholesky->long_common);
    int *source = ARENA_NEW(arena, int, A->start[A->n]);
    cholmod_sparse lower = permuted_triangle(A, step, false, source, arena);
    cholesky->permuted = (PermutedMatrix){lower.p, lower.i, source, NULL};
    if (L && !arena->failed) {
        Supernodes supernodes = supernodes_of(L);
        cholesky->supernodal_work = supernodal_work_new(arena, &supernodes, L->maxcsize);
    }
    if (arena->failed) {
        cholmod_l_free_factor(&L, &cholesky->long_common);
        arena_free(arena);
        charge(cholesky, 0, NULL);
    }
    cholesky->factor = L;
    return L != NULL;
}

/* Charges the factor, and all that each factorisation takes for a while, from here on. */
static bool plan_factor(SparseCholesky *cholesky, const SparseMatrix *A) {
    if (cholesky->supernodal)
        return plan_supernodal(cholesky, A);
    if (charge(cholesky, sparse_cholesky_bytes(cholesky), FACTOR_NAME))
        cholesky->factor = cholesky->analysis;
    return cholesky->factor != NULL;
}

static FactorOutcome factor_supernodal(SparseCholesky *cholesky, const SparseMatrix *A,
                                       double shift) {
    Supernodes L = supernodes_of(cholesky->factor);
    cholesky->permuted.values = A->values;
    return supernodal_cholesky(&L, cholesky->permuted, shift, &cholesky->supernodal_work)
               ? FACTOR_OK
               : FACTOR_NOT_DEFINITE;
}

static FactorOutcome factor_simplicial(SparseCholesky *cholesky, const SparseMatrix *A,
                                       double shift) {
    if (deadline_passes_within(cholesky->flops / SIMPLICIAL_RATE))
        return FACTOR_NOT_DEFINITE;
    cholmod_sparse view = view_of(A);
    cholmod_factorize_p(&view, (double[]){shift, 0}, NULL, 0, cholesky->factor, &cholesky->common);
    if (cholesky->common.status < CHOLMOD_OK)
        return FACTOR_NO_MEMORY;
    return cholesky->factor->minor < cholesky->factor->n ? FACTOR_NOT_DEFINITE : FACTOR_OK;
}

FactorOutcome sparse_cholesky_factor(SparseCholesky *cholesky, const SparseMatrix *A,
                                     double shift) {
    if (deadline_passed_before(cholesky->flops))
        return FACTOR_NOT_DEFINITE;
    if (!cholesky->factor && !plan_factor(cholesky, A))
        return FACTOR_NO_MEMORY;
    FactorOutcome outcome =
        (cholesky->supernodal ? factor_supernodal : factor_simplicial)(cholesky, A, shift);
    if (outcome != FACTOR_OK)
        return outcome;
    /* A first solve, of any n numbers, takes the workspace that later ones reuse. */
    if (!cholesky->solution && A->n > 0 && !solve_into_workspace(cholesky, cholesky->factor->x))
        return FACTOR_NO_MEMORY;
    return FACTOR_OK;
}

static void reorder(const SparseCholesky *cholesky, const double *x) {
    const int *order = sparse_cholesky_order(cholesky);
    for (size_t k = 0; k < cholesky->factor->n; k++)
        cholesky->reordered[k] = x[order[k]];
}

FactorOutcome sparse_cholesky_factor_signed(SparseCholesky *cholesky, const SparseMatrix *A,
                                            const double *substitutes) {
    if (deadline_passed_before(cholesky->flops))
        return FACTOR_NOT_DEFINITE;
    if (!cholesky->factor && plan_supernodal(cholesky, A))
        cholesky->reordered = ARENA_NEW(&cholesky->arena, double, A->n);
    if (!cholesky->factor || !cholesky->reordered)
        return FACTOR_NO_MEMORY;
    Supernodes L = supernodes_of(cholesky->factor);
    cholesky->permuted.values = A->values;
    reorder(cholesky, substitutes);
    return supernodal_signed(&L, cholesky->permuted, cholesky->reordered,
                             &cholesky->supernodal_work)
               ? FACTOR_OK
               : FACTOR_NOT_DEFINITE;
}

bool sparse_cholesky_is_definite(const SparseCholesky *cholesky) {
    for (size_t s = 0; s < cholesky->factor->nsuper; s++)
        if (cholesky->supernodal_work.is_signed[s])
            return false;
    return true;
}

static void solve_signed(const SparseCholesky *cholesky, double *b) {
    const int *order = sparse_cholesky_order(cholesky);
    Supernodes L = supernodes_of(cholesky->factor);
    reorder(cholesky, b);
    supernodal_forward_solve(&L, &cholesky->supernodal_work, cholesky->reordered);
    supernodal_back_solve(&L, &cholesky->supernodal_work, cholesky->reordered);
    for (size_t k = 0; k < cholesky->factor->n; k++)
        b[order[k]] = cholesky->reordered[k];
}

void sparse_cholesky_pivots(const SparseCholesky *cholesky, double *pivots) {
    const cholmod_factor *L = cholesky->factor;
    const int *order = sparse_cholesky_order(cholesky);
    const double *values = L->x;
    if (!L->is_super) {
        const int *start = L->p;
        for (size_t k = 0; k < L->n; k++)
            pivots[order[k]] = values[start[k]] * values[start[k]];
        return;
    }
    const Long *first = L->super, *row_start = L->pi, *value_start = L->px;
    for (size_t s = 0; s < L->nsuper; s++)
        for (int k = 0; k < first[s + 1] - first[s]; k++) {
            double diagonal = values[value_start[s] + k * (row_start[s + 1] - row_start[s] + 1)];
            pivots[order[first[s] + k]] = diagonal * diagonal;
        }
}

void sparse_cholesky_solve(SparseCholesky *cholesky, double *b) {
    if (cholesky->reordered)
        solve_signed(cholesky, b);
    else if (cholesky->factor->n > 0 && solve_into_workspace(cholesky, b))
        memcpy(b, cholesky->solution->x, cholesky->factor->n * sizeof *b);
}

/* Column k of a factor: its entries from the diagonal down, and their rows in one of two widths. */
typedef struct {
    long count;
    const double *values;
    const void *rows;
    bool long_rows;
} FactorColumn;

/* *s is a supernode near that of the column. */
static FactorColumn factor_column(const cholmod_factor *L, long k, size_t *s) {
    if (!L->is_super) {
        int start = ((const int *)L->p)[k];
        return (FactorColumn){((const int *)L->nz)[k], (const double *)L->x + start,
                              (const int *)L->i + start, false};
    }
    const Long *first = L->super, *row_start = L->pi, *value_start = L->px;
    *s += (k >= first[*s + 1]) - (k < first[*s]);
    long height = row_start[*s + 1] - row_start[*s], j = k - first[*s];
    return (FactorColumn){height - j, (const double *)L->x + value_start[*s] + j * (height + 1),
                          (const Long *)L->s + row_start[*s] + j, true};
}

ALWAYS_INLINE long row_of(FactorColumn column, long e) {
    return column.long_rows ? ((const Long *)column.rows)[e] : ((const int *)column.rows)[e];
}

VECTOR_KERNEL void sparse_cholesky_solve_lanes(const SparseCholesky *cholesky, Register *B,
                                               Register *spare) {
    const int *order = sparse_cholesky_order(cholesky);
    long n = (long)cholesky->factor->n;
    size_t s = 0;
    for (long k = 0; k < n; k++)
        spare[k] = B[order[k]];
    for (long k = 0; k < n; k++) {
        FactorColumn column = factor_column(cholesky->factor, k, &s);
        Register x = spare[k] /= column.values[0];
        for (long e = 1; e < column.count; e++)
            spare[row_of(column, e)] -= column.values[e] * x;
    }
    for (long k = n - 1; k >= 0; k--) {
        FactorColumn column = factor_column(cholesky->factor, k, &s);
        Register one = spare[k], other = {0}; /* two sums hide the latency of an addition */
        for (long e = column.count - 1; e > 0; e--) {
            Register next = other - column.values[e] * spare[row_of(column, e)];
            other = one;
            one = next;
        }
        B[order[k]] = spare[k] = (one + other) / column.values[0];
    }
}
