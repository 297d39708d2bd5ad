/* Sparse distributions and matrices, and the graph algorithms on them. */
#ifndef LW_SPARSE_H
#define LW_SPARSE_H

#include "core/base/memory.h"
#include "core/base/random.h"

/* Packed, because entries are most of a model's memory. */
typedef struct __attribute__((packed, aligned(4))) {
    int index;
    union __attribute__((packed, aligned(4))) {
        double probability;
        double amount; /* where it is no probability: a coefficient, a flow, a priority */
    };
} lw_entry;

typedef LW_LIST(lw_entry) lw_entries;

/* Entries that someone else owns. */
typedef struct {
    const lw_entry *at;
    int count;
} lw_distribution;

#define LW_VIEW(list) ((lw_distribution){(list).at, (list).count})
#define LW_FOR_ENTRIES(entry, distribution)                                                                    \
    for (const lw_entry *entry = (distribution).at,                                                            \
                        *entry##_end = entry ? entry + (distribution).count : entry;                           \
         entry < entry##_end; entry++)

/* Compressed rows, filled from the first to the last: push a row's entries, then end it. */
typedef struct {
    lw_ints first; /* one more than there are rows, once there is a row */
    lw_entries entries;
} lw_matrix;

static inline int lw_matrix_rows(const lw_matrix *matrix) {
    return LW_MAX(matrix->first.count - 1, 0);
}

static inline lw_distribution lw_matrix_row(const lw_matrix *matrix, int row) {
    const int *first = matrix->first.at + row;
    return (lw_distribution){matrix->entries.at + first[0], first[1] - first[0]};
}

static inline bool lw_matrix_end_row(lw_pool *pool, lw_matrix *matrix) {
    return (matrix->first.count || (LW_RESERVE(pool, matrix->entries, 1) && LW_PUSH(pool, matrix->first, 0))) &&
           LW_PUSH(pool, matrix->first, matrix->entries.count);
}

bool lw_matrix_transpose(lw_pool *pool, const lw_matrix *matrix, int columns, lw_matrix *transposed);

/* Adds to `marked` every node that a marked node leads to. */
bool lw_matrix_spread(const lw_matrix *graph, uint8_t *marked);

/* Strongly connected components (Tarjan). `order` lists the nodes so that edges between components point
 * back, and components are numbered likewise. Returns their number, or -1 if memory has run out. */
int lw_matrix_components(const lw_matrix *graph, int *component, int *order);

/* Sorts by index and adds up entries that share one. Returns how many are left. */
int lw_entries_merge(lw_entry *entries, int count);
/* Sorts the likeliest first. */
void lw_entries_rank(lw_entry *entries, int count);
/* Scales the entries to a sum of 1, and returns the sum that they had. */
double lw_entries_normalise(lw_entry *entries, int count);
/* How many entries of a sorted distribution come before `index`. */
int lw_entry_place(lw_distribution sorted, int index);
/* Where `index` stands in a sorted distribution, or -1. */
int lw_entry_find(lw_distribution sorted, int index);

static inline double lw_probability_of(lw_distribution sorted, int index) {
    const int place = lw_entry_find(sorted, index);
    return place < 0 ? 0 : sorted.at[place].probability;
}

static inline double lw_expectation(lw_distribution distribution, const double *values) {
    double sum = 0;
    LW_FOR_ENTRIES (entry, distribution)
        sum += entry->probability * values[entry->index];
    return sum;
}

static inline double lw_dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static inline const lw_entry *lw_draw(lw_distribution distribution, lw_random *random) {
    const lw_entry *entry = distribution.at, *last = entry + distribution.count - 1;
    if (entry < last)
        for (double left = lw_random_unit(random); entry < last && left >= entry->probability; entry++)
            left -= entry->probability;
    return entry;
}

/* Orders ints that are not negative, for qsort and bsearch. */
int lw_by_number(const void *a, const void *b);

/* Entries as two arrays, which a GPU reads better than packed pairs. */
typedef struct {
    int *indices;
    double *probabilities;
} lw_split_entries;

lw_split_entries lw_entries_split(lw_pool *pool, lw_distribution entries);

#endif
