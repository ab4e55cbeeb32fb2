/* The table of methods. */
#include "core/methods.h"

#include "core/ipm/ipm.h"

#include <string.h>

sdp_code solve_forecast(const Problem *problem, const Options *options, Forecast *forecast,
                        sdp_error *error) {
    (void)options, (void)error;
    *forecast = (Forecast){
        "auto", "", 0, problem->m, problem->block_count, problem->order, problem->largest_order};
    return SDP_OK;
}

static const Method METHODS[] = {
    {"auto", "choose from the problem's structure, and fall back if need be", ipm_solve},
    {"ipm", "primal-dual interior-point method", ipm_solve},
};

const Method *method_at(size_t index) {
    return index < COUNT_OF(METHODS) ? &METHODS[index] : NULL;
}

const Method *method_named(const char *name) {
    for (size_t k = 0; k < COUNT_OF(METHODS); k++)
        if (strcmp(METHODS[k].name, name) == 0)
            return &METHODS[k];
    return NULL;
}
