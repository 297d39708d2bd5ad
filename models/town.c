/* A made-up town: a bent grid of side streets, with a few avenues on which the car may drive itself. It lies at
 * latitude and longitude 0, in the open sea, so that no map viewer takes it for a real one. */
#include "models/driving.h"

#include <stdio.h>

static const double BLOCK_DEGREES = 0.0016;

typedef struct {
    lw_pool *pool;
    lw_roads roads;
    lw_random random;
    int size;
} town;

static int name_line(town *plan, int line, bool across, bool avenue) {
    static const char *const trees[] = {"Alder", "Birch", "Cedar", "Elm",  "Fir",   "Hazel",
                                        "Larch", "Maple", "Oak",   "Pine", "Rowan", "Willow"};
    static const char *const birds[] = {"Crane", "Dove",   "Finch", "Heron", "Kite", "Lark",
                                        "Owl",   "Plover", "Raven", "Swift", "Tern", "Wren"};
    char name[64];
    const int length = snprintf(name, sizeof name, "%s %s", (across ? birds : trees)[line % LW_COUNT(trees)],
                                avenue ? "Avenue" : "Street");
    if (line >= LW_COUNT(trees))
        snprintf(name + length, sizeof name - (size_t)length, " %d", line / LW_COUNT(trees) + 1);
    return lw_index_add_name(plan->pool, &plan->roads.names, name);
}

static void add_road(town *plan, int from, int to, double mph, int name) {
    lw_roads *roads = &plan->roads;
    LW_APPEND(plan->pool, roads->path, ((const int[]){from, to}), 2);
    LW_PUSH(plan->pool, roads->roads, (lw_road){{roads->path.count - 2, roads->path.count}, mph, mph, name, 0});
}

/* Avenues are only a little faster, so that taking one is a trade between time and fatigue. */
static void add_line(town *plan, int line, bool across) {
    const bool avenue = line % 4 == 1;
    const int name = name_line(plan, line, across, avenue), step = across ? 1 : plan->size,
              first = across ? line * plan->size : line;
    for (int i = 0; i + 1 < plan->size; i++)
        if (avenue || lw_random_unit(&plan->random) > 0.15)
            add_road(plan, first + i * step, first + (i + 1) * step, avenue ? 30 : 25, name);
}

bool lw_town_roads(lw_pool *pool, lw_options options, lw_roads *roads, lw_monitor *monitor) {
    town plan = {.pool = pool, .size = 12};
    int seed = 1;
    if (!lw_option_count(options, "size", 2, 1000, &plan.size, monitor) ||
        !lw_option_count(options, "seed", 0, INT32_MAX, &seed, monitor))
        return false;
    plan.random = lw_random_stream((uint64_t)seed, 0);
    for (int y = 0; y < plan.size; y++)
        for (int x = 0; x < plan.size; x++) {
            const double north = y + 0.4 * lw_random_unit(&plan.random),
                         east = x + 0.4 * lw_random_unit(&plan.random);
            LW_PUSH(pool, plan.roads.places,
                    (lw_place){y * plan.size + x + 1, north * BLOCK_DEGREES, 1.4 * east * BLOCK_DEGREES});
        }
    for (int line = 0; line < 2 * plan.size; line++)
        add_line(&plan, line / 2, line % 2);
    /* Two slow lanes cut across the grid: the short way, and all of it by hand. */
    const int rising = lw_index_add_name(pool, &plan.roads.names, "Old Mill Lane"),
              falling = lw_index_add_name(pool, &plan.roads.names, "Market Lane");
    for (int i = 0; i + 1 < plan.size; i++) {
        add_road(&plan, i * (plan.size + 1), (i + 1) * (plan.size + 1), 20, rising);
        add_road(&plan, (i + 1) * (plan.size - 1), (i + 2) * (plan.size - 1), 20, falling);
    }
    *roads = plan.roads;
    return lw_pool_ok(pool, monitor);
}

bool lw_town_generate(lw_options options, lw_model *model, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_roads roads;
    return lw_town_roads(&scratch, options, &roads, monitor) &&
           lw_driving_build(&roads, options, model, monitor);
}
