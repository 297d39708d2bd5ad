/* The world: a grid, a street map, or for any other model its table of states. */
#include "core/mdp/table.h"
#include "models/driving.h"
#include "models/scene.h"
#include "repl/plot/plots.h"

/* Visits shade the world at a discount that only a policy that circles for ever feels. */
static const double NEARLY_ONE = 1 - 1e-6;
/* A model with variables x and y is drawn on their grid, unless it has this many states. */
enum { MOST_UNASKED = 200000 };

json_t *scene_figure(const lw_model *model, const lw_scene *scene) {
    json_t *figure = figure_new("%s", model->name);
    for (int y = 0; y < scene->height; y++)
        append(list_in(figure, "cells"), json_stringn(scene->cells + y * scene->width, (size_t)scene->width));
    put(figure, "heat", numbers_json(scene->heat, scene->width * scene->height));
    put_text(figure, "key", scene->key);
    put_text(figure, "caption", scene->caption);
    return figure;
}

/* Degrees of longitude shrink towards the poles. */
static void add_place(json_t *series, const lw_streets *streets, lw_place place) {
    series_add(series, place.longitude * cos(streets->intersections.at->latitude * M_PI / 180), place.latitude);
}

static void add_segment(json_t *series, const lw_streets *streets, int segment) {
    const lw_span shape = streets->segments.at[segment].shape;
    const int stride = streets->segments.count > 2000 ? LW_MAX((shape.end - shape.begin) / 2, 1) : 1;
    for (int at = shape.begin; at < shape.end - 1; at += stride)
        add_place(series, streets, streets->shapes.at[at]);
    add_place(series, streets, streets->shapes.at[shape.end - 1]);
    series_add(series, NAN, NAN);
}

static bool add_route(session *self, json_t *figure, const lw_streets *streets, bool tired) {
    LW_SCRATCH(scratch);
    static const char *const labels[2][2] = {{"attentive, by hand", "attentive, autonomous"},
                                             {"tired, by hand", "tired, autonomous"}};
    const bool hybrid = lw_trip_of(session_model(self))->levels > 0;
    lw_route route = {0};
    if (!lw_route_of(&scratch, self->policy, tired, &route, &self->monitor))
        return false;
    json_t *parts[2] = {NULL, NULL};
    for (int i = 0; i < route.count; i++) {
        const int mode = route.at[i].autonomous;
        if (!parts[mode]) { /* the attentive route is the wider, so that it shows under the tired one */
            parts[mode] = series_new(figure, hybrid ? (mode ? "engine on" : "engine off") : labels[tired][mode],
                                     tired ? DASHED : LINE, tired ? 1 + 2 * mode : 2 * mode);
            put_number(parts[mode], "width", tired ? 2.5 : 6);
        }
        add_segment(parts[mode], streets, route.at[i].segment);
    }
    return true;
}

static void add_mark(json_t *figure, const lw_streets *streets, const char *label, const char *letter,
                     int intersection) {
    json_t *mark = series_new(figure, label, MARK, 0);
    put_text(mark, "letter", letter);
    add_place(mark, streets, streets->intersections.at[intersection]);
}

static json_t *map_figure(session *self, const lw_trip *trip) {
    const lw_model *model = session_model(self);
    const lw_streets *streets = &trip->streets;
    json_t *figure = figure_new("%s: %s", model->name, self->policy ? "the likeliest route" : "the streets"),
           *roads = series_new(figure, "streets", BACKGROUND, 0);
    put_flag(figure, "map", true);
    for (int segment = 0; segment < streets->segments.count; segment++)
        add_segment(roads, streets, segment);
    if (self->policy && !(add_route(self, figure, streets, false) &&
                          (trip->levels || add_route(self, figure, streets, true)))) {
        json_decref(figure);
        return NULL;
    }
    add_mark(figure, streets, "start", "S", trip->from);
    add_mark(figure, streets, "goal", "G", trip->to);
    const lw_driver *driver = lw_index_key(&model->names.states, lw_episode_belief(&self->episode).at->index);
    if (driver->segment >= 0)
        add_mark(figure, streets, "car", "@", streets->segments.at[driver->segment].to);
    return figure;
}

static json_t *table_figure(session *self, const char *filter) {
    json_t *reply = json_object(), *figure = NULL;
    if (states_command.run(self, &(call){filter != NULL, &filter, NULL, ""}, reply)) {
        figure = filter ? figure_new("States that hold '%s'", filter) : figure_new("States");
        put_lines(figure, &states_command, reply);
    }
    json_decref(reply);
    return figure;
}

/* The domains paint their own states, with no memory. */
static lw_distribution in_root(lw_pool *pool, const lw_model *model, lw_distribution given) {
    lw_entries own = {0};
    LW_FOR_ENTRIES (entry, given)
        LW_PUSH(pool, own, (lw_entry){lw_root_state(model, entry->index), entry->probability});
    own.count = lw_entries_merge(own.at, own.count);
    return LW_VIEW(own);
}

json_t *plot_world(session *self, lw_options options) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self), *root = session_root(self);
    const char *filter = lw_option_text(options, "find"), *x = lw_option_text(options, "x"),
               *y = lw_option_text(options, "y");
    const bool gridded = x || y ||
                         (root->vocabulary.scope && root->states < MOST_UNASKED &&
                          lw_index_find(&root->vocabulary.variable_names, "x", 1) >= 0 &&
                          lw_index_find(&root->vocabulary.variable_names, "y", 1) >= 0);
    if (filter || (!gridded && (!root->generator.domain || root->vocabulary.scope)))
        return table_figure(self, filter);
    if (!gridded && model->generator.domain && lw_trip_of(model))
        return map_figure(self, lw_trip_of(model));
    lw_entries visits = {0};
    if (self->policy && self->policy->kind->visits &&
        !self->policy->kind->visits(&scratch, self->policy, NEARLY_ONE, &visits, &self->monitor))
        return NULL;
    const lw_distribution belief = lw_episode_belief(&self->episode);
    if (gridded)
        return grid_figure(self, &(lw_sitting){&scratch, model, belief, LW_VIEW(visits)}, x ? x : "x",
                           y ? y : "y");
    lw_scene scene;
    return lw_scene_paint(&(lw_sitting){&scratch, root, in_root(&scratch, model, belief),
                                        in_root(&scratch, model, LW_VIEW(visits))},
                          &scene)
               ? scene_figure(root, &scene)
               : table_figure(self, NULL);
}
