/* OpenStreetMap's PBF: a run of packed blocks, each a message in Protocol Buffers' wire format. The numbers of
 * the fields are those of fileformat.proto and osmformat.proto. */
#include "models/osm.h"

#include <lz4.h>
#include <math.h>
#include <zlib.h>

enum { LARGEST_BLOCK = 32 << 20 }; /* as the format has it */
enum { VARINT = 0, FIXED_64 = 1, BYTES = 2, FIXED_32 = 5 };
enum { HEADER_TYPE = 1, HEADER_SIZE = 3, REQUIRED_FEATURE = 4 };
enum { BLOB_RAW = 1, BLOB_SIZE = 2, BLOB_ZLIB = 3, BLOB_LZMA = 4, BLOB_BZIP2 = 5, BLOB_LZ4 = 6, BLOB_ZSTD = 7 };
enum { STRINGS = 1, GROUP = 2, GRANULARITY = 17, NORTH_OFFSET = 19, EAST_OFFSET = 20 };
enum { PLAIN_NODE = 1, DENSE_NODES = 2, WAY = 3, RELATION = 4 };
enum { ID = 1, KEYS = 2, VALUES = 3, INFO = 4, VISIBLE = 6, NODE_NORTH = 8, NODE_EAST = 9 };
enum { WAY_NODES = 8, WAY_NORTH = 9, WAY_EAST = 10, ROLES = 8, MEMBERS = 9, MEMBER_KINDS = 10, FIELDS = 21 };

typedef struct {
    const uint8_t *at, *end;
} stretch;

typedef struct {
    lw_pool pool;
    const lw_osm_pass *pass;
    bool damaged;
    LW_LIST(uint8_t) block;
    LW_LIST(lw_word) strings;
    double granularity, north, east; /* in billionths of a degree */
    lw_osm_element element;
} scanner;

static uint64_t take_varint(scanner *in, stretch *from) {
    uint64_t number = 0;
    for (int shift = 0; shift < 64 && from->at < from->end; shift += 7) {
        number |= (uint64_t)(*from->at & 0x7f) << shift;
        if (*from->at++ < 0x80)
            return number;
    }
    in->damaged = true;
    return 0;
}

/* Signed numbers alternate in sign, and lists hold differences. Sums wrap rather than overflow. */
static int64_t add_signed(scanner *in, stretch *from, int64_t before) {
    const uint64_t coded = take_varint(in, from);
    return (int64_t)((uint64_t)before + ((coded >> 1) ^ -(coded & 1)));
}

static stretch take_bytes(scanner *in, stretch *from, uint64_t size) {
    in->damaged |= size > (uint64_t)(from->end - from->at);
    const stretch taken = {from->at, from->at + (in->damaged ? 0 : size)};
    from->at = taken.end;
    return taken;
}

/* Returns the next field's number, or 0 at the end. */
static int take_field(scanner *in, stretch *from, stretch *content) {
    if (from->at == from->end || in->damaged)
        return 0;
    const uint64_t key = take_varint(in, from), wire = key & 7;
    content->at = from->at;
    const uint64_t size = wire == FIXED_64 ? 8 : wire == FIXED_32 ? 4 : take_varint(in, from);
    content->end = from->at;
    if (wire != VARINT)
        *content = take_bytes(in, from, size);
    in->damaged |= key >> 3 == 0 || (wire != VARINT && wire != BYTES && wire != FIXED_64 && wire != FIXED_32);
    return in->damaged ? 0 : (int)LW_MIN(key >> 3, FIELDS);
}

/* A message's fields by number. What it lacks is empty. */
typedef struct {
    stretch field[FIELDS + 1];
} message;

static message read_message(scanner *in, stretch from) {
    message read = {0};
    stretch content;
    for (int number; (number = take_field(in, &from, &content));)
        read.field[number] = content;
    return read;
}

static int64_t number_in(scanner *in, stretch field, int64_t otherwise) {
    return field.at ? (int64_t)take_varint(in, &field) : otherwise;
}

static lw_word word_in(stretch field) {
    return field.at ? (lw_word){(const char *)field.at, (int)(field.end - field.at)} : lw_word_of("");
}

static lw_word take_string(scanner *in, stretch *from) {
    const uint64_t number = take_varint(in, from);
    in->damaged |= number >= (uint64_t)in->strings.count;
    return in->damaged ? lw_word_of("") : in->strings.at[number];
}

/* A place that is off the globe is one that the file lacks. */
static lw_place place_of(const scanner *in, int64_t id, int64_t north, int64_t east) {
    const double latitude = (in->north + in->granularity * (double)north) / 1e9,
                 longitude = (in->east + in->granularity * (double)east) / 1e9;
    return fabs(latitude) <= 90 && fabs(longitude) <= 180 ? (lw_place){id, latitude, longitude}
                                                          : (lw_place){id, NAN, NAN};
}

/* A plain node is read as a list of one. */
static void scan_nodes(scanner *in, message nodes) {
    for (int64_t id = 0, north = 0, east = 0; nodes.field[ID].at < nodes.field[ID].end;) {
        id = add_signed(in, &nodes.field[ID], id);
        north = add_signed(in, &nodes.field[NODE_NORTH], north);
        east = add_signed(in, &nodes.field[NODE_EAST], east);
        if (in->damaged)
            return;
        in->pass->take(in->pass->context, &(lw_osm_element){.place = place_of(in, id, north, east)});
    }
}

static void add_members(scanner *in, message *own, bool way) {
    stretch *ids = &own->field[way ? WAY_NODES : MEMBERS];
    for (int64_t id = 0, north = 0, east = 0; ids->at < ids->end && !in->damaged;) {
        lw_osm_member member = {LW_OSM_NODE, {id = add_signed(in, ids, id), NAN, NAN}, lw_word_of("")};
        if (!way) {
            const uint64_t kind = take_varint(in, &own->field[MEMBER_KINDS]);
            member.kind = (lw_osm_kind)LW_MIN(kind, LW_OSM_RELATION);
            member.role = take_string(in, &own->field[ROLES]);
        } else if (own->field[WAY_NORTH].at < own->field[WAY_NORTH].end) {
            north = add_signed(in, &own->field[WAY_NORTH], north);
            east = add_signed(in, &own->field[WAY_EAST], east);
            member.place = place_of(in, id, north, east);
        }
        LW_PUSH(&in->pool, in->element.members, member);
    }
}

static void scan_way_or_relation(scanner *in, message own, bool way) {
    lw_osm_element *element = &in->element;
    element->kind = way ? LW_OSM_WAY : LW_OSM_RELATION;
    element->place.id = number_in(in, own.field[ID], 0);
    element->deleted = !number_in(in, read_message(in, own.field[INFO]).field[VISIBLE], true);
    element->tags.count = element->members.count = 0;
    while (own.field[KEYS].at < own.field[KEYS].end && !in->damaged) {
        const lw_osm_tag tag = {take_string(in, &own.field[KEYS]), take_string(in, &own.field[VALUES])};
        LW_PUSH(&in->pool, element->tags, tag);
    }
    add_members(in, &own, way);
    if (!in->damaged)
        in->pass->take(in->pass->context, element);
}

static void scan_data(scanner *in, stretch block) {
    message head = read_message(in, block);
    stretch group, item;
    in->granularity = (double)number_in(in, head.field[GRANULARITY], 100);
    in->north = (double)number_in(in, head.field[NORTH_OFFSET], 0);
    in->east = (double)number_in(in, head.field[EAST_OFFSET], 0);
    for (in->strings.count = 0; take_field(in, &head.field[STRINGS], &item);)
        LW_PUSH(&in->pool, in->strings, word_in(item));
    for (int number; (number = take_field(in, &block, &group));)
        for (int kind; number == GROUP && (kind = take_field(in, &group, &item));)
            if (in->pass->nodes && (kind == PLAIN_NODE || kind == DENSE_NODES))
                scan_nodes(in, read_message(in, item));
            else if (!in->pass->nodes && (kind == WAY || kind == RELATION))
                scan_way_or_relation(in, read_message(in, item), kind == WAY);
}

static bool check_features(scanner *in, stretch block, lw_monitor *monitor) {
    stretch item;
    for (int number; (number = take_field(in, &block, &item));) {
        const lw_word feature = word_in(item);
        if (number == REQUIRED_FEATURE && !lw_word_is(feature, "OsmSchema-V0.6") &&
            !lw_word_is(feature, "DenseNodes") && !lw_word_is(feature, "LocationsOnWays"))
            return lw_fail(monitor, "it needs the PBF feature '%.*s', which is not read; take a plain extract",
                           LW_SHOW(feature));
    }
    return true;
}

static bool unpack(scanner *in, const message *blob, stretch *block, lw_monitor *monitor) {
    const stretch zlib = blob->field[BLOB_ZLIB], lz4 = blob->field[BLOB_LZ4];
    const char *other = blob->field[BLOB_ZSTD].at    ? "zstd"
                        : blob->field[BLOB_LZMA].at  ? "LZMA"
                        : blob->field[BLOB_BZIP2].at ? "bzip2"
                                                     : NULL;
    const int64_t size = number_in(in, blob->field[BLOB_SIZE], 0);
    if (other)
        return lw_fail(monitor,
                       "its blocks are packed with %s, and zlib and LZ4 are read; 'osmium cat' repacks it",
                       other);
    *block = blob->field[BLOB_RAW];
    if (block->at || (in->damaged |= size < 0 || size > LARGEST_BLOCK || (!zlib.at && !lz4.at)))
        return true;
    if (!LW_RESERVE(&in->pool, in->block, size + 1))
        return lw_no_memory(monitor);
    uLongf got = (uLongf)size;
    if (zlib.at)
        in->damaged |=
            uncompress(in->block.at, &got, zlib.at, (uLong)(zlib.end - zlib.at)) != Z_OK || got != (uLongf)size;
    else
        in->damaged |= LZ4_decompress_safe((const char *)lz4.at, (char *)in->block.at, (int)(lz4.end - lz4.at),
                                           (int)size) != size;
    *block = (stretch){in->block.at, in->block.at + size};
    return true;
}

static bool scan_block(scanner *in, stretch *file, lw_monitor *monitor) {
    uint64_t size = 0;
    for (stretch digits = take_bytes(in, file, 4); digits.at < digits.end; digits.at++)
        size = size << 8 | *digits.at;
    const message header = read_message(in, take_bytes(in, file, size));
    const message blob =
        read_message(in, take_bytes(in, file, (uint64_t)number_in(in, header.field[HEADER_SIZE], 0)));
    const lw_word type = word_in(header.field[HEADER_TYPE]);
    stretch block = {0};
    if (!unpack(in, &blob, &block, monitor) ||
        (lw_word_is(type, "OSMHeader") && !check_features(in, block, monitor)))
        return false;
    if (lw_word_is(type, "OSMData"))
        scan_data(in, block);
    return !in->damaged || lw_fail(monitor, "the PBF data is damaged or cut short");
}

bool lw_osm_scan_pbf(const lw_text *bytes, const lw_osm_pass *pass, lw_monitor *monitor) {
    scanner in = {.pass = pass};
    stretch file = {(const uint8_t *)bytes->bytes, (const uint8_t *)bytes->bytes + bytes->size};
    bool read = true;
    while (read && file.at < file.end)
        read = scan_block(&in, &file, monitor) && lw_pool_ok(&in.pool, monitor) && lw_may_go_on(monitor);
    if (!read)
        lw_locate_error(monitor, bytes->name, 0);
    lw_pool_free(&in.pool);
    return read;
}
