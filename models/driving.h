/* Semi-autonomous driving (Wray, Zilberstein and Mouaddib, 2015). docs/domains.md gives its rules. */
#ifndef LW_DRIVING_H
#define LW_DRIVING_H

#include "core/policy/policy.h"
#include "models/streets.h"

#define LW_DRIVING_OPTIONS "from=NODE to=NODE hidden=yes|no discount=G"

typedef struct {
    lw_streets streets;
    int from, to; /* intersections */
    bool hidden;
} lw_trip;

typedef struct {
    int segment; /* just driven, or -1 at the start */
    int16_t tired, autonomous;
} lw_driver;

bool lw_driving_build(const lw_roads *roads, lw_options options, lw_model *model, lw_monitor *monitor);
bool lw_town_generate(lw_options options, lw_model *model, lw_monitor *monitor);
/* NULL if the model is of another domain. */
const lw_trip *lw_trip_of(const lw_model *model);

typedef LW_LIST(lw_driver) lw_route;

/* The policy's likeliest route for a driver who stays attentive, or who is tired from the first segment on.
 * Where tiredness is hidden, it is the sensor that says so. A route that circles is cut off. */
bool lw_route_of(lw_pool *pool, lw_policy *policy, bool tired, lw_route *route, lw_monitor *monitor);

#endif
