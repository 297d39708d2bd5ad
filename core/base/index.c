#include "core/base/index.h"

#include "core/base/random.h"

#include <string.h>

typedef struct lw_index_slot {
    uint32_t hash;
    int number; /* plus one, so that zero is empty */
} slot;

static uint32_t hash_bytes(const unsigned char *key, size_t bytes) {
    uint64_t hash = bytes, word = 0;
    const bool long_key = bytes >= sizeof word;
    for (; bytes >= sizeof word; bytes -= sizeof word, key += sizeof word) {
        memcpy(&word, key, sizeof word);
        hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 29;
    }
    if (long_key && bytes)
        memcpy(&word, key + bytes - sizeof word, sizeof word);
    else
        for (word = 0; bytes > 0; bytes--)
            word = word << 8 | *key++;
    return (uint32_t)lw_scramble(hash ^ word);
}

static slot *probe(const lw_index *index, const void *key, size_t bytes, uint32_t hash) {
    for (uint32_t at = hash;; at++) {
        slot *here = &index->slots[at & index->mask];
        if (!here->number || (here->hash == hash && lw_index_bytes(index, here->number - 1) == bytes &&
                              memcmp(lw_index_key(index, here->number - 1), key, bytes) == 0))
            return here;
    }
}

int lw_index_find(const lw_index *index, const void *key, size_t bytes) {
    return index->slots ? probe(index, key, bytes, hash_bytes(key, bytes))->number - 1 : -1;
}

static bool enlarge(lw_pool *pool, lw_index *index) {
    const uint32_t mask = index->slots ? 2 * index->mask + 1 : 15;
    slot *slots = LW_NEW(pool, slot, (int64_t)mask + 1);
    if (!slots)
        return false;
    for (uint32_t old = 0; index->slots && old <= index->mask; old++) {
        if (!index->slots[old].number)
            continue;
        uint32_t at = index->slots[old].hash;
        while (slots[at & mask].number)
            at++;
        slots[at & mask] = index->slots[old];
    }
    lw_pool_drop(pool, index->slots);
    index->slots = slots;
    index->mask = mask;
    return true;
}

int lw_index_add(lw_pool *pool, lw_index *index, const void *key, size_t bytes) {
    if ((uint32_t)index->count >= index->mask / 2 && !enlarge(pool, index))
        return -1;
    const uint32_t hash = hash_bytes(key, bytes);
    slot *place = probe(index, key, bytes, hash);
    if (place->number)
        return place->number - 1;
    const int64_t words = (int64_t)(bytes / 4) + 2;
    index->words.count |= bytes % 8 == 0; /* such a key may hold doubles */
    if (!LW_RESERVE(pool, index->words, index->words.count + words) ||
        !LW_PUSH(pool, index->starts, index->words.count))
        return -1;
    uint32_t *stored = index->words.at + index->words.count;
    stored[0] = (uint32_t)bytes;
    stored[words - 1] = 0;
    lw_copy(stored + 1, key, bytes);
    index->words.count += (int)words;
    *place = (slot){hash, ++index->count};
    return index->count - 1;
}

int lw_index_add_name(lw_pool *pool, lw_index *index, const char *name) {
    return lw_index_add(pool, index, name, strlen(name));
}
