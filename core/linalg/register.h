/* The widest vector register, for kernels whose loops the compiler does not vectorise well. */
#ifndef CORE_LINALG_REGISTER_H
#define CORE_LINALG_REGISTER_H

enum { REGISTER_LANES = 8 };

/* The compiler splits this into as many of the CPU's own vectors as it takes. It may lie over any
 * doubles, aligned or not. */
typedef double Register __attribute__((vector_size(REGISTER_LANES * sizeof(double)),
                                       aligned(sizeof(double)), may_alias));

/* The even lanes of a and then of b; and the odd ones. */
#define EVENS(a, b) ((Register){(a)[0], (a)[2], (a)[4], (a)[6], (b)[0], (b)[2], (b)[4], (b)[6]})
#define ODDS(a, b) ((Register){(a)[1], (a)[3], (a)[5], (a)[7], (b)[1], (b)[3], (b)[5], (b)[7]})

#endif
