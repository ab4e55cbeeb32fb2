#include "core/base/random.h"
#include "io/model/model_result.h"
#include "tests/support/model_text.h"
#include "tests/support/support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The words of the result format may be the names of variables. */
static const char MODEL[] = "var result = 7, multiplier[2], λ[2,3]\nsym S[2]\n"
                            "λ == 0\nS >= 0\nresult <= 1\n";

static sdp_code read_text(const Model *model, const char *text, bool complete, ModelPoint *point,
                          sdp_error *error) {
    Source *source = NULL;
    sdp_code code = source_open_memory("r", text, strlen(text), &source, error);
    if (code == SDP_OK)
        code = model_result_read(source, model, complete, point, error);
    source_close(source);
    return code;
}

START_TEST(results_read_back_exactly) {
    Model *model = valid_model(MODEL);
    ModelPoint *point = model_point_new(model), *copy = model_point_new(model);
    char path[] = "/tmp/sdpsolve-result-XXXXXX";
    close(mkstemp(path));
    Random random = {0};
    for (int round = 0; round < 20; round++) {
        double numbers[16] = {-0.0, 5e-324, 1.7976931348623157e308};
        for (size_t k = round ? 0 : 3; k < COUNT_OF(numbers); k++)
            numbers[k] = ldexp(random_normal(&random), random_below(&random, 2000) - 1000);
        links_scatter(&model->unknowns, numbers, point->values);
        links_scatter(&model->equations, numbers + 3, point->values);
        links_scatter(&model->inequalities, numbers + 9, point->values);
        Output *output;
        ck_assert_int_eq(output_open(path, &output, NULL), SDP_OK);
        model_result_write(output, model, point, &(ModelResult){.objective = NAN});
        ck_assert_int_eq(output_commit(output, NULL), SDP_OK);
        char *text = model_file_text(path);
        ck_assert_int_eq(read_text(model, text, true, copy, NULL), SDP_OK);
        ck_assert_mem_eq(copy->values, point->values, model->point_size * sizeof(double));
        ck_assert(copy->has_multipliers);
        free(text);
    }
    unlink(path);
    free(point);
    free(copy);
    model_free(model);
}
END_TEST

static sdp_code read_partial_start(void *model) {
    ModelPoint *point = model_point_new(model);
    if (!point)
        return SDP_ERROR_MEMORY;
    sdp_code code =
        read_text(model, "multiplier = [1, 2]\nS = 3*eye(2)\nmultiplier 3 = 1", false, point, NULL);
    if (code == SDP_OK) {
        const double expected[] = {7, 1, 2, 0, 0, 0, 0, 0, 0, 3, 0, 0, 3};
        for (size_t k = 0; k < COUNT_OF(expected); k++)
            ck_assert_double_eq(point->values[k], expected[k]);
        ck_assert(!point->has_multipliers);
    }
    free(point);
    return code;
}

START_TEST(a_start_may_give_some_variables) {
    Model *model = valid_model(MODEL);
    fail_each_allocation(read_partial_start, model);
    model_free(model);
}
END_TEST

START_TEST(bad_results_are_refused) {
    static const char *const cases[][2] = {
        {"result 2", "r:1:1: this is a result file of version 2; only 1 can be read"},
        {"z = 1", "r:1:1: the model has no variable 'z'"},
        {"S = 1", "r:1:5: this is a scalar, but the model needs a 2x2 matrix"},
        {"S = [1, 2; 3, 4]", "r:1:5: this matrix must be symmetric"},
        {"S = [1, 2; 2", "r:1:5: this bracket is never closed"},
        {"S = 0\nS = 0", "r:2:1: 'S' is already given, on line 1"},
        {"multiplier 4 = 0", "r:1:12: there is no constraint 4: the model has 3"},
        {"multiplier 3 = 0\nmultiplier 3 = 0", "r:2:12: multiplier 3 is given twice"},
        {"result = 1", "r:1: the file ends without a value for 'multiplier'"},
        {"1.0e+00 2.0e+00", "r:1:1: expected NAME = VALUE, not '1.0e+00'"},
    };
    Model *model = valid_model(MODEL);
    ModelPoint *point = model_point_new(model);
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        sdp_error error;
        ck_assert_int_eq(read_text(model, cases[k][0], true, point, &error), SDP_ERROR_DATA);
        ck_assert_str_eq(error.message, cases[k][1]);
    }
    ck_assert_int_eq(read_text(model, "# nothing", false, point, NULL), SDP_ERROR_DATA);
    free(point);
    model_free(model);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, results_read_back_exactly);
    tcase_add_test(tests, a_start_may_give_some_variables);
    tcase_add_test(tests, bad_results_are_refused);
}
