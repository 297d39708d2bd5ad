/* Finds a policy's likeliest run to a condition, or its worst run. Both are longest paths in the Markov chain
 * of the policy's situations (see unfold.h):
 *
 *     score(s) = max over moves from s to t of  gain(move) + discount * score(t)
 *
 * For the likeliest run the gain is the logarithm of the move's probability, and for the worst it is its cost.
 * Sweeps go from the last situation to the first, which settles most chains in two.
 *
 * The worst run may be a lasso: a path into a loop that it goes round for ever. With a discount, the scores of
 * the best moves are therefore found exactly after each sweep, which is Howard's policy iteration. Without one,
 * a loop that costs something leaves no worst run, and a free loop is one more way for a run to end. */
#include "core/episode/trace.h"

#include "core/episode/milestone.h"
#include "core/episode/run.h"
#include "core/language/expression.h"
#include "core/mdp/chain.h"
#include "core/model/names.h"

/* A gain under this share of a score is rounding. */
static const double ROUNDING = 1e-14;
/* Policy iteration takes a few dozen rounds. Past one for each situation and these, it only chases rounding. */
enum { SPARE_ROUNDS = 100 };

typedef struct {
    lw_pool *pool;
    lw_monitor *monitor;
    lw_unfolding runs;
    int count;             /* The number of situations. */
    const uint8_t *target; /* For each state, whether the condition holds. It is NULL for the worst run. */
    int objective;         /* The objective whose cost is summed along the run. */
    double discount;       /* The discount in the equation of the scores. */
    double *gains;         /* For each move. */
    uint8_t *stops;        /* For each situation, whether a run is over there. */
    double *scores;        /* For each situation, the best score that is known. */
    int *best_move;        /* For each situation, the move that earns its score, or -1 where the run stops. */
    int *path, *met_from;  /* Room for following the best moves. */
} tracer;

static int head_of(const tracer *work, int move) {
    return work->runs.moves.entries.at[move].index;
}

static int state_of(const tracer *work, int number) {
    return lw_situation_at(&work->runs, number).state;
}

static lw_span moves_of(const tracer *work, int number) {
    return (lw_span){work->runs.moves.first.at[number], work->runs.moves.first.at[number + 1]};
}

/* The likeliest run stops at the target, and the worst one where the policy's run ends. */
static bool stops_at(const tracer *work, int number) {
    const lw_situation situation = lw_situation_at(&work->runs, number);
    if (work->target)
        return work->target[situation.state];
    return situation.action < 0 || lw_run_ends_in(work->runs.policy, situation.state);
}

/* A move's probability includes the coin for the next action, which is not tossed where the run stops. The
 * moves that differ only in that action lie together, and their sum is the probability without the coin. */
static double gain_of(const tracer *work, lw_span moves, int move) {
    const lw_unfolding *runs = &work->runs;
    if (!work->target)
        return runs->costs.at[move][work->objective];
    if (!work->stops[head_of(work, move)])
        return log(runs->moves.entries.at[move].probability);
    const int state = state_of(work, head_of(work, move));
    double sum = 0;
    for (int step = -1; step <= 1; step += 2)
        for (int other = step < 0 ? move : move + 1; other >= moves.begin && other < moves.end; other += step) {
            if (state_of(work, head_of(work, other)) != state ||
                runs->observations.at[other] != runs->observations.at[move])
                break;
            sum += runs->moves.entries.at[other].probability;
        }
    return log(sum);
}

static bool prepare(tracer *work) {
    work->count = work->runs.situations.count;
    work->gains = LW_NEW(work->pool, double, work->runs.moves.entries.count);
    work->stops = LW_NEW(work->pool, uint8_t, work->count);
    work->scores = LW_NEW(work->pool, double, work->count);
    work->best_move = LW_NEW(work->pool, int, work->count);
    work->path = LW_NEW(work->pool, int, work->count);
    work->met_from = LW_NEW(work->pool, int, work->count);
    if (!lw_pool_ok(work->pool, work->monitor))
        return false;
    for (int number = 0; number < work->count; number++)
        work->stops[number] = stops_at(work, number);
    for (int number = 0; number < work->count; number++)
        for (int move = moves_of(work, number).begin; move < moves_of(work, number).end; move++)
            work->gains[move] = gain_of(work, moves_of(work, number), move);
    return true;
}

/* ---- Sweeps ---- */

/* Forgets the best moves, and gives this score to each situation in which a run goes on. */
static void reset_scores(const tracer *work, double score) {
    for (int number = 0; number < work->count; number++) {
        work->scores[number] = work->stops[number] ? 0 : score;
        work->best_move[number] = -1;
    }
}

static double score_by(const tracer *work, int move) {
    return work->gains[move] + work->discount * work->scores[head_of(work, move)];
}

/* Applies the equation to one situation, and returns whether its score rose. A move is kept until another is
 * strictly better, so that no free loop is ever chosen. If `component` is given, only the moves that stay in
 * one count. */
static bool back_up(const tracer *work, int number, const int *component) {
    const double before = work->scores[number];
    const double margin = work->discount < 1 ? fmax(LW_EXACT * (1 - work->discount), ROUNDING) : LW_EXACT;
    double to_beat = isinf(before) ? before : before + margin * fabs(before);
    int best = -1;
    for (int move = moves_of(work, number).begin; move < moves_of(work, number).end; move++) {
        const bool counts = !component || component[head_of(work, move)] == component[number];
        if (counts && score_by(work, move) > to_beat) {
            to_beat = score_by(work, move);
            best = move;
        }
    }
    if (best < 0)
        return false;
    work->scores[number] = to_beat;
    work->best_move[number] = best;
    return true;
}

/* Backs up every situation once, and returns whether a score rose. */
static bool sweep(const tracer *work, const int *component) {
    bool rose = false;
    for (int number = work->count - 1; number >= 0; number--)
        if (!work->stops[number])
            rose |= back_up(work, number, component);
    return rose;
}

/* Sweeps until the scores settle. No loop may gain. Fails if the user cancels. */
static bool settle(const tracer *work) {
    for (int sweeps = 0; sweeps <= work->count && sweep(work, NULL); sweeps++)
        if (!lw_may_go_on(work->monitor))
            return false;
    return true;
}

/* Lists in `path` the situations that the best moves pass from `first` on, until they stop or come to one that
 * has been met. Returns their number. `loop` gets the place where the path runs into itself, or -1. */
static int follow_best_moves(const tracer *work, int first, int *loop) {
    int length = 0, at = first;
    while (work->best_move[at] >= 0 && !work->met_from[at]) {
        work->met_from[at] = first + 1;
        work->path[length++] = at;
        at = head_of(work, work->best_move[at]);
    }
    *loop = -1;
    for (int place = 0; place < length; place++)
        if (work->path[place] == at)
            *loop = place;
    return length;
}

/* ---- The worst run with a discount ---- */

/* Gives each situation the score of following the best moves for ever. A loop of n moves that gains g in one
 * round has the score  g / (1 - discount^n). */
static void score_best_moves(const tracer *work) {
    LW_ZERO(work->met_from, work->count);
    for (int first = 0; first < work->count; first++) {
        int loop = -1;
        const int length = follow_best_moves(work, first, &loop);
        if (loop >= 0) {
            double round = 0;
            for (int place = length - 1; place >= loop; place--)
                round = work->gains[work->best_move[work->path[place]]] + work->discount * round;
            work->scores[work->path[loop]] = round / -expm1((length - loop) * log(work->discount));
        }
        for (int place = length - 1; place >= 0; place--)
            if (place != loop)
                work->scores[work->path[place]] = score_by(work, work->best_move[work->path[place]]);
    }
}

static bool find_discounted_scores(const tracer *work) {
    reset_scores(work, 0);
    /* A first move that stops is kept where a free loop ties with it. */
    for (int number = 0; number < work->count; number++)
        for (int move = moves_of(work, number).begin; move < moves_of(work, number).end; move++)
            if (!work->stops[number] && (work->best_move[number] < 0 || work->stops[head_of(work, move)]))
                work->best_move[number] = move;
    int rounds = 0;
    do {
        if (!lw_may_go_on(work->monitor))
            return false;
        score_best_moves(work);
        rounds++;
    } while (rounds - SPARE_ROUNDS < work->count && sweep(work, NULL));
    return true;
}

/* ---- The worst run without a discount ---- */

static bool best_moves_loop(const tracer *work) {
    int loop = -1;
    LW_ZERO(work->met_from, work->count);
    for (int first = 0; first < work->count && loop < 0; first++)
        follow_best_moves(work, first, &loop);
    return loop >= 0;
}

/* Fails if some loop costs more than 0, whether or not a run can leave it. This is Bellman and Ford's test
 * inside each strongly connected component: the best moves come to hold a loop only if that loop gains. */
static bool check_loops(const tracer *work, const int *component) {
    reset_scores(work, 0);
    for (int sweeps = 0; sweep(work, component); sweeps++) {
        if (!lw_may_go_on(work->monitor))
            return false;
        if (sweeps > work->count || best_moves_loop(work))
            return lw_fail_as(LW_NO_SOLUTION, work->monitor,
                              "there is no worst run: a loop that costs %s can repeat any number of times; "
                              "'simulate tail=0.01' shows the bad ones",
                              LW_NAME(work->runs.policy->model, LW_OBJECTIVE, work->objective));
    }
    return true;
}

/* Is the objective a total whose target has yet to be reached in this situation? */
static bool is_pending(const tracer *work, int number) {
    return lw_pending_objectives(work->runs.policy->model, state_of(work, number)) &
           lw_objective_bit(work->objective);
}

/* A run that gets no further before the target of its total has missed it, and the total is infinite. */
static void score_misses(const tracer *work, const int *component, const uint8_t *closed) {
    for (int number = 0; number < work->count; number++)
        if ((work->stops[number] || closed[component[number]]) && is_pending(work, number)) {
            work->scores[number] = INFINITY;
            work->best_move[number] = work->stops[number] ? -1 : moves_of(work, number).begin;
        }
}

/* Lets runs go round a loop of free moves for ever, where that is worse than any way of ending. */
static bool score_free_loops(const tracer *work) {
    LW_SCRATCH(scratch);
    lw_matrix free_moves = {0};
    for (int number = 0; number < work->count; number++) {
        const bool may_circle = !work->stops[number] && !is_pending(work, number);
        for (int move = moves_of(work, number).begin; move < moves_of(work, number).end; move++)
            if (may_circle && work->gains[move] == 0)
                LW_PUSH(&scratch, free_moves.entries, work->runs.moves.entries.at[move]);
        lw_matrix_end_row(&scratch, &free_moves);
    }
    if (!scratch.failed && !free_moves.entries.count)
        return true;
    int *component = LW_NEW(&scratch, int, work->count);
    if (scratch.failed || lw_matrix_components(&free_moves, component, work->path) < 0)
        return lw_no_memory(work->monitor);
    for (int number = 0; number < work->count; number++) {
        if (work->scores[number] >= 0 || !lw_matrix_row(&free_moves, number).count)
            continue;
        for (int move = moves_of(work, number).begin; move < moves_of(work, number).end; move++)
            if (work->gains[move] == 0 && component[head_of(work, move)] == component[number]) {
                work->scores[number] = 0;
                work->best_move[number] = move;
            }
    }
    return true;
}

static bool find_undiscounted_scores(const tracer *work) {
    int *component = LW_NEW(work->pool, int, work->count);
    uint8_t *closed = LW_NEW(work->pool, uint8_t, work->count);
    if (work->pool->failed || lw_matrix_components(&work->runs.moves, component, work->path) < 0)
        return lw_no_memory(work->monitor);
    lw_mark_closed(&work->runs.moves, component, closed);
    if (!check_loops(work, component))
        return false;
    reset_scores(work, -INFINITY);
    score_misses(work, component, closed);
    if (!settle(work) || !score_free_loops(work))
        return false;
    return settle(work);
}

/* ---- The run ---- */

static bool find_scores(const tracer *work) {
    if (!work->target)
        return work->discount < 1 ? find_discounted_scores(work) : find_undiscounted_scores(work);
    reset_scores(work, -INFINITY);
    return settle(work);
}

/* Returns the start with the best score. For the likeliest run the start's own probability counts too. */
static int best_start(const tracer *work) {
    const lw_entry *best = work->runs.start.at;
    LW_FOR_ENTRIES (start, work->runs.start) {
        const double head_start = work->target ? log(start->probability / best->probability) : 0;
        if (work->scores[start->index] + head_start > work->scores[best->index])
            best = start;
    }
    return best->index;
}

/* Follows the best moves from the best start. Fails if there is no run of the kind that was asked for. */
static bool find_run(const tracer *work, double discount, lw_run *run, lw_traced_run *found) {
    const int start = best_start(work);
    if (work->scores[start] == -INFINITY)
        return lw_fail_as(LW_NO_SOLUTION, work->monitor, "%s",
                          work->target ? "the policy never comes to a state where that holds"
                                       : "no run of the policy ends");
    int loop = -1;
    LW_ZERO(work->met_from, work->count);
    const int length = follow_best_moves(work, start, &loop);
    run->first_state = state_of(work, start);
    for (int place = 0; place < length; place++) {
        const int at = work->path[place];
        LW_PUSH(work->pool, run->steps,
                (lw_run_step){lw_situation_at(&work->runs, at).action, work->best_move[at]});
    }
    if (!lw_weigh_run(work->pool, &work->runs, work->target, work->scores, run, work->monitor))
        return false;
    *found = (lw_traced_run){.probability = run->probability, .endless = loop >= 0};
    for (int i = run->steps.count - 1; i >= 0; i--)
        found->cost = work->runs.costs.at[run->steps.at[i].move][work->objective] + discount * found->cost;
    if (found->endless || isinf(work->scores[start]))
        found->cost = work->scores[start];
    return true;
}

/* Takes each step of the run in the episode, which must be empty. */
static bool walk(const lw_unfolding *runs, const lw_run *run, lw_episode *episode, lw_monitor *monitor) {
    const lw_entry first_state = {run->first_state, 1};
    if (!lw_episode_set_belief(episode, lw_first_belief(episode->model, &first_state), monitor))
        return false;
    for (int i = 0; i < run->steps.count; i++) {
        const lw_run_step step = run->steps.at[i];
        if (!lw_episode_step(episode, NULL, step.action, runs->observations.at[step.move], monitor))
            return false;
    }
    return true;
}

/* For each state, whether the condition or the milestone with this text holds. NULL after an error. */
static const uint8_t *find_target(lw_pool *pool, const lw_model *model, const char *text, lw_monitor *monitor) {
    lw_milestone milestone;
    if (!lw_read_milestone(model, text, &milestone, monitor))
        return NULL;
    if (milestone.objective < 0)
        return lw_condition_states(pool, model, text, monitor);
    const lw_task_status wanted = milestone.status == LW_TASK_OPEN ? LW_TASK_MET : milestone.status;
    uint8_t *target = LW_NEW(pool, uint8_t, model->states);
    if (!lw_pool_ok(pool, monitor))
        return NULL;
    for (int state = 0; state < model->states; state++)
        target[state] = lw_task_status_in(model, milestone.objective, state) == wanted;
    return target;
}

bool lw_trace_run_at(lw_episode *episode, lw_policy *policy, const char *condition, int objective,
                     double discount, lw_traced_run *found, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    tracer work = {
        .pool = &scratch, .monitor = monitor, .objective = objective, .discount = condition ? 1 : discount};
    if (!lw_unfold(&scratch, policy, &work.runs, monitor))
        return false;
    /* The condition is evaluated after the unfolding, which may have added states to an unlisted model. */
    if (condition) {
        work.target = find_target(&scratch, policy->model, condition, monitor);
        if (!work.target)
            return false;
    }
    lw_run run = {0};
    if (!prepare(&work) || !find_scores(&work) || !find_run(&work, discount, &run, found))
        return false;
    lw_episode fresh = {.model = episode->model, .random = episode->random};
    if (!walk(&work.runs, &run, &fresh, monitor)) {
        lw_episode_free(&fresh);
        return false;
    }
    lw_episode_free(episode);
    *episode = fresh;
    return true;
}
