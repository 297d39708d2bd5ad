/* What the files that write SVG share. figure_write_svg chooses among the kinds of figure. */
#ifndef REPL_SVG_H
#define REPL_SVG_H

#include "repl/plot/figure.h"

/* Lengths in pixels. TOP is the room for the title, and CHARACTER the width of an average letter. */
enum { MARGIN = 24, TOP = 44, LINE_HEIGHT = 18, CHARACTER = 7 };

/* Opens a document of that size, with a white ground and the figure's title. */
void svg_begin(FILE *file, const json_t *figure, double width, double height);

/* Writes a user's text so that it stays text. `attributes` are written as they are. */
void svg_text(FILE *file, double x, double y, const char *attributes, const char *text);

/* Opens a document and draws a figure of `nodes` in it. */
void svg_graph(FILE *file, const json_t *figure);

#endif
