/* Column generation for MDPs: columns that are tables of choices, and the pricer that finds them by weighted
 * solves.
 *
 * A function here that returns false or NULL has left the reason in the job's monitor, unless it says
 * otherwise. */
#ifndef LW_PRICER_H
#define LW_PRICER_H

#include "core/columns/columns.h"
#include "core/mdp/solvers.h"

/* A column's plan: the row that it takes in each state that it reaches. */
typedef struct {
    int count;
    struct {
        int state, row;
    } at[];
} lw_decisions;

/* Evaluates the choices from the start, and makes them the request's column. Fails as lw_chain_solve does. */
bool lw_decisions_take(lw_columns *columns, int *choice, lw_pricing *request);
/* Makes the choices of all states the request's column, whose costs must be filled in already. Fails only if
 * memory runs out. */
bool lw_decisions_take_all(lw_columns *columns, const int *choice, lw_pricing *request);
/* Writes the decisions into `choice`, and leaves the other states alone. */
void lw_decisions_apply(const lw_decisions *decisions, int *choice);
/* Makes the policy the stationary equivalent of the columns' mixture, in the states that the mixture visits.
 * Fails as lw_chain_solve does. */
bool lw_decisions_mix(const lw_columns *columns, lw_table_policy *policy);

typedef struct {
    lw_columns base;
    lw_mdp *mdp;
    lw_solution solution;              /* The last solve's solution, from which the next starts. */
    double weights[LW_MAX_OBJECTIVES]; /* The last solve's weights. */
    bool solved;                       /* The last solve did not fail. */
    bool settled; /* The last solve converged, so the solution is optimal at its weights. */
    bool endless; /* The last solve failed because a loop gains for ever. */
    /* Sweeps on the device were too slow to evaluate a column, so the host does that from now on. */
    bool crawls;
} lw_mdp_pricer;

/* Returns the pricer for the job's MDP, with the columns that earlier solves have left in the job's workspace.
 * The workspace owns it. Fails as lw_job_mdp does. */
lw_columns *lw_mdp_columns(const lw_job *job);
/* Returns the workspace's pricer, or NULL with no error if it has none or one of another kind. */
lw_mdp_pricer *lw_kept_mdp_pricer(const lw_workspace *workspace);
/* Makes the solution optimal for these weights, unless it is time to stop. Fails as lw_mdp_solve does. */
bool lw_mdp_pricer_settle(lw_mdp_pricer *self, const double *weights);

#endif
