/* Sets of alpha vectors, and the linear programs that tell which of them matter. */
#ifndef LW_PRUNE_H
#define LW_PRUNE_H

#include "core/base/monitor.h"

/* A set of vectors. It starts as zeros, apart from `size` and `tags`. */
typedef struct {
    int size;           /* The numbers in each vector. */
    int tags;           /* The integers that each vector carries, which pruning moves along with it. */
    int count;          /* The number of vectors. */
    lw_doubles numbers; /* The vectors, one after another. */
    lw_ints labels;     /* Their tags, one vector's after another's. */
} lw_vector_set;

/* Returns the vector at a place. Growing the set may move it. */
static inline double *lw_set_vector(const lw_vector_set *set, int place) {
    return set->numbers.at + (ptrdiff_t)place * set->size;
}

/* Returns the tags of the vector at a place. Growing the set may move them. */
static inline int *lw_set_tags(const lw_vector_set *set, int place) {
    return set->labels.at + (ptrdiff_t)place * set->tags;
}

/* Appends a vector for the caller to fill. Returns its place, or -1 if memory runs out. */
int lw_set_grow(lw_pool *pool, lw_vector_set *set);

typedef enum {
    LW_PRUNED,          /* The work is done. */
    LW_PRUNING_STOPPED, /* A limit or a cancellation ended it early. The monitor has no message. */
    LW_PRUNING_FAILED   /* Memory ran out or the LP solver failed. The monitor has the reason. */
} lw_pruning;

/* Removes vectors from a set, and reorders the rest, so that at no belief does the least cost rise by more than
 * `tolerance`. */
lw_pruning lw_set_prune(lw_vector_set *set, double tolerance, lw_monitor *monitor);

/* Raises `lead` to the most by which the least cost of `set` is under that of `other`, at any belief. `other`
 * must not be empty. */
lw_pruning lw_set_lead(const lw_vector_set *set, const lw_vector_set *other, double *lead, lw_monitor *monitor);

#endif
