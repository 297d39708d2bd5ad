/* The figures of a session. A plotter describes what the session already holds as a figure (see figure.h). It
 * runs no solver: whatever must be solved for a figure, the `plot` command prepares. */
#ifndef REPL_PLOTS_H
#define REPL_PLOTS_H

#include "models/scene.h"
#include "repl/commands/commands.h"
#include "repl/plot/figure.h"

/* Returns a new figure, which the caller owns. The session must have a model. Returns NULL, with the reason in
 * the session's monitor, if an option is wrong or there is nothing to show. */
typedef json_t *plotter(session *self, lw_options options);

plotter plot_world;       /* The track, map or grid with the policy on it, or else the table of states. */
plotter plot_values;      /* Alpha vectors between two states, or else what each action loses. */
plotter plot_belief;      /* The belief before and after the last step. */
plotter plot_convergence; /* The last solve's value and bound over time. */
plotter plot_tradeoff;    /* The last sweep's curve, and the Pareto front. */
plotter plot_payoffs;     /* The last sweep of the threshold. */
plotter plot_tree;        /* G-POMCP's search tree. */
plotter plot_graph;       /* The states or beliefs around the present one, with their actions. */

/* One kind of `plot`, which is also a view of the dashboard. */
typedef struct {
    const char *name;  /* The word that follows `plot`. */
    const char *label; /* The text of its tab in the dashboard. */
    plotter *draw;
    int wish; /* On a large screen, the views that wish most go beside the chosen one. */
} plot_kind;

extern const plot_kind plot_kinds[];
extern const int plot_kind_count;

/* Returns the place in plot_kinds of the plot with that name, or -1. */
int find_plot(const char *name);

/* ---- What the `plot` command prepares. ---- */

/* Returns the objective whose slack plot_values would show as a band under these options, or -1. The band is
 * drawn only if has_policy_alone holds for that objective. */
int slack_band_objective(session *self, lw_options options);

/* Tests whether the session's `alone` is a policy for just that objective, at the present policy's discount. */
bool has_policy_alone(const session *self, int objective);

/* ---- Pieces that several plotters share. ---- */

/* Sets the reason why there is no figure, and is NULL. */
#define no_figure(self, ...) (lw_set_error(&(self)->monitor, __VA_ARGS__), (json_t *)NULL)

/* Names the axis "x" or "y" after an objective, as in "steps (expected cost)". */
void put_axis(json_t *figure, const char *key, const lw_model *model, int objective);

/* Gives a figure the lines that a command shows for a reply. */
void put_lines(json_t *figure, const command *shown_by, const json_t *reply);

/* Returns bars of what each action loses to the best one here. It needs a policy, and fails as a plotter does.
 */
json_t *losses_figure(session *self);

/* Sums a distribution over the loaded model's states, which know of no memory. They come in rising order. */
lw_entries in_root(lw_pool *pool, const lw_model *model, lw_distribution given);

/* Returns the figure of a scene that has been painted. */
json_t *scene_figure(const lw_model *model, const lw_scene *scene);

#endif
