/* The right-looking supernodal method: a supernode is eliminated in a dense front, and what that
 * leaves is added to the later supernodes. */
#include "core/linalg/extended_factor.h"

struct ExtendedFactor {
    int n;
    Supernodes nodes; /* without values */
    size_t *start;    /* of each supernode among the values */
    int *step;        /* in which each row of the matrix is eliminated */
    int *owner;       /* the supernode of each step */
    int *places;      /* of a front's rows among those of a later supernode */
    ExtendedArray values, front, permuted, gathered;
};

typedef struct {
    int first, columns, height;
    const long *rows;
    ExtendedArray values;
} Supernode;

static Supernode supernode(const ExtendedFactor *factor, int s) {
    const Supernodes *nodes = &factor->nodes;
    return (Supernode){(int)nodes->first[s], (int)(nodes->first[s + 1] - nodes->first[s]),
                       (int)(nodes->row_start[s + 1] - nodes->row_start[s]),
                       nodes->rows + nodes->row_start[s],
                       extended_from(factor->values, factor->start[s])};
}

/* The numbers that the leading columns of a packed triangle take. */
static size_t leading_size(int height, int columns) {
    return columns > 0 ? triangle_at(height, height - 1, columns - 1) + 1 : 0;
}

static ExtendedFactor *factor_new(int n, Supernodes nodes, int *step, Arena *arena) {
    ExtendedFactor *factor = ARENA_NEW(arena, ExtendedFactor, 1);
    size_t *start = ARENA_NEW(arena, size_t, nodes.count + 1);
    int *owner = ARENA_NEW(arena, int, n), tallest = 1;
    if (arena->failed)
        return NULL;
    for (int s = 0; s < nodes.count; s++) {
        int height = (int)(nodes.row_start[s + 1] - nodes.row_start[s]);
        int columns = (int)(nodes.first[s + 1] - nodes.first[s]);
        start[s + 1] = start[s] + leading_size(height, columns);
        tallest = max_int(tallest, height > columns ? height : 0);
        for (int j = 0; j < columns; j++)
            owner[nodes.first[s] + j] = s;
    }
    *factor = (ExtendedFactor){.n = n, .nodes = nodes, .start = start, .owner = owner};
    factor->step = step;
    factor->places = ARENA_NEW(arena, int, tallest);
    factor->values = extended_new(arena, start[nodes.count]);
    factor->front = extended_new(arena, triangle_size(tallest));
    factor->permuted = extended_new(arena, n);
    factor->gathered = extended_new(arena, n);
    return arena->failed ? NULL : factor;
}

ExtendedFactor *extended_factor_dense(int n, Arena *arena) {
    long *ends = ARENA_NEW(arena, long, 2), *rows = ARENA_NEW(arena, long, n);
    int *step = ARENA_NEW(arena, int, n);
    if (arena->failed)
        return NULL;
    ends[1] = n;
    for (int i = 0; i < n; i++)
        rows[i] = step[i] = i;
    return factor_new(n, (Supernodes){.count = 1, .first = ends, .row_start = ends, .rows = rows},
                      step, arena);
}

ExtendedFactor *extended_factor_sparse(SparseCholesky *analysis, const SparseMatrix *pattern,
                                       const int *order, Arena *arena) {
    Supernodes nodes = sparse_cholesky_supernodes(analysis, pattern, arena);
    int *step = ARENA_NEW(arena, int, pattern->n);
    for (int k = 0; !arena->failed && k < pattern->n; k++)
        step[order[sparse_cholesky_order(analysis)[k]]] = k;
    return factor_new(pattern->n, nodes, step, arena);
}

void extended_factor_clear(ExtendedFactor *factor) {
    extended_clear(factor->start[factor->nodes.count], factor->values);
}

static int place_in(const Supernode *node, int row) {
    if (row < node->first + node->columns)
        return row - node->first;
    int low = node->columns, high = node->height - 1;
    while (low < high) {
        int middle = (low + high) / 2;
        if (node->rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static inline void add_at(ExtendedArray array, size_t place, Extended value) {
    extended_set(array, place, extended_sum(extended_get(array, place), value));
}

/* Neighbours mostly share their supernode and their place in it. */
void extended_factor_add(ExtendedFactor *factor, int row, int count, const int *columns,
                         ExtendedArray values) {
    Supernode node = supernode(factor, 0);
    for (int k = 0, owner = 0, last = -1, place = 0; k < count; k++) {
        if (values.high[k] == 0 && values.low[k] == 0)
            continue;
        int i = max_int(factor->step[row], factor->step[columns[k]]);
        int j = min_int(factor->step[row], factor->step[columns[k]]);
        if (factor->owner[j] != owner) {
            node = supernode(factor, owner = factor->owner[j]);
            last = -1;
        }
        if (i != last)
            place = place_in(&node, last = i);
        add_at(node.values, triangle_at(node.height, place, j - node.first),
               extended_get(values, k));
    }
}

static void regularize(const Supernode *node, double regularization) {
    for (int j = 0; j < node->columns; j++) {
        size_t place = triangle_at(node->height, j, j);
        Extended diagonal = extended_get(node->values, place);
        add_at(node->values, place, extended_product(diagonal, extended_of(regularization)));
        node->values.high[place] += diagonal.high == 0;
    }
}

/* The rows of a front from one of its columns down are among those of that column's supernode. */
VECTOR_KERNEL static void pass_on(const ExtendedFactor *factor, const Supernode *node) {
    for (int j = node->columns; j < node->height;) {
        Supernode later = supernode(factor, factor->owner[node->rows[j]]);
        for (int i = j; i < node->height; i++)
            factor->places[i] = place_in(&later, (int)node->rows[i]);
        for (; j < node->height && factor->places[j] < later.columns; j++) {
            int column = factor->places[j];
            size_t to = triangle_at(later.height, column, column) - column;
            size_t from = triangle_at(node->height, j, j) - j;
            for (int i = j; i < node->height; i++)
                add_at(later.values, to + factor->places[i], extended_get(factor->front, from + i));
        }
    }
}

static bool eliminate_supernode(const ExtendedFactor *factor, Pool *pool, const Supernode *node) {
    if (node->columns == node->height)
        return extended_cholesky(pool, node->height, node->values);
    size_t size = leading_size(node->height, node->columns);
    extended_copy(size, node->values, factor->front);
    extended_clear(triangle_size(node->height) - size, extended_from(factor->front, size));
    if (!extended_eliminate(pool, node->height, node->columns, factor->front))
        return false;
    extended_copy(size, factor->front, node->values);
    pass_on(factor, node);
    return true;
}

bool extended_factor_compute(ExtendedFactor *factor, Pool *pool, double regularization) {
    for (int s = 0; s < factor->nodes.count; s++) {
        Supernode node = supernode(factor, s);
        regularize(&node, regularization);
    }
    for (int s = 0; s < factor->nodes.count; s++) {
        Supernode node = supernode(factor, s);
        if (!eliminate_supernode(factor, pool, &node))
            return false;
    }
    return true;
}

typedef void (*LeadingSolve)(int n, int columns, ExtendedArray L, ExtendedArray b);

static void solve_with(const ExtendedFactor *factor, int s, LeadingSolve solve) {
    Supernode node = supernode(factor, s);
    for (int i = 0; i < node.height; i++)
        extended_set(factor->gathered, i, extended_get(factor->permuted, node.rows[i]));
    solve(node.height, node.columns, node.values, factor->gathered);
    for (int i = 0; i < node.height; i++)
        extended_set(factor->permuted, node.rows[i], extended_get(factor->gathered, i));
}

void extended_factor_solve(const ExtendedFactor *factor, ExtendedArray b) {
    for (int i = 0; i < factor->n; i++)
        extended_set(factor->permuted, factor->step[i], extended_get(b, i));
    for (int s = 0; s < factor->nodes.count; s++)
        solve_with(factor, s, extended_forward_solve);
    for (int s = factor->nodes.count - 1; s >= 0; s--)
        solve_with(factor, s, extended_back_solve);
    for (int i = 0; i < factor->n; i++)
        extended_set(b, i, extended_get(factor->permuted, factor->step[i]));
}
