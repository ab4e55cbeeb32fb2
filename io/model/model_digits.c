#include "io/model/model_digits.h"

#include "core/problem/exact_point.h"
#include "io/text/rational_text.h"

#include <string.h>

/* A variable is an entry of Y less a constant, and so may need more digits than the entry. */
enum { GUARD_DIGITS = 5 };

typedef struct {
    const LinearModel *linear;
    const ConeProgram *program;
    mpq_t value, term;
    bool failed;
} ExactMapping;

static void multiply_by(ExactMapping *map, mpq_ptr value, double factor) {
    mpq_set_d(map->term, factor);
    mpq_mul(value, value, map->term);
}

/* Moves to the next variable of the program: the link's `index` is its number. */
static bool next_variable(const Model *model, LinkWalk *walk, int *added) {
    if (links_next(&model->unknowns, walk))
        return true;
    int j = model->graph.variable_count + *added;
    if (j == model->program->n)
        return false;
    ValueIndex value = model->program->added_values[(*added)++];
    walk->link = (Link){.index = j, .value = value, .mirror_value = value};
    return true;
}

static void store(ExactMapping *map, int digits, ModelDigits *texts, size_t index) {
    char *text = mpq_sgn(map->value)
                     ? rational_format(map->value, digits + GUARD_DIGITS, ROUND_NEAREST)
                     : NULL;
    map->failed |= mpq_sgn(map->value) && !(text && model_digits_set(texts, index, "", text));
    memory_free(text);
}

static void recover_variable(ExactMapping *map, const Point *point, int j) {
    const LinearModel *linear = map->linear;
    const ExactPoint *exact = point->exact;
    if (!linear->is_standard || linear->places[j] < 0) {
        mpq_set(map->value,
                linear->is_standard ? &exact->Y[linear_model_free_place(linear, j)] : &exact->x[j]);
        return;
    }
    ConeRow standing = cone_program_row(map->program, linear->places[j]), *row = &standing;
    mpq_set_d(map->value, point->kind == POINT_SOLUTION ? row->form.constant : 0);
    mpq_add(map->value, map->value, &exact->Y[linear_model_place(linear, row, false)]);
    mpq_set_d(map->term, -row->lone.value);
    mpq_div(map->value, map->value, map->term);
}

bool model_digits_recover(const LinearModel *linear, const Point *point, ModelPoint *values) {
    ExactMapping map = {.linear = linear, .program = linear->model->program};
    const ExactPoint *exact = point->exact;
    memset((void *)values->digits->texts, 0, linear->model->point_size * sizeof(char *));
    mpq_inits(map.value, map.term, NULL);
    LinkWalk variables = {0};
    for (int added = 0; next_variable(linear->model, &variables, &added);) {
        const Link *link = &variables.link;
        recover_variable(&map, point, (int)link->index);
        store(&map, point->digits, values->digits, link->value);
        values->digits->texts[link->mirror_value] = values->digits->texts[link->value];
    }
    for (LinearWalk walk = {0}; linear_model_next(linear, &walk);) {
        const ConeRow *row = &walk.rows.row;
        int i = walk.constraint;
        const Rational *matrix = linear->is_standard ? exact->X : exact->Y;
        mpq_set(map.value, i < 0 ? &matrix[linear_model_place(linear, row, false)] : &exact->x[i]);
        multiply_by(&map, map.value, row->share / (i < 0 ? 1 : cone_row_multiplicity(row)));
        store(&map, point->digits, values->digits, row->value);
        multiply_by(&map, map.value, row->mirror_sign);
        store(&map, point->digits, values->digits, row->mirror_value);
    }
    mpq_clears(map.value, map.term, NULL);
    return !map.failed;
}

static void load(ExactMapping *map, const ModelPoint *values, size_t index, mpq_ptr value) {
    const char *text = values->digits->texts[index];
    sdp_code code =
        text ? rational_parse_decimal(text, text + strlen(text), value) : SDP_ERROR_DATA;
    map->failed |= code == SDP_ERROR_MEMORY;
    if (code != SDP_OK)
        mpq_set_d(value, values->values[index]);
}

/* The mean of a value and sign times its mirror image. */
static void load_mean(ExactMapping *map, const ModelPoint *values, const size_t places[2],
                      int sign) {
    load(map, values, places[0], map->value);
    load(map, values, places[1], map->term);
    (sign > 0 ? mpq_add : mpq_sub)(map->value, map->value, map->term);
    mpq_div_2exp(map->value, map->value, 1);
}

static void set_slack(ExactMapping *map, const ConeRow *row, const Rational *x, bool is_direction) {
    mpq_set_d(map->value, is_direction ? 0 : -row->form.constant);
    for (int e = 0; e < row->form.count; e++) {
        Coefficient term = cone_row_terms(map->program, row)[e];
        mpq_set_d(map->term, term.value);
        mpq_mul(map->term, map->term, &x[term.variable]);
        mpq_sub(map->value, map->value, map->term);
    }
}

static void place_row(ExactMapping *map, const ModelPoint *values, const LinearWalk *walk,
                      const Rational *x, bool is_direction, ExactPoint *exact) {
    const LinearModel *linear = map->linear;
    const ConeRow *row = &walk->rows.row;
    bool is_equation = cone_row_is_equation(map->program, row);
    const Block *block = linear->problem->blocks + row->block;
    load_mean(map, values, (size_t[]){row->value, row->mirror_value}, row->mirror_sign);
    multiply_by(map, map->value, 1.0 / row->share);
    if (!linear->is_standard || !is_equation)
        exact_point_set(exact, linear->is_standard ? exact->X : exact->Y, block, row->row,
                        row->column, map->value);
    multiply_by(map, map->value, cone_row_multiplicity(row));
    if (walk->constraint >= 0)
        exact->x[walk->constraint] = rational_keep(&exact->store, map->value);
    if (is_equation)
        return;
    set_slack(map, row, x, is_direction);
    exact_point_set(exact, linear->is_standard ? exact->Y : exact->X, block, row->row, row->column,
                    map->value);
}

bool model_digits_point(const LinearModel *linear, const ModelPoint *values, bool is_direction,
                        Point *point) {
    ExactMapping map = {.linear = linear, .program = linear->model->program};
    ExactPoint *exact = point->exact = exact_point_new(linear->problem);
    Rational *x = !exact                ? NULL
                  : linear->is_standard ? rationals_new(&exact->store, map.program->n)
                                        : exact->x;
    if (!x)
        return false;
    mpq_inits(map.value, map.term, NULL);
    LinkWalk variables = {0};
    for (int added = 0; next_variable(linear->model, &variables, &added);) {
        int j = (int)variables.link.index;
        load_mean(&map, values, (size_t[]){variables.link.value, variables.link.mirror_value}, 1);
        x[j] = rational_keep(&exact->store, map.value);
        if (linear->is_standard && linear->places[j] < 0)
            exact->Y[linear_model_free_place(linear, j)] = x[j];
    }
    for (LinearWalk walk = {0}; linear_model_next(linear, &walk);)
        place_row(&map, values, &walk, x, is_direction, exact);
    mpq_clears(map.value, map.term, NULL);
    return !map.failed && !exact->store.arena.failed;
}
