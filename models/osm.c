/* From OpenStreetMap's tags to roads. docs/domains.md gives the rules. The ways are read first, so that only
 * the roads' nodes are kept. */
#include "models/osm.h"

#include <math.h>
#include <stdio.h>
#include <strings.h>

static const double KILOMETRES_A_MILE = 1.609344;

/* What a car is, from the most specific name. */
static const char *const CAR[] = {"motorcar", "motor_vehicle", "vehicle"};

typedef struct {
    lw_pool *pool;
    lw_roads *roads;
    lw_index ids;
    bool legal;
} reader;

static bool is(lw_word word, const char *text) {
    return (size_t)word.length == strlen(text) && memcmp(word.at, text, (size_t)word.length) == 0;
}

/* Empty if it is absent. */
static lw_name tag_of(const lw_osm_element *element, const char *key) {
    lw_name value = {""};
    for (int i = element->tags.count - 1; i >= 0; i--)
        if (is(element->tags.at[i].key, key))
            snprintf(value.text, sizeof value.text, "%.*s", element->tags.at[i].value.length,
                     element->tags.at[i].value.at);
    return value;
}

static bool has_tag(const lw_osm_element *element, const char *key, const char *value) {
    return strcmp(tag_of(element, key).text, value) == 0;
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

/* "50" or "30 mph", and under the legal rules "DE:zone30" or "GB:zone:20". */
static double posted_mph(const reader *in, const char *text, double otherwise) {
    const char *zone = in->legal ? strstr(text, ":zone") : NULL;
    const bool miles =
        zone && (strncmp(text, "GB", 2) == 0 || strncmp(text, "UK", 2) == 0 || strncmp(text, "US", 2) == 0);
    text = zone ? zone + strlen(":zone") : text;
    text += strspn(text, zone ? " :" : " ");
    const lw_word digits = {text, (int)strspn(text, "0123456789.")};
    const char *unit = text + digits.length + strspn(text + digits.length, " ");
    double speed = 0;
    if (!lw_parse_number(digits, &speed) || speed <= 0)
        return otherwise;
    return miles || strncasecmp(unit, "mph", 3) == 0 ? speed : speed / KILOMETRES_A_MILE;
}

static bool is_closed_to_cars(const lw_osm_element *way) {
    const char *key = "access";
    for (int i = LW_COUNT(CAR) - 1; i >= 0; i--)
        key = has_tag(way, CAR[i], "") ? key : CAR[i];
    return way->deleted || has_tag(way, key, "no") || has_tag(way, key, "private");
}

static void set_speeds(const reader *in, const lw_osm_element *way, double usual, lw_road *road) {
    const double mph = posted_mph(in, tag_of(way, "maxspeed").text, usual);
    const bool implied = has_tag(way, "oneway", "") &&
                         (has_tag(way, "highway", "motorway") || has_tag(way, "junction", "roundabout") ||
                          (in->legal && has_tag(way, "junction", "circular")));
    if (!has_tag(way, "oneway", "-1"))
        road->forward_mph = in->legal ? posted_mph(in, tag_of(way, "maxspeed:forward").text, mph) : mph;
    if (!implied && !has_tag(way, "oneway", "yes") && !has_tag(way, "oneway", "true") &&
        !has_tag(way, "oneway", "1"))
        road->backward_mph = in->legal ? posted_mph(in, tag_of(way, "maxspeed:backward").text, mph) : mph;
}

static void take_way(reader *in, const lw_osm_element *way) {
    const double usual = usual_mph(tag_of(way, "highway").text);
    if (usual == 0 || (in->legal && is_closed_to_cars(way)))
        return;
    const char *named_by = !has_tag(way, "name", "") ? "name" : !has_tag(way, "ref", "") ? "ref" : "highway";
    lw_road road = {.nodes.begin = in->roads->path.count,
                    .name = lw_index_add_name(in->pool, &in->roads->names, tag_of(way, named_by).text),
                    .way = way->place.id};
    set_speeds(in, way, usual, &road);
    for (int i = 0; i < way->members.count && !in->pool->failed; i++) {
        const lw_place node = way->members.at[i].place;
        const int place = lw_index_add(in->pool, &in->ids, &node.id, sizeof node.id);
        if (place == in->roads->places.count)
            LW_PUSH(in->pool, in->roads->places, node);
        else if (place >= 0 && !isnan(node.latitude))
            in->roads->places.at[place] = node;
        LW_PUSH(in->pool, in->roads->path, place);
    }
    road.nodes.end = in->roads->path.count;
    LW_PUSH(in->pool, in->roads->roads, road);
}

/* Such as "no_left_turn", or empty if the relation restricts no car. */
static lw_name restriction_on_cars(const lw_osm_element *relation) {
    lw_name rule = tag_of(relation, "restriction");
    bool for_cars = has_tag(relation, "type", "restriction");
    const lw_name excepted = tag_of(relation, "except");
    for (int i = LW_COUNT(CAR) - 1; i >= 0; i--) {
        char key[32];
        snprintf(key, sizeof key, "restriction:%s", CAR[i]);
        for_cars |= has_tag(relation, "type", key);
        if (!has_tag(relation, key, ""))
            rule = tag_of(relation, key);
        const char *rest = excepted.text;
        for (lw_word word; lw_next_word(&rest, ';', &word); rest = rest ? rest + strspn(rest, " ") : NULL)
            if (is(lw_word_trimmed(word), CAR[i]))
                return (lw_name){""};
    }

    return for_cars ? rule : (lw_name){""};
}

static bool plays(const lw_osm_member *member, lw_osm_kind kind, const char *role) {
    return member->kind == kind && is(member->role, role);
}

static void take_relation(reader *in, const lw_osm_element *relation) {
    const lw_name rule = restriction_on_cars(relation);
    const lw_osm_member *members = relation->members.at;
    const bool only = strncmp(rule.text, "only_", strlen("only_")) == 0;
    int via = relation->members.count - 1;
    while (via >= 0 && !plays(&members[via], LW_OSM_NODE, "via"))
        via--;
    if (via < 0 || relation->deleted || (!only && strncmp(rule.text, "no_", strlen("no_")) != 0))
        return;
    for (int from = 0; from < relation->members.count; from++)
        for (int to = 0; plays(&members[from], LW_OSM_WAY, "from") && to < relation->members.count; to++)
            if (plays(&members[to], LW_OSM_WAY, "to"))
                LW_PUSH(in->pool, in->roads->restrictions,
                        (lw_restriction){members[from].place.id, members[via].place.id, members[to].place.id,
                                         only, strstr(rule.text, "u_turn") != NULL});
}

static void take(void *context, const lw_osm_element *element) {
    reader *in = context;
    if (element->kind == LW_OSM_WAY) {
        take_way(in, element);
    } else if (element->kind == LW_OSM_NODE) {
        const int place = lw_index_find(&in->ids, &element->place.id, sizeof element->place.id);
        if (place >= 0 && !isnan(element->place.latitude) && !(in->legal && element->deleted))
            in->roads->places.at[place] = element->place;
    } else if (in->legal) {
        take_relation(in, element);
    }
}

static bool is_pbf(const lw_text *bytes) {
    return memmem(bytes->bytes, LW_MIN(bytes->size, 32), "OSMHeader", strlen("OSMHeader")) != NULL;
}

bool lw_is_map(const lw_text *bytes) {
    const char *tag = memmem(bytes->bytes, LW_MIN(bytes->size, 2048), "<osm", 4);
    return lw_has_extension(bytes->name, ".osm") || lw_has_extension(bytes->name, ".pbf") || is_pbf(bytes) ||
           (tag && memchr(bytes->bytes, '<', LW_MIN(bytes->size, 8)));
}

bool lw_osm_read(lw_pool *pool, lw_text *bytes, lw_options options, lw_roads *roads, lw_monitor *monitor) {
    const bool packed = is_pbf(bytes);
    int simple = false;
    if (!lw_option_choice(options, "rules", "legal|simple", &simple, monitor))
        return false;
    if (!packed && lw_has_extension(bytes->name, ".pbf") && !memchr(bytes->bytes, '<', LW_MIN(bytes->size, 8)))
        return lw_fail_at(monitor, bytes->name, 0, "it does not begin as PBF does, so it is damaged or no map");
    if (!packed && !lw_text_decode(pool, bytes, monitor))
        return false;
    reader in = {.pool = pool, .roads = roads, .legal = !simple};
    for (int nodes = 0; nodes < 2; nodes++)
        if (!(packed ? lw_osm_scan_pbf : lw_osm_scan_xml)(bytes, &(lw_osm_pass){nodes, take, &in}, monitor) ||
            !lw_pool_ok(pool, monitor))
            return false;
    return true;
}
