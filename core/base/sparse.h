/* Sparse distributions and matrices, and the graph algorithms on them. */
#ifndef LW_SPARSE_H
#define LW_SPARSE_H

#include "core/base/memory.h"
#include "core/base/random.h"

/* One number of a sparse vector. It is packed, because entries are most of a model's memory. */
typedef struct __attribute__((packed, aligned(4))) {
    int index;
    union __attribute__((packed, aligned(4))) {
        double probability;
        double amount; /* The name for a number that is no probability: a coefficient, a flow or a priority. */
    };
} lw_entry;

typedef LW_LIST(lw_entry) lw_entries;

/* A view of entries that someone else owns. They need not sum to 1. */
typedef struct {
    const lw_entry *at;
    int count;
} lw_distribution;

/* Views a list of entries. The view is valid until the list grows. */
#define LW_VIEW(list) ((lw_distribution){(list).at, (list).count})
/* Loops with a pointer over the entries of a list or a view, which is evaluated twice. */
#define LW_FOR_ENTRIES(entry, distribution)                                                                    \
    for (const lw_entry *entry = (distribution).at,                                                            \
                        *entry##_end = entry ? entry + (distribution).count : entry;                           \
         entry < entry##_end; entry++)

/* Compressed rows, filled from the first to the last: push a row's entries, then end it. */
typedef struct {
    lw_ints first; /* Where each row's entries begin, and then where the last ends. It is empty without rows. */
    lw_entries entries;
} lw_matrix;

static inline int lw_matrix_rows(const lw_matrix *matrix) {
    return LW_MAX(matrix->first.count - 1, 0);
}

static inline lw_distribution lw_matrix_row(const lw_matrix *matrix, int row) {
    const int *first = matrix->first.at + row;
    return (lw_distribution){matrix->entries.at + first[0], first[1] - first[0]};
}

/* Makes a row of the entries pushed since the last one. Returns false if memory has run out. */
static inline bool lw_matrix_end_row(lw_pool *pool, lw_matrix *matrix) {
    /* The entries get memory with the first row, so that even an empty row points somewhere. */
    if (matrix->first.count == 0 && (!LW_RESERVE(pool, matrix->entries, 1) || !LW_PUSH(pool, matrix->first, 0)))
        return false;
    return LW_PUSH(pool, matrix->first, matrix->entries.count);
}

/* Makes the transpose, with `columns` rows that are each sorted by index. Returns false if memory has run out.
 */
bool lw_matrix_transpose(lw_pool *pool, const lw_matrix *matrix, int columns, lw_matrix *transposed);

/* The next two functions read a square matrix as a graph, with an edge for each entry. For the states of a
 * model, core/graph has the same and more. */

/* Adds to `marked` every node that a marked node leads to. Returns false if memory has run out. */
bool lw_matrix_spread(const lw_matrix *graph, uint8_t *marked);

/* Finds the strongly connected components (Tarjan's algorithm), and numbers them in `component` so that each
 * comes after all that it leads to. `order` lists the nodes by those numbers. Both arrays need room for every
 * node. Returns the number of components, or -1 if memory has run out. */
int lw_matrix_components(const lw_matrix *graph, int *component, int *order);

/* Sorts by index and adds up entries that share one. Returns how many are left. */
int lw_entries_merge(lw_entry *entries, int count);
/* Sorts the likeliest first, and equally likely entries by index. */
void lw_entries_rank(lw_entry *entries, int count);
/* Scales the entries to a sum of 1, and returns the sum that they had. If that is not positive, they stay as
 * they are. */
double lw_entries_normalise(lw_entry *entries, int count);
/* Returns how many entries of a sorted distribution come before `index`. */
int lw_entry_place(lw_distribution sorted, int index);
/* Returns where `index` stands in a sorted distribution, or -1. */
int lw_entry_find(lw_distribution sorted, int index);

/* Returns the probability of `index` in a sorted distribution, which is 0 if it has no entry. */
static inline double lw_probability_of(lw_distribution sorted, int index) {
    const int place = lw_entry_find(sorted, index);
    return place < 0 ? 0 : sorted.at[place].probability;
}

/* Returns the sum over the entries of probability * values[index]. */
static inline double lw_expectation(lw_distribution distribution, const double *values) {
    double sum = 0;
    LW_FOR_ENTRIES (entry, distribution)
        sum += entry->probability * values[entry->index];
    return sum;
}

/* Returns the dot product of two dense vectors. */
static inline double lw_dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Draws an entry of a distribution that is not empty. The last entry takes whatever rounding leaves over, and a
 * single entry uses no random number. */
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

/* Copies entries into that form. Running out of memory shows in the pool. */
lw_split_entries lw_entries_split(lw_pool *pool, lw_distribution entries);

#endif
