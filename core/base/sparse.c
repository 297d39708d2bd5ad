#include "core/base/sparse.h"

#include <limits.h>
#include <stdlib.h>

/* This is a counting sort. Column c is counted in first[c + 2], so that after the sums first[c + 1] is where
 * its entries begin. Placing them moves that on to where the next column's begin. */
bool lw_matrix_transpose(lw_pool *pool, const lw_matrix *matrix, int columns, lw_matrix *transposed) {
    const int count = matrix->entries.count;
    int *first = LW_NEW(pool, int, (int64_t)columns + 2);
    lw_entry *entries = LW_NEW(pool, lw_entry, count);
    if (!first || !entries)
        return false;
    LW_FOR_ENTRIES (entry, matrix->entries)
        first[entry->index + 2]++;
    for (int column = 0; column < columns; column++)
        first[column + 2] += first[column + 1];
    for (int row = 0; row < lw_matrix_rows(matrix); row++)
        LW_FOR_ENTRIES (entry, lw_matrix_row(matrix, row))
            entries[first[entry->index + 1]++] = (lw_entry){row, entry->probability};
    *transposed = (lw_matrix){{first, columns + 1, columns + 2}, {entries, count, count}};
    return true;
}

bool lw_matrix_spread(const lw_matrix *graph, uint8_t *marked) {
    LW_SCRATCH(scratch);
    int *stack = LW_NEW(&scratch, int, lw_matrix_rows(graph)), count = 0;
    if (!stack)
        return false;
    for (int node = 0; node < lw_matrix_rows(graph); node++)
        if (marked[node])
            stack[count++] = node;
    while (count > 0) {
        const lw_distribution edges = lw_matrix_row(graph, stack[--count]);
        LW_FOR_ENTRIES (edge, edges)
            if (!marked[edge->index]) {
                marked[edge->index] = 1;
                stack[count++] = edge->index;
            }
    }
    return true;
}

/* Tarjan's depth-first search. Its recursion is kept in arrays, since a path can hold millions of nodes. */
typedef struct {
    const lw_matrix *graph;
    int *component, *order; /* The results. */
    /* For each node: 0 until it is entered, then its turn, and INT_MAX once it has its component. */
    int *number;
    int *low;       /* For each node, the lowest number that its subtree has an edge to. */
    int *next_edge; /* For each node on the path, the entry to follow next. */
    int *path;      /* The `depth` nodes from the root to the current one. */
    int *open;      /* The `opened` nodes that have been left, but have no component yet. */
    int numbered, depth, opened, placed, components;
} tarjan;

static void enter(tarjan *search, int node) {
    search->number[node] = search->low[node] = ++search->numbered;
    search->next_edge[node] = search->graph->first.at[node];
    search->path[search->depth++] = node;
}

/* A node whose subtree has no edge to an earlier open node is the root of a component, which holds the open
 * nodes that were entered since. Nodes wait in the order in which they are left, so inside a component, too,
 * most edges point back. */
static void leave(tarjan *search, int node) {
    search->open[search->opened++] = node;
    search->depth--;
    if (search->depth > 0) {
        int *parent_low = &search->low[search->path[search->depth - 1]];
        *parent_low = LW_MIN(*parent_low, search->low[node]);
    }
    if (search->low[node] < search->number[node])
        return;
    int from = search->opened;
    while (from > 0 && search->number[search->open[from - 1]] >= search->number[node])
        from--;
    for (int i = from; i < search->opened; i++) {
        search->order[search->placed++] = search->open[i];
        search->component[search->open[i]] = search->components;
        search->number[search->open[i]] = INT_MAX;
    }
    search->opened = from;
    search->components++;
}

int lw_matrix_components(const lw_matrix *graph, int *component, int *order) {
    LW_SCRATCH(scratch);
    const int nodes = lw_matrix_rows(graph);
    tarjan search = {.graph = graph,
                     .component = component,
                     .order = order,
                     .number = LW_NEW(&scratch, int, nodes),
                     .low = LW_NEW(&scratch, int, nodes),
                     .next_edge = LW_NEW(&scratch, int, nodes),
                     .path = LW_NEW(&scratch, int, nodes),
                     .open = LW_NEW(&scratch, int, nodes)};
    if (scratch.failed)
        return -1;
    for (int root = 0; root < nodes; root++) {
        if (!search.number[root])
            enter(&search, root);
        while (search.depth > 0) {
            const int node = search.path[search.depth - 1];
            if (search.next_edge[node] == graph->first.at[node + 1]) {
                leave(&search, node);
                continue;
            }
            const int next = graph->entries.at[search.next_edge[node]++].index;
            if (search.number[next])
                search.low[node] = LW_MIN(search.low[node], search.number[next]);
            else
                enter(&search, next);
        }
    }
    return search.components;
}

static int by_index(const void *a, const void *b) {
    const int left = ((const lw_entry *)a)->index, right = ((const lw_entry *)b)->index;
    return (left > right) - (left < right);
}

static void sort_entries(lw_entry *entries, int count) {
    /* Most rows are short or nearly in order; insertion is dropped once it proves slow. */
    int64_t moves_left = 16 * (int64_t)count;
    for (int i = 1; i < count; i++) {
        const lw_entry moved = entries[i];
        int at = i;
        for (; at > 0 && entries[at - 1].index > moved.index; at--)
            entries[at] = entries[at - 1];
        entries[at] = moved;
        moves_left -= i - at;
        if (moves_left < 0) {
            qsort(entries, (size_t)count, sizeof *entries, by_index);
            return;
        }
    }
}

int lw_entries_merge(lw_entry *entries, int count) {
    sort_entries(entries, count);
    int kept = 0;
    for (int i = 0; i < count; i++)
        if (kept > 0 && entries[kept - 1].index == entries[i].index)
            entries[kept - 1].probability += entries[i].probability;
        else
            entries[kept++] = entries[i];
    return kept;
}

static int by_probability(const void *a, const void *b) {
    const double left = ((const lw_entry *)a)->probability, right = ((const lw_entry *)b)->probability;
    return left != right ? (left < right) - (left > right) : by_index(a, b);
}

void lw_entries_rank(lw_entry *entries, int count) {
    if (count > 1)
        qsort(entries, (size_t)count, sizeof *entries, by_probability);
}

double lw_entries_normalise(lw_entry *entries, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += entries[i].probability;
    for (int i = 0; i < count && sum > 0; i++)
        entries[i].probability /= sum;
    return sum;
}

int lw_entry_place(lw_distribution sorted, int index) {
    int low = 0, high = sorted.count;
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (sorted.at[middle].index < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int lw_entry_find(lw_distribution sorted, int index) {
    const int place = lw_entry_place(sorted, index);
    return place < sorted.count && sorted.at[place].index == index ? place : -1;
}

lw_split_entries lw_entries_split(lw_pool *pool, lw_distribution entries) {
    const lw_split_entries split = {LW_NEW(pool, int, entries.count), LW_NEW(pool, double, entries.count)};
    for (int at = 0; split.indices && split.probabilities && at < entries.count; at++) {
        split.indices[at] = entries.at[at].index;
        split.probabilities[at] = entries.at[at].probability;
    }
    return split;
}

int lw_by_number(const void *a, const void *b) {
    return *(const int *)a - *(const int *)b;
}
