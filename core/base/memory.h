/* Pools: blocks that are freed together.
 *
 * A pool remembers that a request failed, so a function takes all that it needs and checks once. */
#ifndef LW_MEMORY_H
#define LW_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    struct lw_block *blocks;
    size_t bytes;
    bool failed;
} lw_pool;

/* Returns zeroed memory, or NULL. */
void *lw_pool_take(lw_pool *pool, int64_t count, size_t size);
void *lw_pool_copy(lw_pool *pool, const void *items, int64_t count, size_t size);
char *lw_pool_text(lw_pool *pool, const char *text);
/* Added bytes are not zeroed. On failure the old block stays. */
void *lw_pool_resize(lw_pool *pool, void *items, size_t bytes);
void lw_pool_drop(lw_pool *pool, void *items);
void lw_pool_free(lw_pool *pool);
/* Moves all blocks of another pool into this one. */
void lw_pool_merge(lw_pool *pool, lw_pool *other);
bool lw_pool_grow(lw_pool *pool, void *pointer_to_items, int *capacity, int64_t needed, size_t size);

/* Something that one call leaves for the next, and that a pool cannot hold. */
typedef struct {
    void *data;
    void (*release)(void *data); /* frees what the data holds, but not the data */
} lw_kept;

/* The data, which is zeroed if it is new or was of another kind. NULL if memory has run out. */
void *lw_keep(lw_kept *kept, size_t size, void (*release)(void *data));
void lw_kept_drop(lw_kept *kept);

/* Bytes that can be had without swapping, within the limits on this process and its container, and
 * LEEWAY_MEMORY_MB. */
double lw_memory_available(void);

#define LW_NEW(pool, type, count) ((type *)lw_pool_take(pool, count, sizeof(type)))
#define LW_CLONE(pool, type, items, count) ((type *)lw_pool_copy(pool, items, count, sizeof(type)))
/* Declares a pool that is freed on every way out of the block. */
#define LW_SCRATCH(name) lw_pool name __attribute__((cleanup(lw_pool_free))) = {0}

#define LW_COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define LW_MIN(a, b) ((a) < (b) ? (a) : (b))
#define LW_MAX(a, b) ((a) > (b) ? (a) : (b))
#define LW_COPY(to, from, count) lw_copy(to, from, (size_t)(count) * sizeof *(to))
#define LW_ZERO(items, count) lw_zero(items, (size_t)(count) * sizeof *(items))

static inline void lw_copy(void *to, const void *from, size_t bytes) {
    if (bytes && from)
        __builtin_memmove(to, from, bytes);
}

static inline void lw_zero(void *items, size_t bytes) {
    if (bytes)
        __builtin_memset(items, 0, bytes);
}

/* Lets a caller ignore a macro's result, and ask the pool later. */
static inline bool lw_done(bool result) {
    return result;
}

/* A growing array. Pushing and reserving give false, and change nothing, if memory has run out. */
#define LW_LIST(type)                                                                                          \
    struct {                                                                                                   \
        type *at;                                                                                              \
        int count, capacity;                                                                                   \
    }
#define LW_RESERVE(pool, list, needed)                                                                         \
    lw_done((((list).at && (int64_t)(needed) <= (list).capacity) ||                                            \
             lw_pool_grow(pool, &(list).at, &(list).capacity, needed, sizeof *(list).at)) &&                   \
            (list).at)
#define LW_PUSH(pool, list, ...)                                                                               \
    lw_done(LW_RESERVE(pool, list, (int64_t)(list).count + 1) &&                                               \
            ((list).at[(list).count] = (__VA_ARGS__), (list).count++, true))
#define LW_APPEND(pool, list, items, number)                                                                   \
    lw_done(LW_RESERVE(pool, list, (int64_t)(list).count + (number) + 1) &&                                    \
            (LW_COPY((list).at + (list).count, items, number), (list).count += (number), true))

typedef LW_LIST(int) lw_ints;
typedef LW_LIST(double) lw_doubles;
typedef LW_LIST(uint8_t) lw_flags;

#endif
