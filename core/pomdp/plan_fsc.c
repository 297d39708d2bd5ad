/* Between a plan, whose nodes each belong to a block, and the common form of controllers (policy/fsc.h).
 *
 * A controller becomes a plan as its product with the blocks. A plan becomes a controller once the nodes that
 * behave alike have been merged. */
#include "core/pomdp/plan.h"

#include "core/model/names.h"

/* Past this many numbers, trying every node as the start would take long. */
enum { MOST_TRIED = 4000000 };
/* Nodes are as good as each other within this share of the smallest cost. */
static const double AS_GOOD = 1e-7;

typedef struct {
    int node, block;
} pair;

typedef struct {
    lw_pool pool;
    const lw_fsc *fsc;
    bool lenient;
    lw_plan *plan;
    lw_index pairs; /* Each is a node of the plan. */
    lw_ints depth;  /* For each pair, the fewest steps from a root. */
} product;

static int node_for(product *work, int node, int block, int depth) {
    const int number = lw_index_add(&work->pool, &work->pairs, &(pair){node, block}, sizeof(pair));
    if (number == work->depth.count)
        LW_PUSH(&work->pool, work->depth, depth);
    return number;
}

static int first_offered(const lw_blocks *blocks, int block) {
    int action = 0;
    while (action + 1 < blocks->model->actions && !lw_block_move(blocks, block, action)->offered)
        action++;
    return action;
}

static bool add_node(product *work, int number, lw_monitor *monitor) {
    lw_plan *plan = work->plan;
    const pair own = *(const pair *)lw_index_key(&work->pairs, number);
    const lw_span moves = lw_fsc_moves(work->fsc, own.node, LW_ANY);
    if (moves.begin == moves.end)
        return lw_fail(monitor, "there is no node %d; is the file cut short?", own.node);
    const int wanted = work->fsc->moves.at[moves.begin].action;
    const bool replaced = work->lenient && !lw_block_move(&plan->blocks, own.block, wanted)->offered;
    const int action = replaced ? first_offered(&plan->blocks, own.block) : wanted;
    const lw_move *move = lw_block_move(&plan->blocks, own.block, action);
    if (!move->offered)
        return lw_fail(monitor, "node %d takes action '%s' where that may not be available", own.node,
                       LW_NAME(plan->base.model, LW_ACTION, action));
    int *links = lw_controller_add(&plan->base.pool, &plan->controller, &plan->blocks, own.block, action);
    for (int i = 0; links && i < move->branches.end - move->branches.begin; i++) {
        const lw_branch *branch = &plan->blocks.branches.at[move->branches.begin + i];
        int next = lw_fsc_link_of(work->fsc, own.node, wanted, branch->observation);
        /* Without a link the node stays as it is, but under a horizon that would make a loop. */
        if (next == LW_NO_LINK)
            next = plan->base.horizon ? LW_STOPS : own.node;
        links[i] = next == LW_STOPS ? -1 : node_for(work, next, branch->block, work->depth.at[number] + 1);
    }
    return lw_pool_ok(&plan->base.pool, monitor) && lw_pool_ok(&work->pool, monitor);
}

/* Makes the best of the first `candidates` nodes the root. Of those that are as good, it takes the first. */
static bool choose_root(const product *work, int start, int candidates, lw_monitor *monitor) {
    lw_plan *plan = work->plan;
    const lw_model *model = plan->base.model;
    double least = INFINITY, costs[LW_MAX_OBJECTIVES];
    int root = -1;
    if (candidates > 1 && !lw_plan_evaluate_nodes(plan, monitor))
        return false;
    for (int candidate = 0; candidate < candidates; candidate++) {
        const int node =
            lw_index_find(&work->pairs, &(pair){candidate, plan->blocks.starts[start].block}, sizeof(pair));
        root = root < 0 ? node : root;
        if (candidates > 1 && lw_plan_node_costs(plan, node, lw_start_belief(model, start), costs) &&
            costs[0] + AS_GOOD * lw_objective_scale(model, 0).finest < least) {
            least = costs[0];
            root = node;
        }
    }
    return LW_PUSH(&plan->base.pool, plan->roots[start], (lw_entry){root, 1}) || lw_no_memory(monitor);
}

static bool add_roots(product *work, int start, lw_monitor *monitor) {
    lw_entries *roots = &work->plan->roots[start];
    LW_FOR_ENTRIES (root, lw_matrix_row(&work->fsc->roots, start)) {
        const int node = node_for(work, root->index, work->plan->blocks.starts[start].block, 0);
        LW_PUSH(&work->plan->base.pool, *roots, (lw_entry){node, root->probability});
    }
    const double sum = lw_entries_normalise(roots->at, roots->count);
    if (roots->count > LW_MAX_OBJECTIVES)
        return lw_fail(monitor, "a controller has at most %d nodes to start in", LW_MAX_OBJECTIVES);
    return fabs(sum - 1) <= 1e-4 || lw_fail(monitor, "the nodes' start probabilities sum to %.9g, not 1", sum);
}

static bool all_available(const lw_model *model) {
    for (int state = 0; state < model->states; state++)
        if (!model->goal.at[state] && lw_row_count(model, state) < model->actions)
            return false;
    return true;
}

/* The number of nodes among which the best root is sought. It is 0 if the controller names its own. */
static int count_candidates(const lw_fsc *fsc, const lw_model *model) {
    if (fsc->entrances.count)
        return 0;
    const bool all_are_tried =
        model->objectives == 1 && (double)fsc->nodes * model->states < MOST_TRIED && all_available(model);
    return all_are_tried ? fsc->moves.at[fsc->moves.count - 1].node + 1 : 1;
}

static bool multiply(product *work, lw_monitor *monitor) {
    lw_plan *plan = work->plan;
    const lw_model *model = plan->base.model;
    const int candidates = count_candidates(work->fsc, model);
    for (int start = 0; start < lw_start_count(model); start++) {
        for (int node = 0; node < candidates; node++)
            node_for(work, node, plan->blocks.starts[start].block, 0);
        if (!candidates && !add_roots(work, start, monitor))
            return false;
    }
    for (int number = 0; number < work->depth.count; number++)
        if (!add_node(work, number, monitor) || !lw_may_finish(monitor))
            return false;
    if (plan->base.horizon && work->depth.at)
        plan->base.horizon = work->depth.at[work->depth.count - 1] + 1;
    for (int number = 0; number < work->depth.count; number++)
        LW_PUSH(&plan->base.pool, plan->anchors,
                (lw_anchor){number, plan->base.horizon ? plan->base.horizon - work->depth.at[number] : 0});
    for (int start = 0; candidates && start < lw_start_count(model); start++)
        if (!lw_pool_ok(&work->pool, monitor) || !choose_root(work, start, candidates, monitor))
            return false;
    return lw_pool_ok(&work->pool, monitor);
}

lw_policy *lw_plan_from_fsc(const lw_fsc *fsc, bool lenient, const lw_job *job) {
    if (!fsc->moves.count) {
        lw_set_error(job->monitor, "a controller needs a node");
        return NULL;
    }
    /* Any positive horizon will do until `multiply` has found the true one. */
    product work = {.fsc = fsc, .lenient = lenient, .plan = lw_plan_new(job, LW_FROM_START, lw_fsc_stops(fsc))};
    if (!work.plan)
        return NULL;
    bool made = multiply(&work, job->monitor);
    lw_pool_free(&work.pool);
    if (made)
        made = lw_plan_measure(work.plan, job->monitor);
    return lw_policy_finish(&work.plan->base, made, job->monitor);
}

/* Moore's algorithm: nodes stay in one class while they act alike and link to the same classes. A class is
 * known by its first node. */
static const int *find_twins(lw_pool *pool, const lw_controller *controller, const lw_blocks *blocks) {
    int *twin = LW_NEW(pool, int, controller->nodes.count), *finer = LW_NEW(pool, int, controller->nodes.count);
    for (int classes = 0, before = -1; !pool->failed && classes > before;) {
        LW_SCRATCH(scratch);
        lw_index seen = {0};
        lw_ints firsts = {0}, key = {0};
        for (int number = 0; number < controller->nodes.count && !scratch.failed; number++) {
            const lw_node *node = &controller->nodes.at[number];
            key.count = 0;
            LW_APPEND(&scratch, key, ((const int[]){node->block, node->action}), 2);
            for (const int *link = controller->links.at + node->first_link;
                 key.count < 2 + lw_node_branches(blocks, node) && !scratch.failed; link++)
                LW_PUSH(&scratch, key, *link < 0 ? -1 : twin[*link]);
            const int own =
                scratch.failed ? -1 : lw_index_add(&scratch, &seen, key.at, (size_t)key.count * sizeof(int));
            if (own >= 0 && (own < firsts.count || LW_PUSH(&scratch, firsts, number)))
                finer[number] = firsts.at[own];
        }
        LW_COPY(twin, finer, controller->nodes.count);
        pool->failed |= scratch.failed;
        before = classes;
        classes = firsts.count;
    }
    return pool->failed ? NULL : twin;
}

bool lw_plan_outline(lw_pool *pool, const lw_plan *plan, bool anchors, lw_controller *outline,
                     lw_ints *entrances, lw_monitor *monitor) {
    for (int start = 0; start < lw_start_count(plan->base.model); start++)
        LW_FOR_ENTRIES (root, plan->roots[start])
            LW_PUSH(pool, *entrances, root->index);
    for (int i = 0; anchors && i < plan->anchors.count; i++)
        if (plan->anchors.at[i].steps_left == plan->base.horizon)
            LW_PUSH(pool, *entrances, plan->anchors.at[i].node);
    lw_controller reached = {0};
    if (pool->failed ||
        !lw_controller_copy(pool, &reached, &plan->controller, &plan->blocks, entrances->at, entrances->count))
        return lw_no_memory(monitor);
    const int *twin = find_twins(pool, &reached, &plan->blocks);
    if (!twin)
        return lw_no_memory(monitor);
    for (int i = 0; i < reached.links.count; i++)
        if (reached.links.at[i] >= 0)
            reached.links.at[i] = twin[reached.links.at[i]];
    for (int i = 0; i < entrances->count; i++)
        entrances->at[i] = twin[entrances->at[i]];
    if (!lw_controller_copy(pool, outline, &reached, &plan->blocks, entrances->at, entrances->count))
        return lw_no_memory(monitor);
    return true;
}

bool lw_plan_as_controller(lw_pool *pool, lw_policy *policy, lw_listing_extent extent, lw_fsc *fsc,
                           lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_plan *plan = (const lw_plan *)policy;
    lw_controller outline = {0};
    lw_ints roots = {0};
    if (!lw_plan_outline(&scratch, plan, extent == LW_WITH_ANCHORS, &outline, &roots, monitor))
        return false;
    for (int start = 0, at = 0; roots.at && start < lw_start_count(policy->model); start++)
        LW_FOR_ENTRIES (root, plan->roots[start])
            LW_PUSH(pool, fsc->entrances, (lw_fsc_entrance){roots.at[at++], start, root->probability});
    for (int number = 0; number < outline.nodes.count; number++) {
        const lw_node *node = &outline.nodes.at[number];
        const lw_span branches = lw_block_move(&plan->blocks, node->block, node->action)->branches;
        LW_PUSH(pool, fsc->moves, (lw_fsc_move){number, LW_ANY, node->action, 1, NULL});
        LW_FOR_SPAN (branch, branches) {
            const int observation = plan->blocks.branches.at[branch].observation;
            const int next = outline.links.at[node->first_link + branch - branches.begin];
            LW_PUSH(pool, fsc->links, (lw_fsc_link){number, node->action, observation, next});
        }
    }
    return lw_fsc_index(pool, fsc, policy->model, monitor);
}
