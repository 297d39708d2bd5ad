/* The dashboard: views of the session, which it changes only by commands. */
#ifndef TUI_DASHBOARD_H
#define TUI_DASHBOARD_H

#include "repl/plot/plots.h"
#include "tui/editor.h"
#include "tui/sheet.h"
#include "tui/sliders.h"
#include "tui/worker.h"

enum { MOST_TARGETS = 256 };

/* A place on the screen that a click acts on. */
typedef struct {
    int x, y, width;
    enum { A_SLIDER, AN_ACTION, A_VIEW, A_CHOICE } kind;
    int number;
} target;

struct dashboard {
    worker work;
    news latest;
    sliders knobs;
    overlay sheet;
    editor source_file;
    int view; /* in plot_kinds */
    bool zoomed, typing, leaving;
    char last_command[LINE_SIZE];
    canvas frame;
    target targets[MOST_TARGETS];
    int target_count;
};

bool dashboard_open(session *self);

/* One of the snapshot's parts. */
const json_t *part_of(const dashboard *self, const char *name);
void send_command(dashboard *self, job_kind kind, const char *format, ...) LW_PRINTF(3);
/* A name as one word of a command. */
lw_listing quoted(const char *name);

/* Shows the view of that name: a plot, "source" or "states". */
void show_view(dashboard *self, const char *name);
void draw_dashboard(dashboard *self);
/* Makes part of a row of a pane clickable. */
void add_target(dashboard *self, canvas pane, int x, int y, int width, int kind, int number);
/* Draws a pane's title, and returns the room under it. */
canvas open_pane(canvas whole, const char *format, ...) LW_PRINTF(2);
/* Returns the row after the text. */
int draw_wrapped(canvas pane, int y, tone shade, const char *text);
void draw_actions(dashboard *self, canvas whole);
void draw_timeline(const dashboard *self, canvas whole);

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
