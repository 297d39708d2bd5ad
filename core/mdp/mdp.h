/* A listed model made ready for weighted solves, at one discount and on one device.
 *
 * A weighted solve minimises one weighted sum of the objectives, and every method for MDPs is a series of them.
 * A function here that takes a monitor returns false, with the reason in it, if memory runs out, the device
 * fails or the work is given up. Other ways of failing are named. */
#ifndef LW_MDP_H
#define LW_MDP_H

#include "core/mdp/walk.h"
#include "core/model/scale.h"

/* From this size on, a pass over the states is worth threads. */
enum { LW_MANY_STATES = 10000 };

/* A value of this size stands for one that has overflowed. */
#define LW_OVERFLOW 1e300

typedef struct {
    lw_pool pool;
    const lw_model *model;
    lw_engine engine;
    double discount;
    lw_criterion criterion;
    int precision_level; /* The job's. Each level above 0 makes ties between rows finer. */

    /* What the graph tells. An end is a state in which a run is over. */
    uint8_t *usable; /* For each row. Without a discount, a row is usable only if it keeps an end certain. */
    bool pruned;     /* Some row is not usable because it risks missing the ends. */
    int *exit;     /* For each state, a usable row that leads towards an end, or -1 if it has no usable row. */
    int *hops;     /* For each state, the fewest steps to an end, or -1 if there is no path. */
    double rarest; /* The least probability of any transition. */
    lw_schedule schedule; /* The order in which a sweep visits the states. */

    /* If a large model has only small loops, these are its states in the order in which topological.c solves
     * them. The first state s of each strongly connected component is written as ~s. Otherwise it is NULL. */
    int *topological_order;
    int ordered_states; /* The length of that order. */
    int depth;          /* About the most states on any path along that order. */

    /* The device, which may keep copies of the model and of one solution. */
    lw_sweeper *sweeper;
    bool laid_out;          /* The device has its copy of the model. */
    bool behind;            /* The last solve did not use the device, which therefore lacks its values. */
    const double *resident; /* The values of the solution that the device has just as the host does, or NULL. */
    double foreseen[LW_LANES * LW_MAX_OBJECTIVES]; /* Sets of weights for which the device has values ready. */
    int foreseen_count;

    /* If sweeps have converged slowly and an elimination was quick, the operations that the next elimination
     * may take. Otherwise 0. */
    double elimination_limit;

    /* What the last solve left. */
    double weights[LW_MAX_OBJECTIVES];
    double rounding_error; /* How far rounding and the solve's error may have moved one row against another. */
    double *corrections;   /* For each state, what rounding took from its value. */
    bool refined;          /* The corrections belong to the last solve's final choices. */
} lw_mdp;

/* ---- Preparing ---- */

/* Analyses the model and gives it to the engine's device. The MDP must stay at its address, and be closed
 * whatever the result. Without a discount it fails with LW_NO_SOLUTION if no policy surely ends. */
bool lw_mdp_open(lw_mdp *mdp, const lw_model *model, const lw_engine *engine, double discount,
                 lw_monitor *monitor);
/* Frees what the MDP holds, and leaves it zeroed. The model stays. */
void lw_mdp_close(lw_mdp *mdp);
/* The first step of lw_mdp_open: fills in what the graph tells. It needs `model`, `engine` and `criterion`. */
bool lw_mdp_analyse(lw_mdp *mdp, lw_monitor *monitor);
/* Fills `schedule` from `hops`. Returns false if memory has run out. */
bool lw_mdp_schedule(lw_mdp *mdp);
/* Fills `topological_order`, `ordered_states` and `depth` if the model's loops are all small. It needs `exit`.
 */
bool lw_mdp_find_order(lw_mdp *mdp, lw_monitor *monitor);
/* Makes a solution to start from: every usable row is allowed, the exits are chosen, and the values are 0. */
bool lw_solution_new(lw_pool *pool, const lw_mdp *mdp, lw_solution *solution, lw_monitor *monitor);

/* ---- Solving ---- */

/* One weighted solve. */
typedef struct {
    /* The request. */
    const double *weights; /* One for each objective. */
    double tolerance;      /* The most that `error` may be. */
    double share;          /* If this is not 0, `error` must also be under this share of the start's value. */
    double to_beat;        /* The solve stops once the start's value is clearly under this. NAN forbids that. */
    const char *stage;     /* The name under which progress is reported, or NULL for no reports. */
    double sense;          /* Progress reports multiply values by this, so that rewards show as rewards. */
    bool untouched;        /* The caller has not changed the solution since it was last solved. */
    bool magnified;        /* The caller will multiply `error` by a dual, so it must count even rounding. */

    /* The answer. */
    double error;   /* No policy is better than the values by more than this, in any state. */
    bool converged; /* The error is as small as was asked. */
    int endless;    /* If the solve failed because a loop gains for ever, a state on that loop. Otherwise -1. */
} lw_weighted;

/* Improves the solution for the request's weights, over the rows that the solution allows. Without a discount
 * its choices must surely reach an end, and they still do afterwards. A solve that is stopped succeeds without
 * having converged. Fails with LW_NO_SOLUTION if the start leads to a loop that gains for ever, and
 * with LW_PAST_LIMIT if the best policy that it finds takes too long for doubles to hold its value. */
bool lw_mdp_solve(lw_mdp *mdp, lw_weighted *request, lw_solution *solution, lw_monitor *monitor);
/* After lw_mdp_solve, forbids the rows that lose more than `eta` against the best at its weights. */
bool lw_mdp_restrict(lw_mdp *mdp, double eta, lw_solution *solution, lw_monitor *monitor);

/* ---- The steps of a solve ---- */

/* Solves for the MDP's weights along `topological_order`, and writes to `horizon` about the most steps that a
 * policy takes. Returns false, with choices that still arrive, if a loop may gain for ever or memory runs out.
 * The caller then falls back on sweeps. */
bool lw_solve_topological(const lw_mdp *mdp, lw_solution *solution, double *horizon);

/* Gives the device the MDP's weights, and the solution too unless it is `resident` there already. */
bool lw_mdp_weigh(lw_mdp *mdp, const lw_solution *solution, bool resident, lw_monitor *monitor);

/* What lw_mdp_start found. */
typedef struct {
    bool ready;        /* The device has values to start from. Otherwise the choices must first be evaluated. */
    double least_cost; /* Without a discount, the least weighted cost of an allowed row. */
} lw_outset;

/* Tries to turn the solution's last values into ones from which sweeps at the MDP's weights may start.
 * `untouched` is as in lw_weighted. */
bool lw_mdp_start(lw_mdp *mdp, lw_solution *solution, bool untouched, lw_outset *start, lw_monitor *monitor);

/* Without a discount, changes choices that take astronomically long to arrive into quicker ones, where allowed
 * rows can. The choices must surely arrive, and they still do afterwards. The values are left as they were. */
bool lw_mdp_hasten(lw_mdp *mdp, lw_solution *solution, lw_monitor *monitor);

/* Returns a value, or a huge one in its place if it has overflowed, so that sweeps can still compare rows. */
static inline double lw_held_in_range(double value) {
    return fmax(fmin(value, LW_OVERFLOW), -LW_OVERFLOW);
}

/* What one round of lw_mdp_refine found. */
typedef struct {
    int switched; /* The number of states whose choice changed. */
    double gain;  /* The most by which one step could be improved. */
    bool blind;   /* Runs are so long that rounding could hide a gain as large as a value. */
} lw_refinement;

/* Does one round of a policy iteration that sees gains far under the rounding of a value. It leaves the values
 * and the corrections of the choices that it was given. */
bool lw_mdp_refine(lw_mdp *mdp, lw_solution *solution, lw_refinement *result, lw_monitor *monitor);
/* Does the work of lw_mdp_restrict with those corrections. The last round must have switched nothing. */
void lw_mdp_restrict_finely(const lw_mdp *mdp, double eta, lw_solution *solution);

/* ---- For a device with `on_card`, which can sweep several right-hand sides at once ---- */

/* After lw_mdp_solve, finds what the choices cost from the start on each objective. `proven` is false, and the
 * costs are of no use, if sweeps converged too slowly or were stopped. */
bool lw_mdp_evaluate_choices(lw_mdp *mdp, const lw_solution *solution, double *costs, bool *proven,
                             lw_monitor *monitor);
/* Gives the device values that are no lower than the choices' own. `done` is false if sweeps could not find
 * any. */
bool lw_mdp_evaluate_from_above(lw_mdp *mdp, const lw_solution *solution, bool *done, lw_monitor *monitor);
/* Prepares first values for later solves at `count` sets of weights, at most LW_LANES. It needs a discount. */
bool lw_mdp_foresee(lw_mdp *mdp, const lw_solution *solution, bool untouched, const double *weights, int count,
                    double tolerance, lw_monitor *monitor);
/* Returns the place of these weights among those foreseen, or -1. */
int lw_mdp_foreseen_side(const lw_mdp *mdp, const double *weights);

/* ---- Policies that never arrive, without a discount ---- */

/* Gives every state from which `choice` cannot arrive its row in `fallback`, and counts them in `repaired`. If
 * `fallback` surely arrives, so does the result. */
bool lw_mdp_repair(const lw_mdp *mdp, int *choice, const int *fallback, int *repaired, lw_monitor *monitor);
/* Writes to `state` a state on a loop of `choice` whose weighted costs average below 0, or -1 if there is none.
 */
bool lw_mdp_find_paying_loop(const lw_mdp *mdp, int *choice, const double *weights, int *state,
                             lw_monitor *monitor);
/* Records the error for such a loop through that state, and returns false. */
bool lw_fail_unbounded(const lw_model *model, int state, lw_monitor *monitor);

#endif
