#include "models/streets.h"

#include <math.h>

static const double EARTH_METRES = 6371000, METRES_A_SECOND = 0.44704, AUTONOMY_MPH = 30;

double lw_metres_between(lw_place a, lw_place b) {
    const double radians = M_PI / 180;
    const double north = sin((b.latitude - a.latitude) * radians / 2),
                 east = sin((b.longitude - a.longitude) * radians / 2);
    return 2 * EARTH_METRES *
           asin(sqrt(
               fmin(north * north + cos(a.latitude * radians) * cos(b.latitude * radians) * east * east, 1)));
}

/* A segment before the largest part is known. It runs from one place of `path` to another, either way. */
typedef struct {
    const lw_road *road;
    int first, last;
} stretch;

typedef LW_LIST(stretch) stretches;

/* Roads are cut where a node is missing. Calls for each piece, from `*at` on; false when none is left. */
static bool next_piece(const lw_roads *roads, const lw_road *road, int *at, lw_span *piece) {
    while (*at < road->nodes.end) {
        piece->begin = *at;
        while (*at < road->nodes.end && !isnan(roads->places.at[roads->path.at[*at]].latitude))
            ++*at;
        piece->end = (*at)++;
        if (piece->end - piece->begin >= 2)
            return true;
    }
    return false;
}

static void cut_stretches(lw_pool *pool, const lw_roads *roads, stretches *all) {
    int *uses = LW_NEW(pool, int, roads->places.count);
    for (int pass = 0; uses && pass < 2; pass++)
        for (const lw_road *road = roads->roads.at; road < roads->roads.at + roads->roads.count; road++) {
            lw_span piece;
            for (int next = road->nodes.begin; next_piece(roads, road, &next, &piece);)
                for (int at = piece.begin, first = at; at < piece.end; at++) {
                    if (pass == 0)
                        uses[roads->path.at[at]] += at == piece.begin || at == piece.end - 1 ? 2 : 1;
                    if (pass == 0 || at == first || uses[roads->path.at[at]] < 2)
                        continue;
                    if (road->forward_mph > 0)
                        LW_PUSH(pool, *all, (stretch){road, first, at});
                    if (road->backward_mph > 0)
                        LW_PUSH(pool, *all, (stretch){road, at, first});
                    first = at;
                }
        }
}

/* The graph over all places, in which an entry's second number is its stretch. */
static bool link_places(lw_pool *pool, const lw_roads *roads, const stretches *all, lw_matrix *graph) {
    lw_matrix leaving = {0}; /* a row for each stretch, which its transpose sorts by place */
    for (int i = 0; i < all->count; i++) {
        LW_PUSH(pool, leaving.entries, (lw_entry){roads->path.at[all->at[i].first], i});
        lw_matrix_end_row(pool, &leaving);
    }
    if (pool->failed || !lw_matrix_transpose(pool, &leaving, roads->places.count, graph))
        return false;
    for (int i = 0; i < all->count; i++)
        graph->entries.at[i].index = roads->path.at[all->at[graph->entries.at[i].index].last];
    return true;
}

/* For each place its intersection, or -1. */
static int *number_largest_part(lw_pool *pool, const lw_matrix *graph) {
    const int places = lw_matrix_rows(graph);
    int *component = LW_NEW(pool, int, places), *order = LW_NEW(pool, int, places),
        *sizes = LW_NEW(pool, int, places);
    if (pool->failed || lw_matrix_components(graph, component, order) < 0)
        return NULL;
    int largest = 0;
    for (int place = 0; place < places; place++)
        if (++sizes[component[place]] > sizes[largest])
            largest = component[place];
    for (int place = 0, count = 0; place < places; place++)
        component[place] = component[place] == largest ? count++ : -1;
    return component;
}

static void add_segment(lw_pool *pool, lw_streets *streets, const lw_roads *roads, const stretch *own,
                        const int *number) {
    const double mph = own->first < own->last ? own->road->forward_mph : own->road->backward_mph;
    lw_segment segment = {
        .way = own->road->way,
        .from = number[roads->path.at[own->first]],
        .to = number[roads->path.at[own->last]],
        .shape.begin = streets->shapes.count,
        .name = lw_index_add_name(pool, &streets->names, lw_index_key(&roads->names, own->road->name)),
        .autonomy = mph >= AUTONOMY_MPH - 1e-9};
    double metres = 0;
    for (int at = own->first, step = own->first < own->last ? 1 : -1; at != own->last + step; at += step) {
        if (at != own->first)
            metres += lw_metres_between(roads->places.at[roads->path.at[at - step]],
                                        roads->places.at[roads->path.at[at]]);
        LW_PUSH(pool, streets->shapes, roads->places.at[roads->path.at[at]]);
    }
    segment.shape.end = streets->shapes.count;
    segment.seconds = metres / (mph * METRES_A_SECOND);
    LW_PUSH(pool, streets->segments, segment);
}

static bool turns_back(const lw_streets *streets, const lw_segment *from, const lw_segment *to) {
    return streets->shapes.at[from->shape.end - 2].id == streets->shapes.at[to->shape.begin + 1].id;
}

/* Where a way meets itself, only the restriction's name tells going on from turning back. */
static bool is_named_turn(const lw_streets *streets, const lw_restriction *rule, int from, int to) {
    const lw_segment *segments = streets->segments.at;
    return segments[to].way == rule->to &&
           (rule->from != rule->to || turns_back(streets, &segments[from], &segments[to]) == rule->u_turn);
}

/* An "only" whose way is not on the map forbids nothing. */
static void forbid_turns(lw_pool *pool, lw_streets *streets, const lw_restriction *rule, int from) {
    const int *first = streets->first_segment + streets->segments.at[from].to;
    bool named = false;
    for (int to = first[0]; to < first[1]; to++)
        named |= is_named_turn(streets, rule, from, to);
    for (int to = first[0]; named && to < first[1]; to++)
        if (is_named_turn(streets, rule, from, to) != rule->only)
            lw_index_add(pool, &streets->forbidden_turns, (const int[]){from, to}, 2 * sizeof(int));
}

static void apply_restrictions(lw_pool *pool, lw_pool *scratch, const lw_roads *roads, lw_streets *streets) {
    lw_index approaches = {0}; /* a way, and a node that it arrives at */
    lw_matrix approach_of = {0}, rules;
    for (int i = 0; i < roads->restrictions.count; i++) {
        const int64_t key[] = {roads->restrictions.at[i].from, roads->restrictions.at[i].via};
        const int approach = lw_index_add(scratch, &approaches, key, sizeof key);
        LW_PUSH(scratch, approach_of.entries, (lw_entry){approach, 1});
        lw_matrix_end_row(scratch, &approach_of);
    }
    if (scratch->failed || pool->failed ||
        !lw_matrix_transpose(scratch, &approach_of, approaches.count, &rules))
        return;
    for (int from = 0; from < streets->segments.count; from++) {
        const int64_t key[] = {streets->segments.at[from].way,
                               streets->intersections.at[streets->segments.at[from].to].id};
        const int approach = lw_index_find(&approaches, key, sizeof key);
        if (approach >= 0)
            LW_FOR_ENTRIES (rule, lw_matrix_row(&rules, approach))
                forbid_turns(pool, streets, &roads->restrictions.at[rule->index], from);
    }
}

bool lw_may_turn(const lw_streets *streets, int from_segment, int to_segment) {
    return lw_index_find(&streets->forbidden_turns, (const int[]){from_segment, to_segment}, 2 * sizeof(int)) <
           0;
}

bool lw_streets_build(lw_pool *pool, const lw_roads *roads, lw_streets *streets, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    stretches all = {0};
    lw_matrix graph;
    cut_stretches(&scratch, roads, &all);
    if (!all.count)
        return lw_pool_ok(&scratch, monitor) &&
               lw_fail(monitor, "the map has no roads: no way that is open to cars, with a 'highway' tag from "
                                "motorway to living_street, has two of its nodes in it");
    const int *number =
        link_places(&scratch, roads, &all, &graph) ? number_largest_part(&scratch, &graph) : NULL;
    if (!number)
        return lw_no_memory(monitor);
    lw_ints first = {0};
    for (int place = 0; place < roads->places.count; place++) {
        if (number[place] < 0)
            continue;
        LW_PUSH(pool, streets->intersections, roads->places.at[place]);
        LW_PUSH(pool, first, streets->segments.count);
        LW_FOR_ENTRIES (entry, lw_matrix_row(&graph, place))
            if (number[entry->index] >= 0)
                add_segment(pool, streets, roads, &all.at[(int)entry->amount], number);
    }
    LW_PUSH(pool, first, streets->segments.count);
    streets->first_segment = first.at;
    apply_restrictions(pool, &scratch, roads, streets);
    return lw_pool_ok(pool, monitor) && lw_pool_ok(&scratch, monitor) &&
           (streets->intersections.count > 1 ||
            lw_fail(monitor, "the map's roads are one-way, and no two intersections can reach each other; take "
                             "a larger extract"));
}
