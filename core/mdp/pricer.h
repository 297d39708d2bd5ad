/* Columns whose plans are tables. */
#ifndef LW_PRICER_H
#define LW_PRICER_H

#include "core/columns/columns.h"
#include "core/mdp/solvers.h"

/* A column's choices in the states that it reaches. */
typedef struct {
    int count;
    struct {
        int state, row;
    } at[];
} lw_decisions;

/* Evaluates the choices from the start, and makes them the request's column. */
bool lw_decisions_take(lw_columns *columns, int *choice, lw_pricing *request);
/* Makes them the column as they are, in all states, where their costs are known. */
bool lw_decisions_take_all(lw_columns *columns, const int *choice, lw_pricing *request);
void lw_decisions_apply(const lw_decisions *decisions, int *choice);
/* Makes the policy the mixture's stationary equivalent, in the states that the mixture visits. */
bool lw_decisions_mix(const lw_columns *columns, lw_table_policy *policy);

typedef struct {
    lw_columns base;
    lw_mdp *mdp;
    lw_solution solution; /* the last solve's, from which the next starts */
    double weights[LW_MAX_OBJECTIVES];
    bool settled; /* the solution is optimal for those weights */
    bool endless; /* a weighted problem was unbounded */
    bool solved;  /* the last solve did not fail */
    bool crawls;  /* so the device cannot evaluate a column */
} lw_mdp_pricer;

/* The kept columns of a listed MDP, priced by weighted solves. */
lw_columns *lw_mdp_columns(const lw_job *job);
/* NULL if the workspace has none, or another kind. */
lw_mdp_pricer *lw_kept_mdp_pricer(const lw_workspace *workspace);
/* Makes the solution optimal for these weights. */
bool lw_mdp_pricer_settle(lw_mdp_pricer *self, const double *weights);

#endif
