/* Street maps. Roads come in as a map has them, and go out as a directed graph. docs/domains.md gives the
 * rules. */
#ifndef LW_STREETS_H
#define LW_STREETS_H

#include "core/formats/formats.h"

typedef struct {
    int64_t id;
    double latitude, longitude; /* NAN for a node that a road names and the map lacks */
} lw_place;

typedef struct {
    lw_span nodes; /* in `path` */
    double mph;
    bool forward, backward;
    int name;
} lw_road;

typedef struct {
    LW_LIST(lw_place) places;
    LW_LIST(lw_road) roads;
    lw_ints path; /* of places */
    lw_index names;
} lw_roads;

typedef struct {
    int from, to; /* intersections */
    int name;
    double seconds;
    bool autonomy;
    lw_span shape;
} lw_segment;

typedef struct {
    LW_LIST(lw_place) intersections;
    LW_LIST(lw_segment) segments; /* by the intersection that they leave */
    int *first_segment;           /* for each intersection, and one more */
    LW_LIST(lw_place) shapes;
    lw_index names;
} lw_streets;

/* Keeps the largest strongly connected part. */
bool lw_streets_build(lw_pool *pool, const lw_roads *roads, lw_streets *streets, lw_monitor *monitor);
double lw_metres_between(lw_place a, lw_place b);

/* By extension or content. The bytes are as the file has them, unpacked. */
bool lw_is_map(const lw_text *bytes);
/* The bytes must belong to the pool. */
/* For lw_osm_read, which guards it. */
bool lw_osm_parse(lw_pool *pool, const char *path, lw_roads *roads);
bool lw_osm_read(lw_pool *pool, lw_text *bytes, lw_roads *roads, lw_monitor *monitor);

#endif
