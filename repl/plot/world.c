/* The figure of the world: a grid, a street map, or for any other model its table of states. */
#include "core/mdp/table.h"
#include "models/driving.h"
#include "models/scene.h"
#include "repl/plot/grid.h"
#include "repl/plot/moves.h"
#include "repl/plot/plots.h"

/* Visits shade the world at a discount that only a policy that circles for ever feels. */
static const double NEARLY_ONE = 1 - 1e-6;
/* A grid shows only the surroundings of the present state if it has more cells than this. The lower limits are
 * for the grid of x and y, which is drawn without being asked for. */
enum { MOST_CELLS = 250000, MOST_UNASKED_CELLS = 40000, MOST_UNASKED_STATES = 200000 };

/* What depends only on the model and the policy. The dashboard draws the world after every key, so this is kept
 * from one figure to the next. It holds both, so that new ones cannot lie at their addresses. */
typedef struct {
    lw_model *model;
    lw_policy *policy;
    lw_pool pool;
    bool has_visits;
    lw_entries visits, root_visits; /* The policy's, to the states of its model and of the loaded model. */
    json_t *streets;                /* The series of a map's streets, which figures share and never change. */
    bool has_moves;
    json_t *moves; /* The policy's moves between cells, or NULL if it cannot say. */

    lw_pool grid_pool;
    grid map;       /* It has no cells if the whole grid has too many. */
    int most_cells; /* The limit under which the grid was measured, or 0 if it has not been. */
    int states;     /* The states that the loaded model had met by then. */
} world_cache;

static void release_cache(void *data) {
    world_cache *cache = data;
    json_decref(cache->streets);
    json_decref(cache->moves);
    lw_policy_free(cache->policy);
    lw_model_free(cache->model);
    lw_pool_free(&cache->pool);
    lw_pool_free(&cache->grid_pool);
    *cache = (world_cache){0};
}

/* Returns what is kept for the session's model and policy, or NULL if memory has run out. */
static world_cache *cache_for(session *self, lw_kept *kept) {
    world_cache *cache = lw_keep(kept, sizeof *cache, release_cache);
    if (!cache)
        return NULL;
    const bool failed = cache->pool.failed || cache->grid_pool.failed;
    if (cache->model == session_model(self) && cache->policy == self->policy && !failed)
        return cache;
    release_cache(cache);
    cache->model = lw_model_hold(session_model(self));
    cache->policy = self->policy;
    if (cache->policy)
        cache->policy->holders++;
    return cache;
}

/* A model from a file is named by its path. Its title is the file's name, without folders or extensions. */
static lw_word title_of(const lw_model *model) {
    const char *slash = strrchr(model->name, '/');
    const char *name = slash ? slash + 1 : model->name;
    const size_t stem = strcspn(name, ".");
    return (lw_word){name, (int)(stem ? stem : strlen(name))};
}

json_t *scene_figure(const lw_model *model, const lw_scene *scene) {
    json_t *figure = figure_new("%.*s", title_of(model).length, title_of(model).at);
    for (int y = 0; y < scene->height; y++)
        append(list_in(figure, "cells"), json_stringn(scene->cells + y * scene->width, (size_t)scene->width));
    put(figure, "heat", numbers_json(scene->heat, scene->width * scene->height));
    if (scene->heat_label)
        figure_heat_scale(figure, scene->heat_label, 0, scene->heat_high);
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

static void add_streets(json_t *figure, world_cache *cache, const lw_streets *streets) {
    if (cache->streets) {
        append(list_in(figure, "series"), json_incref(cache->streets));
        return;
    }
    cache->streets = json_incref(series_new(figure, "streets", BACKGROUND, 0));
    for (int segment = 0; segment < streets->segments.count; segment++)
        add_segment(cache->streets, streets, segment);
}

static json_t *map_figure(session *self, world_cache *cache, const lw_trip *trip) {
    const lw_model *model = session_model(self), *root = session_root(self);
    const lw_streets *streets = &trip->streets;
    const bool has_route =
        self->policy && lw_trip_of(model); /* A question's memory leaves the model no trip. */
    json_t *figure = figure_new("%.*s: %s", title_of(root).length, title_of(root).at,
                                has_route ? "the likeliest route" : "the streets");
    put_flag(figure, "map", true);
    add_streets(figure, cache, streets);
    if (has_route && !add_routes(self, figure, trip)) {
        json_decref(figure);
        return NULL;
    }
    add_mark(figure, streets, "start", "S", trip->from);
    add_mark(figure, streets, "goal", "G", trip->to);
    const int now = lw_root_state(model, lw_episode_belief(&self->episode).at->index);
    const lw_driver *driver = lw_index_key(&root->names.states, now);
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
    return root->vocabulary.scope && lw_index_find(variables, "x", 1) >= 0 &&
           lw_index_find(variables, "y", 1) >= 0;
}

/* Finds how often the policy visits each state. The lists stay empty if there is no policy that can say. */
static bool find_visits(session *self, world_cache *cache) {
    const lw_policy *policy = self->policy;
    if (cache->has_visits || !policy || !policy->kind->visits)
        return true;
    cache->visits.count = 0;
    if (!policy->kind->visits(&cache->pool, policy, NEARLY_ONE, &cache->visits, &self->monitor))
        return false;
    cache->root_visits = in_root(&cache->pool, policy->model, LW_VIEW(cache->visits));
    cache->has_visits = true;
    return lw_pool_ok(&cache->pool, &self->monitor);
}

/* Brings the cache's whole grid up to date, for the variables of a blank one. */
static bool update_grid(session *self, world_cache *cache, const grid *blank, int most_cells) {
    const lw_model *ground = ground_of(self, blank);
    if (cache->most_cells == most_cells && cache->states == ground->states &&
        memcmp(cache->map.variables, blank->variables, sizeof blank->variables) == 0)
        return true;
    lw_pool_free(&cache->grid_pool);
    cache->map = *blank;
    cache->most_cells = 0;
    if (measure_grid(ground, most_cells, &cache->map)) {
        if (!find_visits(self, cache))
            return false;
        paint_whole_grid(&cache->grid_pool, self, LW_VIEW(cache->visits), &cache->map);
    }
    cache->most_cells = most_cells;
    cache->states = ground->states;
    return lw_pool_ok(&cache->grid_pool, &self->monitor);
}

/* Draws the grid of the variables with these names, each of which may be NULL for "x" or "y". */
static json_t *variables_figure(session *self, world_cache *cache, const char *x, const char *y) {
    LW_SCRATCH(scratch);
    const lw_model *root = session_root(self);
    const char *const names[] = {x ? x : "x", y ? y : "y"};
    grid map = {0};
    for (int i = 0; i < 2; i++) {
        map.variables[i] = lw_index_find(&root->vocabulary.variable_names, names[i], strlen(names[i]));
        if (map.variables[i] < 0 && strcmp(names[i], "step") == 0) {
            if (!lw_has_horizon(session_model(self)))
                return no_figure(self, "'step' needs a horizon; set one with 'horizon N', and solve");
            map.variables[i] = STEP_VARIABLE;
        }
        if (map.variables[i] < 0)
            return no_figure(self, "there is no variable '%s'; 'info' lists them", names[i]);
    }
    const bool asked = x || y, may_be_whole = asked || root->states < MOST_UNASKED_STATES;
    if (may_be_whole && !update_grid(self, cache, &map, asked ? MOST_CELLS : MOST_UNASKED_CELLS))
        return NULL;
    if (may_be_whole && cache->map.scene.cells)
        map = cache->map;
    else if (shows_steps(&map))
        return no_figure(self, "that grid has more than %d cells; try a shorter horizon", MOST_CELLS);
    else
        paint_nearby_grid(&scratch, self, &map);
    json_t *figure = scratch.failed ? NULL : grid_figure(self, &map);
    return figure ? figure : no_figure(self, "out of memory");
}

/* Adds the moves of a policy that cannot see where it is. One that has no finite form adds none. */
static void add_moves(session *self, world_cache *cache, const lw_scene *scene, json_t *figure) {
    if (!self->policy || !scene->cell_of || lw_decides_online(self->policy))
        return;
    lw_monitor quiet = {.parent = &self->monitor};
    if (!cache->has_moves)
        cache->moves = moves_json(self->policy, session_root(self), scene, &quiet);
    cache->has_moves = cache->moves || !lw_cancelled(&self->monitor);
    if (!cache->moves)
        return;
    put(figure, "moves", json_incref(cache->moves));
    put_format(figure, "key", "%s;arrows: the policy", scene->key);
    put_format(figure, "caption",
               "%s Orange arrows: the policy's moves from the start, thicker where more frequent.",
               scene->caption);
}

/* Lets a built-in domain paint itself. One that has no picture gets the table of states. */
static json_t *domain_figure(session *self, world_cache *cache) {
    LW_SCRATCH(scratch);
    const lw_model *root = session_root(self);
    if (!find_visits(self, cache))
        return NULL;
    const lw_entries belief = in_root(&scratch, session_model(self), lw_episode_belief(&self->episode));
    if (!lw_pool_ok(&scratch, &self->monitor))
        return NULL;
    const lw_sitting sitting = {&scratch, root, LW_VIEW(belief), LW_VIEW(cache->root_visits)};
    lw_scene scene;
    if (!lw_scene_paint(&sitting, &scene))
        return table_figure(self, NULL);
    json_t *figure = scene_figure(root, &scene);
    add_moves(self, cache, &scene, figure);
    return figure;
}

static json_t *world_figure(session *self, lw_options options, lw_kept *kept) {
    const lw_model *root = session_root(self);
    const char *filter = lw_option_text(options, "find");
    const char *x = lw_option_text(options, "x"), *y = lw_option_text(options, "y");
    world_cache *cache = cache_for(self, kept);
    if (!cache)
        return no_figure(self, "out of memory");
    if (filter)
        return table_figure(self, filter);
    if (x || y || suggests_grid(root))
        return variables_figure(self, cache, x, y);
    const bool built_in = root->generator.domain && !root->vocabulary.scope;
    if (!built_in)
        return table_figure(self, NULL);
    if (lw_trip_of(root))
        return map_figure(self, cache, lw_trip_of(root));
    return domain_figure(self, cache);
}

json_t *plot_world(session *self, lw_options options) {
    return world_figure(self, options, &self->plot_cache);
}
