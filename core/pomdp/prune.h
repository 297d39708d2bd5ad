/* Sets of alpha vectors, and the linear programs that tell which of them matter. */
#ifndef LW_PRUNE_H
#define LW_PRUNE_H

#include "core/base/monitor.h"

/* Each vector has `size` numbers and `tags` integers, which pruning carries along. */
typedef struct {
    int size, tags, count;
    lw_doubles numbers;
    lw_ints labels;
} lw_vector_set;

static inline double *lw_set_vector(const lw_vector_set *set, int place) {
    return set->numbers.at + (ptrdiff_t)place * set->size;
}

static inline int *lw_set_tags(const lw_vector_set *set, int place) {
    return set->labels.at + (ptrdiff_t)place * set->tags;
}

/* Makes room for one more at the end, and returns its place, or -1. */
int lw_set_grow(lw_pool *pool, lw_vector_set *set);

typedef enum { LW_PRUNED, LW_PRUNING_STOPPED, LW_PRUNING_FAILED } lw_pruning;

/* Keeps enough vectors that the least cost rises by at most `tolerance`, at any belief. */
lw_pruning lw_set_prune(lw_vector_set *set, double tolerance, lw_monitor *monitor);
/* Raises `lead` to the most by which `set` costs less than `other`, at any belief. */
lw_pruning lw_set_lead(const lw_vector_set *set, const lw_vector_set *other, double *lead, lw_monitor *monitor);

#endif
