/* The dashboard: views of the session, which it changes only by commands.
 *
 * Two threads share the work. The worker owns the session, runs the commands, and after each makes a snapshot
 * (worker.h, snapshot.h). The screen's thread takes the keys (keys.c) and draws the latest snapshot (frame.c,
 * layout.c, panes.h), so it answers even while a solve runs. */
#ifndef TUI_DASHBOARD_H
#define TUI_DASHBOARD_H

#include "tui/editor.h"
#include "tui/lists.h"
#include "tui/panes.h"
#include "tui/sheet.h"
#include "tui/sliders.h"
#include "tui/teaching.h"
#include "tui/worker.h"

enum { MOST_TARGETS = 1024, LARGE_WIDTH = 136 };

/* A place on the screen that a click acts on. */
typedef struct {
    int x, y, width;
    enum { A_SLIDER, A_ROW, A_VIEW, A_FRAME_BAR } kind;
    int number;
} target;

struct dashboard {
    worker work;
    news latest;
    sliders knobs;
    overlay sheet;
    editor source_file;
    player frames;
    json_t *broken_source; /* The list that the source pane shows while the model's file has an error. */
    int view;              /* The chosen view (views.h). */
    int focus;             /* The pane that has the focus. */
    pane_state panes[MOST_PANES];
    bool large;  /* The last frame had room for views beside the chosen one. */
    bool redraw; /* The last frame was outdated by its own drawing. */
    bool zoomed, typing, leaving;
    char last_command[LINE_SIZE];
    canvas frame;
    target targets[MOST_TARGETS];
    int target_count;
};

/* Runs the dashboard on a session until the user leaves. Returns false if there is no terminal for it. */
bool dashboard_open(session *self);

/* Returns one of the snapshot's parts, or NULL. */
const json_t *part_of(const dashboard *self, const char *name);
void send_command(dashboard *self, job_kind kind, const char *format, ...) LW_PRINTF(3);
/* Shows the view of that name: a plot, "source" or "states". */
void show_view(dashboard *self, const char *name);

/* Draws a frame and shows it. */
void draw_dashboard(dashboard *self);
/* Arranges the panes in the body of a frame, and draws them. */
void draw_panes(dashboard *self, canvas body);
/* Cuts rows off the top of a canvas, and returns them. */
canvas take_rows(canvas *column, int rows);
/* Makes part of a row of a pane clickable. */
void add_target(dashboard *self, canvas pane, int x, int y, int width, int kind, int number);

void press(dashboard *self, keystroke key);
/* Readline, fed by the dashboard's keys. */
void command_line_open(dashboard *self, const char *text);
void command_line_press(dashboard *self, keystroke key);
/* Returns the cursor's column. */
int command_line_draw(canvas hints, canvas line);

/* Empty, so that `solve` picks, if it picked last time or the policy was imported. */
static inline const char *method_to_repeat(const dashboard *self) {
    const char *method = get_text(part_of(self, "info"), "method");
    return !lw_is_solver(method) || get_flag(json_object_get(part_of(self, "info"), "policy"), "automatic")
               ? ""
               : method;
}

/* For the threshold's slider. G-POMCP stays if it was chosen, and takes the models that `safe` cannot. */
static inline const char *guarantee_method(const dashboard *self) {
    return strcmp(get_text(part_of(self, "info"), "method"), "gpo") == 0 ||
                   get_flag(part_of(self, "info"), "orders_by_state")
               ? "gpo"
               : "safe time=2";
}

#endif
