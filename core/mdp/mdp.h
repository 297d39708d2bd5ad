/* A model made ready for weighted solves at one discount, on one device. */
#ifndef LW_MDP_H
#define LW_MDP_H

#include "core/mdp/walk.h"
#include "core/model/scale.h"

/* From this size on, a pass over the states is worth threads. */
enum { LW_MANY_STATES = 10000 };

typedef struct {
    lw_pool pool;
    const lw_model *model;
    lw_engine engine;
    double discount;
    lw_criterion criterion;
    lw_schedule schedule;
    uint8_t *usable; /* for each row. Without a discount, only rows that keep a goal certain are */
    bool pruned;     /* that has cost some state a row */
    int *exit;       /* for each state, a usable row that leads towards a goal where there is one, or -1 */
    int *hops;       /* for each state, the fewest steps to a goal, or -1 */
    double rarest;   /* probability of any transition */
    int *topological_order,
        ordered_states; /* if a large model has only small loops, the order of induction.c; and its length */
    int depth;          /* of that order: about the most states on a path */
    lw_sweeper *sweeper;
    bool laid_out, behind; /* the device has its copy of the model; it lacks the last solve's values */

    const double *resident; /* the values of the solution that the device has just as the host does, or NULL */
    double foreseen[LW_LANES * LW_MAX_OBJECTIVES]; /* sets of weights whose values the device has ready */
    int foreseen_count;

    /* Where sweeps have crawled and an elimination was quick: what the next may take. Otherwise 0. */
    double elimination_limit;
    int precision_level; /* as the job has it */

    /* Of the last solve. */
    double weights[LW_MAX_OBJECTIVES];
    double rounding_error; /* how far rounding and its error may have moved one row's value against another's */
    double *corrections;   /* for each state, what rounding took from its value */
    bool refined;          /* those are known */
} lw_mdp;

/* The MDP must be zeroed, stay where it is, and be closed whatever the result. */
bool lw_mdp_open(lw_mdp *mdp, const lw_model *model, const lw_engine *engine, double discount,
                 lw_monitor *monitor);
void lw_mdp_close(lw_mdp *mdp);
/* Fills `usable`, `exit`, `hops` and the schedule. */
bool lw_mdp_analyse(lw_mdp *mdp, lw_monitor *monitor);
/* The last part of that. False if memory has run out. */
bool lw_mdp_schedule(lw_mdp *mdp);
/* Fills `topological_order` and `depth`. False if memory has run out. */
bool lw_mdp_find_order(lw_mdp *mdp, lw_monitor *monitor);
/* Solves for `weights` along the sequence, and gives about the most steps that a policy takes. False, with
 * choices that still arrive, if a loop may pay for ever. */
bool lw_solve_topological(const lw_mdp *mdp, lw_solution *solution, double *horizon);

/* Every usable row is allowed, and the exits are chosen. */
bool lw_solution_new(lw_pool *pool, const lw_mdp *mdp, lw_solution *solution, lw_monitor *monitor);

typedef struct {
    const double *weights;
    double tolerance;  /* for the error, below */
    double share;      /* if not 0, the error must also be under this share of the start's value */
    double to_beat;    /* stop early once the start's value is clearly under this; NAN never does */
    const char *stage; /* for progress, if any is wanted */
    double sense;      /* likewise */
    bool untouched;    /* the caller has not changed the solution since it was last solved */

    double error; /* no policy is better than the values by more than this, in any state */
    bool converged;
    int endless; /* a state on a loop that pays for ever, if that is why the solve failed; otherwise -1 */
} lw_weighted;

/* Improves the solution for the weights. Without a discount its choices must reach a goal, and still do after.
 */
bool lw_mdp_solve(lw_mdp *mdp, lw_weighted *request, lw_solution *solution, lw_monitor *monitor);
/* After lw_mdp_solve: forbids the rows that lose more than `eta` at its weights. */
bool lw_mdp_restrict(lw_mdp *mdp, double eta, lw_solution *solution, lw_monitor *monitor);

/* Gives the device the weights in hand, and the solution unless it is `resident` there. */
bool lw_mdp_weigh(lw_mdp *mdp, const lw_solution *solution, bool resident, lw_monitor *monitor);

typedef struct {
    bool ready;        /* the device has values to start from; otherwise the choices must first be evaluated */
    double least_cost; /* of an allowed row, without a discount */
} lw_outset;

bool lw_mdp_start(lw_mdp *mdp, lw_solution *solution, bool untouched, lw_outset *start, lw_monitor *monitor);

/* These need a device with `on_card`. After lw_mdp_solve, the first finds the choices' costs from the start,
 * unless sweeps crawl. The second needs a discount, and readies the solves at up to LW_LANES sets of weights.
 */
bool lw_mdp_evaluate_choices(lw_mdp *mdp, const lw_solution *solution, double *costs, bool *proven,
                             lw_monitor *monitor);
bool lw_mdp_foresee(lw_mdp *mdp, const lw_solution *solution, bool untouched, const double *weights, int count,
                    double tolerance, lw_monitor *monitor);
/* Gives such a device values that are no lower than the choices' own, unless sweeps crawl. */
bool lw_mdp_evaluate_from_above(lw_mdp *mdp, const lw_solution *solution, bool *done, lw_monitor *monitor);
/* -1 if those weights were not foreseen. */
int lw_mdp_foreseen_side(const lw_mdp *mdp, const double *weights);

/* One round of policy iteration that sees gains far under the rounding of a value. It leaves the values and the
 * corrections of the choices that it was given. `gain` is the most that one step could be improved by. */
bool lw_mdp_refine(lw_mdp *mdp, lw_solution *solution, int *switched, double *gain, lw_monitor *monitor);
/* lw_mdp_restrict, after a round that switched nothing. */
void lw_mdp_restrict_finely(const lw_mdp *mdp, double eta, lw_solution *solution);

/* Without a discount: gives every state from which `choice` never arrives its row in `fallback`, and counts
 * them. */
bool lw_mdp_repair(const lw_mdp *mdp, int *choice, const int *fallback, int *repaired, lw_monitor *monitor);
/* Finds a state on a loop of `choice` whose weighted costs average below 0, or -1. */
bool lw_mdp_find_paying_loop(const lw_mdp *mdp, int *choice, const double *weights, int *state,
                             lw_monitor *monitor);
/* The error for such a loop. Returns false. */
bool lw_fail_unbounded(const lw_model *model, int state, lw_monitor *monitor);

#endif
