/* Semi-autonomous driving (Wray, Zilberstein and Mouaddib, 2015). docs/domains.md gives its rules. */
#ifndef LW_DRIVING_H
#define LW_DRIVING_H

#include "core/policy/policy.h"
#include "models/streets.h"

#define LW_DRIVING_OPTIONS "from=NODE to=NODE hidden=yes|no rules=legal|simple discount=G"

typedef struct {
    lw_streets streets;
    int from, to;     /* intersections */
    uint8_t *arrives; /* for each segment: the turns after it leave a way to the end */
    bool hidden;
    int levels;       /* of a hybrid's battery; 0 in the driving model */
    const char *mode; /* what an odd action turns on */
} lw_trip;

typedef struct {
    int segment; /* just driven, or -1 at the start */
    int16_t tired, autonomous;
} lw_driver;

bool lw_driving_build(const lw_roads *roads, lw_options options, lw_model *model, lw_monitor *monitor);
bool lw_town_generate(lw_options options, lw_model *model, lw_monitor *monitor);
bool lw_town_roads(lw_pool *pool, lw_options options, lw_roads *roads, lw_monitor *monitor);
bool lw_engine_generate(lw_options options, lw_model *model, lw_monitor *monitor);
extern const lw_domain lw_engine_domain;

/* What driving and the hybrid share. The first makes the trip the model's world, and names the actions. */
lw_trip *lw_trip_begin(const lw_roads *roads, lw_options options, const char *mode, lw_model *model,
                       lw_monitor *monitor);
void lw_trip_variables(const void *world, const void *key, int *values);
bool lw_trip_is_over(const void *world, const void *key);
/* An action is a place among the segments that leave, times two, plus one for the mode. -1 if there is none
 * such. */
int lw_trip_segment(const lw_trip *trip, const lw_driver *driver, int action);
/* Writes a street's name as one word that needs no quotes, and returns its length. */
int lw_trip_street(const lw_trip *trip, int segment, lw_name *name);
bool lw_trip_name_action(const void *world, const void *key, int action, lw_name *name);

/* NULL if the model is of another domain. */
const lw_trip *lw_trip_of(const lw_model *model);

typedef LW_LIST(lw_driver) lw_route;

/* The policy's likeliest route for a driver who stays attentive, or who is tired from the first segment on.
 * Where tiredness is hidden, it is the sensor that says so. A hybrid's battery takes its likeliest levels. A
 * route that circles is cut off. */
bool lw_route_of(lw_pool *pool, lw_policy *policy, bool tired, lw_route *route, lw_monitor *monitor);

#endif
