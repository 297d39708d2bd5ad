/* Agents: what every policy at work has in common.
 *
 * An agent keeps the belief, and leaves the rest of its memory to its policy's kind. Inside, it uses the
 * numbers of the policy's model, which may be derived. The library's callers know only the model that they
 * loaded, which is the root, so their agents translate each state and action on the way in and out. */
#include "core/base/locale.h"
#include "core/model/belief.h"
#include "core/model/names.h"
#include "core/policy/policy.h"

#include <stdlib.h>

static const char SEVERAL_STARTS[] =
    "an episode can begin in several states, so reset the agent to one of them";

bool lw_agent_start(lw_agent *agent, lw_distribution belief, lw_monitor *monitor) {
    const lw_policy_kind *kind = agent->policy->kind;
    agent->belief.count = 0;
    if (!LW_APPEND(&agent->pool, agent->belief, belief.at, belief.count))
        return lw_no_memory(monitor);
    if (!lw_model_expand(agent->policy->model, agent->belief.at->index, monitor))
        return false;
    return !kind->start || kind->start(agent, monitor);
}

static lw_agent *agent_of(lw_policy *policy, uint64_t seed, lw_monitor *monitor) {
    lw_agent *agent = calloc(1, sizeof *agent);
    if (!agent) {
        (void)lw_no_memory(monitor);
        return NULL;
    }
    *agent = (lw_agent){.policy = policy, .random = lw_random_stream(seed, 0)};
    policy->holders++;
    return agent;
}

static lw_agent *finish(lw_agent *agent, bool started) {
    if (started)
        return agent;
    lw_agent_free(agent);
    return NULL;
}

/* In a POMDP the agent starts with the whole start as its belief, whatever the state. */
lw_agent *lw_agent_new(lw_policy *policy, int state, uint64_t seed, lw_monitor *monitor) {
    LW_PLAIN_NUMBERS();
    const lw_model *model = policy->model;
    if (!model->observations && state < 0) {
        lw_set_error(monitor, "there is no state %d", state);
        return NULL;
    }
    lw_agent *agent = agent_of(policy, seed, monitor);
    if (!agent)
        return NULL;
    agent->speaks_of_root = true;
    if (model->observations)
        return finish(agent, lw_agent_start(agent, LW_VIEW(model->start), monitor));
    return finish(agent, lw_agent_begin(agent, state, monitor));
}

static bool has_one_start(const lw_model *model) {
    return (model->observations ? lw_start_count(model) : model->start.count) == 1;
}

lw_agent *lw_agent_for_root(lw_policy *policy, uint64_t seed, lw_monitor *monitor) {
    lw_agent *agent = agent_of(policy, seed, monitor);
    if (!agent)
        return NULL;
    agent->speaks_of_root = true;
    if (!has_one_start(policy->model))
        return agent;
    return finish(agent, lw_agent_begin(agent, -1, monitor));
}

static bool has_begun(const lw_agent *agent, lw_monitor *monitor) {
    return agent->belief.count > 0 || lw_fail(monitor, "%s", SEVERAL_STARTS);
}

static bool is_renumbered(const lw_model *model) {
    return model->derivation.base && (model->derivation.origin.count || is_renumbered(model->derivation.base));
}

/* The state in which an episode begins if it begins in a state of the root, or -1. Outside the start that is
 * known only if the model remembers nothing. */
static int beginning_for(const lw_model *model, int root_state) {
    if (!is_renumbered(model))
        return root_state;
    const int first = lw_standing_for(model, LW_VIEW(model->start), root_state);
    if (first >= 0 || model->derivation.question)
        return first;
    for (int state = 0; state < model->states; state++)
        if (lw_root_state(model, state) == root_state)
            return state;
    return -1;
}

bool lw_agent_begin(lw_agent *agent, int state, lw_monitor *monitor) {
    LW_PLAIN_NUMBERS();
    const lw_model *model = agent->policy->model;
    if (state == -1 && !has_one_start(model))
        return lw_fail(monitor, "%s", SEVERAL_STARTS);
    if (state == -1)
        return lw_agent_start(agent, LW_VIEW(model->start), monitor);
    if (state < 0 || state >= (agent->speaks_of_root ? lw_root_model(model) : model)->states)
        return lw_fail(monitor, "there is no state %d", state);
    const int own = agent->speaks_of_root ? beginning_for(model, state) : state;
    if (own < 0)
        return lw_fail(
            monitor, "this policy remembers what has happened since the start, so it cannot begin in state %d",
            state);
    return lw_agent_start(agent, lw_first_belief(model, &(lw_entry){own, 1}), monitor);
}

void lw_agent_free(lw_agent *agent) {
    if (agent) {
        lw_pool_free(&agent->pool);
        lw_policy_free(agent->policy);
    }
    free(agent);
}

int lw_agent_act(lw_agent *agent, lw_monitor *monitor) {
    const lw_model *model = agent->policy->model;
    if (!has_begun(agent, monitor))
        return -1;
    if (!agent->blind && !lw_expect_unfinished(model, LW_VIEW(agent->belief), monitor))
        return -1;
    agent->last_action = agent->policy->kind->act(agent, monitor);
    if (agent->last_action < 0 || !agent->speaks_of_root)
        return agent->last_action;
    return lw_root_action(model, agent->belief.at->index, agent->last_action);
}

/* Turns a step in the root's numbers into the policy's. */
static bool translate(const lw_agent *agent, int *action, int *observation, lw_monitor *monitor) {
    const lw_model *model = agent->policy->model, *root = lw_root_model(model);
    const int state = agent->belief.at->index, next = *observation;
    if (*action < 0 || *action >= root->actions)
        return lw_fail(monitor, "there is no action %d", *action);
    if (next < 0 || next >= lw_kind_count(root, lw_seen_kind(root)))
        return lw_fail(monitor, "there is no %s %d", lw_kind_name(lw_seen_kind(root)), next);
    if (agent->last_action >= root->actions && lw_root_action(model, state, agent->last_action) == *action &&
        lw_model_row(model, state, agent->last_action) >= 0)
        *action = agent->last_action;
    const int row = lw_model_row(model, state, *action);
    if (model->observations || row < 0 || !is_renumbered(model))
        return true;
    *observation = lw_standing_for(model, lw_matrix_row(&model->edges, row), next);
    if (*observation < 0)
        return lw_fail(monitor, "state '%s' cannot follow that action here", LW_NAME(root, LW_STATE, next));
    return true;
}

static bool update_belief(lw_agent *agent, int action, int observation, lw_monitor *monitor) {
    const lw_model *model = agent->policy->model;
    if (!lw_belief_predict(&agent->pool, model, LW_VIEW(agent->belief), action, &agent->prediction, monitor))
        return false;
    return lw_belief_correct(&agent->pool, model, LW_VIEW(agent->prediction), action, observation,
                             &agent->belief, monitor);
}

bool lw_agent_observe(lw_agent *agent, int action, int observation, lw_monitor *monitor) {
    const lw_policy *policy = agent->policy;
    if (!has_begun(agent, monitor))
        return false;
    if (agent->speaks_of_root && !translate(agent, &action, &observation, monitor))
        return false;
    if (!agent->blind && !update_belief(agent, action, observation, monitor))
        return false;
    if (agent->blind && !policy->model->observations)
        agent->belief.at->index = observation;
    if (policy->model->generator.unlisted && !lw_model_expand(policy->model, observation, monitor))
        return false;
    return !policy->kind->observe || policy->kind->observe(agent, action, observation, monitor);
}

static const lw_model *spoken_of(const lw_agent *agent) {
    return agent->speaks_of_root ? lw_root_model(agent->policy->model) : agent->policy->model;
}

int lw_agent_number(const lw_agent *agent, lw_kind kind, const char *name, lw_monitor *monitor) {
    LW_PLAIN_NUMBERS();
    const lw_model *model = spoken_of(agent);
    int number = -1;
    if (kind == LW_OBSERVATION)
        kind = lw_seen_kind(model);
    return lw_expect_name(model, kind, lw_word_of(name), &number, monitor) ? number : -1;
}

const char *lw_agent_name(lw_agent *agent, lw_kind kind, int number) {
    LW_PLAIN_NUMBERS();
    const lw_model *model = spoken_of(agent);
    kind = kind == LW_OBSERVATION ? lw_seen_kind(model) : kind;
    if (!agent->name)
        agent->name = LW_NEW(&agent->pool, lw_name, 1);
    if (!agent->name || number < 0 || number >= lw_kind_count(model, kind))
        return NULL;
    *agent->name = lw_name_of(model, kind, number);
    return agent->name->text;
}

/* To a user, staying is one of the state's own actions, so only the likelier of the two is shown. */
static void hide_twin(const lw_model *model, int state, lw_advice *advice) {
    const int twin = model->derivation.stay_action.count ? model->derivation.stay_action.at[state] : -1;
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

int lw_agent_pick(lw_agent *agent, lw_distribution distribution) {
    if (!agent->decisive)
        return lw_draw(distribution, &agent->random)->index;
    const lw_entry *likeliest = distribution.at;
    for (int i = 1; i < distribution.count; i++)
        if (distribution.at[i].probability > likeliest->probability)
            likeliest = &distribution.at[i];
    return likeliest->index;
}
