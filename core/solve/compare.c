#include "core/solve/compare.h"

#include "core/model/belief.h"

#include <stdio.h>

enum { EPISODES = 200, LONGEST_EPISODE = 200 };

static lw_name choice_in(lw_policy *policy, int state, lw_monitor *monitor) {
    lw_decision decision = {0};
    policy->kind->decide(policy, state, &decision, monitor);
    return decision.actions;
}

/* Without a discount a loop that is never left counts only its entries, and with the faintest one all its laps.
 */
static bool may_circle(lw_policy *policy, bool *circles, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_entries counted = {0}, faded = {0};
    if (!policy->kind->visits(&scratch, policy, 1, &counted, monitor) ||
        !policy->kind->visits(&scratch, policy, 1 - LW_CLOSE, &faded, monitor))
        return false;
    LW_FOR_ENTRIES (entry, faded)
        *circles |= !lw_must_end(&policy->problem) && !lw_state_is_final(policy->model, entry->index) &&
                    entry->amount > 2 * lw_probability_of(LW_VIEW(counted), entry->index);
    return true;
}

static bool compare_by_states(lw_pool *pool, lw_policy *const policies[2], int most, lw_comparison *comparison,
                              lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_entries visits[2] = {{0}}, differing = {0};
    for (int i = 0; i < 2; i++)
        if (!may_circle(policies[i], &comparison->discounted, monitor) ||
            !policies[i]->kind->decide(policies[i], 0, &(lw_decision){0}, monitor))
            return false;
    for (int i = 0; i < 2; i++)
        if (!policies[i]->kind->visits(&scratch, policies[i],
                                       comparison->discounted ? policies[i]->problem.discount : 1, &visits[i],
                                       monitor) ||
            !(LW_APPEND(&scratch, differing, visits[i].at, visits[i].count) || lw_no_memory(monitor)))
            return false;
    const int either = lw_entries_merge(differing.at, differing.count);
    for (int at = 0; at < either; at++) {
        const int state = differing.at[at].index;
        if (strcmp(choice_in(policies[0], state, monitor).text, choice_in(policies[1], state, monitor).text) !=
            0)
            differing.at[comparison->count++] = differing.at[at];
    }
    lw_entries_rank(differing.at, comparison->count);
    for (int at = 0; at < LW_MIN(comparison->count, most); at++) {
        const int state = differing.at[at].index;
        LW_PUSH(
            pool, comparison->most_visited,
            (lw_difference){
                lw_name_of(policies[0]->model, LW_STATE, state),
                {choice_in(policies[0], state, monitor), choice_in(policies[1], state, monitor)},
                {lw_probability_of(LW_VIEW(visits[0]), state), lw_probability_of(LW_VIEW(visits[1]), state)}});
    }
    return lw_pool_ok(pool, monitor);
}

static void note_parting(lw_pool *pool, lw_agent *agent, const int *actions, lw_comparison *comparison) {
    const lw_model *model = agent->policy->model;
    lw_difference found = {.place = {""},
                           .choices = {lw_action_label(model, LW_VIEW(agent->belief), actions[0]),
                                       lw_action_label(model, LW_VIEW(agent->belief), actions[1])}};
    lw_entries_rank(agent->belief.at, agent->belief.count); /* the episode stops here */
    for (int i = 0; i < LW_MIN(agent->belief.count, 2); i++)
        lw_add_share(&found.place, LW_NAME(model, LW_STATE, agent->belief.at[i].index),
                     agent->belief.at[i].probability);
    lw_difference *all = comparison->most_visited.at;
    int at = 0;
    while (at < comparison->count && (strcmp(all[at].place.text, found.place.text) != 0 ||
                                      strcmp(all[at].choices[0].text, found.choices[0].text) != 0 ||
                                      strcmp(all[at].choices[1].text, found.choices[1].text) != 0))
        at++;
    if (at == comparison->count && !LW_PUSH(pool, comparison->most_visited, found))
        return;
    comparison->count = comparison->most_visited.count;
    all = comparison->most_visited.at;
    found = all[at];
    found.visits[1] = found.visits[0] += 1.0 / EPISODES;
    for (; at > 0 && all[at - 1].visits[0] < found.visits[0]; at--)
        all[at] = all[at - 1];
    all[at] = found;
}

/* Both draw the same lots, so that equal policies never part. */
static bool play_together(lw_pool *pool, lw_policy *const policies[2], lw_random chance,
                          lw_comparison *comparison, lw_monitor *monitor) {
    const lw_model *model = policies[0]->model;
    int state = lw_draw(LW_VIEW(model->start), &chance)->index, actions[2] = {0, 0}, longest = LONGEST_EPISODE;
    lw_agent *agents[2];
    for (int i = 0; i < 2; i++) {
        agents[i] = lw_agent_new(policies[i], state, chance.state, monitor);
        longest = policies[i]->horizon ? LW_MIN(longest, policies[i]->horizon) : longest;
    }
    bool ok = agents[0] && agents[1] && lw_agent_begin(agents[0], state, monitor) &&
              lw_agent_begin(agents[1], state, monitor);
    for (int step = 0; ok && step < longest && !lw_cancelled(monitor); step++) {
        if (lw_run_ends_in(policies[0], state) || lw_run_ends_in(policies[1], state))
            break;
        ok = (actions[0] = lw_agent_act(agents[0], monitor)) >= 0 &&
             (actions[1] = lw_agent_act(agents[1], monitor)) >= 0;
        if (ok && actions[0] != actions[1])
            note_parting(pool, agents[0], actions, comparison);
        if (!ok || actions[0] != actions[1])
            break;
        const lw_outcome drawn = lw_draw_outcome(model, lw_model_row(model, state, actions[0]), &chance);
        ok = lw_agent_observe(agents[0], actions[0], drawn.observation, monitor) &&
             lw_agent_observe(agents[1], actions[0], drawn.observation, monitor);
        state = drawn.next;
    }
    lw_agent_free(agents[0]);
    lw_agent_free(agents[1]);
    return ok;
}

bool lw_compare(lw_pool *pool, lw_policy *const policies[2], uint64_t seed, int most, lw_comparison *comparison,
                lw_monitor *monitor) {
    *comparison = (lw_comparison){0};
    for (int i = 0; i < 2; i++)
        comparison->sampled |= !policies[i]->kind->visits || !policies[i]->kind->decide;
    if (!comparison->sampled)
        return compare_by_states(pool, policies, most, comparison, monitor);
    for (int episode = 0; episode < EPISODES; episode++)
        if (!play_together(pool, policies, lw_random_stream(seed, (uint64_t)episode), comparison, monitor))
            return false;
    comparison->most_visited.count = LW_MIN(comparison->count, most);
    return lw_pool_ok(pool, monitor) && lw_may_go_on(monitor);
}
