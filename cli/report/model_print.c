#include "cli/report/model_print.h"

#include "cli/process/text.h"

#include <math.h>

static double field_value(const ModelPoint *point, Field field, int i, int j) {
    return point->values[field.offset + at(field.rows, i, j)];
}

static const char *field_digits(const ModelPoint *point, Field field, int i, int j) {
    return point->digits ? point->digits->texts[field.offset + at(field.rows, i, j)] : NULL;
}

static void add_entry(Json *json, const char *key, const ModelPoint *point, Field field, int i,
                      int j) {
    if (field_digits(point, field, i, j))
        json_decimal(json, key, field_digits(point, field, i, j));
    else
        json_number(json, key, field_value(point, field, i, j));
}

static void add_field(Json *json, const char *key, Field field, const ModelPoint *point) {
    if (field.rows == 1 && field.columns == 1) {
        add_entry(json, key, point, field, 0, 0);
        return;
    }
    json_begin_array(json, key);
    for (int i = 0; i < field.rows; i++) {
        json_begin_array(json, NULL);
        for (int j = 0; j < field.columns; j++)
            add_entry(json, NULL, point, field, i, j);
        json_end_array(json);
    }
    json_end_array(json);
}

static void add_values(Json *json, const void *context) {
    const ModelValues *values = context;
    const Model *model = values->model;
    json_bool(json, "global", model->program != NULL);
    json_begin_object(json, "variables");
    for (int v = 0; v < model->stated_variables; v++)
        add_field(json, model->variables[v].name, model->variables[v].field, values->point);
    json_end_object(json);
    json_begin_array(json, "multipliers");
    for (int c = 0; c < model->stated_constraints; c++)
        add_field(json, NULL, model->constraints[c].multiplier, values->point);
    json_end_array(json);
}

static void print_field(FILE *stream, const char *label, Field field, const ModelPoint *point) {
    print_label(stream, label);
    if (field.rows > SHOWN_ROWS || field.columns > SHOWN_COLUMNS) {
        fprintf(stream, "%s; see -o or --json\n", shape_text(field.rows, field.columns).text);
        return;
    }
    if (field.rows == 1 && field.columns == 1 && !field_digits(point, field, 0, 0)) {
        fprintf(stream, "%.10g\n", field_value(point, field, 0, 0));
        return;
    }
    for (int i = 0; i < field.rows; i++) {
        if (i > 0)
            print_label(stream, "");
        for (int j = 0; j < field.columns; j++)
            if (field_digits(point, field, i, j))
                fprintf(stream, "%s%s", field_digits(point, field, i, j),
                        j + 1 < field.columns ? "  " : "");
            else
                fprintf(stream, "% -*.8g", j + 1 < field.columns ? 16 : 0,
                        field_value(point, field, i, j));
        fputc('\n', stream);
    }
}

static void print_values(FILE *stream, const void *context) {
    const ModelValues *values = context;
    const Model *model = values->model;
    if (values->report->status == SDP_KKT_POINT && !model->is_complementarity) {
        print_label(stream, "note");
        fputs(model->program ? "the model is convex, so this is a global optimum\n"
                             : "a KKT point need not be a global optimum\n",
              stream);
    } else if (!isnan(values->report->ray_error)) {
        print_label(stream, "note");
        fputs(values->report->status == SDP_PRIMAL_INFEASIBLE
                  ? "the multipliers prove that no point is feasible\n"
                  : "the variables are a direction in which the objective improves without end\n",
              stream);
    }
    char label[96];
    for (int v = 0; v < model->stated_variables; v++) {
        snprintf(label, sizeof label, "%s =", model->variables[v].name);
        print_field(stream, label, model->variables[v].field, values->point);
    }
    for (int c = 0; c < model->stated_constraints; c++) {
        snprintf(label, sizeof label, "multiplier %d =", c + 1);
        print_field(stream, label, model->constraints[c].multiplier, values->point);
    }
}

ReportDetails model_details(const ModelValues *values) {
    return (ReportDetails){add_values, print_values, values};
}

static const char *goal(const Model *model) {
    if (model->is_complementarity)
        return "complement";
    if (model->objective.cell == ONE)
        return "feasibility";
    return model->maximize ? "maximize" : "minimize";
}

static void print_info_json(const Command *command, const Model *model) {
    Json json = {0};
    json_begin_object(&json, NULL);
    json_string(&json, "problem", command->problem);
    json_string(&json, "goal", goal(model));
    json_bool(&json, "convex", model->program != NULL);
    json_integer(&json, "variable_count", model->graph.variable_count);
    json_integer(&json, "equation_count", (long)model->equations.size);
    json_integer(&json, "block_count", model->block_count);
    json_begin_array(&json, "block_sizes");
    for (int b = 0; b < model->block_count; b++)
        json_integer(&json, NULL, model->block_sizes[b]);
    json_end_array(&json);
    json_begin_object(&json, "shapes");
    for (int v = 0; v < model->stated_variables; v++) {
        Field field = model->variables[v].field;
        json_numbers(&json, model->variables[v].name, 2, (double[]){field.rows, field.columns});
    }
    json_end_object(&json);
    print_json_line(stdout, &json);
}

static void print_info_text(const Model *model) {
    print_label(stdout, "problem");
    text_print(stdout, model->graph.file);
    putchar('\n');
    print_label(stdout, "goal");
    puts(goal(model));
    print_label(stdout, "convex");
    puts(model->program ? "yes" : "not known to be");
    print_label(stdout, "unknowns");
    printf("%d\n", model->graph.variable_count);
    print_label(stdout, "equations");
    printf("%zu\n", model->equations.size);
    for (int b = 0; b < model->block_count; b++) {
        int size = model->block_sizes[b];
        print_label(stdout, size > 0 ? "matrix inequality" : "scalar inequalities");
        printf(size > 0 ? "order %d\n" : "%d\n", size > 0 ? size : -size);
    }
    for (int v = 0; v < model->stated_variables; v++) {
        const Variable *variable = &model->variables[v];
        print_label(stdout, variable->symmetric ? "sym" : "var");
        printf("%s, %s\n", variable->name,
               shape_text(variable->field.rows, variable->field.columns).text);
    }
}

void model_print_info(const Command *command, const Model *model) {
    if (command->format == FORMAT_JSON)
        print_info_json(command, model);
    else
        print_info_text(model);
}
