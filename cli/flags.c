#include "cli/flags.h"

enum {
    SOLVE = 1 << MODE_SOLVE,
    INFO = 1 << MODE_INFO,
    BATCH = 1 << MODE_BATCH,
    SOLVING = SOLVE | INFO | BATCH,
    ANY = SOLVING | 1 << MODE_CHECK,
};

#define PATH(field) FLAG_PATH, offsetof(Command, field)

static const Flag flags[] = {
    {"Solving", 'm', "method", "NAME", SOLVING, FLAG_SETTING, 0,
     "one of the methods below (default auto)"},
    {NULL, 't', "tol", "X", ANY, FLAG_SETTING, 0,
     "bound on the DIMACS or KKT errors (default 1e-8)"},
    {NULL, 'i', "initial", "FILE", SOLVE, PATH(initial), "start from a solution file"},
    {NULL, 0, "duplicates", "WORD", ANY, FLAG_DUPLICATES, 0, "a repeated entry"},
    {NULL, 0, "check", "SOLUTION", ANY, FLAG_MODE, MODE_CHECK,
     "judge a solution or certificate; solve nothing"},
    {NULL, 0, "info", NULL, ANY, FLAG_MODE, MODE_INFO, "describe the problem; solve nothing"},

    {"Output", 'o', "output", "FILE", SOLVE, PATH(output),
     "write the solution or certificate; - is stdout"},
    {NULL, 0, "output-factor", "FILE", SOLVE, PATH(factor), "write R, where Y = R R'"},
    {NULL, 0, "json", NULL, ANY, FLAG_FORMAT, FORMAT_JSON, "print the result as one line of JSON"},
    {NULL, 0, "trace", "FILE", SOLVE, PATH(trace), "record the iterations as CSV"},
    {NULL, 0, "plot", "FILE", SOLVE, PATH(plot), "draw the errors against time as SVG"},
    {NULL, 'q', "quiet", NULL, ANY, FLAG_VERBOSITY, LOG_QUIET, "print no log"},
    {NULL, 'v', "verbose", NULL, ANY, FLAG_VERBOSITY, LOG_VERBOSE,
     "also log the choices made, and time by phase"},

    {"Limits", 'j', "threads", "N", ANY, FLAG_RESOURCE, 0,
     "threads (default: the cores available)"},
    {NULL, 0, "time-limit", "SECONDS", ANY, FLAG_LIMIT, 0, "stop then, with the best point so far"},
    {NULL, 0, "max-iter", "N", SOLVING, FLAG_LIMIT, 0, "the same, after N iterations"},
    {NULL, 0, "memory-limit", "SIZE", ANY, FLAG_LIMIT, 0,
     "such as 500M or 8G (default: all that is allowed)"},

    {"Batch runs", 0, "batch", NULL, ANY, FLAG_MODE, MODE_BATCH,
     "solve many files, and print a row for each"},
    {NULL, 0, "csv", NULL, BATCH, FLAG_FORMAT, FORMAT_CSV, "print the rows as CSV"},
    {NULL, 0, "jobs", "N", BATCH, FLAG_JOBS, 0, "solve N files at once, sharing the threads"},
    {NULL, 0, "output-dir", "DIR", BATCH, PATH(output_dir), "collect the solutions here"},
    {NULL, 0, "resume", NULL, BATCH, FLAG_RESUME, 0, "keep the rows that an earlier run finished"},
    {NULL, 0, "reference", "FILE", BATCH, PATH(reference), "compare with known optima"},

    {"Tuning linear problems", 0, "no-presolve", NULL, SOLVING, FLAG_SETTING, 0,
     "solve the problem as it is given"},
    {NULL, 0, "precision", "WORD", SOLVING, FLAG_SETTING, 0, "arithmetic"},
    {NULL, 0, "warm-start", "WORD", SOLVING, FLAG_SETTING, 0, "hybrid's first stage"},
    {NULL, 0, "direction", "WORD", SOLVING, FLAG_SETTING, 0, "ipm's direction"},
    {NULL, 0, "embedding", "WORD", SOLVING, FLAG_SETTING, 0, "ipm's embedding"},

    {"Tuning nonlinear problems", 0, "check-derivatives", NULL, SOLVING, FLAG_SETTING, 0,
     "compare derivatives with differences first"},
    {NULL, 0, "bfgs", NULL, SOLVING, FLAG_SETTING, 0, "use BFGS in place of the exact Hessian"},
    {NULL, 0, "filter-cap", "X", SOLVING, FLAG_SETTING, 0, "filter-ssdp's bound on infeasibility"},
    {NULL, 0, "trust-radius", "X", SOLVING, FLAG_SETTING, 0, "filter-ssdp's first trust radius"},
    {NULL, 0, "trust-norm", "WORD", SOLVING, FLAG_SETTING, 0, "its trust region's norm"},

    {"Other", 0, "csdp", NULL, ANY, FLAG_CSDP, 0, "behave as CSDP does; must come first"},
    {NULL, 0, "complete", NULL, ANY, FLAG_MODE, MODE_COMPLETE,
     "list words for the shell's completion"},
    {NULL, 'h', "help", NULL, ANY, FLAG_MODE, MODE_HELP, "print this help"},
    {NULL, 'V', "version", NULL, ANY, FLAG_MODE, MODE_VERSION, "print the version"},
};

_Static_assert(COUNT_OF(flags) <= MAX_FLAGS, "the table has outgrown MAX_FLAGS");

const Flag *flag_at(size_t index) {
    return index < COUNT_OF(flags) ? &flags[index] : NULL;
}

const char *flag_choice(const Flag *flag, size_t index) {
    static const char *const duplicates[] = {
        [DUPLICATES_ERROR] = "error", [DUPLICATES_SUM] = "sum", [DUPLICATES_LAST] = "last"};
    if (flag->kind == FLAG_DUPLICATES)
        return index < COUNT_OF(duplicates) ? duplicates[index] : NULL;
    return flag->kind == FLAG_SETTING ? option_choice(flag->name, index) : NULL;
}
