/* CBLAS, and the LAPACK routines in use. Each trailing size_t is the length of a Fortran string. */
#ifndef CORE_LINALG_LAPACK_H
#define CORE_LINALG_LAPACK_H

#include <cblas.h>
#include <stddef.h>

void dpotrf_(const char *uplo, const int *n, double *A, const int *lda, int *info, size_t);
void spotrf_(const char *uplo, const int *n, float *A, const int *lda, int *info, size_t);
void dpotri_(const char *uplo, const int *n, double *A, const int *lda, int *info, size_t);
void dgetrf_(const int *m, const int *n, double *A, const int *lda, int *pivots, int *info);
void dgetrs_(const char *trans, const int *n, const int *columns, const double *LU, const int *lda,
             const int *pivots, double *B, const int *ldb, int *info, size_t);
void dgeqrf_(const int *m, const int *n, double *A, const int *lda, double *reflectors,
             double *work, const int *work_size, int *info);
void dgeqp3_(const int *m, const int *n, double *A, const int *lda, int *pivots, double *reflectors,
             double *work, const int *work_size, int *info);
void dormqr_(const char *side, const char *trans, const int *m, const int *n, const int *k,
             double *A, const int *lda, const double *reflectors, double *C, const int *ldc,
             double *work, const int *work_size, int *info, size_t, size_t);
void dsyevd_(const char *jobz, const char *uplo, const int *n, double *A, const int *lda,
             double *values, double *work, const int *work_size, int *integers,
             const int *integer_size, int *info, size_t, size_t);

/* The steps that those drivers are made of. */
void dgesvd_(const char *jobu, const char *jobvt, const int *m, const int *n, double *A,
             const int *lda, double *values, double *U, const int *ldu, double *Vt, const int *ldvt,
             double *work, const int *lwork, int *info, size_t, size_t);
void dlaswp_(const int *n, double *A, const int *lda, const int *first, const int *last,
             const int *pivots, const int *step);
void dlaqps_(const int *m, const int *n, const int *offset, const int *width, int *taken, double *A,
             const int *lda, int *pivots, double *reflectors, double *norms, double *exact_norms,
             double *spare, double *F, const int *ldf);
void dlatrd_(const char *uplo, const int *n, const int *width, double *A, const int *lda,
             double *off_diagonal, double *reflectors, double *W, const int *ldw, size_t);
void dsytd2_(const char *uplo, const int *n, double *A, const int *lda, double *diagonal,
             double *off_diagonal, double *reflectors, int *info, size_t);
void dsterf_(const int *n, double *diagonal, double *off_diagonal, int *info);
void dstedc_(const char *compz, const int *n, double *diagonal, double *off_diagonal, double *Z,
             const int *ldz, double *work, const int *work_size, int *integers,
             const int *integer_size, int *info, size_t);

#endif
