/* clang-format off */
/* The bound between the beliefs at which it is known, by sawtooth interpolation (Hauskrecht, 2000).
 *
 * 1. The optimal cost is concave in the belief, so it lies above the plane through the bounds at the corners.
 * 2. A tooth is a belief t at which the bound is known to lie `gain` above that plane.
 * 3. Any belief b is share * t plus a mixture of corners, where  share = min over s of b(s) / t(s).
 * 4. By concavity again,
 *
 *        bound(b) = plane(b) + max over teeth of  share * gain */
/* clang-format on */
#include "core/pomdp/hsvi.h"

enum { FEW_TEETH = 16 };

bool lw_sawtooth_open(lw_hsvi *search) {
    for (int block = 0; block < search->blocks->sets.count; block++) {
        const int size = lw_block_size(search->blocks, block);
        double *corners = LW_NEW(&search->pool, double, size);
        if (!corners)
            return false;
        search->bounds[block].corners = corners;
        for (int place = 0; place < size; place++) {
            const lw_entry certain = {place, 1};
            int action = 0;
            const double bound =
                lw_informed_bound(&search->initial, block, (lw_distribution){&certain, 1}, &action);
            corners[place] = fmin(bound, LW_NEVER);
        }
    }
    return !search->pool.failed;
}

/* Returns the greatest share * gain of the teeth from place `first` on, or `gain` if none beats that. New teeth
 * tend to be the highest, so they are tried first, and a tooth is abandoned once its share is too small to win.
 * */
static double best_gain(lw_hsvi *search, const lw_block_bounds *bounds, int first, lw_distribution belief,
                        double gain, lw_entry *best) {
    double *dense = search->dense;
    int64_t work = belief.count;
    LW_FOR_ENTRIES (entry, belief)
        dense[entry->index] = entry->probability;
    for (const lw_tooth *tooth = bounds->teeth.at + bounds->teeth.count; tooth > bounds->teeth.at + first;) {
        tooth--;
        if (tooth->gain <= gain)
            continue;
        const lw_distribution known = lw_belief_at(&search->beliefs, tooth->visit);
        const double needed = gain / tooth->gain;
        double share = 1;
        for (int i = 0; known.at && i < known.count && share > needed; i++, work++)
            if (dense[known.at[i].index] < share * known.at[i].probability)
                share = dense[known.at[i].index] / known.at[i].probability;
        if (best && share * tooth->gain > gain)
            *best = (lw_entry){tooth->visit, share};
        gain = LW_MAX(gain, share * tooth->gain);
        work += 8;
    }
    LW_FOR_ENTRIES (entry, belief)
        dense[entry->index] = 0;
    search->work += 8 * (double)(work + bounds->teeth.count - first);
    return gain;
}

void lw_sawtooth_refresh(lw_hsvi *search, int block, lw_distribution belief, lw_estimate *estimate) {
    const lw_block_bounds *bounds = &search->bounds[block];
    const double plane = lw_expectation(belief, bounds->corners);
    int first = bounds->teeth.count;
    while (first > 0 && bounds->teeth.at[first - 1].serial >= estimate->teeth_checked)
        first--;
    estimate->bound = fmax(estimate->bound, plane);
    if (estimate->visit >= 0)
        estimate->bound = fmax(estimate->bound, search->visits.at[estimate->visit].own.bound);
    if (first < bounds->teeth.count && !lw_is_never(estimate->bound))
        estimate->bound = fmax(estimate->bound,
                               plane + best_gain(search, bounds, first, belief, estimate->bound - plane, NULL));
    estimate->teeth_checked = search->teeth;
}

lw_entry lw_sawtooth_best_tooth(lw_hsvi *search, int block, lw_distribution belief) {
    lw_entry best = {-1, 0};
    best_gain(search, &search->bounds[block], 0, belief, 0, &best);
    return best;
}

/* Returns how far a visit's bound lies above the plane through the corners. */
static double height_of(const lw_hsvi *search, const lw_block_bounds *bounds, int visit) {
    return fmax(search->visits.at[visit].own.bound -
                    lw_expectation(lw_belief_at(&search->beliefs, visit), bounds->corners),
                0);
}

/* Drops the teeth that have been replaced by a later one at the same visit, or that later teeth cover. */
static void prune(lw_hsvi *search, lw_block_bounds *bounds) {
    for (int i = 0; i < bounds->teeth.count; i++) {
        lw_tooth *tooth = &bounds->teeth.at[i];
        const double own = tooth->gain, nearly = own * (1 - 1e-12);
        tooth->gain = 0; /* The tooth must not cover itself. */
        if (own > 0 &&
            best_gain(search, bounds, i, lw_belief_at(&search->beliefs, tooth->visit), nearly, NULL) <= nearly)
            tooth->gain = own;
    }
    int kept = 0;
    for (int i = 0; i < bounds->teeth.count; i++) {
        search->visits.at[bounds->teeth.at[i].visit].tooth = bounds->teeth.at[i].gain > 0 ? kept : -1;
        if (bounds->teeth.at[i].gain > 0)
            bounds->teeth.at[kept++] = bounds->teeth.at[i];
    }
    bounds->teeth.count = bounds->teeth_after_pruning = kept;
}

bool lw_sawtooth_raise(lw_hsvi *search, int visit, double bound) {
    lw_visit *own = &search->visits.at[visit];
    lw_block_bounds *bounds = &search->bounds[search->beliefs.block.at[visit]];
    const lw_distribution belief = lw_belief_at(&search->beliefs, visit);
    if (!(bound > own->own.bound + LW_SWITCH_MARGIN * fabs(bound)) || lw_is_never(own->own.bound))
        return true;
    own->own.bound = fmin(bound, LW_NEVER);
    search->changes++;
    if (belief.count == 1) {
        /* Raising a corner tilts the plane, so every tooth's height must be measured again. */
        bounds->corners[belief.at->index] = own->own.bound;
        for (int i = 0; i < bounds->teeth.count; i++)
            if (bounds->teeth.at[i].gain > 0)
                bounds->teeth.at[i].gain = height_of(search, bounds, bounds->teeth.at[i].visit);
        search->work += 40.0 * bounds->teeth.count;
        return true;
    }
    if (own->tooth >= 0)
        bounds->teeth.at[own->tooth].gain = 0;
    own->tooth = bounds->teeth.count;
    if (!LW_PUSH(&search->pool, bounds->teeth,
                 (lw_tooth){search->teeth++, visit, height_of(search, bounds, visit)}))
        return lw_no_memory(search->job->monitor);
    if (bounds->teeth.count > FEW_TEETH + 2 * bounds->teeth_after_pruning)
        prune(search, bounds);
    return true;
}
