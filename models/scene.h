/* Pictures of the domains that lie on a grid. */
#ifndef LW_SCENE_H
#define LW_SCENE_H

#include "core/model/model.h"

/* Cells are '#' for a wall, '.' for danger, ' ' for open ground, '@' for the agent, or a letter. */
typedef struct {
    int width, height;
    char *cells;            /* row by row, from the top */
    double *heat;           /* for each cell, from 0 to 1 */
    const char *key;        /* for a terminal, in parts that ';' separates. The first names the heat, if any */
    const char *caption;    /* for a figure in colour */
    const char *heat_label; /* The number that the heat shows, or NULL if it shows none. */
    double heat_high;       /* What a heat of 1 stands for. A heat of 0 stands for 0. */
    /* Returns the cell of a state, or -1 if it has none. Only a world that the agent cannot see gives this, so
     * that its policy can be drawn as moves between cells. */
    int (*cell_of)(const lw_model *model, int state);
} lw_scene;

/* `visits` has each state's expected visits under the policy, and is empty where those are unknown. */
typedef struct {
    lw_pool *pool;
    const lw_model *model;
    lw_distribution belief, visits;
} lw_sitting;

/* False if the model has no picture, or memory has run out. */
bool lw_scene_paint(const lw_sitting *sitting, lw_scene *scene);

/* For the domains. Each paints only its own models, and is false for others. */
bool lw_scene_begin(const lw_sitting *sitting, lw_scene *scene, int width, int height);
bool lw_racetrack_paint(const lw_sitting *sitting, lw_scene *scene);
bool lw_hallway_paint(const lw_sitting *sitting, lw_scene *scene);
bool lw_rocksample_paint(const lw_sitting *sitting, lw_scene *scene);

static inline const void *lw_sitter(const lw_sitting *sitting, const lw_entry *entry) {
    return lw_index_key(&sitting->model->names.states, entry->index);
}

#endif
