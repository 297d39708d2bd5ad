/* OpenStreetMap extracts, through readosm. The ways are read first, so that only the roads' nodes are kept. */
#include "models/streets.h"

#include <expat.h>
#include <math.h>
#include <readosm.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const double KILOMETRES_A_MILE = 1.609344;

typedef struct {
    lw_pool *pool;
    lw_roads *roads;
    lw_index ids;
    lw_monitor *monitor;
} reader;

static bool is_pbf(const lw_text *bytes) {
    return memmem(bytes->bytes, LW_MIN(bytes->size, 32), "OSMHeader", 9) != NULL;
}

bool lw_is_map(const lw_text *bytes) {
    const char *tag = memmem(bytes->bytes, LW_MIN(bytes->size, 2048), "<osm", 4);
    return lw_has_extension(bytes->name, ".osm") || lw_has_extension(bytes->name, ".pbf") || is_pbf(bytes) ||
           (tag && memchr(bytes->bytes, '<', LW_MIN(bytes->size, 8)));
}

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
        return lw_cancelled(in->monitor) ? READOSM_ABORT : READOSM_OK;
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
    return lw_cancelled(in->monitor) ? READOSM_ABORT : READOSM_OK;
}

static int read_pass(const char *path, reader *in, readosm_node_callback nodes, readosm_way_callback ways) {
    const void *handle = NULL;
    int code = readosm_open(path, &handle);
    if (code == READOSM_OK)
        code = readosm_parse(handle, in, nodes, ways, NULL);
    readosm_close(handle);
    return code;
}

typedef struct {
    XML_Parser parser;
    const char *fault;
} inspection;

/* readosm reads coordinates with atof, which takes "48,2" for 48 without a word. */
static void inspect_element(void *context, const char *name, const char **attributes) {
    inspection *state = context;
    double number = 0;
    for (; strcmp(name, "node") == 0 && *attributes; attributes += 2)
        if ((strcmp(*attributes, "lat") == 0 || strcmp(*attributes, "lon") == 0) &&
            (!lw_parse_number(lw_word_of(attributes[1]), &number) ||
             fabs(number) > (attributes[0][1] == 'a' ? 90 : 180))) {
            state->fault = "a node's 'lat' or 'lon' is not a number of degrees with a decimal point";
            XML_StopParser(state->parser, XML_FALSE);
        }
}

/* readosm does not say where a file is at fault, so XML is checked first. */
static bool inspect_xml(const lw_text *bytes, lw_monitor *monitor) {
    inspection state = {XML_ParserCreate(NULL), NULL};
    if (!state.parser)
        return lw_no_memory(monitor);
    XML_SetUserData(state.parser, &state);
    XML_SetStartElementHandler(state.parser, inspect_element);
    bool whole = true;
    for (size_t at = 0, piece = 1 << 20; whole && at <= bytes->size; at += piece)
        whole = XML_Parse(state.parser, bytes->bytes + at, (int)LW_MIN(piece, bytes->size - at),
                          at + piece > bytes->size) == XML_STATUS_OK;
    if (!whole)
        (void)lw_fail_at(monitor, bytes->name, (int)XML_GetCurrentLineNumber(state.parser), "%s%s",
                         state.fault ? "" : "this is no whole OpenStreetMap file: ",
                         state.fault ? state.fault : XML_ErrorString(XML_GetErrorCode(state.parser)));
    XML_ParserFree(state.parser);
    return whole;
}

/* readosm opens only paths, and only those that end as it expects. */
static bool write_copy(const lw_text *bytes, char *path, size_t size) {
    const char *folder = getenv("TMPDIR");
    snprintf(path, size, "%s/leeway-XXXXXX%s", folder && *folder ? folder : "/tmp",
             is_pbf(bytes) ? ".pbf" : ".osm");
    const int descriptor = mkstemps(path, 4);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    const bool written = file && fwrite(bytes->bytes, 1, bytes->size, file) == bytes->size;
    if (file && fclose(file) == 0 && written)
        return true;
    if (descriptor >= 0)
        unlink(path);
    return false;
}

/* The text is UTF-8 afterwards, whatever its declaration says, so that is blanked. */
static bool clean_xml(lw_pool *pool, lw_text *text, lw_monitor *monitor) {
    if (!lw_text_decode(pool, text, monitor))
        return false;
    char *begin = text->bytes + strspn(text->bytes, " \t\n");
    const char *end = strncmp(begin, "<?xml", 5) == 0 ? strstr(begin, "?>") : NULL;
    for (; end && begin < end + 2; begin++)
        *begin = *begin == '\n' ? '\n' : ' ';
    return inspect_xml(text, monitor);
}

bool lw_osm_read(lw_pool *pool, lw_text *bytes, lw_roads *roads, lw_monitor *monitor) {
    char copy[4096];
    if (!is_pbf(bytes) && !clean_xml(pool, bytes, monitor))
        return false;
    if (!write_copy(bytes, copy, sizeof copy))
        return lw_fail_at(monitor, bytes->name, 0,
                          "cannot unpack it to '%.200s'; set TMPDIR to a folder with room", copy);
    reader in = {.pool = pool, .roads = roads, .monitor = monitor};
    int code = read_pass(copy, &in, NULL, take_way);
    if (code == READOSM_OK)
        code = read_pass(copy, &in, take_node, NULL);
    unlink(copy);
    if (!lw_pool_ok(pool, monitor) || (lw_cancelled(monitor) && !lw_fail(monitor, "interrupted")))
        return false;
    return code == READOSM_OK ||
           lw_fail_at(monitor, bytes->name, 0,
                      "the map is damaged or cut short (readosm's error %d); download it again", code);
}
