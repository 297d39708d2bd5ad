/* Street maps. Roads come in as a map has them, and go out as a directed graph. docs/domains.md gives the
 * rules. */
#ifndef LW_STREETS_H
#define LW_STREETS_H

#include "core/base/options.h"
#include "core/formats/formats.h"
#include "core/model/model.h"

typedef struct {
    int64_t id;
    double latitude, longitude; /* NAN for a node that a road names and the map lacks */
} lw_place;

typedef struct {
    lw_span nodes;                    /* in `path` */
    double forward_mph, backward_mph; /* 0 where a car may not go that way */
    int name;
    int64_t way;
} lw_road;

/* From one way, through a node, into another. */
typedef struct {
    int64_t from, via, to;
    bool only; /* every other turn is forbidden, and not this one */
    bool u_turn;
} lw_restriction;

typedef struct {
    LW_LIST(lw_place) places;
    LW_LIST(lw_road) roads;
    LW_LIST(lw_restriction) restrictions;
    lw_ints path; /* of places */
    lw_index names;
} lw_roads;

typedef struct {
    int from, to; /* intersections */
    int name;
    double seconds;
    bool autonomy;
    lw_span shape;
    int64_t way;
} lw_segment;

typedef struct {
    LW_LIST(lw_place) intersections;
    LW_LIST(lw_segment) segments; /* by the intersection that they leave */
    int *first_segment;           /* for each intersection, and one more */
    LW_LIST(lw_place) shapes;
    lw_index names;
    lw_index forbidden_turns; /* pairs of segments */
} lw_streets;

/* Keeps the largest strongly connected part. */
bool lw_streets_build(lw_pool *pool, const lw_roads *roads, lw_streets *streets, lw_monitor *monitor);
bool lw_may_turn(const lw_streets *streets, int from_segment, int to_segment);
double lw_metres_between(lw_place a, lw_place b);

/* By extension or content. The bytes are as the file has them, unpacked. */
bool lw_is_map(const lw_text *bytes);
/* The bytes must belong to the pool. Takes the option `rules`. */
bool lw_osm_read(lw_pool *pool, lw_text *bytes, lw_options options, lw_roads *roads, lw_monitor *monitor);

#endif
