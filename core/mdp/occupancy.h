/* The linear program over occupancies, on which the full LP, I-dual and branch and bound all build.
 *
 * The variable x(s, a) >= 0 is the expected discounted number of times that action a is taken in state s. The
 * LP's first rows are the objectives' expected costs, which a level bounds by its limits. Each state t then has
 * a row that conserves its flow:
 *
 *     sum over a of x(t, a) - discount * sum over s, a of x(s, a) P(t | s, a) = start(t)
 *
 * Where a function has no monitor, running out of memory shows when the LP is solved. */
#ifndef LW_OCCUPANCY_H
#define LW_OCCUPANCY_H

#include "core/cmmap/cmmap.h"
#include "core/lp/lp.h"
#include "core/mdp/mdp.h"

typedef struct {
    lw_lp lp;
    const lw_model *model;
    double discount;
    /* For each state met so far: its row of the LP, 0 if it has none yet, or -1 if flow ends there. */
    lw_ints flow_row;
    lw_ints rows;       /* For each variable, the model's row. An exit from state s is written as -1 - s. */
    lw_ints states;     /* For each variable, the state that it leaves. */
    lw_doubles costs;   /* For each variable, a number for each objective. */
    lw_entries entries; /* Room for the column that is being added. */
} lw_occupancy;

/* Frees all that the program holds. */
void lw_occupancy_free(lw_occupancy *program);
/* Declares an empty program for a model and a discount, which is freed on every way out of the block. */
#define LW_OCCUPANCY(name, of, gamma)                                                                          \
    lw_occupancy name __attribute__((cleanup(lw_occupancy_free))) = {.model = (of), .discount = (gamma)}

/* Returns a state's row of flow, which is added if it is new, or -1 at a goal. */
int lw_occupancy_state(lw_occupancy *program, int state);
/* Adds the variable for one of a state's rows, and returns its number. */
int lw_occupancy_add_row(lw_occupancy *program, int state, int row);
/* Adds an exit, and returns its number. That is a variable that ends the run at the given costs, and stands for
 * all that follows a state that is not expanded yet. */
int lw_occupancy_add_exit(lw_occupancy *program, int state, const double *costs);
/* Adds every usable row that the start leads to, with the rows in `choice` as the basis. The program must be
 * empty. Fails only if memory runs out. */
bool lw_occupancy_add_all(lw_occupancy *program, const lw_mdp *mdp, const int *choice, lw_monitor *monitor);

/* Makes one objective's costs those that the LP minimises, for the variables from `first` on. */
void lw_occupancy_aim(lw_occupancy *program, int objective, int first);
/* Makes the LP minimise a level's objective under its limits. */
void lw_occupancy_pose(lw_occupancy *program, const lw_level *level);

/* After a solve, says whether a variable has flow beyond the simplex method's rounding. */
bool lw_occupancy_flows(const lw_occupancy *program, int variable);
/* After an optimal solve, gives the level the optimum as its value and bound, and the duals as its weights.
 * `flows` is replaced by the model's rows that have flow, with their amounts. */
void lw_occupancy_read(lw_pool *pool, const lw_occupancy *program, lw_level *level, lw_entries *flows);

#endif
