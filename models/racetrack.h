/* The racetrack of the CM-Map and L-SSP papers. docs/domains.md gives its rules. */
#ifndef LW_RACETRACK_H
#define LW_RACETRACK_H

#include "core/formats/formats.h"

enum { LW_WALL = 'X', LW_START = 'S', LW_GOAL = 'G', LW_UNSAFE = '.', LW_ROAD = ' ' };

typedef struct {
    int width, height;
    char *cells; /* row by row, from y = 0 at the bottom */
    double slip;
} lw_track;

static inline bool lw_on_track(const lw_track *track, int x, int y) {
    return x >= 0 && y >= 0 && x < track->width && y < track->height;
}

static inline char lw_track_cell(const lw_track *track, int x, int y) {
    return (char)(lw_on_track(track, x, y) ? track->cells[y * track->width + x] : LW_WALL);
}

extern const lw_format lw_track_format;

/* The track must lie in the model's pool. */
bool lw_racetrack_build(const lw_track *track, lw_model *model, lw_monitor *monitor);

#endif
