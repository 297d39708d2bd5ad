/* Writes a figure of cells as SVG. A report holds dozens of these, so they are kept small: heat is rounded to a
 * few shades, the cells of one paint make one path, and a run of them in a row is one stroke of that path. */
#include "repl/plot/svg.h"

#include <math.h>

enum {
    SHADES = 32,
    CAPTION_LETTERS = 104, /* A line of the caption holds this many. */
    NO_PAINT = -1
};

/* The opacity of a label's colour, which leaves letters readable. */
static const double TINT = 0.4;
static const char *const GROUND = "#f7f7f7", *const WALL = "#666666", *const UNSAFE = "#fbe3b5";

typedef struct {
    FILE *file;
    const json_t *figure;
    int width, height;
    double side; /* The side of a cell in pixels. */
    int *paints; /* For each cell, its paint in the layer that is being written. */
} sheet;

static char letter_at(const sheet *page, int cell) {
    return get_text_at(page->figure, "cells", cell / page->width)[cell % page->width];
}

/* The square root lets a path that is seldom taken show beside one that is always taken. */
static int shade_of(double heat) {
    return heat > 0.004 ? (int)lround(SHADES * sqrt(fmin(heat, 1))) : 0;
}

static double opacity_of(int shade) {
    return 0.85 * shade / SHADES;
}

/* Writes the cells that have this paint, if any do. Lengths are in cells. */
static void write_runs(const sheet *page, int paint, const char *colour, double opacity) {
    bool begun = false;
    for (int y = 0; y < page->height; y++) {
        const int *row = page->paints + y * page->width;
        for (int x = 0; x < page->width; x++) {
            if (row[x] != paint)
                continue;
            const int first = x;
            while (x + 1 < page->width && row[x + 1] == paint)
                x++;
            fprintf(page->file, "%sM%d %dh%d", begun ? "" : "<path d=\"", first, y, x + 1 - first);
            begun = true;
        }
    }
    if (begun)
        fprintf(page->file, "\" stroke=\"%s\" opacity=\"%.2f\"/>\n", colour, opacity);
}

/* Writes three layers: the ground, the labels, and the heat, which has another colour on unsafe ground. */
static void write_layers(const sheet *page) {
    const int cells = page->width * page->height;
    fprintf(page->file, "<g transform=\"translate(%d %.2f) scale(%.4f)\" shape-rendering=\"crispEdges\">\n",
            MARGIN, TOP + page->side / 2, page->side);
    for (int cell = 0; cell < cells; cell++)
        page->paints[cell] = (unsigned char)letter_at(page, cell);
    write_runs(page, '#', WALL, 1);
    write_runs(page, '.', UNSAFE, 1);
    for (int cell = 0; cell < cells; cell++)
        page->paints[cell] = figure_legend_at(page->figure, cell % page->width, cell / page->width);
    for (int legend = 0; legend < get_size(page->figure, "legends"); legend++)
        write_runs(page, legend, svg_colour(legend_colour(legend)), TINT);
    for (int cell = 0; cell < cells; cell++) {
        const char letter = letter_at(page, cell);
        const int shade = shade_of(get_number_at(page->figure, "heat", cell));
        page->paints[cell] = letter == '#' ? NO_PAINT : 2 * shade + (letter == '.');
    }
    for (int paint = 2; paint <= 2 * SHADES + 1; paint++)
        write_runs(page, paint, svg_colour(paint % 2), opacity_of(paint / 2));
    fputs("</g>\n", page->file);
}

/* Writes an arrow in one of the WAYS, as part of a path. `tail` and `tip` are distances from the middle of the
 * cell, in cells. */
static void write_arrow(const sheet *page, int cell, int way, double tail, double tip) {
    static const int RIGHT[WAYS] = {0, 1, 0, -1}, DOWN[WAYS] = {-1, 0, 1, 0};
    const int column = cell % page->width, row = cell / page->width;
    const double dx = RIGHT[way] * page->side, dy = DOWN[way] * page->side, barb = 0.15;
    const double x = MARGIN + (column + 0.5) * page->side, y = TOP + (row + 0.5) * page->side;
    fprintf(page->file, "M%.1f %.1fL%.1f %.1fm%.1f %.1fl%.1f %.1f %.1f %.1f", x + tail * dx, y + tail * dy,
            x + tip * dx, y + tip * dy, barb * (dy - dx), -barb * (dx + dy), barb * (dx - dy), barb * (dx + dy),
            -barb * (dx + dy), barb * (dx - dy));
}

/* Writes the arrows within cells, and then those of `moves`, which cross from one cell to the next. */
static void write_arrows(const sheet *page) {
    const int cells = page->width * page->height;
    fputs("<g fill=\"none\" stroke=\"black\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n",
          page->file);
    fprintf(page->file, "<path stroke-width=\"%.2f\" d=\"", page->side / 18);
    for (int cell = 0; cell < cells; cell++) {
        const char *way = strchr(WAY_LETTERS, letter_at(page, cell));
        if (way)
            write_arrow(page, cell, (int)(way - WAY_LETTERS), -0.27, 0.27);
    }
    fputs("\"/>\n", page->file);
    for (int move = 0; move < get_size(page->figure, "moves"); move++) {
        const double times = get_number_at(page->figure, "moves", move);
        if (!(times >= RAREST_MOVE))
            continue;
        fprintf(page->file, "<path stroke=\"%s\" stroke-width=\"%.2f\" d=\"", svg_colour(1),
                page->side * (0.015 + 0.075 * fmin(times, 1)));
        write_arrow(page, move / WAYS, move % WAYS, 0.28, 0.72);
        fputs("\"/>\n", page->file);
    }
    fputs("</g>\n", page->file);
}

static void write_letters(const sheet *page) {
    fprintf(page->file, "<g text-anchor=\"middle\" font-weight=\"bold\" font-size=\"%.1f\">\n",
            fmin(0.7 * page->side, 22));
    const double drop = fmin(0.25 * page->side, 8); /* From the middle of a letter to its baseline. */
    for (int y = 0; y < page->height; y++)
        for (int x = 0; x < page->width; x++) {
            const char letter[] = {letter_at(page, y * page->width + x), 0};
            if (!strchr("#. " WAY_LETTERS, *letter))
                svg_text(page->file, MARGIN + (x + 0.5) * page->side, TOP + (y + 0.5) * page->side + drop, "",
                         letter);
        }
    fputs("</g>\n", page->file);
}

/* Writes one strip of the colour bar. Its shades lie where their heat does, so the scale along it is even. */
static void write_strip(FILE *file, double top, double height, bool unsafe) {
    svg_box(file, MARGIN, top, BAR_LENGTH, height, unsafe ? UNSAFE : GROUND, 1);
    fprintf(file, "<g stroke=\"%s\" stroke-width=\"%.0f\" shape-rendering=\"crispEdges\">", svg_colour(unsafe),
            height);
    for (int shade = 2; shade <= SHADES; shade++) {
        const double from = pow((shade - 0.5) / SHADES, 2), to = fmin(pow((shade + 0.5) / SHADES, 2), 1);
        fprintf(file, "<path d=\"M%.1f %.0fH%.1f\" opacity=\"%.2f\"/>", MARGIN + from * BAR_LENGTH,
                top + height / 2, MARGIN + to * BAR_LENGTH, opacity_of(shade));
    }
    fputs("</g>\n", file);
}

static void write_colour_bar(const sheet *page, double top) {
    bool unsafe = false;
    for (int y = 0; y < page->height; y++)
        unsafe = unsafe || strchr(get_text_at(page->figure, "cells", y), '.');
    write_strip(page->file, top, unsafe ? BAR_THICKNESS / 2.0 : BAR_THICKNESS, false);
    if (unsafe)
        write_strip(page->file, top + BAR_THICKNESS / 2.0, BAR_THICKNESS / 2.0, true);
    svg_bar_scale(page->file, page->figure, top);
}

/* Writes the caption, broken at spaces, and returns its number of lines. With no file it only counts them. */
static int write_caption(FILE *file, const char *caption, double top) {
    int lines = 0;
    while (*caption) {
        int length = (int)strlen(caption);
        for (int at = 1; length > CAPTION_LETTERS && caption[at]; at++) {
            const bool next_word_fits = at + 1 + (int)strcspn(caption + at + 1, " ") <= CAPTION_LETTERS;
            if (caption[at] == ' ' && !next_word_fits) {
                length = at;
                break;
            }
        }
        lw_paragraph line = {""};
        lw_say(&line, "%.*s", length, caption);
        if (file)
            svg_text(file, MARGIN, top + lines * LINE_HEIGHT, "", line.text);
        lines++;
        caption += length + (int)strspn(caption + length, " ");
    }
    return lines;
}

bool svg_cells(FILE *file, const json_t *figure, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const int width = (int)strlen(get_text_at(figure, "cells", 0)), height = get_size(figure, "cells");
    const int cells = width * height;
    const double side = fmin(fmin((WIDTH - 2.0 * MARGIN) / width, 640.0 / height), 48);
    const sheet page = {file, figure, width, height, side, LW_NEW(&scratch, int, cells)};
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    const char *caption = get_text(figure, "caption");
    const double bottom = round(TOP + side * height);
    const double bar = bottom + 12 + (has(figure, "xlabel") ? LINE_HEIGHT : 0);
    const double words = bar + 12 + (has(figure, "heat_label") ? BAR_ROOM : 0);
    const double legends = words + write_caption(NULL, caption, words) * LINE_HEIGHT;
    svg_begin(file, figure, WIDTH, legends + get_size(figure, "legends") * LINE_HEIGHT);
    svg_box(file, MARGIN, TOP, side * width, side * height, GROUND, 1);
    write_layers(&page);
    write_arrows(&page);
    write_letters(&page);
    if (has(figure, "xlabel"))
        svg_text(file, MARGIN + side * width / 2, bottom + 16, "text-anchor=\"middle\"",
                 get_text(figure, "xlabel"));
    if (has(figure, "heat_label"))
        write_colour_bar(&page, bar);
    write_caption(file, caption, words);
    for (int i = 0; i < get_size(figure, "legends"); i++) {
        const double y = legends + i * LINE_HEIGHT;
        svg_box(file, MARGIN, y - 11, 13, 13, svg_colour(legend_colour(i)), TINT);
        svg_text(file, MARGIN + 20, y, "", get_text_at(figure, "legends", i));
    }
    return true;
}
