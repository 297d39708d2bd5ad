/* OpenStreetMap's XML, by expat. A map can be large, so no tree is built. */
#include "models/osm.h"

#include <expat.h>
#include <math.h>

enum { PIECE = 1 << 20 };

typedef struct {
    lw_pool pool, words; /* the second holds the texts of the open element */
    XML_Parser parser;
    const lw_osm_pass *pass;
    lw_osm_element element;
    int depth, open_at; /* `open_at` is the depth of the open element, or 0 */
    const char *fault;
} scanner;

static void give_up(scanner *in, const char *fault) {
    in->fault = in->fault ? in->fault : fault;
    XML_StopParser(in->parser, XML_FALSE);
}

static const char *attribute(const char **attributes, const char *name) {
    while (*attributes && strcmp(*attributes, name) != 0)
        attributes += 2;
    return *attributes ? attributes[1] : "";
}

static lw_word kept_word(scanner *in, const char *text) {
    const char *kept = lw_pool_text(&in->words, text);
    in->pool.failed |= !kept;
    return lw_word_of(kept ? kept : "");
}

static double read_degrees(scanner *in, const char *text, double most) {
    double degrees = NAN;
    if (*text && !(lw_parse_number(lw_word_of(text), &degrees) && fabs(degrees) <= most))
        give_up(in, "a node's 'lat' or 'lon' is not a number of degrees with a decimal point");
    return degrees;
}

/* Editors give what is not yet uploaded a negative id. */
static lw_place read_place(scanner *in, const char **attributes, const char *key) {
    const char *text = attribute(attributes, key);
    int64_t id = 0;
    if (!lw_parse_count(lw_word_of(text + (*text == '-')), &id))
        give_up(in, "an 'id' or 'ref' is missing, or is not a whole number");
    const double latitude = read_degrees(in, attribute(attributes, "lat"), 90),
                 longitude = read_degrees(in, attribute(attributes, "lon"), 180);
    return (lw_place){*text == '-' ? -id : id, isnan(longitude) ? NAN : latitude, longitude};
}

/* -1 for any other name. */
static int kind_named(const char *name) {
    static const char *const NAMES[] = {"node", "way", "relation"};
    int kind = LW_COUNT(NAMES) - 1;
    while (kind >= 0 && strcmp(NAMES[kind], name) != 0)
        kind--;
    return kind;
}

static void add_part(scanner *in, const char *name, const char **attributes) {
    const int kind = strcmp(name, "nd") == 0       ? LW_OSM_NODE
                     : strcmp(name, "member") == 0 ? kind_named(attribute(attributes, "type"))
                                                   : -1;
    if (kind >= 0) {
        const lw_osm_member member = {(lw_osm_kind)kind, read_place(in, attributes, "ref"),
                                      *name == 'm' ? kept_word(in, attribute(attributes, "role"))
                                                   : lw_word_of("")};
        LW_PUSH(&in->pool, in->element.members, member);
    } else if (strcmp(name, "tag") == 0) {
        const lw_osm_tag tag = {kept_word(in, attribute(attributes, "k")),
                                kept_word(in, attribute(attributes, "v"))};
        LW_PUSH(&in->pool, in->element.tags, tag);
    }
}

static void open_element(void *context, const char *name, const char **attributes) {
    scanner *in = context;
    in->depth++;
    if (in->open_at) {
        if (in->depth == in->open_at + 1 && !in->pass->nodes)
            add_part(in, name, attributes);
        return;
    }
    const int kind = kind_named(name);
    if (kind < 0 || (kind == LW_OSM_NODE) != in->pass->nodes)
        return;
    in->open_at = in->depth;
    in->element.kind = (lw_osm_kind)kind;
    in->element.place = read_place(in, attributes, "id");
    in->element.deleted = strcmp(attribute(attributes, "action"), "delete") == 0 ||
                          strcmp(attribute(attributes, "visible"), "false") == 0;
    in->element.tags.count = in->element.members.count = 0;
}

static void close_element(void *context, const char *name) {
    scanner *in = context;
    if (in->depth-- != in->open_at || in->fault)
        return;
    in->open_at = 0;
    in->pass->take(in->pass->context, &in->element);
    lw_pool_free(&in->words);
}

static void refuse_declarations(void *context, const char *name, const char *system, const char *public,
                                int has_subset) {
    if (has_subset)
        give_up(context, "it declares entities in its DOCTYPE, and those are not read");
}

static bool parse(scanner *in, const lw_text *text, lw_monitor *monitor) {
    size_t at = strspn(text->bytes, " \t\n"); /* XML allows nothing before its declaration, and editors do */
    int lines_skipped = 0;
    for (size_t i = 0; i < at; i++)
        lines_skipped += text->bytes[i] == '\n';
    XML_SetUserData(in->parser, in);
    XML_SetElementHandler(in->parser, open_element, close_element);
    XML_SetStartDoctypeDeclHandler(in->parser, refuse_declarations);
    for (; at <= text->size; at += PIECE) {
        if (XML_Parse(in->parser, text->bytes + at, (int)LW_MIN(PIECE, text->size - at),
                      at + PIECE > text->size) != XML_STATUS_OK)
            return lw_fail_at(monitor, text->name, lines_skipped + (int)XML_GetCurrentLineNumber(in->parser),
                              "%s%s", in->fault ? "" : "the XML is damaged or cut short: ",
                              in->fault ? in->fault : XML_ErrorString(XML_GetErrorCode(in->parser)));
        if (!lw_pool_ok(&in->pool, monitor) || !lw_may_go_on(monitor))
            return false;
    }
    return true;
}

bool lw_osm_scan_xml(const lw_text *text, const lw_osm_pass *pass, lw_monitor *monitor) {
    scanner in = {.parser = XML_ParserCreate("UTF-8"), .pass = pass}; /* it has been decoded */
    const bool read = in.parser ? parse(&in, text, monitor) : lw_no_memory(monitor);
    XML_ParserFree(in.parser);
    lw_pool_free(&in.pool);
    lw_pool_free(&in.words);
    return read;
}
