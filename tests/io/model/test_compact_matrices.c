/* Sparse matrices and sym variables, which do not store all their entries. */
#include "tests/support/model_text.h"
#include "tests/support/support.h"

#include <stdio.h>
#include <string.h>

/* In the expressions below, @ stands for the prefix of either set of names. */
#define DECLARED                                                                                   \
    "var t, y[6]\nsym cX[6]\n"                                                                     \
    "const cA = [zeros(5,1), diag([1 2 0 4 5]); 7, zeros(1,5)]\nconst cZ = zeros(6)\n"             \
    "let cY = diag(y)\nconst D = [1 2 3 4 5 6]'*[1 0 -1 2 3 1] + 8*ones(6)\n"                      \
    "let fX = reshape(cX, 6, 6)\nlet fA = reshape(cA, 6, 6)\n"                                     \
    "let fY = reshape(cY, 6, 6)\nlet fZ = reshape(cZ, 6, 6)\n"

static const char *const EXPRESSIONS[] = {
    "@A + @Y' - @Z",
    "-@X/4 + 3*@X' - @A",
    "0*@X + @Z*t",
    "[@X - @Z, @Y + @X, D - @A]",
    "t*@A - @Y/2",
    "@A.*@X + @X.*@A' + @Y.*@A + D.*@Y",
    "@A.^2 + @A.^0 + @Y./D + cos(@Y)",
    "@A*@Y + @Y*@Y + @A^3",
    "@A*@X - @X*@A' + D*@A*@Y",
    "@A*y + (y'*@A)'",
    "[trace(@A*@X), trace(@X*@A), trace(D*@Y), sum(-@X), sumsq(@Y - @A)]",
    "diag(@A*@Y) + diag(@X) - diag(@Y*D)",
    "kron(@A[1:3,2:5], @Y) + kron(@Y[2:4,1:4], @A)",
    "[@A, 0; 0, -@Y; @Z, @Y']",
    "[1, y'; y, -@X]",
    "blkdiag(@Y, t, @A) + blkdiag(@X, 1, @Z)",
    "[vec(-@A); vec(2*@X); @X[2:5,3]; @A[6,1]]",
    "sum(y[i]*@A^i for i in 1:4)",
    "t*[max(@A), min(-@A), norm(@A), norm(@A, 1), lambda_max(@A + @A')]",
};

static void append_with_prefix(char *text, const char *expression, char prefix) {
    char *end = text + strlen(text);
    for (const char *c = expression; *c; c++)
        *end++ = (char)(*c == '@' ? prefix : *c);
    *end = '\0';
}

/* An equation whose sides are the same functions leaves no condition, and a wrong constant in it is
 * an error. */
START_TEST(they_act_as_full_ones) {
    char text[1024] = DECLARED;
    append_with_prefix(text, EXPRESSIONS[_i], 'c');
    append_with_prefix(text, " == ", 0);
    append_with_prefix(text, EXPRESSIONS[_i], 'f');
    Model *model = valid_model(text);
    ck_assert_msg(model->equations.count == 0, "%s", EXPRESSIONS[_i]);
    model_free(model);
}
END_TEST

START_TEST(an_entry_below_the_diagonal_alone_is_not_symmetric) {
    Model *model;
    sdp_error error;
    ck_assert_int_eq(model_from_text("var t\n[zeros(5,6); t, zeros(1,5)] >= 0", &model, &error),
                     SDP_ERROR_DATA);
    ck_assert_msg(strstr(error.message, "[1,6] and [6,1]"), "%s", error.message);
}
END_TEST

/* What is counted is a cell for each unknown, and a double for each value of a point. */
START_TEST(no_matrix_of_expressions_is_stored_in_full) {
    enum { ORDER = 500 };
    Model *model = valid_model("const L = kron(eye(250), [1 -1; -1 1])\nsym X[500]\nvar y[500]\n"
                               "maximize trace(L*X/4) + sum(L.*X)\ndiag(X) == 1\nX >= 0\n"
                               "diag(y) >= L*L'/2");
    double needed = (double)model->graph.variable_count * sizeof(Cell) +
                    (double)model->point_size * sizeof(double);
    ck_assert_double_lt(model->graph.bytes - needed,
                        (double)square_size(ORDER) * sizeof(Scalar) / 2);
    model_free(model);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, they_act_as_full_ones, 0, COUNT_OF(EXPRESSIONS));
    tcase_add_test(tests, an_entry_below_the_diagonal_alone_is_not_symmetric);
    tcase_add_test(tests, no_matrix_of_expressions_is_stored_in_full);
}
