/* libleeway: planning with ranked objectives and hard guarantees.
 *
 * Read a model, give it to a planner, set the slack, solve, and read the policy's report. Or make a session,
 * which runs every command of the `leeway` program and answers in JSON.
 *
 * Every call that can fail takes a monitor, returns NULL or false, and leaves the reason in the monitor and
 * its other arguments as they were. The library never prints or exits. It has no global state, so threads
 * may work side by side on objects of their own.
 *
 * Arrays over objectives follow the model's declared order, and keep its senses: costs are costs, and rewards
 * are rewards. Options are "key=value" strings in an array that ends with NULL; NULL alone means none.
 *
 * Later versions only add to this header. Structs that are spelled out here are allocated by the library, or
 * state their size, and may gain fields at their end. */
#ifndef LEEWAY_H
#define LEEWAY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

#define LW_VERSION "0.1.0"

/* ---- Monitors: errors, warnings, progress and cancelling ---- */

typedef struct lw_monitor lw_monitor;

typedef enum { LW_WARNING, LW_PROGRESS } lw_event_kind;

typedef struct {
    lw_event_kind kind;
    const char *text;    /* the warning, or what the solver is working on */
    double seconds;      /* since the solve began */
    double value, bound; /* what is reached, and what may still be reached; NAN where unknown */
} lw_event;

/* Called on the thread that called the library. The event lasts until the listener returns. */
typedef void lw_listener(void *context, const lw_event *event);

/* The listener may be NULL. Returns NULL if memory has run out. */
lw_monitor *lw_monitor_new(lw_listener *listener, void *context);
void lw_monitor_free(lw_monitor *monitor);
/* Why the last failed call failed. The monitor owns the text. */
const char *lw_monitor_error(const lw_monitor *monitor);
typedef enum {
    LW_OK,
    LW_WRONG_INPUT, /* a command, an option or a file is at fault */
    LW_NO_SOLUTION, /* the problem is sound, and no policy answers it */
    LW_PAST_LIMIT,  /* of time, memory or size */
    LW_CANCELLED
} lw_status;

/* What kind of failure that was. Later versions may add kinds. */
lw_status lw_monitor_status(const lw_monitor *monitor);

/* Asks the running solve to return its best sound answer. Asked twice, the solve fails at once instead.
 * Safe in a signal handler and from any thread. The request stands until lw_monitor_resume. */
void lw_monitor_cancel(lw_monitor *monitor);
void lw_monitor_resume(lw_monitor *monitor);

/* ---- Models ---- */

typedef struct lw_model lw_model;

/* Reads a model file; docs/formats.md lists the formats and their options. */
lw_model *lw_model_read(const char *path, const char *const *options, lw_monitor *monitor);
/* Planners and policies hold on to their model, so it may be freed before them. */
void lw_model_free(lw_model *model);

/* The entries of a sparse array with three indices, in any order. Those with the same indices add up. */
typedef struct {
    size_t count;
    const int *indices; /* three for each entry */
    const double *values;
} lw_sparse_array;

/* A model as arrays, which are copied. Its objectives are rewards. Leave what is not needed zeroed. */
typedef struct {
    size_t size; /* sizeof(lw_arrays), by which later versions know the fields that a program has */
    int states, actions, observations, objectives; /* an MDP has no observations */
    double discount;
    lw_sparse_array transitions; /* P[action, state, next] */
    lw_sparse_array sensor;      /* O[action, next, observation] */
    /* A step earns the sum of these two, of which either may be NULL. */
    const double *rewards;            /* R[state, action, objective] */
    const double *transition_rewards; /* for each entry of `transitions` and each objective */
    const double *start;              /* a probability for each state; NULL starts in state 0 */
    const bool *goals;                /* for each state: a run ends there, and its rows are not read */
    const char *objective_names;      /* separated by spaces */
} lw_arrays;

/* An error names the array and the index that are at fault. */
lw_model *lw_model_from_arrays(const lw_arrays *arrays, lw_monitor *monitor);

/* An MDP given by a successor function, which is called only for the states that a solver needs. A state is
 * `state_size` bytes, at most 256, all of which count. Names are separated by spaces. The objectives are costs,
 * and the discount starts at 1. The model grows as it is used, so only one thread may use it at a time.
 *
 * For each available action, in the order of their numbers, `successors` calls lw_add_outcome for each outcome
 * and then lw_add_action. */
typedef bool lw_goal_test(void *context, const void *state);
typedef void lw_successors(void *context, const void *state, lw_model *model);
lw_model *lw_model_from_successors(const char *objectives, const char *actions, const void *start,
                                   size_t state_size, lw_goal_test *goal_test, lw_successors *successors,
                                   void *context, lw_monitor *monitor);
void lw_add_outcome(lw_model *model, const void *next, double probability);
void lw_add_action(lw_model *model, int action, const double *costs);
/* The number of such a state, as agents take it, or -1 if it has not been met. The start is 0. */
int lw_model_find_state(const lw_model *model, const void *state);

/* States and actions are those of the model as it was read. If it is not listed, they are those met so far. */
int lw_model_states(const lw_model *model);
int lw_model_actions(const lw_model *model);
int lw_model_observations(const lw_model *model); /* 0 in an MDP */
int lw_model_objectives(const lw_model *model);
const char *lw_model_objective_name(const lw_model *model, int objective);

/* ---- Planners: a model's settings, and the work that one solve leaves for the next ---- */

typedef struct lw_planner lw_planner;

/* Starts with the model's own discount, order and slack. */
lw_planner *lw_planner_new(lw_model *model, lw_monitor *monitor);
void lw_planner_free(lw_planner *planner);

bool lw_set_discount(lw_planner *planner, double discount, lw_monitor *monitor);
/* One order of priority for all states, highest first. Objectives left out follow, in their present order. */
bool lw_set_order(lw_planner *planner, const int *objectives, int count, lw_monitor *monitor);
/* Global slack: how much of each objective may be given up at the start, for those below it. */
bool lw_set_slack(lw_planner *planner, const double *slack, lw_monitor *monitor);
/* Local slack: how much one action may give up. NULL derives it from the global slack. */
bool lw_set_eta(lw_planner *planner, const double *eta, lw_monitor *monitor);
/* For method "cmdp": the most that a cost, or the least that a reward, may be on average. NULL sets none. */
bool lw_set_limit(lw_planner *planner, int objective, const double *limit, lw_monitor *monitor);
/* The payoff that every run must reach, or for a cost stay under; method "gpo" keeps it. NULL sets none. */
bool lw_set_threshold(lw_planner *planner, int objective, const double *threshold, lw_monitor *monitor);
/* Gives heuristic search a lower bound on each objective's expected cost from a state, in the objective's own
 * sense. `number` is the state's, and `state` its bytes if a successor function gave it. `costs` arrives
 * zeroed. The report's bound then holds only if the estimates are never too high. The context must outlast the
 * planner and its policies. A NULL estimator removes the heuristic. */
typedef void lw_estimator(void *context, int number, const void *state, double *costs);
bool lw_set_heuristic(lw_planner *planner, lw_estimator *estimator, void *context, lw_monitor *monitor);
/* "auto", "cpu", "scalar" or "gpu". */
bool lw_set_device(lw_planner *planner, const char *device, lw_monitor *monitor);
bool lw_set_threads(lw_planner *planner, int threads, lw_monitor *monitor);
void lw_set_seed(lw_planner *planner, uint64_t seed);

/* ---- Policies ---- */

typedef struct lw_policy lw_policy;

typedef enum { LW_UNKNOWN, LW_NO, LW_YES } lw_verdict;

/* Each array has a number for every objective, or is NULL where the method has none. */
typedef struct {
    const char *method;
    const char *device;
    const double *value;   /* what the policy earns from the start */
    const double *optimum; /* the best value of each objective, given the slack of those above it */
    const double *bound;   /* a proven optimistic bound on each optimum; NAN where there is none */
    lw_verdict slack_kept;
    bool converged; /* false after a time limit or a cancel */
    double seconds;
    double guarantee; /* the best threshold that "gpo" can keep; NAN after other methods */
} lw_report;

/* Solves by the named method, or by the best one for the model and settings if the name is NULL. */
lw_policy *lw_solve(lw_planner *planner, const char *name, const char *const *options, lw_monitor *monitor);
void lw_policy_free(lw_policy *policy);
/* The policy owns its report. */
const lw_report *lw_policy_report(const lw_policy *policy);
/* Computes anew, at the planner's discount, what the policy earns on each objective. G-POMCP's is sampled. */
bool lw_evaluate(lw_planner *planner, lw_policy *policy, double *value, lw_monitor *monitor);

/* ---- Agents: a policy at work ---- */

typedef struct lw_agent lw_agent;

/* Starts in `state` in an MDP. It holds on to the policy, which may be freed before it. */
lw_agent *lw_agent_new(lw_policy *policy, int state, uint64_t seed, lw_monitor *monitor);
void lw_agent_free(lw_agent *agent);
/* Starts an episode afresh. In a POMDP the agent learns of `state` only what is seen before the first action.
 * A state of -1 stands for the start, if that leaves no doubt. */
bool lw_agent_begin(lw_agent *agent, int state, lw_monitor *monitor);
/* Returns the action to take now, or -1 with the reason in the monitor. */
int lw_agent_act(lw_agent *agent, lw_monitor *monitor);
/* Tells the agent what was done and seen. In an MDP the observation is the next state. */
bool lw_agent_observe(lw_agent *agent, int action, int observation, lw_monitor *monitor);
/* The number of the action, observation or state with that name, or -1 with the reason in the monitor. */
typedef enum { LW_STATE, LW_ACTION, LW_OBSERVATION, LW_OBJECTIVE } lw_kind;
int lw_agent_number(const lw_agent *agent, lw_kind kind, const char *name, lw_monitor *monitor);
/* The name of that number, which lasts until the next is asked for; NULL if it is out of range. */
const char *lw_agent_name(lw_agent *agent, lw_kind kind, int number);

/* ---- Sessions: the commands, with the built-in models ---- */

typedef struct lw_session lw_session;

/* The listener may be NULL. It hears progress, at most 20 times a second; warnings are in the replies. Returns
 * NULL if memory has run out.
 */
lw_session *lw_session_new(lw_listener *listener, void *context);
void lw_session_free(lw_session *self);

/* Runs commands that ';' or line ends separate, and stops at the first that fails. A cancel ends with the call.
 */
lw_status lw_session_run(lw_session *self, const char *commands);
/* As the command `load`, with one reply. */
lw_status lw_session_load_arrays(lw_session *self, const lw_arrays *arrays);
/* The last run's replies, one for each command, as JSON objects. They last until the next run. A negative
 * number counts from the end, and one that is out of range gives NULL. */
int lw_session_replies(const lw_session *self);
const char *lw_session_reply(const lw_session *self, int number);

/* The session owns these. The monitor is for cancelling, and holds the last error. The other two are NULL until
 * there is one, and last until a command replaces them. */
lw_monitor *lw_session_monitor(lw_session *self);
lw_model *lw_session_model(const lw_session *self);
lw_policy *lw_session_policy(const lw_session *self);
/* An agent of that policy, for the caller to free. Its states and actions are those of the model as it was
 * loaded, whatever `objectives` or `forbid` have made of it. It stands at the start, or if an episode can begin
 * in several ways, waits for lw_agent_begin. NULL leaves the reason in the session's monitor. */
lw_agent *lw_session_agent(lw_session *self, uint64_t seed);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
