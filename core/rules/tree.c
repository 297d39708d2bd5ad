/* A decision tree that imitates an MDP's policy, after VIPER (Bastani, Pu and Solar-Lezama, 2018). A wrong
 * action costs what it loses, times the visits to its state:
 *
 *     loss(s, a) = visits(s) * (Q(s, a) - V(s)),  summed over the objectives by their weights
 *
 *     repeat:  fit a tree to the losses (fit.h)
 *              evaluate it, and keep it if it is the best so far
 *              add its own visits, so that the next tree also minds the states that this one strays to
 *
 * It stops after a fixed number of rounds. A policy that does not cover every state has no Q, so each action
 * that it does not take loses the same. If the policy is a controller, a sample is a node with a state. A tree
 * that tests the node keeps the controller's links as its memory.
 *
 * Where a leaf's action is not available, the first available one stands in. That loses a little, so that spare
 * leaves are used to tell such states apart, and a leaf that still has stand-ins names them. */
#include "core/controller/fsc_policy.h"
#include "core/controller/unfold.h"
#include "core/mdp/solvers.h"
#include "core/model/names.h"
#include "core/rules/fit.h"
#include "core/rules/rules.h"

enum { MOST_ROUNDS = 40, WORK_FOR_ROUNDS = 4000000, MOST_SAMPLES = 50000, MOST_NAMED = 200 };
/* On an unlisted model a tree may stray for ever. It may reach this many states, and a multiple of the
 * policy's. */
enum { SPARE_STATES = 20000, STRAYING_FACTOR = 4 };
/* In the weights' units: the loss of an action that never ends, and of any that is not the policy's own. */
static const double RUINOUS = 1e3, DIFFERENT = 1e-4;
/* An action that is not available loses this much more than the one that stands in for it. */
static const double UNAVAILABLE = 1e-7;
/* The visits to a state without a choice count for this share, so that those with one are kept first. */
static const double FORCED_SHARE = 1e-3;
static const double NEARLY_ONE = 0.9999;
/* A tree's own visits count for this share of the policy's. */
static const double STRAYING_SHARE = 0.25;

typedef struct {
    int node, state;
} pair;

typedef struct {
    lw_pool pool;
    const lw_imitation *task;
    lw_model *model;
    lw_monitor *monitor;
    lw_fsc_policy listing; /* The policy as a controller, with the nodes that `export` gives it. */
    lw_features features;
    lw_index pairs;
    lw_entries samples; /* Pairs, with their visits. */
    lw_decision_tree tree;
    lw_index taken; /* Each leaf of that tree, with each action that is taken under it. */
} grower;

/* Where an action is not available, the first that is stands in. Returns -1 if the state has no rows. */
static int row_for(const lw_model *model, int state, int action) {
    const int row = lw_model_row(model, state, action);
    if (row >= 0)
        return row;
    return lw_row_count(model, state) > 0 ? model->rows_of.at[state].begin : -1;
}

/* Does it matter what a rule says in this state? A question's memory may go on counting after a run's end. */
static bool needs_a_rule(const grower *work, int state) {
    const lw_model *model = work->model;
    if (lw_row_count(model, state) <= 0 || lw_run_ends_in(work->task->policy, state))
        return false;
    if (lw_row_count(model, state) > 1)
        return true;
    return !lw_is_stay(model, model->row_action.at[model->rows_of.at[state].begin]) &&
           !lw_state_is_final(lw_root_model(model), lw_root_state(model, state));
}

/* Returns the row that the tree takes, or -1 if the state has none, and records its action under the leaf. */
static int choose_row(grower *work, pair own) {
    const int leaf = lw_tree_leaf(&work->tree, &work->features, own.node, own.state);
    const int row = row_for(work->model, own.state, work->tree.at[leaf].action);
    if (own.node >= 0 && needs_a_rule(work, own.state)) {
        const int key[] = {leaf, work->model->row_action.at[row]};
        lw_index_add(&work->pool, &work->taken, key, sizeof key);
    }
    return row;
}

/* ---- Samples ---- */

/* Adds a pair's visits, if a rule is needed there and the policy says what to do. */
static void add_visits(grower *work, pair own, double visits, double share) {
    if (own.node < 0 || !needs_a_rule(work, own.state))
        return;
    if (lw_row_count(work->model, own.state) == 1)
        share *= FORCED_SHARE;
    const lw_span moves = lw_fsc_moves(&work->listing.fsc, own.node, own.state);
    if (moves.begin == moves.end)
        return;
    const int number = lw_index_add(&work->pool, &work->pairs, &own, sizeof own);
    LW_PUSH(&work->pool, work->samples, (lw_entry){number, share * fmin(visits, RUINOUS)});
}

static bool visit_pairs(grower *work, lw_policy *policy, double discount, double share) {
    LW_SCRATCH(scratch);
    lw_monitor quiet = {.parent = work->monitor};
    lw_unfolding runs;
    const double *visits = NULL;
    if (lw_unfold(&scratch, policy, &runs, &quiet))
        visits = lw_unfolded_visits(&scratch, &runs, discount, &quiet);
    if (!visits)
        return lw_pass_error(work->monitor, &quiet);
    for (int number = 0; number < runs.situations.count; number++) {
        const lw_situation own = lw_situation_at(&runs, number);
        add_visits(work, (pair){own.node, own.state}, visits[number], share);
    }
    return true;
}

static bool visit_states(grower *work, const lw_policy *policy, double discount, double share) {
    LW_SCRATCH(scratch);
    lw_entries visits = {0};
    if (!policy->kind->visits(&scratch, policy, discount, &visits, work->monitor))
        return false;
    LW_FOR_ENTRIES (visit, visits)
        add_visits(work, (pair){0, visit->index}, visit->amount, share);
    return true;
}

/* Adds the pairs that a policy visits, and keeps the most visited. Its nodes must be those of the listing. */
static bool add_samples(grower *work, lw_policy *policy, double share) {
    const double discount = fmin(policy->problem.discount, NEARLY_ONE);
    const bool visited = policy->kind->next_node ? visit_pairs(work, policy, discount, share)
                                                 : visit_states(work, policy, discount, share);
    if (!visited)
        return false;
    work->samples.count = lw_entries_merge(work->samples.at, work->samples.count);
    lw_entries_rank(work->samples.at, work->samples.count);
    const int most = work->features.by_name ? MOST_NAMED * work->task->most : MOST_SAMPLES;
    work->samples.count = LW_MIN(work->samples.count, most);
    return lw_pool_ok(&work->pool, work->monitor);
}

/* Finds Q(s, a) - V(s), which is 0 if the policy does not know it. */
static bool find_regret(const grower *work, int state, int row, double *regret) {
    lw_policy *policy = work->task->policy;
    double own[LW_MAX_OBJECTIVES], costs[LW_MAX_OBJECTIVES], sum = 0;
    *regret = 0;
    if (!policy->kind->row_values)
        return true;
    if (!policy->kind->row_values(policy, state, -1, own, work->monitor) ||
        !policy->kind->row_values(policy, state, row, costs, work->monitor))
        return false;
    for (int i = 0; i < work->model->objectives; i++)
        sum += work->task->weights[i] * (costs[i] - own[i]);
    *regret = isfinite(sum) ? fmin(fmax(sum, 0), RUINOUS) : RUINOUS;
    return true;
}

/* The chance that the policy takes an action of the loaded model. Staying counts as the action that it takes.
 */
static double chance_of(const grower *work, pair own, int action) {
    const lw_fsc *fsc = &work->listing.fsc;
    const lw_span moves = lw_fsc_moves(fsc, own.node, own.state);
    double chance = 0;
    for (int i = moves.begin; i < moves.end; i++)
        if (lw_root_action(work->model, own.state, fsc->moves.at[i].action) == action)
            chance += fsc->moves.at[i].probability;
    return chance;
}

static bool measure_samples(lw_pool *pool, const grower *work, lw_samples *samples) {
    const int actions = lw_root_model(work->model)->actions, features = work->features.count;
    *samples = (lw_samples){.features = &work->features,
                            .count = work->samples.count,
                            .actions = actions,
                            .values = LW_NEW(pool, int, (int64_t)work->samples.count *features),
                            .losses = LW_NEW(pool, double, (int64_t)work->samples.count *actions)};
    if (!lw_pool_ok(pool, work->monitor))
        return false;
    for (ptrdiff_t number = 0; number < work->samples.count; number++) {
        const lw_entry sample = work->samples.at[number];
        const pair own = *(const pair *)lw_index_key(&work->pairs, sample.index);
        lw_read_features(&work->features, own.node, own.state, samples->values + number * features);
        for (int action = 0; action < actions; action++) {
            const int row = row_for(work->model, own.state, action);
            double regret = 0;
            if (!find_regret(work, own.state, row, &regret))
                return false;
            const int taken = work->model->row_action.at[row];
            double loss = taken == action ? 0 : UNAVAILABLE;
            if (lw_row_count(work->model, own.state) > 1)
                loss += regret + DIFFERENT * (1 - chance_of(work, own, taken));
            samples->losses[number * actions + action] = sample.amount * loss;
        }
    }
    return true;
}

/* ---- The tree as a policy ---- */

static lw_policy *as_table(grower *work) {
    const lw_mdp *mdp = lw_job_mdp(work->task->job);
    lw_table_policy *policy = mdp ? lw_table_policy_new(work->task->job, mdp, mdp->exit) : NULL;
    if (!policy)
        return NULL;
    for (int state = 0; state < work->model->states; state++)
        policy->table.choice[state] = choose_row(work, (pair){0, state});
    return &policy->base;
}

/* Gives the tree's controller its moves in the pairs that it reaches. `strayed` says that those are too many.
 */
static bool add_moves(grower *work, lw_fsc_policy *policy, bool *strayed) {
    LW_SCRATCH(scratch);
    lw_model *model = work->model;
    lw_fsc *fsc = &policy->fsc;
    const int64_t most = SPARE_STATES + STRAYING_FACTOR * (int64_t)work->listing.fsc.moves.count +
                         (model->generator.unlisted ? 0 : model->states);
    lw_index met = {0};
    for (int place = 0; place < model->start.count; place++)
        LW_FOR_ENTRIES (root, lw_matrix_row(&fsc->roots, place))
            lw_index_add(&scratch, &met, &(pair){root->index, model->start.at[place].index}, sizeof(pair));
    for (int number = 0; number < met.count && met.count <= most; number++) {
        const pair own = *(const pair *)lw_index_key(&met, number);
        if (!lw_model_expand(model, own.state, work->monitor))
            return false;
        const int row = choose_row(work, own);
        if (row < 0 || own.node < 0)
            continue;
        const int action = model->row_action.at[row];
        LW_PUSH(&policy->base.pool, fsc->moves, (lw_fsc_move){own.node, own.state, action, 1, NULL});
        LW_FOR_EDGES (edge, model, row)
            lw_index_add(&scratch, &met, &(pair){lw_fsc_next(fsc, own.node, action, edge->index), edge->index},
                         sizeof(pair));
    }
    *strayed = met.count > most;
    return lw_pool_ok(&scratch, work->monitor);
}

/* Returns NULL after an error, or if the tree has `strayed`. */
static lw_policy *as_controller(grower *work, bool tests_node, bool *strayed) {
    const lw_fsc *original = &work->listing.fsc;
    lw_fsc_policy *policy = lw_fsc_policy_new(work->task->job);
    if (!policy)
        return NULL;
    lw_pool *pool = &policy->base.pool;
    lw_fsc *fsc = &policy->fsc;
    fsc->randomised = true;
    if (tests_node) {
        LW_APPEND(pool, fsc->entrances, original->entrances.at, original->entrances.count);
        LW_APPEND(pool, fsc->links, original->links.at, original->links.count);
    } else {
        LW_PUSH(pool, fsc->entrances, (lw_fsc_entrance){0, LW_ANY, 1});
    }
    /* The links are indexed first, since finding the moves follows them. */
    bool made = lw_fsc_index(pool, fsc, work->model, work->monitor);
    if (made)
        made = add_moves(work, policy, strayed);
    if (made)
        made = lw_fsc_index(pool, fsc, work->model, work->monitor);
    return lw_policy_finish(&policy->base, made && !*strayed, work->monitor);
}

static void write_rules(const grower *work, int number, int from, const char *label, lw_rules *rules) {
    const lw_tree_branch *own = &work->tree.at[number];
    const int node = rules->nodes.count;
    if (own->yes) {
        lw_paragraph text = {""};
        lw_say_test(&text, &work->features, own->feature, own->level);
        lw_add_rule(rules, text.text);
    } else {
        lw_add_action_rule(rules, lw_root_model(work->model), &work->taken, number, own->action);
    }
    lw_link_rules(rules, from, node, label);
    if (own->yes) {
        write_rules(work, own->yes, node, "yes", rules);
        write_rules(work, own->yes + 1, node, "no", rules);
    }
}

/* ---- The rounds ---- */

static bool try_tree(grower *work, bool softly, lw_rules *rules) {
    LW_SCRATCH(scratch);
    lw_samples samples;
    if (!measure_samples(&scratch, work, &samples))
        return false;
    work->tree = (lw_decision_tree){0};
    work->taken = (lw_index){0};
    const int leaves = lw_fit_tree(&scratch, &samples, work->task->most, softly, &work->tree);
    if (!lw_pool_ok(&scratch, work->monitor))
        return false;
    const bool has_nodes = work->listing.fsc.nodes > 1;
    const bool tests_node = has_nodes && lw_tree_tests(&work->tree, 0, work->features.count - 1);
    bool strayed = false;
    lw_policy *candidate = tests_node || work->model->generator.unlisted
                               ? as_controller(work, tests_node, &strayed)
                               : as_table(work);
    if (!candidate)
        return strayed;
    bool measured = candidate->kind->evaluate(candidate, &candidate->engine, candidate->problem.discount,
                                              candidate->value, work->monitor);
    /* A tree that has forgotten the node cannot say in which nodes it strays. */
    if (measured && tests_node == has_nodes)
        measured = add_samples(work, candidate, STRAYING_SHARE);
    if (!lw_policy_finish(candidate, measured, work->monitor))
        return false;
    if (lw_offer_rules(work->task, candidate, leaves, rules))
        write_rules(work, 0, -1, "", rules);
    return true;
}

/* An unlisted model grows as trees stray in it. Its present size must not count, or a second search for the
 * same rules could find others. */
static int count_rounds(const grower *work) {
    const int64_t rows = work->model->generator.unlisted
                             ? SPARE_STATES + STRAYING_FACTOR * (int64_t)work->listing.fsc.moves.count
                             : lw_model_rows(work->model);
    return (int)LW_MIN(MOST_ROUNDS, 2 + WORK_FOR_ROUNDS / (rows + 1));
}

static bool grow(grower *work, lw_rules *rules) {
    lw_policy *policy = work->task->policy;
    lw_policy *listing = &work->listing.base;
    listing->kind = &lw_fsc_kind;
    listing->model = policy->model;
    listing->problem = policy->problem;
    listing->engine = policy->engine;
    if (!policy->kind->as_controller)
        return lw_fail(work->monitor,
                       "G-POMCP decides as it goes, so it has no rules; 'solve safe' gives a policy "
                       "that has");
    if (!lw_list_policy(&work->pool, policy, LW_AS_IT_RUNS, &work->listing.fsc, work->monitor))
        return false;
    work->features = lw_features_of(work->model, work->listing.fsc.nodes);
    if (!add_samples(work, policy->kind->next_node ? listing : policy, 1))
        return false;
    const int rounds = count_rounds(work);
    for (int round = 0; round < rounds; round++) {
        if (!try_tree(work, round % 2, rules))
            return false;
        if (lw_cancelled(work->monitor))
            break;
    }
    if (!lw_pool_ok(&work->pool, work->monitor))
        return false;
    if (!rules->policy)
        return lw_fail_as(
            LW_PAST_LIMIT, work->monitor,
            "every tree that was tried strays far beyond the policy's own states; try a larger size=");
    return true;
}

bool lw_grow_tree(const lw_imitation *task, lw_rules *rules) {
    grower work = {.task = task, .model = task->policy->model, .monitor = task->job->monitor};
    const bool grown = grow(&work, rules);
    lw_pool_free(&work.pool);
    return grown;
}
