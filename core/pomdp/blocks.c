/* Lays out the moves of each block. partition.c finds the blocks themselves.
 *
 * An action is offered in a block only if all of its states have that action. This loses nothing if, in every
 * block, the states agree on their actions. Otherwise what is available depends on a belief's support, so the
 * partition is dropped, and each reachable support becomes a block. */
#include "core/pomdp/blocks.h"

#include <stdlib.h>

enum { MOST_SUPPORTS = 200000 };

/* An emission, before the block of its branch is known. */
typedef struct {
    int observation, state, arrival;
    double probability;
} sight;

/* A branch's block comes from `targets` if that is given, or else from `partition`. With neither, the branch's
 * own support becomes a block. */
typedef struct {
    lw_pool *pool, *scratch;
    lw_blocks *blocks;
    const lw_partition *partition;
    const lw_ints *targets; /* The block of each branch, when stored blocks are restored. */
    lw_monitor *monitor;
    bool mismatched;       /* Set if the stored blocks do not fit the model. */
    int *arrival_of;       /* For each state, its place among `arrivals` plus one, or 0. */
    lw_ints arrivals;      /* The states that the move at hand leads to. */
    lw_ints support;       /* Room for a new block's states. */
    LW_LIST(sight) sights; /* The emissions of the move at hand. */
} builder;

int lw_block_place(const lw_blocks *blocks, int block, int state) {
    const int *states = lw_block_states(blocks, block), size = lw_block_size(blocks, block);
    int low = 0, high = size;
    while (low < high) {
        const int middle = (low + high) / 2;
        if (states[middle] < state)
            low = middle + 1;
        else
            high = middle;
    }
    return low < size && states[low] == state ? low : -1;
}

/* Returns how many of a block's states have an action. */
static int states_with(const lw_blocks *blocks, int block, int action) {
    int count = 0;
    for (int i = 0; i < lw_block_size(blocks, block); i++)
        count += lw_model_row(blocks->model, lw_block_states(blocks, block)[i], action) >= 0;
    return count;
}

/* Returns whether, in every block, all states have the same actions. */
static bool states_agree(const lw_blocks *blocks) {
    for (int block = 0; block < blocks->sets.count; block++)
        for (int action = 0; action < blocks->model->actions; action++) {
            const int count = states_with(blocks, block, action);
            if (count > 0 && count < lw_block_size(blocks, block))
                return false;
        }
    return true;
}

/* Appends a move's rows and transitions, and lists its arrivals. */
static void add_transitions(builder *build, int block, int action) {
    lw_blocks *blocks = build->blocks;
    build->arrivals.count = 0;
    for (int i = 0; i < lw_block_size(blocks, block); i++) {
        const int row = lw_model_row(blocks->model, lw_block_states(blocks, block)[i], action);
        LW_FOR_EDGES (edge, blocks->model, row) {
            if (blocks->ended[edge->index])
                continue;
            if (!build->arrival_of[edge->index] && LW_PUSH(build->scratch, build->arrivals, edge->index))
                build->arrival_of[edge->index] = build->arrivals.count;
            LW_PUSH(build->pool, blocks->transitions.entries,
                    (lw_entry){build->arrival_of[edge->index] - 1, edge->probability});
        }
        lw_matrix_end_row(build->pool, &blocks->transitions);
        LW_PUSH(build->pool, blocks->rows, row);
    }
}

static int by_observation(const void *a, const void *b) {
    const sight *left = a, *right = b;
    return left->observation != right->observation ? left->observation - right->observation
                                                   : left->state - right->state;
}

/* Returns the block of the next branch, whose emissions are `sights`. It is -1 if there is none, because memory
 * has run out or the stored blocks do not fit. */
static int target_of(builder *build, const sight *sights, int count) {
    if (build->targets) {
        const int branch = build->blocks->branches.count,
                  target = branch < build->targets->count ? build->targets->at[branch] : -1;
        for (int i = 0; i < count; i++)
            build->mismatched |= target < 0 || lw_block_place(build->blocks, target, sights[i].state) < 0;
        return target;
    }
    if (build->partition) {
        const int key[] = {sights->observation, sights->state};
        return build->partition->set_of.at[lw_index_find(&build->partition->pairs, key, sizeof key)];
    }
    build->support.count = 0;
    for (int i = 0; i < count; i++)
        LW_PUSH(build->scratch, build->support, sights[i].state);
    return lw_index_add(build->pool, &build->blocks->sets, build->support.at,
                        (size_t)build->support.count * sizeof(int));
}

/* Groups the emissions of the listed arrivals by observation, and appends a branch for each group. It also
 * clears `arrival_of` for the next move. */
static void add_branches(builder *build, int action) {
    lw_blocks *blocks = build->blocks;
    build->sights.count = 0;
    for (int arrival = 0; arrival < build->arrivals.count; arrival++) {
        const int state = build->arrivals.at[arrival];
        build->arrival_of[state] = 0;
        LW_FOR_ENTRIES (seen, lw_sensor_row(blocks->model, action, state))
            LW_PUSH(build->scratch, build->sights, (sight){seen->index, state, arrival, seen->probability});
    }
    const sight *sights = build->sights.at;
    if (build->sights.count)
        qsort(build->sights.at, (size_t)build->sights.count, sizeof(sight), by_observation);
    for (int begin = 0, end = 0; begin < build->sights.count; begin = end) {
        while (end < build->sights.count && sights[end].observation == sights[begin].observation)
            end++;
        const int target = target_of(build, sights + begin, end - begin), first = blocks->emissions.count;
        for (int i = begin; i < end && target >= 0; i++)
            LW_PUSH(build->pool, blocks->emissions,
                    (lw_emission){sights[i].arrival, lw_block_place(blocks, target, sights[i].state),
                                  sights[i].probability});
        LW_PUSH(build->pool, blocks->branches,
                (lw_branch){sights[begin].observation, target, {first, blocks->emissions.count}});
    }
}

/* Appends a block's move for every action. */
static void add_moves(builder *build, int block) {
    lw_blocks *blocks = build->blocks;
    const int first_branch = blocks->branches.count;
    for (int action = 0; action < blocks->model->actions; action++) {
        lw_move move = {.offered = states_with(blocks, block, action) == lw_block_size(blocks, block),
                        .first_row = blocks->rows.count,
                        .branches.begin = blocks->branches.count};
        if (move.offered && (build->targets || lw_may_finish(build->monitor))) {
            add_transitions(build, block, action);
            add_branches(build, action);
            move.arrivals = build->arrivals.count;
        }
        move.branches.end = blocks->branches.count;
        blocks->widest = LW_MAX(blocks->widest, LW_MAX(move.arrivals, lw_block_size(blocks, block)));
        LW_PUSH(build->pool, blocks->moves, move);
    }
    blocks->most_branches = LW_MAX(blocks->most_branches, blocks->branches.count - first_branch);
}

/* Returns whether a block offers no action. */
static bool is_stuck(const lw_blocks *blocks, int block) {
    for (int action = 0; action < blocks->model->actions; action++)
        if (lw_block_move(blocks, block, action)->offered)
            return false;
    return true;
}

/* Withdraws every move that can lead to a block that offers no action, until none is left. Fails if a start's
 * block is then stuck too. */
static bool avoid_stuck_blocks(lw_blocks *blocks, lw_monitor *monitor) {
    for (bool changed = true; changed;) {
        changed = false;
        for (int at = blocks->moves.count - 1; at >= 0; at--) {
            lw_move *move = &blocks->moves.at[at];
            LW_FOR_SPAN (branch, move->branches)
                if (move->offered && is_stuck(blocks, blocks->branches.at[branch].block)) {
                    move->offered = false;
                    changed = true;
                }
        }
    }
    for (int start = 0; start < lw_start_count(blocks->model); start++)
        if (is_stuck(blocks, blocks->starts[start].block))
            return lw_fail_as(LW_NO_SOLUTION, monitor,
                              "every policy can come to a belief whose states share no available action; make "
                              "one available in all of them");
    return true;
}

/* Adds a block with the belief's states that have not ended. An empty belief stands for all states of the
 * model. */
static void add_first_set(builder *build, lw_distribution belief) {
    lw_blocks *blocks = build->blocks;
    build->support.count = 0;
    for (int i = 0; i < (belief.count ? belief.count : blocks->model->states); i++) {
        const int state = belief.count ? belief.at[i].index : i;
        if (!blocks->ended[state])
            LW_PUSH(build->scratch, build->support, state);
    }
    /* Even an empty key needs an address. */
    const int *key = build->support.count ? build->support.at : build->arrival_of;
    lw_index_add(build->pool, &blocks->sets, key, (size_t)build->support.count * sizeof(int));
}

/* Replaces the blocks' sets by those that an agent can begin in. */
static void begin_with(builder *build, lw_coverage coverage) {
    build->blocks->sets = (lw_index){0};
    if (coverage == LW_FROM_ANYWHERE)
        add_first_set(build, (lw_distribution){0});
    for (int start = 0; coverage == LW_FROM_START && start < lw_start_count(build->blocks->model); start++)
        add_first_set(build, lw_start_belief(build->blocks->model, start));
}

/* Tries the partition with the coverage asked for, and then that from the start, and takes the first whose
 * states agree on their actions. If none does, it leaves only the first sets, from which `add_moves` finds the
 * supports. */
static bool choose_sets(builder *build, lw_coverage coverage, lw_partition *partition, lw_monitor *monitor) {
    for (int attempt = (int)coverage; attempt >= LW_FROM_START; attempt--) {
        *partition = (lw_partition){0};
        begin_with(build, (lw_coverage)attempt);
        if (!lw_pool_ok(build->pool, monitor) ||
            !lw_partition_states(build->pool, build->scratch, build->blocks, (lw_coverage)attempt, partition,
                                 monitor))
            return false;
        if (states_agree(build->blocks)) {
            build->partition = partition;
            return true;
        }
    }
    begin_with(build, LW_FROM_START);
    return lw_pool_ok(build->pool, monitor);
}

/* Returns whether a block holds all states of a belief that have not ended. */
static bool holds_belief(const lw_blocks *blocks, int block, lw_distribution belief) {
    LW_FOR_ENTRIES (entry, belief)
        if (!blocks->ended[entry->index] && lw_block_place(blocks, block, entry->index) < 0)
            return false;
    return true;
}

/* Puts each start into the first block that holds it. */
static void place_starts(builder *build) {
    lw_blocks *blocks = build->blocks;
    blocks->starts = LW_NEW(build->pool, lw_start, lw_start_count(blocks->model));
    for (int number = 0; blocks->starts && blocks->sets.count && number < lw_start_count(blocks->model);
         number++) {
        const lw_distribution belief = lw_start_belief(blocks->model, number);
        lw_start *start = &blocks->starts[number];
        while (start->block < blocks->sets.count - 1 && !holds_belief(blocks, start->block, belief))
            start->block++;
        build->mismatched |= !holds_belief(blocks, start->block, belief);
        LW_RESERVE(build->pool, start->belief, belief.count);
        LW_FOR_ENTRIES (entry, belief)
            if (!blocks->ended[entry->index])
                LW_PUSH(build->pool, start->belief,
                        (lw_entry){lw_block_place(blocks, start->block, entry->index), entry->probability});
        start->chance = lw_start_chance(blocks->model, number) *
                        lw_entries_normalise(start->belief.at, start->belief.count);
    }
}

bool lw_blocks_restore(lw_pool *pool, lw_blocks *blocks, const lw_ints *targets, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    builder build = {.pool = pool,
                     .scratch = &scratch,
                     .blocks = blocks,
                     .targets = targets,
                     .arrival_of = LW_NEW(&scratch, int, blocks->model->states)};
    for (int block = 0; block < blocks->sets.count && !scratch.failed && !pool->failed && !build.mismatched;
         block++)
        add_moves(&build, block);
    place_starts(&build);
    if (!lw_pool_ok(pool, monitor) || !lw_pool_ok(&scratch, monitor))
        return false;
    if (build.mismatched)
        return lw_fail(monitor, "the policy does not fit the model");
    return avoid_stuck_blocks(blocks, monitor);
}

/* Returns whether a state can be left out of all beliefs. A final state that lacks an action cannot, because
 * the agent may not take that action while the state is possible. */
static bool has_ended(const lw_model *model, int state) {
    return model->goal.at[state] ||
           (lw_state_is_final(model, state) && lw_row_count(model, state) == model->actions);
}

bool lw_blocks_build(lw_pool *pool, lw_blocks *blocks, const lw_model *model, double discount,
                     const uint8_t *ended, lw_coverage coverage, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    *blocks = (lw_blocks){.model = model,
                          .discount = discount,
                          .criterion = lw_criterion_at(discount, model->problem.may_stay),
                          .ended = LW_NEW(pool, uint8_t, model->states)};
    builder build = {.pool = pool,
                     .scratch = &scratch,
                     .blocks = blocks,
                     .monitor = monitor,
                     .arrival_of = LW_NEW(&scratch, int, model->states)};
    lw_partition partition;
    if (!lw_pool_ok(pool, monitor) || !lw_pool_ok(&scratch, monitor))
        return false;
    for (int state = 0; state < model->states; state++)
        blocks->ended[state] = ended ? ended[state] : has_ended(model, state);
    if (!choose_sets(&build, coverage, &partition, monitor))
        return false;
    for (int block = 0; block < blocks->sets.count; block++) {
        if (!build.partition && block == MOST_SUPPORTS)
            return lw_fail_as(
                LW_PAST_LIMIT, monitor,
                "which actions are available depends on hidden states, and that makes more than %d "
                "belief supports; give the actions a high cost instead",
                MOST_SUPPORTS);
        add_moves(&build, block);
        if (!lw_pool_ok(pool, monitor) || !lw_pool_ok(&scratch, monitor) || !lw_may_finish(monitor))
            return false;
    }
    place_starts(&build);
    if (!lw_pool_ok(pool, monitor))
        return false;
    if (build.partition) /* The states of each block agree, so none is stuck. */
        return true;
    return avoid_stuck_blocks(blocks, monitor);
}
