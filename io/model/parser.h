/* Expressions and names, for model files and result files alike, by recursive descent:
 *
 *     sum     = product {("+" | "-") product}
 *     product = signed {("*" | "/" | ".*" | "./") signed}
 *     signed  = ("+" | "-") signed | postfix [("^" | ".^") signed]
 *     postfix = primary {"'" | "[" range ["," range] "]"}
 *     primary = number | name | function "(" sum ["," sum] ")" | "(" sum ")" | "[" rows "]"
 *
 * Errors are kept in the graph. After one, the text seems to end and values may be empty. */
#ifndef IO_MODEL_PARSER_H
#define IO_MODEL_PARSER_H

#include "io/model/lexer.h"
#include "io/model/shapes.h"

/* Of brackets, signs and powers inside one another. */
enum { NESTING_LIMIT = 200 };

typedef struct {
    const char *name;
    Place place;
    Expression value;
    int variable; /* an index into the model's variables, or -1 */
} Symbol;

typedef struct {
    Lexer lexer;
    Graph *graph;
    void *symbols; /* a tree of tsearch */
    int depth;
    bool in_row; /* directly between square brackets */
} Parser;

Parser parser_new(Source *source, Graph *graph);
void parser_free(Parser *parser);

/* NULL if there is no such name. */
Symbol *parser_find(Parser *parser, const char *name);
/* The symbol's name must be new, and must outlive the parser. */
void parser_define(Parser *parser, Symbol symbol);

/* Takes the next token if it is of this kind. */
bool parser_accept(Parser *parser, int kind);
/* Fails with "expected WHAT", at the next token. */
void parser_refuse(Parser *parser, const char *what);
/* Takes a token of this kind, or refuses the next. */
Token parser_expect(Parser *parser, int kind, const char *what);
/* Skips blank lines. False at the end of the file, and after an error. */
bool parser_begin_statement(Parser *parser);
void parser_end_statement(Parser *parser);

Value parse_expression(Parser *parser);

#endif
