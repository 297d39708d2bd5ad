#include "core/episode/breakpoints.h"
#include "core/language/expression.h"

/* The actions that slack and threshold leave, or -1 after an error. At the end there is nothing to count. */
static int count_allowed(lw_episode *episode, lw_policy *policy, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    if (lw_belief_is_final(episode->model, lw_episode_belief(episode)))
        return INT32_MAX;
    lw_advice *advice = LW_NEW(&scratch, lw_advice, episode->model->actions);
    lw_agent *agent = lw_pool_ok(&scratch, monitor) ? lw_episode_agent(episode, policy, monitor) : NULL;
    if (!agent || !lw_agent_advise(agent, advice, monitor))
        return -1;
    int count = 0;
    for (int action = 0; action < episode->model->actions; action++)
        count += advice[action].removed_by == LW_NOT_REMOVED;
    return count;
}

/* The probability of the states that a breakpoint names, or NAN after an error. */
static double share_at(const lw_model *model, lw_distribution belief, const lw_breakpoint *point,
                       lw_monitor *monitor) {
    double share = 0;
    LW_FOR_ENTRIES (entry, belief) {
        bool holds = lw_root_state(model, entry->index) == point->subject;
        if (point->kind == LW_AT_CONDITION &&
            !lw_condition_holds(model, point->text.text + strcspn(point->text.text, " "), entry->index, &holds,
                                monitor))
            return NAN;
        share += holds ? entry->probability : 0;
    }
    return share;
}

static bool is_met(const lw_episode *episode, const lw_breakpoint *point, double share, bool shrank) {
    const lw_step *step = &episode->steps.at[episode->steps.count - 1];

    double costs[LW_MAX_OBJECTIVES];
    switch (point->kind) {
    case LW_AT_STATE:
    case LW_AT_CONDITION:
        return share > 0;
    case LW_AT_ACTION:
        return lw_root_action(episode->model, step[-1].belief.at->index, step->action) == point->subject;
    case LW_AT_OBSERVATION:
        return episode->model->observations ? step->observation == point->subject : share > 0;
    case LW_AT_BELIEF:
        return share > point->level;
    case LW_AT_REWARD:
        lw_episode_costs(episode, episode->steps.count - 1, costs);
        const double excess = episode->model->sense[point->subject] * costs[point->subject] - point->level,
                     tie = LW_TIE_TOLERANCE(
                         lw_size_of(lw_objective_scale(episode->model, point->subject), point->level));
        return (excess > tie) - (excess < -tie) == point->side;
    default:
        return shrank;
    }
}

bool lw_episode_run(lw_episode *episode, lw_policy *policy, const lw_breakpoints *breakpoints, int most,
                    int *hit, lw_monitor *monitor) {
    bool counting = false;
    for (int i = 0; i < breakpoints->count; i++)
        counting |= breakpoints->at[i].kind == LW_AT_SHRINKING;
    int allowed = counting ? count_allowed(episode, policy, monitor) : 0;
    double total[LW_MAX_OBJECTIVES];
    if (policy->horizon)
        most = LW_MIN(most, LW_MAX(policy->horizon - lw_episode_total(episode, 1, total), 1));
    *hit = -1;
    for (int taken = 0; taken < most && *hit < 0 && !lw_cancelled(monitor); taken++) {
        if (taken > 0 && lw_belief_is_final(episode->model, lw_episode_belief(episode)))
            break;
        const int before = allowed;
        if (allowed < 0 || !lw_episode_step(episode, policy, LW_DRAW, LW_DRAW, monitor))
            return false;
        allowed = counting && taken + 1 != policy->horizon ? count_allowed(episode, policy, monitor) : before;
        for (int i = breakpoints->count - 1; i >= 0 && allowed >= 0; i--) {
            const double share =
                share_at(episode->model, lw_episode_belief(episode), &breakpoints->at[i], monitor);
            if (isnan(share))
                return false;
            if (is_met(episode, &breakpoints->at[i], share, allowed < before))
                *hit = i;
        }
    }
    return allowed >= 0;
}
