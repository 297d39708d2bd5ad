/* SearchRescue, after the L-SSP paper. docs/domains.md gives its rules. */
#include "models/rescue.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { LONGEST_SIDE = 8, BOARD = 8 };

static const double STALLING = 0.1, LOADED = 1.5;

typedef struct {
    int side;
    double chance[LONGEST_SIDE * LONGEST_SIDE];
} area;

/* The base is cell 0. Once a survivor is aboard the other cells no longer matter, and are cleared. */
typedef struct {
    uint64_t unknown, survivors;
    int32_t cell, loaded;
} vehicle;

static bool is_goal(const void *world, const void *key) {
    return ((const vehicle *)key)->loaded && ((const vehicle *)key)->cell == 0;
}

static void add_outcome(lw_model *model, vehicle next, double probability) {
    if (probability > 0)
        lw_model_add_edge(model, lw_model_state_of(model, &next), probability);
}

static void expand(const void *world, const void *key, lw_model *model) {
    const area *grid = world;
    const vehicle now = *(const vehicle *)key;
    for (int action = 0; action < BOARD; action++) {
        const int way = action % 4, fast = action / 4, x = now.cell % grid->side + (way == 1) - (way == 3),
                  y = now.cell / grid->side + (way == 0) - (way == 2);
        if (x < 0 || y < 0 || x >= grid->side || y >= grid->side)
            continue;
        const int cell = y * grid->side + x;
        const uint64_t bit = (uint64_t)1 << cell;
        const double moving = fast ? 1 - STALLING : 1, found = now.unknown & bit ? grid->chance[cell] : 0,
                     load = now.loaded ? LOADED : 1;
        add_outcome(model, now, 1 - moving);
        add_outcome(model, (vehicle){now.unknown & ~bit, now.survivors, cell, now.loaded},
                    moving * (1 - found));
        add_outcome(model, (vehicle){now.unknown & ~bit, now.survivors | bit, cell, now.loaded},
                    moving * found);
        lw_model_end_row(model, action, (const double[]){load * (fast ? 1 : 2), load * (fast ? 3 : 1)});
    }
    if (now.survivors >> now.cell & 1) {
        add_outcome(model, (vehicle){.cell = now.cell, .loaded = true}, 1);
        lw_model_end_row(model, BOARD, (const double[]){1, 0});
    }
}

static void name_state(const void *world, const void *key, lw_name *name) {
    const vehicle *now = key;
    const int side = ((const area *)world)->side;
    if (now->loaded)
        snprintf(name->text, sizeof name->text, "x%d_y%d_loaded", now->cell % side, now->cell / side);
    else
        snprintf(name->text, sizeof name->text, "x%d_y%d_u%llx_s%llx", now->cell % side, now->cell / side,
                 (unsigned long long)now->unknown, (unsigned long long)now->survivors);
}

static int distance_between(const area *grid, int a, int b) {
    return abs(a % grid->side - b % grid->side) + abs(a / grid->side - b / grid->side);
}

/* With luck, the handiest cell that may hold a survivor does. A move costs at least 1 on both objectives. */
static void estimate(const void *world, const void *key, double *costs) {
    const vehicle *now = key;
    double least = now->loaded ? LOADED * distance_between(world, now->cell, 0) : INFINITY;
    for (uint64_t left = now->unknown | now->survivors; left; left &= left - 1)
        least = fmin(least, distance_between(world, now->cell, __builtin_ctzll(left)) +
                                LOADED * distance_between(world, __builtin_ctzll(left), 0));
    costs[0] = least + !now->loaded;
    costs[1] = least;
}

static void read_variables(const void *world, const void *key, int *values) {
    const vehicle *own = key;
    const int side = ((const area *)world)->side;
    const int all[] = {own->cell % side, own->cell / side, own->loaded != 0,
                       __builtin_popcountll(own->unknown)};
    LW_COPY(values, all, LW_COUNT(all));
}

static const lw_domain RESCUE = {.estimate = estimate,
                                 .key_size = sizeof(vehicle),
                                 .is_goal = is_goal,
                                 .expand = expand,
                                 .name_state = name_state,
                                 .read_variables = read_variables};

bool lw_rescue_generate(lw_options options, lw_model *model, lw_monitor *monitor) {
    area *grid = LW_CLONE(&model->pool, area, &(area){.side = 5}, 1);
    int distance = 3, seed = 1;
    double share = 0.5;
    if (!lw_pool_ok(&model->pool, monitor) ||
        !lw_option_count(options, "n", 2, LONGEST_SIDE, &grid->side, monitor) ||
        !lw_option_count(options, "d", 1, 2 * grid->side - 2, &distance, monitor) ||
        !lw_option_number(options, "r", 0, 1, &share, monitor) ||
        !lw_option_count(options, "seed", 0, INT32_MAX, &seed, monitor))
        return false;
    const int cells = grid->side * grid->side;
    lw_random random = lw_random_stream((uint64_t)seed, 0);
    vehicle start = {0};
    while (!start.survivors) {
        const int cell = lw_random_below(&random, cells);
        start.survivors =
            (uint64_t)(cell % grid->side + cell / grid->side == LW_MIN(distance, 2 * grid->side - 2)) << cell;
    }
    while (__builtin_popcountll(start.unknown) < LW_MIN((int)(share * cells), cells - 2)) {
        const int cell = 1 + lw_random_below(&random, cells - 1);
        start.unknown |= ((uint64_t)1 << cell) & ~start.survivors;
        grid->chance[cell] = 0.05 * (1 << lw_random_below(&random, 3));
    }
    model->generator.domain = &RESCUE;
    lw_model_name_variables(model, "x y loaded? unknown");
    model->generator.world = grid;
    model->problem.discount = 1;
    lw_model_name_objectives(model, "time fuel");
    lw_model_name_actions(model, "north east south west north-fast east-fast south-fast west-fast board");
    lw_model_begin_unlisted(model, &start);
    return true;
}

bool lw_rescue_paint(const lw_sitting *sitting, lw_scene *scene) {
    const area *grid = sitting->model->generator.world;
    if (sitting->model->generator.domain != &RESCUE || !lw_scene_begin(sitting, scene, grid->side, grid->side))
        return false;
    const vehicle *now = lw_sitter(sitting, sitting->belief.at);
    for (int cell = 0; cell < grid->side * grid->side; cell++) {
        const int at = (grid->side - 1 - cell / grid->side) * grid->side + cell % grid->side;
        scene->cells[at] = (char)(cell == now->cell            ? '@'
                                  : cell == 0                  ? 'G'
                                  : now->survivors >> cell & 1 ? 'S'
                                  : now->unknown >> cell & 1   ? '?'
                                                               : ' ');
        LW_FOR_ENTRIES (entry, sitting->visits)
            scene->heat[at] +=
                ((const vehicle *)lw_sitter(sitting, entry))->cell == cell ? entry->probability / 2 : 0;
    }
    if (!sitting->visits.count) {
        scene->key = ";? unknown;S survivor;G base;@ vehicle";
        scene->caption = "? may hold a survivor, S does, G base, @ vehicle.";
        return true;
    }
    scene->heat_label = "expected visits in one run";
    scene->heat_high = 2;
    scene->key = "path;? unknown;S survivor;G base;@ vehicle";
    scene->caption = "Blue: how often the policy passes. ? may hold a survivor, S does, G base, @ vehicle.";
    return true;
}
