#include "io/model/model_reader.h"

#include "io/model/loops.h"
#include "io/model/settings.h"

#include <string.h>

typedef struct {
    Parser parser;
    Model *model;
    Graph *graph;
    int objective_line;
    bool *is_set; /* for each of the settings: whether a const has taken it */
} Reader;

typedef struct {
    const char *keyword;
    void (*read)(Reader *reader, bool variant);
    bool variant;
} Statement;

static const Statement *statement_at(const char *text);

static Token take_new_name(Reader *reader) {
    Token name = parser_new_name(&reader->parser);
    if (statement_at(name.text))
        graph_fail(reader->graph, "'%s' is a word of the language; choose another name", name.text);
    return name;
}

static const char *keep_name(Reader *reader, const Token *name) {
    return graph_copy_text(reader->graph, name->text, strlen(name->text));
}

/* const NAME = VALUE, or let NAME = VALUE */
static void read_definition(Reader *reader, bool constant) {
    Token name = take_new_name(reader);
    parser_expect(&reader->parser, '=', "'='");
    Value value;
    if (!constant || !settings_replace(&reader->parser, name.text, reader->is_set, &value))
        value = parse_expression(&reader->parser);
    reader->graph->place = value.place;
    if (constant && !expression_is_constant(value.matrix))
        graph_fail(reader->graph, "the constant '%s' depends on a variable; define it with let",
                   name.text);
    parser_define(&reader->parser,
                  (Symbol){keep_name(reader, &name), name.place, value.matrix, -1, NULL});
}

static int read_size(Reader *reader) {
    Value size = parse_expression(&reader->parser);
    return value_integer(reader->graph, size, 1, DIMENSION_LIMIT, "a size");
}

/* NAME[ROWS,COLUMNS] = START. Without a size, the variable has the shape of its start. */
static void read_variable(Reader *reader, bool symmetric) {
    Parser *parser = &reader->parser;
    Graph *graph = reader->graph;
    Token name = take_new_name(reader);
    Variable variable = {.name = keep_name(reader, &name), .symmetric = symmetric};
    int rows = 1, columns = 1;
    bool has_size = parser_accept(parser, '[');
    if (has_size) {
        rows = read_size(reader);
        columns = parser_accept(parser, ',') ? read_size(reader) : symmetric ? rows : 1;
        parser_expect(parser, ']', "']'");
    }
    if (parser_accept(parser, '=')) {
        Value start = parse_expression(parser);
        rows = has_size ? rows : start.matrix.rows;
        columns = has_size ? columns : start.matrix.columns;
        graph->place = start.place;
        variable.start = value_fit(graph, start, rows, columns);
        if (expression_is_empty(variable.start))
            graph_fail(graph, "'%s' is %s, but its start is %s", name.text,
                       shape_text(rows, columns).text, value_shape(start).text);
        else if (!expression_is_constant(variable.start))
            graph_fail(graph, "the start of '%s' depends on a variable", name.text);
    }
    graph->place = name.place;
    if (symmetric && rows != columns)
        graph_fail(graph, "a sym variable must be square, not %s", shape_text(rows, columns).text);
    int index = reader->model->variable_count;
    Expression value = model_add_variable(reader->model, variable, rows, columns);
    parser_define(parser, (Symbol){variable.name, name.place, value, index, NULL});
}

static void read_variables(Reader *reader, bool symmetric) {
    do
        read_variable(reader, symmetric);
    while (parser_accept(&reader->parser, ','));
}

static void read_objective(Reader *reader, bool maximize) {
    if (reader->objective_line)
        graph_fail(reader->graph, "the model already has an objective, on line %d",
                   reader->objective_line);
    reader->objective_line = reader->graph->place.line;
    Value value = parse_expression(&reader->parser);
    reader->graph->place = value.place;
    if (!expression_is_scalar(value.matrix)) {
        graph_fail(reader->graph, "the objective must be a scalar, not %s",
                   value_shape(value).text);
        return;
    }
    reader->model->objective = expression_nth(value.matrix, 0);
    reader->model->objective.scale *= maximize ? -1 : 1;
    reader->model->maximize = maximize;
}

/* complement VARIABLE, EXPRESSION */
static void read_complement(Reader *reader, bool unused) {
    (void)unused;
    Graph *graph = reader->graph;
    Token name = parser_expect(&reader->parser, TOKEN_NAME, "the name of a variable");
    const Symbol *symbol = parser_find(&reader->parser, name.text);
    graph->place = name.place;
    if (!symbol || symbol->variable < 0 || graph_failed(graph)) {
        graph_fail(graph, "'%s' is not a variable", name.text);
        return;
    }
    Expression X = symbol->value;
    if (!expression_is_vector(X) && !reader->model->variables[symbol->variable].symmetric)
        graph_fail(graph, "the matrix '%s' must be declared with sym", name.text);
    parser_expect(&reader->parser, ',', "','");
    Value value = parse_expression(&reader->parser);
    graph->place = value.place;
    Expression map = value_fit(graph, value, X.rows, X.columns);
    if (expression_is_empty(map))
        graph_fail(graph, "'%s' is %s, but its complement is %s", name.text,
                   shape_text(X.rows, X.columns).text, value_shape(value).text);
    model_add_constraint(reader->model, (Constraint){.kind = CONSTRAINT_COMPLEMENT,
                                                     .expression = map,
                                                     .variable = symbol->variable});
    reader->model->is_complementarity = true;
}

static bool is_relation(int kind) {
    return kind >= TOKEN_EQUAL && kind <= TOKEN_DOT_AT_LEAST;
}

static void add_relation(Reader *reader, Value left, const Token *relation, Value right) {
    Graph *graph = reader->graph;
    int kind = relation->kind;
    Constraint constraint = {.kind =
                                 kind == TOKEN_EQUAL ? CONSTRAINT_EQUATION : CONSTRAINT_INEQUALITY,
                             .entrywise = kind == TOKEN_DOT_AT_MOST || kind == TOKEN_DOT_AT_LEAST};
    Value sides[2] = {left, right};
    graph->place = sides[1].place = relation->place;
    for (int s = 0; s < 2; s++)
        if (constraint.entrywise || expression_is_vector(sides[!s].matrix))
            sides[s].matrix = value_spread(graph, sides[s], sides[!s].matrix);
    Value *greater = &sides[kind != TOKEN_AT_LEAST && kind != TOKEN_DOT_AT_LEAST];
    greater->matrix = expression_negate(greater->matrix);
    constraint.expression = shaped_sum(graph, 2, sides, "compare");
    model_add_constraint(reader->model, constraint);
}

/* Each relation of a chain such as 0 <= x <= 1 is a constraint. */
static void read_constraints(Reader *reader) {
    Parser *parser = &reader->parser;
    Value left = parse_expression(parser);
    if (!is_relation(parser->lexer.token.kind))
        parser_refuse(parser, "an operator, or ==, <= or >= for a constraint");
    while (is_relation(parser->lexer.token.kind)) {
        Token relation = parser->lexer.token;
        lexer_advance(&parser->lexer);
        Value right = parse_expression(parser);
        add_relation(reader, left, &relation, right);
        left = right;
    }
}

static const Statement STATEMENTS[] = {
    {"const", read_definition, true},       {"let", read_definition, false},
    {"var", read_variables, false},         {"sym", read_variables, true},
    {"minimize", read_objective, false},    {"minimise", read_objective, false},
    {"maximize", read_objective, true},     {"maximise", read_objective, true},
    {"complement", read_complement, false},
};

/* The statement whose keyword is the first word of the text; NULL if there is none. */
static const Statement *statement_at(const char *text) {
    for (size_t k = 0; k < COUNT_OF(STATEMENTS); k++) {
        size_t length = strlen(STATEMENTS[k].keyword);
        const char *end = text + length;
        if (strncmp(text, STATEMENTS[k].keyword, length) == 0 &&
            (*end == '\0' || lexer_skip_blanks(end) != end))
            return &STATEMENTS[k];
    }
    return NULL;
}

/* Each variable must be in exactly one complement, and nothing else may be asked. */
static void check_complementarity(Reader *reader) {
    const Model *model = reader->model;
    Graph *graph = reader->graph;
    bool *is_paired = graph_allocate(graph, model->variable_count, sizeof(bool));
    graph->place = (Place){reader->objective_line, 1};
    if (reader->objective_line)
        graph_fail(graph, "a model with complement cannot have an objective");
    for (int c = 0; c < model->constraint_count && is_paired; c++) {
        const Constraint *constraint = &model->constraints[c];
        graph->place = constraint->place;
        if (constraint->kind != CONSTRAINT_COMPLEMENT)
            graph_fail(graph, "a model with complement cannot have other constraints");
        else if (is_paired[constraint->variable])
            graph_fail(graph, "'%s' already has a complement",
                       model->variables[constraint->variable].name);
        is_paired[constraint->variable] = true;
    }
    for (int v = 0; v < model->variable_count && is_paired; v++) {
        graph->place = model->variables[v].place;
        if (!is_paired[v])
            graph_fail(graph, "'%s' has no complement, though other variables have",
                       model->variables[v].name);
    }
}

static void read_statement(void *context) {
    Reader *reader = context;
    Parser *parser = &reader->parser;
    const Statement *statement = statement_at(parser->lexer.token.text);
    if (statement && parser->depth > 0 && statement->read != read_definition) {
        graph_fail(reader->graph,
                   "a loop may hold constraints, const, let and other loops, but not %s",
                   statement->keyword);
    } else if (statement) {
        lexer_advance(&parser->lexer);
        statement->read(reader, statement->variant);
    } else if (!loops_parse_statement(parser, read_statement, reader)) {
        read_constraints(reader);
    }
    parser_end_statement(parser);
}

static void read_statements(Reader *reader) {
    Parser *parser = &reader->parser;
    while (parser_begin_statement(parser))
        read_statement(reader);
    settings_require_used(parser, reader->is_set);
    const Model *model = reader->model;
    reader->graph->place = (Place){max_int(1, parser->lexer.place.line), 0};
    if (model->variable_count == 0)
        graph_fail(reader->graph, "the model has no variables; declare them with var or sym");
    else if (model->is_complementarity)
        check_complementarity(reader);
    else if (!reader->objective_line && model->constraint_count == 0)
        graph_fail(reader->graph, "the model has neither an objective nor a constraint");
}

sdp_code model_read(Source *source, const ReadOptions *options, Model **model, sdp_error *error) {
    static const ReadOptions DEFAULTS = {0};
    options = options ? options : &DEFAULTS;
    *model = model_new(source_name(source), options->memory_limit);
    if (!*model)
        return error_no_memory(error);
    Graph *graph = &(*model)->graph;
    Reader reader = {.parser = parser_new(source, graph, options), .model = *model, .graph = graph};
    reader.is_set = graph_allocate(graph, options->setting_count, sizeof(bool));
    read_statements(&reader);
    parser_free(&reader.parser);
    model_finish(*model);
    sdp_code code = graph_status(graph, error);
    if (code != SDP_OK) {
        model_free(*model);
        *model = NULL;
    }
    return code;
}

bool model_recognize(Source *source) {
    Line line;
    for (long ahead = 0; source_peek_line(source, ahead, &line); ahead++) {
        const char *text = lexer_skip_blanks(line.text);
        if (*text != '#' && *text != '\n')
            return statement_at(text) != NULL;
    }
    return false;
}
