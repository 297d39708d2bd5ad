/* Numbers distinct keys 0, 1, 2... in the order met. Keys are bytes: names, states, supports, beliefs. */
#ifndef LW_INDEX_H
#define LW_INDEX_H

#include "core/base/memory.h"

typedef struct {
    int count;
    LW_LIST(uint32_t) words; /* each key's length, its bytes, and at least one zero */
    lw_ints starts;
    struct lw_index_slot *slots;
    uint32_t mask;
} lw_index;

/* The key's number, or -1 if it is not there. */
int lw_index_find(const lw_index *index, const void *key, size_t bytes);
/* The key's number, new or old, or -1 if memory has run out. The key must not lie in the index itself. */
int lw_index_add(lw_pool *pool, lw_index *index, const void *key, size_t bytes);
int lw_index_add_name(lw_pool *pool, lw_index *index, const char *name);

/* Aligned to four bytes, or to eight if its size is a multiple of that, and ended by a zero. Adding a key may
 * move it. */
static inline const void *lw_index_key(const lw_index *index, int number) {
    return &index->words.at[index->starts.at[number] + 1];
}

static inline size_t lw_index_bytes(const lw_index *index, int number) {
    return index->words.at[index->starts.at[number]];
}

#endif
