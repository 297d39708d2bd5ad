/* The figures that a session has. Each returns NULL, with the reason in the monitor, if it has nothing to show.
 */
#ifndef REPL_PLOTS_H
#define REPL_PLOTS_H

#include "models/scene.h"
#include "repl/commands/commands.h"
#include "repl/plot/figure.h"

typedef json_t *plotter(session *self, lw_options options);

plotter plot_values, plot_world, plot_belief, plot_convergence, plot_tradeoff, plot_payoffs, plot_tree;

/* A row here is a kind of `plot`, and a view of the dashboard. */
typedef struct {
    const char *name, *label; /* the label is for its tab */
    plotter *draw;
    int wish; /* on a large screen, the views with the highest go beside the chosen one */
} plot_kind;

extern const plot_kind plot_kinds[];
extern const int plot_kind_count;

/* Its row, or -1. */
int find_plot(const char *name);

/* Sets the reason, and is NULL. */
#define no_figure(self, ...) (lw_set_error(&(self)->monitor, __VA_ARGS__), (json_t *)NULL)
/* "steps (cost)" */
void put_axis(json_t *figure, const char *key, const lw_model *model, int objective);
/* Gives a figure the lines that a command shows for a reply. */
void put_lines(json_t *figure, const command *shown_by, const json_t *reply);

json_t *scene_figure(const lw_model *model, const lw_scene *scene);
json_t *grid_figure(session *self, const lw_sitting *sitting, const char *x, const char *y);

#endif
