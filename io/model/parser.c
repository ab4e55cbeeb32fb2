#include "io/model/parser.h"

#include "io/model/functions.h"
#include "io/model/load.h"
#include "io/model/loops.h"
#include "io/model/rows.h"

#include <math.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

Parser parser_new(Source *source, Graph *graph, const ReadOptions *options) {
    return (Parser){.lexer = lexer_new(source, graph),
                    .graph = graph,
                    .options = options,
                    .model_source = source};
}

static void leave_to_graph(void *symbol) {
    (void)symbol;
}

void parser_free(Parser *parser) {
    tdestroy(parser->symbols, leave_to_graph);
    lexer_free(&parser->lexer);
}

static int compare_symbols(const void *a, const void *b) {
    return strcmp(((const Symbol *)a)->name, ((const Symbol *)b)->name);
}

Symbol *parser_find(Parser *parser, const char *name) {
    Symbol **found = tfind(&(Symbol){.name = name}, &parser->symbols, compare_symbols);
    return found ? *found : NULL;
}

void parser_define(Parser *parser, Symbol symbol) {
    Symbol *kept = graph_allocate(parser->graph, 1, sizeof symbol);
    if (!kept)
        return;
    *kept = symbol;
    kept->earlier = parser->latest;
    if (tsearch(kept, &parser->symbols, compare_symbols))
        parser->latest = kept;
    else
        graph_fail_memory(parser->graph);
}

void parser_forget(Parser *parser, const Symbol *last_kept) {
    for (; parser->latest != last_kept; parser->latest = parser->latest->earlier)
        tdelete(parser->latest, &parser->symbols, compare_symbols);
}

Token parser_new_name(Parser *parser) {
    Token name = parser_expect(parser, TOKEN_NAME, "a name");
    const Symbol *earlier = parser_find(parser, name.text);
    const Function *function = function_named(name.text);
    parser->graph->place = name.place;
    if (earlier)
        graph_fail(parser->graph, "'%s' is already defined, on line %d", name.text,
                   earlier->place.line);
    else if ((function && function->is_reserved) || token_is_word(&name, "pi"))
        graph_fail(parser->graph, "'%s' is a word of the language; choose another name", name.text);
    return name;
}

bool parser_accept(Parser *parser, int kind) {
    bool found = parser->lexer.token.kind == kind;
    if (found)
        lexer_advance(&parser->lexer);
    return found;
}

static Token take_token(Parser *parser) {
    Token token = parser->lexer.token;
    lexer_advance(&parser->lexer);
    return token;
}

void parser_refuse(Parser *parser, const char *what) {
    const Token *token = &parser->lexer.token;
    parser->graph->place = token->place;
    if (token->kind == TOKEN_END_OF_LINE)
        graph_fail(parser->graph,
                   "expected %s, but the line ends; a line goes on only while a bracket is open",
                   what);
    else if (token->kind == TOKEN_END_OF_FILE)
        graph_fail(parser->graph, "expected %s, but the file ends", what);
    else
        graph_fail(parser->graph, "expected %s, not '%s'", what, token->text);
}

Token parser_expect(Parser *parser, int kind, const char *what) {
    if (parser->lexer.token.kind != kind)
        parser_refuse(parser, what);
    return take_token(parser);
}

/* A bracket that is left open takes in the next lines, so the error says where it began. */
void parser_close(Parser *parser, Place opening, int kind, const char *alternatives) {
    const Token *token = &parser->lexer.token;
    if (parser_accept(parser, kind))
        return;
    parser->graph->place = token->kind == TOKEN_END_OF_FILE ? opening : token->place;
    if (token->kind == TOKEN_END_OF_FILE)
        graph_fail(parser->graph, "this bracket is never closed");
    else
        graph_fail(parser->graph, "expected %s'%c' for the bracket at %d:%d, not '%s'",
                   alternatives, kind, opening.line, opening.column, token->text);
}

bool parser_begin_statement(Parser *parser) {
    while (parser_accept(parser, TOKEN_END_OF_LINE))
        continue;
    parser->graph->place = parser->lexer.token.place;
    return parser->lexer.token.kind != TOKEN_END_OF_FILE && !graph_failed(parser->graph);
}

void parser_end_statement(Parser *parser) {
    parser_accept(parser, ';');
    parser_expect(parser, TOKEN_END_OF_LINE, "an operator or the end of the line");
}

void parser_warn(Parser *parser, Place place, const char *text) {
    Place last = parser->warned;
    if (!parser->options || !parser->options->warn || place.line < last.line ||
        (place.line == last.line && place.column <= last.column))
        return;
    sdp_error warning;
    error_at(&warning, parser->graph->file, place.line, place.column, "%s", text);
    parser->options->warn(warning.message, parser->options->context);
    parser->warned = place;
}

bool parser_descend(Parser *parser) {
    if (++parser->depth <= NESTING_LIMIT)
        return true;
    parser->graph->place = parser->lexer.token.place;
    graph_fail(parser->graph, "expressions may be nested at most %d deep", NESTING_LIMIT);
    return false;
}

Value parse_within(Parser *parser, Within within) {
    Within outer = parser->within;
    parser->within = within;
    Value value = parse_expression(parser);
    parser->within = outer;
    return value;
}

/* Whether the next token begins another entry between brackets, and so ends this one. */
static bool at_next_entry(Parser *parser) {
    return parser->within == WITHIN_MATLAB_ROWS && rows_sign_begins_entry(&parser->lexer, 0);
}

/* The second argument of norm may be a word. */
static Value parse_norm_kind(Parser *parser) {
    Token token = parser->lexer.token;
    bool is_word = token.kind == TOKEN_NAME && !parser_find(parser, token.text);
    const char *word = token.kind == TOKEN_STRING ? token.string : is_word ? token.text : "";
    bool is_infinity = strcasecmp(word, "inf") == 0;
    if (!is_infinity && strcasecmp(word, "fro") != 0)
        return parse_within(parser, WITHIN_OTHER);
    lexer_advance(&parser->lexer);
    Scalar kind = scalar_constant(is_infinity ? INFINITY : FROBENIUS_NORM);
    return (Value){expression_scalar(parser->graph, kind), false, token.place};
}

static Value parse_call(Parser *parser, const Token *name, const Function *function) {
    Place opening = parser_expect(parser, '(', "'(' after a function").place;
    Within within = function->needs_only_diagonal ? WITHIN_TRACE : WITHIN_OTHER;
    Value value = {0};
    if (!token_is_word(name, "sum") || !loops_parse_sum(parser, &value)) {
        ValueList arguments = {0};
        do {
            bool is_kind = arguments.count == 1 && token_is_word(name, "norm");
            values_push(parser->graph, &arguments,
                        is_kind ? parse_norm_kind(parser) : parse_within(parser, within));
        } while (parser_accept(parser, ','));
        parser->graph->place = name->place;
        if (parser->lexer.token.kind == ')')
            value.matrix = function_call(parser->graph, function, arguments);
        memory_free(arguments.items);
    }
    parser_close(parser, opening, ')', "an operator or ");
    return value;
}

/* A function that is not reserved gives way to a symbol of its name, unless it is called. */
static Value parse_name(Parser *parser, const Token *name) {
    Graph *graph = parser->graph;
    const Symbol *symbol = parser_find(parser, name->text);
    const Token *next = &parser->lexer.token;
    bool is_called = next->kind == '(' && !(symbol && next->follows_space);
    const Function *function = symbol && !is_called ? NULL : function_named(name->text);
    if (function && (is_called || function->is_reserved))
        return parse_call(parser, name, function);
    if (is_called && token_is_word(name, "load"))
        return (Value){.matrix = load_parse(parser)};
    if (token_is_word(name, "pi"))
        return (Value){.matrix = expression_scalar(graph, scalar_constant(M_PI))};
    if (symbol && is_called)
        graph_fail(graph, "'%s' is not a function; index it as %s[i,j], or multiply with *",
                   name->text, name->text);
    else if (is_called)
        graph_fail(graph, "unknown function '%s'", name->text);
    else if (!symbol || expression_is_empty(symbol->value))
        graph_fail(graph, "'%s' is not defined before this point", name->text);
    return (Value){.matrix = symbol ? symbol->value : (Expression){0}};
}

static Value parse_primary(Parser *parser) {
    int kind = parser->lexer.token.kind;
    if (kind != TOKEN_NUMBER && kind != TOKEN_NAME && kind != '(' && kind != '[')
        parser_refuse(parser, "a number, a name or a bracket");
    Token token = take_token(parser);
    Value value = {0};
    parser->graph->place = token.place;
    if (kind == TOKEN_NUMBER) {
        value.matrix = expression_scalar(parser->graph, scalar_constant(token.number));
        value.fits_any_shape = token.number == 0;
    } else if (kind == TOKEN_NAME) {
        value = parse_name(parser, &token);
    } else if (kind == '[') {
        value.matrix = rows_parse(parser, token.place);
    } else if (kind == '(') {
        value = parse_within(parser, WITHIN_OTHER);
        parser_close(parser, token.place, ')', "an operator or ");
    }
    value.place = token.place;
    return value;
}

/* i, i:j or a lone colon, not yet checked against a size. */
typedef struct {
    bool is_all;
    Value first, last;
} IndexRange;

static IndexRange parse_range(Parser *parser) {
    IndexRange range = {.is_all = parser_accept(parser, ':')};
    if (!range.is_all) {
        range.first = parse_within(parser, WITHIN_OTHER);
        range.last = parser_accept(parser, ':') ? parse_within(parser, WITHIN_OTHER) : range.first;
    }
    return range;
}

/* Returns the length of the range, and its start from 0. */
static int resolve_range(Graph *graph, IndexRange range, int size, const char *what, int *start) {
    *start = range.is_all ? 0 : value_integer(graph, range.first, 1, size, what) - 1;
    return range.is_all ? size : value_integer(graph, range.last, *start + 1, size, what) - *start;
}

static Expression parse_index(Parser *parser, Expression a) {
    Graph *graph = parser->graph;
    Place opening = take_token(parser).place;
    IndexRange ranges[2] = {{.is_all = true}, {.is_all = true}};
    IndexRange first = parse_range(parser);
    bool has_two = parser_accept(parser, ',');
    if (has_two)
        ranges[1] = parse_range(parser);
    ranges[!has_two && a.rows == 1 && a.columns > 1] = first;
    parser_close(parser, opening, ']', "");
    graph->place = opening;
    ShapeText shape = shape_text(a.rows, a.columns);
    if (!has_two && !expression_is_vector(a))
        graph_fail(graph, "%s takes two indices", shape.text);
    char what[2][sizeof shape + 32];
    snprintf(what[0], sizeof what[0], "a row of %s", shape.text);
    snprintf(what[1], sizeof what[1], "a column of %s", shape.text);
    int row, rows = resolve_range(graph, ranges[0], a.rows, what[0], &row);
    int column, columns = resolve_range(graph, ranges[1], a.columns, what[1], &column);
    return expression_block(graph, a, row, column, rows, columns);
}

static Value parse_postfix(Parser *parser) {
    Value value = parse_primary(parser);
    for (;;) {
        const Token *next = &parser->lexer.token;
        bool in_rows = parser->within == WITHIN_ROWS || parser->within == WITHIN_MATLAB_ROWS;
        if (parser_accept(parser, '\''))
            value.matrix = expression_transpose(parser->graph, value.matrix);
        else if (next->kind == '[' && !(in_rows && next->follows_space))
            value = (Value){parse_index(parser, value.matrix), false, value.place};
        else
            return value;
    }
}

static Value parse_signed(Parser *parser);

static bool is_multiplicative(int kind) {
    return kind == '*' || kind == '/' || kind == TOKEN_DOT_TIMES || kind == TOKEN_DOT_DIVIDE;
}

typedef struct {
    int kind;
    Place place;
    Value right;
} Operation;

/* Takes an operator and its right operand. */
static Operation parse_operation(Parser *parser) {
    Token token = take_token(parser);
    return (Operation){token.kind, token.place, parse_signed(parser)};
}

static Value apply(Graph *graph, Value left, Operation operation) {
    graph->place = operation.place;
    return (Value){shaped_binary(graph, operation.kind, left, operation.right), false, left.place};
}

static Value parse_signed(Parser *parser) {
    Value value = {.place = parser->lexer.token.place};
    if (!parser_descend(parser)) {
        value.matrix = (Expression){0};
    } else if (parser_accept(parser, '+')) {
        value = parse_signed(parser);
    } else if (parser_accept(parser, '-')) {
        Value operand = parse_signed(parser);
        value.matrix = expression_negate(operand.matrix);
        value.fits_any_shape = operand.fits_any_shape;
    } else {
        value = parse_postfix(parser);
        if (parser->lexer.token.kind == '^' || parser->lexer.token.kind == TOKEN_DOT_POWER)
            value = apply(parser->graph, value, parse_operation(parser));
    }
    parser->depth--;
    return value;
}

/* The diagonal of the last product of matrices in trace(C*X/4) takes n^2 terms, and all of it n^3.
 * So the operands are read before any is applied. */
static Value parse_traced_product(Parser *parser, Value value) {
    Graph *graph = parser->graph;
    Operation *operations = NULL;
    size_t count = 0, capacity = 0, last_matrix = 0;
    while (is_multiplicative(parser->lexer.token.kind) &&
           graph_grow(graph, &operations, &capacity, count, sizeof *operations)) {
        operations[count] = parse_operation(parser);
        last_matrix = expression_is_scalar(operations[count].right.matrix) ? last_matrix : count;
        count++;
    }
    for (size_t k = 0; k < count; k++) {
        Expression a = value.matrix, b = operations[k].right.matrix;
        graph->place = operations[k].place;
        if (k == last_matrix && operations[k].kind == '*' && a.columns == b.rows &&
            a.rows == b.columns)
            value = (Value){expression_product_diagonal(graph, a, b), false, value.place};
        else
            value = apply(graph, value, operations[k]);
    }
    memory_free(operations);
    return value;
}

static Value parse_product(Parser *parser) {
    Value value = parse_signed(parser);
    if (parser->within == WITHIN_TRACE)
        return parse_traced_product(parser, value);
    while (is_multiplicative(parser->lexer.token.kind))
        value = apply(parser->graph, value, parse_operation(parser));
    return value;
}

/* All the parts go into one sum, so that a long one makes no chain of partial sums. */
Value parse_expression(Parser *parser) {
    Value value = parse_product(parser);
    ValueList parts = {0};
    while ((parser->lexer.token.kind == '+' || parser->lexer.token.kind == '-') &&
           !at_next_entry(parser)) {
        if (parts.count == 0)
            values_push(parser->graph, &parts, value);
        Token sign = take_token(parser);
        Value part = parse_product(parser);
        parser->graph->place = part.place = sign.place;
        if (sign.kind == '-')
            part.matrix = expression_negate(part.matrix);
        values_push(parser->graph, &parts, part);
    }
    if (parts.count > 0)
        value =
            (Value){shaped_sum(parser->graph, parts.count, parts.items, "add"), false, value.place};
    memory_free(parts.items);
    return value;
}
