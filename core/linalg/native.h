/* The CPU's own vectors. The compiler keeps a wider one in memory, which is up to ten times slower.
 * So a file whose name ends in _lanes.c is compiled for 2 lanes, and on x86-64 for 4 and 8. Each
 * time it defines one version of a table of its functions, and NATIVE_CHOICE picks the widest that
 * the CPU has. */
#ifndef CORE_LINALG_NATIVE_H
#define CORE_LINALG_NATIVE_H

#include "core/base/base.h"
#include "core/linalg/register.h"

#ifndef NATIVE_LANES
#define NATIVE_LANES 2
#endif

typedef double Native
    __attribute__((vector_size(NATIVE_LANES * sizeof(double)), aligned(sizeof(double)), may_alias));

enum { NATIVES_PER_REGISTER = REGISTER_LANES / NATIVE_LANES };

/* EVENS are the even lanes of a and then of b, and ODDS the odd ones. */
#if NATIVE_LANES == 8
#define NATIVE_VERSION(table) table##_8
#define EVENS(a, b) ((Native){(a)[0], (a)[2], (a)[4], (a)[6], (b)[0], (b)[2], (b)[4], (b)[6]})
#define ODDS(a, b) ((Native){(a)[1], (a)[3], (a)[5], (a)[7], (b)[1], (b)[3], (b)[5], (b)[7]})
#elif NATIVE_LANES == 4
#define NATIVE_VERSION(table) table##_4
#define EVENS(a, b) ((Native){(a)[0], (a)[2], (b)[0], (b)[2]})
#define ODDS(a, b) ((Native){(a)[1], (a)[3], (b)[1], (b)[3]})
#else
#define NATIVE_VERSION(table) table##_2
#define EVENS(a, b) ((Native){(a)[0], (b)[0]})
#define ODDS(a, b) ((Native){(a)[1], (b)[1]})
#endif

#ifdef __x86_64__
static inline int native_lanes(void) {
    if (__builtin_cpu_supports("avx512f"))
        return 8;
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? 4 : 2;
}
#define NATIVE_VERSIONS(table) table##_2, table##_4, table##_8
#define NATIVE_CHOICE(table, lanes)                                                                \
    ((lanes) == 8 ? &table##_8 : (lanes) == 4 ? &table##_4 : &table##_2)
#else
static inline int native_lanes(void) {
    return 2;
}
#define NATIVE_VERSIONS(table) table##_2
#define NATIVE_CHOICE(table, lanes) ((void)(lanes), &table##_2)
#endif

ALWAYS_INLINE double native_total(const Native *x) {
    double sums[NATIVE_LANES];
    for (int k = 0; k < NATIVE_LANES; k++)
        sums[k] = (*x)[k];
#pragma GCC unroll 3
    for (int half = NATIVE_LANES / 2; half > 0; half /= 2)
        for (int k = 0; k < half; k++)
            sums[k] += sums[k + half];
    return sums[0];
}

#endif
