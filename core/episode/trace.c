/* Finds a policy's likeliest run to a condition, or its worst run. Both are longest paths in the Markov chain
 * of the policy's situations (see unfold.h):
 *
 *     score(s) = max over moves from s to t of  gain(move) + discount * score(t)
 *
 * For the likeliest run the gain is the logarithm of the move's probability, and for the worst it is its cost.
 * Sweeps go from the last situation to the first, which settles most chains in two. */
#include "core/episode/trace.h"

#include "core/controller/unfold.h"
#include "core/language/expression.h"
#include "core/mdp/chain.h"
#include "core/model/names.h"
#include "core/model/scale.h"

typedef struct {
    lw_unfolding runs;
    const uint8_t *target; /* For each state, whether the condition holds. It is NULL for the worst run. */
    int objective;         /* The objective whose cost is summed along the run. */
    double discount;       /* The discount in the equation of the scores. */
    double *scores;        /* For each situation, the best score that is known. */
    int *best_move;        /* For each situation, the move that earns its score, or -1 where the run stops. */
} tracer;

/* The likeliest run stops at the target, and the worst one where the policy's run ends. */
static bool stops_at(const tracer *work, int number) {
    const lw_situation situation = lw_situation_at(&work->runs, number);
    if (work->target)
        return work->target[situation.state];
    return situation.action < 0 || lw_run_ends_in(work->runs.policy, situation.state);
}

static double gain_of(const tracer *work, int move) {
    if (work->target)
        return log(work->runs.moves.entries.at[move].probability);
    return work->runs.costs.at[move][work->objective];
}

/* Applies the equation to one situation. Without a discount a move is kept until another is strictly better, so
 * that no free loop is ever chosen. */
static void back_up(const tracer *work, int number) {
    const lw_matrix *moves = &work->runs.moves;
    const double before = work->scores[number];
    double to_beat = work->discount < 1 || isinf(before) ? -INFINITY : before + LW_EXACT * fabs(before);
    for (int move = moves->first.at[number]; move < moves->first.at[number + 1]; move++) {
        const double score = gain_of(work, move) + work->discount * work->scores[moves->entries.at[move].index];
        if (score > to_beat) {
            to_beat = score;
            work->scores[number] = score;
            work->best_move[number] = move;
        }
    }
}

/* Backs up every situation once. Returns whether a score changed by more than `least_change` and rounding. */
static bool sweep(const tracer *work, const uint8_t *stops, double least_change) {
    bool changed = false;
    for (int number = lw_matrix_rows(&work->runs.moves) - 1; number >= 0; number--) {
        if (stops[number])
            continue;
        const double before = work->scores[number];
        back_up(work, number);
        const double after = work->scores[number];
        if (fabs(after - before) > least_change + LW_EXACT * fmin(fabs(before), fabs(after)))
            changed = true;
    }
    return changed;
}

/* Returns the start with the best score. For the likeliest run the start's own probability counts too. */
static const lw_entry *best_start(const tracer *work) {
    const lw_entry *best = work->runs.start.at;
    LW_FOR_ENTRIES (start, work->runs.start) {
        const double head_start = work->target ? log(start->probability / best->probability) : 0;
        if (work->scores[start->index] + head_start > work->scores[best->index])
            best = start;
    }
    return best;
}

/* Tests whether the best moves lead into a loop: a path with more steps than there are situations has one. */
static bool goes_round(const tracer *work) {
    int steps = 0;
    for (int at = best_start(work)->index; work->best_move[at] >= 0 && steps <= work->runs.situations.count;
         steps++)
        at = work->runs.moves.entries.at[work->best_move[at]].index;
    return steps > work->runs.situations.count;
}

/* Sweeps until the scores settle. Fails if no run stops, or if an undiscounted loop gains without bound. */
static bool find_scores(lw_pool *pool, tracer *work, lw_monitor *monitor) {
    const lw_model *model = work->runs.policy->model;
    const int count = work->runs.situations.count;
    uint8_t *stops = LW_NEW(pool, uint8_t, count);
    work->scores = LW_NEW(pool, double, count);
    work->best_move = LW_NEW(pool, int, count);
    if (!lw_pool_ok(pool, monitor))
        return false;
    for (int number = 0; number < count; number++) {
        stops[number] = stops_at(work, number);
        work->scores[number] = stops[number] || work->discount < 1 ? 0 : -INFINITY;
        work->best_move[number] = -1;
    }
    const double least_change =
        work->discount < 1 ? LW_EXACT * lw_objective_scale(model, work->objective).finest * (1 - work->discount)
                           : 0;
    for (int sweeps = 0; sweep(work, stops, least_change); sweeps++) {
        if (!lw_may_go_on(monitor))
            return false;
        if (work->discount == 1 && (sweeps > count || goes_round(work)))
            return lw_fail_as(LW_NO_SOLUTION, monitor,
                              "there is no worst run: a loop that costs %s can repeat any number of times; "
                              "'simulate tail=0.01' shows the bad ones",
                              LW_NAME(model, LW_OBJECTIVE, work->objective));
    }
    if (isfinite(work->scores[best_start(work)->index]))
        return true;
    if (work->target)
        return lw_fail_as(LW_NO_SOLUTION, monitor, "the policy never comes to a state where that holds");
    return lw_fail_as(LW_NO_SOLUTION, monitor, "no run of the policy ends");
}

/* Follows the best moves from the best start, and takes each as a step of the episode, which must be empty. */
static bool walk(const tracer *work, lw_episode *episode, lw_traced_run *found, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_unfolding *runs = &work->runs;
    const lw_entry *start = best_start(work);
    const lw_entry first_state = {lw_situation_at(runs, start->index).state, 1};
    uint8_t *passed = LW_NEW(&scratch, uint8_t, runs->situations.count);
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    if (!lw_episode_set_belief(episode, lw_first_belief(episode->model, &first_state), monitor))
        return false;
    *found = (lw_traced_run){.probability = start->probability};
    double weight = 1;
    int at = start->index;
    while (work->best_move[at] >= 0 && !passed[at]) {
        const int move = work->best_move[at];
        passed[at] = true;
        found->probability *= runs->moves.entries.at[move].probability;
        found->cost += weight * runs->costs.at[move][work->objective];
        weight *= runs->policy->problem.discount;
        if (!lw_episode_step(episode, NULL, lw_situation_at(runs, at).action, runs->observations.at[move],
                             monitor))
            return false;
        at = runs->moves.entries.at[move].index;
    }
    found->endless = passed[at];
    if (found->endless)
        found->cost = work->scores[start->index];
    return true;
}

bool lw_trace_run(lw_episode *episode, lw_policy *policy, const char *condition, int objective,
                  lw_traced_run *found, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    tracer work = {.objective = objective, .discount = condition ? 1 : policy->problem.discount};
    if (!lw_unfold(&scratch, policy, &work.runs, monitor))
        return false;
    /* The condition is evaluated after the unfolding, which may have added states to an unlisted model. */
    if (condition) {
        work.target = lw_condition_states(&scratch, policy->model, condition, monitor);
        if (!work.target)
            return false;
    }
    if (!find_scores(&scratch, &work, monitor))
        return false;
    lw_episode fresh = {.model = episode->model, .random = episode->random};
    if (!walk(&work, &fresh, found, monitor)) {
        lw_episode_free(&fresh);
        return false;
    }
    lw_episode_free(episode);
    *episode = fresh;
    return true;
}
