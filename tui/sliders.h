/* The sliders, and the pane of the settings. */
#ifndef TUI_SLIDERS_H
#define TUI_SLIDERS_H

#include "tui/screen.h"
#include "tui/worker.h"

typedef struct dashboard dashboard;

enum { SLIDER_STEPS = 50 };

/* The sliders are the slack of each objective but the last, and then the threshold. */
typedef struct {
    char model[LINE_SIZE]; /* that the scales are for */
    int selected;
    double amounts[LW_MAX_OBJECTIVES], steps[LW_MAX_OBJECTIVES]; /* by rank */
    double threshold, guarantee;                                 /* NAN if there is none, or it is not known */
    char promised[LW_NAME_SIZE];                                 /* the objective of those */
    bool eta;                                                    /* the amounts are eta, not slack */
} sliders;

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

/* Sweeps the chosen slider, and shows the curve. */
void sweep_slider(dashboard *self, int key);

int settings_height(const dashboard *self);
void draw_settings(dashboard *self, canvas whole);

#endif
