/* A robot in a maze with traps, after the GPO paper. docs/domains.md gives its rules. */
#ifndef LW_HALLWAY_H
#define LW_HALLWAY_H

#include "core/formats/formats.h"

enum { LW_MAZE_WALL = '#', LW_MAZE_FLOOR = '.', LW_MAZE_START = 'S', LW_MAZE_GOAL = 'G', LW_MAZE_TRAP = 'T' };

typedef struct {
    int width, height;
    char *cells; /* row by row, from the top */
    enum { LW_TRAPS_DESTROY, LW_TRAPS_SPIN, LW_NO_TRAPS } traps;
} lw_maze;

static inline char lw_maze_cell(const lw_maze *maze, int x, int y) {
    return (char)(x < 0 || y < 0 || x >= maze->width || y >= maze->height ? LW_MAZE_WALL
                                                                          : maze->cells[y * maze->width + x]);
}

typedef struct {
    int16_t x, y, heading; /* 0 is north, and 1 east */
    int16_t fate;          /* 0 while it is on its way */
} lw_robot;

/* From `maze=FILE`, or else from `size` and `seed`. */
bool lw_maze_make(lw_model *model, lw_options options, lw_maze *maze, lw_monitor *monitor);
bool lw_hallway_generate(lw_options options, lw_model *model, lw_monitor *monitor);

#endif
