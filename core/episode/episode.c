#include "core/episode/episode.h"

void lw_episode_forget_policy(lw_episode *episode) {
    lw_pool_free(&episode->agent.pool);
    episode->agent = (lw_agent){0};
}

void lw_episode_free(lw_episode *episode) {
    lw_episode_forget_policy(episode);
    lw_pool_free(&episode->pool);
    *episode = (lw_episode){.random = episode->random};
}

bool lw_episode_set_belief(lw_episode *episode, lw_distribution belief, lw_monitor *monitor) {
    lw_step step = {.action = -1, .observation = -1};
    if (!lw_model_expand(episode->model, belief.at->index, monitor))
        return false;
    if (!LW_APPEND(&episode->pool, step.belief, belief.at, belief.count) ||
        !LW_PUSH(&episode->pool, episode->steps, step))
        return lw_no_memory(monitor);
    lw_episode_forget_policy(episode);
    return true;
}

bool lw_episode_reset(lw_episode *episode, lw_model *model, lw_monitor *monitor) {
    lw_episode fresh = {.model = model, .random = episode->random};
    const lw_entry state = {lw_draw(LW_VIEW(model->start), &fresh.random)->index, 1};
    const bool made = lw_episode_set_belief(&fresh, lw_first_belief(model, &state), monitor);
    lw_episode_free(made ? episode : &fresh);
    if (made)
        *episode = fresh;
    return made;
}

static int last_set_belief(const lw_episode *episode, int step) {
    while (episode->steps.at[step].action >= 0)
        step--;
    return step;
}

lw_agent *lw_episode_agent(lw_episode *episode, lw_policy *policy, lw_monitor *monitor) {
    lw_agent *agent = &episode->agent;
    if (agent->policy == policy)
        return agent;
    lw_episode_forget_policy(episode);
    /* Only looking at an agent must not change what chance does next. */
    *agent = (lw_agent){.policy = policy, .random = lw_random_stream(episode->random.state, 1)};
    const int first = last_set_belief(episode, episode->steps.count - 1);
    bool told = lw_agent_start(agent, LW_VIEW(episode->steps.at[first].belief), monitor);
    for (int step = first + 1; told && step < episode->steps.count; step++)
        told = lw_agent_observe(agent, episode->steps.at[step].action, episode->steps.at[step].observation,
                                monitor);
    if (!told)
        lw_episode_forget_policy(episode);
    return told ? agent : NULL;
}

static int draw_action(lw_episode *episode, lw_policy *policy, lw_monitor *monitor) {
    lw_agent *agent = lw_episode_agent(episode, policy, monitor);
    if (!agent)
        return -1;
    agent->random = lw_random_stream(lw_random_bits(&episode->random), 0);
    return lw_agent_act(agent, monitor);
}

bool lw_episode_step(lw_episode *episode, lw_policy *policy, int action, int observation, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = episode->model;
    lw_step step = {.action = action == LW_DRAW ? draw_action(episode, policy, monitor) : action,
                    .observation = observation};
    lw_entries prediction = {0}, outlook = {0};
    if (step.action < 0 ||
        !lw_belief_predict(&scratch, model, lw_episode_belief(episode), step.action, &prediction, monitor))
        return false;
    if (observation == LW_DRAW) {
        if (!lw_belief_outlook(&scratch, model, LW_VIEW(prediction), step.action, &outlook))
            return lw_no_memory(monitor);
        step.observation = lw_draw(LW_VIEW(outlook), &episode->random)->index;
    }
    if (!lw_belief_correct(&episode->pool, model, LW_VIEW(prediction), step.action, step.observation,
                           &step.belief, monitor) ||
        !lw_model_expand(episode->model, step.belief.at->index, monitor))
        return false;
    if (!LW_PUSH(&episode->pool, episode->steps, step))
        return lw_no_memory(monitor);
    if (episode->agent.policy && !lw_agent_observe(&episode->agent, step.action, step.observation, monitor))
        lw_episode_forget_policy(
            episode); /* the step stands, and whoever next asks for the agent gets the error */
    return true;
}

bool lw_episode_back(lw_episode *episode, int steps, lw_monitor *monitor) {
    const int taken = episode->steps.count - 1;
    if (steps > taken)
        return taken ? lw_fail(monitor, "the episode has only %d step%s to undo", taken, taken > 1 ? "s" : "")
                     : lw_fail(monitor, "the episode is at its start");
    for (; steps > 0; steps--)
        lw_pool_drop(&episode->pool, episode->steps.at[--episode->steps.count].belief.at);
    lw_episode_forget_policy(episode);
    return true;
}

void lw_episode_costs(const lw_episode *episode, int step, double *costs) {
    const lw_step *taken = &episode->steps.at[step];
    lw_belief_costs(episode->model, LW_VIEW(taken[-1].belief), taken->action, taken->observation, costs, NULL);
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

double lw_episode_remaining(const lw_episode *episode, const lw_problem *problem, int after) {
    double remaining = problem->threshold, costs[LW_MAX_OBJECTIVES], worst[LW_MAX_OBJECTIVES];
    for (const lw_step *step = episode->steps.at + last_set_belief(episode, after) + 1;
         step <= episode->steps.at + after; step++) {
        lw_belief_costs(episode->model, LW_VIEW(step[-1].belief), step->action, step->observation, costs,
                        worst);
        remaining = (remaining - worst[problem->threshold_objective]) / problem->discount;
    }
    return remaining;
}
