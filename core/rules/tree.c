/* A decision tree that imitates a policy, after VIPER (Bastani, Pu and Solar-Lezama, 2018). A wrong action
 * costs what it loses, times the visits to its state:
 *
 *     loss(s, a) = visits(s) * (Q(s, a) - V(s)),  summed over the objectives by their weights
 *
 *     repeat:  `fit` a tree: split the leaf where that lowers the loss most
 *              evaluate it, and keep it if it is the best so far
 *              add its own visits, so that the next tree also minds the states that this one strays to
 *
 * It stops after a fixed number of rounds. */
#include "core/mdp/solvers.h"
#include "core/mdp/table.h"
#include "core/model/names.h"
#include "core/rules/rules.h"

#include <stdlib.h>

enum { MOST_ROUNDS = 40, WORK_FOR_ROUNDS = 4000000, MOST_SAMPLES = 50000, MOST_NAMED = 200 };
/* In the weights' units: the loss of an action that never ends, and of any that is not the policy's own. */
static const double RUINOUS = 1e3, DIFFERENT = 1e-4;
static const double NEARLY_ONE = 0.9999;

/* A test is `variable <= level`, or in a model without variables whether the state is `level`. */
typedef struct {
    int action, yes; /* `yes` is 0 in a leaf, and the other side follows it */
    int variable, level;
    double gain; /* of the leaf's best test */
} branch;

typedef struct {
    lw_pool pool;
    const lw_imitation *task;
    lw_table_policy *policy;
    const lw_model *model;
    int actions, variables;
    lw_entries samples; /* states, with their visits */
    double *losses;     /* for each sample and action */
    int *values, *leaf; /* for each sample: its variables, and where it is in the tree */
    bool softly;
    LW_LIST(branch) tree;
} grower;

static int row_for(const lw_model *model, int state, int action) {
    const int row = lw_model_row(model, state, action);
    return row >= 0 ? row : lw_row_count(model, state) ? model->rows_of.at[state].begin : -1;
}

static void read_features(const grower *work, int state, int *values) {
    values[0] = lw_root_state(work->model, state);
    lw_read_variables(work->model, state, values);
}

static bool passes(const grower *work, const branch *test, const int *values) {
    return work->variables ? values[test->variable] <= test->level : values[0] == test->level;
}

static void measure_sample(const grower *work, lw_entry sample, double *losses) {
    const lw_model *model = work->model;
    const double *own = work->policy->values + (ptrdiff_t)sample.index * model->objectives;
    lw_entry single;
    const lw_distribution taken = lw_table_rows(&work->policy->table, sample.index, &single);
    for (int action = 0; action < work->actions; action++) {
        const int row = row_for(model, sample.index, action);
        double costs[LW_MAX_OBJECTIVES], loss = 0;
        lw_table_policy_row(work->policy, row, costs);
        for (int i = 0; i < model->objectives; i++)
            loss += work->task->weights[i] * (costs[i] - own[i]);
        losses[action] = sample.amount * ((isfinite(loss) ? fmin(fmax(loss, 0), RUINOUS) : RUINOUS) +
                                          DIFFERENT * (1 - lw_probability_of(taken, row)));
    }
}

/* The least of the sums. Softly it is their harmonic sum, which also rewards a test that only prepares the
 * next. */
static double impurity(const grower *work, const double *sums, const double *less) {
    double least = INFINITY, inverses = 0;
    for (int action = 0; action < work->actions; action++) {
        const double own = fmax(sums[action] - (less ? less[action] : 0), 1e-300);
        least = fmin(least, own);
        inverses += 1 / own;
    }
    return work->softly ? 1 / inverses : least;
}

static int by_amount(const void *a, const void *b) {
    const double left = ((const lw_entry *)a)->amount, right = ((const lw_entry *)b)->amount;
    return (left > right) - (left < right);
}

static void add_losses(const grower *work, int sample, double *sums) {
    for (int action = 0; action < work->actions; action++)
        sums[action] += work->losses[(ptrdiff_t)sample * work->actions + action];
}

/* Finds a leaf's action, and its best test. */
static void examine(grower *work, int number) {
    LW_SCRATCH(scratch);
    branch *leaf = &work->tree.at[number];
    const ptrdiff_t features = LW_MAX(work->variables, 1);
    double *all = LW_NEW(&scratch, double, work->actions), *part = LW_NEW(&scratch, double, work->actions);
    lw_entries members = {0};
    for (int sample = 0; !scratch.failed && sample < work->samples.count; sample++)
        if (work->leaf[sample] == number && LW_PUSH(&scratch, members, (lw_entry){sample, 0}))
            add_losses(work, sample, all);
    if ((work->pool.failed |= scratch.failed) || !members.count)
        return;
    for (int action = 0; action < work->actions; action++)
        leaf->action = all[action] < all[leaf->action] ? action : leaf->action;
    for (int variable = 0; variable < features; variable++) {
        for (int i = 0; i < members.count; i++)
            members.at[i].amount = work->values[members.at[i].index * features + variable];
        qsort(members.at, (size_t)members.count, sizeof(lw_entry), by_amount);
        LW_ZERO(part, work->actions);
        for (int i = 0; i < members.count - (work->variables > 0); i++) {
            add_losses(work, members.at[i].index, part);
            if (i + 1 < members.count && members.at[i + 1].amount == members.at[i].amount)
                continue;
            const double gain = impurity(work, all, NULL) * (1 - LW_CLOSE) - impurity(work, part, NULL) -
                                impurity(work, all, part);
            if (gain > leaf->gain)
                *leaf = (branch){leaf->action, 0, variable, (int)members.at[i].amount, gain};
            LW_ZERO(part, work->variables ? 0 : work->actions);
        }
    }
}

static void fit(grower *work) {
    const ptrdiff_t features = LW_MAX(work->variables, 1);
    work->tree.count = 0;
    if (LW_PUSH(&work->pool, work->tree, (branch){0}))
        examine(work, 0);
    for (int leaves = 1; leaves < work->task->most && LW_RESERVE(&work->pool, work->tree, work->tree.count + 2);
         leaves++) {
        branch *best = NULL;
        for (branch *own = work->tree.at; own < work->tree.at + work->tree.count; own++)
            best = !own->yes && own->gain > (best ? best->gain : 0) ? own : best;
        if (!best)
            break;
        best->yes = work->tree.count;
        for (int sample = 0; sample < work->samples.count; sample++)
            if (work->leaf[sample] == best - work->tree.at)
                work->leaf[sample] = best->yes + !passes(work, best, work->values + sample * features);
        for (int side = 0; side < 2; side++) {
            work->tree.at[work->tree.count++] = (branch){.action = best->action};
            examine(work, work->tree.count - 1);
        }
    }
}

/* Drops the tests that decide nothing, and returns the number of leaves. */
static int prune(branch *tree, int number) {
    const int yes = tree[number].yes, leaves = yes ? prune(tree, yes) + prune(tree, yes + 1) : 1;
    if (leaves != 2 || tree[yes].action != tree[yes + 1].action)
        return leaves;
    tree[number] = (branch){.action = tree[yes].action};
    return 1;
}

static lw_policy *policy_of(const grower *work, const lw_mdp *mdp) {
    lw_table_policy *policy = lw_table_policy_new(work->task->job, mdp, mdp->exit);
    for (int state = 0; policy && state < work->model->states; state++) {
        int values[LW_MAX_VARIABLES];
        const branch *at = work->tree.at;
        for (read_features(work, state, values); at && at->yes;)
            at = work->tree.at + at->yes + !passes(work, at, values);
        policy->table.choice[state] = row_for(work->model, state, at ? at->action : 0);
    }
    return lw_policy_finish((lw_policy *)policy,
                            policy && lw_table_kind.evaluate(&policy->base, &mdp->engine, mdp->discount,
                                                             policy->base.value, work->task->job->monitor),
                            work->task->job->monitor);
}

static void write_rules(const grower *work, int number, int from, const char *label, lw_rules *rules) {
    const branch *own = &work->tree.at[number];
    const lw_model *root = lw_root_model(work->model);
    const lw_state_variable *variable = work->variables ? &root->vocabulary.variables.at[own->variable] : NULL;
    const int node = rules->nodes.count;
    lw_paragraph text = {""};
    if (!own->yes)
        lw_say(&text, "%s", LW_NAME(root, LW_ACTION, own->action));
    else if (!variable)
        lw_say(&text, "\"%s\"", LW_NAME(root, LW_STATE, own->level));
    else if (variable->boolean)
        lw_say(&text, "!%s", (const char *)lw_index_key(&root->vocabulary.variable_names, own->variable));
    else
        lw_say(&text, "%s <= %d", (const char *)lw_index_key(&root->vocabulary.variable_names, own->variable),
               own->level);
    lw_add_rule(rules, text.text);
    lw_link_rules(rules, from, node, label);
    for (int side = 0; own->yes && side < 2; side++)
        write_rules(work, own->yes + side, node, side ? "no" : "yes", rules);
}

/* Adds the states where a policy has a choice to make, and keeps the most visited. */
static bool add_samples(grower *work, const lw_policy *policy, double share) {
    LW_SCRATCH(scratch);
    lw_entries visits = {0};
    if (!lw_table_visits(&scratch, policy, fmin(policy->problem.discount, NEARLY_ONE), &visits,
                         work->task->job->monitor))
        return false;
    LW_FOR_ENTRIES (visit, visits)
        if (lw_row_count(work->model, visit->index) > 1 && !policy->ended[visit->index])
            LW_PUSH(&work->pool, work->samples, (lw_entry){visit->index, share * fmin(visit->amount, RUINOUS)});
    work->samples.count = lw_entries_merge(work->samples.at, work->samples.count);
    lw_entries_rank(work->samples.at, work->samples.count);
    work->samples.count =
        LW_MIN(work->samples.count, work->variables ? MOST_SAMPLES : MOST_NAMED * work->task->most);
    return true;
}

static bool try_tree(grower *work, const lw_mdp *mdp, lw_rules *rules) {
    LW_SCRATCH(scratch);
    const ptrdiff_t features = LW_MAX(work->variables, 1);
    work->losses = LW_NEW(&scratch, double, (int64_t)work->samples.count * work->actions);
    work->values = LW_NEW(&scratch, int, work->samples.count *features);
    work->leaf = LW_NEW(&scratch, int, work->samples.count);
    if (!lw_pool_ok(&scratch, work->task->job->monitor))
        return false;
    for (ptrdiff_t sample = 0; work->samples.at && sample < work->samples.count; sample++) {
        read_features(work, work->samples.at[sample].index, work->values + sample * features);
        measure_sample(work, work->samples.at[sample], work->losses + sample * work->actions);
    }
    fit(work);
    lw_policy *candidate = lw_pool_ok(&work->pool, work->task->job->monitor) ? policy_of(work, mdp) : NULL;
    if (!lw_policy_finish(candidate, candidate && add_samples(work, candidate, 0.25), work->task->job->monitor))
        return false;
    if (lw_offer_rules(work->task, candidate, prune(work->tree.at, 0), rules))
        write_rules(work, 0, -1, "", rules);
    return true;
}

bool lw_grow_tree(const lw_imitation *task, lw_rules *rules) {
    const lw_model *model = task->policy->model, *root = lw_root_model(model);
    lw_monitor *monitor = task->job->monitor;
    if (!task->policy->kind->decide || model->generator.unlisted)
        return lw_fail(monitor, "a tree imitates a policy that has an action for every state; 'solve cmmap "
                                "using=columns' gives one");
    grower work = {.task = task,
                   .policy = (lw_table_policy *)task->policy,
                   .model = model,
                   .actions = root->actions,
                   .variables = root->vocabulary.variables.count};
    const lw_mdp *mdp = lw_job_mdp(task->job);
    bool going = mdp && lw_table_policy_values(work.policy, monitor) && add_samples(&work, task->policy, 1);
    for (int round = 0;
         going && round < LW_MIN(MOST_ROUNDS, 2 + WORK_FOR_ROUNDS / (lw_model_rows(model) + 1)) &&
         !(round && lw_cancelled(monitor));
         round++) {
        work.softly = round % 2;
        going = try_tree(&work, mdp, rules);
    }
    lw_pool_free(&work.pool);
    return going;
}
