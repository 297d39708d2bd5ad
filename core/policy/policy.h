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

/* What removed an action, if it was no objective's slack, and it is not LW_NOT_REMOVED. */
enum {

    LW_UNAVAILABLE = -2,
    LW_BY_DEAD_END = -3,
    LW_BY_WEIGHTS = -4,
    LW_BY_THRESHOLD = -5
};

/* What a policy says of one action. Values are costs, and NAN where unknown. */
typedef struct {
    int removed_by; /* an objective, or one of the above */
    double loss;    /* against the best action, by the measure that removed it */
    double probability;
    double worst_case; /* of the guaranteed objective */
    double values[LW_MAX_OBJECTIVES];
} lw_advice;

/* Where a guarantee stands, in costs from here on. */
typedef struct {
    int objective;
    double remaining;  /* what may still be spent; infinite without a threshold */
    double worst_case; /* what can be guaranteed */
    bool broken;
} lw_threshold_status;

struct lw_export;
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

/* Only exchange/portable.c still names these. No kind fills the slots `write` and `formats`. */
typedef enum { LW_AS_DOT, LW_AS_POLICY_GRAPH, LW_AS_VECTORS, LW_EXPORT_FORMS } lw_export_form;

/* Numbered for good, since sessions hold them. */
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
    /* Returns the plan (pomdp/plan.h) whose nodes are the policy's alpha vectors. */
    struct lw_plan *(*alpha_vectors)(lw_policy *policy);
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

    bool (*write[LW_EXPORT_FORMS])(const struct lw_export *out);
    const char *formats;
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
    /* Solvers fill these with costs, or leave NAN.
     */
    double value[LW_MAX_OBJECTIVES], optimum[LW_MAX_OBJECTIVES], bound[LW_MAX_OBJECTIVES];
    double weights[LW_MAX_OBJECTIVES]; /* of the last weighted solve */
    bool sampled;                      /* it has too many beliefs to be evaluated */
    bool falls_short;     /* it earns less than the solver found, so the solve is worth another try */
    bool automatic;       /* the user named no method */
    int horizon;          /* the steps that it plans for, or 0 for all */
    const uint8_t *ended; /* if given, the states from which no cost can follow */
    lw_facts facts;
    LW_LIST(const char *) notes; /* what a reader of the report must know */
};

/* Is a run of the policy over in this state? */
static inline bool lw_run_ends_in(const lw_policy *policy, int state) {
    return lw_state_is_final(policy->model, state) || (policy->ended && policy->ended[state]);
}

struct lw_agent {
    lw_pool pool;
    lw_policy *policy;
    lw_random random;
    lw_entries belief; /* in an MDP, the one state */
    lw_entries prediction;
    bool blind;      /* it tracks no belief */
    bool decisive;   /* where the policy draws lots, it takes the likeliest action */
    int simulations; /* for each decision of an online policy; 0 leaves it to the policy */
    void *memory;

    /* For a caller who knows only the root of the policy's model. */
    bool speaks_of_root;
    int last_action; /* in the policy's own numbers */
    lw_name *name;   /* the last that was asked for */
};

/* The method of a policy that another tool made. */
#define LW_IMPORTED "import"
/* That of one that `rules` made. */
#define LW_RULES "rules"

static inline bool lw_is_solver(const char *method) {
    return strcmp(method, LW_IMPORTED) != 0 && strcmp(method, LW_RULES) != 0;
}

/* Nothing is known of why such a policy chooses as it does. */
static inline bool lw_is_imported(const lw_policy *policy) {
    return !lw_is_solver(policy->report.method);
}

/* `size` is that of the kind's own struct. */
void *lw_policy_new(const lw_job *job, const lw_policy_kind *kind, size_t size);
/* Returns the policy if `made` and memory held out. Otherwise frees it and returns NULL. */
lw_policy *lw_policy_finish(lw_policy *policy, bool made, lw_monitor *monitor);
/* Lists the policy as a controller, which must be zeroed and may point into the policy. Fails if the policy has
 * no finite form. */
bool lw_list_policy(lw_pool *pool, lw_policy *policy, lw_listing_extent extent, lw_fsc *fsc,
                    lw_monitor *monitor);
/* Completes the report, and turns `value`, `optimum` and `bound` to the model's senses. */
void lw_policy_publish(lw_policy *policy, const char *method, double seconds);
void lw_policy_fact(lw_policy *policy, const char *name, double value);
void lw_policy_count(lw_policy *policy, const char *name, int64_t count);
void lw_policy_note(lw_policy *policy, const char *format, ...) LW_PRINTF(2);
/* Sets the verdict, given for each objective a value that can be reached and a bound that cannot be passed. */
void lw_judge_slack(lw_policy *policy, const double *reached, const double *bound, const lw_job *job);

/* Does the policy cost more on an objective than the most that the solver meant it to? */
bool lw_falls_short(const lw_policy *policy, int objective, double most, const lw_job *job);

/* As lw_session_agent describes it. */
lw_agent *lw_agent_for_root(lw_policy *policy, uint64_t seed, lw_monitor *monitor);
/* Starts, or starts again, at a belief. */
bool lw_agent_start(lw_agent *agent, lw_distribution belief, lw_monitor *monitor);
/* Draws from a policy's lots. */
int lw_agent_pick(lw_agent *agent, lw_distribution distribution);
/* Fills an entry for each action. */
bool lw_agent_advise(lw_agent *agent, lw_advice *advice, lw_monitor *monitor);
/* Costs summed by the policy's weights. */
double lw_policy_weighted(const lw_policy *policy, const double *values);
/* For policies that choose by weights: all but the actions that they take are removed, each with its loss. */
void lw_advise_by_weights(const lw_policy *policy, lw_advice *advice);

/* Is the loss of an action that the weights removed more than rounding? */
bool lw_advice_loses(const lw_policy *policy, const lw_advice *advice);

/* The `explain` of policies that choose by weights, and by levels with local slack. */
void lw_explain_by_values(const lw_agent *agent, const lw_advice *all, int action, lw_paragraph *words);
/* The part of that for an action that is not taken: what it would gain and lose. */
void lw_explain_trade(lw_paragraph *words, const lw_policy *policy, const lw_advice *all, int action);
/* That of policies that keep a threshold. */
void lw_explain_by_threshold(const lw_agent *agent, const lw_advice *all, int action, lw_paragraph *words);

#endif
