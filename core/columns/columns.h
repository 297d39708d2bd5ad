/* Column generation (Dantzig and Wolfe), written once over a pricing function.
 *
 * A column is a deterministic policy with its expected costs. A small linear program, the master, mixes the
 * known columns under limits on some objectives. Its duals are weights for the objectives. Solving the problem
 * at those weights, which is called pricing, gives either a better column or a proof that there is none.
 * Columns and proofs hold under any limits, so both are kept for later solves. */
#ifndef LW_COLUMNS_H
#define LW_COLUMNS_H

#include "core/cmmap/cmmap.h"
#include "core/policy/policy.h"

/* One call of a pricer: find the policy whose weighted cost is least. */
typedef struct {
    /* The request. */
    const double *weights; /* None is negative, and they sum to 1. */
    double tolerance;      /* The pricer is done once its column is this near to its bound. */
    double to_beat;        /* It may stop sooner with a column that costs less than this. NAN forbids that. */
    int levels_left;       /* The number of parts into which a slow pricer divides the time that is left. */

    /* The answer. */
    double costs[LW_MAX_OBJECTIVES];
    void *plan;   /* The pricer's record of the column, in the columns' pool. NULL if it was stopped first. */
    double bound; /* No policy's weighted cost is lower. */
    bool last;    /* The pricer has no time for another round at this level. */
} lw_pricing;

/* The master's answer: a coin that picks one column at the start of a run. */
typedef struct {
    int count;
    lw_entry shares[LW_MAX_OBJECTIVES + 1]; /* The columns that are used, with their probabilities. */
    double costs[LW_MAX_OBJECTIVES];        /* The mixture's expected costs. */
    double duals[LW_MAX_OBJECTIVES];        /* What one unit more of each limit would save. */
    double weights[LW_MAX_OBJECTIVES];      /* The master's own weights plus the duals, scaled to a sum of 1. */
} lw_mixture;

typedef struct lw_columns lw_columns;

/* A pricer and all that it has found. A pricer's own struct begins with this one. Its operations return false,
 * with the reason in the job's monitor, if they fail. */
struct lw_columns {
    lw_pool pool;
    const lw_job *job;

    /* Fills in the answer to a request. */
    bool (*price)(lw_columns *columns, lw_pricing *request);
    /* Optional: from now on, prices only among the policies that are best on this objective. `done` is false if
     * the solve was told to stop before that was achieved. */
    bool (*narrow)(lw_columns *columns, int objective, bool *done);
    /* Optional: says that the first of these sets of weights is priced next, and the others probably after it.
     */
    bool (*foresee)(lw_columns *columns, const double *weights, int count, double tolerance);

    lw_doubles costs;      /* For each column, a number for each objective. */
    LW_LIST(void *) plans; /* For each column, the pricer's record of it. */
    lw_doubles proofs;     /* Each proof is a weight for each objective, and then a bound at those weights. */
    int pricings;          /* The number of calls of `price` in this solve. */
    double priced_weights[LW_MAX_OBJECTIVES]; /* The weights of the last of those calls. */
    double elimination_limit;                 /* The field of that name in lw_chain, for evaluating a column. */
    lw_mixture mixture;                       /* The answer of the last level that was solved. */
    /* A pricer that is slow where actions cost nothing sets a bit here for each objective that has such
     * actions. */
    uint64_t flat;

    /* The objectives that have been narrowed, from the highest, with what was found for each. */
    int narrowed;
    struct {
        int objective;
        double optimum, bound;
    } tops[LW_MAX_OBJECTIVES];
};

/* The name of the frames that column generation shows: one before any work, and one for each solve of the
 * master, which comes after each pricing and at the start of a level. */
#define LW_COLUMNS_FRAME "columns"

/* The detail of such a frame. */
typedef struct {
    const lw_columns *columns;
    const lw_level *level; /* It is NULL before any work. */
    bool priced;           /* There has been a pricing since the last frame. */
    bool found;            /* That pricing found the last column. */
} lw_columns_frame;

/* Returns a column's costs, which move when a column is added. */
static inline const double *lw_column_costs(const lw_columns *columns, int column) {
    return columns->costs.at + (ptrdiff_t)column * columns->job->model->objectives;
}

/* Returns a limit as it enters a Lagrangian bound. That bound is the difference between a proof and the priced
 * limits, and a huge dual magnifies the rounding of both. So the limit is widened by that rounding, which can
 * only lower the bound.
 *
 * `tied` is the share of the limit's weight that only serves to keep a slack of 0. That share asks for the
 * policies that tie with an optimum, wherever rounding has put it. It is narrowed a little instead, since it
 * would otherwise leave a gap that nothing can close. */
static inline double lw_rounded_limit(const lw_model *model, int objective, double limit, double tied) {
    const double widening = 8 * LW_ROUNDING * lw_size_of(lw_objective_scale(model, objective), limit);
    return limit + (1 - tied) * widening - tied * LW_ROUNDING * fabs(limit);
}

/* Finds the mixture of the known columns that costs least on one objective. `limits` has an entry for each
 * objective, which is infinite where there is no limit. Returns false, and sets no error, if no mixture of them
 * meets the limits. */
bool lw_master_solve(const lw_columns *columns, int objective, const double *limits, lw_mixture *mixture);
/* Does the same for a weighted sum of the objectives. No weight may be negative. */
bool lw_master_solve_weighted(const lw_columns *columns, const double *weights, const double *limits,
                              lw_mixture *mixture);
/* Records that the master failed although its columns were known to meet the limits. Returns false. */
bool lw_fail_master(lw_monitor *monitor);

/* Prices once, and keeps the proof, and the column if it is new. Fails if the pricer does or memory runs out.
 */
bool lw_columns_price(lw_columns *columns, lw_pricing *request);
/* Solves one level, and leaves its answer in `mixture`. The known columns must be able to meet the level's
 * limits. A solve that is stopped succeeds, with a gap between the level's value and its bound. */
bool lw_columns_minimise(lw_columns *columns, lw_level *level);

/* Says whether kept columns can serve this job. They cannot if they were narrowed for another order or slack.
 */
bool lw_columns_suit(const lw_columns *columns, const lw_job *job);
/* Runs CM-Map with each level solved by columns, and leaves the answer in `mixture`. Fails as lw_cmmap does. */
bool lw_columns_rank(lw_columns *columns, lw_ranking *ranking);

#endif
