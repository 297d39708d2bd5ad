/* Keeps the steps of an episode, and a policy's agent that has been told of them. */
#include "core/episode/episode.h"
#include "core/question/question.h"

#include <assert.h>

void lw_episode_forget_policy(lw_episode *episode) {
    lw_pool_free(&episode->agent.pool);
    episode->agent = (lw_agent){0};
}

void lw_episode_free(lw_episode *episode) {
    lw_episode_forget_policy(episode);
    lw_pool_free(&episode->pool);
    *episode = (lw_episode){.random = episode->random};
}

static bool expand_belief(lw_model *model, lw_distribution belief, lw_monitor *monitor) {
    LW_FOR_ENTRIES (entry, belief)
        if (!lw_model_expand(model, entry->index, monitor))
            return false;
    return true;
}

/* Appends a step, whose belief lies in the episode's pool. Its states get their rows first, since everything
 * that looks at the episode reads them. */
static bool add_step(lw_episode *episode, lw_step step, lw_monitor *monitor) {
    assert(step.belief.count > 0);
    if (!expand_belief(episode->model, LW_VIEW(step.belief), monitor))
        return false;
    if (!LW_PUSH(&episode->pool, episode->steps, step))
        return lw_no_memory(monitor);
    return true;
}

bool lw_episode_set_belief(lw_episode *episode, lw_distribution belief, lw_monitor *monitor) {
    lw_step step = {.action = -1, .observation = -1};
    if (!LW_APPEND(&episode->pool, step.belief, belief.at, belief.count))
        return lw_no_memory(monitor);
    if (!add_step(episode, step, monitor))
        return false;
    lw_episode_forget_policy(episode);
    return true;
}

bool lw_episode_reset(lw_episode *episode, lw_model *model, lw_monitor *monitor) {
    lw_episode fresh = {.model = model, .random = episode->random};
    const lw_entry state = {lw_draw(LW_VIEW(model->start), &fresh.random)->index, 1};
    if (!lw_episode_set_belief(&fresh, lw_first_belief(model, &state), monitor)) {
        lw_episode_free(&fresh);
        return false;
    }
    lw_episode_free(episode);
    *episode = fresh;
    return true;
}

bool lw_state_is_settled(const lw_model *model, int state) {
    const int *values = lw_state_memory(model, state);
    if (!values || values[model->objectives])
        return false;
    const uint64_t paid = lw_earned_chances(model, state);
    for (int i = 0; i < model->objectives; i++) {
        const lw_term *term = model->derivation.question->memories[i].term;
        if (!lw_term_remembers(term) || values[i] >= 0)
            return false;
        if (model->chance[i] && lw_chance_earned(term, values[i]) != ((paid & lw_objective_bit(i)) != 0))
            return false;
    }
    return true;
}

bool lw_episode_has_ended(const lw_episode *episode) {
    LW_FOR_ENTRIES (entry, lw_episode_belief(episode))
        if (!lw_state_is_final(episode->model, entry->index) &&
            !lw_state_is_settled(episode->model, entry->index))
            return false;
    return true;
}

bool lw_expect_more_to_count(const lw_episode *episode, lw_monitor *monitor) {
    const lw_distribution belief = lw_episode_belief(episode);
    if (!lw_expect_unfinished(episode->model, belief, monitor))
        return false;
    if (lw_first_chance(episode->model) || lw_belief_is_final(episode->model, belief))
        return true;
    if (lw_episode_has_ended(episode))
        return lw_fail(monitor, "the episode has ended, since nothing is left to count; 'step ACTION' goes on "
                                "all the same, 'back' undoes a step and 'reset' starts again");
    return true;
}

/* Returns the last entry up to `step` at which the belief was set. The episode's start is always one. */
static int last_set_belief(const lw_episode *episode, int step) {
    assert(episode->steps.at[0].action < 0);
    while (episode->steps.at[step].action >= 0)
        step--;
    return step;
}

/* Starts the agent where the belief was last set, and tells it each step since. */
static bool replay(const lw_episode *episode, lw_agent *agent, lw_monitor *monitor) {
    const int first = last_set_belief(episode, episode->steps.count - 1);
    if (!lw_agent_start(agent, LW_VIEW(episode->steps.at[first].belief), monitor))
        return false;
    for (int at = first + 1; at < episode->steps.count; at++) {
        const lw_step *step = &episode->steps.at[at];
        if (!lw_agent_observe(agent, step->action, step->observation, monitor))
            return false;
    }
    return true;
}

lw_agent *lw_episode_agent(lw_episode *episode, lw_policy *policy, lw_monitor *monitor) {
    lw_agent *agent = &episode->agent;
    if (agent->policy == policy)
        return agent;
    lw_episode_forget_policy(episode);
    /* The agent gets a stream of its own, since only looking at it must not change what chance does next. */
    *agent = (lw_agent){.policy = policy, .random = lw_random_stream(episode->random.state, 1)};
    if (!replay(episode, agent, monitor)) {
        lw_episode_forget_policy(episode);
        return NULL;
    }
    return agent;
}

/* Returns the action that the policy takes now, or -1 after an error. */
static int draw_action(lw_episode *episode, lw_policy *policy, lw_monitor *monitor) {
    if (!lw_expect_more_to_count(episode, monitor))
        return -1;
    lw_agent *agent = lw_episode_agent(episode, policy, monitor);
    if (!agent)
        return -1;
    agent->random = lw_random_stream(lw_random_bits(&episode->random), 0);
    return lw_agent_act(agent, monitor);
}

/* Fills in the step's belief by Bayes' rule, after drawing its observation if that is LW_DRAW. */
static bool update_belief(lw_episode *episode, lw_step *step, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = episode->model;
    lw_entries prediction = {0};
    if (!lw_belief_predict(&scratch, model, lw_episode_belief(episode), step->action, &prediction, monitor))
        return false;
    if (step->observation == LW_DRAW) {
        lw_entries outlook = {0};
        if (!lw_belief_outlook(&scratch, model, LW_VIEW(prediction), step->action, &outlook))
            return lw_no_memory(monitor);
        step->observation = lw_draw(LW_VIEW(outlook), &episode->random)->index;
    }
    return lw_belief_correct(&episode->pool, model, LW_VIEW(prediction), step->action, step->observation,
                             &step->belief, monitor);
}

bool lw_episode_step(lw_episode *episode, lw_policy *policy, int action, int observation, lw_monitor *monitor) {
    lw_step step = {.action = action, .observation = observation};
    if (action == LW_DRAW)
        step.action = draw_action(episode, policy, monitor);
    if (step.action < 0)
        return false;
    if (!update_belief(episode, &step, monitor))
        return false;
    if (!add_step(episode, step, monitor))
        return false;
    /* The step stands even if the agent cannot follow it. Whoever next asks for the agent gets that error. */
    if (episode->agent.policy && !lw_agent_observe(&episode->agent, step.action, step.observation, monitor))
        lw_episode_forget_policy(episode);
    return true;
}

bool lw_episode_back(lw_episode *episode, int steps, lw_monitor *monitor) {
    const int taken = episode->steps.count - 1;
    if (steps > taken && taken == 0)
        return lw_fail(monitor, "the episode is at its start");
    if (steps > taken)
        return lw_fail(monitor, "the episode has only %d step%s to undo", taken, taken > 1 ? "s" : "");
    for (int undone = 0; undone < steps; undone++) {
        episode->steps.count--;
        lw_pool_drop(&episode->pool, episode->steps.at[episode->steps.count].belief.at);
    }
    lw_episode_forget_policy(episode);
    return true;
}

void lw_episode_costs(const lw_episode *episode, int step, double *costs) {
    assert(step > 0 && episode->steps.at[step].action >= 0);
    const lw_step *taken = &episode->steps.at[step];
    const lw_distribution prior = LW_VIEW(episode->steps.at[step - 1].belief);
    lw_belief_costs(episode->model, prior, taken->action, taken->observation, costs, NULL);
}

int lw_episode_total(const lw_episode *episode, double discount, double *costs) {
    const int first = last_set_belief(episode, episode->steps.count - 1);
    LW_ZERO(costs, episode->model->objectives);
    for (int step = episode->steps.count - 1; step > first; step--) {
        double own[LW_MAX_OBJECTIVES];
        lw_episode_costs(episode, step, own);
        for (int i = 0; i < episode->model->objectives; i++)
            costs[i] = own[i] + discount * costs[i];
    }
    return episode->steps.count - 1 - first;
}

/* A run keeps the threshold t if  cost + discount * rest <= t,  so after a step the rest may cost at most
 * (t - cost) / discount. */
double lw_episode_remaining(const lw_episode *episode, const lw_problem *problem, int after) {
    double remaining = problem->threshold;
    for (int at = last_set_belief(episode, after) + 1; at <= after; at++) {
        const lw_step *step = &episode->steps.at[at];
        const lw_distribution prior = LW_VIEW(episode->steps.at[at - 1].belief);
        double expected[LW_MAX_OBJECTIVES], worst[LW_MAX_OBJECTIVES];
        lw_belief_costs(episode->model, prior, step->action, step->observation, expected, worst);
        remaining = (remaining - worst[problem->threshold_objective]) / problem->discount;
    }
    return remaining;
}
