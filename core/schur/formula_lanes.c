/* The sparse and the table formula (formula_kernel.c), with one constraint in each lane of a
 * vector. Assembly is then 2.4 to 3.1 times as fast as by BLAS-3 alone on control, truss and theta
 * problems, and 30 times on max-cut. */
#include "core/schur/formula_terms.h"

/* Of a tile of the table: as many columns as the registers can hold the sums of. */
enum { TILE_COLUMNS = NATIVE_LANES == 8 ? SCHUR_TILE : SCHUR_TILE / 2 };

/* Those parts of a visit whose lanes of the panel are in one native vector. */
typedef struct {
    const Visit *visit;
    int size;
    const double *U;
    int support_size[NATIVE_LANES]; /* 0 in a lane with no part */
    const int *support[NATIVE_LANES];
    const double *T[NATIVE_LANES];
    const double *zeros;
    Native *packed, *table;
    Native *panel; /* with a stride of NATIVES_PER_REGISTER */
} LaneWork;

/* Of 2^k vectors, by k rounds of shuffles. */
ALWAYS_INLINE void transpose(Native square[NATIVE_LANES]) {
    for (int span = 1; span < NATIVE_LANES; span *= 2) {
        Native odds[NATIVE_LANES / 2];
        for (size_t k = 0; k < NATIVE_LANES / 2; k++) {
            Native a = square[2 * k], b = square[2 * k + 1];
            square[k] = EVENS(a, b);
            odds[k] = ODDS(a, b);
        }
        for (size_t k = 0; k < NATIVE_LANES / 2; k++)
            square[k + NATIVE_LANES / 2] = odds[k];
    }
}

/* Interleaves one column from each lane into every `stride`th vector. */
ALWAYS_INLINE void interleave(int size, const double *const *c, int stride, Native *to) {
    for (int a = 0; a < size && size < NATIVE_LANES; a++) {
        Native entries = {0};
#pragma GCC unroll 8
        for (int lane = 0; lane < NATIVE_LANES; lane++)
            entries[lane] = c[lane][a];
        to[at(stride, 0, a)] = entries;
    }
    for (int next = 0; next < size && size >= NATIVE_LANES; next += NATIVE_LANES) {
        int a = min_int(next, size - NATIVE_LANES);
        Native square[NATIVE_LANES];
#pragma GCC unroll 8
        for (int lane = 0; lane < NATIVE_LANES; lane++)
            square[lane] = *(const Native *)(c[lane] + a);
        transpose(square);
#pragma GCC unroll 8
        for (int k = 0; k < NATIVE_LANES; k++)
            to[at(stride, 0, a + k)] = square[k];
    }
}

/* For each basis vector, `width` entries of its row of U(:, support), and then those of T. */
ALWAYS_INLINE void pack(const LaneWork *work, int first, int width) {
    for (int s = 0; s < width; s++) {
        const double *U[NATIVE_LANES], *T[NATIVE_LANES];
        for (int lane = 0; lane < NATIVE_LANES; lane++) {
            bool used = first + s < work->support_size[lane];
            U[lane] =
                used ? work->U + at(work->size, 0, work->support[lane][first + s]) : work->zeros;
            T[lane] = used ? work->T[lane] + at(work->size, 0, first + s) : work->zeros;
        }
        interleave(work->size, U, 2 * width, work->packed + s);
        interleave(work->size, T, 2 * width, work->packed + width + s);
    }
}

/* *sum += weight * G(row, column) */
ALWAYS_INLINE void add_entry(const Native *packed, int support, int row, int column, double weight,
                             Native *sum) {
    const Native *a = packed + at(2 * support, 0, row), *b = packed + at(2 * support, 0, column);
    Native one = a[0] * b[support], other = b[0] * a[support];
    for (int s = 1; s < support; s++) {
        one += a[s] * b[support + s];
        other += b[s] * a[support + s];
    }
    *sum += weight * (one + other);
}

/* Sums each later part's terms into the panel: over the table if the width is 0. */
ALWAYS_INLINE void sum_terms(const LaneWork *work, int width) {
    const BlockPlan *plan = work->visit->plan;
    const BasisTerm *term = plan->basis.terms + plan->basis.start[work->visit->first];
    const Native *packed = work->packed, *table = work->table;
    int size = schur_tiled(work->size), count = plan->block->part_count;
    for (int i = work->visit->first; i < count; i++) {
        Native *entry = work->panel + at(NATIVES_PER_REGISTER, 0, plan->position[i]), sum = *entry;
        for (const BasisTerm *end = plan->basis.terms + plan->basis.start[i + 1]; term < end;
             term++)
            if (width == 0)
                sum += term->value * table[at(size, term->row, term->column)];
            else
                add_entry(packed, width, term->row, term->column, term->value, &sum);
        *entry = sum;
    }
}

/* Adds to the tile of the table at (row, column), whose sums stay in registers. */
ALWAYS_INLINE void add_tile(const LaneWork *work, int width, bool fresh, int row, int column) {
    size_t stride = schur_tiled(work->size), step = 2 * (size_t)width;
    const Native *a = work->packed + step * row, *b = work->packed + step * column;
    Native *corner = work->table + stride * column + row, sums[TILE_COLUMNS][SCHUR_TILE];
#pragma GCC unroll 16
    for (int k = 0; k < TILE_COLUMNS * SCHUR_TILE; k++)
        sums[k / SCHUR_TILE][k % SCHUR_TILE] =
            fresh ? (Native){0} : corner[stride * (k / SCHUR_TILE) + k % SCHUR_TILE];
    for (size_t s = 0; s < step; s++) {
        size_t partner = s < (size_t)width ? s + width : s - width;
#pragma GCC unroll 16
        for (int k = 0; k < TILE_COLUMNS * SCHUR_TILE; k++)
            sums[k / SCHUR_TILE][k % SCHUR_TILE] +=
                a[step * (k % SCHUR_TILE) + s] * b[step * (k / SCHUR_TILE) + partner];
    }
#pragma GCC unroll 16
    for (int k = 0; k < TILE_COLUMNS * SCHUR_TILE; k++)
        corner[stride * (k / SCHUR_TILE) + k % SCHUR_TILE] = sums[k / SCHUR_TILE][k % SCHUR_TILE];
}

/* The share of G that comes from `width` columns of the support. What the last tiles hold beyond
 * the basis is never looked up. */
ALWAYS_INLINE void add_chunk(const LaneWork *work, int first, int width) {
    pack(work, first, width);
    if (work->visit->formula == SCHUR_SPARSE) {
        sum_terms(work, width);
        return;
    }
    for (int column = 0; column < work->size; column += TILE_COLUMNS)
        for (int row = 0; row <= column; row += SCHUR_TILE)
            add_tile(work, width, first == 0, row, column);
}

ALWAYS_INLINE void add_chunks(const LaneWork *work, int support) {
    /* The commonest widths get loops of their own, which the compiler unrolls. */
    for (int first = 0; first < support; first += SCHUR_CHUNK) {
        int width = min_int(SCHUR_CHUNK, support - first);
        if (width == 1)
            add_chunk(work, first, 1);
        else if (width == 2)
            add_chunk(work, first, 2);
        else if (width == SCHUR_CHUNK)
            add_chunk(work, first, SCHUR_CHUNK);
        else
            add_chunk(work, first, width);
    }
    if (work->visit->formula == SCHUR_TABLE)
        sum_terms(work, 0);
}

static void visit_in_lanes(const Visit *visit, const double *U, const double *V,
                           SchurWorker *worker) {
    const BlockPlan *plan = visit->plan;
    int size = plan->basis.size;
    size_t columns = at(size, 0, visit->support);
    for (int k = visit->first; k < visit->end;) {
        int vector = plan->position[k] % SCHUR_LANES / NATIVE_LANES, widest = 0;
        LaneWork work = {visit,
                         size,
                         U,
                         .zeros = worker->zeros,
                         .packed = (Native *)worker->packed,
                         .panel = (Native *)worker->panel + vector};
        work.table = work.packed + at(schur_tiled(size), 0, 2 * SCHUR_CHUNK);
        for (; k < visit->end && plan->position[k] % SCHUR_LANES / NATIVE_LANES == vector; k++) {
            int lane = plan->position[k] % NATIVE_LANES,
                *support = worker->support + at(size, 0, lane);
            double *T = worker->scratch + (2 + lane) * columns;
            multiply_terms(plan, k, V, worker, support, T);
            work.support_size[lane] = plan->support_size[k];
            work.support[lane] = support;
            work.T[lane] = T;
            widest = max_int(widest, plan->support_size[k]);
        }
        if (widest > 0)
            add_chunks(&work, widest);
    }
}

const LaneFormulas NATIVE_VERSION(LANE_FORMULAS) = {visit_in_lanes};
