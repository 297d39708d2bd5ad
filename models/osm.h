/* OpenStreetMap's two file formats, as one stream of elements. */
#ifndef LW_OSM_H
#define LW_OSM_H

#include "models/streets.h"

/* Numbered as PBF numbers a relation's members. */
typedef enum { LW_OSM_NODE, LW_OSM_WAY, LW_OSM_RELATION } lw_osm_kind;

typedef struct {
    lw_word key, value;
} lw_osm_tag;

/* A way's node or a relation's member. Its coordinates are NAN unless the file gives them in place. */
typedef struct {
    lw_osm_kind kind;
    lw_place place;
    lw_word role;
} lw_osm_member;

typedef struct {
    lw_osm_kind kind;
    lw_place place; /* its id, and a node's coordinates */
    bool deleted;
    LW_LIST(lw_osm_tag) tags;
    LW_LIST(lw_osm_member) members;
} lw_osm_element;

/* One pass over a file: its nodes, or else its ways and relations. An element lasts until `take` returns. */
typedef struct {
    bool nodes;
    void (*take)(void *context, const lw_osm_element *element);
    void *context;
} lw_osm_pass;

bool lw_osm_scan_xml(const lw_text *text, const lw_osm_pass *pass, lw_monitor *monitor);
bool lw_osm_scan_pbf(const lw_text *bytes, const lw_osm_pass *pass, lw_monitor *monitor);

#endif
