/* The tuned path's policy evaluation: all objectives of a node are one short vector.
 *
 * A large system is cut into parts by its size alone. Each part sweeps in place, and reads the others as they
 * were a sweep ago, so threads cannot change the result. */
#include "core/kernels/cpu.h"

enum {
    PART_MOVES = 100000, /* A part has at least about this many moves. */
    MOST_PARTS = 8,
    MOVES_AHEAD = 48 /* A value is prefetched this many moves before it is needed. */
};

/* Where a part finds a node's values: in the last sweep's copy if the node is outside it, and in the current
 * values if it is inside. The two are a table, since the processor could not predict a branch between them. */
typedef struct {
    const double *outside_or_inside[2];
    lw_span part;
    ptrdiff_t width;
} sources;

LW_INLINE const lw_lanes *values_of(const sources *from, int node) {
    const bool inside = (unsigned)(node - from->part.begin) < (unsigned)(from->part.end - from->part.begin);
    return (const lw_lanes *)(from->outside_or_inside[inside] + node * from->width);
}

/* Sweeps the four right-hand sides that begin at `lane`. A system that is `cut` outgrows the cache, so its
 * values are asked for early. */
LW_INLINE void sweep_nodes(const lw_system *system, lw_span part, int lane, const double *before,
                           double *values, double *residuals, bool cut) {
    const sources from = {{before + lane, values + lane}, part, system->width};
    const lw_entry *last_to_ask =
        system->moves.entries.at + (cut ? system->moves.entries.count - MOVES_AHEAD : 0);
    lw_lanes residual = lw_spread(0);
    for (int node = part.begin; node < part.end; node++) {
        lw_lanes sum = *(const lw_lanes *)(system->costs + node * from.width + lane);
        LW_FOR_ENTRIES (move, lw_matrix_row(&system->moves, node)) {
            if (cut && move < last_to_ask)
                __builtin_prefetch(values_of(&from, move[MOVES_AHEAD].index));
            sum += move->probability * *(cut ? values_of(&from, move->index)
                                             : (const lw_lanes *)(values + move->index * from.width + lane));
        }
        lw_lanes *own = (lw_lanes *)(values + node * from.width + lane);
        residual = lw_larger(residual, lw_change(*own, sum));
        *own = sum;
    }
    *(lw_lanes *)residuals = residual;
}

/* With a constant for `cut`, each case gets a loop of its own. */
LW_TUNED static void sweep_part(const lw_system *system, lw_span part, int lane, const double *before,
                                double *values, double *residuals) {
    if (before == values)
        sweep_nodes(system, part, lane, before, values, residuals, false);
    else
        sweep_nodes(system, part, lane, before, values, residuals, true);
}

/* Sweeps all the parts once, for four right-hand sides, and gives each side's residual. */
static void sweep_lanes(const lw_system *system, int threads, int parts, int lane, const double *before,
                        double *values, double *residuals) {
    const int64_t nodes = lw_matrix_rows(&system->moves);
    double found[MOST_PARTS][LW_LANES] = {{0}};
#pragma omp parallel for num_threads(threads) if (parts > 1)
    for (int part = 0; part < parts; part++)
        sweep_part(system, (lw_span){(int)(nodes * part / parts), (int)(nodes * (part + 1) / parts)}, lane,
                   before, values, found[part]);
    for (int i = 0; i < LW_LANES; i++) {
        residuals[lane + i] = 0;
        for (int part = 0; part < parts; part++)
            residuals[lane + i] = LW_MAX(residuals[lane + i], found[part][i]);
    }
}

typedef struct {
    lw_pool pool;
    double *values;
} last_sweep;

static void release(void *kept) {
    lw_pool_free(&((last_sweep *)kept)->pool);
}

/* Returns the array for the last sweep's values, which the system keeps between calls, or NULL. */
static double *room_for_last_sweep(lw_system *system, int64_t size) {
    last_sweep *kept = lw_keep(&system->kept, sizeof *kept, release);
    if (kept && !kept->values)
        kept->values = LW_NEW(&kept->pool, double, size);
    return kept ? kept->values : NULL;
}

static void copy_parts(double *to, const double *from, int64_t size, int parts, int threads) {
#pragma omp parallel for num_threads(threads)
    for (int part = 0; part < parts; part++)
        LW_COPY(to + size * part / parts, from + size * part / parts,
                size * (part + 1) / parts - size * part / parts);
}

bool lw_cpu_evaluate(lw_system *system, int threads, int sweeps, double *values, double *residuals,
                     lw_monitor *monitor) {
    int parts = 1;
    while (parts < MOST_PARTS && system->moves.entries.count >= 2 * parts * PART_MOVES)
        parts *= 2;
    const int64_t size = (int64_t)lw_matrix_rows(&system->moves) * system->width;
    double *before = parts > 1 ? room_for_last_sweep(system, size) : values;
    if (!before)
        return lw_no_memory(monitor);
    for (int pass = 0; pass < sweeps; pass++) {
        if (parts > 1)
            copy_parts(before, values, size, parts, threads);
        for (int lane = 0; lane < system->width; lane += LW_LANES)
            sweep_lanes(system, threads, parts, lane, before, values, residuals);
    }
    return true;
}
