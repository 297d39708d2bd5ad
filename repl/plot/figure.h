/* Figures. A figure is plain JSON, so that it can be a reply, cross to the dashboard's thread, and be drawn on
 * a canvas or as SVG. It has a `title`, and one of:
 *
 *   series  lines and points, with `x` and `y` to name the axes, or with `map` set and no axes
 *   bars    rows of a label and a number for each of `names`; `bars_left_out` counts those past a limit
 *   cells   a grid, as rows of characters, with a `heat` from 0 to 1 for each and a `key`
 *   lines   text, for which an SVG may have series or nodes instead
 *
 * Beside its cells a figure may have `regions`, which are rows with the letter of each cell's label or a space,
 * and `legends`, each of which is such a letter and the label's name.
 *
 * It may also have `moves`, with WAYS numbers for each cell: how often a run is expected to leave it that way.
 *
 * Where colour is a number, in the `heat` of cells or of a series of points, `heat_label` names that number,
 * and `heat_low` and `heat_high` are what heats of 0 and 1 stand for. The figure then has a colour bar.
 *
 * A series of points may be `crossed`, to mark them as wrong. A figure without axes may have an `xlabel` and a
 * `ylabel`, which stand below it and beside it.
 *
 * Beside its lines a figure may have `tones`, with a tone for each, and `commands`, with the command that acts
 * on each, or null. `is_table` says that the lines are the table of states, for want of a picture.
 *
 * `nodes` is a tree in which a subtree follows its root. Each has a `level`, a `text`, a `note` and a `kind`:
 * an "action", which may be `chosen`; a "state", which has the text of its `arrow` and may be a `goal` or a
 * `repeat`; or "more", which stands for what is left out.
 *
 * Only writing SVG can fail. If memory runs out elsewhere, a part of the figure is missing. */
#ifndef REPL_FIGURE_H
#define REPL_FIGURE_H

#include "repl/json.h"
#include "repl/plot/canvas.h"

/* ---- Describing a figure. ---- */

/* How a series is drawn. Replies hold these numbers, so their order is fixed. */
typedef enum {
    LINE,
    DASHED,
    BACKGROUND, /* A faint line behind the others. */
    POINTS,
    MARK, /* A point that stands out. */
    BAND  /* An area. Its points come in pairs: the low end, and then the high one. */
} stroke;

/* Returns a figure that has only a title. The caller owns it. */
json_t *figure_new(const char *format, ...) LW_PRINTF(1);

/* Adds an empty series to the figure, and returns it. `colour` counts through the palette. A series with an
 * empty label is left out of the legend. */
json_t *series_new(json_t *figure, const char *label, stroke style, int colour);

/* Adds a point to a series. A point that is not finite lifts the pen. */
void series_add(json_t *series, double x, double y);

/* Adds a text at a point, whose coordinates must be finite. */
void figure_label(json_t *figure, double x, double y, const char *text);

/* Adds a row of bars, with a number for each of the figure's `names`. */
void figure_bar(json_t *figure, const char *label, const double *numbers, int count);

/* Says what number the figure's heat shows, and what heats of 0 and 1 stand for. */
void figure_heat_scale(json_t *figure, const char *label, double low, double high);

/* The ways out of a cell, and the letters that stand for their arrows in `cells`. */
enum { WAY_UP, WAY_RIGHT, WAY_DOWN, WAY_LEFT, WAYS };
#define WAY_LETTERS "^>v<"

/* A move that a run is expected to make less often than this is not drawn. */
#define RAREST_MOVE 0.02

/* ---- Measuring a figure. ---- */

static inline stroke series_style(const json_t *series) {
    return (stroke)get_count(series, "style");
}

/* Returns the number of points, with those that lift the pen. */
static inline int series_size(const json_t *series) {
    return get_size(series, "x");
}

typedef struct {
    double low, high; /* The range that is shown. It is never empty. */
    double step;      /* The distance between ticks. */
} axis;

/* Returns the axis of one coordinate, "x" or "y", with about that many round ticks. It covers every series
 * that is not flagged `clipped`. */
axis figure_axis(const json_t *figure, const char *coordinate, int ticks);

/* Widens one axis so that a unit is as long on both, on a surface of that width and height. */
void keep_shape(axis *x, axis *y, double width, double height);

/* Returns the least number that is 1, 2 or 5 times a power of ten and at least `size`, which is positive. */
double round_step(double size);

/* Returns a tick's label, with as many decimals as the axis's step needs. */
short_text tick_text(axis along, double at);

/* Returns where a coordinate lies, from 0 at the axis's low end to 1 at its high end. */
static inline double axis_share(axis along, double at) {
    return (at - along.low) / (along.high - along.low);
}

/* Loops over the ticks of an axis. Each lies at `tick * along.step`. */
#define FOR_TICKS(tick, along)                                                                                 \
    for (int64_t tick = (int64_t)ceil((along).low / (along).step - 1e-9);                                      \
         (double)tick * (along).step <= (along).high + 1e-9 * (along).step; tick++)

/* Returns the number that a bar of full length stands for. It is positive. */
double figure_most(const json_t *figure);

/* Returns the number that a heat from 0 to 1 stands for. That of 1 ends with '+' if some cell is hotter. */
short_text figure_heat_text(const json_t *figure, double heat);

/* Returns the place among the figure's `legends` of a cell's label, or -1 if it has none. */
int figure_legend_at(const json_t *figure, int x, int y);

/* Returns the colour of the legend at that place. It is never the first, which shows heat. */
static inline int legend_colour(int legend) {
    static const int ORDER[] = {2, 1, 3, 4, 5};
    return ORDER[legend % LW_COUNT(ORDER)];
}

/* ---- Drawing a figure. ---- */

/* Returns the tone of one of a figure's `lines`. */
tone figure_line_tone(const json_t *figure, int place);

/* Draws all of the figure but its title. */
void figure_draw(canvas view, const json_t *figure);

/* Returns the number of a terminal's rows that the figure can use at that width. */
int figure_height(const json_t *figure, int width);

/* Prints the title and the figure, in at most that many rows. */
void figure_print(const printer *out, const json_t *figure, int most_rows);

/* Writes the figure as an SVG document. It has the form that lw_write_file takes, and that function reports a
 * failed write. */
bool figure_write_svg(FILE *file, const void *figure, lw_monitor *monitor);

#endif
