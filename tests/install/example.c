/* A program that uses the installed library:
 *
 *     cc example.c $(pkg-config --cflags --libs sdpsolve) -pthread -o example
 *     ./example problem.dat-s
 *
 * It builds one problem in memory, reads another, and solves the two at once in two threads. */
#include <sdpsolve.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    const char *name;
    sdp_problem *problem;
    sdp_result *result;
    sdp_error error;
    int steps_seen;
} Task;

/* min x1 + 4 x2 subject to [x1 1; 1 x2] psd. The optimum is 4, at x = (2, 0.5). */
static sdp_code build_problem(sdp_problem **problem, sdp_error *error) {
    const double c[] = {1, 4};
    const int block_sizes[] = {2};
    const struct {
        int matrix, row, column;
        double value;
    } entries[] = {{0, 1, 2, -1}, {1, 1, 1, 1}, {2, 2, 2, 1}};

    sdp_builder *builder;
    sdp_code code = sdp_builder_new(2, c, 1, block_sizes, &builder, error);
    for (int k = 0; k < 3 && code == SDP_OK; k++)
        code = sdp_builder_add(builder, entries[k].matrix, 1, entries[k].row, entries[k].column,
                               entries[k].value, error);
    if (code == SDP_OK)
        code = sdp_builder_finish(builder, problem, error);
    sdp_builder_free(builder);
    return code;
}

static bool on_progress(const sdp_event *event, void *context) {
    Task *task = context;
    if (event->kind == SDP_EVENT_ITERATION) {
        task->steps_seen++;
        fprintf(stderr, "%s: iteration %d, gap %.1e\n", task->name, event->iteration, event->gap);
    }
    return true; /* false would stop the solve */
}

static void *solve(void *context) {
    Task *task = context;
    sdp_options *options = sdp_options_new();
    if (options && sdp_options_set(options, "threads", "1", &task->error) == SDP_OK) {
        sdp_options_set_callback(options, on_progress, task);
        sdp_solve(task->problem, options, NULL, &task->result, &task->error);
    }
    sdp_options_free(options);
    return NULL;
}

static bool report(const Task *task) {
    const sdp_result *result = task->result;
    if (!result) {
        fprintf(stderr, "%s: not solved. %s\n", task->name, task->error.message);
        return false;
    }
    printf("%s: %s, objective %.5f, %d steps seen\n", task->name, sdp_status_name(result->status),
           result->primal_objective, task->steps_seen);
    return result->status == SDP_OPTIMAL;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: example PROBLEM\n");
        return EXIT_FAILURE;
    }
    Task tasks[2] = {{.name = "built"}, {.name = "read"}};
    sdp_error error;
    bool good = build_problem(&tasks[0].problem, &error) == SDP_OK &&
                sdp_problem_read(argv[1], &tasks[1].problem, &error) == SDP_OK;
    pthread_t thread;
    if (!good) {
        fprintf(stderr, "%s\n", error.message);
    } else if (pthread_create(&thread, NULL, solve, &tasks[0]) == 0) {
        solve(&tasks[1]);
        pthread_join(thread, NULL);
    }
    for (int k = 0; k < 2; k++) {
        good = good && report(&tasks[k]);
        sdp_result_free(tasks[k].result);
        sdp_problem_free(tasks[k].problem);
    }
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
