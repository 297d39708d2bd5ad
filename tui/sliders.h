/* The sliders, and the pane of the settings. */
#ifndef TUI_SLIDERS_H
#define TUI_SLIDERS_H

#include "tui/screen.h"
#include "tui/worker.h"

typedef struct dashboard dashboard;

/* Real constants past the last slider are still changed by `reload NAME=VALUE`. */
enum { SLIDER_STEPS = 50, MOST_SLIDERS = 3 * LW_MAX_OBJECTIVES + 64 };

/* The sliders come in this order. */
typedef enum { SLACK_SLIDER, ETA_SLIDER, THRESHOLD_SLIDER, LIMIT_SLIDER, CONSTANT_SLIDER } slider_kind;

typedef struct {
    slider_kind kind;
    char name[LW_NAME_SIZE]; /* The objective's, or the constant's. */
    double amount;           /* It is NAN for a threshold that is off. */
    double low, step;        /* Place k stands for low + k * step. The step is 0 until there is a scale. */
    bool is_chance;          /* The amount stays between 0 and 1. */
    bool given;              /* The constant's value comes from an option, which overrides the file. */
    bool moved;              /* The session may not have this amount yet. */
} knob;

typedef struct {
    char model[LINE_SIZE]; /* The model and the question that the scales are for. */
    knob at[MOST_SLIDERS];
    int count, selected;
    double guarantee;          /* The best threshold, or NAN if it is not known. */
    char method[LW_NAME_SIZE]; /* The method to repeat, which outlives a policy that a reload drops. */
    bool warm;                 /* The model is listed and has columns, so `solve time=0` has an answer. */
    int pane_width, top; /* The pane's last width, and the first of its scrolling rows that is in sight. */
} sliders;

/* Takes the sliders and their places from the session, unless a move is still on its way there. */
void sliders_follow(dashboard *self);
int slider_count(const dashboard *self);
bool slider_is_threshold(const dashboard *self, int slider);
/* From 0 to SLIDER_STEPS, or past it. It is negative for a threshold that is off. */
double slider_place(const dashboard *self, int slider);
/* Chooses the slider, moves it and solves again. It does nothing if there is no such slider. */
void slider_move_to(dashboard *self, int slider, double place);
/* Moves every slack together, or every eta if the user has given those. */
void sliders_move_all(dashboard *self, int steps);
/* The loosest threshold on the slider, and the right end of any other. */
double slider_far_end(const dashboard *self, int slider);

/* Sweeps the chosen slider, and shows the curve. */
void sweep_slider(dashboard *self, int key);

/* The rows that show every setting, with the title. With fewer, all but the objectives and the verdict scroll.
 */
int settings_height(const dashboard *self);
void draw_settings(dashboard *self, canvas whole);

#endif
