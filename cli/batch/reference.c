#include "cli/batch/reference.h"

#include "cli/paths.h"
#include "io/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Published optima often have seven digits, and a point with DIMACS errors of `tolerance` can miss
 * the optimum by a modest multiple of it. */
#define LEAST_ALLOWANCE 1e-6
#define ALLOWANCE_PER_TOLERANCE 100

/* Cuts the next field, which may be in double quotes, from *rest. */
static char *next_field(char **rest, const char *separators) {
    char *field = *rest + strspn(*rest, " "), *end;
    if (*field == '"' && (end = strchr(field + 1, '"'))) {
        field++;
        *end++ = '\0';
        end += strcspn(end, separators);
    } else {
        end = field + strcspn(field, separators);
    }
    *rest = end + strspn(end, separators);
    while (end > field && end[-1] == ' ')
        end--;
    *end = '\0';
    return field;
}

static bool parse_value(const char *text, Known *known) {
    *known = (Known){.status = SDP_OPTIMAL, .objective = NAN};
    if (!strcmp(text, "primal-infeasible") || !strcmp(text, "primal_infeasible"))
        known->status = SDP_PRIMAL_INFEASIBLE;
    if (!strcmp(text, "dual-infeasible") || !strcmp(text, "dual_infeasible"))
        known->status = SDP_DUAL_INFEASIBLE;
    if (known->status != SDP_OPTIMAL)
        return true;
    const char *end = number_parse(text, &known->objective);
    return end && !*end && isfinite(known->objective);
}

static sdp_code add_row(Reference *reference, const char *name, Known known, sdp_error *error) {
    Known *rows =
        array_reserve(reference->rows, &reference->capacity, reference->count + 1, sizeof *rows);
    if (!rows)
        return error_no_memory(error);
    reference->rows = rows;
    known.stem = strndup(path_base(name), path_stem_length(path_base(name)));
    if (!known.stem)
        return error_no_memory(error);
    rows[reference->count++] = known;
    return SDP_OK;
}

static sdp_code read_rows(Source *source, Reference *reference, sdp_error *error) {
    sdp_code code = SDP_OK;
    bool may_be_heading = true;
    for (Line line; code == SDP_OK && source_next_line(source, &line);) {
        char *text = strndup(line.text, line.length), *rest = text;
        if (!text)
            return error_no_memory(error);
        const char *separators = strchr(text, '\t') ? "\t" : strchr(text, ',') ? "," : " ";
        const char *name = next_field(&rest, separators), *value = next_field(&rest, separators);
        if (name[0] && name[0] != '#') {
            Known known;
            if (parse_value(value, &known))
                code = add_row(reference, name, known, error);
            else if (!may_be_heading && strcmp(value, "-") != 0)
                code = error_at(error, source_name(source), line.number, 0,
                                "expected a number, primal-infeasible, dual-infeasible or - after "
                                "the name '%s', not '%s'",
                                name, value);
            may_be_heading = false;
        }
        free(text);
    }
    return code == SDP_OK ? source_status(source, error) : code;
}

sdp_code reference_read(const char *path, Reference *reference, sdp_error *error) {
    Source *source = NULL;
    sdp_code code = source_open(path, &source, error);
    if (code == SDP_OK)
        code = read_rows(source, reference, error);
    source_close(source);
    if (code == SDP_OK && reference->count == 0)
        return error_at(error, path, 0, 0, "no line has a problem's name and its optimum");
    return code;
}

void reference_free(Reference *reference) {
    for (size_t i = 0; i < reference->count; i++)
        free(reference->rows[i].stem);
    free(reference->rows);
}

Comparison reference_compare(const Reference *reference, const char *stem, const Report *report,
                             double tolerance) {
    Comparison comparison = {MATCH_UNKNOWN, NAN, NAN};
    for (size_t i = 0; i < reference->count; i++) {
        const Known *known = &reference->rows[i];
        if (strcmp(known->stem, stem) != 0)
            continue;
        comparison.objective = known->objective;
        comparison.difference =
            fabs(report_objective(report) - known->objective) / (1 + fabs(known->objective));
        double allowance = fmax(LEAST_ALLOWANCE, ALLOWANCE_PER_TOLERANCE * tolerance);
        bool agrees = known->status == SDP_OPTIMAL ? comparison.difference <= allowance
                                                   : known->status == report->status;
        if (report_is_definite(report))
            comparison.match = agrees ? MATCH_AGREES : MATCH_DIFFERS;
    }
    return comparison;
}
