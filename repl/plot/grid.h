/* Any model on the grid of two of its variables. A cell stands for all the states that it holds. */
#ifndef REPL_GRID_H
#define REPL_GRID_H

#include "models/scene.h"
#include "repl/session.h"

/* Stands in a grid for the variable `step`, which a horizon adds to the model's own. */
enum { STEP_VARIABLE = LW_MAX_VARIABLES };

/* What is on a grid, apart from where the episode stands. */
typedef struct {
    int variables[2];    /* The variable that runs across, and the one that runs up. */
    int low[2], high[2]; /* The least and the greatest value of each that is shown. */
    bool nearby;         /* The grid shows only the surroundings of the present state. */
    lw_scene scene;
    char *regions;                 /* For each cell, the letter of its label, or a space. */
    LW_LIST(const char *) legends; /* For each label that is shown, its letter, a space and its name. */
} grid;

static inline bool shows_steps(const grid *map) {
    return map->variables[0] == STEP_VARIABLE || map->variables[1] == STEP_VARIABLE;
}

/* The model whose states a grid holds: the loaded one, or the session's if only that knows the step. */
static inline const lw_model *ground_of(const session *self, const grid *map) {
    return shows_steps(map) ? session_model(self) : session_root(self);
}

/* Each of these takes a grid that has only its variables. Running out of memory shows in the pool. */

/* Measures the grid of all the states that its ground has met. Returns false as soon as it has more than
 * that many cells. */
bool measure_grid(const lw_model *ground, int most_cells, grid *map);

/* Returns the cell of a measured grid that holds a state, or -1 if the state lies outside. */
int cell_of(const grid *map, const lw_model *model, int state);

/* Paints a grid that has been measured. `visits` are those of the session's policy, and may be empty. */
void paint_whole_grid(lw_pool *pool, const session *self, lw_distribution visits, grid *map);

/* Paints the states that the present one leads to within a small window. This takes no longer on a large model
 * than on a small one. */
void paint_nearby_grid(lw_pool *pool, const session *self, grid *map);

/* Returns the figure of a painted grid, with the present state on it, or NULL if memory has run out. */
json_t *grid_figure(const session *self, const grid *map);

#endif
