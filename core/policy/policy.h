/* The one policy interface. Every kind of policy answers: which actions are allowed here, what are they worth,
 * and which do you take? It also stores, exports and explains itself, so no caller asks what kind it is. An
 * agent holds what a policy remembers of one episode. */
#ifndef LW_POLICY_H
#define LW_POLICY_H

#include "core/base/words.h"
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

/* One line of a policy as a table: a state's action, or a controller's link. What it lacks is -1 or NULL. */
typedef struct {
    int state, node, action, observation, next;
    double probability; /* of the action */
    const char *start;  /* the chance of beginning in the node, as files have it */
    const double *costs;
} lw_record;
typedef void lw_record_sink(void *context, const lw_record *record);

typedef enum { LW_AS_DOT, LW_AS_POLICY_GRAPH, LW_AS_VECTORS, LW_EXPORT_FORMS } lw_export_form;

/* Numbered for good, since sessions hold them. */
enum {
    LW_STORED_TABLE = 1,
    LW_STORED_PARTIAL,
    LW_STORED_PLAN,
    LW_STORED_VECTORS,
    LW_STORED_GUARANTEE,
    LW_STORED_SAFE,
    LW_STORED_KINDS
};

/* Operations that a kind has no use for are NULL. */
typedef struct {
    bool needs_belief;                  /* to act; otherwise simulations do not track one */
    void (*release)(lw_policy *policy); /* frees what its pool does not hold */
    bool (*start)(lw_agent *agent, lw_monitor *monitor);
    int (*act)(lw_agent *agent, lw_monitor *monitor);
    /* The agent's belief is already the new one. */
    bool (*observe)(lw_agent *agent, int action, int observation, lw_monitor *monitor);
    /* `advice` has a blank entry for each action. */
    bool (*advise)(lw_agent *agent, lw_advice *advice, lw_monitor *monitor);
    /* A policy without this can only be measured by simulation. So can one that is `sampled`. */
    bool (*evaluate)(lw_policy *policy, const lw_engine *engine, double discount, double *costs,
                     lw_monitor *monitor);
    lw_threshold_status (*threshold_status)(const lw_agent *agent);

    /* Explaining. The first says in words what became of one action. */
    void (*explain)(const lw_agent *agent, const lw_advice *all, int action, lw_paragraph *words);
    bool (*decide)(lw_policy *policy, int state, lw_decision *decision, lw_monitor *monitor);
    /* For each state that the start leads to, its expected visits at a discount. */
    bool (*visits)(lw_pool *pool, const lw_policy *policy, double discount, lw_entries *visits,
                   lw_monitor *monitor);
    const struct lw_plan *(*alpha_vectors)(const lw_policy *policy);
    lw_agent *(*searcher)(lw_agent *agent); /* the agent that holds G-POMCP's tree */

    /* As a machine with finitely many nodes, for episode/unfold.h. Without the first and the last there is one
     * node. `place` counts in the model's start, and a node of -1 is none. */
    lw_distribution (*first_nodes)(const lw_policy *policy, int place, lw_entry *single);
    void (*choices)(lw_pool *pool, const lw_policy *policy, int node, int state, lw_entries *actions);
    int (*next_node)(const lw_policy *policy, int node, int action, int observation);

    int stored_as; /* The number by which a saved session knows this kind. */

    /* Exporting. */
    bool (*list)(lw_policy *policy, lw_record_sink *sink, void *context, lw_monitor *monitor);
    bool (*write[LW_EXPORT_FORMS])(const struct lw_export *out);
    const char *formats; /* for the error where a form is NULL: what it is, and what can hold it */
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
