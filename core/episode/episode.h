/* The episode that a user steps through. It belongs to no policy: a new one is told the history, and goes on.
 */
#ifndef LW_EPISODE_H
#define LW_EPISODE_H

#include "core/model/belief.h"
#include "core/policy/policy.h"

/* In place of an action or an observation: let the policy, or chance, decide. */
enum { LW_DRAW = -1 };

/* A step, or with an action of -1 a belief that was set. The first of an episode is its start. */
typedef struct {
    int action, observation;
    lw_entries belief; /* afterwards */
} lw_step;

typedef struct {
    lw_pool pool;
    lw_model *model;
    lw_random random;
    LW_LIST(lw_step) steps;
    lw_agent agent; /* has a policy only while it is up to date */
} lw_episode;

/* Starts a zeroed or used episode afresh. It draws what is seen first. */
bool lw_episode_reset(lw_episode *episode, lw_model *model, lw_monitor *monitor);
void lw_episode_free(lw_episode *episode);
/* Must be called before the policy that the episode last used is freed. */
void lw_episode_forget_policy(lw_episode *episode);

/* A copy that shares the steps, for an agent of its own. End it with lw_episode_forget_policy. */
static inline lw_episode lw_episode_borrow(const lw_episode *episode) {
    lw_episode copy = *episode;
    copy.agent = (lw_agent){0};
    return copy;
}

static inline lw_distribution lw_episode_belief(const lw_episode *episode) {
    return LW_VIEW(episode->steps.at[episode->steps.count - 1].belief);
}

/* The policy's agent, as it is after the steps so far. */
lw_agent *lw_episode_agent(lw_episode *episode, lw_policy *policy, lw_monitor *monitor);
/* The policy may be NULL if the action is given. */
bool lw_episode_step(lw_episode *episode, lw_policy *policy, int action, int observation, lw_monitor *monitor);
bool lw_episode_set_belief(lw_episode *episode, lw_distribution belief, lw_monitor *monitor);
bool lw_episode_back(lw_episode *episode, int steps, lw_monitor *monitor);
/* The expected costs of one step, given what was observed. */
void lw_episode_costs(const lw_episode *episode, int step, double *costs);
/* What may still be spent under the threshold after a step, if each step has cost the most that it can have. */
double lw_episode_remaining(const lw_episode *episode, const lw_problem *problem, int after);
/* The discounted sum of those since the belief was last set. Returns the number of steps in it. */
int lw_episode_total(const lw_episode *episode, double discount, double *costs);

#endif
