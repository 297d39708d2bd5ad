/* The episode that a user steps through: the actions taken, what was observed, and the belief after each step.
 *
 * An episode belongs to no policy. When a policy is consulted, its agent is told the history so far and goes on
 * from there. In an unlisted model the states of every belief in the episode have been expanded, so a function
 * that adds a step may move the model's arrays and add states and actions. */
#ifndef LW_EPISODE_H
#define LW_EPISODE_H

#include "core/model/belief.h"
#include "core/policy/policy.h"

/* In place of an action or an observation, this lets the policy or chance decide. */
enum { LW_DRAW = -1 };

/* One step of an episode. An entry whose action is -1 records a belief that was set rather than reached. The
 * first entry of every episode is of that kind, and holds its start. */
typedef struct {
    int action;
    int observation;   /* In an MDP this is the next state. */
    lw_entries belief; /* The belief after the step. */
} lw_step;

typedef struct {
    lw_pool pool;           /* Holds the steps and their beliefs. */
    lw_model *model;        /* The episode only borrows the model. */
    lw_random random;       /* Draws the start, the outcomes and a stochastic policy's actions. */
    LW_LIST(lw_step) steps; /* There is at least one once the episode has been reset. */
    lw_agent agent;         /* The agent has a policy only while it has been told every step. */
} lw_episode;

/* Starts a zeroed or used episode afresh in the model, and draws what is seen first. Returns false, and leaves
 * the episode as it was, if memory runs out or the start cannot be expanded. */
bool lw_episode_reset(lw_episode *episode, lw_model *model, lw_monitor *monitor);

/* Frees the steps and the agent. The random stream stays, so that the next episode continues it. */
void lw_episode_free(lw_episode *episode);

/* Frees the agent. This must be called before the policy that the episode last used is freed. */
void lw_episode_forget_policy(lw_episode *episode);

/* Returns a copy that shares the episode's steps and can have an agent of its own, for looking ahead. The copy
 * must take no steps. End it with lw_episode_forget_policy. */
static inline lw_episode lw_episode_borrow(const lw_episode *episode) {
    lw_episode copy = *episode;
    copy.agent = (lw_agent){0};
    return copy;
}

/* Returns the present belief, which in an MDP has one state. It is valid until that step is undone. */
static inline lw_distribution lw_episode_belief(const lw_episode *episode) {
    return LW_VIEW(episode->steps.at[episode->steps.count - 1].belief);
}

/* Tests whether no objective can change after a state, and all that each has earned has been paid. */
bool lw_state_is_settled(const lw_model *model, int state);

/* Tests whether the episode is over: in each possible state it has reached a goal, or is stuck at no cost, or
 * every objective is settled, as `C<=3` is after three steps. */
bool lw_episode_has_ended(const lw_episode *episode);

/* Returns false, with the reason in the monitor, if no action should be drawn any more: the episode has reached
 * a goal, or the model could go on but every objective is a total that has been counted. Where a chance is
 * settled one may still draw, to see what the policy does after it has met or missed its target. */
bool lw_expect_more_to_count(const lw_episode *episode, lw_monitor *monitor);

/* Returns the policy's agent as it is after the steps so far. The episode owns the agent. Returns NULL, with
 * the reason in the monitor, if the policy cannot follow those steps. */
lw_agent *lw_episode_agent(lw_episode *episode, lw_policy *policy, lw_monitor *monitor);

/* Takes one step. The action and the observation may each be LW_DRAW, and the policy may be NULL if the action
 * is given. Returns false, and adds no step, if the episode has reached a goal, the action is not available or
 * the observation is impossible. Once nothing is left to count, the action must be given. */
bool lw_episode_step(lw_episode *episode, lw_policy *policy, int action, int observation, lw_monitor *monitor);

/* Lets the episode go on from a copy of the belief, which must not be empty. This can be undone like a step.
 * Returns false if memory runs out or one of its states cannot be expanded. */
bool lw_episode_set_belief(lw_episode *episode, lw_distribution belief, lw_monitor *monitor);

/* Undoes the last steps. Returns false, and undoes none, if the episode has fewer. */
bool lw_episode_back(lw_episode *episode, int steps, lw_monitor *monitor);

/* Writes the expected costs of one step, given what was observed. The step must have an action. */
void lw_episode_costs(const lw_episode *episode, int step, double *costs);

/* Returns what may still be spent under the problem's threshold after the step numbered `after`, if each step
 * has cost the most that it can have cost. */
double lw_episode_remaining(const lw_episode *episode, const lw_problem *problem, int after);

/* Writes the discounted sum of the steps' costs since the belief was last set, and returns the number of steps
 * in that sum. */
int lw_episode_total(const lw_episode *episode, double discount, double *costs);

#endif
