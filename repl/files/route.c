/* Writes a driver's likeliest routes as GeoJSON: the one when attentive, and the one when tired. */
#include "models/driving.h"
#include "repl/files/files.h"

/* Describes one street of a route as a feature, with who drives it and how. */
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

bool write_routes(const lw_export *out) {
    LW_SCRATCH(scratch);
    lw_policy *policy = out->policy;
    lw_monitor *monitor = out->monitor;
    const lw_trip *trip = lw_trip_of(policy->model);
    if (!trip || trip->levels)
        return lw_fail(
            monitor,
            ".geojson holds a driver's route on a street map, and this model has none; try 'load town'");
    lw_route routes[2] = {{0}};
    for (int tired = 0; tired < 2; tired++)
        if (!lw_route_of(&scratch, policy, tired, &routes[tired], monitor))
            return false;
    json_t *map = json_pack("{ss s[]}", "type", "FeatureCollection", "features");
    for (const lw_route *route = routes; route < routes + 2; route++) {
        for (int i = 0; i < route->count; i++)
            append(json_object_get(map, "features"), leg_json(&trip->streets, &route->at[i], i));
        if (!route->count || trip->streets.segments.at[route->at[route->count - 1].segment].to != trip->to)
            lw_warn(monitor, "the policy's likeliest route does not arrive, and is cut off");
    }
    json_dumpf(map, out->file, JSON_COMPACT | JSON_REAL_PRECISION(10));
    fputc('\n', out->file);
    json_decref(map);
    return true;
}
