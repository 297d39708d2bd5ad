/* The kinds of figure on a canvas that have a file of their own. figure_draw chooses among them. */
#ifndef REPL_DRAW_H
#define REPL_DRAW_H

#include "repl/plot/figure.h"

/* Draws a figure of `cells`, scaled to fit, with its key below. The view must not be empty. */
void draw_cells(canvas view, const json_t *figure);

/* Returns the rows that the key of a figure of `cells` takes at that width. */
int count_key_rows(const json_t *figure, int width);

#endif
