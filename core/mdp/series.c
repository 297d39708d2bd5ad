/* Aitken's extrapolation.
 *
 * A chain that mixes fast and ends slowly is soon wrong in one direction only, by an amount that shrinks by the
 * same factor f between any two looks. Then the rest of that series is added at once:
 *
 *     values += change * f / (1 - f),    f = (change . last change) / (last change . last change)
 *
 * The jump proves nothing. The residual of the sweeps that follow does. */
#include "core/mdp/series.h"

/* Two changes must point the same way to within this, since a jump also multiplies the rest by 1 / (1 - f). */
static const double ALIGNED = 1e-3;

/* The dot products for one column. */
typedef struct {
    double old;   /* The last change with itself. */
    double both;  /* The last change with the fresh one. */
    double fresh; /* The fresh change with itself. */
    double size;  /* The values with themselves. */
} products;

lw_series lw_series_begin(lw_pool *pool, const double *values, int nodes, int width) {
    lw_series series = {.nodes = nodes, .width = width, .change = LW_NEW(pool, double, (int64_t)nodes *width)};
    series.before = series.change ? LW_CLONE(pool, double, values, (int64_t)nodes *width) : NULL;
    return series;
}

static void take_changes(lw_series *series, const double *values, products *sums) {
    for (ptrdiff_t node = 0, at = 0; node < series->nodes; node++)
        for (int column = 0; column < series->width; column++, at++) {
            const double old = series->change[at], fresh = values[at] - series->before[at];
            sums[column].old += old * old;
            sums[column].both += old * fresh;
            sums[column].fresh += fresh * fresh;
            sums[column].size += values[at] * values[at];
            series->change[at] = fresh;
            series->before[at] = values[at];
        }
}

static void jump(lw_series *series, int column, double factor, double *values) {
    for (ptrdiff_t at = column; at < (ptrdiff_t)series->nodes * series->width; at += series->width) {
        values[at] += series->change[at] * factor / (1 - factor);
        series->before[at] = values[at];
        series->change[at] = 0;
    }
}

/* A clean jump leaves a remainder so near to rounding that its changes never look aligned, and sweeps would
 * take as long over it as over any three digits. So rounding is excused for one more jump. Only one, since a
 * jump multiplies rounding, which must then die away. */
void lw_series_extrapolate(lw_series *series, double *values) {
    products sums[LW_WIDEST_SYSTEM] = {0};
    take_changes(series, values, sums);
    for (int column = 0; column < series->width; column++) {
        const products own = sums[column];
        const double factor = own.both / own.old;
        /* This is the squared length of the part of the fresh change that is no multiple of the last. */
        const double astray = own.fresh - factor * own.both;
        const double allowed = ALIGNED * (1 - factor) * (1 - factor) * own.fresh;
        const double rounding = LW_ROUNDING * LW_ROUNDING * own.size;
        const bool clean = astray < allowed;
        const bool remainder = series->jumped[column] && astray < allowed + rounding && own.fresh > rounding;

        if (factor > 0.5 && factor < 1 && (clean || remainder)) {
            jump(series, column, factor, values);
            series->jumped[column] = clean;
        }
    }
}
