/* A controller's moves and links are sorted lists, in which a node's own are found by binary search. */
#include "core/policy/fsc.h"

#include "core/model/names.h"

#include <stdlib.h>

int lw_fsc_start_count(const lw_model *model) {
    return model->observations ? lw_start_count(model) : model->start.count;
}

int lw_fsc_start_of(const lw_model *model, int place) {
    if (!model->observations)
        return place;
    return model->initial.seen.count ? model->initial.seen.at[place] : 0;
}

lw_name lw_fsc_start_name(const lw_model *model, int start) {
    if (lw_fsc_start_count(model) == 1)
        return (lw_name){""};
    const lw_entry *first = model->observations ? lw_start_belief(model, start).at : &model->start.at[start];
    return lw_name_of(model, LW_STATE, first->index);
}

static int compare_entrances(const void *a, const void *b) {
    const lw_fsc_entrance *left = a, *right = b;
    return left->node != right->node ? left->node - right->node : left->start - right->start;
}

static int compare_moves(const void *a, const void *b) {
    const lw_fsc_move *left = a, *right = b;
    if (left->node != right->node)
        return left->node - right->node;
    return left->state != right->state ? left->state - right->state : left->action - right->action;
}

static int compare_links(const void *a, const void *b) {
    const lw_fsc_link *left = a, *right = b;
    if (left->node != right->node)
        return left->node - right->node;
    return left->action != right->action ? left->action - right->action
                                         : left->observation - right->observation;
}

typedef int comparison(const void *a, const void *b);

/* Solvers make their lists in order, so most need no sorting. */
static void sort(void *items, int count, size_t size, comparison *compare) {
    const char *bytes = items;
    for (size_t i = 1; i < (size_t)count; i++)
        if (compare(bytes + (i - 1) * size, bytes + i * size) > 0) {
            qsort(items, (size_t)count, size, compare);
            return;
        }
}

/* The first place in the span whose item is not before the key. */
static int lower_bound(const void *items, size_t size, lw_span span, const void *key, comparison *compare) {
    while (span.begin < span.end) {
        const int middle = span.begin + (span.end - span.begin) / 2;
        if (compare((const char *)items + (size_t)middle * size, key) < 0)
            span.begin = middle + 1;
        else
            span.end = middle;
    }
    return span.begin;
}

/* A move that is given twice has the sum of its probabilities. */
static void merge_moves(lw_fsc *fsc) {
    int kept = 0;
    for (int i = 0; i < fsc->moves.count; i++)
        if (kept > 0 && compare_moves(&fsc->moves.at[kept - 1], &fsc->moves.at[i]) == 0)
            fsc->moves.at[kept - 1].probability += fsc->moves.at[i].probability;
        else
            fsc->moves.at[kept++] = fsc->moves.at[i];
    fsc->moves.count = kept;
}

static int count_nodes(const lw_fsc *fsc) {
    int last = -1;
    for (int i = 0; i < fsc->entrances.count; i++)
        last = LW_MAX(last, fsc->entrances.at[i].node);
    for (int i = 0; i < fsc->moves.count; i++)
        last = LW_MAX(last, fsc->moves.at[i].node);
    for (int i = 0; i < fsc->links.count; i++)
        last = LW_MAX(last, LW_MAX(fsc->links.at[i].node, fsc->links.at[i].next));
    return last + 1;
}

/* The entrances are the rows of a matrix from nodes to starts, and the roots are its transpose. */
static bool find_roots(lw_pool *pool, lw_fsc *fsc, int starts) {
    LW_SCRATCH(scratch);
    lw_matrix by_node = {0};
    for (int node = 0, at = 0; node < LW_MAX(fsc->nodes, 1); node++) {
        for (; at < fsc->entrances.count && fsc->entrances.at[at].node == node; at++) {
            const lw_fsc_entrance own = fsc->entrances.at[at];
            const lw_span covered =
                own.start == LW_ANY ? (lw_span){0, starts} : (lw_span){own.start, own.start + 1};
            for (int start = covered.begin; start < covered.end; start++)
                LW_PUSH(&scratch, by_node.entries, (lw_entry){start, own.probability});
        }
        lw_matrix_end_row(&scratch, &by_node);
    }
    fsc->roots = (lw_matrix){0};
    return !scratch.failed && lw_matrix_transpose(pool, &by_node, starts, &fsc->roots);
}

bool lw_fsc_index(lw_pool *pool, lw_fsc *fsc, const lw_model *model, lw_monitor *monitor) {
    sort(fsc->entrances.at, fsc->entrances.count, sizeof(lw_fsc_entrance), compare_entrances);
    sort(fsc->moves.at, fsc->moves.count, sizeof(lw_fsc_move), compare_moves);
    sort(fsc->links.at, fsc->links.count, sizeof(lw_fsc_link), compare_links);
    merge_moves(fsc);
    fsc->nodes = count_nodes(fsc);
    fsc->first_move = LW_NEW(pool, int, (int64_t)fsc->nodes + 1);
    fsc->first_link = LW_NEW(pool, int, (int64_t)fsc->nodes + 1);
    if (pool->failed || !find_roots(pool, fsc, lw_fsc_start_count(model)))
        return lw_no_memory(monitor);
    for (int i = 0; i < fsc->moves.count; i++) {
        fsc->first_move[fsc->moves.at[i].node + 1]++;
        fsc->reads_state |= fsc->moves.at[i].state != LW_ANY;
    }
    for (int i = 0; i < fsc->links.count; i++)
        fsc->first_link[fsc->links.at[i].node + 1]++;
    for (int node = 0; node < fsc->nodes; node++) {
        fsc->first_move[node + 1] += fsc->first_move[node];
        fsc->first_link[node + 1] += fsc->first_link[node];
    }
    return true;
}

static lw_span moves_for(const lw_fsc *fsc, int node, int state) {
    const lw_span all = {fsc->first_move[node], fsc->first_move[node + 1]};
    const lw_fsc_move key = {.node = node, .state = state};
    const int begin = lower_bound(fsc->moves.at, sizeof key, all, &key, compare_moves);
    int end = begin;
    while (end < all.end && fsc->moves.at[end].state == state)
        end++;
    return (lw_span){begin, end};
}

lw_span lw_fsc_moves(const lw_fsc *fsc, int node, int state) {
    if (!fsc->reads_state)
        return (lw_span){fsc->first_move[node], fsc->first_move[node + 1]};
    const lw_span own = moves_for(fsc, node, state);
    return own.begin < own.end ? own : moves_for(fsc, node, LW_ANY);
}

static int place_of_link(const lw_fsc *fsc, lw_fsc_link key) {
    const lw_span all = {fsc->first_link[key.node], fsc->first_link[key.node + 1]};
    return lower_bound(fsc->links.at, sizeof key, all, &key, compare_links);
}

lw_span lw_fsc_links(const lw_fsc *fsc, int node, int action) {
    return (lw_span){place_of_link(fsc, (lw_fsc_link){node, action, 0, 0}),
                     place_of_link(fsc, (lw_fsc_link){node, action + 1, 0, 0})};
}

int lw_fsc_link_of(const lw_fsc *fsc, int node, int action, int observation) {
    const lw_fsc_link key = {node, action, observation, 0};
    const int place = place_of_link(fsc, key);
    const bool found = place < fsc->links.count && compare_links(&fsc->links.at[place], &key) == 0;
    return found ? fsc->links.at[place].next : LW_NO_LINK;
}

int lw_fsc_next(const lw_fsc *fsc, int node, int action, int observation) {
    const int next = lw_fsc_link_of(fsc, node, action, observation);
    return next == LW_NO_LINK ? node : next;
}

void lw_fsc_choices(lw_pool *pool, const lw_fsc *fsc, int node, int state, lw_entries *actions) {
    const lw_span moves = lw_fsc_moves(fsc, node, state);
    for (int i = moves.begin; i < moves.end; i++)
        if (fsc->moves.at[i].probability > 0)
            LW_PUSH(pool, *actions, (lw_entry){fsc->moves.at[i].action, fsc->moves.at[i].probability});
}

lw_distribution lw_fsc_first_nodes(const lw_fsc *fsc, const lw_model *model, int place, lw_entry *single) {
    const lw_distribution roots = lw_matrix_row(&fsc->roots, lw_fsc_start_of(model, place));
    *single = (lw_entry){-1, 1};
    return roots.count ? roots : (lw_distribution){single, 1};
}

bool lw_fsc_is_table(const lw_fsc *fsc) {
    return fsc->nodes == 1 && fsc->links.count == 0 && (fsc->reads_state || fsc->moves.count == 0);
}

bool lw_fsc_mixes_actions(const lw_fsc *fsc) {
    for (int i = 1; i < fsc->moves.count; i++)
        if (fsc->moves.at[i - 1].node == fsc->moves.at[i].node &&
            fsc->moves.at[i - 1].state == fsc->moves.at[i].state)
            return true;
    return false;
}

bool lw_fsc_stops(const lw_fsc *fsc) {
    for (int i = 0; i < fsc->links.count; i++)
        if (fsc->links.at[i].next == LW_STOPS)
            return true;
    return false;
}

/* The nodes that a copy has met. */
typedef struct {
    int *old_number; /* For each new node. */
    int *new_number; /* For each old node, its new number plus one, or 0. */
    int count;
} numbering;

static int renumber(numbering *met, int node) {
    if (node == LW_STOPS)
        return LW_STOPS;
    if (!met->new_number[node]) {
        met->old_number[met->count++] = node;
        met->new_number[node] = met->count;
    }
    return met->new_number[node] - 1;
}

/* `linked` has, for each action, the last new node plus one whose links after that action were copied. */
static void copy_node(lw_pool *pool, const lw_fsc *fsc, int number, numbering *met, int *linked, lw_fsc *copy) {
    const int node = met->old_number[number];
    for (int i = fsc->first_move[node]; i < fsc->first_move[node + 1]; i++) {
        lw_fsc_move move = fsc->moves.at[i];
        if (move.probability == 0)
            continue;
        move.node = number;
        LW_PUSH(pool, copy->moves, move);
        if (linked[move.action] == number + 1)
            continue;
        linked[move.action] = number + 1;
        const lw_span links = lw_fsc_links(fsc, node, move.action);
        for (int at = links.begin; at < links.end; at++) {
            const int next = renumber(met, fsc->links.at[at].next);
            LW_PUSH(pool, copy->links, (lw_fsc_link){number, move.action, fsc->links.at[at].observation, next});
        }
    }
}

bool lw_fsc_copy_reached(lw_pool *pool, const lw_fsc *fsc, const lw_model *model, lw_fsc *copy,
                         lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    numbering met = {LW_NEW(&scratch, int, fsc->nodes), LW_NEW(&scratch, int, fsc->nodes), 0};
    int *linked = LW_NEW(&scratch, int, model->actions);
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    for (int i = 0; i < fsc->entrances.count; i++) {
        lw_fsc_entrance entrance = fsc->entrances.at[i];
        entrance.node = renumber(&met, entrance.node);
        LW_PUSH(pool, copy->entrances, entrance);
    }
    for (int number = 0; number < met.count; number++)
        copy_node(pool, fsc, number, &met, linked, copy);
    copy->randomised = fsc->randomised;
    return lw_fsc_index(pool, copy, model, monitor);
}
