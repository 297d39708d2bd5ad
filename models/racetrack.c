#include "models/racetrack.h"

#include "models/scene.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { CRASH_COST = 10, UNSAFE_COST = 10, ACTIONS = 9 };

typedef struct {
    int16_t x, y, vx, vy;
} car;

static car car_at(int x, int y, int vx, int vy) {
    return (car){(int16_t)x, (int16_t)y, (int16_t)vx, (int16_t)vy};
}

static bool is_goal(const void *world, const void *key) {
    const car *state = key;
    return lw_track_cell(world, state->x, state->y) == LW_GOAL;
}

static void name_state(const void *world, const void *key, lw_name *name) {
    const car *state = key;
    snprintf(name->text, sizeof name->text, "x%d_y%d_vx%d_vy%d", state->x, state->y, state->vx, state->vy);
}

/* One coordinate along a path: floor(from + d * speed / m + 1/2), kept exactly as a cell and a remainder. */
typedef struct {
    int cell, rest;
} axis;

static void advance(axis *place, int speed, int points) {
    place->rest += 2 * speed;
    const int carry = (place->rest >= 2 * points) - (place->rest < 0);
    place->cell += carry;
    place->rest -= 2 * points * carry;
}

static car drive(const lw_track *track, const car *from, int vx, int vy) {
    const int points = 2 * (abs(vx) + abs(vy));
    axis x = {from->x, points}, y = {from->y, points};
    for (int point = 0; point < points; point++) {
        advance(&x, vx, points);
        advance(&y, vy, points);
        const char cell = lw_track_cell(track, x.cell, y.cell);
        if (cell == LW_WALL)
            return car_at(x.cell, y.cell, 0, 0);
        if (cell == LW_GOAL)
            break;
    }
    return car_at(x.cell, y.cell, vx, vy);
}

static double steering_cost(const car *state, int ax, int ay) {
    const int along = state->vx * ax + state->vy * ay, across = abs(state->vx * ay - state->vy * ax);
    return along || across ? 1 + 2 * atan2(across, along) : 1;
}

static void add_move(lw_model *model, car to, double probability) {
    if (probability > 0)
        lw_model_add_edge(model, lw_model_state_of(model, &to), probability);
}

static void expand(const void *world, const void *key, lw_model *model) {
    const lw_track *track = world;
    const car *state = key;
    const char here = lw_track_cell(track, state->x, state->y);
    const car slipped = drive(track, state, state->vx, state->vy);
    for (int action = 0; action < ACTIONS; action++) {
        const int ax = action % 3 - 1, ay = 1 - action / 3, x = state->x + ax, y = state->y + ay;
        if (!lw_on_track(track, x, y) || (here == LW_WALL && lw_track_cell(track, x, y) == LW_WALL))
            continue;
        if (here == LW_WALL) {
            add_move(model, car_at(x, y, ax, ay), 1);
            lw_model_end_row(model, action, (const double[]){CRASH_COST, CRASH_COST, CRASH_COST});
        } else {
            add_move(model, drive(track, state, state->vx + ax, state->vy + ay), 1 - track->slip);
            add_move(model, slipped, track->slip);
            lw_model_end_row(
                model, action,
                (const double[]){1, steering_cost(state, ax, ay), here == LW_UNSAFE ? UNSAFE_COST : 1});
        }
    }
}

static void read_variables(const void *world, const void *key, int *values) {
    const car *own = key;
    const int all[] = {own->x, own->y, own->vx, own->vy};
    LW_COPY(values, all, LW_COUNT(all));
}

static const lw_domain RACETRACK = {.key_size = sizeof(car),
                                    .is_goal = is_goal,
                                    .expand = expand,
                                    .name_state = name_state,
                                    .read_variables = read_variables};

bool lw_racetrack_build(const lw_track *track, lw_model *model, lw_monitor *monitor) {
    model->generator.domain = &RACETRACK;
    lw_model_name_variables(model, "x y vx vy");
    model->generator.world = track;
    model->problem.discount = 0.99;
    lw_model_name_objectives(model, "steps steering unsafe");
    lw_model_name_actions(model, "up-left up up-right left coast right down-left down down-right");
    for (int y = 0; y < track->height; y++)
        for (int x = 0; x < track->width; x++)
            if (lw_track_cell(track, x, y) == LW_START) {
                const car start = car_at(x, y, 0, 0);
                lw_model_add_start(model, &start, 1);
            }
    return lw_model_enumerate(model, monitor);
}

/* The heat lies all along each move, so that it shows the racing line and not only where the car lands. */
static void warm_path(const lw_track *track, const car *state, double visits, double *heat) {
    const int steps = LW_MAX(LW_MAX(abs(state->vx), abs(state->vy)), 1);
    for (int back = 0; back < steps; back++) {
        const int x = state->x - (int)lround((double)back * state->vx / steps),
                  y = state->y - (int)lround((double)back * state->vy / steps);
        if (lw_track_cell(track, x, y) != LW_WALL)
            heat[(track->height - 1 - y) * track->width + x] += visits;
        if (is_goal(track, state)) /* it stopped short of its whole velocity */
            break;
    }
}

bool lw_racetrack_paint(const lw_sitting *sitting, lw_scene *scene) {
    const lw_track *track = sitting->model->generator.world;
    if (sitting->model->generator.domain != &RACETRACK ||
        !lw_scene_begin(sitting, scene, track->width, track->height))
        return false;
    for (int cell = 0; cell < track->width * track->height; cell++) {
        const char own = lw_track_cell(track, cell % track->width, track->height - 1 - cell / track->width);
        scene->cells[cell] = (char)(own == LW_WALL ? '#' : own);
    }
    LW_FOR_ENTRIES (entry, sitting->visits)
        warm_path(track, lw_sitter(sitting, entry), entry->probability, scene->heat);
    const car *now = lw_sitter(sitting, sitting->belief.at);
    if (lw_on_track(track, now->x, now->y))
        scene->cells[(track->height - 1 - now->y) * track->width + now->x] = '@';
    if (!sitting->visits.count) {
        scene->key = ";S start;G goal;dots: unsafe;@ car";
        scene->caption = "Tan: unsafe cells. S start, G goal, @ car.";
        return true;
    }
    scene->heat_label = "expected passes in one run";
    scene->key = "path;!xX path on unsafe;@ car";
    scene->caption =
        "Blue: how often the policy passes. Orange: the same, on the tan unsafe cells. S start, G goal, @ car.";
    return true;
}
