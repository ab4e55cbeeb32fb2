#include "core/problem/model/collector.h"

#include <string.h>

typedef struct Contribution Contribution;

Collector collector_begin(Graph *graph, int rows, int columns, size_t most) {
    Collector collector = {.graph = graph, .rows = rows, .columns = columns};
    if (graph_affords(graph, (double)most * sizeof(Contribution)))
        collector.items = ARENA_NEW(&collector.arena, Contribution, most);
    if (collector.arena.failed)
        graph_fail_memory(graph);
    return collector;
}

void collector_add_block(Collector *collector, int row, int column, Expression block) {
    for (Walk walk = {0}; collector->items && expression_next(block, &walk);)
        collector_add(collector, row + walk.row, column + walk.column, walk.entry);
}

/* A stable counting sort of the items' numbers. `from` is NULL for 0, 1, 2, ... */
static void sort_by(const Collector *collector, bool by_column, const int *from, int *to,
                    int *places) {
    const Contribution *items = collector->items;
    int keys = by_column ? collector->columns : collector->rows;
    memset(places, 0, (keys + 1) * sizeof *places);
    for (size_t k = 0; k < collector->count; k++)
        places[1 + (by_column ? items[k].column : items[k].row)]++;
    for (int key = 0; key < keys; key++)
        places[key + 1] += places[key];
    for (int k = 0; k < (int)collector->count; k++) {
        int item = from ? from[k] : k;
        to[places[by_column ? items[item].column : items[item].row]++] = item;
    }
}

static bool is_last_at_its_place(const Collector *collector, const int *order, size_t k) {
    if (k + 1 == collector->count)
        return true;
    const Contribution *item = &collector->items[order[k]], *next = &collector->items[order[k + 1]];
    return item->row != next->row || item->column != next->column;
}

static Expression sum_in_order(const Collector *collector, const int *order) {
    Graph *graph = collector->graph;
    int rows = collector->rows, columns = collector->columns;
    size_t count = 0;
    for (size_t k = 0; k < collector->count; k++)
        count += is_last_at_its_place(collector, order, k);
    Expression sum = entries_are_few((double)count, (double)rows * columns)
                         ? expression_new_sparse(graph, rows, columns, count)
                         : expression_new(graph, rows, columns);
    count = 0;
    for (size_t k = 0; k < collector->count && !expression_is_empty(sum); k++) {
        const Contribution *item = &collector->items[order[k]];
        graph_add_product(graph, item->left, item->right);
        if (!is_last_at_its_place(collector, order, k))
            continue;
        sum.stored[sum.compact ? count : at(rows, item->row, item->column)] =
            graph_close_sum(graph);
        if (sum.compact) {
            sum.compact->rows[count++] = item->row;
            sum.compact->starts[item->column + 1]++;
        }
    }
    for (int j = 0; sum.compact && j < columns; j++)
        sum.compact->starts[j + 1] += sum.compact->starts[j];
    return sum;
}

Expression collector_end(Collector *collector) {
    Arena *arena = &collector->arena;
    int *by_row = ARENA_NEW(arena, int, collector->count);
    int *order = ARENA_NEW(arena, int, collector->count);
    int *places = ARENA_NEW(arena, int, max_int(collector->rows, collector->columns) + 1);
    Expression sum = {0};
    if (arena->failed) {
        graph_fail_memory(collector->graph);
    } else if (graph_spend_work(collector->graph, (double)collector->count + collector->rows)) {
        sort_by(collector, false, NULL, by_row, places);
        sort_by(collector, true, by_row, order, places);
        sum = sum_in_order(collector, order);
    }
    arena_free(arena);
    return sum;
}
