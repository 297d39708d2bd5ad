/* Random numbers by SplitMix64 (Steele, Lea and Flood, 2014): a counter whose bits are scrambled. Every
 * episode has a stream of its own, so the number of threads changes no result. */
#ifndef LW_RANDOM_H
#define LW_RANDOM_H

#include <stdint.h>

typedef struct {
    uint64_t state;
} lw_random;

/* Mixes 64 bits one to one, so that near inputs give unrelated outputs. */
static inline uint64_t lw_scramble(uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

/* Returns the generator for one of a seed's numbered streams. */
static inline lw_random lw_random_stream(uint64_t seed, uint64_t stream) {
    return (lw_random){lw_scramble(lw_scramble(seed + 1) + stream)};
}

/* Draws 64 uniform bits. */
static inline uint64_t lw_random_bits(lw_random *random) {
    random->state += 0x9e3779b97f4a7c15U;
    return lw_scramble(random->state);
}

/* Draws a uniform number that is at least 0 and less than 1. */
static inline double lw_random_unit(lw_random *random) {
    return (double)(int64_t)(lw_random_bits(random) >> 11) * 0x1p-53;
}

/* Draws a uniform whole number from 0 to `count` - 1. The count must be positive. */
static inline int lw_random_below(lw_random *random, int count) {
    return (int)(lw_random_unit(random) * count);
}

#endif
