/* A screenful of characters. Plots and the dashboard's panes draw on one; it is then printed, or given to
 * curses. */
#ifndef REPL_CANVAS_H
#define REPL_CANVAS_H

#include "repl/printer.h"

typedef struct {
    uint32_t code; /* 0 in the second column of a wide character */
    tone shade;
    bool inverse;
} canvas_cell;

/* A view of some cells, which clips all that is drawn through it. */
typedef struct {
    canvas_cell *cells;
    int stride, width, height;
    bool ascii;
} canvas;

/* Has no cells if memory has run out. */
canvas canvas_new(lw_pool *pool, int width, int height);
canvas canvas_part(canvas whole, int x, int y, int width, int height);
/* Draws `fancy`, or `plain` where there is only ASCII. */
void canvas_put(canvas view, int x, int y, tone shade, uint32_t fancy, char plain);
/* Returns the column after the text. */
int canvas_text(canvas view, int x, int y, tone shade, const char *format, ...) LW_PRINTF(5);
void canvas_invert(canvas view, int y);
/* A bar that is `length` cells long, to an eighth of a cell. */
void canvas_bar(canvas view, int x, int y, tone shade, double length);
/* One of a cell's 2 by 4 braille dots; x and y count dots. It does not cover a letter. */
void canvas_dot(canvas view, int x, int y, tone shade, char plain);
void canvas_print(canvas view, const printer *out);

#endif
