/* OpenStreetMap extracts, through readosm. The ways are read first, so that only the roads' nodes are kept. */
#include "models/streets.h"

#include <math.h>
#include <readosm.h>
#include <stdlib.h>

static const double KILOMETRES_A_MILE = 1.609344;

typedef struct {
    lw_pool *pool;
    lw_roads *roads;
    lw_index ids;
} reader;

static const char *tag_of(const readosm_way *way, const char *key) {
    for (int i = 0; i < way->tag_count; i++)
        if (way->tags[i].key && way->tags[i].value && strcmp(way->tags[i].key, key) == 0)
            return way->tags[i].value;
    return "";
}

/* 0 if it is no road. */
static double usual_mph(const char *highway) {
    static const struct {
        const char *name;
        double mph;
    } classes[] = {{"motorway", 65}, {"trunk", 55},        {"primary", 35},     {"secondary", 30},
                   {"tertiary", 25}, {"unclassified", 25}, {"residential", 25}, {"living_street", 10}};
    for (int i = 0; i < LW_COUNT(classes); i++) {
        const size_t length = strlen(classes[i].name);
        if (strncmp(highway, classes[i].name, length) == 0 &&
            (!highway[length] || strcmp(highway + length, "_link") == 0))
            return classes[i].mph;
    }
    return 0;
}

static double posted_mph(const char *text, double otherwise) {
    text += strspn(text, " ");
    const lw_word digits = {text, (int)strspn(text, "0123456789.")};
    const char *unit = text + digits.length + strspn(text + digits.length, " ");
    double speed = 0;
    if (!lw_parse_number(digits, &speed) || speed <= 0)
        return otherwise;
    return strncasecmp(unit, "mph", 3) == 0 ? speed : speed / KILOMETRES_A_MILE;
}

static int take_way(const void *context, const readosm_way *way) {
    reader *in = (reader *)context;
    const char *highway = tag_of(way, "highway"), *oneway = tag_of(way, "oneway"),
               *name = tag_of(way, *tag_of(way, "name") ? "name" : "ref");
    if (usual_mph(highway) == 0)
        return READOSM_OK;
    const bool implied =
        !*oneway && (strcmp(highway, "motorway") == 0 || strcmp(tag_of(way, "junction"), "roundabout") == 0);
    lw_road road = {.nodes.begin = in->roads->path.count,
                    .mph = posted_mph(tag_of(way, "maxspeed"), usual_mph(highway)),
                    .forward = strcmp(oneway, "-1") != 0,
                    .backward = !implied && strcmp(oneway, "yes") != 0 && strcmp(oneway, "true") != 0 &&
                                strcmp(oneway, "1") != 0,
                    .name = lw_index_add_name(in->pool, &in->roads->names, *name ? name : highway)};
    for (int i = 0; i < way->node_ref_count; i++) {
        const int64_t id = way->node_refs[i];
        const int place = lw_index_add(in->pool, &in->ids, &id, sizeof id);
        if (place == in->roads->places.count)
            LW_PUSH(in->pool, in->roads->places, (lw_place){id, NAN, NAN});
        LW_PUSH(in->pool, in->roads->path, place);
    }
    road.nodes.end = in->roads->path.count;
    return LW_PUSH(in->pool, in->roads->roads, road) && !in->pool->failed ? READOSM_OK : READOSM_ABORT;
}

static int take_node(const void *context, const readosm_node *node) {
    const reader *in = context;
    const int64_t id = node->id;
    const int place = lw_index_find(&in->ids, &id, sizeof id);
    if (place >= 0 && fabs(node->latitude) <= 90 && fabs(node->longitude) <= 180)
        in->roads->places.at[place] = (lw_place){id, node->latitude, node->longitude};
    return READOSM_OK;
}

static int read_pass(const char *path, reader *in, readosm_node_callback nodes, readosm_way_callback ways) {
    const void *handle = NULL;
    int code = readosm_open(path, &handle);
    if (code == READOSM_OK)
        code = readosm_parse(handle, in, nodes, ways, NULL);
    readosm_close(handle);
    return code;
}

bool lw_osm_parse(lw_pool *pool, const char *path, lw_roads *roads) {
    reader in = {.pool = pool, .roads = roads};
    return read_pass(path, &in, NULL, take_way) == READOSM_OK &&
           read_pass(path, &in, take_node, NULL) == READOSM_OK;
}
