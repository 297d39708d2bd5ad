/* The one policy interface. Every kind of policy answers: which actions are allowed here, what are they worth,
 * and which do you take? A finite policy also shows itself as a controller (fsc.h), over which exporting,
 * importing and rules are written once. So no caller asks what kind a policy is. An agent holds what a policy
 * remembers of one episode. */
#ifndef LW_POLICY_H
#define LW_POLICY_H

#include "core/base/words.h"
#include "core/policy/fsc.h"
#include "core/policy/job.h"

#include <string.h>

/* What removed an action, where that was not the slack of an objective. */
enum { LW_UNAVAILABLE = -2, LW_BY_DEAD_END = -3, LW_BY_WEIGHTS = -4, LW_BY_THRESHOLD = -5 };

/* What a policy says of one action. Values are costs, and NAN where unknown. */
typedef struct {
    int removed_by; /* An objective, LW_NOT_REMOVED, or one of the reasons above. */
    double loss;    /* What the action loses to the best one, by the measure that removed it. */
    double probability;
    double worst_case; /* The worst case of the guaranteed objective after this action. */
    double values[LW_MAX_OBJECTIVES];
} lw_advice;

/* Where a guarantee stands, in costs from here on. */
typedef struct {
    int objective;
    double remaining;  /* What may still be spent. It is infinite without a threshold. */
    double worst_case; /* The least cost that can be guaranteed. */
    bool broken;
} lw_threshold_status;

struct lw_plan;

/* What a policy does where it is sure of the state, and what that earns. Empty and NAN where it cannot say. */
typedef struct {
    lw_name actions;
    double costs[LW_MAX_OBJECTIVES];
} lw_decision;

/* How much of a policy a listing holds. */
typedef enum {
    LW_AS_IT_RUNS,  /* At least all that the start leads to. */
    LW_WITH_VALUES, /* That, with the moves' costs where the policy knows them. */
    LW_WITH_ANCHORS /* That, with the nodes for beliefs that the start never leads to. */
} lw_listing_extent;

/* The kinds of policy. Saved sessions hold these numbers, so they never change. */
enum {
    LW_STORED_TABLE = 1,
    LW_STORED_PARTIAL,
    LW_STORED_PLAN,
    LW_STORED_VECTORS,
    LW_STORED_GUARANTEE,
    LW_STORED_SAFE,
    LW_STORED_FSC,
    LW_STORED_KINDS
};

/* The operations of one kind of policy. Those that a kind has no use for are NULL. Those that take a monitor
 * return false or -1 on failure, with the reason there. */
typedef struct {
    int stored_as;     /* The number by which a saved session knows this kind. */
    bool needs_belief; /* The policy acts on its belief. Otherwise simulations do not track one. */
    /* Frees what the policy's pool does not hold. */
    void (*release)(lw_policy *policy);

    /* ---- Acting ---- */

    /* Sets up the agent's memory for an episode that begins at the agent's belief. */
    bool (*start)(lw_agent *agent, lw_monitor *monitor);
    /* Returns the action to take now. */
    int (*act)(lw_agent *agent, lw_monitor *monitor);
    /* Updates the agent's memory after a step. The agent's belief is already the new one. */
    bool (*observe)(lw_agent *agent, int action, int observation, lw_monitor *monitor);
    /* Writes the expected costs from the start. A policy without this operation can only be measured by
     * simulation, and so can one that is `sampled`. */
    bool (*evaluate)(lw_policy *policy, const lw_engine *engine, double discount, double *costs,
                     lw_monitor *monitor);

    /* ---- Explaining ---- */

    /* Fills in `advice`, which has a blank entry for each action. */
    bool (*advise)(lw_agent *agent, lw_advice *advice, lw_monitor *monitor);
    /* Says in words what became of one action, given the advice on all of them. */
    void (*explain)(const lw_agent *agent, const lw_advice *all, int action, lw_paragraph *words);
    /* Tells where the policy's guarantee stands in the agent's episode. */
    lw_threshold_status (*threshold_status)(const lw_agent *agent);
    /* Tells what the policy does where it is sure of the state. */
    bool (*decide)(lw_policy *policy, int state, lw_decision *decision, lw_monitor *monitor);
    /* Writes the expected costs of taking a row of the model once, and following the policy from then on. A row
     * of -1 stands for the policy's own choice in the state. Only a policy that covers every state knows these.
     */
    bool (*row_values)(lw_policy *policy, int state, int row, double *costs, lw_monitor *monitor);
    /* Lists each state that the start leads to, with its expected visits at the discount. */
    bool (*visits)(lw_pool *pool, const lw_policy *policy, double discount, lw_entries *visits,
                   lw_monitor *monitor);
    /* Returns the plan (pomdp/plan.h) whose nodes are the alpha vectors. It computes them on first use. */
    struct lw_plan *(*alpha_vectors)(const lw_policy *policy);
    /* Returns the agent that holds G-POMCP's tree. */
    lw_agent *(*searcher)(lw_agent *agent);

    /* ---- As a finite-state controller ---- */

    /* Lists the policy into a zeroed controller. Callers use lw_list_policy. */
    bool (*as_controller)(lw_pool *pool, lw_policy *policy, lw_listing_extent extent, lw_fsc *fsc,
                          lw_monitor *monitor);
    /* The next three answer for one node at a time, in the policy's own numbers, so that nothing is copied. A
     * policy without `first_nodes` and `next_node` has the one node 0. A node of -1 is none.
     *
     * Returns the nodes to begin in, for an entry of the model's start. `single` is room for the result. */
    lw_distribution (*first_nodes)(const lw_policy *policy, int place, lw_entry *single);
    /* Appends the actions that the node takes in the state, with their probabilities. */
    void (*choices)(lw_pool *pool, const lw_policy *policy, int node, int state, lw_entries *actions);
    /* Returns the node that follows a step. */
    int (*next_node)(const lw_policy *policy, int node, int action, int observation);
} lw_policy_kind;

/* Each kind's own struct begins with this. */
struct lw_policy {
    lw_pool pool;
    atomic_int holders;
    const lw_policy_kind *kind;
    lw_model *model;
    lw_problem problem;
    lw_engine engine;
    lw_report report;
    /* Solvers fill these with costs, or leave NAN. lw_policy_publish turns them to the model's senses. */
    double value[LW_MAX_OBJECTIVES], optimum[LW_MAX_OBJECTIVES], bound[LW_MAX_OBJECTIVES];
    double weights[LW_MAX_OBJECTIVES]; /* The weights of the last weighted solve, or NAN. */
    bool sampled;                      /* The policy reaches too many beliefs to be evaluated exactly. */
    bool falls_short;     /* The policy earns less than the solver found, so another try is worthwhile. */
    bool automatic;       /* The user named no method. */
    int horizon;          /* The number of steps that the policy plans for, or 0 for no limit. */
    const uint8_t *ended; /* For each state, whether no cost can follow. May be NULL. */
    lw_facts facts;
    LW_LIST(const char *) notes; /* What a reader of the report must know. */
};

/* Does the policy search anew at each step, as G-POMCP does? It then has no finite form, and no exact value. */
static inline bool lw_decides_online(const lw_policy *policy) {
    return !policy->kind->evaluate;
}

/* Is a run of the policy over in this state? */
static inline bool lw_run_ends_in(const lw_policy *policy, int state) {
    return lw_state_is_final(policy->model, state) || (policy->ended && policy->ended[state]);
}

struct lw_agent {
    lw_pool pool;
    lw_policy *policy;
    lw_random random;
    lw_entries belief; /* In an MDP, this is the one state. */
    lw_entries prediction;
    bool blind;      /* The agent tracks no belief, because a simulation does not need one. */
    bool decisive;   /* Where the policy tosses a coin, the agent takes the likeliest action. */
    int simulations; /* For each decision of an online policy. 0 leaves that to the policy. */
    void *memory;    /* What the policy's kind remembers. It lies in the agent's pool. */

    /* The caller knows only the root of the policy's model, so the agent translates. */
    bool speaks_of_root;
    int last_action; /* In the numbers of the policy's model. */
    lw_name *name;   /* The last name that was asked for. */
};

/* The method of a policy that another tool made. */
#define LW_IMPORTED "import"
/* The method of a policy that `rules` made. */
#define LW_RULES "rules"

static inline bool lw_is_solver(const char *method) {
    return strcmp(method, LW_IMPORTED) != 0 && strcmp(method, LW_RULES) != 0;
}

/* Nothing is known of why such a policy chooses as it does. */
static inline bool lw_is_imported(const lw_policy *policy) {
    return !lw_is_solver(policy->report.method);
}

/* Makes a policy for the job, with no value yet. `size` is that of the kind's own struct. Returns NULL if
 * memory has run out. */
void *lw_policy_new(const lw_job *job, const lw_policy_kind *kind, size_t size);
/* Returns the policy if `made` and memory held out. Otherwise frees it and returns NULL. */
lw_policy *lw_policy_finish(lw_policy *policy, bool made, lw_monitor *monitor);
/* Lists the policy as a controller, which must be zeroed and may point into the policy. Fails if the policy has
 * no finite form. */
bool lw_list_policy(lw_pool *pool, lw_policy *policy, lw_listing_extent extent, lw_fsc *fsc,
                    lw_monitor *monitor);
/* Completes the report, and turns `value`, `optimum` and `bound` to the model's senses. */
void lw_policy_publish(lw_policy *policy, const char *method, double seconds);
/* These add a number, a count or a sentence to the report. Running out of memory shows in the policy's pool. */
void lw_policy_fact(lw_policy *policy, const char *name, double value);
void lw_policy_count(lw_policy *policy, const char *name, int64_t count);
void lw_policy_note(lw_policy *policy, const char *format, ...) LW_PRINTF(2);
/* Sets the verdict, given for each objective a value that can be reached and a bound that cannot be passed. */
void lw_judge_slack(lw_policy *policy, const double *reached, const double *bound, const lw_job *job);

/* Does the policy cost more on an objective than the most that the solver meant it to? */
bool lw_falls_short(const lw_policy *policy, int objective, double most, const lw_job *job);

/* Makes the agent that lw_session_agent describes. Returns NULL if it cannot start. */
lw_agent *lw_agent_for_root(lw_policy *policy, uint64_t seed, lw_monitor *monitor);
/* Starts an episode at a belief over the policy's model. Fails if the policy cannot act from there. */
bool lw_agent_start(lw_agent *agent, lw_distribution belief, lw_monitor *monitor);
/* Draws from a distribution that is not empty. A `decisive` agent takes the likeliest entry. */
int lw_agent_pick(lw_agent *agent, lw_distribution distribution);
/* Fills an entry of `advice` for each action. Fails if the episode has ended, or the policy cannot act here. */
bool lw_agent_advise(lw_agent *agent, lw_advice *advice, lw_monitor *monitor);
/* Returns the sum of the costs by the policy's weights. */
double lw_policy_weighted(const lw_policy *policy, const double *values);
/* For policies that choose by weights: all but the actions that they take are removed, each with its loss. */
void lw_advise_by_weights(const lw_policy *policy, lw_advice *advice);

/* Is the loss of an action that the weights removed more than rounding? */
bool lw_advice_loses(const lw_policy *policy, const lw_advice *advice);

/* The `explain` of policies that choose by weights, and by levels with local slack. */
void lw_explain_by_values(const lw_agent *agent, const lw_advice *all, int action, lw_paragraph *words);
/* Says what an action that is not taken would gain and lose against the policy's choice. */
void lw_explain_trade(lw_paragraph *words, const lw_policy *policy, const lw_advice *all, int action);
/* The `explain` of policies that keep a threshold. */
void lw_explain_by_threshold(const lw_agent *agent, const lw_advice *all, int action, lw_paragraph *words);

#endif
