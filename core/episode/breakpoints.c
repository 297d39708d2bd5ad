/* Runs a policy step by step, and tests each step against the user's breakpoints. */
#include "core/episode/breakpoints.h"
#include "core/episode/available.h"
#include "core/episode/milestone.h"
#include "core/language/expression.h"

/* Returns the number of actions that slack and threshold leave, or with no policy the bans, or -1 after an
 * error. Where the episode has ended there is nothing to count, and the result is too large to look like a
 * shrinking. */
static int count_allowed(lw_episode *episode, lw_policy *policy, lw_model *bans, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    if (lw_episode_has_ended(episode))
        return INT32_MAX;
    if (!policy) {
        lw_ints available = {0};
        return lw_available_actions(&scratch, episode, bans, &available, monitor) ? available.count : -1;
    }
    lw_agent *agent = lw_episode_agent(episode, policy, monitor);
    if (!agent)
        return -1;
    const int actions = episode->model->actions; /* Advising may expand states, and so add actions. */
    lw_advice *advice = LW_NEW(&scratch, lw_advice, actions);
    if (!lw_pool_ok(&scratch, monitor))
        return -1;
    if (!lw_agent_advise(agent, advice, monitor))
        return -1;
    int count = 0;
    for (int action = 0; action < actions; action++)
        count += advice[action].removed_by == LW_NOT_REMOVED;
    return count;
}

/* Returns the probability of a milestone, if the last step has made it possible, and otherwise 0. A task stays
 * met or missed, so a run that stopped wherever that holds would stop at every later step. */
static double probability_of_milestone(const lw_episode *episode, lw_milestone milestone) {
    const lw_step *step = &episode->steps.at[episode->steps.count - 1];
    const lw_step *previous = step - 1;
    bool was_possible[LW_TASK_MISSED + 1] = {false};
    LW_FOR_ENTRIES (entry, previous->belief)
        was_possible[lw_task_status_in(episode->model, milestone.objective, entry->index)] = true;
    double probability = 0;
    LW_FOR_ENTRIES (entry, step->belief) {
        const lw_task_status status = lw_task_status_in(episode->model, milestone.objective, entry->index);
        const bool wanted = milestone.status == LW_TASK_OPEN || milestone.status == status;
        if (status != LW_TASK_OPEN && wanted && !was_possible[status])
            probability += entry->probability;
    }
    return probability;
}

/* Returns the probability of the states that a breakpoint names, or NAN after an error. */
static double probability_at(const lw_episode *episode, const lw_breakpoint *point, lw_monitor *monitor) {
    const char *condition = point->text.text + strcspn(point->text.text, " "); /* It follows "when". */
    lw_milestone milestone = {.objective = -1};
    if (point->kind == LW_AT_CONDITION && !lw_read_milestone(episode->model, condition, &milestone, monitor))
        return NAN;
    if (milestone.objective >= 0)
        return probability_of_milestone(episode, milestone);
    double probability = 0;
    LW_FOR_ENTRIES (entry, lw_episode_belief(episode)) {
        bool holds = false;
        if (point->kind != LW_AT_CONDITION)
            holds = lw_root_state(episode->model, entry->index) == point->subject;
        else if (!lw_condition_holds(episode->model, condition, entry->index, &holds, monitor))
            return NAN;
        if (holds)
            probability += entry->probability;
    }
    return probability;
}

/* Returns -1, 0 or 1 as the last step's reward is under the breakpoint's level, at it, or over it. */
static int side_of_reward(const lw_episode *episode, const lw_breakpoint *point) {
    const lw_model *model = episode->model;
    double costs[LW_MAX_OBJECTIVES];
    lw_episode_costs(episode, episode->steps.count - 1, costs);
    const double excess = model->sense[point->subject] * costs[point->subject] - point->level;
    const double tie = LW_TIE_TOLERANCE(lw_size_of(lw_objective_scale(model, point->subject), point->level));
    return (excess > tie) - (excess < -tie);
}

/* Tests the last step. `probability` is that of the states that the breakpoint names, and `shrank` says that
 * fewer actions are allowed than before the step. */
static bool is_met(const lw_episode *episode, const lw_breakpoint *point, double probability, bool shrank) {
    const lw_step *step = &episode->steps.at[episode->steps.count - 1];
    const lw_step *previous = step - 1;
    switch (point->kind) {
    case LW_AT_STATE:
    case LW_AT_CONDITION:
        return probability > 0;
    case LW_AT_ACTION:
        return lw_root_action(episode->model, previous->belief.at->index, step->action) == point->subject;
    case LW_AT_OBSERVATION:
        return episode->model->observations ? step->observation == point->subject : probability > 0;
    case LW_AT_BELIEF:
        return probability > point->level;
    case LW_AT_REWARD:
        return side_of_reward(episode, point) == point->side;
    default:
        return shrank;
    }
}

/* Sets `hit` to the first breakpoint that the last step meets, if any. All of them are evaluated, so that a
 * faulty condition is reported even where an earlier breakpoint is met. */
static bool find_hit(const lw_episode *episode, const lw_breakpoints *breakpoints, bool shrank, int *hit,
                     lw_monitor *monitor) {
    for (int i = breakpoints->count - 1; i >= 0; i--) {
        const double probability = probability_at(episode, &breakpoints->at[i], monitor);
        if (isnan(probability))
            return false;
        if (is_met(episode, &breakpoints->at[i], probability, shrank))
            *hit = i;
    }
    return true;
}

static bool waits_for_shrinking(const lw_breakpoints *breakpoints) {
    for (int i = 0; i < breakpoints->count; i++)
        if (breakpoints->at[i].kind == LW_AT_SHRINKING)
            return true;
    return false;
}

static bool take_step(lw_episode *episode, lw_policy *policy, lw_model *bans, lw_monitor *monitor) {
    if (policy)
        return lw_episode_step(episode, policy, LW_DRAW, LW_DRAW, monitor);
    const int action = lw_draw_available(episode, bans, monitor);
    if (action < 0)
        return false;
    return lw_episode_step(episode, NULL, action, LW_DRAW, monitor);
}

bool lw_episode_run(lw_episode *episode, lw_policy *policy, lw_model *bans, const lw_breakpoints *breakpoints,
                    int most, int *hit, lw_monitor *monitor) {
    *hit = -1;
    const int horizon = policy ? policy->horizon : 0;
    if (horizon) {
        double total[LW_MAX_OBJECTIVES];
        const int steps_left = horizon - lw_episode_total(episode, 1, total);
        most = LW_MIN(most, LW_MAX(steps_left, 1));
    }
    /* Advice can be costly, so the allowed actions are counted only if a breakpoint needs them. */
    const bool counting = waits_for_shrinking(breakpoints);
    int allowed = counting ? count_allowed(episode, policy, bans, monitor) : 0;
    if (allowed < 0)
        return false;
    for (int taken = 0; taken < most && *hit < 0 && !lw_cancelled(monitor); taken++) {
        /* The first step is always tried, so that a run from a goal gets the step's own error. */
        if (taken > 0 && lw_episode_has_ended(episode))
            break;
        if (!take_step(episode, policy, bans, monitor))
            return false;
        const int allowed_before = allowed;
        if (counting && taken + 1 != horizon)
            allowed = count_allowed(episode, policy, bans, monitor);
        if (allowed < 0)
            return false;
        if (!find_hit(episode, breakpoints, allowed < allowed_before, hit, monitor))
            return false;
    }
    return true;
}
