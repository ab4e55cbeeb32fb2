#include "io/model/model_result.h"

#include "core/problem/model/lifting.h"
#include "io/model/parser.h"
#include "io/text/number.h"

#include <math.h>
#include <string.h>

enum { RESULT_VERSION = 1 };

/* Mirror entries of a given value may differ by this much, relative to their size. */
static const double ASYMMETRY = 1e-9;

static void write_number(Output *output, double value) {
    output_advance(output, number_format_short(output_room(output), value));
}

static void write_row(Output *output, Field field, int row, const ModelPoint *point) {
    for (int j = 0; j < field.columns; j++) {
        size_t index = field.offset + at(field.rows, row, j);
        char *text = output_room(output);
        if (j > 0)
            text = mempcpy(text, ", ", 2);
        const char *digits = point->digits ? point->digits->texts[index] : NULL;
        output_advance(output, digits ? text : number_format_short(text, point->values[index]));
        if (digits)
            output_text(output, digits);
    }
}

static void write_field(Output *output, Field field, const ModelPoint *point) {
    bool is_scalar = field.rows == 1 && field.columns == 1;
    const char *row_break = field.columns == 1 ? "; " : ";\n    ";
    output_text(output, is_scalar ? " = " : " = [");
    for (int i = 0; i < field.rows; i++) {
        output_text(output, i > 0 ? row_break : "");
        write_row(output, field, i, point);
    }
    output_text(output, is_scalar ? "" : "]");
}

static void write_figure(Output *output, const char *name, double value) {
    if (!isfinite(value))
        return;
    output_printf(output, "# %s ", name);
    write_number(output, value);
    output_text(output, "\n");
}

void model_result_write(Output *output, const Model *model, const ModelPoint *point,
                        const ModelResult *result) {
    output_printf(output, "result %d\n# status %s\n", RESULT_VERSION,
                  sdp_status_name(result->status));
    write_figure(output, "objective", result->objective);
    write_figure(output, "kkt_error", result->kkt_error);
    for (int v = 0; v < model->stated_variables; v++) {
        output_text(output, model->variables[v].name);
        write_field(output, model->variables[v].field, point);
        output_text(output, "\n");
    }
    for (int c = 0; c < model->stated_constraints; c++) {
        output_printf(output, "multiplier %d", c + 1);
        write_field(output, model->constraints[c].multiplier, point);
        output_printf(output, "  # line %d\n", model->constraints[c].place.line);
    }
    for (int k = 0; k < AUXILIARY_COUNT; k++) {
        if (model->auxiliary[k].rows == 0 || (k == AUXILIARY_SQUARES && !point->has_squares))
            continue;
        output_printf(output, "auxiliary %d", k + 1);
        write_field(output, model->auxiliary[k], point);
        output_text(output, "\n");
    }
}

typedef struct {
    Parser parser;
    Graph *graph;
    const Model *model;
    ModelPoint *point;
    bool *has_multiplier;
    int multiplier_count;
    bool has_auxiliary[AUXILIARY_COUNT];
} ResultReader;

static bool is_symmetric(Expression a) {
    for (int j = 0; j < a.columns; j++)
        for (int i = 0; i < j; i++) {
            double upper = expression_entry(a, i, j).scale, lower = expression_entry(a, j, i).scale;
            if (fabs(upper - lower) > ASYMMETRY * (1 + fabs(upper)))
                return false;
        }
    return true;
}

/* If the tokens from `start` on are just the matrix's numbers, with signs, keeps them as written.
 */
static void keep_digits(ResultReader *reader, size_t start, Field field, Expression matrix) {
    const Lexer *lexer = &reader->parser.lexer;
    const Token *first = lexer->scanned + start, *end = lexer->scanned + lexer->position;
    size_t count = 0;
    for (const Token *token = first; token < end; token++) {
        count += token->kind == TOKEN_NUMBER;
        if (token->kind != TOKEN_NUMBER &&
            (token->kind >= TOKEN_END_OF_FILE || !strchr("[],;+-", token->kind)))
            return;
    }
    if (count != expression_size(matrix))
        return;
    count = 0;
    for (const Token *token = first; token < end; token++) {
        if (token->kind != TOKEN_NUMBER)
            continue;
        size_t k = at(matrix.rows, (int)(count / matrix.columns), (int)(count % matrix.columns));
        count++;
        double entry = expression_nth(matrix, k).scale;
        if (fabs(entry) == token->number &&
            !model_digits_set(reader->point->digits, field.offset + k, entry < 0 ? "-" : "",
                              token->string ? token->string : token->text))
            graph_fail_memory(reader->graph);
    }
}

/* = VALUE. A vector may be given as a row or as a column. */
static Expression read_field(ResultReader *reader, Field field, bool symmetric) {
    parser_expect(&reader->parser, '=', "'='");
    size_t start = lexer_mark(&reader->parser.lexer);
    Value value = parse_expression(&reader->parser);
    lexer_release(&reader->parser.lexer);
    reader->graph->place = value.place;
    Expression matrix = value_fit(reader->graph, value, field.rows, field.columns);
    if (expression_is_empty(matrix) && expression_is_vector(value.matrix))
        matrix = value_fit(reader->graph, value, field.columns, field.rows);
    if (expression_is_empty(matrix)) {
        graph_fail(reader->graph, "this is %s, but the model needs %s", value_shape(value).text,
                   shape_text(field.rows, field.columns).text);
        return matrix;
    }
    if (symmetric && !is_symmetric(matrix))
        graph_fail(reader->graph, "this matrix must be symmetric");
    expression_get_constants(matrix, reader->point->values + field.offset);
    if (reader->point->digits && !graph_failed(reader->graph))
        keep_digits(reader, start, field, matrix);
    return matrix;
}

static void read_multiplier(ResultReader *reader) {
    const Model *model = reader->model;
    Token number = parser_expect(&reader->parser, TOKEN_NUMBER, "a number");
    reader->graph->place = number.place;
    if (number.number < 1 || number.number > model->stated_constraints ||
        number.number != floor(number.number)) {
        graph_fail(reader->graph, "there is no constraint %s: the model has %d", number.text,
                   model->stated_constraints);
        return;
    }
    int c = (int)number.number - 1;
    if (reader->has_multiplier[c])
        graph_fail(reader->graph, "multiplier %d is given twice", c + 1);
    reader->has_multiplier[c] = true;
    reader->multiplier_count++;
    const Constraint *constraint = &model->constraints[c];
    read_field(reader, constraint->multiplier,
               constraint->kind != CONSTRAINT_EQUATION && !constraint_is_entrywise(constraint));
}

static void read_auxiliary(ResultReader *reader) {
    Token number = parser_expect(&reader->parser, TOKEN_NUMBER, "a number");
    reader->graph->place = number.place;
    int k = 0;
    while (k < AUXILIARY_COUNT && number.number != k + 1)
        k++;
    if (k == AUXILIARY_COUNT || reader->model->auxiliary[k].rows == 0) {
        graph_fail(reader->graph, "the model has no auxiliary %s", number.text);
        return;
    }
    read_field(reader, reader->model->auxiliary[k], false);
    reader->has_auxiliary[k] = true;
}

static void read_variable(ResultReader *reader, const Token *name) {
    Symbol *symbol = parser_find(&reader->parser, name->text);
    reader->graph->place = name->place;
    if (!symbol) {
        graph_fail(reader->graph, "the model has no variable '%s'", name->text);
        return;
    }
    if (!expression_is_empty(symbol->value))
        graph_fail(reader->graph, "'%s' is already given, on line %d", name->text,
                   symbol->place.line);
    const Variable *variable = &reader->model->variables[symbol->variable];
    symbol->value = read_field(reader, variable->field, variable->symmetric);
    symbol->place = name->place;
    reader->point->has_variables = true;
}

/* `result`, `multiplier` and `auxiliary` are not reserved: a number after the name tells them
 * apart. */
static void read_statement(ResultReader *reader) {
    Parser *parser = &reader->parser;
    Token name = parser_expect(parser, TOKEN_NAME, "NAME = VALUE");
    Token next = parser->lexer.token;
    if (next.kind == TOKEN_NUMBER && strcmp(name.text, "multiplier") == 0) {
        read_multiplier(reader);
    } else if (next.kind == TOKEN_NUMBER && token_is_word(&name, "auxiliary")) {
        read_auxiliary(reader);
    } else if (strcmp(name.text, "result") == 0 && parser_accept(parser, TOKEN_NUMBER)) {
        if (next.number != RESULT_VERSION)
            graph_fail(reader->graph, "this is a result file of version %s; only %d can be read",
                       next.text, RESULT_VERSION);
    } else {
        read_variable(reader, &name);
    }
    parser_end_statement(parser);
}

static void require_variables(ResultReader *reader, bool complete) {
    const Model *model = reader->model;
    reader->graph->place = (Place){max_int(1, reader->parser.lexer.place.line), 0};
    int given = 0;
    for (int v = 0; v < model->stated_variables && !graph_failed(reader->graph); v++) {
        const char *name = model->variables[v].name;
        if (!expression_is_empty(parser_find(&reader->parser, name)->value))
            given++;
        else if (complete)
            graph_fail(reader->graph, "the file ends without a value for '%s'", name);
    }
    if (given == 0)
        graph_fail(reader->graph, "the file gives no variable a value");
}

sdp_code model_result_read(Source *source, const Model *model, bool complete, ModelPoint *point,
                           sdp_error *error) {
    Graph graph;
    graph_begin(&graph, source_name(source), model->graph.memory_limit);
    ResultReader reader = {
        parser_new(source, &graph, NULL), &graph, model, point, NULL, 0, {false}};
    reader.has_multiplier = graph_allocate(&graph, model->constraint_count, sizeof(bool));
    for (int v = 0; v < model->stated_variables; v++)
        parser_define(&reader.parser, (Symbol){.name = model->variables[v].name, .variable = v});
    while (parser_begin_statement(&reader.parser))
        read_statement(&reader);
    require_variables(&reader, complete);
    point->has_multipliers = reader.multiplier_count == model->stated_constraints;
    if (model->auxiliary[AUXILIARY_ATOMS].rows > 0 && !reader.has_auxiliary[AUXILIARY_ATOMS]) {
        point->has_multipliers = false;
        if (!graph_failed(&graph) && !atoms_settle(model, point))
            graph_fail_memory(&graph);
    }
    point->has_squares = reader.has_auxiliary[AUXILIARY_SQUARES];
    sdp_code code = graph_status(&graph, error);
    parser_free(&reader.parser);
    graph_end(&graph);
    return code;
}
