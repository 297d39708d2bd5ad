#include "core/solve/compare.h"

#include "core/model/belief.h"
#include "core/question/question.h"

#include <stdio.h>

enum { EPISODES = 200, LONGEST_EPISODE = 200 };

/* One of the user's states with its memory, by its number in each policy's model, or -1 where that has none. */
typedef struct {
    int states[2];
    double visits[2];
} place;

typedef LW_LIST(place) places;

static lw_name choice_in(lw_policy *policy, int state, lw_monitor *monitor) {
    lw_decision decision = {0};
    if (state >= 0)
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

/* Adds the places that one policy visits. The second policy leaves out those that the first has added. */
static bool add_places(lw_pool *pool, lw_policy *const policies[2], const lw_entries visits[2], int side,
                       places *all) {
    const int other = 1 - side, count = visits[side].count;
    int *states = LW_NEW(pool, int, count), *matches = LW_NEW(pool, int, count);
    if (pool->failed)
        return false;
    for (int i = 0; i < count; i++)
        states[i] = visits[side].at[i].index;
    if (!lw_match_states(policies[side]->model, states, count, policies[other]->model, matches))
        return false;
    for (int i = 0; i < count; i++) {
        if (side == 1 && lw_entry_find(LW_VIEW(visits[0]), matches[i]) >= 0)
            continue;
        place found;
        found.states[side] = states[i];
        found.states[other] = matches[i];
        found.visits[side] = visits[side].at[i].amount;
        found.visits[other] = lw_probability_of(LW_VIEW(visits[other]), matches[i]);
        LW_PUSH(pool, *all, found);
    }
    return !pool->failed;
}

static lw_difference difference_at(lw_policy *const policies[2], const place *own, lw_monitor *monitor) {
    const int known = own->states[0] < 0;
    return (lw_difference){
        lw_name_of(policies[known]->model, LW_STATE, own->states[known]),
        {choice_in(policies[0], own->states[0], monitor), choice_in(policies[1], own->states[1], monitor)},
        {own->visits[0], own->visits[1]}};
}

static bool compare_by_states(lw_pool *pool, lw_policy *const policies[2], int most, lw_comparison *comparison,
                              lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_entries visits[2] = {{0}}, differing = {0};
    for (int i = 0; i < 2; i++)
        if (!may_circle(policies[i], &comparison->discounted, monitor) ||
            !policies[i]->kind->decide(policies[i], 0, &(lw_decision){0}, monitor))
            return false;
    for (int i = 0; i < 2; i++) {
        const double discount = comparison->discounted ? policies[i]->problem.discount : 1;
        if (!policies[i]->kind->visits(&scratch, policies[i], discount, &visits[i], monitor))
            return false;
    }
    places all = {0};
    if (!add_places(&scratch, policies, visits, 0, &all) || !add_places(&scratch, policies, visits, 1, &all))
        return lw_no_memory(monitor);
    for (int at = 0; at < all.count; at++) {
        const place *own = &all.at[at];
        const lw_name first = choice_in(policies[0], own->states[0], monitor);
        const lw_name second = choice_in(policies[1], own->states[1], monitor);
        /* A search's policy says nothing of the states that it never came to. */
        if (*first.text && *second.text && strcmp(first.text, second.text) != 0)
            LW_PUSH(&scratch, differing, (lw_entry){at, own->visits[0] + own->visits[1]});
    }
    comparison->count = differing.count;
    if (differing.count)
        lw_entries_rank(differing.at, differing.count);
    for (int at = 0; at < LW_MIN(differing.count, most); at++)
        LW_PUSH(pool, comparison->most_visited,
                difference_at(policies, &all.at[differing.at[at].index], monitor));
    return lw_pool_ok(&scratch, monitor) && lw_pool_ok(pool, monitor);
}

/* Counts one more episode for the place where the agent stands, and keeps the places sorted by that count. */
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

static bool has_ended(const lw_agent *agent) {
    LW_FOR_ENTRIES (entry, agent->belief)
        if (!lw_run_ends_in(agent->policy, entry->index))
            return false;
    return true;
}

/* Plays one episode on the user's own model, which both agents speak of, until they part. */
static bool play_until_they_part(lw_pool *pool, lw_agent *const agents[2], lw_random chance,
                                 lw_comparison *comparison, lw_monitor *monitor) {
    const lw_model *root = lw_root_model(agents[0]->policy->model);
    int state = lw_draw(LW_VIEW(root->start), &chance)->index, longest = LONGEST_EPISODE;
    for (int i = 0; i < 2; i++) {
        if (!lw_agent_begin(agents[i], state, monitor))
            return false;
        if (agents[i]->policy->horizon)
            longest = LW_MIN(longest, agents[i]->policy->horizon);
    }
    for (int step = 0; step < longest && !lw_cancelled(monitor); step++) {
        if (lw_state_is_final(root, state) || has_ended(agents[0]) || has_ended(agents[1]))
            break;
        const int actions[] = {lw_agent_act(agents[0], monitor), lw_agent_act(agents[1], monitor)};
        if (actions[0] < 0 || actions[1] < 0)
            return false;
        if (actions[0] != actions[1]) {
            note_parting(pool, agents[0], actions, comparison);
            break;
        }
        const lw_outcome drawn = lw_draw_outcome(root, lw_model_row(root, state, actions[0]), &chance);
        for (int i = 0; i < 2; i++)
            if (!lw_agent_observe(agents[i], actions[0], drawn.observation, monitor))
                return false;
        state = drawn.next;
    }
    return true;
}

/* Both agents draw the same random numbers, so that equal policies never part. */
static bool play_together(lw_pool *pool, lw_policy *const policies[2], lw_random chance,
                          lw_comparison *comparison, lw_monitor *monitor) {
    lw_agent *const agents[] = {lw_agent_for_root(policies[0], chance.state, monitor),
                                lw_agent_for_root(policies[1], chance.state, monitor)};
    const bool played =
        agents[0] && agents[1] && play_until_they_part(pool, agents, chance, comparison, monitor);
    lw_agent_free(agents[0]);
    lw_agent_free(agents[1]);
    return played;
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
