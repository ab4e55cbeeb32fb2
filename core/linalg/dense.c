/* BLAS and LAPACK behind plain names. */
#include "core/linalg/dense.h"

#include "core/linalg/dense_kernel.h"
#include "core/linalg/lapack.h"

#include <limits.h>
#include <math.h>

enum {
    TILE = 16,            /* transposing loops work on tiles that stay in the first cache */
    TRIANGLE_STRIP = 96,  /* columns a product, when only a triangle is wanted */
    REDUCTION_PANEL = 64, /* at least LAPACK's block size for tridiagonal reduction */
};

static CBLAS_TRANSPOSE blas_op(Transposition op) {
    return op == PLAIN ? CblasNoTrans : CblasTrans;
}

/* The stored rows of a matrix A for which op(A) is rows x columns. */
static int stride(Transposition op, int rows, int columns) {
    return max_int(1, op == PLAIN ? rows : columns);
}

void dense_multiply(Transposition op_a, Transposition op_b, int rows, int columns, int inner,
                    double alpha, const double *A, const double *B, double beta, double *C) {
    if (op_a == PLAIN && op_b == PLAIN && rows == columns && rows == inner && rows <= SMALL_ORDER)
        small_multiply(rows, alpha, A, B, beta, C);
    else if (rows > 0 && columns > 0)
        cblas_dgemm(CblasColMajor, blas_op(op_a), blas_op(op_b), rows, columns, inner, alpha, A,
                    stride(op_a, rows, inner), B, stride(op_b, inner, columns), beta, C, rows);
}

void dense_multiply_symmetric(Transposition op_a, Transposition op_b, int n, int inner,
                              double alpha, const double *A, const double *B, double beta,
                              double *C) {
    for (int j = 0; j < n; j += TRIANGLE_STRIP) {
        size_t skipped = at(inner, 0, j);
        cblas_dgemm(CblasColMajor, blas_op(op_a), blas_op(op_b), n - j,
                    min_int(TRIANGLE_STRIP, n - j), inner, alpha,
                    A + (op_a == PLAIN ? (size_t)j : skipped), stride(op_a, n, inner),
                    B + (op_b == PLAIN ? skipped : (size_t)j), stride(op_b, inner, n), beta,
                    C + at(n, j, j), n);
    }
    dense_mirror_lower(n, C);
}

void dense_gram(Transposition op, int n, int inner, double alpha, const double *A, double beta,
                double *C) {
    if (n > 0)
        cblas_dsyrk(CblasColMajor, CblasLower, blas_op(op), n, inner, alpha, A,
                    stride(op, n, inner), beta, C, n);
    dense_mirror_lower(n, C);
}

void dense_apply(Transposition op, int rows, int columns, double alpha, const double *A,
                 const double *x, double beta, double *y) {
    if (rows > 0 && columns > 0)
        cblas_dgemv(CblasColMajor, blas_op(op), rows, columns, alpha, A, rows, x, 1, beta, y, 1);
    else
        for (int i = 0; i < (op == PLAIN ? rows : columns); i++)
            y[i] = beta == 0 ? 0 : beta * y[i];
}

void dense_symmetrize(int n, double *A) {
    for (int first = 0; first < n; first += TILE)
        for (int i = first + 1; i < n; i++)
            for (int j = first; j < min_int(i, first + TILE); j++)
                A[at(n, i, j)] = A[at(n, j, i)] = 0.5 * (A[at(n, i, j)] + A[at(n, j, i)]);
}

void dense_mirror_lower(int n, double *A) {
    for (int first = 0; first < n; first += TILE)
        for (int i = first + 1; i < n; i++)
            for (int j = first; j < min_int(i, first + TILE); j++)
                A[at(n, j, i)] = A[at(n, i, j)];
}

void dense_transpose(int rows, int columns, const double *A, double *B) {
    for (int first = 0; first < columns; first += TILE)
        for (int i = 0; i < rows; i++)
            for (int j = first; j < min_int(columns, first + TILE); j++)
                B[at(columns, j, i)] = A[at(rows, i, j)];
}

bool dense_cholesky(int n, double *A) {
    int info = 0;
    if (n <= SMALL_FACTOR_ORDER)
        info = !small_cholesky(n, A);
    else
        dpotrf_("L", &n, A, &n, &info, 1);
    /* OpenBLAS lets a NaN through, but one always reaches the diagonal. */
    for (int i = 0; info == 0 && i < n; i++)
        info = !isfinite(A[at(n, i, i)]);
    return info == 0;
}

void dense_lower_solve(Transposition op, int n, int columns, const double *L, double *B) {
    if (n > 0 && columns == 1)
        cblas_dtrsv(CblasColMajor, CblasLower, blas_op(op), CblasNonUnit, n, L, n, B, 1);
    else if (n > 0)
        cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, blas_op(op), CblasNonUnit, n, columns, 1,
                    L, n, B, n);
}

void dense_cholesky_solve(int n, int columns, const double *L, double *B) {
    dense_lower_solve(PLAIN, n, columns, L, B);
    dense_lower_solve(TRANSPOSED, n, columns, L, B);
}

void dense_cholesky_invert(int n, double *L) {
    if (n <= SMALL_FACTOR_ORDER) {
        small_cholesky_invert(n, L);
        return;
    }
    int info;
    dpotri_("L", &n, L, &n, &info, 1);
    dense_mirror_lower(n, L);
}

bool dense_lu(int n, double *A, int *pivots) {
    int info = 0;
    if (n > 0)
        dgetrf_(&n, &n, A, &n, pivots, &info);
    return info == 0;
}

void dense_lu_solve(int n, int columns, const double *LU, const int *pivots, double *B) {
    int info;
    if (n > 0)
        dgetrs_("N", &n, &columns, LU, &n, pivots, B, &n, &info, 1);
}

EigenWork eigen_work_new(Arena *arena, int order, bool with_vectors) {
    size_t size = 1 + (size_t)order * (6 + REDUCTION_PANEL);
    if (with_vectors)
        size += 2 * square_size(order);
    arena->failed |= size > INT_MAX;
    int integer_size = 3 + 5 * order;
    double *work = ARENA_NEW(arena, double, size);
    return (EigenWork){work, ARENA_NEW(arena, int, integer_size), (int)size, integer_size};
}

static bool eigen(const char *job, int n, double *A, double *values, const EigenWork *work) {
    /* LAPACK prints a complaint when it is given a NaN. */
    for (int j = 0; j < n; j++)
        if (!isfinite(vector_max_abs(n - j, A + at(n, j, j))))
            return false;
    int info = 0;
    if (n > 0)
        dsyevd_(job, "L", &n, A, &n, values, work->work, &work->work_size, work->integers,
                &work->integer_size, &info, 1, 1);
    return info == 0;
}

bool dense_eigen(int n, double *A, double *values, const EigenWork *work) {
    return eigen("V", n, A, values, work);
}

bool dense_eigenvalues(int n, double *A, double *values, const EigenWork *work) {
    return eigen("N", n, A, values, work);
}
