/* A small controller that imitates a POMDP's policy, by merging its nodes.
 *
 * All the nodes begin in one class. A class acts and links as most of its visits do, and the visits that it
 * overrules are its conflicts.
 *
 *     repeat:  evaluate the controller of the classes, and keep it if it is the best so far
 *              give the nodes of the heaviest conflict a class of their own
 *
 * It stops at the size that was asked for, or when no conflict is left; then nothing has been lost. */
#include "core/controller/fsc_policy.h"
#include "core/controller/unfold.h"
#include "core/model/names.h"
#include "core/pomdp/plan.h"
#include "core/rules/rules.h"

enum { PASSES = 30, ACTION = -1, START = -1 };
/* Early steps count for more, even where nothing is discounted. */
static const double MOST_DISCOUNT = 0.99;

/* What a node does, with a `slot` of ACTION, or where it goes on an observation. From START the slot is the
 * start. */
typedef struct {
    int from, slot, value;
} habit;

typedef struct {
    lw_index habits;
    lw_doubles flows;
} tally;

typedef struct {
    lw_pool pool;
    const lw_imitation *task;
    lw_index nodes; /* a policy's node with its action */
    tally seen;
    int *class_of, classes;
} merger;

static void count(lw_pool *pool, tally *all, habit own, double flow) {
    const int number = lw_index_add(pool, &all->habits, &own, sizeof own);
    if (number >= 0 && (number < all->flows.count || LW_PUSH(pool, all->flows, 0)))
        all->flows.at[number] += flow;
}

static habit habit_at(const tally *all, int number) {
    return *(const habit *)lw_index_key(&all->habits, number);
}

/* -1 where nothing more matters. */
static int node_at(merger *work, const lw_unfolding *runs, int number) {
    const lw_situation own = lw_situation_at(runs, number);
    return own.node < 0 || lw_state_is_final(runs->policy->model, own.state)
               ? -1
               : lw_index_add(&work->pool, &work->nodes, (const int[]){own.node, own.action}, 2 * sizeof(int));
}

/* Visits are only weights here, so a few passes that push them on are enough. */
static bool count_habits(merger *work, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = work->task->policy->model;
    lw_unfolding runs;
    if (!lw_unfold(&scratch, work->task->policy, &runs, monitor))
        return false;
    double *waiting = LW_NEW(&scratch, double, runs.situations.count),
           *visits = LW_NEW(&scratch, double, runs.situations.count);
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    LW_FOR_ENTRIES (start, runs.start) {
        const int node = node_at(work, &runs, start->index),
                  place = lw_entry_find(LW_VIEW(model->start), lw_situation_at(&runs, start->index).state);
        waiting[start->index] = start->probability;
        if (node >= 0)
            count(&work->pool, &work->seen, (habit){START, lw_fsc_start_of(model, place), node},
                  start->probability);
    }
    for (int pass = 0; pass < PASSES; pass++)
        for (int number = 0; number < runs.situations.count; number++) {
            const double passed = waiting[number] * fmin(work->task->policy->problem.discount, MOST_DISCOUNT);
            visits[number] += waiting[number];
            waiting[number] = 0;
            LW_FOR_ENTRIES (move, lw_matrix_row(&runs.moves, number))
                waiting[move->index] += passed * move->probability;
        }
    for (int number = 0; number < runs.situations.count; number++) {
        const int node = node_at(work, &runs, number);
        if (node < 0)
            continue;
        count(&work->pool, &work->seen, (habit){node, ACTION, lw_situation_at(&runs, number).action},
              visits[number]);
        for (int at = runs.moves.first.at[number]; at < runs.moves.first.at[number + 1]; at++) {
            const lw_entry move = runs.moves.entries.at[at];
            const int next = node_at(work, &runs, move.index);
            if (next >= 0)
                count(&work->pool, &work->seen, (habit){node, runs.observations.at[at], next},
                      visits[number] * move.probability);
        }
    }
    work->class_of = LW_NEW(&work->pool, int, work->nodes.count);
    return lw_pool_ok(&work->pool, monitor);
}

static habit by_class(const merger *work, habit own) {
    return (habit){own.from == START ? START : work->class_of[own.from], own.slot,
                   own.slot == ACTION ? own.value : work->class_of[own.value]};
}

/* Lists the habits of the classes: the prevailing one for each slot. Returns the heaviest other, or one from
 * START. */
static habit find_prevailing(lw_pool *pool, const merger *work, tally *prevailing) {
    tally all = {0};
    lw_index slots = {0};
    lw_entries ranked = {0};
    habit conflict = {START, 0, 0};
    for (int number = 0; number < work->seen.flows.count; number++)
        count(pool, &all, by_class(work, habit_at(&work->seen, number)), work->seen.flows.at[number]);
    for (int number = 0; number < all.flows.count; number++)
        LW_PUSH(pool, ranked, (lw_entry){number, all.flows.at[number]});
    lw_entries_rank(ranked.at, ranked.count);
    LW_FOR_ENTRIES (entry, ranked) {
        const habit own = habit_at(&all, entry->index);
        if (lw_index_add(pool, &slots, &own, 2 * sizeof(int)) == prevailing->flows.count)
            count(pool, prevailing, own, entry->amount);
        else if (conflict.from == START)
            conflict = own;
    }
    return conflict;
}

/* Lists each class with each action that the plan of the classes takes in it, by running the two together. */
static lw_index find_taken(lw_pool *pool, const lw_plan *plan, const lw_fsc *fsc, const int *actions) {
    lw_index met = {0}, taken = {0};
    for (int start = 0; start < lw_start_count(plan->base.model); start++) {
        const int pair[] = {lw_matrix_row(&fsc->roots, start).at->index, plan->roots[start].at->index};
        lw_index_add(pool, &met, pair, sizeof pair);
    }
    for (int number = 0; number < met.count; number++) {
        const int *own = lw_index_key(&met, number);
        const int rule = own[0];
        const lw_node *node = &plan->controller.nodes.at[own[1]];
        lw_index_add(pool, &taken, (const int[]){rule, node->action}, 2 * sizeof(int));
        const lw_span branches = lw_block_move(&plan->blocks, node->block, node->action)->branches;
        LW_FOR_SPAN (branch, branches) {
            const int pair[] = {
                lw_fsc_next(fsc, rule, actions[rule], plan->blocks.branches.at[branch].observation),
                plan->controller.links.at[node->first_link + branch - branches.begin]};
            if (pair[1] >= 0)
                lw_index_add(pool, &met, pair, sizeof pair);
        }
    }
    return taken;
}

static void write_rules(const merger *work, const int *actions, const lw_index *taken, const tally *prevailing,
                        lw_rules *rules) {
    const lw_model *model = work->task->policy->model;
    for (int node = 0; node < work->classes; node++)
        lw_add_action_rule(rules, model, taken, node, actions[node]);
    for (int number = 0; number < prevailing->flows.count; number++) {
        const habit own = habit_at(prevailing, number);
        if (own.from == START)
            lw_link_rules(rules, -1, own.value, lw_fsc_start_name(model, own.slot).text);
        else if (own.slot != ACTION)
            lw_link_rules(rules, own.from, own.value, LW_NAME(model, LW_OBSERVATION, own.slot));
    }
}

/* Offers the controller of the prevailing habits. One that can come to a dead end is passed over. */
static void try_controller(lw_pool *pool, const merger *work, const tally *prevailing, lw_rules *rules) {
    lw_monitor quiet = {.parent = work->task->job->monitor};
    lw_job job = *work->task->job;
    job.monitor = &quiet;
    int *actions = LW_NEW(pool, int, work->classes), *roots = LW_NEW(pool, int, lw_start_count(job.model));
    if (!actions || !roots)
        return;
    lw_fsc fsc = {0};
    for (int number = 0; number < prevailing->flows.count; number++) {
        const habit own = habit_at(prevailing, number);
        if (own.from == START)
            roots[own.slot] = own.value;
        else if (own.slot == ACTION)
            actions[own.from] = own.value;
    }
    for (int start = 0; start < lw_start_count(job.model); start++)
        LW_PUSH(pool, fsc.entrances, (lw_fsc_entrance){roots[start], start, 1});
    for (int node = 0; node < work->classes; node++)
        LW_PUSH(pool, fsc.moves, (lw_fsc_move){node, LW_ANY, actions[node], 1, NULL});
    for (int number = 0; number < prevailing->flows.count; number++) {
        const habit own = habit_at(prevailing, number);
        if (own.from != START && own.slot != ACTION)
            LW_PUSH(pool, fsc.links, (lw_fsc_link){own.from, actions[own.from], own.slot, own.value});
    }
    if (!lw_fsc_index(pool, &fsc, job.model, &quiet))
        return;
    lw_policy *plan = lw_plan_from_fsc(&fsc, true, &job);
    if (!plan)
        return;
    const lw_index taken = find_taken(pool, (const lw_plan *)plan, &fsc, actions);
    if (lw_offer_rules(work->task, lw_with_true_totals(plan, &job), work->classes, rules))
        write_rules(work, actions, &taken, prevailing, rules);
}

/* Gives the nodes of a conflict a new class. Returns false if that leaves their old class empty. */
static bool split(lw_pool *pool, merger *work, habit conflict) {
    lw_ints leaving = {0};
    for (int number = 0; number < work->seen.flows.count; number++) {
        const habit own = habit_at(&work->seen, number), merged = by_class(work, own);
        if (memcmp(&merged, &conflict, sizeof merged) == 0)
            LW_PUSH(pool, leaving, own.from);
    }
    for (int i = 0; i < leaving.count; i++)
        work->class_of[leaving.at[i]] = work->classes;
    work->classes++;
    for (int node = 0; node < work->nodes.count; node++)
        if (work->class_of[node] == conflict.from)
            return true;
    return false;
}

static bool try_classes(merger *work, lw_rules *rules) {
    lw_monitor *monitor = work->task->job->monitor;
    for (;;) {
        LW_SCRATCH(scratch);
        tally prevailing = {0};
        const habit conflict = find_prevailing(&scratch, work, &prevailing);
        if (!scratch.failed)
            try_controller(&scratch, work, &prevailing, rules);
        if (!lw_pool_ok(&scratch, monitor))
            return false;
        if (conflict.from == START || work->classes >= work->task->most || lw_cancelled(monitor))
            return true;
        if (!split(&scratch, work, conflict))
            return true;
    }
}

bool lw_shrink_controller(const lw_imitation *task, lw_rules *rules) {
    merger work = {.task = task, .classes = 1};
    bool found = count_habits(&work, task->job->monitor);
    if (found)
        found = try_classes(&work, rules);
    lw_pool_free(&work.pool);
    return found;
}
