/* Lists. Most panes are a list of rows, and one piece of code scrolls and draws them all (list_pane.c). Like a
 * figure, a list is plain JSON, so that the worker can make it and the screen can draw it. It has:
 *
 *   title    the pane's title
 *   columns  [{name, numeric, spare}]. Where room is short, the column with the highest `spare` gives way, and
 *            one with 0 never does. If no column has a name, there is no row of headings.
 *   rows     [{cells, tone, mark, changed, command}]. `changed` has the places of the cells to stress, and
 *            `command` is what Enter or a click runs.
 *   first    the place of the first of `rows` in the whole list, of which they may be only a part
 *   count    the length of the whole list
 *   follow   the row that stands for the present, which is kept in sight, or -1
 *   enter    what Enter does, in words, for the last line
 *   foot     a line under the rows that does not scroll, with its `foot_tone`
 *
 * As with all JSON here, if memory runs out a part of the list is missing. */
#ifndef TUI_LISTS_H
#define TUI_LISTS_H

#include "repl/command.h"
#include "repl/printer.h"
#include "repl/quote.h"

/* The sign before a row. A row that is both present and taken has BOTH_MARKS. */
typedef enum { NO_MARK, PRESENT_MARK, REMOVED_MARK, TAKEN_MARK, BOTH_MARKS, ERROR_MARK } row_mark;

/* The order in which columns give way. Each of these leaves room for a column's place to be added to it. A
 * variable's column gives way sooner if it is the same in all the rows in sight. */
enum { SPARE_LAST = 1, SPARE_VARIABLE = 1000, SPARE_FIRST = 2000 };

/* ---- Making a list (lists.c). The caller owns a new list, and the list owns its rows. ---- */

json_t *list_new(const char *enter, const char *format, ...) LW_PRINTF(2);
/* Adds a column of texts or of numbers. */
void list_column(json_t *list, const char *name, bool numeric, int spare);
/* Adds a column of numbers for each objective of a reply, in their order. The lowest give way first. */
void list_objectives(json_t *list, const json_t *reply, int spare);
/* Adds an empty row, and returns it. */
json_t *list_row(json_t *list, tone shade, row_mark mark);
/* Makes the last row the one that is followed. */
void list_follow(json_t *list);
/* Says that the rows are a part of a longer list. It is called after the last row has been added. */
void list_part(json_t *list, int first, int count);

/* These add cells to a row. */
void row_text(json_t *row, const char *text);
void row_number(json_t *row, double number);
void row_values(json_t *row, const json_t *reply, const json_t *values);
/* Stresses the last cell. */
void row_stress(json_t *row);

/* ---- The lists of the episode (episode_lists.c), each from the reply that is named. ---- */

json_t *actions_list(const json_t *allowed);
/* Returns the row of the action that the policy takes most often here. */
int likeliest_action(const json_t *allowed);
/* Takes that action's part of the figure of the graph, which must be one step deep. */
json_t *outcomes_list(const json_t *graph, const char *action);
json_t *variables_list(const json_t *position);
json_t *timeline_list(const json_t *position);

/* ---- The lists of the model (model_lists.c). ---- */

/* Takes a reply of `list`, of a model that has a program. Row i is line i + 1. */
json_t *source_list(const json_t *listed);
/* Takes the lines of a file that is no model, and the error, whose line is 0 if it is not known. */
json_t *broken_source_list(const json_t *lines, int line, const char *error);
/* Takes what put_state_rows has put. The filter may be empty. */
json_t *states_list(const json_t *page, const char *filter, bool is_condition);
/* Takes a figure that is made of lines. */
json_t *lines_list(const json_t *figure);

#endif
