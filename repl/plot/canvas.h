/* A screenful of characters. Plots and the dashboard's panes draw on one; it is then printed, or given to
 * curses. Coordinates count from the top left, and whatever falls outside the view is dropped. */
#ifndef REPL_CANVAS_H
#define REPL_CANVAS_H

#include "repl/printer.h"

typedef struct {
    uint32_t code; /* The character's code point, or 0 in the second column of a wide character. */
    tone shade;
    bool inverse; /* The colours of the text and the background are swapped. */
} canvas_cell;

/* A view of some cells. Copies of it draw on the same cells. */
typedef struct {
    canvas_cell *cells; /* The top left cell, or NULL if the view is empty. */
    int stride;         /* The distance in `cells` from one row to the next. */
    int width, height;
    bool ascii; /* The terminal can show only ASCII. */
} canvas;

/* Returns a blank canvas whose cells lie in the pool. It is empty if memory has run out. */
canvas canvas_new(lw_pool *pool, int width, int height);

/* Returns a view of a rectangle of another, cut to fit. It is empty if its top left corner lies outside. */
canvas canvas_part(canvas whole, int x, int y, int width, int height);

/* Draws the character `fancy`, or `plain` where there is only ASCII. */
void canvas_put(canvas view, int x, int y, tone shade, uint32_t fancy, char plain);

/* Draws formatted text on one row, with control characters escaped. Returns the column after it. */
int canvas_text(canvas view, int x, int y, tone shade, const char *format, ...) LW_PRINTF(5);

/* Shows a whole row in inverse, as a selection. */
void canvas_invert(canvas view, int y);

/* Draws a bar to the right that is `length` cells long, to an eighth of a cell. */
void canvas_bar(canvas view, int x, int y, tone shade, double length);

/* Draws one of a cell's 2 by 4 braille dots, or `plain` where there is only ASCII. Here x and y count dots. A
 * dot does not cover a letter, unless that is faint. */
void canvas_dot(canvas view, int x, int y, tone shade, char plain);

/* Prints each row, without the spaces at its end. */
void canvas_print(canvas view, const printer *out);

#endif
