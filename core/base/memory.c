/* Each block comes from malloc, and has a header that links it into its pool's list:
 *
 *     | shift | header | the caller's items | what is left of the spare bytes |
 *
 * The shift makes the items of a large block begin on a cache line. */
#include "core/base/memory.h"

#include "core/base/cgroup.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    /* Linux grants any request and kills the process later. So a pool asks how much memory is left each time
     * that its size passes a multiple of this. */
    CHECKED_BYTES = 64 << 20,
    HUGE_PAGE = 2 << 20,
    CACHE_LINE = 64,
    ALIGNED_BYTES = 2048 /* Blocks of at least this size begin on a cache line. */
};

typedef struct lw_block {
    _Alignas(16) struct lw_block *next;
    struct lw_block *previous;
    size_t bytes; /* The size of the caller's items. */
    size_t shift; /* The distance of this header from the address that malloc gave. */
} block;

/* The extra bytes that let a block be aligned, since a vector that lies across two cache lines takes twice as
 * long to load. Under ASan there are none, since they would hide an overrun. */
static size_t spare_for(size_t bytes) {
#ifdef __SANITIZE_ADDRESS__
    return 0;
#else
    return bytes < ALIGNED_BYTES ? 0 : CACHE_LINE;
#endif
}

static size_t shift_for(const char *memory, size_t bytes) {
    return spare_for(bytes) ? -((uintptr_t)memory + sizeof(block)) % CACHE_LINE : 0;
}

static char *memory_of(block *head) {
    return (char *)head - head->shift;
}

/* What the process may still take under LEEWAY_MEMORY_MB, or infinity. */
static double room_under_cap(void) {
    const char *setting = getenv("LEEWAY_MEMORY_MB");
    const double cap = setting ? 1e6 * (double)strtol(setting, NULL, 10) : 0;
    if (cap <= 0)
        return INFINITY;
    const double held = 1024 * lw_number_in_file("/proc/self", "status", "RssAnon:");
    return isinf(held) ? cap : cap - held;
}

double lw_memory_available(void) {
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    bytes = fmin(bytes, 1024 * lw_number_in_file("/proc", "meminfo", "MemAvailable:"));
    bytes = fmin(bytes, lw_cgroup_memory_left(""));
    bytes = fmin(bytes, room_under_cap());
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        bytes = fmin(bytes, (double)limit.rlim_cur);
    return bytes;
}

static bool affordable(const lw_pool *pool, size_t more) {
    const bool passes_mark = (pool->bytes + more) / CHECKED_BYTES != pool->bytes / CHECKED_BYTES;
    if (!passes_mark)
        return true;
    /* A loop may go on pushing into a failed pool, and asking the system each time would take minutes. */
    return !pool->failed && (double)more + CHECKED_BYTES < lw_memory_available();
}

/* Touching a large array page by page costs more than filling it. */
static void ask_for_huge_pages(block *head) {
#ifdef MADV_HUGEPAGE
    if (head->bytes >= HUGE_PAGE) {
        const size_t into_page = (uintptr_t)head % (size_t)sysconf(_SC_PAGESIZE);
        madvise((char *)head - into_page, head->bytes + sizeof *head + into_page, MADV_HUGEPAGE);
    }
#else
    (void)head;
#endif
}

/* Writes a header into memory from malloc, links it into the pool, and returns the address of its items. */
static void *attach(lw_pool *pool, char *memory, size_t bytes) {
    block *head = (block *)(memory + shift_for(memory, bytes));
    *head = (block){.next = pool->blocks, .bytes = bytes, .shift = shift_for(memory, bytes)};
    if (pool->blocks)
        pool->blocks->previous = head;
    pool->blocks = head;
    pool->bytes += bytes;
    return head + 1;
}

/* Takes a block out of its pool's list, and returns its header. */
static block *detach(lw_pool *pool, void *items) {
    block *head = (block *)items - 1;
    if (head->previous)
        head->previous->next = head->next;
    else
        pool->blocks = head->next;
    if (head->next)
        head->next->previous = head->previous;
    pool->bytes -= head->bytes;
    return head;
}

static void *fail(lw_pool *pool) {
    pool->failed = true;
    return NULL;
}

void *lw_pool_take(lw_pool *pool, int64_t count, size_t size) {
    if (count < 0 || (double)count * (double)size > (double)(SIZE_MAX / 4))
        return fail(pool);
    const size_t bytes = (size_t)count * size;
    char *memory = affordable(pool, bytes) ? calloc(1, sizeof(block) + bytes + spare_for(bytes)) : NULL;
    if (!memory)
        return fail(pool);
    void *items = attach(pool, memory, bytes);
    ask_for_huge_pages((block *)items - 1);
    return items;
}

void *lw_pool_copy(lw_pool *pool, const void *items, int64_t count, size_t size) {
    void *copy = lw_pool_take(pool, count, size);
    if (copy)
        lw_copy(copy, items, (size_t)count * size);
    return copy;
}

char *lw_pool_text(lw_pool *pool, const char *text) {
    return lw_pool_copy(pool, text, (int64_t)strlen(text) + 1, 1);
}

void *lw_pool_resize(lw_pool *pool, void *items, size_t bytes) {
    const size_t before = items ? ((block *)items - 1)->bytes : 0;
    if (bytes > before && !affordable(pool, bytes - before))
        return fail(pool);
    const size_t shift = items ? ((block *)items - 1)->shift : 0;
    char *old = items ? memory_of(detach(pool, items)) : NULL;
    char *memory = realloc(old, sizeof(block) + bytes + LW_MAX(spare_for(bytes), shift));
    if (!memory) {
        if (old)
            attach(pool, old, before);
        return fail(pool);
    }
    /* At its new address the block may need another shift. */
    if (shift_for(memory, bytes) != shift)
        memmove(memory + shift_for(memory, bytes) + sizeof(block), memory + shift + sizeof(block),
                LW_MIN(before, bytes));
    return attach(pool, memory, bytes);
}

bool lw_pool_grow(lw_pool *pool, void *pointer_to_items, int *capacity, int64_t needed, size_t size) {
    if (needed >= INT_MAX)
        return fail(pool);
    const int64_t ample = LW_MIN((int64_t)*capacity * 3 / 2 + 8, INT_MAX - 1);
    const int64_t count = LW_MAX(needed, ample);
    void *items = NULL;
    memcpy(&items, pointer_to_items, sizeof items);
    items = lw_pool_resize(pool, items, (size_t)count * size);
    if (!items)
        return false;
    memcpy(pointer_to_items, &items, sizeof items);
    *capacity = (int)count;
    return true;
}

void lw_pool_drop(lw_pool *pool, void *items) {
    if (items)
        free(memory_of(detach(pool, items)));
}

void lw_pool_free(lw_pool *pool) {
    block *head = pool->blocks;
    *pool = (lw_pool){0};
    while (head) {
        block *next = head->next;
        free(memory_of(head));
        head = next;
    }
}

void lw_pool_merge(lw_pool *pool, lw_pool *other) {
    while (other->blocks) {
        block *head = detach(other, other->blocks + 1);
        attach(pool, memory_of(head), head->bytes);
    }
    pool->failed |= other->failed;
}

void *lw_keep(lw_kept *kept, size_t size, void (*release)(void *data)) {
    if (kept->release != release)
        lw_kept_drop(kept);
    if (!kept->data)
        *kept = (lw_kept){calloc(1, size), release};
    return kept->data;
}

void lw_kept_drop(lw_kept *kept) {
    if (kept->data)
        kept->release(kept->data);
    free(kept->data);
    *kept = (lw_kept){0};
}
