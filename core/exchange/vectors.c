/* What vectors claim is not what their policy earns. So it is evaluated on the beliefs that it reaches, with
 * one more objective that measures how much lies beyond those. */
#include "core/exchange/vectors.h"

#include "core/controller/unfold.h"
#include "core/mdp/chain.h"
#include "core/model/belief.h"
#include "core/pomdp/beliefs.h"
#include "core/pomdp/blocks.h"

enum { MOST_ENTRIES = 2000000 };

static const double MOST_WORK = 1e9, NEGLIGIBLE_REACH = 1e-14, TOLERANCE = 1e-6;

lw_vector_policy *lw_vector_policy_new(const lw_job *job, int groups, int length) {
    const lw_model *model = job->model;
    if ((int64_t)groups * length != model->states) {
        lw_set_error(job->monitor,
                     "the policy is for another model: its vectors cover %lld states, and this one has %d",
                     (long long)groups * length, model->states);
        return NULL;
    }
    lw_vector_policy *policy = lw_policy_new(job, &lw_vector_kind, sizeof *policy);
    if (!policy)
        return NULL;
    policy->groups = groups;
    policy->length = length;
    policy->alpha_sets = LW_NEW(&policy->base.pool, lw_alpha_set, (int64_t)groups * model->actions);
    for (int i = 0; policy->alpha_sets && i < groups * model->actions; i++)
        policy->alpha_sets[i].size = length;
    return (lw_vector_policy *)lw_policy_finish(&policy->base, true, job->monitor);
}

bool lw_vector_policy_add(lw_vector_policy *policy, int group, int action, const double *costs,
                          lw_monitor *monitor) {
    const int actions = policy->base.model->actions;
    if (action >= actions)
        return lw_fail(monitor,
                       "the policy is for another model: it takes action %d, and this one has %d actions",
                       action, actions);
    return lw_alpha_set_add(&policy->base.pool, &policy->alpha_sets[group * actions + action], costs) ||
           lw_no_memory(monitor);
}

/* The best of the action's vectors; infinite if it has none. `room` has a place for each entry of the belief.
 */
static double claim(const lw_vector_policy *policy, lw_distribution belief, int action, lw_entry *room) {
    const lw_model *model = policy->base.model;
    double sum = 0;
    for (int at = 0; at < belief.count;) {
        const int group = belief.at[at].index / policy->length;
        lw_query query = {&policy->alpha_sets[group * model->actions + action], {room, 0}, 0, -1, INFINITY};
        for (; at < belief.count && belief.at[at].index / policy->length == group; at++)
            if (!model->goal.at[belief.at[at].index])
                room[query.belief.count++] =
                    (lw_entry){belief.at[at].index % policy->length, belief.at[at].probability};
        policy->base.engine.device->match(&query, 1, 1);
        sum += query.belief.count ? query.value : 0;
    }
    return sum;
}

/* `claims` may be NULL. */
static int best_action(const lw_vector_policy *policy, lw_distribution belief, double *claims,
                       lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = policy->base.model;
    lw_entry *room = LW_NEW(&scratch, lw_entry, belief.count);
    double least = INFINITY;
    int best = -1, any = -1;
    for (int action = 0; room && action < model->actions; action++) {
        const bool available = lw_barring_state(model, belief, action) < 0;
        const double cost = available ? claim(policy, belief, action, room) : INFINITY;
        any = any < 0 && available ? action : any;
        best = cost < least ? action : best;
        least = fmin(least, cost);
        if (claims)
            claims[action] = cost;
    }
    best = best < 0 && lw_belief_is_final(model, belief) ? any : best;
    if (best < 0 && lw_pool_ok(&scratch, monitor))
        lw_set_error(monitor, "the policy has no vector for a belief that holds state '%s'",
                     LW_NAME(model, LW_STATE, belief.at->index));
    return best;
}

static int act(lw_agent *agent, lw_monitor *monitor) {
    return best_action((const lw_vector_policy *)agent->policy, LW_VIEW(agent->belief), NULL, monitor);
}

static bool advise(lw_agent *agent, lw_advice *advice, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = agent->policy->model;
    double *claims = LW_NEW(&scratch, double, model->actions);
    const int best = lw_pool_ok(&scratch, monitor) ? best_action((const lw_vector_policy *)agent->policy,
                                                                 LW_VIEW(agent->belief), claims, monitor)
                                                   : -1;
    if (best < 0)
        return false;
    for (int action = 0; action < model->actions; action++) {
        advice[action].probability = action == best;
        if (model->objectives == 1 && isfinite(claims[action]))
            advice[action].values[0] = claims[action];
        if (action != best && advice[action].removed_by == LW_NOT_REMOVED) {
            advice[action].removed_by = LW_BY_WEIGHTS;
            advice[action].loss = claims[action] - claims[best];
        }
    }
    return true;
}

typedef struct {
    lw_pool pool;
    const lw_vector_policy *policy;
    double discount, work, work_for_entry;
    lw_beliefs beliefs;
    lw_doubles reach; /* for each belief, the discount along the shortest path to it */
    lw_chain chain;
    lw_entries prediction, outlook, next;
} explorer;

/* Numbers the belief that the walk's prediction becomes after an observation. Returns false, with the reason in
 * the monitor, if the correction fails. */
static bool number_posterior(explorer *walk, const lw_model *model, int action, int seen, int *next,
                             lw_monitor *monitor) {
    if (!lw_belief_correct(&walk->pool, model, LW_VIEW(walk->prediction), action, seen, &walk->next, monitor))
        return false;
    *next = lw_beliefs_add(&walk->pool, &walk->beliefs, 0, LW_VIEW(walk->next));
    return true;
}

static bool follow(explorer *walk, int number, double *costs, double *ends, lw_monitor *monitor) {
    const lw_model *model = walk->policy->base.model;
    const lw_distribution belief = lw_belief_at(&walk->beliefs, number);
    const int action = best_action(walk->policy, belief, NULL, monitor);
    double going = 0;
    if (action < 0 || !lw_belief_predict(&walk->pool, model, belief, action, &walk->prediction, monitor))
        return false;
    *ends = 1 - walk->discount;
    walk->work += walk->work_for_entry * belief.count;
    LW_FOR_ENTRIES (entry, belief) {
        const int row = lw_model_row(model, entry->index, action);
        *(row < 0 ? ends : &going) += walk->discount * entry->probability;
        for (int i = 0; row >= 0 && i < model->objectives; i++)
            costs[i] += entry->probability * lw_row_costs(model, row)[i];
    }
    walk->outlook.count = 0;
    lw_belief_outlook(&walk->pool, model, LW_VIEW(walk->prediction), action, &walk->outlook);
    LW_FOR_ENTRIES (seen, walk->outlook) {
        int next = 0;
        if (!number_posterior(walk, model, action, seen->index, &next, monitor))
            return false;
        const double reach = walk->reach.at[number] * going;
        if (next == walk->reach.count)
            LW_PUSH(&walk->pool, walk->reach, reach);
        LW_PUSH(&walk->pool, walk->chain.moves.entries, (lw_entry){next, going * seen->probability});
    }
    return true;
}

static bool explore(explorer *walk, lw_monitor *monitor) {
    const lw_model *model = walk->policy->base.model;
    for (int i = 0; i < walk->policy->groups * model->actions; i++)
        walk->work_for_entry += (double)walk->policy->alpha_sets[i].count / walk->policy->groups;
    for (int start = 0; start < lw_start_count(model); start++) {
        lw_beliefs_add(&walk->pool, &walk->beliefs, 0, lw_start_belief(model, start));
        LW_PUSH(&walk->pool, walk->reach, 1);
    }
    for (int number = 0; number < walk->reach.count && !walk->pool.failed; number++) {
        double costs[LW_MAX_OBJECTIVES + 1] = {0}, ends = 1;
        const bool ended = lw_belief_is_final(model, lw_belief_at(&walk->beliefs, number));
        const bool beyond = walk->reach.at[number] < NEGLIGIBLE_REACH || walk->work > MOST_WORK ||
                            walk->beliefs.entries.entries.count > MOST_ENTRIES;
        costs[model->objectives] = !ended && beyond;
        if (!lw_may_finish(monitor) || (!ended && !beyond && !follow(walk, number, costs, &ends, monitor)))
            return false;
        LW_APPEND(&walk->pool, walk->chain.costs, costs, walk->chain.objectives);
        lw_chain_end_node(&walk->pool, &walk->chain, ends);
    }
    return lw_pool_ok(&walk->pool, monitor);
}

static bool evaluate_on_beliefs(lw_policy *policy, const lw_engine *engine, double discount, double *costs,
                                lw_monitor *monitor) {
    const lw_model *model = policy->model;
    explorer walk = {.policy = (const lw_vector_policy *)policy,
                     .discount = discount,
                     .beliefs.resolution = lw_belief_resolution(model, LW_EXACT),
                     .chain = {.objectives = model->objectives + 1, .undiscounted = discount == 1}};
    lw_chain_values found;
    const bool solved =
        explore(&walk, monitor) && lw_chain_solve(&walk.pool, engine, &walk.chain, LW_CLOSE, &found, monitor);
    double largest = 0;
    for (int i = 0; i < model->row_costs.count; i++)
        largest = fmax(largest, fabs(model->row_costs.at[i]));
    double sums[LW_MAX_OBJECTIVES + 1] = {0};
    for (ptrdiff_t start = 0; solved && start < lw_start_count(model); start++)
        for (int i = 0; i <= model->objectives; i++)
            sums[i] += lw_start_chance(model, (int)start) * found.values[start * walk.chain.objectives + i];
    if (solved) {
        policy->sampled = sums[model->objectives] * largest > TOLERANCE * fmin(largest, 1) * (1 - discount);
        for (int i = 0; i < model->objectives; i++)
            costs[i] = policy->sampled ? NAN : sums[i];
    }
    lw_pool_free(&walk.pool);
    return solved;
}

/* A chain of beliefs cannot tell whether a run misses the target of a total, so that takes the true states. */
static bool evaluate(lw_policy *policy, const lw_engine *engine, double discount, double *costs,
                     lw_monitor *monitor) {
    if (!evaluate_on_beliefs(policy, engine, discount, costs, monitor))
        return false;
    const lw_model *model = policy->model;
    uint64_t pending = 0;
    LW_FOR_ENTRIES (start, model->start)
        pending |= lw_pending_objectives(model, start->index);
    if (discount < 1 || !pending)
        return true;
    lw_monitor quiet = {.parent = monitor};
    if (lw_evaluate_by_unfolding(policy, engine, discount, costs, &quiet)) {
        policy->sampled = false;
        return true;
    }
    if (quiet.status != LW_PAST_LIMIT)
        return lw_pass_error(monitor, &quiet);
    lw_warn(monitor, "the vectors reach too many beliefs to tell whether they may miss the target of a total");
    return true;
}

bool lw_vector_policy_measure(lw_vector_policy *policy, lw_monitor *monitor) {
    lw_policy *base = &policy->base;
    int vectors = 0;
    for (int i = 0; i < policy->groups * base->model->actions; i++)
        vectors += policy->alpha_sets[i].count;
    if (!evaluate(base, &base->engine, base->problem.discount, base->value, monitor))
        return false;
    lw_policy_count(base, "vectors", vectors);
    if (base->sampled)
        lw_policy_note(base, "It reaches too many beliefs for an exact value; 'evaluate' samples one.");
    lw_policy_note(base, "The values in 'allowed' and 'why' are what the file's vectors claim.");
    return true;
}

/* Gives a belief's node its action, and a link to each belief that may follow and has not ended. */
static bool list_belief(lw_pool *pool, explorer *walk, int node, lw_fsc *fsc, lw_monitor *monitor) {
    const lw_model *model = walk->policy->base.model;
    const lw_distribution belief = lw_belief_at(&walk->beliefs, node);
    const bool ended = lw_belief_is_final(model, belief);
    const int action = ended ? 0 : best_action(walk->policy, belief, NULL, monitor);
    if (action < 0)
        return false;
    LW_PUSH(pool, fsc->moves, (lw_fsc_move){node, LW_ANY, action, 1, NULL});
    if (ended)
        return true;
    if (!lw_belief_predict(&walk->pool, model, belief, action, &walk->prediction, monitor))
        return false;
    walk->outlook.count = 0;
    lw_belief_outlook(&walk->pool, model, LW_VIEW(walk->prediction), action, &walk->outlook);
    LW_FOR_ENTRIES (seen, walk->outlook) {
        int next = 0;
        if (!number_posterior(walk, model, action, seen->index, &next, monitor))
            return false;
        LW_PUSH(pool, fsc->links, (lw_fsc_link){node, action, seen->index, next});
    }
    if (walk->beliefs.entries.entries.count > MOST_ENTRIES)
        return lw_fail_as(
            LW_PAST_LIMIT, monitor,
            "the vectors reach too many beliefs to list; 'simulate' samples their runs, and .alpha "
            "and .policy hold them");
    return lw_may_finish(monitor);
}

/* The nodes are the beliefs that the policy reaches. */
static bool as_controller(lw_pool *pool, lw_policy *policy, lw_listing_extent extent, lw_fsc *fsc,
                          lw_monitor *monitor) {
    const lw_model *model = policy->model;
    explorer walk = {.policy = (const lw_vector_policy *)policy,
                     .beliefs.resolution = lw_belief_resolution(model, LW_EXACT)};
    for (int start = 0; start < lw_start_count(model); start++) {
        const int node = lw_beliefs_add(&walk.pool, &walk.beliefs, 0, lw_start_belief(model, start));
        LW_PUSH(pool, fsc->entrances, (lw_fsc_entrance){node, start, 1});
    }
    bool listed = lw_pool_ok(&walk.pool, monitor);
    for (int node = 0; listed && node < lw_matrix_rows(&walk.beliefs.entries); node++)
        listed = list_belief(pool, &walk, node, fsc, monitor) && lw_pool_ok(&walk.pool, monitor);
    lw_pool_free(&walk.pool);
    return listed && lw_fsc_index(pool, fsc, model, monitor);
}

const lw_vector_policy *lw_given_vectors(const lw_policy *policy) {
    return policy->kind == &lw_vector_kind ? (const lw_vector_policy *)policy : NULL;
}

const lw_policy_kind lw_vector_kind = {.stored_as = LW_STORED_VECTORS,
                                       .needs_belief = true,
                                       .act = act,
                                       .evaluate = evaluate,
                                       .advise = advise,
                                       .explain = lw_explain_by_values,
                                       .as_controller = as_controller};
