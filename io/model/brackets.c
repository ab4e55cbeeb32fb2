#include "io/model/brackets.h"

typedef struct {
    const Value *items;
    size_t count;
    size_t zeros; /* how many of them are a literal 0 */
    int height;   /* of the others; 0 if there are none */
    double width; /* of the others together */
} Row;

static Row measure_row(Graph *graph, const Brackets *brackets, size_t r) {
    size_t first = r > 0 ? brackets->row_ends[r - 1] : 0;
    Row row = {.items = brackets->values.items + first, .count = brackets->row_ends[r] - first};
    for (size_t k = 0; k < row.count; k++) {
        Value item = row.items[k];
        row.zeros += item.fits_any_shape;
        if (item.fits_any_shape)
            continue;
        if (row.height && item.matrix.rows != row.height) {
            graph->place = item.place;
            graph_fail(graph, "cannot put %s beside a block of height %d", value_shape(item).text,
                       row.height);
        }
        row.height = item.matrix.rows;
        row.width += item.matrix.columns;
    }
    return row;
}

/* Where all rows have as many items, each item is in a block column, and a 0 takes the width of
 * the other blocks in it; failing that, the height of the diagonal block's row; failing that, 1.
 * Returns those widths, or NULL if the items form no such grid. */
static int *grid_widths(Graph *graph, const Brackets *brackets, const Row *rows) {
    size_t count = rows[0].count;
    for (size_t r = 0; r < brackets->row_count; r++)
        if (rows[r].count != count)
            return NULL;
    int *widths = graph_allocate(graph, count, sizeof(int));
    for (size_t k = 0; widths && k < count; k++) {
        for (size_t r = 0; r < brackets->row_count && !widths[k]; r++)
            widths[k] = rows[r].items[k].fits_any_shape ? 0 : rows[r].items[k].matrix.columns;
        if (!widths[k])
            widths[k] = count == brackets->row_count ? max_int(1, rows[k].height) : 1;
    }
    return widths;
}

static int item_width(Row row, size_t k, const int *grid) {
    return row.items[k].fits_any_shape && grid ? grid[k] : row.items[k].matrix.columns;
}

static double row_width(Row row, const int *grid) {
    double width = 0;
    for (size_t k = 0; k < row.count; k++)
        width += item_width(row, k, grid);
    return width;
}

/* Outside a grid, the only 0 of a row of blocks fills the row out. Among scalars it is a scalar,
 * so that a row with an entry left out is still an error. */
static bool can_stretch(Row row) {
    return row.zeros == 1 && (row.count == 1 || row.height > 1 || row.width >= (double)row.count);
}

static void fill_row(Mosaic *whole, int width, int top, Row row, const int *grid) {
    int spare = width - (int)row_width(row, grid), left = 0;
    for (size_t k = 0; k < row.count; k++) {
        if (row.items[k].fits_any_shape)
            left += spare;
        else
            mosaic_place(whole, top, left, row.items[k].matrix);
        left += item_width(row, k, grid);
    }
}

/* A row that is all 0 has the height that makes its diagonal block square, or else 1. */
static int row_height(const Brackets *brackets, const Row *rows, size_t r, const int *grid) {
    if (rows[r].height)
        return rows[r].height;
    return grid && rows[r].count == brackets->row_count ? grid[r] : 1;
}

Expression brackets_join(Graph *graph, const Brackets *brackets) {
    Row *rows = graph_allocate(graph, brackets->row_count, sizeof *rows);
    if (!rows)
        return (Expression){0};
    for (size_t r = 0; r < brackets->row_count; r++)
        rows[r] = measure_row(graph, brackets, r);
    const int *grid = grid_widths(graph, brackets, rows);
    size_t widest = 0;
    double height = 0, width = 0;
    for (size_t r = 0; r < brackets->row_count; r++) {
        height += row_height(brackets, rows, r, grid);
        if (row_width(rows[r], grid) > width)
            width = row_width(rows[widest = r], grid);
    }
    for (size_t r = 0; r < brackets->row_count && !graph_failed(graph); r++)
        if (row_width(rows[r], grid) != width && (grid || !can_stretch(rows[r]))) {
            graph->place = rows[r].items[0].place;
            graph_fail(graph,
                       "row %zu in these brackets has width %.0f, but row %zu has width %.0f",
                       r + 1, row_width(rows[r], grid), widest + 1, width);
        }
    if (height > DIMENSION_LIMIT || width > DIMENSION_LIMIT) {
        graph_fail(graph, "a matrix may have at most %d rows or columns", DIMENSION_LIMIT);
        return (Expression){0};
    }
    size_t count = 0;
    for (size_t k = 0; k < brackets->values.count; k++)
        if (!brackets->values.items[k].fits_any_shape)
            count += expression_count(brackets->values.items[k].matrix);
    Mosaic whole = mosaic_begin(graph, (int)height, (int)width, count);
    int top = 0;
    for (size_t r = 0; !graph_failed(graph) && r < brackets->row_count; r++) {
        fill_row(&whole, (int)width, top, rows[r], grid);
        top += row_height(brackets, rows, r, grid);
    }
    return mosaic_end(&whole);
}
