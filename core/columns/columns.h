/* Column generation (Dantzig-Wolfe), written once over a pricing function.
 *
 * A column is a deterministic policy with its costs. A small master LP mixes the known columns under limits on
 * some objectives. Its duals are weights, and solving the weighted problem gives either a better column or a
 * proof that there is none. Columns and proofs hold under any limits, so both are kept. */
#ifndef LW_COLUMNS_H
#define LW_COLUMNS_H

#include "core/cmmap/cmmap.h"
#include "core/policy/policy.h"

typedef struct {
    const double *weights; /* not negative, and summing to 1 */
    double tolerance;      /* the gap at which the pricer is done */
    double to_beat;        /* it may stop sooner with a column that is under this; NAN if there is none yet */
    int levels_left;       /* for a pricer that must share out its time */

    double costs[LW_MAX_OBJECTIVES];
    void *plan; /* the pricer's own record of the column, in the columns' pool; NULL if it was stopped first */
    double bound; /* no policy's weighted cost is lower */
    bool last;    /* the pricer has no time for another round at this level */
} lw_pricing;

/* The master's answer. */
typedef struct {
    int count;
    lw_entry shares[LW_MAX_OBJECTIVES + 1]; /* columns, with their probabilities */
    double costs[LW_MAX_OBJECTIVES];
    double weights[LW_MAX_OBJECTIVES];
} lw_mixture;

typedef struct lw_columns lw_columns;

/* A pricer's own struct begins with this. */
struct lw_columns {
    lw_pool pool;
    const lw_job *job;
    bool (*price)(lw_columns *columns, lw_pricing *request);
    /* Optional: from now on, price only among the policies that are best on this objective. A solve that is
     * told to stop may leave it undone. */
    bool (*narrow)(lw_columns *columns, int objective, bool *done);
    /* Optional: the first of these sets of weights is priced next, and the others are likely to follow. */
    bool (*foresee)(lw_columns *columns, const double *weights, int count, double tolerance);
    lw_doubles costs; /* `objectives` to a column */
    LW_LIST(void *) plans;
    lw_doubles proofs; /* each is weights, and a bound at those weights */
    int pricings;
    double elimination_limit; /* for evaluating a column, as a chain has it */

    lw_mixture mixture; /* the last level's answer */
    uint64_t flat; /* a bit for each objective that has free actions, from a pricer that is slow on those */

    /* The objectives narrowed so far, in order, with what was found for each. */
    int narrowed;
    struct {
        int objective;
        double optimum, bound;
    } tops[LW_MAX_OBJECTIVES];
};

/* The best mixture of the known columns. False if they cannot meet the limits. */
bool lw_master_solve(const lw_columns *columns, int objective, const double *limits, lw_mixture *mixture);
/* Prices once, and keeps the column and the proof. */
bool lw_columns_price(lw_columns *columns, lw_pricing *request);
/* Solves one level, whose limits the known columns must be able to meet. The answer is `mixture`. */
bool lw_columns_minimise(lw_columns *columns, lw_level *level);

/* False if the columns were narrowed for another order or slack, and must be dropped. */
bool lw_columns_suit(const lw_columns *columns, const lw_job *job);
/* CM-Map, with each level solved by columns. */
bool lw_columns_rank(lw_columns *columns, lw_ranking *ranking);

#endif
