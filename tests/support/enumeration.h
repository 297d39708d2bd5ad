/* The right answer to a question about a tiny world, by brute force.
 *
 * An objective is a function of a whole run, so there is no product and no memory to get wrong. A deterministic
 * policy picks an action after each history of observations, and all of them are enumerated. Every other policy
 * earns what some mixture of those does, and the best mixture is a small linear program. */
#ifndef TESTS_ENUMERATION_H
#define TESTS_ENUMERATION_H

#include "tests/support/worlds.h"

enum { LONGEST_RUN = 8, MOST_TERMS = WORLD_REWARDS };

/* After its last step a run stays in its last state for ever, at no cost. */
typedef struct {
    const world *in;
    double discount, probability;
    int horizon; /* the problem's, or 0 */
    bool ban;    /* the problem's */
    int steps, states[LONGEST_RUN + 1], actions[LONGEST_RUN];
} whole_run;

/* One objective. */
typedef struct term term;
struct term {
    const char *text; /* in Leeway's words, where $0 and $1 are rewards, and $d, $o, $w and $n are labels */
    int sense;        /* 1 for the least, and -1 for the most */
    double (*payoff)(const term *self, const whole_run *run);
    int reward;
    int target, avoid; /* labels, or 0 */
    int steps;         /* the deadline, or 0 */
    int first;         /* for a task, the label that must come no later than the target */
};

/* The payoff of a chance: 1 if the target comes by the deadline, and no state to avoid comes before it. */
double reaches(const term *self, const whole_run *run);
/* The payoff of a task: 1 if the first label comes and then the target, and no state to avoid ever does. */
double does_in_order(const term *self, const whole_run *run);
/* The discounted sum of a reward until the target or the deadline. Without a discount or a horizon, a run that
 * misses the target pays infinitely much. */
double total(const term *self, const whole_run *run);
/* The same sum until the target, or until no way to it is left under the ban and the horizon. */
double settled_total(const term *self, const whole_run *run);

/* A question with its settings. All numbers are costs: a payoff times its sense. */
typedef struct {
    const world *in;
    int terms;
    term term[MOST_TERMS];
    double discount;
    int horizon;             /* the number of steps after which every run ends, or 0 */
    bool ban;                /* the world's banned action is forbidden wherever NARROW may hold */
    bool by_state;           /* where NARROW holds, the second objective comes first */
    double slack;            /* of the first objective */
    int bounded;             /* the objective that has the limit and the threshold */
    double limit, threshold; /* INFINITY if there is none */
    double risk;             /* the share of runs that may break the threshold */
} tiny_problem;

/* What a deterministic policy earns. */
typedef struct {
    double costs[MOST_TERMS];
    double worst;                /* the cost of its worst run, in the bounded objective */
    double breach;               /* the chance that a run breaks the threshold */
    uint8_t takes[WORLD_STATES]; /* for each state, a bit for each action that it ever takes there */
} tiny_policy;

typedef LW_LIST(tiny_policy) tiny_policies;

/* All deterministic policies whose totals are finite. With `by_state`, only the one that backward induction
 * finds when each state ranks its actions by its own order. */
tiny_policies enumerate_policies(lw_pool *pool, const tiny_problem *problem);

/* Those that no other beats or equals in every cost and in the chance of a breach. Their mixtures suffice. */
tiny_policies undominated(lw_pool *pool, const tiny_problem *problem, tiny_policies all);

/* Does the policy's action depend on the state alone? */
bool is_stationary(const tiny_policy *policy);

/* The least weighted cost of a mixture that keeps the limit and the threshold, and whose costs are at most
 * `most`, unless that is NULL. INFINITY if there is none. */
double best_mixture(const tiny_problem *problem, tiny_policies policies, const double *weights,
                    const double *most);

/* Writes each objective's optimum, given the slack of those above it. False if no mixture is feasible. */
bool ranked_optima(const tiny_problem *problem, tiny_policies policies, double *optima);

#endif
