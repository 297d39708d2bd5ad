#include "core/solve/compare.h"

#include "core/model/belief.h"

#include <stdio.h>

enum { EPISODES = 200, LONGEST_EPISODE = 200 };

static void add_share(lw_name *text, const char *name, double probability) {
    const size_t used = strlen(text->text);
    if (probability > 0.9995)
        snprintf(text->text + used, sizeof text->text - used, "%s%.100s", used ? ", " : "", name);
    else
        snprintf(text->text + used, sizeof text->text - used, "%s%.100s %.3g", used ? ", " : "", name,
                 probability);
}

lw_name lw_describe_choice(const lw_table_policy *policy, int state) {
    const lw_model *model = policy->base.model;
    const lw_entry known = {state, 1};
    lw_name text = {""};
    lw_entry single;
    const lw_distribution rows = lw_table_rows(&policy->table, state, &single);
    LW_FOR_ENTRIES (row, rows)
        add_share(&text, LW_LABEL(model, ((lw_distribution){&known, 1}), model->row_action.at[row->index]),
                  row->probability);
    return text;
}

static bool compare_tables(lw_pool *pool, const lw_table_policy *const tables[2], int most,
                           lw_comparison *comparison, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_entries visits[2] = {{0}}, differing = {0};
    for (int i = 0; i < 2; i++)
        if (!lw_table_policy_circles(tables[i], &comparison->discounted, monitor))
            return false;
    for (int i = 0; i < 2; i++)
        if (!lw_table_policy_visits(&scratch, tables[i],
                                    comparison->discounted ? tables[i]->base.problem.discount : 1, &visits[i],
                                    monitor) ||
            !LW_APPEND(&scratch, differing, visits[i].at, visits[i].count))
            return false;
    const int either = lw_entries_merge(differing.at, differing.count);
    for (int at = 0; at < either; at++) {
        const int state = differing.at[at].index;
        if (strcmp(lw_describe_choice(tables[0], state).text, lw_describe_choice(tables[1], state).text) != 0)
            differing.at[comparison->count++] = differing.at[at];
    }
    lw_entries_rank(differing.at, comparison->count);
    for (int at = 0; at < LW_MIN(comparison->count, most); at++) {
        const int state = differing.at[at].index;
        LW_PUSH(pool, comparison->most_visited,
                (lw_difference){lw_name_of(tables[0]->base.model, LW_STATE, state),
                                {lw_describe_choice(tables[0], state), lw_describe_choice(tables[1], state)},
                                {lw_probability_of(LW_VIEW(visits[0]), state),
                                 lw_probability_of(LW_VIEW(visits[1]), state)}});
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
        add_share(&found.place, LW_NAME(model, LW_STATE, agent->belief.at[i].index),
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
    for (int step = 0; ok && step < longest && !lw_state_is_final(model, state) && !lw_cancelled(monitor);
         step++) {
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
    *comparison =
        (lw_comparison){.sampled = policies[0]->kind != &lw_table_kind || policies[1]->kind != &lw_table_kind};
    if (!comparison->sampled)
        return compare_tables(
            pool,
            (const lw_table_policy *const[]){(lw_table_policy *)policies[0], (lw_table_policy *)policies[1]},
            most, comparison, monitor);
    for (int episode = 0; episode < EPISODES; episode++)
        if (!play_together(pool, policies, lw_random_stream(seed, (uint64_t)episode), comparison, monitor))
            return false;
    comparison->most_visited.count = LW_MIN(comparison->count, most);
    return lw_pool_ok(pool, monitor) && lw_may_go_on(monitor);
}
