/* Figures. One is plain JSON, so that it can be a reply, cross to the dashboard's thread, and be drawn on a
 * canvas or as SVG. It has a `title`, and one of:
 *
 *   series  lines and points, with `x` and `y` to name the axes, or with `map` set and no axes
 *   bars    rows of a label and a number for each of `names`
 *   cells   a grid, as rows of characters, with a `heat` from 0 to 1 for each and a `key`
 *   lines   text, for which an SVG may have series instead */
#ifndef REPL_FIGURE_H
#define REPL_FIGURE_H

#include "repl/json.h"
#include "repl/plot/canvas.h"

/* A band's points are pairs: the low end, then the high one. A mark is a point that stands out. */
typedef enum { LINE, DASHED, BACKGROUND, POINTS, MARK, BAND } stroke;

json_t *figure_new(const char *format, ...) LW_PRINTF(1);
/* Returns the series, whose `colour` counts through the palette. With an empty label it is not in the legend.
 */
json_t *series_new(json_t *figure, const char *label, stroke style, int colour);
/* A point that is not finite lifts the pen. */
void series_add(json_t *series, double x, double y);
void figure_label(json_t *figure, double x, double y, const char *text);
void figure_bar(json_t *figure, const char *label, const double *numbers, int count);

static inline stroke series_style(const json_t *series) {
    return (stroke)get_count(series, "style");
}

static inline int series_size(const json_t *series) {
    return get_size(series, "x");
}

typedef struct {
    double low, high, step; /* of the ticks */
} axis;

/* The range of one coordinate, "x" or "y", with about that many round ticks inside it. */
axis figure_axis(const json_t *figure, const char *coordinate, int ticks);
/* Widens one axis so that a unit is as long on both, on a surface of that shape. */
void keep_shape(axis *x, axis *y, double width, double height);
/* 1, 2 or 5 times a power of ten, and at least `size`. */
double round_step(double size);
short_text tick_text(axis along, double at);

static inline double axis_share(axis along, double at) {
    return (at - along.low) / (along.high - along.low);
}

#define FOR_TICKS(tick, along)                                                                                 \
    for (int64_t tick = (int64_t)ceil((along).low / (along).step - 1e-9);                                      \
         (double)tick * (along).step <= (along).high + 1e-9 * (along).step; tick++)

/* The longest bar. */
double figure_most(const json_t *figure);
/* Draws all but the title. */
void figure_draw(canvas view, const json_t *figure);
/* The rows that it can use at that width. */
int figure_height(const json_t *figure, int width);
bool figure_write_svg(FILE *file, const void *figure, lw_monitor *monitor);

#endif
