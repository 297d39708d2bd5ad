/* A policy may toss a coin for its first node, and several nodes may then act alike for a while. A run's
 * probability is the sum over those, which the forward algorithm of hidden Markov models finds: each prefix of
 * the run keeps a distribution over the situations that it may have led to.
 *
 * The likeliest run need then not be the likeliest of any one node, so branch and bound looks for a better one.
 * No run that continues a prefix is likelier than
 *
 *     P(prefix) * max over actions a of  sum over situations s that take a of  P(s | prefix) exp(score(s))
 *
 * Without such a coin the bound is exact, and the search ends at once. */
#include "core/episode/run.h"

#include "core/mdp/chain.h"

#include <assert.h>
#include <stdlib.h>

/* The search may look at this many arrivals beyond those of the run that it was given. */
enum { MOST_ARRIVALS = 2000000 };

/* One way in which a prefix goes on. The first three fields are what a user sees of it. */
typedef struct {
    int action, observation, state;
    int situation, move;
    double probability;
} arrival;

typedef struct {
    int parent;       /* The prefix that is one step shorter, or -1. */
    lw_span arrivals; /* They all look alike, and their probabilities sum to 1. */
    double log_probability;
} prefix;

typedef struct {
    lw_pool pool;
    const lw_unfolding *runs;
    LW_LIST(arrival) arrivals;
    LW_LIST(prefix) prefixes;
} searcher;

static int compare_looks(const void *a, const void *b) {
    const arrival *left = a, *right = b;
    if (left->action != right->action)
        return left->action - right->action;
    if (left->observation != right->observation)
        return left->observation - right->observation;
    return left->state - right->state;
}

static arrival arrival_by(const lw_unfolding *runs, int action, int move, double weight) {
    const lw_entry next = runs->moves.entries.at[move];
    const int state = lw_situation_at(runs, next.index).state;
    return (arrival){action, runs->observations.at[move], state, next.index, move, weight * next.probability};
}

static const arrival *last_arrival(const searcher *work, int number) {
    return &work->arrivals.at[work->prefixes.at[number].arrivals.begin];
}

/* Makes prefixes of the arrivals from `first` on, one for those that look alike. Returns their numbers. */
static lw_span group_arrivals(searcher *work, int first, int parent) {
    const int first_prefix = work->prefixes.count, count = work->arrivals.count;
    const double before = parent < 0 ? 0 : work->prefixes.at[parent].log_probability;
    arrival *all = work->arrivals.at;
    if (count > first)
        qsort(all + first, (size_t)(count - first), sizeof *all, compare_looks);
    for (int begin = first, end = first; begin < count; begin = end) {
        double sum = 0;
        for (; end < count && compare_looks(&all[begin], &all[end]) == 0; end++)
            sum += all[end].probability;
        for (int i = begin; i < end && sum > 0; i++)
            all[i].probability /= sum;
        LW_PUSH(&work->pool, work->prefixes, (prefix){parent, {begin, end}, before + log(sum)});
    }
    return (lw_span){first_prefix, work->prefixes.count};
}

static lw_span add_starts(searcher *work) {
    LW_FOR_ENTRIES (start, work->runs->start) {
        const int state = lw_situation_at(work->runs, start->index).state;
        LW_PUSH(&work->pool, work->arrivals, (arrival){-1, -1, state, start->index, -1, start->probability});
    }
    return group_arrivals(work, 0, -1);
}

/* Adds the prefixes that are one step longer than this one, and returns their numbers. */
static lw_span extend(searcher *work, int number) {
    const lw_unfolding *runs = work->runs;
    const lw_span own = work->prefixes.at[number].arrivals;
    const int first = work->arrivals.count;
    for (int i = own.begin; i < own.end; i++) {
        const arrival from = work->arrivals.at[i];
        const int action = lw_situation_at(runs, from.situation).action;
        const int end = runs->moves.first.at[from.situation + 1];
        for (int move = runs->moves.first.at[from.situation]; move < end; move++)
            LW_PUSH(&work->pool, work->arrivals, arrival_by(runs, action, move, from.probability));
    }
    return group_arrivals(work, first, number);
}

/* Returns the prefix among these whose last step looks like the arrival, or -1 if memory has run out. */
static int find_prefix(const searcher *work, lw_span among, arrival wanted) {
    for (int number = among.begin; number < among.end; number++)
        if (compare_looks(last_arrival(work, number), &wanted) == 0)
            return number;
    assert(work->pool.failed);
    return -1;
}

/* Returns the prefix that is the whole run, or -1 if memory has run out. */
static int follow(searcher *work, lw_span starts, const lw_run *run) {
    int at = find_prefix(work, starts, (arrival){.action = -1, .observation = -1, .state = run->first_state});
    for (int i = 0; i < run->steps.count && at >= 0; i++) {
        const lw_run_step step = run->steps.at[i];
        at = find_prefix(work, extend(work, at), arrival_by(work->runs, step.action, step.move, 1));
    }
    return at;
}

/* The bound at the top of this file, as a multiple of the probability whose logarithm is `to_beat`. */
static double bound_of(const searcher *work, int number, const double *scores, double to_beat) {
    const prefix own = work->prefixes.at[number];
    const arrival *all = work->arrivals.at;
    double most = 0;
    for (int i = own.arrivals.begin; i < own.arrivals.end; i++) {
        const int action = lw_situation_at(work->runs, all[i].situation).action;
        double sum = 0;
        for (int j = i; j < own.arrivals.end; j++)
            if (lw_situation_at(work->runs, all[j].situation).action == action)
                sum += all[j].probability * exp(own.log_probability + scores[all[j].situation] - to_beat);
        most = fmax(most, sum);
    }
    return most;
}

/* Looks breadth first for a likelier run into the target than the prefix `best`, and returns the likeliest. */
static int improve(searcher *work, const uint8_t *target, const double *scores, int best, lw_monitor *monitor) {
    const int64_t most = (int64_t)work->arrivals.count + MOST_ARRIVALS;
    /* The search makes its own prefixes, since some of those that are there have been extended already. */
    const int first = work->prefixes.count;
    for (int number = 0; number < first && work->prefixes.at[number].parent < 0; number++) {
        const prefix start = work->prefixes.at[number];
        LW_PUSH(&work->pool, work->prefixes, start);
    }
    for (int number = first; number < work->prefixes.count && !work->pool.failed; number++) {
        const double to_beat = work->prefixes.at[best].log_probability;
        const double rounding = LW_CLOSE * (1 - to_beat);
        if (target[last_arrival(work, number)->state]) {
            if (work->prefixes.at[number].log_probability > to_beat + rounding)
                best = number;
        } else if (bound_of(work, number, scores, to_beat) > 1 + rounding) {
            extend(work, number);
        }
        if (work->arrivals.count > most) {
            lw_warn(monitor, "the policy mixes plans whose runs are too many to compare, so a likelier run "
                             "than this one may exist");
            break;
        }
    }
    return best;
}

/* Replaces the run by a prefix. Running out of memory shows in the pool. */
static void write_run(lw_pool *pool, const searcher *work, int last, lw_run *run) {
    int steps = 0;
    for (int at = last; work->prefixes.at[at].parent >= 0; at = work->prefixes.at[at].parent)
        steps++;
    if (!LW_RESERVE(pool, run->steps, steps + 1))
        return;
    run->steps.count = steps;
    int at = last;
    for (int i = steps - 1; i >= 0; i--, at = work->prefixes.at[at].parent)
        run->steps.at[i] = (lw_run_step){last_arrival(work, at)->action, last_arrival(work, at)->move};
    run->first_state = last_arrival(work, at)->state;
    run->probability = fmin(exp(work->prefixes.at[last].log_probability), 1);
}

bool lw_weigh_run(lw_pool *pool, const lw_unfolding *runs, const uint8_t *target, const double *scores,
                  lw_run *run, lw_monitor *monitor) {
    searcher work = {.runs = runs};
    int best = follow(&work, add_starts(&work), run);
    if (target && !work.pool.failed)
        best = improve(&work, target, scores, best, monitor);
    const bool found = lw_pool_ok(&work.pool, monitor);
    if (found)
        write_run(pool, &work, best, run);
    lw_pool_free(&work.pool);
    return found && lw_pool_ok(pool, monitor);
}
