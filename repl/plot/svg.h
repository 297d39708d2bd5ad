/* What the files that write SVG share. figure_write_svg chooses among the kinds of figure. */
#ifndef REPL_SVG_H
#define REPL_SVG_H

#include "repl/plot/figure.h"

/* Lengths in pixels. TOP is the room for the title, and CHARACTER the width of an average letter. */
enum { MARGIN = 24, TOP = 44, LINE_HEIGHT = 18, CHARACTER = 7 };

/* The width of every figure but a graph. */
enum { WIDTH = 680 };

/* The size of a colour bar, and the height that it takes with its numbers. */
enum { BAR_LENGTH = 240, BAR_THICKNESS = 12, BAR_ROOM = 36 };

/* Returns the colour at that place of the palette, which repeats. */
const char *svg_colour(int colour);

/* Writes a filled rectangle. */
void svg_box(FILE *file, double x, double y, double width, double height, const char *fill, double opacity);

/* Writes the frame, the numbers and the name of a colour bar that begins at the left margin. */
void svg_bar_scale(FILE *file, const json_t *figure, double top);

/* Opens a document and draws a figure of `cells` in it. Fails only if memory runs out. */
bool svg_cells(FILE *file, const json_t *figure, lw_monitor *monitor);

/* Opens a document with room for a drawing of that size, and writes a white ground, the figure's title, and its
 * `xlabel` and `ylabel`. A figure of cells puts its `xlabel` under the grid itself. */
void svg_begin(FILE *file, const json_t *figure, double width, double height);

/* Writes a user's text so that it stays text. `attributes` are written as they are. */
void svg_text(FILE *file, double x, double y, const char *attributes, const char *text);

/* Opens a document and draws a figure of `nodes` in it. */
void svg_graph(FILE *file, const json_t *figure);

#endif
