/* Both runs are longest paths in the chain of situations:
 *
 *     score(s) = max over moves from s to t of  gain(move) + discount * score(t)
 *
 * For the likeliest run the gain is the logarithm of the move's probability, and for the worst it is its cost.
 * Sweeps go from the last situation to the first, which settles most chains in two. */
#include "core/episode/trace.h"

#include "core/episode/unfold.h"
#include "core/language/expression.h"
#include "core/mdp/chain.h"
#include "core/model/names.h"
#include "core/model/scale.h"

typedef struct {
    lw_unfolding runs;
    const uint8_t *target; /* for each state; NULL for the worst run */
    int objective;
    double discount; /* of the score */
    double *scores;
    int *best_move; /* -1 where the run stops */
} tracer;

static bool stops_at(const tracer *work, int number) {
    const lw_policy *policy = work->runs.policy;
    const lw_situation own = lw_situation_at(&work->runs, number);
    return work->target ? work->target[own.state] : own.action < 0 || lw_run_ends_in(policy, own.state);
}

/* Without a discount a move is kept until another is strictly better, so that no free loop is ever chosen. */
static bool sweep(const tracer *work, const uint8_t *stops, double least_change) {
    const lw_matrix *moves = &work->runs.moves;
    bool changed = false;
    for (int number = lw_matrix_rows(moves) - 1; number >= 0; number--) {
        const double before = work->scores[number];
        double most = work->discount < 1 || isinf(before) ? -INFINITY : before + LW_EXACT * fabs(before);
        for (int at = moves->first.at[number]; !stops[number] && at < moves->first.at[number + 1]; at++) {
            const lw_entry move = moves->entries.at[at];
            const double score =
                (work->target ? log(move.probability) : work->runs.costs.at[at][work->objective]) +
                work->discount * work->scores[move.index];
            if (score > most) {
                work->scores[number] = most = score;
                work->best_move[number] = at;
            }
        }
        changed |= fabs(work->scores[number] - before) >
                   least_change + LW_EXACT * fmin(fabs(before), fabs(work->scores[number]));
    }
    return changed;
}

static const lw_entry *best_start(const tracer *work) {
    const lw_entry *best = work->runs.start.at;
    LW_FOR_ENTRIES (start, work->runs.start)
        if (work->scores[start->index] + (work->target ? log(start->probability / best->probability) : 0) >
            work->scores[best->index])
            best = start;
    return best;
}

static bool goes_round(const tracer *work) {
    int steps = 0;
    for (int at = best_start(work)->index; work->best_move[at] >= 0 && steps <= work->runs.situations.count;
         steps++)
        at = work->runs.moves.entries.at[work->best_move[at]].index;
    return steps > work->runs.situations.count;
}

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
    return isfinite(work->scores[best_start(work)->index]) ||
           lw_fail_as(LW_NO_SOLUTION, monitor,
                      work->target ? "the policy never comes to a state where that holds"
                                   : "no run of the policy ends");
}

static bool walk(const tracer *work, lw_episode *episode, lw_traced_run *found, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_unfolding *runs = &work->runs;
    const lw_entry *start = best_start(work), known = {lw_situation_at(runs, start->index).state, 1};
    uint8_t *passed = LW_NEW(&scratch, uint8_t, runs->situations.count);
    *found = (lw_traced_run){.probability = start->probability};
    if (!lw_pool_ok(&scratch, monitor) ||
        !lw_episode_set_belief(episode, lw_first_belief(episode->model, &known), monitor))
        return false;
    double weight = 1;
    for (int at = start->index; work->best_move[at] >= 0 && !(found->endless = passed[at]);
         at = runs->moves.entries.at[work->best_move[at]].index) {
        const int move = work->best_move[at];
        passed[at] = true;
        found->probability *= runs->moves.entries.at[move].probability;
        found->cost += weight * runs->costs.at[move][work->objective];
        weight *= runs->policy->problem.discount;
        if (!lw_episode_step(episode, NULL, lw_situation_at(runs, at).action, runs->observations.at[move],
                             monitor))
            return false;
    }
    found->cost = found->endless ? work->scores[start->index] : found->cost;
    return true;
}

bool lw_trace_run(lw_episode *episode, lw_policy *policy, const char *condition, int objective,
                  lw_traced_run *found, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    tracer work = {.objective = objective, .discount = condition ? 1 : policy->problem.discount};
    lw_episode fresh = {.model = episode->model, .random = episode->random};
    const bool traced =
        lw_unfold(&scratch, policy, &work.runs, monitor) &&
        (!condition || (work.target = lw_condition_states(&scratch, policy->model, condition, monitor))) &&
        find_scores(&scratch, &work, monitor) && walk(&work, &fresh, found, monitor);
    lw_episode_free(traced ? episode : &fresh);
    if (traced)
        *episode = fresh;
    return traced;
}
