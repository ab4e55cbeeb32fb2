/* Accounts, and blocks that remember which account they are charged to. */
#include "core/base/memory.h"

#include "core/base/base.h"
#include "core/base/limits.h"

#include <malloc.h>
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    /* Plans are held to the limit, and allocations to this much more, which covers the small
     * things that no plan counts. */
    SMALL_CHANGE = 2 << 20,
    /* What malloc spends on a block of its own accord. */
    MALLOC_OVERHEAD = 16,
    /* Once freed, a block below this size may stay resident in the C library's heap. */
    LARGEST_HEAP_BLOCK = 32 << 20,
    /* From here up a block holds a whole huge page, wherever it begins. */
    HUGE_BLOCK = 4 << 20,
};
/* Such blocks may take the process this far past the limit before they are given back. */
static const double IDLE_HEAP_SHARE = 0.02;
/* Memory is ample up to this share of the limit. */
static const double AMPLE_SHARE = 0.125;
/* No block is as large as this, and no sum of blocks overflows. */
static const double TOO_LARGE = (double)(SIZE_MAX / 4);

struct MemoryAccount {
    MemoryAccount *outer;
    double limit;
    /* The bytes charged, plus one for each holder: the opener, and each account inside this one.
     * The account is freed when this falls to zero. */
    atomic_size_t used;
    atomic_size_t idle_heap; /* an estimate of what was freed and is still resident */
    _Atomic(const char *) purpose;
    /* The latest refusal: the total that was needed, the limit that it passed (0 if the system
     * refused), and the request itself. */
    _Atomic double needed, passed_limit, request;
    _Atomic(const char *) request_name;
};

static void put_in_force(MemoryAccount *account) {
    Limits limits = limits_current();
    limits.account = account;
    limits_exchange(limits);
}

MemoryAccount *memory_open(double limit) {
    MemoryAccount *account = calloc(1, sizeof *account);
    if (!account)
        return NULL;
    account->outer = limits_current().account;
    account->limit = limit;
    account->used = 1;
    if (account->outer)
        account->outer->used++;
    put_in_force(account);
    return account;
}

/* Takes bytes off the accounts from `account` outward, up to but without `end`. */
static void credit(MemoryAccount *account, const MemoryAccount *end, size_t bytes) {
    for (size_t holds = 0; account != end && bytes + holds > 0;) {
        MemoryAccount *outer = account->outer;
        if (bytes < LARGEST_HEAP_BLOCK)
            account->idle_heap += bytes;
        holds = atomic_fetch_sub(&account->used, bytes + holds) == bytes + holds;
        if (holds)
            free(account);
        account = outer;
    }
}

void memory_close(MemoryAccount *account) {
    if (!account)
        return;
    put_in_force(account->outer);
    while (account) {
        MemoryAccount *outer = account->outer;
        if (atomic_fetch_sub(&account->used, 1) > 1)
            return;
        free(account);
        account = outer;
    }
}

static void record_refusal(MemoryAccount *account, MemoryBalance balance, double request,
                           const char *what) {
    for (; account; account = account->outer) {
        account->needed = balance.used + request;
        account->passed_limit = balance.limit;
        account->request = request;
        account->request_name = what;
    }
}

/* A new block seldom fits the holes that freed ones left, so they are all taken to be resident
 * until the heap is trimmed. */
static void trim_if_crowded(MemoryAccount *account, double used) {
    if (used + (double)account->idle_heap <= (1 + IDLE_HEAP_SHARE) * account->limit + SMALL_CHANGE)
        return;
    for (; account; account = account->outer)
        account->idle_heap = 0;
    malloc_trim(0);
}

static bool debit(MemoryAccount *first, double request, const char *what) {
    if (!(request < TOO_LARGE)) {
        record_refusal(first, memory_balance(), request, what);
        return false;
    }
    size_t bytes = (size_t)request;
    for (MemoryAccount *account = first; account; account = account->outer) {
        size_t used = account->used;
        do {
            if ((double)used + request > account->limit + SMALL_CHANGE) {
                credit(first, account, bytes);
                record_refusal(first, (MemoryBalance){(double)used, account->limit}, request, what);
                return false;
            }
        } while (!atomic_compare_exchange_weak(&account->used, &used, used + bytes));
        trim_if_crowded(account, (double)used + request);
    }
    return true;
}

bool memory_charge(MemoryCharge *charge, double bytes, const char *what) {
    MemoryAccount *account = charge->bytes > 0 ? charge->account : limits_current().account;
    bytes = ceil(bytes);
    if (bytes <= (double)charge->bytes)
        credit(account, NULL, charge->bytes - (size_t)bytes);
    else if (!debit(account, bytes - (double)charge->bytes, what))
        return false;
    *charge = (MemoryCharge){account, (size_t)bytes};
    return true;
}

/* Before each block. */
typedef union {
    MemoryCharge charge;
    max_align_t alignment;
} Header;

/* Allocates anew if `header` is NULL. */
static void *obtain(Header *header, double bytes, bool zeroed) {
    MemoryCharge charge = header ? header->charge : (MemoryCharge){0};
    double before = (double)charge.bytes, after = bytes + sizeof(Header) + MALLOC_OVERHEAD;
    if (!memory_charge(&charge, fmax(before, after), NULL))
        return NULL;
    size_t size = (size_t)bytes + sizeof(Header);
    header = zeroed ? calloc(1, size) : realloc(header, size);
    memory_charge(&charge, header ? after : before, NULL);
    if (!header) {
        record_refusal(limits_current().account, (MemoryBalance){memory_balance().used, 0},
                       after - before, NULL);
        return NULL;
    }
    header->charge = charge;
    return header + 1;
}

void *memory_new(size_t count, size_t size) {
    return obtain(NULL, (double)count * (double)size, true);
}

/* The advice takes in the block's first and last pages: a mapping that it split could not grow. */
void memory_expect_filling(void *block, size_t bytes) {
    if (!block || bytes < HUGE_BLOCK || !memory_is_ample(0))
        return;
    size_t before = (uintptr_t)block % (size_t)getpagesize();
    madvise((char *)block - before, before + bytes + MALLOC_OVERHEAD, MADV_HUGEPAGE);
}

void *memory_resize(void *block, size_t bytes) {
    void *moved = obtain(block ? (Header *)block - 1 : NULL, (double)bytes, false);
    memory_expect_filling(moved, bytes);
    return moved;
}

void memory_free(void *block) {
    if (!block)
        return;
    Header *header = (Header *)block - 1;
    MemoryCharge charge = header->charge;
    free(header);
    credit(charge.account, NULL, charge.bytes);
}

MemoryBalance memory_balance(void) {
    MemoryBalance tightest = {0, INFINITY};
    for (MemoryAccount *account = limits_current().account; account; account = account->outer) {
        MemoryBalance balance = {(double)account->used, account->limit};
        if (balance.limit - balance.used <= tightest.limit - tightest.used)
            tightest = balance;
    }
    return tightest;
}

bool memory_is_ample(double bytes) {
    MemoryBalance balance = memory_balance();
    return balance.used + bytes <= AMPLE_SHARE * balance.limit;
}

void memory_set_purpose(const char *purpose) {
    MemoryAccount *account = limits_current().account;
    if (account)
        account->purpose = purpose;
}

sdp_code memory_explain(sdp_error *error, const char *purpose) {
    MemoryAccount *account = limits_current().account;
    if (!purpose && account)
        purpose = account->purpose;
    if (!purpose)
        purpose = "the call";
    if (!account || account->needed == 0)
        return error_set(error, SDP_ERROR_MEMORY, "%s needs more memory than the system gives",
                         purpose);
    char part[sizeof error->message] = "";
    const char *name = account->request_name;
    if (name)
        snprintf(part, sizeof part, " (%s for %s)", size_text(account->request).text, name);
    double limit = account->passed_limit;
    return error_set(error, SDP_ERROR_MEMORY, "%s needs at least %s of memory%s, and the %s%s",
                     purpose, size_text(account->needed).text, part,
                     limit > 0 ? "limit is " : "system refused it",
                     limit > 0 ? size_text(limit).text : "");
}
