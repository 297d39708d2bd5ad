/* The dashboard: views of the session, which it changes only by commands. */
#ifndef TUI_DASHBOARD_H
#define TUI_DASHBOARD_H

#include "repl/plot/plots.h"
#include "tui/screen.h"
#include "tui/worker.h"

enum { MOST_TARGETS = 256, SLIDER_STEPS = 50 };

/* A place on the screen that a click acts on. */
typedef struct {
    int x, y, width;
    enum { A_SLIDER, AN_ACTION, A_VIEW, A_CHOICE } kind;
    int number;
} target;

/* Text over the panes. With `choices`, each line stands for a command. */
typedef struct {
    char title[LINE_SIZE];
    json_t *lines, *choices;
    int top, selected, height;
} overlay;

/* The sliders are the slack of each objective but the last, and then the threshold. */
typedef struct {
    char model[LINE_SIZE]; /* that the scales are for */
    int selected;
    double amounts[LW_MAX_OBJECTIVES], steps[LW_MAX_OBJECTIVES]; /* by rank */
    double threshold, guarantee;                                 /* NAN if there is none, or it is not known */
    char promised[LW_NAME_SIZE];                                 /* the objective of those */
    bool eta;                                                    /* the amounts are eta, not slack */
} sliders;

typedef struct {
    worker work;
    news latest;
    sliders knobs;
    overlay sheet;
    int view; /* in plot_kinds */
    bool zoomed, typing, leaving;
    char last_command[LINE_SIZE];
    canvas frame;
    target targets[MOST_TARGETS];
    int target_count;
} dashboard;

bool dashboard_open(session *self);

/* One of the snapshot's parts. */
const json_t *part_of(const dashboard *self, const char *name);
void send_command(dashboard *self, job_kind kind, const char *format, ...) LW_PRINTF(3);
/* A name as one word of a command. */
lw_listing quoted(const char *name);

void draw_dashboard(dashboard *self);
/* Makes part of a row of a pane clickable. */
void add_target(dashboard *self, canvas pane, int x, int y, int width, int kind, int number);
/* Draws a pane's title, and returns the room under it. */
canvas open_pane(canvas whole, const char *format, ...) LW_PRINTF(2);
/* Returns the row after the text. */
int draw_wrapped(canvas pane, int y, tone shade, const char *text);
int settings_height(const dashboard *self);
void draw_settings(dashboard *self, canvas whole);
void draw_actions(dashboard *self, canvas whole);
void draw_timeline(const dashboard *self, canvas whole);

void press(dashboard *self, keystroke key);
void show_picker(dashboard *self);
void open_sheet(dashboard *self, const char *title, json_t *lines, json_t *choices);
void close_sheet(dashboard *self);
/* False if the key closed the sheet, and is still to be acted on. */
bool press_on_sheet(dashboard *self, keystroke key);
void draw_sheet(dashboard *self, canvas body);

/* Takes the sliders' places from the session, unless a move is still on its way there. */
void sliders_follow(dashboard *self);
int slider_count(const dashboard *self);
bool slider_is_threshold(const dashboard *self, int slider);
/* From 0 to SLIDER_STEPS, or past it. */
double slider_place(const dashboard *self, int slider);
void slider_move_to(dashboard *self, int slider, double place);
void sliders_move_all(dashboard *self, int steps);
/* The loosest threshold on the slider, and the right end of a slack's. */
double slider_far_end(const dashboard *self, int slider);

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
