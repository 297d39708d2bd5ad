#include "core/base/output.h"
#include "models/driving.h"
#include "repl/commands/commands.h"

static json_t *leg_json(const lw_streets *streets, const lw_driver *leg, int place) {
    const lw_segment *segment = &streets->segments.at[leg->segment];
    json_t *line = json_array();
    for (int at = segment->shape.begin; at < segment->shape.end; at++)
        append(line, json_pack("[ff]", streets->shapes.at[at].longitude, streets->shapes.at[at].latitude));
    /* Many viewers colour a line by its `stroke`. */
    return json_pack("{ss s{ss so} s{so ss si sb sf ss}}", "type", "Feature", "geometry", "type", "LineString",
                     "coordinates", line, "properties", "street",
                     text_json(lw_index_key(&streets->names, segment->name)), "driver",
                     leg->tired ? "tired" : "attentive", "step", place + 1, "autonomy", leg->autonomous,
                     "seconds", segment->seconds, "stroke", leg->tired ? "#d55e00" : "#0072b2");
}

static bool write_routes(FILE *file, const void *data, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_policy *policy = (lw_policy *)data;
    const lw_trip *trip = lw_trip_of(policy->model);
    lw_route routes[2] = {{0}};
    if (!lw_route_of(&scratch, policy, false, &routes[0], monitor) ||
        !lw_route_of(&scratch, policy, true, &routes[1], monitor))
        return false;
    json_t *map = json_pack("{ss s[]}", "type", "FeatureCollection", "features");
    for (const lw_route *route = routes; route < routes + 2; route++) {
        for (int i = 0; i < route->count; i++)
            append(json_object_get(map, "features"), leg_json(&trip->streets, &route->at[i], i));
        if (!route->count || trip->streets.segments.at[route->at[route->count - 1].segment].to != trip->to)
            lw_warn(monitor, "the policy's likeliest route does not arrive, and is cut off");
    }
    json_dumpf(map, file, JSON_COMPACT | JSON_REAL_PRECISION(10));
    fputc('\n', file);
    json_decref(map);
    return true;
}

static bool run_export(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const char *path = expand_path(&scratch, given->words[given->count - 1]);
    if (given->count == 2 && !lw_word_is(lw_word_of(given->words[0]), "policy"))
        return lw_fail(&self->monitor, "export writes a policy's route, not '%s'", given->words[0]);
    if (!lw_word_is(lw_word_of(strrchr(path, '.') ? strrchr(path, '.') : ""), ".geojson"))
        return lw_fail(&self->monitor, "export knows the format by the extension, and writes only .geojson");
    if (!lw_trip_of(session_model(self)) || lw_trip_of(session_model(self))->levels)
        return lw_fail(
            &self->monitor,
            ".geojson holds a driver's route on a street map, and this model has none; try 'load town'");
    put_text(reply, "file", path);
    put_staleness(self, reply);
    return lw_write_file(path, write_routes, self->policy, &self->monitor);
}

void show_written(const printer *out, const json_t *reply) {
    if (has(reply, "file"))
        print(out, PLAIN, "wrote %s\n", get_text(reply, "file"));
}

const command export_command = {
    .name = "export",
    .usage = "FILE",
    .need = NEEDS_POLICY,
    .least = 1,
    .most = 2,
    .summary = "write the route for a map viewer",
    .details = "A .geojson file holds the policy's likeliest route for an attentive driver and for a tired "
               "one, with the street and the autonomy of each segment.",
    .example = "export route.geojson",
    .run = run_export,
    .show = show_written};
