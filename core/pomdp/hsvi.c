/* clang-format off */
/* Heuristic search value iteration (Smith and Simmons, 2005): the search's state, and its Bellman backup.
 *
 *     Q(b, a) = cost(b, a) + discount * sum over o of  P(o | b, a) V(b after a and o)
 *
 *     `lw_hsvi_update` at a belief b:
 *         bound(b) = min over a of Q, with the bound for V      (`least_bound`; sawtooth.c records it)
 *         value(b) = min over a of Q, with the vectors for V    (`best_action`; `add_plan` records it)
 *
 * trials.c chooses the beliefs, and stops when value and bound at the start are within the tolerance. */
/* clang-format on */
#include "core/pomdp/hsvi.h"

#include <assert.h>

/* Beliefs this close are one. The bounds then differ by no more than their rounding. */
static const double RESOLUTION = 1e-13;

void lw_hsvi_free(lw_hsvi *search) {
    lw_pool_free(&search->pool);
}

/* Returns the estimate of a belief that has not been looked at: no plan, and the informed bound. */
static lw_estimate first_estimate(lw_hsvi *search, int block, lw_distribution belief) {
    int action = 0;
    search->work += 8.0 * belief.count * search->blocks->model->actions;
    if (lw_belief_is_lost(&search->supports, block, belief))
        return (lw_estimate){.node = -1, .visit = -1, .value = INFINITY, .bound = LW_NEVER};
    return (lw_estimate){.node = -1,
                         .visit = -1,
                         .value = INFINITY,
                         .bound = fmin(lw_informed_bound(&search->initial, block, belief, &action), LW_NEVER)};
}

int lw_hsvi_visit(lw_hsvi *search, int block, lw_distribution belief) {
    const int visit = lw_beliefs_add(&search->pool, &search->beliefs, block, belief);
    if (visit == search->visits.count) {
        const lw_estimate own = first_estimate(search, block, lw_belief_at(&search->beliefs, visit));
        if (LW_PUSH(&search->pool, search->visits, (lw_visit){own, NULL, -1}))
            LW_PUSH(&search->pool, search->bounds[block].visits, visit);
    }
    return lw_pool_ok(&search->pool, search->job->monitor) ? visit : -1;
}

/* Begins the controller with the simple policies of initial.h, and the vector sets with those not dominated. */
static bool add_simple_vectors(lw_hsvi *search) {
    const lw_controller *simple = &search->initial.controller;
    LW_APPEND(&search->pool, search->controller.nodes, simple->nodes.at, simple->nodes.count);
    LW_APPEND(&search->pool, search->controller.links, simple->links.at, simple->links.count);
    search->first_plans = simple->nodes.count;
    for (int node = 0; node < simple->nodes.count; node++) {
        LW_PUSH(&search->pool, search->place, -1);
        if (search->pool.failed)
            break;
        const double *vector = lw_node_vector(&search->initial.evaluation, node, 0);
        if (lw_hsvi_is_dominated(&search->alpha_sets[simple->nodes.at[node].block], vector))
            continue;
        if (!lw_hsvi_add_vector(search, node, vector, -1))
            return false;
    }
    return lw_pool_ok(&search->pool, search->job->monitor);
}

bool lw_hsvi_open(lw_hsvi *search, const lw_job *job, const lw_blocks *blocks, const double *weights,
                  double tolerance) {
    *search = (lw_hsvi){.job = job,
                        .blocks = blocks,
                        .tolerance = tolerance,
                        .beliefs.resolution = lw_belief_resolution(job->model, RESOLUTION),
                        .random = lw_random_stream(job->seed, 0),
                        .depth_limit = 32};
    lw_pool *pool = &search->pool;
    LW_COPY(search->weights, weights, job->model->objectives);
    if (!lw_initial_build(pool, &search->initial, job, blocks, search->weights))
        return false;
    search->start_visits = LW_NEW(pool, int, lw_start_count(job->model));
    search->alpha_sets = lw_alpha_sets_new(pool, blocks);
    search->bounds = LW_NEW(pool, lw_block_bounds, blocks->sets.count);
    search->queries = LW_NEW(pool, lw_query, blocks->most_branches);
    search->links = LW_NEW(pool, int, blocks->most_branches);
    search->dense = LW_NEW(pool, double, blocks->widest);
    search->vector = LW_NEW(pool, double, blocks->widest);
    if (!lw_next_beliefs_new(pool, blocks, &search->after) ||
        !lw_backup_new(pool, blocks, search->initial.costs, LW_TILE, &search->backup) ||
        !lw_sawtooth_open(search))
        return lw_no_memory(job->monitor);
    for (int start = 0; start < lw_start_count(job->model); start++) {
        const lw_start *own = &blocks->starts[start];
        search->start_visits[start] = lw_hsvi_visit(search, own->block, LW_VIEW(own->belief));
        if (search->start_visits[start] < 0)
            return false;
    }
    if (!add_simple_vectors(search) || !lw_hsvi_add_first_plans(search))
        return false;
    lw_hsvi_refresh_starts(search);
    return true;
}

void lw_hsvi_refresh_starts(lw_hsvi *search) {
    for (int start = 0; start < lw_start_count(search->job->model); start++)
        lw_hsvi_refresh(search, search->start_visits[start]);
}

lw_estimate lw_hsvi_start(const lw_hsvi *search) {
    lw_estimate all = {0};
    for (int start = 0; start < lw_start_count(search->job->model); start++) {
        const lw_estimate *own = &search->visits.at[search->start_visits[start]].own;
        all.value += search->blocks->starts[start].chance * fmin(own->value, LW_NEVER);
        all.bound += search->blocks->starts[start].chance * fmin(own->bound, own->value);
    }
    return all;
}

/* The belief that is being backed up. Its successors are in the search's `after`. */
typedef struct {
    lw_hsvi *search;
    int block;
    int first; /* The block's first branch. `branches` and `after` are indexed from it. */
    lw_distribution belief;
    lw_estimate *branches; /* The estimate of each successor. */
} update;

/* Returns Q(b, a) by the successors' bounds or by their values, as last refreshed. It is infinite if the block
 * does not offer the action. */
static double q_value(const update *at, int action, bool by_bound) {
    const lw_hsvi *search = at->search;
    const lw_move *move = lw_block_move(search->blocks, at->block, action);
    if (!move->offered)
        return INFINITY;
    double rest = 0;
    LW_FOR_SPAN (branch, move->branches) {
        const lw_estimate *next = &at->branches[branch - at->first];
        if (search->after.probability[branch - at->first] > 0)
            rest += search->after.probability[branch - at->first] * (by_bound ? next->bound : next->value);
    }
    return lw_expectation(at->belief, search->initial.costs + move->first_row) +
           search->blocks->discount * rest;
}

/* Returns the least Q by the bound, and stores its action in `optimistic`. Refreshing only raises a bound, so
 * it refreshes just the action that looks best, until that action still looks best afterwards. */
static double least_bound(const update *at, int *optimistic) {
    lw_hsvi *search = at->search;
    for (int refreshed = -1;; refreshed = *optimistic) {
        double least = INFINITY;
        for (int action = 0; action < search->blocks->model->actions; action++) {
            const double bound = q_value(at, action, true);
            if (bound < least) {
                least = bound;
                *optimistic = action;
            }
        }
        if (*optimistic == refreshed)
            return least;
        LW_FOR_SPAN (branch, lw_block_move(search->blocks, at->block, *optimistic)->branches)
            if (search->after.probability[branch - at->first] > 0)
                lw_sawtooth_refresh(search, search->blocks->branches.at[branch].block,
                                    search->after.beliefs[branch - at->first],
                                    &at->branches[branch - at->first]);
    }
}

/* Returns the action whose Q by the vectors is least, or -1 if none improves enough on `value`. The costly part
 * is finding the best vector for each successor, so it skips the actions that the bound already rules out. */
static int best_action(const update *at, double value, int optimistic) {
    lw_hsvi *search = at->search;
    const lw_blocks *blocks = search->blocks;
    int count = 0;
    for (int action = 0; action < blocks->model->actions; action++) {
        if (action != optimistic && !(q_value(at, action, true) < value))
            continue;
        LW_FOR_SPAN (branch, lw_block_move(blocks, at->block, action)->branches)
            if (search->after.probability[branch - at->first] > 0) {
                search->links[count] = branch;
                search->queries[count++] =
                    lw_hsvi_query(search, blocks->branches.at[branch].block,
                                  search->after.beliefs[branch - at->first], &at->branches[branch - at->first]);
            }
    }
    lw_hsvi_match(search, search->queries, count);
    for (int i = 0; i < count; i++)
        lw_hsvi_answer(search, blocks->branches.at[search->links[i]].block, &search->queries[i],
                       &at->branches[search->links[i] - at->first]);
    int best = -1;
    double least = value - fmax(LW_SWITCH_MARGIN * fabs(value), lw_hsvi_least_gain(search));
    for (int action = 0; action < blocks->model->actions; action++) {
        const double cost = q_value(at, action, true) < value ? q_value(at, action, false) : INFINITY;
        if (cost < least) {
            least = cost;
            best = action;
        }
    }
    return best;
}

/* Returns a node for a branch that cannot follow the belief at hand. The new vector must hold for the whole
 * block, from whose other states the branch can follow, so it takes the best node for all states that can emit
 * the branch's observation. */
static int node_for_impossible(lw_hsvi *search, const lw_branch *branch) {
    lw_entry *middle = search->after.entries.at + search->after.entries.count;
    int count = 0;
    LW_FOR_SPAN (at, branch->emissions)
        middle[count++] =
            (lw_entry){search->blocks->emissions.at[at].place, search->blocks->emissions.at[at].probability};
    lw_estimate estimate = {.node = -1};
    lw_query query = lw_hsvi_query(search, branch->block, (lw_distribution){middle, count}, &estimate);
    lw_hsvi_match(search, &query, 1);
    lw_hsvi_answer(search, branch->block, &query, &estimate);
    return estimate.node;
}

/* Adds the node that takes an action and then goes to each successor's best node, and adds its vector. */
static bool add_plan(const update *at, int visit, int action) {
    lw_hsvi *search = at->search;
    const lw_blocks *blocks = search->blocks;
    const lw_span branches = lw_block_move(blocks, at->block, action)->branches;
    LW_FOR_SPAN (branch, branches) {
        const lw_branch *own = &blocks->branches.at[branch];
        const int next = search->after.probability[branch - at->first] > 0
                             ? at->branches[branch - at->first].node
                             : node_for_impossible(search, own);
        assert(next >= 0 && search->place.at[next] >= 0); /* Nothing is pruned after `best_action`. */
        search->links[branch - branches.begin] = next;
        search->backup.next[branch - branches.begin] =
            lw_alpha_set_vector(&search->alpha_sets[own->block], search->place.at[next]);
    }
    lw_back_up(&search->backup, at->block, action, search->vector);
    int *links = lw_controller_add(&search->pool, &search->controller, blocks, at->block, action);
    if (!links)
        return lw_no_memory(search->job->monitor);
    LW_COPY(links, search->links, branches.end - branches.begin);
    if (!lw_hsvi_add_vector(search, search->controller.nodes.count - 1, search->vector, visit))
        return false;
    lw_hsvi_refresh(search, visit);
    return true;
}

bool lw_hsvi_update(lw_hsvi *search, int visit, int *optimistic) {
    lw_visit *own = &search->visits.at[visit];
    const int block = search->beliefs.block.at[visit];
    const lw_span branches = lw_block_branches(search->blocks, block);
    const lw_distribution belief = lw_belief_at(&search->beliefs, visit);
    lw_next_beliefs_find(search->blocks, block, belief, &search->after);
    search->work += 2000 + 40.0 * search->after.entries.count + 100.0 * (branches.end - branches.begin);
    if (!own->branches) {
        own->branches = LW_NEW(&search->pool, lw_estimate, branches.end - branches.begin);
        if (!own->branches)
            return lw_no_memory(search->job->monitor);
        LW_FOR_SPAN (branch, branches)
            own->branches[branch - branches.begin] =
                first_estimate(search, search->blocks->branches.at[branch].block,
                               search->after.beliefs[branch - branches.begin]);
    }
    const update at = {search, block, branches.begin, belief, own->branches};
    if (optimistic) {
        lw_sawtooth_refresh(search, block, belief, &own->own);
        if (!lw_sawtooth_raise(search, visit, least_bound(&at, optimistic)))
            return false;
    }
    if (!lw_hsvi_prune_if_due(search, block))
        return false;
    lw_hsvi_refresh(search, visit);
    const int best = best_action(&at, own->own.value, optimistic ? *optimistic : -1);
    if (best < 0)
        return true;
    return add_plan(&at, visit, best);
}

bool lw_hsvi_result(lw_hsvi *search, lw_pool *pool, lw_ints *nodes) {
    lw_hsvi_refresh_starts(search);
    if (lw_is_never(lw_hsvi_start(search).value))
        return lw_refuse_endless(search->job->model, lw_is_never(lw_hsvi_start(search).bound),
                                 search->job->monitor);
    for (int start = 0; start < lw_start_count(search->job->model); start++)
        LW_PUSH(pool, *nodes, search->visits.at[search->start_visits[start]].own.node);
    for (int block = 0; block < search->blocks->sets.count; block++)
        for (int place = 0; place < search->alpha_sets[block].count; place++)
            LW_PUSH(pool, *nodes, search->bounds[block].labels.at[place].node);
    return lw_pool_ok(pool, search->job->monitor);
}
