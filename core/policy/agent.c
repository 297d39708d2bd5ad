#include "core/model/belief.h"
#include "core/policy/policy.h"

#include <stdlib.h>

bool lw_agent_start(lw_agent *agent, lw_distribution belief, lw_monitor *monitor) {
    const lw_policy_kind *kind = agent->policy->kind;
    agent->belief.count = 0;
    if (!LW_APPEND(&agent->pool, agent->belief, belief.at, belief.count))
        return lw_no_memory(monitor);
    return lw_model_expand(agent->policy->model, agent->belief.at->index, monitor) &&
           (!kind->start || kind->start(agent, monitor));
}

lw_agent *lw_agent_new(lw_policy *policy, int state, uint64_t seed, lw_monitor *monitor) {
    const lw_model *model = policy->model;
    if (!model->observations && (state < 0 || state >= model->states)) {
        lw_set_error(monitor, "there is no state %d", state);
        return NULL;
    }
    lw_agent *agent = calloc(1, sizeof *agent);
    if (!agent) {
        (void)lw_no_memory(monitor);
        return NULL;
    }
    *agent = (lw_agent){.policy = policy, .random = lw_random_stream(seed, 0)};
    const lw_entry known = {state, 1};
    if (lw_agent_start(agent, model->observations ? LW_VIEW(model->start) : (lw_distribution){&known, 1},
                       monitor))
        return agent;
    lw_agent_free(agent);
    return NULL;
}

bool lw_agent_begin(lw_agent *agent, int state, lw_monitor *monitor) {
    const lw_model *model = agent->policy->model;
    if (state < 0 || state >= model->states)
        return lw_fail(monitor, "there is no state %d", state);
    return lw_agent_start(agent, lw_first_belief(model, &(lw_entry){state, 1}), monitor);
}

void lw_agent_free(lw_agent *agent) {
    if (agent)
        lw_pool_free(&agent->pool);
    free(agent);
}

int lw_agent_act(lw_agent *agent, lw_monitor *monitor) {
    if (!agent->blind && !lw_expect_unfinished(agent->policy->model, LW_VIEW(agent->belief), monitor))
        return -1;
    return agent->policy->kind->act(agent, monitor);
}

bool lw_agent_observe(lw_agent *agent, int action, int observation, lw_monitor *monitor) {
    const lw_policy *policy = agent->policy;
    if (!agent->blind && !(lw_belief_predict(&agent->pool, policy->model, LW_VIEW(agent->belief), action,
                                             &agent->prediction, monitor) &&
                           lw_belief_correct(&agent->pool, policy->model, LW_VIEW(agent->prediction), action,
                                             observation, &agent->belief, monitor)))
        return false;
    if (agent->blind && !policy->model->observations)
        agent->belief.at->index = observation;
    if (policy->model->unlisted && !lw_model_expand(policy->model, observation, monitor))
        return false;
    return !policy->kind->observe || policy->kind->observe(agent, action, observation, monitor);
}

/* To a user, staying is one of the state's own actions, so only the likelier of the two is shown. */
static void hide_twin(const lw_model *model, int state, lw_advice *advice) {
    const int twin = model->stay_action.count ? model->stay_action.at[state] : -1;
    if (twin < 0 || advice[twin].removed_by == LW_UNAVAILABLE)
        return;
    lw_advice *stay = &advice[model->actions - 1],
              *shown = stay->probability > advice[twin].probability ? stay : &advice[twin],
              *hidden = shown == stay ? &advice[twin] : stay;
    shown->probability += hidden->probability;
    hidden->probability = 0;
    hidden->removed_by = LW_UNAVAILABLE;
}

bool lw_agent_advise(lw_agent *agent, lw_advice *advice, lw_monitor *monitor) {
    const lw_model *model = agent->policy->model;
    if (!lw_expect_unfinished(model, LW_VIEW(agent->belief), monitor))
        return false;
    for (int action = 0; action < model->actions; action++) {
        const bool available = lw_barring_state(model, LW_VIEW(agent->belief), action) < 0;
        advice[action] = (lw_advice){
            .removed_by = available ? LW_NOT_REMOVED : LW_UNAVAILABLE, .loss = NAN, .worst_case = NAN};
        for (int i = 0; i < model->objectives; i++)
            advice[action].values[i] = NAN;
    }
    if (!agent->policy->kind->advise(agent, advice, monitor))
        return false;
    hide_twin(model, agent->belief.at->index, advice);
    return true;
}

int lw_agent_pick(lw_agent *agent, lw_distribution lots) {
    if (!agent->decisive)
        return lw_draw(lots, &agent->random)->index;
    const lw_entry *likeliest = lots.at;
    for (int i = 1; i < lots.count; i++)
        if (lots.at[i].probability > likeliest->probability)
            likeliest = &lots.at[i];
    return likeliest->index;
}
