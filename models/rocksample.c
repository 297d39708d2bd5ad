#include "models/rocksample.h"

#include "models/scene.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { NORTH, EAST, SOUTH, WEST, SAMPLE, FIRST_SENSOR };
enum { NOTHING, GOOD, BAD, SOME_NEAR, FIRST_COUNT };

static const double HALF_EFFICIENCY_DISTANCE = 20, COUNTING = 0.7;

typedef struct {
    double move, sense, good, bad, exit;
} rewards;

static const rewards CLASSIC = {0, 0, 10, -10, 10}, PAPER = {-1, -5, 25, -25, 10};

static bool is_goal(const void *world, const void *key) {
    return ((const lw_rover *)key)->x == ((const lw_field *)world)->size;
}

static int rock_at(const lw_field *field, int x, int y) {
    for (int rock = 0; rock < field->rocks; rock++)
        if (field->places[rock].x == x && field->places[rock].y == y)
            return rock;
    return -1;
}

static void expand(const void *world, const void *key, lw_model *model) {
    const lw_field *field = world;
    const lw_rover *rover = key;
    const rewards *pay = field->classic ? &CLASSIC : &PAPER;
    const int rock = rock_at(field, rover->x, rover->y);
    for (int action = 0; action < model->actions; action++) {
        lw_rover next = {(int16_t)(rover->x + (action == EAST) - (action == WEST)),
                         (int16_t)(rover->y + (action == NORTH) - (action == SOUTH)), rover->good, 0};
        if (next.x < 0 || next.y < 0 || next.y >= field->size || (action == SAMPLE && rock < 0))
            continue;
        double reward = action >= FIRST_SENSOR ? pay->sense : pay->move;
        if (action == SAMPLE) {
            const bool good = rover->good >> rock & 1;
            reward = good ? pay->good : pay->bad;
            next.good &= (uint16_t) ~(1U << rock);
            next.found = good && !field->classic;
        } else if (next.x == field->size) {
            reward = pay->exit;
            next = (lw_rover){.x = next.x};
        }
        lw_model_add_edge(model, lw_model_state_of(model, &next), 1);
        lw_model_end_row(model, action, (const double[]){0 - reward});
    }
}

/* The one sensor counts the good rocks on and around the rover's cell, and may tell only whether there are any.
 */
static void sense_around(const lw_field *field, const lw_rover *rover, lw_model *model) {
    int count = 0;
    for (int rock = 0; rock < field->rocks; rock++)
        count += (rover->good >> rock & 1) &&
                 abs(field->places[rock].x - rover->x) + abs(field->places[rock].y - rover->y) <= 1;
    lw_model_add_observation(model, FIRST_COUNT + count, count ? COUNTING : 1);
    lw_model_add_observation(model, SOME_NEAR, count ? 1 - COUNTING : 0);
}

static void sense(const void *world, const void *key, int action, lw_model *model) {
    const lw_field *field = world;
    const lw_rover *rover = key;
    if (action < FIRST_SENSOR) {
        lw_model_add_observation(
            model, action == SAMPLE && !field->classic ? (rover->found ? GOOD : BAD) : NOTHING, 1);
    } else if (field->classic) {
        const int rock = action - FIRST_SENSOR, good = rover->good >> rock & 1;
        const double right =
            (1 + exp2(-hypot(field->places[rock].x - rover->x, field->places[rock].y - rover->y) /
                      HALF_EFFICIENCY_DISTANCE)) /
            2;
        lw_model_add_observation(model, good ? GOOD : BAD, right);
        lw_model_add_observation(model, good ? BAD : GOOD, 1 - right);
    } else {
        sense_around(field, rover, model);
    }
}

static void name_state(const void *world, const void *key, lw_name *name) {
    const lw_field *field = world;
    const lw_rover *rover = key;
    char rocks[LW_MOST_ROCKS + 1] = "";
    for (int rock = 0; rock < field->rocks; rock++)
        rocks[rock] = rover->good >> rock & 1 ? 'G' : 'b';
    if (is_goal(world, key))
        snprintf(name->text, sizeof name->text, "left");
    else
        snprintf(name->text, sizeof name->text, "x%d_y%d_%s%s", rover->x, rover->y, rocks,
                 rover->found ? "_found" : "");
}

static void read_variables(const void *world, const void *key, int *values) {
    const lw_rover *own = key;
    values[0] = own->x;
    values[1] = own->y;
    for (int rock = 0; rock < ((const lw_field *)world)->rocks; rock++)
        values[2 + rock] = own->good >> rock & 1;
}

static const lw_domain ROCKSAMPLE = {.key_size = sizeof(lw_rover),
                                     .is_goal = is_goal,
                                     .expand = expand,
                                     .name_state = name_state,
                                     .read_variables = read_variables,
                                     .sense = sense};

static bool read_field(lw_options options, lw_field *field, int *good, lw_monitor *monitor) {
    int variant = 0, seed = 1, rocks = 3;
    field->size = 3;
    if (!lw_option_choice(options, "variant", "paper|classic", &variant, monitor) ||
        !lw_option_count(options, "size", 2, 100, &field->size, monitor) ||
        !lw_option_count(options, "rocks", 1, LW_MIN(LW_MOST_ROCKS, field->size * field->size), &rocks,
                         monitor) ||
        !lw_option_count(options, "seed", 0, INT32_MAX, &seed, monitor))
        return false;
    field->classic = variant == 1;
    *good = field->classic ? -1 : (rocks + 1) / 2;
    lw_random random = lw_random_stream((uint64_t)seed, 0);
    while (field->rocks < rocks) {
        const int x = lw_random_below(&random, field->size), y = lw_random_below(&random, field->size);
        if (rock_at(field, x, y) < 0) {
            field->places[field->rocks].x = x;
            field->places[field->rocks++].y = y;
        }
    }
    const double states = exp2(rocks) * field->size * field->size,
                 actions = FIRST_SENSOR + (field->classic ? rocks : 1);
    return lw_option_count(options, "good", 0, rocks, good, monitor) &&
           lw_check_size(states, states * actions, 3 * states * actions, 1, monitor);
}

bool lw_rocksample_generate(lw_options options, lw_model *model, lw_monitor *monitor) {
    lw_field *field = LW_NEW(&model->pool, lw_field, 1);
    int good = 0;
    if (!lw_pool_ok(&model->pool, monitor) || !read_field(options, field, &good, monitor))
        return false;
    model->generator.domain = &ROCKSAMPLE;
    lw_model_name_variables(model, "x y");
    for (int rock = 1; rock <= field->rocks; rock++) {
        char name[24];
        snprintf(name, sizeof name, "good%d?", rock);
        lw_model_name_variables(model, name);
    }
    model->generator.world = field;
    model->problem.discount = field->classic ? 0.95 : 0.98;
    model->sense[0] = -1;
    lw_model_name_objectives(model, "reward");
    lw_model_name_actions(model, field->classic ? "north east south west sample"
                                                : "north east south west sample sense");
    for (int rock = 0; field->classic && rock < field->rocks; rock++) {
        char name[32];
        snprintf(name, sizeof name, "check%d", rock + 1);
        lw_model_name_actions(model, name);
    }
    lw_model_name_observations(
        model, field->classic ? "nothing good bad"
                              : "nothing good bad some-near none-near 1-near 2-near 3-near 4-near 5-near");
    for (unsigned rocks = 0; rocks < 1U << field->rocks; rocks++)
        if (good < 0 || __builtin_popcount(rocks) == good)
            lw_model_add_start(model, &(lw_rover){0, (int16_t)(field->size / 2), (uint16_t)rocks, 0}, 1);
    return lw_model_enumerate(model, monitor);
}

/* A rover that has left is somewhere in the column of the exit. */
static int cell_of(const lw_model *model, int state) {
    const lw_field *field = model->generator.world;
    const lw_rover *rover = lw_index_key(&model->names.states, state);
    return (field->size - rover->y) * (field->size + 2) + rover->x + 1;
}

/* A wall runs round the field, but for the exit to the east. */
bool lw_rocksample_paint(const lw_sitting *sitting, lw_scene *scene) {
    const lw_field *field = sitting->model->generator.world;
    if (sitting->model->generator.domain != &ROCKSAMPLE ||
        !lw_scene_begin(sitting, scene, field->size + 2, field->size + 2))
        return false;
    const int side = field->size + 2;
    for (int i = 0; i < side; i++) {
        scene->cells[i * side + side - 1] = 'G';
        scene->cells[i] = scene->cells[i * side] = scene->cells[(side - 1) * side + i] = '#';
    }
    scene->cells[side - 1] = '#';
    for (int rock = 0; rock < field->rocks; rock++) {
        const int cell = (field->size - field->places[rock].y) * side + field->places[rock].x + 1;
        scene->cells[cell] = "123456789abcdefg"[rock];
        LW_FOR_ENTRIES (entry, sitting->belief)
            scene->heat[cell] +=
                entry->probability * (((const lw_rover *)lw_sitter(sitting, entry))->good >> rock & 1);
    }
    scene->cells[cell_of(sitting->model, sitting->belief.at->index)] = '@';
    scene->cell_of = cell_of;
    scene->heat_label = "probability that the rock is good";
    scene->key = "chance of a good rock;@ rover;G exit";
    scene->caption = "Blue: the belief that a numbered rock is good. @ rover, G exit.";
    return true;
}
