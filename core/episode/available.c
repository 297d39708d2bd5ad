/* The actions that are available where an episode stands, and a random choice among them. */
#include "core/episode/available.h"

/* Tests whether the bans leave the action in every possible state. They must have expanded those states. */
static bool bans_leave(const lw_model *bans, const lw_episode *episode, int action) {
    const lw_model *model = episode->model;
    LW_FOR_ENTRIES (entry, lw_episode_belief(episode)) {
        const int state = lw_root_state(model, entry->index);
        const int own = lw_root_action(model, entry->index, action);
        /* A question may give a goal a row of its own, of which the bans know nothing. */
        const bool in_root = lw_model_row(lw_root_model(model), state, own) >= 0;
        if (in_root && !model->goal.at[entry->index] && lw_model_row(bans, state, own) < 0)
            return false;
    }
    return true;
}

bool lw_available_actions(lw_pool *pool, const lw_episode *episode, lw_model *bans, lw_ints *actions,
                          lw_monitor *monitor) {
    const lw_model *model = episode->model;
    const lw_distribution belief = lw_episode_belief(episode);
    if (!lw_expect_unfinished(model, belief, &(lw_monitor){0}))
        return true;
    if (bans) {
        lw_model_catch_up(bans);
        LW_FOR_ENTRIES (entry, belief)
            if (!lw_model_expand(bans, lw_root_state(model, entry->index), monitor))
                return false;
    }
    for (int action = 0; action < model->actions; action++) {
        /* The added action "stay" comes last, and is the twin of another unless it is the only one. */
        if (lw_barring_state(model, belief, action) >= 0 || (lw_is_stay(model, action) && actions->count > 0))
            continue;
        if (!bans || bans_leave(bans, episode, action))
            LW_PUSH(pool, *actions, action);
    }
    return lw_pool_ok(pool, monitor);
}

int lw_draw_available(lw_episode *episode, lw_model *bans, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_ints actions = {0};
    if (!lw_expect_more_to_count(episode, monitor))
        return -1;
    if (!lw_available_actions(&scratch, episode, bans, &actions, monitor))
        return -1;
    if (actions.count == 0) {
        lw_set_error(monitor, "no action is available in all the states that are possible here");
        return -1;
    }
    return actions.at[lw_random_below(&episode->random, actions.count)];
}

void lw_immediate_costs(const lw_episode *episode, int action, double *costs) {
    const lw_model *model = episode->model;
    double going_on = 0; /* Taking a step rules the goals out, so the other states share their probability. */
    LW_ZERO(costs, model->objectives);
    LW_FOR_ENTRIES (entry, lw_episode_belief(episode)) {
        if (model->goal.at[entry->index])
            continue;
        const double *own = lw_row_costs(model, lw_model_row(model, entry->index, action));
        going_on += entry->probability;
        for (int i = 0; i < model->objectives; i++)
            costs[i] += entry->probability * own[i];
    }
    for (int i = 0; i < model->objectives; i++)
        costs[i] /= going_on;
}
