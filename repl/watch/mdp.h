/* The methods that can be watched on an MDP, and what they share. */
#ifndef REPL_WATCH_MDP_H
#define REPL_WATCH_MDP_H

#include "repl/plot/plots.h"
#include "repl/watch/watch.h"

extern const watchable watch_mdp_vi, watch_mdp_lvi, watch_mdp_cmmap, watch_mdp_search;

/* The options of a method whose frames show the world. */
#define WORLD_OPTIONS "time=S epsilon=E x=NAME y=NAME"

/* What all frames of a film of an MDP share. */
typedef struct {
    lw_problem problem;
    int variables[2]; /* Those of the world's grid, across and up. They are -1 if there is no grid. */
    int expanded;     /* While a search is recorded, the states that it had expanded by the last frame. */
} mdp_setting;

/* One watched solve. */
typedef struct {
    const char *method; /* The name that `solve` has for it. */
    const char *option; /* An option that it always gets, or NULL. */
    const lw_problem *problem;
    const char *frame_name; /* Frames of other names are passed over. */
    void (*keep)(film *frames, const lw_frame *frame);
} mdp_recording;

/* Solves with a planner of its own, on the scalar device, and so leaves the session as it was. The film's
 * shared part becomes an mdp_setting. Returns false, with the reason in the session's monitor, if the solve
 * fails. */
bool record_mdp(session *self, film *frames, const mdp_recording *recording, lw_options options);

/* Returns the state of the film's model in which the episode stands, or -1 if that model has no such state. */
int present_state(const session *self, const film *frames);

/* Returns a cost in the objective's own sense. An objective of -1 stands for a weighted sum, which is a cost.
 */
static inline double in_own_sense(const lw_model *model, int objective, double cost) {
    return (objective < 0 ? cost : model->sense[objective] * cost) + 0.0;
}

/* Puts `objective`, and `estimate` from a cost. */
void put_estimate(const lw_model *model, int objective, double cost, json_t *reply);

/* Adds a line to the reply's `details`. */
void add_detail(json_t *reply, const char *format, ...) LW_PRINTF(2);

/* A number for some states of a film's model. */
typedef struct {
    const char *name;      /* What the numbers are. */
    const double *numbers; /* For each state, or NAN where it has none. */
    bool
        shows_greatest; /* A cell with several states shows their greatest number, and otherwise their least. */
    const uint8_t *tips; /* For each state, whether it is marked as a tip. It may be NULL. */
} state_numbers;

/* Returns a figure of the numbers: over the world if the film has a grid, and otherwise as bars or points.
 * Returns NULL if memory has run out. */
json_t *state_numbers_figure(const session *self, const film *frames, const state_numbers *shown);

#endif
