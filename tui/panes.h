/* Panes. Each is of one of four kinds: the settings, a list, a text or a figure. A kind is a table of
 * operations, so the layout, the focus and the mouse treat all panes alike. */
#ifndef TUI_PANES_H
#define TUI_PANES_H

#include "tui/screen.h"
#include "tui/views.h"

typedef struct dashboard dashboard;

/* The panes' numbers. View v is the pane FIRST_VIEW + v. */
enum {
    SETTINGS_PANE,
    ACTIONS_PANE,
    OUTCOMES_PANE,
    VARIABLES_PANE,
    TIMELINE_PANE,
    CAPTION_PANE,
    LESSON_PANE,
    FIRST_VIEW
};
enum { MOST_PANES = FIRST_VIEW + MOST_VIEWS };

/* The rows that a pane asks for, with its title. */
typedef struct {
    int least;    /* With fewer it is of no use. It is 0 if the pane has nothing to show. */
    int most;     /* With these it shows all that it has. */
    bool elastic; /* It can put still more to use, as a chart can. */
} pane_need;

typedef struct {
    pane_need (*measure)(const dashboard *self, int pane, int width);
    /* Draws the pane with its title. */
    void (*draw)(dashboard *self, int pane, canvas whole);
    /* Moves the selection by some rows, or with `look` only what is in sight. */
    void (*move)(dashboard *self, int pane, int rows, bool look);
    /* Acts on the selected row. It may be NULL. */
    void (*enter)(dashboard *self, int pane);
    /* Returns the keys that work in the pane, for the last line. */
    lw_paragraph (*keys)(const dashboard *self, int pane);
} pane_kind;

/* What the screen remembers of a pane from one frame to the next. */
typedef struct {
    int x, y, width, height; /* Where it was drawn. The height is 0 if it was not. */
    int top, selected;       /* The first row in sight, and the one on which Enter acts. */
    int rows;                /* How many rows are in sight. */
    int followed;            /* One more than a list's `follow`, or a text's `page`, when it was last drawn. */
    bool looking;            /* The wheel has moved the list, so the selection may be out of sight. */
} pane_state;

extern const pane_kind list_pane, text_pane;

/* Tests whether a text goes on below what is in sight. */
bool text_has_more(const dashboard *self, int pane);

/* Returns the list or figure that a pane shows, or NULL. */
const json_t *pane_content(const dashboard *self, int pane);
const pane_kind *kind_of(const dashboard *self, int pane);
/* Returns the pane that shows a view. The world of a model that has no picture is its table of states. */
int pane_of_view(const dashboard *self, int view);

/* Draws a pane, marks it if it has the focus, and notes its place for the mouse. */
void draw_pane(dashboard *self, int pane, canvas whole);
/* Draws a pane's title, and returns the room under it. */
canvas open_pane(canvas whole, const char *format, ...) LW_PRINTF(2);
/* Draws a text that is broken at its spaces. Returns the row after it. */
int draw_wrapped(canvas pane, int y, tone shade, const char *text);

/* Gives the focus to the next pane in sight, or with -1 to the one before. */
void move_focus(dashboard *self, int direction);
/* Returns the pane at a place on the screen, or -1. */
int pane_at(const dashboard *self, int x, int y);

#endif
