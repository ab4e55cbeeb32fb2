/* Runs the plan: panels go to the workers, and from them to a sink. */
#include "core/base/deadline.h"
#include "core/linalg/piecewise.h"
#include "core/schur/plan.h"

#include <limits.h>
#include <string.h>

typedef struct {
    const Schur *schur;
    const double *U, *V;
    const int *panels;
    SchurSink sink;
    void *context;
} SchurAssembly;

/* B'AB = [A, AD; D'A, D'AD] */
static void change_basis(const BlockPlan *plan, const double *A, double *changed) {
    int n = plan->block->order, size = plan->basis.size;
    Submatrix D = submatrix(plan->basis.dictionary, n, 0, 0);
    for (int j = 0; j < n; j++)
        vector_copy(n, A + at(n, 0, j), changed + at(size, 0, j));
    Submatrix below = submatrix(changed, size, n, 0);
    piecewise_multiply(TRANSPOSED, PLAIN, size - n, n, n, 1, D, submatrix(A, n, 0, 0), 0, below);
    piecewise_multiply(PLAIN, PLAIN, size - n, size - n, n, 1, below, D, 0,
                       submatrix(changed, size, n, n));
    dense_mirror_lower(size, changed);
}

static void assemble_panel(void *context, int task, int worker_index) {
    const SchurAssembly *assembly = context;
    const Schur *schur = assembly->schur;
    SchurWorker *worker = &schur->workers[worker_index];
    int panel = assembly->panels ? assembly->panels[task] : task;
    if (deadline_passed_before(schur->cost))
        return;
    for (size_t v = schur->visit_start[panel]; v < schur->visit_start[panel + 1]; v++) {
        const Visit *visit = &schur->visits[v];
        const BlockPlan *plan = visit->plan;
        const double *U = plan->U ? plan->U : assembly->U + plan->block->offset;
        const double *V = plan->V ? plan->V : assembly->V + plan->block->offset;
        if (block_is_orthant(plan->block))
            visit_orthant(visit, U, V, worker);
        else if (visit->formula == SCHUR_DENSE)
            visit_dense(visit, U, V, worker);
        else
            schur->in_lanes->visit(visit, U, V, worker);
    }
    assembly->sink(assembly->context, panel * SCHUR_LANES, worker->panel);
}

void schur_assemble(Schur *schur, const double *U, const double *V, const int *panels, int count,
                    SchurSink sink, void *context) {
    for (int b = 0; b < schur->plan_count; b++) {
        const BlockPlan *plan = &schur->plans[b];
        if (plan->U) {
            change_basis(plan, U + plan->block->offset, plan->U);
            change_basis(plan, V + plan->block->offset, plan->V);
        }
    }
    SchurAssembly assembly = {schur, U, V, panels, sink, context};
    pool_run(schur->pool, panels ? count : schur->panel_count, schur->cost, assemble_panel,
             &assembly);
}

typedef struct {
    const Schur *schur;
    double *M;
    int stride;
} Destination;

static void add_panel(void *context, int first, double *panel) {
    const Destination *to = context;
    const int *order = to->schur->order;
    for (int i = first; i < to->schur->problem->m; i++) {
        double *row = panel + at(SCHUR_LANES, 0, i);
        for (int j = first; j <= i && j < first + SCHUR_LANES; j++) {
            to->M[at(to->stride, order[i], order[j])] += row[j - first];
            if (i != j)
                to->M[at(to->stride, order[j], order[i])] += row[j - first];
        }
        memset(row, 0, SCHUR_LANES * sizeof *row);
    }
}

void schur_add_to(Schur *schur, const double *U, const double *V, double *M, int stride) {
    Destination to = {.schur = schur, .stride = stride};
    to.M = M;
    schur_assemble(schur, U, V, NULL, 0, add_panel, &to);
}

typedef struct {
    int m;
    SparseMatrix *M;
} SparseDestination;

static void store_sparse(void *context, int first, double *panel) {
    const SparseDestination *to = context;
    const SparseMatrix *M = to->M;
    int end = min_int(to->m, first + SCHUR_LANES);
    for (int j = first; j < end; j++)
        for (int k = M->start[j]; k < M->start[j + 1] && M->rows[k] < to->m; k++) {
            double *entry = &panel[at(SCHUR_LANES, j - first, M->rows[k])];
            M->values[k] = *entry;
            *entry = 0;
        }
    vector_fill(at(SCHUR_LANES, 0, end - first), 0, panel + at(SCHUR_LANES, 0, first));
}

void schur_assemble_sparse(Schur *schur, const double *U, const double *V, SparseMatrix *M) {
    schur_assemble(schur, U, V, NULL, 0, store_sparse, &(SparseDestination){schur->problem->m, M});
}

/* The rows of column j, unsorted: the later constraints that share a block with it, or a row of
 * a diagonal block. */
static int column_rows(const Schur *schur, int j, int *seen, int *rows) {
    int count = 0, panel = j / SCHUR_LANES;
#define NOTE_ROW(i) (seen[i] == j ? 0 : (seen[i] = j, rows[count++] = (i)))
    NOTE_ROW(j);
    for (size_t v = schur->visit_start[panel]; v < schur->visit_start[panel + 1]; v++) {
        const BlockPlan *plan = schur->visits[v].plan;
        for (int k = schur->visits[v].first; k < schur->visits[v].end; k++) {
            if (plan->position[k] != j)
                continue;
            if (!block_is_orthant(plan->block)) {
                for (int i = k; i < plan->block->part_count; i++)
                    NOTE_ROW(plan->position[i]);
                continue;
            }
            for (size_t t = plan->basis.start[k]; t < plan->basis.start[k + 1]; t++) {
                const BasisTerm *term = &plan->basis.terms[t];
                for (size_t item = term->column; item < plan->rows.start[term->row + 1]; item++)
                    NOTE_ROW(plan->rows.terms[item].index);
            }
        }
    }
#undef NOTE_ROW
    return count;
}

bool schur_pattern(const Schur *schur, double limit, Arena *arena, SparseMatrix *pattern) {
    int m = schur->problem->m;
    *pattern = (SparseMatrix){0};
    for (int b = 0; b < schur->plan_count; b++) {
        const Block *block = schur->plans[b].block;
        if (!block_is_orthant(block) && (double)square_size(block->part_count) / 2 > limit)
            return true;
    }
    int *seen = ARENA_NEW(arena, int, m), *rows = ARENA_NEW(arena, int, m);
    int *start = ARENA_NEW(arena, int, m + 1);
    if (arena->failed)
        return false;
    memset(seen, -1, m * sizeof *seen);
    for (int j = 0; j < m; j++) {
        double total = (double)start[j] + column_rows(schur, j, seen, rows);
        if (total > limit || total > INT_MAX || deadline_passed_before(total))
            return true;
        start[j + 1] = (int)total;
    }
    *pattern = (SparseMatrix){m, start, ARENA_NEW(arena, int, start[m]), NULL};
    memset(seen, -1, m * sizeof *seen);
    for (int j = 0; !arena->failed && j < m; j++) {
        if (deadline_passed_before(start[m])) {
            *pattern = (SparseMatrix){0};
            break;
        }
        sort_ints(pattern->rows + start[j], column_rows(schur, j, seen, pattern->rows + start[j]));
    }
    return !arena->failed;
}
