/* Pools, which are sets of blocks of memory that are freed together, and growing arrays in them.
 *
 * A pool remembers that a request has failed. So a function takes all that it needs, and checks once:
 *
 *     LW_SCRATCH(scratch);
 *     double *values = LW_NEW(&scratch, double, states);
 *     int *choice = LW_NEW(&scratch, int, states);
 *     if (!lw_pool_ok(&scratch, monitor))
 *         return false;
 *
 * A zeroed pool is an empty one. Only one thread may use a pool at a time. */
#ifndef LW_MEMORY_H
#define LW_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    struct lw_block *blocks; /* The newest block, which links to the older ones. */
    size_t bytes;            /* The total size of the blocks. */
    bool failed;             /* Some request has failed since the pool was last freed. */
} lw_pool;

/* Returns zeroed memory for `count` items of `size` bytes. If there is not enough, it returns NULL and sets
 * `failed`, as every function here does. */
void *lw_pool_take(lw_pool *pool, int64_t count, size_t size);
/* Returns a copy of `count` items, or NULL. */
void *lw_pool_copy(lw_pool *pool, const void *items, int64_t count, size_t size);
/* Returns a copy of a string, or NULL. */
char *lw_pool_text(lw_pool *pool, const char *text);
/* Changes the size of one of the pool's blocks, or makes one if `items` is NULL, and returns its new address.
 * Added bytes are not zeroed. On failure it returns NULL, and the old block stays. */
void *lw_pool_resize(lw_pool *pool, void *items, size_t bytes);
/* Frees one of the pool's blocks early. NULL is allowed. */
void lw_pool_drop(lw_pool *pool, void *items);
/* Frees all the blocks and forgets any failure, which leaves an empty pool. */
void lw_pool_free(lw_pool *pool);
/* Moves all blocks of another pool into this one, which also takes over its failure. */
void lw_pool_merge(lw_pool *pool, lw_pool *other);
/* Does the work of LW_RESERVE: makes room for at least `needed` items, and updates the array's pointer and
 * capacity. Returns false, and changes neither, if memory runs out or the count would not fit in an int. */
bool lw_pool_grow(lw_pool *pool, void *pointer_to_items, int *capacity, int64_t needed, size_t size);

/* Something that one call leaves for the next, and that a pool cannot hold. */
typedef struct {
    void *data;
    /* Frees what the data holds, but not the data itself. It also tells one kind of data from another. */
    void (*release)(void *data);
} lw_kept;

/* Returns the kept data. If there is none, or it has another `release`, it is first replaced by `size` zeroed
 * bytes. Returns NULL if memory has run out. */
void *lw_keep(lw_kept *kept, size_t size, void (*release)(void *data));
/* Releases and frees the kept data, if there is any. */
void lw_kept_drop(lw_kept *kept);

/* Returns the bytes that can be had without swapping, within the limits on this process and on its container,
 * and within LEEWAY_MEMORY_MB if that is set. */
double lw_memory_available(void);

/* These are lw_pool_take and lw_pool_copy for arrays of one type. */
#define LW_NEW(pool, type, count) ((type *)lw_pool_take(pool, count, sizeof(type)))
#define LW_CLONE(pool, type, items, count) ((type *)lw_pool_copy(pool, items, count, sizeof(type)))
/* Declares a pool that is freed on every way out of the block. */
#define LW_SCRATCH(name) lw_pool name __attribute__((cleanup(lw_pool_free))) = {0}

/* The number of items in an array whose size the compiler knows. */
#define LW_COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
/* These two evaluate an argument twice, so it must have no side effect. */
#define LW_MIN(a, b) ((a) < (b) ? (a) : (b))
#define LW_MAX(a, b) ((a) > (b) ? (a) : (b))
/* These two count in items. The arrays may overlap, and may be NULL if the count is 0. */
#define LW_COPY(to, from, count) lw_copy(to, from, (size_t)(count) * sizeof *(to))
#define LW_ZERO(items, count) lw_zero(items, (size_t)(count) * sizeof *(items))

/* This is memmove, except that it does nothing for a NULL source or a size of 0. */
static inline void lw_copy(void *to, const void *from, size_t bytes) {
    if (bytes && from)
        __builtin_memmove(to, from, bytes);
}

/* This is memset to 0, except that the pointer may be NULL if the size is 0. */
static inline void lw_zero(void *items, size_t bytes) {
    if (bytes)
        __builtin_memset(items, 0, bytes);
}

/* Lets a caller ignore a macro's result, and ask the pool later. */
static inline bool lw_done(bool result) {
    return result;
}

/* A growing array, which is empty when zeroed. The three macros below may move its items. Each gives false,
 * and changes nothing, if memory has run out. */
#define LW_LIST(type)                                                                                          \
    struct {                                                                                                   \
        type *at;                                                                                              \
        int count, capacity;                                                                                   \
    }
/* Makes room for `needed` items in all, and leaves the count alone. */
#define LW_RESERVE(pool, list, needed)                                                                         \
    lw_done((((list).at && (int64_t)(needed) <= (list).capacity) ||                                            \
             lw_pool_grow(pool, &(list).at, &(list).capacity, needed, sizeof *(list).at)) &&                   \
            (list).at)
/* Adds one item at the end. */
#define LW_PUSH(pool, list, ...)                                                                               \
    lw_done(LW_RESERVE(pool, list, (int64_t)(list).count + 1) &&                                               \
            ((list).at[(list).count] = (__VA_ARGS__), (list).count++, true))
/* Adds `number` items at the end. */
#define LW_APPEND(pool, list, items, number)                                                                   \
    lw_done(LW_RESERVE(pool, list, (int64_t)(list).count + (number) + 1) &&                                    \
            (LW_COPY((list).at + (list).count, items, number), (list).count += (number), true))

typedef LW_LIST(int) lw_ints;
typedef LW_LIST(double) lw_doubles;
typedef LW_LIST(uint8_t) lw_flags;

#endif
