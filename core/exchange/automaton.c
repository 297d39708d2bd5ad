/* An automaton becomes a plan as its product with the blocks. */
#include "core/exchange/automaton.h"

#include "core/model/names.h"

#include <stdio.h>

/* Past this many numbers, trying every node as the start would take long. */
enum { MOST_TRIED = 4000000 };
/* Nodes are as good as each other within this share of the smallest cost. */
static const double AS_GOOD = 1e-7;

typedef struct {
    int node, block;
} pair;

bool lw_automaton_set_action(lw_automaton *automaton, int node, int action, lw_monitor *monitor) {
    while (automaton->actions.count <= node)
        if (!LW_PUSH(&automaton->pool, automaton->actions, -1))
            return lw_no_memory(monitor);
    const int before = automaton->actions.at[node];
    automaton->actions.at[node] = action;
    return before < 0 || before == action || lw_fail(monitor, "node %d has two actions", node);
}

void lw_automaton_add_root(lw_automaton *automaton, int node, double probability, int start) {
    if (LW_PUSH(&automaton->pool, automaton->root_starts, start))
        LW_PUSH(&automaton->pool, automaton->roots, (lw_entry){node, probability});
}

bool lw_automaton_link(lw_automaton *automaton, int node, int observation, int target, lw_monitor *monitor) {
    const int link =
        lw_index_add(&automaton->pool, &automaton->links, (int[]){node, observation}, 2 * sizeof(int));
    if (link >= 0 && link < automaton->targets.count)
        return lw_fail(monitor, "node %d has two links for one observation", node);
    return (link >= 0 && LW_PUSH(&automaton->pool, automaton->targets, target)) || lw_no_memory(monitor);
}

typedef struct {
    lw_pool pool;
    const lw_automaton *automaton;
    lw_plan *plan;
    lw_index pairs;
    lw_ints depth;
} product;

static int node_for(product *work, int node, int block, int depth) {
    const int number = lw_index_add(&work->pool, &work->pairs, &(pair){node, block}, sizeof(pair));
    if (number == work->depth.count)
        LW_PUSH(&work->pool, work->depth, depth);
    return number;
}

/* Where a file calls an observation impossible, the node stays as it is. */
static bool add_node(product *work, int number, lw_monitor *monitor) {
    const lw_automaton *automaton = work->automaton;
    lw_plan *plan = work->plan;
    const pair own = *(const pair *)lw_index_key(&work->pairs, number);
    int action = own.node < automaton->actions.count ? automaton->actions.at[own.node] : -1;
    if (action < 0)
        return lw_fail(monitor, "there is no node %d; is the file cut short?", own.node);
    for (int other = 0; automaton->lenient && other < plan->base.model->actions &&
                        !lw_block_move(&plan->blocks, own.block, action)->offered;
         other++)
        action = other;
    const lw_move *move = lw_block_move(&plan->blocks, own.block, action);
    if (!move->offered)
        return lw_fail(monitor, "node %d takes action '%s' where that may not be available", own.node,
                       LW_NAME(plan->base.model, LW_ACTION, action));
    int *links = lw_controller_add(&plan->base.pool, &plan->controller, &plan->blocks, own.block, action);
    for (int i = 0; links && i < move->branches.end - move->branches.begin; i++) {
        const lw_branch *branch = &plan->blocks.branches.at[move->branches.begin + i];
        const int link =
            lw_index_find(&automaton->links, (int[]){own.node, branch->observation}, 2 * sizeof(int));
        const int target = link >= 0 ? automaton->targets.at[link] : plan->base.horizon ? LW_STOPS : own.node;
        links[i] = target == LW_STOPS ? -1 : node_for(work, target, branch->block, work->depth.at[number] + 1);
    }
    return lw_pool_ok(&plan->base.pool, monitor) && lw_pool_ok(&work->pool, monitor);
}

/* Of nodes that are as good, the first. */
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
    const lw_automaton *automaton = work->automaton;
    lw_entries *roots = &work->plan->roots[start];
    for (int i = 0; i < automaton->roots.count; i++)
        if (automaton->root_starts.at[i] < 0 || automaton->root_starts.at[i] == start) {
            const int node =
                node_for(work, automaton->roots.at[i].index, work->plan->blocks.starts[start].block, 0);
            LW_PUSH(&work->plan->base.pool, *roots, (lw_entry){node, automaton->roots.at[i].probability});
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

static bool multiply(product *work, lw_monitor *monitor) {
    const lw_automaton *automaton = work->automaton;
    lw_plan *plan = work->plan;
    const lw_model *model = plan->base.model;
    const bool free_start = !automaton->roots.count && model->objectives == 1 &&
                            (double)automaton->actions.count * model->states < MOST_TRIED &&
                            all_available(model);
    const int candidates = free_start ? automaton->actions.count : !automaton->roots.count;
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

lw_policy *lw_automaton_adopt(const lw_automaton *automaton, const lw_job *job) {
    bool stops = false;
    for (int i = 0; i < automaton->targets.count; i++)
        stops |= automaton->targets.at[i] == LW_STOPS;
    if (!automaton->actions.count) {
        lw_set_error(job->monitor, "a controller needs a node");
        return NULL;
    }
    product work = {.automaton = automaton, .plan = lw_plan_new(job, LW_FROM_START, stops)};
    const bool made = work.plan && multiply(&work, job->monitor) && lw_plan_measure(work.plan, job->monitor);
    lw_pool_free(&work.pool);
    return lw_policy_finish((lw_policy *)work.plan, made, job->monitor);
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
    const int *twin = !pool->failed && lw_controller_copy(pool, &reached, &plan->controller, &plan->blocks,
                                                          entrances->at, entrances->count)
                          ? find_twins(pool, &reached, &plan->blocks)
                          : NULL;
    for (int i = 0; twin && i < reached.links.count; i++)
        reached.links.at[i] = reached.links.at[i] < 0 ? -1 : twin[reached.links.at[i]];
    for (int i = 0; twin && i < entrances->count; i++)
        entrances->at[i] = twin[entrances->at[i]];
    return (twin &&
            lw_controller_copy(pool, outline, &reached, &plan->blocks, entrances->at, entrances->count)) ||
           lw_no_memory(monitor);
}

/* With one start, the chance of beginning in a node. With several, START:CHANCE for each that does. */
static const char *describe_start(lw_pool *pool, const lw_plan *plan, const lw_ints *roots, int node) {
    LW_LIST(char) text = {0};
    const int starts = lw_start_count(plan->base.model);
    double chance = 0;
    for (int start = 0, at = 0; start < starts; start++)
        LW_FOR_ENTRIES (root, plan->roots[start])
            if (roots->at && roots->at[at++] == node) {
                char part[64];
                const int length = snprintf(part, sizeof part, "%s%d:%s", text.count ? " " : "", start,
                                            LW_DIGITS(root->probability));
                LW_APPEND(pool, text, part, length);
                chance += root->probability;
            }
    return starts > 1 && text.count && LW_PUSH(pool, text, 0) ? text.at : lw_pool_text(pool, LW_DIGITS(chance));
}

bool lw_plan_list(lw_policy *policy, lw_record_sink *sink, void *context, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_plan *plan = (const lw_plan *)policy;
    lw_controller outline = {0};
    lw_ints roots = {0};
    if (!lw_plan_outline(&scratch, plan, false, &outline, &roots, monitor))
        return false;
    for (int number = 0; number < outline.nodes.count && !scratch.failed; number++) {
        const lw_node *node = &outline.nodes.at[number];
        const lw_span branches = lw_block_move(&plan->blocks, node->block, node->action)->branches;
        lw_record record = {
            -1, number, node->action, -1, -1, 1, describe_start(&scratch, plan, &roots, number), NULL};
        if (branches.begin == branches.end && record.start)
            sink(context, &record);
        for (int branch = branches.begin; branch < branches.end && record.start; branch++) {
            record.observation = plan->blocks.branches.at[branch].observation;
            record.next = outline.links.at[node->first_link + branch - branches.begin];
            sink(context, &record);
        }
    }
    return lw_pool_ok(&scratch, monitor);
}
