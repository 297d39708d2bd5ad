/* Route and engine activation for a series hybrid, after the L-SSP paper. docs/domains.md gives its rules. In a
 * state, `tired` holds the battery's level, and `autonomous` whether the engine runs. */
#include "models/catalog.h"
#include "models/driving.h"

#include <stdio.h>

/* Kilowatts, and kilowatt hours. */
static const double MOTOR = 8, GENERATOR = 20, FUEL = 60, BATTERY = 1, INTERSECTION_SECONDS = 5;

static void expand(const void *world, const void *key, lw_model *model) {
    const lw_trip *trip = world;
    const lw_driver *now = key;
    for (int action = 0; action < model->actions; action++) {
        const int segment = lw_trip_segment(trip, now, action), running = action % 2;
        if (segment < 0)
            continue;
        const double hours = (trip->streets.segments.at[segment].seconds + INTERSECTION_SECONDS) / 3600;
        const double level = fmin(now->tired + (running * GENERATOR - MOTOR) * hours / BATTERY * trip->levels,
                                  trip->levels),
                     lower = floor(level);
        if (level < 0)
            continue;
        /* A charge between two levels goes to either, so that it is right on average. */
        lw_model_add_edge(model,
                          lw_model_state_of(model, &(lw_driver){segment, (int16_t)lower, (int16_t)running}),
                          1 - (level - lower));
        if (level > lower)
            lw_model_add_edge(
                model, lw_model_state_of(model, &(lw_driver){segment, (int16_t)(lower + 1), (int16_t)running}),
                level - lower);
        lw_model_end_row(
            model, action,
            (const double[]){60 * hours, (running ? FUEL : MOTOR) * hours, running != now->autonomous});
    }
}

static void name_state(const void *world, const void *key, lw_name *name) {
    const lw_driver *now = key;
    const int length = now->segment < 0 ? snprintf(name->text, sizeof name->text, "start")
                                        : lw_trip_street(world, now->segment, name);
    snprintf(name->text + length, sizeof name->text - (size_t)length, "-%d-battery%d%s",
             LW_MAX(now->segment, 0), now->tired, now->autonomous ? "-engine" : "");
}

const lw_domain lw_engine_domain = {.key_size = sizeof(lw_driver),
                                    .is_goal = lw_trip_is_over,
                                    .expand = expand,
                                    .name_state = name_state,
                                    .read_variables = lw_trip_variables,
                                    .name_action = lw_trip_name_action};

bool lw_engine_generate(lw_options options, lw_model *model, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const char *path = lw_option_text(options, "map");
    lw_roads roads = {0};
    lw_text map;
    int levels = 10;
    if (!lw_option_count(options, "levels", 1, 1000, &levels, monitor) ||
        !(path ? lw_recipe_file(&scratch, model, path, &map, monitor) &&
                     lw_osm_read(&scratch, &map, options, &roads, monitor)
               : lw_town_roads(&scratch, options, &roads, monitor)))
        return false;
    lw_trip *trip = lw_trip_begin(&roads, options, "engine", model, monitor);
    if (!trip)
        return false;
    trip->levels = levels;
    model->generator.domain = &lw_engine_domain;
    lw_model_name_variables(model, "segment battery engine?");
    model->problem.discount = 1;
    lw_model_name_objectives(model, "time energy switches");
    lw_model_begin_unlisted(model, &(lw_driver){-1, (int16_t)(levels / 2), false});
    return true;
}
