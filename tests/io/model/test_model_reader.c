#include "core/base/random.h"
#include "core/solve/model_route.h"
#include "io/model/model_reader.h"
#include "tests/support/model_text.h"
#include "tests/support/support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DECLARED "var x, y, v[2], M[2,2], R[2,3]\nsym S[2]\n"

/* Each expression, and the same with nothing left to work out. */
static const char *const VALUES[][2] = {
    {"1 + 2*3 - 4/8", "6.5"},
    {"[-2^2, 2^3^2, 2^-1, 8/4/2, 5 - 2 - 1, 49/49, - -1]", "[-4, 512, .5, 1, 2, 1., 1]"},
    {"[sin(pi/2), cos(0), tan(0), exp(0), log(1), sqrt(9), 1E2]", "[1, 1, 0., 1, 0., 3, 100]"},
    {"A'", "[1, 3; 2, 4]"},
    {"A*A'", "[5, 11; 11, 25]"},
    {"[A^0, A^3]", "[1, 0, 37, 54; 0, 1, 81, 118]"},
    {"[A.*A; A.^2; 12./A; 2.*A]", "[1,4; 9,16; 1,4; 9,16; 12,6; 4,3; 2,4; 6,8]"},
    {"[trace(A), sum(A), sumsq(A), A[2,1], A'[2,1]]", "[5, 10, 30, 3, 2]"},
    {"[diag(A), diag([5, 6]), A[:,2], A[2,1:2]']", "[1, 5, 0, 2, 3; 4, 0, 6, 4, 4]"},
    {"[[7, 8][2], [7; 8][2]]", "[8, 8]"},
    {"[eye(2), zeros(2,1), ones(2)]", "[1, 0, 0, 1, 1; 0, 1, 0, 1, 1]"},
    {"0 + A - 0", "[1, 2; 3, 4;]"},
    {"[A, 0; 0, 5]", "[1, 2, 0; 3, 4, 0; 0, 0, 5]"},
    {"[A, 0; 0, 0]", "[1, 2, 0; 3, 4, 0; 0, 0, 0]"},
    {"[A, 0; 6, 7, 8, 9]", "[1, 2, 0, 0; 3, 4, 0, 0; 6, 7, 8, 9]"},
    {"[1, # a comment\n\n 2 +\n 3]", "[1, 5]"},
    {"[1 -2\n 3 4]", "[1, -2; 3, 4]"},
    {"[1 -2; 3, 4]", "[1, -2; 3, 4]"},
    {"[1 - 2 -3 +4 (5) sin (0) ...\n pi/pi]", "[-1, -3, 4, 5, 0., 1]"},
    {"[A [5; 6]\n -A' A[1,:]']", "[1, 2, 5; 3, 4, 6; -1, -3, 1; -2, -4, 2]"},
    {"[1 -2, 3,\n 4]", "[-1, 3, 4]"},
    {"[sum(i*j for i in 1:3 for j in i:2), sum(i for i in 5:-2:0)]", "[7, 9]"},
    {"A + sum(A[i,i] for i in 3:2) + sum(sum(A^j for j in 0:i) for i in 0:1)", "[4, 4; 6, 10]"},
    {"[trace(A*A'*A), trace(A + A*A), diag(A*[1; 1])[2,2], diag(A*A)']", "[160, 34, 7, 7, 22]"},
    {"[trace(A*A/2*4), trace(A*A/2*A), trace(2*A*A.*A), diag(A*A./2)']",
     "[58, 77.5, 190, 3.5, 11]"},
    {"[norm([3 4]), norm([3 -4 0], 1), norm([3; -4], inf), norm(A, 1), norm(A, inf)]",
     "[5, 7, 4, 6, 7]"},
    {"[max(A), min(A), abs(-2), lambda_max(diag([1 5])), lambda_min(diag([1 5]))]",
     "[4, 1, 2, 5, 1]"},
    {"[max(A, 2), min(A, A'), inv([0 2; 4 0])]", "[2, 2, 1, 2, 0, .25; 3, 4, 2, 4, .5, 0]"},
    {"[kron([1 2], A); vec(A)'; reshape(A', 1, 4)]", "[1,2,2,4; 3,4,6,8; 1,3,2,4; 1,2,3,4]"},
    {"blkdiag(A, logdet(eye(3)), 5)", "[1,2,0,0; 3,4,0,0; 0,0,0,0; 0,0,0,5]"},
    {"−2\u00a0× A’", "[-2, -6; -4, -8]"},
};

START_TEST(expressions_have_their_values) {
    char text[256];
    for (size_t k = 0; k < COUNT_OF(VALUES); k++) {
        snprintf(text, sizeof text, "const A = [1, 2; 3, 4]\nvar a = %s, b = %s\na == b",
                 VALUES[k][0], VALUES[k][1]);
        Model *model = valid_model(text);
        Expression a = model->variables[0].start, b = model->variables[1].start;
        ck_assert_msg(a.rows == b.rows && a.columns == b.columns, "%s", VALUES[k][0]);
        for (size_t e = 0; e < expression_size(a); e++)
            ck_assert_msg(expression_nth(a, e).scale == expression_nth(b, e).scale, "%s",
                          VALUES[k][0]);
        model_free(model);
    }
}
END_TEST

static size_t count_links(const LinkList *list) {
    size_t count = 0;
    for (LinkWalk walk = {0}; links_next(list, &walk);)
        count++;
    return count;
}

START_TEST(each_condition_counts_once) {
    static const struct {
        const char *text;
        size_t equations, inequalities;
    } cases[] = {
        {"M*S + S*M' + eye(2) == 0", 3, 0},
        {"M*S == eye(2)", 4, 0},
        {"M == M'", 1, 0},
        {"S.*eye(2) == eye(2)", 2, 0},
        {"(x + y)^2 == x^2 + 2*x*y + y^2", 0, 0},
        {"x + 1e15 == 1e15 + 1", 1, 0},
        {"1e-30*x == 0", 1, 0},
        {"exp(-(x - 100)^2)*y == 0", 1, 0},
        {"sqrt(x^2) == x", 1, 0},
        {"[x; 0; -1] <= 0", 0, 1},
        {"0 <= v' ≤ [1, 2]", 0, 4},
        {"0 <= v == x", 2, 2},
        {"0 .<= S .<= M", 0, 7},
        {"for i in 1:2\nlet r = R[i,:]\nfor j in i + 1:3\nr[j] == 0\nend\nend", 3, 0},
        {"for i in 1:0\nM[i] == 0\nend\nx == 0", 1, 0},
        {"var max, for, in, end, inf, load\nfor + in == max\nend == load + inf", 2, 0},
        {"let unused = abs(x)\nabs(y) <= 1", 0, 3},
        {"R'*S*R/3 >= 0", 0, 6},
        {"[1, log(x - 1e9); log(-1e9 + x), 1] >= 0", 0, 3},
        {"[1, exp(1000*x); exp(500*x)^2, 1] >= 0", 0, 3},
        {"[1, cos(x - y); cos(y - x), 1] >= 0", 0, 3},
        {"S >= [1, 0.1 + 0.2; 0.3, 1]", 0, 3},
    };
    char text[256];
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        snprintf(text, sizeof text, DECLARED "%s", cases[k].text);
        Model *model = valid_model(text);
        ck_assert_msg(model->equations.count == cases[k].equations &&
                          count_links(&model->inequalities) == cases[k].inequalities,
                      "%s", cases[k].text);
        model_free(model);
    }
}
END_TEST

/* Each is line 3 of a model. */
static const char *const ERRORS[][2] = {
    {"R*R == 0", "3:2: cannot multiply a 2x3 matrix by a 2x3 matrix"},
    {"S + 1 >= 0", "3:3: cannot add a 2x2 matrix and a scalar; only a literal 0"},
    {"S >= 1", "3:3: cannot compare a 2x2 matrix and a scalar"},
    {"v == v'", "3:3: cannot compare a 2x1 vector and a 1x2 vector"},
    {"R.*M == 0", "3:2: cannot combine a 2x3 matrix and a 2x2 matrix"},
    {"x/M == 0", "3:2: cannot divide a scalar by a 2x2 matrix"},
    {"v^2 == 0", "3:2: cannot raise a 2x1 vector"},
    {"S^-1 == 0", "3:3: the power of a matrix must be a whole number"},
    {"M >= 0", "3:3: a matrix inequality must be symmetric, but the entries [1,2] and [2,1]"},
    {"M*S >= 0", "3:5: a matrix inequality must be symmetric"},
    {"R >= 0", "3:3: a matrix inequality must be symmetric, but is a 2x3 matrix"},
    {"[1, log(x - 99); log(y - 99), 1] >= 0", "3:34: a matrix inequality must be symmetric"},
    {"[1e9*x, 1e-6*y; 0, 1] >= 0", "3:23: a matrix inequality must be symmetric"},
    {"[1, sqrt(x^2); x, 1] >= 0", "3:22: a matrix inequality must be symmetric"},
    {"[x; 1] == 0", "3:8: this constraint cannot hold: its entry [2,1]"},
    {"[M, R'] == 0", "3:5: cannot put a 3x2 matrix beside a block of height 2"},
    {"[1, x, 1; 0, y] == 0", "3:11: row 2 in these brackets has width 2, but row 1 has width 3"},
    {"[2x] == 0", "3:3: expected ',' between entries"},
    {"M[3,1] == 0", "3:3: a row of a 2x2 matrix must be a whole number from 1 to 2, not 3"},
    {"M[1] == 0", "3:2: a 2x2 matrix takes two indices"},
    {"v[x] == 0", "3:3: a row of a 2x1 vector must be constant"},
    {"M(1,1) == 0", "3:1: 'M' is not a function"},
    {"trace(R) == 0", "3:1: trace takes a square matrix, not a 2x3 matrix"},
    {"sin(x, y) == 0", "3:1: sin takes one argument"},
    {"det(S) == 1", "3:1: unknown function 'det'"},
    {"x − z == 0", "3:5: 'z' is not defined"},
    {"x > 0", "3:3: strict inequalities are not supported"},
    {"x = 1", "3:3: expected an operator, or ==, <= or >= for a constraint, not '='"},
    {"x == “1”", "3:6: unexpected character '“'"},
    {"x == \xe9", "3:6: the byte 0xE9 is not UTF-8"},
    {"x == 1 +\n2", "3:9: expected a number, a name or a bracket, but the line ends"},
    {"x == (1", "3:6: this bracket is never closed"},
    {"x == (1\ny == 2", "4:1: expected an operator or ')' for the bracket at 3:6"},
    {"x == 0,5", "3:7: expected an operator or the end of the line, not ','"},
    {"x == 1e999", "3:6: this number is too large"},
    {"x == 1e200*1e200", "3:11: a number overflows"},
    {"x == log(-1)", "3:6: log(-1) is not a finite real number"},
    {"x/0 == 1", "3:2: division by zero"},
    {"var x", "3:5: 'x' is already defined, on line 1"},
    {"var sum", "3:5: 'sum' is a word of the language"},
    {"var z[2] = [1, 2, 3]", "3:12: 'z' is a 2x1 vector, but its start is a 1x3 vector"},
    {"var z = x", "3:9: the start of 'z' depends on a variable"},
    {"sym Z = [1, 2; 3, 4]\nx == 1", "3:5: the start of a sym variable must be symmetric"},
    {"sym Z[2,3]", "3:5: a sym variable must be square"},
    {"const c = x", "3:11: the constant 'c' depends on a variable"},
    {"minimize v", "3:10: the objective must be a scalar, not a 2x1 vector"},
    {"minimize x\nmaximize y", "4:1: the model already has an objective, on line 3"},
    {"", "2: the model has neither an objective nor a constraint"},
    {"complement M, M", "3:12: the matrix 'M' must be declared with sym"},
    {"complement S, R", "3:15: 'S' is a 2x2 matrix, but its complement is a 2x3 matrix"},
    {"complement S, S\nx == 1", "4:3: a model with complement cannot have other constraints"},
    {"complement S, S", "1:5: 'x' has no complement"},
    {"for i in 1:3\nv[i] == 0\nend",
     "4:3: a row of a 2x1 vector must be a whole number from 1 to 2, not 3 (i = 3)"},
    {"for i in 1:2\nx == i", "3:1: this loop has no 'end'"},
    {"end", "3:1: this 'end' closes no loop"},
    {"for i in 1:2\nvar z\nend", "4:1: a loop may hold constraints"},
    {"for x in 1:2\nend", "3:5: 'x' is already defined"},
    {"for i in 1:2\nend\nx == i", "5:6: 'i' is not defined"},
    {"for i in 1:1e8\nend", "3:5: this loop has 100000000 passes"},
    {"x == sum(i for i in 1:x)", "3:23: a bound of a loop must be constant"},
    {"maximize abs(x)", "3:10: abs is not smooth, and this use of it is not convex"},
    {"norm(v) == 1", "3:1: norm is not smooth"},
    {"y*max(v) <= 1", "3:3: max is not smooth"},
    {"abs(abs(x) - 1) <= 1", "3:5: abs is not smooth"},
    {"min(v) <= 0", "3:1: min is not smooth"},
    {"norm(v, 3) <= 1", "3:9: the kind of a norm must be"},
    {"lambda_max(M) <= 1", "3:1: the argument of lambda_max must be symmetric"},
    {"x == inv(ones(2))[1,1]", "3:6: inv is not defined here: the matrix is singular"},
    {"x == logdet(-1)", "3:6: logdet is not defined here"},
    {"reshape(R, 2, 2) == 0", "3:1: cannot reshape a 2x3 matrix into a 2x2 matrix"},
    {"x == load('a')", "3:11: expected a file's name in double quotes"},
    {"x == load(\"a)", "3:11: this quotation mark is never closed"},
    {"var z[0]", "3:7: a size must be a whole number from 1 to 1000000, not 0"},
    {"sym Z[100000]", "3:5: the model is too large: it has 5000050017 unknowns"},
    {"const Z = eye(100000)", "3:11: the model is too large"},
    {"var Z[600,600]\nZ*Z == 0", "4:2: the model is too large"},
};

static void assert_refused(const char *text, const char *message) {
    Model *model;
    sdp_error error;
    ck_assert_msg(model_from_text(text, &model, &error) == SDP_ERROR_DATA, "%.999s", text);
    ck_assert_msg(strncmp(error.message + strlen("m:"), message, strlen(message)) == 0,
                  "got \"%s\", not \"%s\"", error.message, message);
    ck_assert_ptr_null(model);
}

START_TEST(errors_give_their_place) {
    char text[256];
    for (size_t k = 0; k < COUNT_OF(ERRORS); k++) {
        snprintf(text, sizeof text, DECLARED "%s", ERRORS[k][0]);
        assert_refused(text, ERRORS[k][1]);
    }
    assert_refused("", "1: the model has no variables");
}
END_TEST

START_TEST(nesting_is_limited) {
    static char text[100000];
    for (const char *opening = "([-"; *opening; opening++) {
        memset(text, *opening, sizeof text - 1);
        assert_refused(text, "1:201: expressions may be nested at most 200 deep");
    }
    memset(text, 'n', sizeof text - 1);
    assert_refused(text, "1:1: a name may have at most 63 bytes");
}
END_TEST

/* Replaces a few characters by a piece of the language, or by a piece of the same text. */
static void mutate(Random *random, char *text, size_t size) {
    static const char *const pieces[] = {
        "",     "0",    "(",     ")",    "[",    "]",           ",",  ";",          "'",
        "*",    "^",    "-",     ":",    "\n",   "==",          "<=", ".*",         "1e308",
        "x1",   "\xce", "log(",  "var ", "sym ", "complement ", " ",  " for i in ", "\nend\n",
        "sum(", "abs(", "norm(", "inv(", ".<=",  "..."};
    size_t length = strlen(text), start = random_below(random, (int)length);
    size_t end = min_int((int)length, (int)start + random_below(random, 3));
    char piece[16];
    snprintf(piece, sizeof piece, "%.12s",
             random_below(random, 5) ? pieces[random_below(random, COUNT_OF(pieces))]
                                     : text + random_below(random, (int)length));
    char *tail = strdup(text + end);
    snprintf(text + start, size - start, "%s%s", piece, tail);
    free(tail);
}

START_TEST(mutations_are_read_or_refused) {
    static const char *const files[] = {
        "data/models/output-feedback.nlsdp", "data/models/bilinear.nlsdp",
        "data/models/complementarity.nlsdp", "data/models/small/mhs77.nlsdp",
        "data/models/theta.nlsdp",           "data/models/lyapunov.nlsdp",
        "data/models/ellipsoid.nlsdp"};
    char *original = model_file_text(files[_i]), text[2048];
    Random random = {(uint64_t)_i};
    int accepted = 0, rounds = 1500;
    for (int round = 0; round < rounds; round++) {
        snprintf(text, sizeof text, "%s", strchr(strrchr(original, '#'), '\n'));
        for (int k = 0; k <= round % 3; k++)
            mutate(&random, text, sizeof text);
        Model *model;
        sdp_error error;
        if (model_from_text(text, &model, &error) != SDP_OK) {
            ck_assert_msg(error.code == SDP_ERROR_DATA && error.line > 0, "%s", error.message);
            continue;
        }
        Options options = options_default();
        options.threads = 1;
        ModelPoint *point = model_point_new(model);
        ModelResult result;
        sdp_code code = model_route_check(model, &options, point, &result, &error);
        ck_assert_msg(code == SDP_OK || code == SDP_ERROR_DATA, "%s", error.message);
        accepted++;
        free(point);
        model_free(model);
    }
    ck_assert(accepted > 0 && accepted < rounds);
    free(original);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, expressions_have_their_values);
    tcase_add_test(tests, each_condition_counts_once);
    tcase_add_test(tests, errors_give_their_place);
    tcase_add_test(tests, nesting_is_limited);
    tcase_add_loop_test(tests, mutations_are_read_or_refused, 0, 7);
}
