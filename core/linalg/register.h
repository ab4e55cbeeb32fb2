/* The widest vector register, for kernels whose loops the compiler does not vectorise well. */
#ifndef CORE_LINALG_REGISTER_H
#define CORE_LINALG_REGISTER_H

enum { REGISTER_LANES = 8 };

/* The compiler splits this into as many of the CPU's own vectors as it takes, though slowly: see
 * native.h. It may lie over any doubles, aligned or not. */
typedef double Register __attribute__((vector_size(REGISTER_LANES * sizeof(double)),
                                       aligned(sizeof(double)), may_alias));

#endif
