#include "models/driving.h"

#include <stdio.h>

/* A longer name is cut. Actions are called by these names, so saved scripts depend on the length. */
enum { LONGEST_STREET_NAME = 128 };

static const double TIRING = 0.1, SENSOR_RIGHT = 0.75, INTERSECTION_SECONDS = 5, LEAST_FATIGUE = 0.01;

enum { TIME, FATIGUE };

static int intersection_of(const lw_trip *trip, const lw_driver *driver) {
    return driver->segment < 0 ? trip->from : trip->streets.segments.at[driver->segment].to;
}

bool lw_trip_is_over(const void *world, const void *key) {
    return intersection_of(world, key) == ((const lw_trip *)world)->to;
}

int lw_trip_segment(const lw_trip *trip, const lw_driver *driver, int action) {
    const int *first = trip->streets.first_segment + intersection_of(trip, driver),
              segment = first[0] + action / 2;
    return segment < first[1] && trip->arrives[segment] &&
                   lw_may_turn(&trip->streets, driver->segment, segment) &&
                   (action % 2 == 0 || trip->levels || trip->streets.segments.at[segment].autonomy)
               ? segment
               : -1;
}

static void expand(const void *world, const void *key, lw_model *model) {
    const lw_trip *trip = world;
    const lw_driver *driver = key;
    for (int action = 0; action < model->actions; action++) {
        lw_driver next = {lw_trip_segment(trip, driver, action), driver->tired, (int16_t)(action % 2)};
        if (next.segment < 0)
            continue;
        const lw_segment *segment = &trip->streets.segments.at[next.segment];
        if (!driver->tired)
            lw_model_add_edge(model, lw_model_state_of(model, &next), 1 - TIRING);
        next.tired = true;
        lw_model_add_edge(model, lw_model_state_of(model, &next), driver->tired ? 1 : TIRING);
        const bool strains = !next.autonomous && (driver->tired || (trip->hidden && segment->autonomy));
        lw_model_end_row(model, action,
                         (const double[]){segment->seconds + INTERSECTION_SECONDS,
                                          strains ? segment->seconds : LEAST_FATIGUE});
    }
}

static void sense(const void *world, const void *key, int action, lw_model *model) {
    const int tired = ((const lw_driver *)key)->tired;
    lw_model_add_observation(model, tired, SENSOR_RIGHT);
    lw_model_add_observation(model, !tired, 1 - SENSOR_RIGHT);
}

int lw_trip_street(const lw_trip *trip, int segment, lw_name *name) {
    const char *street = lw_index_key(&trip->streets.names, trip->streets.segments.at[segment].name);
    int length = 0;
    for (uint32_t code = 0; *street && length < LONGEST_STREET_NAME;) {
        const int bytes = lw_utf8_next(street, &code);
        const bool plain = bytes && ((code > 0xa0 && lw_text_keeps(code)) || (code >= '0' && code <= '9') ||
                                     ((code | 0x20) >= 'a' && (code | 0x20) <= 'z'));
        memcpy(name->text + length, plain ? street : "_", plain ? (size_t)bytes : 1);
        length += plain ? bytes : 1;
        street += LW_MAX(bytes, 1);
    }
    return length;
}

static void name_state(const void *world, const void *key, lw_name *name) {
    const lw_driver *driver = key;
    const int length = driver->segment < 0 ? 0 : lw_trip_street(world, driver->segment, name);
    const char *mood = driver->tired ? "tired" : "attentive";
    if (driver->segment < 0)
        snprintf(name->text, sizeof name->text, "start-%s", mood);
    else
        snprintf(name->text + length, sizeof name->text - (size_t)length, "-%d-%s%s", driver->segment, mood,
                 driver->autonomous ? "-auto" : "");
}

void lw_trip_variables(const void *world, const void *key, int *values) {
    const lw_driver *own = key;
    const int all[] = {own->segment, own->tired, own->autonomous};
    LW_COPY(values, all, LW_COUNT(all));
}

static int heading_of(const lw_streets *streets, int segment) {
    const lw_place *shape = streets->shapes.at + streets->segments.at[segment].shape.begin;
    const double east = (shape[1].longitude - shape[0].longitude) * cos(shape[0].latitude * M_PI / 180);
    return ((int)lround(atan2(east, shape[1].latitude - shape[0].latitude) * 4 / M_PI) + 8) % 8;
}

bool lw_trip_name_action(const void *world, const void *key, int action, lw_name *name) {
    static const char *const headings[] = {"N", "NE", "E", "SE", "S", "SW", "W", "NW"};
    const lw_streets *streets = &((const lw_trip *)world)->streets;
    const int segment = lw_trip_segment(world, key, action);
    if (segment < 0)
        return false;
    char twin[16] = "";
    for (int other = segment - action / 2; other < segment; other++)
        if (heading_of(streets, other) == heading_of(streets, segment) &&
            streets->segments.at[other].name == streets->segments.at[segment].name)
            snprintf(twin, sizeof twin, "%d", action / 2 + 1);
    const int length = lw_trip_street(world, segment, name);
    snprintf(name->text + length, sizeof name->text - (size_t)length, "-%s%s%s%s",
             headings[heading_of(streets, segment)], twin, action % 2 ? "-" : "",
             action % 2 ? ((const lw_trip *)world)->mode : "");
    return true;
}

static const lw_domain DRIVING = {.key_size = sizeof(lw_driver),
                                  .is_goal = lw_trip_is_over,
                                  .expand = expand,
                                  .name_state = name_state,
                                  .read_variables = lw_trip_variables,
                                  .sense = sense,
                                  .name_action = lw_trip_name_action};

const lw_trip *lw_trip_of(const lw_model *model) {
    return model->generator.domain == &DRIVING || model->generator.domain == &lw_engine_domain
               ? model->generator.world
               : NULL;
}

/* With sign 1 the nearest intersection, and with -1 the farthest. */
static int extreme_from(const lw_streets *streets, lw_place place, double sign) {
    int best = 0;
    for (int i = 1; i < streets->intersections.count; i++)
        if (sign * lw_metres_between(place, streets->intersections.at[i]) <
            sign * lw_metres_between(place, streets->intersections.at[best]))
            best = i;
    return best;
}

static bool find_node(const lw_roads *roads, const lw_streets *streets, int64_t id, int *intersection,
                      lw_monitor *monitor) {
    for (*intersection = 0; *intersection < streets->intersections.count; ++*intersection)
        if (streets->intersections.at[*intersection].id == id)
            return true;
    for (const lw_segment *segment = streets->segments.at;
         segment < streets->segments.at + streets->segments.count; segment++)
        for (int at = segment->shape.begin; at < segment->shape.end; at++)
            if (streets->shapes.at[at].id == id) {
                const bool behind =
                    lw_metres_between(streets->shapes.at[at], streets->intersections.at[segment->from]) <
                    lw_metres_between(streets->shapes.at[at], streets->intersections.at[segment->to]);
                *intersection = behind ? segment->from : segment->to;
                lw_warn(monitor, "node %lld lies between intersections; the nearer one, node %lld, is used",
                        (long long)id, (long long)streets->intersections.at[*intersection].id);
                return true;
            }
    for (int i = 0; i < roads->places.count; i++)
        if (roads->places.at[i].id == id && !isnan(roads->places.at[i].latitude))
            return lw_fail(monitor,
                           "node %lld is on a road that is cut off from the rest of the map; give LAT,LON for "
                           "the nearest intersection that is not",
                           (long long)id);
    return lw_fail(
        monitor,
        "node %lld is not on a road of this map; give another, or LAT,LON for the nearest intersection",
        (long long)id);
}

static bool read_end(const lw_roads *roads, const lw_streets *streets, const char *key, const char *text,
                     int *intersection, lw_monitor *monitor) {
    const char *comma = strchr(text, ',');
    int64_t id = 0;
    lw_place place = {0};
    if (!comma && !lw_parse_count(lw_word_of(text + (*text == '-')), &id))
        return lw_fail(monitor, "%s must be a node's id or LAT,LON, not '%s'", key, text);
    if (!comma)
        return find_node(roads, streets, *text == '-' ? -id : id, intersection, monitor);
    if (!lw_expect_range((lw_word){text, (int)(comma - text)}, "the latitude", -90, 90, &place.latitude,
                         monitor) ||
        !lw_expect_range(lw_word_of(comma + 1 + strspn(comma + 1, " ")), "the longitude", -180, 180,
                         &place.longitude, monitor))
        return false;
    *intersection = extreme_from(streets, place, 1);
    const double away = lw_metres_between(place, streets->intersections.at[*intersection]);
    if (away > 2000)
        lw_warn(monitor, "%s=%s is %.0f km from the nearest intersection; the latitude comes first", key, text,
                away / 1000);
    return true;
}

static bool choose_ends(const lw_roads *roads, lw_options options, lw_trip *trip, lw_monitor *monitor) {
    const lw_streets *streets = &trip->streets;
    const char *from = lw_option_text(options, "from"), *to = lw_option_text(options, "to");
    if ((from && !read_end(roads, streets, "from", from, &trip->from, monitor)) ||
        (to && !read_end(roads, streets, "to", to, &trip->to, monitor)))
        return false;
    if (!from)
        trip->from = extreme_from(
            streets,
            streets->intersections.at[to ? trip->to : extreme_from(streets, streets->intersections.at[0], -1)],
            -1);
    if (!to)
        trip->to = extreme_from(streets, streets->intersections.at[trip->from], -1);
    return trip->from != trip->to ||
           lw_fail(monitor, "the trip starts and ends at the same intersection, node %lld",
                   (long long)streets->intersections.at[trip->to].id);
}

/* Forbidden turns can make a trap of a street. A trip never enters one. */
static bool avoid_traps(lw_pool *pool, lw_trip *trip, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_streets *streets = &trip->streets;
    lw_matrix turns = {0}, reversed;
    trip->arrives = LW_NEW(pool, uint8_t, streets->segments.count);
    for (int from = 0; trip->arrives && from < streets->segments.count; from++) {
        const int *first = streets->first_segment + streets->segments.at[from].to;
        trip->arrives[from] = streets->segments.at[from].to == trip->to;
        for (int to = first[0]; to < first[1]; to++)
            if (lw_may_turn(streets, from, to))
                LW_PUSH(&scratch, turns.entries, (lw_entry){to, 1});
        lw_matrix_end_row(&scratch, &turns);
    }
    if (!trip->arrives || scratch.failed ||
        !lw_matrix_transpose(&scratch, &turns, streets->segments.count, &reversed) ||
        !lw_matrix_spread(&reversed, trip->arrives))
        return lw_no_memory(monitor);
    const int *first = streets->first_segment + trip->from;
    return memchr(trip->arrives + first[0], true, (size_t)(first[1] - first[0])) ||
           lw_fail(
               monitor,
               "forbidden turns leave no route from node %lld to node %lld; give other ends, or rules=simple",
               (long long)streets->intersections.at[trip->from].id,
               (long long)streets->intersections.at[trip->to].id);
}

static void describe(const lw_trip *trip, lw_model *model) {
    const lw_streets *streets = &trip->streets;
    int most = 0;
    for (int i = 0; i < streets->intersections.count; i++)
        most = LW_MAX(most, streets->first_segment[i + 1] - streets->first_segment[i]);
    for (int road = 1; road <= most; road++) {
        char names[64];
        snprintf(names, sizeof names, "road%d road%d-%s", road, road, trip->mode);
        lw_model_name_actions(model, names);
    }
    const lw_fact facts[] = {{"intersections", streets->intersections.count, LW_COUNTED},
                             {"segments", streets->segments.count, LW_COUNTED},
                             {"from", (double)streets->intersections.at[trip->from].id, LW_COUNTED},
                             {"to", (double)streets->intersections.at[trip->to].id, LW_COUNTED}};
    LW_APPEND(&model->pool, model->provenance.facts, facts, LW_COUNT(facts));
}

lw_trip *lw_trip_begin(const lw_roads *roads, lw_options options, const char *mode, lw_model *model,
                       lw_monitor *monitor) {
    lw_trip *trip = LW_CLONE(&model->pool, lw_trip, &(lw_trip){.mode = mode}, 1);
    if (!lw_pool_ok(&model->pool, monitor) || !lw_streets_build(&model->pool, roads, &trip->streets, monitor) ||
        !choose_ends(roads, options, trip, monitor) || !avoid_traps(&model->pool, trip, monitor)) {
        lw_locate_error(monitor, model->name, 0);
        return NULL;
    }
    model->generator.world = trip;
    describe(trip, model);
    return trip;
}

bool lw_driving_build(const lw_roads *roads, lw_options options, lw_model *model, lw_monitor *monitor) {
    lw_trip *trip = lw_trip_begin(roads, options, "auto", model, monitor);
    if (!trip || !lw_option_flag(options, "hidden", &trip->hidden, monitor))
        return false;
    model->generator.domain = &DRIVING;
    lw_model_name_variables(model, "segment tired? autonomous?");
    lw_model_name_objectives(model, "time fatigue");
    lw_model_name_observations(model, trip->hidden ? "looks-attentive looks-tired" : "");
    model->problem.discount = trip->hidden ? 0.999 : 1;
    model->problem.slack[TIME] = 10;
    model->problem.eta[TIME] = 1;
    model->problem.eta_given = !trip->hidden;
    for (int tired = 0; tired <= trip->hidden; tired++)
        lw_model_add_start(model, &(lw_driver){-1, (int16_t)tired, false}, 1);
    if (!lw_model_enumerate(model, monitor))
        return false;
    for (int state = 0; state < model->states && !trip->hidden; state++)
        if (((const lw_driver *)lw_index_key(&model->names.states, state))->tired)
            lw_model_set_order(model, state, (const int[]){FATIGUE, TIME});
    return true;
}

bool lw_route_of(lw_pool *pool, lw_policy *policy, bool tired, lw_route *route, lw_monitor *monitor) {
    const lw_model *model = policy->model;
    const lw_trip *trip = model->generator.world;
    lw_agent *agent = lw_agent_new(policy, model->start.at->index, 0, monitor);
    lw_driver driver = {-1, tired, false};
    bool going = agent != NULL;
    while (going && !lw_trip_is_over(trip, &driver) &&
           route->count < (policy->horizon ? policy->horizon : trip->streets.segments.count)) {
        agent->decisive = true;
        const int action = lw_agent_act(agent, monitor);
        if (action >= 0)
            driver = (lw_driver){lw_trip_segment(trip, &driver, action), tired, (int16_t)(action % 2)};
        if (action >= 0 && trip->levels) {
            const lw_distribution next =
                lw_matrix_row(&model->edges, lw_model_row(model, agent->belief.at->index, action));
            driver = *(const lw_driver *)lw_index_key(&model->names.states, lw_agent_pick(agent, next));
        }
        going =
            action >= 0 &&
            lw_agent_observe(agent, action,
                             trip->hidden ? tired : lw_index_find(&model->names.states, &driver, sizeof driver),
                             monitor) &&
            (LW_PUSH(pool, *route, driver) || lw_no_memory(monitor));
    }
    lw_agent_free(agent);
    return going;
}
