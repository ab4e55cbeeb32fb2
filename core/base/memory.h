/* The account of memory. Whatever grows with the problem is charged to the account that is in
 * force on the thread (see limits.h) and to those around it, and is refused if any of them would
 * pass its limit. A refusal looks like any other failure to allocate. */
#ifndef CORE_BASE_MEMORY_H
#define CORE_BASE_MEMORY_H

#include "core/sdpsolve.h"

typedef struct MemoryAccount MemoryAccount;

/* Puts a new account in force, inside the one that was. NULL if out of memory. */
MemoryAccount *memory_open(double limit);
/* Puts the outer account back. What is still charged may be freed later, on any thread. */
void memory_close(MemoryAccount *account);

/* calloc, realloc and free, with the block charged. They do not mix with the C library's. */
void *memory_new(size_t count, size_t size);
void *memory_resize(void *block, size_t bytes);
void memory_free(void *block);
/* Asks for huge pages for a large block that will be written throughout, if memory is ample. */
void memory_expect_filling(void *block, size_t bytes);

/* Bytes that are allocated elsewhere, as CHOLMOD's are. Start from {0}. */
typedef struct {
    MemoryAccount *account;
    size_t bytes;
} MemoryCharge;

/* Sets a charge to `bytes`; 0 ends it. False if a rise is refused, which leaves it as it was.
 * `what` is a constant that names the bytes in a message, or NULL. */
bool memory_charge(MemoryCharge *charge, double bytes, const char *what);

typedef struct {
    double used, limit;
} MemoryBalance;

/* Of the account in force, or of one around it that has less left. No account has no limit. */
MemoryBalance memory_balance(void);

/* What plans may still count on. */
static inline double memory_available(void) {
    MemoryBalance balance = memory_balance();
    return balance.limit - balance.used;
}

/* Whether so little of the limit is used, with `bytes` more, that some may be wasted for speed. */
bool memory_is_ample(double bytes);

/* Names, by a constant, what the account's memory is now taken for: "reading the problem". */
void memory_set_purpose(const char *purpose);
/* SDP_ERROR_MEMORY, saying how much was needed when memory was last refused. `purpose` stands in
 * for the account's own unless it is NULL. */
sdp_code memory_explain(sdp_error *error, const char *purpose);

#endif
