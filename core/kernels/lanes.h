/* Four doubles at a time, in the compiler's portable vectors.
 *
 * A function marked LW_TUNED is compiled twice on x86-64, and the loader picks the AVX2 copy where the
 * processor has it. Neither copy fuses a multiplication with an addition, so both give the same bits. */
#ifndef LW_LANES_H
#define LW_LANES_H

#include "core/kernels/kernels.h"

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define LW_TUNED __attribute__((target_clones("avx2", "default")))
#else
#define LW_TUNED
#endif
#define LW_INLINE static inline __attribute__((always_inline))

/* Four doubles, which may be loaded from any array of doubles. */
typedef double lw_lanes __attribute__((vector_size(LW_LANES * sizeof(double)), aligned(8), may_alias));
/* The result of comparing lanes: each has all its bits set where the comparison holds, and none elsewhere. */
typedef int64_t lw_mask __attribute__((vector_size(LW_LANES * sizeof(double)), aligned(8)));

/* Returns one value in every lane. */
LW_INLINE lw_lanes lw_spread(double value) {
    return (lw_lanes){value, value, value, value};
}

/* Returns `yes` in the lanes where the mask is set, and `no` in the others. */
LW_INLINE lw_lanes lw_pick(lw_mask mask, lw_lanes yes, lw_lanes no) {
    return (lw_lanes)((mask & (lw_mask)yes) | (~mask & (lw_mask)no));
}

/* Returns each lane's absolute value. */
LW_INLINE lw_lanes lw_size(lw_lanes lanes) {
    return (lw_lanes)((lw_mask)lanes & INT64_MAX);
}

/* Returns each lane's maximum. */
LW_INLINE lw_lanes lw_larger(lw_lanes a, lw_lanes b) {
    return lw_pick(a > b, a, b);
}

/* Returns true if the mask is set in some lane. */
LW_INLINE bool lw_any(lw_mask mask) {
    return (mask[0] | mask[1] | mask[2] | mask[3]) != 0;
}

/* Returns the values at four places. Four loads beat the gather instruction on most processors. */
LW_INLINE lw_lanes lw_gather(const double *values, const int *at) {
    return (lw_lanes){values[at[0]], values[at[1]], values[at[2]], values[at[3]]};
}

/* Returns how far each lane has moved, less what rounding explains. That may be negative. */
LW_INLINE lw_lanes lw_change(lw_lanes before, lw_lanes after) {
    return lw_size(after - before) - LW_ROUNDING * lw_size(after);
}

#endif
