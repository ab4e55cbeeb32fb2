#include "io/model/load.h"

#include "io/matlab/matlab.h"
#include "io/table/table.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

static bool admit(Parser *parser, int rows, int columns) {
    if (rows > DIMENSION_LIMIT || columns > DIMENSION_LIMIT)
        graph_fail(parser->graph, "a matrix may have at most %d rows or columns", DIMENSION_LIMIT);
    parser->loaded_entries += (double)rows * columns;
    if (parser->loaded_entries > LOADED_ENTRY_LIMIT)
        graph_fail(parser->graph, "a model may load at most %d entries, zeros included",
                   LOADED_ENTRY_LIMIT);
    return !graph_failed(parser->graph);
}

static Expression matrix_of(Graph *graph, const Table *table) {
    const TableEntry *entries = table->entries;
    if (entries_are_few((double)table->count, (double)table->rows * table->columns)) {
        Collector sparse = collector_begin(graph, table->rows, table->columns, table->count);
        for (size_t k = 0; k < table->count; k++)
            collector_add(&sparse, entries[k].row, entries[k].column,
                          scalar_constant(entries[k].value));
        return collector_end(&sparse);
    }
    Expression full = expression_new(graph, table->rows, table->columns);
    for (size_t k = 0; k < table->count && !graph_failed(graph); k++) {
        Scalar *entry = expression_at(full, entries[k].row, entries[k].column);
        entry->scale = graph_require_finite(graph, entry->scale + entries[k].value);
    }
    return full;
}

static sdp_code read_matlab(Parser *parser, Source *source, const char *name, Table *table,
                            sdp_error *error) {
    Arena arena = {0};
    double *values;
    sdp_code code =
        matlab_read_full(source, name, &arena, &table->rows, &table->columns, &values, error);
    if (code == SDP_OK && (table->rows == 0 || table->columns == 0))
        code = error_at(error, source_name(source), 0, 0, "%s is empty", name);
    bool is_admitted = code == SDP_OK && admit(parser, table->rows, table->columns);
    for (int j = 0; is_admitted && j < table->columns; j++)
        for (int i = 0; i < table->rows && code == SDP_OK; i++) {
            double value = values[at(table->rows, i, j)];
            if (value != 0 && !table_add(table, i, j, value))
                code = error_no_memory(error);
        }
    arena_free(&arena);
    return code;
}

static sdp_code read_matrix(Parser *parser, Source *source, const char *name, Expression *matrix,
                            sdp_error *error) {
    Table table = {0};
    sdp_code code = name ? read_matlab(parser, source, name, &table, error)
                         : table_read(source, parser->options, LOADED_ENTRY_LIMIT, &table, error);
    if (code == SDP_OK && (name || admit(parser, table.rows, table.columns)))
        *matrix = matrix_of(parser->graph, &table);
    memory_free(table.entries);
    return code;
}

/* False if the path is too long. */
static bool path_beside(const char *model, const char *file, char path[PATH_MAX]) {
    const char *slash = strrchr(model, '/');
    int folder = slash && *file != '/' ? (int)(slash + 1 - model) : 0;
    /* A bare "-" would be standard input. */
    return snprintf(path, PATH_MAX, "%.*s%s%s", folder, model, strcmp(file, "-") ? "" : "./",
                    file) < PATH_MAX;
}

static Expression read_file(Parser *parser, const char *file, const char *name) {
    Graph *graph = parser->graph;
    char path[PATH_MAX];
    if (!path_beside(source_name(parser->model_source), file, path))
        graph_fail(graph, "this path is too long");
    Source *source = NULL;
    sdp_error error;
    Expression matrix = {0};
    sdp_code code = graph_failed(graph) ? SDP_OK : source_open(path, &source, &error);
    if (code != SDP_OK) {
        graph_fail(graph, "%s", error.message);
        graph->error.code = code;
        return matrix;
    }
    bool is_matlab = source && matlab_recognize(source);
    if (is_matlab && !name)
        graph_fail(graph, "say which matrix of this MATLAB file is meant: load(\"%s\", \"NAME\")",
                   file);
    else if (name && !is_matlab)
        graph_fail(graph, "only a MATLAB file has named matrices, and %s is none", path);
    else if (source)
        code = read_matrix(parser, source, name, &matrix, &error);
    source_close(source);
    if (code != SDP_OK)
        graph->error = error;
    return matrix;
}

Expression load_parse(Parser *parser) {
    Graph *graph = parser->graph;
    Place place = graph->place, opening = parser_expect(parser, '(', "'('").place;
    const char *file = parser_expect(parser, TOKEN_STRING, "a file's name in double quotes").string;
    const char *name = NULL;
    if (parser_accept(parser, ','))
        name = parser_expect(parser, TOKEN_STRING, "a matrix's name in double quotes").string;
    parser_close(parser, opening, ')', "");
    graph->place = place;
    if (!parser->options)
        graph_fail(graph, "only a model can load a file");
    else if (++parser->loads > LOAD_LIMIT)
        graph_fail(graph, "a model may call load at most %d times; load before the loop",
                   LOAD_LIMIT);
    return graph_failed(graph) ? (Expression){0} : read_file(parser, file, name);
}

void load_list_files(Source *text, const char *model_path,
                     void (*visit)(const char *path, void *context), void *context) {
    Graph graph;
    graph_begin(&graph, model_path, 0);
    Lexer lexer = lexer_new(text, &graph);
    for (; lexer.token.kind != TOKEN_END_OF_FILE; lexer_advance(&lexer)) {
        char path[PATH_MAX];
        if (token_is_word(&lexer.token, "load") && lexer_peek(&lexer, 2)->kind == TOKEN_STRING &&
            path_beside(model_path, lexer_peek(&lexer, 2)->string, path))
            visit(path, context);
    }
    lexer_free(&lexer);
    graph_end(&graph);
}
