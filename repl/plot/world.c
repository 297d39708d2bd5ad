/* The figure of the world: a grid, a street map, or for any other model its table of states. */
#include "core/mdp/table.h"
#include "models/driving.h"
#include "models/scene.h"
#include "repl/commands/position.h"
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

/* Adds a point of the map. Degrees of longitude shrink towards the poles, so they are scaled to the latitude.
 */
static void add_place(json_t *series, const lw_streets *streets, lw_place place) {
    series_add(series, place.longitude * cos(streets->intersections.at->latitude * M_PI / 180), place.latitude);
}

/* Adds one street. On a large map it keeps only the ends and the middle of its shape. */
static void add_segment(json_t *series, const lw_streets *streets, int segment) {
    const lw_span shape = streets->segments.at[segment].shape;
    const int stride = streets->segments.count > 2000 ? LW_MAX((shape.end - shape.begin) / 2, 1) : 1;
    for (int at = shape.begin; at < shape.end - 1; at += stride)
        add_place(series, streets, streets->shapes.at[at]);
    add_place(series, streets, streets->shapes.at[shape.end - 1]);
    series_add(series, NAN, NAN);
}

/* Adds the series for the parts of a route that are driven in one mode. The attentive route is the wider, so
 * that it shows under the tired one. */
static json_t *route_series(json_t *figure, const lw_trip *trip, bool tired, int autonomous) {
    static const char *const DRIVER_LABELS[2][2] = {{"attentive, by hand", "attentive, autonomous"},
                                                    {"tired, by hand", "tired, autonomous"}};
    static const char *const HYBRID_LABELS[2] = {"engine off", "engine on"};
    const char *label = trip->levels > 0 ? HYBRID_LABELS[autonomous] : DRIVER_LABELS[tired][autonomous];
    json_t *series = series_new(figure, label, tired ? DASHED : LINE, 2 * autonomous + tired);
    put_number(series, "width", tired ? 2.5 : 6);
    return series;
}

/* Adds the policy's likeliest route for a driver who is tired, or attentive, all the way. */
static bool add_route(session *self, json_t *figure, const lw_trip *trip, bool tired) {
    LW_SCRATCH(scratch);
    lw_route route = {0};
    if (!lw_route_of(&scratch, self->policy, tired, &route, &self->monitor))
        return false;
    json_t *of_mode[2] = {NULL, NULL};
    for (int i = 0; i < route.count; i++) {
        const int mode = route.at[i].autonomous;
        if (!of_mode[mode])
            of_mode[mode] = route_series(figure, trip, tired, mode);
        add_segment(of_mode[mode], &trip->streets, route.at[i].segment);
    }
    return true;
}

static bool add_routes(session *self, json_t *figure, const lw_trip *trip) {
    if (!add_route(self, figure, trip, false))
        return false;
    if (trip->levels) /* The model of a hybrid car has levels of charge, and no tiredness. */
        return true;
    return add_route(self, figure, trip, true);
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
    json_t *figure = figure_new("%s: %s", model->name, self->policy ? "the likeliest route" : "the streets");
    json_t *roads = series_new(figure, "streets", BACKGROUND, 0);
    put_flag(figure, "map", true);
    for (int segment = 0; segment < streets->segments.count; segment++)
        add_segment(roads, streets, segment);
    if (self->policy && !add_routes(self, figure, trip)) {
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

/* Returns what the `states` command shows, as a figure of lines. The filter may be NULL. */
static json_t *table_figure(session *self, const char *filter) {
    json_t *reply = json_object(), *figure = NULL;
    if (states_command.run(self, &(call){filter != NULL, &filter, NULL, ""}, reply)) {
        figure = filter ? figure_new("States that hold '%s'", filter) : figure_new("States");
        put_lines(figure, &states_command, reply);
        put_flag(figure, "is_table", true);
    }
    json_decref(reply);
    return figure;
}

lw_entries in_root(lw_pool *pool, const lw_model *model, lw_distribution given) {
    lw_entries own = {0};
    LW_FOR_ENTRIES (entry, given)
        LW_PUSH(pool, own, (lw_entry){lw_root_state(model, entry->index), entry->probability});
    own.count = lw_entries_merge(own.at, own.count);
    return own;
}

static bool suggests_grid(const lw_model *root) {
    const lw_index *variables = &root->vocabulary.variable_names;
    return root->vocabulary.scope && root->states < MOST_UNASKED && lw_index_find(variables, "x", 1) >= 0 &&
           lw_index_find(variables, "y", 1) >= 0;
}

/* Finds how often the policy visits each state. The list stays empty if there is no policy that can say. */
static bool find_visits(lw_pool *pool, session *self, lw_entries *visits) {
    if (!self->policy || !self->policy->kind->visits)
        return true;
    return self->policy->kind->visits(pool, self->policy, NEARLY_ONE, visits, &self->monitor);
}

static json_t *variables_figure(session *self, const char *x, const char *y) {
    LW_SCRATCH(scratch);
    lw_entries visits = {0};
    if (!list_if_loaded_listed(self) || !find_visits(&scratch, self, &visits))
        return NULL;
    const lw_sitting sitting = {&scratch, session_model(self), lw_episode_belief(&self->episode),
                                LW_VIEW(visits)};
    return grid_figure(self, &sitting, x, y);
}

/* Lets a built-in domain paint itself. One that has no picture gets the table of states. */
static json_t *domain_figure(session *self) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self), *root = session_root(self);
    lw_entries visits = {0};
    if (!find_visits(&scratch, self, &visits))
        return NULL;
    const lw_entries belief = in_root(&scratch, model, lw_episode_belief(&self->episode));
    visits = in_root(&scratch, model, LW_VIEW(visits));
    const lw_sitting sitting = {&scratch, root, LW_VIEW(belief), LW_VIEW(visits)};
    lw_scene scene;
    if (!lw_scene_paint(&sitting, &scene))
        return table_figure(self, NULL);
    return scene_figure(root, &scene);
}

json_t *plot_world(session *self, lw_options options) {
    const lw_model *model = session_model(self), *root = session_root(self);
    const char *filter = lw_option_text(options, "find");
    const char *x = lw_option_text(options, "x"), *y = lw_option_text(options, "y");
    if (filter)
        return table_figure(self, filter);
    if (x || y || suggests_grid(root))
        return variables_figure(self, x ? x : "x", y ? y : "y");
    const bool built_in = root->generator.domain && !root->vocabulary.scope;
    if (!built_in)
        return table_figure(self, NULL);
    if (model->generator.domain && lw_trip_of(model))
        return map_figure(self, lw_trip_of(model));
    return domain_figure(self);
}
