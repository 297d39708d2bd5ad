/* Nodes that no loop leads to are backed up once, in order. The others make one Markov chain, in which a step
 * has two halves, the move and then the observation, so that its size is their sum and not their product. */
#include "core/pomdp/controller.h"

int *lw_controller_add(lw_pool *pool, lw_controller *controller, const lw_blocks *blocks, int block,
                       int action) {
    const lw_node node = {block, action, controller->links.count};
    const int count = lw_node_branches(blocks, &node);
    if (!LW_RESERVE(pool, controller->links, (int64_t)node.first_link + count + 1) ||
        !LW_PUSH(pool, controller->nodes, node))
        return NULL;
    controller->links.count += count;
    return controller->links.at + node.first_link;
}

bool lw_controller_copy(lw_pool *pool, lw_controller *to, const lw_controller *from, const lw_blocks *blocks,
                        int *roots, int count) {
    LW_SCRATCH(scratch);
    int *number = LW_NEW(&scratch, int, from->nodes.count), *queue = LW_NEW(&scratch, int, from->nodes.count);
    const int before = to->nodes.count - 1; /* numbers count from 1 */
    int queued = 0;
    for (int i = 0; i < count && !scratch.failed; i++) {
        if (!number[roots[i]]) {
            queue[queued] = roots[i];
            number[roots[i]] = ++queued;
        }
        roots[i] = before + number[roots[i]];
    }
    for (int at = 0; at < queued; at++) {
        const lw_node *node = &from->nodes.at[queue[at]];
        int *links = lw_controller_add(pool, to, blocks, node->block, node->action);
        for (int i = 0; links && i < lw_node_branches(blocks, node); i++) {
            const int next = from->links.at[node->first_link + i];
            if (next >= 0 && !number[next]) {
                queue[queued] = next;
                number[next] = ++queued;
            }
            links[i] = next < 0 ? -1 : before + number[next];
        }
    }
    return !scratch.failed && !pool->failed;
}

typedef struct {
    lw_pool *pool;
    lw_evaluation *request;
    const double *costs[LW_MAX_OBJECTIVES];
    int *order, loose;   /* the nodes that no loop leads to, each before those that it links to */
    int *first_in_chain; /* for each other node; -1 for those */
} evaluator;

static void order_loose_nodes(evaluator *work) {
    const lw_controller *controller = work->request->controller;
    int *incoming = work->first_in_chain;
    for (int i = 0; i < controller->links.count; i++)
        if (controller->links.at[i] >= 0)
            incoming[controller->links.at[i]]++;
    for (int node = 0; node < controller->nodes.count; node++)
        if (!incoming[node])
            work->order[work->loose++] = node;
    for (int at = 0; at < work->loose; at++) {
        const lw_node *node = &controller->nodes.at[work->order[at]];
        for (int i = 0; i < lw_node_branches(work->request->blocks, node); i++) {
            const int next = controller->links.at[node->first_link + i];
            if (next >= 0 && --incoming[next] == 0)
                work->order[work->loose++] = next;
        }
    }
    for (int node = 0, used = 0; node < controller->nodes.count; node++) {
        const lw_node *own = &controller->nodes.at[node];
        work->first_in_chain[node] = incoming[node] ? used : -1;
        if (work->first_in_chain[node] >= 0)
            used += lw_block_size(work->request->blocks, own->block) +
                    lw_block_move(work->request->blocks, own->block, own->action)->arrivals;
    }
}

/* Is this a row that a run may not take for ever? A bound must rule out every such loop. Exact values are
 * infinite on costly loops anyway, so they need only the loops that miss the target of a total. */
static bool must_be_left(const lw_evaluation *request, int block, int place, int row) {
    const lw_blocks *blocks = request->blocks;
    const lw_model *model = blocks->model;
    if (model->derivation.pending && model->derivation.pending[lw_block_states(blocks, block)[place]])
        return true;
    if (!request->weights)
        return false;
    bool costly = blocks->criterion != LW_TOTAL_REWARD;
    for (int i = 0; i < model->objectives; i++)
        costly |= lw_row_costs(model, blocks->rows.at[row])[i] != 0;
    return costly;
}

/* The chain's last objective is 1 in every step that must be left, and so infinite exactly where a run may
 * never end. */
static void add_move_half(evaluator *work, int node, lw_chain *chain) {
    const lw_evaluation *request = work->request;
    const lw_node *own = &request->controller->nodes.at[node];
    const lw_move *move = lw_block_move(request->blocks, own->block, own->action);
    const int size = lw_block_size(request->blocks, own->block);
    for (int row = move->first_row; row < move->first_row + size; row++) {
        const lw_distribution edges = lw_matrix_row(&request->blocks->transitions, row);
        LW_FOR_ENTRIES (edge, edges)
            LW_PUSH(work->pool, chain->moves.entries,
                    (lw_entry){1 + work->first_in_chain[node] + size + edge->index,
                               request->discount * edge->probability});
        double ending = 0;
        LW_FOR_EDGES (edge, request->blocks->model, request->blocks->rows.at[row])
            ending += request->blocks->ended[edge->index] ? request->discount * edge->probability : 0;
        if (chain->undiscounted && ending > 0) /* a move to node 0 shows that no loop here is closed */
            LW_PUSH(work->pool, chain->moves.entries, (lw_entry){0, 0});
        lw_chain_end_node(work->pool, chain, 1 - request->discount + ending);
        for (int i = 0; i < chain->objectives; i++)
            LW_PUSH(work->pool, chain->costs,
                    i < request->objectives ? work->costs[i][row]
                                            : must_be_left(request, own->block, row - move->first_row, row));
    }
}

static void add_observation_half(evaluator *work, int node, lw_chain *chain) {
    const lw_blocks *blocks = work->request->blocks;
    const lw_node *own = &work->request->controller->nodes.at[node];
    const lw_move *move = lw_block_move(blocks, own->block, own->action);
    lw_matrix *moves = &chain->moves;
    if (!LW_RESERVE(work->pool, moves->first, (int64_t)moves->first.count + move->arrivals + 1))
        return;
    int *ends = moves->first.at + moves->first.count, total = moves->entries.count;
    LW_ZERO(ends, move->arrivals + 1);
    LW_FOR_SPAN (branch, move->branches)
        LW_FOR_SPAN (at, blocks->branches.at[branch].emissions)
            ends[blocks->emissions.at[at].arrival]++;
    for (int arrival = 0; arrival < move->arrivals;
         arrival++) { /* each count becomes a start, and grows to an end */
        const int count = ends[arrival];
        ends[arrival] = total;
        total += count;
    }
    if (!LW_RESERVE(work->pool, moves->entries, total))
        return;
    LW_FOR_SPAN (branch, move->branches) {
        const int next = work->request->controller->links.at[own->first_link + branch - move->branches.begin];
        LW_FOR_SPAN (at, blocks->branches.at[branch].emissions) {
            const lw_emission *seen = &blocks->emissions.at[at];
            moves->entries.at[ends[seen->arrival]++] =
                (lw_entry){next < 0 ? 0 : 1 + work->first_in_chain[next] + seen->place, seen->probability};
        }
    }
    moves->first.count += move->arrivals;
    moves->entries.count = total;
    for (int i = 0; i < move->arrivals * chain->objectives; i++)
        LW_PUSH(work->pool, chain->costs, 0);
    for (int i = 0; i < move->arrivals; i++)
        LW_PUSH(work->pool, chain->ends, 0);
}

static bool solve_loops(evaluator *work, const lw_engine *engine, lw_monitor *monitor) {
    const lw_evaluation *request = work->request;
    const int nodes = request->controller->nodes.count;
    const lw_model *model = request->blocks->model;
    const bool arrival_counts = request->discount == 1 && (request->weights || model->derivation.pending);
    lw_chain chain = {.objectives = request->objectives + arrival_counts,
                      .undiscounted = request->discount == 1,
                      .enough = request->enough};
    lw_chain_end_node(work->pool, &chain, 1);
    for (int i = 0; i < chain.objectives; i++)
        LW_PUSH(work->pool, chain.costs, 0);
    for (int node = 0; node < nodes && !work->pool->failed; node++)
        if (work->first_in_chain[node] >= 0) {
            if (!lw_may_finish(monitor))
                return false;
            add_move_half(work, node, &chain);
            add_observation_half(work, node, &chain);
        }
    lw_chain_values found;
    if (!lw_pool_ok(work->pool, monitor) ||
        !lw_chain_solve(work->pool, engine, &chain, LW_CLOSE, &found, monitor))
        return false;
    for (int node = 0; node < nodes; node++)
        for (int place = 0; work->first_in_chain[node] >= 0 &&
                            place < lw_block_size(request->blocks, request->controller->nodes.at[node].block);
             place++) {
            const ptrdiff_t at = 1 + work->first_in_chain[node] + place;
            const double *values = found.values + at * chain.objectives,
                         margin = request->weights ? found.error * found.steps[at] : 0;
            const bool may_never_end = arrival_counts && isinf(values[request->objectives]);
            for (int i = 0; i < request->objectives; i++) {
                const bool is_lost =
                    !isfinite(values[i]) || (may_never_end && (request->weights || !model->chance[i]));
                lw_node_vector(request, node, i)[place] = is_lost ? LW_NEVER : values[i] + margin;
            }
        }
    return true;
}

static void back_up_loose_nodes(const evaluator *work, lw_backup *backup) {
    const lw_evaluation *request = work->request;
    backup->discount = request->discount;
    for (int at = work->loose - 1; at >= 0; at--)
        for (int objective = 0; objective < request->objectives; objective++) {
            const lw_node *node = &request->controller->nodes.at[work->order[at]];
            for (int i = 0; i < lw_node_branches(request->blocks, node); i++) {
                const int next = request->controller->links.at[node->first_link + i];
                backup->next[i] = next < 0 ? NULL : lw_node_vector(request, next, objective);
            }
            backup->costs = work->costs[objective];
            lw_back_up(backup, node->block, node->action, lw_node_vector(request, work->order[at], objective));
        }
}

bool lw_controller_evaluate(lw_pool *pool, lw_evaluation *request, const lw_engine *engine,
                            lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_blocks *blocks = request->blocks;
    const int nodes = request->controller->nodes.count;
    request->objectives = request->weights ? 1 : blocks->model->objectives;
    request->first = LW_NEW(pool, int64_t, (int64_t)nodes + 1);
    if (!request->first)
        return lw_no_memory(monitor);
    for (int node = 0; node < nodes; node++)
        request->first[node + 1] =
            request->first[node] +
            (int64_t)request->objectives * lw_block_size(blocks, request->controller->nodes.at[node].block);
    request->values = LW_NEW(pool, double, request->first[nodes]);
    evaluator work = {.pool = &scratch,
                      .request = request,
                      .order = LW_NEW(&scratch, int, nodes),
                      .first_in_chain = LW_NEW(&scratch, int, nodes)};
    for (int i = 0; i < request->objectives; i++) {
        double alone[LW_MAX_OBJECTIVES] = {0};
        alone[i] = 1;
        work.costs[i] = lw_blocks_weigh(&scratch, blocks, request->weights ? request->weights : alone);
    }
    lw_backup backup;
    if (pool->failed || !lw_backup_new(&scratch, blocks, NULL, 1, &backup))
        return lw_no_memory(monitor);
    order_loose_nodes(&work);
    if (work.loose < nodes && !solve_loops(&work, engine, monitor))
        return false;
    back_up_loose_nodes(&work, &backup);
    return true;
}

bool lw_controller_value(const lw_blocks *blocks, const lw_controller *controller, const lw_entries *roots,
                         double discount, const lw_engine *engine, double *costs, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const int starts = lw_start_count(blocks->model);
    lw_ints firsts = {0};
    for (int start = 0; start < starts; start++)
        LW_FOR_ENTRIES (root, roots[start])
            LW_PUSH(&scratch, firsts, root->index);
    lw_controller reached = {0};
    lw_evaluation evaluation = {.blocks = blocks, .controller = &reached, .discount = discount};
    if (!firsts.at || !lw_controller_copy(&scratch, &reached, controller, blocks, firsts.at, firsts.count) ||
        !reached.nodes.at)
        return lw_no_memory(monitor);
    if (!lw_controller_evaluate(&scratch, &evaluation, engine, monitor))
        return false;
    for (int objective = 0; objective < evaluation.objectives; objective++) {
        double sum = 0;
        for (int start = 0, at = 0; start < starts; start++)
            LW_FOR_ENTRIES (root, roots[start])
                sum += blocks->starts[start].chance * root->probability *
                       lw_expectation(LW_VIEW(blocks->starts[start].belief),
                                      lw_node_vector(&evaluation, firsts.at[at++], objective));
        costs[objective] = lw_is_never(sum) ? INFINITY : sum;
    }
    return true;
}
