/* Writes figures as SVG. The colours are Okabe and Ito's, which stay apart for colour-blind readers and in
 * grey. */
#include "repl/plot/svg.h"

#include <math.h>

static const char *const PALETTE[COLOURS] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
static const char *const DASHES[COLOURS] = {"none", "8 3", "2 3", "8 3 2 3", "12 4", "4 4"};

const char *svg_colour(int colour) {
    return PALETTE[colour % COLOURS];
}

/* Returns the colour of a heat from 0 to 1, between five stops of the viridis scale. */
static short_text heat_colour(double heat) {
    static const int STOPS[][3] = {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}};
    const double along = fmin(fmax(heat, 0), 1) * (LW_COUNT(STOPS) - 1);
    const int stop = LW_MIN((int)along, LW_COUNT(STOPS) - 2);
    unsigned code = 0;
    for (int i = 0; i < 3; i++)
        code = code << 8 |
               (unsigned)lround(STOPS[stop][i] + (along - stop) * (STOPS[stop + 1][i] - STOPS[stop][i]));
    short_text colour;
    snprintf(colour.text, sizeof colour.text, "#%06x", code);
    return colour;
}

/* The rectangle inside the axes, and the ranges that it shows. */
typedef struct {
    FILE *file;
    axis x, y;
    double left, top, width, height;
} plane;

/* Writes one character of a user's text so that it stays text in XML, which also forbids U+FFFE and U+FFFF. */
static void write_glyph(FILE *file, glyph shown) {
    if (shown.code == '<')
        fputs("&lt;", file);
    else if (shown.code == '>')
        fputs("&gt;", file);
    else if (shown.code == '&')
        fputs("&amp;", file);
    else if (shown.code == 0xfffe || shown.code == 0xffff)
        fputc('?', file);
    else
        fputs(shown.text, file);
}

void svg_text(FILE *file, double x, double y, const char *attributes, const char *text) {
    fprintf(file, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, attributes);
    for (; *text; text += glyph_at(text).bytes)
        write_glyph(file, glyph_at(text));
    fputs("</text>\n", file);
}

void svg_box(FILE *file, double x, double y, double width, double height, const char *fill, double opacity) {
    fprintf(file,
            "<rect x=\"%.2f\" y=\"%.2f\" width=\"%.2f\" height=\"%.2f\" fill=\"%s\" fill-opacity=\"%.3f\"/>\n",
            x, y, width, height, fill, opacity);
}

void svg_begin(FILE *file, const json_t *figure, double width, double height) {
    const int left = has(figure, "ylabel") ? LINE_HEIGHT : 0;
    const int below = has(figure, "xlabel") && !has(figure, "cells") ? LINE_HEIGHT : 0;
    fprintf(
        file,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" viewBox=\"%d 0 %.0f %.0f\" "
        "font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\">\n",
        width + left, height + below, -left, width + left, height + below);
    svg_box(file, -left, 0, width + left, height + below, "white", 1);
    /* A long title shrinks to fit. A bold letter is a little over half as wide as it is high. */
    const double fitting = (width - MARGIN) / (0.55 * LW_MAX(text_width(get_text(figure, "title")), 1));
    char attributes[64];
    snprintf(attributes, sizeof attributes, "font-size=\"%.3g\" font-weight=\"bold\"", fmin(fitting, 14));
    svg_text(file, MARGIN, 26, attributes, get_text(figure, "title"));
    if (below)
        svg_text(file, width / 2, height + 8, "text-anchor=\"middle\"", get_text(figure, "xlabel"));
    if (left)
        svg_text(file, -height / 2, 4, "text-anchor=\"middle\" transform=\"rotate(-90)\"",
                 get_text(figure, "ylabel"));
}

void svg_bar_scale(FILE *file, const json_t *figure, double top) {
    static const char *const ANCHORS[] = {"", "text-anchor=\"middle\"", "text-anchor=\"end\""};
    fprintf(file, "<path d=\"M%d %.0fh%dv%dH%dz\" fill=\"none\" stroke=\"#666666\"/>\n", MARGIN, top,
            BAR_LENGTH, BAR_THICKNESS, MARGIN);
    for (int i = 0; i < LW_COUNT(ANCHORS); i++)
        svg_text(file, MARGIN + BAR_LENGTH * i / 2.0, top + BAR_THICKNESS + 14, ANCHORS[i],
                 figure_heat_text(figure, i / 2.0).text);
    svg_text(file, MARGIN + BAR_LENGTH + 10, top + BAR_THICKNESS - 2, "", get_text(figure, "heat_label"));
}

static void write_colour_bar(FILE *file, const json_t *figure, double top) {
    const int piece = 5; /* Each piece overlaps the next, so that no seam shows. */
    for (int x = 0; x < BAR_LENGTH; x += piece)
        svg_box(file, MARGIN + x, top, LW_MIN(piece + 1, BAR_LENGTH - x), BAR_THICKNESS,
                heat_colour((x + piece / 2.0) / BAR_LENGTH).text, 1);
    svg_bar_scale(file, figure, top);
}

static double across(const plane *area, double x) {
    return area->left + axis_share(area->x, x) * area->width;
}

static double down(const plane *area, double y) {
    return area->top + (1 - axis_share(area->y, y)) * area->height;
}

/* Closes a path whose outline has been written, with the fill or the stroke of its series. */
static void write_style(FILE *file, const json_t *series) {
    const int colour = get_count(series, "colour") % COLOURS;
    const stroke style = series_style(series);
    if (style == BAND)
        fprintf(file, "\" fill=\"%s\" fill-opacity=\"0.18\"/>\n", PALETTE[colour]);
    else
        fprintf(file,
                "\" fill=\"none\" stroke=\"%s\" stroke-width=\"%.1f\" stroke-dasharray=\"%s\" "
                "stroke-linejoin=\"round\"/>\n",
                style == BACKGROUND ? "#b5b5b5" : PALETTE[colour],
                fmax(get_number(series, "width"), style == BACKGROUND ? 1 : 2),
                style == DASHED ? DASHES[LW_MAX(colour, 1)] : "none");
}

/* `heat` colours the point if its series has heats. */
static void write_point(FILE *file, const json_t *series, double x, double y, double heat) {
    if (get_flag(series, "crossed")) {
        fprintf(file, "<path d=\"M%.2f %.2fm-5 -5l10 10m0 -10l-10 10\" stroke=\"black\" stroke-width=\"2\"/>\n",
                x, y);
        return;
    }
    if (has(series, "heat")) {
        fprintf(file, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4\" fill=\"%s\"/>\n", x, y, heat_colour(heat).text);
        return;
    }
    const bool mark = series_style(series) == MARK, lettered = mark && has(series, "letter");
    int radius = 3;
    if (mark)
        radius = lettered ? 8 : 6;
    fprintf(file, "<circle cx=\"%.2f\" cy=\"%.2f\" r=\"%d\" fill=\"%s\" stroke=\"%s\"/>\n", x, y, radius,
            PALETTE[get_count(series, "colour") % COLOURS], mark ? "black" : "none");
    if (lettered)
        svg_text(file, x, y + 4, "text-anchor=\"middle\" fill=\"white\" font-size=\"11\"",
                 get_text(series, "letter"));
}

static bool is_dotted(const json_t *series) {
    return series_style(series) == POINTS || series_style(series) == MARK;
}

/* Returns the point of a series that is drawn in that turn. A band's outline goes out along its low side, and
 * back along its high one. */
static int point_in_turn(const json_t *series, int turn) {
    if (series_style(series) != BAND)
        return turn;
    const int count = series_size(series);
    return turn < count / 2 ? 2 * turn : 2 * (count - turn) - 1;
}

static void write_series(const plane *area, const json_t *series) {
    const bool dotted = is_dotted(series);
    if (!dotted)
        fputs("<path d=\"", area->file);
    bool pen_down = false;
    for (int turn = 0; turn < series_size(series); turn++) {
        const int at = point_in_turn(series, turn);
        const double x = across(area, get_number_at(series, "x", at));
        const double y = down(area, get_number_at(series, "y", at));
        if (isnan(x)) {
            if (series_style(series) != BAND) /* A band's outline must stay in one piece. */
                pen_down = false;
        } else if (dotted) {
            write_point(area->file, series, x, y, get_number_at(series, "heat", at));
        } else {
            fprintf(area->file, "%c%.2f %.2f", pen_down ? 'L' : 'M', x, y);
            pen_down = true;
        }
    }
    if (!dotted)
        write_style(area->file, series);
}

static void write_axes(const plane *area, const json_t *figure) {
    FILE *file = area->file;
    const double bottom = area->top + area->height;
    FOR_TICKS (tick, area->x) {
        const double at = (double)tick * area->x.step;
        fprintf(file, "<path d=\"M%.2f %.2fV%.2f\" stroke=\"#e8e8e8\"/>\n", across(area, at), area->top,
                bottom);
        svg_text(file, across(area, at), bottom + 16, "text-anchor=\"middle\"", tick_text(area->x, at).text);
    }
    FOR_TICKS (tick, area->y) {
        const double at = (double)tick * area->y.step;
        fprintf(file, "<path d=\"M%.2f %.2fh%.2f\" stroke=\"#e8e8e8\"/>\n", area->left, down(area, at),
                area->width);
        svg_text(file, area->left - 6, down(area, at) + 4, "text-anchor=\"end\"", tick_text(area->y, at).text);
    }
    fprintf(file, "<path d=\"M%.2f %.2fV%.2fh%.2f\" fill=\"none\" stroke=\"black\"/>\n", area->left, area->top,
            bottom, area->width);
    svg_text(file, area->left + area->width / 2, bottom + 36, "text-anchor=\"middle\"", get_text(figure, "x"));
    svg_text(file, -(area->top + area->height / 2), 20, "text-anchor=\"middle\" transform=\"rotate(-90)\"",
             get_text(figure, "y"));
}

/* Writes a sample of a series, and its label beside it. */
static void write_legend_entry(FILE *file, const json_t *series, double x, double y) {
    if (is_dotted(series)) {
        write_point(file, series, x + 12, y - 4, 0.5);
    } else {
        fprintf(file, "<path d=\"M%.1f %.1f%s", x, y - 4,
                series_style(series) == BAND ? "m0 -5h24v10h-24z" : "h24");
        write_style(file, series);
    }
    svg_text(file, x + 30, y, "", get_text(series, "label"));
}

/* Writes the legend, and returns its height. With no file it only measures. */
static double write_legend(FILE *file, const json_t *figure, double top) {
    double x = MARGIN, y = top;
    for (int i = 0; i < get_size(figure, "series"); i++) {
        const json_t *series = get_item(figure, "series", i);
        const int letters = text_width(get_text(series, "label"));
        if (!letters)
            continue;
        const int length = 44 + CHARACTER * letters;
        if (x + length > WIDTH) {
            x = MARGIN;
            y += LINE_HEIGHT;
        }
        if (file)
            write_legend_entry(file, series, x, y);
        x += length;
    }
    return y - top + LINE_HEIGHT;
}

/* Writes each label beside its point, unless it would run into the one before. */
static void write_labels(const plane *area, const json_t *figure) {
    double last_left = NAN, last_right = NAN, last_y = NAN;
    for (int i = 0; i < get_size(figure, "labels"); i++) {
        const json_t *label = get_item(figure, "labels", i);
        const double x = across(area, get_number(label, "x")), y = down(area, get_number(label, "y")) - 6;
        const double room = (CHARACTER - 1) * text_width(get_text(label, "text"));
        const bool fits = x + 6 + room <= WIDTH; /* Otherwise the label goes to the left of its point. */
        const double left = fits ? x + 6 : x - 6 - room;
        if (fabs(y - last_y) < 10 && left < last_right && last_left < left + room)
            continue;
        svg_text(area->file, fits ? x + 6 : x - 6, y,
                 fits ? "font-size=\"10\"" : "font-size=\"10\" text-anchor=\"end\"", get_text(label, "text"));
        last_left = left;
        last_right = left + room;
        last_y = y;
    }
}

static void write_chart(FILE *file, const json_t *figure) {
    const bool bare = !has(figure, "x"); /* A map or a tree has no axes. */
    const double left = bare ? MARGIN : 84;
    const double height = fmax(get_number(figure, "rows") * LINE_HEIGHT, bare ? 420 : 320);
    const double legend = TOP + height + (bare ? 24 : 62);
    plane area = {
        file,  figure_axis(figure, "x", 9), figure_axis(figure, "y", 8), left, TOP, WIDTH - MARGIN - left,
        height};
    const double bar = legend + write_legend(NULL, figure, legend);
    svg_begin(file, figure, WIDTH, bar + (has(figure, "heat_label") ? BAR_ROOM : 0));
    if (get_flag(figure, "map"))
        keep_shape(&area.x, &area.y, area.width, area.height);
    if (!bare)
        write_axes(&area, figure);
    /* Figures on one page share their ids, so the id says which rectangle it is. */
    fprintf(
        file,
        "<clipPath id=\"area-%.0f-%.0f\"><rect x=\"%.0f\" y=\"%d\" width=\"%.0f\" height=\"%.0f\"/></clipPath>"
        "<g clip-path=\"url(#area-%.0f-%.0f)\">\n",
        left, height, left, TOP, area.width, height, left, height);
    for (int i = 0; i < get_size(figure, "series"); i++)
        write_series(&area, get_item(figure, "series", i));
    fputs("</g>\n", file);
    write_labels(&area, figure);
    write_legend(file, figure, legend);
    if (has(figure, "heat_label"))
        write_colour_bar(file, figure, bar);
}

static void write_bars(FILE *file, const json_t *figure) {
    const int names = get_size(figure, "names"), count = get_size(figure, "bars");
    int left = 0;
    for (int i = 0; i < count; i++)
        left = LW_MIN(
            LW_MAX(left, MARGIN + 12 + CHARACTER * text_width(get_text(get_item(figure, "bars", i), "label"))),
            WIDTH / 2);
    const double width = (double)(WIDTH - MARGIN - left) / LW_MAX(names, 1), most = figure_most(figure);
    svg_begin(file, figure, WIDTH, TOP + (count + 2) * LINE_HEIGHT);
    for (int column = 0; column < names; column++)
        svg_text(file, left + column * width, TOP + 8, "font-style=\"italic\"",
                 get_text_at(figure, "names", column));
    for (int i = 0; i < count; i++) {
        const double y = TOP + (i + 1) * LINE_HEIGHT;
        svg_text(file, left - 8, y + 10, "text-anchor=\"end\"", get_text(get_item(figure, "bars", i), "label"));
        for (int column = 0; column < names; column++) {
            const double number = get_number_at(get_item(figure, "bars", i), "numbers", column);
            const double length = fmax(fabs(number) / most * (width - 50), 0.5);
            svg_box(file, left + column * width, y, length, LINE_HEIGHT - 5, PALETTE[column % COLOURS], 1);
            svg_text(file, left + column * width + length + 4, y + 10, "font-size=\"10\"",
                     fitted_number(number, 6).text);
        }
    }
}

bool figure_write_svg(FILE *file, const void *figure, lw_monitor *monitor) {
    if (has(figure, "nodes")) {
        svg_graph(file, figure);
    } else if (has(figure, "cells")) {
        if (!svg_cells(file, figure, monitor))
            return false;
    } else if (has(figure, "bars")) {
        write_bars(file, figure);
    } else if (has(figure, "series")) {
        write_chart(file, figure);
    } else {
        svg_begin(file, figure, WIDTH, TOP + (get_size(figure, "lines") + 1) * LINE_HEIGHT);
        for (int i = 0; i < get_size(figure, "lines"); i++)
            svg_text(file, MARGIN, TOP + 8 + i * LINE_HEIGHT,
                     "font-family=\"monospace\" xml:space=\"preserve\"", get_text_at(figure, "lines", i));
    }
    fputs("</svg>\n", file);
    return true;
}
