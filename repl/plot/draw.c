/* Draws figures on a canvas. Lines are made of braille dots, 2 across and 4 down to a character. Each series
 * has a letter as well as a colour, so that a terminal without colour can tell them apart. */
#include "repl/plot/draw.h"

#include <math.h>

/* The part of a canvas inside the axes, and the ranges that it shows. */
typedef struct {
    canvas view;
    axis x, y;
} plane;

static tone tone_of(const json_t *series) {
    return series_style(series) == BACKGROUND || series_style(series) == BAND
               ? FAINT
               : (tone)(FIRST_COLOUR + get_count(series, "colour") % COLOURS);
}

static char letter_of(const json_t *series) {
    if (has(series, "letter"))
        return get_text(series, "letter")[0];
    if (get_flag(series, "crossed"))
        return 'X';
    if (has(series, "heat"))
        return '5';
    switch (series_style(series)) {
    case BACKGROUND:
        return '.';
    case BAND:
        return ':';
    case MARK:
        return '@';
    default:
        return "*o+x#%"[get_count(series, "colour") % COLOURS];
    }
}

/* Finds where a point of a series lies, in dots from the top left. A point that lifts the pen gives NAN. */
static void locate(const plane *area, const json_t *series, int at, double *x, double *y) {
    *x = axis_share(area->x, get_number_at(series, "x", at)) * (2 * area->view.width - 1);
    *y = (1 - axis_share(area->y, get_number_at(series, "y", at))) * (4 * area->view.height - 1);
}

/* Draws the line between two points of a series. Its dots are limited, since a point may lie far outside. */
static void draw_stretch(const plane *area, const json_t *series, int from, int to) {
    double x0 = 0, y0 = 0, x1 = 0, y1 = 0;
    locate(area, series, from, &x0, &y0);
    locate(area, series, to, &x1, &y1);
    const int steps = isnan(x0 + x1) ? -1 : (int)fmin(ceil(fmax(fabs(x1 - x0), fabs(y1 - y0))), 20000);
    const tone shade = tone_of(series);
    const char letter = letter_of(series);
    const stroke style = series_style(series);
    for (int i = 0; i <= steps; i++) {
        const double share = steps ? (double)i / steps : 0;
        const int x = (int)lround(fmin(fmax(x0 + share * (x1 - x0), -9), 1e6));
        const int y = (int)lround(fmin(fmax(y0 + share * (y1 - y0), -9), 1e6));
        const int along = fabs(x1 - x0) > fabs(y1 - y0) ? x : y;
        if (style != DASHED || along % 4 < 2)
            canvas_dot(area->view, x, y, shade, letter);
    }
}

static void draw_letter(const plane *area, const json_t *series, int at) {
    double x = 0, y = 0;
    locate(area, series, at, &x, &y);
    char letter = letter_of(series);
    if (has(series, "heat")) /* A digit stands in for the colour. */
        letter = (char)('1' + lround(8 * fmin(fmax(get_number_at(series, "heat", at), 0), 1)));
    if (x >= 0 && y >= 0 && x < 1e6 && y < 1e6)
        canvas_put(area->view, (int)lround(x) / 2, (int)lround(y) / 4,
                   series_style(series) == MARK ? STRONG : tone_of(series), (uint32_t)letter, letter);
}

/* Shades a column of dots between two heights, with a sparse pattern that lines stay visible through. */
static void shade_column(const plane *area, int column, double from, double to) {
    const double last = fmin(fmax(from, to), 4 * area->view.height);
    for (int row = (int)lround(fmax(fmin(from, to), 0)); row <= last; row++)
        if (row % 4 == 1 && column % 4 == row / 4 % 2 * 2)
            canvas_dot(area->view, column, row, FAINT, ':');
}

/* Each pair of a band's points makes a quadrilateral with the next pair, which is shaded column by column. */
static void draw_band(const plane *area, const json_t *series) {
    for (int at = 0; at + 3 < series_size(series); at += 2) {
        double x[4], y[4];
        for (int i = 0; i < 4; i++)
            locate(area, series, at + i, &x[i], &y[i]);
        if (isnan(x[0] + x[1] + x[2] + x[3]))
            continue;
        for (int column = (int)ceil(fmin(x[0], x[2])); column <= fmax(x[0], x[2]); column++) {
            const double share = x[2] != x[0] ? (column - x[0]) / (x[2] - x[0]) : 0;
            shade_column(area, column, y[0] + share * (y[2] - y[0]), y[1] + share * (y[3] - y[1]));
        }
    }
}

static void draw_dots(const plane *area, const json_t *series) {
    const stroke style = series_style(series);
    if (style == BAND)
        draw_band(area, series);
    else if (style != POINTS && style != MARK)
        for (int at = 0; at < series_size(series); at++)
            draw_stretch(area, series, LW_MAX(at - 1, 0), at);
}

/* Points and marks are all letters. A line gets a letter now and then, at places that depend on its number
 * among the series, so that lines that coincide do not hide each other. */
static void draw_letters(const plane *area, const json_t *series, int number, bool on_map) {
    const stroke style = series_style(series);
    if (style == BAND || style == BACKGROUND)
        return;
    const int count = series_size(series);
    const int gap = on_map ? 2 + count / 40 : LW_MAX(count / 3, 1);
    for (int at = 0; at < count; at++)
        if (style == POINTS || style == MARK || at % gap == (number + gap / 2) % gap)
            draw_letter(area, series, at);
}

/* All dots come before all letters, so that no line covers a letter. */
static void draw_series(const plane *area, const json_t *figure) {
    for (int i = 0; i < get_size(figure, "series"); i++)
        draw_dots(area, get_item(figure, "series", i));
    for (int i = 0; i < get_size(figure, "series"); i++)
        draw_letters(area, get_item(figure, "series", i), i, get_flag(figure, "map"));
}

/* Draws the legend, wrapped to the width, and returns its number of rows. On an empty view it only counts them.
 */
static int draw_legend(canvas view, int width, const json_t *figure) {
    int x = 0, y = 0;
    for (int i = 0; i < get_size(figure, "series"); i++) {
        const json_t *series = get_item(figure, "series", i);
        const int length = text_width(get_text(series, "label"));
        if (!length)
            continue;
        if (x > 0 && x + length + 2 > width) {
            x = 0;
            y++;
        }
        canvas_text(view, x, y, tone_of(series), "%c", letter_of(series));
        canvas_text(view, x + 2, y, PLAIN, "%s", get_text(series, "label"));
        x += length + 4;
    }
    const int rows = y + (x > 0);
    if (!has(figure, "heat_label"))
        return rows;
    canvas_text(view, 0, rows, PLAIN, "1 to 9: %s, from %s to %s", get_text(figure, "heat_label"),
                figure_heat_text(figure, 0).text, figure_heat_text(figure, 1).text);
    return rows + 1;
}

/* Draws both axes with their ticks and names around the area, which begins at column `left` of the second row.
 */
static void draw_axes(canvas view, const plane *area, int left, const json_t *figure) {
    const int bottom = area->view.height + 1;
    canvas_text(view, 0, 0, FAINT, "%s", get_text(figure, "y"));
    for (int y = 1; y <= bottom; y++)
        canvas_put(view, left - 1, y, FAINT, y < bottom ? 0x2502 : 0x2514, y < bottom ? '|' : '+');
    for (int x = left; x < view.width; x++)
        canvas_put(view, x, bottom, FAINT, 0x2500, '-');
    FOR_TICKS (tick, area->y) {
        const double at = (double)tick * area->y.step;
        const int dot = (int)lround((1 - axis_share(area->y, at)) * (4 * area->view.height - 1));
        const int y = 1 + dot / 4;
        canvas_text(view, 0, y, PLAIN, "%*s", left - 1, tick_text(area->y, at).text);
        canvas_put(view, left - 1, y, FAINT, 0x2524, '+');
    }
    int free_from = 0; /* A label that would run into the one before is left out. */
    FOR_TICKS (tick, area->x) {
        const double at = (double)tick * area->x.step;
        const int dot = (int)lround(axis_share(area->x, at) * (2 * area->view.width - 1));
        const int x = left + dot / 2;
        canvas_put(view, x, bottom, FAINT, 0x252c, '+');
        const short_text label = tick_text(area->x, at);
        const int length = (int)strlen(label.text);
        const int begin = LW_MIN(x - length / 2, view.width - length);
        if (begin >= free_from)
            free_from = 1 + canvas_text(view, begin, bottom + 1, PLAIN, "%s", label.text);
    }
    canvas_text(view, LW_MAX(view.width - text_width(get_text(figure, "x")), 0), bottom + 2, FAINT, "%s",
                get_text(figure, "x"));
}

/* Draws each label over its point, unless it would run into the one before. */
static void draw_labels(const plane *area, const json_t *figure) {
    int last_x = INT32_MIN / 2, last_y = -1, last_width = 0;
    for (int i = 0; i < get_size(figure, "labels"); i++) {
        const json_t *label = get_item(figure, "labels", i);
        const double across = axis_share(area->x, get_number(label, "x"));
        const double up = axis_share(area->y, get_number(label, "y"));
        if (!(across >= 0 && across <= 1 && up >= 0 && up <= 1))
            continue;
        const int width = text_width(get_text(label, "text"));
        const int row = (int)((1 - up) * (area->view.height - 0.25));
        const int x = LW_MAX(LW_MIN((int)(across * area->view.width) - width / 2, area->view.width - width), 0);
        const int y = row > 0 ? row - 1 : 1;
        if (y == last_y && x <= last_x + last_width && last_x <= x + width)
            continue;
        canvas_text(area->view, x, y, PLAIN, "%s", get_text(label, "text"));
        last_x = x;
        last_y = y;
        last_width = width;
    }
}

/* Draws a figure of series, with its legend below. Unless it is a map, four rows go to the axes. */
static void draw_chart(canvas view, const json_t *figure) {
    const bool map = get_flag(figure, "map");
    const int legend = LW_MIN(draw_legend((canvas){0}, view.width, figure), view.height / 4);
    const int rows = view.height - legend - (map ? 0 : 4);
    plane area = {.x = figure_axis(figure, "x", view.width / 9), .y = figure_axis(figure, "y", 1 + rows / 2)};
    int left = 0;
    FOR_TICKS (tick, area.y)
        left = map ? 0 : LW_MAX(left, (int)strlen(tick_text(area.y, (double)tick * area.y.step).text) + 1);
    area.view = canvas_part(view, left, !map, view.width, rows);
    if (!area.view.cells)
        return;
    if (map)
        keep_shape(&area.x, &area.y, 2 * area.view.width, 4 * area.view.height);
    else
        draw_axes(view, &area, left, figure);
    draw_series(&area, figure);
    draw_labels(&area, figure);
    draw_legend(canvas_part(view, 0, view.height - legend, view.width, legend), view.width, figure);
}

/* Draws a row for each label, with a column of bars for each name. */
static void draw_bars(canvas view, const json_t *figure) {
    const int names = get_size(figure, "names");
    const int count = get_size(figure, "bars") + get_count(figure, "bars_left_out");
    const int shown =
        LW_MAX(LW_MIN(count < view.height ? count : view.height - 2, get_size(figure, "bars")), 0);
    int left = 0;
    for (int i = 0; i < shown; i++)
        left = LW_MIN(LW_MAX(left, text_width(get_text(get_item(figure, "bars", i), "label")) + 1),
                      view.width / 2);
    const int width = (view.width - left) / LW_MAX(names, 1);
    const double most = figure_most(figure);
    for (int column = 0; column < names; column++) {
        const canvas part = canvas_part(view, left + column * width, 0, width - 1, view.height);
        canvas_text(part, 0, 0, FAINT, "%s", get_text_at(figure, "names", column));
        for (int i = 0; i < shown; i++) {
            const double number = get_number_at(get_item(figure, "bars", i), "numbers", column);
            canvas_text(canvas_part(view, 0, i + 1, left - 1, 1), 0, 0, PLAIN, "%s",
                        get_text(get_item(figure, "bars", i), "label"));
            canvas_text(part, 0, i + 1, PLAIN, "%s", fitted_number(number, 5).text);
            canvas_bar(part, 6, i + 1, (tone)(FIRST_COLOUR + column % COLOURS),
                       fabs(number) / most * (part.width - 6));
        }
    }
    if (shown < count)
        canvas_text(view, 0, LW_MIN(shown + 1, view.height - 1), FAINT, "and %d more", count - shown);
}

tone figure_line_tone(const json_t *figure, int place) {
    if (has(figure, "tones"))
        return (tone)get_number_at(figure, "tones", place);
    /* In the text of a search tree, 'x' marks a pruned action and '*' the best. */
    const char *line = get_text_at(figure, "lines", place);
    const char *mark = line + strspn(line, " ");
    if (strncmp(mark, "x ", 2) == 0)
        return FAINT;
    return strncmp(mark, "* ", 2) == 0 ? GOOD : PLAIN;
}

static void draw_lines(canvas view, const json_t *figure) {
    for (int i = 0; i < LW_MIN(get_size(figure, "lines"), view.height); i++)
        canvas_text(view, 0, i, figure_line_tone(figure, i), "%s", get_text_at(figure, "lines", i));
}

void figure_draw(canvas view, const json_t *figure) {
    const int above = has(figure, "ylabel"), below = has(figure, "xlabel");
    if (above)
        canvas_text(view, 0, 0, FAINT, "%s", get_text(figure, "ylabel"));
    if (below)
        canvas_text(view, 0, view.height - 1, FAINT, "%s", get_text(figure, "xlabel"));
    view = canvas_part(view, 0, above, view.width, view.height - above - below);
    if (!view.cells)
        return;
    if (has(figure, "lines"))
        draw_lines(view, figure);
    else if (has(figure, "cells"))
        draw_cells(view, figure);
    else if (has(figure, "bars"))
        draw_bars(view, figure);
    else
        draw_chart(view, figure);
}

static int drawing_height(const json_t *figure, int width) {
    if (has(figure, "lines"))
        return get_size(figure, "lines");
    if (has(figure, "cells"))
        return LW_MIN(get_size(figure, "cells"), 60) + count_key_rows(figure, width);
    if (has(figure, "bars"))
        return 1 + get_size(figure, "bars") + (get_count(figure, "bars_left_out") > 0);
    return get_flag(figure, "map") ? 26 : 20;
}

int figure_height(const json_t *figure, int width) {
    return drawing_height(figure, width) + has(figure, "xlabel") + has(figure, "ylabel");
}

void figure_print(const printer *out, const json_t *figure, int most_rows) {
    LW_SCRATCH(scratch);
    enum { WIDEST = 100 };
    const int width = LW_MIN(out->columns - 1, WIDEST);
    const canvas view = canvas_new(&scratch, width, LW_MIN(figure_height(figure, width), most_rows));
    print(out, STRONG, "%s\n", get_text(figure, "title"));
    figure_draw(view, figure);
    canvas_print(view, out);
}
