/* Figures on a canvas. Each series has a letter as well as a colour. */
#include "repl/plot/figure.h"

#include <math.h>

/* The most rows that a cell of a grid grows to. */
enum { LARGEST_CELL = 4 };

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
    const stroke style = series_style(series);
    return (char)(style == BACKGROUND ? '.'
                  : style == BAND     ? ':'
                  : style == MARK     ? '@'
                                      : "*o+x#%"[get_count(series, "colour") % COLOURS]);
}

/* In dots, and kept near enough to the view that a line to it is quick to draw. */
static void locate(const plane *area, const json_t *series, int at, double *x, double *y) {
    *x = axis_share(area->x, get_number_at(series, "x", at)) * (2 * area->view.width - 1);
    *y = (1 - axis_share(area->y, get_number_at(series, "y", at))) * (4 * area->view.height - 1);
}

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
        const int x = (int)lround(fmin(fmax(x0 + share * (x1 - x0), -9), 1e6)),
                  y = (int)lround(fmin(fmax(y0 + share * (y1 - y0), -9), 1e6));
        if (style != DASHED || (fabs(x1 - x0) > fabs(y1 - y0) ? x : y) % 4 < 2)
            canvas_dot(area->view, x, y, shade, letter);
    }
}

static void draw_letter(const plane *area, const json_t *series, int at) {
    double x = 0, y = 0;
    locate(area, series, at, &x, &y);
    if (x >= 0 && y >= 0 && x < 1e6 && y < 1e6)
        canvas_put(area->view, (int)lround(x) / 2, (int)lround(y) / 4,
                   series_style(series) == MARK ? STRONG : tone_of(series), (uint32_t)letter_of(series),
                   letter_of(series));
}

static void draw_band(const plane *area, const json_t *series) {
    for (int at = 0; at + 3 < series_size(series); at += 2) {
        double x[4], y[4];
        for (int i = 0; i < 4; i++)
            locate(area, series, at + i, &x[i], &y[i]);
        for (int column = isnan(x[0] + x[1] + x[2] + x[3]) ? INT32_MAX : (int)ceil(fmin(x[0], x[2]));
             column <= fmax(x[0], x[2]); column++) {
            const double share = x[2] != x[0] ? (column - x[0]) / (x[2] - x[0]) : 0,
                         a = y[0] + share * (y[2] - y[0]), b = y[1] + share * (y[3] - y[1]);
            for (int row = (int)lround(fmax(fmin(a, b), 0)); row <= fmin(fmax(a, b), 4 * area->view.height);
                 row++)
                if (row % 4 == 1 && column % 4 == row / 4 % 2 * 2)
                    canvas_dot(area->view, column, row, FAINT, ':');
        }
    }
}

static void draw_series(const plane *area, const json_t *figure) {
    for (int pass = 0; pass < 2; pass++)
        for (int i = 0; i < get_size(figure, "series"); i++) {
            const json_t *series = get_item(figure, "series", i);
            const stroke style = series_style(series);
            const int count = series_size(series),
                      gap = get_flag(figure, "map") ? 2 + count / 40 : LW_MAX(count / 3, 1);
            if (pass == 0 && style == BAND)
                draw_band(area, series);
            for (int at = 0; at < count && style != BAND; at++)
                if (pass == 0 && style <= BACKGROUND)
                    draw_stretch(area, series, LW_MAX(at - 1, 0), at);
                else if (pass == 1 && style != BACKGROUND &&
                         (style >= POINTS || at % gap == (i + gap / 2) % gap))
                    draw_letter(area, series, at);
        }
}

/* Returns its rows. With no cells it only counts them. */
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
    return y + (x > 0);
}

static void draw_axes(canvas view, const plane *area, int left, const json_t *figure) {
    const int bottom = area->view.height + 1;
    canvas_text(view, 0, 0, FAINT, "%s", get_text(figure, "y"));
    for (int y = 1; y <= bottom; y++)
        canvas_put(view, left - 1, y, FAINT, y < bottom ? 0x2502 : 0x2514, y < bottom ? '|' : '+');
    for (int x = left; x < view.width; x++)
        canvas_put(view, x, bottom, FAINT, 0x2500, '-');
    FOR_TICKS (tick, area->y) {
        const int y = 1 + (int)lround((1 - axis_share(area->y, (double)tick * area->y.step)) *
                                      (4 * area->view.height - 1)) /
                              4;
        canvas_text(view, 0, y, PLAIN, "%*s", left - 1, tick_text(area->y, (double)tick * area->y.step).text);
        canvas_put(view, left - 1, y, FAINT, 0x2524, '+');
    }
    int free_from = 0;
    FOR_TICKS (tick, area->x) {
        const short_text label = tick_text(area->x, (double)tick * area->x.step);
        const int x = left + (int)lround(axis_share(area->x, (double)tick * area->x.step) *
                                         (2 * area->view.width - 1)) /
                                 2,
                  length = (int)strlen(label.text);
        canvas_put(view, x, bottom, FAINT, 0x252c, '+');
        if (LW_MIN(x - length / 2, view.width - length) >= free_from)
            free_from = 1 + canvas_text(view, LW_MIN(x - length / 2, view.width - length), bottom + 1, PLAIN,
                                        "%s", label.text);
    }
    canvas_text(view, LW_MAX(view.width - text_width(get_text(figure, "x")), 0), bottom + 2, FAINT, "%s",
                get_text(figure, "x"));
}

/* Each stands over its point, unless it would run into the one before. */
static void draw_labels(const plane *area, const json_t *figure) {
    int last_x = INT32_MIN / 2, last_y = -1, last_width = 0;
    for (int i = 0; i < get_size(figure, "labels"); i++) {
        const json_t *label = get_item(figure, "labels", i);
        const double across = axis_share(area->x, get_number(label, "x")),
                     up = axis_share(area->y, get_number(label, "y"));
        if (!(across >= 0 && across <= 1 && up >= 0 && up <= 1))
            continue;
        const int width = text_width(get_text(label, "text")),
                  row = (int)((1 - up) * (area->view.height - 0.25)),
                  x = LW_MAX(LW_MIN((int)(across * area->view.width) - width / 2, area->view.width - width), 0),
                  y = row > 0 ? row - 1 : 1;
        if (y == last_y && x <= last_x + last_width && last_x <= x + width)
            continue;
        canvas_text(area->view, last_x = x, last_y = y, PLAIN, "%s", get_text(label, "text"));
        last_width = width;
    }
}

static void draw_chart(canvas view, const json_t *figure) {
    const bool map = get_flag(figure, "map");
    const int legend = LW_MIN(draw_legend((canvas){0}, view.width, figure), view.height / 4),
              rows = view.height - legend - (map ? 0 : 4);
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

/* A row for each label, and a column of bars for each name. */
static void draw_bars(canvas view, const json_t *figure) {
    const int names = get_size(figure, "names"), count = get_size(figure, "bars"),
              shown = count < view.height ? count : view.height - 2;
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
        canvas_text(view, 0, view.height - 1, FAINT, "and %d more", count - shown);
}

/* Where several cells must share a character, the one that matters most is shown. */
static void draw_cell(canvas view, int column, int row, const json_t *figure, int scale) {
    const int width = (int)strlen(get_text_at(figure, "cells", 0));
    double most = -1, heat = 0;
    char cell = ' ';
    for (int y = row * scale; y < LW_MIN((row + 1) * scale, get_size(figure, "cells")); y++)
        for (int x = column * scale; x < LW_MIN((column + 1) * scale, width); x++) {
            const char own = get_text_at(figure, "cells", y)[x];
            const double warmth = get_number_at(figure, "heat", y * width + x),
                         rank = warmth + (own == '@'            ? 4
                                          : !strchr("#. ", own) ? 2
                                          : own == ' '          ? 0.002
                                          : own == '.'          ? 0.001
                                                                : 0);
            if (rank > most) {
                most = rank;
                cell = own;
                heat = warmth;
            }
        }
    const int level = heat > 0.45 ? 3 : heat > 0.15 ? 2 : heat > 0.02;
    const int middle = (view.height - 1) / 2 * view.width + (view.width - 1) / 2;
    for (int i = 0; i < view.width * view.height; i++) {
        const int x = i % view.width, y = i / view.width;
        if (cell == '#')
            canvas_put(view, x, y, FAINT, 0x2591, '#');
        else if (level && (cell == '.' || (abs(i - middle) <= 1 + view.height / 3 && y == middle / view.width &&
                                           (cell == ' ' || i != middle))))
            canvas_put(view, x, y, cell == '.' ? BAD : FIRST_COLOUR,
                       cell == '.' ? (uint32_t) " !xX"[level]
                                   : (const uint32_t[]){0, 0x2218, 0x2022, 0x25cf}[level],
                       (cell == '.' ? " !xX" : " ,oO")[level]);
        else if (i == middle || cell == '.')
            canvas_put(view, x, y,
                       cell == '.'   ? CAUTION
                       : cell == 'G' ? GOOD
                                     : STRONG,
                       cell == '.' ? 0xb7 : (uint32_t)cell, cell);
    }
}

static void draw_cells(canvas view, const json_t *figure) {
    const int width = (int)strlen(get_text_at(figure, "cells", 0)), height = get_size(figure, "cells"),
              room = LW_MAX(view.height - 1, 1);
    const int scale = LW_MAX((width + view.width - 1) / view.width, (height + room - 1) / room),
              rows = (height + scale - 1) / scale;
    const int columns = (width + scale - 1) / scale,
              tall = LW_MAX(LW_MIN(LW_MIN((view.width / columns + 1) / 2, (room - 1) / rows), LARGEST_CELL), 1),
              wide = LW_MIN(view.width / columns, 2 * tall);
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++)
            draw_cell(canvas_part(view, column * wide, row * tall, wide, tall), column, row, figure, scale);
    int x = canvas_text(view, 0, rows * tall, FIRST_COLOUR,
                        view.ascii ? ",oO" : "\xe2\x88\x98\xe2\x80\xa2\xe2\x97\x8f") +
            1,
        y = rows * tall;
    const char *key = get_text(figure, "key");
    for (lw_word part; lw_next_word(&key, ';', &part);) {
        if (x + part.length > view.width) {
            x = 0;
            y++;
        }
        x = canvas_text(view, x, y, FAINT, "%.*s", part.length, part.at) + 2;
    }
}

void figure_draw(canvas view, const json_t *figure) {
    if (!view.cells)
        return;
    if (has(figure, "lines"))
        for (int i = 0; i < LW_MIN(get_size(figure, "lines"), view.height); i++) {
            const char *line = get_text_at(figure, "lines", i), *mark = line + strspn(line, " ");
            canvas_text(view, 0, i,
                        strncmp(mark, "x ", 2) == 0   ? FAINT
                        : strncmp(mark, "* ", 2) == 0 ? GOOD
                                                      : PLAIN,
                        "%s", line);
        }
    else if (has(figure, "cells"))
        draw_cells(view, figure);
    else if (has(figure, "bars"))
        draw_bars(view, figure);
    else
        draw_chart(view, figure);
}

int figure_height(const json_t *figure, int width) {
    if (has(figure, "lines"))
        return get_size(figure, "lines");
    if (has(figure, "cells"))
        return LW_MIN(get_size(figure, "cells"), 60) + 1 + (text_width(get_text(figure, "key")) + 12 > width);
    return has(figure, "bars") ? get_size(figure, "bars") + 1 : get_flag(figure, "map") ? 26 : 20;
}
