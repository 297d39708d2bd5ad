/* The linear program over occupancies: a variable for each state-action pair, a row for each objective's limit,
 * and a row of flow for each state. The full LP, I-dual and branch and bound all build on it. */
#ifndef LW_OCCUPANCY_H
#define LW_OCCUPANCY_H

#include "core/cmmap/cmmap.h"
#include "core/lp/lp.h"
#include "core/mdp/mdp.h"

typedef struct {
    lw_lp lp;
    const lw_model *model;
    double discount;
    lw_ints flow_row; /* for each state met so far; 0 if it has none yet, and -1 if flow ends there */
    lw_ints
        rows; /* for each variable, the model's row, or -1 minus the state that it leaves the known part from */
    lw_ints states;   /* for each variable, the state that it leaves */
    lw_doubles costs; /* for each variable and objective */
    lw_entries entries;
} lw_occupancy;

void lw_occupancy_free(lw_occupancy *program);
#define LW_OCCUPANCY(name, of, gamma)                                                                          \
    lw_occupancy name __attribute__((cleanup(lw_occupancy_free))) = {.model = (of), .discount = (gamma)}

/* A state's row of flow, which is added if it is new. -1 at a goal. */
int lw_occupancy_state(lw_occupancy *program, int state);
/* Both return the variable. The second stands for all that follows a state that is not yet expanded. */
int lw_occupancy_add_row(lw_occupancy *program, int state, int row);
int lw_occupancy_add_exit(lw_occupancy *program, int state, const double *costs);
/* Every usable row that the start leads to, with the solution's choices as the basis. */
bool lw_occupancy_add_all(lw_occupancy *program, const lw_mdp *mdp, const int *choice, lw_monitor *monitor);
/* Sets the objective for the variables from `first` on. */
void lw_occupancy_aim(lw_occupancy *program, int objective, int first);
/* Aims at a level's objective, under its limits. */
void lw_occupancy_pose(lw_occupancy *program, const lw_level *level);
/* Is there flow in a variable, beyond the simplex method's rounding? */
bool lw_occupancy_flows(const lw_occupancy *program, int variable);
/* Gives the level the optimum as its value and bound, and the duals as its weights. `flows` gets the rows that
 * have any. */
void lw_occupancy_read(lw_pool *pool, const lw_occupancy *program, lw_level *level, lw_entries *flows);

#endif
