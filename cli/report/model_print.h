/* What is printed about a model: its variables after a result, and its sizes for --info. */
#ifndef CLI_REPORT_MODEL_PRINT_H
#define CLI_REPORT_MODEL_PRINT_H

#include "cli/report/report.h"
#include "core/problem/model/model.h"

/* The summary leaves out a variable with more rows or columns than these. */
enum { SHOWN_ROWS = 20, SHOWN_COLUMNS = 6 };

typedef struct {
    const Model *model;
    const ModelPoint *point;
    const Report *report;
} ModelValues;

ReportDetails model_details(const ModelValues *values);
void model_print_info(const Command *command, const Model *model);

#endif
