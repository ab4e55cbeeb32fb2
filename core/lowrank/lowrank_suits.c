/* Which problems the low-rank method is tried on first. */
#include "core/lowrank/lowrank.h"
#include "core/lowrank/lowrank_roles.h"

/* On smaller blocks the rank is not low, and the interior-point method takes no time. */
enum { LEAST_ORDER = 32 };

bool lowrank_suits(const Problem *problem) {
    if (problem->largest_order < LEAST_ORDER)
        return false;
    Arena arena = {0};
    Roles roles;
    bool suits =
        roles_find(problem, &arena, &roles) && roles.free_count == 0 && roles.general_count == 0;
    arena_free(&arena);
    return suits;
}
